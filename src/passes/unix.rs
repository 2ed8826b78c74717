//! `unix/*`: which of Info-ZIP's three generations of Unix blocks counts.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, risky, safe};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::pkware;
use crate::format::blocks::unix::{self, Owner, TIMESTAMP, Timestamp, UNIX1, UNIX2, UNIX3, Unix1};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::position::Side;
use crate::read::entry::Entry;
use crate::rules::Rule;

pub(super) fn check(draft: &mut Draft, judge: &mut Judge) {
    if draft.entry.central.extra.has(pkware::UNIX) {
        agreed_owner(&mut draft.entry, pkware::UNIX, |c| pkware::unix(c, false).map(|unix| Some(unix.owner)), judge);
    }
    if draft.has_block(UNIX1) {
        check_unix1(draft, judge);
    }
    if draft.has_block(UNIX2) || draft.has_block(UNIX3) {
        check_owners(draft, judge);
    }
}

fn first_spot(entry: &Entry, id: BlockId) -> Spot {
    Spot::block_in(if entry.local.extra.has(id) { &entry.local } else { &entry.central }, id)
}

fn check_unix1(draft: &mut Draft, judge: &mut Judge) {
    let spot = first_spot(&draft.entry, UNIX1);
    if let Some((_, newer)) = [(TIMESTAMP, "UT"), (UNIX2, "Ux")].into_iter().find(|(id, _)| draft.has_block(*id)) {
        if found!(
            judge,
            Rule::UnixUnix1Superseded,
            spot,
            safe("drop the block"),
            "the entry also has a {newer} block, which makes this one invalid"
        ) {
            draft.remove_block(UNIX1);
        }
        return;
    }
    if draft.entry.central.extra.find(UNIX1).is_some_and(|block| block.body.len() > Unix1::TIMES_LEN) {
        agreed_owner(&mut draft.entry, UNIX1, |c| unix::unix1(c).map(|unix1| unix1.owner), judge);
    }
    let [local, central] = draft.entry.headers().map(|header| header.block(UNIX1, unix::unix1));
    let mut agreed =
        local.zip(central).and_then(|(local, central)| local.owner.zip(central.owner)).is_none_or(|(a, b)| a == b);
    if let (Some(local), Some(central)) = (local, central)
        && local.modified != central.modified
    {
        let (spot, fix) = (Spot::block_in(&draft.entry.central, UNIX1), risky("take the central time"));
        let fixed = found!(
            judge,
            Rule::TimestampMismatch,
            spot,
            fix,
            "the modification time is {}, the local block has {}",
            central.modified,
            local.modified
        );
        agreed &= fixed;
        if let Some(block) = draft.entry.local.extra.find_mut(UNIX1).filter(|_| fixed) {
            block.body.to_mut()[4..Unix1::TIMES_LEN].copy_from_slice(&central.modified.0.to_le_bytes());
        }
    }
    let Some(first) = local.or(central) else { return };
    let fix = safe("convert it to UT and Ux").filter(|_| agreed);
    if found!(judge, Rule::UnixUnix1Obsolete, spot, fix, "the block is obsolete: UT and Ux replaced it in 1997") {
        let other = central.unwrap_or(first);
        convert(draft, Unix1 { modified: other.modified, owner: first.owner.or(other.owner), ..first });
    }
}

/// Both headers get the new blocks, whichever held the old one. They take its place in the chain.
fn convert(draft: &mut Draft, old: Unix1) {
    let times = Timestamp::of([Some(old.modified), Some(old.accessed), None]);
    let owner = old.owner.filter(|_| !draft.has_block(UNIX3));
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

/// The owner in the blocks with this id, which must be the same in both headers.
fn agreed_owner(
    entry: &mut Entry,
    id: BlockId,
    decode: fn(&mut Cursor) -> Decoded<Option<Owner>>,
    judge: &mut Judge,
) -> Option<Owner> {
    let [here, there] = entry.headers().map(|header| header.block(id, decode).flatten());
    if let Some((here, there)) = here.zip(there).filter(|(here, there)| here != there)
        && let Some(block) = entry.central.extra.find(id)
        && found!(
            judge,
            Rule::ExtraMismatch,
            Spot::block(Side::Central, block),
            risky("take the central block"),
            "the owner is {there}, the local block has {here}"
        )
    {
        entry.local.extra.put(id, block.body.to_vec());
        return Some(there);
    }
    here.or(there)
}

fn check_owners(draft: &mut Draft, judge: &mut Judge) {
    let old = agreed_owner(&mut draft.entry, UNIX2, unix::unix2, judge);
    let (Some(old), Some(new)) = (old, agreed_owner(&mut draft.entry, UNIX3, unix::unix3, judge)) else { return };
    let (spot, fix) = (first_spot(&draft.entry, UNIX2), safe("drop the Ux block"));
    let dropped = if old == new {
        found!(judge, Rule::UnixUnix2Superseded, spot, fix, "the ux block holds the same owner, and overrides this one")
    } else {
        found!(
            judge,
            Rule::UnixOwnerConflict,
            spot,
            fix,
            "the owner is {old}, but the ux block, which overrides it, has {new}"
        )
    };
    if dropped {
        draft.remove_block(UNIX2);
    }
}
