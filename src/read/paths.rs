//! Names as paths: what two names must share to be one file.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use unicode_normalization::UnicodeNormalization;

/// Backslashes count, since readers on Windows split at them.
pub(crate) fn segments(name: &str) -> impl Iterator<Item = &str> {
    name.split(['/', '\\'])
}

pub(crate) fn is_directory(name: &str) -> bool {
    name.ends_with(['/', '\\'])
}

pub(crate) fn has_drive(name: &str) -> bool {
    matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

pub(crate) fn is_absolute(name: &str) -> bool {
    name.starts_with(['/', '\\']) || has_drive(name) && name[2..].starts_with(['/', '\\'])
}

pub(crate) fn has_traversal(name: &str) -> bool {
    name.contains("..") && segments(name).any(|segment| segment == "..")
}

/// Stands for a path without `.`, `..` and doubled slashes, in one Unicode normal form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PathKey {
    /// The same for paths that differ only in case.
    pub(crate) folded: u64,
    pub(crate) exact: u64,
}

impl PathKey {
    #[inline]
    pub(crate) fn child(self, segment: &str) -> Self {
        let hash = |text: &str| FixedState::default().hash_one(text);
        let is_folded = segment.bytes().fold(true, |all, byte| all & byte.is_ascii() & !byte.is_ascii_uppercase());
        let (exact, folded) = if is_folded {
            (hash(segment), None)
        } else if segment.is_ascii() {
            (hash(segment), Some(segment.to_ascii_lowercase()))
        } else {
            let folded = caseless::default_case_fold_str(&segment.nfd().collect::<String>());
            (hash(&segment.nfc().collect::<String>()), Some(folded.nfc().collect()))
        };
        let chained = |parent: u64, child: u64| FixedState::default().hash_one((parent, child));
        Self { folded: chained(self.folded, folded.as_deref().map_or(exact, hash)), exact: chained(self.exact, exact) }
    }
}

/// The keys of a path and of the folders above it, outermost first. Each is made from the one before,
/// so a deep path costs no more than its length.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trail(pub(crate) Vec<PathKey>);

impl Trail {
    pub(crate) fn of(name: &str) -> Self {
        let mut trail = Self::default();
        segments(name).for_each(|segment| _ = trail.step(segment));
        trail
    }

    /// The key of the path so far; for the root, the default.
    pub(crate) fn key(&self) -> PathKey {
        self.0.last().copied().unwrap_or_default()
    }

    /// Follows one segment. `false` if that would leave the root.
    pub(crate) fn step(&mut self, segment: &str) -> bool {
        match segment {
            "" | "." => {}
            ".." => return self.0.pop().is_some(),
            _ => self.0.push(self.key().child(segment)),
        }
        true
    }
}

/// Linux's PATH_MAX. No system makes a link with a longer target.
pub(crate) const LONGEST_LINK_TARGET: u64 = 4096;
