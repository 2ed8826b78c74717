//! The rules of rules/header/: the fixed fields of the local and the central header, and where the two differ.

use super::prelude::*;

/// The local header calls the deflate stream stored data, and has the CRC and size to prove it.
fn readable_both_ways() -> Entry {
    subject().local(|head| (head.method, head.size, head.crc) = (0, head.compressed, builder::crc(&deflate(TEXT))))
}

#[test]
fn crc() {
    let report = rule("header/crc")
        .fires_on(with_local(|head| head.crc = 1), Safe(plain()))
        .fires_on(with_central(|head| head.crc = 1), Safe(plain()))
        .fires_on(among(subject().streamed().central(|head| head.crc = 1)), Safe(among(subject().streamed())))
        .fires_on(among(locked().local(|head| head.crc = 1)), Unsafe(among(locked())))
        .fires_on(among(subject().local(|head| head.crc = 1).central(|head| head.crc = 2)), NoFix)
        .fires_on(with_central(|head| (head.crc, head.name) = (1, bytes!["other"])), Unsafe(among(file("other"))))
        .fires_on(among(locked().central(|head| head.crc = 0)), Unsafe(among(locked())))
        // With bit 3 the local header has 0.
        .spares(among(subject().streamed()))
        .leaves_to("data/crc", among(subject().both(|head| head.crc = 1)))
        .report();
    assert_snapshot!(report, @r#"
    error header/crc
      "dir/subject", byte 97: local header: the CRC is 0x00000001, the data confirms 0x6f7a8026
      safe fix: state that value
    error header/crc
      "dir/subject", byte 290: central header: the CRC is 0x00000001, the data confirms 0x6f7a8026
      safe fix: state that value
    error header/crc
      "dir/subject", byte 306: central header: the CRC is 0x00000001, the data confirms 0x6f7a8026
      safe fix: state that value
    error header/crc
      "dir/subject", byte 97: local header: the CRC is 0x00000001, the other header has 0x6f7a8026
      unsafe fix: state that value
    error header/crc
      "dir/subject", byte 97: local header: the CRC is 0x00000001, the other header has 0x00000002
      help: run `zipfix fix` to save the entries that verify
    error header/crc
      "other", byte 290: central header: the CRC is 0x00000001, the data confirms 0x6f7a8026
      unsafe fix: state that value
    error header/crc
      "dir/subject", byte 306: central header: the CRC is 0x00000000, the other header has 0x6f7a8026
      unsafe fix: state that value
    "#);
}

#[test]
fn directory_attribute() {
    let report = rule("header/directory-attribute")
        .fires_on(
            with_central(|head| (head.host, head.attributes) = (0, 0x81a4_0010)),
            Unsafe(with_central(|head| head.host = 0)),
        )
        .fires_on(among(subject().mode(0o040_644)), Unsafe(plain()))
        .fires_on(among(folder("dir")), Unsafe(among(folder("dir/"))))
        .spares(among(folder("dir/")))
        // The bit beside the DOS folder bit.
        .spares(among(subject().made_on_windows()))
        .report();
    assert_snapshot!(report, @r#"
    warning header/directory-attribute
      "dir/subject", byte 312: central header: the attributes say folder, but the name does not end in a slash
      unsafe fix: clear the folder attribute
    warning header/directory-attribute
      "dir/subject", byte 312: central header: the attributes say folder, but the name does not end in a slash
      unsafe fix: clear the folder attribute
    warning header/directory-attribute
      "dir", byte 260: central header: the attributes say folder, but the name does not end in a slash
      unsafe fix: add the slash
    "#);
}

#[test]
fn directory_data() {
    let report = rule("header/directory-data")
        .fires_on(among(file("dir/")), NoFix)
        // Java deflates a folder's nothing into two bytes.
        .spares(among(folder("dir/").method(8).streamed()))
        .report();
    assert_snapshot!(report, @r#"
    error header/directory-data
      "dir/", byte 291: central header: the folder holds 76 bytes of data, expected 0
      help: make the archive again, or leave the entry out with --remove
    "#);
}

#[test]
fn false_encryption() {
    let report = rule("header/false-encryption")
        .fires_on(among(subject().flags(1)), Safe(plain()))
        .fires_on(with_central(|head| head.flags = 1), Safe(plain()))
        .fires_on(among(subject().stored().data("").flags(1)), Safe(among(subject().stored().data(""))))
        .spares(among(locked()))
        .spares(among(locked().stored().data("").payload(vec![0xff; 12])))
        .report();
    assert_snapshot!(report, @r#"
    error header/false-encryption
      "dir/subject", byte 89: local header: the entry is flagged as encrypted, but its data is plain and matches its CRC
      safe fix: clear the flag
    error header/false-encryption
      "dir/subject", byte 282: central header: the entry is flagged as encrypted, but its data is plain and matches its CRC
      safe fix: clear the flag
    error header/false-encryption
      "dir/subject", byte 89: local header: the entry is flagged as encrypted, but its data is plain and matches its CRC
      safe fix: clear the flag
    "#);
}

#[test]
fn flags() {
    let report = rule("header/flags")
        .fires_on(with_central(|head| head.flags = 8), Safe(plain()))
        .fires_on(among(subject().streamed().central(|head| head.flags = 0)), Safe(among(subject().streamed())))
        .fires_on(among(locked().local(|head| head.flags = 0)), Unsafe(among(locked())))
        .fires_on(among(subject().stored().streamed().local(|head| head.flags = 0)), Safe(among(subject().stored())))
        .fires_on(among(locked().streamed().central(|head| head.flags = 1)), Unsafe(among(locked().streamed())))
        .spares(with_local(|head| head.flags = 2))
        .leaves_to("unicode/flag-mismatch", among(file(REAL).local(|head| head.flags = 0x800)))
        .report();
    assert_snapshot!(report, @r#"
    error header/flags
      "dir/subject", byte 89: local header: the flags are 0x0000, the central header has 0x0008: bit 3 differs
      safe fix: set bit 3 by whether a descriptor is there
    error header/flags
      "dir/subject", byte 89: local header: the flags are 0x0008, the central header has 0x0000: bit 3 differs
      safe fix: set bit 3 by whether a descriptor is there
    error header/flags
      "dir/subject", byte 89: local header: the flags are 0x0000, the central header has 0x0001
      unsafe fix: take the central flags
    error header/flags
      "dir/subject", byte 89: local header: the flags are 0x0000, the central header has 0x0008: bit 3 differs
      safe fix: clear bit 3, and drop the descriptor
    error header/flags
      "dir/subject", byte 89: local header: the flags are 0x0009, the central header has 0x0001: bit 3 differs
      unsafe fix: set bit 3 by whether a descriptor is there
    "#);
}

#[test]
fn invalid_time() {
    let report = rule("header/invalid-time")
        .fires_on(among(subject().time(u32::MAX)), Unsafe(among(subject().time(0x0041_0000))))
        .fires_on(among(subject().time(0)), Unsafe(among(subject().time(0x0041_0000))))
        .fires_on(among(locked().streamed().time(u32::MAX)), NoFix)
        // 2107-12-31 23:59:58, the last time there is.
        .spares(among(subject().time(0xff9f_bf7d)))
        .report();
    assert_snapshot!(report, @r#"
    note header/invalid-time
      "dir/subject", byte 286: central header: 0xffffffff is no date and time of day
      unsafe fix: set it to 1980-02-01
    note header/invalid-time
      "dir/subject", byte 286: central header: the date and the time are all zeros
      unsafe fix: set it to 1980-02-01
    note header/invalid-time
      "dir/subject", byte 318: central header: 0xffffffff is no date and time of day
      help: make the archive again
    "#);
}

#[test]
fn method() {
    let report = rule("header/method")
        .fires_on(with_central(|head| head.method = 0), Safe(plain()))
        .fires_on(among(readable_both_ways()), Unsafe(plain()))
        .leaves_to("data/corrupt", among(subject().payload(vec![0xff; 20])))
        // The AES block states another method than the headers, as it must.
        .spares(among(aes_entry().extra(aes(1, 3))))
        .report();
    assert_snapshot!(report, @r#"
    error header/method
      "dir/subject", byte 284: central header: the method is 0 (stored), the data confirms 8 (deflate)
      safe fix: state that method
    error header/method
      "dir/subject", byte 91: local header: the method is 0 (stored), the data confirms 8 (deflate)
      unsafe fix: state that method
    "#);
}

#[test]
fn name() {
    let report = rule("header/name")
        .fires_on(with_local(|head| head.name = bytes!["other"]), Unsafe(plain()))
        .fires_on(with_local(|head| head.name = bytes!["dir\\subject"]), Safe(plain()))
        // The block's name has other bytes than the headers', but the headers agree.
        .spares(among(legacy_entry()))
        .leaves_to("name/backslash", among(file("dir\\subject")))
        .report();
    assert_snapshot!(report, @r#"
    error header/name
      "dir/subject", byte 113: local header: the name is "other", the central header has "dir/subject"
      unsafe fix: take the central name
    error header/name
      "dir/subject", byte 113: local header: the name is "dir\subject", the central header has "dir/subject"
      safe fix: take the central name
    "#);
}

#[test]
fn option_flags() {
    let report = rule("header/option-flags")
        .fires_on(with_local(|head| head.flags = 2), Safe(plain()))
        .spares(among(subject().flags(2)))
        .leaves_to("header/flags", with_central(|head| head.flags = 8))
        .report();
    assert_snapshot!(report, @r#"
    note header/option-flags
      "dir/subject", byte 89: local header: the flags are 0x0002, the central header has 0x0000
      optional fix: take the central flags
    "#);
}

#[test]
fn patch() {
    let report = rule("header/patch")
        .fires_on(among(subject().flags(1 << 5)), NoFix)
        .spares(among(subject().flags(1 << 4)))
        .report();
    assert_snapshot!(report, @r#"
    note header/patch
      "dir/subject", byte 282: central header: bit 5 says that the data is a patch, not a file
      help: pack the patched files themselves
    "#);
}

#[test]
fn reserved_flags() {
    let report = rule("header/reserved-flags")
        .fires_on(among(subject().flags(1 << 9)), Safe(plain()))
        // Bits 1, 2, 3 and 11 all have a meaning.
        .spares(among(subject().streamed().flags(0b110).utf8()))
        .report();
    assert_snapshot!(report, @r#"
    note header/reserved-flags
      "dir/subject", byte 89: local header: the reserved flag bits 0x0200 are set
      optional fix: clear them
    "#);
}

#[test]
fn size() {
    let report = rule("header/size")
        .fires_on(with_local(|head| head.compressed -= 1), Safe(plain()))
        .fires_on(with_central(|head| head.compressed += 900), Safe(plain()))
        .fires_on(with_central(|head| head.size = 3), Safe(plain()))
        .fires_on(
            among(subject().stored().local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(subject().stored())),
        )
        .fires_on(
            among(subject().stored().central(|head| (head.crc, head.compressed, head.size) = (0, 0, 0))),
            Safe(among(subject().stored())),
        )
        .spares(among(subject().streamed()))
        .spares(with_central(widen))
        .spares(with_local(widen))
        .report();
    assert_snapshot!(report, @r#"
    error header/size
      "dir/subject", byte 101: local header: the compressed size is 43, the data confirms 44
      safe fix: state that value
    error header/size
      "dir/subject", byte 294: central header: the compressed size is 944, the data confirms 44
      safe fix: state that value
    error header/size
      "dir/subject", byte 298: central header: the uncompressed size is 3, the data confirms 76
      safe fix: state that value
    error header/size (2 times)
      "dir/subject", byte 101: local header: the compressed size is 0, the data confirms 76
      "dir/subject", byte 105: local header: the uncompressed size is 0, the data confirms 76
      safe fix: state that value
    error header/size (2 times)
      "dir/subject", byte 326: central header: the compressed size is 0, the data confirms 76
      "dir/subject", byte 330: central header: the uncompressed size is 0, the data confirms 76
      safe fix: state that value
    "#);
}

#[test]
fn time() {
    let report = rule("header/time")
        .fires_on(with_local(|head| head.time += 1), Unsafe(plain()))
        .fires_on(among(locked().streamed().local(|head| head.time ^= 0x800)), NoFix)
        // The block's time is in UTC and the headers' is local, so those may differ.
        .spares(among(stamped(subject()).time(DOS_TIME + (1 << 11))))
        .report();
    assert_snapshot!(report, @r#"
    note header/time
      "dir/subject", byte 93: local header: the time is 2021-03-04T05:06:10, the central header has 2021-03-04T05:06:08
      unsafe fix: take the central time
    note header/time
      "dir/subject", byte 93: local header: the time is 2021-03-04T04:06:08, the central header has 2021-03-04T05:06:08
      help: make the archive again
    "#);
}

#[test]
fn version_limit() {
    let report = rule("header/version-limit")
        .fires_on(among(subject().version(63)), Safe(plain()))
        .spares(among(subject().version(45).both(widen)))
        .report();
    assert_snapshot!(report, @r#"
    error header/version-limit
      "dir/subject", byte 87: local header: the version needed is 6.3, expected at most 4.5
      safe fix: state the version that the entry needs
    "#);
}

#[test]
fn version_mismatch() {
    let report = rule("header/version-mismatch")
        .fires_on(with_local(|head| head.version = 10), Safe(plain()))
        .spares(among(subject().version(45).central(widen_offset)))
        .report();
    assert_snapshot!(report, @r#"
    note header/version-mismatch
      "dir/subject", byte 87: local header: the version needed is 10, the central header has 20
      optional fix: take the higher one
    "#);
}

#[test]
fn version_unknown() {
    let report = rule("header/version-unknown")
        .fires_on(among(subject().version(99)), Safe(plain()))
        .spares(among(subject().version(63)))
        // The upper byte is not part of the version.
        .spares(among(subject().version(0x0314)))
        .report();
    assert_snapshot!(report, @r#"
    error header/version-unknown
      "dir/subject", byte 87: local header: the version needed is 9.9, expected at most 6.3, the latest there is
      safe fix: state the version that the entry needs
    "#);
}

#[test]
fn version_unusual() {
    let report = rule("header/version-unusual")
        .fires_on(among(subject().version(0)), Safe(plain()))
        .spares(among(subject().stored().version(10)))
        .spares(among(subject().stored().version(11)))
        .spares(among(subject().version(45).both(widen)))
        .report();
    assert_snapshot!(report, @r#"
    warning header/version-unusual
      "dir/subject", byte 87: local header: the version needed is 0.0, expected 1.0, 2.0 or 4.5
      safe fix: state the version that the entry needs
    "#);
}

#[test]
fn wiped_time() {
    let report = rule("header/wiped-time")
        .fires_on(with_central(|head| head.time = 0), Safe(plain()))
        .spares(with_local(|head| head.time = 0))
        .spares(among(subject().time(0)))
        .report();
    assert_snapshot!(report, @r#"
    warning header/wiped-time
      "dir/subject", byte 286: central header: 0x00000000 is no date and time of day, the local header has 2021-03-04T05:06:08
      safe fix: take the local time
    "#);
}

#[test]
fn volume_label() {
    let report = rule("header/volume-label")
        .fires_on(with_central(|head| (head.host, head.attributes) = (0, 8)), NoFix)
        // Read-only, hidden, system and archive.
        .spares(with_central(|head| (head.host, head.attributes) = (0, 0x27)))
        .report();
    assert_snapshot!(report, @r#"
    warning header/volume-label
      "dir/subject", byte 312: central header: the entry is a DOS volume label, not a file
      help: make the archive again without the label, or leave the entry out with --remove
    "#);
}

#[test]
fn long_field() {
    let report = rule("header/long-field")
        .fires_on(with_extra(block(0x6a6b, vec![0; 32_764])), NoFix)
        .spares(with_extra(block(0x6a6b, vec![0; 32_763])))
        .report();
    assert_snapshot!(report, @r#"
    warning header/long-field
      "dir/subject", byte 33042: central header: the extra area has 32768 bytes, expected at most 32767
      help: shorten the name or the comment, or drop the large block with `zipfix normalize --strip`
    "#);
}

#[test]
fn wrapped_year() {
    let dated = |year: u32| subject().time((year - 1980) << 25 | 0x0021_0000);
    // `MODIFIED` in UTC.
    let from_stamp = stamped(subject().time(0x5264_28c4));
    let report = rule("header/wrapped-year")
        .fires_on(among(dated(2098)), Unsafe(among(subject().time(0x0041_0000))))
        .fires_on(among(stamped(dated(2101))), Unsafe(among(from_stamp)))
        .spares(among(dated(2096)))
        .report();
    assert_snapshot!(report, @r#"
    note header/wrapped-year
      "dir/subject", byte 286: central header: the time is 2098-01-01T00:00:00, which is what 1970 wraps round to
      unsafe fix: set it to 1980-02-01
    note header/wrapped-year
      "dir/subject", byte 299: central header: the time is 2101-01-01T00:00:00, which is what 1973 wraps round to
      unsafe fix: take the time of the extended timestamp
    "#);
}
