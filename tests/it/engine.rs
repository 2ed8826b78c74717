//! Promises that hold because every command goes one way through the engine.

use std::fs;

use crate::builder::{Zip, among, archive, bytes, file};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, items, strings};

#[test]
fn an_ignored_fault_of_the_end_record_stays() {
    let mut miscounted = faulty();
    let count_at = miscounted.len() - 14;
    miscounted[count_at..count_at + 4].copy_from_slice(&[1, 0, 1, 0]);
    let sandbox = Sandbox::with("in.zip", miscounted);
    sandbox.run("normalize --ignore archive/entry-count in.zip out.zip").exits(0);
    assert_eq!(sandbox.run("check --format json out.zip").rules(), ["archive/entry-count"]);
}

#[test]
fn every_dropped_byte_is_in_the_json() {
    let tail = bytes![0xcafeu16, 0xffffu16, vec![0xabu8; 3000]];
    let trailing = vec![0x99u8; 70];
    let sandbox = Sandbox::with("in.zip", bytes![with_extra(tail.clone()), trailing.clone()]);
    let json = sandbox.run("normalize --unsafe-fixes --format json in.zip out.zip").exits(0).json();
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    assert_eq!(strings(&json["archives"][0]["dropped"], "bytes"), [hex(&tail), hex(&tail), hex(&trailing)]);
    assert_same(&sandbox.read("out.zip"), &plain());
}

#[test]
fn moving_real_names_into_the_headers_makes_no_equal_pair() {
    let named = |name: &'static str| file(name).data(name).extra(unicode_path(name, "é"));
    let sandbox = Sandbox::with("in.zip", archive([named("a?"), named("b?")]));
    sandbox.run("normalize --strip all in.zip out.zip").exits(1);
    assert_same(&sandbox.read("out.zip"), &sandbox.read("in.zip"));
}

#[test]
fn repair_says_in_json_what_is_lost_even_if_nothing_is_saved() {
    let sandbox = Sandbox::with("in.zip", &archive([file("only")])[..40]);
    let json = sandbox.run("repair --format json in.zip out.zip").refuses("no entry can be saved").json();
    assert_eq!(strings(&json["lost"], "entry"), ["only"]);
    assert_eq!(items(&json["damage"])[0]["rule"], "archive/truncated");
    sandbox.run("repair in.zip -").refuses("standard input or output");
    assert_eq!(sandbox.listing(), ["in.zip"]);
}

#[test]
fn bytes_in_memory_come_out_as_files_do() {
    let whole = Zip::around([subject().streamed()]).build();
    for input in [plain(), faulty(), whole[..whole.len() - 30].to_vec(), among(file("é"))] {
        let sandbox = Sandbox::with("in.zip", &input[..]);
        let on_disk = |command: &str| {
            sandbox.run(command);
            let written = fs::read(sandbox.path("out.zip")).ok();
            let _ = fs::remove_file(sandbox.path("out.zip"));
            written
        };
        let normalized = zipfix::normalize_bytes("in.zip", &input[..], &Default::default());
        assert_eq!(normalized.ok().map(|(bytes, _)| bytes), on_disk("normalize in.zip out.zip"));
        let repaired = zipfix::repair_bytes("in.zip", &input[..], &Default::default());
        assert_eq!(Some(repaired.unwrap().0), on_disk("repair in.zip out.zip"));
        let fixed = zipfix::fix_bytes("in.zip", &input[..], &Default::default());
        assert_eq!(Some(fixed.unwrap().0), on_disk("fix in.zip -o out.zip"));

        let in_memory = zipfix::check_bytes("in.zip", &input[..], &Default::default()).unwrap();
        let in_file = zipfix::check(sandbox.path("in.zip"), &Default::default()).unwrap();
        assert!(in_memory.findings().eq(in_file.findings()));
    }
}
