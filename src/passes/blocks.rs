//! `extra/*` for what each layout states: size, checksums, values, place, and agreement between the headers.

use std::collections::{HashMap, VecDeque};

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, risky, safe, safe_if};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::{Layout, Place, Repeats, Role, Twin, asi, libraries, pkware, unicode, unix};
use crate::format::cursor::{Cursor, Flaw, FlawKind};
use crate::format::position::{EntryId, Side};
use crate::format::value::Hex;
use crate::format::vocabulary::FileType;
use crate::read::entry::Entry;
use crate::rules::Rule;

/// The roles of an entry's blocks, so that passes for other blocks can be skipped.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles(u16);

impl Roles {
    pub(super) fn has(self, role: Role) -> bool {
        self.0 >> role as u16 & 1 == 1
    }
}

pub(super) fn check(draft: &mut Draft, judge: &mut Judge) -> Roles {
    let mut roles = Roles::default();
    let is_device = draft.entry.central.fields.mode().is_some_and(|mode| mode.file_type() == FileType::Device);
    let mut twinned = Vec::new();
    for header in draft.entry.headers_mut() {
        let side = header.side;
        // However often a block repeats, each of its faults is reported once for the header.
        let mut reported: Vec<(BlockId, Rule, bool)> = Vec::new();
        header.extra.blocks.retain(|block| {
            let Some(layout) = block.layout() else { return true };
            roles.0 |= 1 << layout.role as u16;
            let (misplaced, flaws) = (misplacement(layout, side, draft.id), flaws(layout, block, side, is_device));
            if misplaced.is_none() && flaws.is_empty() && layout.twin == Twin::Free {
                return true;
            }
            let misplaced = misplaced.map(|message| (Rule::ExtraPlacement, 0, message.to_owned()));
            let faults = flaws
                .into_iter()
                .filter_map(|flaw| Some((rule_for(layout, block, flaw.kind)?, Block::HEAD + flaw.at, flaw.message)));
            let mut dropped = false;
            for (rule, at, message) in faults.chain(misplaced) {
                if let Some((.., applied)) = reported.iter().find(|earlier| (earlier.0, earlier.1) == (block.id, rule))
                {
                    dropped |= applied;
                    continue;
                }
                let spot = Spot { offset: Some(block.at + at as u64), ..Spot::block(side, block) };
                let fix = safe_if(block.body.is_empty() && rule == Rule::ExtraSize, "drop the block")
                    .filter(|_| !layout.role.must_stay());
                let applied = found!(judge, rule, spot, fix, "{message}");
                reported.push((block.id, rule, applied));
                dropped |= applied;
            }
            if side == Side::Central
                && layout.twin != Twin::Free
                && !dropped
                && twinned.iter().all(|known: &&Layout| known.id != layout.id)
            {
                twinned.push(layout);
            }
            !dropped
        });
    }
    for layout in twinned {
        check_twins(layout, &mut draft.entry, judge);
    }
    check_xl(draft, judge);
    roles
}

fn flaws(layout: &Layout, block: &Block, side: Side, is_device: bool) -> Vec<Flaw> {
    if block.id == pkware::UNIX && is_device {
        let mut cursor = Cursor::quiet(&block.body, side);
        cursor.exactly(|c| pkware::unix(c, true).map(drop));
        return cursor.finish().1;
    }
    layout.flaws(&block.body, side)
}

/// `None` where another pass judges the flaw.
fn rule_for(layout: &Layout, block: &Block, kind: FlawKind) -> Option<Rule> {
    Some(match (block.id, kind) {
        _ if !layout.is_confirmed => Rule::ExtraUnverified,
        (unix::TIMESTAMP, FlawKind::Size) if !block.body.is_empty() => return None,
        (asi::ID, FlawKind::Checksum) => Rule::AsiCrc,
        (unicode::PATH | unicode::COMMENT, FlawKind::Version) => Rule::UnicodeVersion,
        (_, FlawKind::Size) => Rule::ExtraSize,
        (_, FlawKind::Checksum) => Rule::ExtraCrc,
        (_, FlawKind::Value) => Rule::ExtraValue,
        (_, FlawKind::Version) => Rule::ExtraVersion,
        (_, FlawKind::Reserved) => Rule::ExtraReserved,
        (_, FlawKind::Unverified) => Rule::ExtraUnverified,
    })
}

fn misplacement(layout: &Layout, side: Side, entry: EntryId) -> Option<&'static str> {
    match (layout.place, side) {
        (Place::Only(Side::Local), Side::Central) => Some("the block belongs in the local header only"),
        (Place::Only(Side::Central), Side::Local) => Some("the block belongs in the central header only"),
        (Place::FirstCentral, _) if side == Side::Local || entry != EntryId(0) => {
            Some("the block belongs in the first central header only")
        }
        (Place::ArchiveRecord, _) => Some("the block belongs in the archive extra data record, not in an entry"),
        _ => None,
    }
}

/// Blocks with a flaw of their own are not compared, and neither is a block that only one header has.
fn check_twins(layout: &Layout, entry: &mut Entry, judge: &mut Judge) {
    let Some((local, central)) = differing_twins(layout, entry) else { return };
    let (local_body, block) = (&entry.local.extra.blocks[local].body, &entry.central.extra.blocks[central]);
    let at = local_body.iter().zip(&*block.body).take_while(|(a, b)| a == b).count();
    let (found, other) = (Hex::shortened(&block.body[at..], 8), Hex::shortened(&local_body[at..], 8));
    // The local block's payload has been held to its size and CRC, so a summary can be taken from it.
    let summary = local_body
        .get(..block.body.len())
        .filter(|_| matches!(layout.twin, Twin::Summary(len) if block.body.len() <= len));
    let fix = if summary.is_some() { safe("take the local block's values") } else { risky("take the central block") };
    if found!(
        judge,
        Rule::ExtraMismatch,
        Spot::block(Side::Central, block),
        fix,
        "from byte {at} the block has {found}, the local one {other}"
    ) {
        let (side, index, body) =
            summary.map_or((Side::Local, local, &*block.body), |summary| (Side::Central, central, summary));
        let body = body.to_vec();
        entry.header_mut(side).extra.blocks[index].set_body(body);
    }
}

/// The places of a local and a central block that stand for each other and differ.
fn differing_twins(layout: &Layout, entry: &Entry) -> Option<(usize, usize)> {
    // Blocks that repeat are paired by their signature, which names what each holds.
    let key_len = if layout.repeats == Repeats::Never { 0 } else { 4 };
    let sound = |side: Side| {
        let is_broken = |flaw: &Flaw| matches!(flaw.kind, FlawKind::Size | FlawKind::Checksum);
        let blocks = entry
            .header(side)
            .extra
            .blocks
            .iter()
            .enumerate()
            .filter(|(_, block)| block.id == layout.id && layout.owns(&block.body));
        blocks
            .filter(move |(_, block)| !layout.flaws(&block.body, side).iter().any(is_broken))
            .map(|(index, block)| (index, &*block.body))
    };
    let mut waiting: HashMap<_, VecDeque<_>> = HashMap::new();
    sound(Side::Local)
        .for_each(|(index, body)| waiting.entry(body.get(..key_len)).or_default().push_back((index, body)));
    sound(Side::Central).find_map(|(central, body)| {
        let (local, local_body) = waiting.get_mut(&body.get(..key_len))?.pop_front()?;
        let agree = match layout.twin {
            Twin::Summary(len) if body.len() <= len => local_body.starts_with(body),
            // A central block that has the payload too may have packed it in another way.
            Twin::Summary(_) => local_body.get(..4) == body.get(..4),
            Twin::Identical | Twin::Free => local_body == body,
        };
        (!agree).then_some((local, central))
    })
}

fn check_xl(draft: &mut Draft, judge: &mut Judge) {
    let Entry { local, central } = &draft.entry;
    let Some(xl) = local.block(libraries::XL, libraries::xl) else { return };
    let differing = [
        ("host", xl.version_made_by.is_some_and(|made_by| (made_by >> 8) as u8 != central.fields.host.0)),
        ("internal attributes", xl.internal_attributes.is_some_and(|bits| bits != central.fields.internal_attributes)),
        ("external attributes", xl.external_attributes.is_some_and(|bits| bits != central.fields.external_attributes)),
        ("comment", xl.comment.is_some_and(|comment| *comment != *central.comment)),
    ];
    let (spot, fix) = (Spot::block_in(local, libraries::XL), risky("take the central header's values"));
    if let Some((member, _)) = differing.into_iter().find(|(_, differs)| *differs)
        && found!(judge, Rule::ExtraMismatch, spot, fix, "the block and the central header disagree on the {member}")
    {
        draft.update_xl();
    }
}
