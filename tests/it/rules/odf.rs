//! The rules of rules/odf/: an OpenDocument's manifest.

use super::prelude::*;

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
      byte 0: `mimetype` holds "text/a&b\u{a}", the manifest has "text/a&b"
      help: write the manifest's media type into `mimetype`, with no line break, and pack the document again
    "#);
}
