//! Makes an ordinary archive of the remains: a directory, and for each saved entry two headers that agree with each
//! other and with its data. Records that are right stay as they are, and each that is not is listed as a
//! [`Restoration`].

use std::collections::HashMap;

use memchr::memmem;

use super::found::{Found, Loss, State};
use super::headers::{self, CentralPattern, Settled};
use super::marks;
use super::partial::Partial;
use super::remains::Remains;
use crate::error::Result;
use crate::format::blocks::alignment::Alignment;
use crate::format::end::EndRecord;
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::source::{Source, Stretch};
use crate::io::view::{View, Window};
use crate::parallel;
use crate::read::archive::{Archive, Salvaged, Shift};
use crate::read::directory::Directory;
use crate::read::entry::Local;
use crate::read::gaps::GapContent;
use crate::read::signatures;
use crate::recover::correct::Correction;
use crate::recover::identify::prefix::Prefix;

/// One way in which a salvaged archive differs from its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Restoration {
    /// The directory and the end record are made anew. So many central headers had to be made from local ones.
    Directory {
        made_up: u64,
    },
    /// The entry's header on this side was gone or wrong.
    Header(EntryId, Side),
    Data(EntryId, Correction),
    /// No saved entry accounts for these bytes.
    LeftOut(Span),
    /// These bytes are of an older archive or an earlier attempt at a download.
    OtherGeneration(Span),
    /// The archive's comment, at this offset, would make the new archive ambiguous.
    CommentLeftOut(Offset),
}

pub(super) fn archive(
    mut remains: Remains,
    partials: Vec<Partial>,
    is_own_head: fn(&[u8]) -> bool,
) -> Result<(Archive, Vec<Restoration>)> {
    const BATCH_LEN: usize = 4096;
    let (prefix, shift) = prefix(&remains, is_own_head)?;
    let (signing_block, comment, left_out) = frame(&remains, prefix)?;
    let has_whole_directory = remains.listings.iter().all(|listing| listing.is_whole);
    let mut entries = std::mem::take(&mut remains.entries);
    entries.retain(Found::is_saved);
    let is_all_listed = has_whole_directory && entries.iter().all(|entry| entry.record.is_some());
    if is_all_listed && !entries.is_sorted_by_key(|entry| entry.record) {
        entries.sort_by_key(|entry| entry.record);
    }

    // Data that is not in the file is put behind it, so that the archive has one source.
    let mut extended =
        Extended { stretches: vec![remains.source.stretch(remains.source.whole())], end: remains.source.whole().end };
    let mut moved = HashMap::new();
    for entry in entries.iter().filter(|_| !remains.mended.is_empty()) {
        if let Some((correction, data)) = remains.mended.get(&entry.at) {
            extended.align_like(entry.data().start);
            moved.insert(entry.at, (*correction, extended.append(data)));
        }
    }

    let mut all = Restored::default();

    // The entries are let go of as the directory grows, so that the two are never in memory whole.
    entries.reverse();
    while !entries.is_empty() {
        let mut group = entries.split_off(entries.len().saturating_sub(BATCH_LEN * 32));
        entries.shrink_to_fit();
        group.reverse();
        let batches: Vec<_> = group.chunks(BATCH_LEN).collect();
        parallel::in_order(
            &batches,
            |batch| restore_batch(&remains, batch, &moved),
            |batch| {
                all.append(batch);
                Ok(())
            },
        )?;
    }
    for Partial { of, suffix, sums, content } in partials {
        let local = Local::read(View::of(&remains.source), of.header())?;
        let settled = headers::of_partial(
            local.as_ref(),
            of.record.map(|id| remains.records.directory.header(id)),
            &remains.name_bytes(&of)?,
            &suffix,
            sums,
        );
        if let Some(settled) = settled {
            all.add(&settled, extended.append(&content).span(sums.compressed), true, &mut Vec::new())?;
        }
    }

    let Restored { directory, local_offsets, salvaged, made_up, mut restorations } = all;

    restorations.insert(0, Restoration::Directory { made_up });
    restorations.extend(left_out);
    let source = if extended.stretches.len() == 1 { remains.source } else { Source::join(extended.stretches) };
    let mut archive = Archive::of_salvaged(&source, directory, local_offsets, salvaged);
    (archive.prefix, archive.shift) = (prefix, shift);
    archive.ends.record.totals = archive.true_totals();
    archive.ends.record.set_comment(comment);
    archive.signing_block = if signing_block.is_empty() { archive.signing_block } else { signing_block };
    Ok((archive, restorations))
}

/// The file, and what is put behind it.
struct Extended {
    stretches: Vec<Stretch>,
    end: Offset,
}

impl Extended {
    /// What is appended next has the alignment of `original`, so that the rewrite can keep it.
    fn align_like(&mut self, original: Offset) {
        let len = original.0.wrapping_sub(self.end.0) % u64::from(Alignment::LARGE_PAGE.bytes());
        self.stretches.push(Stretch::Zeros(len));
        self.end = self.end + len;
    }
    fn append(&mut self, data: &Source) -> Offset {
        let start = self.end;
        self.stretches.push(data.stretch(data.whole()));
        self.end = start + data.whole().len();
        start
    }
}

/// The bytes before the first entry if they are a prefix, and not what is left of an entry. A kind's own head is not
/// counted in the offsets.
fn prefix(remains: &Remains, is_own_head: fn(&[u8]) -> bool) -> Result<(Span, Shift)> {
    let first = remains.entries.first();
    let span = Offset::START.to(first.map_or(Offset::START, |entry| entry.at).min(remains.source.whole().end));
    let opening = remains.source.read(span.head(16))?;
    let listing = remains.listings.first().filter(|listing| listing.start() <= span.end);
    let base = listing.and_then(|listing| listing.base);
    // Entries that are left out must not come back as a part of the prefix.
    let view = View::of(&remains.source);
    if !span.is_empty() && is_own_head(&opening) {
        let span = span.start.to(view.find(span, signature::LOCAL, |_, _| true)?.unwrap_or(span.end));
        return Ok((span, if base == Some(Shift::NONE) { Shift::NONE } else { Shift::between(0, span.end) }));
    }
    // A directory that puts its first entry there shows that the bytes before it have always been a prefix.
    let is_vouched_for =
        listing.is_some_and(|listing| listing.is_whole) && first.is_some_and(|entry| entry.header_len > 0);
    let is_header = |at: Offset, _: &[u8]| {
        view.read(at.span(marks::OPENING_LEN)).is_ok_and(|header| marks::is_plausible(&header, Side::Local))
    };
    let is_kept = match Prefix::identify(&remains.source, span)? {
        _ if base.is_some_and(|base| base.0 < 0) => false,
        Prefix::Launcher(_) => true,
        _ if view.find(span, signature::LOCAL, is_header)?.is_some() => false,
        Prefix::Unknown => {
            is_vouched_for
                && !opening.starts_with(b"PK")
                && opening != b"P"
                && !remains.entries.iter().any(|entry| entry.loss() == Some(Loss::NotFound))
        }
        Prefix::Stray(_) | Prefix::OtherFormat(_) => is_vouched_for && base == Some(Shift::NONE),
    };
    // Without its local header, the first entry starts at its data. Its central header tells where the prefix ended.
    let stated_end = first
        .filter(|entry| entry.header_len == 0)
        .and_then(|entry| Some(base?.actual(remains.records.stated_offset(entry.record?))));
    let kept = if is_kept { span.head(stated_end.unwrap_or(span.end).0) } else { Span::default() };
    Ok((without_last_entries(view, kept)?, Shift::NONE))
}

/// A launcher may hold anything, but entries at its very end are none of its own, and would be unlisted in the output.
fn without_last_entries(view: View, mut launcher: Span) -> Result<Span> {
    /// Each costs a pass over the launcher.
    const MOST_ENTRIES: usize = 32;
    for _ in 0..MOST_ENTRIES {
        let GapContent::UnlistedEntry { at, .. } = GapContent::identify(view, launcher, None)? else { break };
        launcher = launcher.start.to(at);
    }
    Ok(launcher)
}

/// The signing block and the comment of the last directory, and the stretches of the file that are left out.
fn frame(remains: &Remains, prefix: Span) -> Result<(Span, Vec<u8>, Vec<Restoration>)> {
    let (source, last) = (&remains.source, remains.listings.last());
    let saved = || remains.entries.iter().filter(|entry| entry.is_saved());
    let mut signing_block =
        signatures::apk_signing_block(source, last.map_or(source.whole().end, |listing| listing.span.start))?;
    if saved().next_back().is_some_and(|entry| entry.data().end > signing_block.start) {
        signing_block = Span::default();
    }
    let (mut comment, mut left_out) = (Vec::new(), Vec::new());
    match last.filter(|listing| listing.has_comment).and_then(|listing| listing.ends.as_ref()) {
        Some(ends) if memmem::find(&ends.record.comment, signature::END).is_some() => {
            left_out.push(Restoration::CommentLeftOut(ends.at + EndRecord::FIXED_LEN));
        }
        Some(ends) => comment = ends.record.comment.clone(),
        None => {}
    }
    let mut others = remains
        .listings
        .iter()
        .map(|listing| listing.span.start.to(listing.end()))
        .chain([signing_block])
        .collect::<Vec<_>>();
    others.sort_by_key(|span| span.start);
    let (mut others, mut end) = (others.into_iter().peekable(), prefix.end);
    let mut pass = |span: Span| {
        left_out.extend((span.start > end).then_some(Restoration::LeftOut(end.to(span.start))));
        end = end.max(span.end);
    };
    for span in saved().map(Found::span).chain([source.whole().end.span(0)]) {
        std::iter::from_fn(|| others.next_if(|other| other.start < span.start)).for_each(&mut pass);
        pass(span);
    }
    Ok((signing_block, comment, left_out))
}

/// `moved` has, by [`Found::at`], the corrected entries and where their data is now.
fn restore_batch(
    remains: &Remains,
    entries: &[Found],
    moved: &HashMap<Offset, (Correction, Offset)>,
) -> Result<Restored> {
    let (mut restored, mut window, mut extra) = (Restored::default(), Window::default(), Vec::new());
    let mut pattern: Option<CentralPattern> = None;
    for entry in entries {
        let local = Local::read(window.slide(&remains.source, entry.header())?, entry.header())?;
        let is_plain = entry.record.is_none() && moved.is_empty();
        let plain = local.as_ref().filter(|_| is_plain).and_then(|local| headers::plain_local(local, entry));
        if let Some(central) = plain.zip(pattern.as_ref()).and_then(|(local, pattern)| pattern.central_for(&local)) {
            restored.directory.push(&central);
            restored.place(entry.span(), true);
            restored.made_up += 1;
            continue;
        }
        let record = entry.record.map(|id| (remains.records.directory.header(id), remains.records.is_broken_off(id)));
        let moved = if moved.is_empty() { None } else { moved.get(&entry.at) };
        let is_named_locally = remains.named_locally.binary_search(&entry.at).is_ok();
        let Some(mut settled) = headers::settle(local.as_ref(), record, entry, is_named_locally) else { continue };
        let id = EntryId(restored.directory.len() as u32);
        let changed = [(Side::Central, settled.is_central_changed), (Side::Local, !settled.is_local_kept)];
        restored
            .restorations
            .extend(changed.into_iter().filter(|(_, is)| *is).map(|(side, _)| Restoration::Header(id, side)));
        restored.restorations.extend(moved.map(|&(correction, _)| Restoration::Data(id, correction)));
        restored.made_up += u64::from(entry.record.is_none());
        settled.is_local_kept &= moved.is_none();
        let span = match moved {
            Some(&(_, start)) => start.span(entry.sums.compressed),
            None => (if settled.is_local_kept { entry.at } else { entry.data().start })
                .to(if settled.keeps_descriptor { entry.end() } else { entry.data().end }),
        };
        restored.salvaged.origins.extend(moved.map(|_| (id, entry.at)));
        restored.add(&settled, span, entry.state == State::Verified, &mut extra)?;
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
