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
use crate::pipeline::analysis::{self, Analysis};
use crate::pipeline::input::{Input, Losses};
use crate::pipeline::job::{Job, Progress, Purpose};
use crate::pipeline::rewrite::{self, Rewritten};
use crate::plan::findings::Findings;
use crate::plan::log::{Cause, Keep};
use crate::read::archive::{Archive, Unreadable};
use crate::recover::salvage::LostEntry;
use crate::rules::{FixSafety, Severity};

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
}

impl RepairReport {
    /// Whether everything was saved and a whole directory confirms it, so that `zipfix repair` would exit 0.
    pub fn is_complete(&self) -> bool {
        self.confirmed && self.lost.is_empty()
    }
}

/// Writes what can be saved of the archive at `input` to `output`. The input is never changed.
///
/// # Errors
///
/// When nothing was written, as when no entry can be saved: see [`ErrorKind`].
pub fn repair(input: impl AsRef<Path>, output: impl AsRef<Path>, options: &RepairOptions) -> Result<RepairReport> {
    Repairer::new(options, Keep::ALL, Storage::Disk)?.repair(
        input.as_ref(),
        output.as_ref(),
        options.overwrite,
        &|_| (),
    )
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
    let (staged, report) = parallel::on_this_thread(|| repairer.rewrite(&source, name, &Target::Memory, &|_| ()))?;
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
    ) -> Result<RepairReport> {
        let run = || {
            let source = Source::open(input)?;
            if TargetFile::new(output, true)?.is(input) {
                return Err(Error::refused(
                    "the output is the input, and repair never changes its input; name another file",
                ));
            }
            let target = Target::File(TargetFile::new(output, overwrite)?);
            let (staged, report) = self.rewrite(&source, &input.to_string_lossy(), &target, progress)?;
            target.deliver(source, input, staged).map(|()| report)
        };
        run().map_err(|error| error.about(input))
    }

    fn rewrite(
        &self,
        source: &Source,
        name: &str,
        target: &Target,
        progress: Progress,
    ) -> Result<(Option<Staged>, RepairReport)> {
        let policy = self.0.checker.choice.policy(&[name], name);
        let job = self.0.job(&policy, progress);
        let mut input = Input::read(source, &job.budget())?;
        let damage = find_damage(&input, &job)?;
        let mut losses = Losses::NONE;
        if damage.iter().next().is_some() || input.readable().is_some_and(Archive::may_be_wiped) {
            (input, losses) = salvage(input, &damage, &job)?;
        }
        let Rewritten { staged, changes, remaining, .. } =
            rewrite::rewrite(input, &Job { progress: &|_| (), ..job }, target)?;
        let (lost, confirmed) = (losses.entries, losses.are_all_known);
        Ok((staged, RepairReport { lost, confirmed, remaining: CheckReport::new(remaining, &policy), damage, changes }))
    }
}

/// The faults that no safe fix mends and that salvage may.
fn find_damage(input: &Input, job: &Job) -> Result<Findings> {
    let Analysis { mut log, directory, .. } = analysis::analyze(input, job, &job.budget(), Purpose::Check)?;
    log.retain(|class| {
        let calls_for_salvage = matches!(class.cause, Cause::Rule(rule) if rule.info().salvage);
        calls_for_salvage && class.severity >= Severity::Warning && class.safety != Some(FixSafety::Safe)
    });
    Ok(Findings::new(log, &directory, job.policy))
}

fn salvage(input: Input, damage: &Findings, job: &Job) -> Result<(Input, Losses)> {
    let hopeless = |why: &str| {
        let what = damage.iter().next().map(|finding| finding.message).unwrap_or_default();
        Error::new(ErrorKind::Damaged, format_args!("{what}; {why}"))
    };
    if matches!(input.unreadable, Some(Unreadable::EncryptedDirectory { .. })) {
        return Err(hopeless(
            "its entries have no names outside the directory, so there is nothing to rebuild it from",
        ));
    }
    let (input, losses) = input.salvage(&job.budget())?;
    if input.archive.directory.len() == 0 && !(losses.are_all_known && losses.entries.is_empty()) {
        let first = losses.entries.first().map(|entry| format!(" (\"{}\": {})", entry.name, entry.reason));
        return Err(hopeless(&format!("no entry can be saved{}", first.unwrap_or_default())));
    }
    Ok((input, losses))
}
