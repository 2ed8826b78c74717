//! A split set as it was found: the parts that are there, and those that are not.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::names::SetName;
use crate::error::Result;
use crate::io::source::{self, Source};

#[derive(Clone, Debug, Default)]
pub(crate) struct SplitSet {
    /// In order.
    pub(crate) parts: Vec<PathBuf>,
    pub(crate) missing: Vec<Missing>,
}

/// A run of parts that are not there, by their file names.
#[derive(Clone, Debug)]
pub(crate) enum Missing {
    One(String),
    Run(String, String),
    /// Only the last part would say how many there are.
    From(String),
}

impl Missing {
    pub(super) fn run(name: &SetName, numbers: RangeInclusive<u64>) -> Self {
        let (first, last) = (file_name(&name.part(*numbers.start())), file_name(&name.part(*numbers.end())));
        if first == last { Self::One(first) } else { Self::Run(first, last) }
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(name) => write!(f, "\"{name}\""),
            Self::Run(first, last) => write!(f, "\"{first}\" to \"{last}\""),
            Self::From(first) => write!(f, "\"{first}\" and any after it"),
        }
    }
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The numbered parts that lie beside `given`, by number.
pub(super) fn numbered_parts(name: &SetName, given: &Path) -> Result<BTreeMap<u64, Source>> {
    let mut parts = BTreeMap::new();
    for path in source::files_beside(given) {
        if let Some((set, number)) = SetName::of_numbered(&path)
            && set == *name
            && path == name.part(number)
        {
            parts.insert(number, Source::open(&path).map_err(|error| error.about(&path))?);
        }
    }
    Ok(parts)
}
