//! Writes an archive from an original and a plan. It works out the offsets, counts and padding that follow from the
//! plan, and changes nothing else: with an empty plan, the result is the original.

use super::output::Output;
use crate::error::{Error, Result};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::end::{EndRecord, Locator, Totals, Zip64EndRecord};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::{SENTINEL32, narrow, text};
use crate::io::sink::Sink;
use crate::plan::Plan;
use crate::plan::computed_layout::Tensor;
use crate::plan::frame::{Frame, Zip64Frame};
use crate::read::archive::{self, Archive, NOWHERE};
use crate::read::entry::Local;

/// What the new places of the entries called for, beyond the edits in the plan. The caller reports these as changes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Consequences {
    /// An offset or the count of entries outgrew its slot, so Zip64 was added.
    pub(crate) added_zip64: bool,
    /// How many entries got other padding, so that their data stays aligned.
    pub(crate) repadded: u64,
}

pub(crate) fn assemble(original: &Archive, plan: &Plan, sink: Sink) -> Result<Consequences> {
    let frame = &plan.frame;
    let mut writer = Writer {
        original,
        plan,
        out: Output::new(&original.source, sink),
        consequences: Consequences::default(),
        first_at: NOWHERE,
        last_tensor: None,
    };
    writer.prefix()?;
    writer.first_at = writer.out.position();

    let mut local_offsets = vec![NOWHERE; original.directory.len()];
    let mut new_offsets = vec![NOWHERE; plan.new_entries.len()];
    let places = plan.order.as_ref().map(|_| archive::places(&original.file_order));
    for (position, &id) in plan.order.as_deref().unwrap_or(&original.file_order).iter().enumerate() {
        let place = places.as_ref().map_or(position, |places| places[id.index()] as usize);
        writer.new_local_entries(Some(id), &mut new_offsets)?;
        local_offsets[id.index()] = writer.entry(id, original.span_at(place))?;
        if let Some(index) = plan.offset_index {
            writer.ensure_unmoved(id, local_offsets[id.index()], original.span_at(place), index)?;
        }
    }
    writer.new_local_entries(None, &mut new_offsets)?;
    writer.out.copy(frame.signing_block)?;

    let start = writer.out.position();
    let mut entries = plan.new_entries.len() as u64;
    for position in 0..local_offsets.len() {
        let id = plan.order.as_ref().map_or(EntryId(position as u32), |order| order[position]);
        writer.new_central_headers(Some(id), &new_offsets)?;
        if local_offsets[id.index()] != NOWHERE {
            let old = original.directory.raw(id);
            let header = plan.patches.get(id).map_or(old, |patch| patch.central.apply(old));
            writer.central_header(Some(id), header, local_offsets[id.index()])?;
            entries += 1;
        }
    }
    writer.new_central_headers(None, &new_offsets)?;
    writer.out.copy(frame.directory_signature)?;
    let (directory_size, directory_offset) = (start.to(writer.out.position()).len(), frame.shift.stated(start));
    writer.out.copy(frame.after_directory)?;
    let totals = Totals { entries, entries_on_disk: entries, directory_size, directory_offset, ..Totals::default() };
    writer.end_records(frame.misstated.applied_to(totals))?;
    writer.out.copy(frame.trailing)?;
    writer.out.finish()?;
    Ok(writer.consequences)
}

struct Writer<'a> {
    original: &'a Archive,
    plan: &'a Plan,
    out: Output<'a>,
    consequences: Consequences,
    /// Where the first entry is written.
    first_at: Offset,
    /// The tensor that was written last, and where PyTorch takes the next local header to start.
    last_tensor: Option<(EntryId, Offset)>,
}

impl Writer<'_> {
    fn prefix(&mut self) -> Result {
        let Frame { prefix, blanked, .. } = self.plan.frame;
        if blanked.is_empty() {
            return self.out.copy(prefix);
        }
        self.out.copy(prefix.start.to(blanked.start))?;
        self.out.buffer()?.extend(std::iter::repeat_n(0, blanked.len() as usize));
        self.out.copy(blanked.end.to(prefix.end))
    }

    /// The kind's marker, if the entry at this offset has come to be first in place of the one that had it.
    #[inline]
    fn marker_for(&self, id: Option<EntryId>, local_offset: Offset) -> Option<BlockId> {
        let marker = self.plan.marker.filter(|_| local_offset == self.first_at)?;
        (id.is_none() || id != marker.entry).then_some(marker.block)
    }

    /// Writes the new entries that stand before this entry, and notes their `offsets`.
    #[inline]
    fn new_local_entries(&mut self, before: Option<EntryId>, offsets: &mut [Offset]) -> Result {
        for index in self.plan.new_entries_before(before) {
            offsets[index] = self.out.position();
            let (header, marker) =
                (self.plan.new_entries[index].header(Side::Local), self.marker_for(None, offsets[index]));
            marked(header, marker, &mut Vec::new()).write(self.out.buffer()?);
            self.out.buffer()?.extend_from_slice(&self.plan.new_entries[index].data);
        }
        Ok(())
    }

    #[inline]
    fn new_central_headers(&mut self, before: Option<EntryId>, offsets: &[Offset]) -> Result {
        let plan = self.plan;
        plan.new_entries_before(before).try_for_each(|index| {
            self.central_header(None, plan.new_entries[index].header(Side::Central), offsets[index])
        })
    }

    /// For an entry that was just written at `local_offset`, and had the span `old`.
    fn ensure_unmoved(&self, id: EntryId, local_offset: Offset, old: Span, index: EntryId) -> Result {
        if local_offset != NOWHERE
            && self.plan.frame.shift.stated(local_offset) == self.original.shift.stated(old.start)
            && local_offset.to(self.out.position()).len() == old.len()
        {
            return Ok(());
        }
        let [name, index] = [id, index].map(|id| text::unstated(self.original.directory.name(id)));
        Err(Error::refused(format_args!(
            "the changes would move \"{name}\" or its data, and readers go by the offsets in \"{index}\"; build the package again instead"
        )))
    }

    /// Returns the entry's new local offset, or [`NOWHERE`] if it is dropped.
    #[inline]
    fn entry(&mut self, id: EntryId, span: Span) -> Result<Offset> {
        let (patch, alignment, local_offset) =
            (self.plan.patches.get(id), self.plan.alignment(id), self.out.position());
        let (remade, marker) = (self.original.remade_local_header(id), self.marker_for(Some(id), local_offset));
        let tensor = self.plan.computed_layout.tensor(id);
        if patch.is_none() && alignment.is_none() && tensor.is_none() && remade.is_none() && marker.is_none() {
            return self.out.copy(span).map(|()| local_offset);
        }
        let patch = patch.unwrap_or_default();
        if patch.dropped {
            return Ok(NOWHERE);
        }
        let (buffer, view) = self.out.buffer_and_view(span)?;
        let old = match remade {
            Some(bytes) => Some(Local { at: span.start, bytes: bytes.into(), after_header: span }),
            None => Local::read(view, span)?,
        };
        let header = patch.local.apply(old.as_ref().map_or(RawHeader::empty(Side::Local), Local::raw));
        let mut area = Vec::new();
        let header = marked(header, marker, &mut area);
        let rest = old.as_ref().map_or(Span::default(), |old| old.after_header);
        let extra_at = local_offset + (header.len() - header.extra.len()) as u64;
        let is_laid_anew =
            |alignment: &Alignment| self.plan.least_padding || !alignment.holds_at(local_offset + header.len() as u64);
        let computed = tensor.map(|tensor| computed_place(tensor, self.last_tensor, &header)).transpose()?.flatten();
        let padded = match (tensor.zip(computed), alignment.filter(is_laid_anew)) {
            (Some((tensor, (_, data_start))), _) => {
                let mut padded = header.open(local_offset);
                if self.plan.least_padding || local_offset + header.len() as u64 != data_start {
                    alignment::pad_up_to(&mut padded.extra, extra_at, data_start, tensor.alignment, self.plan.filler);
                }
                if local_offset + padded.len() as u64 != data_start {
                    return Err(misplaced_tensor(&header));
                }
                Some(padded)
            }
            (None, Some(alignment)) => {
                let mut padded = header.open(local_offset);
                alignment::pad(&mut padded.extra, extra_at, alignment, self.plan.filler);
                Some(padded)
            }
            (None, None) => None,
        };
        match &padded {
            Some(padded) => write_edited(padded, buffer)?,
            None => header.write(buffer),
        }
        let header_len = padded.map_or(header.len(), |padded| padded.len());
        self.consequences.repadded += u64::from(header_len != header.len());
        if let Some(tensor) = tensor {
            let (header_at, data_start) = computed.unwrap_or((local_offset, local_offset + header_len as u64));
            self.last_tensor = Some((id, tensor.next_header(header_at, data_start)));
        }
        match patch.body {
            Some(body) => {
                self.out.copy(body.data)?;
                self.plan.new_data.of(id).try_for_each(|(source, span)| self.out.copy_from(source, span))?;
                self.out.buffer()?.extend_from_slice(body.inserted);
                self.out.copy(body.after)?;
            }
            None => self.out.copy(rest)?,
        }
        Ok(local_offset)
    }

    #[inline]
    fn central_header(&mut self, id: Option<EntryId>, header: RawHeader, local_offset: Offset) -> Result {
        let (mut area, offset) = (Vec::new(), self.plan.frame.shift.stated(local_offset));
        let mut header = marked(header, self.marker_for(id, local_offset), &mut area);
        let in_block = header.fields.offset == SENTINEL32;
        match narrow(offset).filter(|_| !in_block) {
            Some(slot) => header.fields.offset = slot,
            None if archive::widened(&header).offset == Some(offset) => {}
            None => {
                self.consequences.added_zip64 |= !in_block;
                let mut header = header.open(Offset::START);
                let (values, keep) =
                    (Values { offset: Some(offset), ..zip64::widened(&header) }, Slots::deferred(&header.fields));
                zip64::store(&mut header, values, keep);
                return write_edited(&header, self.out.buffer()?);
            }
        }
        header.write(self.out.buffer()?);
        Ok(())
    }

    fn end_records(&mut self, totals: Totals) -> Result {
        let frame = &self.plan.frame;
        self.consequences.added_zip64 |= frame.zip64.is_none() && totals.need_zip64();
        let mut members = totals.members();
        if let Some(zip64) = frame.zip64.or(totals.need_zip64().then(Zip64Frame::default)) {
            let record_offset = zip64.locator_error.applied_to(frame.shift.stated(self.out.position()));
            Zip64EndRecord { totals, ..zip64.record }.write(self.out.buffer()?);
            self.out.copy(zip64.extensible)?;
            if let Some(locator) = zip64.locator {
                Locator { record_offset, ..locator }.write(self.out.buffer()?);
            }
            members = zip64.classic_errors.applied_to(totals).members();
            for ((member, old), sentinel) in members.iter_mut().zip(frame.end.totals.members()).zip(Totals::SENTINELS) {
                *member = if old == sentinel { sentinel } else { sentinel.min(*member) };
            }
        }
        EndRecord { totals: Totals::from_members(members), ..frame.end.clone() }.write(self.out.buffer()?);
        Ok(())
    }
}

/// The header with an empty block `marker` before its others, where programs look for it. `area` holds the new bytes.
#[inline]
fn marked<'a>(header: RawHeader<'a>, marker: Option<BlockId>, area: &'a mut Vec<u8>) -> RawHeader<'a> {
    let has_space = || header.len() + Block::HEAD <= Header::MAX_LEN;
    let Some(marker) = marker.filter(|&marker| has_space() && !header.open(Offset::START).extra.has(marker)) else {
        return header;
    };
    *area = [&marker.0.to_le_bytes(), &[0, 0], header.extra].concat();
    RawHeader { extra: area, ..header }
}

/// Where PyTorch takes the header and the data of a tensor to start. `None` for one that it looks up.
fn computed_place(
    tensor: Tensor,
    last: Option<(EntryId, Offset)>,
    header: &RawHeader,
) -> Result<Option<(Offset, Offset)>> {
    match (tensor.previous, last) {
        (None, _) => Ok(None),
        (Some(previous), Some((last, at))) if previous == last => {
            Ok(Some((at, tensor.data_start(at, header.name.len()))))
        }
        (Some(_), _) => Err(misplaced_tensor(header)),
    }
}

fn misplaced_tensor(header: &RawHeader) -> Error {
    Error::refused(format_args!(
        "after the changes, \"{}\" would not lie where PyTorch computes it to, and it would load wrong weights; save the checkpoint again instead",
        text::unstated(header.name)
    ))
}

fn write_edited(header: &Header, buffer: &mut Vec<u8>) -> Result {
    let too_long = || {
        Error::refused(format_args!(
            "the header of \"{}\" has no space for padding or Zip64",
            text::unstated(&header.name)
        ))
    };
    header.close(&mut Vec::new()).ok_or_else(too_long)?.write(buffer);
    Ok(())
}
