//! The digests of a signed jar: the signature files against the manifest, and the manifest against the entries. That
//! they match says nothing of who signed, since no certificate is read.

use std::borrow::Cow;

use foldhash::HashSet;

use crate::format::text::excerpt;
use crate::package::jar::Jar;
use crate::package::jar::manifest::Header;
use crate::package::jar::signature::{Mismatch, SignatureFile, SignedManifest};
use crate::package::member::Member;
use crate::plan::context::Context;
use crate::plan::fix::risky;
use crate::plan::members::{Members, about};
use crate::plan::rename;
use crate::read::{naming, signatures};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

pub(super) fn check(jar: &Jar, member: &Member, members: &mut Members, cx: &mut Context) {
    let (manifest, directory) = (&jar.manifest, &*cx.archive.directory);
    let mut signed_manifest = SignedManifest::new(manifest, &member.content);
    let is_own = |file: &&SignatureFile| check_file(file, &mut signed_manifest, members, cx);
    let own_files: Vec<_> = jar.signature_files.iter().filter(is_own).collect();
    if own_files.is_empty() {
        return;
    }
    let sections = own_files.iter().flat_map(|file| &file.parsed.sections);
    let signed: HashSet<_> = sections.map(|section| section.entry_name()).collect();

    let mut present = HashSet::default();
    for id in directory.ids() {
        let name = naming::name_of(directory, id);
        let is_of_signature = id == member.id || signatures::is_jar_signature_part(name.as_bytes());
        if !signed.contains(&name) && !name.ends_with('/') && !is_of_signature {
            let violation = Rule::JarUnsignedEntry.noting(Circumstance::InMetaInf, name.starts_with("META-INF/"));
            about(Some(id), cx, |cx, location| {
                found!(cx, violation, location, None, "the signature does not cover the entry, so it was added since")
            });
        }
        present.insert(name);
    }
    check_digests(jar, &signed, members, cx);
    let lost = manifest.sections.iter().filter(|section| section.has_digest());
    for name in lost.map(|section| section.entry_name()).filter(|name| signed.contains(name) && !present.contains(name))
    {
        let name = excerpt(&name);
        about(Some(member.id), cx, |cx, location| {
            found!(cx, Rule::JarMissingEntry, location, None, "\"{name}\" was signed, and has been removed since")
        });
    }
}

/// Returns whether the signature was made for this jar, even if the manifest has changed since.
fn check_file(file: &SignatureFile, manifest: &mut SignedManifest, members: &mut Members, cx: &mut Context) -> bool {
    let Some(mismatch) = manifest.mismatch(file) else { return true };
    if !manifest.shares_entries_with(file) {
        rename::mind_signature(Rule::JarForeignSignature, cx);
        let fix = risky("remove the signature's files");
        let why =
            format_args!("the signature was made for another jar: the manifest has a digest of nothing that it signs");
        if about(Some(file.id), cx, |cx, location| cx.report(Rule::JarForeignSignature, location, fix, why)) {
            members.edited.extend([(file.id, None), (file.block, None)]);
        }
        return false;
    }
    let what = match mismatch {
        Mismatch::MainSection => "its main section differs".to_owned(),
        Mismatch::Section(name) => format!("its section for \"{}\" differs", excerpt(&name)),
        Mismatch::MissingSection(name) => format!("its section for \"{}\" is gone", excerpt(&name)),
    };
    about(Some(file.id), cx, |cx, location| {
        found!(cx, Rule::JarChangedManifest, location, None, "the manifest has changed since it was signed: {what}")
    });
    true
}

/// Java holds an entry to every digest that the manifest states of it.
fn check_digests(jar: &Jar, signed: &HashSet<Cow<str>>, members: &Members, cx: &mut Context) {
    for (id, section) in jar.sections() {
        let Some(content) = members.scanned(id).filter(|_| signed.contains(&section.entry_name())) else { continue };
        let is_untrue =
            |(algorithm, header): &(_, &Header)| content.digest(*algorithm).is_some_and(|found| !header.states(found));
        if let Some((_, header)) = section.digests("-Digest").find(is_untrue) {
            let key = &header.key;
            about(Some(id), cx, |cx, location| {
                found!(
                    cx,
                    Rule::JarChangedEntry,
                    location,
                    None,
                    "the content has changed since it was signed: the manifest states another {key}"
                )
            });
        }
    }
}
