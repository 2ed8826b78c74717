//! The report of `fix` and `repair`, for the file's owner, who may know nothing of ZIP: what was wrong, what was done,
//! what is lost, and what to try next. The findings with their bytes are a `zipfix check` away.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use super::document;
use super::escape::printable;
use super::text::{self, BOLD, GOOD};
use crate::format::plural::counted;
use crate::ops::advice::command;
use crate::ops::check::CheckReport;
use crate::ops::repair::RepairReport;
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::{Cause, Class};
use crate::recover::salvage::report::{CaveatKind, LostEntry};
use crate::rules::{FixSafety, Flag, Severity};

pub(crate) struct Outcome<'a> {
    pub(crate) input: &'a Path,
    /// Where the result is, or in a dry run would be. `None` if there was nothing to write.
    pub(crate) output: Option<&'a Path>,
    pub(crate) report: &'a RepairReport,
    pub(crate) is_dry_run: bool,
}

impl Outcome<'_> {
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let report = self.report;
        text::write_title(out, self.input.display())?;
        for Section { title, severity, lines } in sections(report, self.is_dry_run) {
            let look = severity.map_or(GOOD, text::style);
            writeln!(out, "  {look}{title}{look:#}")?;
            lines.iter().try_for_each(|line| writeln!(out, "    - {}", printable(line)))?;
        }
        self.write_verdict(out)
    }

    fn write_verdict(&self, out: &mut dyn Write) -> io::Result<()> {
        let report = self.report;
        let Some(output) = self.output else {
            if !report.remaining.passes() {
                return writeln!(out, "  None of this is fixed unasked, so nothing was written.");
            }
            writeln!(out, "  {}, so nothing was written.", no_fault(&report.remaining))?;
            return caveats(report).iter().try_for_each(|line| writeln!(out, "  {}", printable(line)));
        };
        let (verb, output) = (if self.is_dry_run { "Would write" } else { "Wrote" }, output.to_string_lossy());
        writeln!(out, "  {verb} {BOLD}{}{BOLD:#} with {}.", printable(&output), tally(report))?;
        let partial_hint = partial_hint(&report.lost).filter(|_| report.document.is_none());
        let text_file = self.output.and_then(|output| report.text_file(output));
        let text_hint = text_file.map(|path| {
            format!("{verb} {} with the text behind the damage, as far as it can be read.", path.display())
        });
        let lines = text_hint.into_iter().chain(partial_hint).chain(caveats(report)).chain(self.name_hint());
        lines.into_iter().try_for_each(|line| writeln!(out, "  {}", printable(&line)))
    }

    /// For a copy that has the usual name `NAME.fixed.EXT`, under which its readers would not take it.
    fn name_hint(&self) -> Option<String> {
        let is_beside = self.output == Some(&command::path_beside(self.input));
        let name = command::path_in_folder(self.input).filter(|_| is_beside)?;
        let name = name.file_name()?.display();
        Some(format!("Its readers go by the file's name, so rename it to {name} before you use it."))
    }
}

/// A titled list. Its lines may hold text from the archive.
pub(crate) struct Section {
    pub(crate) title: &'static str,
    /// `None` for good news.
    pub(crate) severity: Option<Severity>,
    pub(crate) lines: Vec<String>,
}

/// Those that have something to say.
pub(crate) fn sections(report: &RepairReport, is_dry_run: bool) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut add = |title, severity, lines: Vec<String>| {
        sections.extend((!lines.is_empty()).then_some(Section { title, severity, lines }))
    };
    if report.changed() {
        add("What was wrong", Some(Severity::Warning), faults(&report.damage));
        add(if is_dry_run { "Steps that would be taken" } else { "Steps taken" }, None, changes(&report.changes));
    }
    let lost = report.lost.iter().map(|entry| format!("\"{}\": {}", entry.name, entry.reason));
    add("Lost", Some(Severity::Error), lost.collect());
    for kind in CaveatKind::ALL {
        let caveats = report.caveats.iter().filter(|caveat| caveat.kind == kind);
        add(
            caveat_title(kind),
            Some(Severity::Warning),
            caveats.map(|caveat| format!("\"{}\": {}", caveat.name, caveat.message)).collect(),
        );
    }
    let title = if report.changed() { "Still wrong" } else { "What is wrong" };
    add(title, Some(Severity::Error), faults(&report.remaining.findings));
    sections
}

fn caveat_title(kind: CaveatKind) -> &'static str {
    match kind {
        CaveatKind::Partial => "Saved in part",
        CaveatKind::Corrected => "Corrected by their checksum",
        CaveatKind::Unconfirmed => "Saved, but unconfirmed",
        CaveatKind::DisputedName => "Saved under one of two names",
        CaveatKind::Mended => "Mended",
    }
}

/// The verdict on a file that passes. It names what was looked at, since a program may refuse the file for more.
fn no_fault(check: &CheckReport) -> &'static str {
    match check.unverified_entries {
        0 if check.findings.log.document.is_some() => {
            "No fault was found in its ZIP structure, its checksums or the XML of its main parts"
        }
        0 => "No fault was found in its ZIP structure or its checksums",
        _ => "No fault was found in its ZIP structure",
    }
}

/// What the output has: `3 entries; 1 is lost`, or of a damaged document `12 of 20 slides; 3 pictures are lost`.
pub(crate) fn tally(report: &RepairReport) -> String {
    let damaged = report.document.as_ref().filter(|_| !report.is_complete());
    if let Some(tally) = damaged.and_then(|state| document::tally(&state.inventory)) {
        return tally;
    }
    let may_remove = |class: Class| {
        class.safety == Some(FixSafety::Unsafe) || matches!(class.cause, Cause::Flag(Flag::Remove | Flag::RemoveJunk))
    };
    let has_removed = report.changes.iter().any(|round| round.log.count(may_remove) > 0);
    let losses = match report.lost.len() {
        0 if report.confirmed && has_removed => "nothing is lost beyond these steps".to_owned(),
        0 if report.confirmed => "nothing is lost".to_owned(),
        0 => "none is known to be lost".to_owned(),
        1 => "1 is lost".to_owned(),
        lost => format!("{lost} are lost"),
    };
    format!("{}; {losses}", counted(report.remaining.entries, "entry"))
}

/// The sentences that follow the tally.
pub(crate) fn caveats(report: &RepairReport) -> Vec<String> {
    let mut lines = Vec::new();
    let kind = report.remaining.kind;
    match &report.lost_main {
        Some(name) => lines
            .push(format!("The main part of this {}, \"{name}\", is lost, so it will not open as it did.", kind.title)),
        None if report.document.as_ref().is_some_and(|state| !state.opens) => {
            lines.push(format!("As it is, this {} will not open, or only in a forgiving program.", kind.title))
        }
        None if kind.is_plain() || report.document.is_some() || report.lost.is_empty() && report.confirmed => {}
        // Programs forgive a document a lost picture, but load a package or a model whole or not at all.
        None if kind.is_document && kind.main.is_some() => lines.push(format!(
            "This {} still has its main part, but a program may refuse it for what is missing.",
            kind.title
        )),
        None => lines.push(format!(
            "The saved entries can be unpacked, but this {} is unlikely to work if any is missing.",
            kind.title
        )),
    }
    if report.remaining.unverified_entries > 0 {
        lines.push(format!(
            "The content of {} was not verified.",
            counted(report.remaining.unverified_entries, "entry")
        ));
    }
    if !report.confirmed {
        lines.push("The archive's own list of entries did not survive whole, so more may be missing.".to_owned());
    }
    if !report.is_complete() {
        lines.push(
            "Keep the damaged file. If you can, get another copy: from a backup, the sender, or a new download."
                .to_owned(),
        );
    }
    lines
}

fn partial_hint(lost: &[LostEntry]) -> Option<String> {
    let count = lost.iter().filter(|entry| entry.has_unsaved_start).count() as u64;
    (count > 0).then(|| format!("With --partial, the start of {} would be saved too.", counted(count, "lost entry")))
}

/// A line for each rule that fails. A fault of the whole file is told by its message, which names the cause; one of
/// an entry by its rule's summary, since the message is about bytes.
fn faults(findings: &Findings) -> Vec<String> {
    let failing = findings.grouped().filter(|(class, ..)| class.severity >= Severity::Warning);
    let mut lines = Vec::new();
    for (class, count, mut examples) in failing {
        let Some(first) = examples.next() else { continue };
        let (message, id) = (capitalized(&first.message), class.cause.name());
        lines.push(match (&first.entry, class.cause) {
            (Some(name), Cause::Rule(rule)) => format!("{}: {} [{id}]", rule.info().summary, places(name, count)),
            (Some(name), Cause::Flag(_)) => format!("{}: {} [{id}]", places(name, count), first.message),
            (None, _) => format!("{message} [{id}]"),
        });
    }
    lines
}

/// A line for each kind of action, with the rule or flag that it was taken for. The safe fixes of entries share one
/// line, since what each does to which bytes means nothing to the owner.
fn changes(rounds: &[Findings]) -> Vec<String> {
    let (mut lines, mut safe_fixes) = (Vec::new(), BTreeSet::new());
    for (class, count, examples) in rounds.iter().flat_map(Findings::grouped) {
        let mut actions: Vec<Finding> = Vec::new();
        for example in examples {
            if example.entry.is_some() && matches!(class.cause, Cause::Rule(_)) && class.safety == Some(FixSafety::Safe)
            {
                safe_fixes.insert(example.rule);
            } else if actions.iter().all(|known| known.remedy != example.remedy) {
                actions.push(example);
            }
        }
        // The count is of the whole class, so it can be given only where that has one action.
        let count = if actions.len() == 1 { count } else { 1 };
        for Finding { remedy, entry, .. } in actions {
            let places = entry.map(|name| format!(": {}", places(&name, count))).unwrap_or_default();
            lines.push(format!("{}{places} [{}]", capitalized(remedy), class.cause.name()));
        }
    }
    if let Some(page) = rounds.iter().find_map(|round| round.log.code_page) {
        lines.push(format!("Read the names as {page}, and write them in UTF-8 [{}]", Flag::Encoding.name()));
    }
    if !safe_fixes.is_empty() {
        lines.push(format!(
            "Correct the archive's records, and keep every file's content [{}]",
            Vec::from_iter(safe_fixes).join(", ")
        ));
    }
    lines
}

fn places(first: &str, count: u64) -> String {
    if count > 1 { format!("\"{first}\", {count} times in all") } else { format!("\"{first}\"") }
}

pub(crate) fn capitalized(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
