//! `android/*`: Android maps stored entries straight from the APK, so they must be aligned, and its resource table must
//! be stored.

use crate::format::blocks::alignment::{self, Alignment};
use crate::format::header::Field;
use crate::format::vocabulary::Method;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::rules::Rule;

#[inline]
pub(crate) fn check_resources(draft: &Draft, cx: &mut Context) {
    if *draft.entry.central.name == *b"resources.arsc" && draft.body.method != Method::STORED {
        let location = Location::field(&draft.entry.central, Field::Method);
        found!(
            cx,
            Rule::AndroidResourcesCompressed,
            location,
            None,
            "the resource table is compressed, expected stored"
        );
    }
}

#[inline]
pub(crate) fn check_alignment(draft: &mut Draft, cx: &mut Context) {
    let is_wanted = cx.wants(Rule::AndroidAlignment) || cx.wants(Rule::AndroidPageSize);
    if !is_wanted || draft.body.method != Method::STORED {
        return;
    }
    if draft.is_directory() && draft.body.data.is_empty() {
        // Android maps nothing of a folder, and since version 14 zipalign passes over it. Older versions do not, so a
        // rewrite that is made anyway still aligns it.
        draft.alignment = Some(Alignment::WORD);
    } else {
        align_stored_data(draft, cx);
    }
}

fn align_stored_data(draft: &mut Draft, cx: &mut Context) {
    let (start, location, fix) = (draft.body.data.start, Location::at(draft.body.data.start), safe("align the data"));
    let (least, best) = if draft.is_native_library() {
        (Alignment::SMALL_PAGE, Alignment::LARGE_PAGE)
    } else {
        (Alignment::WORD, Alignment::WORD)
    };
    let aligned = if !least.holds_at(start) {
        found!(
            cx,
            Rule::AndroidAlignment,
            location,
            fix,
            "the stored data starts at {start}, expected a multiple of {}",
            best.bytes()
        )
    } else {
        !best.holds_at(start)
            && found!(
                cx,
                Rule::AndroidPageSize,
                location,
                fix,
                "the library is aligned to 4096 bytes; devices with 16 KiB pages need 16384"
            )
    };
    let stated = alignment::stated(&draft.entry.local.extra).map(|(block, stated)| (block.id, stated));
    if aligned && stated.is_some_and(|(id, stated)| id == alignment::ANDROID && stated < best) {
        draft.entry.local.extra.put(alignment::ANDROID, best.bytes().to_le_bytes().to_vec());
    }
    // Reproducible output must not depend on where the entry happened to lie.
    let wants_best = aligned || best.holds_at(start) || cx.request.policy.fixes(Rule::ReproducibleExtra);
    let kept =
        stated.map(|(_, stated)| stated).filter(|stated| stated.holds_at(start) && stated.bytes().is_power_of_two());
    draft.alignment = if wants_best { Some(best) } else { least.holds_at(start).then_some(least) }.max(kept);
}
