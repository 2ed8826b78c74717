//! Makes an ordinary archive of the chosen entries: a directory, and for each entry two headers that agree with each
//! other and with its data. Records that are right stay as they are, and each that is not is listed as a
//! [`Restoration`].

use std::collections::HashMap;

use super::frame::Frame;
use super::headers::{self, CentralPattern, Settled};
use super::partial::Partial;
use super::proof::Check;
use super::restoration::Restoration;
use super::saved::Saved;
use super::witness::{CentralId, CentralWitness};
use crate::error::Result;
use crate::format::blocks::alignment::Alignment;
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::io::source::{ByteRange, Source};
use crate::io::view::{View, Window};
use crate::parallel;
use crate::read::archive::{Archive, Salvaged};
use crate::read::directory::Directory;
use crate::read::entry::Local;

/// What the new archive is made of.
pub(super) struct Pieces<'a> {
    pub(super) source: &'a Source,
    /// In the order of the new directory.
    pub(super) entries: Vec<Saved>,
    pub(super) centrals: Vec<CentralWitness>,
    /// By where the damaged data starts, the bytes that stand in for it.
    pub(super) corrected: Vec<(Offset, Source)>,
    pub(super) partials: Vec<Partial>,
    pub(super) frame: Frame,
}

pub(super) fn archive(pieces: Pieces) -> Result<(Archive, Vec<Restoration>)> {
    const BATCH_LEN: usize = 4096;
    let Pieces { source, mut entries, centrals, corrected, partials, frame } = pieces;
    // Data that is not in the file is put behind it, so that the archive has one source.
    let mut extended = Extended { ranges: vec![source.range(source.whole())], end: source.whole().end };
    let mut moved = HashMap::new();
    for (start, data) in &corrected {
        extended.align_like(*start);
        moved.insert(*start, extended.append(data).span(data.whole().len()));
    }

    // The entries are let go of as the directory grows, so that the two are never in memory whole.
    let mut all = Restored::default();
    entries.reverse();
    while !entries.is_empty() {
        let mut group = entries.split_off(entries.len().saturating_sub(BATCH_LEN * 32));
        entries.shrink_to_fit();
        group.reverse();
        let batches: Vec<_> = group.chunks(BATCH_LEN).collect();
        parallel::in_order(
            &batches,
            |batch| restore_batch(source, batch, &centrals, &moved),
            |batch| {
                all.append(batch);
                Ok(())
            },
        )?;
    }
    for Partial { of, name, suffix, crc_and_sizes, content, .. } in partials {
        let (view, bytes) = (View::of(source), central_bytes(View::of(source), of.central, &centrals)?);
        let local = Local::read(view, of.local.span())?;
        let central = of.central.and_then(|id| central_header(&bytes, &centrals[id.index()]));
        if let Some(settled) = headers::of_partial(local.as_ref(), central, &name, &suffix, crc_and_sizes) {
            all.add(&settled, extended.append(&content).span(crc_and_sizes.compressed), true, &mut Vec::new())?;
        }
    }

    let Restored { directory, local_offsets, salvaged, made_up, mut restorations } = all;
    restorations.insert(0, Restoration::Directory { made_up });
    restorations.extend(frame.left_out);
    let source = if extended.ranges.len() == 1 { source.clone() } else { Source::join(extended.ranges) };
    let mut archive = Archive::of_salvaged(&source, directory, local_offsets, salvaged);
    (archive.prefix, archive.shift) = (frame.prefix, frame.shift);
    archive.ends.record.totals = archive.true_totals();
    archive.ends.record.set_comment(frame.comment);
    if !frame.signing_block.is_empty() {
        archive.signing_block = frame.signing_block;
    }
    Ok((archive, restorations))
}

/// The file, and what is put behind it.
struct Extended {
    ranges: Vec<ByteRange>,
    end: Offset,
}

impl Extended {
    /// What is appended next has the alignment of `original`, so that the rewrite can keep it.
    fn align_like(&mut self, original: Offset) {
        let len = original.0.wrapping_sub(self.end.0) % u64::from(Alignment::LARGE_PAGE.bytes());
        self.ranges.push(ByteRange::Zeros(len));
        self.end = self.end + len;
    }
    fn append(&mut self, data: &Source) -> Offset {
        let start = self.end;
        self.ranges.push(data.range(data.whole()));
        self.end = start + data.whole().len();
        start
    }
}

fn central_bytes(view: View, id: Option<CentralId>, centrals: &[CentralWitness]) -> Result<Vec<u8>> {
    id.map_or(Ok(Vec::new()), |id| Ok(view.read(centrals[id.index()].header.span())?.into_owned()))
}

/// One that is broken off goes without its extra field and comment, since they may be overwritten.
fn central_header<'a>(bytes: &'a [u8], witness: &CentralWitness) -> Option<Header<'a>> {
    let (fields, _) = RawHeader::parse_fixed(bytes, Side::Central)?;
    let start =
        RawHeader { fields, name: RawHeader::name_in(bytes, Side::Central)?, ..RawHeader::empty(Side::Central) };
    Some(RawHeader::parse(bytes, Side::Central).unwrap_or(start).open(witness.header.at))
}

/// `moved` says where corrected data is now, by where it started in the file.
fn restore_batch(
    source: &Source,
    entries: &[Saved],
    centrals: &[CentralWitness],
    moved: &HashMap<Offset, Span>,
) -> Result<Restored> {
    let (mut restored, mut extra, mut pattern) = (Restored::default(), Vec::new(), None::<CentralPattern>);
    let (mut window, mut directory_window) = (Window::default(), Window::default());
    for entry in entries {
        let local = Local::read(window.slide(source, entry.header())?, entry.header())?;
        let is_plain = entry.central.is_none() && entry.check == Check::Decoded;
        let plain = local.as_ref().filter(|_| is_plain).and_then(|local| headers::plain_local(local, entry));
        if let Some(central) = plain.zip(pattern.as_ref()).and_then(|(local, pattern)| pattern.central_for(&local)) {
            restored.directory.push(&central);
            restored.place(entry.span(), true);
            restored.made_up += 1;
            continue;
        }
        let (id, witness) = (EntryId(restored.directory.len() as u32), entry.central.map(|id| &centrals[id.index()]));
        let view = directory_window.slide(source, witness.map_or(Span::default(), |witness| witness.header.span()))?;
        let bytes = central_bytes(view, entry.central, centrals)?;
        let central = witness.and_then(|witness| Some((central_header(&bytes, witness)?, witness.is_broken_off())));
        let (mut entry, mut new_data) = (*entry, None);
        if let Check::Corrected(correction) = entry.check {
            new_data = moved.get(&entry.data().start).copied();
            entry.crc_and_sizes.compressed = new_data.map_or(0, Span::len);
            restored.salvaged.origins.insert(id, entry.at);
            restored.restorations.push(Restoration::Data(id, correction));
        }
        let Some(mut settled) = headers::settle(local.as_ref(), central, &entry) else { continue };
        let changed = [(Side::Central, settled.is_central_changed), (Side::Local, !settled.is_local_kept)];
        let changed = changed.into_iter().filter(|&(_, is_changed)| is_changed);
        restored.restorations.extend(changed.map(|(side, _)| Restoration::Header(id, side)));
        restored.made_up += u64::from(entry.central.is_none());
        settled.is_local_kept &= new_data.is_none();
        let start = if settled.is_local_kept { entry.at } else { entry.data().start };
        let kept = start.to(if settled.keeps_descriptor { entry.span().end } else { entry.data().end });
        restored.add(&settled, new_data.unwrap_or(kept), entry.is_plain_and_verified(), &mut extra)?;
        if let Some(local) = plain.filter(|_| settled.is_local_kept) {
            pattern = Some(CentralPattern::new(&local, &restored.directory.raw(id)));
        }
    }
    Ok(restored)
}

#[derive(Default)]
struct Restored {
    directory: Directory,
    local_offsets: Vec<Offset>,
    salvaged: Salvaged,
    /// How many entries had no central header.
    made_up: u64,
    restorations: Vec<Restoration>,
}

impl Restored {
    /// `span` is what the entry keeps of the source: its data, and any of its local header and descriptor.
    fn add(&mut self, settled: &Settled, span: Span, is_verified: bool, extra: &mut Vec<u8>) -> Result {
        let id = self.directory.push(&settled.entry.central.close_or_refuse(extra)?);
        if !settled.is_local_kept {
            let mut bytes = Vec::new();
            settled.entry.local.close_or_refuse(extra)?.write(&mut bytes);
            self.salvaged.local_headers.insert(id, bytes.into());
        }
        self.place(span, is_verified);
        Ok(())
    }

    #[inline]
    fn place(&mut self, span: Span, is_verified: bool) {
        self.local_offsets.push(span.start);
        self.salvaged.ends.push(span.end);
        self.salvaged.is_verified.push(is_verified);
    }

    fn append(&mut self, mut later: Self) {
        let first = self.directory.len() as u32;
        let renumbered = |id: EntryId| EntryId(first + id.0);
        self.directory.append(&later.directory);
        self.local_offsets.append(&mut later.local_offsets);
        self.salvaged.ends.append(&mut later.salvaged.ends);
        self.salvaged.is_verified.append(&mut later.salvaged.is_verified);
        self.salvaged
            .local_headers
            .extend(later.salvaged.local_headers.into_iter().map(|(id, bytes)| (renumbered(id), bytes)));
        self.salvaged.origins.extend(later.salvaged.origins.into_iter().map(|(id, at)| (renumbered(id), at)));
        self.made_up += later.made_up;
        self.restorations.extend(later.restorations.into_iter().map(|restoration| match restoration {
            Restoration::Header(id, side) => Restoration::Header(renumbered(id), side),
            Restoration::Data(id, correction) => Restoration::Data(renumbered(id), correction),
            other => other,
        }));
    }
}
