//! The rules of rules/office/: what Office Open XML asks of a package.

use super::prelude::*;
use crate::packages::documents::{TEXT, TEXT_LINKS, TYPES, letter, workbook};

#[test]
fn content_types() {
    let report = rule("office/content-types")
        .fires_on(plain(), NoFix)
        .spares(among(file("[Content_Types].xml")))
        // Part names are compared without regard to case.
        .spares(among(file("[content_types].xml")))
        .report();
    assert_snapshot!(report, @"
    error office/content-types
      the archive has no entry `[Content_Types].xml`
      help: pack the folder's content, not the folder; if the entry is missing there too, save the document again
    ");
}

fn document(parts: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    archive([file("[Content_Types].xml")].into_iter().chain(parts))
}

#[test]
fn relationships() {
    let report = rule("office/relationships")
        .named("in.docx")
        .fires_on(letter().without("_rels/.rels").zipped(), NoFix)
        .fires_on(
            letter()
                .replacing("_rels/.rels", "/officeDocument\"", "/other\"")
                .replacing("_rels/.rels", "document.xml", "styles.xml")
                .zipped(),
            NoFix,
        )
        .spares(letter().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error office/relationships
      the archive has no entry `_rels/.rels` that leads to "word/document.xml"
      help: pack the document again, with the hidden file `_rels/.rels`
    error office/relationships
      "_rels/.rels", byte 900: no relationship of the package leads to "word/document.xml"
      help: pack the document again, with the hidden file `_rels/.rels`
    "#);
}

#[test]
fn main_part() {
    let report = rule("office/main-part")
        .named("in.docx")
        .fires_on(letter().without(TEXT).zipped(), NoFix)
        .spares(letter().replacing("_rels/.rels", "word/", "/Word/").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error office/main-part
      "_rels/.rels", byte 900: it leads to "word/document.xml", which the archive lacks
      help: save the document again from its source
    "#);
}

#[test]
fn part_case() {
    let report = rule("office/part-case")
        .fires_on(archive([file("[content_types].xml")]), Safe(document([])))
        .spares(document([file("word/[content_types].xml")]))
        .report();
    assert_snapshot!(report, @r#"
    error office/part-case
      "[content_types].xml", byte 139: central header: the usual spelling is "[Content_Types].xml"
      safe fix: spell it so
    "#);
}

#[test]
fn zip64_version() {
    // It is encrypted, so nothing decodes it.
    let sheet = |version| {
        let sizes = |head: &mut Head| {
            (head.size, head.compressed, head.extra) = (SENTINEL, SENTINEL, block(1, bytes![1u64 << 32, 60u64]))
        };
        archive([locked().version(45).both(sizes).local(move |head| head.version = version)])
    };
    let report = rule("office/zip64-version")
        .fires_on(sheet(20), Safe(sheet(45)))
        // The upper byte names a host, and is no part of the version.
        .fires_on(sheet(0x0314), Safe(sheet(45)))
        .spares(sheet(45))
        .report();
    assert_snapshot!(report, @r#"
    error office/zip64-version
      "dir/subject", byte 4: local header: the version needed is 2.0, expected 4.5 for sizes beyond 32 bits
      safe fix: state version 4.5
    error office/zip64-version
      "dir/subject", byte 4: local header: the version needed is 2.0, expected 4.5 for sizes beyond 32 bits
      safe fix: state version 4.5
    "#);
}

#[test]
fn ratio() {
    let zeros = |len| among(subject().data(vec![0; len]));
    let report = rule("office/ratio")
        .fires_on(zeros(102_401), Safe(among(subject().data(vec![0; 102_401]).stored())))
        .spares(zeros(102_400))
        .report();
    assert_snapshot!(report, @r#"
    note office/ratio
      "dir/subject", byte 124: 115 bytes unpack to 102401, more than Apache POI allows by default
      optional fix: store it
    "#);
}

#[test]
fn part_type() {
    let report = rule("office/part-type")
        .named("a.docx")
        .fires_on(letter().replacing(TYPES, "\"png\"", "\"gif\"").zipped(), NoFix)
        .fires_on(letter().replacing(TYPES, "/word/document.xml", "/word/other.xml").zipped(), NoFix)
        .spares(letter().replacing(TYPES, "\"png\"", "\"PNG\"").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error office/part-type
      "[Content_Types].xml", byte 0: it gives "word/media/a.png" no type
      help: save the document again from its source
    error office/part-type
      "[Content_Types].xml", byte 0: it gives "word/document.xml" no type but "application/xml"
      help: save the document again from its source
    "#);
}

#[test]
fn unknown_id() {
    let report = rule("office/unknown-id")
        .named("a.xlsx")
        .fires_on(workbook().replacing("xl/workbook.xml", "rId2", "rId9").zipped(), NoFix)
        // Excel lists the macro modules of an old workbook so.
        .spares(workbook().replacing("xl/workbook.xml", "rId2", "").zipped())
        .named("a.docx")
        .fires_on(letter().without(TEXT_LINKS).zipped(), NoFix)
        .report();
    assert_snapshot!(report, @r#"
    error office/unknown-id
      "xl/workbook.xml", byte 1354: it uses the relationship "rId9", which "xl/_rels/workbook.xml.rels" does not have
      help: save the document again from its source, or get another copy
    error office/unknown-id
      "word/document.xml", byte 1222: it uses the relationship "rId2", which "word/_rels/document.xml.rels" does not have
      help: save the document again from its source, or get another copy
    "#);
}
