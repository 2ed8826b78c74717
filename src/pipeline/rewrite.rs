//! The loop of plan, write and read back, which every rewrite goes through: `normalize`, `repair`, and a dry run.
//!
//! The output is analysed just as the input was. It must hold the content that was planned and no error that the input
//! was not known to keep. If a fix has brought another fault to light, a further round fixes that, until a round finds
//! nothing to change. So a second run changes nothing either.

use std::collections::BTreeMap;

use super::analysis::{self, Analysis};
use super::fingerprint::{Fingerprint, RawFingerprint};
use super::input::Input;
use super::job::{Job, Purpose};
use super::recorded::Recorded;
use super::{references, take_inner};
use crate::codec::Decoding;
use crate::error::{Error, ErrorKind, Result};
use crate::io::target::{Staged, Target};
use crate::lint::extra::area;
use crate::lint::name::collisions::Collisions;
use crate::lint::zip64;
use crate::plan::dropped::Dropped;
use crate::plan::findings::Findings;
use crate::plan::log::{Cause, Tally};
use crate::read::naming;
use crate::rules::{Rule, Severity};
use crate::transform::Transforms;
use crate::transform::break_signature::SignatureRemoval;
use crate::write::assemble;

/// One fix can bring another fault to light, but not without end.
const MOST_ROUNDS: usize = 8;

pub(crate) struct Rewritten {
    /// `None` when there is nothing to change.
    pub(crate) staged: Option<Staged>,
    /// A list for each round.
    pub(crate) changes: Vec<Findings>,
    pub(crate) dropped: Vec<Dropped>,
    /// Of the output.
    pub(crate) remaining: Analysis,
}

/// An archive, and what the passes would make of it.
pub(crate) struct Planned {
    pub(crate) input: Input,
    pub(crate) analysis: Analysis,
}

/// What the output of one round is held to.
struct Expected {
    content: Fingerprint,
    raw: Option<RawFingerprint>,
    /// The bytes that are kept after the end record.
    trailing_len: u64,
    /// Those of the input, if names change.
    collisions: Option<Collisions>,
}

impl Expected {
    fn of(analysis: &Analysis) -> Self {
        Self {
            content: analysis.planned,
            raw: analysis.raw,
            trailing_len: analysis.plan.frame.trailing.len(),
            collisions: analysis.altered.map(|_| analysis.collisions),
        }
    }
}

pub(crate) fn rewrite(input: Input, job: &Job, target: &Target) -> Result<Rewritten> {
    carry_out(plan(input, job)?, job, target)
}

pub(crate) fn carry_out(mut planned: Planned, job: &Job, target: &Target) -> Result<Rewritten> {
    if let Some(rule) = planned.analysis.damage {
        return Err(damaged(rule, planned.analysis));
    }
    let (mut inner, mut changes) = (None, Vec::new());
    let inner_job = Job { progress: &|_| (), records_dropped: false, ..*job };
    while let Some(entry) = take_inner::wanted(&planned.input, job)? {
        let depth = changes.len() as u64 + 1;
        let (staged, change) = take_inner::write(&planned.input, &planned.analysis, entry, depth, job, target)?;
        changes.push(change);
        planned = staged.read_back(|source| plan(Input::read(source, &job.budget())?, &inner_job))?;
        inner = Some(staged);
        // A damaged archive is taken out as it is, and its own check then says what to do.
        if planned.analysis.damage.is_some() {
            return Ok(Rewritten { staged: inner, changes, dropped: Vec::new(), remaining: planned.analysis });
        }
    }
    let rewritten = run_rounds(planned, job, target)?;
    changes.extend(rewritten.changes);
    Ok(Rewritten { staged: rewritten.staged.or(inner), changes, ..rewritten })
}

fn run_rounds(mut planned: Planned, job: &Job, target: &Target) -> Result<Rewritten> {
    // Only the first round has the bytes and offsets of the user's file.
    let dropped = std::mem::take(&mut planned.analysis.dropped);
    let later_job = Job { progress: &|_| (), records_dropped: false, is_later_round: true, ..*job };
    let (unfixed, describing_members) = (unfixed_errors(&planned.analysis), planned.analysis.describing_members);
    let kind = planned.analysis.kind;
    let recorded = |planned: &Planned| Recorded::of(&planned.input.archive, kind, &job.budget());
    let before = planned.analysis.has_changes().then(|| recorded(&planned)).transpose()?;
    let (mut staged, mut changes) = (None, Vec::new());
    while planned.analysis.has_changes() {
        if changes.len() == MOST_ROUNDS {
            return Err(Error::refused("the chosen rules undo each other's fixes, so no change was made"));
        }
        let Planned { input, analysis } = &planned;
        if analysis.altered.is_some() {
            let budget = job.budget();
            references::ensure_kept(
                &input.archive,
                &analysis.plan,
                &analysis.kind.keep,
                Decoding::new(&budget, job.password),
            )?;
        }
        let expected = Expected::of(analysis);
        let (written, changed) = write(planned, target)?;
        changes.push(changed);
        tracing::debug!(round = changes.len(), "reading the output back");
        let read_back = |is_copy_of_verified| {
            written.read_back(|source| {
                plan(Input::read(source, &job.budget())?, &Job { is_copy_of_verified, ..later_job })
            })
        };
        planned = read_back(expected.raw.is_some())?;
        // Where a further round would leave entries out or give them new data, there is nothing to compare.
        if expected.raw.is_some() && planned.analysis.raw != expected.raw {
            drop(planned);
            planned = read_back(false)?;
        }
        ensure_as_expected(&planned, &expected)?;
        staged = Some(written);
    }
    let has_mended = changes.iter().any(|round: &Findings| !round.log.mended.is_empty());
    let uncovers_description = has_mended || planned.analysis.describing_members > describing_members;
    ensure_no_new_error(&planned.analysis, &unfixed, uncovers_description)?;
    if let Some(before) = before {
        before.ensure_kept_by(&recorded(&planned)?, kind)?;
    }
    Ok(Rewritten { staged, changes, dropped, remaining: planned.analysis })
}

/// Plans with the signatures in place, and where that plan would break one, refuses or plans again without it.
pub(crate) fn plan(input: Input, job: &Job) -> Result<Planned> {
    // The flags are meant for the inner archive, where one is to be taken out.
    let outer_job = Job { transforms: &Transforms::default(), nesting: None, ..*job };
    let job = if take_inner::wanted(&input, job)?.is_some() { &outer_job } else { job };
    let analyze = |removal| analysis::analyze(&input, job, &job.budget(), Purpose::Rewrite(removal));
    let mut analysis = analyze(SignatureRemoval::default())?;
    let broken = analysis.signature.filter(|_| analysis.has_changes());
    match (broken, analysis.altered_signed()) {
        _ if analysis.damage.is_some() => {}
        (None, None) => {}
        (broken, altered) if job.break_signature => {
            analysis = analyze(SignatureRemoval { of_bytes: broken.is_some(), of_members: altered.is_some() })?;
        }
        (Some(signature), _) => {
            let message = format!(
                "it has {signature}, which any change would break; pass --break-signature to change it and remove the signature"
            );
            return Err(Error::new(ErrorKind::Signed, message));
        }
        (None, Some(id)) => {
            let name = naming::display_name(&analysis.directory.header(id));
            let message = format!(
                "renaming, removing or changing \"{name}\" would break the signature over its members; pass --break-signature to do that and remove the signature"
            );
            return Err(Error::new(ErrorKind::Signed, message));
        }
    }
    Ok(Planned { input, analysis })
}

/// Returns the output, and the changes that went into it.
fn write(Planned { input, analysis }: Planned, target: &Target) -> Result<(Staged, Findings)> {
    let Analysis { mut log, plan, directory, policy, .. } = analysis;
    let (staged, consequences) = target.stage(|sink| assemble::assemble(&input.archive, &plan, sink))?;
    log.retain(|class| class.applied);
    if consequences.added_zip64 {
        zip64::report_added(&mut log);
    }
    if consequences.repadded > 0 {
        area::report_repadded(consequences.repadded, &mut log);
    }
    Ok((staged, Findings::new(log, &directory, &policy)))
}

fn ensure_as_expected(Planned { input, analysis }: &Planned, expected: &Expected) -> Result {
    // Refused now, since the next round might take one of the two for a spare copy.
    if let Some(pair) = expected.collisions.and_then(|before| analysis.collisions.beyond(&before)) {
        let [one, other] = <[_; 2]>::from(pair).map(|id| naming::display_name(&analysis.directory.header(id)));
        return Err(Error::refused(format_args!(
            "after the changes, \"{one}\" would collide with \"{other}\", so none was made"
        )));
    }
    if analysis.damage.is_none() && analysis.found == expected.content {
        return Ok(());
    }
    // Once a header is mended, what stands before it may turn out to be a first attempt at the same download.
    if let Some(rule) = analysis.damage.filter(|rule| rule.info().outer) {
        let message = format!(
            "its fixes bring a graver fault to light [{}], so none was made; `zipfix repair` saves what can be saved",
            rule.id()
        );
        return Err(Error::new(ErrorKind::Damaged, message));
    }
    // Whether an end record among the trailing bytes counts depends on where it lies.
    Err(Error::refused(if input.archive.trailing.len() < expected.trailing_len {
        "after the changes, an end record in its trailing data would take over, so none was made; \
                 --unsafe-fixes drops that data"
    } else {
        "the output did not read back with the input's content, so it was not kept"
    }))
}

/// How many errors of each cause the plan leaves as they are.
fn unfixed_errors(analysis: &Analysis) -> BTreeMap<Cause, u64> {
    let mut counts = BTreeMap::new();
    for Tally { class, count, .. } in analysis.log.tallies() {
        if class.severity == Severity::Error && !class.applied {
            *counts.entry(class.cause).or_default() += count;
        }
    }
    counts
}

/// Errors are counted, since one duplicate name in the input is no excuse for a second one in the output.
///
/// A rewrite `uncovers_description` where it moves a package out of the folder that it was zipped with, or
/// mends the list that leads to the others. What is untrue in that description was so before, only unseen.
fn ensure_no_new_error(output: &Analysis, known: &BTreeMap<Cause, u64>, uncovers_description: bool) -> Result {
    let was_hidden =
        |cause: &Cause| uncovers_description && matches!(cause, Cause::Rule(rule) if rule.info().described);
    match unfixed_errors(output).into_iter().find(|(cause, count)| Some(count) > known.get(cause) && !was_hidden(cause))
    {
        Some((cause, _)) => {
            Err(Error::refused(format_args!("the changes would bring a new fault, {}, so none was made", cause.name())))
        }
        None => Ok(()),
    }
}

fn damaged(rule: Rule, analysis: Analysis) -> Error {
    let findings = Findings::new(analysis.log, &analysis.directory, &analysis.policy);
    let finding = findings.iter().find(|finding| finding.class.cause == Cause::Rule(rule));
    let entry = finding.as_ref().and_then(|finding| finding.entry.as_ref());
    let entry = entry.map(|name| format!("\"{name}\": ")).unwrap_or_default();
    let what = finding.as_ref().map_or(rule.info().summary, |finding| &finding.message);
    let advice = finding.as_ref().map_or(rule.info().advice, |finding| finding.remedy);
    Error::new(ErrorKind::Damaged, format_args!("{entry}{what} [{}]; {advice}", rule.id()))
}
