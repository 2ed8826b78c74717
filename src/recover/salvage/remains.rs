//! What is left of a damaged archive, while the steps of salvage work on it.

use std::collections::{HashMap, HashSet};

use super::found::{Found, State};
use super::listings::{Listing, Records};
use super::report::{Caveat, CaveatKind};
use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side};
use crate::format::text;
use crate::io::source::Source;
use crate::read::naming;
use crate::recover::correct::Correction;

/// So much of a local header is read for its name. A lost one may be false, and claim 128 KiB.
const LONGEST_READ: u64 = 4096;

#[derive(Debug)]
pub(crate) struct Remains {
    pub(super) source: Source,
    /// In file order. Those that only a central header tells of stand where it puts them.
    pub(crate) entries: Vec<Found>,
    pub(crate) records: Records,
    /// In file order. Once membership is judged, only those of the archive itself are left.
    pub(super) listings: Vec<Listing>,
    /// By [`Found::at`]: data that is saved with other bytes than the file has.
    pub(super) mended: HashMap<Offset, (Correction, Source)>,
    /// By [`Found::at`]: the lost entries whose inner archive is known to its end.
    pub(super) ended_holders: HashSet<Offset>,
    /// Sorted, by [`Found::at`]: the entries whose local name wins over the central one.
    pub(super) named_locally: Vec<Offset>,
    pub(super) caveats: Vec<Caveat>,
}

impl Remains {
    pub(super) fn new(source: &Source, entries: Vec<Found>, records: Records, listings: Vec<Listing>) -> Self {
        let (mended, ended_holders, named_locally, caveats) = Default::default();
        Self { source: source.clone(), entries, records, listings, mended, ended_holders, named_locally, caveats }
    }

    /// The index of the first entry at or after `at`.
    pub(super) fn index_from(&self, at: Offset) -> usize {
        self.entries.partition_point(|entry| entry.at < at)
    }

    pub(super) fn drop_discarded(&mut self) {
        self.entries.retain(|entry| entry.state != State::Discarded);
    }

    /// Where the next record starts after the entry with this index.
    pub(super) fn next_record_after(&self, index: usize) -> Offset {
        let at = self.entries[index].at;
        let listing = self.listings.get(self.listings.partition_point(|listing| listing.span.start <= at));
        let limit = listing.map_or(self.source.whole().end, |listing| listing.span.start);
        // An entry that is not found, or is empty and has no header, stands only where it should have been. So many in a
        // row are seen past.
        let mut later = self.entries[index + 1..].iter().take(1024);
        later
            .find(|entry| entry.header_len > 0 || entry.is_saved() && !entry.data().is_empty())
            .map_or(limit, |next| next.at.min(limit))
    }

    /// The name in the entry's local header, as far as the file has it.
    pub(super) fn local_name(source: &Source, entry: &Found) -> Result<Vec<u8>> {
        let header = source.read(entry.header().head(LONGEST_READ))?;
        let len = RawHeader::parse_fixed(&header, Side::Local).map_or(0, |(_, len)| len);
        Ok(header.iter().skip(Side::Local.fixed_len()).take(len).copied().collect())
    }

    fn naming_record(&self, entry: &Found) -> Option<EntryId> {
        entry.record.filter(|_| self.named_locally.binary_search(&entry.at).is_err())
    }

    /// The best name that survives of an entry.
    pub(super) fn name_bytes(&self, entry: &Found) -> Result<Vec<u8>> {
        match self.naming_record(entry) {
            Some(id) => Ok(self.records.directory.name(id).to_vec()),
            None => Self::local_name(&self.source, entry),
        }
    }

    /// The same as text, for reports.
    pub(crate) fn name_of(&self, entry: &Found) -> Result<String> {
        if let Some(id) = self.naming_record(entry) {
            return Ok(naming::display_name(&self.records.directory.header(id)));
        }
        let header = self.source.read(entry.header().head(LONGEST_READ))?;
        Ok(match RawHeader::parse(&header, Side::Local) {
            Some(header) => naming::display_name(&header.open(entry.at)),
            None => text::unstated(&self.name_bytes(entry)?).into_owned(),
        })
    }

    pub(super) fn add_caveat(&mut self, index: usize, kind: CaveatKind, message: impl Into<String>) -> Result {
        let name = self.name_of(&self.entries[index])?;
        self.caveats.push(Caveat { name, kind, message: message.into() });
        Ok(())
    }
}
