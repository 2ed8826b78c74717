//! `odf/*`: an OpenDocument's manifest, and the entry `mimetype` against it.

use super::name::wrapping;
use crate::error::Result;
use crate::format::text;
use crate::package::member::content_of;
use crate::package::odf_manifest;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::order::MIMETYPE;
use crate::read::archive::Archive;
use crate::rules::Rule;

/// No media type is longer, by RFC 6838.
const LONGEST_TYPE: u64 = 255;

pub(crate) fn check_archive(archive: &Archive, cx: &mut Context) -> Result {
    // A backslash is for `name/backslash` to report, and its fix brings the entry to light.
    let is_manifest = |name: &[u8]| name == odf_manifest::NAME || name == b"META-INF\\manifest.xml";
    if cx.wants(Rule::OdfManifest) && archive.directory.find(is_manifest).is_none() {
        wrapping::cure_by_stripping(|name| name == b"content.xml", cx);
        found!(cx, Rule::OdfManifest, Location::NOWHERE, None, "the archive has no entry `META-INF/manifest.xml`");
    }
    if let Some(listed) = cx.request.package.odf_manifest.as_ref().and_then(|manifest| manifest.media_type.as_ref())
        && let Some(id) = archive.directory.find(|name| name == MIMETYPE)
        && let Some(content) = content_of(archive, id, LONGEST_TYPE, cx.request.decoding.budget)?
        && content != listed.as_bytes()
    {
        let held = text::unstated(&content);
        let location = Location::at(archive.local_offset(id));
        found!(cx, Rule::OdfMediaType, location, None, "`mimetype` holds \"{held}\", the manifest has \"{listed}\"");
    }
    Ok(())
}
