//! The rules of rules/wheel/: a Python wheel against what it says of itself.

use super::prelude::*;
use crate::packages::build::{self, *};

/// The sound wheel, built again with `new` for `old` in this member.
fn rebuilt(member: &str, old: &str, new: &str) -> Vec<u8> {
    wheel().replacing(member, old, new).recorded().zipped()
}

/// The sound wheel with other text in place of the line of "p/a.py".
fn with_line(line: &str) -> Vec<u8> {
    wheel().replacing(RECORD, &build::record_line("p/a.py", b"A = 1\n"), line).zipped()
}

#[test]
fn data_folder() {
    let with = |name| wheel().with(name, "x").recorded().zipped();
    let report = rule("wheel/data-folder")
        .named(WHEEL_NAME)
        .fires_on(with("p-1.data/docs/a"), NoFix)
        .fires_on(with("p-1.data/scripts"), NoFix)
        .spares(with("p-1.data/scripts/a"))
        .spares(with("p/a.data/docs/a"))
        .report();
    assert_snapshot!(report, @r#"
    error wheel/data-folder
      "p-1.data/docs/a", byte 243: a file in `.data` must lie in one of purelib, platlib, headers, scripts, data
      help: move the file into one of those folders, and build the wheel again
    error wheel/data-folder
      "p-1.data/scripts", byte 243: a file in `.data` must lie in one of purelib, platlib, headers, scripts, data
      help: move the file into one of those folders, and build the wheel again
    "#);
}

#[test]
fn digest() {
    let report = rule("wheel/digest")
        .named(WHEEL_NAME)
        .fires_on(wheel().with("p/a.py", "A = 2\n").zipped(), NoFix)
        .fires_on(wheel().with("p/a.py", "").zipped(), NoFix)
        .spares(wheel().replacing(RECORD, "\n", "\r\n").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/digest
      "p/a.py", byte 0: the file has sha256=GXNgAaLDkWLZrhFwzO3cPyrS4QbiuIGOTmYO_GwJdhQ, RECORD states sha256=Bu289DNhZaJx5lJAJaZDnDyqMkb9B5bxFncieXB6UyU
      help: if you changed the file yourself, --mend corrects RECORD; else get the wheel again
    error wheel/digest
      "p/a.py", byte 0: the file has 0 bytes, RECORD states 6
      help: if you changed the file yourself, --mend corrects RECORD; else get the wheel again
    "#);
}

#[test]
fn dist_info() {
    let report = rule("wheel/dist-info")
        .named(WHEEL_NAME)
        .fires_on(plain(), NoFix)
        .fires_on(wheel().in_folder("build/").zipped(), NoFix)
        .fires_on(wheel().with("p-0.dist-info/METADATA", "").recorded().zipped(), NoFix)
        .spares(wheel().with("p/vendor/q-0.dist-info/RECORD", "").recorded().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/dist-info
      no `.dist-info` folder is at the root
      help: build the wheel again, from a clean folder
    error wheel/dist-info
      no `.dist-info` folder is at the root; the folder "build" was zipped in place of its content
      help: build the wheel again, from a clean folder
    error wheel/dist-info
      there are 2 `.dist-info` folders, such as "p-0.dist-info" and "p-1.dist-info"; expected one
      help: build the wheel again, from a clean folder
    "#);
}

#[test]
fn file_name() {
    let report = rule("wheel/file-name")
        .named("p.whl")
        .fires_on(wheel().zipped(), NoFix)
        .named("p-1-new-py3-none-any.whl")
        .fires_on(wheel().zipped(), NoFix)
        .named("p-1-2b-py2.py3-none-any.whl")
        .spares(wheel().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/file-name
      the file name has no version and no tags; expected NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl
      help: give the file the name that it was built with
    error wheel/file-name
      the file name has "new" for a build tag, which must start with a digit; expected NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl
      help: give the file the name that it was built with
    "#);
}

#[test]
fn format_version() {
    let report = rule("wheel/format-version")
        .named(WHEEL_NAME)
        .fires_on(rebuilt(WHEEL, "1.0", "2.0"), NoFix)
        .fires_on(rebuilt(WHEEL, "Wheel-Version", "Version"), NoFix)
        .spares(rebuilt(WHEEL, "1.0", "1.9"))
        .report();
    assert_snapshot!(report, @r#"
    error wheel/format-version
      "p-1.dist-info/WHEEL", byte 135: its Wheel-Version is "2.0", expected 1.0
      help: build the wheel again
    error wheel/format-version
      "p-1.dist-info/WHEEL", byte 135: it has no Wheel-Version
      help: build the wheel again
    "#);
}

#[test]
fn identity() {
    let report = rule("wheel/identity")
        .named("p-2-py3-none-any.whl")
        .fires_on(wheel().zipped(), NoFix)
        .named(WHEEL_NAME)
        .fires_on(rebuilt(METADATA, "Name: p", "Name: q"), NoFix)
        .spares(rebuilt(METADATA, "Name: p\nVersion: 1", "Name: P\nVersion: v1.0"))
        .named("p-1+cpu-py3-none-any.whl")
        .spares(wheel_of("p", "1+cpu").replacing("p-1+cpu.dist-info/METADATA", "1+cpu", "1").recorded().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/identity
      the file name says "p", version "2", but the `.dist-info` folder says "p", version "1"
      help: give the file the name that it was built with, or build the wheel again
    error wheel/identity
      the file name says "p", version "1", but METADATA says "q", version "1"
      help: give the file the name that it was built with, or build the wheel again
    "#);
}

#[test]
fn license_file() {
    let declaring = || wheel().replacing(METADATA, "Name", "License-File: COPYING\nName");
    let report = rule("wheel/license-file")
        .named(WHEEL_NAME)
        .fires_on(declaring().with("p-1.dist-info/COPYING", "").recorded().zipped(), NoFix)
        .spares(declaring().with("p-1.dist-info/licenses/COPYING", "").recorded().zipped())
        .spares(declaring().replacing(METADATA, "2.4", "2.3").recorded().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/license-file
      "p-1.dist-info/METADATA", byte 42: it declares a licence file, but the wheel has no "p-1.dist-info/licenses/COPYING"
      help: build the wheel again with a newer build backend, or correct `license-files`
    "#);
}

#[test]
fn metadata() {
    let report = rule("wheel/metadata")
        .named(WHEEL_NAME)
        .fires_on(rebuilt(METADATA, "Name", "\nName"), NoFix)
        .fires_on(rebuilt(METADATA, "Version: 1", "Version: latest"), NoFix)
        .spares(rebuilt(METADATA, "Version: 1\n", "version: 1\n\nVersion: latest"))
        .report();
    assert_snapshot!(report, @r#"
    error wheel/metadata (2 times)
      "p-1.dist-info/METADATA", byte 42: it has no Name
      "p-1.dist-info/METADATA", byte 42: it has no Version
      help: build the wheel again
    error wheel/metadata
      "p-1.dist-info/METADATA", byte 42: its Version, "latest", is no version
      help: build the wheel again
    "#);
}

#[test]
fn missing_file() {
    let report = rule("wheel/missing-file")
        .named(WHEEL_NAME)
        .fires_on(wheel().without("p/a.py").zipped(), NoFix)
        .spares(wheel().replacing(RECORD, "p/a.py", "p/,,\np/a.py").zipped())
        .report();
    assert_snapshot!(report, @r#"
    note wheel/missing-file
      "p-1.dist-info/RECORD", byte 201: it lists "p/a.py", which the wheel lacks
      help: if the file is not needed, --mend drops its line
    "#);
}

#[test]
fn missing_member() {
    let report = rule("wheel/missing-member")
        .named(WHEEL_NAME)
        .fires_on(wheel().without(METADATA).recorded().zipped(), NoFix)
        .leaves_to("wheel/no-record", wheel().without(RECORD).zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/missing-member
      the wheel has no "p-1.dist-info/METADATA"
      help: build the wheel again
    "#);
}

#[test]
fn no_record() {
    let report = rule("wheel/no-record")
        .named(WHEEL_NAME)
        .fires_on(wheel().without(RECORD).zipped(), NoFix)
        .leaves_to("wheel/unlisted", wheel().with(RECORD, "").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/no-record
      the wheel has no "p-1.dist-info/RECORD"
      help: if the files are as they should be, --mend writes one
    "#);
}

#[test]
fn record_line() {
    let report = rule("wheel/record-line")
        .named(WHEEL_NAME)
        .fires_on(with_line("p/a.py,,\n"), NoFix)
        .fires_on(with_line("p/a.py,md5=AAAA,6\n"), NoFix)
        .fires_on(wheel().replacing(RECORD, "p/a", "p\\a").zipped(), NoFix)
        .fires_on(wheel().replacing(RECORD, ",,\n", ",,0\n\n").zipped(), NoFix)
        .fires_on(wheel().with("p/b,c", "").recorded().replacing(RECORD, "\"", "").zipped(), NoFix)
        .spares(wheel().with("p/b,c", "").recorded().replacing(RECORD, ",,\n", ",,").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error wheel/record-line
      "p/a.py", byte 0: RECORD states no digest of it
      help: if the files are as they should be, --mend corrects RECORD
    error wheel/record-line
      "p/a.py", byte 0: RECORD states a digest by md5, expected sha256 or a stronger one
      help: if the files are as they should be, --mend corrects RECORD
    error wheel/record-line
      "p/a.py", byte 0: RECORD spells its path with backslashes
      help: if the files are as they should be, --mend corrects RECORD
    error wheel/record-line (2 times)
      "p-1.dist-info/RECORD", byte 243: RECORD states a digest or a size of itself
      "p-1.dist-info/RECORD", byte 243: line 5 is empty
      help: if the files are as they should be, --mend corrects RECORD
    error wheel/record-line
      "p-1.dist-info/RECORD", byte 278: line 4 has 4 fields, expected 3
      help: if the files are as they should be, --mend corrects RECORD
    "#);
}

#[test]
fn unlisted() {
    let report = rule("wheel/unlisted")
        .named(WHEEL_NAME)
        .fires_on(wheel().with("p/late.py", "").zipped(), NoFix)
        .spares(wheel().with("p-1.dist-info/RECORD.jws", "{}").zipped())
        .spares(archive(wheel().entries().chain([folder("p/")])))
        .report();
    assert_snapshot!(report, @r#"
    error wheel/unlisted
      "p/late.py", byte 527: RECORD does not list the file
      help: if the file belongs there, --mend adds it to RECORD
    "#);
}

#[test]
fn unverified() {
    let report = rule("wheel/unverified")
        .named(WHEEL_NAME)
        .fires_on(with_line("p/a.py,blake2b=AAAA,6\n"), NoFix)
        .leaves_to("wheel/record-line", with_line("p/a.py,crc32=AAAA,6\n"))
        .report();
    assert_snapshot!(report, @r#"
    note wheel/unverified
      "p/a.py", byte 0: zipfix does not compute blake2b, which RECORD states
      help: `wheel unpack` verifies it
    "#);
}
