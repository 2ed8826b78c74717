//! Gathers the central headers that lie outside the entries, into one listing for each directory that they come from.

use std::collections::HashSet;
use std::ops::Range;

use super::found::Found;
use super::marks::{self, Marks};
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::end::EndRecord;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::read::archive::{self, Shift};
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;

/// The central headers that survive, of all directories.
#[derive(Debug, Default)]
pub(crate) struct Records {
    pub(crate) directory: Directory,
    /// Where each is in the file.
    pub(crate) offsets: Vec<Offset>,
    /// Sorted: those that no record follows, so that their last part may be overwritten. They are kept without their
    /// extra field and comment.
    broken_off: Vec<EntryId>,
}

impl Records {
    pub(super) fn is_broken_off(&self, id: EntryId) -> bool {
        self.broken_off.binary_search(&id).is_ok()
    }

    /// Where the header puts its entry.
    pub(super) fn stated_offset(&self, id: EntryId) -> u64 {
        archive::widened(&self.directory.raw(id)).offset.unwrap_or(u64::MAX)
    }
}

/// What is left of one central directory.
#[derive(Debug)]
pub(super) struct Listing {
    ids: Range<u32>,
    /// From its first header to its last.
    pub(super) span: Span,
    pub(super) ends: Option<EndRecords>,
    /// It has all its headers, so no entry is missing that it does not name.
    pub(super) is_whole: bool,
    /// An end record counts just the headers that it has.
    pub(super) is_counted: bool,
    /// What its offsets lack, going by its first entry that is found, or else by its end record.
    pub(super) base: Option<Shift>,
    /// The first entry that is paired with it. Bytes that were added later make that lie before the base.
    pub(super) first_entry: Option<Offset>,
    /// The entry that it puts first is not found, so its archive may start earlier than it seems to.
    pub(super) lacks_first_entry: bool,
    /// The length of the comment is believed. A damaged one would cover the entries after it.
    pub(super) has_comment: bool,
    is_unbroken: bool,
    has_repeats: bool,
}

impl Listing {
    pub(super) fn ids(&self) -> impl DoubleEndedIterator<Item = EntryId> + use<> {
        self.ids.clone().map(EntryId)
    }

    pub(super) fn id_range(&self) -> Range<EntryId> {
        EntryId(self.ids.start)..EntryId(self.ids.end)
    }

    /// Its headers in the order of their offsets. Of those with one offset and one name, the first is kept: a stretch that
    /// was sent twice makes a copy, or joins the name of one entry to the CRC of another.
    pub(super) fn in_file_order(&self, records: &Records) -> Vec<(u64, EntryId)> {
        let mut order: Vec<_> = self.ids().map(|id| (records.stated_offset(id), id)).collect();
        order.sort_unstable();
        order.dedup_by(|a, b| a.0 == b.0 && records.directory.name(a.1) == records.directory.name(b.1));
        order
    }

    /// Whether a header that [`Self::in_file_order`] has left out of `order` tells of content that none in it does.
    pub(super) fn has_more_than(&self, order: &[(u64, EntryId)], records: &Records) -> bool {
        let crc_of = |id| records.directory.raw(id).fields.crc;
        order.len() < self.ids.len() && {
            let kept: HashSet<_> = order.iter().map(|&(_, id)| crc_of(id)).collect();
            self.ids().any(|id| !kept.contains(&crc_of(id)))
        }
    }

    /// Leaves out its first headers, which are those of another directory.
    pub(super) fn start_at(&mut self, id: EntryId, records: &Records) {
        (self.ids.start, self.span.start, self.is_whole) = (id.0, records.offsets[id.index()], false);
    }

    /// Where its archive ends.
    pub(super) fn end(&self) -> Offset {
        match &self.ends {
            Some(ends) if self.has_comment => ends.end(),
            Some(ends) => ends.at + EndRecord::FIXED_LEN,
            None => self.span.end,
        }
    }

    /// Where its archive starts, or 0 if that part is gone.
    pub(super) fn start(&self) -> Offset {
        match (self.base, self.first_entry) {
            (Some(base), Some(first)) => first.min(Offset(base.0.max(0) as u64)),
            // Only the end record says so, and noise in its offsets would put any start before the file's.
            (Some(Shift(base @ 0..)), None) => Offset(base as u64),
            _ => self.span.start,
        }
    }

    /// What the offsets of the entries just before the directory lack.
    pub(super) fn last_shift(&self) -> Option<Shift> {
        let ends = self.ends.as_ref()?;
        let stated_end = ends.totals().directory_offset.checked_add(ends.totals().directory_size)?;
        Some(Shift::between(stated_end, ends.start()))
    }
}

pub(super) fn gather(
    source: &Source,
    marks: &Marks,
    entries: &[Found],
    budget: &Budget,
) -> Result<(Records, Vec<Listing>)> {
    /// Each costs a search through the headers before it.
    const MOST_REPEATS: u32 = 16;
    let (mut records, mut listings, mut window) = (Records::default(), Vec::<Listing>::new(), Window::default());
    let (mut entries_before, mut holes) = (0, 0);
    for (index, &at) in marks.centrals.iter().enumerate() {
        let passed = entries[entries_before..].iter().take_while(|entry| entry.at < at).count();
        entries_before += passed;
        let before = entries[..entries_before].last();
        let is_inside_entry = before.is_some_and(|entry| (entry.is_saved() || entry.fits) && at < entry.end());
        let last_end = listings.last().map(|listing| listing.span.end);
        if is_inside_entry || last_end.is_some_and(|end| at < end) {
            continue;
        }
        let next = marks.centrals.get(index + 1).copied();
        let Some(span) = read_record(source, at, next, last_end == Some(at), &mut records, &mut window)? else {
            continue;
        };
        budget.admit_directory(records.directory.span().len())?;

        let id = EntryId(records.offsets.len() as u32 - 1);
        let stated = records.stated_offset(id);
        // After a hole, the same directory goes on with later entries, and with no entry or end record in between.
        let is_after_hole = |end: Offset| {
            let next_end_record = marks.ends.get(marks.ends.partition_point(|&other| other < end));
            before.is_none_or(|entry| entry.at < end) && next_end_record.is_none_or(|&other| other > at) && stated > 0
        };
        match listings.last_mut() {
            Some(listing) if listing.span.end == at || is_after_hole(listing.span.end) => {
                // A stretch that was sent twice repeats headers, and loses none.
                if listing.span.end != at {
                    let is_same = |earlier| records.directory.bytes_of(earlier) == records.directory.bytes_of(id);
                    (holes, listing.has_repeats) = (holes + 1, true);
                    listing.is_unbroken &= holes <= MOST_REPEATS && listing.ids().rev().any(is_same);
                }
                (listing.ids.end, listing.span.end) = (id.0 + 1, span.end);
            }
            _ => listings.push(Listing {
                ids: id.0..id.0 + 1,
                span,
                ends: None,
                is_whole: false,
                is_counted: false,
                base: None,
                first_entry: None,
                lacks_first_entry: false,
                has_comment: false,
                is_unbroken: true,
                has_repeats: false,
            }),
        }
    }
    close_all(source, marks, entries, &records, &mut listings)?;
    Ok((records, listings))
}

/// Adds the central header at `at`, if it is one, and returns the bytes that it takes.
fn read_record(
    source: &Source,
    at: Offset,
    next_mark: Option<Offset>,
    is_expected: bool,
    records: &mut Records,
    window: &mut Window,
) -> Result<Option<Span>> {
    let view = window.slide(source, at.span(marks::OPENING_LEN))?;
    let opening = view.read(at.span(marks::OPENING_LEN))?;
    let (Some(len), Some((fields, name_len))) =
        (RawHeader::stated_len(&opening, Side::Central), RawHeader::parse_fixed(&opening, Side::Central))
    else {
        return Ok(None);
    };
    let span = at.span(len as u64);
    let is_followed = span.end <= source.whole().end && b"PK".starts_with(&view.read(span.end.span(2))?);
    let is_plausible = marks::is_plausible(&opening, Side::Central);
    // One that is wiped in part is still known by its neighbours.
    let span = if is_followed && (is_plausible || is_expected || next_mark == Some(span.end)) {
        records
            .directory
            .push(&RawHeader::parse(&view.read(span)?, Side::Central).unwrap_or(RawHeader::empty(Side::Central)));
        span
    } else if let Some(name) = opening[Side::Central.fixed_len()..].get(..name_len).filter(|_| is_plausible) {
        let id = records.directory.push(&RawHeader { fields, name, ..RawHeader::empty(Side::Central) });
        records.broken_off.push(id);
        // A length that has grown over the next header must not hide it.
        at.span(Side::Central.fixed_len() as u64)
    } else {
        return Ok(None);
    };
    records.offsets.push(at);
    Ok(Some(span))
}

/// Gives each listing the end records that follow it, and tells whether it is whole.
fn close_all(source: &Source, marks: &Marks, entries: &[Found], records: &Records, listings: &mut [Listing]) -> Result {
    /// Reading an end record may take 64 KiB, so only the last so many listings get one.
    const MOST_CLOSED: usize = 4096;
    let mut next_listing = source.whole().end;
    for listing in listings.iter_mut().rev().take(MOST_CLOSED) {
        let next_entry = entries.get(entries.partition_point(|entry| entry.at < listing.span.end));
        let limit = next_entry.map_or(next_listing, |entry| entry.at.min(next_listing));
        let end_at = marks.ends.get(marks.ends.partition_point(|&at| at < listing.span.end)).filter(|&&at| at < limit);
        listing.ends = end_at.map(|&at| EndRecords::read(source, at)).transpose()?.flatten();

        let next_end = marks.ends.get(marks.ends.partition_point(|at| Some(at) <= end_at));
        let next_record = next_end.map_or(limit, |&at| at.min(limit));
        listing.has_comment = listing
            .ends
            .as_ref()
            .is_some_and(|ends| ends.end() <= next_record || ends.stated_end() == source.whole().end);

        let closing = source.read(listing.span.end.span(12))?;
        let is_closed = [signature::END, signature::ZIP64_END, signature::DIRECTORY_SIGNATURE]
            .iter()
            .any(|signature| closing.starts_with(*signature));
        // The start of a directory has no mark, so only a count, or the last entry's end, shows that nothing is missing there.
        let count = match &listing.ends {
            Some(ends) => Some(ends.totals().entries),
            None => integer_at::<u16>(&closing, 10).filter(|_| closing.starts_with(signature::END)).map(u64::from),
        };
        let before = entries[..entries.partition_point(|entry| entry.at < listing.span.start)].last();
        let follows_entries = before.is_some_and(|entry| entry.end() == listing.span.start);
        let len = if listing.has_repeats { listing.in_file_order(records).len() } else { listing.ids.len() } as u64;
        // A count that is too high shows headers that were cut out whole. One that has wrapped, or is damaged, does not.
        let lacks_headers = listing.ends.as_ref().is_some_and(|ends| {
            ends.totals().entries > len
                && ends.totals().entries == ends.totals().entries_on_disk
                && (ends.totals().directory_size > listing.span.len() || listing.has_repeats)
        });
        listing.is_counted = count == Some(len);
        // A count can be damaged too, or be made up by a header that stands twice. So it needs a second witness.
        let is_count_borne_out = follows_entries
            || listing.has_repeats
            || listing.ends.as_ref().is_none_or(|ends| ends.totals().directory_size == listing.span.len());
        let has_all = if listing.is_counted { is_count_borne_out } else { follows_entries && !lacks_headers };
        listing.is_whole = listing.is_unbroken && is_closed && has_all;
        next_listing = listing.span.start;
    }
    Ok(())
}
