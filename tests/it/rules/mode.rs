//! The rules of rules/mode/: Unix permissions.

use super::prelude::*;

#[test]
fn unreadable() {
    let report = rule("mode/unreadable")
        .fires_on(among(subject().mode(0o100_044)), Safe(among(subject().mode(0o100_444))))
        .fires_on(among(folder("dir/").mode(0o040_644)), Safe(among(folder("dir/").mode(0o040_755))))
        .spares(among(subject().mode(0o100_400)))
        .spares(among(folder("dir/").mode(0o040_500)))
        .spares(among(subject().made_on_windows()))
        .report();
    assert_snapshot!(report, @r#"
    note mode/unreadable
      "dir/subject", byte 312: central header: with mode 100044, not even the owner can read the entry
      optional fix: let the owner read it
    note mode/unreadable
      "dir/", byte 261: central header: with mode 040644, not even the owner can list and enter the folder
      optional fix: let the owner list and enter it
    "#);
}

#[test]
fn private() {
    let with_mode = |mode| among(subject().mode(mode));
    let report = rule("mode/private")
        .fires_on(with_mode(0o100_600), Safe(with_mode(0o100_644)))
        .fires_on(with_mode(0o100_744), Safe(with_mode(0o100_755)))
        .fires_on(among(folder("dir/").mode(0o040_700)), Safe(among(folder("dir/").mode(0o040_755))))
        .spares(with_mode(0o100_404))
        .spares(among(subject().made_on_windows()))
        .report();
    assert_snapshot!(report, @r#"
    error mode/private
      "dir/subject", byte 312: central header: with mode 100600, other users cannot read the entry
      safe fix: let all read it
    error mode/private
      "dir/subject", byte 312: central header: with mode 100744, other users cannot read and run the entry
      safe fix: let all read and run it
    error mode/private
      "dir/", byte 261: central header: with mode 040700, other users cannot list and enter the entry
      safe fix: let all list and enter it
    "#);
}

#[test]
fn bootstrap() {
    let with_mode = |mode| among(file("bootstrap").mode(mode));
    let report = rule("mode/bootstrap")
        .fires_on(with_mode(0o100_644), Safe(with_mode(0o100_755)))
        .spares(with_mode(0o100_555))
        .spares(among(file("css/bootstrap")))
        .report();
    assert_snapshot!(report, @r#"
    error mode/bootstrap
      "bootstrap", byte 310: central header: with mode 100644, the runtime cannot run the entry
      safe fix: let all read and run it
    "#);
}

fn under_host(host: u8, entry: Entry) -> Vec<u8> {
    among(entry.central(move |head| head.host = host))
}

#[test]
fn missing() {
    let in_local_block = |mode| among(subject().mode(mode).extras(asi(0o100_600, 0, ""), ""));
    let report = rule("mode/missing")
        .fires_on(among(subject().mode(0)), Safe(plain()))
        .fires_on(among(folder("dir/").mode(0)), Safe(among(folder("dir/").mode(0o040_755))))
        .fires_on(in_local_block(0), Safe(in_local_block(0o100_600)))
        .spares(among(subject().mode(0).extra(asi(0o100_644, 0, ""))))
        .spares(under_host(0, subject().mode(0)))
        .report();
    assert_snapshot!(report, @r#"
    note mode/missing
      "dir/subject", byte 312: central header: the host is Unix and the mode is 0, which unzip applies as it is
      optional fix: give it a mode
    note mode/missing
      "dir/", byte 261: central header: the host is Unix and the mode is 0, which unzip applies as it is
      optional fix: give it a mode
    note mode/missing
      "dir/subject", byte 330: central header: the host is Unix and the mode is 0, which unzip applies as it is
      optional fix: give it a mode
    "#);
}

#[test]
fn ignored() {
    let in_block = |mode| among(subject().mode(mode).extra(asi(0o100_755, 0, "")));
    let report = rule("mode/ignored")
        .fires_on(under_host(19, subject().mode(0o100_755)), Safe(among(subject().mode(0o100_755))))
        .fires_on(under_host(0, link("link", "dir")), Safe(among(link("link", "dir"))))
        .fires_on(in_block(0), Safe(in_block(0o100_755)))
        .spares(under_host(19, subject().mode(0o100_644)))
        .spares(under_host(0, subject().mode(0o100_777)))
        .report();
    assert_snapshot!(report, @r#"
    note mode/ignored
      "dir/subject", byte 312: central header: mode 100755 stands under host 19, where readers pass over it
      optional fix: state it in the central header, under the host Unix
    note mode/ignored
      "link", byte 264: central header: mode 120777 stands under host 0, where readers pass over it
      optional fix: state it in the central header, under the host Unix
    note mode/ignored
      "dir/subject", byte 330: central header: mode 100755 stands only in a block, where readers pass over it
      optional fix: state it in the central header, under the host Unix
    "#);
}

#[test]
fn read_only_folder() {
    let report = rule("mode/read-only-folder")
        .fires_on(among(folder("dir/").mode(0o040_555)), Safe(among(folder("dir/").mode(0o040_755))))
        .spares(among(subject().mode(0o100_555)))
        .leaves_to("mode/unreadable", among(folder("dir/").mode(0o040_444)))
        .report();
    assert_snapshot!(report, @r#"
    note mode/read-only-folder
      "dir/", byte 261: central header: with mode 040555, not even the owner can write in the folder
      optional fix: let the owner write
    "#);
}

#[test]
fn not_a_link() {
    let with = |data: &str, mode| among(subject().data(data).mode(mode));
    let (script, long) = ("#!/bin/sh\nexit 0\n", "x".repeat(5000));
    let report = rule("mode/not-a-link")
        .fires_on(with(script, 0o120_777), Unsafe(with(script, 0o100_755)))
        .fires_on(with(&long, 0o120_777), Unsafe(with(&long, 0o100_755)))
        .spares(with("other\n", 0o120_777))
        .spares(with("other\0", 0o120_777))
        .report();
    assert_snapshot!(report, @r#"
    error mode/not-a-link
      "dir/subject", byte 287: central header: the mode is a link's, but the 17 bytes of data go on after a line break or a NUL, as no target does
      unsafe fix: make it a regular file
    error mode/not-a-link
      "dir/subject", byte 290: central header: the mode is a link's, but the 5000 bytes of data are more than any system takes for a target
      unsafe fix: make it a regular file
    "#);
}

#[test]
fn symlink() {
    let report = rule("mode/symlink")
        .fires_on(among(link("latest", "dir")), NoFix)
        .spares(among(file("latest").data("dir")))
        .report();
    assert_snapshot!(report, @r#"
    note mode/symlink
      "latest", byte 266: central header: the entry is a symlink, which few can make on Windows
      help: for Windows, pack the file that it leads to in its place, or leave the entry out with --remove
    "#);
}
