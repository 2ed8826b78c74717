//! The rules of rules/descriptor/: the data descriptor, which follows an entry's data when bit 3 is set.

use super::prelude::*;

fn narrow_descriptor(crc: u32, compressed: u32, size: u32) -> Vec<u8> {
    bytes![b"PK\x07\x08", crc, compressed, size]
}

fn wide_descriptor(crc: u32, compressed: u32, size: u32) -> Vec<u8> {
    bytes![b"PK\x07\x08", crc, u64::from(compressed), u64::from(size)]
}

/// With a descriptor, and with the true values in the local header too.
fn filled_in() -> Entry {
    subject().flags(8).followed_by(narrow_descriptor(crc(TEXT), deflate(TEXT).len() as u32, TEXT.len() as u32))
}

/// Stored data that holds a descriptor for its first three bytes, and then more entries.
fn decoy() -> Entry {
    subject().stored().data(bytes!["abc", narrow_descriptor(crc(b"abc"), 3, 3), plain()])
}

#[test]
fn mismatch() {
    let report = rule("descriptor/mismatch")
        .fires_on(
            among(described(|crc, compressed, size| narrow_descriptor(crc, compressed, size + 1))),
            Safe(among(subject().streamed())),
        )
        .spares(among(described(|crc, compressed, size| bytes![crc, compressed, size])))
        .spares(among(described(wide_descriptor).local(widen)))
        .report();
    assert_snapshot!(report, @r#"
    error descriptor/mismatch
      "dir/subject", byte 168: the descriptor has CRC 0x6f7a8026 and sizes 44 and 77, expected CRC 0x6f7a8026 and sizes 44 and 76
      safe fix: write the true values
    "#);
}

#[test]
fn missing() {
    let report = rule("descriptor/missing")
        .fires_on(among(subject().flags(8)), Safe(plain()))
        .fires_on(
            among(locked().flags(8).local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(locked().streamed())),
        )
        // The signature is optional.
        .spares(among(described(|crc, compressed, size| bytes![crc, compressed, size])))
        .report();
    assert_snapshot!(report, @r#"
    error descriptor/missing
      "dir/subject", byte 168: bit 3 promises a descriptor, but none follows the data
      safe fix: clear bit 3 and state the values in the header
    error descriptor/missing
      "dir/subject", byte 184: bit 3 promises a descriptor, but none follows the data
      safe fix: write the descriptor
    "#);
}

#[test]
fn orphan() {
    let report = rule("descriptor/orphan")
        .fires_on(among(filled_in().both(|head| head.flags = 0)), Safe(plain()))
        .spares(among(filled_in()))
        .spares(among(subject().stored().data(bytes!["abc", narrow_descriptor(crc(b"abc"), 3, 3)])))
        .report();
    assert_snapshot!(report, @r#"
    error descriptor/orphan
      "dir/subject", byte 168: a descriptor follows the data, but bit 3 is clear
      safe fix: drop the descriptor
    "#);
}

#[test]
fn present() {
    let report = rule("descriptor/present")
        .fires_on(among(subject().streamed()), Safe(plain()))
        .fires_on(among(locked().streamed()), NoFix)
        .spares(among(file("inner.zip").stored().data(among(subject().streamed()))))
        .report();
    assert_snapshot!(report, @r#"
    error descriptor/present
      "dir/subject", byte 89: local header: the entry has a data descriptor
      safe fix: move the values into the header
    error descriptor/present
      "dir/subject", byte 89: local header: the entry has a data descriptor
      help: pack the files again without a password
    "#);
}

#[test]
fn rival() {
    let report = rule("descriptor/rival")
        .fires_on(among(decoy().streamed()), Safe(among(decoy())))
        // Without bit 3 nobody looks for a descriptor.
        .spares(among(decoy()))
        // The descriptors of an inner archive do not fit the start of the outer entry.
        .spares(among(file("inner.zip").stored().streamed().data(among(subject().streamed()))))
        .report();
    assert_snapshot!(report, @r#"
    error descriptor/rival
      "dir/subject", byte 127: the stored data holds a descriptor that fits its start, so a streaming reader ends it here
      safe fix: move the values into the header
    "#);
}

#[test]
fn stored() {
    let report = rule("descriptor/stored")
        .fires_on(among(subject().stored().streamed()), Safe(among(subject().stored())))
        .spares(among(subject().streamed()))
        .report();
    assert_snapshot!(report, @r#"
    note descriptor/stored
      "dir/subject", byte 89: local header: the entry is stored and has a descriptor, so a streaming reader cannot tell where it ends
      optional fix: move the values into the header
    "#);
}

#[test]
fn wide() {
    let report = rule("descriptor/wide")
        .fires_on(among(described(wide_descriptor).local(widen)), Safe(among(filled_in())))
        .spares(among(described(narrow_descriptor)))
        .spares(among(subject().version(45).both(widen)))
        .report();
    assert_snapshot!(report, @r#"
    warning descriptor/wide
      "dir/subject", byte 188: the descriptor has 64-bit sizes, which the entry is too small to need
      safe fix: use the width that the sizes need, in both
    "#);
}

#[test]
fn width() {
    let report = rule("descriptor/width")
        .fires_on(among(described(wide_descriptor)), Safe(among(subject().streamed())))
        .fires_on(among(described(narrow_descriptor).local(widen)), Safe(among(filled_in())))
        .spares(among(described(wide_descriptor).local(widen)))
        // Only the local header decides.
        .spares(among(described(narrow_descriptor).central(widen)))
        .report();
    assert_snapshot!(report, @r#"
    warning descriptor/width
      "dir/subject", byte 168: the descriptor has 64-bit sizes, but the local header has no Zip64 block
      safe fix: use the width that the sizes need, in both
    warning descriptor/width
      "dir/subject", byte 188: the descriptor has 32-bit sizes, but the local header has Zip64 sizes
      safe fix: use the width that the sizes need, in both
    "#);
}
