//! Opens an archive: finds the directory, and gives every byte of the file a place.

use std::collections::HashMap;
use std::sync::Arc;

use memchr::memmem;

use super::directory::Directory;
use super::end_records::EndRecords;
use super::signatures::{self, DigitalSignature};
use crate::codec;
use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::cursor::integer_at;
use crate::format::end::{EndRecord, Totals};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::parallel;

/// In file order: prefix, entries, signing block, directory, its signature, a gap, end records, trailing bytes.
#[derive(Debug)]
pub(crate) struct Archive {
    pub(crate) source: Source,
    pub(crate) directory: Arc<Directory>,
    pub(crate) ends: EndRecords,
    pub(crate) shift: Shift,
    /// Where each entry's local header should be. [`NOWHERE`] if that is not before the directory.
    pub(crate) local_offsets: Vec<Offset>,
    /// The entries in the order in which they lie in the file. An index into this is an entry's *place*.
    pub(crate) file_order: Vec<EntryId>,
    pub(crate) prefix: Span,
    pub(crate) signing_block: Span,
    pub(crate) directory_signature: Span,
    pub(crate) after_directory: Span,
    pub(crate) trailing: Span,
    /// Another directory, which readers that go by the other of offset and size would take.
    pub(crate) second_directory: Option<Offset>,
    /// The sum of the uncompressed sizes.
    pub(crate) stated_size: u64,
    /// `None` for an archive that was read by its own directory.
    pub(crate) salvaged: Option<Salvaged>,
}

/// What stands in for the file's own records in an archive that was salvaged.
///
/// In a sound archive, an entry reaches from its local header to the next one. In what is left of a damaged archive
/// lie bytes of lost entries, and a local header may be gone or wrong, so each entry has to be told more exactly.
#[derive(Debug, Default)]
pub(crate) struct Salvaged {
    /// By entry: where its data, or its descriptor, ends.
    pub(crate) ends: Vec<Offset>,
    /// By entry: whether its data has been held to its CRC already.
    pub(crate) is_verified: Vec<bool>,
    /// The local headers that were made anew. The local offset of such an entry is that of its data.
    pub(crate) local_headers: HashMap<EntryId, Box<[u8]>>,
    /// Where the entries lay whose data was corrected. That data stands behind the file, but they keep their place.
    pub(crate) origins: HashMap<EntryId, Offset>,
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
    /// It is cut short, or is no ZIP archive at all.
    NoEndRecord,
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

impl Archive {
    pub(crate) fn open(source: &Source, budget: &Budget) -> Result<Result<Self, Unreadable>> {
        let Some(ends) = EndRecords::find(source)? else { return Ok(Err(Unreadable::NoEndRecord)) };
        let totals = ends.totals();
        let stated = Offset(totals.directory_offset);
        let found = find_directory(source, &ends)?;
        if !ends.is_single_disk()
            && (found.is_none() || !starts_with_entry(source)? || totals.entries_on_disk < totals.entries)
        {
            return Ok(Err(Unreadable::Split { disk: totals.disk }));
        }
        let Some(Found { start, shift, second }) = found else {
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
        let mut signing_block = signatures::apk_signing_block(source, start)?;
        if !signing_block.is_empty() && ends_with_data(source, &directory, shift)? {
            signing_block = start.span(0);
        }
        let mut archive = Self {
            source: source.clone(),
            salvaged: None,
            shift,
            local_offsets: Vec::new(),
            file_order: directory.ids().collect(),
            prefix: Span::default(),
            signing_block,
            directory_signature,
            after_directory,
            trailing: ends.end().to(source.whole().end),
            second_directory: second.filter(|&second| directory.id_at(second).is_none()),
            stated_size: 0,
            directory: Arc::new(directory),
            ends,
        };
        archive.place_entries();
        Ok(Ok(archive))
    }

    /// The entries that salvage found in `source`, with a directory and an end record that are right for them.
    /// There is no prefix, signing block or comment until the caller sets one.
    pub(crate) fn of_salvaged(
        source: &Source,
        mut directory: Directory,
        local_offsets: Vec<Offset>,
        salvaged: Salvaged,
    ) -> Self {
        let entries_end = salvaged.ends.iter().copied().max().unwrap_or_default();
        directory.place_at(entries_end);
        let (span, entries) = (directory.span(), directory.len() as u64);
        let totals = Totals {
            entries,
            entries_on_disk: entries,
            directory_size: span.len(),
            directory_offset: span.start.0,
            ..Totals::default()
        };
        let mut file_order: Vec<_> = directory.ids().collect();
        file_order.sort_by_key(|id| *salvaged.origins.get(id).unwrap_or(&local_offsets[id.index()]));
        let size_of = |id| widened(&directory.raw(id)).uncompressed.unwrap_or(0);
        Self {
            source: source.clone(),
            stated_size: directory.ids().map(size_of).fold(0, u64::saturating_add),
            directory: Arc::new(directory),
            ends: EndRecords {
                at: span.end,
                record: EndRecord { totals, ..EndRecord::default() },
                locator: None,
                zip64: None,
                later_record: None,
            },
            shift: Shift::NONE,
            local_offsets,
            file_order,
            prefix: Span::default(),
            signing_block: entries_end.span(0),
            directory_signature: span.end.span(0),
            after_directory: Span::default(),
            trailing: Span::default(),
            second_directory: None,
            salvaged: Some(salvaged),
        }
    }

    /// For a file of which nothing can be read.
    pub(crate) fn without_entries(source: &Source) -> Self {
        Self::of_salvaged(source, Directory::default(), Vec::new(), Salvaged::default())
    }

    /// What the end record should say of the directory.
    pub(crate) fn true_totals(&self) -> Totals {
        let (span, entries) =
            (self.directory.span().start.to(self.directory_signature.end), self.directory.len() as u64);
        Totals {
            entries,
            entries_on_disk: entries,
            directory_size: span.len(),
            directory_offset: self.shift.stated(span.start),
            ..Totals::default()
        }
    }

    /// The signatures that lie outside the entries, each with its place.
    pub(crate) fn signatures(&self) -> Result<Vec<(DigitalSignature, Offset)>> {
        let comment_at = self.ends.at + EndRecord::FIXED_LEN;
        // Where bytes may have come or gone, certificates that seem to lie amid the entries may have followed them.
        let signed_from = if self.salvaged.is_some() { self.prefix.end } else { self.entries_end() };
        let authenticode = signatures::authenticode(&self.source, self.prefix, signed_from, self.salvaged.is_none())?;
        let is_chrome_extension = signatures::is_chrome_extension(&self.source, self.prefix)?;
        let is_android_update = signatures::is_whole_file_signature(&self.ends.record.comment);
        let found = [
            (!self.signing_block.is_empty()).then_some((DigitalSignature::ApkBlock, self.signing_block.start)),
            (!self.directory_signature.is_empty())
                .then_some((DigitalSignature::Pkware, self.directory_signature.start)),
            authenticode.map(|found| (DigitalSignature::Authenticode(found), found.certificates.start)),
            is_chrome_extension.then_some((DigitalSignature::ChromeExtension, self.prefix.start)),
            is_android_update.then_some((DigitalSignature::AndroidUpdate, comment_at)),
        ];
        Ok(found.into_iter().flatten().collect())
    }

    /// An end record that is wiped behind its signature reads as an empty archive after a prefix.
    pub(crate) fn may_be_wiped(&self) -> bool {
        self.directory.len() == 0 && self.shift != Shift::NONE
    }

    /// Where the last entry should end.
    pub(crate) fn entries_end(&self) -> Offset {
        self.signing_block.start
    }

    pub(crate) fn local_offset(&self, id: EntryId) -> Offset {
        self.local_offsets[id.index()]
    }

    /// Where the entry lay in the user's file, which is what the file order goes by.
    pub(crate) fn origin(&self, id: EntryId) -> Offset {
        self.salvaged.as_ref().and_then(|salvaged| salvaged.origins.get(&id).copied()).unwrap_or(self.local_offset(id))
    }

    /// Where the entry at `place` in the file order starts; past the last, where the entries end.
    pub(crate) fn local_offset_at(&self, place: usize) -> Offset {
        self.file_order.get(place).map_or(NOWHERE, |&id| self.local_offset(id)).min(self.entries_end())
    }

    /// The bytes that the entry at `place` in the file order has in the file.
    #[inline]
    pub(crate) fn span_at(&self, place: usize) -> Span {
        match &self.salvaged {
            None => self.local_offset_at(place).to(self.local_offset_at(place + 1)),
            Some(_) => self.span_of_salvaged(self.file_order[place]),
        }
    }

    /// The bytes that a salvaged entry keeps of the source: its data, and those of its records that are right.
    #[inline]
    pub(crate) fn span_of_salvaged(&self, id: EntryId) -> Span {
        let end = self.salvaged.as_ref().map(|salvaged| salvaged.ends[id.index()]);
        self.local_offset(id).to(end.unwrap_or_default())
    }

    /// The local header that salvage made for the entry, in place of one in the file.
    #[inline]
    pub(crate) fn remade_local_header(&self, id: EntryId) -> Option<&[u8]> {
        self.salvaged.as_ref()?.local_headers.get(&id).map(|bytes| &**bytes)
    }

    fn place_entries(&mut self) {
        /// Fewer are not worth handing to another core.
        const LEAST_SHARE: usize = 1 << 14;
        let mut local_offsets = vec![NOWHERE; self.directory.len()];
        let sizes = parallel::map_chunks(&mut local_offsets, LEAST_SHARE, |first, offsets| {
            let mut size = 0u64;
            for (id, offset) in (first as u32..).map(EntryId).zip(offsets) {
                let values = widened(&self.directory.raw(id));
                let actual = values.offset.map(|stated| self.shift.actual(stated));
                *offset = actual.filter(|&at| at < self.entries_end()).unwrap_or(NOWHERE);
                size = size.saturating_add(values.uncompressed.unwrap_or(0));
            }
            size
        });
        self.stated_size = sizes.into_iter().fold(0, u64::saturating_add);
        self.local_offsets = local_offsets;
        if !self.local_offsets.is_sorted() {
            self.file_order.sort_by_key(|id| self.local_offsets[id.index()]);
        }
        self.prefix = Offset::START.to(self.local_offset_at(0));
    }

    /// What decoding will yield at most. A size that an entry's own bytes cannot come to is a fault, not a cost.
    pub(crate) fn decoded_size(&self, budget: &Budget) -> u64 {
        let of_entry = |(place, &id): (usize, &EntryId)| {
            let (raw, extent) = (self.directory.raw(id), self.span_at(place));
            widened(&raw).uncompressed.unwrap_or(0).min(codec::most_output(raw.fields.method, extent.len()))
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
    second: Option<Offset>,
}

/// Finds the first central header.
///
/// The end record gives its place twice: by the directory's offset, and by its size back from the end records. Python
/// and Java go by the size, Go and 7-Zip first by the offset. The two part in three ways:
///
/// - `cat launcher app.jar` moves everything and changes no offset. The size is right, and every offset lacks the
///   launcher's length: that is the [`Shift`]. It is believed only if the first entry is found with it and not without.
/// - One of the two numbers is wrong, and the other leads to the directory.
/// - `cat a.zip a.zip` gives each number a directory of its own. The later one is taken, and the other is reported.
fn find_directory(source: &Source, ends: &EndRecords) -> Result<Option<Found>> {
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
        let finds_entry = |shift| header.as_ref().map_or(Ok(false), |header| has_local_header(source, header, shift));
        // A wrong size leads to a later header of the same directory, whose entry is where it says.
        let shifted = finds_entry(shift)?
            && (by_offset.is_none() || !finds_entry(Shift::NONE)? || breaks_off(source, stated.to(*start))?);
        if shifted || by_offset.is_none() {
            return Ok(Some(Found {
                start: *start,
                shift: if shifted { shift } else { Shift::NONE },
                second: by_offset,
            }));
        }
    }
    if by_offset.is_none() && totals.directory_size == 0 && totals.entries == 0 {
        return Ok(Some(Found { start: ends.start(), shift: Shift::between(stated.0, ends.start()), second: None }));
    }
    Ok(by_offset.map(|start| Found { start, shift: Shift::NONE, second: by_size.map(|(at, _)| at) }))
}

/// Whether the central headers that `span` opens with fail to fill it. They are then those of an earlier archive.
fn breaks_off(source: &Source, span: Span) -> Result<bool> {
    let (mut at, mut window) = (span.start, Window::default());
    while at < span.end {
        let fixed = at.span(Side::Central.fixed_len() as u64);
        let fixed = window.slide(source, fixed)?.read(fixed)?;
        match RawHeader::stated_len(&fixed, Side::Central).filter(|_| fixed.starts_with(signature::CENTRAL)) {
            Some(len) => at = at + len as u64,
            None => return Ok(true),
        }
    }
    Ok(at > span.end)
}

/// Whether the last entry's data ends just where the directory starts. What looks like a signing block there is content.
fn ends_with_data(source: &Source, directory: &Directory, shift: Shift) -> Result<bool> {
    let last = directory.ids().map(|id| widened(&directory.raw(id))).max_by_key(|stated| stated.offset);
    let Some((offset, len)) = last.and_then(|last| last.offset.zip(last.compressed)) else { return Ok(false) };
    let at = shift.actual(offset);
    let header_len = RawHeader::stated_len(&source.read(at.span(Side::Local.fixed_len() as u64))?, Side::Local);
    Ok(header_len.is_some_and(|header_len| at + header_len as u64 + len == directory.span().start))
}

fn has_local_header(source: &Source, central: &Header, shift: Shift) -> Result<bool> {
    let Some(local_offset) = zip64::widened(central).offset.map(|stated| shift.actual(stated)) else {
        return Ok(false);
    };
    source.has_at(local_offset, signature::LOCAL)
}
