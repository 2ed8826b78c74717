//! Builds a sound archive from what is left of a damaged one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::check::{CheckOptions, CheckReport, Checker};
use super::normalize::{NormalizeOptions, Normalizer};
use crate::codec::cipher::Password;
use crate::error::{Error, ErrorKind, Result};
use crate::io::limits::Limits;
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::staged::TargetFile;
use crate::io::target::{Staged, Target};
use crate::io::view::View;
use crate::package::document::LostParts;
use crate::package::document::inventory::DocumentState;
use crate::parallel;
use crate::pipeline::analysis::Analysis;
use crate::pipeline::input::Input;
use crate::pipeline::job::{Job, Progress};
use crate::pipeline::rewrite::{self, Rewritten};
use crate::pipeline::triage::Condition;
use crate::plan::dropped::Dropped;
use crate::plan::findings::{self, Finding, Findings};
use crate::plan::log::{Cause, Class, Keep};
use crate::read::archive::Unreadable;
use crate::recover::salvage::report::{Caveat, CaveatKind, Losses, LostEntry};
use crate::rules::{Rule, Severity};
use crate::transform::mend::loose_text;

/// How to repair. The default is that of `zipfix repair`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Repair a signed archive, and remove its signature.
    pub break_signature: bool,
    /// Replace the output if it exists. The input is never replaced.
    pub overwrite: bool,
    /// Save the start of an entry that is cut or holed, as `NAME.partial`.
    pub partial: bool,
    /// With it, encrypted entries are verified too. They stay encrypted.
    pub password: Option<Password>,
    /// Bounds on what the archive may cost.
    pub limits: Limits,
}

/// What was saved and what was not.
#[derive(Debug)]
#[non_exhaustive]
pub struct RepairReport {
    /// The entries that are not in the output.
    pub lost: Vec<LostEntry>,
    /// The entries that are in the output, but not for certain as they were, or that were mended.
    pub caveats: Vec<Caveat>,
    /// Whether a whole directory confirms the list of entries. If not, more may be lost than `lost` can name.
    pub confirmed: bool,
    /// The check of the output. Its entries are the ones saved.
    pub remaining: CheckReport,
    /// What was wrong with the input.
    pub(crate) damage: Findings,
    pub(crate) changes: Vec<Findings>,
    pub(crate) dropped: Vec<Dropped>,
    /// The files of the input, if it is a split set.
    parts: Vec<PathBuf>,
    /// The entry that the kind cannot do without, if it is not in the output.
    pub(crate) lost_main: Option<String>,
    /// What the output has of a document, and whether it opens. `None` unless its parts were read, as `fix` does.
    pub(crate) document: Option<DocumentState>,
    /// The text that `--mend` could read behind the damage in a document. It goes into a file beside the output.
    pub(crate) loose_text: Option<String>,
}

impl RepairReport {
    /// Whether everything was saved and a whole directory confirms it, so that `zipfix repair` would exit 0.
    pub fn is_complete(&self) -> bool {
        let are_mends = self.caveats.iter().all(|caveat| caveat.kind == CaveatKind::Mended);
        self.confirmed && self.lost.is_empty() && are_mends && !findings::mended_content(&self.changes)
    }

    /// The parts of a split set are all the input, whichever of them was named.
    pub(super) fn ensure_no_part_is(&self, target: &Target) -> Result {
        match self.parts.iter().any(|part| target.is(part)) {
            true => Err(Error::refused(
                "the output is one of the parts of the split archive, which are never changed; name another file",
            )),
            false => Ok(()),
        }
    }

    /// Where the text behind the damage goes, if there is any, for this output.
    pub(crate) fn text_file(&self, output: &Path) -> Option<PathBuf> {
        self.loose_text.as_ref().map(|_| output.with_added_extension("txt"))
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
pub(crate) struct Repairer {
    normalizer: Normalizer,
    saves_partial: bool,
}

impl Repairer {
    pub(crate) fn new(options: &RepairOptions, keep: Keep, storage: Storage) -> Result<Self> {
        let check = CheckOptions {
            profiles: vec!["none".to_owned()],
            limits: options.limits,
            password: options.password.clone(),
            ..CheckOptions::default()
        };
        let checker = Checker { keep, storage, ..Checker::new(&check)? };
        let normalize = NormalizeOptions { break_signature: options.break_signature, ..NormalizeOptions::default() };
        let mut normalizer = Normalizer::new(&normalize, checker)?;
        normalizer.records_dropped = keep == Keep::ALL;
        Ok(Self { normalizer, saves_partial: options.partial })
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
            report.ensure_no_part_is(&target)?;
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
        let job = self.normalizer.job(&[name], name, progress);
        salvage_and_rewrite(source, &Job { saves_partial: self.saves_partial, ..job }, target, Condition::Doubtful)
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

/// Rewrites the archive, and salvages it first if its condition is as bad as `salvages_from`. `repair` and `fix` differ only
/// in that, and in their options.
pub(super) fn salvage_and_rewrite(
    source: &Source,
    job: &Job,
    target: &Target,
    salvages_from: Condition,
) -> Attempt<(Option<Staged>, RepairReport)> {
    let job = &Job { repairs: true, ..*job };
    let mut planned = rewrite::plan(Input::read(source, &job.budget())?, job)?;
    let history = &planned.input.history;
    let parts = history.set.as_ref().map(|set| set.parts.clone()).unwrap_or_default();
    let left_behind: Vec<_> = history.left_behind.iter().map(LostEntry::from).collect();
    let mut faults = planned.analysis.log.clone();
    faults.retain(|class| class.severity >= Severity::Warning);
    let damage = Findings::new(faults, &planned.analysis.directory, &planned.analysis.policy);

    let (mut losses, mut lost_parts) = (Losses::NONE, LostParts::default());
    if planned.analysis.condition >= salvages_from {
        let input = { planned }.input;
        if matches!(input.unreadable(), Some(Unreadable::EncryptedDirectory { .. })) {
            let why = "its entries have no names outside the directory, so there is nothing to rebuild it from";
            return Err(hopeless(why, damage, Vec::new()));
        }
        let salvaged;
        (salvaged, losses) = input.salvage(job)?;
        if job.named.is_some_and(|kind| kind.document_format().is_some()) {
            let names = losses.entries.iter().map(|entry| entry.name.clone()).collect();
            lost_parts =
                LostParts { names, starts: std::mem::take(&mut losses.contents), may_be_more: !losses.are_all_known };
        }
        let saves_nothing = salvaged.archive.directory.len() == 0;
        if saves_nothing && lost_parts.starts.is_empty() {
            return Err(nothing_saved(damage, losses.entries, false));
        }
        planned = rewrite::plan(salvaged, &Job { lost_parts: &lost_parts, ..*job })?;
        // A mend can make a document of the start of its text alone.
        let log = &planned.analysis.log;
        if saves_nothing && log.mended.is_empty() {
            return Err(nothing_saved(
                damage,
                losses.entries,
                log.document.as_ref().is_some_and(|state| state.is_mendable),
            ));
        }
    }
    let job = &Job { lost_parts: &lost_parts, ..*job };
    losses.entries.extend(left_behind);
    let Rewritten { mut staged, mut changes, dropped, remaining } = rewrite::carry_out(planned, job, target)?;
    // Salvage always makes a new directory. Where it has found nothing to mend, that is the old one again.
    if let Some(Staged { source: output, .. }) = &staged
        && View::of(output).equals(output.whole(), View::of(source), source.whole())?
    {
        (staged, changes) = (None, Vec::new());
    }
    let Losses { entries: lost, mut caveats, are_all_known: confirmed, .. } = losses;
    let lost_main = (!lost.is_empty() || !confirmed).then(|| lost_main(&remaining, &lost)).flatten();
    let remaining = CheckReport::new(remaining);
    add_doubts(&remaining.findings, &mut caveats);
    caveats.extend(findings::mended(&changes));
    let document = document_state(&changes, &remaining);
    let loose_text = if job.transforms.mend { loose_text::behind_damage(&lost_parts)? } else { None };
    Ok((
        staged,
        RepairReport {
            loose_text,
            document,
            lost,
            caveats,
            confirmed,
            remaining,
            damage,
            changes,
            dropped,
            parts,
            lost_main,
        },
    ))
}

/// Adds the entries of the output that have a finding which leaves their content in doubt.
fn add_doubts(findings: &Findings, caveats: &mut Vec<Caveat>) {
    let is_doubt = |class: Class| matches!(class.cause, Cause::Rule(rule) if rule.info().doubt);
    let known: HashSet<_> = caveats.iter().map(|caveat| caveat.name.clone()).collect();
    for logged in findings.log.iter().filter(|logged| is_doubt(logged.detail.class)) {
        let Finding { entry, message, .. } = findings.spell_out(logged);
        let name = entry.filter(|name| !known.contains(name));
        caveats.extend(name.map(|name| Caveat { name, message, kind: CaveatKind::Unconfirmed }));
    }
}

/// A document is of little use without its main part, however many of its other entries are saved.
fn lost_main(output: &Analysis, lost: &[LostEntry]) -> Option<String> {
    let main = output.kind.main.as_ref()?;
    let is_saved = |id| main.matches(output.directory.raw(id).name);
    let name = lost.iter().map(|entry| &*entry.name).find(|name| main.matches(name.as_bytes()));
    (!output.directory.ids().any(is_saved)).then(|| name.map_or_else(|| main.to_string(), str::to_owned))
}

/// In the output, what stands in for a lost slide looks like any other. So the inventory is that of the mend.
fn document_state(rounds: &[Findings], output: &CheckReport) -> Option<DocumentState> {
    let state = output.findings.log.document.clone()?;
    let mend = rounds.iter().find(|round| !round.log.mended.is_empty()).and_then(|round| round.log.document.as_ref());
    Some(DocumentState { inventory: mend.unwrap_or(&state).inventory.clone(), ..state })
}

fn nothing_saved(damage: Findings, lost: Vec<LostEntry>, is_mendable: bool) -> Box<Failure> {
    let first = lost.first().map(|entry| format!(" (\"{}\": {})", entry.name, entry.reason)).unwrap_or_default();
    let mend = if is_mendable { "; --mend would make a document of the text before the damage" } else { "" };
    hopeless(&format!("no entry can be saved{first}{mend}"), damage, lost)
}

fn hopeless(why: &str, damage: Findings, lost: Vec<LostEntry>) -> Box<Failure> {
    let hint =
        if lost.iter().any(|entry| entry.has_unsaved_start) { "; --partial would save the start of one" } else { "" };
    // What to do with a file that is no archive depends on what it is, which its finding knows.
    let is_foreign = |finding: &Finding| finding.class.cause == Cause::Rule(Rule::ArchiveNotZip);
    let message = match damage.iter().next() {
        Some(finding) if is_foreign(&finding) => format!("{}; {why}; {}", finding.message, finding.remedy),
        Some(finding) => format!("{}; {why}{hint}", finding.message),
        None => format!("{why}{hint}"),
    };
    let error = Error::new(ErrorKind::Damaged, message);
    Box::new(Failure { error, damage: Some(damage), lost, has_something_to_save: false })
}
