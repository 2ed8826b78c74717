//! `zip64/*` for entries: each Zip64 block against its header's sentinels.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, by_proof, safe};
use crate::format::blocks::zip64::{self, ID, Slots, VERSION_NEEDED, Values};
use crate::format::header::Header;
use crate::format::narrow;
use crate::format::position::Side;
use crate::format::vocabulary::Flags;
use crate::read::body::{Proof, Verdict};
use crate::rules::Rule;

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) {
    if !draft.has_block(ID) && draft.entry.headers().iter().all(|header| !Slots::deferred(&header.fields).any()) {
        return;
    }
    for side in Side::BOTH {
        check_header(draft, side, judge);
    }
    if judge.wants(Rule::Zip64Needless)
        && let Some(spot) = needless(draft)
        && found!(
            judge,
            Rule::Zip64Needless,
            spot,
            safe("state the values in the header"),
            "Zip64 is used for values that fit without it"
        )
    {
        narrow_entry(draft);
    }
}

fn check_header(draft: &mut Draft, side: Side, judge: &mut Judge) {
    let (header, sums) = (draft.entry.header(side), draft.body.sums);
    let (deferred, stated) = (Slots::deferred(&header.fields), zip64::widened(header));
    let spot = Spot::block_in(header, ID);
    let complete = stated.compressed.is_some() && stated.uncompressed.is_some();
    let fix = by_proof(
        if complete { Proof::Shown } else { draft.body.proof },
        "restate the values, with Zip64 only where they need it",
    );
    let (needed, len) = (deferred.len(), header.extra.find(ID).map(|block| block.body.len()));
    let mut values = Values {
        uncompressed: stated.uncompressed.or(Some(sums.uncompressed)),
        compressed: stated.compressed.or(Some(sums.compressed)),
        ..stated
    };
    let both_sizes = Slots::SIZES.len();
    let swapped = deferred.compressed
        && deferred.uncompressed
        && draft.body.verdict == Verdict::Sound
        && sums.compressed != sums.uncompressed
        && (stated.uncompressed, stated.compressed) == (Some(sums.compressed), Some(sums.uncompressed));
    let restate = match len {
        None if needed == 0 => false,
        None => found!(
            judge,
            Rule::Zip64Missing,
            spot,
            fix,
            "the header has sentinels for {needed} bytes of Zip64 values, but no Zip64 block"
        ),
        Some(len) if side == Side::Local && needed > 0 && (needed < both_sizes || len < both_sizes) => {
            let sentinels = needed / 8;
            found!(
                judge,
                Rule::Zip64LocalSizes,
                spot,
                fix,
                "the block has {len} bytes for {sentinels} of the two sizes, expected {both_sizes} for both"
            )
        }
        Some(len) if len < needed => {
            found!(judge, Rule::Zip64Short, spot, fix, "the block has {len} bytes, the sentinels call for {needed}")
        }
        Some(len) if side == Side::Local && needed == 0 && len == both_sizes => check_reserved(header, draft, judge),
        Some(24)
            if side == Side::Central
                && deferred == Slots::SIZES
                && sums.need_zip64()
                && zip64::block_values(header).offset == stated.offset =>
        {
            let fix = safe("restate the values, with Zip64 only where they need it");
            found!(judge, Rule::Zip64RepeatedOffset, spot, fix, "the block repeats the offset, which its slot holds")
        }
        Some(len) if len > needed || len == 0 => {
            let calls = if needed == 0 { "no block".to_owned() } else { needed.to_string() };
            found!(
                judge,
                Rule::Zip64Unexpected,
                spot,
                fix,
                "the block has {len} bytes, the header's sentinels call for {calls}"
            )
        }
        Some(_) if swapped => {
            (values.uncompressed, values.compressed) = (values.compressed, values.uncompressed);
            found!(
                judge,
                Rule::Zip64Order,
                spot,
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
fn check_reserved(header: &Header, draft: &Draft, judge: &mut Judge) -> bool {
    let (block, sums) = (zip64::block_values(header), draft.body.sums);
    let held = [block.uncompressed, block.compressed].map(Option::unwrap_or_default);
    let (spot, fix) = (Spot::block_in(header, ID), safe("drop the block"));
    let streamed = header.fields.flags.has(Flags::DESCRIPTOR);
    if held == [header.fields.uncompressed, header.fields.compressed].map(u64::from) {
        false
    } else if held == [0, 0] || streamed && held == [sums.uncompressed, sums.compressed] {
        found!(
            judge,
            Rule::Zip64ReservedBlock,
            spot,
            fix,
            "the block was reserved and not used, and does not repeat the header's sizes"
        )
    } else {
        found!(
            judge,
            Rule::Zip64Unexpected,
            spot,
            fix,
            "the block holds the sizes {} and {}, which are not the header's",
            held[0],
            held[1]
        )
    }
}

/// The first Zip64 block that holds a value which would fit its slot.
pub(super) fn needless(draft: &Draft) -> Option<Spot> {
    let is_needless = |header: &&Header| {
        let (values, deferred) = (zip64::widened(header), Slots::deferred(&header.fields));
        let fits = |value: Option<u64>| value.and_then(narrow).is_some();
        match header.side {
            Side::Local => !draft.body.sums.need_zip64(),
            Side::Central => {
                deferred.disk
                    || deferred.offset && fits(values.offset)
                    || deferred.compressed && fits(values.compressed)
                    || deferred.uncompressed && fits(values.uncompressed)
            }
        }
    };
    let headers =
        draft.entry.headers().into_iter().filter(|header| header.extra.has(ID) && draft.body.proof == Proof::Shown);
    headers.into_iter().find(is_needless).map(|header| Spot::block_in(header, ID))
}

/// Takes out of Zip64 whatever fits without it.
pub(super) fn narrow_entry(draft: &mut Draft) {
    let method = draft.body.method;
    for header in draft.entry.headers_mut() {
        zip64::store_sums(header, draft.body.sums, Slots::default());
    }
    if !draft.has_block(ID) {
        for header in draft.entry.headers_mut().into_iter().filter(|header| header.fields.version() == VERSION_NEEDED) {
            header.fields.version_needed = method.version_needed();
        }
    }
    if draft.body.descriptor.is_some() {
        draft.write_descriptor();
    }
}
