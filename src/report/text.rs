//! Text for people: `check`, `normalize` and `repair`.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};

use super::escape::{printable, shell_word};
use super::next_step::NextStep;
use super::{CheckFormat, Subject, Summary};
use crate::format::plural::counted;
use crate::ops::check::CheckReport;
use crate::ops::normalize::NormalizeReport;
use crate::ops::repair::RepairReport;
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::Class;
use crate::rules::{FixSafety, Severity};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
const GOOD: Style = AnsiColor::Green.on_default().bold();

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
enum Mood {
    Found,
    /// What `repair` has dealt with, which needs no remedy.
    Damage,
    Changed,
    WouldChange,
}

fn write_findings(out: &mut dyn Write, findings: &Findings, mood: Mood) -> io::Result<()> {
    for (class, count, examples) in findings.grouped() {
        let (label, look) = match mood {
            Mood::Found | Mood::Damage => (class.severity.name(), style(class.severity)),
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
        if mood != Mood::Damage {
            writeln!(out, "    {DIM}{}:{DIM:#} {}", remedy_label(class, mood), remedies.join("; or "))?;
        }
    }
    Ok(())
}

fn remedy_label(class: Class, mood: Mood) -> &'static str {
    match class.safety {
        _ if mood != Mood::Found => "fix",
        None => "help",
        Some(FixSafety::Unsafe) => "unsafe fix",
        Some(FixSafety::Safe) if class.severity == Severity::Note => "optional fix",
        Some(FixSafety::Safe) => "safe fix",
    }
}

fn write_title(out: &mut dyn Write, title: impl fmt::Display) -> io::Result<()> {
    writeln!(out, "{BOLD}{}{BOLD:#}", printable(&title.to_string()))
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

pub(crate) struct Text(pub(crate) NextStep);

impl CheckFormat for Text {
    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        self.0.consider(subject, report);
        if report.reaches(Severity::Note) {
            write_title(out, subject)?;
            write_findings(out, &report.findings, Mood::Found)?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        writeln!(
            out,
            "Checked {} with {}: {}.",
            counted(summary.archives, "archive"),
            counted(summary.entries, "entry"),
            tally(summary)
        )?;
        self.0.write(out)
    }
}

/// The report of `normalize`.
pub(crate) struct Normalized {
    pub(crate) next: NextStep,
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
        self.next.consider(Subject::file(output.unwrap_or(input)), &report.remaining);
        self.changed += u64::from(report.changed());
        self.changes += report.change_count();
        if !report.changed() && !report.remaining.reaches(Severity::Note) {
            return Ok(());
        }
        match output.filter(|&output| output != input) {
            Some(output) => write_title(out, format_args!("{} -> {}", input.display(), output.display()))?,
            None => write_title(out, input.display())?,
        }
        for round in &report.changes {
            write_findings(out, round, if self.is_dry_run { Mood::WouldChange } else { Mood::Changed })?;
        }
        write_findings(out, &report.remaining.findings, Mood::Found)?;
        writeln!(out)
    }

    pub(crate) fn finish(&self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let (verb, left) = if self.is_dry_run { ("Would make", "Would remain") } else { ("Made", "Remaining") };
        let (changes, all) = (counted(self.changes, "change"), counted(summary.archives, "archive"));
        match self.changed {
            0 => writeln!(out, "Nothing to change in {all}. {left}: {}.", tally(summary))?,
            changed if changed == summary.archives => {
                writeln!(out, "{verb} {changes} in {all}. {left}: {}.", tally(summary))?
            }
            changed => writeln!(out, "{verb} {changes} in {changed} of {all}. {left}: {}.", tally(summary))?,
        }
        if summary.errors + summary.warnings > 0 { self.next.write(out) } else { Ok(()) }
    }
}

pub(crate) fn write_repaired(
    out: &mut dyn Write,
    input: &Path,
    output: &Path,
    report: &RepairReport,
) -> io::Result<()> {
    write_title(out, input.display())?;
    write_findings(out, &report.damage, Mood::Damage)?;
    let look = style(Severity::Error);
    for entry in &report.lost {
        let at = entry.offset.map(|offset| format!(", byte {offset}")).unwrap_or_default();
        writeln!(out, "  {look}lost{look:#} \"{}\"{at}: {}", printable(&entry.name), entry.reason)?;
    }
    report.changes.iter().try_for_each(|round| write_findings(out, round, Mood::Changed))?;
    if !report.remaining.passes() {
        write_title(out, output.display())?;
        write_findings(out, &report.remaining.findings, Mood::Found)?;
    }
    let (saved, unverified) = (counted(report.remaining.entries, "entry"), report.remaining.unverified_entries);
    let unverified = if unverified > 0 { format!(" ({unverified} not verified)") } else { String::new() };
    writeln!(
        out,
        "\nSaved {saved}{unverified} to {}; {} lost.",
        shell_word(&output.to_string_lossy()),
        report.lost.len()
    )?;
    match report.confirmed {
        true => writeln!(out, "A whole directory confirms the list of entries."),
        false => {
            writeln!(out, "No whole directory survives, so more entries may be missing, and so may modes and comments.")
        }
    }
}
