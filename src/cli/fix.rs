//! `zipfix fix`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::args::{FixArgs, Global, PlainFormat};
use super::outcome::{EXAMPLES, Exit, complain};
use super::settings::Settings;
use super::stdout::Stdout;
use super::{files, normalize, signals};
use crate::error::{Error, Result};
use crate::format::plural::counted;
use crate::ops::advice::command::{self, Command, Invocation, Origin};
use crate::ops::advice::cure::Cure;
use crate::ops::fix::{FixOptions, FixOutput, Fixer, When};
use crate::ops::repair::{Failure, RepairReport};
use crate::report::advice::{self, ClosingLines};
use crate::report::json::Json;
use crate::report::outcome::Outcome;
use crate::report::{CheckFormat, Summary};
use crate::rules::Severity;

pub(super) fn run(args: FixArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let is_text = args.format == PlainFormat::Text;
    let Settings { mut checker, fail_on, scope, invocation } =
        Settings::new(args.rules, &args.gate, args.nesting.with(args.limits), args.folding.keep(is_text, EXAMPLES))?;
    checker.choice.fixes_notes = fail_on == Some(Severity::Note);
    let mut fixer = Fixer::new(
        &FixOptions { normalize: normalize::options(args.changes)?, partial: args.salvage.partial },
        checker,
    )?;
    fixer.normalizer.records_dropped = !is_text;

    files::ensure_no_pipe("fix", args.paths.iter().chain(&args.output))?;
    let is_alone = files::is_one_file(&args.paths);
    if args.output.is_some() && !is_alone {
        return Err(Error::option("--output takes one archive; without it, each is written beside its input"));
    }
    let found = files::find_each_once(args.paths, &args.gate, &scope)?;
    let placing = Placing { output: args.output, in_place: args.in_place, force: args.force, is_dry_run: args.dry_run };
    signals::clean_up_on_signals()?;
    let _folder = placing.output.as_deref().and_then(NewFolder::for_output);

    let fix = |input: &Path, progress: &(dyn Fn(u64) + Sync)| {
        let path = placing.path_for(input);
        let output = FixOutput { path: &path, overwrite: placing.force || placing.in_place, when: placing.when() };
        Ok(fixer.fix(input, &scope.location(input), output, progress))
    };
    let mut run = Run {
        placing: &placing,
        invocation: &invocation,
        fail_on,
        json: (!is_text).then(|| Json::new(invocation.clone())),
        shows_sound: is_alone,
        advice: ClosingLines::new(invocation.clone()),
        summary: Summary::default(),
        changed: 0,
        exit: Exit::Success,
    };
    out.emit(|out| run.json.as_mut().map_or(Ok(()), |json| json.start(out)));
    files::work_through(&found, global, fix, |group| {
        for (input, attempt) in group {
            match attempt.unwrap_or_else(|error| Err(error.into())) {
                Ok(report) => run.fixed(input, &report, out),
                Err(failure) => run.failed(input, &failure.about(input)),
            }
        }
        out.flush();
    });
    out.emit(|out| run.finish(out));
    normalize::warn_of_unmatched(&fixer.normalizer, &run.summary);
    Ok(run.exit)
}

/// The folder of `-o fixed/NAME`, where it had to be made. It goes again if nothing comes to lie in it.
struct NewFolder<'a>(&'a Path);

impl<'a> NewFolder<'a> {
    /// A folder that cannot be made is reported when the output is written. Only the last one of a path is made, so
    /// that a mistyped path is still an error.
    fn for_output(output: &'a Path) -> Option<Self> {
        output.parent().filter(|folder| fs::create_dir(folder).is_ok()).map(Self)
    }
}

impl Drop for NewFolder<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir(self.0);
    }
}

/// Where the outputs go.
struct Placing {
    output: Option<PathBuf>,
    in_place: bool,
    force: bool,
    is_dry_run: bool,
}

impl Placing {
    fn path_for(&self, input: &Path) -> PathBuf {
        match &self.output {
            Some(output) => output.clone(),
            None if self.in_place => input.to_owned(),
            None => command::path_beside(input),
        }
    }

    fn when(&self) -> When {
        match self.output {
            _ if self.is_dry_run => When::Never,
            Some(_) => When::Always,
            None => When::IfChanged,
        }
    }
}

/// What the run has come to so far.
struct Run<'a> {
    placing: &'a Placing,
    invocation: &'a Invocation,
    fail_on: Option<Severity>,
    /// `None` for text.
    json: Option<Json>,
    /// Among many files, those that need nothing are only counted.
    shows_sound: bool,
    advice: ClosingLines,
    summary: Summary,
    changed: u64,
    exit: Exit,
}

impl Run<'_> {
    fn fixed(&mut self, input: &Path, report: &RepairReport, out: &mut Stdout) {
        let (path, is_dry_run) = (self.placing.path_for(input), self.placing.is_dry_run);
        let output = (report.changed() || self.placing.output.is_some()).then_some(&*path);
        let written = output.filter(|_| !is_dry_run);
        let fails = self.fail_on.is_some_and(|least| report.remaining.reaches(least));
        self.exit = self.exit.max(Exit::unless(fails || !report.is_complete() || is_dry_run && report.changed()));
        self.summary.add(&report.remaining);
        self.changed += u64::from(report.changed());
        let (file, origin) = Origin::of_result(input, written, report.remaining.advice.cure.as_ref());
        self.advice.add(file, origin, &report.remaining.advice);
        if self.shows_sound && !report.changed() {
            self.advice.add_tips(file, origin, &report.remaining.advice);
        }
        match &mut self.json {
            Some(json) => out.emit(|out| json.fixed(out, input, written, report)),
            None if self.shows_sound || report.changed() || !report.remaining.passes() => {
                out.emit(|out| Outcome { input, output, report, is_dry_run }.write(out));
            }
            None => {}
        }
    }

    fn failed(&mut self, input: &Path, failure: &Failure) {
        (self.summary.failures, self.exit) = (self.summary.failures + 1, Exit::Failure);
        complain(&failure.error);
        if failure.has_something_to_save
            && let Some(command) = Command::new(Cure::default(), input, Origin::Given)
        {
            let line = advice::command_line(&command, self.invocation);
            complain(&format_args!("to save what can be saved in a copy, run `{line}`"));
        }
        if let Some(json) = &mut self.json {
            json.not_fixed(input, failure);
        }
    }

    fn finish(&mut self, out: &mut dyn Write) -> std::io::Result<()> {
        if let Some(json) = &mut self.json {
            return json.finish(out, &self.summary);
        }
        if !self.shows_sound {
            let verb = if self.placing.is_dry_run { "Would change" } else { "Changed" };
            let all = counted(self.summary.archives + self.summary.failures, "archive");
            writeln!(out, "{verb} {} of {all}.", self.changed)?;
        }
        self.advice.write(out)
    }
}
