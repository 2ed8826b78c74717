//! `extra/*` for the chain of blocks in an extra area: how it ends, and what repeats in it.

use std::collections::HashMap;

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, risky, safe};
use crate::format::area::{Block, BlockId};
use crate::format::blocks::zip64::{self, Slots};
use crate::format::blocks::{Repeats, alignment, pkware_crypto, winzip};
use crate::format::cursor::integer_at;
use crate::format::header::Header;
use crate::format::position::Side;
use crate::format::value::Hex;
use crate::format::vocabulary::Method;
use crate::rules::Rule;

/// A dropped tail is shown in the report, so that nothing is lost.
const TAIL_SHOWN: usize = 1024;

pub(super) fn check(draft: &mut Draft, judge: &mut Judge) {
    for header in draft.entry.headers_mut() {
        if !header.extra.tail.is_empty() {
            check_tail(header, judge);
        }
        if header.extra.blocks.len() > 1 {
            check_repeats(header, judge);
        }
    }
}

fn check_tail(header: &mut Header, judge: &mut Judge) {
    let (tail, len) = (&*header.extra.tail, header.extra.tail.len());
    let (mut spot, bytes) = (Spot::in_header(header.side, header.extra.tail_at), Hex::shortened(tail, TAIL_SHOWN));
    let is_zeros = header.extra.zero_tail().is_some();
    let lacks_needed_block = header.fields.method == Method::AES && !header.extra.has(winzip::AES)
        || Slots::deferred(&header.fields).any() && !header.extra.has(zip64::ID);
    let fix = safe("drop the bytes").filter(|_| is_zeros || !lacks_needed_block);
    let dropped = match (integer_at(tail, 0).map(BlockId), integer_at::<u16>(tail, 2)) {
        _ if is_zeros && header.side == Side::Local => {
            found!(
                judge,
                Rule::ExtraPadding,
                spot,
                safe("drop the padding"),
                "zero bytes end the extra area, as alignment padding"
            )
        }
        (Some(id), Some(size)) if !is_zeros => {
            spot.block = Some(id);
            let left = len - Block::HEAD;
            found!(
                judge,
                Rule::ExtraOverrun,
                spot,
                fix,
                "the block states {size} bytes, but {left} are left in the extra area (bytes: {bytes})"
            )
        }
        _ => found!(
            judge,
            Rule::ExtraTrailingBytes,
            spot,
            fix,
            "the extra area ends in stray bytes, expected a block or nothing (bytes: {bytes})"
        ),
    };
    if dropped {
        header.extra.drop_tail();
    }
}

/// The part of a block's body that must differ for the block to repeat.
fn distinguishing<'b>(block: &'b Block, side: Side) -> &'b [u8] {
    if block.id == pkware_crypto::FILE_SIGNATURE {
        let certificate = block.decode(side, pkware_crypto::signature).map(|signature| signature.certificate);
        return certificate.filter(|certificate| !certificate.is_empty()).unwrap_or(&block.body);
    }
    match block.layout().map_or(Repeats::WithOtherBody, |layout| layout.repeats) {
        Repeats::Never => &[],
        Repeats::ByKey(len) => block.body.get(..len).unwrap_or(&block.body),
        Repeats::WithOtherBody => &block.body,
    }
}

fn check_repeats(header: &mut Header, judge: &mut Judge) {
    const FEW: usize = 8;
    let (side, blocks) = (header.side, &header.extra.blocks);
    if blocks.len() <= FEW
        && (1..blocks.len()).all(|later| blocks[..later].iter().all(|block| block.id != blocks[later].id))
    {
        return;
    }
    let (mut first_of_kind, mut first_with_id) = (HashMap::new(), HashMap::new());
    // Blocks that repeat an earlier one: to the byte, with another body, and by their id alone.
    let (mut copies, mut rivals, mut namesakes) = (Vec::new(), Vec::new(), Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        let is_padding = side == Side::Local && block.id == alignment::ZEROS;
        let first =
            *first_of_kind.entry((block.id, block.layout().is_some(), distinguishing(block, side))).or_insert(index);
        let is_first_with_id = *first_with_id.entry(block.id).or_insert(index) == index;
        match () {
            () if is_first_with_id => {}
            () if first == index || is_padding => namesakes.push(index),
            () if blocks[first].body == block.body => copies.push(index),
            () => rivals.push(index),
        }
    }
    let mut going = Vec::new();
    for (rule, indices, fix, how) in [
        (Rule::ExtraDuplicate, copies, safe("drop the copy"), "with the same bytes"),
        (Rule::ExtraDuplicate, rivals, risky("keep the first"), "with other bytes"),
        (Rule::ExtraRepeatedId, namesakes, risky("keep the first"), "as its layout allows"),
    ] {
        if let Some(&index) = indices.first()
            && found!(
                judge,
                rule,
                Spot::block(side, &blocks[index]),
                fix,
                "the block stands more than once in the header, {how}"
            )
        {
            going.extend(indices);
        }
    }
    going.sort_unstable();
    let mut indices = 0..;
    header.extra.blocks.retain(|_| indices.next().is_none_or(|index| going.binary_search(&index).is_err()));
}

#[inline]
pub(super) fn check_header_size(draft: &Draft, judge: &mut Judge) {
    for header in draft.entry.headers() {
        if header.len() <= Header::MAX_LEN {
            continue;
        }
        let spot = Spot::in_header(header.side, header.at);
        found!(
            judge,
            Rule::ExtraHeaderSize,
            spot,
            None,
            "the header has {} bytes, expected at most {}",
            header.len(),
            Header::MAX_LEN
        );
    }
}
