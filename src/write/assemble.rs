//! Writes an archive from an original and a plan. With an empty plan, the result is the original.

use std::fs::File;

use super::output::Output;
use crate::error::{Error, Result};
use crate::format::blocks::alignment;
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::end::{EndRecord, Totals};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::{SENTINEL32, narrow, text};
use crate::passes::plan::{Frame, Plan, Zip64Frame};
use crate::read::archive::{self, Archive, NOWHERE};
use crate::read::directory::Directory;
use crate::read::entry::Local;
use crate::read::source::Source;

/// The entries to write from. Each one's bytes reach to the next one's home.
#[derive(Clone, Copy)]
pub(crate) struct Original<'a> {
    pub(crate) source: &'a Source,
    pub(crate) directory: &'a Directory,
    pub(crate) homes: &'a [Offset],
    pub(crate) file_order: &'a [EntryId],
    pub(crate) entries_end: Offset,
}

impl<'a> Original<'a> {
    pub(crate) fn of(archive: &'a Archive) -> Self {
        let Archive { source, directory, homes, file_order, .. } = archive;
        Self { source, directory, homes, file_order, entries_end: archive.entries_end() }
    }

    fn span_at(&self, place: usize) -> Span {
        let home = |place: usize| self.file_order.get(place).map_or(self.entries_end, |id| self.homes[id.index()]);
        home(place).to(home(place + 1))
    }
}

/// Returns whether an offset or count outgrew its slot, so that Zip64 had to be added.
pub(crate) fn assemble(original: Original, plan: &Plan, file: &File) -> Result<bool> {
    let frame = &plan.frame;
    let mut writer = Writer { original, plan, out: Output::new(original.source, file), widened: false };
    writer.prefix()?;

    let mut homes = vec![NOWHERE; original.directory.len()];
    let places = plan.order.as_ref().map(|_| archive::places(original.file_order));
    for (position, &id) in plan.order.as_deref().unwrap_or(original.file_order).iter().enumerate() {
        let place = places.as_ref().map_or(position, |places| places[id.index()] as usize);
        homes[id.index()] = writer.entry(id, original.span_at(place))?;
    }
    writer.out.copy(frame.signing_block)?;

    let start = writer.out.position();
    let mut entries = 0;
    for position in 0..homes.len() {
        let id = plan.order.as_ref().map_or(EntryId(position as u32), |order| order[position]);
        if homes[id.index()] != NOWHERE {
            writer.central_header(id, frame.shift.stated(homes[id.index()]))?;
            entries += 1;
        }
    }
    writer.out.copy(frame.directory_signature)?;
    let (directory_size, directory_offset) = (start.to(writer.out.position()).len(), frame.shift.stated(start));
    writer.out.copy(frame.after_directory)?;
    writer.end_records(Totals {
        entries,
        entries_on_disk: entries,
        directory_size,
        directory_offset,
        ..Totals::default()
    })?;
    writer.out.copy(frame.trailing)?;
    writer.out.finish()?;
    Ok(writer.widened)
}

pub(crate) fn copy_whole(source: &Source, file: &File) -> Result {
    let mut out = Output::new(source, file);
    out.copy(source.whole())?;
    out.finish()
}

struct Writer<'a> {
    original: Original<'a>,
    plan: &'a Plan,
    out: Output<'a>,
    widened: bool,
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

    /// Returns the entry's new home, or [`NOWHERE`] if it is dropped.
    #[inline]
    fn entry(&mut self, id: EntryId, span: Span) -> Result<Offset> {
        let (patch, alignment, home) = (self.plan.patches.get(id), self.plan.alignment(id), self.out.position());
        if patch.is_none() && alignment.is_none() {
            return self.out.copy(span).map(|()| home);
        }
        let patch = patch.unwrap_or_default();
        if patch.dropped {
            return Ok(NOWHERE);
        }
        let (buffer, view) = self.out.buffer_and_view(span)?;
        // A patch that has every part needs no header to stand on, as when `repair` found none.
        let old = if patch.local.is_whole() && patch.body.is_some() { None } else { Local::read(view, span)? };
        let header = patch.local.apply(old.as_ref().map_or(RawHeader::empty(Side::Local), Local::raw));
        let rest = old.as_ref().map_or(Span::default(), |old| old.room);
        match alignment.filter(|alignment| self.plan.least_padding || !alignment.holds_at(home + header.len() as u64)) {
            Some(alignment) => {
                let extra_at = home + (header.len() - header.extra.len()) as u64;
                let mut header = header.open(home);
                alignment::pad(&mut header.extra, extra_at, alignment);
                write_edited(&header, buffer)?;
            }
            None => header.write(buffer),
        }
        match patch.body {
            Some(body) => {
                self.out.copy(body.data)?;
                self.out.buffer()?.extend_from_slice(body.inserted);
                self.out.copy(body.after)?;
            }
            None => self.out.copy(rest)?,
        }
        Ok(home)
    }

    #[inline]
    fn central_header(&mut self, id: EntryId, offset: u64) -> Result {
        let old = self.original.directory.raw(id);
        let mut header = self.plan.patches.get(id).map_or(old, |patch| patch.central.apply(old));
        let in_block = header.fields.offset == SENTINEL32;
        match narrow(offset).filter(|_| !in_block) {
            Some(slot) => header.fields.offset = slot,
            None if archive::widened(&header).offset == Some(offset) => {}
            None => {
                self.widened |= !in_block;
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
        self.widened |= frame.zip64.is_none() && totals.need_zip64();
        let mut members = totals.members();
        if let Some(Zip64Frame { mut record, extensible, mut locator }) =
            frame.zip64.or(totals.need_zip64().then(Default::default))
        {
            (record.totals, locator.record_offset) = (totals, frame.shift.stated(self.out.position()));
            record.write(self.out.buffer()?);
            self.out.copy(extensible)?;
            locator.write(self.out.buffer()?);
            for ((member, old), sentinel) in members.iter_mut().zip(frame.end.totals.members()).zip(Totals::SENTINELS) {
                *member = if old == sentinel { sentinel } else { sentinel.min(*member) };
            }
        }
        EndRecord { totals: Totals::from_members(members), ..frame.end.clone() }.write(self.out.buffer()?);
        Ok(())
    }
}

fn write_edited(header: &Header, buffer: &mut Vec<u8>) -> Result {
    let too_long = || {
        Error::refused(format_args!(
            "the header of \"{}\" has no room for padding or Zip64",
            text::unstated(&header.name)
        ))
    };
    header.close(&mut Vec::new()).ok_or_else(too_long)?.write(buffer);
    Ok(())
}
