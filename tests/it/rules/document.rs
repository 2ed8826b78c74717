//! The rules of rules/document/: the parts that a document's program must load.

use super::prelude::*;
use crate::packages::documents::{MANIFEST, TEXT, TEXT_LINKS, book, letter, line, open_document};

#[test]
fn xml() {
    let wide = letter().text(TEXT).replace("UTF-8", "UTF-16");
    let wide = Vec::from_iter(format!("\u{feff}{wide}").encode_utf16().flat_map(u16::to_le_bytes));
    let encrypted = r#"<m:file-entry m:full-path="content.xml"><m:encryption-data/></m:file-entry></m:manifest>"#;
    let report = rule("document/xml")
        .named("a.docx")
        .fires_on(letter().replacing(TEXT, &line(17), "R&D").zipped(), NoFix)
        .spares(letter().with(TEXT, wide).zipped())
        .spares(letter().with("customXml/item1.xml", "<unused").zipped())
        .named("a.odt")
        .fires_on(open_document("text").replacing("content.xml", "</office:document-content>", "").zipped(), NoFix)
        .spares(
            open_document("text")
                .with("content.xml", "\x01\x02")
                .replacing(MANIFEST, "</m:manifest>", encrypted)
                .zipped(),
        )
        .named("a.epub")
        .fires_on(book().replacing("OPS/two.xhtml", "<body>", "<body>&nbsp;").zipped(), NoFix)
        .spares(book().with("OPS/two.xhtml", "<!DOCTYPE html SYSTEM 'xhtml11.dtd'><html>&nbsp;</html>").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error document/xml
      "word/document.xml", byte 1934: line 20, column 21: a bare `&`
      help: save the document again from its source, or get another copy
    error document/xml
      "content.xml", byte 77: line 43, column 29: the part ends before its XML does
      help: save the document again from its source, or get another copy
    error document/xml
      "OPS/two.xhtml", byte 2079: line 2, column 50: an entity that is not defined
      help: save the document again from its source, or get another copy
    "#);
}

#[test]
fn missing_part() {
    let report = rule("document/missing-part")
        .named("a.docx")
        .fires_on(letter().without("word/media/a.png").zipped(), NoFix)
        .spares(letter().replacing(TEXT_LINKS, "media/a.png", "/Word/Media/%61.png").zipped())
        .spares(letter().replacing(TEXT_LINKS, "media/a.png", "../NULL").zipped())
        .spares(letter().replacing(TEXT_LINKS, "media/a.png", "b.png\" TargetMode=\"External").zipped())
        .named("a.odt")
        .fires_on(open_document("text").without("content.xml").zipped(), NoFix)
        .leaves_to("document/dangling-reference", open_document("text").without("styles.xml").zipped())
        .named("a.epub")
        .fires_on(book().without("OPS/two.xhtml").zipped(), NoFix)
        .leaves_to("document/dangling-reference", book().without("OPS/a.png").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error document/missing-part
      "word/_rels/document.xml.rels", byte 1222: it names "word/media/a.png", which the archive lacks
      help: save the document again from its source, or get another copy
    error document/missing-part
      "META-INF/manifest.xml", byte 545: it names "content.xml", which the archive lacks
      help: save the document again from its source, or get another copy
    error document/missing-part
      "OPS/book.opf", byte 231: it names "OPS/two.xhtml", which the archive lacks
      help: save the document again from its source, or get another copy
    "#);
}

#[test]
fn dangling_reference() {
    let report = rule("document/dangling-reference")
        .named("a.odt")
        .fires_on(open_document("text").without("Pictures/a.png").zipped(), NoFix)
        .spares(
            open_document("text")
                .replacing(MANIFEST, "</m:m", r#"<m:file-entry m:full-path="layout-cache"/></m:m"#)
                .zipped(),
        )
        .named("a.docx")
        .fires_on(letter().replacing(TEXT, "rId3", "rId9").zipped(), NoFix)
        .report();
    assert_snapshot!(report, @r#"
    note document/dangling-reference
      "META-INF/manifest.xml", byte 3529: it names "Pictures/a.png", which the archive lacks
      help: if the document shows a gap, save it again from its source
    note document/dangling-reference
      "word/document.xml", byte 1934: it uses the relationship "rId9", which "word/_rels/document.xml.rels" does not have
      help: if the document shows a gap, save it again from its source
    "#);
}
