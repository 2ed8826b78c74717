//! The rules of rules/zip64/: the Zip64 block, end record and locator.

use super::prelude::*;

/// Six more bytes in the Zip64 end record, which its size counts.
fn with_extensible_data() -> Vec<u8> {
    let sound = with_zip64_end();
    let locator = sound.len() - 42;
    bytes![&patched(sound.clone(), -94, 50u64)[..locator], "sixsix", &sound[locator..]]
}

/// An entry that states 4 GiB, with these members in its central block. It is encrypted, so nothing decodes it.
fn large_entry(members: Vec<u8>, compressed: u32) -> Vec<u8> {
    let local = |head: &mut Head| (head.compressed, head.extra) = (SENTINEL, block(1, bytes![1u64 << 32, 60u64]));
    let central = move |head: &mut Head| (head.compressed, head.extra) = (compressed, block(1, &members[..]));
    archive([locked().version(45).both(|head| head.size = SENTINEL).local(local).central(central)])
}

fn swapped(head: &mut Head) {
    std::mem::swap(&mut head.size, &mut head.compressed);
    widen(head);
}

/// Both sizes and the offset go into the block, though only the offset gets a sentinel.
fn every_member(head: &mut Head) {
    head.extra = block(1, bytes![u64::from(head.size), u64::from(head.compressed), u64::from(head.offset)]);
    head.offset = SENTINEL;
}

#[test]
fn empty_block() {
    let wide = || subject().version(45).local(widen);
    let report = rule("zip64/empty-block")
        .fires_on(among(wide().central(|head| head.extra = block(1, ""))), Safe(among(wide())))
        .leaves_to("zip64/unexpected", with_extras("", block(1, "")))
        .report();
    assert_snapshot!(report, @r#"
    note zip64/empty-block
      "dir/subject", byte 351: central header, block 0x0001 (Zip64 sizes and offset): the block is empty, since all values fit the header
      optional fix: drop the block
    "#);
}

#[test]
fn end_mismatch() {
    let report = rule("zip64/end-mismatch")
        .fires_on(patched(with_zip64_end(), -12, 1u16), Safe(with_zip64_end()))
        .spares(patched(with_zip64_end(), -14, vec![0xff; 12]))
        .report();
    assert_snapshot!(report, @"
    error zip64/end-mismatch
      byte 465: `entries` is 1 in the end record and 3 in the Zip64 one
      safe fix: take the Zip64 record's values
    ");
}

#[test]
fn end_size() {
    let report = rule("zip64/end-size")
        .fires_on(patched(with_zip64_end(), -94, 56u64), Safe(with_zip64_end()))
        .spares(with_extensible_data())
        .report();
    assert_snapshot!(report, @"
    warning zip64/end-size
      byte 389: the Zip64 end record states size 56, but 44 bytes lead to the locator
      safe fix: state the true size
    ");
}

#[test]
fn extensible_data() {
    let report = rule("zip64/extensible-data")
        .fires_on(with_extensible_data(), Unsafe(with_zip64_end()))
        .spares(with_zip64_end())
        .leaves_to("zip64/end-size", patched(with_zip64_end(), -94, 56u64))
        .report();
    assert_snapshot!(report, @"
    note zip64/extensible-data
      byte 389: the Zip64 end record has 6 bytes of extensible data
      unsafe fix: drop the data
    ");
}

#[test]
fn local_sizes() {
    let report = rule("zip64/local-sizes")
        .fires_on(
            with_local(|head| (head.extra, head.size) = (block(1, u64::from(head.size)), SENTINEL)),
            Safe(plain()),
        )
        .spares(with_local(widen))
        // A central block may hold one size alone.
        .spares(with_central(|head| (head.extra, head.size) = (block(1, u64::from(head.size)), SENTINEL)))
        .report();
    assert_snapshot!(report, @r#"
    error zip64/local-sizes
      "dir/subject", byte 124: local header, block 0x0001 (Zip64 sizes and offset): the block has 8 bytes for 1 of the two sizes, expected 16 for both
      safe fix: restate the values, with Zip64 only where they need it
    "#);
}

#[test]
fn locator() {
    let report = rule("zip64/locator")
        .fires_on(patched(with_zip64_end(), -34, 7u64), Safe(with_zip64_end()))
        // The record need not be the 56 bytes before the locator.
        .spares(with_extensible_data())
        .spares(framed(|zip| (zip.zip64, zip.prefix) = (true, LAUNCHER.to_vec())))
        .report();
    assert_snapshot!(report, @"
    error zip64/locator
      byte 445: the locator puts the Zip64 end record at 7, found it at 389
      safe fix: state the true offset
    ");
}

#[test]
fn locator_disks() {
    let report = rule("zip64/locator-disks")
        .fires_on(patched(with_zip64_end(), -26, 0u32), Safe(with_zip64_end()))
        .spares(with_zip64_end())
        .report();
    assert_snapshot!(report, @"
    warning zip64/locator-disks
      byte 445: the locator names disk 0 of 0, expected disk 0 of 1
      safe fix: state one disk
    ");
}

#[test]
fn missing() {
    let report = rule("zip64/missing")
        .fires_on(with_central(|head| head.size = SENTINEL), Safe(plain()))
        .fires_on(among(subject().both(|head| (head.size, head.compressed) = (SENTINEL, SENTINEL))), Safe(plain()))
        .fires_on(among(locked().both(|head| head.size = SENTINEL)), NoFix)
        .spares(with_central(widen))
        .spares(among(locked().both(|head| head.size = SENTINEL - 1)))
        .report();
    assert_snapshot!(report, @r#"
    error zip64/missing
      "dir/subject", byte 274: central header: the header has sentinels for 8 bytes of Zip64 values, but no Zip64 block
      safe fix: restate the values, with Zip64 only where they need it
    error zip64/missing (2 times)
      "dir/subject", byte 83: local header: the header has sentinels for 16 bytes of Zip64 values, but no Zip64 block
      "dir/subject", byte 274: central header: the header has sentinels for 16 bytes of Zip64 values, but no Zip64 block
      safe fix: restate the values, with Zip64 only where they need it
    error zip64/missing (2 times)
      "dir/subject", byte 83: local header: the header has sentinels for 8 bytes of Zip64 values, but no Zip64 block
      "dir/subject", byte 290: central header: the header has sentinels for 8 bytes of Zip64 values, but no Zip64 block
      help: run `zipfix fix` to save the entries that verify
    "#);
}

#[test]
fn needless() {
    let report = rule("zip64/needless")
        .fires_on(with_zip64_end(), Safe(plain()))
        .fires_on(among(subject().version(45).both(widen)), Safe(plain()))
        .spares(large_entry(bytes![1u64 << 32], 60))
        .report();
    assert_snapshot!(report, @r#"
    warning zip64/needless
      byte 389: the archive has Zip64 end records, and needs none
      safe fix: drop them
    warning zip64/needless
      "dir/subject", byte 124: local header, block 0x0001 (Zip64 sizes and offset): Zip64 is used for values that fit without it
      safe fix: state the values in the header
    "#);
}

#[test]
fn order() {
    let report = rule("zip64/order")
        .fires_on(with_central(swapped), Safe(plain()))
        .spares(with_central(widen))
        // Deflate makes noise longer, so the second size is the greater.
        .spares(among(subject().data(noise(100)).both(widen)))
        .report();
    assert_snapshot!(report, @r#"
    error zip64/order
      "dir/subject", byte 331: central header, block 0x0001 (Zip64 sizes and offset): the block holds the compressed size first, expected the uncompressed one
      safe fix: restate the values, with Zip64 only where they need it
    "#);
}

#[test]
fn repeated_offset() {
    let report = rule("zip64/repeated-offset")
        .fires_on(large_entry(bytes![1u64 << 32, 60u64, 0u64], SENTINEL), Safe(large_entry(bytes![1u64 << 32], 60)))
        .spares(large_entry(bytes![1u64 << 32, 60u64], SENTINEL))
        .spares(with_central(widen_offset))
        .report();
    assert_snapshot!(report, @r#"
    note zip64/repeated-offset
      "dir/subject", byte 178: central header, block 0x0001 (Zip64 sizes and offset): the block repeats the offset, which its slot holds
      optional fix: restate the values, with Zip64 only where they need it
    "#);
}

#[test]
fn reserved_block() {
    let report = rule("zip64/reserved-block")
        .fires_on(with_extras(block(1, vec![0; 16]), ""), Safe(plain()))
        .spares(with_extras(block(1, bytes![TEXT.len() as u64, deflate(TEXT).len() as u64]), ""))
        .report();
    assert_snapshot!(report, @r#"
    note zip64/reserved-block
      "dir/subject", byte 124: local header, block 0x0001 (Zip64 sizes and offset): the block was reserved and not used, and does not repeat the header's sizes
      optional fix: drop the block
    "#);
}

#[test]
fn short() {
    let report = rule("zip64/short")
        .fires_on(with_central(|head| (head.size, head.extra) = (SENTINEL, block(1, 7u32))), Safe(plain()))
        .spares(with_central(|head| (head.extra, head.size) = (block(1, u64::from(head.size)), SENTINEL)))
        .report();
    assert_snapshot!(report, @r#"
    error zip64/short
      "dir/subject", byte 331: central header, block 0x0001 (Zip64 sizes and offset): the block has 4 bytes, the sentinels call for 8
      safe fix: restate the values, with Zip64 only where they need it
    "#);
}

#[test]
fn unexpected() {
    let report = rule("zip64/unexpected")
        .fires_on(with_extras("", block(1, 5u64)), Safe(plain()))
        .fires_on(with_extras(block(1, bytes![5u64, 6u64]), ""), Safe(plain()))
        .fires_on(with_central(every_member), Safe(plain()))
        .spares(with_central(widen_offset))
        .spares(with_extras(block(1, bytes![TEXT.len() as u64, deflate(TEXT).len() as u64]), ""))
        .report();
    assert_snapshot!(report, @r#"
    error zip64/unexpected
      "dir/subject", byte 331: central header, block 0x0001 (Zip64 sizes and offset): the block has 8 bytes, the header's sentinels call for no block
      safe fix: restate the values, with Zip64 only where they need it
    error zip64/unexpected
      "dir/subject", byte 124: local header, block 0x0001 (Zip64 sizes and offset): the block holds the sizes 5 and 6, which are not the header's
      safe fix: drop the block
    error zip64/unexpected
      "dir/subject", byte 331: central header, block 0x0001 (Zip64 sizes and offset): the block has 24 bytes, the header's sentinels call for 8
      safe fix: restate the values, with Zip64 only where they need it
    "#);
}
