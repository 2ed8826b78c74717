//! `usdz/*`: OpenUSD maps each entry straight from the package, so all must be stored and aligned.

use crate::error::Result;
use crate::format::blocks::alignment::Alignment;
use crate::format::header::Field;
use crate::format::vocabulary::Method;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::recode;
use crate::read::archive::Archive;
use crate::rules::Rule;

pub(crate) fn check_archive(archive: &Archive, cx: &mut Context) {
    let Some(&first) = archive.file_order.first().filter(|_| cx.wants(Rule::UsdzSceneOrder)) else { return };
    let name = archive.directory.name(first).to_ascii_lowercase();
    if ![".usd", ".usda", ".usdc"].iter().any(|extension| name.ends_with(extension.as_bytes())) {
        let (location, first) = (Location::at(archive.local_offset(first)), cx.quoted(first));
        found!(cx, Rule::UsdzSceneOrder, location, None, "the first entry is {first}, expected the scene");
    }
}

#[inline]
pub(crate) fn check_method(draft: &mut Draft, cx: &mut Context) -> Result {
    let method = draft.body.method;
    if cx.wants(Rule::UsdzCompressed) && method != Method::STORED {
        let location = Location::field(&draft.entry.central, Field::Method);
        let fix = safe("store it").filter(|_| recode::obstacle(&draft.body).is_none());
        if found!(cx, Rule::UsdzCompressed, location, fix, "the method is {method}, expected 0 (stored)") {
            recode::store(draft, cx)?;
        }
    }
    Ok(())
}

#[inline]
pub(crate) fn check_alignment(draft: &mut Draft, cx: &mut Context) {
    const WANTED: Alignment = Alignment::CACHE_LINE;
    let start = draft.body.data.start;
    if cx.wants(Rule::UsdzAlignment)
        && (WANTED.holds_at(start)
            || found!(
                cx,
                Rule::UsdzAlignment,
                Location::at(start),
                safe("align the data"),
                "the data starts at {start}, expected a multiple of {}",
                WANTED.bytes()
            ))
    {
        draft.alignment = draft.alignment.max(Some(WANTED));
    }
}
