//! `name/symlink-escape`: where each symlink leads, by way of the others.

use std::collections::HashMap;

use crate::codec::Decoding;
use crate::error::{Error, Result};
use crate::format::blocks::{asi, pkware};
use crate::format::position::{EntryId, Offset};
use crate::format::text;
use crate::format::vocabulary::FileType;
use crate::io::view::View;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::read::body::Body;
use crate::read::entry::Entry;
use crate::read::paths::{self, Trail};
use crate::rules::Rule;

/// A longer target is judged by itself and not kept: it may have been compressed to a hundredth.
pub(crate) const LONGEST_KEPT: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Link {
    id: EntryId,
    at: Offset,
    name: String,
    target: String,
}

#[inline]
pub(crate) fn is_link(draft: &Draft) -> bool {
    draft.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink)
}

pub(crate) fn collect(draft: &Draft, name: &str, links: &mut Vec<Link>, cx: &mut Context) -> Result {
    if !is_link(draft) {
        return Ok(());
    }
    if let Some(target) = target(&draft.entry, &draft.body, cx.view, cx.request.decoding)? {
        if cx.request.encoding.is_some() && str::from_utf8(&target).is_err() && !target.starts_with(b"/") {
            let why = "its target is content, which is never converted";
            return Err(Error::refused(format_args!(
                "converting the names would leave the symlink \"{name}\" dangling: {why}"
            )));
        }
        let target = text::unstated(&target).into_owned();
        let link = Link { id: draft.id, at: draft.body.data.start, name: name.to_owned(), target };
        if link.target.len() <= LONGEST_KEPT {
            links.push(link);
        } else if escapes(&link, &Targets::of([], Case::Counts)) {
            report(&link, cx);
        }
    }
    Ok(())
}

/// Where the entry leads, if it is a symlink.
pub(crate) fn target(entry: &Entry, body: &Body, view: View, decoding: Decoding) -> Result<Option<Vec<u8>>> {
    if entry
        .central
        .fields
        .mode()
        .or_else(|| entry.mode_in_blocks())
        .is_none_or(|mode| mode.file_type() != FileType::Symlink)
    {
        return Ok(None);
    }
    let in_data = body.content(view, decoding, paths::LONGEST_LINK_TARGET)?.filter(|data| !data.is_empty());
    let target = in_data.as_deref().or_else(|| target_in_blocks(entry));
    // The system takes a target as far as its first NUL.
    Ok(target.and_then(|target| target.split(|&byte| byte == 0).next()).map(<[u8]>::to_vec))
}

fn target_in_blocks<'e>(entry: &'e Entry) -> Option<&'e [u8]> {
    entry.headers().into_iter().find_map(|header| {
        let in_asi = header.block(asi::ID, asi::decode).map(|asi| asi.link_target);
        let in_pkware = header.block(pkware::UNIX, |c| pkware::unix(c, false)).map(|unix| unix.special);
        in_asi.into_iter().chain(in_pkware).find(|target| !target.is_empty())
    })
}

/// Whether a file system tells paths apart by case.
#[derive(Clone, Copy)]
enum Case {
    Counts,
    Folds,
}

/// The links as one way of extracting leaves them.
struct Targets<'a> {
    case: Case,
    by_path: HashMap<u64, &'a str>,
}

impl<'a> Targets<'a> {
    /// Of two links with one path, the later one stays.
    fn of(links: impl IntoIterator<Item = &'a Link>, case: Case) -> Self {
        let by_path = links.into_iter().map(|link| (Self::key(case, &Trail::of(&link.name)), &*link.target)).collect();
        Self { case, by_path }
    }

    fn key(case: Case, trail: &Trail) -> u64 {
        match case {
            Case::Counts => trail.key().exact,
            Case::Folds => trail.key().folded,
        }
    }

    fn at(&self, trail: &Trail) -> Option<&'a str> {
        self.by_path.get(&Self::key(self.case, trail)).copied()
    }
}

/// A link escapes if it does on any file system, and whether an extractor keeps the first or the last of one path.
pub(crate) fn check(links: &[Link], cx: &mut Context) {
    let mut ways = Vec::new();
    for case in [Case::Counts, Case::Folds] {
        let last_stays = Targets::of(links, case);
        ways.extend((last_stays.by_path.len() < links.len()).then(|| Targets::of(links.iter().rev(), case)));
        ways.push(last_stays);
    }
    for link in links.iter().filter(|link| ways.iter().any(|targets| escapes(link, targets))) {
        cx.entry = Some(link.id);
        report(link, cx);
    }
    cx.entry = None;
}

fn report(link: &Link, cx: &mut Context) {
    found!(
        cx,
        Rule::NameSymlinkEscape,
        Location::at(link.at),
        None,
        "the link leads to \"{}\", outside the target folder",
        link.target
    );
}

fn escapes(link: &Link, targets: &Targets) -> bool {
    /// Segments followed through other links, so that a loop ends and every link costs about its own length.
    const MOST_DETOUR: usize = 256;
    let mut trail = Trail::of(&link.name);
    trail.0.pop();
    let mut pending = vec![paths::segments(&link.target)];
    let mut detour = 0;
    while let Some(segments) = pending.last_mut() {
        let Some(segment) = segments.next() else {
            pending.pop();
            continue;
        };
        if !trail.step(segment) {
            return true;
        }
        detour += usize::from(pending.len() > 1);
        if detour > MOST_DETOUR {
            break;
        }
        // A link that is absolute is reported by itself.
        if let Some(target) =
            targets.at(&trail).filter(|target| !matches!(segment, "" | "." | "..") && !paths::is_absolute(target))
        {
            trail.0.pop();
            pending.push(paths::segments(target));
        }
    }
    paths::is_absolute(&link.target)
}
