//! `unix/*`: which of Info-ZIP's three generations of Unix blocks counts.

use super::extra::mismatch;
use super::timestamp;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::pkware;
use crate::format::blocks::unix::{self, TIMESTAMP, Timestamp, UNIX1, UNIX2, UNIX3, Unix1};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::read::entry::Entry;
use crate::rules::Rule;

pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    if draft.entry.central.extra.has(pkware::UNIX) {
        mismatch::agreed_owner(
            &mut draft.entry,
            pkware::UNIX,
            |c| pkware::unix(c, false).map(|unix| Some(unix.owner)),
            cx,
        );
    }
    if draft.has_block(UNIX1) {
        check_unix1(draft, cx);
    }
    if draft.has_block(UNIX2) || draft.has_block(UNIX3) {
        check_owners(draft, cx);
    }
}

fn first_location(entry: &Entry, id: BlockId) -> Location {
    Location::block_in(if entry.local.extra.has(id) { &entry.local } else { &entry.central }, id)
}

fn check_unix1(draft: &mut Draft, cx: &mut Context) {
    let location = first_location(&draft.entry, UNIX1);
    if let Some((_, newer)) = [(TIMESTAMP, "UT"), (UNIX2, "Ux")].into_iter().find(|(id, _)| draft.has_block(*id)) {
        if found!(
            cx,
            Rule::UnixUnix1Superseded,
            location,
            safe("drop the block"),
            "the entry also has a {newer} block, which makes this one invalid"
        ) {
            draft.remove_block(UNIX1);
        }
        return;
    }
    if draft.entry.central.extra.find(UNIX1).is_some_and(|block| block.body.len() > Unix1::TIMES_LEN) {
        mismatch::agreed_owner(&mut draft.entry, UNIX1, |c| unix::unix1(c).map(|unix1| unix1.owner), cx);
    }
    let [local, central] = draft.entry.headers().map(|header| header.block(UNIX1, unix::unix1));
    let owners_agree =
        local.zip(central).and_then(|(local, central)| local.owner.zip(central.owner)).is_none_or(|(a, b)| a == b);
    let agreed = timestamp::check_unix1(draft, cx) && owners_agree;
    let Some(first) = local.or(central) else { return };
    let fix = safe("convert it to UT and Ux").filter(|_| agreed);
    if found!(cx, Rule::UnixUnix1Obsolete, location, fix, "the block is obsolete: UT and Ux replaced it in 1997") {
        let other = central.unwrap_or(first);
        convert(draft, Unix1 { modified: other.modified, owner: first.owner.or(other.owner), ..first });
    }
}

/// Both headers get the new blocks, whichever held the old one. They take its place among the blocks.
fn convert(draft: &mut Draft, old: Unix1) {
    let times = Timestamp::of([Some(old.modified), Some(old.accessed), None]);
    let owner = old.owner.filter(|_| !has_newest_owner(draft));
    for header in draft.entry.headers_mut() {
        let (side, at, blocks) = (header.side, header.at, &mut header.extra.blocks);
        let place = blocks.iter().position(|block| block.id == UNIX1).unwrap_or(blocks.len());
        blocks.retain(|block| block.id != UNIX1);
        blocks.insert(place, Block::new(TIMESTAMP, times.body(side), at));
        if let Some(owner) = owner {
            blocks.insert(place + 1, Block::new(UNIX2, owner.unix2_body(side), at));
        }
    }
}

/// A ux block overrides an older owner only if it has one in the local header, where extractors look. It may be empty,
/// of a later version, or without ids.
fn has_newest_owner(draft: &Draft) -> bool {
    draft.entry.local.block(UNIX3, unix::unix3).flatten().is_some()
}

fn check_owners(draft: &mut Draft, cx: &mut Context) {
    let old = mismatch::agreed_owner(&mut draft.entry, UNIX2, unix::unix2, cx);
    let (Some(old), Some(new)) = (old, mismatch::agreed_owner(&mut draft.entry, UNIX3, unix::unix3, cx)) else {
        return;
    };
    if !has_newest_owner(draft) {
        return;
    }
    let (location, fix) = (first_location(&draft.entry, UNIX2), safe("drop the Ux block"));
    let dropped = if old == new {
        found!(
            cx,
            Rule::UnixUnix2Superseded,
            location,
            fix,
            "the ux block holds the same owner, and overrides this one"
        )
    } else {
        found!(
            cx,
            Rule::UnixOwnerConflict,
            location,
            fix,
            "the owner is {old}, but the ux block, which overrides it, has {new}"
        )
    };
    if dropped {
        draft.remove_block(UNIX2);
    }
}
