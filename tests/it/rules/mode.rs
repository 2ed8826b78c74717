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
