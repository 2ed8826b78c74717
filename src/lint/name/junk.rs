//! `name/junk`: the files that the Finder and Explorer keep for themselves.

use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::rename;
use crate::read::paths;
use crate::rules::Rule;

/// Whether a name may be junk although no segment of it starts with a dot.
#[inline]
pub(super) fn may_be(name: &[u8]) -> bool {
    matches!(name, [b'_', b'_', b'M', ..] | [.., b's' | b'S', b'.', _, b'b' | b'B'])
}

/// What the entry is, if it is junk.
pub(crate) fn describe(name: &str) -> Option<&'static str> {
    match paths::segments(name).last()? {
        _ if paths::segments(name).any(|segment| segment == "__MACOSX") => Some("part of the Finder's __MACOSX folder"),
        ".DS_Store" => Some("the Finder's settings for a folder"),
        file if file.starts_with("._") => Some("the macOS attributes of another file"),
        file if file.eq_ignore_ascii_case("Thumbs.db") => Some("Explorer's cache of thumbnails"),
        _ => None,
    }
}

pub(super) fn check(name: &str, location: Location, cx: &mut Context) {
    if let Some(what) = describe(name) {
        rename::mind_signature(Rule::NameJunk, cx);
        found!(cx, Rule::NameJunk, location, None, "the entry is {what}");
    }
}
