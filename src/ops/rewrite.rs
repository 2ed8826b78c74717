//! Plans, writes and reads back, until the output needs no further change. So a second run changes nothing.

use super::check::{CheckReport, Checker};
use super::findings::Findings;
use crate::error::{Error, ErrorKind, Result};
use crate::passes::analysis::{self, Analysis, Fingerprint, Progress, Request, Transforms};
use crate::passes::log::{Cause, Kind, Spot};
use crate::passes::signatures::Seal;
use crate::read::archive::{Archive, Unreadable};
use crate::read::limits::Budget;
use crate::read::naming;
use crate::read::source::Source;
use crate::rules::policy::Policy;
use crate::rules::{FixSafety, Rule, Severity};
use crate::write::assemble::{self, Original};
use crate::write::staged::{Staged, Target};

/// One fix can bring another fault to light, but not without end.
const MOST_ROUNDS: usize = 8;

pub(super) struct Rewriter<'a> {
    pub(super) checker: &'a Checker,
    pub(super) policy: &'a Policy<'a>,
    pub(super) transforms: &'a Transforms,
    pub(super) unsafe_fixes: bool,
    pub(super) break_signature: bool,
    pub(super) progress: Progress<'a>,
}

pub(super) struct Rewritten {
    /// `None` when nothing was written.
    pub(super) staged: Option<Staged>,
    /// A list for each round.
    pub(super) changes: Vec<Findings>,
    pub(super) remaining: CheckReport,
    /// Of the input.
    pub(super) found: Fingerprint,
}

/// An archive, and what the passes would make of it.
struct Planned<'s> {
    opened: Result<Archive<'s>, Unreadable>,
    analysis: Analysis,
}

impl Planned<'_> {
    fn has_changes(&self) -> bool {
        self.analysis.log.count(|kind| kind.applied) > 0
    }
}

pub(super) fn signed(seal: Seal) -> Error {
    Error::new(
        ErrorKind::Signed,
        format_args!(
            "it has {seal}, which any change would break; pass --break-signature to change it and remove the signature"
        ),
    )
}

impl Rewriter<'_> {
    /// Without a target, only plans.
    pub(super) fn run(&self, source: &Source, target: Option<&Target>) -> Result<Rewritten> {
        let planned = self.plan(source, self.progress)?;
        if let Some(rule) = planned.analysis.damage {
            return Err(self.damaged(rule, planned.analysis));
        }
        let found = planned.analysis.found;
        let Some(target) = target.filter(|_| planned.has_changes()) else {
            let changes = vec![self.changes_of(&planned.analysis)];
            return Ok(Rewritten { staged: None, changes, found, remaining: self.remaining_of(planned.analysis) });
        };
        let errors = |analysis: &Analysis| -> Vec<Cause> {
            analysis
                .log
                .tallies()
                .iter()
                .filter(|tally| tally.kind.severity == Severity::Error)
                .map(|tally| tally.kind.cause)
                .collect()
        };
        let (old_errors, mut changes) = (errors(&planned.analysis), Vec::new());
        let (mut expected, trailing) = (planned.analysis.planned, planned.analysis.plan.frame.trailing);
        let mut staged = self.write(planned, target, &mut changes)?;
        for round in 1..=MOST_ROUNDS {
            tracing::debug!(round, "reading the output back");
            let written = staged.source()?;
            let planned = staged.sync_during(|| self.plan(&written, &|_| ()))?;
            if planned.analysis.damage.is_some() || planned.analysis.found != expected {
                // Whether an end record among the trailing bytes counts depends on where it lies.
                let is_taken_over = !trailing.is_empty()
                    && !planned.opened.as_ref().is_ok_and(|archive| archive.trailing.len() >= trailing.len());
                return Err(Error::refused(if is_taken_over {
                    "after the changes, an end record in its trailing data would take over, so none was made; \
                     --unsafe-fixes drops that data"
                } else {
                    "the output did not read back with the input's content, so it was not kept"
                }));
            }
            if !planned.has_changes() {
                if let Some(new) = errors(&planned.analysis).into_iter().find(|cause| !old_errors.contains(cause)) {
                    return Err(Error::refused(format_args!(
                        "the changes would bring a new fault, {}, so none was made",
                        new.name()
                    )));
                }
                return Ok(Rewritten {
                    remaining: self.remaining_of(planned.analysis),
                    staged: Some(staged),
                    changes,
                    found,
                });
            }
            expected = planned.analysis.planned;
            staged = self.write(planned, target, &mut changes)?;
        }
        Err(Error::refused("the chosen rules undo each other's fixes, so no change was made"))
    }

    fn plan<'s>(&self, source: &'s Source, progress: Progress) -> Result<Planned<'s>> {
        let opened = Archive::open(source, &Budget::new(self.checker.limits))?;
        let analyze = |unseal, unsign_jar| {
            let budget = Budget::new(self.checker.limits);
            let request = self.checker.request(self.policy, self.transforms, &budget, progress);
            analysis::analyze(
                source,
                &opened,
                &Request { plan: true, unsafe_fixes: self.unsafe_fixes, unseal, unsign_jar, ..request },
            )
        };
        let mut analysis = analyze(false, false)?;
        let seal = analysis.seal.filter(|_| analysis.log.count(|kind| kind.applied) > 0);
        match (seal, analysis.renamed_signed) {
            _ if analysis.damage.is_some() => {}
            (None, None) => {}
            (seal, renamed) if self.break_signature => analysis = analyze(seal.is_some(), renamed.is_some())?,
            (Some(seal), _) => return Err(signed(seal)),
            (None, Some(id)) => {
                let name = naming::display_name(&analysis.directory.header(id));
                let message = format!(
                    "renaming \"{name}\" would break the jar's signature; pass --break-signature to rename it and remove the signature"
                );
                return Err(Error::new(ErrorKind::Signed, message));
            }
        }
        Ok(Planned { opened, analysis })
    }

    fn write(
        &self,
        Planned { opened, mut analysis }: Planned,
        target: &Target,
        changes: &mut Vec<Findings>,
    ) -> Result<Staged> {
        let archive = opened.map_err(|_| Error::new(ErrorKind::Damaged, "it has no directory"))?;
        let staged = target.stage()?;
        if staged.sync_during(|| assemble::assemble(Original::of(&archive), &analysis.plan, staged.file()))? {
            let kind = Kind {
                cause: Cause::Rule(Rule::Zip64Missing),
                severity: Severity::Note,
                safety: Some(FixSafety::Safe),
                applied: true,
            };
            let fix = crate::passes::log::safe("add Zip64");
            analysis.log.push(
                kind,
                None,
                Spot::NOWHERE,
                fix,
                format_args!("an offset or the count of entries has outgrown its slot"),
            );
        }
        analysis.log.retain(|kind| kind.applied);
        changes.push(Findings::new(analysis.log, &analysis.directory, self.policy));
        Ok(staged)
    }

    fn changes_of(&self, analysis: &Analysis) -> Findings {
        Findings::new(analysis.log.filtered(|kind| kind.applied), &analysis.directory, self.policy)
    }

    fn remaining_of(&self, mut analysis: Analysis) -> CheckReport {
        analysis.log.retain(|kind| !kind.applied);
        CheckReport::new(analysis, self.policy)
    }

    fn damaged(&self, rule: Rule, analysis: Analysis) -> Error {
        let finding = CheckReport::new(analysis, self.policy).findings().find(|finding| finding.rule == rule.id());
        let entry = finding
            .as_ref()
            .and_then(|finding| finding.entry.as_ref())
            .map(|name| format!("\"{name}\": "))
            .unwrap_or_default();
        let what = finding.as_ref().map_or(rule.info().summary, |finding| &finding.message);
        Error::new(ErrorKind::Damaged, format_args!("{entry}{what} [{}]; {}", rule.id(), rule.info().advice))
    }
}
