//! The rules of rules/name/: where a name leads, which names collide, and how a name is encoded.

use super::prelude::*;

/// One name in the headers, and the `real` one in a Unicode Path block.
fn with_two_names(name: &[u8], real: &str) -> Vec<u8> {
    among(file(name).made_on_windows().extra(unicode_path(name, real)))
}

/// Two contents with one CRC and one length.
fn same_crc() -> [Entry; 2] {
    ["plumless", "buckeroo"].map(|content| subject().stored().data(content))
}

#[test]
fn absolute() {
    let report = rule("name/absolute")
        .fires_on(among(file("/etc/passwd")), Unsafe(among(file("etc/passwd"))))
        .fires_on(among(file("C:\\x")), Unsafe(among(file("x"))))
        .fires_on(among_all([folder("/"), subject()]), Unsafe(plain()))
        .fires_on(with_two_names(b"/dir/caf\x82", "/dir/café"), Unsafe(with_two_names(LEGACY, REAL)))
        .fires_on(among_all([subject(), file("/dir/subject").data("other")]), NoFix)
        .fires_on(among(file("/../x")), NoFix)
        .fires_on(
            archive([
                file("[Content_Types].xml").data("<Override PartName=\"c:/x\"/>"),
                file("_rels/.rels"),
                file("c:/x"),
            ]),
            NoFix,
        )
        .spares(among(file("etc/passwd")))
        .spares(among(file("dir/C:x")))
        .report();
    assert_snapshot!(report, @r#"
    error name/absolute
      "/etc/passwd", byte 320: central header: "/etc/passwd" starts at a root or a drive, expected a relative path
      unsafe fix: make it a plain relative path
    error name/absolute
      "C:\x", byte 313: central header: "C:\x" starts at a root or a drive, expected a relative path
      unsafe fix: make it a plain relative path
    error name/absolute
      "/", byte 351: central header: "/" starts at a root or a drive, expected a relative path
      unsafe fix: drop the entry, which stands for the root
    error name/absolute
      "/dir/café", byte 337: central header: "/dir/café" starts at a root or a drive, expected a relative path
      unsafe fix: make it a plain relative path
    error name/absolute
      "/dir/subject", byte 426: central header: "/dir/subject" starts at a root or a drive, expected a relative path
      help: make the archive again with relative names
    error name/absolute
      "/../x", byte 314: central header: "/../x" starts at a root or a drive, expected a relative path
      help: make the archive again with relative names
    error name/absolute
      "c:/x", byte 409: central header: "c:/x" starts at a root or a drive, expected a relative path
      help: make the archive again with relative names
    "#);
}

#[test]
fn backslash() {
    let report = rule("name/backslash")
        .fires_on(among(file("dir\\subject").made_on_windows()), Safe(among(subject().made_on_windows())))
        .fires_on(among(file("dir\\subject")), Unsafe(plain()))
        .fires_on(with_two_names(b"dir\\caf\x82", "dir\\café"), Safe(with_two_names(LEGACY, REAL)))
        .fires_on(
            with_two_names(b"a\\\x95\x5c", "a\\表"),
            Safe(among(file("a/表").utf8().central(|head| head.attributes |= 0x20))),
        )
        .fires_on(among_all([subject(), file("dir\\subject").made_on_windows()]), NoFix)
        // The second byte of this Shift-JIS character is 0x5C.
        .spares(with_two_names(b"a/\x95\x5c", "a/表"))
        .report();
    assert_snapshot!(report, @r#"
    warning name/backslash
      "dir\subject", byte 320: central header: the name has backslashes, expected slashes between folders
      safe fix: replace them with slashes
    warning name/backslash
      "dir\subject", byte 320: central header: the name has backslashes, expected slashes between folders
      unsafe fix: replace them with slashes
    warning name/backslash
      "dir\café", byte 335: central header: the name has backslashes, expected slashes between folders
      safe fix: replace them with slashes
    warning name/backslash
      "a\表", byte 327: central header: the name has backslashes, expected slashes between folders
      safe fix: replace them with slashes
    warning name/backslash
      "dir\subject", byte 462: central header: the name has backslashes, expected slashes between folders
      help: mend the other findings on this name first; a name in a legacy code page needs --encoding
    "#);
}

#[test]
fn case_collision() {
    let report = rule("name/case-collision")
        .fires_on(among_all([subject(), file("Dir/other")]), NoFix)
        .fires_on(among_all([file("Straße").utf8(), file("STRASSE")]), NoFix)
        .spares(among_all([file("a/README"), file("b/readme")]))
        .spares(among_all([file("e"), file("é").utf8()]))
        .report();
    assert_snapshot!(report, @r#"
    note name/case-collision
      "dir/subject", byte 403: central header: the path and that of "Dir/other" differ only in case, in whole or in a folder
      help: if the archive is for Windows or macOS, give one of them another name with --rename
    note name/case-collision
      "STRASSE", byte 450: central header: the path and that of "Straße" differ only in case, in whole or in a folder
      help: if the archive is for Windows or macOS, give one of them another name with --rename
    "#);
}

#[test]
fn control_character() {
    let report = rule("name/control-character")
        .fires_on(among(file("a\0b").utf8()), Unsafe(among(file("a_b").utf8())))
        .fires_on(among(file("a\u{9b}b").utf8()), Unsafe(among(file("a_b").utf8())))
        .fires_on(with_two_names(b"a\0?", "é"), NoFix)
        .spares(among(file("dir/Icon\r")))
        // The first character after the C1 controls.
        .spares(among(file("a\u{a0}b").utf8()))
        .report();
    assert_snapshot!(report, @r#"
    error name/control-character
      "a\u{0}b", byte 312: central header: the name holds the control character U+0000
      unsafe fix: rename it, with `_` for what is not allowed
    error name/control-character
      "a\u{9b}b", byte 313: central header: the name holds the control character U+009B
      unsafe fix: rename it, with `_` for what is not allowed
    error name/control-character
      "é", byte 323: central header: the header's own name holds the control character U+0000
      help: give the entry another name with --rename, or leave it out with --remove
    "#);
}

#[test]
fn duplicate() {
    let executable = || subject().mode(0o100_755);
    let with_block = || subject().extras(block(0x9999, "only here"), "");
    let private_folder = || folder("d/").mode(0o040_700);
    let link_to = |target| link("l", "").extra(asi(0o120_777, 0, target));
    let report = rule("name/duplicate")
        .fires_on(among_all([subject(), subject().data("other").extra(unicode_path("dir/subject", "é"))]), NoFix)
        .fires_on(among_all([subject(), subject(), subject()]), Safe(plain()))
        .fires_on(among_all([stamped(subject()), subject().time(1 << 21 | 1 << 16)]), Safe(among(stamped(subject()))))
        .fires_on(among_all(same_crc()), Unsafe(among(same_crc()[1].clone())))
        .fires_on(among_all([subject(), executable()]), Unsafe(among(executable())))
        .fires_on(among_all([subject(), with_block()]), Unsafe(among(with_block())))
        .fires_on(among_all([folder("d/"), private_folder()]), Unsafe(among(private_folder())))
        .fires_on(among_all([link_to("one"), link_to("two")]), Unsafe(among(link_to("two"))))
        .fires_on(among_all([subject(), file("./dir//subject")]), NoFix)
        .fires_on(among_all([file("é").utf8(), file("e\u{301}").utf8()]), NoFix)
        .spares(among_all([subject(), file("dir/Subject")]))
        .spares(among_all([subject(), file("other/dir/subject")]))
        .report();
    assert_snapshot!(report, @r#"
    error name/duplicate
      "é", byte 436: central header: the entry "dir/subject" has the same path, and readers differ on which counts
      help: make the archive again with one entry for each path
    error name/duplicate (2 times)
      "dir/subject", byte 547: central header: an earlier entry has the same name and the same content
      "dir/subject", byte 604: central header: an earlier entry has the same name and the same content
      safe fix: drop the copy
    error name/duplicate
      "dir/subject", byte 484: central header: an earlier entry has the same name and the same content
      safe fix: drop the copy
    error name/duplicate
      "dir/subject", byte 333: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    error name/duplicate
      "dir/subject", byte 405: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    error name/duplicate
      "dir/subject", byte 418: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    error name/duplicate
      "d/", byte 299: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    error name/duplicate
      "l", byte 339: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    error name/duplicate
      "./dir//subject", byte 465: central header: the entry "dir/subject" has the same path, and readers differ on which counts
      help: make the archive again with one entry for each path
    error name/duplicate
      "é", byte 436: central header: the entry "é" has the same path, and readers differ on which counts
      help: make the archive again with one entry for each path
    "#);
}

#[test]
fn empty() {
    let report = rule("name/empty")
        .fires_on(among_all([file("").data(""), subject()]), Unsafe(plain()))
        .fires_on(among(file("").utf8()), NoFix)
        .spares(among(file(" ")))
        .report();
    assert_snapshot!(report, @r#"
    error name/empty
      "", byte 352: central header: the entry has no name
      unsafe fix: drop the entry, which stands for the root
    error name/empty
      "", byte 309: central header: the entry has no name
      help: make the archive again with a name for the entry, or leave the entry out with --remove
    "#);
}

#[test]
fn epub_character() {
    let report = rule("name/epub-character")
        .fires_on(among(file("a\u{e000}").utf8()), NoFix)
        // The first character after the private-use area.
        .spares(among(file("a\u{f900}").utf8()))
        .spares(among(file("chapter 1 (draft).xhtml")))
        .report();
    assert_snapshot!(report, @r#"
    error name/epub-character
      "a", byte 313: central header: the name holds `` (U+E000), which EPUB does not allow
      help: rename the file and the references to it
    "#);
}

#[test]
fn file_directory_conflict() {
    let report = rule("name/file-directory-conflict")
        .fires_on(among_all([file("dir").data("").stored(), subject()]), Unsafe(among_all([folder("dir/"), subject()])))
        .fires_on(among_all([file("dir/subject/a/b"), subject()]), NoFix)
        .fires_on(among_all([subject(), folder("dir/subject/")]), NoFix)
        .spares(among_all([subject(), file("dir/subject.d/a")]))
        .spares(among_all([folder("dir/"), subject()]))
        .report();
    assert_snapshot!(report, @r#"
    error name/file-directory-conflict
      "dir", byte 353: central header: the entry is an empty file, but other entries need a folder of its name
      unsafe fix: make it a folder
    error name/file-directory-conflict
      "dir/subject/a/b", byte 409: central header: the path needs a folder where "dir/subject" is a file
      help: rename one of them and make the archive again
    error name/file-directory-conflict
      "dir/subject/", byte 419: central header: the path needs a folder where "dir/subject" is a file
      help: rename one of them and make the archive again
    "#);
}

#[test]
fn header_not_utf8() {
    let report = rule("name/header-not-utf8")
        .fires_on(legacy_name(REAL), Safe(flagged_name()))
        .spares(among(file(REAL).extra(unicode_path(REAL, REAL))))
        .report();
    assert_snapshot!(report, @r#"
    note name/header-not-utf8
      "dir/café", byte 343: central header, block 0x7075 (Unicode Path): the header's name is in a legacy code page, and only this block has it in UTF-8
      optional fix: put the UTF-8 name in the header, with bit 11
    "#);
}

#[test]
fn invalid_utf8() {
    let report = rule("name/invalid-utf8")
        .fires_on(among(file(LEGACY).utf8()), NoFix)
        .fires_on(among(legacy_entry().utf8()), Safe(among(legacy_entry())))
        .spares(flagged_name())
        .spares(legacy_name(REAL))
        .report();
    assert_snapshot!(report, @r#"
    error name/invalid-utf8
      "dir/café", byte 317: central header: bit 11 says UTF-8, but byte 7 of the name, 0x82, is not
      help: --encoding converts it; `auto` takes the likeliest code page
    error name/invalid-utf8
      "dir/café", byte 335: central header: bit 11 says UTF-8, but byte 7 of the name, 0x82, is not
      safe fix: clear bit 11, since a block holds the real name
    "#);
}

#[test]
fn legacy_encoding() {
    let report = rule("name/legacy-encoding")
        .fires_on(among(file(LEGACY)), NoFix)
        .spares(legacy_name(REAL))
        .leaves_to("name/utf8-flag", among(file(REAL)))
        .report();
    assert_snapshot!(report, @r#"
    warning name/legacy-encoding
      "dir/café", byte 317: central header: the name is not ASCII and states no encoding; with `--encoding cp437`, the likeliest, it reads "dir/café"
      help: if the names read right, --encoding with that code page converts them
    "#);
}

#[test]
fn non_ascii() {
    let report =
        rule("name/non-ascii").fires_on(among(file("é").utf8()), NoFix).spares(among(file("%C3%A9~").utf8())).report();
    assert_snapshot!(report, @r#"
    note name/non-ascii
      "é", byte 311: central header: the name holds `é` (U+00E9), which is not ASCII
      help: rename the part and the references to it
    "#);
}

#[test]
fn non_canonical() {
    let report = rule("name/non-canonical")
        .fires_on(among_all([folder("./"), file("./a")]), Unsafe(among(file("a"))))
        .fires_on(among(file("a//b")), Unsafe(among(file("a/b"))))
        .fires_on(among(file("a/.../b")), NoFix)
        .spares(among(file(".a/b./..c")))
        .spares(among(folder("a/")))
        .report();
    assert_snapshot!(report, @r#"
    note name/non-canonical (2 times)
      "./", byte 344: central header: the name has a segment that is empty or only dots, which readers tidy in different ways
      "./a", byte 392: central header: the name has a segment that is empty or only dots, which readers tidy in different ways
      unsafe fix: drop the entry, which stands for the root; or make it a plain relative path
    note name/non-canonical
      "a//b", byte 313: central header: the name has a segment that is empty or only dots, which readers tidy in different ways
      unsafe fix: make it a plain relative path
    note name/non-canonical
      "a/.../b", byte 316: central header: the name has a segment that is empty or only dots, which readers tidy in different ways
      help: if programs look entries up by name, make the archive again with plain names
    "#);
}

#[test]
fn stand_in() {
    let report = rule("name/stand-in")
        .fires_on(among(file("dir/caf?").extra(unicode_path("dir/caf?", REAL))), Safe(flagged_name()))
        .spares(among(file("dir/caf?")))
        .spares(legacy_name(REAL))
        .report();
    assert_snapshot!(report, @r#"
    note name/stand-in
      "dir/café", byte 343: central header, block 0x7075 (Unicode Path): the header has a stand-in for the name, and only this block the real one
      optional fix: put the UTF-8 name in the header, with bit 11
    "#);
}

#[test]
fn symlink_escape() {
    let report = rule("name/symlink-escape")
        .fires_on(among_all([link("d/up", ".."), link("d/UP", "x/y/z"), link("out", "d/up/..")]), NoFix)
        .fires_on(among(link("a", "..\0x")), NoFix)
        .fires_on(among(link("a/b", "../../c")), NoFix)
        .fires_on(among(link("a", "/etc")), NoFix)
        .fires_on(among(link("a", &format!("../{}", "x".repeat(256)))), NoFix)
        .fires_on(among_all([link("a/up", ".."), link("b", "a/up/..")]), NoFix)
        .spares(among(link("a/b", "../c")))
        .spares(among(file("a/b").stored().data("../../c")))
        .report();
    assert_snapshot!(report, @r#"
    error name/symlink-escape
      "out", byte 191: the link leads to "d/up/..", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    error name/symlink-escape
      "a", byte 114: the link leads to "..", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    error name/symlink-escape
      "a/b", byte 116: the link leads to "../../c", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    error name/symlink-escape
      "a", byte 114: the link leads to "/etc", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    error name/symlink-escape
      "a", byte 114: the link leads to "../xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    error name/symlink-escape
      "b", byte 150: the link leads to "a/up/..", outside the target folder
      help: replace the link with the file that it leads to, leave it out with --remove, or allow it in zipfix.toml
    "#);
}

#[test]
fn through_symlink() {
    let report = rule("name/through-symlink")
        .fires_on(among_all([link("dir", "zzz"), subject()]), NoFix)
        .fires_on(among_all([link("DIR", "zzz"), subject()]), NoFix)
        .spares(among_all([link("di", "zzz"), subject()]))
        // As in a macOS framework: the link is there, but entries use the real path.
        .spares(among_all([link("Versions/Current", "A"), file("Versions/A/lib")]))
        .report();
    assert_snapshot!(report, @r#"
    error name/through-symlink
      "dir/subject", byte 405: central header: the path leads through the symlink "dir"
      help: make the archive again from trusted files
    error name/through-symlink
      "dir/subject", byte 405: central header: the path leads through the symlink "DIR"
      help: make the archive again from trusted files
    "#);
}

#[test]
fn too_long() {
    let report = rule("name/too-long")
        .fires_on(among(file("x".repeat(256)).utf8()), NoFix)
        .spares(among(file(format!("{0}/{0}", "x".repeat(255)))))
        .report();
    assert_snapshot!(report, @r#"
    warning name/too-long
      "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", byte 565: central header: the segment "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx" has more than 255 bytes
      help: shorten the name with --rename, or leave the entry out with --remove
    "#);
}

#[test]
fn trailing_dot() {
    let report = rule("name/trailing-dot")
        .fires_on(among(file("a./b").utf8()), Unsafe(among(file("a_/b").utf8())))
        .spares(among(file(".a/b.c")))
        .report();
    assert_snapshot!(report, @r#"
    warning name/trailing-dot
      "a./b", byte 313: central header: the segment "a." ends in a dot
      unsafe fix: rename it, with `_` for what is not allowed
    "#);
}

#[test]
fn trailing_space() {
    let report = rule("name/trailing-space")
        .fires_on(among(file("a /b").utf8()), Unsafe(among(file("a_/b").utf8())))
        .spares(among(file("a b/ c")))
        .report();
    assert_snapshot!(report, @r#"
    warning name/trailing-space
      "a /b", byte 313: central header: the segment "a " ends in a space
      unsafe fix: rename it, with `_` for what is not allowed
    "#);
}

#[test]
fn traversal() {
    let report = rule("name/traversal")
        .fires_on(among(file("a/../../x").utf8()), NoFix)
        .fires_on(among(file("..\\x").utf8()), NoFix)
        .fires_on(with_two_names(b"safe?", "../é"), NoFix)
        .fires_on(with_two_names(b"../?", "é"), NoFix)
        .fires_on(with_two_names(b"../\x82", "é"), NoFix)
        .spares(among(file("a../..b/c..d")))
        .report();
    assert_snapshot!(report, @r#"
    error name/traversal
      "a/../../x", byte 318: central header: "a/../../x" has a `..` segment, which can lead out of the target folder
      help: make the archive again from inside the folder, or leave the entry out with --remove
    error name/traversal
      "..\x", byte 313: central header: "..\x" has a `..` segment, which can lead out of the target folder
      help: make the archive again from inside the folder, or leave the entry out with --remove
    error name/traversal
      "../é", byte 328: central header: "../é" has a `..` segment, which can lead out of the target folder
      help: make the archive again from inside the folder, or leave the entry out with --remove
    error name/traversal
      "é", byte 324: central header: "../?" has a `..` segment, which can lead out of the target folder
      help: make the archive again from inside the folder, or leave the entry out with --remove
    error name/traversal
      "é", byte 324: central header: "../é" has a `..` segment, which can lead out of the target folder
      help: make the archive again from inside the folder, or leave the entry out with --remove
    "#);
}

#[test]
fn unprintable() {
    let report = rule("name/unprintable")
        .fires_on(among(file("a\u{200b}").utf8()), NoFix)
        .spares(among(file("e\u{301} 表 🙂").utf8()))
        .report();
    assert_snapshot!(report, @r#"
    error name/unprintable
      "a\u{200b}", byte 313: central header: the name holds `\u{200b}` (U+200B), which is not printable
      help: rename the file, or leave the entry out with --remove
    "#);
}

#[test]
fn utf8_flag() {
    let report = rule("name/utf8-flag")
        .fires_on(among(file(REAL)), Safe(among(file(REAL).utf8())))
        .fires_on(among(file(REAL).comment(b"\x82")), NoFix)
        .spares(flagged_name())
        .spares(among(file(REAL).extra(unicode_path(REAL, REAL))))
        .report();
    assert_snapshot!(report, @r#"
    warning name/utf8-flag
      "dir/café", byte 280: central header: the name is UTF-8, but bit 11 is clear, so it is read as code page 437
      safe fix: set bit 11
    warning name/utf8-flag
      "dir/café", byte 280: central header: the name is UTF-8, but bit 11 is clear, so it is read as code page 437
      help: the comment is not UTF-8, so pass --encoding for it
    "#);
}

#[test]
fn windows_character() {
    let report = rule("name/windows-character")
        .fires_on(among(file("a?").utf8()), Unsafe(among(file("a_").utf8())))
        .spares(among(file("a [1] {b} #$%&'+,;=@^~")))
        .report();
    assert_snapshot!(report, @r#"
    warning name/windows-character
      "a?", byte 311: central header: the name holds `?` (U+003F), which Windows does not allow
      unsafe fix: rename it, with `_` for what is not allowed
    "#);
}

#[test]
fn windows_device() {
    let report = rule("name/windows-device")
        .fires_on(among(file("src/Com1.tar.gz").utf8()), Unsafe(among(file("src/Com1_.tar.gz").utf8())))
        .spares(among(file("src/Com10.tar.gz")))
        .spares(among(file("console/a.con")))
        .report();
    assert_snapshot!(report, @r#"
    warning name/windows-device
      "src/Com1.tar.gz", byte 324: central header: the segment "Com1.tar.gz" names a device on Windows
      unsafe fix: rename it, with `_` for what is not allowed
    "#);
}

#[test]
fn junk() {
    let report = rule("name/junk")
        .fires_on(among_all([folder("__MACOSX/"), file("a/._b"), file(".DS_Store"), file("a/Thumbs.db")]), NoFix)
        .spares(among_all([file("a._b"), file("MACOSX/a"), file(".gitignore"), file("my-Thumbs.db")]))
        .report();
    assert_snapshot!(report, @r#"
    note name/junk (4 times)
      "__MACOSX/", byte 521: central header: the entry is part of the Finder's __MACOSX folder
      "a/._b", byte 576: central header: the entry is the macOS attributes of another file
      ".DS_Store", byte 627: central header: the entry is the Finder's settings for a folder
      and 1 more (--all shows them)
      help: if a program trips over such entries, --remove-junk leaves them out
    "#);
}

#[test]
fn decomposed() {
    let report =
        rule("name/decomposed").fires_on(among(file("dir/cafe\u{301}").utf8()), NoFix).spares(flagged_name()).report();
    assert_snapshot!(report, @r#"
    note name/decomposed
      "dir/café", byte 319: central header: the name is not in Unicode normal form C
      help: --nfc composes the names
    "#);
}

#[test]
fn repeated_folder() {
    let report = rule("name/repeated-folder")
        .fires_on(among_all([folder("d/"), folder("d/")]), Safe(among(folder("d/"))))
        .fires_on(among_all([folder("d/"), folder("d/").comment("x")]), Unsafe(among(folder("d/").comment("x"))))
        .leaves_to("name/duplicate", among_all([folder("d/"), folder("d/").mode(0o040_700)]))
        .report();
    assert_snapshot!(report, @r#"
    note name/repeated-folder
      "d/", byte 347: central header: an earlier entry has the same name and the same content
      optional fix: drop the copy
    note name/repeated-folder
      "d/", byte 299: central header: a later entry has the same name, but other content or attributes
      unsafe fix: keep the last
    "#);
}

#[test]
fn document_character() {
    let report = rule("name/document-character")
        .fires_on(among(file("a|b")), NoFix)
        .fires_on(among(file("\u{1f600}.png").utf8()), NoFix)
        .spares(among(file("a*\u{6587}").utf8()))
        .report();
    assert_snapshot!(report, @r#"
    error name/document-character
      "a|b", byte 312: central header: the name holds `|` (U+007C), which LibreOffice does not allow
      help: rename the entry, and whatever in the document refers to it
    error name/document-character
      "😀.png", byte 317: central header: the name holds `😀` (U+1F600), which LibreOffice does not allow
      help: rename the entry, and whatever in the document refers to it
    "#);
}

#[test]
fn path_length() {
    let report = rule("name/path-length")
        .fires_on(among(file("abcdefghi/".repeat(25) + "index.html")), NoFix)
        // Windows counts UTF-16 units, not bytes.
        .spares(among(file("abcdefghé/".repeat(25) + "index.htm").utf8()))
        .report();
    assert_snapshot!(report, @r#"
    warning name/path-length
      "abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/abcdefghi/index.html", byte 569: central header: the path has 260 characters, too long for Windows' MAX_PATH of 260
      help: shorten the path with --rename, or leave the entry out with --remove
    "#);
}
