//! zipfix.toml, `--select`, `--ignore` and `--files-from`.

use crate::builder::{Zip, among, bytes, file};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, strings};

fn project(settings: impl crate::builder::Bytes) -> Sandbox {
    let sandbox =
        Sandbox::with("dist/a.zip", Zip::around([file("é"), file("../up"), file("old").extra(unix1())]).build());
    sandbox.write("zipfix.toml", settings);
    sandbox
}

fn rules(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    sandbox.run(&format!("check --format json {flags}")).rules()
}

fn as_windows_saves(text: &str) -> [Vec<u8>; 4] {
    let text = text.replace('\n', "\r\n");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>();
    [
        bytes!["\u{feff}", text],
        bytes![b"\xff\xfe", utf16(u16::to_le_bytes)],
        bytes![b"\xfe\xff", utf16(u16::to_be_bytes)],
        utf16(u16::to_le_bytes),
    ]
}

#[test]
fn select_and_ignore_take_ids_and_families() {
    let sandbox = project("");
    assert_eq!(rules(&sandbox, "--select name/*"), ["name/traversal", "name/utf8-flag"]);
    assert_eq!(rules(&sandbox, "--select name/* --ignore name/traversal"), ["name/utf8-flag"]);
    assert_eq!(rules(&sandbox, "--select name/traversal --ignore name/*"), ["name/traversal"]);
    assert_eq!(rules(&sandbox, "--select name/non-ascii"), ["name/non-ascii"]);
}

#[test]
fn the_file_is_found_upward_and_flags_win() {
    let sandbox = project("ignore = [\"name/*\"]\nfail-on = \"note\"");
    let below: Run = sandbox.command("check --format json").current_dir(sandbox.path("dist")).output().unwrap().into();
    assert_eq!(below.exits(1).rules(), ["unix/unix1-obsolete"]);
    sandbox.run("check --fail-on warning").exits(0);
    assert_eq!(rules(&sandbox, "--select name/traversal"), ["name/traversal"]);
    assert_eq!(rules(&sandbox, "--no-config").len(), 3);
    assert_eq!(
        rules(sandbox.write("other.toml", "select = \"name/utf8-flag\""), "--config other.toml"),
        ["name/utf8-flag"]
    );
}

#[test]
fn severities_exclusions_and_exceptions_apply() {
    let sandbox = project(
        r#"
        exclude = ["vendor"]
        profile = ["portable"]
        severity = { "name/*" = "note", "name/windows-device" = "error" }
        [[exception]]
        archive = "dist/b.zip"
        entry = "tests/*"
        rules = ["name/windows-device"]
        "#,
    );
    sandbox
        .write("dist/vendor/bad.zip", "no archive")
        .write("dist/b.zip", among(file("tests/aux")))
        .run("check")
        .exits(0);
    sandbox.run("check dist/vendor/bad.zip").exits(1);
    sandbox.write("dist/c.zip", among(file("tests/aux"))).run("check dist/c.zip").exits(1);
    sandbox.write("dist/b.zip", among(file("src/aux"))).run("check dist/b.zip").exits(1);
}

#[test]
fn a_mistake_is_exit_2_with_a_suggestion() {
    let mistakes = [
        ("fail_on = \"note\"", "did you mean `fail-on`"),
        ("ignore = [\"name/traversl\"]", "did you mean `name/traversal`"),
        ("select = [\"nmae/*\"]", "did you mean `name`"),
        ("[severity]\n\"asi/crc\" = \"warn\"", "did you mean `warning`"),
        ("[[exception]]\nrule = []", "did you mean `rules`"),
        ("\nselect = [oops", "line 2"),
    ];
    for (settings, suggestion) in mistakes {
        project(settings).run("check").refuses("zipfix.toml").refuses(suggestion);
    }
    project(b"# caf\xe9").run("check").refuses("line 1 is not UTF-8");
}

#[test]
fn both_kinds_of_file_work_as_windows_saves_them() {
    for settings in as_windows_saves("# é\nselect = [\"name/traversal\"]\n") {
        assert_eq!(rules(&project(settings), ""), ["name/traversal"]);
    }
    let sandbox = Sandbox::with("é 1.zip", plain());
    sandbox.write("b.zip", plain());
    for list in as_windows_saves("é 1.zip\n\n\"b.zip\" \n").into_iter().chain([bytes!["é 1.zip\0b.zip\0"]]) {
        let report = sandbox.write("list", list).run("check --format json --files-from list").exits(0).json();
        assert_eq!(strings(&report["archives"], "path"), ["é 1.zip", "b.zip"]);
    }
    sandbox.write("list", "").run("check --files-from list").refuses("no archive");
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    for (line, hint) in
        [("fail-on =\u{a0}\"note\"", "U+00A0 is a special space"), ("profile = “java”", "typographic quote")]
    {
        Sandbox::with("zipfix.toml", line).run("check").refuses(hint);
    }
}

#[test]
fn a_hook_passes_over_what_a_search_would() {
    let sandbox = Sandbox::with("zipfix.toml", "exclude = ['vendor']");
    sandbox.write("vendor/deep/a.zip", faulty()).write("server.key", "-----BEGIN").write("docs/~$a.docx", "lock");
    let named = "vendor/deep/a.zip server.key docs/~$a.docx zipfix.toml";
    sandbox.run(&format!("check {named}")).exits(1).prints("4 archives");
    sandbox.run(&format!("check --only-archives --allow-empty {named}")).exits(0);
    sandbox.write("page.zip", "<!DOCTYPE html>");
    sandbox.run(&format!("check --only-archives {named} page.zip")).exits(1).prints("1 archive");
}
