//! The advice: one value, which text and JSON show alike, and whose commands work as printed.

use serde_json::json;

use crate::builder::{among, archive, bytes, file};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, assert_refused, assert_same};

const WHEEL: &str = "a-1-py3-none-any.whl";

/// The commands in backticks that would change a file, in the order printed.
fn commands(run: &Run) -> Vec<&str> {
    run.out
        .split('`')
        .filter_map(|piece| piece.strip_prefix("zipfix "))
        .filter(|line| line.starts_with("fix "))
        .collect()
}

#[test]
fn json_has_the_command_that_the_text_ends_with() {
    let sandbox = Sandbox::with("-a.zip", bytes![plain(), [0x99u8; 40].to_vec()]);
    let advice = sandbox.run("check --format json -- -a.zip").json()["archives"][0]["advice"].take();
    let path = std::path::Path::new(".").join("-a.zip");
    assert_eq!(advice["cure"]["arguments"], json!(["fix", "--unsafe-fixes", path]));
    assert_eq!((&advice["dead_end"], &advice["tips"]), (&json!(null), &json!([])));
    sandbox.run("check -- -a.zip").prints(&format!("run `{}`\n", advice["cure"]["command"].as_str().unwrap()));
}

#[test]
fn json_says_why_no_command_helps_and_nothing_of_a_sound_file() {
    let sandbox = Sandbox::with("a.zip", among(file("../x")));
    let archives = sandbox.write("b.zip", plain()).run("check --format json a.zip b.zip").json()["archives"].take();
    assert_eq!(archives[0]["advice"]["dead_end"]["rule"], "name/traversal");
    assert_eq!(archives[0]["advice"]["cure"], json!(null));
    assert_eq!(archives[1]["advice"], json!(null));
}

#[test]
fn archives_in_two_code_pages_get_one_encoding_flag() {
    let russian = b"\x84\xae\xaa\xe3\xac\xa5\xad\xe2\xeb/\xa4\xae\xa3\xae\xa2\xae\xe0 \xa0\xe0\xa5\xad\xa4\xeb.txt";
    let inner = archive([file(russian.to_vec()).made_on_windows()]);
    let outer = archive([file(b"Gr\x94\xe1e/\x9abung.zip".to_vec()).data(inner).made_on_windows(), file("b")]);
    let sandbox = Sandbox::with("a.zip", outer);
    let check = sandbox.run("check --nested a.zip").exits(1);
    assert_eq!(commands(&check), ["fix --encoding auto --nested a.zip"]);
    sandbox.run(commands(&check)[0]).exits(0);
    sandbox.run("check --nested a.fixed.zip").exits(0);
}

#[test]
fn a_wheel_keeps_its_name_in_a_folder_that_is_made() {
    let sandbox = Sandbox::with(WHEEL, among(subject().streamed()));
    let command = format!("fix -o {} {WHEEL}", std::path::Path::new("fixed").join(WHEEL).display());
    assert_eq!(commands(&sandbox.run(&format!("check {WHEEL}"))).last(), Some(&&*command));
    sandbox.run(&format!("{command} --dry-run"));
    assert_eq!(sandbox.listing(), [WHEEL], "a folder that stays empty goes again");
    sandbox.run(&command);
    assert_same(&sandbox.read(&format!("fixed/{WHEEL}")), &plain());
    sandbox.run(&format!("check {WHEEL}")).prints("--force -o fixed");
    sandbox.run(&format!("fix {WHEEL}")).prints(&format!("rename it to {WHEEL}"));
    sandbox.run(&format!("fix {WHEEL} -o two/deep/{WHEEL}")).refuses("does not exist");
}

#[test]
fn a_note_gets_its_command_from_check_and_from_fix() {
    let sandbox = Sandbox::with("a.zip", among(file("dir//subject")));
    let check = sandbox.run("check a.zip").exits(0);
    assert_eq!(commands(&check), ["fix --extend-select name/non-canonical --unsafe-fixes a.zip"]);
    assert_eq!(commands(&sandbox.run("fix a.zip").exits(0)), commands(&check));
    assert!(commands(&sandbox.run("check --all .")).is_empty());
    sandbox.run(commands(&check)[0]).exits(0);
    assert_same(&sandbox.read("a.fixed.zip"), &plain());
    assert!(commands(&sandbox.run("check a.fixed.zip")).is_empty());
}

#[test]
fn on_a_failing_file_the_last_command_cures_the_failure_and_no_more() {
    let sandbox = Sandbox::with("a.zip", bytes![with_extra(unix1()), [0x99u8; 40].to_vec()]);
    let check = sandbox.run("check a.zip").exits(1);
    assert_eq!(commands(&check), ["fix --convert-unix1 --unsafe-fixes a.zip", "fix --unsafe-fixes a.zip"]);
}

#[test]
fn in_a_signed_jar_only_a_tip_that_alters_an_entry_breaks_the_signature() {
    let signature = ["META-INF/MANIFEST.MF", "META-INF/A.SF", "META-INF/A.RSA"].map(file);
    let entries = signature.into_iter().chain([file(".DS_Store"), file("b").extra(unix1())]);
    let sandbox = Sandbox::with("a.zip", archive(entries));
    let check = sandbox.run("check --profile none a.zip").exits(0).prints("at the cost of the signature");
    let wanted =
        ["--break-signature --remove-junk", "--convert-unix1"].map(|flags| format!("fix --profile none {flags} a.zip"));
    assert_eq!(commands(&check), wanted);
    for command in wanted {
        sandbox.run(&format!("{command} --force")).exits(0);
    }
}

#[test]
fn a_mode_that_the_profile_refuses_is_refused_with_both_wishes_named() {
    let clash = "--chmod gives \"dir/subject\" the mode 600, but the rule mode/private of the profile lambda wants 644";
    assert_refused(plain(), "--profile lambda --chmod dir/subject=600", clash);
    Sandbox::with("a.zip", among(subject().mode(0o100_600))).run("fix --profile lambda --chmod *=444 a.zip").exits(0);
}

#[test]
fn a_split_set_gets_the_command_that_joins_it() {
    let sandbox = Sandbox::with("a.zip.001", &plain()[..100]);
    let check = sandbox.write("a.zip.002", &plain()[100..]).run("check a.zip.001").exits(0);
    assert_eq!(commands(&check), ["fix a.zip.001"]);
    sandbox.run(commands(&check)[0]).exits(0);
    assert_same(&sandbox.read("a.fixed.zip"), &plain());
}
