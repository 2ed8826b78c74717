//! The rules of rules/aes/: WinZip's AES block, and the method and flag that go with it.

use super::prelude::*;

#[test]
fn crc() {
    let report = rule("aes/crc")
        .fires_on(among(aes_entry().extra(aes(2, 3))), NoFix)
        // AE-1 keeps the CRC, and AE-2 stores 0.
        .spares(among(aes_entry().extra(aes(1, 3))))
        .spares(among(aes_entry().extra(aes(2, 3)).both(|head| head.crc = 0)))
        .report();
    assert_snapshot!(report, @r#"
    note aes/crc
      "dir/subject", byte 317: central header: the CRC is 0x6f7a8026, expected 0 under AE-2
      help: encrypt the files again if their CRCs must stay secret
    "#);
}

#[test]
fn missing() {
    let report = rule("aes/missing")
        .fires_on(among(aes_entry().extras("", aes(1, 3))), Safe(among(aes_entry().extra(aes(1, 3)))))
        .fires_on(among(aes_entry()), NoFix)
        .spares(among(aes_entry().extra(aes(1, 3))))
        // ZipCrypto sets the same bit, and has no block.
        .spares(among(locked()))
        .report();
    assert_snapshot!(report, @r#"
    error aes/missing
      "dir/subject", byte 91: local header: the method is 99, but no AES block gives key size and real method
      safe fix: copy the block from the other header
    error aes/missing (2 times)
      "dir/subject", byte 91: local header: the method is 99, but no AES block gives key size and real method
      "dir/subject", byte 300: central header: the method is 99, but no AES block gives key size and real method
      help: get the archive again: the key size and the real method are lost
    "#);
}

#[test]
fn unexpected() {
    let report = rule("aes/unexpected")
        .fires_on(with_extra(aes(1, 3)), Safe(plain()))
        .spares(among(aes_entry().extra(aes(1, 3))))
        .report();
    assert_snapshot!(report, @r#"
    warning aes/unexpected (2 times)
      "dir/subject", byte 124: local header, block 0x9901 (WinZip AES): the method is 8 (deflate) and the flags 0x0000, expected method 99 and bit 0
      "dir/subject", byte 342: central header, block 0x9901 (WinZip AES): the method is 8 (deflate) and the flags 0x0000, expected method 99 and bit 0
      safe fix: drop the block
    "#);
}
