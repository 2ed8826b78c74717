//! Where things are: in the file, in the directory, in which header.

use std::fmt;
use std::ops::Add;

/// A byte position, counted from the start of the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Offset(pub(crate) u64);

impl Offset {
    pub(crate) const START: Self = Self(0);

    pub(crate) fn back(self, bytes: u64) -> Option<Self> {
        self.0.checked_sub(bytes).map(Self)
    }

    pub(crate) fn to(self, end: Self) -> Span {
        Span { start: self, end: end.max(self) }
    }

    pub(crate) fn span(self, len: u64) -> Span {
        Span { start: self, end: self + len }
    }
}

/// Saturates, so that a sum of an archive's numbers lands past the end of the file instead of wrapping into it.
impl Add<u64> for Offset {
    type Output = Self;

    fn add(self, bytes: u64) -> Self {
        Self(self.0.saturating_add(bytes))
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A run of bytes in the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: Offset,
    pub(crate) end: Offset,
}

impl Span {
    pub(crate) fn len(self) -> u64 {
        self.end.0.saturating_sub(self.start.0)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The span's first `len` bytes, or all of it.
    pub(crate) fn head(self, len: u64) -> Self {
        self.start.span(len.min(self.len()))
    }

    /// What follows the span's first `len` bytes.
    pub(crate) fn skip(self, len: u64) -> Self {
        self.head(len).end.to(self.end)
    }
}

/// An entry's place in the central directory, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(pub(crate) u32);

impl EntryId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of an entry's two headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Local,
    Central,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Local, Self::Central];

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Local => Self::Central,
            Self::Central => Self::Local,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Central => "central",
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
