//! What the writer is to make: which bytes to copy, in what order, with which edits.

use super::patch::Patches;
use crate::format::blocks::alignment::Alignment;
use crate::format::end::{EndRecord, Locator, Zip64EndRecord};
use crate::format::position::{EntryId, Span};
use crate::read::archive::{Archive, Shift};

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) frame: Frame,
    pub(crate) patches: Patches,
    /// The new order of both entries and directory.
    pub(crate) order: Option<Vec<EntryId>>,
    /// Sorted by id.
    pub(crate) alignments: Vec<(EntryId, Alignment)>,
    /// Padding is laid anew even where the old would do.
    pub(crate) least_padding: bool,
}

impl Plan {
    #[inline]
    pub(crate) fn alignment(&self, id: EntryId) -> Option<Alignment> {
        self.alignments.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| self.alignments[index].1)
    }
}

/// Everything around the entries and the directory. A span is copied; an empty one is gone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub(crate) prefix: Span,
    /// A part of the prefix that is written as zeros.
    pub(crate) blanked: Span,
    /// Kept only while the rule against it is ignored.
    pub(crate) shift: Shift,
    pub(crate) signing_block: Span,
    pub(crate) directory_signature: Span,
    pub(crate) after_directory: Span,
    pub(crate) zip64: Option<Zip64Frame>,
    /// The writer fills in the totals. With Zip64, a member that is a sentinel stays one.
    pub(crate) end: EndRecord,
    pub(crate) trailing: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Zip64Frame {
    pub(crate) record: Zip64EndRecord,
    pub(crate) extensible: Span,
    pub(crate) locator: Locator,
}

impl Default for Zip64Frame {
    fn default() -> Self {
        Self { record: Zip64EndRecord::plain(), extensible: Span::default(), locator: Locator::SINGLE_DISK }
    }
}

impl Frame {
    /// The frame as the archive has it.
    pub(crate) fn of(archive: &Archive) -> Self {
        let ends = &archive.ends;
        let locator = ends.locator.unwrap_or(Locator::SINGLE_DISK);
        Self {
            prefix: archive.prefix,
            blanked: Span::default(),
            shift: archive.shift,
            signing_block: archive.signing_block,
            directory_signature: archive.directory_signature,
            after_directory: archive.after_directory,
            zip64: ends.zip64.map(|zip64| Zip64Frame { record: zip64.record, extensible: zip64.extensible, locator }),
            end: ends.record.clone(),
            trailing: archive.trailing,
        }
    }

    pub(crate) fn drop_prefix(&mut self) {
        (self.prefix, self.blanked, self.shift) = Default::default();
    }
}
