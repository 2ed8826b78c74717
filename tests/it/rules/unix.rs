//! The rules of rules/unix/: the three generations of Info-ZIP's Unix block (0x5855, 0x7855 and 0x7875).

use super::prelude::*;

#[test]
fn owner_conflict() {
    let report = rule("unix/owner-conflict")
        .fires_on(among(with_unix2(subject(), 1).extra(unix3(65_537))), Safe(with_extra(unix3(65_537))))
        .spares(among(with_unix2(subject(), 0xffff).extra(unix3(0xffff))))
        .report();
    assert_snapshot!(report, @r#"
    warning unix/owner-conflict
      "dir/subject", byte 124: local header, block 0x7855 (Info-ZIP Unix 2, Ux): the owner is 1:20, but the ux block, which overrides it, has 65537:20
      safe fix: drop the Ux block
    "#);
}

#[test]
fn unix1_obsolete() {
    let report = rule("unix/unix1-obsolete")
        .fires_on(with_extras(unix1_owned(), unix1()), Safe(among(with_unix2(stamped(subject()), 501))))
        .fires_on(with_extras("", unix1()), Safe(among(stamped(subject()))))
        .fires_on(with_extra(bytes![unix1_owned(), unix3(7)]), Safe(among(stamped(subject()).extra(unix3(7)))))
        // What the block is converted to.
        .spares(among(with_unix2(stamped(subject()), 501)))
        .report();
    assert_snapshot!(report, @r#"
    note unix/unix1-obsolete
      "dir/subject", byte 124: local header, block 0x5855 (Info-ZIP Unix 1, UX): the block is obsolete: UT and Ux replaced it in 1997
      optional fix: convert it to UT and Ux
    note unix/unix1-obsolete
      "dir/subject", byte 331: central header, block 0x5855 (Info-ZIP Unix 1, UX): the block is obsolete: UT and Ux replaced it in 1997
      optional fix: convert it to UT and Ux
    note unix/unix1-obsolete
      "dir/subject", byte 124: local header, block 0x5855 (Info-ZIP Unix 1, UX): the block is obsolete: UT and Ux replaced it in 1997
      optional fix: convert it to UT and Ux
    "#);
}

#[test]
fn unix1_superseded() {
    let report = rule("unix/unix1-superseded")
        .fires_on(among(stamped(subject()).extra(unix1_owned())), Safe(among(stamped(subject()))))
        .spares(with_extras(unix1_owned(), unix1()))
        .spares(among_all([file("old").extras(unix1_owned(), unix1()), stamped(subject())]))
        .report();
    assert_snapshot!(report, @r#"
    warning unix/unix1-superseded
      "dir/subject", byte 137: local header, block 0x5855 (Info-ZIP Unix 1, UX): the entry also has a UT block, which makes this one invalid
      safe fix: drop the block
    "#);
}

#[test]
fn unix2_superseded() {
    let report = rule("unix/unix2-superseded")
        .fires_on(among(with_unix2(subject(), 1).extra(unix3(1))), Safe(with_extra(unix3(1))))
        .spares(among(with_unix2(stamped(subject()), 1)))
        .report();
    assert_snapshot!(report, @r#"
    note unix/unix2-superseded
      "dir/subject", byte 124: local header, block 0x7855 (Info-ZIP Unix 2, Ux): the ux block holds the same owner, and overrides this one
      optional fix: drop the Ux block
    "#);
}

#[test]
fn conversion_keeps_the_owner_where_a_ux_block_has_none() {
    let (later_version, no_ids) = (block(0x7875, bytes![2u8, vec![0; 10]]), block(0x7875, b"\x01\0\0"));
    for (local, central) in [
        (vec![], block(0x7875, "")),
        (later_version.clone(), later_version),
        (no_ids.clone(), no_ids),
        (vec![], unix3(7)),
    ] {
        let old = among(subject().extras(unix1_owned(), unix1()).extras(&local[..], &central[..]));
        let new = among(with_unix2(stamped(subject()), 501).extras(local, central));
        crate::sandbox::assert_same(&crate::sandbox::normalized(old, "--convert-unix1"), &new);
    }
}
