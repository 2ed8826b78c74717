//! Works out what an entry's data really is, from what its records claim and what decoding shows.

use super::entry::Entry;
use crate::codec::{self, Consumer, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::descriptor::{Descriptor, Form, Sums};
use crate::format::header::Header;
use crate::format::position::{Side, Span};
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::view::View;

/// What one header says the data adds up to. `None` where it leaves the value to a descriptor or a missing block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Claim {
    pub(crate) crc: Option<u32>,
    pub(crate) compressed: Option<u64>,
    pub(crate) uncompressed: Option<u64>,
}

impl Claim {
    #[inline]
    pub(crate) fn of(header: &Header) -> Self {
        let (fields, sizes) = (&header.fields, zip64::widened(header));
        let streamed = header.side == Side::Local && fields.flags.has(Flags::DESCRIPTOR);
        // Info-ZIP leaves the time in the CRC slot of a streamed entry, where ZipCrypto's check byte comes from.
        let crc_unset = fields.crc == 0 || fields.is_zipcrypto() && fields.crc == fields.modified.0 << 16;
        let stated = |size: Option<u64>| size.filter(|&size| !streamed || size != 0);
        Self {
            crc: Some(fields.crc).filter(|_| !(streamed && crc_unset)),
            compressed: stated(sizes.compressed),
            uncompressed: stated(sizes.uncompressed),
        }
    }

    #[inline]
    pub(crate) fn allows(self, sums: Sums) -> bool {
        self.crc.is_none_or(|crc| crc == sums.crc)
            && self.compressed.is_none_or(|size| size == sums.compressed)
            && self.uncompressed.is_none_or(|size| size == sums.uncompressed)
    }
}

/// What decoding showed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It decodes, to a CRC that one of the entry's records states.
    Sound,
    Skipped,
    Encrypted,
    UnknownMethod,
    /// It runs into the next record, and is not decoded.
    Overlaps,
    Faulty(Measured),
}

/// How far a [`Body`]'s values can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    /// The data confirms them, or no record contradicts them.
    Shown,
    /// They are the central header's, against another record's.
    Guessed,
    None,
}

/// An entry's data and descriptor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub(crate) method: Method,
    pub(crate) flags: Flags,
    pub(crate) sums: Sums,
    pub(crate) verdict: Verdict,
    pub(crate) proof: Proof,
    pub(crate) data: Span,
    /// Bytes after the stream's end that every record counts as data.
    pub(crate) slack: Span,
    pub(crate) descriptor: Option<Descriptor>,
    /// From the end of data and descriptor to the next record.
    pub(crate) after: Span,
}

impl Body {
    /// Data whose records disagree is decoded even without `verify`, since nothing else can tell which is right.
    #[inline(always)]
    pub(crate) fn read(view: View, entry: &Entry, room: Span, verify: bool, budget: &Budget) -> Result<Self> {
        let claims = [Claim::of(&entry.central), Claim::of(&entry.local)];
        let examiner = Examiner { view, entry, room, claims, budget };
        let mut body = examiner.as_stated()?;
        // A descriptor that is not where the central size puts it may be elsewhere, and state other values.
        let (agreed, verify) = (body.proof == Proof::Shown, verify || examiner.lacks_descriptor(&body));
        if agreed && body.verdict == Verdict::Skipped {
            if !verify && (body.method != Method::STORED || body.sums.compressed == body.sums.uncompressed) {
                return Ok(body);
            }
            if codec::confirms(view, body.method, body.data, body.sums)? {
                body.verdict = Verdict::Sound;
                return Ok(body);
            }
        } else if agreed && !verify {
            return Ok(body);
        }
        examiner.by_decoding(body)
    }

    pub(crate) fn is_decodable(&self) -> bool {
        matches!(self.verdict, Verdict::Sound | Verdict::Skipped)
    }

    /// Decodes the data once more, into `sink`, and says whether it was whole.
    pub(crate) fn decode(&self, view: View, budget: &Budget, consumer: Consumer) -> Result<bool> {
        let size = self.sums.uncompressed;
        let stream =
            Stream { method: self.method, flags: self.flags, input: self.data, size: Some(size), prepaid: size };
        if !self.is_decodable() {
            return Ok(false);
        }
        let measured = codec::decode(view, stream, budget, consumer)?;
        Ok((measured.sums.crc, measured.sums.uncompressed) == (self.sums.crc, size))
    }

    /// The content, if it is whole and no longer than `most` bytes.
    pub(crate) fn content(&self, view: View, budget: &Budget, most: u64) -> Result<Option<Vec<u8>>> {
        let mut content = Vec::new();
        let mut keep = |chunk: &[u8]| {
            content.extend_from_slice(chunk);
            Ok(())
        };
        let whole = self.sums.uncompressed <= most && self.decode(view, budget, &mut keep)?;
        Ok(whole.then_some(content))
    }

    /// Whether a size is one that no record states, which is a fault of the data and not of one header.
    fn surprises(&self, claims: [Claim; 2]) -> bool {
        let described = self.descriptor.map(|found| found.sums);
        let unstated =
            |stated: [Option<u64>; 3], found: u64| stated.iter().any(Option::is_some) && !stated.contains(&Some(found));
        unstated(
            [claims[0].compressed, claims[1].compressed, described.map(|sums| sums.compressed)],
            self.sums.compressed,
        ) || unstated(
            [claims[0].uncompressed, claims[1].uncompressed, described.map(|sums| sums.uncompressed)],
            self.sums.uncompressed,
        )
    }

    pub(crate) fn descriptor_span(&self) -> Span {
        self.slack.end.to(self.after.start)
    }
}

struct Examiner<'e> {
    view: View<'e>,
    entry: &'e Entry<'e>,
    room: Span,
    /// The central header's, then the local one's.
    claims: [Claim; 2],
    budget: &'e Budget,
}

impl Examiner<'_> {
    /// The body by the central header, with the local one filling in what that lacks.
    #[inline(always)]
    fn as_stated(&self) -> Result<Body> {
        let ([central, local], fields) = (self.claims, &self.entry.central.fields);
        let fitting =
            [central.compressed, local.compressed].into_iter().flatten().find(|&size| size <= self.room.len());
        let compressed = fitting.or(central.compressed).or(local.compressed);
        let uncompressed = central.uncompressed.or(local.uncompressed);
        let sums = Sums {
            // A 0 that the local header contradicts is a slot left unfilled, except under AE-2, which asks for it.
            crc: local
                .crc
                .filter(|_| fields.crc == 0 && fields.method != Method::AES && uncompressed != Some(0))
                .unwrap_or(fields.crc),
            compressed: compressed.unwrap_or(self.room.len()),
            uncompressed: uncompressed.unwrap_or(0),
        };
        let verdict = match () {
            () if sums.compressed > self.room.len() => Verdict::Overlaps,
            () if fields.is_encrypted() => Verdict::Encrypted,
            () if !codec::supports(fields.method) => Verdict::UnknownMethod,
            () => Verdict::Skipped,
        };
        let mut body = self.body(fields.method, sums, verdict)?;
        let other = &self.entry.local.fields;
        let agreed = (other.method, other.is_encrypted()) == (fields.method, fields.is_encrypted())
            && central.allows(sums)
            && local.allows(sums)
            && body.descriptor.is_none_or(|descriptor| descriptor.sums == sums);
        body.proof = match () {
            () if compressed.is_none() || uncompressed.is_none() || body.verdict == Verdict::Overlaps => Proof::None,
            () if agreed => Proof::Shown,
            () => Proof::Guessed,
        };
        Ok(body)
    }

    #[inline(always)]
    fn body(&self, method: Method, sums: Sums, verdict: Verdict) -> Result<Body> {
        let (data, rest) = (self.room.head(sums.compressed), self.room.skip(sums.compressed));
        let descriptor = if rest.is_empty() { None } else { self.descriptor(rest, sums)? };
        let after = rest.skip(descriptor.map_or(0, |descriptor| descriptor.form.len()));
        Ok(Body {
            method,
            flags: self.entry.central.fields.flags,
            sums,
            verdict,
            proof: Proof::Shown,
            data,
            slack: data.end.span(0),
            descriptor,
            after,
        })
    }

    /// The descriptor at the start of `rest`, in the form that best fits `sums` and the space.
    fn descriptor(&self, rest: Span, sums: Sums) -> Result<Option<Descriptor>> {
        let bytes = self.view.read(rest.head(Form::LONGEST))?;
        let signed = bytes.starts_with(signature::DESCRIPTOR);
        let promised = self.entry.headers().iter().any(|header| header.fields.flags.has(Flags::DESCRIPTOR));
        let fit = |found: &Descriptor| {
            let (exact, fills) = (found.sums == sums, found.form.len() == rest.len());
            let marked = if signed {
                found.form.signed
            } else {
                promised && (fills || found.sums.crc == sums.crc && sums.crc != 0)
            };
            (exact && (promised || signed || sums.crc != 0) || marked).then_some((!exact, !fills))
        };
        let forms = Form::all(self.entry.local.extra.has(zip64::ID) || sums.need_zip64());
        let found = forms.into_iter().filter_map(|form| Descriptor::parse(&bytes, form));
        Ok(found.filter_map(|found| Some((fit(&found)?, found))).min_by_key(|(fit, _)| *fit).map(|(_, found)| found))
    }

    /// Tries every reading that the records allow, and keeps the one whose CRC some record states.
    #[cold]
    fn by_decoding(&self, mut stated: Body) -> Result<Body> {
        let mut sound = Vec::<Body>::new();
        let mut first_attempt = None;
        for stream in self.readings(&stated) {
            let mut measured = codec::measure(self.view, stream, self.budget)?;
            measured.sums.compressed = self.settled_length(stream.method, measured.sums.compressed);
            let mut body = self.body(stream.method, measured.sums, Verdict::Sound)?;
            let is_stated = |len| self.claims.iter().any(|claim| claim.compressed == Some(len));
            let counted = body.descriptor.is_some_and(|found| found.sums.compressed == body.data.len())
                || is_stated(body.data.len());
            if !counted
                && is_stated(stated.data.len())
                && body.data.len() < stated.data.len()
                && stated.verdict != Verdict::Overlaps
            {
                body = Body {
                    slack: body.data.end.to(stated.data.end),
                    descriptor: stated.descriptor,
                    after: stated.after,
                    ..body
                };
            }
            let stated_crcs = [self.claims[0].crc, self.claims[1].crc, body.descriptor.map(|found| found.sums.crc)];
            let confirmed = measured.ending == Ending::Complete && stated_crcs.contains(&Some(measured.sums.crc));
            if confirmed && !self.is_vacuous(&body)? {
                if sound.iter().all(|other| (other.method, other.sums) != (body.method, body.sums)) {
                    sound.push(body);
                }
            } else if stream.method == stated.method && !confirmed {
                first_attempt.get_or_insert(measured);
            }
        }
        if sound.iter().any(|body| body.sums.uncompressed > 0) {
            sound.retain(|body| !body.data.is_empty());
        }
        let rivals = sound.len() > 1;
        if let Some(body) = sound.into_iter().next() {
            let proof = match () {
                () if rivals => Proof::Guessed,
                () if body.surprises(self.claims) => Proof::None,
                () if self.may_be_another_entry(&body) => Proof::Guessed,
                () => Proof::Shown,
            };
            return Ok(Body { proof, ..body });
        }
        if let Some(measured) = first_attempt.filter(|_| stated.verdict == Verdict::Skipped) {
            stated.verdict = Verdict::Faulty(measured);
            if stated.proof != Proof::Shown || self.lacks_descriptor(&stated) {
                stated.proof = Proof::None;
            }
        }
        if stated.verdict == Verdict::Skipped {
            stated.proof = Proof::None;
        }
        Ok(stated)
    }

    #[inline(always)]
    fn lacks_descriptor(&self, body: &Body) -> bool {
        body.descriptor.is_none() && self.entry.local.fields.flags.has(Flags::DESCRIPTOR)
    }

    /// With neither name nor CRC in common, the central header may be all that is left of other data.
    fn may_be_another_entry(&self, body: &Body) -> bool {
        self.entry.local.name != self.entry.central.name && self.claims[0].crc != Some(body.sums.crc)
    }

    /// Any data starts with an empty run whose CRC is 0. Against a record that states more, it confirms nothing.
    fn is_vacuous(&self, body: &Body) -> Result<bool> {
        let states_more = self.claims.iter().any(|claim| claim.compressed.is_some_and(|len| len > 0));
        Ok(body.data.is_empty() && states_more && !self.room.is_empty() && !self.view.has_at(self.room.start, b"PK")?)
    }

    /// The central header's reading comes first.
    fn readings(&self, stated: &Body) -> Vec<Stream> {
        let [central, local] = self.claims;
        let described = stated.descriptor.map(|found| found.sums);
        let sizes = [central.uncompressed, local.uncompressed, described.map(|sums| sums.uncompressed)];
        let lengths = [central.compressed, local.compressed, described.map(|sums| sums.compressed)];
        let mut readings = Vec::<Stream>::new();
        let mut add = |method, input, size| {
            let prepaid = central.uncompressed.unwrap_or(0);
            if readings.iter().all(|other| (other.method, other.input, other.size) != (method, input, size)) {
                readings.push(Stream { method, flags: stated.flags, input, size, prepaid });
            }
        };
        // Data that both headers call encrypted is tried as plain data only where that fails at once.
        let encrypted = self.entry.headers().iter().all(|header| header.fields.is_encrypted());
        let fitting = |lengths: [Option<u64>; 3]| lengths.into_iter().flatten().filter(|&len| len <= self.room.len());
        for method in [self.entry.central.fields.method, self.entry.local.fields.method] {
            match method {
                Method::STORED
                    if encrypted
                        && (stated.sums.compressed != stated.sums.uncompressed
                            || self.entry.central.name.ends_with(b"/")) => {}
                Method::STORED => {
                    // With no length stated, the data is what the room holds besides a descriptor.
                    let unstated = lengths.iter().chain(&sizes).all(Option::is_none);
                    let spare = [0, 16, 24]
                        .into_iter()
                        .filter(|_| unstated)
                        .filter_map(|spare| self.room.len().checked_sub(spare));
                    for len in fitting(lengths).chain(fitting(sizes)).chain(spare) {
                        add(method, self.room.head(len), None);
                    }
                }
                Method::DEFLATE => {
                    // A Zip64 block may hold the two sizes the wrong way round.
                    let swapped = central.compressed.filter(|_| self.entry.central.extra.has(zip64::ID));
                    add(
                        method,
                        self.room,
                        sizes.into_iter().flatten().max().map(|size| size.max(swapped.unwrap_or(0))),
                    );
                }
                _ if encrypted || !codec::supports(method) => {}
                // These may have no end of their own, or read past it, so they are held to each stated value.
                _ => {
                    let input = self.room.head(fitting(lengths).max().unwrap_or(u64::MAX));
                    sizes.into_iter().flatten().for_each(|size| add(method, input, Some(size)));
                    if sizes.iter().all(Option::is_none) {
                        add(method, input, None);
                    }
                }
            }
        }
        readings
    }

    /// The Deflate64 decoder takes a few bytes more than it uses, and range coders may leave a few unread.
    /// For them, a stated length that is so close counts as met.
    fn settled_length(&self, method: Method, consumed: u64) -> u64 {
        let slack = match method {
            Method::DEFLATE64 => consumed.saturating_sub(8)..=consumed,
            Method::LZMA | Method::PPMD => consumed..=consumed + 1,
            _ => return consumed,
        };
        let stated = self.claims.iter().filter_map(|claim| claim.compressed).filter(|len| slack.contains(len));
        stated.min_by_key(|len| len.abs_diff(consumed)).unwrap_or(consumed)
    }
}
