//! Every rule, held to archives that trip it and to the exact bytes of its fix.

mod archive;
mod entries;
mod extras;
mod names;

use std::collections::BTreeSet;

use crate::sandbox::{Sandbox, assert_same, strings};

pub(crate) enum Remedy {
    Safe(Vec<u8>),
    Unsafe(Vec<u8>),
    NoFix,
}

/// A rule, an archive that trips it, and what the fix makes of that.
pub(crate) type Case = (&'static str, Vec<u8>, Remedy);

fn judge((rule, archive, fix): Case) {
    // Raising a rule's severity turns it on, and has its fix applied even if it is a note.
    let sandbox = Sandbox::with("zipfix.toml", format!("[severity]\n\"{rule}\" = \"error\""));
    let findings = sandbox.write("in.zip", &archive[..]).run("check --format json in.zip").exits(1).findings();
    let finding = findings.iter().find(|finding| finding["rule"] == rule).unwrap_or_else(|| panic!("{findings:#?}"));
    assert!(finding["offset"].as_u64().unwrap_or(0) <= archive.len() as u64, "{finding}");
    let (safety, flags, expected) = match fix {
        Remedy::Safe(fixed) => (Some("safe"), "", fixed),
        Remedy::Unsafe(fixed) => (Some("unsafe"), "--unsafe-fixes", fixed),
        Remedy::NoFix => (None, "", Vec::new()),
    };
    assert_eq!(finding["fix"].as_str(), safety, "{finding}");
    if safety != Some("safe") {
        assert_ne!(sandbox.run("normalize in.zip cautious.zip").code, Some(0));
    }
    if safety.is_none() {
        return;
    }
    let run = sandbox.run(&format!("normalize {flags} --format json in.zip out.zip"));
    assert!(strings(&run.exits(0).json()["archives"][0]["changes"], "rule").contains(&rule.to_owned()));
    assert_same(&sandbox.read("out.zip"), &expected);
}

/// Each case runs on a thread named after it, so that a failure says which.
fn judge_all(cases: Vec<Case>) {
    let fails = |(index, case): (usize, Case)| {
        let thread = std::thread::Builder::new().name(format!("case {index}, {}", case.0));
        thread.spawn(|| judge(case)).unwrap().join().is_err()
    };
    assert_eq!(cases.into_iter().enumerate().map(fails).filter(|&failed| failed).count(), 0, "cases failed");
}

#[test]
fn of_the_archive() {
    judge_all(archive::cases());
}

#[test]
fn of_headers_and_data() {
    judge_all(entries::cases());
}

#[test]
fn of_extra_fields() {
    judge_all(extras::cases());
}

#[test]
fn of_names() {
    judge_all(names::cases());
}

#[test]
fn every_rule_has_a_case() {
    let cases = [archive::cases, entries::cases, extras::cases, names::cases].into_iter().flat_map(|cases| cases());
    let tested: BTreeSet<_> = cases.map(|(rule, ..)| rule.to_owned()).collect();
    let listed: BTreeSet<_> =
        strings(&Sandbox::new().run("rules --format json").json()["rules"], "id").into_iter().collect();
    assert_eq!(listed.symmetric_difference(&tested).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_rule_is_explained() {
    let sandbox = Sandbox::new();
    for rule in crate::sandbox::items(&sandbox.run("rules --format json").json()["rules"]) {
        let headings: Vec<_> =
            rule["explanation"].as_str().unwrap().lines().filter(|line| line.starts_with("## ")).collect();
        assert_eq!(headings, ["## What is wrong", "## Who writes it", "## Readers", "## Fix"], "{}", rule["id"]);
    }
    sandbox.run("explain descriptor/present").exits(0).prints("ZIP contains a data descriptor");
    sandbox.run("explain asi/size").refuses("did you mean `asi/tsize`");
}
