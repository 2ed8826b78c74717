//! Fixes and converts one archive.

use std::path::Path;
use std::time::SystemTime;

use super::check::{CheckOptions, CheckReport, Checker};
use super::findings::{Finding, Findings};
use super::rewrite::{Rewriter, Rewritten};
use crate::error::{Error, Result};
use crate::format::text::CodePage;
use crate::format::time::DosTime;
use crate::passes::analysis::{Progress, Transforms};
use crate::passes::chmod::Chmod;
use crate::passes::strip::Strip;
use crate::read::source::{Source, View};
use crate::rules::Rule;
use crate::write::assemble;
use crate::write::staged::Target;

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
    let destination = Destination::File { path: output.as_ref(), overwrite: options.overwrite };
    normalizer.normalize(input, &input.to_string_lossy(), destination, &|_| ())
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Destination<'a> {
    File {
        path: &'a Path,
        overwrite: bool,
    },
    /// A dry run, of a rewrite in place.
    Nowhere,
}

/// Options that are known to be valid, ready for any number of archives.
#[derive(Debug)]
pub(crate) struct Normalizer {
    checker: Checker,
    pub(crate) transforms: Transforms,
    unsafe_fixes: bool,
    break_signature: bool,
}

impl Normalizer {
    /// `checker` stands in for `options.check`.
    pub(crate) fn new(options: &NormalizeOptions, mut checker: Checker) -> Result<Self> {
        let transforms = Transforms {
            encoding: options.encoding.as_deref().map(code_page).transpose()?,
            strip: Strip::parse(&options.strip)?,
            chmod: options.chmod.iter().map(|text| Chmod::parse(text)).collect::<Result<_>>()?,
            time: options
                .reproducible
                .then(|| options.mtime.map_or(Ok(DosTime::REPRODUCIBLE), dos_time))
                .transpose()?,
        };
        let is_forced = |rule: &Rule| match rule {
            Rule::UnixUnix1Obsolete | Rule::UnixUnix1Superseded => options.convert_unix1,
            Rule::NameLegacyEncoding | Rule::CommentLegacyEncoding => options.encoding.is_some(),
            Rule::ArchivePadding | Rule::ArchiveSplitMarker => options.reproducible,
            _ => options.reproducible && rule.family() == "reproducible",
        };
        checker.choice.forced = Rule::all().filter(is_forced).collect();
        Ok(Self { checker, transforms, unsafe_fixes: options.unsafe_fixes, break_signature: options.break_signature })
    }

    /// `location` is the input's path as the globs of the settings see it.
    pub(crate) fn normalize(
        &self,
        input: &Path,
        location: &str,
        destination: Destination,
        progress: Progress,
    ) -> Result<NormalizeReport> {
        self.run(input, location, destination, progress).map_err(|error| error.about(input))
    }

    fn run(
        &self,
        input: &Path,
        location: &str,
        destination: Destination,
        progress: Progress,
    ) -> Result<NormalizeReport> {
        let source = Source::open(input)?;
        let (output, overwrite, writes) = match destination {
            Destination::File { path, overwrite } => (path, overwrite, true),
            Destination::Nowhere => (input, true, false),
        };
        let target = Target::new(output, overwrite)?;
        let policy = self.checker.choice.policy(&[&output.to_string_lossy(), location], location);
        let Self { checker, transforms, unsafe_fixes, break_signature } = self;
        let rewriter = Rewriter {
            checker,
            policy: &policy,
            transforms,
            unsafe_fixes: *unsafe_fixes,
            break_signature: *break_signature,
            progress,
        };
        let Rewritten { staged, changes, remaining, .. } = rewriter.run(&source, writes.then_some(&target))?;
        let (report, in_place) = (NormalizeReport { remaining, changes }, target.is(input));
        match staged {
            Some(staged) => {
                if in_place {
                    source.ensure_still_at(input)?;
                }
                // Windows cannot replace a file that is open.
                drop(source);
                target.commit(staged)?;
            }
            None if report.changed() => target.ensure_writable()?,
            None if !in_place => copy(&source, &target)?,
            None => {}
        }
        Ok(report)
    }
}

/// Makes the target a copy of the source, under the same promises as a rewrite.
pub(super) fn copy(source: &Source, target: &Target) -> Result {
    let staged = target.stage()?;
    staged.sync_during(|| assemble::copy_whole(source, staged.file()))?;
    let written = staged.source()?;
    if !staged.sync_during(|| View::of(source).equals(source.whole(), View::of(&written), written.whole()))? {
        return Err(Error::refused("the output did not read back as it was written, so it was not kept"));
    }
    source.ensure_unchanged()?;
    target.commit(staged)
}

fn code_page(label: &str) -> Result<CodePage> {
    CodePage::labelled(label).ok_or_else(|| {
        let known: Vec<_> = CodePage::common().map(|page| page.to_string()).collect();
        let hint = "expected a code page such as cp437, cp850, cp866, shift_jis, gbk, big5, euc-kr or windows-1252";
        crate::error::unknown("encoding", label, known.iter().map(String::as_str), hint)
    })
}

fn dos_time(time: SystemTime) -> Result<DosTime> {
    let time = jiff::Timestamp::try_from(time).ok().and_then(DosTime::from_instant);
    time.ok_or_else(|| {
        Error::option("the time for --reproducible is after 2107, the last year that a ZIP header can hold")
    })
}
