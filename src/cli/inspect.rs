//! `zipfix inspect`.

use super::args::{GateArgs, InspectArgs, PlainFormat};
use super::files;
use super::outcome::Exit;
use super::settings::Settings;
use super::stdout::Stdout;
use crate::error::Result;
use crate::ops::inspect::Inspection;
use crate::plan::log::Keep;
use crate::report::InspectFormat;
use crate::report::inspect_json::InspectJson;
use crate::report::inspect_text::InspectText;
use crate::rules::policy;

/// Findings are shown, but judging them is for `check`: the exit code is 0 whenever the file could be read.
pub(super) fn run(args: InspectArgs, out: &mut Stdout) -> Result<Exit> {
    let Settings { checker, scope, .. } =
        Settings::new(args.rules, &GateArgs::default(), args.limits.into(), Keep::ALL)?;
    let globs = args.globs.iter().map(|pattern| policy::glob(pattern)).collect::<Result<Vec<_>>>()?;
    let mut format: Box<dyn InspectFormat> = match args.format {
        PlainFormat::Text => Box::new(InspectText { hex: args.hex }),
        PlainFormat::Json => Box::new(InspectJson::default()),
    };
    let mut show = || {
        let source = files::open(&args.file)?;
        let inspection = Inspection::new(&source, &scope.location(&args.file), &checker, &|_| ())?;
        let (layout, end_records) = (inspection.layout()?, inspection.end_records()?);
        out.emit(|out| format.head(out, &args.file, &inspection, &layout));
        let mut shown = 0;
        inspection.entries(&globs, |entry| {
            shown += 1;
            out.emit(|out| format.entry(out, entry));
            out.is_open()
        })?;
        if shown == 0 && !globs.is_empty() {
            tracing::warn!("no entry matches");
        }
        out.emit(|out| format.tail(out, &end_records));
        source.ensure_unchanged()
    };
    show().map(|()| Exit::Success).map_err(|error| error.about(&args.file))
}
