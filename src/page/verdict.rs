//! The first thing that the visitor reads: how the file stands, and what can be done about it.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::files::Files;
use super::options::{self, Options};
use super::{Tone, shown};
use crate::error::{Error, ErrorKind};
use crate::format::plural::counted;
use crate::ops::check::CheckReport;
use crate::ops::fix;
use crate::ops::repair::{Failure, RepairReport};
use crate::plan::findings::Findings;
use crate::plan::log::{Cause, Class, Need};
use crate::recover::salvage::report::LostEntry;
use crate::report::Subject;
use crate::report::advice::{self, Advice};
use crate::report::outcome::{self, capitalized};
use crate::report::shell;
use crate::rules::{FixSafety, Flag, Severity};

#[derive(Debug, Serialize)]
pub(super) struct Verdict {
    tone: Tone,
    headline: String,
    lines: Vec<String>,
    /// What to run where the page cannot help.
    command: Option<String>,
    offers: Vec<Offer>,
}

/// A button that tries again with other options.
#[derive(Debug, Serialize)]
struct Offer {
    label: String,
    reason: &'static str,
    /// Members of [`Options`]. Null asks for the password.
    sets: Value,
}

impl Verdict {
    fn new(tone: Tone, headline: impl Into<String>) -> Self {
        Self { tone, headline: headline.into(), lines: Vec::new(), command: None, offers: Vec::new() }
    }

    fn say(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        self.lines.extend(lines.into_iter().map(|line| shown(&line)));
        self
    }

    fn offer(mut self, offers: impl IntoIterator<Item = Offer>) -> Self {
        self.offers.extend(offers);
        self
    }

    fn point_to_command(self, name: &str) -> Self {
        Self { command: Some(format!("zipfix fix {}", shell::word(name))), ..self }
    }

    pub(super) fn past_limits(name: &str) -> Self {
        Self::new(Tone::Warning, "This file is too large for the page")
            .say([options::limits(), "The zipfix command goes much further. Install it, and run:".to_owned()])
            .point_to_command(name)
    }

    pub(super) fn of_segment(name: &str) -> Self {
        let line = "The page sees only this part. Put all parts in one folder, and the zipfix command joins them:";
        Self::new(Tone::Warning, "This file is one part of a split archive")
            .say([line.to_owned()])
            .point_to_command(name)
    }

    pub(super) fn of_error(name: &str, error: &Error) -> Self {
        let headline = match error.kind() {
            ErrorKind::Limit => return Self::past_limits(name),
            ErrorKind::Signed => {
                let label = "Fix it, and remove the signature".to_owned();
                let reason = "The copy will have to be signed again.";
                return Self::new(Tone::Warning, "This file has faults, but it is signed")
                    .say(["Fixing it would break the signature, so that waits for your consent.".to_owned()])
                    .offer([Offer { label, reason, sets: json!({"breakSignature": true}) }]);
            }
            ErrorKind::InvalidOption => "One of the options is not valid",
            _ => "This file cannot be fixed",
        };
        Self::new(Tone::Error, headline).say([sentence(error.message())])
    }

    pub(super) fn of_failure(name: &str, failure: &Failure) -> Self {
        let verdict = Self::of_error(name, &failure.error);
        let another_copy = "Get another copy: from a backup, the sender, or a new download.";
        verdict.say(failure.damage.is_some().then(|| another_copy.to_owned())).offer(partial(&failure.lost))
    }

    pub(super) fn of_sound(check: &CheckReport, files: &Files) -> Self {
        let (all, unverified) = (counted(check.entries, "entry"), check.unverified_entries);
        let verdict = match unverified {
            0 => Self::new(Tone::Good, "Nothing is wrong with this file")
                .say([format!("It has {all}, and all its content matches its checksums.")]),
            _ => Self::new(Tone::Good, "No fault was found in this file")
                .say([format!("It has {all}. The content of {unverified} could not be verified.")]),
        };
        verdict.offer(password(check, files))
    }

    pub(super) fn of_fix(name: &str, report: &RepairReport, files: &Files, options: &Options) -> Self {
        let remaining = &report.remaining;
        let (fixes, password) = (further_fixes(&remaining.findings), password(remaining, files));
        let file = if report.changed() { fix::path_beside(Path::new(name)) } else { name.into() };
        let advice = advice(&file, remaining, options);
        let verdict = match report.changed() {
            true => Self::of_copy(report),
            false if remaining.passes() => return Self::of_sound(remaining, files),
            false if !fixes.is_empty() => Self::new(Tone::Warning, "This file can be fixed, if you agree"),
            false if advice.is_some() => Self::new(Tone::Warning, "This file needs a fix that only the command has"),
            false if password.is_some() && options.has_password() => {
                Self::new(Tone::Warning, "The password does not open every file")
            }
            false => Self::new(Tone::Error, "This file has faults that zipfix cannot fix"),
        };
        verdict
            .say(faults_left(&remaining.findings))
            .say(advice)
            .offer(fixes)
            .offer(partial(&report.lost))
            .offer(password)
    }

    fn of_copy(report: &RepairReport) -> Self {
        let verdict = match (report.is_complete(), report.remaining.passes()) {
            (true, true) => Self::new(Tone::Good, "This file had faults, and all are fixed"),
            (true, false) => Self::new(Tone::Warning, "Some of this file's faults are fixed"),
            (false, _) => {
                let tone = if report.lost_main.is_some() { Tone::Error } else { Tone::Warning };
                Self::new(tone, "This file is damaged. What is left of it is saved")
            }
        };
        // A button stands in for the line about the flag.
        let hint = outcome::partial_hint(&report.lost);
        let caveats = outcome::caveats(report).into_iter().filter(|line| Some(line) != hint.as_ref());
        verdict.say([format!("The fixed copy has {}.", outcome::tally(report))]).say(caveats)
    }
}

fn sentence(text: &str) -> String {
    format!("{}.", capitalized(text))
}

/// A line for each of the gravest faults that remain, with the advice for one that has no fix.
fn faults_left(findings: &Findings) -> impl Iterator<Item = String> {
    const MOST: usize = 3;
    let failing = findings.grouped().filter(|(class, ..)| class.severity >= Severity::Warning);
    let lines = failing.filter_map(|(class, ..)| {
        let Cause::Rule(rule) = class.cause else { return None };
        let info = rule.info();
        Some(match (class.safety, info.cured_by) {
            (None, None) if !info.advice.is_empty() => format!("{}: {}.", info.summary, info.advice),
            _ => sentence(info.summary),
        })
    });
    lines.take(MOST)
}

fn further_fixes(findings: &Findings) -> Vec<Offer> {
    let count = |wanted: &dyn Fn(Class) -> bool| {
        findings.log.count(|class| class.severity >= Severity::Warning && wanted(class))
    };
    let mut offers = Vec::new();
    if count(&|class| class.safety == Some(FixSafety::Unsafe)) > 0 {
        let reason = "They have to guess, or drop bytes that something might use. Your original stays as it is.";
        offers.push(Offer { label: "Allow unsafe fixes".to_owned(), reason, sets: json!({"unsafeFixes": true}) });
    }
    let needs_code_page =
        |class: Class| matches!(class.cause, Cause::Rule(rule) if rule.info().cured_by == Some(Flag::Encoding));
    if let Some(Need::Value(code_page)) = findings.log.need(Flag::Encoding).filter(|_| count(&needs_code_page) > 0) {
        let reason = "This is a guess. If the names look wrong afterwards, give another code page under Options.";
        offers.push(Offer {
            label: format!("Read the names as {code_page}"),
            reason,
            sets: json!({"encoding": code_page}),
        });
    }
    offers
}

/// The command to run, if a fault is cured by a flag that the page lacks.
fn advice(file: &Path, check: &CheckReport, options: &Options) -> Option<String> {
    let is_lacking = |flag| !matches!(flag, Flag::Encoding | Flag::Repair);
    let needs_command = |class: Class| {
        class.severity >= Severity::Warning
            && class.safety.is_none()
            && matches!(class.cause, Cause::Rule(rule) if rule.info().cured_by.is_some_and(is_lacking))
    };
    if check.findings.log.count(needs_command) == 0 {
        return None;
    }
    let (mut advice, mut text) = (Advice::new(options.rule_flags(), None, advice::Files::Originals), Vec::new());
    advice.consider(Subject::file(file), check);
    advice.write(&mut text, false).ok()?;
    String::from_utf8_lossy(&text).lines().last().map(str::to_owned)
}

fn partial(lost: &[LostEntry]) -> Option<Offer> {
    let (label, reason) = ("Keep the start of broken files".to_owned(), "Each is saved as NAME.partial.");
    lost.iter().any(|entry| entry.has_unsaved_start).then(|| Offer { label, reason, sets: json!({"partial": true}) })
}

fn password(check: &CheckReport, files: &Files) -> Option<Offer> {
    let reason = "Encrypted files can be verified only with the password.";
    (check.unverified_entries > 0 && files.has_encrypted()).then(|| Offer {
        label: "Verify".to_owned(),
        reason,
        sets: Value::Null,
    })
}
