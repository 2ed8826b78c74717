//! Does for one archive what `check` advises: normalizes it, and salvages it first if it needs that.

use std::path::Path;

use super::check::Checker;
use super::normalize::{self, NormalizeOptions, Normalizer};
use super::repair::{self, Attempt, Failure, RepairReport};
use crate::error::{Error, ErrorKind, Result};
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::staged::TargetFile;
use crate::io::target::{Staged, Target};
use crate::parallel;
use crate::pipeline::job::{Job, Progress};
use crate::pipeline::triage::Condition;

/// How to fix. The default is that of `zipfix fix`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FixOptions {
    /// The rules, the changes to make, and whether the output may be replaced.
    pub normalize: NormalizeOptions,
    /// Save the start of an entry that is cut or holed, as `NAME.partial`.
    pub partial: bool,
}

/// Writes a sound copy of the archive at `input` to `output`, by [`normalize`](crate::normalize) or by
/// [`repair`](crate::repair), whichever it needs.
///
/// All is well if the report [is complete](RepairReport::is_complete) and what [remains](RepairReport::remaining)
/// passes. The output may be the input, with [`overwrite`](NormalizeOptions::overwrite), unless something would be
/// lost: a damaged file may be all that is left of it. Where [`mend`](NormalizeOptions::mend) can read text behind the
/// damage in a document, that goes into a second file, whose name is that of the output with `.txt` added.
///
/// # Errors
///
/// When nothing was written: see [`ErrorKind`].
pub fn fix(input: impl AsRef<Path>, output: impl AsRef<Path>, options: &FixOptions) -> Result<RepairReport> {
    let (input, fixer) = (input.as_ref(), Fixer::new(options, Checker::new(&options.normalize.check)?)?);
    let output = FixOutput { path: output.as_ref(), overwrite: options.normalize.overwrite, when: When::Always };
    fixer.fix(input, &input.to_string_lossy(), output, &|_| ()).map_err(|failure| failure.error)
}

/// Does what [`fix`] does from memory to memory, without touching a file or starting a thread. `name` is the
/// archive's file name, whose extension may choose a profile. Returns the output and the report.
///
/// # Errors
///
/// When there is no output: see [`ErrorKind`].
pub fn fix_bytes(name: &str, archive: impl Into<Vec<u8>>, options: &FixOptions) -> Result<(Vec<u8>, RepairReport)> {
    let fixer = Fixer::new(options, Checker { storage: Storage::Memory, ..Checker::new(&options.normalize.check)? })?;
    let source = Source::of_bytes(archive.into());
    let mended = parallel::on_this_thread(|| fixer.rewrite(&source, &[name], name, &Target::Memory, &|_| ()));
    let (staged, report) = mended.map_err(|failure| failure.error)?;
    Ok((staged.map_or(source, |staged| staged.source).into_bytes()?, report))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FixOutput<'a> {
    pub(crate) path: &'a Path,
    pub(crate) overwrite: bool,
    pub(crate) when: When,
}

/// When the output is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    IfChanged,
    /// A dry run.
    Never,
}

pub(crate) struct Fixer {
    pub(crate) normalizer: Normalizer,
    saves_partial: bool,
}

impl Fixer {
    /// `checker` stands in for `options.normalize.check`.
    pub(crate) fn new(options: &FixOptions, checker: Checker) -> Result<Self> {
        Ok(Self { normalizer: Normalizer::new(&options.normalize, checker)?, saves_partial: options.partial })
    }

    /// `location` is the input's path as the globs of the settings see it.
    pub(crate) fn fix(
        &self,
        input: &Path,
        location: &str,
        output: FixOutput,
        progress: Progress,
    ) -> Attempt<RepairReport> {
        let target = |path: &Path, overwrite| -> Result<Target> {
            let file = TargetFile::new(path, overwrite)?;
            Ok(if output.when == When::Never { Target::DryRun(file) } else { Target::File(file) })
        };
        let run = || {
            let source = Source::open(input)?;
            // A file that is in the way matters only once there is something to write.
            let staging = target(output.path, output.overwrite || output.when != When::Always)?;
            let output_name = output.path.to_string_lossy();
            let names = [&*output_name, location];
            let (staged, report) = self.rewrite(&source, &names, location, &staging, progress)?;
            report.ensure_no_part_is(&staging)?;
            if staging.is(input) && report.lost.is_empty() {
                normalize::ensure_mend_may_replace(&report.changes, &report.remaining)?;
            }
            if staging.is(input) && !report.is_complete() {
                let error = Error::new(
                    ErrorKind::Damaged,
                    "not all of it can be saved for certain, and it may be all that is left of the rest, so it is not replaced",
                );
                return Err(Box::new(Failure {
                    error,
                    damage: Some(report.damage),
                    lost: report.lost,
                    has_something_to_save: true,
                }));
            }
            // Before anything is written, so that a file in the way of the text leaves no half result.
            let text_target = report.text_file(output.path).map(|path| target(&path, output.overwrite)).transpose()?;
            if staged.is_some() || output.when == When::Always {
                target(output.path, output.overwrite)?.deliver(source, input, staged)?;
            }
            if let Some((target, text)) = text_target.zip(report.loose_text.clone()) {
                target.deliver(Source::of_bytes(text.into_bytes()), input, None)?;
            }
            Ok(report)
        };
        run().map_err(|failure| failure.about(input))
    }

    pub(crate) fn rewrite(
        &self,
        source: &Source,
        names: &[&str],
        location: &str,
        target: &Target,
        progress: Progress,
    ) -> Attempt<(Option<Staged>, RepairReport)> {
        // Unlike `repair`, a fault that has an unsafe fix waits for the user's consent.
        let job = self.normalizer.job(names, location, progress);
        repair::salvage_and_rewrite(
            source,
            &Job { saves_partial: self.saves_partial, ..job },
            target,
            Condition::DamagedEntries,
        )
    }
}
