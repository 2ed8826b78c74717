//! A split set as it was found: the parts that are there, and those that are not.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::names::SetName;
use crate::error::Result;
use crate::io::source::Source;

#[derive(Clone, Debug, Default)]
pub(crate) struct SplitSet {
    /// In order.
    pub(crate) parts: Vec<PathBuf>,
    pub(crate) missing: Vec<Missing>,
    /// The first file that is numbered past the end of the archive, and so is left over from an earlier, larger set.
    pub(crate) first_stale: Option<PathBuf>,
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

/// How many absent numbers in a row end the search for parts.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    None = 1,
    Wide = 256,
}

/// The numbered parts, by number. They are sought upward and downward from each number in `starts`.
///
/// Each name is tried in turn. To list the folder instead would take quadratic time in a folder of many sets.
pub(super) fn numbered_parts(name: &SetName, starts: &[u64], gap: Gap) -> Result<BTreeMap<u64, Source>> {
    let (mut parts, mut tried) = (BTreeMap::new(), HashSet::new());
    for (&start, step) in starts.iter().flat_map(|start| [(start, 1), (start, -1)]) {
        let mut absent = 0;
        for number in std::iter::successors(Some(start), |number| number.checked_add_signed(step)) {
            let untried = tried.insert(number).then(|| name.part(number));
            if let Some(path) = untried.filter(|path| path.symlink_metadata().is_ok()) {
                parts.insert(number, Source::without_holding_open(&path).map_err(|error| error.about(&path))?);
            }
            absent = if parts.contains_key(&number) { 0 } else { absent + 1 };
            if absent >= gap as u64 {
                break;
            }
        }
    }
    Ok(parts)
}
