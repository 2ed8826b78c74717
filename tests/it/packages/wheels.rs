//! RECORD through a rewrite, and under `--mend`.

use super::build::*;
use crate::builder::{archive, file};
use crate::pieces::faulty;
use crate::sandbox::{Run, Sandbox, assert_same, normalized, strings};

/// Runs the command on the wheel, and returns what it wrote to `out.whl`.
fn rewritten(input: Vec<u8>, command: &str, code: i32) -> (Run, Vec<u8>) {
    let sandbox = Sandbox::with(WHEEL_NAME, input);
    let run = sandbox.run(&format!("{} out.whl", command.replace("IN", WHEEL_NAME))).exits(code);
    (run, sandbox.read("out.whl"))
}

#[track_caller]
fn assert_becomes(input: Files, flags: &str, code: i32, expected: Files) {
    assert_same(&rewritten(input.zipped(), &format!("normalize {flags} IN"), code).1, &expected.zipped());
}

fn patched() -> Files {
    wheel().with("p/a.py", "A = 2\n")
}

#[test]
fn a_removal_or_a_rename_changes_its_own_line() {
    let with = |name: &str| wheel().with(name, "x").recorded();
    assert_becomes(with("p/b,c.py"), "--remove p/b*", 0, wheel());
    assert_becomes(with("p/.DS_Store"), "--remove-junk --profile none --headers-only", 0, wheel());
    assert_becomes(with("p/e\u{301}.py"), "--nfc", 0, with("p/\u{e9}.py"));
    assert_becomes(wheel().with("p/.DS_Store", "unlisted"), "--remove-junk", 0, wheel());
}

#[test]
fn an_inner_archive_gets_its_new_digest_only_if_the_old_was_true() {
    let (with, fixed) = (|inner: Vec<u8>| wheel().with("p/a.zip", inner).recorded(), normalized(faulty(), ""));
    for flags in ["--nested", "--nested --headers-only"] {
        assert_becomes(with(faulty()), flags, 0, with(fixed.clone()));
    }
    let swapped = with(b"another".to_vec());
    assert_becomes(swapped.clone().with("p/a.zip", faulty()), "--nested", 1, swapped.with("p/a.zip", fixed));
    Sandbox::with(WHEEL_NAME, with(faulty()).zipped()).run("check --nested").exits(1).prints("`zipfix fix --nested");
}

#[test]
fn a_list_is_updated_on_top_of_other_changes_to_it() {
    let input = wheel().with("p/b.py", "x").recorded();
    let flags = "normalize --reproducible --recompress deflate --remove p/b.py IN";
    let (expected, streamed) = (rewritten(wheel().zipped(), flags, 0).1, input.entries().map(|entry| entry.streamed()));
    assert_same(&rewritten(archive(streamed), flags, 0).1, &expected);
}

#[test]
fn a_signed_record_changes_only_with_its_signature_gone() {
    let signed = |files: Files| files.with(&format!("{RECORD}.jws"), "{}");
    let sandbox = Sandbox::with(WHEEL_NAME, signed(patched()).zipped());
    sandbox.run("check").exits(1).prints("--break-signature --mend");
    sandbox.run("fix --mend .").refuses("--break-signature");
    assert_becomes(signed(patched()), "--mend --break-signature", 0, patched().recorded());
}

#[test]
fn mend_corrects_adds_and_drops_lines_and_owns_up() {
    let drifted =
        wheel().with("p/gone.py", "").recorded().without("p/gone.py").with("p/a.py", "").with("p/new.py", "1");
    let record = drifted.text(RECORD).replace(&record_line("p/a.py", b"A = 1\n"), &record_line("p/a.py", b""));
    let record = record.replace(&record_line("p/gone.py", b""), "") + &record_line("p/new.py", b"1");
    for command in ["normalize --mend --format json IN", "fix --mend --format json IN -o"] {
        let (run, output) = rewritten(drifted.zipped(), command, 0);
        assert_same(&output, &drifted.clone().with(RECORD, record.as_str()).zipped());
        let caveats = &run.json()["archives"][0]["caveats"];
        assert_eq!([strings(caveats, "entry"), strings(caveats, "kind")], [[RECORD], ["mended"]]);
    }
    assert_becomes(drifted.clone(), "", 1, drifted);
    assert_becomes(wheel(), "--mend", 0, wheel());
}

#[test]
fn mend_writes_a_record_where_there_is_none() {
    let (_, output) =
        rewritten(wheel().without(RECORD).zipped(), "normalize --mend --add-folders --reproducible IN", 0);
    let stored = |wheel| rewritten(wheel, "normalize --recompress store --add-folders --reproducible IN", 0).1;
    assert_same(&stored(output), &stored(wheel().zipped()));
}

#[test]
fn mend_replaces_its_input_only_with_a_wheel_that_passes() {
    let sandbox = Sandbox::with(WHEEL_NAME, patched().zipped());
    sandbox.run("fix --mend --in-place .").exits(0).prints("Mended");
    assert_same(&sandbox.read(WHEEL_NAME), &patched().recorded().zipped());
    sandbox.write(WHEEL_NAME, patched().without(METADATA).zipped());
    for command in ["fix", "normalize"] {
        sandbox.run(&format!("{command} --mend --in-place .")).refuses("not mended in place");
    }
}

#[test]
fn a_fault_that_a_folder_hid_does_not_stop_its_removal() {
    assert_becomes(patched().in_folder("build/"), "--strip-components 1", 1, patched());
}

#[test]
fn only_a_profile_and_content_judge_a_digest() {
    let sandbox = Sandbox::with(WHEEL_NAME, patched().zipped());
    sandbox.write("a.zip", patched().zipped());
    for arguments in ["--headers-only", "--profile none", "a.zip"] {
        sandbox.run(&format!("check {arguments}")).exits(0);
    }
    let piped = sandbox.command("check -").stdin(std::fs::File::open(sandbox.path("a.zip")).unwrap()).output();
    Run::from(piped.unwrap()).exits(1).prints("wheel/digest");
}

#[test]
fn a_member_past_its_limit_is_refused_by_name() {
    let padded = file(WHEEL).data(vec![b'\n'; (1 << 20) + 1]);
    let sandbox = Sandbox::with(WHEEL_NAME, archive(wheel().without(WHEEL).entries().chain([padded])));
    sandbox.run("check").refuses(&format!("\"{WHEEL}\" has 1048577 bytes, over the limit"));
    sandbox.run("check --profile none").exits(0);
}
