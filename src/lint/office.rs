//! `office/*`: what readers of Office documents (OOXML) ask of the container.

use super::name::wrapping;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::read::archive::Archive;
use crate::rules::Rule;

pub(crate) fn check_archive(archive: &Archive, cx: &mut Context) {
    // A part may be stored in several entries, whose names go on as `/[0].piece`.
    let is_content_types =
        |name: &[u8]| name.get(..19).is_some_and(|start| start.eq_ignore_ascii_case(b"[Content_Types].xml"));
    if cx.wants(Rule::OfficeContentTypes) && archive.directory.find(is_content_types).is_none() {
        wrapping::cure_by_stripping(is_content_types, cx);
        found!(cx, Rule::OfficeContentTypes, Location::NOWHERE, None, "the archive has no entry `[Content_Types].xml`");
    }
}
