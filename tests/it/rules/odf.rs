//! The rules of rules/odf/: an OpenDocument's manifest.

use super::prelude::*;
use crate::packages::documents::{MANIFEST, open_document};

#[test]
fn manifest() {
    let report = rule("odf/manifest")
        .fires_on(among(file("META-INF/MANIFEST.XML")), NoFix)
        .spares(among(odf_manifest("")))
        .report();
    assert_snapshot!(report, @"
    error odf/manifest
      the archive has no entry `META-INF/manifest.xml`
      help: save the document again, or let LibreOffice repair it
    ");
}

#[test]
fn media_type() {
    let root = r#"<m:file-entry m:media-type="text/a&amp;b" m:full-path="/"/>"#;
    let package = |held: &str, rows| archive([file("mimetype").data(held).stored(), odf_manifest(rows)]);
    let report = rule("odf/media-type")
        .fires_on(package("text/a&b\n", root), NoFix)
        .spares(package("text/a&b", root))
        .spares(package("text/other", ""))
        .report();
    assert_snapshot!(report, @r#"
    error odf/media-type
      "mimetype", byte 0: it holds "text/a&b\u{a}", the manifest has "text/a&b"
      help: write the manifest's media type into `mimetype`, with no line break, and pack the document again
    "#);
}

#[test]
fn unlisted() {
    let with = |name| open_document("text").with(name, "x");
    let report = rule("odf/unlisted")
        .named("a.odt")
        .fires_on(with("content.xml~").zipped(), NoFix)
        .spares(with("META-INF/notes").zipped())
        .spares(with("content.xml~").replacing(MANIFEST, " m:version=\"1.2\"", "").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error odf/unlisted
      "content.xml~", byte 4031: `META-INF/manifest.xml` does not list it
      help: pack the document again without the file
    "#);
}
