//! What salvage has to tell: the entries that it could not save, and those that it saved with a doubt.

use crate::recover::left_behind::LeftBehind;

use crate::io::source::Source;

/// An entry that could not be saved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostEntry {
    /// Its name, as far as it survives. It comes from the archive, so escape it before it reaches a terminal.
    pub name: String,
    /// Where its local header is in the input, if it has one.
    pub offset: Option<u64>,
    /// Why it is lost. For people: the wording may change.
    pub reason: &'static str,
    /// Its start can be read, and was not asked for.
    pub(crate) has_unsaved_start: bool,
}

impl From<&LeftBehind> for LostEntry {
    fn from(left: &LeftBehind) -> Self {
        Self { name: left.name().to_owned(), offset: None, reason: left.reason(), has_unsaved_start: false }
    }
}

/// An entry that is in the output, but not for certain as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caveat {
    /// Its name in the output. It comes from the archive, so escape it before it reaches a terminal.
    pub name: String,
    /// What is uncertain. For people: the wording may change. It may quote another name.
    pub message: String,
    pub(crate) kind: CaveatKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CaveatKind {
    /// It is the start of a lost entry.
    Partial,
    /// A small error in its data was corrected by the CRC.
    Corrected,
    /// Damage may have touched it, and it cannot be verified.
    Unconfirmed,
    DisputedName,
    /// `--mend` changed or made it.
    Mended,
}

impl CaveatKind {
    pub(crate) const ALL: [Self; 5] =
        [Self::Partial, Self::Corrected, Self::Unconfirmed, Self::DisputedName, Self::Mended];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Partial => "partial",
            Self::Corrected => "corrected",
            Self::Unconfirmed => "unconfirmed",
            Self::DisputedName => "disputed-name",
            Self::Mended => "mended",
        }
    }
}

/// What is left of a lost entry's content. Nothing confirms it.
#[derive(Debug)]
pub(crate) struct DamagedContent {
    pub(crate) name: String,
    /// What could be decoded before the damage.
    pub(crate) start: Source,
    /// All its data, if that is a deflate stream, and the size of its content, if a header states it.
    pub(crate) deflated: Option<Source>,
    pub(crate) size: Option<u64>,
}

#[derive(Debug)]
pub(crate) struct Losses {
    pub(crate) contents: Vec<DamagedContent>,
    pub(crate) entries: Vec<LostEntry>,
    pub(crate) caveats: Vec<Caveat>,
    /// A whole directory confirms that no entry is missing which `entries` does not name.
    pub(crate) are_all_known: bool,
}

impl Losses {
    pub(crate) const NONE: Self =
        Self { contents: Vec::new(), entries: Vec::new(), caveats: Vec::new(), are_all_known: true };
}
