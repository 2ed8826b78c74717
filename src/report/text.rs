//! Findings as text for people who know ZIP: the reports of `check` and `normalize`.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};

use super::advice::ClosingLines;
use super::escape::printable;
use super::{CheckFormat, Subject, Summary};
use crate::format::plural::counted;
use crate::ops::advice::command::Origin;
use crate::ops::check::CheckReport;
use crate::ops::normalize::NormalizeReport;
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::Class;
use crate::rules::kinds::Kind;
use crate::rules::{FixSafety, Severity};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();

pub(super) fn style(severity: Severity) -> Style {
    let colour = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::Cyan,
    };
    colour.on_default().bold()
}

/// `"name", byte 12: message`. A name is always quoted, so that it cannot pass for zipfix's own words.
pub(super) fn located(finding: &Finding) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        match (&finding.entry, finding.offset) {
            (Some(name), Some(offset)) => write!(f, "\"{name}\", byte {offset}: ")?,
            (Some(name), None) => write!(f, "\"{name}\": ")?,
            (None, Some(offset)) => write!(f, "byte {offset}: ")?,
            (None, None) => {}
        }
        f.write_str(&finding.message)
    })
}

/// What a list of findings is shown as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mood {
    /// Those of this severity or more.
    Found(Severity),
    Changed,
    WouldChange,
}

pub(super) fn write_findings(out: &mut dyn Write, findings: &Findings, mood: Mood) -> io::Result<()> {
    for (class, count, examples) in findings.grouped() {
        let (label, look) = match mood {
            Mood::Found(least) if class.severity < least => continue,
            Mood::Found(_) => (class.severity.name(), style(class.severity)),
            Mood::Changed => ("changed", GOOD),
            Mood::WouldChange => ("would change", GOOD),
        };
        write!(out, "  {look}{label}{look:#} {BOLD}{}{BOLD:#}", class.cause.name())?;
        if count > 1 { writeln!(out, " ({count} times)") } else { writeln!(out) }?;
        let (mut shown, mut remedies) = (0, Vec::new());
        for finding in examples {
            writeln!(out, "    {}", printable(&located(&finding).to_string()))?;
            shown += 1;
            if !remedies.contains(&finding.remedy) {
                remedies.push(finding.remedy);
            }
        }
        if count > shown {
            writeln!(out, "    {DIM}and {} more (--all shows them){DIM:#}", count - shown)?;
        }
        writeln!(out, "    {DIM}{}:{DIM:#} {}", remedy_label(class, mood), remedies.join("; or "))?;
    }
    Ok(())
}

fn remedy_label(class: Class, mood: Mood) -> &'static str {
    match class.safety {
        _ if !matches!(mood, Mood::Found(_)) => "fix",
        None => "help",
        Some(FixSafety::Unsafe) => "unsafe fix",
        Some(FixSafety::Safe) if class.severity == Severity::Note => "optional fix",
        Some(FixSafety::Safe) => "safe fix",
    }
}

pub(super) fn write_title(out: &mut dyn Write, title: impl fmt::Display) -> io::Result<()> {
    writeln!(out, "{BOLD}{}{BOLD:#}", printable(&title.to_string()))
}

/// A plain ZIP archive needs no mention.
fn kind_in_brackets(kind: &Kind) -> String {
    if kind.is_plain() { String::new() } else { format!(" ({})", kind.title) }
}

fn tally(summary: &Summary) -> String {
    let counts = [(summary.errors, "error"), (summary.warnings, "warning"), (summary.notes, "note")];
    let counts: Vec<_> = counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, noun)| counted(count, noun).to_string())
        .collect();
    let mut line = if counts.is_empty() { "no findings".to_owned() } else { counts.join(", ") };
    if summary.unverified_entries > 0 {
        line += &format!("; {} not verified", counted(summary.unverified_entries, "entry"));
    }
    if summary.failures > 0 {
        line += &format!("; {} failed", counted(summary.failures, "path"));
    }
    line
}

/// The report of `check`.
pub(crate) struct Text {
    pub(crate) advice: ClosingLines,
    /// One file was named alone.
    pub(crate) is_alone: bool,
    /// Notes are for someone who asks about one file. In a gate's log they are only counted.
    pub(crate) lists_notes: bool,
    /// Of the last archive.
    pub(crate) kind: &'static Kind,
}

impl CheckFormat for Text {
    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        self.advice.add(subject.file, Origin::Given, &report.advice);
        if self.is_alone {
            self.advice.add_tips(subject.file, Origin::Given, &report.advice);
        }
        // Without entries, only the name speaks for a kind, and the file may be a web page.
        self.kind = if report.entries == 0 { Default::default() } else { report.kind };
        let least = if self.lists_notes { Severity::Note } else { Severity::Warning };
        if report.reaches(least) {
            write_title(out, format_args!("{subject}{}", kind_in_brackets(self.kind)))?;
            write_findings(out, &report.findings, Mood::Found(least))?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let (archives, entries) = (counted(summary.archives, "archive"), counted(summary.entries, "entry"));
        let unlisted = if summary.notes > 0 && !self.lists_notes { " --all lists the notes." } else { "" };
        let kind = if summary.archives == 1 { kind_in_brackets(self.kind) } else { String::new() };
        writeln!(out, "Checked {archives}{kind} with {entries}: {}.{unlisted}", tally(summary))?;
        if self.advice.is_empty() && self.lists_notes && summary.notes > 0 {
            let cure = if self.is_alone { "" } else { " Check a file alone for what cures its notes." };
            writeln!(out, "Notes do not fail the check. `zipfix explain` with a note's id says more of it.{cure}")?;
        }
        self.advice.write(out)
    }
}

/// The report of `normalize`.
pub(crate) struct Normalized {
    pub(crate) advice: ClosingLines,
    pub(crate) lists_notes: bool,
    pub(crate) is_dry_run: bool,
    pub(crate) changed: u64,
    pub(crate) changes: u64,
}

impl Normalized {
    pub(crate) fn archive(
        &mut self,
        out: &mut dyn Write,
        input: &Path,
        output: Option<&Path>,
        report: &NormalizeReport,
    ) -> io::Result<()> {
        let (file, origin) = Origin::of_result(input, output, report.remaining.advice.cure.as_ref());
        self.advice.add(file, origin, &report.remaining.advice);
        self.changed += u64::from(report.changed());
        self.changes += report.change_count();
        let least = if self.lists_notes { Severity::Note } else { Severity::Warning };
        if !report.changed() && !report.remaining.reaches(least) {
            return Ok(());
        }
        match output.filter(|&output| output != input) {
            Some(output) => write_title(out, format_args!("{} -> {}", input.display(), output.display()))?,
            None => write_title(out, input.display())?,
        }
        for round in &report.changes {
            write_findings(out, round, if self.is_dry_run { Mood::WouldChange } else { Mood::Changed })?;
        }
        write_findings(out, &report.remaining.findings, Mood::Found(least))?;
        writeln!(out)
    }

    pub(crate) fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let (verb, left) = if self.is_dry_run { ("Would make", "Would remain") } else { ("Made", "Remaining") };
        let (changes, all) = (counted(self.changes, "change"), counted(summary.archives, "archive"));
        match self.changed {
            0 => writeln!(out, "Nothing to change in {all}. {left}: {}.", tally(summary))?,
            changed if changed == summary.archives => {
                writeln!(out, "{verb} {changes} in {all}. {left}: {}.", tally(summary))?
            }
            changed => writeln!(out, "{verb} {changes} in {changed} of {all}. {left}: {}.", tally(summary))?,
        }
        self.advice.write(out)
    }
}
