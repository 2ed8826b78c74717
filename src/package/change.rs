//! What a rewrite does to the entries, in the terms in which a list speaks of them.

use std::collections::HashMap;

use super::scan::Scanned;

/// What becomes of one entry that does not stay as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Removed,
    Kept {
        /// It may be the old one.
        new_name: String,
        /// `None` if the content stays.
        new_content: Option<NewContent>,
    },
}

impl Change {
    pub(crate) fn keeps_content(&self) -> bool {
        matches!(self, Self::Kept { new_content: None, .. })
    }
}

/// A list may state the new content only if it was true of the old, so both are known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NewContent {
    pub(crate) old: Scanned,
    pub(crate) new: Scanned,
}

/// By the name that the entry has before the rewrite.
pub(crate) type Changes = HashMap<String, Change>;
