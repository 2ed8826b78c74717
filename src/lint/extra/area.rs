//! `extra/*` for an extra area as a whole: how it ends, what repeats in it, how long it makes the header, and where it
//! puts the data.

use std::collections::HashMap;

use crate::format::area::{Area, Block, BlockId};
use crate::format::blocks::zip64::{self, Slots};
use crate::format::blocks::{Repeats, alignment, pkware, pkware_crypto, winzip};
use crate::format::cursor::integer_at;
use crate::format::header::Header;
use crate::format::plural::{byte_count, counted};
use crate::format::position::Side;
use crate::format::value::Hex;
use crate::format::vocabulary::Method;
use crate::lint::timestamp;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;
use crate::plan::log::{Cause, Log};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

/// A message shows this many bytes of a tail. The JSON of a rewrite has all that it drops.
const TAIL_SHOWN: usize = 64;
/// "tx", which no vendor has taken, so that every reader passes over the block.
const WRAPPED_TEXT: BlockId = BlockId(0x7874);

pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    for header in draft.entry.headers_mut() {
        if !header.extra.tail.is_empty() {
            check_tail(header, cx);
        }
        if header.extra.blocks.len() > 1 {
            check_repeats(header, cx);
        }
    }
}

fn check_tail(header: &mut Header, cx: &mut Context) {
    let (tail, len) = (&*header.extra.tail, header.extra.tail.len());
    let (mut location, bytes) =
        (Location::in_header(header.side, header.extra.tail_at), Hex::shortened(tail, TAIL_SHOWN));
    let is_zeros = header.extra.zero_tail().is_some();
    let lacks_needed_block = header.fields.method == Method::AES && !header.extra.has(winzip::AES)
        || Slots::deferred(&header.fields).any() && !header.extra.has(zip64::ID);
    let text = as_text(&header.extra).filter(|_| !lacks_needed_block);
    let fix = match text {
        Some(_) => safe("wrap the text in a block"),
        None => safe("drop the bytes").filter(|_| is_zeros || !lacks_needed_block),
    };
    let is_fixed = match (integer_at(tail, 0).map(BlockId), integer_at::<u16>(tail, 2)) {
        _ if is_zeros && header.side == Side::Local => {
            found!(
                cx,
                Rule::ExtraPadding
                    .noting(Circumstance::Ragged, len % Block::HEAD != 0)
                    .noting(Circumstance::SeveralBlocks, len >= 2 * Block::HEAD),
                location,
                safe("drop the padding"),
                "zero bytes end the extra area, as alignment padding"
            )
        }
        (Some(id), Some(size)) if !is_zeros => {
            location.block = Some(id);
            let left = len - Block::HEAD;
            found!(
                cx,
                Rule::ExtraOverrun,
                location,
                fix,
                "the block states {}, but the extra area has {left} left (bytes: {bytes})",
                byte_count(size)
            )
        }
        _ => found!(
            cx,
            Rule::ExtraTrailingBytes.harmless_if(is_zeros && cx.kind.tolerated.contains(&Rule::ExtraTrailingBytes)),
            location,
            fix,
            "the extra area ends in stray bytes, expected a block or nothing (bytes: {bytes})"
        ),
    };
    if is_fixed {
        header.extra.drop_tail();
        if let Some(text) = text {
            header.extra.blocks = vec![Block::new(WRAPPED_TEXT, text, header.extra.tail_at)];
        }
    }
}

/// The whole area, if it is text whose length would suit a block. A long text may seem to start with a block.
fn as_text(area: &Area) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    area.write(&mut bytes);
    let is_text = |text: &str| !text.contains(|character: char| character.is_control() && !character.is_whitespace());
    ((Block::HEAD..=Header::MAX_LEN - Block::HEAD).contains(&bytes.len()) && str::from_utf8(&bytes).is_ok_and(is_text))
        .then_some(bytes)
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

fn check_repeats(header: &mut Header, cx: &mut Context) {
    const FEW: usize = 8;
    let (side, blocks) = (header.side, &header.extra.blocks);
    if blocks.len() <= FEW
        && (1..blocks.len()).all(|later| blocks[..later].iter().all(|block| block.id != blocks[later].id))
    {
        return;
    }
    let (mut first_of_kind, mut first_with_id) = (HashMap::new(), HashMap::new());
    // Blocks that repeat an earlier one: to the byte, with another body, and by their id alone.
    let (mut copies, mut conflicting, mut same_id) = (Vec::new(), Vec::new(), Vec::new());
    let mut appended = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        let is_padding = side == Side::Local && block.id == alignment::ZEROS;
        let first =
            *first_of_kind.entry((block.id, block.layout().is_some(), distinguishing(block, side))).or_insert(index);
        let is_first_with_id = *first_with_id.entry(block.id).or_insert(index) == index;
        match () {
            () if is_first_with_id => {}
            () if first == index || is_padding => same_id.push(index),
            () if timestamp::is_appended(block) => appended.push(index),
            () if blocks[first].body == block.body => copies.push(index),
            () => conflicting.push(index),
        }
    }
    // Java writes a block of its own beside the one that it copies.
    let are_from_java = copies.iter().all(|&index| blocks[index].id == pkware::NTFS);
    let mut going = if timestamp::report_appended(header, &appended, cx) { appended } else { Vec::new() };
    for (rule, indices, fix, how) in [
        (Rule::ExtraDuplicate.harmless_if(are_from_java), copies, safe("drop the copy"), "with the same bytes"),
        (Rule::ExtraDuplicate.into(), conflicting, risky("keep the first"), "with other bytes"),
        (Rule::ExtraRepeatedId.into(), same_id, risky("keep the first"), "as its layout allows"),
    ] {
        if let Some(&index) = indices.first()
            && found!(
                cx,
                rule,
                Location::block(side, &blocks[index]),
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
pub(crate) fn check_header_size(draft: &Draft, cx: &mut Context) {
    for header in draft.entry.headers() {
        if header.len() <= Header::MAX_LEN {
            continue;
        }
        let location = Location::in_header(header.side, header.at);
        found!(
            cx,
            Rule::ExtraHeaderSize,
            location,
            None,
            "the header has {} bytes, expected at most {}",
            header.len(),
            Header::MAX_LEN
        );
    }
}

/// Holds the data to the alignment that its own block states, unless a profile has asked for one already.
#[inline]
pub(crate) fn check_alignment(draft: &mut Draft, cx: &mut Context) {
    let start = draft.body.data.start;

    if let Some((block, stated)) = alignment::stated(&draft.entry.local.extra).filter(|_| draft.alignment.is_none()) {
        let (location, bytes) = (Location::block(Side::Local, block), stated.bytes());
        if stated.holds_at(start)
            || found!(
                cx,
                Rule::ExtraAlignment,
                location,
                safe("align the data"),
                "the data starts at {start}, expected a multiple of {bytes}"
            )
        {
            draft.alignment = Some(stated);
        }
    }
}

/// The writer alone knows where the entries come to lie, and so which of them need other padding.
pub(crate) fn report_repadded(entries: u64, log: &mut Log) {
    let entries = counted(entries, "entry");
    let message = format_args!("the padding of {entries} no longer fits where the data comes to lie");
    log.push_change(Cause::Rule(Rule::ExtraAlignment), None, Location::NOWHERE, "pad anew", message);
}
