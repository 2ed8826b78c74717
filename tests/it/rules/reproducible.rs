//! The rules of rules/reproducible/: whatever tells when, where and by which program an archive was written.

use super::prelude::*;

#[test]
fn descriptor() {
    let report = rule("reproducible/descriptor")
        .fires_on(among(subject().streamed()), Safe(plain()))
        .spares(among(file("inner.zip").stored().data(among(subject().streamed()))))
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/descriptor
      "dir/subject", byte 89: local header: the entry has a descriptor, which depends on how the archive was written
      safe fix: move the values into the header
    "#);
}

#[test]
fn extra() {
    let report = rule("reproducible/extra")
        .fires_on(among(stamped(subject())), Safe(plain()))
        // The entry cannot be read without this block.
        .spares(among(aes_entry().extra(aes(1, 3))))
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/extra
      "dir/subject", byte 124: local header, block 0x5455 (extended timestamp, UT): the entry has block 0x5455, which it can be read without
      safe fix: remove them
    "#);
}

#[test]
fn header() {
    let report = rule("reproducible/header")
        .fires_on(among(subject().flags(2).utf8().version(10)), Safe(plain()))
        // This name needs bit 11.
        .spares(flagged_name())
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/header
      "dir/subject", byte 83: local header: versions, option flags or the text bit show which program wrote the entry
      safe fix: write the usual form
    "#);
}

#[test]
fn member() {
    let dated = |date: &str| among(file("a.properties").data(format!("#{date}\na=1\n").into_bytes()));
    let report = rule("reproducible/member")
        .fires_on(dated("Tue Mar 05 21:00:00 JST 2024"), NoFix)
        // That is the time of all entries, but for the odd second that a header cannot hold.
        .spares(dated("Thu Mar 04 05:06:09 UTC 2021"))
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/member
      "a.properties", byte 125: it records its build in the comment ("Tue Mar 05 21:00:00 JST 2024")
      help: even it out with --reproducible --members, or give the build tool a fixed value
    "#);
}

#[test]
fn mode() {
    let report = rule("reproducible/mode")
        .fires_on(among(subject().mode(0o100_600)), Safe(plain()))
        .spares(among(subject().mode(0o100_755)))
        .spares(among(folder("dir/")))
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/mode
      "dir/subject", byte 312: central header: the host is 3 and the attributes 0x81800000, expected Unix and just mode 100644
      safe fix: set that mode
    "#);
}

#[test]
fn order() {
    let report = rule("reproducible/order")
        .fires_on(archive([file("b"), file("a")]), Safe(archive([file("a"), file("b")])))
        // The order is that of the bytes, whatever the locale.
        .spares(archive([file("B"), file("a")]))
        .report();
    assert_snapshot!(report, @"
    warning reproducible/order
      byte 150: the entries are not in the order of their names
      safe fix: sort them
    ");
}

#[test]
fn time() {
    let report = rule("reproducible/time")
        .fires_on(
            archive([file("a"), file("b").time(0x5821_0000)]),
            Safe(archive(["a", "b"].map(|name| file(name).time(0x0041_0000)))),
        )
        .spares(archive(["a", "b"].map(|name| file(name).time(0x5821_0000))))
        .report();
    assert_snapshot!(report, @r#"
    warning reproducible/time
      "b", byte 85: local header: the time is 2024-01-01T00:00:00, and the entries have no one time, such as 2021-03-04T05:06:08
      safe fix: set that time
    "#);
}
