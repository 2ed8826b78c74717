//! The rules of rules/kind/: a file is of another kind than its name says.

use super::prelude::*;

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
        .spares(module)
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
        .spares(office("word/document.xml"))
        .spares(office("word/document2.xml"))
        .named("android.jar")
        .spares(archive(["AndroidManifest.xml", "resources.arsc", "android/R.class"].map(file)))
        .report();
    assert_snapshot!(report, @"
    note kind/name
      it is a Word document (.docx), but is named as a ZIP archive
      help: give the file the extension of what it is
    note kind/name
      it is an Excel workbook (.xlsx), but is named as a Word document
      help: give the file the extension of what it is
    ");
}
