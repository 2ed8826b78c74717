//! What readers of Office documents ask of each entry.

use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::header::Field;
use crate::format::text;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::{recode, rename};
use crate::rules::Rule;

const CONTENT_TYPES: &[u8] = b"[Content_Types].xml";
const RELATIONSHIPS: &[u8] = b"_rels/.rels";

#[inline]
pub(crate) fn check_entry(draft: &mut Draft, cx: &mut Context) -> Result {
    if cx.wants(Rule::OfficePartCase) {
        check_case(draft, cx);
    }
    if cx.wants(Rule::OfficeZip64Version) {
        check_version(draft, cx);
    }
    if cx.wants(Rule::OfficeRatio) {
        check_ratio(draft, cx)?;
    }
    Ok(())
}

fn check_case(draft: &mut Draft, cx: &mut Context) {
    let central = &draft.entry.central;
    let is_misspelt = |usual: &&[u8]| central.name.eq_ignore_ascii_case(usual) && *central.name != **usual;
    let Some(usual) = [CONTENT_TYPES, RELATIONSHIPS].into_iter().find(is_misspelt) else { return };
    // Of several spellings, all but the first collide with it, and are reported for that.
    if cx.overview.collision(draft.id).is_some() || cx.archive.directory.find(|name| name == usual).is_some() {
        return;
    }
    let fix = safe("spell it so").filter(|_| rename::obstacle(draft, cx).is_none());
    if found!(
        cx,
        Rule::OfficePartCase,
        Location::field(central, Field::Name),
        fix,
        "the usual spelling is \"{}\"",
        text::unstated(usual)
    ) {
        rename::apply(draft, |_| usual.to_vec());
    }
}

fn check_version(draft: &mut Draft, cx: &mut Context) {
    let local = &draft.entry.local;
    let (version, location) = (local.fields.version(), Location::field(local, Field::VersionNeeded));
    if draft.body.crc_and_sizes.need_zip64()
        && version < zip64::VERSION_NEEDED
        && found!(
            cx,
            Rule::OfficeZip64Version,
            location,
            safe("state version 4.5"),
            "the version needed is {}.{}, expected 4.5 for sizes beyond 32 bits",
            version / 10,
            version % 10
        )
    {
        for header in draft.entry.headers_mut() {
            header.fields.version_needed = header.fields.version().max(zip64::VERSION_NEEDED);
        }
    }
}

fn check_ratio(draft: &mut Draft, cx: &mut Context) -> Result {
    /// POI judges no smaller part.
    const GRACE: u64 = 100 << 10;
    let (len, size) = (draft.body.crc_and_sizes.compressed, draft.body.crc_and_sizes.uncompressed);
    if size > GRACE && size > len.saturating_mul(100) {
        let fix = safe("store it").filter(|_| recode::obstacle(&draft.body).is_none());
        let (location, message) = (Location::at(draft.body.data.start), "more than Apache POI allows by default");
        if found!(cx, Rule::OfficeRatio, location, fix, "{len} bytes unpack to {size}, {message}") {
            recode::store(draft, cx)?;
        }
    }
    Ok(())
}
