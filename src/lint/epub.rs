//! `epub/*`: the member that a book's container must have, besides `mimetype`.

use super::name::wrapping;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::order::MIMETYPE;
use crate::read::archive::Archive;
use crate::rules::Rule;

pub(crate) fn check_archive(archive: &Archive, cx: &mut Context) {
    // A backslash is for `name/backslash` to report, and its fix brings the entry to light.
    let is_container = |name: &[u8]| matches!(name, b"META-INF/container.xml" | b"META-INF\\container.xml");
    if cx.wants(Rule::EpubContainer) && archive.directory.find(is_container).is_none() {
        wrapping::cure_by_stripping(|name| name == MIMETYPE, cx);
        found!(cx, Rule::EpubContainer, Location::NOWHERE, None, "the archive has no entry `META-INF/container.xml`");
    }
}
