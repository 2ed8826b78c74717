//! `jar/*`: what Java asks of a jar beyond the ZIP format.

mod manifest;
mod signature;

use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::header::Field;
use crate::format::position::{EntryId, Span};
use crate::format::vocabulary::Method;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::plan::members::Members;
use crate::plan::order::{self, Rank};
use crate::plan::{recode, zip64_form};
use crate::read::archive::{Archive, Shift};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

/// The manifest, and the digests of a signed jar. An APK that is signed as a jar is held to those too.
pub(crate) fn check_description(members: &mut Members, cx: &mut Context) -> Result {
    let package = cx.request.package;
    let Some(jar) = package.jar.as_ref().filter(|_| cx.request.reads_content) else { return Ok(()) };
    let Some(member) = package.member(jar.manifest_id) else { return Ok(()) };
    if package.has_binding_digests && jar.manifest.malformed.is_none() {
        signature::check(jar, member, members, cx);
    }
    manifest::check(&jar.manifest, member, members, cx)
}

pub(crate) fn check_order(archive: &Archive, order: &mut Option<Vec<EntryId>>, cx: &mut Context) {
    order::check_front(Rule::JarManifestOrder, Rank::MetaInf..=Rank::JarSignature, archive, order, cx);
}

/// Java's ZIP file system takes only an end record that ends the file.
pub(crate) fn check_padding(frame: &mut Frame, cx: &mut Context) -> Result {
    // The fixes so far may have changed this, and ZipFile minds padding only then.
    let is_indirect = frame.zip64.is_some() || !frame.prefix.is_empty() && frame.shift == Shift::NONE;
    if !frame.trailing.is_empty()
        && cx.wants(Rule::JarPadding)
        && cx.view.is_zeros(frame.trailing)?
        && found!(
            cx,
            Rule::JarPadding.noting(Circumstance::IndirectEnd, is_indirect),
            Location::at(frame.trailing.start),
            safe("drop the padding"),
            "NUL bytes follow the end record, expected the end of the file"
        )
    {
        frame.trailing = Span::default();
    }
    Ok(())
}

/// A class-path scan asks for a package's folder by name. One such entry shows that the writer makes them.
pub(crate) fn check_folders(archive: &Archive, cx: &mut Context) {
    let is_in_package = |name: &[u8]| name.contains(&b'/') && !name.starts_with(b"META-INF/");
    let find = |end: &[u8]| archive.directory.find(|name| name.ends_with(end) && is_in_package(name));
    if cx.wants(Rule::JarNoFolders)
        && find(b"/").is_none()
        && let Some(class) = find(b".class")
    {
        let class = cx.quoted(class);
        found!(cx, Rule::JarNoFolders, Location::NOWHERE, None, "no folder has an entry, not even that of {class}");
    }
}

#[inline]
pub(crate) fn check_library(draft: &mut Draft, cx: &mut Context) -> Result {
    let (central, method) = (&draft.entry.central, draft.body.method);
    if method == Method::STORED || !central.name.ends_with(b".jar") || !cx.wants(Rule::JarCompressedLibrary) {
        return Ok(());
    }
    // A servlet container unpacks the libraries of a war, so only Spring's own launcher minds.
    let is_in = |folder: &[u8]| central.name.starts_with(folder);
    let is_read_in_place = is_in(b"BOOT-INF/lib/")
        || cx.overview.spring_loader.is_some() && (is_in(b"WEB-INF/lib/") || is_in(b"WEB-INF/lib-provided/"));
    let (location, fix) =
        (Location::field(central, Field::Method), safe("store it").filter(|_| recode::obstacle(&draft.body).is_none()));
    if is_read_in_place
        && found!(cx, Rule::JarCompressedLibrary, location, fix, "the method is {method}, expected 0 (stored)")
    {
        recode::store(draft, cx)?;
    }
    Ok(())
}

/// Two launchers have ZIP readers of their own, which take the 32-bit slots of a central header as they stand.
#[inline]
pub(crate) fn check_zip64(draft: &mut Draft, cx: &mut Context) -> Result {
    let (central, deferred) = (&draft.entry.central, Slots::deferred(&draft.entry.central.fields));
    if !deferred.any() || !cx.wants(Rule::JarLauncherZip64) || draft.is_directory() {
        return Ok(());
    }
    let is_in = |folder: &[u8]| central.name.starts_with(folder);
    let launcher = if central.name.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF") {
        ((deferred.compressed || deferred.offset) && names_main_class(cx)).then_some("`java -jar`")
    } else {
        let is_loaded = cx.overview.spring_loader.is_some() && (is_in(b"BOOT-INF/") || is_in(b"WEB-INF/"));
        (is_loaded && deferred.compressed).then_some("Spring Boot's loader")
    };
    let Some(launcher) = launcher else { return Ok(()) };
    let fix = safe("state the values in the header").filter(|_| zip64_form::needless(draft).is_some());
    let location = Location::block_in(central, zip64::ID);
    if found!(
        cx,
        Rule::JarLauncherZip64,
        location,
        fix,
        "the header leaves values to Zip64, which {launcher} does not read"
    ) {
        zip64_form::narrow_entry(draft);
    }
    Ok(())
}

/// A jar whose manifest names no main class is a library, and is read only through ZipFile.
fn names_main_class(cx: &Context) -> bool {
    cx.request.package.jar.as_ref().is_some_and(|jar| jar.manifest.main.header("Main-Class").is_some())
}
