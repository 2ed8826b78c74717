//! Shows the advice: as the last lines of a text report, with each command whole and ready to paste, and as JSON.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::Subject;
use super::escape::printable;
use super::shell;
use crate::format::plural::counted;
use crate::ops::advice::command::{Command, Destination, Invocation, Origin};
use crate::ops::advice::cure::Cure;
use crate::ops::advice::{Advice, DeadEnd, Tip};
use crate::rules::{Flag, Rule};

/// A command names at most so many files, and at most so many commands are printed.
const MOST_FILES: usize = 8;
const MOST_COMMANDS: usize = 3;

/// The command as one line for the shell at hand.
pub(crate) fn command_line(command: &Command, invocation: &Invocation) -> String {
    let words: Vec<_> = command.arguments(invocation).iter().map(shell::word).collect();
    format!("zipfix {}", words.join(" "))
}

/// Gathers the advice on the files of one run, for the end of its text report.
#[derive(Debug, Default)]
pub(crate) struct ClosingLines {
    invocation: Invocation,
    commands: Vec<Command>,
    /// How many curable files no command names.
    unnamed: u64,
    /// There is a cure for what came from standard input.
    needs_file: bool,
    /// The first of the run, with the archive that has it.
    dead_end: Option<(String, DeadEnd)>,
    tips: Vec<(Vec<Rule>, Command)>,
}

impl ClosingLines {
    pub(crate) fn new(invocation: Invocation) -> Self {
        Self { invocation, ..Self::default() }
    }

    pub(crate) fn add(&mut self, file: &Path, origin: Origin, advice: &Advice) {
        if let Some(dead_end) = &advice.dead_end {
            self.dead_end.get_or_insert_with(|| (archive_of(dead_end, file), dead_end.clone()));
        }
        let Some(cure) = advice.cure.clone() else { return };
        let Some(command) = Command::new(cure, file, origin) else { return self.needs_file = true };
        let may_add = self.commands.len() < MOST_COMMANDS;
        match self.commands.iter_mut().find(|known| known.can_take(&command)) {
            Some(known) if known.files.len() < MOST_FILES => known.take(command),
            None if may_add => self.commands.push(command),
            _ => self.unnamed += 1,
        }
    }

    /// For a file that was named alone, since its owner most likely has a program that refuses it.
    pub(crate) fn add_tips(&mut self, file: &Path, origin: Origin, advice: &Advice) {
        let with_command = |Tip { rules, cure }| Some((rules, Command::new(cure, file, origin)?));
        self.tips.extend(advice.tips().filter_map(with_command));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.commands.is_empty() && self.dead_end.is_none() && self.tips.is_empty() && !self.needs_file
    }

    /// The commands that cure failures come last, where people and scripts look for them.
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.tips.is_empty() {
            let opening = if self.commands.is_empty() { "It passes. If" } else { "If, once it is fixed," };
            writeln!(out, "{opening} a program still refuses it or gets it wrong, a note may be why:")?;
        }
        for (rules, command) in &self.tips {
            let ids: Vec<_> = rules.iter().map(|rule| rule.id()).collect();
            let (cost, line) = (cost(command), command_line(command, &self.invocation));
            writeln!(out, "  for {}{cost}, try `{line}`", ids.join(" and "))?;
        }
        if let Some((archive, DeadEnd { rule, instead, .. })) = &self.dead_end {
            let archive = printable(archive);
            match rule.map(Rule::id) {
                Some(id) => {
                    writeln!(out, "No command cures {id} in {archive}: {instead}. For more, run `zipfix explain {id}`")?
                }
                None => writeln!(out, "No command cures {archive} where it is: {instead}.")?,
            }
        }
        if self.needs_file {
            writeln!(out, "To fix what came from standard input, save it to a file and check that.")?;
        }
        if self.unnamed > 0 {
            let files = counted(self.unnamed, "file");
            writeln!(out, "Besides those named below, {files} can be fixed; check each for its command.")?;
        }
        for command in &self.commands {
            let replacing = if command.replaces_copy { ", replacing the earlier copy" } else { "" };
            let (purpose, cost, line) = (purpose(command), cost(command), command_line(command, &self.invocation));
            writeln!(out, "{purpose}{cost}{replacing}, run `{line}`")?;
        }
        Ok(())
    }
}

fn purpose(command: &Command) -> &'static str {
    match command.destination {
        _ if command.cure.mends_document && command.cure.salvages => {
            "It will not open as it is. To save what can be saved"
        }
        _ if command.cure.mends_document => "To make a copy that opens",
        Destination::InPlace => "To fix the rest",
        _ if command.cure.salvages => "To save what can be saved",
        Destination::SameName(_) => "To write a fixed copy under the same name",
        Destination::Beside if command.files.len() == 1 => "To write a fixed copy",
        Destination::Beside => "To write fixed copies",
    }
}

fn cost(command: &Command) -> &'static str {
    if command.cure.has(Flag::BreakSignature) { ", at the cost of the signature" } else { "" }
}

fn archive_of(dead_end: &DeadEnd, file: &Path) -> String {
    Subject { file, trail: &dead_end.trail }.to_string()
}

#[derive(Serialize)]
pub(super) struct AdviceJson {
    cure: Option<CommandJson>,
    dead_end: Option<DeadEndJson>,
    tips: Vec<TipJson>,
}

#[derive(Serialize)]
struct CommandJson {
    command: String,
    arguments: Vec<String>,
    salvages: bool,
}

#[derive(Serialize)]
struct DeadEndJson {
    path: String,
    rule: Option<&'static str>,
    instead: &'static str,
}

#[derive(Serialize)]
struct TipJson {
    rules: Vec<&'static str>,
    #[serde(flatten)]
    command: CommandJson,
}

impl AdviceJson {
    /// `None` where there is nothing to advise.
    pub(super) fn new(advice: &Advice, file: &Path, origin: Origin, invocation: &Invocation) -> Option<Self> {
        let command = |cure: Cure| {
            let command = Command::new(cure, file, origin)?;
            let arguments = command.arguments(invocation).iter().map(|word| word.to_string_lossy().into()).collect();
            Some(CommandJson {
                command: command_line(&command, invocation),
                arguments,
                salvages: command.cure.salvages,
            })
        };
        let tip = |Tip { rules, cure }| {
            Some(TipJson { rules: rules.into_iter().map(Rule::id).collect(), command: command(cure)? })
        };
        let dead_end = |dead_end: &DeadEnd| DeadEndJson {
            path: archive_of(dead_end, file),
            rule: dead_end.rule.map(Rule::id),
            instead: dead_end.instead,
        };
        (!advice.is_empty()).then(|| Self {
            cure: advice.cure.clone().and_then(command),
            dead_end: advice.dead_end.as_ref().map(dead_end),
            tips: advice.tips().filter_map(tip).collect(),
        })
    }
}
