//! The rules of rules/unicode/: Info-ZIP's Unicode Path (0x7075) and Unicode Comment (0x6375) blocks.

use super::prelude::*;

/// A Unicode Path block made for the subject's name.
fn subject_path(text: &str) -> Vec<u8> {
    unicode_path("dir/subject", text)
}

/// A comment in code page 437, and a block for it that states `crc`.
fn legacy_comment(crc: u32) -> Vec<u8> {
    among(subject().comment(b"\x82").extras("", block(0x6375, bytes![1u8, crc, "é"])))
}

#[test]
fn ascii_name() {
    let report = rule("unicode/ascii-name")
        .fires_on(with_extra(subject_path("dir/subject")), Safe(plain()))
        .spares(among(file("dir/caf?").extra(unicode_path("dir/caf?", REAL))))
        .report();
    assert_snapshot!(report, @r#"
    note unicode/ascii-name
      "dir/subject", byte 351: central header, block 0x7075 (Unicode Path): the block adds nothing, since the name is ASCII
      optional fix: drop the block
    "#);
}

#[test]
fn backslash() {
    let report = rule("unicode/backslash")
        .fires_on(legacy_name(bytes!["dir\\café"]), Safe(legacy_name(REAL)))
        .spares(legacy_name(REAL))
        .leaves_to(
            "name/backslash",
            among(file(b"dir\\caf\x82").made_on_windows().extra(unicode_path(b"dir\\caf\x82", "dir\\café"))),
        )
        .report();
    assert_snapshot!(report, @r#"
    note unicode/backslash (2 times)
      "dir\café", byte 121: local header, block 0x7075 (Unicode Path): the block has backslashes where the header has slashes
      "dir\café", byte 343: central header, block 0x7075 (Unicode Path): the block has backslashes where the header has slashes
      optional fix: replace them with slashes
    "#);
}

#[test]
fn bom() {
    let report = rule("unicode/bom")
        .fires_on(legacy_name(bytes!["\u{feff}", REAL]), Safe(legacy_name(REAL)))
        // The first byte of this letter is that of the mark.
        .spares(among(file(b"\xb1").extra(unicode_path(b"\xb1", "\u{ff71}"))))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/bom (2 times)
      "\u{feff}dir/café", byte 121: local header, block 0x7075 (Unicode Path): the text starts with a byte order mark, expected none
      "\u{feff}dir/café", byte 346: central header, block 0x7075 (Unicode Path): the text starts with a byte order mark, expected none
      safe fix: drop the mark
    "#);
}

#[test]
fn comment_conflict() {
    let report = rule("unicode/comment-conflict")
        .fires_on(
            among(subject().comment("a").extras("", block(0x6375, bytes![1u8, crc(b"a"), "b"]))),
            Unsafe(among(subject().comment("a"))),
        )
        .spares(legacy_comment(crc(b"\x82")))
        .spares(among(subject().comment("a").extras("", block(0x6375, bytes![1u8, crc(b"a"), "a"]))))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/comment-conflict
      "dir/subject", byte 331: central header, block 0x6375 (Unicode Comment): the block has "b", the central header "a"
      unsafe fix: drop the block
    "#);
}

#[test]
fn comment_crc() {
    let report = rule("unicode/comment-crc")
        .fires_on(legacy_comment(0), Safe(legacy_comment(crc(b"\x82"))))
        .spares(legacy_comment(crc(b"\x82")))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/comment-crc
      "dir/subject", byte 331: central header, block 0x6375 (Unicode Comment): the block was made for a comment with CRC 0x00000000, the header's has 0xd1b40d81
      safe fix: correct the CRC
    "#);
}

#[test]
fn flag_mismatch() {
    let report = rule("unicode/flag-mismatch")
        .fires_on(among(file(REAL).local(|head| head.flags = 0x800)), Safe(flagged_name()))
        .spares(flagged_name())
        // Here the headers differ in the bit next to it.
        .spares(among(file(REAL).utf8().local(|head| head.flags |= 1 << 10)))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/flag-mismatch
      "dir/café", byte 89: local header: bit 11 is set in the local header only
      safe fix: set bit 11 by what the name is
    "#);
}

#[test]
fn invalid_utf8() {
    let report = rule("unicode/invalid-utf8")
        .fires_on(with_extra(unicode_path("dir/subject", b"\xff")), Safe(plain()))
        // It is the header's name that is not UTF-8.
        .spares(legacy_name(REAL))
        .report();
    assert_snapshot!(report, @r#"
    error unicode/invalid-utf8 (2 times)
      "dir/subject", byte 124: local header, block 0x7075 (Unicode Path): the block holds bytes that are not UTF-8
      "dir/subject", byte 341: central header, block 0x7075 (Unicode Path): the block holds bytes that are not UTF-8
      safe fix: drop the block
    "#);
}

#[test]
fn marker_form() {
    let report = rule("unicode/marker-form")
        .fires_on(among(file(REAL).extra(unicode_path(REAL, ""))), Safe(flagged_name()))
        .spares(among(file(b"\x82").extra(unicode_path(b"\x82", "é"))))
        .spares(among(file(REAL).extra(unicode_path(REAL, REAL))))
        .report();
    assert_snapshot!(report, @r#"
    note unicode/marker-form
      "dir/café", byte 336: central header, block 0x7075 (Unicode Path): the block only marks the header's name as UTF-8, which bit 11 says to more readers
      optional fix: put the UTF-8 name in the header, with bit 11
    "#);
}

#[test]
fn one_header() {
    let report = rule("unicode/one-header")
        .fires_on(among(file(LEGACY).extras("", unicode_path(LEGACY, REAL))), Safe(legacy_name(REAL)))
        .fires_on(with_extras(subject_path("../é"), ""), NoFix)
        .spares(legacy_name(REAL))
        // Only the central header has a comment, so only it has that block.
        .spares(legacy_comment(crc(b"\x82")))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/one-header
      "dir/café", byte 325: central header, block 0x7075 (Unicode Path): the real name is in this header only, expected in the local one too
      safe fix: copy the block to the other header
    warning unicode/one-header
      "dir/subject", byte 124: local header, block 0x7075 (Unicode Path): the real name is in this header only, expected in the central one too
      help: make the archive again from trusted files
    "#);
}

#[test]
fn path_conflict() {
    let report = rule("unicode/path-conflict")
        .fires_on(with_extra(subject_path("dir/other")), Unsafe(plain()))
        .fires_on(among(file(REAL).utf8().extra(unicode_path(REAL, "dir/thé"))), Unsafe(flagged_name()))
        .fires_on(
            among(file(LEGACY).extras(unicode_path(LEGACY, "dir/thé"), unicode_path(LEGACY, REAL))),
            Unsafe(legacy_name(REAL)),
        )
        .fires_on(with_extra(patched(unicode_path("dir/subject", "other"), 4, 0u8)), Unsafe(plain()))
        .spares(among(file("dir/caf?").extra(unicode_path("dir/caf?", REAL))))
        // The header may be in any code page: 0x82 is a Cyrillic letter in 866.
        .spares(legacy_name("dir/caf\u{412}"))
        .report();
    assert_snapshot!(report, @r#"
    error unicode/path-conflict (2 times)
      "dir/other", byte 124: local header, block 0x7075 (Unicode Path): the block names "dir/other", the header "dir/subject"
      "dir/other", byte 349: central header, block 0x7075 (Unicode Path): the block names "dir/other", the header "dir/subject"
      unsafe fix: keep the header's name
    error unicode/path-conflict (2 times)
      "dir/thé", byte 122: local header, block 0x7075 (Unicode Path): the block names "dir/thé", the header "dir/café"
      "dir/thé", byte 344: central header, block 0x7075 (Unicode Path): the block names "dir/thé", the header "dir/café"
      unsafe fix: keep the header's name
    error unicode/path-conflict
      "dir/café", byte 121: local header, block 0x7075 (Unicode Path): the block names "dir/thé", the central one "dir/café"
      unsafe fix: take the central block
    error unicode/path-conflict (2 times)
      "dir/subject", byte 124: local header, block 0x7075 (Unicode Path): the block, of version 0, names "other"
      "dir/subject", byte 345: central header, block 0x7075 (Unicode Path): the block, of version 0, names "other"
      unsafe fix: keep the header's name
    "#);
}

#[test]
fn path_crc() {
    let report = rule("unicode/path-crc")
        .fires_on(with_extra(unicode_path(LEGACY, REAL)), Safe(plain()))
        .fires_on(among(file(LEGACY).extra(unicode_path("", REAL))), Safe(legacy_name(REAL)))
        // The CRC is that of the header's name, not of the block's.
        .spares(legacy_name(REAL))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/path-crc (2 times)
      "dir/subject", byte 124: local header, block 0x7075 (Unicode Path): the block was made for a name with CRC 0x7a41bbd6, the header's has 0x3ed90141
      "dir/subject", byte 349: central header, block 0x7075 (Unicode Path): the block was made for a name with CRC 0x7a41bbd6, the header's has 0x3ed90141
      safe fix: drop the stale block
    warning unicode/path-crc (2 times)
      "dir/café", byte 121: local header, block 0x7075 (Unicode Path): the block was made for a name with CRC 0x00000000, the header's has 0x7a41bbd6
      "dir/café", byte 343: central header, block 0x7075 (Unicode Path): the block was made for a name with CRC 0x00000000, the header's has 0x7a41bbd6
      safe fix: correct the CRC
    "#);
}

#[test]
fn redundant() {
    let report = rule("unicode/redundant")
        .fires_on(among(file(REAL).utf8().extra(unicode_path(REAL, REAL))), Safe(flagged_name()))
        .spares(among(file(REAL).extra(unicode_path(REAL, REAL))))
        .spares(flagged_name())
        .report();
    assert_snapshot!(report, @r#"
    note unicode/redundant
      "dir/café", byte 345: central header, block 0x7075 (Unicode Path): the block adds nothing, since bit 11 is set
      optional fix: drop the block
    "#);
}

#[test]
fn repeats_name() {
    let report = rule("unicode/repeats-name")
        .fires_on(among(file(REAL).extra(unicode_path(REAL, REAL))), Safe(flagged_name()))
        .spares(legacy_name(REAL))
        .spares(among(file(REAL).extra(unicode_path(REAL, ""))))
        .report();
    assert_snapshot!(report, @r#"
    note unicode/repeats-name
      "dir/café", byte 345: central header, block 0x7075 (Unicode Path): the block repeats the header's UTF-8 name, where bit 11 would do
      optional fix: put the UTF-8 name in the header, with bit 11
    "#);
}

#[test]
fn trailing_nul() {
    let report = rule("unicode/trailing-nul")
        .fires_on(legacy_name(bytes![REAL, 0u8]), Safe(legacy_name(REAL)))
        // This NUL is padding after the block.
        .spares(among(legacy_entry().extras(0u8, "")))
        .report();
    assert_snapshot!(report, @r#"
    warning unicode/trailing-nul (2 times)
      "dir/café\u{0}", byte 121: local header, block 0x7075 (Unicode Path): the text ends in a NUL byte, expected none
      "dir/café\u{0}", byte 344: central header, block 0x7075 (Unicode Path): the text ends in a NUL byte, expected none
      safe fix: drop the NUL
    "#);
}

#[test]
fn version() {
    let report = rule("unicode/version")
        .fires_on(with_extra(patched(subject_path("é"), 4, 2u8)), Unsafe(plain()))
        .spares(legacy_name(REAL))
        .report();
    assert_snapshot!(report, @r#"
    note unicode/version (2 times)
      "dir/subject", byte 128: local header, block 0x7075 (Unicode Path): version 2, expected 1
      "dir/subject", byte 346: central header, block 0x7075 (Unicode Path): version 2, expected 1
      unsafe fix: drop the block
    "#);
}
