//! Finds the end records, and picks the archive's own among look-alikes.

use memchr::memmem;

use crate::error::Result;
use crate::format::cursor::Cursor;
use crate::format::end::{EndRecord, Locator, Totals, Zip64EndRecord};
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::io::source::Source;

#[derive(Clone, Debug)]
pub(crate) struct EndRecords {
    pub(crate) at: Offset,
    pub(crate) record: EndRecord,
    pub(crate) locator: Option<Locator>,
    pub(crate) zip64: Option<Zip64End>,
    /// A later end signature, which a reader that takes the last one would use.
    pub(crate) later_record: Option<Offset>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Zip64End {
    pub(crate) at: Offset,
    pub(crate) record: Zip64EndRecord,
    /// From the fixed part to the next record.
    pub(crate) extensible: Span,
}

/// More look-alikes than this are given up on: each costs a few reads.
const MOST_CANDIDATES: usize = 4096;

impl EndRecords {
    pub(crate) fn find(source: &Source) -> Result<Option<Self>> {
        let end = source.whole().end;
        let mut chosen: Option<Self> = None;
        let mut implausible = None;
        let mut later = None;
        let mut signatures = BackwardSearch::new(source, signature::END);
        for _ in 0..MOST_CANDIDATES {
            // Once there is a choice, only a record whose comment could hold it is of interest.
            let floor = chosen.as_ref().and_then(|_| end.back(EndRecord::MAX_LEN)).unwrap_or(Offset::START);
            let Some(at) = signatures.previous(floor)? else { break };
            let Some(mut candidate) = Self::read(source, at)? else {
                later.get_or_insert(at);
                continue;
            };
            candidate.later_record = later.filter(|&later| later >= at + EndRecord::FIXED_LEN);
            let (exact, plausible) = (candidate.stated_end() == end, candidate.is_plausible(source)?);
            later.get_or_insert(at);
            // An earlier record wins where its comment holds the later one. But not if its own offsets lead to no entry,
            // while those of the later one are true for the whole file.
            let is_outdone = chosen.as_ref().is_some_and(|chosen| chosen.base() == Some(Offset::START));
            if candidate.is_of_stored_archive(source)? || is_outdone && candidate.leads_astray(source)? {
                continue;
            }
            if exact && plausible || chosen.is_none() && (exact || plausible) {
                chosen = Some(candidate);
            } else if chosen.is_none() {
                implausible.get_or_insert(candidate);
            }
        }
        // Any file may hold the four bytes by chance.
        let starts_as_zip = chosen.is_none() && source.has_at(Offset::START, signature::LOCAL)?;
        Ok(chosen
            .or(implausible
                .filter(|ends| starts_as_zip && ends.at + EndRecord::MAX_LEN >= end && ends.is_single_disk())))
    }

    /// The records that end with the classic one at `at`.
    pub(crate) fn read(source: &Source, at: Offset) -> Result<Option<Self>> {
        let decode = |bytes: &[u8]| EndRecord::decode(&mut Cursor::quiet(bytes, Side::Central)).ok();
        let Some(fixed) = decode(&source.read(at.span(EndRecord::FIXED_LEN))?) else { return Ok(None) };
        let whole = at.span(EndRecord::FIXED_LEN + u64::from(fixed.stated_comment_len));
        let record = if fixed.stated_comment_len == 0 { fixed } else { decode(&source.read(whole)?).unwrap_or(fixed) };
        let locator = match at.back(Locator::LEN) {
            Some(locator_at) => Some(source.read(locator_at.to(at))?)
                .filter(|bytes| bytes.starts_with(signature::ZIP64_LOCATOR))
                .and_then(|bytes| Locator::decode(&mut Cursor::quiet(&bytes, Side::Central)).ok()),
            None => None,
        };
        let mut ends = Self { at, record, locator, zip64: None, later_record: None };
        ends.zip64 = ends.find_zip64(source)?;
        Ok(Some(ends))
    }

    /// Where the locator is, or would be.
    pub(crate) fn locator_at(&self) -> Offset {
        self.at.back(Locator::LEN).filter(|_| self.locator.is_some()).unwrap_or(self.at)
    }

    /// Takes the record that ends at the locator, else the one that the locator names.
    fn find_zip64(&self, source: &Source) -> Result<Option<Zip64End>> {
        const LONGEST_SEARCH: u64 = 4096;
        let next = self.locator_at();
        let Some(adjacent) = next.back(Zip64EndRecord::FIXED_LEN) else { return Ok(None) };
        let read = |at: Offset| -> Result<Option<Zip64End>> {
            let bytes = source.read(at.span(Zip64EndRecord::FIXED_LEN))?;
            let record = Zip64EndRecord::decode(&mut Cursor::quiet(&bytes, Side::Central)).ok();
            let record = record.filter(|_| at <= adjacent && bytes.starts_with(signature::ZIP64_END));
            Ok(record.map(|record| Zip64End { at, record, extensible: (at + Zip64EndRecord::FIXED_LEN).to(next) }))
        };
        let totals = self.record.totals;
        let classic_suffices = Offset(totals.directory_offset) + totals.directory_size == self.at;
        let Some(locator) = self.locator else {
            // Without a locator, the same bytes may be the end of the last central header.
            return Ok(read(adjacent)?.filter(|found| found.size_holds() && !classic_suffices));
        };
        let mut candidates = vec![read(adjacent)?, read(Offset(locator.record_offset))?];
        // So may a locator that leads nowhere, and a record near it is then that of a stored archive.
        if candidates.iter().all(Option::is_none) && !classic_suffices {
            let near = next.back(LONGEST_SEARCH).unwrap_or(Offset::START).to(next);
            let found = memmem::rfind(&source.read(near)?, signature::ZIP64_END);
            candidates.push(found.map(|found| read(near.start + found as u64)).transpose()?.flatten());
        }
        Ok(candidates.into_iter().flatten().min_by_key(|found| !found.size_holds()))
    }

    /// The values in force: those of the Zip64 record where there is one.
    pub(crate) fn totals(&self) -> Totals {
        self.zip64.map_or(self.record.totals, |zip64| zip64.record.totals)
    }

    /// Where the first of the end records is, and so where the directory should end.
    pub(crate) fn start(&self) -> Offset {
        self.zip64.map_or(self.at, |zip64| zip64.at)
    }

    pub(crate) fn end(&self) -> Offset {
        self.at + self.record.len()
    }

    pub(crate) fn stated_end(&self) -> Offset {
        self.at + EndRecord::FIXED_LEN + self.record.stated_comment_len.into()
    }

    /// Where a directory of the stated size starts if it ends at the end records.
    pub(crate) fn adjacent_directory(&self) -> Option<Offset> {
        self.start().back(self.totals().directory_size)
    }

    pub(crate) fn is_single_disk(&self) -> bool {
        self.totals().disk == 0 && self.totals().directory_disk == 0
    }

    fn is_plausible(&self, source: &Source) -> Result<bool> {
        let totals = self.totals();
        let starts_directory = |at: Offset| Ok(at < self.start() && source.has_at(at, signature::CENTRAL)?);
        Ok(self.zip64.is_some()
            || totals == Totals { directory_offset: totals.directory_offset, ..Totals::default() }
                && Offset(totals.directory_offset) <= self.at
                && (self.stated_end() == source.whole().end || Offset(totals.directory_offset) == self.at)
            || self.adjacent_directory().map_or(Ok(false), starts_directory)?
            || starts_directory(Offset(totals.directory_offset))?)
    }

    /// Where the offsets count from, if the directory ends at the end records and the file has that place.
    fn base(&self) -> Option<Offset> {
        self.adjacent_directory()?.back(self.totals().directory_offset)
    }

    /// Whether it has entries, and its offsets count neither from the file's start nor from a local header.
    fn leads_astray(&self, source: &Source) -> Result<bool> {
        let Some(base) = self.base().filter(|&base| base > Offset::START) else { return Ok(false) };
        Ok(self.totals().entries > 0 && !source.has_at(base, signature::LOCAL)?)
    }

    /// Whether an entry, a descriptor or a directory goes on right after these records, or in a comment whose length may be
    /// noise: it claims more than the file has, or the offset before it does.
    fn is_followed_by_record(&self, source: &Source) -> Result<bool> {
        let next = source.read(self.end().span(4))?;
        let may_be_noise = self.stated_end() > source.whole().end || self.base().is_none();
        let claimed = if may_be_noise { &self.record.comment[..] } else { &[] };
        Ok([signature::LOCAL, signature::CENTRAL, signature::DESCRIPTOR]
            .iter()
            .any(|signature| next == *signature || memmem::find(claimed, *signature).is_some()))
    }

    /// Whether these records close an archive that is the data of an entry. In an outer archive that was cut short,
    /// they are the last ones in the file.
    fn is_of_stored_archive(&self, source: &Source) -> Result<bool> {
        const LONGEST_HEADER: u64 = 4096;
        /// Deflate keeps what it cannot compress as it is, behind a head of this length.
        const DEFLATE_BLOCK_HEAD: usize = 5;
        let base = self.base();
        if base != Some(Offset::START) && self.is_followed_by_record(source)? {
            return Ok(true);
        }
        let Some(base) = base.filter(|&base| base > Offset::START) else { return Ok(false) };
        // A gap after the directory moves the base too, and may move it to an entry by chance.
        let stated = Offset(self.totals().directory_offset);
        if source.has_at(stated, signature::CENTRAL)? && !source.has_at(base + stated.0, signature::CENTRAL)? {
            return Ok(false);
        }
        let before = source.read(base.back(LONGEST_HEADER).unwrap_or(Offset::START).to(base))?;
        let follows_header = memmem::rfind_iter(&before, signature::LOCAL).any(|at| {
            let spare =
                RawHeader::stated_len(&before[at..], Side::Local).and_then(|len| before.len().checked_sub(at + len));
            matches!(spare, Some(0 | DEFLATE_BLOCK_HEAD))
        });
        let first_entry_moved = source.has_at(base, signature::LOCAL)?;
        let amid_other_entries =
            self.stated_end() < source.whole().end && source.has_at(Offset::START, signature::LOCAL)?;
        Ok(follows_header && (first_entry_moved || amid_other_entries) || first_entry_moved && amid_other_entries)
    }
}

impl Zip64End {
    pub(crate) fn size_holds(&self) -> bool {
        self.record.stated_size == Zip64EndRecord::PLAIN_SIZE + self.extensible.len()
    }
}

/// The places of a signature, from the end of the file back.
struct BackwardSearch<'a> {
    source: &'a Source,
    signature: &'static [u8; 4],
    chunk: Vec<u8>,
    chunk_at: Offset,
}

impl<'a> BackwardSearch<'a> {
    fn new(source: &'a Source, signature: &'static [u8; 4]) -> Self {
        Self { source, signature, chunk: Vec::new(), chunk_at: source.whole().end }
    }

    fn previous(&mut self, floor: Offset) -> Result<Option<Offset>> {
        loop {
            // Only the forward search uses SIMD, and a file that is cut short is searched from end to start.
            let first = memmem::find(&self.chunk, self.signature);
            if let Some(found) = first.and_then(|_| memmem::rfind(&self.chunk, self.signature)) {
                self.chunk.truncate(found);
                return Ok(Some(self.chunk_at + found as u64).filter(|&at| at >= floor));
            }
            if self.chunk_at <= floor {
                return Ok(None);
            }
            let start = self.chunk_at.back(EndRecord::MAX_LEN).unwrap_or(Offset::START).max(floor);
            self.chunk = self.source.read(start.to(self.chunk_at + (self.signature.len() as u64 - 1)))?;
            self.chunk_at = start;
        }
    }
}
