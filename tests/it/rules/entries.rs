//! Headers, descriptors, Zip64 blocks and data.

use super::Case;
use super::Remedy::{NoFix, Safe, Unsafe};
use crate::builder::{Head, SENTINEL, TEXT, among, archive, bytes, crc, deflate, file};
use crate::pieces::*;

pub(super) fn cases() -> Vec<Case> {
    [headers(), descriptors(), zip64(), data()].into_iter().flatten().collect()
}

fn local(edit: fn(&mut Head)) -> Vec<u8> {
    among(subject().local(edit))
}

fn central(edit: fn(&mut Head)) -> Vec<u8> {
    among(subject().central(edit))
}

fn headers() -> Vec<Case> {
    let two_readings =
        subject().local(|head| (head.method, head.size, head.crc) = (0, head.compressed, crc(&deflate(TEXT))));
    vec![
        ("header/crc", local(|head| head.crc = 1), Safe(plain())),
        ("header/crc", central(|head| head.crc = 1), Safe(plain())),
        ("header/crc", among(subject().streamed().central(|head| head.crc = 1)), Safe(among(subject().streamed()))),
        ("header/crc", among(locked().local(|head| head.crc = 1)), Unsafe(among(locked()))),
        ("header/crc", among(subject().local(|head| head.crc = 1).central(|head| head.crc = 2)), NoFix),
        ("header/crc", central(|head| (head.crc, head.name) = (1, bytes!["other"])), Unsafe(among(file("other")))),
        ("header/size", local(|head| head.compressed -= 1), Safe(plain())),
        ("header/size", central(|head| head.compressed += 900), Safe(plain())),
        ("header/size", central(|head| head.size = 3), Safe(plain())),
        (
            "header/size",
            among(subject().stored().local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(subject().stored())),
        ),
        ("header/method", central(|head| head.method = 0), Safe(plain())),
        ("header/method", among(two_readings), Unsafe(plain())),
        ("header/name", local(|head| head.name = bytes!["other"]), Unsafe(plain())),
        ("header/name", local(|head| head.name = bytes!["dir\\subject"]), Safe(plain())),
        ("header/flags", central(|head| head.flags = 8), Safe(plain())),
        ("header/flags", among(subject().streamed().central(|head| head.flags = 0)), Safe(among(subject().streamed()))),
        ("header/flags", among(locked().local(|head| head.flags = 0)), Unsafe(among(locked()))),
        ("header/false-encryption", among(subject().flags(1)), Safe(plain())),
        ("header/false-encryption", central(|head| head.flags = 1), Safe(plain())),
        ("header/option-flags", local(|head| head.flags = 2), Safe(plain())),
        ("header/reserved-flags", among(subject().flags(1 << 9)), Safe(plain())),
        ("header/patch", among(subject().flags(1 << 5)), NoFix),
        (
            "header/false-encryption",
            among(subject().stored().data("").flags(1)),
            Safe(among(subject().stored().data(""))),
        ),
        (
            "header/size",
            among(subject().stored().central(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(subject().stored())),
        ),
        ("header/crc", among(locked().central(|head| head.crc = 0)), Unsafe(among(locked()))),
        (
            "header/flags",
            among(subject().stored().streamed().local(|head| head.flags = 0)),
            Safe(among(subject().stored())),
        ),
        ("header/flags", among(locked().streamed().central(|head| head.flags = 1)), Unsafe(among(locked().streamed()))),
        (
            "header/directory-attribute",
            central(|head| (head.host, head.attributes) = (0, 0x81a4_0010)),
            Unsafe(central(|head| head.host = 0)),
        ),
        ("header/time", local(|head| head.time += 1), Unsafe(plain())),
        ("header/time", among(locked().streamed().local(|head| head.time ^= 0x800)), NoFix),
        ("header/invalid-time", among(subject().time(u32::MAX)), NoFix),
        ("header/version-mismatch", local(|head| head.version = 10), Safe(plain())),
        ("header/version-unknown", among(subject().version(99)), Safe(plain())),
        ("header/version-limit", among(subject().version(63)), Safe(plain())),
        ("header/version-unusual", among(subject().version(0)), Safe(plain())),
        ("header/directory-data", among(file("dir/")), NoFix),
        ("header/directory-attribute", among(subject().mode(0o040_644)), Unsafe(plain())),
        ("header/volume-label", central(|head| (head.host, head.attributes) = (0, 8)), NoFix),
    ]
}

fn descriptors() -> Vec<Case> {
    let decoy = || subject().stored().data(bytes!["abc", b"PK\x07\x08", crc(b"abc"), 3u32, 3u32, plain()]);
    let narrow = |crc, compressed, size| bytes![b"PK\x07\x08", crc, compressed, size];
    let wide = |crc, compressed, size| bytes![b"PK\x07\x08", crc, u64::from(compressed), u64::from(size)];
    let (streamed, filled_in) = (
        || among(subject().streamed()),
        || subject().flags(8).followed_by(narrow(crc(TEXT), deflate(TEXT).len() as u32, TEXT.len() as u32)),
    );
    vec![
        ("descriptor/missing", among(subject().flags(8)), Safe(plain())),
        (
            "descriptor/missing",
            among(locked().flags(8).local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(locked().streamed())),
        ),
        ("descriptor/orphan", among(filled_in().both(|head| head.flags = 0)), Safe(plain())),
        (
            "descriptor/mismatch",
            among(described(|crc, compressed, size| narrow(crc, compressed, size + 1))),
            Safe(streamed()),
        ),
        ("descriptor/width", among(described(wide)), Safe(streamed())),
        ("descriptor/width", among(described(narrow).local(widen)), Safe(among(filled_in()))),
        ("descriptor/wide", among(described(wide).local(widen)), Safe(among(filled_in()))),
        ("descriptor/present", streamed(), Safe(plain())),
        ("descriptor/present", among(locked().streamed()), NoFix),
        ("descriptor/rival", among(decoy().streamed()), Safe(among(decoy()))),
        ("descriptor/stored", among(subject().stored().streamed()), Safe(among(subject().stored()))),
    ]
}

fn zip64() -> Vec<Case> {
    fn swapped(head: &mut Head) {
        std::mem::swap(&mut head.size, &mut head.compressed);
        widen(head);
    }
    let large = |central: Vec<u8>, compressed| {
        let local = |head: &mut Head| (head.compressed, head.extra) = (SENTINEL, block(1, bytes![1u64 << 32, 60u64]));
        let central = move |head: &mut Head| (head.compressed, head.extra) = (compressed, block(1, &central[..]));
        archive([locked().version(45).both(|head| head.size = SENTINEL).local(local).central(central)])
    };
    let every_member = |head: &mut Head| {
        head.extra = block(1, bytes![u64::from(head.size), u64::from(head.compressed), u64::from(head.offset)]);
        head.offset = SENTINEL;
    };
    vec![
        ("zip64/missing", central(|head| head.size = SENTINEL), Safe(plain())),
        (
            "zip64/missing",
            among(subject().both(|head| (head.size, head.compressed) = (SENTINEL, SENTINEL))),
            Safe(plain()),
        ),
        ("zip64/missing", among(locked().both(|head| head.size = SENTINEL)), NoFix),
        ("zip64/short", central(|head| (head.size, head.extra) = (SENTINEL, block(1, 7u32))), Safe(plain())),
        ("zip64/unexpected", with_extras("", block(1, 5u64)), Safe(plain())),
        ("zip64/unexpected", with_extras(block(1, bytes![5u64, 6u64]), ""), Safe(plain())),
        ("zip64/unexpected", central(every_member), Safe(plain())),
        (
            "zip64/repeated-offset",
            large(bytes![1u64 << 32, 60u64, 0u64], SENTINEL),
            Safe(large(bytes![1u64 << 32], 60)),
        ),
        ("zip64/order", central(swapped), Safe(plain())),
        (
            "zip64/local-sizes",
            local(|head| (head.extra, head.size) = (block(1, u64::from(head.size)), SENTINEL)),
            Safe(plain()),
        ),
        ("zip64/reserved-block", with_extras(block(1, vec![0; 16]), ""), Safe(plain())),
        ("zip64/needless", among(subject().version(45).both(widen)), Safe(plain())),
    ]
}

fn data() -> Vec<Case> {
    // What follows the stream here is just what the fast decoder is told to expect at its end.
    let gzip_trailer = bytes![deflate(TEXT), crc(TEXT), TEXT.len() as u32];
    let empty = || subject().data("");
    let bzip2 = {
        let mut packed = Vec::new();
        std::io::copy(&mut bzip2::read::BzEncoder::new(TEXT, bzip2::Compression::fast()), &mut packed).unwrap();
        packed
    };
    vec![
        ("data/crc", among(subject().both(|head| head.crc = 1)), NoFix),
        ("data/crc", among(subject().stored().payload(TEXT.to_ascii_uppercase())), NoFix),
        ("data/corrupt", among(subject().payload(vec![0xff; 20])), NoFix),
        ("data/corrupt", among(subject().payload(&deflate(TEXT)[..20])), NoFix),
        ("data/corrupt", among(subject().method(12).payload(&bzip2[..40])), NoFix),
        ("data/size", among(subject().both(|head| head.size -= 1)), NoFix),
        ("data/size", among(subject().both(|head| head.size += 1)), Unsafe(plain())),
        ("data/size", among(locked().stored()), NoFix),
        ("data/trailing-bytes", among(subject().payload(gzip_trailer)), Unsafe(plain())),
        (
            "data/trailing-bytes",
            among(subject().method(12).payload(bytes![bzip2, "more"])),
            Unsafe(among(subject().method(12).payload(&bzip2[..]))),
        ),
        ("data/empty-stream", among(empty().payload("")), Safe(among(empty().stored()))),
        ("data/md5", with_extras("", block(0x4b46, bytes!["MD5", vec![0; 16]])), Unsafe(plain())),
        ("data/hash", with_extra(block(0x1a51, bytes![23u16, 32u16, vec![0; 32]])), Unsafe(plain())),
        ("data/method", among(subject().method(12).payload(bzip2)), NoFix),
        ("data/unknown-method", among(subject().method(96)), NoFix),
        ("data/encrypted", among(locked()), NoFix),
        ("aes/missing", among(aes_entry().extras("", aes(1, 3))), Safe(among(aes_entry().extra(aes(1, 3))))),
        ("aes/missing", among(aes_entry()), NoFix),
        ("aes/unexpected", with_extra(aes(1, 3)), Safe(plain())),
        ("aes/crc", among(aes_entry().extra(aes(2, 3))), NoFix),
    ]
}
