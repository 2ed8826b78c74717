//! The first thing that the visitor reads: how the file stands, and what can be done about it.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::files::Files;
use super::options::{self, Options};
use super::{Tone, output_name, shown};
use crate::error::{Error, ErrorKind};
use crate::format::plural::counted;
use crate::ops::advice::Advice;
use crate::ops::advice::command::{Command, Invocation, Origin};
use crate::ops::advice::cure::Cure;
use crate::ops::check::CheckReport;
use crate::ops::repair::{Failure, RepairReport};
use crate::plan::findings::Findings;
use crate::plan::log::Cause;
use crate::recover::salvage::report::LostEntry;
use crate::report::advice::command_line;
use crate::report::outcome::{self, capitalized};
use crate::rules::{Flag, Severity};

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
        self.point_to(Cure::default(), name, &Invocation::default())
    }

    fn point_to(self, cure: Cure, name: &str, invocation: &Invocation) -> Self {
        let command = Command::new(cure, Path::new(name), Origin::Given);
        Self { command: command.map(|command| command_line(&command, invocation)), ..self }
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

    pub(super) fn of_failure(name: &str, failure: &Failure, advice: &Advice) -> Self {
        let verdict = Self::of_error(name, &failure.error);
        let another_copy = "Get another copy: from a backup, the sender, or a new download.";
        let next = instead(advice).or_else(|| failure.damage.is_some().then(|| another_copy.to_owned()));
        verdict.say(next).offer(partial(&failure.lost))
    }

    pub(super) fn of_sound(check: &CheckReport, files: &Files) -> Self {
        let (all, unverified) = (counted(check.entries, "entry"), check.unverified_entries);
        let content = match unverified {
            0 => format!("It has {all}, and all its content matches its checksums."),
            _ => format!("It has {all}. The content of {unverified} could not be verified."),
        };
        let verdict = Self::new(Tone::Good, "No fault was found in this file").say([content]);
        verdict.offer(password(check, files))
    }

    pub(super) fn of_fix(name: &str, report: &RepairReport, files: &Files, options: &Options) -> Self {
        let remaining = &report.remaining;
        let (cure, password) = (remaining.advice.cure.as_ref(), password(remaining, files));
        let fixes: Vec<_> = cure.into_iter().flat_map(Cure::flags).filter_map(offer_for).collect();
        let beyond_page = cure.filter(|cure| cure.flags().into_iter().any(|(flag, _)| !page_has(flag)));
        let verdict = match report.changed() {
            true => Self::of_copy(report),
            false if remaining.passes() => return Self::of_sound(remaining, files),
            false if !fixes.is_empty() => Self::new(Tone::Warning, "This file can be fixed, if you agree"),
            false if beyond_page.is_some() => {
                Self::new(Tone::Warning, "This file needs a fix that only the command has")
            }
            false if password.is_some() && options.has_password() => {
                Self::new(Tone::Warning, "The password does not open every file")
            }
            false => Self::new(Tone::Error, "This file has faults that zipfix cannot fix"),
        };
        let verdict = verdict.say(faults_left(&remaining.findings)).say(instead(&remaining.advice));
        let verdict = verdict.offer(fixes).offer(partial(&report.lost)).offer(password);
        let Some(cure) = beyond_page.cloned() else { return verdict };
        let file = if report.changed() { output_name(name) } else { name.to_owned() };
        verdict.say(["Install the zipfix command, and run:".to_owned()]).point_to(cure, &file, &options.invocation())
    }

    fn of_copy(report: &RepairReport) -> Self {
        let verdict = match (report.is_complete(), report.remaining.passes()) {
            (true, true) => Self::new(Tone::Good, "The faults found in this file are fixed"),
            (true, false) => Self::new(Tone::Warning, "Some of this file's faults are fixed"),
            (false, _) => {
                let tone = if report.lost_main.is_some() { Tone::Error } else { Tone::Warning };
                Self::new(tone, "This file is damaged. What is left of it is saved")
            }
        };
        verdict.say([format!("The fixed copy has {}.", outcome::tally(report))]).say(outcome::caveats(report))
    }
}

fn sentence(text: &str) -> String {
    format!("{}.", capitalized(text))
}

/// A line for each of the gravest faults that remain.
fn faults_left(findings: &Findings) -> impl Iterator<Item = String> {
    const MOST: usize = 3;
    let failing = findings.grouped().filter(|(class, ..)| class.severity >= Severity::Warning);
    let lines = failing.filter_map(|(class, ..)| match class.cause {
        Cause::Rule(rule) => Some(sentence(rule.info().summary)),
        Cause::Flag(_) => None,
    });
    lines.take(MOST)
}

/// What the visitor must do about a fault that nothing here cures.
fn instead(advice: &Advice) -> Option<String> {
    advice.dead_end.as_ref().map(|dead_end| sentence(dead_end.instead))
}

/// Whether [`Options`] has a member for the flag.
fn page_has(flag: Flag) -> bool {
    matches!(flag, Flag::BreakSignature | Flag::Encoding | Flag::UnsafeFixes)
}

/// The button for a flag of the cure. Consent to breaking a signature is asked for once the fix has come that far.
fn offer_for(flag: (Flag, Option<String>)) -> Option<Offer> {
    match flag {
        (Flag::UnsafeFixes, _) => Some(Offer {
            label: "Allow unsafe fixes".to_owned(),
            reason: "They have to guess, or drop bytes that something might use. Your original stays as it is.",
            sets: json!({"unsafeFixes": true}),
        }),
        (Flag::Encoding, Some(code_page)) => Some(Offer {
            label: format!("Read the names as {code_page}"),
            reason: "This is a guess. If the names look wrong afterwards, give another code page under Options.",
            sets: json!({"encoding": code_page}),
        }),
        _ => None,
    }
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
