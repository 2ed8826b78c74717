//! `epub/*`: a book's container, and by way of it the package file and the pages.

use std::collections::HashSet;

use super::document::{Necessity, Survey};
use super::name::wrapping;
use crate::error::Result;
use crate::format::position::EntryId;
use crate::package::document::path::PartKey;
use crate::package::epub::{self, CONTAINER, NCX_TYPE, PAGE_TYPE, PackageFile};
use crate::package::member::MemberFormat;
use crate::package::xml::tree::Tree;
use crate::plan::context::Context;
use crate::plan::members::Members;
use crate::rules::Rule;

pub(crate) fn check(survey: &mut Survey, members: &Members, cx: &mut Context) -> Result {
    // A backslash is for `name/backslash` to report, and its fix brings the entry to light.
    let is_container = |name: &[u8]| name == CONTAINER.as_bytes() || name == b"META-INF\\container.xml";
    if cx.wants(Rule::EpubContainer) && cx.archive.directory.find(is_container).is_none() {
        wrapping::cure_by_stripping(is_container, cx);
        survey.add(Rule::EpubContainer, None, format!("the archive has no entry `{CONTAINER}`"), cx);
    }
    let Some(container) = cx.request.package.all(MemberFormat::EpubContainer).next() else { return Ok(()) };
    let Some(tree) = survey.read_list(container.id, members, cx)? else { return Ok(()) };
    let Some(name) = epub::package_file(&tree) else {
        survey.lack(container.id, "it names no package file".to_owned(), Necessity::Loaded, cx);
        return Ok(());
    };
    if let Some(id) = survey.follow(container.id, &name, Necessity::Loaded, cx)
        && let Some(tree) = survey.read_list(id, members, cx)?
    {
        check_items(id, &PackageFile::parse(&tree, &name), survey, members, cx)?;
    }
    Ok(())
}

fn check_items(
    list: EntryId,
    package: &PackageFile,
    survey: &mut Survey,
    members: &Members,
    cx: &mut Context,
) -> Result {
    let encryption = cx.request.package.all(MemberFormat::EpubEncryption).next();
    let encrypted = encryption.map(|member| epub::encrypted_parts(&Tree::read(&member.content))).unwrap_or_default();
    let (spine, ids): (HashSet<_>, HashSet<_>) =
        (package.spine.iter().collect(), package.items.iter().map(|item| &item.id).collect());
    if let Some(id) = package.spine.iter().find(|id| !ids.contains(id)) {
        survey.lack(
            list,
            format!("its spine names the item \"{id}\", which its manifest lacks"),
            Necessity::Loaded,
            cx,
        );
    }
    for (item, name) in package.items.iter().filter_map(|item| Some((item, item.name.as_ref()?))) {
        let is_loaded = spine.contains(&item.id) || item.is_table_of_contents();
        let found = survey.follow(list, name, if is_loaded { Necessity::Loaded } else { Necessity::Optional }, cx);
        let is_xml = [PAGE_TYPE, NCX_TYPE].contains(&&*item.media_type) && !encrypted.contains(&PartKey::of(name));
        if let Some(id) = found.filter(|_| is_loaded && is_xml) {
            survey.check_xml(id, members, cx)?;
        }
    }
    Ok(())
}
