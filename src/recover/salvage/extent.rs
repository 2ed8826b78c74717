//! Finds where an entry's data ends when no next record can be trusted to say so, and whether it is whole.

use super::found::Loss;
use super::signatures::Signatures;
use crate::codec::{self, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::descriptor::{Descriptor, Form, Sums};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::body::{Body, Claim, Proof, Verdict};
use crate::read::entry::{Entry, Local};

pub(super) struct Extent {
    pub(super) outcome: Result<Body, Loss>,
    /// Where the entry ends, if that is known.
    pub(super) end: Option<Offset>,
    /// The entry has no end, and all that follows may be its content.
    pub(super) may_hold_the_rest: bool,
    /// About how many bytes were read in vain.
    pub(super) wasted: u64,
}

/// What became of the entry, and where it ends.
type Found = (Result<Body, Loss>, Option<Offset>);

const WRAP: u64 = 1 << 32;

pub(super) fn find(view: View, local: &Local, central: Option<&Header>, budget: &Budget) -> Result<Extent> {
    let header = local.header();
    // Without a central header, the local one has to speak for both.
    let entry = Entry { central: central.unwrap_or(&header).clone(), local: header.clone() };
    let mut search = Search { view, entry, room: local.room, budget, wasted: 0 };
    let (outcome, end) = search.run(central.is_some())?;
    // A deflate stream that runs to the end of the file does hold the rest.
    let is_stream = header.fields.method != Method::STORED && outcome == Err(Loss::Cut);
    let may_hold_the_rest =
        end.is_none() && matches!(outcome, Err(Loss::Cut | Loss::NoEnd)) && (is_stream || search.may_hold_archive()?);
    Ok(Extent { outcome, end, may_hold_the_rest, wasted: search.wasted })
}

struct Search<'a> {
    view: View<'a>,
    entry: Entry<'a>,
    room: Span,
    budget: &'a Budget,
    wasted: u64,
}

impl Search<'_> {
    fn run(&mut self, is_listed: bool) -> Result<Found> {
        let (fields, claim) = (self.entry.central.fields, Claim::of(&self.entry.central));
        let is_streamed =
            !is_listed && fields.flags.has(Flags::DESCRIPTOR) && (claim.compressed.is_none() || claim.crc.is_none());
        let ends_by_itself = fields.method == Method::DEFLATE && !fields.is_encrypted();
        let mut loss = Loss::NoEnd;
        if !is_streamed || ends_by_itself {
            match self.as_stated(is_listed)? {
                // Zeros for every value, and then no record: the header of a streamed entry that has lost bit 3.
                Ok(body) if !is_listed && body.sums == Sums::default() && !self.is_boundary(self.room.start)? => {
                    let described = self.by_descriptor(Loss::NoEnd)?;
                    return Ok(if described.1.is_some() {
                        described
                    } else {
                        (Ok(body.clone()), Some(body.after.start))
                    });
                }
                Ok(body) => return Ok((Ok(body.clone()), Some(body.after.start))),
                Err(reason) => loss = reason,
            }
        }
        if !is_streamed {
            let end = claim.compressed.map(|len| self.room.start + len).filter(|&end| end <= self.room.end);
            let is_sure = end.map_or(Ok(false), |end| self.is_boundary(end))?;
            // Bytes may be missing from the entry, and then the next one starts before its stated end.
            let is_skipped = is_sure || !is_listed && fields.method == Method::STORED && self.may_hold_archive()?;
            if end.is_none()
                && !is_listed
                && fields.method == Method::STORED
                && let Some(body) = self.up_to_next_record()?
            {
                return Ok((Ok(body.clone()), Some(body.after.start)));
            }
            return Ok((Err(loss), end.filter(|_| is_skipped)));
        }
        self.by_descriptor(loss)
    }

    /// Whether the data opens like an archive, with or without a launcher, or like a tar file, or is wiped there.
    fn may_hold_archive(&self) -> Result<bool> {
        let opening = self.view.read(self.room.head(262))?;
        let magic: [&[u8]; 5] = [b"PK", b"#!", b"MZ", b"\x7fELF", &[0; 4]];
        Ok(magic.iter().any(|magic| opening.starts_with(magic)) || opening.ends_with(b"ustar"))
    }

    /// Stored data whose sizes are damaged, if it has its CRC up to the next record.
    fn up_to_next_record(&mut self) -> Result<Option<Body>> {
        let next = Signatures::new(self.view.source).within(self.room, &[signature::LOCAL, signature::CENTRAL])?;
        let fields = self.entry.local.fields;
        let input = self.room.start.to(next.map_or(self.room.end, |(at, _)| at));
        let sums = self
            .measure(&whole(fields.method, fields.flags, Sums::default(), input.start, Verdict::Sound), input)?
            .sums;
        Ok((sums.crc == fields.crc && sums.crc != 0)
            .then(|| whole(fields.method, fields.flags, sums, input.start, Verdict::Sound)))
    }

    /// A descriptor that states its own distance from the data's start marks the end, even of broken data.
    fn by_descriptor(&mut self, mut loss: Loss) -> Result<Found> {
        let mut first_end = None;
        let mut signatures = Signatures::new(self.view.source);
        let mut rest = self.room;
        while let Some((descriptor, at)) = self.next_descriptor(&mut signatures, &mut rest)? {
            first_end.get_or_insert(at + descriptor.form.len());
            if loss != Loss::NoEnd && self.entry.central.fields.method == Method::DEFLATE
                || self.wasted > 2 * self.room.len()
            {
                break;
            }
            self.entry.central.side = Side::Central;
            zip64::store_sums(&mut self.entry.central, descriptor.sums, Slots::default());
            match self.as_stated(true)? {
                Ok(body) => return Ok((Ok(body.clone()), Some(body.after.start))),
                Err(reason) => loss = reason,
            }
        }
        self.wasted += self.room.start.to(rest.start).len();
        Ok((Err(loss), first_end))
    }

    fn is_boundary(&self, at: Offset) -> Result<bool> {
        let next = self.view.read(at.span(Form::LONGEST))?;
        Ok([0, 12, 20].into_iter().any(|unsigned_descriptor| {
            next.get(unsigned_descriptor..).is_some_and(|rest| b"PK".starts_with(&rest[..rest.len().min(2)]))
        }))
    }

    /// The data by the headers' own values, or by those values cut to 32 bits.
    fn as_stated(&mut self, is_vouched_for: bool) -> Result<Result<Body, Loss>> {
        let body = crate::read::examine::body(
            self.view,
            &self.entry,
            self.room,
            crate::read::examine::Depth::Data,
            codec::Decoding::new(self.budget, None),
        )?;
        let loss = match &body.verdict {
            Verdict::Sound => return Ok(Ok(body)),
            Verdict::Encrypted(_) | Verdict::UnknownMethod | Verdict::Skipped => {
                // ZipCrypto puts 12 bytes in front of stored data, and no more.
                let Sums { compressed, uncompressed, .. } = body.sums;
                let is_plain_copy = body.method == Method::STORED && self.entry.central.fields.is_zipcrypto();
                if is_vouched_for
                    && is_plain_copy
                    && uncompressed > 0
                    && compressed.checked_sub(uncompressed) != Some(12)
                {
                    return Ok(Err(Loss::WrongCrc));
                }
                // Stored data that is flagged as encrypted has been tried as plain data.
                self.wasted += if body.method == Method::STORED { body.data.len() } else { 0 };
                // A false signature is not followed by a record at just the right distance.
                let is_whole = body.proof != Proof::None && (is_vouched_for || self.is_boundary(body.data.end)?);
                return Ok(if is_whole { Ok(body) } else { Err(Loss::NoEnd) });
            }
            Verdict::Overlaps if body.method == Method::DEFLATE && !body.flags.has(Flags::ENCRYPTED) => {
                let measured = self.measure(&body, self.room)?;
                if measured.ending == Ending::Cut { Loss::Cut } else { Loss::Corrupt }
            }
            Verdict::Overlaps => Loss::Cut,
            Verdict::Faulty(_)
                if body.sums == Sums::default() && body.proof == Proof::Shown && self.is_boundary(body.data.end)? =>
            {
                return Ok(Ok(Body { method: Method::STORED, verdict: Verdict::Sound, ..body }));
            }
            Verdict::Faulty(measured) => {
                self.wasted += measured.sums.compressed;
                if let Some(body) = self.beyond_stated_size(&body, measured)? {
                    return Ok(Ok(body));
                }
                match measured.ending {
                    Ending::Cut if body.method == Method::DEFLATE || body.data.end == self.room.end => Loss::Cut,
                    Ending::Cut | Ending::Corrupt(_) => Loss::Corrupt,
                    Ending::Complete | Ending::TooLong => Loss::WrongCrc,
                }
            }
        };
        Ok(Err(loss))
    }

    fn measure(&mut self, body: &Body, input: Span) -> Result<Measured> {
        let stream = Stream { method: body.method, flags: body.flags, input, size: None, prepaid: 0 };
        let measured = codec::measure(self.view, stream, self.budget)?;
        self.wasted += measured.sums.compressed;
        Ok(measured)
    }

    /// Data that is longer than its records say, as when macOS cuts sizes to 32 bits, and has their CRC all the same.
    fn beyond_stated_size(&mut self, body: &Body, measured: &Measured) -> Result<Option<Body>> {
        let crcs = self.entry.headers().map(|header| Claim::of(header).crc);
        let inputs: Vec<Span> = match body.method {
            Method::STORED => (1..)
                .map(|wraps| body.data.len() + wraps * WRAP)
                .take_while(|&len| len <= self.room.len())
                .map(|len| self.room.head(len))
                .collect(),
            _ if measured.ending == Ending::TooLong => vec![self.room],
            _ => return self.without_crc(body, measured).map(|kept| kept.filter(|_| crcs == [None; 2])),
        };
        for input in inputs {
            let measured = self.measure(body, input)?;
            let described = self.view.read(self.room.skip(measured.sums.compressed).head(8))?;
            let is_described = described.strip_prefix(signature::DESCRIPTOR) == Some(&measured.sums.crc.to_le_bytes());
            if measured.ending == Ending::Complete && (is_described || crcs.contains(&Some(measured.sums.crc))) {
                return Ok(Some(whole(body.method, body.flags, measured.sums, self.room.start, Verdict::Sound)));
            }
        }
        Ok(None)
    }

    /// A stream that is complete although the file ends in its descriptor. What is left of that must agree.
    fn without_crc(&self, body: &Body, measured: &Measured) -> Result<Option<Body>> {
        let rest = self.room.skip(measured.sums.compressed);
        let expected = [&signature::DESCRIPTOR[..], &measured.sums.crc.to_le_bytes()].concat();
        let left = self.view.read(rest.head(8))?;
        let is_cut_here =
            rest.len() < Form::LONGEST && rest.end == self.view.source.whole().end && expected.starts_with(&left);
        let verdict = if left.len() == expected.len() { Verdict::Sound } else { Verdict::Skipped };
        Ok((measured.ending == Ending::Complete && is_cut_here)
            .then(|| whole(body.method, body.flags, measured.sums, self.room.start, verdict)))
    }

    /// The next descriptor in `rest` whose compressed size is its distance from the data's start.
    fn next_descriptor(&self, signatures: &mut Signatures, rest: &mut Span) -> Result<Option<(Descriptor, Offset)>> {
        let marks = [signature::DESCRIPTOR, signature::LOCAL, signature::CENTRAL];
        while !rest.is_empty() {
            // One without a signature is found by the record that follows it, or by the end of the room.
            let (at, mark) = signatures.within(*rest, &marks)?.unwrap_or((rest.end, *signature::LOCAL));
            *rest = (at + 1).min(rest.end).to(rest.end);
            let signed = mark == *signature::DESCRIPTOR;
            for form in
                Form::all(self.entry.local.extra.has(zip64::ID)).into_iter().filter(|form| form.signed == signed)
            {
                let Some(start) =
                    at.back(if signed { 0 } else { form.len() }).filter(|&start| start >= self.room.start)
                else {
                    continue;
                };
                let distance = self.room.start.to(start).len();
                let Some(mut found) = Descriptor::parse(&signatures.read(start.span(form.len()))?, form) else {
                    continue;
                };
                let is_stored =
                    self.entry.central.fields.method == Method::STORED && !self.entry.central.fields.is_encrypted();
                let fits = |size: u64| size == if form.wide { distance } else { distance % WRAP };
                if fits(found.sums.compressed)
                    && (!is_stored || fits(found.sums.uncompressed))
                    && (distance > 0 || is_stored)
                {
                    found.sums.compressed = distance;
                    found.sums.uncompressed = if is_stored { distance } else { found.sums.uncompressed };
                    return Ok(Some((found, start)));
                }
            }
        }
        Ok(None)
    }
}

fn whole(method: Method, flags: Flags, sums: Sums, start: Offset, verdict: Verdict) -> Body {
    let data = start.span(sums.compressed);
    Body {
        method,
        flags,
        sums,
        verdict,
        proof: Proof::Shown,
        data,
        slack: data.end.span(0),
        descriptor: None,
        after: data.end.span(0),
    }
}

/// The data of an entry whose local header is destroyed, if it can be shown to lie in `room`.
pub(super) fn without_header(source: &Source, central: &Header, room: Span, budget: &Budget) -> Result<Option<Body>> {
    let (fields, claim) = (central.fields, Claim::of(central));
    let (Some(compressed), Some(uncompressed)) = (claim.compressed, claim.uncompressed) else { return Ok(None) };
    let sums = Sums { crc: fields.crc, compressed, uncompressed };
    let earliest = room.start + RawHeader { name: &central.name, ..RawHeader::empty(Side::Local) }.len() as u64;
    let from_the_end =
        [0, 16, 24, 12, 20].into_iter().filter_map(|descriptor| room.end.back(compressed.checked_add(descriptor)?));
    let starts = from_the_end.chain([earliest, earliest + central.extra.len() as u64]);
    for start in starts.filter(|&start| start >= earliest && start + compressed <= room.end && !fields.is_encrypted()) {
        let stream = Stream {
            method: fields.method,
            flags: fields.flags,
            input: start.span(compressed),
            size: Some(uncompressed),
            prepaid: 0,
        };
        if codec::measure(View::of(source), stream, budget)? == (Measured { sums, ending: Ending::Complete }) {
            return Ok(Some(whole(fields.method, fields.flags, sums, start, Verdict::Sound)));
        }
    }
    Ok(None)
}
