//! `name/symlink-escape`: where each symlink leads, by way of the others.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::format::blocks::{asi, pkware};
use crate::format::position::{EntryId, Offset};
use crate::format::text;
use crate::format::vocabulary::FileType;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::read::paths::{self, Trail};
use crate::rules::Rule;

/// A longer target is judged by itself and not kept: it may have been compressed to a hundredth.
const LONGEST_KEPT: usize = 256;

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
    let in_data =
        draft.body.content(cx.view, cx.request.decoding, paths::LONGEST_LINK_TARGET)?.filter(|data| !data.is_empty());
    if let Some(target) = in_data.as_deref().or_else(|| target_in_blocks(draft)) {
        if cx.request.encoding.is_some() && str::from_utf8(target).is_err() && !target.starts_with(b"/") {
            let why = "its target is content, which is never converted";
            return Err(Error::refused(format_args!(
                "converting the names would leave the symlink \"{name}\" dangling: {why}"
            )));
        }
        // The system takes a target as far as its first NUL.
        let target = text::unstated(target.split(|&byte| byte == 0).next().unwrap_or(target)).into_owned();
        let link = Link { id: draft.id, at: draft.body.data.start, name: name.to_owned(), target };
        if link.target.len() <= LONGEST_KEPT {
            links.push(link);
        } else if escapes(&link, &HashMap::new()) {
            report(&link, cx);
        }
    }
    Ok(())
}

fn target_in_blocks<'d>(draft: &'d Draft) -> Option<&'d [u8]> {
    draft.entry.headers().into_iter().find_map(|header| {
        let in_asi = header.block(asi::ID, asi::decode).map(|asi| asi.link_target);
        let in_pkware = header.block(pkware::UNIX, |c| pkware::unix(c, false)).map(|unix| unix.special);
        in_asi.into_iter().chain(in_pkware).find(|target| !target.is_empty())
    })
}

pub(crate) fn check(links: &[Link], cx: &mut Context) {
    let targets: HashMap<u64, &str> =
        links.iter().map(|link| (Trail::of(&link.name).key().folded, &*link.target)).collect();
    for link in links.iter().filter(|link| escapes(link, &targets)) {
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

fn escapes(link: &Link, targets: &HashMap<u64, &str>) -> bool {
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
        if let Some(target) = targets
            .get(&trail.key().folded)
            .filter(|target| !matches!(segment, "" | "." | "..") && !paths::is_absolute(target))
        {
            trail.0.pop();
            pending.push(paths::segments(target));
        }
    }
    paths::is_absolute(&link.target)
}
