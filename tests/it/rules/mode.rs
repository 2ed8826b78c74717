//! The rules of rules/mode/: Unix permissions.

use super::prelude::*;

#[test]
fn unreadable() {
    let report = rule("mode/unreadable")
        .fires_on(among(subject().mode(0o100_044)), Safe(among(subject().mode(0o100_444))))
        .spares(among(subject().mode(0o100_400)))
        .spares(among(folder("dir/").mode(0o040_500)))
        .spares(among(subject().made_on_windows()))
        .report();
    assert_snapshot!(report, @r#"
    warning mode/unreadable
      "dir/subject", byte 312: central header: with mode 100044, not even the owner can read the entry
      safe fix: let the owner read it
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
