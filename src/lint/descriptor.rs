//! `descriptor/*`: bit 3 against the descriptor that follows the data.

use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::cursor::integer_at;
use crate::format::descriptor::{Descriptor, Form};
use crate::format::header::Field;
use crate::format::position::Offset;
use crate::format::signature;
use crate::format::vocabulary::{Flags, Method};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::by_proof;
use crate::plan::location::Location;
use crate::read::body::{Claim, Verdict};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    let flagged = draft.entry.headers().map(|header| header.fields.flags.has(Flags::DESCRIPTOR));
    let (location, proof) = (Location::at(draft.body.data.end), draft.body.proof);
    match (flagged, draft.body.descriptor) {
        _ if draft.body.verdict == Verdict::Overlaps => {}
        ([true, true], None) => report_missing(draft, cx),
        ([false, false], Some(_)) => {
            if found!(
                cx,
                Rule::DescriptorOrphan,
                location,
                by_proof(proof, "drop the descriptor"),
                "a descriptor follows the data, but bit 3 is clear"
            ) {
                draft.remove_descriptor();
            }
        }
        ([true, true], Some(descriptor)) => {
            check_values(draft, descriptor, cx);
            check_width(draft, cx);
            check_use(draft, cx)?;
        }
        _ => {}
    }
    Ok(())
}

fn report_missing(draft: &mut Draft, cx: &mut Context) {
    let keeps_bit = draft.password_depends_on_time();
    let fix = by_proof(
        draft.body.proof,
        if keeps_bit { "write the descriptor" } else { "clear bit 3 and state the values in the header" },
    );
    if found!(
        cx,
        Rule::DescriptorMissing,
        Location::at(draft.body.data.end),
        fix,
        "bit 3 promises a descriptor, but none follows the data"
    ) {
        if keeps_bit { draft.write_descriptor() } else { draft.remove_descriptor() }
    }
}

fn check_values(draft: &mut Draft, descriptor: Descriptor, cx: &mut Context) {
    let (found, expected) = (descriptor.crc_and_sizes, draft.body.crc_and_sizes);
    // A size that every record has wrong is for `data/*`.
    if found == expected || draft.body.verdict == Verdict::Sound && Claim::of(&draft.entry.central).allows(found) {
        return;
    }
    let (location, fix) = (Location::at(draft.body.slack.end), by_proof(draft.body.proof, "write the true values"));
    if found!(cx, Rule::DescriptorMismatch, location, fix, "the descriptor has {found}, expected {expected}") {
        let form = Form { wide: descriptor.form.wide || expected.need_zip64(), ..descriptor.form };
        draft.body.descriptor = Some(Descriptor { form, crc_and_sizes: expected });
    }
}

/// Java and Go widen a descriptor for a large entry without a local block, and a reserved block may mean either width.
fn check_width(draft: &mut Draft, cx: &mut Context) {
    let Some(descriptor) =
        draft.body.descriptor.filter(|descriptor| descriptor.crc_and_sizes == draft.body.crc_and_sizes)
    else {
        return;
    };
    let (local, is_small) = (&draft.entry.local, !descriptor.crc_and_sizes.need_zip64());
    let has_block = local.extra.has(zip64::ID);
    let (rule, message) = match descriptor.form.wide {
        true if is_small && has_block => {
            (Rule::DescriptorWide, "the descriptor has 64-bit sizes, which the entry is too small to need")
        }
        true if is_small => {
            (Rule::DescriptorWidth, "the descriptor has 64-bit sizes, but the local header has no Zip64 block")
        }
        false if has_block && Slots::deferred(&local.fields).any() => {
            (Rule::DescriptorWidth, "the descriptor has 32-bit sizes, but the local header has Zip64 sizes")
        }
        _ => return,
    };
    let fix = by_proof(draft.body.proof, "use the width that the sizes need, in both");
    let fault = rule.noting(Circumstance::Wide, descriptor.form.wide);
    if found!(cx, fault, Location::at(draft.body.slack.end), fix, "{message}") {
        if has_block {
            zip64::store_crc_and_sizes(&mut draft.entry.local, draft.body.crc_and_sizes, Slots::default());
        }
        draft.write_descriptor();
    }
}

fn check_use(draft: &mut Draft, cx: &mut Context) -> Result {
    let location = Location::field(&draft.entry.local, Field::Flags);
    let fix = by_proof(draft.descriptor_removal(), "move the values into the header");
    let is_stored = draft.body.method == Method::STORED && !draft.entry.central.fields.is_encrypted();
    let data = draft.body.data;
    let ends_data = |at: Offset, bytes: &[u8]| {
        integer_at::<u32>(bytes, 8).map(u64::from) == Some(data.start.to(at).len()) && at > data.start
    };
    let false_descriptor = if is_stored && draft.body.verdict == Verdict::Sound {
        cx.view.find(data, signature::DESCRIPTOR, ends_data)?
    } else {
        None
    };
    if false_descriptor.is_some_and(|at| {
        found!(
            cx,
            Rule::DescriptorRival,
            Location::at(at),
            fix,
            "the stored data holds a descriptor that fits its start, so a streaming reader ends it here"
        )
    }) || found!(cx, Rule::DescriptorPresent, location, fix, "the entry has a data descriptor")
        || is_stored
            && found!(
                cx,
                Rule::DescriptorStored,
                location,
                fix,
                "the entry is stored and has a descriptor, so a streaming reader cannot tell where it ends"
            )
    {
        draft.remove_descriptor();
    }
    Ok(())
}
