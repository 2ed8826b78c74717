//! Builds a sound archive from what is left of a damaged one.

use std::path::Path;

use super::check::{CheckOptions, CheckReport, Checker};
use super::normalize::{NormalizeOptions, Normalizer};
use crate::error::{Error, ErrorKind, Result};
use crate::io::limits::Limits;
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::staged::TargetFile;
use crate::io::target::{Staged, Target};
use crate::parallel;
use crate::pipeline::input::{Input, Losses};
use crate::pipeline::job::{Job, Progress};
use crate::pipeline::rewrite::{self, Planned, Rewritten};
use crate::plan::dropped::Dropped;
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::{Cause, Class, Keep};
use crate::read::archive::{Archive, Unreadable};
use crate::recover::salvage::LostEntry;
use crate::rules::{FixSafety, Rule, Severity};

/// How to repair. The default is that of `zipfix repair`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Repair a signed archive, and remove its signature.
    pub break_signature: bool,
    /// Replace the output if it exists. The input is never replaced.
    pub overwrite: bool,
    /// Bounds on what the archive may cost.
    pub limits: Limits,
}

/// What was saved and what was not.
#[derive(Debug)]
#[non_exhaustive]
pub struct RepairReport {
    /// The entries that are not in the output.
    pub lost: Vec<LostEntry>,
    /// Whether a whole directory confirms the list of entries. If not, more may be lost than `lost` can name.
    pub confirmed: bool,
    /// The check of the output. Its entries are the ones saved.
    pub remaining: CheckReport,
    /// What was wrong with the input.
    pub(crate) damage: Findings,
    pub(crate) changes: Vec<Findings>,
    pub(crate) dropped: Vec<Dropped>,
}

impl RepairReport {
    /// Whether everything was saved and a whole directory confirms it, so that `zipfix repair` would exit 0.
    pub fn is_complete(&self) -> bool {
        self.confirmed && self.lost.is_empty()
    }

    /// Every change: the finding that it fixes, or `repair` for what salvage restored.
    pub fn changes(&self) -> impl Iterator<Item = Finding> {
        self.changes.iter().flat_map(Findings::iter)
    }

    /// Whether the output differs from the input.
    pub fn changed(&self) -> bool {
        !self.changes.is_empty()
    }
}

/// Writes what can be saved of the archive at `input` to `output`. The input is never changed.
///
/// # Errors
///
/// When nothing was written, as when no entry can be saved: see [`ErrorKind`].
pub fn repair(input: impl AsRef<Path>, output: impl AsRef<Path>, options: &RepairOptions) -> Result<RepairReport> {
    let repairer = Repairer::new(options, Keep::ALL, Storage::Disk)?;
    repairer.repair(input.as_ref(), output.as_ref(), options.overwrite, &|_| ()).map_err(|failure| failure.error)
}

/// Does what [`repair`] does from memory to memory, without touching a file or starting a thread. `name` is the
/// archive's file name. Returns the output and the report.
///
/// # Errors
///
/// When there is no output, as when no entry can be saved: see [`ErrorKind`].
pub fn repair_bytes(
    name: &str,
    archive: impl Into<Vec<u8>>,
    options: &RepairOptions,
) -> Result<(Vec<u8>, RepairReport)> {
    let (repairer, source) = (Repairer::new(options, Keep::ALL, Storage::Memory)?, Source::of_bytes(archive.into()));
    let mended = parallel::on_this_thread(|| repairer.rewrite(&source, name, &Target::Memory, &|_| ()));
    let (staged, report) = mended.map_err(|failure| failure.error)?;
    Ok((staged.map_or(source, |staged| staged.source).into_bytes()?, report))
}

/// `repair` is `normalize` under the default rules, with another first step.
pub(crate) struct Repairer(Normalizer);

impl Repairer {
    pub(crate) fn new(options: &RepairOptions, keep: Keep, storage: Storage) -> Result<Self> {
        let check =
            CheckOptions { profiles: vec!["none".to_owned()], limits: options.limits, ..CheckOptions::default() };
        let checker = Checker { keep, storage, ..Checker::new(&check)? };
        let options = NormalizeOptions { break_signature: options.break_signature, ..NormalizeOptions::default() };
        Normalizer::new(&options, checker).map(Self)
    }

    pub(crate) fn repair(
        &self,
        input: &Path,
        output: &Path,
        overwrite: bool,
        progress: Progress,
    ) -> Attempt<RepairReport> {
        let run = || {
            let source = Source::open(input)?;
            if TargetFile::new(output, true)?.is(input) {
                return Err(Error::refused(
                    "the output is the input, and repair never changes its input; name another file",
                )
                .into());
            }
            let target = Target::File(TargetFile::new(output, overwrite)?);
            let (staged, report) = self.rewrite(&source, &input.to_string_lossy(), &target, progress)?;
            target.deliver(source, input, staged)?;
            Ok(report)
        };
        run().map_err(|failure: Box<Failure>| failure.about(input))
    }

    fn rewrite(
        &self,
        source: &Source,
        name: &str,
        target: &Target,
        progress: Progress,
    ) -> Attempt<(Option<Staged>, RepairReport)> {
        // Asked to repair, the user wants a sound archive even where that means leaving stray bytes out.
        let needs_salvage = |rule: Rule, safety| rule.info().salvage && safety != Some(FixSafety::Safe);
        mend(source, &self.0.job(&[name], name, progress), target, needs_salvage)
    }
}

/// Why nothing was written, with what was learnt on the way. A script needs that most when nothing can be saved.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) error: Error,
    pub(crate) damage: Option<Findings>,
    pub(crate) lost: Vec<LostEntry>,
    /// Entries could be saved, but not in place of the input.
    pub(crate) has_something_to_save: bool,
}

pub(crate) type Attempt<T> = Result<T, Box<Failure>>;

impl Failure {
    pub(crate) fn about(mut self: Box<Self>, path: &Path) -> Box<Self> {
        self.error = self.error.about(path);
        self
    }
}

impl From<Error> for Box<Failure> {
    fn from(error: Error) -> Self {
        Self::new(Failure { error, damage: None, lost: Vec::new(), has_something_to_save: false })
    }
}

/// Rewrites the archive, and salvages it first if `needs_salvage` holds for one of its faults and that fault's fix.
/// `repair` and `fix` differ only in that test, and in their options.
pub(super) fn mend(
    source: &Source,
    job: &Job,
    target: &Target,
    needs_salvage: fn(Rule, Option<FixSafety>) -> bool,
) -> Attempt<(Option<Staged>, RepairReport)> {
    let mut planned = rewrite::plan(Input::read(source, &job.budget())?, job)?;
    let mut faults = planned.analysis.log.clone();
    faults.retain(|class| class.severity >= Severity::Warning);
    let is_grave = |class: Class| matches!(class.cause, Cause::Rule(rule) if needs_salvage(rule, class.safety));
    let is_damaged =
        faults.count(is_grave) > 0 || planned.analysis.damage.is_some_and(|rule| needs_salvage(rule, None));
    let may_be_wiped = planned.input.readable().is_some_and(Archive::may_be_wiped);
    let damage = Findings::new(faults, &planned.analysis.directory, &planned.analysis.policy);

    let mut losses = Losses::NONE;
    if is_damaged || may_be_wiped {
        let Planned { input, analysis } = planned;
        drop(analysis);
        if matches!(input.unreadable, Some(Unreadable::EncryptedDirectory { .. })) {
            let why = "its entries have no names outside the directory, so there is nothing to rebuild it from";
            return Err(hopeless(why, damage, Vec::new()));
        }
        let (salvaged, lost) = input.salvage(&job.budget())?;
        let saves_nothing = salvaged.archive.directory.len() == 0;
        if saves_nothing && lost.entries.is_empty() && !is_damaged {
            // It is what it seems: an empty archive after a prefix.
            planned = rewrite::plan(Input::read(source, &job.budget())?, job)?;
        } else if saves_nothing && !(lost.are_all_known && lost.entries.is_empty()) {
            let first = lost.entries.first().map(|entry| format!(" (\"{}\": {})", entry.name, entry.reason));
            return Err(hopeless(&format!("no entry can be saved{}", first.unwrap_or_default()), damage, lost.entries));
        } else {
            (planned, losses) = (rewrite::plan(salvaged, job)?, lost);
        }
    }
    let Rewritten { staged, changes, dropped, remaining } = rewrite::carry_out(planned, job, target)?;
    let (lost, confirmed, remaining) = (losses.entries, losses.are_all_known, CheckReport::new(remaining));
    Ok((staged, RepairReport { lost, confirmed, remaining, damage, changes, dropped }))
}

fn hopeless(why: &str, damage: Findings, lost: Vec<LostEntry>) -> Box<Failure> {
    let what = damage.iter().next().map(|finding| finding.message).unwrap_or_default();
    let error = Error::new(ErrorKind::Damaged, format_args!("{what}; {why}"));
    Box::new(Failure { error, damage: Some(damage), lost, has_something_to_save: false })
}
