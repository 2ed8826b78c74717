//! Fixes and converts one archive.

use std::path::Path;
use std::time::SystemTime;

use super::check::{CheckOptions, CheckReport, Checker};
use crate::error::{Error, Result};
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
use crate::plan::findings::{Finding, Findings};
use crate::rules::policy::Policy;
use crate::rules::{Flag, Rule};
use crate::transform::chmod::Chmod;
use crate::transform::strip::Strip;
use crate::transform::{Transforms, encoding};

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
    /// Convert obsolete Unix 1 blocks to UT and Ux.
    pub convert_unix1: bool,
    /// Blocks to remove, as `--strip` takes them: ids, names, `owner`, `times`, `unknown` or `all`.
    pub strip: Vec<String>,
    /// The code page of names and comments that state none, such as `cp850`. They are converted to UTF-8.
    pub encoding: Option<String>,
    /// Modes to set, each as `GLOB=MODE`.
    pub chmod: Vec<String>,
    /// Make the output depend on nothing but the entries' names, content, comments and execute bits.
    pub reproducible: bool,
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

/// Writes a fixed copy of the archive at `input` to `output`. Entry data is copied, never recompressed.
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
    let (source, policy) = (Source::of_bytes(archive.into()), normalizer.checker.choice.policy(&[name], name));
    let (staged, report) = parallel::on_this_thread(|| normalizer.rewrite(&source, &policy, &Target::Memory, &|_| ()))?;
    Ok((staged.map_or(source, |staged| staged.source).into_bytes()?, report))
}

/// Options that are known to be valid, ready for any number of archives.
#[derive(Debug)]
pub(crate) struct Normalizer {
    pub(crate) checker: Checker,
    unsafe_fixes: bool,
    break_signature: bool,
    /// Keep the bytes that are dropped, for a report that shows them.
    pub(crate) records_dropped: bool,
}

impl Normalizer {
    /// `checker` stands in for `options.check`.
    pub(crate) fn new(options: &NormalizeOptions, mut checker: Checker) -> Result<Self> {
        checker.transforms = Transforms {
            encoding: options.encoding.as_deref().map(encoding::code_page).transpose()?,
            strip: Strip::parse(&options.strip)?,
            chmod: options.chmod.iter().map(|text| Chmod::parse(text)).collect::<Result<_>>()?,
            time: options
                .reproducible
                .then(|| options.mtime.map_or(Ok(DosTime::REPRODUCIBLE), dos_time))
                .transpose()?,
        };
        let flags = [
            (Flag::ConvertUnix1, options.convert_unix1),
            (Flag::Encoding, options.encoding.is_some()),
            (Flag::Reproducible, options.reproducible),
        ];
        let is_asked_for = |rule: &Rule| rule.info().asked_by.is_some_and(|flag| flags.contains(&(flag, true)));
        checker.choice.forced = Rule::all().filter(is_asked_for).collect();
        let NormalizeOptions { unsafe_fixes, break_signature, .. } = *options;
        Ok(Self { checker, unsafe_fixes, break_signature, records_dropped: false })
    }

    pub(super) fn job<'a>(&'a self, policy: &'a Policy, progress: Progress<'a>) -> Job<'a> {
        let Self { unsafe_fixes, break_signature, records_dropped, .. } = *self;
        Job { unsafe_fixes, break_signature, records_dropped, ..self.checker.job(policy, progress) }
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
            let policy = self.checker.choice.policy(&[&output.to_string_lossy(), location], location);
            let (staged, report) = self.rewrite(&source, &policy, target, progress)?;
            target.deliver(source, input, staged).map(|()| report)
        };
        run().map_err(|error: Error| error.about(input))
    }

    /// What the archive would come to, in a temporary file.
    pub(super) fn try_out(&self, source: &Source, name: &str) -> Result<Source> {
        let target = Target::DryRun(TargetFile::new(&std::env::temp_dir().join("zipfix"), true)?);
        let (staged, _) = self.rewrite(source, &self.checker.choice.policy(&[name], name), &target, &|_| ())?;
        Ok(staged.map_or_else(|| source.clone(), |staged| staged.source))
    }

    fn rewrite(
        &self,
        source: &Source,
        policy: &Policy,
        target: &Target,
        progress: Progress,
    ) -> Result<(Option<Staged>, NormalizeReport)> {
        let job = self.job(policy, progress);
        let Rewritten { staged, changes, dropped, remaining } =
            rewrite::rewrite(Input::read(source, &job.budget())?, &job, target)?;
        Ok((staged, NormalizeReport { remaining: CheckReport::new(remaining, policy), changes, dropped }))
    }
}

fn dos_time(time: SystemTime) -> Result<DosTime> {
    let time = jiff::Timestamp::try_from(time).ok().and_then(DosTime::from_instant);
    time.ok_or_else(|| {
        Error::option("the time for --reproducible is after 2107, the last year that a ZIP header can hold")
    })
}
