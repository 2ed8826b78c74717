//! Findings, and the edits that they carry.
//!
//! A pass reports a fault with [`found!`], which says whether its fix is wanted, and then edits a draft of the entry or
//! the frame right there. `check` makes the same edits as `normalize` and throws the result away, so the two cannot
//! disagree, and no fault is reported that is only the echo of an earlier one. What the edits leave is the [`Plan`].

/// Reports a finding, and is `true` if its fix is to be applied. The message is formatted only if it will be shown.
macro_rules! found {
    ($cx:expr, $rule:expr, $location:expr, $fix:expr, $($message:tt)+) => {
        $cx.report($rule, $location, $fix, format_args!($($message)+))
    };
}

pub(crate) mod additions;
pub(crate) mod alignment;
pub(crate) mod computed_layout;
pub(crate) mod context;
pub(crate) mod draft;
pub(crate) mod dropped;
pub(crate) mod findings;
pub(crate) mod fix;
pub(crate) mod frame;
pub(crate) mod location;
pub(crate) mod log;
pub(crate) mod members;
pub(crate) mod order;
pub(crate) mod patch;
pub(crate) mod recode;
pub(crate) mod removal;
pub(crate) mod rename;
pub(crate) mod setting;
pub(crate) mod special_entries;
pub(crate) mod stamped;
pub(crate) mod texts;
pub(crate) mod zip64_form;

use std::ops::Range;

use self::additions::{NewData, NewEntry};
use self::computed_layout::ComputedLayout;
use self::frame::Frame;
use self::patch::Patches;
use self::special_entries::Marker;
use crate::format::blocks::alignment::{Alignment, Filler};
use crate::format::position::EntryId;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) frame: Frame,
    pub(crate) patches: Patches,
    pub(crate) new_data: NewData,
    /// Sorted by the entry that they stand before.
    pub(crate) new_entries: Vec<NewEntry>,
    /// The lists that the plan itself keeps true. Any other must not name an entry that changes.
    pub(crate) updated_lists: Vec<EntryId>,
    /// The new order of both entries and directory.
    pub(crate) order: Option<Vec<EntryId>>,
    /// Sorted by id.
    pub(crate) alignments: Vec<(EntryId, Alignment)>,
    /// Padding is laid anew even where the old would do.
    pub(crate) least_padding: bool,
    pub(crate) filler: Filler,
    pub(crate) marker: Option<Marker>,
    pub(crate) computed_layout: ComputedLayout,
    /// A member that holds the offsets of the others, so that none may move.
    pub(crate) offset_index: Option<EntryId>,
}

impl Plan {
    #[inline]
    pub(crate) fn new_entries_before(&self, id: Option<EntryId>) -> Range<usize> {
        self.new_entries.partition_point(|new| new.before < id)
            ..self.new_entries.partition_point(|new| new.before <= id)
    }

    #[inline]
    pub(crate) fn alignment(&self, id: EntryId) -> Option<Alignment> {
        self.alignments.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| self.alignments[index].1)
    }
}
