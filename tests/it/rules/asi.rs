//! The rules of rules/asi/: the ASi Unix block, 0x756e.

use super::prelude::*;

fn user_block() -> Vec<u8> {
    asi(0o100_644, 1000, "")
}

/// Its last four bytes are zeros, which look like an empty block of their own.
fn root_block() -> Vec<u8> {
    asi(0o100_644, 0, "")
}

/// A link to "here", whose block says `target`.
fn linked(target: &str) -> Vec<u8> {
    among(builder::link("dir/link", "here").extra(asi(0o120_777, 1000, target)))
}

#[test]
fn crc() {
    let report = rule("asi/crc")
        .fires_on(with_extra(patched(user_block(), 4, 0u32)), Unsafe(plain()))
        .spares(with_extra(user_block()))
        .leaves_to("asi/tsize", with_extra(understated(root_block())))
        .report();
    assert_snapshot!(report, @r#"
    warning asi/crc (2 times)
      "dir/subject", byte 128: local header, block 0x756e (ASi Unix): the block states CRC 0x00000000, its data has 0x2c342901
      "dir/subject", byte 353: central header, block 0x756e (ASi Unix): the block states CRC 0x00000000, its data has 0x2c342901
      unsafe fix: drop the block
    "#);
}

#[test]
fn link() {
    let report = rule("asi/link")
        .fires_on(linked("there"), Unsafe(linked("here")))
        .fires_on(with_extra(asi(0o100_644, 1000, "there")), Unsafe(with_extra(user_block())))
        .spares(linked("here"))
        .report();
    assert_snapshot!(report, @r#"
    warning asi/link
      "dir/link", byte 308: central header, block 0x756e (ASi Unix): the link target is "there", the entry's data has "here"
      unsafe fix: take the target from the data
    warning asi/link
      "dir/subject", byte 354: central header, block 0x756e (ASi Unix): the block has link target "there", but mode 100644 is no link's
      unsafe fix: drop the target
    "#);
}

#[test]
fn mode() {
    let report = rule("asi/mode")
        .fires_on(with_extra(asi(0o100_755, 1000, "")), Unsafe(with_extra(user_block())))
        .spares(among(subject().mode(0o100_755).extra(asi(0o100_755, 1000, ""))))
        // A header from Windows has no mode to differ from.
        .spares(among(subject().made_on_windows().extra(asi(0o100_755, 1000, ""))))
        .report();
    assert_snapshot!(report, @r#"
    warning asi/mode
      "dir/subject", byte 349: central header, block 0x756e (ASi Unix): the mode is 100755, the central header has 100644
      unsafe fix: take the central header's mode
    "#);
}

#[test]
fn tsize() {
    let report = rule("asi/tsize")
        .fires_on(
            with_extra(bytes![understated(user_block()), unix3(1000)]),
            Safe(with_extra(bytes![user_block(), unix3(1000)])),
        )
        .fires_on(with_extra(understated(root_block())), Safe(with_extra(root_block())))
        .spares(with_extra(root_block()))
        .spares(with_extra(bytes![user_block(), unix3(1000)]))
        .report();
    assert_snapshot!(report, @r#"
    error asi/tsize (2 times)
      "dir/subject", byte 124: local header, block 0x756e (ASi Unix): the block states 10 bytes, which leaves out its CRC; expected 14
      "dir/subject", byte 364: central header, block 0x756e (ASi Unix): the block states 10 bytes, which leaves out its CRC; expected 14
      safe fix: state the true size
    error asi/tsize (2 times)
      "dir/subject", byte 124: local header, block 0x756e (ASi Unix): the block states 10 bytes, which leaves out its CRC; expected 14
      "dir/subject", byte 349: central header, block 0x756e (ASi Unix): the block states 10 bytes, which leaves out its CRC; expected 14
      safe fix: state the true size
    "#);
}
