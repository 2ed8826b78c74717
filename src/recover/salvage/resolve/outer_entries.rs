//! The lost entries that may hold an archive, and what follows for the directories and the entries within their reach.

use std::collections::HashSet;

use super::runs::RunId;
use super::{Case, Level, Resolution};
use crate::format::end::EndRecord;
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::Method;
use crate::read::archive::Shift;
use crate::recover::salvage::candidate::{Candidate, Headers};
use crate::recover::salvage::prove::Outcome;
use crate::recover::salvage::witness::{CentralId, EndWitness, HeaderId, Length, LocalId};

/// Deflate keeps what it cannot compress as it is, behind a head of this length.
const STORED_BLOCK_HEAD: u64 = 5;

/// A lost entry that may hold an archive.
#[derive(Clone, Copy, Debug)]
struct OuterEntry {
    id: HeaderId,
    /// As far as its data may reach.
    data: Span,
    /// What is left of it looks like an archive, or nothing is left to look at.
    is_likely: bool,
}

impl OuterEntry {
    /// Whether an archive whose offsets count from here would be its content.
    fn starts_at(&self, base: Shift) -> bool {
        let starts = [self.data.start, self.data.start + STORED_BLOCK_HEAD];
        matches!(self.id, HeaderId::Local(_)) && starts.contains(&base.actual(0))
    }

    /// Whether this is the end record of an archive that has just the entry's length.
    fn ends_with(&self, end: &EndWitness, case: Case) -> bool {
        let header = &case.witnesses[self.id];
        header.length != Length::Unknown
            && end.archive_len().checked_add(end.span.len()) == Some(header.crc_and_sizes.uncompressed)
    }
}

pub(super) struct OuterEntries {
    /// By where their data starts.
    all: Vec<OuterEntry>,
    /// For each, the index of the one that reaches furthest of all up to it.
    furthest: Vec<usize>,
}

impl OuterEntries {
    pub(super) fn of(resolution: &Resolution, case: Case) -> Self {
        let is_failed = |id: LocalId| matches!(case.proofs.outcome(id), Outcome::Failed { .. });
        let rescued: HashSet<_> =
            resolution.chosen.iter().filter_map(Candidate::local).filter(|&id| is_failed(id)).collect();
        let mut is_found = vec![false; case.witnesses.centrals.len()];
        resolution.chosen.iter().filter_map(Candidate::central).for_each(|id| is_found[id.index()] = true);

        let by_local = case.witnesses.local_ids().filter(|&id| is_failed(id) && !rescued.contains(&id));
        let by_central = case.witnesses.central_ids().filter(|id| !is_found[id.index()]);
        let mut all: Vec<_> = by_local
            .filter_map(|id| Self::behind_local_header(id, case))
            .chain(by_central.filter_map(|id| Self::in_stated_place(id, case)))
            .filter(|outer| !resolution.levels.contains_key(&outer.id))
            .collect();
        all.sort_by_key(|outer| outer.data.start);
        let mut furthest = Vec::<usize>::new();
        for (index, outer) in all.iter().enumerate() {
            furthest
                .push(furthest.last().copied().filter(|&last| all[last].data.end >= outer.data.end).unwrap_or(index));
        }
        Self { all, furthest }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    fn behind_local_header(id: LocalId, case: Case) -> Option<OuterEntry> {
        /// Further end records are those of archives inside the inner one.
        const MOST_ENDS: usize = 64;
        let (witnesses, local) = (case.witnesses, &case.witnesses[id]);
        let &Outcome::Failed { looks_like_archive: is_likely, .. } = case.proofs.outcome(id) else { return None };
        let is_open = local.length == Length::Unknown;
        let data = if is_open { local.span().end.to(witnesses.file_end) } else { local.data() };
        let mut outer = OuterEntry { id: HeaderId::Local(id), data, is_likely };
        // An outer entry that has lost bytes, or has no stated length, still ends with its archive.
        let later_ends = &witnesses.ends[witnesses.ends.partition_point(|end| end.span.start < data.start)..];
        let is_own = |end: &&EndWitness| match is_open {
            true => end.shift().0 <= (data.start + STORED_BLOCK_HEAD).0 as i64,
            false => outer.ends_with(end, case),
        };
        if let Some(end) = later_ends.iter().take(MOST_ENDS).find(is_own) {
            outer.data.end = end.span.start + EndRecord::FIXED_LEN;
        }
        (is_likely || !is_open && local.method == Method::STORED).then_some(outer)
    }

    fn in_stated_place(id: CentralId, case: Case) -> Option<OuterEntry> {
        let (central, place) = (&case.witnesses[id], case.evidence.directories.place(id)?);
        let len = place
            .stated_len
            .unwrap_or(central.header.crc_and_sizes.compressed.saturating_add(central.header.len.into()));
        let [starts, ends] = [Side::Local.fixed_len() as u64, len]
            .map(|distance| place.actual(central.stated_offset.saturating_add(distance)));
        // With no anchor after it, any number of bytes may be missing before it.
        let start = if place.shift_after.is_some() { starts[0].min(starts[1]) } else { Offset::START };
        let data = start.max(place.between.start).to(ends[0].max(ends[1]).min(place.between.end));
        let may_hold_archive = central.header.method == Method::STORED && central.header.crc_and_sizes.compressed > 0;
        may_hold_archive.then_some(OuterEntry { id: HeaderId::Central(id), data, is_likely: true })
    }

    /// Those that `span` lies in: the nearest few, and the one that reaches furthest.
    fn around(&self, span: Span) -> impl Iterator<Item = &OuterEntry> {
        const NEAREST: usize = 16;
        let count = self.all.partition_point(|outer| outer.data.start <= span.start);
        let furthest = self.furthest[..count].last().map(|&index| &self.all[index]);
        self.all[..count].iter().rev().take(NEAREST).chain(furthest).filter(move |outer| span.end <= outer.data.end)
    }

    pub(super) fn level_of_directory(&self, index: usize, case: Case) -> Option<Level> {
        let directory = &case.evidence.directories[index];
        let is_other = |outer: &&OuterEntry| match outer.id {
            HeaderId::Central(id) => case.evidence.directories.directory_of(id) != Some(index),
            HeaderId::Local(_) => true,
        };
        let outers = || self.around(directory.span.head(1)).filter(is_other);
        let is_content = |outer: &&OuterEntry| {
            directory.shifts.all().any(|shift| outer.starts_at(shift))
                || directory.end.is_some_and(|end| outer.ends_with(&end, case))
        };
        // An outer entry that has lost bytes seems to reach over the archive's own directory. But that one lists an earlier
        // entry, or counts its offsets from the start of the file.
        let may_be_content = |outer: &OuterEntry| {
            let is_at_file_start = matches!(outer.id, HeaderId::Local(_))
                && directory.base() == Shift::NONE
                && directory.first_entry.is_some();
            outer.is_likely && !is_at_file_start && directory.first_entry.is_none_or(|first| first >= outer.data.start)
        };
        let inside = outers().find(is_content).map(|outer| Level::Inside(outer.id));
        // Swapped clusters can carry an inner directory out of its outer entry. Its offsets still count from there.
        let has_moved = directory
            .shifts
            .all()
            .any(|shift| self.around(shift.actual(0).span(1)).any(|outer| outer.is_likely && outer.starts_at(shift)));
        inside.or_else(|| (has_moved || outers().any(may_be_content)).then_some(Level::InDoubt))
    }

    /// `listed` is the level of a directory that lists an earlier entry of the run.
    ///
    /// A run that reaches out of an outer entry is none of its content: that is how the entries after one that has lost
    /// bytes look. A run inside it is taken for its content only if it is borne out at both ends.
    pub(super) fn level_of_run(
        &self,
        run: RunId,
        listed: Option<Level>,
        leads_to_directory: bool,
        case: Case,
    ) -> Option<Level> {
        let span = case.runs.span(run);
        let next_header = case.witnesses.next_header(span.end);
        let is_unbroken = next_header == span.end || next_header == case.witnesses.file_end;
        let opened = self.around(span).find(|outer| outer.starts_at(Shift::between(0, span.start)));
        let sure = opened.map(|outer| Level::Inside(outer.id)).or(listed).filter(|_| is_unbroken);
        // A central header gives only a rough place. A run that goes on into the archive's own directory is not in that.
        let casts_doubt =
            |outer: &OuterEntry| !leads_to_directory || matches!(outer.id, HeaderId::Local(_)) && outer.is_likely;
        sure.or_else(|| (listed.is_some() || self.around(span).any(casts_doubt)).then_some(Level::InDoubt))
    }

    /// Whether the candidate's central header counts its offset from the start of an outer entry's data. Swapped clusters
    /// can put such a header amid those of the archive's own directory.
    pub(super) fn has_member(&self, candidate: &Candidate, case: Case) -> bool {
        let Headers::Both(local, central) = candidate.headers else { return false };
        let (at, stated) = (case.witnesses[local].at, case.witnesses[central].stated_offset);
        self.around(at.span(1)).any(|outer| outer.starts_at(Shift::between(stated, at)))
    }
}
