//! The formats for CI, and that no name breaks out of any format.

use serde_json::{Value, json};

use crate::builder::{among, archive, file};
use crate::pieces::plain;
use crate::sandbox::{Sandbox, items, strings};

const HOSTILE: &str = "../\x1b[2J\n::error::x\r##[group]</failure>]]>&\"%0A\u{202e}\u{9b}\u{ffff}";

fn hostile() -> Sandbox {
    Sandbox::with("a,b 1%.zip", among(file(HOSTILE).utf8()))
}

#[test]
fn no_output_holds_an_active_character_or_a_runner_command() {
    let sandbox = Sandbox::with("a.zip", among(file(HOSTILE).utf8().streamed().extra("x")));
    sandbox.write("b.zip", plain());
    let checks = ["text", "json", "jsonl", "sarif", "junit"].map(|format| format!("check --format {format} a.zip"));
    let others = [
        "inspect --hex a.zip",
        "inspect --format json a.zip",
        "diff a.zip b.zip",
        "normalize --dry-run a.zip",
        "repair a.zip c.zip",
    ];
    for command in checks.iter().map(String::as_str).chain(others) {
        let out = sandbox.run(command).prints("[2J").out;
        assert!(!out.contains(['\x1b', '\r', '\u{202e}', '\u{9b}', '\u{ffff}']) && !out.contains("##["), "{command}");
        assert!(out.lines().all(|line| !line.trim_start().starts_with("::")), "{command}");
    }
}

#[test]
fn json_gives_the_name_back_exactly() {
    assert_eq!(hostile().run("check --format json").findings()[0]["entry"], HOSTILE);
}

#[test]
fn jsonl_has_an_archive_a_line() {
    let out = hostile().write("b.zip", plain()).run("check --format jsonl").out;
    let lines: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        lines[1],
        json!({"version": 1, "path": "b.zip", "kind": "ZIP archive", "entries": 3, "unverified_entries": 0, "findings": [], "advice": null})
    );
    assert_eq!(lines.len(), 2);
}

#[test]
fn github_gets_one_annotation_a_finding() {
    let out = hostile().run("check --format github").prints("%250A").out;
    let heads: Vec<_> = out.lines().map(|line| line[2..].split("::").next().unwrap()).collect();
    assert_eq!(
        heads,
        ["error file=a%2Cb 1%25.zip,title=name/control-character", "error file=a%2Cb 1%25.zip,title=name/traversal"]
    );
}

#[test]
fn junit_has_a_case_a_rule() {
    let out = hostile()
        .write("b.zip", plain())
        .run("check --format junit")
        .prints("tests=\"2\" failures=\"2\"")
        .prints("&lt;/failure&gt;]]&gt;&amp;&quot;")
        .out;
    assert_eq!(
        ["<testcase ", "<failure ", "</failure>", "</testsuites>"].map(|tag| out.matches(tag).count()),
        [3, 2, 2, 1]
    );
}

#[test]
fn sarif_describes_the_rules_that_its_results_use() {
    let sarif = hostile().run("check --format sarif").json();
    let (run, rules) = (&sarif["runs"][0], ["name/control-character", "name/traversal"]);
    assert_eq!(
        (strings(&run["results"], "ruleId"), strings(&run["tool"]["driver"]["rules"], "id")),
        (rules.map(String::from).into(), rules.map(String::from).into())
    );
    assert_eq!(
        (&sarif["version"], &run["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]),
        (&json!("2.1.0"), &json!("a%2Cb%201%25.zip"))
    );
    assert!(
        items(&run["tool"]["driver"]["rules"])
            .iter()
            .all(|rule| rule["help"]["text"].as_str().unwrap().contains("Who writes it"))
    );
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).exits(0).prints("convert-unix1");
    }
    sandbox.run("man").exits(0).prints(".TH zipfix 1").prints(r"\-\-convert\-unix1");
}

#[test]
fn sarif_fingerprints_tell_findings_apart_and_outlive_a_rebuild() {
    let fingerprints = |first: &str| {
        let entries = [file("first").data(first), file("../a"), file("../b"), file("../b").data("other")];
        let sarif = Sandbox::with("a.zip", archive(entries)).run("check --format sarif").json();
        let results = items(&sarif["runs"][0]["results"]).iter();
        results.map(|result| result["partialFingerprints"]["primaryLocationLineHash"].to_string()).collect::<Vec<_>>()
    };
    let found = fingerprints("short");
    assert!(found.len() >= 3 && found.iter().collect::<std::collections::HashSet<_>>().len() == found.len());
    assert_eq!(found, fingerprints("a longer text, which moves every entry"));
}

#[test]
fn the_hook_takes_a_file_whose_name_starts_with_a_dash() {
    let sandbox = Sandbox::with("-x.zip", archive([file("../a")]));
    sandbox.run("check --only-archives --allow-empty --fail-on error -x.zip").exits(1).prints("name/traversal");
    sandbox.run("check -x.zip").refuses("unexpected argument");
}
