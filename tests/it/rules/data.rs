//! The rules of rules/data/: each entry's data, held to what its records state.

use super::prelude::*;

/// What follows the stream here is just what the fast decoder is told to expect at its end.
fn with_gzip_trailer() -> Vec<u8> {
    bytes![deflate(TEXT), builder::crc(TEXT), TEXT.len() as u32]
}

fn from_hex(digits: &str) -> Vec<u8> {
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn corrupt() {
    let report = rule("data/corrupt")
        .fires_on(among(subject().payload(vec![0xff; 20])), NoFix)
        .fires_on(among(subject().payload(&deflate(TEXT)[..20])), NoFix)
        .fires_on(among(subject().method(12).payload(&bzip2_text()[..40])), NoFix)
        // A deflate stream of one stored block.
        .spares(among(subject().data("abc").payload(bytes![1u8, 3u16, !3u16, "abc"])))
        // Encrypted bytes are no deflate stream either.
        .spares(among(locked()))
        .report();
    assert_snapshot!(report, @r#"
    error data/corrupt
      "dir/subject", byte 125: the stream is broken after 0 of 76 bytes: invalid block type
      help: get the archive again, or run `zipfix fix` to save the other entries
    error data/corrupt
      "dir/subject", byte 144: the stream is cut off after 19 of 76 bytes
      help: get the archive again, or run `zipfix fix` to save the other entries
    error data/corrupt
      "dir/subject", byte 164: the stream is cut off after 0 of 76 bytes
      help: get the archive again, or run `zipfix fix` to save the other entries
    "#);
}

#[test]
fn crc() {
    let report = rule("data/crc")
        .fires_on(among(subject().both(|head| head.crc = 1)), NoFix)
        .fires_on(among(subject().stored().payload(TEXT.to_ascii_uppercase())), NoFix)
        // Four bytes whose CRC really is 0.
        .spares(among(subject().data(b"\x9d\x0a\xd9\x6d")))
        .leaves_to("header/crc", with_central(|head| head.crc = 1))
        .with_flags("--headers-only")
        .spares(among(subject().both(|head| head.crc = 1)))
        .report();
    assert_snapshot!(report, @r#"
    error data/crc
      "dir/subject", byte 124: the data has CRC 0x6f7a8026, expected 0x00000001
      help: get the archive again, or run `zipfix fix` to save the other entries
    error data/crc
      "dir/subject", byte 124: the data has CRC 0x1f5307c4, expected 0x6f7a8026
      help: get the archive again, or run `zipfix fix` to save the other entries
    "#);
}

#[test]
fn empty_stream() {
    let report = rule("data/empty-stream")
        .fires_on(among(subject().data("").payload("")), Safe(among(subject().data("").stored())))
        .spares(among(subject().data("").payload(b"\x03\x00")))
        .spares(among(subject().data("").stored()))
        .report();
    assert_snapshot!(report, @r#"
    warning data/empty-stream
      "dir/subject", byte 124: the empty entry has method 8 (deflate) but no stream at all
      safe fix: state method 0
    "#);
}

#[test]
fn encrypted() {
    let report = rule("data/encrypted")
        .fires_on(among(locked()), NoFix)
        .leaves_to("header/false-encryption", among(subject().flags(1)))
        .report();
    assert_snapshot!(report, @r#"
    note data/encrypted
      "dir/subject", byte 298: central header: the entry is encrypted, so its data is not verified
      help: such data is verified only with its password, from --password-file or ZIPFIX_PASSWORD
    "#);
}

#[test]
fn encrypted_hole() {
    let with_zeros = |len| among(locked().payload(bytes![noise(600), vec![0u8; len], noise(600)]));
    let report = rule("data/encrypted-hole").fires_on(with_zeros(512), NoFix).spares(with_zeros(4)).report();
    assert_snapshot!(report, @r#"
    note data/encrypted-hole
      "dir/subject", byte 124: part of the encrypted data is zeros or text, which no cipher writes
      help: give the password with --password-file, which tells whether the entry is damaged
    "#);
}

#[test]
fn hash() {
    let report = rule("data/hash")
        .fires_on(with_extra(block(0x1a51, bytes![23u16, 32u16, vec![0; 32]])), Unsafe(plain()))
        .spares(among(subject().data("abc").extra(block(
            0x1a51,
            bytes![23u16, 32u16, from_hex("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad")],
        ))))
        .report();
    assert_snapshot!(report, @r#"
    error data/hash (2 times)
      "dir/subject", byte 124: local header, block 0x1a51 (minizip hash): the data has digest 52fc23f6c923cdd43550833c9ee30377077676a07bdd9f83be171d9c6429f27a, the block states 0000000000000000000000000000000000000000000000000000000000000000
      "dir/subject", byte 371: central header, block 0x1a51 (minizip hash): the data has digest 52fc23f6c923cdd43550833c9ee30377077676a07bdd9f83be171d9c6429f27a, the block states 0000000000000000000000000000000000000000000000000000000000000000
      unsafe fix: drop the block
    "#);
}

#[test]
fn md5() {
    let report = rule("data/md5")
        .fires_on(with_extras("", block(0x4b46, bytes!["MD5", vec![0; 16]])), Unsafe(plain()))
        .spares(among(
            subject()
                .data("abc")
                .extras("", block(0x4b46, bytes!["MD5", from_hex("900150983cd24fb0d6963f7d28e17f72")])),
        ))
        .report();
    assert_snapshot!(report, @r#"
    warning data/md5
      "dir/subject", byte 331: central header, block 0x4b46 (FWKCS MD5): the data has digest e2c116758a9c15a74cccc2cb490f1dd0, the block states 00000000000000000000000000000000
      unsafe fix: drop the block
    "#);
}

#[test]
fn method() {
    let report = rule("data/method")
        .fires_on(among(subject().method(12).payload(bzip2_text())), NoFix)
        .spares(among(file("text.bz2").stored().data(bzip2_text())))
        .spares(among(subject().method(96)))
        .report();
    assert_snapshot!(report, @r#"
    note data/method
      "dir/subject", byte 336: central header: the method is 12 (bzip2); many readers know only stored and deflate
      help: if every reader must open the archive, --recompress deflate converts the data
    "#);
}

#[test]
fn password() {
    let protected = || include_bytes!("../../../corpus/sound/7z-password.zip").to_vec();
    let report = rule("data/password")
        .with_flags("--password-file password")
        .beside("password", b"secret")
        .spares(protected())
        .beside("password", b"Secret")
        .fires_on(protected(), NoFix)
        .report();
    assert_snapshot!(report, @r#"
    warning data/password (5 times)
      "app/__main__.py", byte 90: the password is wrong for this entry
      "app/data/empty", byte 227: the password is wrong for this entry
      "app/data/größe.txt", byte 316: the password is wrong for this entry
      and 2 more (--all shows them)
      help: check the password; an archive may also have different ones for different entries
    "#);
}

#[test]
fn size() {
    let report = rule("data/size")
        .fires_on(among(subject().both(|head| head.size -= 1)), NoFix)
        .fires_on(among(subject().both(|head| head.size += 1)), Unsafe(plain()))
        .fires_on(among(locked().stored()), NoFix)
        // ZipCrypto puts 12 bytes in front of stored data.
        .spares(among(locked().stored().payload(vec![0xff; TEXT.len() + 12])))
        .leaves_to("header/size", with_central(|head| head.size += 1))
        .report();
    assert_snapshot!(report, @r#"
    error data/size
      "dir/subject", byte 124: the data decodes to more than the stated 75 bytes
      help: run `zipfix fix`, which keeps the entry if its CRC holds
    error data/size
      "dir/subject", byte 124: the data decodes to 76 bytes, expected 77
      unsafe fix: state the size found
    error data/size
      "dir/subject", byte 310: central header: the encrypted data has 60 bytes, expected 88 for a stored entry of this size
      help: run `zipfix fix`, which keeps the entry if its CRC holds
    "#);
}

#[test]
fn trailing_bytes() {
    let report = rule("data/trailing-bytes")
        .fires_on(among(subject().payload(with_gzip_trailer())), Unsafe(plain()))
        .fires_on(
            among(subject().method(12).payload(bytes![bzip2_text(), "more"])),
            Unsafe(among(subject().method(12).payload(bzip2_text()))),
        )
        // A writer that flushes ends its stream with empty blocks, which belong to it.
        .spares(among(subject().data("abc").payload(bytes![0u8, 3u16, !3u16, "abc", 0u8, 0u16, !0u16, b"\x03\x00"])))
        .report();
    assert_snapshot!(report, @r#"
    error data/trailing-bytes
      "dir/subject", byte 168: the entry's data goes on for 8 bytes after the end of the stream
      unsafe fix: drop the bytes
    error data/trailing-bytes
      "dir/subject", byte 220: the entry's data goes on for 4 bytes after the end of the stream
      unsafe fix: drop the bytes
    "#);
}

#[test]
fn unknown_method() {
    let report = rule("data/unknown-method")
        .fires_on(among(subject().method(96)), NoFix)
        .spares(among(subject().method(12).payload(bzip2_text())))
        // Method 99 stands for the one in the AES block.
        .spares(among(aes_entry().extra(aes(1, 3))))
        .report();
    assert_snapshot!(report, @r#"
    note data/unknown-method
      "dir/subject", byte 316: central header: method 96 (JPEG) is not decoded, so the data is not verified
      help: for other readers, unpack it with the program that wrote it and pack it again with deflate
    "#);
}

#[test]
fn no_crc() {
    let records = |folder: &str, crc| {
        let record = |name| file(format!("{folder}{name}")).stored().both(move |head| head.crc = crc);
        archive(["data.pkl", "version"].map(record))
    };
    let report = rule("data/no-crc")
        .fires_on(records("net/", 0), NoFix)
        .leaves_to("data/crc", records("net/", 1))
        .leaves_to("data/crc", records("", 0))
        .report();
    assert_snapshot!(report, @r#"
    note data/no-crc (2 times)
      "net/data.pkl", byte 251: central header: the entry was saved without a CRC, so its data is not verified
      "net/version", byte 309: central header: the entry was saved without a CRC, so its data is not verified
      help: to be able to verify it, save the checkpoint again with CRCs
    "#);
}

#[test]
fn end_marker() {
    // What 7-Zip makes of 64 letters, with `eos=on` and with `eos=off`.
    let (marked, unmarked) = (b"\x00\x30\xee\x57\x07\xff\xff\xff\xff\x80\x00\x00\x00", b"\x00\x30\xee\x56\x00\x00\x00");
    let with = |stream: &[u8], flags| {
        let head = bytes![0u16, 5u16, 0x5du8, 1u32 << 16];
        among(subject().data("a".repeat(64)).method(14).version(63).flags(flags).payload(bytes![head, stream]))
    };
    let report = rule("data/end-marker")
        .fires_on(with(marked, 0), Safe(with(marked, 2)))
        .fires_on(with(unmarked, 2), Safe(with(unmarked, 0)))
        .spares(with(marked, 2))
        .spares(with(unmarked, 0))
        .report();
    assert_snapshot!(report, @r#"
    error data/end-marker
      "dir/subject", byte 260: central header: bit 1 is clear, but the LZMA stream has an end marker
      safe fix: make the bit true
    error data/end-marker
      "dir/subject", byte 254: central header: bit 1 is set, but the LZMA stream has no end marker
      safe fix: make the bit true
    "#);
}
