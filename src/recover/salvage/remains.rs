//! Finds what is left of a damaged archive: scans for its records, and pairs local headers with central ones.

use std::collections::HashMap;
use std::sync::Arc;

use super::extent;
use super::found::{FoundEntry, Loss, NameDamage};
use super::scan::Scan;
use crate::error::Result;
use crate::format::position::{EntryId, Offset, Span};
use crate::format::text;
use crate::format::vocabulary::Flags;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::read::archive::{self, Archive, Shift};
use crate::read::body::{Body, Verdict};
use crate::read::directory::Directory;
use crate::read::entry::Local;
use crate::read::naming;

#[derive(Debug)]
pub(crate) struct Remains {
    /// The central headers that survive.
    pub(crate) records: Arc<Directory>,
    /// Where each of them is in the file.
    pub(crate) record_offsets: Vec<Offset>,
    /// In file order, then those that only a central header tells of.
    pub(crate) entries: Vec<FoundEntry>,
    /// The records are a whole directory, so no entry is missing that they do not name.
    pub(crate) is_whole: bool,
    /// The last end record, if there is one.
    pub(crate) end_at: Option<Offset>,
}

/// `archive` is the archive as it opens, if it does.
pub(crate) fn find(source: &Source, archive: Option<&Archive>, budget: &Budget) -> Result<Remains> {
    let archive = archive.filter(|archive| !archive.may_be_wiped());
    let mut remains = match archive {
        Some(archive) => {
            let records = Arc::clone(&archive.directory);
            let mut entries = Scan::run(source, &records, &hints(&records, archive.shift), budget)?.entries;
            // What looks like an entry inside a comment or a central block is kept as part of that.
            let closing = records.span().start..archive.ends.end();
            entries.retain(|entry| entry.record.is_some() || !closing.contains(&entry.header.start));
            let record_offsets = records.ids().map(|id| records.header_at(id)).collect();
            Remains { records, record_offsets, entries, is_whole: true, end_at: Some(archive.ends.at) }
        }
        None => {
            let Scan { entries, records, record_offsets, is_whole, end_at, .. } =
                Scan::run(source, &Directory::default(), &[], budget)?;
            Remains { records: Arc::new(records), record_offsets, entries, is_whole, end_at }
        }
    };
    let mut missing = remains.pair_by_name();
    let shift = archive.map_or_else(|| remains.shift(), |archive| archive.shift);
    let hints = hints(&remains.records, shift);
    // The central headers that the scan came upon last may lead to entries that it passed over or gave up on.
    if archive.is_none()
        && !hints.is_empty()
        && (!missing.is_empty() || remains.entries.iter().any(|entry| entry.outcome.is_err()))
    {
        remains.entries = Scan::run(source, &remains.records, &hints, budget)?.entries;
        missing = remains.pair_by_name();
    }
    remains.rescue_misled(source, &hints, budget)?;
    remains.rescue_headless(source, &missing, &hints, shift, budget)?;
    let has_unlisted = remains.entries.iter().any(|entry| entry.record.is_none());
    // An entry that a record seems to lack may be the one that a damaged or missing record was for.
    let lacks_records = archive.is_some_and(|archive| archive.ends.totals().entries > remains.records.len() as u64);
    let has_damaged_record = missing.iter().any(|&id| NameDamage::of(remains.records.name(id)) > NameDamage::Clean);
    remains.is_whole &= !(has_unlisted && (lacks_records || has_damaged_record));
    for entry in remains.entries.iter_mut().filter(|entry| remains.is_whole && entry.record.is_none()) {
        entry.outcome = Err(Loss::Unlisted);
    }
    Ok(remains)
}

/// Where the records put their local headers, in file order.
fn hints(records: &Directory, shift: Shift) -> Vec<(Offset, EntryId)> {
    let hint = |id| Some((shift.actual(archive::widened(&records.raw(id)).offset?), id));
    let mut hints: Vec<_> = records.ids().filter_map(hint).collect();
    hints.sort_unstable();
    hints
}

impl Remains {
    /// The entries in the order of the directory if that is whole, and else in that of the file.
    pub(crate) fn in_directory_order(&self) -> Vec<&FoundEntry> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        if self.is_whole {
            entries.sort_by_key(|entry| entry.record);
        }
        entries
    }

    /// The best name that survives of a piece, given its local header.
    pub(crate) fn name_of(&self, entry: &FoundEntry, local: Option<&Local>) -> String {
        let header = entry.record.map(|id| self.records.header(id)).or(local.map(Local::header));
        header.map_or_else(|| text::unstated(&entry.name).into_owned(), |header| naming::display_name(&header))
    }

    /// Gives the records whose offsets led nowhere to the pieces of the same name and CRC. Returns those left over.
    fn pair_by_name(&mut self) -> Vec<EntryId> {
        let mut is_paired = vec![false; self.records.len()];
        self.entries.iter().filter_map(|entry| entry.record).for_each(|id| is_paired[id.index()] = true);
        let mut waiting: HashMap<_, Vec<EntryId>> = HashMap::new();
        for id in self.records.ids().rev().filter(|id| !is_paired[id.index()]) {
            let record = self.records.raw(id);
            let (name, crc) = (Box::<[u8]>::from(record.name), record.fields.crc);
            for key in [(Some(name.clone()), Some(crc)), (Some(name), None), (None, Some(crc))] {
                waiting.entry(key).or_default().push(id);
            }
        }
        // By name and CRC first; then lost pieces, which have no CRC; then by CRC, where the central name is damaged.
        for (by_name, saved) in [(true, true), (true, false), (false, true)] {
            for entry in
                self.entries.iter_mut().filter(|entry| entry.record.is_none() && entry.outcome.is_ok() == saved)
            {
                let key = (by_name.then(|| entry.name.clone()), entry.outcome.as_ref().ok().map(|body| body.sums.crc));
                let Some(ids) = waiting.get_mut(&key) else { continue };
                let is_more_damaged = |id: EntryId| NameDamage::of(self.records.name(id)) > NameDamage::of(&entry.name);
                let is_free =
                    |id: &EntryId| !is_paired[id.index()] && (by_name || key.1 != Some(0) || is_more_damaged(*id));
                entry.record = std::iter::from_fn(|| ids.pop()).find(is_free);
                let Some(id) = entry.record else { continue };
                is_paired[id.index()] = true;
                // Data that only the local header calls encrypted, or of an unknown method, is not merely unverifiable.
                let fields = self.records.raw(id).fields;
                let is_disputed = |body: &Body| {
                    (body.method, body.flags.has(Flags::ENCRYPTED)) != (fields.method, fields.is_encrypted())
                };
                if entry.outcome.as_ref().is_ok_and(|body| body.verdict != Verdict::Sound && is_disputed(body)) {
                    entry.outcome = Err(Loss::Corrupt);
                }
            }
        }
        self.records.ids().filter(|id| !is_paired[id.index()]).collect()
    }

    fn shift(&self) -> Shift {
        let of_entry = |entry: &FoundEntry| {
            Some(Shift::between(archive::widened(&self.records.raw(entry.record?)).offset?, entry.header.start))
        };
        self.entries.iter().filter_map(of_entry).min_by_key(|shift| shift.0.unsigned_abs()).unwrap_or_default()
    }

    /// A wrong length in a local header hides where the data starts. Such a header is given up for the central one.
    fn rescue_misled(&mut self, source: &Source, hints: &[(Offset, EntryId)], budget: &Budget) -> Result {
        let mut next_start = self.entries_end(source);
        for entry in self.entries.iter_mut().rev() {
            let start = entry.header.start;
            let record = entry.record.filter(|_| entry.outcome.is_err()).map(|id| self.records.header(id));
            // Empty data can be found anywhere, so it shows nothing against a local header that states more.
            if let Some(record) = record.filter(|record| record.fields.crc != 0 || record.name.ends_with(b"/")) {
                let next_hint = hints.get(hints.partition_point(|&(at, _)| at <= start));
                let room = start.to(next_hint.map_or(next_start, |&(at, _)| at.min(next_start)));
                if let Some(body) = extent::without_header(source, &record, room, budget)? {
                    (entry.header, entry.outcome) = (start.span(0), Ok(body));
                }
            }
            next_start = next_start.min(start);
        }
        Ok(())
    }

    fn entries_end(&self, source: &Source) -> Offset {
        self.record_offsets.first().copied().unwrap_or(source.whole().end)
    }

    /// Looks for the data of the entries whose local header is gone, between the entries around it.
    fn rescue_headless(
        &mut self,
        source: &Source,
        missing: &[EntryId],
        hints: &[(Offset, EntryId)],
        shift: Shift,
        budget: &Budget,
    ) -> Result {
        let entries_end = self.entries_end(source);
        let listed: Vec<Span> =
            self.entries.iter().filter(|entry| entry.record.is_some()).map(FoundEntry::span).collect();
        let (mut rescued, mut lost, mut claimed) = (Vec::new(), Vec::new(), Vec::new());
        for &id in missing {
            let record = self.records.header(id);
            let local_offset =
                archive::widened(&self.records.raw(id)).offset.map_or(entries_end, |stated| shift.actual(stated));
            let first_later = hints.partition_point(|&(at, _)| at <= local_offset);
            let room = local_offset.to(hints.get(first_later).map_or(entries_end, |&(at, _)| at.min(entries_end)));
            let is_taken = listed
                .get(listed.partition_point(|span| span.end <= local_offset))
                .is_some_and(|span| span.start < room.end);
            let is_free = !is_taken && first_later.checked_sub(1).is_some_and(|last| hints[last].1 == id);
            let body = if is_free { extent::without_header(source, &record, room, budget)? } else { None };
            claimed.extend(is_free.then_some(room));
            let entry = FoundEntry {
                header: local_offset.span(0),
                name: (*record.name).into(),
                record: Some(id),
                outcome: body.ok_or(Loss::NotFound),
            };
            if entry.outcome.is_ok() { rescued.push(entry) } else { lost.push(entry) }
        }
        // What the scan found inside such an entry is its content, or what is left of its header.
        claimed.sort_unstable_by_key(|room| room.start);
        let is_inside = |entry: &FoundEntry| {
            let at = entry.header.start;
            let room = claimed.get(claimed.partition_point(|room| room.end <= at));
            room.is_some_and(|room| room.start < at || room.start == at && entry.outcome.is_err())
        };
        self.entries.retain(|entry| entry.record.is_some() || !is_inside(entry));
        self.entries.append(&mut rescued);
        self.entries.sort_by_key(|entry| entry.header.start);
        self.entries.append(&mut lost);
        Ok(())
    }
}
