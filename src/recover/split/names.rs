//! The names of the parts of a split set.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scheme {
    /// set.z01, set.z02 and so on, and last set.zip (APPNOTE 8.3). Each offset counts from the start of its part.
    Segments,
    /// set.zip.001, set.zip.002 and so on, as 7-Zip and `split` write them: an ordinary archive, cut into slices.
    Slices,
}

/// What the names of a set's parts have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetName {
    pub(crate) scheme: Scheme,
    /// What the archive would be called in one piece. The last of the segments has this name.
    pub(crate) whole: PathBuf,
}

impl SetName {
    /// The set and the number of a part that has one.
    pub(crate) fn of_numbered(path: &Path) -> Option<(Self, u64)> {
        let extension = path.extension()?.to_str()?;
        let (letters, digits) = extension.split_at(extension.find(|character: char| character.is_ascii_digit())?);
        let (scheme, whole, least_digits) = match letters {
            "" => (Scheme::Slices, path.with_extension(""), 3),
            "z" => (Scheme::Segments, path.with_extension("zip"), 2),
            "Z" => (Scheme::Segments, path.with_extension("ZIP"), 2),
            "zx" => (Scheme::Segments, path.with_extension("zipx"), 2),
            _ => return None,
        };
        let number: u32 = digits.parse().ok().filter(|_| digits.len() >= least_digits)?;
        Some((Self { scheme, whole }, number.into()))
    }

    /// The set that the file would be the last segment of.
    pub(crate) fn of_last_segment(path: &Path) -> Option<Self> {
        let is_last = matches!(path.extension()?.to_str()?, "zip" | "ZIP" | "zipx");
        is_last.then(|| Self { scheme: Scheme::Segments, whole: path.to_owned() })
    }

    pub(super) fn part(&self, number: u64) -> PathBuf {
        match self.scheme {
            Scheme::Segments => {
                let letters = match self.whole.extension().and_then(|extension| extension.to_str()) {
                    Some("ZIP") => "Z",
                    Some("zipx") => "zx",
                    _ => "z",
                };
                self.whole.with_extension(format!("{letters}{number:02}"))
            }
            Scheme::Slices => {
                let mut path = OsString::from(&self.whole);
                path.push(format!(".{number:03}"));
                path.into()
            }
        }
    }
}
