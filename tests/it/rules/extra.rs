//! The rules of rules/extra/: the run of blocks in an extra field, and what holds for the layout of any block.

use super::prelude::*;

/// A block whose id nobody has published.
fn vendor_block(body: &str) -> Vec<u8> {
    block(0x7777, body)
}

/// OS/2 extended attributes, whose payload has a method and a CRC of its own.
fn os2_local(method: u16, crc: u32) -> Vec<u8> {
    block(0x0009, bytes![TEXT.len() as u32, method, crc, TEXT])
}

/// The central form repeats only the payload's size.
fn os2_central(size: u32) -> Vec<u8> {
    block(0x0009, size)
}

fn tandem(byte: u8) -> Vec<u8> {
    block(0x4154, vec![byte; 20])
}

/// Android's alignment block, asking for a multiple of 8. Three bytes of padding meet that.
fn asking_for_8(padding: usize) -> Vec<u8> {
    archive([file("a").stored().extras(block(0xd935, bytes![8u16, vec![0; padding]]), "")])
}

#[test]
fn alignment() {
    let report = rule("extra/alignment")
        .fires_on(asking_for_8(0), Safe(asking_for_8(3)))
        .spares(asking_for_8(3))
        .spares(asking_for_8(11))
        .report();
    assert_snapshot!(report, @r#"
    note extra/alignment
      "a", byte 31: local header, block 0xd935 (Android alignment): the data starts at 37, expected a multiple of 8
      optional fix: align the data
    "#);
}

#[test]
fn crc() {
    let report = rule("extra/crc")
        .fires_on(with_extras(os2_local(0, 1), ""), Unsafe(plain()))
        .spares(with_extras(os2_local(0, builder::crc(TEXT)), ""))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/crc
      "dir/subject", byte 134: local header, block 0x0009 (OS/2 extended attributes): the block states CRC 0x00000001, its data has 0x6f7a8026
      unsafe fix: drop the block
    "#);
}

#[test]
fn duplicate() {
    let report = rule("extra/duplicate")
        .fires_on(with_extra(bytes![vendor_block("one"), vendor_block("one")]), Safe(with_extra(vendor_block("one"))))
        .fires_on(with_extra(bytes![unix3(1), unix3(2)]), Unsafe(with_extra(unix3(1))))
        .spares(with_extra(bytes![vendor_block("one"), vendor_block("two")]))
        // Padding reads as many empty blocks of id 0.
        .spares(with_extras(vec![0; 12], ""))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/duplicate (2 times)
      "dir/subject", byte 131: local header, block 0x7777: the block stands more than once in the header, with the same bytes
      "dir/subject", byte 352: central header, block 0x7777: the block stands more than once in the header, with the same bytes
      safe fix: drop the copy
    warning extra/duplicate (2 times)
      "dir/subject", byte 139: local header, block 0x7875 (Info-ZIP Unix 3, ux): the block stands more than once in the header, with other bytes
      "dir/subject", byte 376: central header, block 0x7875 (Info-ZIP Unix 3, ux): the block stands more than once in the header, with other bytes
      unsafe fix: keep the first
    "#);
}

#[test]
fn header_size() {
    let report = rule("extra/header-size")
        .fires_on(with_extras("", block(0x7777, vec![1; 65_500])), NoFix)
        // 46 bytes, 11 of the name and 4 of the block's head: 65,535 in all.
        .spares(with_extras("", block(0x7777, vec![1; 65_474])))
        .report();
    assert_snapshot!(report, @r#"
    error extra/header-size
      "dir/subject", byte 274: central header: the header has 65561 bytes, expected at most 65535
      help: remove blocks with --strip, or shorten the comment
    "#);
}

#[test]
fn mismatch() {
    let report = rule("extra/mismatch")
        .fires_on(
            with_extras(os2_local(0, builder::crc(TEXT)), os2_central(1)),
            Safe(with_extras(os2_local(0, builder::crc(TEXT)), os2_central(TEXT.len() as u32))),
        )
        .fires_on(with_extras(tandem(1), tandem(2)), Unsafe(with_extra(tandem(2))))
        .fires_on(with_extras(unix3(1), unix3(2)), Unsafe(with_extra(unix3(2))))
        .fires_on(
            with_extras(block(0x6c78, bytes![4u8, 0u32]), ""),
            Unsafe(with_extras(block(0x6c78, bytes![4u8, 0o100_644u32 << 16]), "")),
        )
        .fires_on(with_extras(pkware_unix(1, 5), pkware_unix(1, 6)), Unsafe(with_extra(pkware_unix(1, 6))))
        .spares(with_extras(os2_local(0, builder::crc(TEXT)), os2_central(TEXT.len() as u32)))
        .spares(with_extras(vendor_block("one"), vendor_block("two")))
        // Info-ZIP leaves the central Ux block empty.
        .spares(among(with_unix2(subject(), 501)))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/mismatch
      "dir/subject", byte 421: central header, block 0x0009 (OS/2 extended attributes): from byte 0 the block has 01000000, the local one 4c00000000002680... (86 bytes)
      safe fix: take the local block's values
    warning extra/mismatch
      "dir/subject", byte 355: central header, block 0x4154 (Tandem NSK): from byte 0 the block has 0202020202020202... (20 bytes), the local one 0101010101010101... (20 bytes)
      unsafe fix: take the central block
    warning extra/mismatch
      "dir/subject", byte 346: central header, block 0x7875 (Info-ZIP Unix 3, ux): the owner is 2:20, the local block has 1:20
      unsafe fix: take the central block
    warning extra/mismatch
      "dir/subject", byte 124: local header, block 0x6c78 (libarchive streaming attributes): the block and the central header disagree on the external attributes
      unsafe fix: take the central header's values
    warning extra/mismatch
      "dir/subject", byte 347: central header, block 0x000d (PKWARE Unix): the owner is 6:0, the local block has 5:0
      unsafe fix: take the central block
    "#);
}

#[test]
fn overrun() {
    let report = rule("extra/overrun")
        .fires_on(with_extra("#Payload\nname=config\n"), Safe(with_extra(block(0x7874, "#Payload\nname=config\n"))))
        .fires_on(
            with_extra(bytes![vendor_block("one"), 0x1234u16, 99u16, "short"]),
            Safe(with_extra(vendor_block("one"))),
        )
        .fires_on(among(aes_entry().extra(patched(aes(1, 3), 2, 90u16))), NoFix)
        .spares(with_extra(bytes![vendor_block("one"), 0x1234u16, 5u16, "short"]))
        .leaves_to("asi/tsize", with_extra(bytes![understated(asi(0o100_644, 1000, "")), unix3(1000)]))
        .report();
    assert_snapshot!(report, @r#"
    error extra/overrun (2 times)
      "dir/subject", byte 124: local header, block 0x5023: the block states 31073 bytes, but the extra area has 17 left (bytes: 235061796c6f61640a6e616d653d636f6e6669670a)
      "dir/subject", byte 352: central header, block 0x5023: the block states 31073 bytes, but the extra area has 17 left (bytes: 235061796c6f61640a6e616d653d636f6e6669670a)
      safe fix: wrap the text in a block
    error extra/overrun (2 times)
      "dir/subject", byte 131: local header, block 0x1234: the block states 99 bytes, but the extra area has 5 left (bytes: 3412630073686f7274)
      "dir/subject", byte 354: central header, block 0x1234: the block states 99 bytes, but the extra area has 5 left (bytes: 3412630073686f7274)
      safe fix: drop the bytes
    error extra/overrun (2 times)
      "dir/subject", byte 124: local header, block 0x9901 (WinZip AES): the block states 90 bytes, but the extra area has 7 left (bytes: 01995a0001004145030800)
      "dir/subject", byte 358: central header, block 0x9901 (WinZip AES): the block states 90 bytes, but the extra area has 7 left (bytes: 01995a0001004145030800)
      help: the bytes may hold a block that the entry needs; make the archive again
    "#);
}

#[test]
fn padding() {
    let report = rule("extra/padding")
        .fires_on(with_extras(vec![0; 7], ""), Safe(plain()))
        .spares(with_extras(block(0x7777, vec![0; 7]), ""))
        .spares(asking_for_8(3))
        .report();
    assert_snapshot!(report, @r#"
    note extra/padding
      "dir/subject", byte 124: local header: zero bytes end the extra area, as alignment padding
      optional fix: drop the padding
    "#);
}

#[test]
fn placement() {
    let report = rule("extra/placement")
        .fires_on(with_extras("", block(0x6c78, 0u8)), Unsafe(plain()))
        .spares(with_extras(block(0x6c78, 0u8), ""))
        .report();
    assert_snapshot!(report, @r#"
    note extra/placement
      "dir/subject", byte 331: central header, block 0x6c78 (libarchive streaming attributes): the block belongs in the local header only
      unsafe fix: drop the block
    "#);
}

#[test]
fn repeated_id() {
    let report = rule("extra/repeated-id")
        .fires_on(with_extra(bytes![vendor_block("one"), vendor_block("two")]), Unsafe(with_extra(vendor_block("one"))))
        .spares(with_extra(bytes![vendor_block("one"), block(0x7778, "one")]))
        .spares(with_extras(vendor_block("one"), vendor_block("two")))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/repeated-id (2 times)
      "dir/subject", byte 131: local header, block 0x7777: the block stands more than once in the header, as its layout allows
      "dir/subject", byte 352: central header, block 0x7777: the block stands more than once in the header, as its layout allows
      unsafe fix: keep the first
    "#);
}

#[test]
fn reserved() {
    let report = rule("extra/reserved")
        .fires_on(with_extra(block(0x4341, bytes!["ARC0", 0u32, 0u32, 3u32, 1u32])), Unsafe(plain()))
        .spares(with_extra(block(0x4341, bytes!["ARC0", 0u32, 0u32, 3u32, 0u32])))
        .report();
    assert_snapshot!(report, @r#"
    note extra/reserved (2 times)
      "dir/subject", byte 144: local header, block 0x4341 (Acorn SparkFS): `reserved` has reserved bits 0x1, expected 0
      "dir/subject", byte 375: central header, block 0x4341 (Acorn SparkFS): `reserved` has reserved bits 0x1, expected 0
      unsafe fix: drop the block
    "#);
}

#[test]
fn size() {
    let report = rule("extra/size")
        .fires_on(with_extra(block(0x000a, "cut")), Unsafe(plain()))
        .fires_on(with_extra(block(0xcafe, "more")), Unsafe(plain()))
        .fires_on(with_extra(block(0x7075, "")), Safe(plain()))
        .fires_on(among(aes_entry().extra(block(0x9901, 1u16))), NoFix)
        // The jar tool's marker is empty.
        .spares(with_extra(block(0xcafe, "")))
        .spares(with_extra(block(0x000a, bytes![0u32, 1u16, 24u16, vec![1; 24]])))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/size (2 times)
      "dir/subject", byte 128: local header, block 0x000a (NTFS times): `reserved` needs 4 bytes, found 3
      "dir/subject", byte 342: central header, block 0x000a (NTFS times): `reserved` needs 4 bytes, found 3
      unsafe fix: drop the block
    warning extra/size (2 times)
      "dir/subject", byte 128: local header, block 0xcafe (jar marker): the last member is followed by 4 bytes, expected 0
      "dir/subject", byte 343: central header, block 0xcafe (jar marker): the last member is followed by 4 bytes, expected 0
      unsafe fix: drop the block
    warning extra/size (2 times)
      "dir/subject", byte 128: local header, block 0x7075 (Unicode Path): `version` needs 1 byte, found 0
      "dir/subject", byte 339: central header, block 0x7075 (Unicode Path): `version` needs 1 byte, found 0
      safe fix: drop the block
    warning extra/size (2 times)
      "dir/subject", byte 130: local header, block 0x9901 (WinZip AES): `vendor` needs 2 bytes, found 0
      "dir/subject", byte 359: central header, block 0x9901 (WinZip AES): `vendor` needs 2 bytes, found 0
      help: make the archive again
    "#);
}

#[test]
fn trailing_bytes() {
    let report = rule("extra/trailing-bytes")
        .fires_on(with_extras("x", vec![0; 8]), Safe(plain()))
        // zipalign pads the local header with any number of zeros.
        .spares(with_extras(0u8, ""))
        .spares(with_extra(vendor_block("")))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/trailing-bytes (2 times)
      "dir/subject", byte 124: local header: the extra area ends in stray bytes, expected a block or nothing (bytes: 78)
      "dir/subject", byte 332: central header: the extra area ends in stray bytes, expected a block or nothing (bytes: 0000000000000000)
      safe fix: drop the bytes
    "#);
}

#[test]
fn unverified() {
    let report = rule("extra/unverified")
        .fires_on(with_extras(os2_local(6, 0), ""), Unsafe(plain()))
        .spares(with_extras(os2_local(0, builder::crc(TEXT)), ""))
        .report();
    assert_snapshot!(report, @r#"
    note extra/unverified
      "dir/subject", byte 132: local header, block 0x0009 (OS/2 extended attributes): the payload has method 6 (imploded)
      unsafe fix: drop the block
    "#);
}

#[test]
fn value() {
    let report = rule("extra/value")
        .fires_on(among(aes_entry().extra(aes(1, 9))), NoFix)
        .spares(among(aes_entry().extra(aes(1, 1))))
        .spares(among(aes_entry().extra(aes(1, 3))))
        .report();
    assert_snapshot!(report, @r#"
    warning extra/value (2 times)
      "dir/subject", byte 132: local header, block 0x9901 (WinZip AES): `strength` is 9, expected 1 or 2 or 3
      "dir/subject", byte 366: central header, block 0x9901 (WinZip AES): `strength` is 9, expected 1 or 2 or 3
      help: make the archive again
    "#);
}

#[test]
fn version() {
    let report = rule("extra/version")
        .fires_on(with_extra(block(0x7875, bytes![2u8, "later"])), Unsafe(plain()))
        .spares(with_extra(unix3(1000)))
        .report();
    assert_snapshot!(report, @r#"
    note extra/version (2 times)
      "dir/subject", byte 128: local header, block 0x7875 (Info-ZIP Unix 3, ux): version 2, expected 1
      "dir/subject", byte 345: central header, block 0x7875 (Info-ZIP Unix 3, ux): version 2, expected 1
      unsafe fix: drop the block
    "#);
}
