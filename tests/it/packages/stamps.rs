//! `--reproducible --members`, and what plain `--reproducible` says of bytecode.

use super::build::*;
use crate::builder::{archive, bytes, file};
use crate::sandbox::{Sandbox, assert_refused, assert_same, normalized};

const PLAIN: &str = "--reproducible --mtime 1700000001";
const MEMBERS: &str = "--reproducible --mtime 1700000001 --members";
const OLD_DATE: &str = "Tue Mar 05 21:00:00 JST 2024";
const NEW_DATE: &str = "Tue Nov 14 22:13:21 UTC 2023";

#[track_caller]
fn rewritten(name: &str, input: Vec<u8>, flags: &str) -> Vec<u8> {
    let sandbox = Sandbox::with(name, input);
    sandbox.run(&format!("normalize --in-place {flags} {name}")).exits(0);
    sandbox.run(&format!("normalize --dry-run {flags} {name}")).exits(0);
    sandbox.read(name)
}

/// `--members` must make of `input` just what plain `--reproducible` makes of `expected`.
#[track_caller]
fn assert_becomes(name: &str, input: Vec<u8>, flags: &str, expected: Vec<u8>) {
    assert_same(
        &rewritten(name, input, &format!("{MEMBERS} {flags}")),
        &rewritten(name, expected, &format!("{PLAIN} {flags}")),
    );
}

fn built(user: &str, date: &str) -> Files {
    jar(&format!("Built-By: {user}\r\n")).with("a.properties", format!("#{date}\na=1\n").into_bytes())
}

fn unsigned(files: Files) -> Files {
    files.without("META-INF/A.SF").without("META-INF/A.RSA")
}

#[test]
fn the_flag_needs_reproducible() {
    assert_refused(jar("").zipped(), "--members", "--reproducible");
}

#[test]
fn a_manifest_takes_in_new_digests_and_loses_its_own_stamps() {
    let (input, expected) = (built("anna", OLD_DATE).signed(""), unsigned(built("unknown", NEW_DATE).signed("")));
    assert_refused(input.zipped(), MEMBERS, "--break-signature");
    assert_becomes("a.jar", input.zipped(), "--break-signature", expected.zipped());
    assert_becomes("a.jar", unsigned(input).zipped(), "", expected.zipped());
}

#[test]
fn a_wheel_keeps_its_record_true_around_an_inner_jar() {
    let holding = |inner: Files| wheel().with("p/a.jar", inner.zipped()).recorded().zipped();
    assert_becomes(WHEEL_NAME, holding(built("anna", OLD_DATE)), "--nested", holding(built("unknown", NEW_DATE)));
    assert_becomes(WHEEL_NAME, holding(built("anna", OLD_DATE)), "", holding(built("anna", OLD_DATE)));
}

#[test]
fn a_signed_jar_inside_another_keeps_its_members_and_passes_the_gate() {
    let war = |user, date| built(user, date).with("lib/a.jar", built("anna", OLD_DATE).signed("").zipped()).zipped();
    assert_becomes("a.war", war("anna", OLD_DATE), "--nested", war("unknown", NEW_DATE));
    let output = rewritten("a.war", war("anna", OLD_DATE), &format!("{MEMBERS} --nested"));
    Sandbox::with("a.war", output).run("check --nested --profile reproducible a.war").exits(0);
}

#[test]
fn what_follows_the_head_of_a_long_member_stays() {
    let long =
        |date| Files::default().with("a.properties", format!("#{date}\n{}", "key=value\n".repeat(60_000)).into_bytes());
    assert_becomes("a.zip", long("Tue Mar 05 21:00:00 GMT+09:00 2024").zipped(), "", long(NEW_DATE).zipped());
}

#[test]
fn a_build_whose_stamp_needs_no_change_comes_to_the_same_bytes() {
    // A stored block is a way to deflate that no compressor would choose for this text.
    let zipped = |date| {
        let text = format!("#{date}\n{}", "a=1\n".repeat(30)).into_bytes();
        let len = text.len() as u16;
        archive([file("a.properties").data(text.clone()).payload(bytes![1u8, len, !len, text])])
    };
    assert_same(&rewritten("a.zip", zipped(OLD_DATE), MEMBERS), &rewritten("a.zip", zipped(NEW_DATE), MEMBERS));
}

/// 2021-03-04T05:06:08Z, which is the time of the builder's entries.
const ENTRY_TIME: u32 = 1_614_834_368;
const SOURCE: &str = "print(1)\n";

fn zipapp(version: u16, header: [u32; 3]) -> Vec<u8> {
    let bytecode = bytes![version, "\r\n", header[0], header[1], header[2], 0xe3u8];
    Files::default().with("a.py", SOURCE).with("a.pyc", bytecode).zipped()
}

#[test]
fn fresh_bytecode_goes_by_its_hash_and_stale_bytecode_stays_stale() {
    // From `_imp.source_hash` of Python 3.11.
    let hashed = zipapp(3495, [3, 0x7f2d_81da, 0x5930_7a40]);
    assert_becomes("a.zip", zipapp(3495, [0, ENTRY_TIME, 9]), "", hashed.clone());
    assert_becomes("a.zip", zipapp(3495, [0, ENTRY_TIME - 9 * 3600, 9]), "", hashed);
    assert_becomes("a.zip", zipapp(3495, [0, ENTRY_TIME - 60, 9]), "", zipapp(3495, [0, 0, 9]));
    assert_becomes("a.zip", zipapp(3495, [0, ENTRY_TIME, 8]), "", zipapp(3495, [0, 0, 8]));
    // Python 3.7 refuses a checked hash in an archive.
    assert_becomes("a.zip", zipapp(3394, [0, ENTRY_TIME, 9]), "", zipapp(3394, [0, 1_700_000_000, 9]));
}

#[test]
fn plain_reproducible_tells_of_the_bytecode_that_it_makes_stale() {
    let report =
        |input, flags| Sandbox::with("a.zip", input).run(&format!("normalize --in-place {flags} a.zip")).exits(0);
    let fresh = zipapp(3495, [0, ENTRY_TIME, 9]);
    report(fresh.clone(), PLAIN).prints("\"a.pyc\"").prints("goes stale").prints("--members");
    report(Files::default().with("b.zip", fresh.clone()).zipped(), "--reproducible --nested").prints("goes stale");
    assert!(!report(zipapp(3495, [0, ENTRY_TIME - 60, 9]), PLAIN).out.contains("stale"));
    assert!(!report(normalized(fresh, MEMBERS), "--reproducible").out.contains("stale"));
}
