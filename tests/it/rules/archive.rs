//! Layout, end records, and what containers ask.

use super::Case;
use super::Remedy::{NoFix, Safe, Unsafe};
use crate::builder::{Zip, among, archive, bytes, file, find, folder, patched, zip64_end};
use crate::pieces::*;

pub(super) fn cases() -> Vec<Case> {
    [layout(), end_records(), containers()].into_iter().flatten().collect()
}

fn layout() -> Vec<Case> {
    let launched = || framed(|zip| zip.prefix = LAUNCHER.to_vec());
    let directory = find(&plain(), b"PK\x01\x02");
    let (entries, end) = (plain()[..plain().len() - 22].to_vec(), plain()[plain().len() - 22..].to_vec());
    let index = file("dir/.subject.sozip.idx").stored().data(bytes![1u32, 0u32, 32768u32, 8u32, 0u64, 0u64]).unlisted();
    let inner = archive([file("inner")]);
    let encrypted_end = patched(patched(zip64_end(1, 40, 0), 4, 72u64), 14, 62u16);
    let encrypted = bytes![
        noise(40),
        &encrypted_end[..56],
        vec![0; 28],
        &encrypted_end[56..],
        b"PK\x05\x06",
        0u32,
        vec![0xff; 12],
        0u16
    ];
    vec![
        ("archive/not-zip", bytes!["<html><title>404</title>"], NoFix),
        ("archive/truncated", plain()[..100].to_vec(), NoFix),
        ("archive/truncated", among(file("inner.zip").stored().data(&inner[..]))[..300].to_vec(), NoFix),
        ("archive/split", bytes![b"PK\x07\x08", &plain()[..100]], NoFix),
        ("archive/split", patched(plain()[50..].to_vec(), -18, bytes![2u16, 2u16]), NoFix),
        ("archive/encrypted-directory", patched(encrypted.clone(), 40 + 48, 1u64 << 40), NoFix),
        ("archive/encrypted-directory", encrypted, NoFix),
        ("archive/directory", patched(plain(), directory as isize, 0u32), NoFix),
        ("archive/entry-offset", among(subject().central(|head| head.offset = 9)), NoFix),
        ("archive/overlap", among(file("first.txt").central(|head| head.offset = 0)), NoFix),
        (
            "archive/overlap",
            archive([file("outer").stored().data(inner), file("inner").central(|head| head.offset = 35)]),
            NoFix,
        ),
        ("archive/rival-directory", bytes![plain(), plain()], NoFix),
        ("archive/prefix", launched(), Unsafe(plain())),
        ("archive/prefix-offsets", bytes![LAUNCHER, plain()], Safe(launched())),
        ("archive/prefix-offsets", launched()[LAUNCHER.len()..].to_vec(), Safe(plain())),
        ("archive/prefix-offsets", bytes![LAUNCHER, plain(), "more"], Unsafe(launched())),
        ("archive/prefix-offsets", bytes![LAUNCHER, plain(), 0u32], Safe(launched())),
        (
            "archive/prefix-offsets",
            bytes![LAUNCHER, archive([])],
            Unsafe(Zip { prefix: LAUNCHER.to_vec(), ..Zip::default() }.build()),
        ),
        (
            "archive/unlisted-entry",
            framed(|zip| zip.prefix = bytes!["junk", &plain()[..find(&plain(), b"dir/subject") - 30]]),
            Unsafe(plain()),
        ),
        ("jar/padding", bytes![launched(), 0u32], Safe(launched())),
        ("archive/split-marker", framed(|zip| zip.prefix = bytes!["PK00"]), Safe(plain())),
        ("archive/gap", among(subject().followed_by("spare")), Unsafe(plain())),
        ("archive/gap", bytes![entries, "spare", end], Unsafe(plain())),
        ("archive/gap", among(subject().stored().payload("other").followed_by("spare")), NoFix),
        ("archive/unlisted-entry", Zip::around([subject(), file("hidden").unlisted()]).build(), Unsafe(plain())),
        ("archive/unlisted-entry", framed(|zip| zip.entries.insert(0, file("hidden").unlisted())), Unsafe(plain())),
        (
            "archive/placeholder",
            Zip::around([subject(), folder("").extra(vec![0; 9]).unlisted()]).build(),
            Unsafe(plain()),
        ),
        ("archive/sozip-index", Zip::around([subject(), index]).build(), Unsafe(plain())),
        ("archive/trailing-data", bytes![plain(), "<html>"], Unsafe(plain())),
        ("archive/trailing-data", bytes![plain(), noise(200_000)], Unsafe(plain())),
        ("archive/padding", bytes![plain(), vec![0; 5000]], Safe(plain())),
        ("archive/signed", framed(|zip| zip.before_directory = signing_block()), NoFix),
    ]
}

fn end_records() -> Vec<Case> {
    let wide = || framed(|zip| zip.zip64 = true);
    let commented = |comment: Vec<u8>| framed(|zip| zip.comment = comment);
    let locator = wide().len() - 42;
    let extensible = bytes![&patched(wide(), -94, 50u64)[..locator], "sixsix", &wide()[locator..]];
    let many = || Zip::of((0..0x1_0002).map(|index| file(index.to_string()).stored().data("")));
    vec![
        ("archive/directory-offset", patched(plain(), -6, 3u32), Safe(plain())),
        ("archive/directory-size", patched(plain(), -10, 55u32), Safe(plain())),
        ("archive/entry-count", patched(plain(), -12, 2u16), Safe(plain())),
        ("archive/entry-count", many().build(), Safe(Zip { zip64: true, ..many() }.build())),
        ("archive/disk-number", patched(plain(), -18, bytes![1u16, 1u16]), Safe(plain())),
        ("archive/disk-number", among(subject().central(|head| head.disk = 1)), Safe(plain())),
        ("archive/comment-length", patched(commented(bytes!["hi"]), -4, 9u16), Safe(commented(bytes!["hi"]))),
        ("archive/rival-end-record", commented(archive([file("other")])), Unsafe(plain())),
        ("archive/rival-end-record", commented(bytes![b"PK\x05\x06"]), Unsafe(plain())),
        ("comment/control-bytes", commented(bytes![b"\x03"]), Unsafe(plain())),
        ("zip64/locator", patched(wide(), -34, 7u64), Safe(wide())),
        ("zip64/locator-disks", patched(wide(), -26, 0u32), Safe(wide())),
        ("zip64/end-mismatch", patched(wide(), -12, 1u16), Safe(wide())),
        ("zip64/end-size", patched(wide(), -94, 56u64), Safe(wide())),
        ("zip64/extensible-data", extensible, Unsafe(wide())),
        ("zip64/needless", wide(), Safe(plain())),
    ]
}

fn containers() -> Vec<Case> {
    let book = || archive([mimetype(), subject()]);
    let (manifest, library) = (|| file("META-INF/MANIFEST.MF"), || file("lib/x.so").stored());
    let reproducible_time = 0x0041_0000;
    vec![
        ("archive/empty", archive([]), NoFix),
        ("archive/ratio", among(subject().method(96).both(|head| head.size = 1 << 30)), NoFix),
        ("mimetype/missing", plain(), NoFix),
        ("mimetype/order", archive([subject(), mimetype()]), Safe(book())),
        ("mimetype/compressed", archive([mimetype().method(8).streamed(), subject()]), Safe(book())),
        ("mimetype/extra", archive([stamped(mimetype()), subject()]), Safe(book())),
        ("mimetype/content", archive([mimetype().data("application/epub+zip\n")]), NoFix),
        ("jar/manifest-order", archive([subject(), manifest()]), Safe(archive([manifest(), subject()]))),
        ("office/content-types", plain(), NoFix),
        ("android/alignment", archive([file("a").stored()]), Safe(archive([file("a").stored().aligned(4)]))),
        ("android/alignment", among(library()), Safe(among(library().aligned(16384)))),
        ("android/resources-compressed", among(file("resources.arsc")), NoFix),
        ("android/page-size", among(library().aligned(4096)), Safe(among(library().aligned(16384)))),
        ("mode/unreadable", among(subject().mode(0o100_044)), Safe(among(subject().mode(0o100_444)))),
        ("reproducible/order", archive([file("b"), file("a")]), Safe(archive([file("a"), file("b")]))),
        ("reproducible/descriptor", among(subject().streamed()), Safe(plain())),
        ("reproducible/extra", among(stamped(subject())), Safe(plain())),
        ("reproducible/mode", among(subject().mode(0o100_600)), Safe(plain())),
        ("reproducible/header", among(subject().flags(2).utf8().version(10)), Safe(plain())),
        (
            "reproducible/time",
            archive([file("a"), file("b").time(0x5821_0000)]),
            Safe(archive(["a", "b"].map(|name| file(name).time(reproducible_time)))),
        ),
    ]
}
