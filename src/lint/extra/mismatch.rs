//! `extra/mismatch`: a block that stands in both headers, or repeats the central header, and says something else there.

use std::collections::{HashMap, VecDeque};

use crate::format::area::BlockId;
use crate::format::blocks::unix::Owner;
use crate::format::blocks::{CentralCopy, Layout, Repeats, libraries};
use crate::format::cursor::{Cursor, Decoded, Flaw, FlawKind};
use crate::format::position::Side;
use crate::format::value::Hex;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;
use crate::read::entry::Entry;
use crate::rules::Rule;

/// Blocks with a flaw of their own are not compared, and neither is a block that only one header has.
pub(crate) fn check_copies(layout: &Layout, entry: &mut Entry, cx: &mut Context) {
    let Some((local, central)) = differing_copies(layout, entry) else { return };
    let (local_body, block) = (&entry.local.extra.blocks[local].body, &entry.central.extra.blocks[central]);
    let at = local_body.iter().zip(&*block.body).take_while(|(a, b)| a == b).count();
    let (found, other) = (Hex::shortened(&block.body[at..], 8), Hex::shortened(&local_body[at..], 8));
    // The local block's payload has been held to its size and CRC, so a summary can be taken from it.
    let summary = local_body
        .get(..block.body.len())
        .filter(|_| matches!(layout.central_copy, CentralCopy::Summary(len) if block.body.len() <= len));
    let fix = if summary.is_some() { safe("take the local block's values") } else { risky("take the central block") };
    if found!(
        cx,
        Rule::ExtraMismatch,
        Location::block(Side::Central, block),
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
fn differing_copies(layout: &Layout, entry: &Entry) -> Option<(usize, usize)> {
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
        let agree = match layout.central_copy {
            CentralCopy::Summary(len) if body.len() <= len => local_body.starts_with(body),
            // A central block that has the payload too may have packed it in another way.
            CentralCopy::Summary(_) => local_body.get(..4) == body.get(..4),
            CentralCopy::Identical | CentralCopy::Free => local_body == body,
        };
        (!agree).then_some((local, central))
    })
}

pub(crate) fn check_xl(draft: &mut Draft, cx: &mut Context) {
    let Entry { local, central } = &draft.entry;
    let Some(xl) = local.block(libraries::XL, libraries::xl) else { return };
    let differing = [
        ("host", xl.version_made_by.is_some_and(|made_by| (made_by >> 8) as u8 != central.fields.host.0)),
        ("internal attributes", xl.internal_attributes.is_some_and(|bits| bits != central.fields.internal_attributes)),
        ("external attributes", xl.external_attributes.is_some_and(|bits| bits != central.fields.external_attributes)),
        ("comment", xl.comment.is_some_and(|comment| *comment != *central.comment)),
    ];
    let (location, fix) = (Location::block_in(local, libraries::XL), risky("take the central header's values"));
    if let Some((member, _)) = differing.into_iter().find(|(_, differs)| *differs)
        && found!(cx, Rule::ExtraMismatch, location, fix, "the block and the central header disagree on the {member}")
    {
        draft.update_xl();
    }
}

/// The owner in the blocks with this id, which must be the same in both headers.
pub(crate) fn agreed_owner(
    entry: &mut Entry,
    id: BlockId,
    decode: fn(&mut Cursor) -> Decoded<Option<Owner>>,
    cx: &mut Context,
) -> Option<Owner> {
    let [here, there] = entry.headers().map(|header| header.block(id, decode).flatten());
    if let Some((here, there)) = here.zip(there).filter(|(here, there)| here != there)
        && let Some(block) = entry.central.extra.find(id)
        && found!(
            cx,
            // Some versions of strip-nondeterminism reset the owner in the central block only.
            Rule::ExtraMismatch.harmless_if(there == Owner::default()),
            Location::block(Side::Central, block),
            risky("take the central block"),
            "the owner is {there}, the local block has {here}"
        )
    {
        entry.local.extra.put(id, block.body.to_vec());
        return Some(there);
    }
    here.or(there)
}
