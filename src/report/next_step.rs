//! The last line of the text report: the one command that is most worth running next.

use std::io::{self, Write};

use super::Subject;
use super::escape::shell_word;
use crate::ops::check::CheckReport;
use crate::plan::log::{Cause, Class};
use crate::rules::{FixSafety, Flag, Rule, Severity};

/// The more pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Fix,
    Repair,
    Convert,
    FixUnsafely,
    Explain,
    ExplainNote,
}

#[derive(Debug, Default)]
pub(crate) struct NextStep {
    /// The flags that chose the rules, each with a space after it.
    flags: String,
    /// The step, a rule that calls for it, and the first file that has such a finding.
    best: Option<(Step, Rule, String)>,
    /// How many files call for the same step.
    files: u64,
}

impl NextStep {
    pub(crate) fn new(flags: String) -> Self {
        Self { flags, ..Self::default() }
    }

    pub(super) fn consider(&mut self, subject: Subject, report: &CheckReport) {
        let step_for = |class: Class| {
            let Cause::Rule(rule) = class.cause else { return None };
            let step = match class.safety {
                _ if class.severity == Severity::Note => Step::ExplainNote,
                // The tools work on files, not on archives inside them.
                _ if !subject.trail.is_empty() || subject.file.as_os_str() == "-" => Step::Explain,
                None if rule.info().cured_by == Some(Flag::Repair) => Step::Repair,
                None if rule.info().cured_by == Some(Flag::Encoding) => Step::Convert,
                Some(FixSafety::Safe) => Step::Fix,
                Some(FixSafety::Unsafe) => Step::FixUnsafely,
                None => Step::Explain,
            };
            Some((step, rule))
        };
        let steps = report.findings.log.tallies().iter().filter_map(|tally| step_for(tally.class));
        // `normalize` refuses a damaged archive, whatever else it could fix.
        let is_damaged = steps.clone().any(|(_, rule)| rule.info().damage);
        let Some((step, rule)) = steps.filter(|(_, rule)| !is_damaged || rule.info().damage).min() else { return };
        match &self.best {
            Some((best, ..)) if *best <= step => self.files += u64::from(*best == step),
            _ => (self.best, self.files) = (Some((step, rule, shell_word(&subject.file.to_string_lossy()))), 1),
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some((step, rule, file)) = &self.best else { return Ok(()) };
        let (flags, id) = (&self.flags, rule.id());
        let others = if self.files > 1 { format!(", and likewise for {} more", self.files - 1) } else { String::new() };
        match step {
            Step::Fix => {
                writeln!(out, "Next: `zipfix normalize {flags}--in-place {file}` applies the safe fixes{others}.")
            }
            Step::Repair => writeln!(out, "Next: `zipfix repair {file} OUT` saves what can be saved{others}."),
            Step::Convert => writeln!(
                out,
                "Next: `zipfix normalize {flags}--encoding LABEL {file} OUT` converts the names, once they read right above."
            ),
            Step::FixUnsafely => writeln!(
                out,
                "Next: `zipfix normalize {flags}--unsafe-fixes --dry-run {file}` shows what the unsafe fixes would do{others}."
            ),
            Step::Explain => writeln!(out, "Next: `zipfix explain {id}` says what to do."),
            Step::ExplainNote => {
                writeln!(out, "Next: nothing is needed; `zipfix explain {id}` says more about the note.")
            }
        }
    }
}
