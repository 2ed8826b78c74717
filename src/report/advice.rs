//! The last lines of a text report: the command that cures what was found, whole and ready to paste, or else what the
//! user must do instead.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Subject;
use super::escape::printable;
use super::shell;
use crate::format::plural::counted;
use crate::ops::check::CheckReport;
use crate::ops::fix;
use crate::plan::log::{Cause, Need};
use crate::rules::{FixSafety, Flag, Rule, Severity};

/// A command names at most so many files, and at most so many commands are printed.
const MOST_FILES: usize = 8;
const MOST_COMMANDS: usize = 3;

const UNSAFE_FIXES: &str = "--unsafe-fixes";

/// What `zipfix fix` needs for one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Cure {
    /// Each with its value, if it takes one.
    flags: BTreeSet<String>,
    /// The file is damaged, and something may be lost.
    salvages: bool,
}

impl Cure {
    /// Whether `--nested` applies it to an inner archive.
    fn reaches_inside(&self) -> bool {
        !self.salvages && self.flags.iter().all(|flag| flag == UNSAFE_FIXES || flag.starts_with(Flag::Encoding.name()))
    }
}

/// Whether the files that the advice is about are the user's own, or ones that zipfix has just written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Files {
    /// They get a fixed copy beside them.
    Originals,
    /// They are fixed in place, since a copy of a copy only confuses.
    Outputs,
}

#[derive(Debug)]
pub(crate) struct Advice {
    /// The flags under which the files were judged, each with a space after it.
    given_flags: String,
    /// Findings of this severity or more need a cure.
    least: Severity,
    files: Files,
    /// The file at hand. The archives nested in it add to its cure.
    current: Option<(PathBuf, Cure)>,
    commands: Vec<(Cure, Vec<PathBuf>)>,
    /// How many curable files no command names.
    unnamed: u64,
    /// The first finding that no command cures, and the archive that has it.
    incurable: Option<(Rule, String)>,
    /// The first inner archive that a command would cure, if only it were a file of its own.
    out_of_reach: Option<String>,
    note: Option<Rule>,
}

impl Advice {
    pub(crate) fn new(given_flags: String, fail_on: Option<Severity>, files: Files) -> Self {
        let least = fail_on.map_or(Severity::Warning, |least| least.min(Severity::Warning));
        Self {
            given_flags,
            least,
            files,
            current: None,
            commands: Vec::new(),
            unnamed: 0,
            incurable: None,
            out_of_reach: None,
            note: None,
        }
    }

    pub(crate) fn consider(&mut self, subject: Subject, report: &CheckReport) {
        let log = &report.findings.log;
        let found = log.tallies().iter().filter_map(|tally| match tally.class.cause {
            Cause::Rule(rule) => Some((rule, tally.class)),
            Cause::Flag(_) => None,
        });
        let (faults, notes): (Vec<_>, Vec<_>) = found.partition(|(_, class)| class.severity >= self.least);
        self.note = self.note.or(notes.first().map(|&(rule, _)| rule));

        let (mut cure, mut helps, mut is_hopeless) = (Cure::default(), false, false);
        for (rule, class) in faults {
            let need = rule.info().cured_by.and_then(|flag| log.need(flag));
            // A flag that takes a value is a cure only where a pass has found one that works.
            let flag = rule.info().cured_by.filter(|&flag| !flag.takes_value() || matches!(need, Some(Need::Value(_))));
            match (class.safety, flag) {
                (Some(FixSafety::Safe), _) => {}
                (Some(FixSafety::Unsafe), _) => drop(cure.flags.insert(UNSAFE_FIXES.to_owned())),
                (None, Some(Flag::Repair)) => cure.salvages = true,
                (None, Some(flag)) => {
                    cure.flags.insert(match need {
                        Some(Need::Value(value)) => format!("{} {}", flag.name(), shell::word(value)),
                        _ => flag.name().to_owned(),
                    });
                }
                (None, None) if need == Some(&Need::Spared) => continue,
                (None, None) => {
                    self.incurable.get_or_insert_with(|| (rule, subject.to_string()));
                    is_hopeless |= rule.info().damage;
                    continue;
                }
            }
            helps = true;
        }
        if !helps || is_hopeless {
            return;
        }
        cure.flags.extend(log.flags_needed_besides().map(|flag| flag.name().to_owned()));
        if !subject.trail.is_empty() && (report.is_out_of_reach || !cure.reaches_inside()) {
            self.out_of_reach.get_or_insert_with(|| subject.to_string());
            return;
        }
        cure.flags.extend(report.is_signed.then(|| Flag::BreakSignature.name().to_owned()));
        cure.flags.extend((!subject.trail.is_empty()).then(|| Flag::Nested.name().to_owned()));
        match &mut self.current {
            Some((file, known)) if file == subject.file => {
                known.flags.append(&mut cure.flags);
                known.salvages |= cure.salvages;
            }
            _ => {
                self.close_file();
                self.current = Some((subject.file.to_owned(), cure));
            }
        }
    }

    /// Puts the file at hand into the command that has its flags.
    fn close_file(&mut self) {
        let Some((file, cure)) = self.current.take() else { return };
        let has_room = self.commands.len() < MOST_COMMANDS;
        match self.commands.iter_mut().find(|(known, _)| *known == cure) {
            Some((_, files)) if files.len() < MOST_FILES => files.push(file),
            None if has_room => self.commands.push((cure, vec![file])),
            _ => self.unnamed += 1,
        }
    }

    /// Writes what to do about the faults. Without any, and if `explains_notes`, says where to read more of a note.
    pub(crate) fn write(&mut self, out: &mut dyn Write, explains_notes: bool) -> io::Result<()> {
        self.close_file();
        if let Some(archive) = &self.out_of_reach {
            writeln!(
                out,
                "No command cures {} where it is: take it out, check it by itself, and pack it again.",
                printable(archive)
            )?;
        }
        if let Some((rule, archive)) = &self.incurable {
            let (archive, id, advice) = (printable(archive), rule.id(), rule.info().advice);
            writeln!(out, "No command cures {id} in {archive}: {advice}. For more, run `zipfix explain {id}`")?;
        } else if let Some(rule) =
            self.note.filter(|_| self.commands.is_empty() && self.out_of_reach.is_none() && explains_notes)
        {
            writeln!(out, "Nothing needs to be done. For more on a note, run `zipfix explain {}`", rule.id())?;
        }
        if self.unnamed > 0 {
            writeln!(
                out,
                "Besides those named below, {} can be fixed; check each for its command.",
                counted(self.unnamed, "file")
            )?;
        }
        self.commands.iter().try_for_each(|(cure, files)| self.write_command(out, cure, files))
    }

    fn write_command(&self, out: &mut dyn Write, cure: &Cure, files: &[PathBuf]) -> io::Result<()> {
        if files.iter().any(|file| file == Path::new("-")) {
            return writeln!(out, "To fix what came from standard input, save it to a file and check that.");
        }
        let in_place = self.files == Files::Outputs && !cure.salvages;
        let replaces_copy = !in_place && files.iter().any(|file| fix::path_beside(file).exists());
        let mut words: Vec<String> = cure.flags.iter().cloned().collect();
        words.extend(in_place.then(|| "--in-place".to_owned()));
        words.extend(replaces_copy.then(|| "--force".to_owned()));
        words.extend(files.iter().map(shell::word));

        let purpose = match (in_place, cure.salvages, files.len()) {
            (true, ..) => "To fix the rest",
            (_, true, _) => "To save what can be saved",
            (_, _, 1) => "To write a fixed copy",
            _ => "To write fixed copies",
        };
        let replacing = if replaces_copy { ", replacing the earlier copy" } else { "" };
        writeln!(out, "{purpose}{replacing}, run `zipfix fix {}{}`", self.given_flags, words.join(" "))
    }
}
