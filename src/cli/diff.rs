//! `zipfix diff`.

use super::args::{DiffArgs, PlainFormat};
use super::outcome::Exit;
use super::stdout::Stdout;
use crate::error::Result;
use crate::ops;
use crate::report;

pub(super) fn run(args: &DiffArgs, out: &mut Stdout) -> Result<Exit> {
    const EXAMPLES: u64 = 20;
    let paths = [&*args.a, &*args.b];
    let diff = ops::diff::diff(
        paths,
        args.nesting.with(args.limits),
        args.folding.keep(args.format == PlainFormat::Text, EXAMPLES),
    )?;
    out.emit(|out| match args.format {
        PlainFormat::Text => report::diff::write_text(out, &diff),
        PlainFormat::Json => report::diff::write_json(out, paths, &diff),
    });
    Ok(Exit::unless(!diff.is_identical()))
}
