//! What the fuzz targets need beyond the public interface. Only `cargo fuzz` compiles it.

use std::io::Write;
use std::path::Path;

use crate::io::source::Source;
use crate::ops::check::Checker;
use crate::ops::diff::{self, difference::Aspect};
use crate::ops::inspect::Inspection;
use crate::plan::log::Keep;
use crate::report::InspectFormat;
use crate::report::inspect_json::InspectJson;
use crate::report::inspect_text::InspectText;
use crate::{ErrorKind, Limits};

/// Panics unless both formats of `inspect` are well-formed.
pub fn inspect(input: &[u8], limits: Limits) {
    let source = Source::of_bytes(input.to_vec());
    let show = |format: &mut dyn InspectFormat, out: &mut dyn Write| {
        let inspection =
            Inspection::new(&source, "in", &Checker { verify: true, limits, ..Checker::default() }, &|_| ())?;
        format
            .head(out, Path::new("in"), inspection.size(), &inspection.layout()?, &inspection.findings(None))
            .unwrap();
        inspection.entries(&[], |entry| format.entry(out, entry).is_ok())?;
        format.tail(out, &inspection.end_records()?).unwrap();
        Ok::<_, crate::Error>(())
    };
    let (mut json, mut text) = (Vec::new(), Vec::new());
    match show(&mut InspectJson::default(), &mut json).and_then(|()| show(&mut InspectText { hex: true }, &mut text)) {
        Ok(()) => {
            serde_json::from_slice::<serde_json::Value>(&json).unwrap();
            let text = anstream::adapter::strip_str(str::from_utf8(&text).unwrap()).to_string();
            assert!(!text.contains(|character: char| character.is_control() && character != '\n'));
        }
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
    }
}

/// Whether `diff` finds every entry that kept its name to have kept its content.
pub fn keeps_content(before: &Path, after: &Path, limits: Limits) -> bool {
    diff::diff([before, after], limits, Keep::ALL).map_or(true, |diff| {
        // Where names repeat or change, entries may be paired differently.
        [Aspect::Added, Aspect::Removed].iter().any(|aspect| diff.counts.contains_key(aspect))
            || !diff.counts.contains_key(&Aspect::Content)
    })
}
