//! The chain of blocks, and the Unicode, Unix, timestamp and ASi blocks.

use super::Case;
use super::Remedy::{NoFix, Safe, Unsafe};
use crate::builder::{TEXT, among, archive, bytes, crc, file, link, patched};
use crate::pieces::*;

pub(super) fn cases() -> Vec<Case> {
    [chain(), layouts(), unicode(), unix(), asi_block()].into_iter().flatten().collect()
}

fn chain() -> Vec<Case> {
    let (vendor, other) = (|| block(0x7777, "one"), || block(0x7777, "two"));
    vec![
        ("extra/overrun", with_extra(bytes![vendor(), 0x1234u16, 99u16, "short"]), Safe(with_extra(vendor()))),
        ("extra/overrun", among(aes_entry().extra(patched(aes(1, 3), 2, 90u16))), NoFix),
        ("extra/trailing-bytes", with_extras("x", vec![0; 8]), Safe(plain())),
        ("extra/padding", with_extras(vec![0; 7], ""), Safe(plain())),
        ("extra/duplicate", with_extra(bytes![vendor(), vendor()]), Safe(with_extra(vendor()))),
        ("extra/duplicate", with_extra(bytes![unix3(1), unix3(2)]), Unsafe(with_extra(unix3(1)))),
        ("extra/repeated-id", with_extra(bytes![vendor(), other()]), Unsafe(with_extra(vendor()))),
        ("extra/header-size", with_extras("", block(0x7777, vec![1; 65_500])), NoFix),
    ]
}

fn layouts() -> Vec<Case> {
    let packed = |method: u16, crc: u32| block(0x0009, bytes![TEXT.len() as u32, method, crc, TEXT]);
    let (summary, tandem) = (|size: u32| block(0x0009, size), |byte: u8| block(0x4154, vec![byte; 20]));
    let aligned =
        |padding: usize| archive([file("a").stored().extras(block(0xd935, bytes![8u16, vec![0; padding]]), "")]);
    vec![
        ("extra/size", with_extra(block(0x000a, "cut")), Unsafe(plain())),
        ("extra/size", with_extra(block(0xcafe, "more")), Unsafe(plain())),
        ("extra/size", with_extra(block(0x7075, "")), Safe(plain())),
        ("extra/size", among(aes_entry().extra(block(0x9901, 1u16))), NoFix),
        ("extra/crc", with_extras(packed(0, 1), ""), Unsafe(plain())),
        (
            "extra/mismatch",
            with_extras(packed(0, crc(TEXT)), summary(1)),
            Safe(with_extras(packed(0, crc(TEXT)), summary(TEXT.len() as u32))),
        ),
        ("extra/mismatch", with_extras(tandem(1), tandem(2)), Unsafe(with_extra(tandem(2)))),
        ("extra/mismatch", with_extras(unix3(1), unix3(2)), Unsafe(with_extra(unix3(2)))),
        (
            "extra/mismatch",
            with_extras(block(0x6c78, bytes![4u8, 0u32]), ""),
            Unsafe(with_extras(block(0x6c78, bytes![4u8, 0o100_644u32 << 16]), "")),
        ),
        ("extra/value", among(aes_entry().extra(aes(1, 9))), NoFix),
        ("extra/version", with_extra(block(0x7875, bytes![2u8, "later"])), Unsafe(plain())),
        ("extra/reserved", with_extra(block(0x4341, bytes!["ARC0", 0u32, 0u32, 3u32, 1u32])), Unsafe(plain())),
        ("extra/unverified", with_extras(packed(6, 0), ""), Unsafe(plain())),
        ("extra/placement", with_extras("", block(0x6c78, 0u8)), Unsafe(plain())),
        ("extra/alignment", aligned(0), Safe(aligned(3))),
    ]
}

fn unicode() -> Vec<Case> {
    let legacy = |text: Vec<u8>| among(file(LEGACY).extra(unicode_path(LEGACY, text)));
    let (sound, flagged) = (|| legacy(bytes![REAL]), || among(file(REAL).utf8()));
    let own = |text: &str| unicode_path("dir/subject", text);
    let comment = |crc: u32| among(subject().comment(b"\x82").extras("", block(0x6375, bytes![1u8, crc, "é"])));
    vec![
        ("unicode/path-crc", with_extra(unicode_path(LEGACY, REAL)), Safe(plain())),
        ("unicode/path-crc", among(file(LEGACY).extra(unicode_path("", REAL))), Safe(sound())),
        ("unicode/comment-crc", comment(0), Safe(comment(crc(b"\x82")))),
        (
            "unicode/comment-conflict",
            among(subject().comment("a").extras("", block(0x6375, bytes![1u8, crc(b"a"), "b"]))),
            Unsafe(among(subject().comment("a"))),
        ),
        ("unicode/bom", legacy(bytes!["\u{feff}", REAL]), Safe(sound())),
        ("unicode/trailing-nul", legacy(bytes![REAL, 0u8]), Safe(sound())),
        ("unicode/backslash", legacy(bytes!["dir\\café"]), Safe(sound())),
        ("unicode/invalid-utf8", with_extra(unicode_path("dir/subject", b"\xff")), Safe(plain())),
        ("unicode/version", with_extra(patched(own("é"), 4, 2u8)), Unsafe(plain())),
        ("unicode/ascii-name", with_extra(own("dir/subject")), Safe(plain())),
        ("unicode/path-conflict", with_extra(own("dir/other")), Unsafe(plain())),
        ("unicode/path-conflict", among(file(REAL).utf8().extra(unicode_path(REAL, "dir/thé"))), Unsafe(flagged())),
        (
            "unicode/path-conflict",
            among(file(LEGACY).extras(unicode_path(LEGACY, "dir/thé"), unicode_path(LEGACY, REAL))),
            Unsafe(sound()),
        ),
        ("unicode/one-header", among(file(LEGACY).extras("", unicode_path(LEGACY, REAL))), Safe(sound())),
        ("unicode/one-header", with_extras(own("../é"), ""), NoFix),
        ("unicode/marker-form", among(file(REAL).extra(unicode_path(REAL, ""))), Safe(flagged())),
        ("unicode/repeats-name", among(file(REAL).extra(unicode_path(REAL, REAL))), Safe(flagged())),
        ("unicode/redundant", among(file(REAL).utf8().extra(unicode_path(REAL, REAL))), Safe(flagged())),
        ("unicode/flag-mismatch", among(file(REAL).local(|head| head.flags = 0x800)), Safe(flagged())),
        ("name/header-not-utf8", sound(), Safe(flagged())),
        ("name/stand-in", among(file("dir/caf?").extra(unicode_path("dir/caf?", REAL))), Safe(flagged())),
    ]
}

fn unix() -> Vec<Case> {
    let pkware = |modified: u32, uid: u16| block(0x000d, bytes![0u32, modified, uid, 0u16]);
    let (sound, both) = (|| among(stamped(subject())), &[MODIFIED, ACCESSED]);
    vec![
        ("unix/unix1-obsolete", with_extras(unix1_owned(), unix1()), Safe(among(with_unix2(stamped(subject()), 501)))),
        ("unix/unix1-obsolete", with_extras("", unix1()), Safe(sound())),
        (
            "unix/unix1-obsolete",
            with_extra(bytes![unix1_owned(), unix3(7)]),
            Safe(among(stamped(subject()).extra(unix3(7)))),
        ),
        ("unix/unix1-superseded", among(stamped(subject()).extra(unix1_owned())), Safe(sound())),
        ("unix/owner-conflict", among(with_unix2(subject(), 1).extra(unix3(65_537))), Safe(with_extra(unix3(65_537)))),
        ("unix/unix2-superseded", among(with_unix2(subject(), 1).extra(unix3(1))), Safe(with_extra(unix3(1)))),
        ("timestamp/size", with_extra(ut(3, &[MODIFIED])), Safe(with_extra(ut(1, &[MODIFIED])))),
        ("timestamp/size", with_extras(ut(1, both), ut(1, &[MODIFIED])), Unsafe(with_extra(ut(1, &[MODIFIED])))),
        ("timestamp/central-mtime", with_extras(ut(3, both), ut(3, &[])), Safe(sound())),
        ("timestamp/central-mtime", with_extras(ut(3, both), ""), Safe(sound())),
        ("timestamp/flags", with_extras("", ut(0x81, &[MODIFIED])), Safe(with_extras("", ut(1, &[MODIFIED])))),
        ("timestamp/mismatch", with_extras(pkware(1, 0), pkware(2, 0)), Unsafe(with_extra(pkware(2, 0)))),
        ("extra/mismatch", with_extras(pkware(1, 5), pkware(1, 6)), Unsafe(with_extra(pkware(1, 6)))),
        ("timestamp/central-times", with_extra(ut(3, both)), Safe(sound())),
        ("timestamp/flags", with_extras(ut(3, both), ut(7, &[MODIFIED])), Safe(sound())),
        ("timestamp/mismatch", with_extras(ut(3, &[5, ACCESSED]), ut(3, &[MODIFIED])), Unsafe(sound())),
    ]
}

fn asi_block() -> Vec<Case> {
    let (sound, rooted) = (|| asi(0o100_644, 1000, ""), || asi(0o100_644, 0, ""));
    let linked = |target| among(link("dir/link", "here").extra(asi(0o120_777, 1000, target)));
    vec![
        (
            "asi/tsize",
            with_extra(bytes![understated(sound()), unix3(1000)]),
            Safe(with_extra(bytes![sound(), unix3(1000)])),
        ),
        ("asi/tsize", with_extra(understated(rooted())), Safe(with_extra(rooted()))),
        ("asi/crc", with_extra(patched(sound(), 4, 0u32)), Unsafe(plain())),
        ("asi/mode", with_extra(asi(0o100_755, 1000, "")), Unsafe(with_extra(sound()))),
        ("asi/link", linked("there"), Unsafe(linked("here"))),
        ("asi/link", with_extra(asi(0o100_644, 1000, "there")), Unsafe(with_extra(sound()))),
    ]
}
