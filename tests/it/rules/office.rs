//! The rules of rules/office/: what Office Open XML asks of a package.

use super::prelude::*;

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

fn leading_to(target: &str) -> Entry {
    let link = format!(r#"<Relationship Type="urn:relationships/officeDocument" Target="{target}"/>"#);
    file("_rels/.rels").data(format!("<Relationships>{link}</Relationships>"))
}

#[test]
fn relationships() {
    let report = rule("office/relationships")
        .named("in.docx")
        .fires_on(document([file("word/document.xml")]), NoFix)
        .spares(document([leading_to("word/document.xml"), file("word/document.xml")]))
        .report();
    assert_snapshot!(report, @r#"
    error office/relationships
      the archive has no entry `_rels/.rels` that leads to "word/document.xml"
      help: pack the document again, with the hidden file `_rels/.rels`
    "#);
}

#[test]
fn main_part() {
    let report = rule("office/main-part")
        .named("in.docx")
        .fires_on(document([leading_to("word/document.xml"), file("word/styles.xml")]), NoFix)
        .spares(document([leading_to("/Word/document2.xml"), file("word/document2.xml")]))
        .report();
    assert_snapshot!(report, @r#"
    error office/main-part
      byte 93: `_rels/.rels` leads to "word/document.xml", which the archive lacks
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
