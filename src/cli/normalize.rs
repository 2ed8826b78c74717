//! `zipfix normalize`.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::args::{self, ChangeArgs, GateArgs, Global, NormalizeArgs, PlainFormat};
use super::files::{self, Found};
use super::outcome::{EXAMPLES, Exit, complain};
use super::settings::{Scope, Settings};
use super::signals;
use super::stdout::Stdout;
use crate::error::{Error, Result};
use crate::io::staged::TargetFile;
use crate::io::target::Target;
use crate::ops::normalize::{NormalizeOptions, Normalizer};
use crate::plan::findings;
use crate::report::advice::ClosingLines;
use crate::report::json::Json;
use crate::report::text::Normalized;
use crate::report::{CheckFormat, Subject, Summary};
use crate::rules::Severity;

pub(super) fn run(args: NormalizeArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let is_text = args.format == PlainFormat::Text;
    let Settings { checker, fail_on, scope, invocation } =
        Settings::new(args.rules, &args.gate, args.nesting.with(args.limits), args.folding.keep(is_text, EXAMPLES))?;
    let mut normalizer = Normalizer::new(&options(args.changes)?, checker)?;
    normalizer.records_dropped = !is_text;
    let takes_many = args.in_place || args.dry_run && !is_in_and_out(&args.paths, args.force);
    let lists_notes =
        args.folding.all || fail_on == Some(Severity::Note) || !takes_many || files::is_one_file(&args.paths);
    let (found, output) = inputs(args.paths, takes_many, &args.gate, &scope)?;
    signals::clean_up_on_signals()?;
    let normalize = |path: &Path, progress: &(dyn Fn(u64) + Sync)| {
        let (output, overwrite) = output.as_deref().map_or((path, true), |output| (output, args.force));
        let file = TargetFile::new(output, overwrite)?;
        let target = if args.dry_run { Target::DryRun(file) } else { Target::File(file) };
        normalizer.normalize(path, &scope.location(path), output, &target, progress)
    };
    let advice = ClosingLines::new(invocation.clone());
    let mut text = Normalized { advice, lists_notes, is_dry_run: args.dry_run, changed: 0, changes: 0 };
    let (mut json, mut exit, mut summary) = (Json::new(invocation), Exit::Success, Summary::default());
    out.emit(|out| if is_text { Ok(()) } else { json.start(out) });
    files::work_through(&found, global, normalize, |group| {
        for (input, report) in group {
            match report {
                Ok(report) => {
                    summary.add(&report.remaining);
                    let fails = fail_on.is_some_and(|least| report.remaining.reaches(least));
                    exit = exit.max(Exit::unless(
                        fails || findings::mended_content(&report.changes) || args.dry_run && report.changed(),
                    ));
                    let output = (!args.dry_run).then_some(output.as_deref().unwrap_or(input));
                    out.emit(|out| {
                        if is_text {
                            text.archive(out, input, output, &report)
                        } else {
                            json.normalized(out, input, output, &report)
                        }
                    });
                }
                Err(error) => {
                    (summary.failures, exit) = (summary.failures + 1, Exit::Failure);
                    let error = error.about(input);
                    complain(&error);
                    out.emit(|out| json.failure(out, Subject::file(error.path().unwrap_or(input)), &error));
                }
            }
        }
        out.flush();
    });
    if !is_text {
        out.emit(|out| json.finish(out, &summary));
    } else if summary.archives > 0 || summary.failures == 0 {
        out.emit(|out| text.finish(out, &summary));
    }
    warn_of_unmatched(&normalizer, &summary);
    Ok(exit)
}

pub(super) fn warn_of_unmatched(normalizer: &Normalizer, summary: &Summary) {
    for (flag, pattern) in normalizer.checker.transforms.unmatched().filter(|_| summary.archives > 0) {
        tracing::warn!("{} {pattern:?} matched no entry", flag.name());
    }
}

/// People add `--dry-run` to the command that they are about to run. Two paths that both exist stay two inputs, unless
/// `--force` says that the second is to be replaced.
fn is_in_and_out(paths: &[PathBuf], force: bool) -> bool {
    matches!(paths, [input, output] if input.is_file() && !output.is_dir() && (force || output.symlink_metadata().is_err()))
}

/// The archives, and the output if it is another file.
fn inputs(
    paths: Vec<PathBuf>,
    takes_many: bool,
    gate: &GateArgs,
    scope: &Scope,
) -> Result<(Vec<Found>, Option<PathBuf>)> {
    files::ensure_no_pipe("normalize", &paths)?;
    if takes_many {
        return Ok((files::find_each_once(paths, gate, scope)?, None));
    }
    match <[PathBuf; 2]>::try_from(paths) {
        Ok([input, output]) if gate.files_from.is_none() => Ok((vec![Found::file(input)], Some(output))),
        _ => Err(Error::option("normalize takes IN and OUT; for any number of archives, pass --in-place or --dry-run")),
    }
}

pub(super) fn options(args: ChangeArgs) -> Result<NormalizeOptions> {
    Ok(NormalizeOptions {
        unsafe_fixes: args.unsafe_fixes,
        break_signature: args.break_signature,
        mend: args.mend,
        convert_unix1: args.convert_unix1,
        strip: args.strip,
        encoding: args.encoding,
        chmod: args.chmod,
        remove: args.remove,
        remove_junk: args.remove_junk,
        strip_components: args.strip_components.map_or(0, usize::from),
        add_folders: args.add_folders,
        nfc: args.nfc,
        recompress: args.recompress,
        rename: args.rename,
        store: args.store,
        take_inner: args.take_inner,
        nested: args.nested,
        reproducible: args.reproducible,
        members: args.members,
        mtime: if args.reproducible && args.mtime.is_none() { source_date_epoch()? } else { args.mtime },
        ..NormalizeOptions::default()
    })
}

fn source_date_epoch() -> Result<Option<SystemTime>> {
    let Some(value) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else { return Ok(None) };
    let value = value.to_string_lossy();
    let time = value.trim().parse::<i64>().ok().and_then(|_| args::time(&value).ok());
    time.map(Some)
        .ok_or_else(|| Error::option(format_args!("SOURCE_DATE_EPOCH is `{value}`, expected seconds since 1970")))
}
