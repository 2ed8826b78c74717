//! One walk through the file from record to record. An entry whose end is known is stepped over,
//! so the records of an archive stored inside it are never seen.

use memchr::memmem;

use super::extent::{self, Extent};
use super::found::{FoundEntry, Loss};
use super::signatures::Signatures;
use crate::codec;
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::read::body::Verdict;
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;
use crate::read::entry::Local;

pub(super) struct Scan<'a> {
    source: &'a Source,
    budget: &'a Budget,
    signatures: Signatures<'a>,
    window: Window,
    /// Bytes that may still be read in vain. Once they are used up, an entry is sought no further than the next
    /// signature, which keeps the time linear in a file full of false ones.
    patience: u64,
    /// The same for end records, which must still be looked at when entries no longer are.
    patience_for_ends: u64,
    /// From here on the file may be the content of an entry that has no end.
    doubt: Option<Offset>,
    pub(super) entries: Vec<FoundEntry>,
    pub(super) records: Directory,
    pub(super) record_offsets: Vec<Offset>,
    pub(super) is_whole: bool,
    pub(super) end_at: Option<Offset>,
}

impl<'a> Scan<'a> {
    /// `hints` are the places that the `known` central headers give, in order.
    pub(super) fn run(
        source: &'a Source,
        known: &Directory,
        mut hints: &[(Offset, EntryId)],
        budget: &'a Budget,
    ) -> Result<Self> {
        let end = source.whole().end;
        let mut scan = Self {
            source,
            budget,
            signatures: Signatures::new(source),
            window: Window::default(),
            patience: end.0.saturating_mul(3).saturating_add(1 << 20),
            patience_for_ends: end.0.saturating_mul(16).saturating_add(1 << 20),
            doubt: None,
            entries: Vec::new(),
            records: Directory::default(),
            record_offsets: Vec::new(),
            is_whole: false,
            end_at: None,
        };
        let mut position = Offset::START;
        loop {
            hints = &hints[hints.partition_point(|&(at, _)| at < position)..];
            let next_hint = hints.first().map(|&(at, _)| at).filter(|&at| at < end);
            let found = scan.signatures.next(position)?;
            // Where one entry ends the next should begin, whatever has become of its signature.
            let expected = scan.entries.last().map_or(Offset::START, |entry| entry.span().end);
            let expected = Some(position).filter(|&position| position == expected && position < end);
            let Some(at) = [next_hint, expected, found.map(|(at, _)| at)].into_iter().flatten().min() else { break };
            let kind = found.filter(|(found_at, _)| *found_at == at).map(|(_, kind)| kind);
            let (hinted, later) = hints.split_at(hints.partition_point(|&(hint, _)| hint <= at));
            let resume = match kind.as_ref() {
                Some(signature::CENTRAL) if known.len() == 0 => scan.central_header(at)?,
                Some(signature::END) if known.len() == 0 => scan.end_record(at)?,
                Some(signature::LOCAL) if scan.runs_over(at, later.first().map(|&(next, _)| next))? => None,
                Some(signature::LOCAL) => scan.local_header(at, true, known, hinted)?,
                _ if !hinted.is_empty() || expected == Some(at) => scan.local_header(at, false, known, hinted)?,
                _ => None,
            };
            position = resume.unwrap_or(at).max(at + 1);
            budget.admit_entries(scan.entries.len().max(scan.records.len()))?;
        }
        scan.settle_records()?;
        Ok(scan)
    }

    /// Whether the lengths in the local header at `at` have grown over the `next` listed one, which they must not hide.
    fn runs_over(&mut self, at: Offset, next: Option<Offset>) -> Result<bool> {
        let fixed = self.signatures.read(at.span(Side::Local.fixed_len() as u64))?;
        let end = at + RawHeader::stated_len(&fixed, Side::Local).unwrap_or(0) as u64;
        next.filter(|&next| next < end).map_or(Ok(false), |next| self.source.has_at(next, signature::LOCAL))
    }

    /// Returns where to go on, if this is an entry.
    fn local_header(
        &mut self,
        at: Offset,
        is_signed: bool,
        known: &Directory,
        hinted: &[(Offset, EntryId)],
    ) -> Result<Option<Offset>> {
        let rest = at.to(self.source.whole().end);
        let reach =
            if self.patience > 0 { rest } else { at.to(self.signatures.next_local(at + 4)?.unwrap_or(rest.end)) };
        let view = self.window.slide(self.source, rest.head(1024))?;
        let opening = view.read(rest.head(1024))?;
        let name_len = RawHeader::parse_fixed(&opening, Side::Local).map(|(_, name_len)| name_len);
        let is_named = |id: &EntryId| {
            view.has_at(at + Side::Local.fixed_len() as u64, known.name(*id)).unwrap_or(false)
                && name_len == Some(known.name(*id).len())
        };
        let named = hinted.iter().map(|&(_, id)| id).find(is_named);
        let record = named.or(hinted.first().map(|&(_, id)| id).filter(|_| is_signed));
        let stands_alone = is_signed && self.doubt.is_none() && is_plausible(&opening, Side::Local);
        let follows_entry =
            self.doubt.is_none() && self.entries.last().map_or(Offset::START, |entry| entry.span().end) == at;
        let may_verify = follows_entry
            && RawHeader::parse_fixed(&opening, Side::Local).is_some_and(|(fields, _)| codec::supports(fields.method));
        if record.is_none() && !stands_alone && !may_verify {
            return Ok(None);
        }
        let Some(local) = Local::read(view, reach)? else {
            if stands_alone && record.is_none() && rest.len() < 1024 {
                let name = opening.get(Side::Local.fixed_len()..).unwrap_or_default();
                let name = name[..name.len().min(name_len.unwrap_or(0))].into();
                self.entries.push(FoundEntry { header: rest, name, record: None, outcome: Err(Loss::Cut) });
            }
            return Ok(None);
        };
        let mut measure = |central: Option<&Header>| -> Result<Extent> {
            let extent = extent::find(view, &local, central, self.budget)?;
            self.patience = self
                .patience
                .saturating_sub(extent.wasted + if extent.outcome.is_err() { local.bytes.len() as u64 } else { 0 });
            Ok(extent)
        };
        let mut record = record;
        let mut extent = measure(record.map(|id| known.header(id)).as_ref())?;
        // Under another name, only the CRC shows that a central header is this entry's.
        if let Some(id) = record.filter(|_| named.is_none())
            && !extent
                .outcome
                .as_ref()
                .is_ok_and(|body| body.sums.crc == known.raw(id).fields.crc && body.sums.crc != 0)
        {
            if !stands_alone {
                return Ok(None);
            }
            (record, extent) = (None, measure(None)?);
        }
        // With its signature or name damaged, only its CRC shows that it is an entry at all.
        if record.is_none()
            && !stands_alone
            && !extent.outcome.as_ref().is_ok_and(|body| body.verdict == Verdict::Sound && body.sums.crc != 0)
        {
            return Ok(None);
        }
        if extent.may_hold_the_rest && reach == rest {
            self.doubt.get_or_insert(at);
        } else if record.is_some() {
            self.doubt = None;
        }
        let is_placed = extent.outcome.as_ref().map_or(extent.end.is_some(), |body| !body.data.is_empty());
        let header = at.to(local.room.start);
        self.entries.push(FoundEntry { header, name: local.raw().name.into(), record, outcome: extent.outcome });
        let swallowed = if is_placed { None } else { self.swallowed_by(header)? };
        Ok(swallowed.or(extent.end).or(Some(header.end)))
    }

    /// Where bytes are missing from a header, the next one starts before its stated end.
    fn swallowed_by(&mut self, header: Span) -> Result<Option<Offset>> {
        let inside = header.skip(1);
        let found = self.signatures.within(inside, &[signature::LOCAL])?;
        if found.is_none() || self.patience == 0 || self.source.has_at(inside.end, b"PK")? {
            return Ok(None);
        }
        self.patience = self.patience.saturating_sub(inside.len());
        Ok(found.map(|(at, _)| at))
    }

    fn central_header(&mut self, at: Offset) -> Result<Option<Offset>> {
        let view = self.window.slide(self.source, at.span(1024))?;
        let opening = view.read(at.span(1024))?;
        let len = RawHeader::stated_len(&opening, Side::Central).filter(|_| is_plausible(&opening, Side::Central));
        let Some(span) = len.map(|len| at.span(len as u64)).filter(|span| span.end <= self.source.whole().end) else {
            return Ok(None);
        };
        let bytes = view.read(span)?;
        let Some(header) = RawHeader::parse(&bytes, Side::Central) else { return Ok(None) };
        let ends_amiss = !view.has_at(span.end, b"PK")? && span.end + 2 <= self.source.whole().end;
        if ends_amiss && has_wrong_name_length(self.source, &header)? {
            return Ok(None);
        }
        // A length that has grown over the next header must not hide it.
        let swallowed = memmem::find(&bytes[Side::Central.fixed_len() + header.name.len()..], signature::CENTRAL)
            .filter(|_| ends_amiss);
        self.records.push(&if swallowed.is_some() { RawHeader { extra: &[], comment: &[], ..header } } else { header });
        self.record_offsets.push(at);
        self.budget.admit_directory(self.records.span().len())?;
        Ok(Some(if swallowed.is_some() { at + Side::Central.fixed_len() as u64 } else { span.end }))
    }

    /// An end record that closes an archive inside another takes back what was found of that archive.
    fn end_record(&mut self, at: Offset) -> Result<Option<Offset>> {
        const COST: u64 = 1024;
        let could_close_something =
            self.record_offsets.last().is_some_and(|&last| self.end_at.is_none_or(|end| end < last));
        if !could_close_something || self.patience_for_ends == 0 {
            return Ok(None);
        }
        let Some(ends) = EndRecords::read(self.source, at)? else { return Ok(None) };
        self.patience_for_ends = self.patience_for_ends.saturating_sub(COST + ends.record.len());
        let base = ends
            .adjacent_directory()
            .and_then(|start| start.back(ends.totals().directory_offset))
            .filter(|&base| base > Offset::START);
        if let Some(base) = base.filter(|&base| self.record_offsets.last().is_some_and(|&last| last > base))
            && (self.source.has_at(base, signature::LOCAL)? || ends.is_followed_by_record(self.source)?)
            && (self.entries.first().is_some_and(|entry| entry.header.start < base)
                || self.signatures.next(ends.end())?.is_some())
        {
            self.entries.truncate(self.entries.partition_point(|entry| entry.header.start < base));
            self.keep_records(self.record_offsets.partition_point(|&at| at < base));
            self.doubt = self.doubt.filter(|&from| from < base);
        } else {
            self.end_at = Some(at);
        }
        Ok(None)
    }

    fn keep_records(&mut self, count: usize) {
        self.record_offsets.truncate(count);
        self.records.truncate(count);
    }

    /// Drops central headers that belong to no outer entry, and tells whether the rest are a whole directory.
    fn settle_records(&mut self) -> Result {
        if let Some(from) = self.doubt {
            let is_outer = |id: EntryId| {
                let record = self.records.raw(id);
                let place =
                    self.entries.binary_search_by_key(&u64::from(record.fields.offset), |entry| entry.header.start.0);
                place.is_ok_and(|place| *self.entries[place].name == *record.name)
            };
            if self.end_at.is_none() && !self.records.ids().any(is_outer) {
                self.keep_records(self.record_offsets.partition_point(|&at| at < from));
            }
        }
        let Some(&start) = self.record_offsets.first() else { return Ok(()) };
        let end = start + self.records.span().len();
        let is_unbroken =
            self.records.ids().all(|id| start + self.records.header_at(id).0 == self.record_offsets[id.index()]);
        let closing = self.source.read(end.span(16))?;
        let is_closed = [signature::END, signature::ZIP64_END, signature::DIRECTORY_SIGNATURE]
            .iter()
            .any(|signature| closing.starts_with(*signature));
        // The start of a directory has no mark, so only a count, or the last entry's end, shows that nothing is missing there.
        let count = match self.end_at.map(|at| EndRecords::read(self.source, at)).transpose()?.flatten() {
            Some(ends) => Some(ends.totals().entries),
            None => integer_at::<u16>(&closing, 10).filter(|_| closing.starts_with(signature::END)).map(u64::from),
        };
        let follows_entries = self.entries.last().is_some_and(|entry| entry.span().end == start);
        self.is_whole = is_unbroken && is_closed && (count == Some(self.records.len() as u64) || follows_entries);
        Ok(())
    }
}

/// Whether the first bytes of a header look like those of a real one. A signature has control bytes, so a name
/// that runs over the next false one fails at once.
fn is_plausible(opening: &[u8], side: Side) -> bool {
    let Some((fields, name_len)) = RawHeader::parse_fixed(opening, side) else { return false };
    let name = opening[side.fixed_len()..].iter().take(name_len);
    fields.version() <= 63
        && fields.method.name().is_some()
        && name_len > 0
        && name.into_iter().all(|&byte| byte >= b'\t')
}

/// Whether the local header that `central` points at has a name of another length.
fn has_wrong_name_length(source: &Source, central: &RawHeader) -> Result<bool> {
    let local = source.read(Offset(central.fields.offset.into()).span(Side::Local.fixed_len() as u64))?;
    let parsed = RawHeader::parse_fixed(&local, Side::Local).filter(|_| local.starts_with(signature::LOCAL));
    Ok(parsed.is_some_and(|(_, name_len)| name_len != central.name.len()))
}
