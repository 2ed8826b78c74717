//! Fixes and converts one archive.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::SystemTime;

use jiff::Timestamp;

use super::check::{CheckOptions, CheckReport, Checker};
use crate::error::{Error, ErrorKind, Result};
use crate::format::time::DosTime;
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::staged::TargetFile;
use crate::io::target::{Staged, Target};
use crate::parallel;
use crate::pipeline::input::Input;
use crate::pipeline::job::{Job, Progress};
use crate::pipeline::rewrite::{self, Rewritten};
use crate::plan::dropped::Dropped;
use crate::plan::findings::{self, Finding, Findings};
use crate::plan::log::{Cause, Class, Keep, Log};

use crate::rules::{Flag, Rule, Severity};
use crate::transform::chmod::Chmod;
use crate::transform::encoding::Encoding;
use crate::transform::glob::EntryGlob;
use crate::transform::nested::{Inner, Nesting, Rewriter};
use crate::transform::rename::Rename;
use crate::transform::strip::Strip;
use crate::transform::{Transforms, recompress};

/// What to change. The default applies the safe fixes of errors and warnings, as a plain `zipfix normalize` does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NormalizeOptions {
    /// The rules whose fixes are applied, and that the output is held to.
    pub check: CheckOptions,
    /// Also apply fixes that have to guess, or that drop bytes.
    pub unsafe_fixes: bool,
    /// Change a signed archive, and remove the signature that the change breaks.
    pub break_signature: bool,
    /// Make what a package says of itself true again, such as a wheel's RECORD. It then vouches for the files as they
    /// are, whoever changed them. A damaged document is made to open, with what is left of its text.
    pub mend: bool,
    /// Convert obsolete Unix 1 blocks to UT and Ux.
    pub convert_unix1: bool,
    /// Blocks to remove, as `--strip` takes them: ids, names, `owner`, `times`, `unknown` or `all`.
    pub strip: Vec<String>,
    /// The code page of names and comments that state none, such as `cp850`, or `auto` for the likeliest. They are converted to UTF-8.
    pub encoding: Option<String>,
    /// Modes to set, each as `GLOB=MODE`.
    pub chmod: Vec<String>,
    /// Globs of entries to remove. A folder takes its content along.
    pub remove: Vec<String>,
    /// Remove `__MACOSX`, `._*`, `.DS_Store` and `Thumbs.db`.
    pub remove_junk: bool,
    /// Files to rename and folders to move, each as `FROM=TO`. A FROM that matches no entry is an error.
    pub rename: Vec<String>,
    /// How many leading folders to take off every name.
    pub strip_components: usize,
    /// Add an entry for each folder that has none.
    pub add_folders: bool,
    /// Put names in Unicode normal form C.
    pub nfc: bool,
    /// The method to write the entries' data with: `deflate` or `store`.
    pub recompress: Option<String>,
    /// Globs of entries whose data is to be written without compression. They win over `recompress`.
    pub store: Vec<String>,
    /// Where the archive holds nothing but another archive, write that one. All other options then apply to it.
    pub take_inner: bool,
    /// Also apply the fixes, `reproducible`, `members`, `strip`, `encoding` and `convert_unix1` to the archives inside.
    pub nested: bool,
    /// Make the output depend on nothing but the entries' names, content, comments and execute bits.
    pub reproducible: bool,
    /// With `reproducible`, also even out the values in members that record when, where and by whom they were built.
    /// Without it, this is an error.
    pub members: bool,
    /// The time for every entry under `reproducible`; else 1980-02-01. The environment is not read.
    pub mtime: Option<SystemTime>,
    /// Replace the output if it exists. The output may then be the input.
    pub overwrite: bool,
}

/// What was changed, and what a check of the output finds.
#[derive(Debug)]
#[non_exhaustive]
pub struct NormalizeReport {
    /// The check of the output.
    pub remaining: CheckReport,
    pub(crate) changes: Vec<Findings>,
    pub(crate) dropped: Vec<Dropped>,
}

impl NormalizeReport {
    /// Every change: the finding that it fixes, or the flag that asked for it.
    pub fn changes(&self) -> impl Iterator<Item = Finding> {
        self.changes.iter().flat_map(Findings::iter)
    }

    /// Whether the output differs from the input.
    pub fn changed(&self) -> bool {
        self.change_count() > 0
    }

    pub(crate) fn change_count(&self) -> u64 {
        self.changes.iter().map(|round| round.log.count(|_| true)).sum()
    }
}

/// Writes a fixed copy of the archive at `input` to `output`. Entry data is copied, unless an option or a
/// profile asks for another method.
///
/// The output appears whole or not at all. To work in place, pass the same path twice and set
/// [`overwrite`](NormalizeOptions::overwrite); a file that needs no change is then left untouched.
///
/// # Errors
///
/// When nothing was written: see [`ErrorKind`](crate::ErrorKind).
pub fn normalize(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &NormalizeOptions,
) -> Result<NormalizeReport> {
    let (input, normalizer) = (input.as_ref(), Normalizer::new(options, Checker::new(&options.check)?)?);
    let target = Target::File(TargetFile::new(output.as_ref(), options.overwrite)?);
    normalizer.normalize(input, &input.to_string_lossy(), output.as_ref(), &target, &|_| ())
}

/// Does what [`normalize`] does from memory to memory, without touching a file or starting a thread. `name` is the
/// archive's file name, whose extension may choose a profile. Returns the output and the report.
///
/// # Errors
///
/// When there is no output: see [`ErrorKind`](crate::ErrorKind).
pub fn normalize_bytes(
    name: &str,
    archive: impl Into<Vec<u8>>,
    options: &NormalizeOptions,
) -> Result<(Vec<u8>, NormalizeReport)> {
    let normalizer = Normalizer::new(options, Checker { storage: Storage::Memory, ..Checker::new(&options.check)? })?;
    let source = Source::of_bytes(archive.into());
    let (staged, report) =
        parallel::on_this_thread(|| normalizer.rewrite(&source, &[name], name, &Target::Memory, &|_| ()))?;
    Ok((staged.map_or(source, |staged| staged.source).into_bytes()?, report))
}

/// Options that are known to be valid, ready for any number of archives.
#[derive(Debug)]
pub(crate) struct Normalizer {
    pub(crate) checker: Checker,
    unsafe_fixes: bool,
    break_signature: bool,
    /// What is applied to inner archives, under `--nested`.
    inner_transforms: Option<Transforms>,
    /// Keep the bytes that are dropped, for a report that shows them.
    pub(crate) records_dropped: bool,
}

impl Normalizer {
    /// `checker` stands in for `options.check`.
    pub(crate) fn new(options: &NormalizeOptions, mut checker: Checker) -> Result<Self> {
        let globs = |patterns: &[String], flag| -> Result<Vec<_>> {
            patterns.iter().map(|pattern| EntryGlob::parse(pattern, flag)).collect()
        };
        if options.members && !options.reproducible {
            return Err(Error::option("--members goes with --reproducible"));
        }
        let time = options.reproducible.then(|| one_time(options.mtime)).transpose()?;
        checker.transforms = Transforms {
            encoding: options.encoding.as_deref().map(Encoding::parse).transpose()?,
            strip: Strip::parse(&options.strip)?,
            chmod: options.chmod.iter().map(|text| Chmod::parse(text)).collect::<Result<_>>()?,
            time: time.map(|(_, in_header)| in_header),
            stamp_time: time.map(|(instant, _)| instant).filter(|_| options.members),
            remove: globs(&options.remove, Flag::Remove)?,
            rename: options.rename.iter().map(|text| Rename::parse(text)).collect::<Result<_>>()?,
            store: globs(&options.store, Flag::Store)?,
            take_inner: options.take_inner,
            remove_junk: options.remove_junk,
            strip_components: options.strip_components,
            mend: options.mend,
            nfc: options.nfc,
            add_folders: options.add_folders,
            recompress: options.recompress.as_deref().map(recompress::method).transpose()?,
        };
        // No list can be made true without the content that it speaks of.
        checker.verify |= options.mend;
        let flags = [
            (Flag::ConvertUnix1, options.convert_unix1),
            (Flag::Encoding, options.encoding.is_some()),
            (Flag::Reproducible, options.reproducible),
        ];
        let is_asked_for = |rule: &Rule| rule.info().asked_by.is_some_and(|flag| flags.contains(&(flag, true)));
        checker.choice.forced = Rule::all().filter(is_asked_for).collect();
        let NormalizeOptions { unsafe_fixes, break_signature, .. } = *options;
        let inner_transforms = options.nested.then(|| checker.transforms.for_inner_archives());
        Ok(Self { checker, unsafe_fixes, break_signature, inner_transforms, records_dropped: false })
    }

    /// `location` is the archive's path as the globs of the settings see it.
    pub(super) fn job<'a>(&'a self, names: &[&'a str], location: &'a str, progress: Progress<'a>) -> Job<'a> {
        let Self { unsafe_fixes, break_signature, records_dropped, .. } = *self;
        let nesting =
            self.inner_transforms.is_some().then_some(Nesting { rewriter: self, location, depth: 0, budget: None });
        Job { unsafe_fixes, break_signature, records_dropped, nesting, ..self.checker.job(names, location, progress) }
    }

    /// `location` is the input's path as the globs of the settings see it, and `output` the path of the `target`.
    pub(crate) fn normalize(
        &self,
        input: &Path,
        location: &str,
        output: &Path,
        target: &Target,
        progress: Progress,
    ) -> Result<NormalizeReport> {
        let run = || {
            let source = Source::open(input)?;

            let (staged, report) =
                self.rewrite(&source, &[&output.to_string_lossy(), location], location, target, progress)?;
            if target.is(input) {
                ensure_mend_may_replace(&report.changes, &report.remaining)?;
            }
            target.deliver(source, input, staged).map(|()| report)
        };
        run().map_err(|error: Error| error.about(input))
    }

    /// What the archive would come to, in a temporary file.
    pub(super) fn try_out(&self, source: &Source, name: &str) -> Result<Source> {
        let target = temporary_target()?;
        let (staged, _) = self.rewrite(source, &[name], name, &target, &|_| ())?;
        Ok(staged.map_or_else(|| source.clone(), |staged| staged.source))
    }

    fn rewrite(
        &self,
        source: &Source,
        names: &[&str],
        location: &str,
        target: &Target,
        progress: Progress,
    ) -> Result<(Option<Staged>, NormalizeReport)> {
        let job = self.job(names, location, progress);
        let Rewritten { staged, changes, dropped, remaining } =
            rewrite::rewrite(Input::read(source, &job.budget())?, &job, target)?;
        Ok((staged, NormalizeReport { remaining: CheckReport::new(remaining), changes, dropped }))
    }
}

impl Rewriter for Normalizer {
    fn rewrite_inner(&self, source: &Source, nesting: Nesting) -> Result<Inner> {
        /// A longer archive is rewritten in a file, since every core may have one at hand.
        const MOST_HELD: u64 = 1 << 20;

        // The signature of a library is its vendor's, and not what `--break-signature` was passed for.
        let job = Job {
            transforms: self.inner_transforms.as_ref().unwrap_or(&self.checker.transforms),
            keep: Keep(1),
            unsafe_fixes: self.unsafe_fixes,
            nesting: Some(nesting),
            is_inner: true,
            ..self.checker.job(&[nesting.location], nesting.location, &|_| ())
        };
        let input = Input::read(source, &job.budget())?;
        if let Some(budget) = nesting.budget {
            budget.spend(input.archive.decoded_size(budget))?;
        }
        let is_held = job.storage == Storage::Memory || source.whole().len() <= MOST_HELD;
        let target = if is_held { Target::Memory } else { temporary_target()? };
        let Rewritten { staged, changes, remaining, .. } = rewrite::rewrite(input, &job, &target)?;
        let mut faults = remaining.log;
        faults.retain(|class| class.severity >= Severity::Warning);
        if remaining.condition.is_damaged() {
            return Err(Error::new(
                ErrorKind::Damaged,
                format_args!("it is damaged [{}]", causes([&faults]).join(", ")),
            ));
        }
        let is_stale = |class: Class| class.cause == Cause::Flag(Flag::StaleBytecode);
        let stales_bytecode = changes.iter().any(|round| round.log.count(is_stale) > 0);
        let changes = causes(changes.iter().map(|round| &round.log));
        Ok(Inner { output: staged.map(|staged| staged.source), changes, faults: causes([&faults]), stales_bytecode })
    }
}

/// A mend that goes beyond the lists, or that leaves the package failing, must not take the place of the only copy.
pub(super) fn ensure_mend_may_replace(changes: &[Findings], remaining: &CheckReport) -> Result {
    let why = match findings::mended(changes).first() {
        Some(_) if findings::mended_content(changes) => "--mend would change more than its lists",
        Some(_) if !remaining.passes() => "it would still fail after --mend",
        _ => return Ok(()),
    };
    Err(Error::refused(format_args!("{why}, so it is not mended in place; write a copy instead")))
}

/// The rules and flags that the logs have findings of, sorted and each once.
fn causes<'a>(logs: impl IntoIterator<Item = &'a Log>) -> Vec<&'static str> {
    let names = logs.into_iter().flat_map(Log::tallies).map(|tally| tally.class.cause.name());
    names.collect::<BTreeSet<_>>().into_iter().collect()
}

/// For an output that is only read again.
fn temporary_target() -> Result<Target> {
    Ok(Target::DryRun(TargetFile::new(&std::env::temp_dir().join("zipfix"), true)?))
}

/// The time for `--reproducible`, to the second and as a header holds it.
fn one_time(given: Option<SystemTime>) -> Result<(Timestamp, DosTime)> {
    let instant = match given {
        Some(time) => Timestamp::try_from(time).ok(),
        None => DosTime::REPRODUCIBLE.as_seconds().and_then(|seconds| Timestamp::from_second(seconds).ok()),
    };
    let time = instant.and_then(|instant| Some((instant.max(Timestamp::UNIX_EPOCH), DosTime::from_instant(instant)?)));
    time.ok_or_else(|| {
        Error::option("the time for --reproducible is after 2107, the last year that a ZIP header can hold")
    })
}
