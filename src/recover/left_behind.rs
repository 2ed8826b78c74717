//! What a file holds besides its archive that may be somebody's data: the other files of a saved form, or a second archive
//! in a wrapping of its own. No rewrite can keep these, so each is named, and the file is never replaced.

use super::unwrap::{self, layer::Layer};
use crate::error::{ErrorKind, Result};
use crate::format::position::Span;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::read::archive::Archive;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LeftBehind {
    /// With its file name, if the form states one.
    FormFile(Option<String>),
    WrappedArchive,
}

impl LeftBehind {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::FormFile(name) => name.as_deref().unwrap_or("(a file without a name)"),
            Self::WrappedArchive => "(a second archive)",
        }
    }

    pub(crate) fn reason(&self) -> &'static str {
        match self {
            Self::FormFile(_) => "it is another file of the saved form, and is only in the original",
            Self::WrappedArchive => "it lies beside the archive in a wrapping of its own, and is only in the original",
        }
    }
}

/// Looks at what came off with the wrappings, and at what follows the archive.
pub(super) fn find(layers: &[Layer], archive: Option<&Archive>, budget: &Budget) -> Result<Vec<LeftBehind>> {
    /// Each costs a search for wrappings.
    const MOST_RANGES: usize = 16;
    /// No archive with an entry is shorter.
    const LEAST_LEN: u64 = 64;
    let mut found: Vec<_> =
        layers.iter().flat_map(|layer| layer.other_files.clone()).map(LeftBehind::FormFile).collect();
    let cut = layers
        .iter()
        .filter(|layer| layer.may_cut_off_data())
        .flat_map(|layer| layer.cut.iter().map(|&span| (&layer.outer, span)));
    let trailing = archive.map(|archive| (&archive.source, archive.trailing));
    let ranges = cut.chain(trailing).filter(|(_, span): &(&Source, Span)| span.len() >= LEAST_LEN);
    for (source, span) in ranges.take(MOST_RANGES) {
        // Bytes that go on unwrapping up to a limit are no archive. A run of letters is base64 any number of times.
        let layers = match unwrap::unwrap(&source.slice(span), &Budget::new(budget.limits, budget.storage)) {
            Err(error) if error.kind() == ErrorKind::Limit => continue,
            unwrapped => unwrapped?.1,
        };
        found.extend(layers.iter().any(|layer| layer.wrapping.hides_records()).then_some(LeftBehind::WrappedArchive));
    }
    Ok(found)
}
