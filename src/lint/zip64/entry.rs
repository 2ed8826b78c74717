//! `zip64/*` for entries: each Zip64 block against its header's sentinels.

use crate::format::blocks::zip64::{self, ID, Slots};
use crate::format::header::Header;
use crate::format::plural::byte_count;
use crate::format::position::Side;
use crate::format::vocabulary::Flags;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{by_proof, safe};
use crate::plan::location::Location;
use crate::plan::zip64_form;
use crate::read::body::{Proof, Verdict};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    if !draft.has_block(ID) && draft.entry.headers().iter().all(|header| !Slots::deferred(&header.fields).any()) {
        return;
    }
    for side in Side::BOTH {
        check_header(draft, side, cx);
    }
    if cx.wants(Rule::Zip64Needless)
        && let Some(location) = zip64_form::needless(draft)
        && found!(
            cx,
            Rule::Zip64Needless.noting(Circumstance::LocalSentinel, Slots::deferred(&draft.entry.local.fields).any()),
            location,
            safe("state the values in the header"),
            "Zip64 is used for values that fit without it"
        )
    {
        zip64_form::narrow_entry(draft);
    }
}

fn check_header(draft: &mut Draft, side: Side, cx: &mut Context) {
    let (header, crc_and_sizes) = (draft.entry.header(side), draft.body.crc_and_sizes);
    let (deferred, stated) = (Slots::deferred(&header.fields), zip64::widened(header));
    let location = Location::block_in(header, ID);
    let complete = stated.compressed.is_some() && stated.uncompressed.is_some();
    let fix = by_proof(
        if complete { Proof::Shown } else { draft.body.proof },
        "restate the values, with Zip64 only where they need it",
    );
    let (needed, len) = (deferred.len(), header.extra.find(ID).map(|block| block.body.len()));
    let mut values = stated.or_sizes(crc_and_sizes);
    let both_sizes = Slots::SIZES.len();
    let swapped = deferred.compressed
        && deferred.uncompressed
        && draft.body.verdict == Verdict::Sound
        && crc_and_sizes.compressed != crc_and_sizes.uncompressed
        && (stated.uncompressed, stated.compressed)
            == (Some(crc_and_sizes.compressed), Some(crc_and_sizes.uncompressed));
    let restate = match len {
        None if needed == 0 => false,
        None => found!(
            cx,
            Rule::Zip64Missing,
            location,
            fix,
            "the header has sentinels for {needed} bytes of Zip64 values, but no Zip64 block"
        ),
        Some(len) if side == Side::Local && needed > 0 && (needed < both_sizes || len < both_sizes) => {
            let sentinels = needed / 8;
            found!(
                cx,
                Rule::Zip64LocalSizes,
                location,
                fix,
                "the block has {} for {sentinels} of the two sizes, expected {both_sizes} for both",
                byte_count(len)
            )
        }
        Some(len) if len < needed => {
            found!(
                cx,
                Rule::Zip64Short,
                location,
                fix,
                "the block has {}, the sentinels call for {needed}",
                byte_count(len)
            )
        }
        Some(len) if side == Side::Local && needed == 0 && len == both_sizes => check_reserved(header, draft, cx),
        Some(24)
            if side == Side::Central
                && deferred == Slots::SIZES
                && crc_and_sizes.need_zip64()
                && zip64::block_values(header).offset == stated.offset =>
        {
            let fix = safe("restate the values, with Zip64 only where they need it");
            found!(cx, Rule::Zip64RepeatedOffset, location, fix, "the block repeats the offset, which its slot holds")
        }
        Some(0) if side == Side::Central && Slots::deferred(&draft.entry.local.fields) == Slots::SIZES => {
            found!(
                cx,
                Rule::Zip64EmptyBlock,
                location,
                safe("drop the block"),
                "the block is empty, since all values fit the header"
            )
        }
        Some(len) if len > needed || len == 0 => {
            let calls = if needed == 0 { "no block".to_owned() } else { needed.to_string() };
            found!(
                cx,
                Rule::Zip64Unexpected.noting(Circumstance::EmptyBlock, len == 0),
                location,
                fix,
                "the block has {}, the header's sentinels call for {calls}",
                byte_count(len)
            )
        }
        Some(_) if swapped => {
            (values.uncompressed, values.compressed) = (values.compressed, values.uncompressed);
            found!(
                cx,
                Rule::Zip64Order,
                location,
                fix,
                "the block holds the compressed size first, expected the uncompressed one"
            )
        }
        Some(_) => false,
    };
    if restate {
        // Readers tell a descriptor's width from the local block.
        let wide_descriptor =
            side == Side::Local && draft.body.descriptor.is_some_and(|descriptor| descriptor.form.wide);
        zip64::store(
            draft.entry.header_mut(side),
            values,
            if wide_descriptor { Slots::SIZES } else { Slots::default() },
        );
    }
}

/// A writer that does not know the size yet reserves a local block, and may leave it as it is.
fn check_reserved(header: &Header, draft: &Draft, cx: &mut Context) -> bool {
    let (block, crc_and_sizes) = (zip64::block_values(header), draft.body.crc_and_sizes);
    let held = [block.uncompressed, block.compressed].map(Option::unwrap_or_default);
    let (location, fix) = (Location::block_in(header, ID), safe("drop the block"));
    let streamed = header.fields.flags.has(Flags::DESCRIPTOR);
    if held == [header.fields.uncompressed, header.fields.compressed].map(u64::from) {
        false
    } else if held == [0, 0] || streamed && held == [crc_and_sizes.uncompressed, crc_and_sizes.compressed] {
        found!(
            cx,
            Rule::Zip64ReservedBlock,
            location,
            fix,
            "the block was reserved and not used, and does not repeat the header's sizes"
        )
    } else {
        // Archive::Zip leaves the block as it was when it compresses the entry anew.
        found!(
            cx,
            Rule::Zip64Unexpected.harmless_if(held[0] == crc_and_sizes.uncompressed),
            location,
            fix,
            "the block holds the sizes {} and {}, which are not the header's",
            held[0],
            held[1]
        )
    }
}
