//! `zipfix fix`, and the advice that leads to it.

use crate::builder::{among, archive, bytes, file, find};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, strings};

/// Ends inside its last entry.
fn cut() -> Vec<u8> {
    let whole = archive([file("first"), file("second")]);
    whole[..whole.windows(6).position(|bytes| bytes == b"second").unwrap() + 12].to_vec()
}

#[test]
fn a_faulty_file_gets_a_fixed_copy_beside_it() {
    let sandbox = Sandbox::with("a.zip", faulty());
    insta::assert_snapshot!(sandbox.run("fix a.zip").exits(0).out, @r#"
    a.zip
      What was wrong
        - The headers state different CRCs: "dir/subject" [header/crc]
      Steps taken
        - Correct the archive's records, and keep every file's content [header/crc]
      Wrote a.fixed.zip with 3 entries; nothing is lost.
    "#);
    assert_same(&sandbox.read("a.zip"), &faulty());
    sandbox.run("check a.fixed.zip").exits(0);
    sandbox.run("fix a.zip").refuses("--force");
    sandbox.run("check a.zip").prints("`zipfix fix --force a.zip`");
    sandbox.run("fix --force a.zip").exits(0);
}

#[test]
fn a_damaged_file_is_repaired_and_what_is_lost_is_named() {
    let sandbox = Sandbox::with("a.zip", cut());
    insta::assert_snapshot!(sandbox.run("fix a.zip").exits(1).out, @r#"
    a.zip
      What was wrong
        - The file is cut short: it ends after 121 bytes, before its end record is complete [archive/truncated]
      Steps taken
        - Write a new list of entries from those that survive [repair]
        - Leave out bytes that belong to no saved entry [repair]
      Lost
        - "second": the file ends inside it
      Wrote a.fixed.zip with 1 entry; 1 is lost.
      With --partial, the start of 1 lost entry would be saved too.
      The archive's own list of entries did not survive whole, so more may be missing.
      Keep the damaged file. If you can, get another copy: from a backup, the sender, or a new download.
    "#);
    assert_same(&sandbox.read("a.fixed.zip"), &archive([file("first")]));
    let json = sandbox.run("fix --force --format json a.zip").exits(1).json();
    assert_eq!(strings(&json["archives"][0]["lost"], "entry"), ["second"]);
}

#[test]
fn a_sound_file_is_written_only_on_request() {
    let sandbox = Sandbox::with("a.zip", plain());
    sandbox.run("fix a.zip").exits(0).prints("No fault was found in its ZIP structure or its checksums");
    sandbox.run("fix --headers-only a.zip").prints("ZIP structure, so nothing").prints("3 entries was not verified");
    assert_eq!(sandbox.listing(), ["a.zip"]);
    sandbox.run("fix a.zip -o b.zip").exits(0);
    assert_same(&sandbox.read("b.zip"), &plain());
    sandbox.run("fix a.zip -o -").refuses("standard input or output");
}

#[test]
fn in_place_never_replaces_all_that_is_left_of_an_entry() {
    let sandbox = Sandbox::with("dist/cut.zip", cut());
    sandbox.write("dist/faulty.zip", faulty()).write("dist/sound.zip", plain());
    sandbox.run("fix --in-place dist").prints("Changed 1 of 3 archives").refuses("`zipfix fix dist");
    assert_same(&sandbox.read("dist/cut.zip"), &cut());
    sandbox.run("check dist/faulty.zip").exits(0);
    sandbox.run("fix --force dist/cut.zip -o dist/cut.zip").refuses("not replaced");
}

#[test]
fn a_dry_run_writes_nothing() {
    let sandbox = Sandbox::with("a.zip", faulty());
    sandbox.run("fix --dry-run a.zip").exits(1).prints("Would write a.fixed.zip");
    sandbox.run("normalize --dry-run a.zip b.zip").exits(1).prints("Would make");
    assert_eq!(sandbox.listing(), ["a.zip"]);
}

#[test]
fn an_unsafe_fix_waits_for_consent_and_the_advice_asks_for_it() {
    let sandbox = Sandbox::with("a.zip", bytes![plain(), [0x99u8; 40].to_vec()]);
    sandbox.run("fix a.zip").exits(1).prints("`zipfix fix --unsafe-fixes a.zip`");
    assert_eq!(sandbox.listing(), ["a.zip"]);
    sandbox.run("fix --unsafe-fixes a.zip").exits(0);
    assert_same(&sandbox.read("a.fixed.zip"), &plain());
}

#[test]
fn notes_are_fixed_where_they_would_fail_the_check() {
    let sandbox = Sandbox::with("a.zip", with_extra(unix1()));
    sandbox.run("check --fail-on note a.zip").exits(1).prints("`zipfix fix --fail-on note a.zip`");
    sandbox.run("fix --fail-on note a.zip").exits(0);
    sandbox.run("check --fail-on note a.fixed.zip").exits(0);
}

#[test]
fn where_no_command_helps_the_advice_says_what_to_do() {
    let sandbox = Sandbox::with("a.zip", among(file("../x")));
    let run = sandbox.run("check a.zip").exits(1).prints("No command cures name/traversal in a.zip: make the archive");
    assert!(!run.out.contains("zipfix fix"), "{}", run.out);
}

#[test]
fn a_bare_file_name_is_checked_and_a_mistyped_command_is_not() {
    let sandbox = Sandbox::with("a.zip", faulty());
    sandbox.run("a.zip").exits(1).prints("header/crc");
    sandbox.run("--format json a.zip").exits(1).prints("\"rule\":\"header/crc\"");
    sandbox.run("chekc").refuses("'check'");
    sandbox.run("chekc a.zip").refuses("'check'");
}

#[test]
fn notes_are_listed_for_one_file_and_counted_for_a_folder() {
    let sandbox = Sandbox::with("a.zip", with_extra(unix1()));
    assert_eq!(sandbox.run("check").exits(0).prints("1 note").out.lines().count(), 1);
    sandbox.run("check --all").prints("unix/unix1-obsolete");
    sandbox.run("check a.zip").prints("`zipfix fix --convert-unix1 a.zip`");
}

#[test]
fn a_file_of_another_format_is_told_what_opens_it() {
    let stream: Vec<_> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (content, help) in [
        (bytes![vec![0u8; 257], "ustar\0", vec![0u8; 249]], "`tar -xf`"),
        (bytes![b"Rar!\x1a\x07\0"], "7-Zip"),
        (bytes!["%PDF-1.7"], "that format's extension"),
        (bytes![b"\xd0\xcf\x11\xe0", stream], "with the password"),
        (bytes![b"\xd0\xcf\x11\xe0"], "old extension"),
    ] {
        let out = Sandbox::with("a.zip", content).run("check a.zip").exits(1).out;
        assert!(out.lines().last().unwrap().contains(help) && !out.contains("download"), "{out}");
    }
}

#[test]
fn a_package_that_has_lost_entries_is_not_said_to_work() {
    let whole = archive([file("net/data.pkl"), file("net/version"), file("net/data/0")]);
    let run = Sandbox::with("net.pt", &whole[..find(&whole, b"net/data/0") + 15]).run("fix net.pt");
    run.exits(1).prints("this PyTorch checkpoint is unlikely to work");
}
