//! What a salvaged archive keeps around its entries: a prefix, a signing block and a comment.

use memchr::memmem;

use super::account::{Account, Fate};
use super::directories::Directory;
use super::restoration::Restoration;
use super::saved::Saved;
use super::witness::CentralWitness;
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::archive::Shift;
use crate::read::gaps::GapContent;
use crate::read::signatures;
use crate::recover::identify::prefix::Prefix;

#[derive(Debug, Default)]
pub(super) struct Frame {
    pub(super) prefix: Span,
    pub(super) shift: Shift,
    pub(super) signing_block: Span,
    pub(super) comment: Vec<u8>,
    /// The bytes of the file that are left out.
    pub(super) left_out: Vec<Restoration>,
}

/// What is known of the file once its entries are chosen.
pub(super) struct Survey<'a> {
    pub(super) source: &'a Source,
    pub(super) centrals: &'a [CentralWitness],
    pub(super) account: &'a Account,
    /// The archive's own, in file order.
    pub(super) directories: Vec<&'a Directory>,
    pub(super) saved: &'a [Saved],
    /// The file opens with the head of a kind of archive, such as jmod's magic.
    pub(super) has_own_head: bool,
}

impl Survey<'_> {
    pub(super) fn frame(&self) -> Result<Frame> {
        let (source, last) = (self.source, self.directories.last());
        let (prefix, shift) = self.prefix()?;
        let mut frame = Frame { prefix, shift, ..Frame::default() };
        let block = signatures::apk_signing_block(source, last.map_or(source.whole().end, |last| last.span.start))?;
        if !block.is_empty() && self.saved.iter().all(|entry| entry.data().end <= block.start) {
            frame.signing_block = block;
        }
        if let Some(end) = last.and_then(|last| last.end) {
            frame.comment = source.read(end.comment)?;
            if memmem::find(&frame.comment, signature::END).is_some() {
                frame.comment.clear();
                frame.left_out.push(Restoration::CommentLeftOut(end.comment.start));
            }
        }
        let directories = self.directories.iter().map(|directory| directory.span.start.to(directory.end()));
        let mut kept: Vec<_> = directories.chain([prefix, frame.signing_block, source.whole().end.span(0)]).collect();
        for span in self.saved.iter().map(Saved::span) {
            match kept.last_mut().filter(|last| last.end == span.start) {
                Some(last) => last.end = span.end,
                None => kept.push(span),
            }
        }
        kept.sort_by_key(|span| span.start);
        let mut end = Offset::START;
        for span in kept {
            frame.left_out.extend((span.start > end).then_some(Restoration::LeftOut(end.to(span.start))));
            end = end.max(span.end);
        }
        Ok(frame)
    }

    /// The bytes before the first entry if they are a prefix, and not what is left of an entry. A kind's own head is not
    /// counted in the offsets.
    fn prefix(&self) -> Result<(Span, Shift)> {
        let (view, first_saved) = (View::of(self.source), self.saved.iter().min_by_key(|entry| entry.at));
        let directory = self.directories.first();
        // Entries that are left out must not come back as a part of the prefix.
        let starts =
            self.account.locals.first().map(|line| line.at).into_iter().chain(first_saved.map(|entry| entry.at));
        let mut span = Offset::START.to(starts.min().unwrap_or_default());
        let base = directory.filter(|directory| directory.start() <= span.end).map(|directory| directory.base());
        // Without its local header, the first entry starts at its data. Its central header tells where the prefix ended.
        let first_stated = directory
            .and_then(|directory| directory.headers.iter().map(|&id| self.centrals[id.index()].stated_offset).min());
        if let Some((base, stated)) = base.zip(first_stated) {
            span = span.head(base.actual(stated).0);
        }
        if self.has_own_head {
            let span = span.start.to(view.find(span, signature::LOCAL, |_, _| true)?.unwrap_or(span.end));
            return Ok((span, if base == Some(Shift::NONE) { Shift::NONE } else { Shift::between(0, span.end) }));
        }
        // A whole directory that puts its first entry there shows that the bytes before it have always been a prefix.
        let is_borne_out = base.is_some()
            && directory.is_some_and(|directory| {
                directory.is_whole
                    && directory.shifts.of_first_entry.is_some()
                    && directory.first_entry == Some(span.end)
            });
        let is_kept = match Prefix::identify(self.source, span)? {
            _ if base.is_some_and(|base| base.0 < 0) => false,
            Prefix::Launcher(_) => true,
            Prefix::Unknown => {
                let opening = self.source.read(span.head(2))?;
                let is_lost = |fate| matches!(fate, Fate::Lost(loss) if !loss.is_of_data());
                is_borne_out
                    && !b"PK".starts_with(&opening)
                    && !self.account.centrals.iter().any(|line| is_lost(line.fate))
            }
            Prefix::Stray(_) | Prefix::OtherFormat(_) => is_borne_out && base == Some(Shift::NONE),
        };
        Ok((without_last_entries(view, if is_kept { span } else { Span::default() })?, Shift::NONE))
    }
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
