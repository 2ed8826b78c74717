//! The rules of rules/mimetype/: the first entry of an EPUB or an OpenDocument file.

use super::prelude::*;

fn book() -> Vec<u8> {
    archive([mimetype(), subject()])
}

#[test]
fn compressed() {
    let report = rule("mimetype/compressed")
        .fires_on(archive([mimetype().method(8).streamed(), subject()]), Safe(book()))
        // Only this entry has to be stored.
        .spares(book())
        .spares(archive([mimetype(), file("dir/mimetype")]))
        .report();
    assert_snapshot!(report, @r#"
    error mimetype/compressed
      "mimetype", byte 8: local header: the method is 8 (deflate), expected 0 (stored)
      safe fix: store it
    "#);
}

#[test]
fn content() {
    let report = rule("mimetype/content")
        .fires_on(archive([mimetype().data("application/epub+zip\n")]), NoFix)
        .spares(book())
        .report();
    assert_snapshot!(report, @r#"
    error mimetype/content
      "mimetype", byte 0: the content is "application/epub+zip\u{a}", expected exactly "application/epub+zip"
      help: write the file with `printf application/epub+zip > mimetype`
    "#);
}

#[test]
fn extra() {
    let report = rule("mimetype/extra")
        .fires_on(archive([stamped(mimetype()), subject()]), Safe(book()))
        .spares(archive([mimetype(), stamped(subject())]))
        // A central block moves nothing.
        .spares(archive([mimetype().extras("", unix3(1000)), subject()]))
        .report();
    assert_snapshot!(report, @r#"
    error mimetype/extra
      "mimetype", byte 38: local header: the entry has an extra field of 13 bytes, expected none
      safe fix: drop the extra field
    "#);
}

#[test]
fn missing() {
    let report = rule("mimetype/missing").fires_on(plain(), NoFix).spares(archive([mimetype()])).report();
    assert_snapshot!(report, @"
    warning mimetype/missing
      the archive has no entry `mimetype`
      help: pack the folder's content, not the folder, with `mimetype` first
    ");
}

#[test]
fn order() {
    let report = rule("mimetype/order")
        .fires_on(archive([subject(), mimetype()]), Safe(book()))
        .spares(archive([mimetype(), subject(), file("dir/mimetype")]))
        .report();
    assert_snapshot!(report, @r#"
    error mimetype/order
      "mimetype", byte 85: local header: the entry is number 2 in the file, expected at the front
      safe fix: move it to the front
    "#);
}
