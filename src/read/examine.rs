//! Works out what an entry's data really is.
//!
//! Up to three records state its CRC and sizes: the central header, the local header and a descriptor. Nearly always they
//! agree and the data bears them out, and that case is kept short. Where they differ, none is believed for being the
//! central one. The data is decoded in each way that some record suggests, and the reading whose CRC a record states wins.

use super::body::{Body, Claim, Decryption, Proof, Verdict};
use super::entry::Entry;
use crate::codec::cipher::Cipher;
use crate::codec::{self, Decoding, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::descriptor::{CrcAndSizes, Descriptor, Form};
use crate::format::position::Span;
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::io::view::View;

/// How much of an entry is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// The data is decoded only where the records disagree, since nothing else can tell which is right.
    Headers,
    Data,
}

/// The body of an entry. `after_header` reaches from the end of its local header to the next record.
#[inline(always)]
pub(crate) fn body(view: View, entry: &Entry, after_header: Span, depth: Depth, decoding: Decoding) -> Result<Body> {
    let claims = [Claim::of(&entry.central), Claim::of(&entry.local)];
    // The budget is charged for every size in the directory before the first entry is read.
    let examiner =
        Examiner { view, entry, after_header, claims, decoding, prepaid: claims[0].uncompressed.unwrap_or(0) };
    let mut body = examiner.as_stated()?;
    if body.proof == Proof::Shown {
        // A descriptor that is not where the central size puts it may be elsewhere, and state other values.
        let must_decode = depth == Depth::Data
            || examiner.lacks_descriptor(&body)
            || body.verdict == Verdict::Skipped
                && body.method == Method::STORED
                && body.crc_and_sizes.compressed != body.crc_and_sizes.uncompressed;
        if !must_decode {
            return Ok(body);
        }
        if body.verdict == Verdict::Skipped
            && codec::confirms(view, body.method, body.data, body.crc_and_sizes, decoding)?
        {
            body.verdict = Verdict::Sound;
            return Ok(body);
        }
    }
    let body = examiner.by_decoding(body)?;
    if depth == Depth::Data { examiner.decrypted(body) } else { Ok(body) }
}

/// The same for salvage, which knows only that the data starts where `range` does and ends somewhere in it.
pub(crate) fn search(view: View, entry: &Entry, range: Span, decoding: Decoding) -> Result<Body> {
    let claims = [Claim::of(&entry.central), Claim::of(&entry.local)];
    let examiner = Examiner { view, entry, after_header: range, claims, decoding, prepaid: 0 };
    examiner.decrypted(examiner.by_decoding(examiner.as_stated()?)?)
}

struct Examiner<'e> {
    view: View<'e>,
    entry: &'e Entry<'e>,
    after_header: Span,
    /// The central header's, then the local one's.
    claims: [Claim; 2],
    decoding: Decoding<'e>,
    /// How much content the budget has been charged for already.
    prepaid: u64,
}

impl Examiner<'_> {
    fn decrypted(&self, mut body: Body) -> Result<Body> {
        if let Some(cipher) = Cipher::of(&self.entry.central, body.crc_and_sizes.crc).filter(|_| body.is_encrypted()) {
            body.verdict = body.decrypt(self.view, cipher, self.decoding, &mut |_| Ok(()))?;
        }
        Ok(body)
    }

    /// The body by the central header, with the local one filling in what that lacks. Nothing is decoded.
    #[inline(always)]
    fn as_stated(&self) -> Result<Body> {
        let ([central, local], fields) = (self.claims, &self.entry.central.fields);
        let fitting =
            [central.compressed, local.compressed].into_iter().flatten().find(|&size| size <= self.after_header.len());
        let compressed = fitting.or(central.compressed).or(local.compressed);
        let uncompressed = central.uncompressed.or(local.uncompressed);
        let crc_and_sizes = CrcAndSizes {
            // A 0 that the local header contradicts is a slot left unfilled, except under AE-2, which asks for it.
            crc: local
                .crc
                .filter(|_| fields.crc == 0 && fields.method != Method::AES && uncompressed != Some(0))
                .unwrap_or(fields.crc),
            compressed: compressed.unwrap_or(self.after_header.len()),
            uncompressed: uncompressed.unwrap_or(0),
        };
        let verdict = match () {
            () if crc_and_sizes.compressed > self.after_header.len() => Verdict::Overlaps,
            () if fields.is_encrypted() => Verdict::Encrypted(Decryption::NotTried),
            () if !codec::supports(fields.method) => Verdict::UnknownMethod,
            () => Verdict::Skipped,
        };
        let mut body = self.with_descriptor(fields.method, crc_and_sizes, verdict)?;
        let other = &self.entry.local.fields;
        let agreed = (other.method, other.is_encrypted()) == (fields.method, fields.is_encrypted())
            && central.allows(crc_and_sizes)
            && local.allows(crc_and_sizes)
            && body.descriptor.is_none_or(|descriptor| descriptor.crc_and_sizes == crc_and_sizes);
        body.proof = match () {
            () if compressed.is_none() || uncompressed.is_none() || body.verdict == Verdict::Overlaps => Proof::None,
            () if agreed => Proof::Shown,
            () => Proof::Guessed,
        };
        Ok(body)
    }

    /// The body that has this CRC and these sizes, with whatever follows its data up to the next record.
    #[inline(always)]
    fn with_descriptor(&self, method: Method, crc_and_sizes: CrcAndSizes, verdict: Verdict) -> Result<Body> {
        let (data, rest) =
            (self.after_header.head(crc_and_sizes.compressed), self.after_header.skip(crc_and_sizes.compressed));
        let descriptor = if rest.is_empty() { None } else { self.descriptor(rest, crc_and_sizes)? };
        let after = rest.skip(descriptor.map_or(0, |descriptor| descriptor.form.len()));
        let (flags, slack) = (self.entry.central.fields.flags, data.end.span(0));
        Ok(Body { method, flags, crc_and_sizes, verdict, proof: Proof::Shown, data, slack, descriptor, after })
    }

    /// The descriptor at the start of `rest`, in the form that best fits `crc_and_sizes` and the space.
    ///
    /// Its bytes do not say which of the four forms it has. The signature is optional, and the local header is no guide
    /// to the width: MakeAppx writes 64-bit sizes with no Zip64 block, and Java does so once an entry passes 4 GiB. For
    /// an empty entry even the values fit every form, and then the one that reaches the next record is meant.
    fn descriptor(&self, rest: Span, crc_and_sizes: CrcAndSizes) -> Result<Option<Descriptor>> {
        let bytes = self.view.read(rest.head(Form::LONGEST))?;
        let has_signature = bytes.starts_with(signature::DESCRIPTOR);
        let is_promised = self.entry.headers().iter().any(|header| header.fields.flags.has(Flags::DESCRIPTOR));
        let misfit = |found: &Descriptor| {
            let (has_crc_and_sizes, fills_rest) =
                (found.crc_and_sizes == crc_and_sizes, found.form.len() == rest.len());
            // Zeros after an empty entry have its CRC and sizes, and are still only padding.
            let is_right = has_crc_and_sizes && (is_promised || has_signature || crc_and_sizes.crc != 0);
            let is_wrong_but_evident = if has_signature {
                found.form.signed
            } else {
                is_promised && (fills_rest || found.crc_and_sizes.crc == crc_and_sizes.crc && crc_and_sizes.crc != 0)
            };
            (is_right || is_wrong_but_evident).then_some((!has_crc_and_sizes, !fills_rest))
        };
        let forms = Form::all(self.entry.local.extra.has(zip64::ID) || crc_and_sizes.need_zip64());
        let found = forms.into_iter().filter_map(|form| Descriptor::parse(&bytes, form));
        Ok(found
            .filter_map(|found| Some((misfit(&found)?, found)))
            .min_by_key(|(misfit, _)| *misfit)
            .map(|(_, found)| found))
    }

    /// Tries every reading that the records allow, and keeps the one whose CRC some record states.
    ///
    /// This is what makes a fix safe. A writer that seeks back to fill in the local header and fails leaves zeros there,
    /// and one that builds its directory from stale values leaves those in the central header. Taking either header's
    /// word would destroy the entry in one of the two cases. The CRC of the decoded data tells them apart.
    #[cold]
    fn by_decoding(&self, mut stated: Body) -> Result<Body> {
        let mut confirmed = Vec::<Body>::new();
        let mut first_failure = None;
        for stream in self.readings(&stated) {
            let (body, measured) = self.try_reading(stream, &stated)?;
            let stated_crcs =
                [self.claims[0].crc, self.claims[1].crc, body.descriptor.map(|found| found.crc_and_sizes.crc)];
            if measured.ending != Ending::Complete || !stated_crcs.contains(&Some(measured.crc_and_sizes.crc)) {
                first_failure = first_failure.or((stream.method == stated.method).then_some(measured));
            } else if !self.is_vacuous(&body)?
                && confirmed
                    .iter()
                    .all(|other| (other.method, other.crc_and_sizes) != (body.method, body.crc_and_sizes))
            {
                confirmed.push(body);
            }
        }
        // A header of zeros is "confirmed" by no data at all, which counts for nothing beside real content.
        if confirmed.iter().any(|body| body.crc_and_sizes.uncompressed > 0) {
            confirmed.retain(|body| !body.data.is_empty());
        }
        let is_ambiguous = confirmed.len() > 1;
        if let Some(body) = confirmed.into_iter().next() {
            let proof = match () {
                () if is_ambiguous => Proof::Guessed,
                () if self.has_unstated_size(&body) || self.is_of_another_build(&body) => Proof::None,
                () if self.may_be_another_entry(&body) => Proof::Guessed,
                () => Proof::Shown,
            };
            return Ok(Body { proof, ..body });
        }
        if stated.verdict == Verdict::Skipped {
            // Where all records agree, only the data is at fault, and a fix may still rely on their values.
            if first_failure.is_none() || stated.proof != Proof::Shown || self.lacks_descriptor(&stated) {
                stated.proof = Proof::None;
            }
            stated.verdict = first_failure.map_or(Verdict::Skipped, Verdict::Faulty);
        }
        Ok(stated)
    }

    /// The body as it would be if this reading were right.
    fn try_reading(&self, stream: Stream, stated: &Body) -> Result<(Body, Measured)> {
        let mut measured = codec::measure(self.view, stream, self.decoding.budget)?;
        let lengths = self.claims.iter().filter_map(|claim| claim.compressed);
        measured.crc_and_sizes.compressed =
            codec::settled_length(stream.method, measured.crc_and_sizes.compressed, lengths);
        let mut body = self.with_descriptor(stream.method, measured.crc_and_sizes, Verdict::Sound)?;
        let is_stated = |len| self.claims.iter().any(|claim| claim.compressed == Some(len));
        let len = body.data.len();
        let ends_where_a_record_says =
            is_stated(len) || body.descriptor.is_some_and(|found| found.crc_and_sizes.compressed == len);
        // A writer that cuts the header off a zlib stream, and forgets its checksum, leaves four bytes that every record
        // counts. The descriptor then lies behind them.
        if !ends_where_a_record_says
            && is_stated(stated.data.len())
            && len < stated.data.len()
            && stated.verdict != Verdict::Overlaps
        {
            (body.slack, body.descriptor, body.after) =
                (body.data.end.to(stated.data.end), stated.descriptor, stated.after);
        }
        Ok((body, measured))
    }

    #[inline(always)]
    fn lacks_descriptor(&self, body: &Body) -> bool {
        body.descriptor.is_none() && self.entry.local.fields.flags.has(Flags::DESCRIPTOR)
    }

    /// Whether a size is one that no record states, which is a fault of the data and not of one header.
    fn has_unstated_size(&self, body: &Body) -> bool {
        let ([central, local], described) = (self.claims, body.descriptor.map(|found| found.crc_and_sizes));
        let is_unstated =
            |stated: [Option<u64>; 3], found: u64| stated.iter().any(Option::is_some) && !stated.contains(&Some(found));
        let lengths = [central.compressed, local.compressed, described.map(|crc_and_sizes| crc_and_sizes.compressed)];
        let sizes =
            [central.uncompressed, local.uncompressed, described.map(|crc_and_sizes| crc_and_sizes.uncompressed)];
        is_unstated(lengths, body.crc_and_sizes.compressed) || is_unstated(sizes, body.crc_and_sizes.uncompressed)
    }

    /// Whether the central header tells of other content that this entry once had, or was to get. Giving it the CRC of the
    /// data would make an archive of two builds that no reader could tell from a sound one.
    ///
    /// A wrong CRC alone is damage. One that comes with another time, or with a size that fills the entry's place where the
    /// data does not, is not.
    fn is_of_another_build(&self, body: &Body) -> bool {
        let (central, local) = (&self.entry.central.fields, &self.entry.local.fields);
        let has_other_time = central.modified != local.modified && central.modified.is_valid();
        let descriptor_len = body.descriptor.map_or(0, |descriptor| descriptor.form.len());
        let fills_place =
            |len: u64| !body.after.is_empty() && len.checked_add(descriptor_len) == Some(self.after_header.len());
        ![0, body.crc_and_sizes.crc].contains(&central.crc)
            && (has_other_time || self.claims[0].compressed.is_some_and(fills_place))
    }

    /// With neither name nor CRC in common, the central header may be all that is left of other data.
    fn may_be_another_entry(&self, body: &Body) -> bool {
        self.entry.local.name != self.entry.central.name && self.claims[0].crc != Some(body.crc_and_sizes.crc)
    }

    /// Any data starts with an empty run whose CRC is 0. Against a record that states more, it confirms nothing.
    fn is_vacuous(&self, body: &Body) -> Result<bool> {
        // One ciphertext in a thousand opens with the ten bits of an empty deflate stream.
        let is_encrypted = self.entry.headers().iter().all(|header| header.fields.is_encrypted());
        if is_encrypted
            && body.crc_and_sizes.uncompressed == 0
            && self.claims[0].compressed != Some(body.crc_and_sizes.compressed)
        {
            return Ok(true);
        }
        let mut lengths = self.claims.iter().filter_map(|claim| claim.compressed).filter(|&len| len > 0);
        if !body.data.is_empty() || self.after_header.is_empty() || lengths.clone().next().is_none() {
            return Ok(false);
        }
        // A record in the data's place shows that there is none, unless it may open an archive of the stated length.
        let may_be_archive = self.view.has_at(self.after_header.start, signature::LOCAL)?
            && lengths.any(|len| len <= self.after_header.len());
        Ok(may_be_archive || !self.view.has_at(self.after_header.start, b"PK")?)
    }

    /// Each way to decode the data that some record suggests. The central header's comes first.
    fn readings(&self, stated: &Body) -> Vec<Stream> {
        let [central, local] = self.claims;
        let described = stated.descriptor.map(|found| found.crc_and_sizes);
        let sizes =
            [central.uncompressed, local.uncompressed, described.map(|crc_and_sizes| crc_and_sizes.uncompressed)];
        let lengths = [central.compressed, local.compressed, described.map(|crc_and_sizes| crc_and_sizes.compressed)];
        let mut readings = Vec::<Stream>::new();
        let mut add = |method, input, size| {
            if readings.iter().all(|other| (other.method, other.input, other.size) != (method, input, size)) {
                readings.push(Stream { method, flags: stated.flags, input, size, prepaid: self.prepaid });
            }
        };
        // Some APKs set bit 0 on plain data, to shut out every tool but Android's own. So data that both headers call
        // encrypted is tried as plain data too, where that fails at once if it is not.
        let encrypted = self.entry.headers().iter().all(|header| header.fields.is_encrypted());
        let fitting =
            |lengths: [Option<u64>; 3]| lengths.into_iter().flatten().filter(|&len| len <= self.after_header.len());
        for method in [self.entry.central.fields.method, self.entry.local.fields.method] {
            match method {
                Method::STORED
                    if encrypted
                        && (stated.crc_and_sizes.compressed != stated.crc_and_sizes.uncompressed
                            || self.entry.central.name.ends_with(b"/")) => {}
                // Stored data has no end of its own, so each stated value is a reading.
                Method::STORED => {
                    // With none stated, the data is all up to the next record but a descriptor.
                    let unstated = lengths.iter().chain(&sizes).all(Option::is_none);
                    let spare = [0, 16, 24]
                        .into_iter()
                        .filter(|_| unstated)
                        .filter_map(|spare| self.after_header.len().checked_sub(spare));
                    for len in fitting(lengths).chain(fitting(sizes)).chain(spare) {
                        add(method, self.after_header.head(len), None);
                    }
                }
                // A deflate stream ends by itself, so one reading does, up to the largest size that is stated.
                Method::DEFLATE => {
                    // A Zip64 block may hold the two sizes the wrong way round.
                    let swapped = central.compressed.filter(|_| self.entry.central.extra.has(zip64::ID));
                    let largest = sizes.into_iter().flatten().max().map(|size| size.max(swapped.unwrap_or(0)));
                    add(method, self.after_header, largest);
                }
                _ if encrypted || !codec::supports(method) => {}
                // These may have no end of their own, or read past it, so they are held to each stated value.
                _ => {
                    let input = self.after_header.head(fitting(lengths).max().unwrap_or(u64::MAX));
                    sizes.into_iter().flatten().for_each(|size| add(method, input, Some(size)));
                    if sizes.iter().all(Option::is_none) {
                        add(method, input, None);
                    }
                }
            }
        }
        readings
    }
}
