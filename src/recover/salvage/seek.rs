//! Looks for the data of entries that a central header tells of, and that their local header did not lead to.
//!
//! The central header has the CRC and the length of the data, but not where it starts, since that depends on the length
//! of the local header. There are a few likely places, and the CRC shows which is right. The likeliest is counted back
//! from the next entry.

use std::collections::HashSet;

use super::extent;
use super::found::{Found, Loss, NameDamage, NameKey, Patience, State};
use super::listings::Listing;
use super::marks;
use super::remains::Remains;
use crate::codec::{self, Decoding};
use crate::error::Result;
use crate::format::descriptor::{Form, Sums};
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::{Flags, Method};
use crate::io::view::View;
use crate::read::archive::Shift;

const DESCRIPTOR_LENS: [u64; 4] = [12, 16, 20, 24];

/// Returns the places of the stored entries that are not found. An archive may have been stored there.
pub(super) fn missing_data(remains: &mut Remains, decoding: Decoding) -> Result<Vec<Span>> {
    let mut entry_of = vec![None; remains.records.offsets.len()];
    for (index, entry) in (0u32..).zip(&remains.entries) {
        entry.record.into_iter().for_each(|id| entry_of[id.index()] = Some(index));
    }
    let mut seeker = Seeker { remains, decoding, patience: Patience::for_file(remains.source.whole().len()) };
    let (mut outcomes, mut shadows, mut has_displaced) = (Vec::new(), Vec::new(), false);
    for listing in &remains.listings {
        for wanted in wanted_in(listing, remains, &entry_of) {
            let found = seeker.seek(&wanted)?;
            if wanted.paired.is_none() && found.method == Method::STORED && !found.is_saved() {
                shadows.push(wanted.place());
            }
            let is_other_entry = |local: &Found| local.name != found.name && local.sums.crc != found.sums.crc;
            has_displaced |=
                found.header_len == 0 && wanted.paired.is_some_and(|index| is_other_entry(&remains.entries[index]));
            outcomes.push((wanted.paired, found));
        }
    }
    if outcomes.is_empty() {
        return Ok(shadows);
    }
    // A local header with another name and other content stood in an entry's place. It may be that of the entry that holds it.
    if has_displaced {
        remains.listings.iter_mut().for_each(|listing| listing.is_whole = false);
    }
    for (paired, found) in outcomes {
        match paired {
            Some(index) => remains.entries[index] = found,
            None => remains.entries.push(found),
        }
    }
    remains.entries.sort_by_key(|entry| entry.at);
    discard_overlaps(remains);
    Ok(shadows)
}

/// A central header whose entry is not saved yet, and where to look for it.
struct Wanted {
    id: EntryId,
    /// The entry that has its name, if there is one.
    paired: Option<usize>,
    /// From its offset to that of the next entry.
    stated: Span,
    /// Of the nearest entries before and after it that were found.
    shifts: [Shift; 2],
    /// Between those two entries.
    room: Span,
}

impl Wanted {
    /// Where it is, or what is left of it.
    fn place(&self) -> Span {
        let at = |stated: Offset, shift: Shift| Offset(stated.0.saturating_add_signed(shift.0));
        let start = self.shifts.map(|shift| at(self.stated.start, shift)).into_iter().min().unwrap_or_default();
        start.clamp(self.room.start, self.room.end).to(at(self.stated.end, self.shifts[1]).min(self.room.end))
    }
}

fn wanted_in(listing: &Listing, remains: &Remains, entry_of: &[Option<u32>]) -> Vec<Wanted> {
    let order = listing.in_file_order(&remains.records);
    let entry = |id: EntryId| entry_of[id.index()].map(|index| &remains.entries[index as usize]);
    let base = listing.base.unwrap_or_default();
    let (mut wanted, mut waiting) = (Vec::<Wanted>::new(), 0);
    let (mut shift, mut room_start) = (base, Offset::START);
    for (position, &(stated, id)) in order.iter().enumerate() {
        let (found, free_from) = (entry(id), room_start);
        if let Some(found) = found {
            shift = Shift::between(stated, found.at);
            for earlier in &mut wanted[waiting..] {
                (earlier.shifts[1], earlier.room) = (shift, earlier.room.start.to(found.at));
            }
            (waiting, room_start) = (wanted.len(), if found.is_saved() { found.data().end } else { found.at });
        }
        let last_shift = listing.last_shift().unwrap_or(shift);
        let next = order.get(position + 1).map_or(last_shift.stated(listing.span.start), |&(next, _)| next);
        let stated = Offset(stated).to(Offset(next));
        if !found.is_some_and(|found| is_settled(found, &remains.records.directory.raw(id), stated, listing)) {
            let paired = entry_of[id.index()].map(|index| index as usize);
            // A lost entry of another name may be only bytes amid this one's own header.
            let own =
                found.filter(|found| found.is_saved() || found.name == NameKey::of(remains.records.directory.name(id)));
            let room = own.map_or(free_from, |own| own.at).to(listing.span.start);
            wanted.push(Wanted { id, paired, stated, shifts: [shift, last_shift], room });
        }
    }
    wanted
}

/// Whether the walk has found what the central header tells of.
fn is_settled(found: &Found, record: &RawHeader, stated: Span, listing: &Listing) -> bool {
    /// Four random bytes are seldom a smaller number.
    const LEAST_NOISE: u64 = 1 << 16;
    let Fields { method, crc, compressed, uncompressed, .. } = record.fields;
    let len = u64::from(compressed);
    match found.state {
        // An entry that cannot be verified needs both headers to agree that it cannot.
        State::Unverifiable => (found.method, found.is_encrypted()) == (method, record.fields.is_encrypted()),
        // A local header that is wiped in part states no content. Noise in the central one would not fit the file.
        State::Verified if found.sums.uncompressed == 0 => {
            let has_room = stated.len() > found.at.to(found.data().end).len() + Form::LONGEST;
            let has_content = (crc != 0 || has_room) && (len > found.sums.compressed || uncompressed != 0);
            !has_content || found.fits && len.max(uncompressed.into()) > listing.span.start.0.max(LEAST_NOISE)
        }
        // A descriptor shows that data is whole, but not whose it is. A size that the offsets bear out is not noise.
        State::Verified
            if found.flags.has(Flags::DESCRIPTOR) && found.sums.crc != crc && found.sums.compressed != len =>
        {
            // Where the directory has grown or shrunk, only the end record says where the last entry ended.
            let directory = listing.ends.as_ref().map(|ends| Offset(ends.totals().directory_offset));
            let mut rooms = [Some(stated.end), directory].into_iter().flatten().map(|end| stated.start.to(end).len());
            !rooms.any(|room| DESCRIPTOR_LENS.iter().any(|descriptor| found.header().len() + len + descriptor == room))
        }
        state => state == State::Verified,
    }
}

struct Seeker<'a> {
    remains: &'a Remains,
    decoding: Decoding<'a>,
    patience: Patience,
}

impl Seeker<'_> {
    fn seek(&mut self, wanted: &Wanted) -> Result<Found> {
        let (view, record) = (View::of(&self.remains.source), self.remains.records.directory.raw(wanted.id));
        let stated = Found { record: Some(wanted.id), ..Found::stated_by(&record, wanted.place().start) };
        let paired = wanted.paired.map(|index| self.remains.entries[index]);
        if stated.sums.uncompressed == 0 && self.is_surely_empty(wanted, &record, paired.as_ref()) {
            let sums = Default::default();
            return Ok(Found {
                method: Method::STORED,
                flags: Flags::default(),
                sums,
                state: State::Verified,
                ..stated
            });
        }
        for mut candidate in self.candidates(wanted, &record, stated, paired)? {
            let is_within = candidate.at >= wanted.room.start && candidate.data().end <= wanted.room.end;
            if is_within
                && !self.is_taken(&candidate)
                && stated.has_sums
                && (stated.sums.crc != 0 || stated.is_encrypted())
                && self.patience.is_left()
            {
                let end = candidate.data().end;
                self.patience.spend(extent::verify(view, &mut candidate, end, self.decoding)?);
                // A descriptor's CRC shows that the data is whole, but not whose it is. That takes a header that is not in doubt.
                let has_own_header = candidate.header_len > 0
                    && !paired.is_some_and(|paired| paired.is_saved() && paired.sums.crc == candidate.sums.crc);
                if candidate.is_saved() && (has_own_header || candidate.sums.crc == stated.sums.crc) {
                    return Ok(candidate);
                }
            }
        }
        Ok(match paired {
            Some(paired) if paired.is_saved() => Found {
                state: State::Lost(Loss::Corrupt),
                sums: Sums { crc: stated.sums.crc, ..paired.sums },
                ..paired
            },
            // The central header's values let a correction be tried.
            Some(paired) if !paired.has_sums => Found { sums: stated.sums, has_sums: stated.has_sums, ..paired },
            Some(paired) => paired,
            None => Found { state: State::Lost(Loss::NotFound), sums: Sums { compressed: 0, ..stated.sums }, ..stated },
        })
    }

    /// Whether that data has verified under a local header of its own, which this central header does not agree with.
    fn is_taken(&self, candidate: &Found) -> bool {
        let before = self.remains.entries[..self.remains.index_from(candidate.at)].last();
        before.is_some_and(|entry| entry.is_saved() && entry.record.is_none() && entry.data() == candidate.data())
    }

    /// Whether the candidate starts in the data of an entry that both its headers and the next record put there.
    fn is_amid_other_entry(&self, candidate: &Found) -> bool {
        let before = self.remains.entries[..self.remains.index_from(candidate.at)].last();
        before.is_some_and(|entry| {
            entry.fits && entry.record.is_some() && entry.record != candidate.record && candidate.at < entry.end()
        })
    }

    /// Empty data can be found anywhere, and a header that is wiped in part states it too. So the word of the central
    /// header is taken only for a folder, or where the offsets leave no room for content and no local header states any.
    fn is_surely_empty(&self, wanted: &Wanted, record: &RawHeader, paired: Option<&Found>) -> bool {
        /// For blocks that are longer in the local header.
        const SLACK: u64 = 64;
        let is_sound =
            !self.remains.records.is_broken_off(wanted.id) && NameDamage::of(record.name) < NameDamage::Holed;
        let header_len = (Side::Local.fixed_len() + record.name.len() + record.extra.len()) as u64;
        let descriptor_lens: &[u64] = if record.fields.flags.has(Flags::DESCRIPTOR) { &DESCRIPTOR_LENS } else { &[0] };
        let leaves_no_room = if record.extra.is_empty() {
            let len = header_len + u64::from(record.fields.compressed);
            descriptor_lens.iter().any(|descriptor_len| len + descriptor_len == wanted.stated.len())
        } else {
            wanted.stated.len() <= header_len + SLACK
        };
        let is_empty_file = leaves_no_room
            && record.fields.modified.is_valid()
            && paired.is_none_or(|paired| paired.sums.uncompressed == 0);
        is_sound && record.fields.crc == 0 && (record.name.ends_with(b"/") || is_empty_file)
    }

    /// The entry as the central header states it, in each place where it may be. Those with a local header come first.
    fn candidates(
        &self,
        wanted: &Wanted,
        record: &RawHeader,
        stated: Found,
        paired: Option<Found>,
    ) -> Result<Vec<Found>> {
        let with_header =
            |local: Found| Found { at: local.at, header_len: local.header_len, name: local.name, ..stated };
        let mut candidates: Vec<_> = paired.into_iter().map(with_header).collect();
        let starts = wanted.shifts.map(|shift| shift.actual(wanted.stated.start.0));
        // The walk passes over a header without its signature, and one with an unheard-of version or method.
        for at in starts {
            let local = marks::local(&self.remains.source.read(at.span(marks::OPENING_LEN))?, at);
            candidates.extend(local.filter(|local| local.name == NameKey::of(record.name)).map(with_header));
        }
        // Where the offsets bear out the local header's length, the central header's values may be another entry's.
        let is_borne_out = |local: Found| local.has_sums && local.at.to(local.data().end).len() == wanted.stated.len();
        if paired.is_some_and(|local| is_borne_out(local) && local.sums.compressed != stated.sums.compressed) {
            return Ok(candidates);
        }
        let descriptor_lens =
            if stated.flags.has(Flags::DESCRIPTOR) { [16, 24, 12, 20, 0] } else { [0, 16, 24, 12, 20] };
        for end in [wanted.shifts[1], wanted.shifts[0]].map(|shift| shift.actual(wanted.stated.end.0)) {
            let counted_back =
                descriptor_lens.into_iter().filter_map(|len| end.back(stated.sums.compressed.checked_add(len)?));
            candidates.extend(counted_back.map(|at| Found { at, ..stated }));
        }
        let after_name = (Side::Local.fixed_len() + record.name.len()) as u64;
        for at in starts.into_iter().flat_map(|at| [at + after_name, at + after_name + record.extra.len() as u64]) {
            candidates.push(Found { at, ..stated });
        }
        let mut seen = HashSet::new();
        candidates.retain(|candidate| seen.insert(candidate.data().start));
        // Data that cannot be verified has only its place to speak for it, and that is gone once bytes are missing.
        if stated.is_encrypted() || !codec::supports(stated.method) {
            candidates.truncate(usize::from(wanted.shifts[0] == wanted.shifts[1]));
            candidates.retain(|candidate| !self.is_amid_other_entry(candidate));
        }
        Ok(candidates)
    }
}

/// What the walk found inside data that is now known for an entry's is a part of that, or what is left of its header.
fn discard_overlaps(remains: &mut Remains) {
    let mut covered_to = Offset::START;
    for entry in &mut remains.entries {
        if entry.at < covered_to && entry.record.is_none() {
            entry.state = State::Discarded;
        } else if entry.at < covered_to && entry.is_saved() && !entry.data().is_empty() {
            // Entries that share their bytes would multiply them in the output.
            entry.state = State::Lost(Loss::NotFound);
        } else if entry.is_saved() && entry.record.is_some() {
            covered_to = covered_to.max(entry.data().end);
        }
    }
    remains.drop_discarded();
}
