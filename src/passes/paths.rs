//! Names as paths: what two names must share to be one file.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use unicode_normalization::UnicodeNormalization;

/// Backslashes count, since readers on Windows split at them.
pub(super) fn segments(name: &str) -> impl Iterator<Item = &str> {
    name.split(['/', '\\'])
}

pub(super) fn is_directory(name: &str) -> bool {
    name.ends_with(['/', '\\'])
}

pub(super) fn has_drive(name: &str) -> bool {
    matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

pub(super) fn is_absolute(name: &str) -> bool {
    name.starts_with(['/', '\\']) || has_drive(name) && name[2..].starts_with(['/', '\\'])
}

pub(super) fn has_traversal(name: &str) -> bool {
    name.contains("..") && segments(name).any(|segment| segment == "..")
}

/// Stands for a path without `.`, `..` and doubled slashes, in one Unicode normal form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PathKey {
    /// The same for paths that differ only in case.
    pub(super) folded: u64,
    pub(super) exact: u64,
}

impl PathKey {
    #[inline]
    pub(super) fn child(self, segment: &str) -> Self {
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
pub(super) struct Trail(pub(super) Vec<PathKey>);

impl Trail {
    pub(super) fn of(name: &str) -> Self {
        let mut trail = Self::default();
        segments(name).for_each(|segment| _ = trail.step(segment));
        trail
    }

    /// The key of the path so far; for the root, the default.
    pub(super) fn key(&self) -> PathKey {
        self.0.last().copied().unwrap_or_default()
    }

    /// Follows one segment. `false` if that would leave the root.
    pub(super) fn step(&mut self, segment: &str) -> bool {
        match segment {
            "" | "." => {}
            ".." => return self.0.pop().is_some(),
            _ => self.0.push(self.key().child(segment)),
        }
        true
    }
}
