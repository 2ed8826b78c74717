//! `zipfix check`.

use std::path::Path;

use super::args::{CheckArgs, CheckFormatName, Global};
use super::files;
use super::outcome::{EXAMPLES, Exit, complain};
use super::settings::Settings;
use super::stdout::Stdout;
use crate::error::Result;

use crate::report::advice::ClosingLines;
use crate::report::github::Github;
use crate::report::json::{Json, JsonLines};
use crate::report::junit::Junit;
use crate::report::sarif::Sarif;
use crate::report::text::Text;
use crate::report::{CheckFormat, Subject, Summary};
use crate::rules::Severity;

pub(super) fn run(args: CheckArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let limits = args.nesting.with(args.limits);
    let folds = matches!(args.format, CheckFormatName::Text | CheckFormatName::Github | CheckFormatName::Junit);
    let Settings { checker, fail_on, scope, invocation } =
        Settings::new(args.rules, &args.gate, limits, args.folding.keep(folds, EXAMPLES))?;
    let is_alone = files::is_one_file(&args.paths);
    let lists_notes = args.folding.all || fail_on == Some(Severity::Note) || is_alone;
    let found = files::find(args.paths, &args.gate, &scope)?;
    files::ensure_some(&found, &args.gate)?;
    let mut format: Box<dyn CheckFormat> = match args.format {
        CheckFormatName::Text => {
            Box::new(Text { kind: Default::default(), advice: ClosingLines::new(invocation), is_alone, lists_notes })
        }
        CheckFormatName::Json => Box::new(Json::new(invocation)),
        CheckFormatName::Jsonl => Box::new(JsonLines(invocation)),
        CheckFormatName::Sarif => Box::new(Sarif::default()),
        CheckFormatName::Github => Box::new(Github),
        CheckFormatName::Junit => Box::new(Junit { fail_on }),
    };
    let check = |path: &Path, progress: &(dyn Fn(u64) + Sync)| {
        let (source, location) = (files::open(path)?, scope.location(path));
        Ok(match args.nested {
            true => checker.check_nested(&source, &location, progress),
            false => vec![(Vec::new(), checker.check(&source, &location, progress))],
        })
    };
    let (mut exit, mut summary) = (Exit::Success, Summary::default());
    out.emit(|out| format.start(out));
    files::work_through(&found, global, check, |group| {
        for (file, reports) in group {
            for (trail, report) in reports.unwrap_or_else(|error| vec![(Vec::new(), Err(error))]) {
                let subject = Subject { file, trail: &trail };
                match report {
                    Ok(report) => {
                        summary.add(&report);
                        exit = exit.max(Exit::unless(fail_on.is_some_and(|least| report.reaches(least))));
                        out.emit(|out| format.archive(out, subject, &report));
                    }
                    Err(error) => {
                        (summary.failures, exit) = (summary.failures + 1, Exit::Failure);
                        complain(&format_args!("{subject}: {}", error.message()));
                        out.emit(|out| format.failure(out, subject, &error));
                    }
                }
            }
        }
        out.flush();
    });
    out.emit(|out| format.finish(out, &summary));
    Ok(exit)
}
