//! `odf/*`: an OpenDocument's manifest, and the other entries against it.

use std::collections::HashSet;

use super::document::{Necessity, Survey};
use super::name::wrapping;
use crate::error::Result;
use crate::format::position::EntryId;
use crate::format::text;
use crate::package::document::path::PartKey;
use crate::package::member::{MemberFormat, content_of};
use crate::package::odf_manifest::{self, OdfManifest};
use crate::plan::context::Context;
use crate::plan::members::Members;
use crate::plan::order::MIMETYPE;
use crate::rules::Rule;

/// No media type is longer, by RFC 6838.
const LONGEST_TYPE: u64 = 255;
/// LibreOffice passes over faults in the others: `meta.xml`, `settings.xml`, and those of embedded objects.
const LOADED: [&str; 2] = ["content.xml", "styles.xml"];

pub(crate) fn check(survey: &mut Survey, members: &Members, cx: &mut Context) -> Result {
    let (archive, package) = (cx.archive, cx.request.package);
    // A backslash is for `name/backslash` to report, and its fix brings the entry to light.
    let is_manifest = |name: &[u8]| name == odf_manifest::NAME.as_bytes() || name == b"META-INF\\manifest.xml";
    if cx.wants(Rule::OdfManifest) && archive.directory.find(is_manifest).is_none() {
        wrapping::cure_by_stripping(is_manifest, cx);
        survey.add(Rule::OdfManifest, None, "the archive has no entry `META-INF/manifest.xml`".to_owned(), cx);
    }
    let (Some(list), Some(manifest)) = (package.all(MemberFormat::OdfManifest).next(), &package.odf_manifest) else {
        return Ok(());
    };
    if let Some(listed) = &manifest.media_type
        && let Some(id) = archive.directory.find(|name| name == MIMETYPE)
        && let Some(content) = content_of(archive, id, LONGEST_TYPE, cx.request.decoding.budget)?
        && content != listed.as_bytes()
    {
        let message = format!("it holds \"{}\", the manifest has \"{listed}\"", text::unstated(&content));
        survey.add(Rule::OdfMediaType, Some(id), message, cx);
    }
    if survey.read_list(list.id, members, cx)?.is_some() {
        check_files(list.id, manifest, survey, members, cx)?;
    }
    Ok(())
}

fn check_files(
    list: EntryId,
    manifest: &OdfManifest,
    survey: &mut Survey,
    members: &Members,
    cx: &mut Context,
) -> Result {
    for name in &manifest.files {
        let necessity = match &**name {
            "content.xml" => Necessity::Loaded,
            "styles.xml" => Necessity::Missed,
            _ if name.starts_with("Pictures/") => Necessity::Optional,
            // Programs list their own caches and settings whether or not they write them.
            _ => continue,
        };
        survey.follow(list, name, necessity, cx);
    }
    for name in LOADED.into_iter().filter(|name| !manifest.encrypts(name.as_bytes())) {
        survey.find(name).map(|id| survey.check_xml(id, members, cx)).transpose()?;
    }
    if manifest.version.as_ref().is_some_and(|version| version.as_str() >= "1.2") {
        let listed: HashSet<_> = manifest.files.iter().map(|name| PartKey::of(name)).collect();
        let unlisted = survey.entries().filter(|(key, _)| odf_manifest::must_list(key) && !listed.contains(key));
        for id in Vec::from_iter(unlisted.map(|(_, id)| id)) {
            survey.add(Rule::OdfUnlisted, Some(id), "`META-INF/manifest.xml` does not list it".to_owned(), cx);
        }
    }
    Ok(())
}
