//! The rules of rules/timestamp/: the extended timestamp block (UT, 0x5455), and the times in other blocks.

use super::prelude::*;

#[test]
fn appended() {
    let stamp = ut(1, &[MODIFIED]);
    let report = rule("timestamp/appended")
        .fires_on(with_extra(stamp.repeat(2)), Safe(with_extra(&stamp[..])))
        .fires_on(with_extra(bytes![&stamp[..], ut(1, &[ACCESSED])]), Unsafe(with_extra(&stamp[..])))
        .leaves_to("extra/duplicate", with_extras(ut(3, &[MODIFIED, ACCESSED]).repeat(2), ut(3, &[MODIFIED])))
        .report();
    assert_snapshot!(report, @r#"
    note timestamp/appended (2 times)
      "dir/subject", byte 133: local header, block 0x5455 (extended timestamp, UT): the block follows another of its kind
      "dir/subject", byte 358: central header, block 0x5455 (extended timestamp, UT): the block follows another of its kind
      optional fix: keep the first
    note timestamp/appended (2 times)
      "dir/subject", byte 133: local header, block 0x5455 (extended timestamp, UT): the block follows another of its kind
      "dir/subject", byte 358: central header, block 0x5455 (extended timestamp, UT): the block follows another of its kind
      unsafe fix: keep the first
    "#);
}

#[test]
fn central_mtime() {
    let report = rule("timestamp/central-mtime")
        .fires_on(with_extras(ut(3, &[MODIFIED, ACCESSED]), ut(3, &[])), Safe(among(stamped(subject()))))
        .fires_on(with_extras(ut(3, &[MODIFIED, ACCESSED]), ""), Safe(among(stamped(subject()))))
        .spares(among(stamped(subject())))
        .spares(with_extras(ut(2, &[ACCESSED]), ut(2, &[])))
        .report();
    assert_snapshot!(report, @r#"
    warning timestamp/central-mtime
      "dir/subject", byte 344: central header, block 0x5455 (extended timestamp, UT): the local block has a modification time, expected in the central header too
      safe fix: copy the time to the central header
    warning timestamp/central-mtime
      "dir/subject", byte 287: central header: the local block has a modification time, expected in the central header too
      safe fix: copy the time to the central header
    "#);
}

#[test]
fn central_times() {
    let report = rule("timestamp/central-times")
        .fires_on(with_extra(ut(3, &[MODIFIED, ACCESSED])), Safe(among(stamped(subject()))))
        // Info-ZIP flags the access time in both headers, and writes it in the local one.
        .spares(among(stamped(subject())))
        .report();
    assert_snapshot!(report, @r#"
    note timestamp/central-times
      "dir/subject", byte 344: central header, block 0x5455 (extended timestamp, UT): the central block has more times than that of modification
      optional fix: keep only the modification time
    "#);
}

#[test]
fn flags() {
    let report = rule("timestamp/flags")
        .fires_on(with_extras("", ut(0x81, &[MODIFIED])), Safe(with_extras("", ut(1, &[MODIFIED]))))
        .fires_on(with_extras(ut(3, &[MODIFIED, ACCESSED]), ut(7, &[MODIFIED])), Safe(among(stamped(subject()))))
        // Java's form.
        .spares(with_extras(ut(3, &[MODIFIED, ACCESSED]), ut(1, &[MODIFIED])))
        .report();
    assert_snapshot!(report, @r#"
    note timestamp/flags
      "dir/subject", byte 331: central header, block 0x5455 (extended timestamp, UT): the flags are 0x81, expected 0x01 for the local block
      optional fix: state the flags of the local block
    note timestamp/flags
      "dir/subject", byte 344: central header, block 0x5455 (extended timestamp, UT): the flags are 0x07, expected 0x03 for the local block
      optional fix: state the flags of the local block
    "#);
}

#[test]
fn local_copy() {
    let report = rule("timestamp/local-copy")
        .fires_on(with_extra(ut(3, &[MODIFIED])), Safe(with_extra(ut(1, &[MODIFIED]))))
        .spares(with_extra(ut(1, &[MODIFIED])))
        .leaves_to("timestamp/size", with_extras(ut(7, &[MODIFIED, ACCESSED]), ut(7, &[MODIFIED])))
        .report();
    assert_snapshot!(report, @r#"
    note timestamp/local-copy
      "dir/subject", byte 124: local header, block 0x5455 (extended timestamp, UT): the block has the central form: flags 0x03, and only the modification time
      optional fix: clear the flags of the times that are not there
    "#);
}

#[test]
fn mismatch() {
    let report = rule("timestamp/mismatch")
        .fires_on(with_extras(pkware_unix(1, 0), pkware_unix(2, 0)), Unsafe(with_extra(pkware_unix(2, 0))))
        .fires_on(with_extras(ut(3, &[5, ACCESSED]), ut(3, &[MODIFIED])), Unsafe(among(stamped(subject()))))
        .fires_on(with_extras(ut(1, &[MODIFIED]), ut(1, &[5])), Unsafe(with_extra(ut(1, &[5]))))
        // Only the access times differ.
        .spares(with_extras(ut(3, &[MODIFIED, ACCESSED]), ut(3, &[MODIFIED, 5])))
        .report();
    assert_snapshot!(report, @r#"
    warning timestamp/mismatch
      "dir/subject", byte 347: central header, block 0x000d (PKWARE Unix): the modification time is 1970-01-01T00:00:02Z, the local block has 1970-01-01T00:00:01Z
      unsafe fix: take the central block
    note timestamp/mismatch
      "dir/subject", byte 344: central header, block 0x5455 (extended timestamp, UT): the modification time is 2021-03-04T05:06:08Z, the local block has 1970-01-01T00:00:05Z
      unsafe fix: take the central time
    warning timestamp/mismatch
      "dir/subject", byte 340: central header, block 0x5455 (extended timestamp, UT): the modification time is 1970-01-01T00:00:05Z, the local block has 2021-03-04T05:06:08Z
      unsafe fix: take the central time
    "#);
}

#[test]
fn size() {
    let report = rule("timestamp/size")
        .fires_on(with_extras(ut(3, &[MODIFIED]), ut(1, &[MODIFIED])), Safe(with_extra(ut(1, &[MODIFIED]))))
        .fires_on(with_extras(ut(1, &[MODIFIED, ACCESSED]), ut(1, &[MODIFIED])), Unsafe(with_extra(ut(1, &[MODIFIED]))))
        // The central block is shorter than its flags say, as it should be.
        .spares(with_extras(ut(7, &[MODIFIED, ACCESSED, 5]), ut(7, &[MODIFIED])))
        .report();
    assert_snapshot!(report, @r#"
    warning timestamp/size
      "dir/subject", byte 124: local header, block 0x5455 (extended timestamp, UT): the block has 5 bytes, its flags 0x03 call for 9
      safe fix: keep the times that are flagged and whole
    warning timestamp/size
      "dir/subject", byte 124: local header, block 0x5455 (extended timestamp, UT): the block has 9 bytes, its flags 0x01 call for 5
      unsafe fix: keep the times that are flagged and whole
    "#);
}

#[test]
fn byte_order() {
    // The header has `MODIFIED` in UTC, and the blocks a time that is five and a half hours away.
    let with = |extra: Vec<u8>| among(subject().time(0x5264_28c4).extra(extra));
    let (modified, accessed) = (MODIFIED - 19_800, ACCESSED);
    let unix1 = |accessed: i32, modified: i32| block(0x5855, bytes![accessed, modified]);
    let report = rule("timestamp/byte-order")
        .fires_on(with(ut(1, &[modified.swap_bytes()])), Safe(with(ut(1, &[modified]))))
        .fires_on(with(unix1(accessed.swap_bytes(), modified.swap_bytes())), Safe(with(unix1(accessed, modified))))
        .spares(with(ut(1, &[(modified + 60).swap_bytes()])))
        .spares(with(ut(1, &[0])))
        .report();
    assert_snapshot!(report, @r#"
    warning timestamp/byte-order (2 times)
      "dir/subject", byte 124: local header, block 0x5455 (extended timestamp, UT): the modification time is 2025-05-08T23:38:08Z; read as big-endian it is 2021-03-03T23:36:08Z, which the header confirms
      "dir/subject", byte 340: central header, block 0x5455 (extended timestamp, UT): the modification time is 2025-05-08T23:38:08Z; read as big-endian it is 2021-03-03T23:36:08Z, which the header confirms
      safe fix: turn the bytes of its times round
    warning timestamp/byte-order (2 times)
      "dir/subject", byte 124: local header, block 0x5855 (Info-ZIP Unix 1, UX): the modification time is 2025-05-08T23:38:08Z; read as big-endian it is 2021-03-03T23:36:08Z, which the header confirms
      "dir/subject", byte 343: central header, block 0x5855 (Info-ZIP Unix 1, UX): the modification time is 2025-05-08T23:38:08Z; read as big-endian it is 2021-03-03T23:36:08Z, which the header confirms
      safe fix: turn the bytes of its times round
    "#);
}

#[test]
fn empty_ntfs() {
    let report = rule("timestamp/empty-ntfs")
        .fires_on(with_extras("", block(0x000a, 0u32)), Safe(plain()))
        .spares(with_extras("", block(0x000a, bytes![0u32, 1u16, 24u16, 1u64, 2u64, 3u64])))
        .report();
    assert_snapshot!(report, @r#"
    note timestamp/empty-ntfs
      "dir/subject", byte 331: central header, block 0x000a (NTFS times): the block holds no times
      optional fix: drop the block
    "#);
}
