//! The rules of rules/kind/: a file is of another kind than its name says.

use super::prelude::*;
use crate::packages::build::Files;
use crate::packages::documents::letter;

fn office(main: &str) -> Vec<u8> {
    archive(["[Content_Types].xml", "_rels/.rels", main].map(file))
}

#[test]
fn head() {
    let module = framed(|zip| zip.prefix = b"JM\x01\0".to_vec());
    let report = rule("kind/head")
        .fires_on(module.clone(), Unsafe(plain()))
        .spares(framed(|zip| zip.prefix = b"JM\x01\0\0".to_vec()))
        .named("in.jmod")
        .leaves_to("kind/missing-member", module)
        .report();
    assert_snapshot!(report, @"
    error kind/head
      byte 0: it opens with the head of a Java module (.jmod), but is named as a ZIP archive
      unsafe fix: drop the head, which leaves a plain ZIP archive
    ");
}

#[test]
fn name() {
    let report = rule("kind/name")
        .fires_on(office("word/document.xml"), NoFix)
        .spares(archive([file("META-INF/MANIFEST.MF")]))
        .named("in.docx")
        .fires_on(office("xl/workbook.xml"), NoFix)
        .spares(letter().zipped())
        .named("android.jar")
        .spares(archive(["AndroidManifest.xml", "resources.arsc", "android/R.class"].map(file)))
        .report();
    assert_snapshot!(report, @"
    note kind/name
      it is a Word document (.docx), but is named as a ZIP archive
      help: give the file the extension of what it is
    error kind/name
      it is an Excel workbook (.xlsx), but is named as a Word document
      help: give the file the extension of what it is
    ");
}

fn bundle() -> Files {
    Files::default().with("BundleConfig.pb", "").with("base/manifest/AndroidManifest.xml", "")
}

#[test]
fn folder_entry() {
    let with_folder = archive(bundle().entries().chain([folder("base/")]));
    let report = rule("kind/folder-entry")
        .named("a.aab")
        .fires_on(with_folder.clone(), Safe(bundle().zipped()))
        .named("a.zip")
        .spares(with_folder)
        .report();
    assert_snapshot!(report, @r#"
    error kind/folder-entry
      "base/", byte 329: central header: an Android app bundle must have no entry for a folder
      safe fix: drop the entry
    "#);
}

#[test]
fn missing_member() {
    let report = rule("kind/missing-member")
        .named("a.aab")
        .fires_on(bundle().without("BundleConfig.pb").zipped(), NoFix)
        .named("a.xpi")
        .fires_on(archive([file("build/manifest.json"), file("build/a.js")]), NoFix)
        .spares(archive([file("install.rdf")]))
        .leaves_to("name/traversal", archive([file("manifest.json"), file("../a.js")]))
        .with_flags("--profile none")
        .spares(archive([file("a.js")]))
        .report();
    assert_snapshot!(report, @r#"
    error kind/missing-member
      an Android app bundle must have `BundleConfig.pb` at its root
      help: pack it again, with that member at the archive's root
    error kind/missing-member
      a Firefox extension must have `manifest.json` or `install.rdf` at its root; the folder "build" was zipped in place of its content
      help: pack it again, with that member at the archive's root
    "#);
}
