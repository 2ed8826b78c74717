//! `office/*`: what readers of Office documents (OOXML) ask of the container.

use super::name::wrapping;
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::header::Field;
use crate::format::position::EntryId;
use crate::format::text;
use crate::package::member::content_of;
use crate::package::relationships;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::{recode, rename};
use crate::read::archive::Archive;
use crate::read::paths::Trail;
use crate::rules::Rule;

const CONTENT_TYPES: &[u8] = b"[Content_Types].xml";
const RELATIONSHIPS: &[u8] = b"_rels/.rels";

/// Part names are compared without regard to case, and a part may be stored in several entries, whose names go on as
/// `/[0].piece`.
fn holds(name: &[u8], part: &[u8]) -> bool {
    name.split_at_checked(part.len())
        .is_some_and(|(start, rest)| start.eq_ignore_ascii_case(part) && matches!(rest, [] | [b'/', b'[', ..]))
}

pub(crate) fn check_archive(archive: &Archive, cx: &mut Context) -> Result {
    let find = |part: &[u8]| archive.directory.find(|name| holds(name, part));
    if cx.wants(Rule::OfficeContentTypes) && find(CONTENT_TYPES).is_none() {
        wrapping::cure_by_stripping(|name| holds(name, CONTENT_TYPES), cx);
        found!(cx, Rule::OfficeContentTypes, Location::NOWHERE, None, "the archive has no entry `[Content_Types].xml`");
    }
    if !cx.wants(Rule::OfficeRelationships) && !cx.wants(Rule::OfficeMainPart) {
        return Ok(());
    }
    // A backslash is for `name/backslash` to report, and its fix brings the part to light.
    if let Some(id) = find(RELATIONSHIPS).or_else(|| find(b"_rels\\.rels")) {
        return check_main_part(archive, id, cx);
    }
    if let Some(main) = cx.kind.main.and_then(|main| archive.directory.find(|name| main.matches(name))) {
        let main = cx.quoted(main);
        found!(
            cx,
            Rule::OfficeRelationships,
            Location::NOWHERE,
            None,
            "the archive has no entry `_rels/.rels` that leads to {main}"
        );
    }
    Ok(())
}

fn check_main_part(archive: &Archive, relationships: EntryId, cx: &mut Context) -> Result {
    const LONGEST: u64 = 16 << 20;
    let xml = content_of(archive, relationships, LONGEST, cx.request.decoding.budget)?;
    let target = relationships::main_part(&xml.unwrap_or_default());
    // Writers differ on whether an entry's name has the escapes of the part's, so only a plain name is looked for.
    let Some(target) = target.filter(|target| target.is_ascii() && !target.contains(['%', ':', '#', '?'])) else {
        return Ok(());
    };
    let wanted = Trail::of(&target).key().folded;
    let is_main = |name: &[u8]| Trail::of(&text::unstated(name)).0.iter().any(|key| key.folded == wanted);
    if archive.directory.find(is_main).is_none() {
        let location = Location::at(archive.local_offset(relationships));
        found!(
            cx,
            Rule::OfficeMainPart,
            location,
            None,
            "`_rels/.rels` leads to \"{target}\", which the archive lacks"
        );
    }
    Ok(())
}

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
    if draft.body.sums.need_zip64()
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
    let (len, size) = (draft.body.sums.compressed, draft.body.sums.uncompressed);
    if size > GRACE && size > len.saturating_mul(100) {
        let fix = safe("store it").filter(|_| recode::obstacle(&draft.body).is_none());
        let (location, message) = (Location::at(draft.body.data.start), "more than Apache POI allows by default");
        if found!(cx, Rule::OfficeRatio, location, fix, "{len} bytes unpack to {size}, {message}") {
            recode::store(draft, cx)?;
        }
    }
    Ok(())
}
