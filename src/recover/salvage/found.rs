//! An entry of a damaged archive as the scan finds it, and the ways in which it can be lost.

use crate::error::Result;
use crate::format::position::{EntryId, Span};
use crate::read::body::Body;

/// An entry of which some record survives.
#[derive(Clone, Debug)]
pub(crate) struct FoundEntry {
    /// Its local header; empty if that is destroyed.
    pub(crate) header: Span,
    /// The name in that header.
    pub(crate) name: Box<[u8]>,
    /// Its central header, in the directory of those that survive.
    pub(crate) record: Option<EntryId>,
    pub(crate) outcome: Result<Body, Loss>,
}

impl FoundEntry {
    /// The header, and the data if that is saved.
    pub(crate) fn span(&self) -> Span {
        self.header.start.to(self.outcome.as_ref().map_or(self.header.end, |body| body.after.start))
    }
}

/// Why an entry cannot be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loss {
    Cut,
    Corrupt,
    WrongCrc,
    NoEnd,
    NotFound,
    Unlisted,
}

impl Loss {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Cut => "the file ends inside it",
            Self::Corrupt => "its compressed data is broken",
            Self::WrongCrc => "its data does not match its CRC and size",
            Self::NoEnd => "no descriptor shows where its data ends",
            Self::NotFound => "neither its local header nor its data can be found",
            Self::Unlisted => "the directory does not list it, so it was deleted or hidden",
        }
    }
}

/// How much a name looks overwritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NameDamage {
    Clean,
    /// Noise, or a legacy code page.
    Odd,
    Holed,
}

impl NameDamage {
    pub(crate) fn of(name: &[u8]) -> Self {
        match () {
            () if name.is_empty() || name.iter().any(|&byte| byte < b'\t' || byte == 0xff) => Self::Holed,
            () if name.iter().any(u8::is_ascii_control) || str::from_utf8(name).is_err() => Self::Odd,
            () => Self::Clean,
        }
    }
}
