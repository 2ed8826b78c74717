//! Names and comments.

use super::Case;
use super::Remedy::{NoFix, Safe, Unsafe};
use crate::builder::{Entry, Zip, among, bytes, file, folder, link};
use crate::pieces::*;

pub(super) fn cases() -> Vec<Case> {
    [paths(), collisions(), encodings()].into_iter().flatten().collect()
}

fn paths() -> Vec<Case> {
    let long = "x".repeat(256);
    let unfixable = [
        ("name/empty", ""),
        ("name/absolute", "/etc/passwd"),
        ("name/absolute", "C:\\x"),
        ("name/traversal", "a/../../x"),
        ("name/traversal", "..\\x"),
        ("name/control-character", "a\0b"),
        ("name/control-character", "a\u{9b}b"),
        ("name/non-canonical", "./a"),
        ("name/non-canonical", "a//b"),
        ("name/unprintable", "a\u{200b}"),
        ("name/non-ascii", "é"),
        ("name/epub-character", "a\u{e000}"),
        ("name/windows-character", "a?"),
        ("name/windows-device", "src/Com1.tar.gz"),
        ("name/trailing-dot", "a./b"),
        ("name/trailing-space", "a /b"),
        ("name/too-long", &long),
    ];
    let mut cases: Vec<Case> = unfixable.map(|(rule, name)| (rule, among(file(name).utf8()), NoFix)).into();
    let with_block = |name: &'static [u8], real| among(file(name).made_on_windows().extra(unicode_path(name, real)));
    cases.extend([
        ("name/traversal", with_block(b"safe?", "../é"), NoFix),
        ("name/traversal", with_block(b"../?", "é"), NoFix),
        ("name/traversal", with_block(b"../\x82", "é"), NoFix),
        ("name/control-character", with_block(b"a\0?", "é"), NoFix),
        ("name/duplicate", all([subject(), subject().data("other").extra(unicode_path("dir/subject", "é"))]), NoFix),
        ("name/case-collision", all([subject(), file("Dir/other")]), NoFix),
        ("name/symlink-escape", among(link("a", "..\0x")), NoFix),
        (
            "unicode/path-conflict",
            with_extra(crate::builder::patched(unicode_path("dir/subject", "other"), 4, 0u8)),
            Unsafe(plain()),
        ),
        ("name/backslash", among(file("dir\\subject").made_on_windows()), Safe(among(subject().made_on_windows()))),
        ("name/backslash", among(file("dir\\subject")), Unsafe(plain())),
        ("name/backslash", with_block(b"dir\\caf\x82", "dir\\café"), Safe(with_block(LEGACY, REAL))),
        ("name/backslash", with_block(b"a\\\x95\x5c", "a\\表"), Safe(among(file("a/表").made_on_windows().utf8()))),
        ("name/backslash", all([subject(), file("dir\\subject").made_on_windows()]), NoFix),
        ("name/symlink-escape", among(link("a/b", "../../c")), NoFix),
        ("name/symlink-escape", among(link("a", "/etc")), NoFix),
        ("name/symlink-escape", among(link("a", &format!("../{long}"))), NoFix),
        ("name/symlink-escape", all([link("a/up", ".."), link("b", "a/up/..")]), NoFix),
    ]);
    cases
}

fn all(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    Zip::around(entries).build()
}

fn collisions() -> Vec<Case> {
    // Two contents with one CRC and one length.
    let (one, other) = (subject().stored().data("plumless"), subject().stored().data("buckeroo"));
    vec![
        ("name/duplicate", all([subject(), subject(), subject()]), Safe(plain())),
        ("name/duplicate", all([folder("d/"), folder("d/")]), Safe(among(folder("d/")))),
        ("name/duplicate", all([one, other]), NoFix),
        ("name/duplicate", all([subject(), subject().mode(0o100_755)]), NoFix),
        ("name/duplicate", all([subject(), file("./dir//subject")]), NoFix),
        ("name/duplicate", all([file("é").utf8(), file("e\u{301}").utf8()]), NoFix),
        ("name/file-directory-conflict", all([file("dir/subject/a/b"), subject()]), NoFix),
        ("name/file-directory-conflict", all([subject(), folder("dir/subject/")]), NoFix),
        ("name/case-collision", all([file("Straße").utf8(), file("STRASSE")]), NoFix),
        ("name/through-symlink", all([link("dir", "zzz"), subject()]), NoFix),
        ("name/through-symlink", all([link("DIR", "zzz"), subject()]), NoFix),
    ]
}

fn encodings() -> Vec<Case> {
    let with_block = || file(LEGACY).extra(unicode_path(LEGACY, REAL));
    vec![
        ("name/utf8-flag", among(file(REAL)), Safe(among(file(REAL).utf8()))),
        ("name/utf8-flag", among(file(REAL).comment(b"\x82")), NoFix),
        ("name/invalid-utf8", among(file(LEGACY).utf8()), NoFix),
        ("name/invalid-utf8", among(with_block().utf8()), Safe(among(with_block()))),
        ("name/legacy-encoding", among(file(LEGACY)), NoFix),
        ("comment/entry", among(subject().comment("hello")), Unsafe(plain())),
        ("comment/utf8-flag", among(subject().comment("é")), Safe(among(subject().comment("é").utf8()))),
        ("comment/invalid-utf8", among(subject().utf8().comment(b"\x82")), Unsafe(among(subject().utf8()))),
        (
            "comment/legacy-encoding",
            among(with_block().comment(bytes![b"th\x82"])),
            Safe(among(file(REAL).utf8().comment("thé"))),
        ),
    ]
}
