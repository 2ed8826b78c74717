//! `extra/*` for what each block's layout states: its size, checksums and values, and the header that it belongs in.

use super::mismatch;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::{self, CentralCopy, Layout, Place, Role, pkware, unix};
use crate::format::cursor::{Cursor, Flaw, FlawKind};
use crate::format::position::{EntryId, Side};
use crate::format::vocabulary::FileType;
use crate::lint::{asi, unicode};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe_if;
use crate::plan::location::Location;
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;
use crate::rules::circumstance::Violation;

/// The roles of an entry's blocks, so that passes for other blocks can be skipped.
#[derive(Clone, Copy, Default)]
pub(crate) struct Roles(u16);

impl Roles {
    pub(crate) fn has(self, role: Role) -> bool {
        self.0 >> role as u16 & 1 == 1
    }
}

pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Roles {
    let mut roles = Roles::default();
    let is_device = draft.entry.central.fields.mode().is_some_and(|mode| mode.file_type() == FileType::Device);
    let mut in_both_headers = Vec::new();
    for header in draft.entry.headers_mut() {
        let side = header.side;
        // However often a block repeats, each of its faults is reported once for the header.
        let mut reported: Vec<(BlockId, Rule, bool)> = Vec::new();
        header.extra.blocks.retain(|block| {
            let Some(layout) = block.layout() else { return true };
            roles.0 |= 1 << layout.role as u16;
            let (misplaced, flaws) = (misplacement(layout, side, draft.id), flaws(layout, block, side, is_device));
            if misplaced.is_none() && flaws.is_empty() && layout.central_copy == CentralCopy::Free {
                return true;
            }
            let misplaced = misplaced.map(|message| (Rule::ExtraPlacement.into(), 0, message.to_owned()));
            let faults = flaws
                .into_iter()
                .filter_map(|flaw| Some((fault_of(layout, block, flaw.kind)?, Block::HEAD + flaw.at, flaw.message)));
            let mut dropped = false;
            for (fault, at, message) in faults.chain(misplaced) {
                let Violation { rule, .. } = fault;
                if let Some((.., applied)) = reported.iter().find(|earlier| (earlier.0, earlier.1) == (block.id, rule))
                {
                    dropped |= applied;
                    continue;
                }
                let location = Location { offset: Some(block.at + at as u64), ..Location::block(side, block) };
                let fix = safe_if(block.body.is_empty() && rule == Rule::ExtraSize, "drop the block")
                    .filter(|_| !layout.role.must_stay());
                let is_from_php = rule == asi::WRONG_CRC && asi::has_crc_of_mode(block);
                let applied = found!(cx, fault.noting(Circumstance::Harmless, is_from_php), location, fix, "{message}");
                reported.push((block.id, rule, applied));
                dropped |= applied;
            }
            if side == Side::Central
                && layout.central_copy != CentralCopy::Free
                && !dropped
                && in_both_headers.iter().all(|known: &&Layout| known.id != layout.id)
            {
                in_both_headers.push(layout);
            }
            !dropped
        });
    }
    for layout in in_both_headers {
        mismatch::check_copies(layout, &mut draft.entry, cx);
    }
    mismatch::check_xl(draft, cx);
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
fn fault_of(layout: &Layout, block: &Block, kind: FlawKind) -> Option<Violation> {
    let rule = match (block.id, kind) {
        _ if !layout.is_confirmed => Rule::ExtraUnverified,
        (unix::TIMESTAMP, FlawKind::Size) if !block.body.is_empty() => return None,
        (blocks::asi::ID, FlawKind::Checksum) => asi::WRONG_CRC,
        (blocks::unicode::PATH | blocks::unicode::COMMENT, FlawKind::Version) => {
            return Some(unicode::unknown_version(block));
        }
        (_, FlawKind::Size) => Rule::ExtraSize,
        (_, FlawKind::Checksum) => Rule::ExtraCrc,
        (_, FlawKind::Value) => Rule::ExtraValue,
        (_, FlawKind::Version) => Rule::ExtraVersion,
        (_, FlawKind::Reserved) => Rule::ExtraReserved,
        (_, FlawKind::Unverified) => Rule::ExtraUnverified,
    };
    Some(rule.into())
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
