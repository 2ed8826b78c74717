//! The first thing that the visitor reads: how the file stands, and what can be done about it.

use serde::Serialize;
use serde_json::{Value, json};

use super::files::Files;
use super::options::{self, Options};
use super::{Tone, shown};
use crate::error::{Error, ErrorKind};
use crate::format::plural::counted;
use crate::ops::check::CheckReport;
use crate::ops::repair::{Failure, RepairReport};
use crate::plan::findings::Findings;
use crate::plan::log::{Cause, Class};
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

    pub(super) fn past_limits(name: &str) -> Self {
        let verdict = Self::new(Tone::Warning, "This file is too large for the page")
            .say([options::limits(), "The zipfix command goes much further. Install it, and run:".to_owned()]);
        Self { command: Some(format!("zipfix fix {}", shell::word(name))), ..verdict }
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
        verdict.say(failure.damage.is_some().then(|| another_copy.to_owned()))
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

    pub(super) fn of_fix(report: &RepairReport, files: &Files, options: &Options) -> Self {
        let remaining = &report.remaining;
        let (fixes, password) = (further_fixes(&remaining.findings), password(remaining, files));
        let verdict = match report.changed() {
            true => Self::of_copy(report),
            false if remaining.passes() => return Self::of_sound(remaining, files),
            false if !fixes.is_empty() => Self::new(Tone::Warning, "This file can be fixed, if you agree"),
            false if password.is_some() && options.has_password() => {
                Self::new(Tone::Warning, "The password does not open every file")
            }
            false => Self::new(Tone::Error, "This file has faults that zipfix cannot fix"),
        };
        verdict.say(faults_left(&remaining.findings)).offer(fixes).offer(password)
    }

    fn of_copy(report: &RepairReport) -> Self {
        let verdict = match (report.is_complete(), report.remaining.passes()) {
            (true, true) => Self::new(Tone::Good, "This file had faults, and all are fixed"),
            (true, false) => Self::new(Tone::Warning, "Some of this file's faults are fixed"),
            (false, _) => {
                let saved = counted(report.remaining.entries, "entry");
                Self::new(Tone::Warning, format!("This file is damaged, but {saved} can be saved"))
            }
        };
        verdict.say([format!("The fixed copy has {}.", outcome::tally(report))]).say(outcome::caveats(report))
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
    if let Some(code_page) = findings.log.flag_value(Flag::Encoding).filter(|_| count(&needs_code_page) > 0) {
        let reason = "This is a guess. If the names look wrong afterwards, give another code page under Options.";
        offers.push(Offer {
            label: format!("Read the names as {code_page}"),
            reason,
            sets: json!({"encoding": code_page}),
        });
    }
    offers
}

fn password(check: &CheckReport, files: &Files) -> Option<Offer> {
    let reason = "Encrypted files can be verified only with the password.";
    (check.unverified_entries > 0 && files.has_encrypted()).then(|| Offer {
        label: "Verify".to_owned(),
        reason,
        sets: Value::Null,
    })
}
