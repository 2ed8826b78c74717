//! The entries that a format wants in front, and the edit that moves them there.

use super::context::Context;
use super::fix::safe;
use super::location::Location;
use crate::format::position::{EntryId, Side};
use crate::read::archive::Archive;
use crate::read::signatures;
use crate::rules::Rule;

pub(crate) use crate::rules::kinds::detect::MIMETYPE;

/// Entries that a format wants in front, in the order that it wants them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// The entry that is the document, or tells the kind, because it comes first.
    Document,
    Mimetype,
    /// By the place of its pattern in the kind's list.
    Front(usize),
    MetaInf,
    Manifest,
    JarSignature,
    Other,
    /// An entry whose place in the directory has a meaning.
    Kept(EntryId),
}

impl Rank {
    pub(crate) fn of(name: &[u8]) -> Self {
        match name {
            MIMETYPE => Self::Mimetype,
            _ if name.eq_ignore_ascii_case(b"META-INF/") => Self::MetaInf,
            _ if name.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF") => Self::Manifest,
            _ if signatures::is_jar_signature_part(name) => Self::JarSignature,
            _ => Self::Other,
        }
    }
}

/// The rank of each entry where an archive of this kind is sorted.
pub(crate) fn ranking<'a>(archive: &'a Archive, cx: &Context) -> impl Fn(EntryId) -> Rank + use<'a> {
    let (directory, keep) = (&*archive.directory, &cx.kind.keep);
    let opening = keep.opening.filter(|_| cx.request.special_entries.marker.is_none());
    let opening = archive
        .file_order
        .first()
        .copied()
        .filter(|&id| opening.is_some_and(|opening| opening.matches(directory.name(id))));
    let document =
        keep.first.and_then(|first| archive.file_order.iter().copied().find(|&id| first.matches(directory.name(id))));
    move |id| {
        let name = directory.name(id);
        match (Rank::of(name), keep.front.position(name)) {
            _ if document.or(opening) == Some(id) => Rank::Document,
            _ if keep.order.matches(name) => Rank::Kept(id),
            (rank, None) => rank,
            (rank, Some(place)) => rank.min(Rank::Front(place)),
        }
    }
}

/// Holds the entries of these ranks to the front of the file. `META-INF/` may be first, and need not be.
pub(crate) fn check_front(
    rule: Rule,
    ranks: std::ops::RangeInclusive<Rank>,
    archive: &Archive,
    order: &mut Option<Vec<EntryId>>,
    cx: &mut Context,
) {
    if !cx.wants(rule) {
        return;
    }
    let rank = |id: &EntryId| {
        Some(Rank::of(archive.directory.raw(*id).name)).filter(|rank| ranks.contains(rank)).unwrap_or(Rank::Other)
    };
    let current = order.as_ref().unwrap_or(&archive.file_order);
    let mut highest = Rank::Mimetype;
    let is_late = |id: &&EntryId| {
        highest = highest.max(rank(id));
        rank(id) < highest && rank(id) != Rank::MetaInf
    };
    let Some((place, &late)) = current.iter().enumerate().find({
        let mut is_late = is_late;
        move |(_, id)| is_late(id)
    }) else {
        return;
    };
    cx.entry = Some(late);
    if found!(
        cx,
        rule,
        Location::in_header(Side::Local, archive.local_offset(late)),
        safe("move it to the front"),
        "the entry is number {} in the file, expected at the front",
        place + 1
    ) {
        order.get_or_insert_with(|| archive.file_order.clone()).sort_by_cached_key(rank);
    }
    cx.entry = None;
}
