//! `name/symlink-escape`: where each symlink leads, by way of the others.

use std::borrow::Cow;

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
use crate::read::links::{self, Case};
use crate::read::paths;
use crate::rules::Rule;

/// A longer target is not kept in memory, since it may have been compressed to a hundredth. It is read when needed.
pub(crate) const LONGEST_KEPT: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Link {
    id: EntryId,
    at: Offset,
    name: String,
    target: Target,
}

#[derive(Clone, Debug)]
enum Target {
    Kept(String),
    InData(Box<Body>),
}

impl Link {
    fn target(&self, cx: &Context) -> Result<Cow<'_, str>> {
        Ok(match &self.target {
            Target::Kept(target) => target.into(),
            Target::InData(body) => {
                let data = body.content(cx.view, cx.request.decoding, paths::LONGEST_LINK_TARGET)?.unwrap_or_default();
                text::unstated(up_to_nul(&data)).into_owned().into()
            }
        })
    }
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
        let is_in_block = target_in_blocks(&draft.entry).map(up_to_nul) == Some(&target);
        let target = match target.len() <= LONGEST_KEPT || is_in_block {
            true => Target::Kept(text::unstated(&target).into_owned()),
            false => Target::InData(Box::new(draft.body.clone())),
        };
        links.push(Link { id: draft.id, at: draft.body.data.start, name: name.to_owned(), target });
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
    Ok(target.map(|target| up_to_nul(target).to_vec()))
}

/// The system takes a target as far as its first NUL.
fn up_to_nul(target: &[u8]) -> &[u8] {
    target.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn target_in_blocks<'e>(entry: &'e Entry) -> Option<&'e [u8]> {
    entry.headers().into_iter().find_map(|header| {
        let in_asi = header.block(asi::ID, asi::decode).map(|asi| asi.link_target);
        let in_pkware = header.block(pkware::UNIX, |c| pkware::unix(c, false)).map(|unix| unix.special);
        in_asi.into_iter().chain(in_pkware).find(|target| !target.is_empty())
    })
}

/// A link escapes if it does on any file system, and whether an extractor keeps the first or the last of one path.
pub(crate) fn check(links: &[Link], cx: &mut Context) -> Result {
    let mut escapes = vec![false; links.len()];
    for case in [Case::Counts, Case::Folds] {
        let names = links.iter().map(|link| &*link.name);
        links::mark_escapes(names, case, |index| links[index].target(cx), &mut escapes)?;
    }
    for (link, _) in links.iter().zip(escapes).filter(|(_, escapes)| *escapes) {
        cx.entry = Some(link.id);
        let (location, target) = (Location::at(link.at), link.target(cx)?);
        found!(
            cx,
            Rule::NameSymlinkEscape,
            location,
            None,
            "the link leads to \"{target}\", outside the target folder"
        );
    }
    cx.entry = None;
    Ok(())
}
