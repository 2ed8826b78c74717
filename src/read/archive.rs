//! Opens an archive: finds the directory, and gives every byte of the file a place.

use std::sync::Arc;

use memchr::memmem;
use rayon::prelude::*;

use super::codec;
use super::directory::Directory;
use super::ends::Ends;
use super::limits::Budget;
use super::seals;
use super::sniff;
use super::source::Source;
use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::cursor::integer_at;
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;

/// In file order: prefix, entries, signing block, directory, its signature, a gap, end records, trailing bytes.
#[derive(Debug)]
pub(crate) struct Archive<'a> {
    pub(crate) source: &'a Source,
    pub(crate) directory: Arc<Directory>,
    pub(crate) ends: Ends,
    pub(crate) shift: Shift,
    /// Where each entry's local header should be. [`NOWHERE`] if that is not before the directory.
    pub(crate) homes: Vec<Offset>,
    /// The entries by their homes.
    pub(crate) file_order: Vec<EntryId>,
    pub(crate) prefix: Span,
    pub(crate) signing_block: Span,
    pub(crate) directory_signature: Span,
    pub(crate) after_directory: Span,
    pub(crate) trailing: Span,
    /// Another directory, which readers that go by the other of offset and size would take.
    pub(crate) rival_directory: Option<Offset>,
    /// The sum of the uncompressed sizes.
    pub(crate) stated_size: u64,
}

pub(crate) const NOWHERE: Offset = Offset(u64::MAX);

/// What a stated offset lacks to count from the start of the file, as when a launcher was put in front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shift(pub(crate) i64);

impl Shift {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn between(stated: u64, actual: Offset) -> Self {
        Self(actual.0.checked_signed_diff(stated).unwrap_or(0))
    }

    pub(crate) fn actual(self, stated: u64) -> Offset {
        stated.checked_add_signed(self.0).map_or(NOWHERE, Offset)
    }

    pub(crate) fn stated(self, actual: Offset) -> u64 {
        actual.0.saturating_sub_signed(self.0)
    }
}

/// Why a file has no directory to go by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unreadable {
    NotZip(sniff::Kind),
    /// It has entries but no end record.
    Truncated,
    /// One segment of several, counted from 0.
    Split {
        disk: u64,
    },
    EncryptedDirectory {
        at: Offset,
    },
    /// No central header is where the end record says.
    NoDirectory {
        end_at: Offset,
        stated: Offset,
    },
    /// The run of central headers breaks off.
    BrokenDirectory {
        at: Offset,
        read: usize,
        stated: u64,
    },
}

pub(crate) use sniff::Kind as FileKind;

impl<'a> Archive<'a> {
    pub(crate) fn open(source: &'a Source, budget: &Budget) -> Result<Result<Self, Unreadable>> {
        let Some(ends) = Ends::find(source)? else { return sniff::without_end_record(source).map(Err) };
        let totals = ends.totals();
        let stated = Offset(totals.directory_offset);
        let found = find_directory(source, &ends)?;
        if !ends.is_single_disk()
            && (found.is_none() || !starts_with_entry(source)? || totals.entries_on_disk < totals.entries)
        {
            return Ok(Err(Unreadable::Split { disk: totals.disk }));
        }
        let Some(Found { start, shift, rival }) = found else {
            // Version 6.2 brought the second form of the Zip64 record, which describes an encrypted directory.
            let encrypted = ends.zip64.filter(|end| end.record.version_needed >= 62 && !end.extensible.is_empty());
            return Ok(Err(match encrypted {
                Some(_) => Unreadable::EncryptedDirectory { at: stated.min(ends.start()) },
                None => Unreadable::NoDirectory { end_at: ends.start(), stated },
            }));
        };
        let span = start.to(ends.start());
        budget.admit_directory(span.len())?;
        let directory = Directory::walk(start, source.read(span)?, budget)?;
        let directory_signature = directory.span().end.span(signature_record_len(directory.rest()));
        let after_directory = directory_signature.end.to(ends.start());
        let cut_short = totals.directory_size > start.to(directory_signature.end).len();
        let rest = &directory.rest()[directory_signature.len() as usize..];
        if !after_directory.is_empty() && (cut_short || memmem::find(rest, signature::CENTRAL).is_some()) {
            let (at, read) = (after_directory.start, directory.len());
            return Ok(Err(Unreadable::BrokenDirectory { at, read, stated: totals.entries }));
        }
        let signing_block = seals::apk_signing_block(source, start)?;
        let mut archive = Self {
            source,
            shift,
            homes: Vec::new(),
            file_order: directory.ids().collect(),
            prefix: Span::default(),
            signing_block,
            directory_signature,
            after_directory,
            trailing: ends.end().to(source.whole().end),
            rival_directory: rival.filter(|&rival| !directory.has_header_at(rival)),
            stated_size: 0,
            directory: Arc::new(directory),
            ends,
        };
        archive.place_entries();
        Ok(Ok(archive))
    }

    /// An end record that is wiped behind its signature reads as an empty archive after a prefix.
    pub(crate) fn may_be_wiped(&self) -> bool {
        self.directory.len() == 0 && self.shift != Shift::NONE
    }

    /// Where the last entry should end.
    pub(crate) fn entries_end(&self) -> Offset {
        self.signing_block.start
    }

    pub(crate) fn home(&self, id: EntryId) -> Offset {
        self.homes[id.index()]
    }

    /// Where the entry at `place` in the file order starts; past the last, where the entries end.
    pub(crate) fn home_at(&self, place: usize) -> Offset {
        self.file_order.get(place).map_or(NOWHERE, |&id| self.home(id)).min(self.entries_end())
    }

    fn place_entries(&mut self) {
        /// Fewer are not worth handing to another core.
        const LEAST_SHARE: usize = 1 << 14;
        let mut homes = vec![NOWHERE; self.directory.len()];
        let place = |(index, home): (usize, &mut Offset)| {
            let values = widened(&self.directory.raw(EntryId(index as u32)));
            let actual = values.offset.map(|stated| self.shift.actual(stated));
            *home = actual.filter(|&home| home < self.entries_end()).unwrap_or(NOWHERE);
            values.uncompressed.unwrap_or(0)
        };
        self.stated_size =
            homes.par_iter_mut().enumerate().with_min_len(LEAST_SHARE).map(place).reduce(|| 0, u64::saturating_add);
        self.homes = homes;
        if !self.homes.is_sorted() {
            self.file_order.sort_by_key(|id| self.homes[id.index()]);
        }
        self.prefix = Offset::START.to(self.home_at(0));
    }

    /// What decoding will yield at most. A size that an entry's own bytes cannot come to is a fault, not a cost.
    pub(crate) fn decoded_size(&self, budget: &Budget) -> u64 {
        let of_entry = |(place, &id): (usize, &EntryId)| {
            let (raw, room) = (self.directory.raw(id), self.home_at(place).to(self.home_at(place + 1)));
            widened(&raw).uncompressed.unwrap_or(0).min(codec::most_output(raw.fields.method, room.len()))
        };
        // Far from the limit, the walk is not worth its time.
        if self.stated_size <= budget.limits.max_decoded / 64 {
            return self.stated_size;
        }
        self.file_order.iter().enumerate().map(of_entry).fold(0, u64::saturating_add)
    }
}

/// Each entry's place in `order`, by id.
pub(crate) fn places(order: &[EntryId]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    for (place, id) in order.iter().enumerate() {
        places[id.index()] = place as u32;
    }
    places
}

/// See [`zip64::widened`]. The extra area is parsed only if it is needed.
#[inline]
pub(crate) fn widened(raw: &RawHeader) -> zip64::Values {
    if Slots::deferred(&raw.fields).any() {
        zip64::widened(&raw.open(Offset::START))
    } else {
        zip64::slot_values(&raw.fields)
    }
}

fn starts_with_entry(source: &Source) -> Result<bool> {
    source.has_at(Offset::START, signature::LOCAL)
}

fn signature_record_len(bytes: &[u8]) -> u64 {
    let len = integer_at::<u16>(bytes, 4).map(|size| 6 + usize::from(size));
    len.filter(|&len| bytes.starts_with(signature::DIRECTORY_SIGNATURE) && len <= bytes.len()).unwrap_or(0) as u64
}

struct Found {
    start: Offset,
    shift: Shift,
    rival: Option<Offset>,
}

/// The end record gives the directory's place twice: by its offset, and by its size back from the end.
fn find_directory(source: &Source, ends: &Ends) -> Result<Option<Found>> {
    let totals = ends.totals();
    let stated = Offset(totals.directory_offset);
    let first_header = |at: Option<Offset>| -> Result<Option<(Offset, Vec<u8>)>> {
        let Some(at) = at.filter(|&at| at < ends.start()) else { return Ok(None) };
        let fixed = source.read(at.span(Side::Central.fixed_len() as u64))?;
        let len = RawHeader::stated_len(&fixed, Side::Central).filter(|_| fixed.starts_with(signature::CENTRAL));
        len.map(|len| Ok((at, source.read(at.span(len as u64))?))).transpose()
    };
    let by_offset = first_header(Some(stated))?.map(|(at, _)| at);
    let by_size =
        if ends.adjacent_directory() == Some(stated) { None } else { first_header(ends.adjacent_directory())? };
    if let Some((start, bytes)) = &by_size {
        let shift = Shift::between(stated.0, *start);
        let header = RawHeader::parse(bytes, Side::Central).map(|raw| raw.open(*start));
        let is_home = |shift| header.as_ref().map_or(Ok(false), |header| has_local_header(source, header, shift));
        // A wrong size leads to a later header of the same directory, whose entry is where it says.
        let shifted =
            is_home(shift)? && (by_offset.is_none() || !is_home(Shift::NONE)? || is_whole_copy(source, ends, shift)?);
        if shifted || by_offset.is_none() {
            return Ok(Some(Found {
                start: *start,
                shift: if shifted { shift } else { Shift::NONE },
                rival: by_offset,
            }));
        }
    }
    if by_offset.is_none() && totals.directory_size == 0 && totals.entries == 0 {
        return Ok(Some(Found { start: ends.start(), shift: Shift::between(stated.0, ends.start()), rival: None }));
    }
    Ok(by_offset.map(|start| Found { start, shift: Shift::NONE, rival: by_size.map(|(at, _)| at) }))
}

/// Whether the archive that `shift` implies follows one that has its own end record at the same place.
fn is_whole_copy(source: &Source, ends: &Ends, shift: Shift) -> Result<bool> {
    source.has_at(Offset(shift.stated(ends.at)), signature::END)
}

fn has_local_header(source: &Source, central: &Header, shift: Shift) -> Result<bool> {
    let Some(home) = zip64::widened(central).offset.map(|stated| shift.actual(stated)) else { return Ok(false) };
    source.has_at(home, signature::LOCAL)
}
