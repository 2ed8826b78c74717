//! `zipfix repair`.

use super::args::{Global, PlainFormat, RepairArgs};
use super::outcome::{EXAMPLES, Exit};
use super::progress::ProgressBar;
use super::signals;
use super::stdout::Stdout;
use crate::error::Result;
use crate::io::scratch::Storage;
use crate::ops::repair::{RepairOptions, Repairer};
use crate::report::{json, text};

pub(super) fn run(args: &RepairArgs, global: &Global, out: &mut Stdout) -> Result<Exit> {
    let RepairArgs { input, output, format, .. } = args;
    let options =
        RepairOptions { break_signature: args.break_signature, overwrite: args.force, limits: args.limits.into() };
    let keep = args.folding.keep(*format == PlainFormat::Text, EXAMPLES);
    signals::clean_up_on_signals()?;
    let size = input.metadata().map_or(0, |metadata| metadata.len());
    let repairer = Repairer::new(&options, keep, Storage::Disk)?;
    let report =
        ProgressBar::new(global, size).of_file(size, |advance| repairer.repair(input, output, args.force, advance))?;
    out.emit(|out| match format {
        PlainFormat::Text => text::write_repaired(out, input, output, &report),
        PlainFormat::Json => json::write_repaired(out, input, output, &report),
    });
    Ok(Exit::unless(!report.is_complete()))
}
