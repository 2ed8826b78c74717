//! The rules of rules/comment/: the comments of entries and of the archive.

use super::prelude::*;

#[test]
fn control_bytes() {
    let report = rule("comment/control-bytes")
        .fires_on(commented(bytes![b"\x03"]), Unsafe(plain()))
        // A tab is 0x09.
        .spares(commented("one\ttwo\r\n"))
        .report();
    assert_snapshot!(report, @"
    error comment/control-bytes
      byte 411: the archive's comment holds byte 0x03
      unsafe fix: drop the comment
    ");
}

#[test]
fn entry() {
    let report = rule("comment/entry")
        .fires_on(among(subject().comment("hello")), Unsafe(plain()))
        .spares(commented("hello"))
        .report();
    assert_snapshot!(report, @r#"
    error comment/entry
      "dir/subject", byte 331: central header: the entry has a comment of 5 bytes
      unsafe fix: drop the comment
    "#);
}

#[test]
fn invalid_utf8() {
    let report = rule("comment/invalid-utf8")
        .fires_on(among(subject().utf8().comment(b"\x82")), Unsafe(among(subject().utf8())))
        .spares(among(subject().utf8().comment("é")))
        .spares(among(subject().comment(b"\x82")))
        .report();
    assert_snapshot!(report, @r#"
    warning comment/invalid-utf8
      "dir/subject", byte 331: central header: the comment is not UTF-8, although bit 11 says so
      unsafe fix: drop the comment
    "#);
}

#[test]
fn legacy_encoding() {
    let report = rule("comment/legacy-encoding")
        .fires_on(among(legacy_entry().comment(bytes![b"th\x82"])), Safe(among(file(REAL).utf8().comment("thé"))))
        .spares(among(legacy_entry().comment("the")))
        .spares(among(subject().comment("thé")))
        .report();
    assert_snapshot!(report, @r#"
    note comment/legacy-encoding
      "dir/café", byte 361: central header: the comment is not UTF-8, and the header states no encoding
      optional fix: convert it to UTF-8
    "#);
}

#[test]
fn utf8_flag() {
    let report = rule("comment/utf8-flag")
        .fires_on(among(subject().comment("é")), Safe(among(subject().comment("é").utf8())))
        .spares(among(subject().comment("é").utf8()))
        .spares(among(subject().comment("e")))
        .report();
    assert_snapshot!(report, @r#"
    warning comment/utf8-flag
      "dir/subject", byte 331: central header: the comment is UTF-8, but bit 11 is clear
      safe fix: set bit 11
    "#);
}

#[test]
fn long() {
    let report = rule("comment/long")
        .fires_on(commented("a".repeat(513)), Unsafe(plain()))
        .spares(commented("a".repeat(512)))
        .report();
    assert_snapshot!(report, @"
    warning comment/long
      byte 411: the archive's comment has 513 bytes, expected at most 512
      unsafe fix: drop the comment
    ");
}
