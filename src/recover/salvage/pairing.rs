//! Gives each central header to the entry that it describes.
//!
//! Its offset says where that is, but bytes may have been lost or added on the way there. So the search goes in the order
//! of the offsets, and expects each entry to have moved as far as the one before it. Where that fails, it goes by the name
//! and the CRC, and where the names differ, by the CRC alone.

use std::collections::HashMap;
use std::ops::Range;

use super::found::{Found, NameKey, State};
use super::listings::{Listing, Records};
use crate::format::position::{EntryId, Offset};
use crate::read::archive::Shift;

/// Finds entries by name or by CRC. Most files never need it, so it is made when first asked.
#[derive(Default)]
pub(super) struct Index {
    by_name: Vec<(NameKey, u32)>,
    by_crc: Vec<(u32, u32)>,
}

impl Index {
    /// So many entries with one key are looked at, those nearest to where the wanted one should be.
    const MOST_TRIED: usize = 16;

    fn fill(&mut self, entries: &[Found]) {
        if self.by_name.len() != entries.len() {
            self.by_name = entries.iter().map(|entry| entry.name).zip(0..).collect();
            self.by_crc = entries.iter().map(|entry| entry.sums.crc).zip(0..).collect();
            self.by_name.sort_unstable();
            self.by_crc.sort_unstable();
        }
    }

    fn near<K: Ord + Copy>(sorted: &[(K, u32)], key: K, index: usize) -> impl Iterator<Item = usize> {
        let middle = sorted.partition_point(|&item| item < (key, index as u32));
        let around =
            &sorted[middle.saturating_sub(Self::MOST_TRIED / 2)..sorted.len().min(middle + Self::MOST_TRIED / 2)];
        around.iter().filter(move |(other, _)| *other == key).map(|&(_, index)| index as usize)
    }
}

/// Pairs what it can of a listing, and sets its base. Returns the indices of the entries that it has paired.
pub(super) fn pair(listing: &mut Listing, records: &Records, entries: &mut [Found], index: &mut Index) -> Vec<usize> {
    let last_shift = listing.last_shift();
    let mut pairing = Pairing {
        records,
        entries,
        index,
        ids: listing.id_range(),
        before: listing.span.start,
        last_shift,
        paired: Vec::new(),
        shifts: HashMap::new(),
    };
    let (mut shift, mut left_over) = (last_shift.unwrap_or_default(), Vec::new());
    let order = listing.in_file_order(records);
    listing.is_whole &= !listing.has_more_than(&order, records);
    let first_id = order.first().map(|&(_, id)| id);
    for (stated, id) in order {
        let shifts = [shift, last_shift.unwrap_or_default(), Shift::NONE];
        match pairing.by_name(id, stated, shifts) {
            Some(at) => shift = pairing.take(id, stated, at),
            None => left_over.push((stated, id, shifts)),
        }
    }
    // An entry before the start of the listing's archive may have the same content, as a jar and the jars in it do.
    let start = pairing.shifts.keys().min().map_or(Offset::START, |&shift| Offset(shift.max(0) as u64));
    let is_shifted_alike =
        pairing.shifts.len() == 1 && last_shift.is_some_and(|last| pairing.shifts.contains_key(&last.0));
    for (stated, id, shifts) in left_over {
        if let Some(at) =
            pairing.by_crc(id, stated, shifts).filter(|&at| !is_shifted_alike || pairing.entries[at].at >= start)
        {
            pairing.take(id, stated, at);
        } else {
            pairing.claim_from_namesake(id, stated, shifts[0]);
        }
    }
    // One wrong offset must not move the whole archive, so a shift that two entries share comes first.
    let first = pairing.shifts.iter().min_by_key(|(_, (first, count))| (*count < 2, *first));
    listing.first_entry = pairing.paired.iter().map(|&index| pairing.entries[index].at).min();
    // So does the end record's, if an entry starts just where that puts the archive's start.
    let borne_out = last_shift.filter(|shift| listing.first_entry.is_some_and(|at| Shift::between(0, at) == *shift));
    listing.base = borne_out.or(first.map(|(&shift, _)| Shift(shift))).or(last_shift);
    listing.lacks_first_entry = !pairing.paired.iter().any(|&index| pairing.entries[index].record == first_id);
    pairing.paired
}

struct Pairing<'a> {
    records: &'a Records,
    entries: &'a mut [Found],
    index: &'a mut Index,
    ids: Range<EntryId>,
    /// A directory lists only entries before it.
    before: Offset,
    /// That of the end record.
    last_shift: Option<Shift>,
    paired: Vec<usize>,
    /// For each shift, the first entry that has it and how many do.
    shifts: HashMap<i64, (usize, u64)>,
}

impl Pairing<'_> {
    fn take(&mut self, id: EntryId, stated: u64, index: usize) -> Shift {
        let shift = Shift::between(stated, self.entries[index].at);
        self.entries[index].record = Some(id);
        self.paired.push(index);
        self.shifts.entry(shift.0).or_insert((index, 0)).1 += 1;
        shift
    }

    fn is_free(&self, index: usize) -> bool {
        let entry = &self.entries[index];
        entry.record.is_none() && entry.at < self.before && entry.state != State::Discarded
    }

    fn free_at(&self, at: Offset) -> Option<usize> {
        let likely = self
            .paired
            .last()
            .map(|last| last + 1)
            .filter(|&next| self.entries.get(next).is_some_and(|entry| entry.at == at));
        likely
            .or_else(|| self.entries.binary_search_by_key(&at, |entry| entry.at).ok())
            .filter(|&index| self.is_free(index))
    }

    /// An entry of this name. Away from its place, it must also have the CRC: the jars in a jar all have a manifest.
    fn by_name(&mut self, id: EntryId, stated: u64, shifts: [Shift; 3]) -> Option<usize> {
        let wanted = Found::stated_by(&self.records.directory.raw(id), shifts[0].actual(stated));
        let mut placed = shifts.into_iter().filter_map(|shift| self.free_at(shift.actual(stated)));
        let placed = placed.find(|&index| self.entries[index].name == wanted.name);
        if placed.is_some_and(|index| self.entries[index].is_saved() && self.entries[index].sums.crc == wanted.sums.crc)
        {
            return placed;
        }
        // A download that was resumed too far back has a broken copy in the expected place, and a whole one after it.
        self.index.fill(self.entries);
        let near = self.entries.partition_point(|entry| entry.at < wanted.at);
        let namesakes = Index::near(&self.index.by_name, wanted.name, near).filter(|&index| self.is_free(index));
        let has_crc = |entry: &Found| entry.has_sums && entry.sums.crc == wanted.sums.crc;
        let rank = |&index: &usize| {
            let entry = &self.entries[index];
            (!(entry.is_saved() && has_crc(entry)), Some(index) != placed, entry.at.0.abs_diff(wanted.at.0))
        };
        // A header that states no content may be wiped.
        let could_be = |&index: &usize| {
            let entry = &self.entries[index];
            Some(index) == placed || has_crc(entry) || !entry.is_saved() || entry.data().is_empty()
        };
        namesakes.filter(could_be).min_by_key(rank).or(placed)
    }

    /// An entry with this CRC and size under another name, or one in just this place whose own values are lost.
    fn by_crc(&mut self, id: EntryId, stated: u64, shifts: [Shift; 3]) -> Option<usize> {
        let wanted = Found::stated_by(&self.records.directory.raw(id), Offset::START);
        let has_sums = |entry: &Found| entry.has_sums && entry.sums == wanted.sums;
        let placed = || shifts.into_iter().filter_map(|shift| self.free_at(shift.actual(stated)));
        // All empty entries have the same CRC.
        let near = self.entries.partition_point(|entry| entry.at < shifts[0].actual(stated));
        let mut same = Index::near(&self.index.by_crc, wanted.sums.crc, near)
            .filter(|&index| wanted.sums.crc != 0 && self.is_free(index) && has_sums(&self.entries[index]));
        // The first member of an inner archive states offset 0, where the entry that holds it may lie.
        let is_borne_out = |shift: Shift| Some(shift) == self.last_shift || self.shifts.contains_key(&shift.0);
        let is_lost_here = |entry: &Found| !entry.is_saved() && is_borne_out(Shift::between(stated, entry.at));
        placed()
            .find(|&index| has_sums(&self.entries[index]))
            .or_else(|| same.next().filter(|_| same.next().is_none()))
            .or_else(|| placed().find(|&index| is_lost_here(&self.entries[index])))
    }

    /// Where a range is missing, the header of one streamed entry may stand before the data and the descriptor of a later
    /// one. That verifies, but the directory shows whose data it is.
    fn claim_from_namesake(&mut self, id: EntryId, stated: u64, shift: Shift) {
        let sums_of = |id| Found::stated_by(&self.records.directory.raw(id), Offset::START).sums;
        let (sums, near) = (sums_of(id), self.entries.partition_point(|entry| entry.at < shift.actual(stated)));
        let is_mispaired = |&index: &usize| {
            let entry = &self.entries[index];
            let is_rival = |other| self.ids.contains(&other) && sums_of(other).crc != sums.crc;
            entry.state == State::Verified && entry.sums == sums && entry.record.is_some_and(is_rival)
        };
        if let Some(index) =
            Index::near(&self.index.by_crc, sums.crc, near).find(is_mispaired).filter(|_| sums.crc != 0)
        {
            self.entries[index].record = Some(id);
        }
    }
}
