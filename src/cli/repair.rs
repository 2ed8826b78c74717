//! `zipfix repair`.

use super::args::{Global, PlainFormat, RepairArgs};
use super::outcome::{EXAMPLES, Exit};
use super::progress::ProgressBar;
use super::stdout::Stdout;
use super::{files, password, signals};
use crate::error::Result;
use crate::io::scratch::Storage;
use crate::ops::repair::{RepairOptions, Repairer};
use crate::report::json;
use crate::report::outcome::Outcome;

pub(super) fn run(args: &RepairArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let RepairArgs { input, output, format, .. } = args;
    files::ensure_no_pipe("repair", [input, output])?;
    let options = RepairOptions {
        break_signature: args.break_signature,
        overwrite: args.force,
        partial: args.salvage.partial,
        password: password::read(&args.password)?,
        limits: args.nesting.with(args.limits),
    };
    let keep = args.folding.keep(*format == PlainFormat::Text, EXAMPLES);
    signals::clean_up_on_signals()?;
    let size = input.metadata().map_or(0, |metadata| metadata.len());
    let repairer = Repairer::new(&options, keep, Storage::Disk)?;
    let attempt =
        ProgressBar::new(global, size).of_file(size, |advance| repairer.repair(input, output, args.force, advance));
    let report = attempt.map_err(|failure| {
        if *format == PlainFormat::Json {
            out.emit(|out| json::write_not_repaired(out, input, &failure));
        }
        failure.error
    })?;
    out.emit(|out| match format {
        PlainFormat::Text => Outcome { input, output: Some(output), report: &report, is_dry_run: false }.write(out),
        PlainFormat::Json => json::write_repaired(out, input, output, &report),
    });
    Ok(Exit::unless(!report.is_complete()))
}
