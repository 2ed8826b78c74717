//! Groups the central headers into directories, and works out where each expects its entry.
//!
//! A header's offset says where that is, but bytes may have been lost or added on the way there. So the entries that are
//! found by name and CRC serve as anchors, and each other one is expected to have moved as far as the anchors beside it.
//! All this is a guide for the later steps, which still ask for proof.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::Index;

use super::prove::{Outcome, Proofs};
use super::witness::{CentralId, CentralWitness, EndWitness, LocalId, NameKey, Next, Witnesses};
use crate::format::position::{Offset, Span};
use crate::parallel;
use crate::read::archive::Shift;

/// Central headers that follow each other without a gap. A hole leaves two of these, since nothing shows that what comes
/// after it is of the same archive.
#[derive(Debug, Default)]
pub(super) struct Directory {
    pub(super) headers: Vec<CentralId>,
    pub(super) span: Span,
    pub(super) end: Option<EndWitness>,
    /// It has all its headers, so an entry that it does not list is none of its archive's.
    pub(super) is_whole: bool,
    pub(super) shifts: Shifts,
    /// The first local header that one of its headers is paired with.
    pub(super) first_entry: Option<Offset>,
    /// From the lowest offset that it states to the highest.
    pub(super) stated_offsets: Span,
}

/// What a directory's offsets lack, by three witnesses. They differ where bytes are missing or added.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shifts {
    pub(super) of_first_entry: Option<Shift>,
    pub(super) of_most_entries: Option<Shift>,
    pub(super) of_end_record: Option<Shift>,
}

impl Shifts {
    pub(super) fn all(self) -> impl Iterator<Item = Shift> {
        [self.of_first_entry, self.of_most_entries, self.of_end_record].into_iter().flatten()
    }
}

impl Directory {
    /// Where its offsets count from.
    pub(super) fn base(&self) -> Shift {
        self.shifts.of_first_entry.or(self.shifts.all().min_by_key(|shift| shift.0)).unwrap_or_default()
    }

    /// Where its archive starts, or 0 if that part is gone.
    pub(super) fn start(&self) -> Offset {
        Offset(self.base().0.max(0) as u64).min(self.first_entry.unwrap_or(self.span.start))
    }

    /// Where its archive ends.
    pub(super) fn end(&self) -> Offset {
        self.end.map_or(self.span.end, |end| end.span.end)
    }
}

/// Where a central header expects its entry.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    /// Its index in [`Directories::all`].
    pub(super) directory: usize,
    /// The local header that seems to be of the same entry.
    pub(super) local: Option<LocalId>,
    /// From its offset to that of the next entry, if a later header or the end record states one.
    pub(super) stated_len: Option<u64>,
    /// That of the nearest anchor before it, or none at all.
    pub(super) shift_before: Shift,
    /// That of the nearest anchor after it, or of the end record.
    pub(super) shift_after: Option<Shift>,
    /// Between those two anchors.
    pub(super) between: Span,
    /// An earlier header has the same name and offset. Bytes that were sent twice make such a copy, or join the name of one
    /// entry to the CRC of another.
    pub(super) is_repeat: bool,
}

impl Place {
    /// Where a stated offset near this entry may lie in the file.
    pub(super) fn actual(&self, stated: u64) -> [Offset; 2] {
        [self.shift_after.unwrap_or(self.shift_before), self.shift_before]
            .map(|shift| Offset(stated.saturating_add_signed(shift.0)))
    }
}

#[derive(Debug, Default)]
pub(super) struct Directories {
    /// In file order.
    pub(super) all: Vec<Directory>,
    /// By central header. There is none for a header inside proven data, or inside another header.
    places: Vec<Option<Place>>,
}

impl Directories {
    pub(super) fn of(witnesses: &Witnesses, proofs: &Proofs) -> Self {
        let mut directories = Self { all: group(witnesses, proofs), places: vec![None; witnesses.centrals.len()] };
        if !directories.all.is_empty() {
            let pairing = Pairing { witnesses, proofs, by_name: OnceCell::new() };
            for (index, directory) in directories.all.iter_mut().enumerate() {
                for (id, place) in pairing.place_all(directory) {
                    directories.places[id.index()] = Some(Place { directory: index, ..place });
                }
            }
        }
        directories
    }

    /// Every central header that is in a directory.
    pub(super) fn places(&self) -> impl Iterator<Item = (CentralId, &Place)> {
        (0..).map(CentralId).zip(&self.places).filter_map(|(id, place)| Some((id, place.as_ref()?)))
    }

    pub(super) fn place(&self, id: CentralId) -> Option<&Place> {
        self.places[id.index()].as_ref()
    }

    pub(super) fn directory_of(&self, id: CentralId) -> Option<usize> {
        self.place(id).map(|place| place.directory)
    }
}

impl Index<usize> for Directories {
    type Output = Directory;

    fn index(&self, index: usize) -> &Directory {
        &self.all[index]
    }
}

fn group(witnesses: &Witnesses, proofs: &Proofs) -> Vec<Directory> {
    // Damage can join the directory of an inner archive to the outer one. The end record shows where that one starts.
    let stated_counts: HashMap<_, _> = witnesses
        .ends
        .iter()
        .filter_map(|end| Some((end.span.start.back(end.totals.directory_size)?, end.totals.entries)))
        .collect();
    let (mut directories, mut locals) = (Vec::<Directory>::new(), witnesses.local_ids().peekable());
    let (mut proven_to, mut follows_entry, mut last_entry_end) = (Offset::START, Vec::new(), None);
    for id in witnesses.central_ids() {
        let header = witnesses[id].header;
        while let Some(local) = locals.next_if(|&local| witnesses[local].at < header.at) {
            match proofs.outcome(local) {
                Outcome::Proven(proof) => {
                    (proven_to, last_entry_end) = (proof.data().end, Some(witnesses[local].entry_end()))
                }
                Outcome::Failed { .. } => last_entry_end = Some(witnesses[local].entry_end()),
                Outcome::NotTried => {}
            }
        }
        let is_stated_start =
            || stated_counts.get(&header.at).is_some_and(|&count| are_last(&witnesses.centrals[id.index()..], count));
        match directories.last_mut() {
            _ if header.at < proven_to => {}
            Some(last) if header.at < last.span.end => {}
            Some(last) if header.at == last.span.end && !is_stated_start() => {
                last.headers.push(id);
                last.span.end = header.span().end;
            }
            _ => {
                directories.push(Directory { headers: vec![id], span: header.span(), ..Directory::default() });
                follows_entry.push(last_entry_end == Some(header.at));
            }
        }
    }
    for (directory, follows_entry) in directories.iter_mut().zip(follows_entry) {
        close(directory, follows_entry, witnesses);
    }
    directories
}

/// Whether an end record follows the first so many of these headers.
fn are_last(headers: &[CentralWitness], count: u64) -> bool {
    let last = usize::try_from(count).ok().and_then(|count| headers.get(count.checked_sub(1)?));
    last.is_some_and(|last| last.followed_by == Next::EndRecord)
}

/// Gives the directory the end record that follows it, and tells whether it is whole.
fn close(directory: &mut Directory, follows_entry: bool, witnesses: &Witnesses) {
    let next_end = witnesses.ends.get(witnesses.ends.partition_point(|end| end.span.start < directory.span.end));
    directory.end = next_end.filter(|end| end.span.start <= witnesses.next_header(directory.span.end)).copied();
    let is_closed = directory.headers.last().is_some_and(|&last| witnesses[last].followed_by == Next::EndRecord);
    // The start of a directory has no mark. So it takes the end record's count and size, or the last entry's end, to show
    // that no header is missing there. Either number may be damaged, but hardly both in the same direction.
    let (count, size) = (directory.headers.len() as u64, directory.span.len());
    let has_all = match directory.end.map(|end| (end.totals, end.span.start)) {
        Some((totals, at)) if totals.entries % (1 << 16) == count % (1 << 16) => {
            follows_entry || [size, directory.span.start.to(at).len()].contains(&totals.directory_size)
        }
        Some((totals, _)) => {
            let lacks_headers =
                totals.entries > count && totals.entries == totals.entries_on_disk && totals.directory_size > size;
            follows_entry && !lacks_headers
        }
        None => follows_entry,
    };
    directory.is_whole = is_closed && has_all;
}

/// Finds the local headers that the central ones tell of.
struct Pairing<'a> {
    witnesses: &'a Witnesses,
    proofs: &'a Proofs,
    /// Sorted, and without those inside proven data. A file that is merely cut never needs it.
    by_name: OnceCell<Vec<(NameKey, LocalId)>>,
}

impl Pairing<'_> {
    fn by_name(&self) -> &[(NameKey, LocalId)] {
        self.by_name.get_or_init(|| {
            let tried = self.witnesses.local_ids().filter(|&id| *self.proofs.outcome(id) != Outcome::NotTried);
            let mut by_name: Vec<_> = tried.map(|id| (self.witnesses[id].name, id)).collect();
            parallel::sort(&mut by_name);
            by_name
        })
    }

    /// The local headers of this name that are nearest to `near`. A file may have any number.
    fn namesakes(&self, name: NameKey, near: Offset) -> impl Iterator<Item = LocalId> {
        const EACH_WAY: usize = 8;
        let by_name = self.by_name();
        let middle = by_name.partition_point(|&(other, id)| (other, self.witnesses[id].at) < (name, near));
        let around = &by_name[middle.saturating_sub(EACH_WAY)..by_name.len().min(middle + EACH_WAY)];
        around.iter().filter(move |(other, _)| *other == name).map(|&(_, id)| id)
    }

    fn has_crc(&self, id: LocalId, central: &CentralWitness) -> bool {
        let proven = self.proofs.behind(id).map(|proof| self.proofs[proof].crc_and_sizes().crc);
        proven.or(self.witnesses[id].stated_crc()) == Some(central.header.crc_and_sizes.crc)
    }

    /// The one local header with this name and CRC. The jars in a jar all have a manifest, and all empty entries one CRC.
    fn anchor(&self, central: &CentralWitness) -> Option<LocalId> {
        let namesakes = self.namesakes(central.header.name, Offset(central.stated_offset));
        let mut matches = namesakes.filter(|&id| central.header.crc_and_sizes.crc != 0 && self.has_crc(id, central));
        matches.next().filter(|_| matches.next().is_none())
    }

    /// The local header with this name and CRC that stands just where the central header says.
    fn unmoved(&self, central: &CentralWitness) -> Option<LocalId> {
        let id =
            self.witnesses.local_at(Offset(central.stated_offset)).filter(|&id| self.proofs.behind(id).is_some())?;
        (self.witnesses[id].name == central.header.name && self.has_crc(id, central)).then_some(id)
    }

    /// For a central header that is no anchor: the likeliest local header of its name, or else any that is just in its place.
    fn counterpart(&self, central: &CentralWitness, place: &Place) -> Option<LocalId> {
        let expected = place.actual(central.stated_offset);
        let is_between = |at| (place.between.start..place.between.end).contains(&at);
        let may_be = |&id: &LocalId| {
            is_between(self.witnesses[id].at) || central.header.crc_and_sizes.crc != 0 && self.has_crc(id, central)
        };
        // A download that was resumed too far back has a broken copy in the expected place, and a whole one after it.
        let unlikelihood = |&id: &LocalId| {
            let distance = expected.iter().map(|at| at.0.abs_diff(self.witnesses[id].at.0)).min();
            (!self.has_crc(id, central), self.proofs.behind(id).is_none(), distance)
        };
        let namesake = self.namesakes(central.header.name, expected[0]).filter(may_be).min_by_key(unlikelihood);
        let in_place = expected.into_iter().filter(|&at| is_between(at)).filter_map(|at| self.witnesses.local_at(at));
        let in_place = in_place.filter(|&id| *self.proofs.outcome(id) != Outcome::NotTried);
        // One flipped bit can turn a name into that of another entry.
        namesake
            .into_iter()
            .chain(in_place)
            .min_by_key(|&id| central.header.crc_and_sizes.crc == 0 || !self.has_crc(id, central))
    }

    fn place_all(&self, directory: &mut Directory) -> Vec<(CentralId, Place)> {
        let witnesses = self.witnesses;
        let mut places: Vec<_> = directory.headers.iter().map(|&id| (id, Place::default())).collect();
        places.sort_by_key(|&(id, _)| witnesses[id].stated_offset);
        let shift_of = |id: CentralId, local: LocalId| Shift::between(witnesses[id].stated_offset, witnesses[local].at);

        let end_shift = directory.end.map(|end| end.shift());
        // A long directory whose entries are all in their places needs no search. A short one may open like another's.
        const LEAST_TELLING: usize = 1000;
        if places.len() >= LEAST_TELLING && end_shift.is_none_or(|shift| shift == Shift::NONE) {
            places.iter_mut().for_each(|(id, place)| place.local = self.unmoved(&witnesses[*id]));
            if places.iter().any(|(_, place)| place.local.is_none()) {
                places.iter_mut().for_each(|(_, place)| place.local = None);
            }
        }
        let mut next_offset = directory.end.filter(|_| directory.is_whole).map(|end| end.totals.directory_offset);
        let (mut shift_after, mut limit, mut last_offset) = (end_shift, directory.span.start, None);
        for (id, place) in places.iter_mut().rev() {
            let offset = witnesses[*id].stated_offset;
            next_offset = last_offset.replace(offset).filter(|&last| last != offset).or(next_offset);
            (place.local, place.shift_after, place.between.end) =
                (place.local.or_else(|| self.anchor(&witnesses[*id])), shift_after, limit);
            place.stated_len = next_offset.and_then(|next| next.checked_sub(offset));
            if let Some(local) = place.local {
                (shift_after, limit) = (Some(shift_of(*id, local)), witnesses[local].at);
            }
        }

        let (mut shift_before, mut floor, mut previous) = (Shift::NONE, Offset::START, None);
        let mut counts = HashMap::<i64, u64>::new();
        for (id, place) in &mut places {
            let central = &witnesses[*id];
            let identity = (central.stated_offset, central.header.name);
            place.is_repeat = previous.replace(identity) == Some(identity);
            (place.shift_before, place.between.start) = (shift_before, floor.min(place.between.end));
            place.local = place.local.or_else(|| self.counterpart(central, place));
            let is_sure =
                |&local: &LocalId| witnesses[local].name == central.header.name && self.has_crc(local, central);
            if let Some(local) = place.local.filter(is_sure) {
                let entry_end = self.proofs.behind(local).map(|proof| self.proofs[proof].data().end);
                (shift_before, floor) = (shift_of(*id, local), entry_end.unwrap_or(witnesses[local].at + 1));
                *counts.entry(shift_before.0).or_default() += 1;
            }
        }

        let of_most =
            counts.into_iter().max_by_key(|&(shift, count)| (count, -i128::from(shift))).map(|(shift, _)| Shift(shift));
        // A name alone says little: a jar and the jars in it open with the same ones.
        let believed = |&(id, place): &(CentralId, Place)| {
            let local = place.local.filter(|&local| witnesses[local].name == witnesses[id].header.name)?;
            let is_in_place = [of_most, end_shift].contains(&Some(shift_of(id, local)));
            (is_in_place || self.has_crc(local, &witnesses[id])).then_some((id, local))
        };
        let of_first = places.first().and_then(believed).map(|(id, local)| shift_of(id, local));
        directory.shifts = Shifts { of_first_entry: of_first, of_most_entries: of_most, of_end_record: end_shift };
        directory.first_entry = places.iter().filter_map(believed).map(|(_, local)| witnesses[local].at).min();
        let [lowest, highest] =
            [places.first(), places.last()].map(|place| place.map_or(0, |&(id, _)| witnesses[id].stated_offset));
        directory.stated_offsets = Offset(lowest).to(Offset(highest) + 1);
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recover::salvage::example::{Example, LEN, file};

    fn directories_of(example: &Example) -> Directories {
        Directories::of(&example.witnesses, &example.proofs())
    }

    #[test]
    fn an_entry_that_is_not_found_is_expected_to_have_moved_like_those_beside_it() {
        let files = ["a", "b", "c"].map(file);
        let example =
            Example::default().entries(&files[..1]).gap(2 * LEN - 30).entries(&files[2..]).directory(&files, 3);
        let place = *directories_of(&example).place(CentralId(1)).unwrap();
        assert_eq!((place.local, place.stated_len), (None, Some(2 * LEN)));
        assert_eq!(place.actual(2 * LEN), [Offset(2 * LEN - 30), Offset(2 * LEN)]);
    }

    #[test]
    fn a_directory_is_whole_by_its_count_and_size_or_by_following_the_last_entry() {
        let files = ["a", "b"].map(file);
        let is_whole = |gap: u64, stated_count: u64| {
            let mut example = Example::default().entries(&files).gap(gap).directory(&files, 2);
            example.witnesses.ends[0].totals.entries = stated_count;
            directories_of(&example)[0].is_whole
        };
        assert_eq!([is_whole(9, 2), is_whole(0, 77), is_whole(9, 77)], [true, true, false]);
        assert!(!directories_of(&Example::default().entries(&files).directory(&files, 1))[0].is_whole);
    }

    #[test]
    fn an_end_record_parts_its_directory_from_headers_that_run_into_it() {
        let (inner, outer) = (["x", "y"].map(file), ["a", "b"].map(file));
        let example = Example::default().entries(&outer).directory(&inner, 1).directory(&outer, 2);
        let directories = directories_of(&example).all;
        let shapes: Vec<_> =
            directories.iter().map(|directory| (directory.headers.len(), directory.is_whole)).collect();
        assert_eq!(shapes, [(1, false), (2, true)]);
    }
}
