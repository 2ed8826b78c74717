//! Builds a sound archive from what is left of a damaged one.

use std::path::Path;

use super::check::{CheckOptions, CheckReport, Checker};
use super::findings::Findings;
use super::normalize;
use super::rewrite::{self, Rewriter, Rewritten};
use crate::error::{Error, ErrorKind, Result};
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::passes::analysis::{self, Progress, Transforms};
use crate::passes::log::{Cause, Keep};
use crate::passes::rebuild::Rebuild;
use crate::passes::signatures::Seal;
use crate::read::archive::{Archive, Unreadable};
use crate::read::ends::Ends;
use crate::read::entry::Local;
use crate::read::limits::{Budget, Limits};
use crate::read::salvage::{self, Salvage};
use crate::read::seals;
use crate::read::source::{Source, View, Window};
use crate::rules::policy::Policy;
use crate::rules::{FixSafety, Severity};
use crate::write::assemble::{self, Original};
use crate::write::staged::{Staged, Target};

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

/// An entry that could not be saved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostEntry {
    /// Its name, as far as it survives. It comes from the archive, so escape it before it reaches a terminal.
    pub name: String,
    /// Where its local header is in the input, if it has one.
    pub offset: Option<u64>,
    /// Why it is lost. For people: the wording may change.
    pub reason: &'static str,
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
    run(input.as_ref(), output.as_ref(), options, Keep::ALL, &|_| ())
}

pub(crate) fn run(
    input: &Path,
    output: &Path,
    options: &RepairOptions,
    keep: Keep,
    progress: Progress,
) -> Result<RepairReport> {
    let repair = || {
        let source = Source::open(input)?;
        if Target::new(output, true)?.is(input) {
            return Err(Error::refused(
                "the output is the input, and repair never changes its input; name another file",
            ));
        }
        let rules =
            CheckOptions { profiles: vec!["none".to_owned()], limits: options.limits, ..CheckOptions::default() };
        repair_source(
            &source,
            &Target::new(output, options.overwrite)?,
            &Checker { keep, ..Checker::new(&rules)? },
            options,
            progress,
        )
    };
    repair().map_err(|error| error.about(input))
}

fn repair_source(
    source: &Source,
    target: &Target,
    checker: &Checker,
    options: &RepairOptions,
    progress: Progress,
) -> Result<RepairReport> {
    let (policy, transforms, budget) =
        (checker.choice.policy(&[], ""), Transforms::default(), Budget::new(options.limits));
    let opened = Archive::open(source, &budget)?;
    let mut before = analysis::analyze(source, &opened, &checker.request(&policy, &transforms, &budget, progress))?;
    let is_structural = |cause: Cause| matches!(cause, Cause::Rule(rule) if ["archive", "data", "descriptor", "header", "zip64"].contains(&rule.family()));
    let needs_salvage = before.log.count(|kind| {
        kind.severity >= Severity::Warning && kind.safety != Some(FixSafety::Safe) && is_structural(kind.cause)
    }) > 0
        || opened.as_ref().is_ok_and(Archive::may_be_wiped);
    before.log.retain(|kind| needs_salvage && kind.severity >= Severity::Warning && is_structural(kind.cause));
    let damage = Findings::new(before.log, &before.directory, &policy);
    let hopeless = |why: &str| {
        let what = damage.iter().next().map(|finding| finding.message).unwrap_or_default();
        Error::new(ErrorKind::Damaged, format_args!("{what}; {why}"))
    };
    let rewriter = Rewriter {
        checker,
        policy: &policy,
        transforms: &transforms,
        unsafe_fixes: false,
        break_signature: options.break_signature,
        progress: &|_| (),
    };

    if !needs_salvage {
        let Rewritten { staged, changes, remaining, .. } = rewriter.run(source, Some(target))?;
        staged.map_or_else(|| normalize::copy(source, target), |staged| target.commit(staged))?;
        return Ok(RepairReport { lost: Vec::new(), confirmed: true, remaining, damage, changes });
    }
    if matches!(opened, Err(Unreadable::EncryptedDirectory { .. })) {
        return Err(hopeless(
            "its entries have no names outside the directory, so there is nothing to rebuild it from",
        ));
    }
    let salvage = salvage::salvage(source, opened.as_ref().ok(), &Budget::new(options.limits))?;
    let (rebuild, lost, seal) = rebuild(source, &salvage, opened.as_ref().ok(), &policy)?;
    if let Some(seal) = before.seal.or(seal).filter(|_| !options.break_signature) {
        return Err(rewrite::signed(seal));
    }
    if rebuild.directory.len() == 0 && !(salvage.is_whole && lost.is_empty()) {
        let first = lost.first().map(|entry| format!(" (\"{}\": {})", entry.name, entry.reason)).unwrap_or_default();
        return Err(hopeless(&format!("no entry can be saved{first}")));
    }
    let (confirmed, expected) = (salvage.is_whole, rebuild.fingerprint);
    let rebuilt = write(source, rebuild, target)?;
    drop((salvage, opened));
    let Rewritten { staged, changes, remaining, found } = rewriter.run(&rebuilt.source()?, Some(target))?;
    if found != expected {
        return Err(Error::refused("the output did not read back with the content that was saved, so it was not kept"));
    }
    target.commit(staged.unwrap_or(rebuilt))?;
    Ok(RepairReport { lost, confirmed, remaining, damage, changes })
}

fn write(source: &Source, rebuild: Rebuild, target: &Target) -> Result<Staged> {
    let staged = target.stage()?;
    let Rebuild { directory, homes, file_order, plan, .. } = &rebuild;
    assemble::assemble(
        Original { source, directory, homes, file_order, entries_end: source.whole().end },
        plan,
        staged.file(),
    )?;
    Ok(staged)
}

fn rebuild(
    source: &Source,
    salvage: &Salvage,
    archive: Option<&Archive>,
    policy: &Policy,
) -> Result<(Rebuild, Vec<LostEntry>, Option<Seal>)> {
    let mut pieces: Vec<_> = salvage.pieces.iter().collect();
    if salvage.is_whole {
        pieces.sort_by_key(|piece| piece.record);
    }
    let (mut rebuild, mut lost, mut window) = (Rebuild::default(), Vec::new(), Window::default());
    let signing_block =
        salvage.record_offsets.first().map(|&start| seals::apk_signing_block(source, start)).transpose()?;
    let mut seal = signing_block.filter(|block| !block.is_empty()).map(|_| Seal::ApkBlock);
    for piece in pieces {
        let local = Local::read(window.slide(source, piece.header)?, piece.header)?;
        match &piece.fate {
            Ok(body) => {
                let central = piece.record.map(|id| salvage.records.header(id));
                seal = seal.or(rebuild.add(local.as_ref().map(Local::header), central, body)?);
            }
            Err(loss) => {
                let offset = (!piece.header.is_empty()).then_some(piece.header.start.0);
                lost.push(LostEntry { name: salvage.name_of(piece, local.as_ref()), offset, reason: loss.reason() });
            }
        }
    }
    rebuild.finish(policy);
    rebuild.plan.frame.prefix = launcher(source, salvage)?;
    let ends = match archive {
        Some(archive) => Some(archive.ends.clone()),
        None => salvage.end_at.map(|at| Ends::read(source, at)).transpose()?.flatten(),
    };
    if let Some(ends) = ends.filter(|ends| is_plain_comment(&ends.record.comment)) {
        rebuild.plan.frame.end.set_comment(ends.record.comment);
    }
    Ok((rebuild, lost, seal))
}

/// A comment that holds an end record or a signature would make the new archive ambiguous or falsely signed.
fn is_plain_comment(comment: &[u8]) -> bool {
    memchr::memmem::find(comment, signature::END).is_none() && !seals::is_whole_file_signature(comment)
}

/// The bytes before the first entry, if they are a prefix and not the remains of an entry.
fn launcher(source: &Source, salvage: &Salvage) -> Result<Span> {
    let first = salvage.pieces.iter().map(|piece| piece.header.start).min().unwrap_or_default();
    let prefix = Offset::START.to(first.min(source.whole().end));
    let opening = View::of(source).read(prefix.head(4))?;
    let is_program = [&b"#!"[..], b"MZ", b"\x7fELF", b"<?ph"].iter().any(|magic| opening.starts_with(magic));
    let is_vouched_for = salvage.is_whole && !opening.starts_with(b"PK") && !opening.starts_with(b"Cr24");
    Ok(if is_program || is_vouched_for { prefix } else { Span::default() })
}
