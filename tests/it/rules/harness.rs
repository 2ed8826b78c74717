//! Runs the executable on one rule's cases. Each case is checked as it is stated, so a failure names its line.

use std::path::PathBuf;

use serde_json::Value;

use crate::pieces::plain;
use crate::sandbox::{Run, Sandbox, assert_same, items, strings};

/// What `normalize` makes of an archive on which the rule fires.
pub(super) enum Cure {
    /// Exactly these bytes.
    Safe(Vec<u8>),
    /// Exactly these bytes with `--unsafe-fixes`, and no passing archive without it.
    Unsafe(Vec<u8>),
    /// No passing archive.
    NoFix,
}

#[must_use = "end with `.report()`, and give that to `assert_snapshot!`"]
pub(super) struct RuleTest {
    id: &'static str,
    sandbox: Sandbox,
    file_name: &'static str,
    flags: &'static str,
    fix_flags: &'static str,
    /// The findings of the cases so far, as the text report prints them.
    printed: Vec<String>,
    has_near_miss: bool,
}

/// Starts the test of a rule.
pub(super) fn rule(id: &'static str) -> RuleTest {
    // Raising a rule's severity turns it on, and has its fix applied even if it is a note. The other rules stay
    // as they are, so a fixed archive and a near miss have to satisfy those too.
    let sandbox = Sandbox::with("zipfix.toml", format!("[severity]\n\"{id}\" = \"error\""));
    RuleTest { id, sandbox, file_name: "in.zip", flags: "", fix_flags: "", printed: Vec::new(), has_near_miss: false }
}

impl RuleTest {
    /// The file name of the cases that follow, in place of `in.zip`.
    pub(super) fn named(self, file_name: &'static str) -> Self {
        Self { file_name, ..self }
    }

    /// Another file in the folder of the cases that follow.
    pub(super) fn beside(self, name: &str, content: &[u8]) -> Self {
        self.sandbox.write(name, content);
        self
    }

    /// Flags that both `check` and `normalize` get for the cases that follow.
    pub(super) fn with_flags(self, flags: &'static str) -> Self {
        Self { flags, ..self }
    }

    /// Flags that the fix needs besides, for the cases that follow.
    pub(super) fn with_flags_to_fix(self, fix_flags: &'static str) -> Self {
        Self { fix_flags, ..self }
    }

    /// An archive that has the fault. Its finding becomes part of the report.
    #[track_caller]
    pub(super) fn fires_on(mut self, archive: Vec<u8>, fix: Cure) -> Self {
        let findings = self.check(&archive).findings();
        let Some(finding) = findings.iter().find(|finding| finding["rule"] == self.id) else {
            panic!("{} does not fire; the findings are {findings:#?}", self.id);
        };
        assert!(finding["offset"].as_u64().unwrap_or(0) <= archive.len() as u64, "{finding}");
        self.assert_fix(finding, fix);

        // `--select` shows the rule with its own severity.
        let text = self.run(&format!("check --no-config --select {}", self.id), "").out;
        let printed = lines_of_rule(&text, self.id);
        assert!(!printed.is_empty(), "the text report lacks {}:\n{text}", self.id);
        self.printed.push(printed);
        self.follow_advice();
        self.follow_tip(&archive);
        self
    }

    /// Runs the command that `check` ends with, again and again, until `check` passes or says what the user must do
    /// instead. One cure may bring the next fault to light, but a command that changes nothing is no advice.
    #[track_caller]
    fn follow_advice(&self) {
        const MOST_ROUNDS: usize = 3;
        for _ in 0..=MOST_ROUNDS {
            let check = self.run("check", "");
            let last_line = check.out.lines().last().unwrap();
            if check.code == Some(0) || last_line.starts_with("No command cures") {
                return;
            }
            let command = last_line.split_once("`zipfix ").and_then(|(_, rest)| rest.strip_suffix('`'));
            let command = command.unwrap_or_else(|| panic!("no advice in:\n{}", check.out));
            let fix = self.sandbox.run(command);
            let fixed = self.advised_output(command);
            assert!(fixed.exists(), "the advice came to nothing:\n{}{}{}", check.out, fix.out, fix.err);
            std::fs::rename(fixed, self.sandbox.path(self.file_name)).unwrap();
        }
        panic!("check still fails after {MOST_ROUNDS} rounds of its own advice");
    }

    /// As a mere note, the fault must still get a command if it has a fix. That command must run, and cure it.
    #[track_caller]
    fn follow_tip(&self, archive: &[u8]) {
        self.sandbox
            .write(self.file_name, archive)
            .write("note.toml", format!("[severity]\n\"{}\" = \"note\"", self.id));
        let check = || self.run("check --config note.toml --format json", "");
        let report = check().json()["archives"][0].take();
        let own = |finding: &&Value| finding["rule"] == self.id;
        let has_fix = items(&report["findings"]).iter().filter(own).any(|finding| !finding["fix"].is_null());
        let advice = &report["advice"];
        let tips = advice["tips"].as_array().map_or(&[][..], Vec::as_slice);
        let Some(tip) = tips.iter().find(|tip| items(&tip["rules"]).contains(&self.id.into())) else {
            let is_excused = !advice["dead_end"].is_null() || advice["cure"]["salvages"] == true;
            return assert!(!has_fix || is_excused, "the note has a fix and no command: {report:#}");
        };
        let command = tip["command"].as_str().unwrap();
        self.run("check --config note.toml", "").prints(&format!("`{command}`"));
        let arguments: Vec<_> = items(&tip["arguments"]).iter().map(|word| word.as_str().unwrap()).collect();
        let fix = Run::from(self.sandbox.command("").args(arguments).output().unwrap());
        let has_mended_content = command.contains("--mend") && fix.out.contains("Keep the damaged file");
        let fix = fix.exits(has_mended_content.into());
        let fixed = self.advised_output(command);
        assert!(fixed.exists(), "`{command}` came to nothing:\n{}{}", fix.out, fix.err);
        std::fs::rename(fixed, self.sandbox.path(self.file_name)).unwrap();
        assert!(!check().exits(0).rules().contains(&self.id.to_owned()), "`{command}` does not cure it");
    }

    fn advised_output(&self, command: &str) -> PathBuf {
        let (stem, extension) = self.file_name.trim_end_matches(".001").rsplit_once('.').unwrap();
        let named = command.split(' ').skip_while(|&word| word != "-o").nth(1);
        self.sandbox.path(named.unwrap_or(&format!("{stem}.fixed.{extension}")))
    }

    /// A near miss that is sound: the boundary value, or the legal counterpart of the fault. It must pass `check`.
    #[track_caller]
    pub(super) fn spares(mut self, archive: Vec<u8>) -> Self {
        self.near_miss(&archive).exits(0);
        self
    }

    /// A near miss that has a neighbouring fault, which the rule `other` must report instead.
    #[track_caller]
    pub(super) fn leaves_to(mut self, other: &str, archive: Vec<u8>) -> Self {
        let fired = self.near_miss(&archive).rules();
        assert!(fired.iter().any(|id| id == other), "{other} does not fire, only {fired:?}");
        self
    }

    /// What the user sees of each case that fires, for the snapshot.
    #[track_caller]
    pub(super) fn report(self) -> String {
        assert!(!self.printed.is_empty(), "{} needs a case: `.fires_on(..)`", self.id);
        assert!(self.has_near_miss, "{} needs a near miss: `.spares(..)` or `.leaves_to(..)`", self.id);
        self.printed.concat()
    }

    #[track_caller]
    fn near_miss(&mut self, archive: &[u8]) -> Run {
        let is_generic = archive == plain() && self.file_name == "in.zip" && self.flags.is_empty();
        assert!(!is_generic, "the plain archive is near to no fault");
        self.has_near_miss = true;
        let run = self.check(archive);
        assert!(!run.rules().iter().any(|id| id == self.id), "{} fires on a near miss:\n{}", self.id, run.out);
        run
    }

    #[track_caller]
    fn assert_fix(&self, finding: &Value, fix: Cure) {
        let (safety, flag, expected) = match fix {
            Cure::Safe(fixed) => (Some("safe"), "", Some(fixed)),
            Cure::Unsafe(fixed) => (Some("unsafe"), "--unsafe-fixes", Some(fixed)),
            Cure::NoFix => (None, "", None),
        };
        assert_eq!(finding["fix"].as_str(), safety, "{finding}");
        // The output keeps the extension, which may select a profile.
        let output = format!("out-{}", self.file_name);
        if safety != Some("safe") {
            assert_ne!(self.run("normalize --force", &output).code, Some(0), "the safe fixes alone cure it");
        }
        if let Some(expected) = expected {
            let report = self
                .run(&format!("normalize --force --format json {flag} {}", self.fix_flags), &output)
                .exits(0)
                .json();
            let changes = strings(&report["archives"][0]["changes"], "rule");
            assert!(changes.iter().any(|id| id == self.id), "{} is not among the changes {changes:?}", self.id);
            assert_same(&self.sandbox.read(&output), &expected);
        }
    }

    fn check(&self, archive: &[u8]) -> Run {
        self.sandbox.write(self.file_name, archive);
        self.run("check --format json", "")
    }

    fn run(&self, command: &str, output: &str) -> Run {
        self.sandbox.run(&format!("{command} {} {} {output}", self.flags, self.file_name))
    }
}

/// Cuts one rule's part out of a text report: each `SEVERITY ID` heading, and the lines indented below it.
fn lines_of_rule(report: &str, id: &str) -> String {
    let mut lines = String::new();
    let mut heading_indent = None;
    for line in report.lines() {
        let indent = line.len() - line.trim_start().len();
        if heading_indent.is_none_or(|heading| indent <= heading) {
            heading_indent = (line.split_whitespace().nth(1) == Some(id)).then_some(indent);
        }
        if let Some(heading) = heading_indent {
            lines.push_str(&line[heading..]);
            lines.push('\n');
        }
    }
    lines
}
