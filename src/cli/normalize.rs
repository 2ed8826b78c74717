//! `zipfix normalize`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::args::{self, ChangeArgs, GateArgs, Global, NormalizeArgs, PlainFormat};
use super::files::{self, Found};
use super::settings::{Scope, Settings};
use super::stdout::Stdout;
use super::{EXAMPLES, Exit, complain, signals};
use crate::error::{Error, Result};
use crate::ops::normalize::{Destination, NormalizeOptions, Normalizer};
use crate::report::json::Json;
use crate::report::next_step::NextStep;
use crate::report::text::Normalized;
use crate::report::{CheckFormat, Subject, Summary};

pub(super) fn run(args: NormalizeArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let is_text = args.format == PlainFormat::Text;
    let Settings { checker, fail_on, scope, rule_flags } =
        Settings::new(args.rules, &args.gate, args.limits.into(), args.folding.keep(is_text, EXAMPLES))?;
    let normalizer = Normalizer::new(&options(args.changes)?, checker)?;
    let (found, output) = inputs(args.paths, args.in_place || args.dry_run, &args.gate, &scope)?;
    signals::clean_up_on_signals()?;
    let normalize = |path: &Path, progress: &(dyn Fn(u64) + Sync)| {
        let destination = match &output {
            _ if args.dry_run => Destination::Nowhere,
            Some(output) => Destination::File { path: output, overwrite: args.force },
            None => Destination::File { path, overwrite: true },
        };
        normalizer.normalize(path, &scope.location(path), destination, progress)
    };
    let mut text = Normalized { next: NextStep::new(rule_flags), is_dry_run: args.dry_run, changed: 0, changes: 0 };
    let (mut json, mut exit, mut summary) = (Json::default(), Exit::Success, Summary::default());
    out.emit(|out| if is_text { Ok(()) } else { json.start(out) });
    files::work_through(&found, global, normalize, |group| {
        for (input, report) in group {
            match report {
                Ok(report) => {
                    summary.add(&report.remaining);
                    let fails = fail_on.is_some_and(|least| report.remaining.reaches(least));
                    exit = exit.max(Exit::unless(fails || args.dry_run && report.changed()));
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
    for pattern in normalizer.transforms.chmod.iter().filter(|chmod| summary.archives > 0 && !chmod.has_matched()) {
        tracing::warn!("--chmod {:?} matched no entry", pattern.pattern());
    }
    Ok(exit)
}

/// The archives, and the output if it is another file.
fn inputs(
    paths: Vec<PathBuf>,
    takes_many: bool,
    gate: &GateArgs,
    scope: &Scope,
) -> Result<(Vec<Found>, Option<PathBuf>)> {
    if paths.iter().any(|path| path == Path::new(files::STDIN)) {
        return Err(Error::option(
            "normalize works on files, not on standard input or output: the result is read back before it is kept",
        ));
    }
    if takes_many {
        let mut found = files::find(paths, gate, scope)?;
        // Two names for one file must not be rewritten at once.
        let mut seen = HashSet::new();
        found.retain(|file| seen.insert(file.path.canonicalize().unwrap_or_else(|_| file.path.clone())));
        return files::ensure_some(&found, gate).map(|()| (found, None));
    }
    match <[PathBuf; 2]>::try_from(paths) {
        Ok([input, output]) if gate.files_from.is_none() => Ok((vec![Found::file(input)], Some(output))),
        _ => Err(Error::option("normalize takes IN and OUT; for any number of archives, pass --in-place or --dry-run")),
    }
}

fn options(args: ChangeArgs) -> Result<NormalizeOptions> {
    let ChangeArgs { unsafe_fixes, break_signature, convert_unix1, strip, encoding, chmod, reproducible, mtime } = args;
    let mtime = if reproducible && mtime.is_none() { source_date_epoch()? } else { mtime };
    Ok(NormalizeOptions {
        unsafe_fixes,
        break_signature,
        convert_unix1,
        strip,
        encoding,
        chmod,
        reproducible,
        mtime,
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
