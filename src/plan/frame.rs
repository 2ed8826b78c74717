//! The frame is everything around the entries and the directory: the prefix, signatures, end records and trailing
//! bytes. The passes over the whole archive edit it, and the writer writes it as it is left.

use crate::format::end::{EndRecord, Locator, Totals, Zip64EndRecord};
use crate::format::position::Span;
use crate::read::archive::{Archive, Shift};

/// Each span is copied from the input; an empty one is gone.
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
    pub(crate) misstated: MisstatedTotals,
    pub(crate) trailing: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Zip64Frame {
    pub(crate) record: Zip64EndRecord,
    pub(crate) extensible: Span,
    /// `None` while the archive lacks one and the fix for that is not wanted.
    pub(crate) locator: Option<Locator>,
    pub(crate) locator_error: Misstatement,
    /// Of the classic end record, against this one.
    pub(crate) classic_errors: MisstatedTotals,
}

impl Default for Zip64Frame {
    fn default() -> Self {
        Self {
            record: Zip64EndRecord::plain(),
            extensible: Span::default(),
            locator: Some(Locator::SINGLE_DISK),
            locator_error: Misstatement::NONE,
            classic_errors: MisstatedTotals::default(),
        }
    }
}

impl Frame {
    /// The frame as the archive has it.
    pub(crate) fn of(archive: &Archive) -> Self {
        let ends = &archive.ends;

        Self {
            prefix: archive.prefix,
            blanked: Span::default(),
            shift: archive.shift,
            signing_block: archive.signing_block,
            directory_signature: archive.directory_signature,
            after_directory: archive.after_directory,
            zip64: ends.zip64.map(|zip64| Zip64Frame {
                record: zip64.record,
                extensible: zip64.extensible,
                locator: ends.locator,
                ..Zip64Frame::default()
            }),
            end: ends.record.clone(),
            misstated: MisstatedTotals::between(ends.totals(), archive.true_totals()),
            trailing: archive.trailing,
        }
    }

    /// Whether it has Zip64 end records that say nothing which the classic one could not.
    pub(crate) fn has_needless_zip64(&self, archive: &Archive) -> bool {
        !archive.ends.totals().need_zip64() && self.zip64.is_some_and(|zip64| zip64.extensible.is_empty())
    }

    /// The spans that the writer copies from outside the entries and the directory.
    pub(crate) fn spans(&self) -> [Span; 6] {
        let extensible = self.zip64.map_or(Span::default(), |zip64| zip64.extensible);
        [self.prefix, self.signing_block, self.directory_signature, self.after_directory, extensible, self.trailing]
    }

    pub(crate) fn drop_prefix(&mut self) {
        (self.prefix, self.blanked, self.shift) = Default::default();
    }
}

/// By how much a stated number is off.
///
/// The writer works out every offset and count anew, and would so correct a wrong one that nobody asked it to. A fault
/// whose fix is not wanted is therefore carried as this difference, and written again.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Misstatement(i128);

impl Misstatement {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn between(stated: u64, actual: u64) -> Self {
        Self(i128::from(stated) - i128::from(actual))
    }

    pub(crate) fn applied_to(self, actual: u64) -> u64 {
        u64::try_from((i128::from(actual) + self.0).max(0)).unwrap_or(u64::MAX)
    }
}

/// A [`Misstatement`] for each member of [`Totals`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MisstatedTotals {
    pub(crate) disk: Misstatement,
    pub(crate) directory_disk: Misstatement,
    pub(crate) entries_on_disk: Misstatement,
    pub(crate) entries: Misstatement,
    pub(crate) directory_size: Misstatement,
    pub(crate) directory_offset: Misstatement,
}

impl MisstatedTotals {
    pub(crate) fn between(stated: Totals, actual: Totals) -> Self {
        Self {
            disk: Misstatement::between(stated.disk, actual.disk),
            directory_disk: Misstatement::between(stated.directory_disk, actual.directory_disk),
            entries_on_disk: Misstatement::between(stated.entries_on_disk, actual.entries_on_disk),
            entries: Misstatement::between(stated.entries, actual.entries),
            directory_size: Misstatement::between(stated.directory_size, actual.directory_size),
            directory_offset: Misstatement::between(stated.directory_offset, actual.directory_offset),
        }
    }

    pub(crate) fn applied_to(self, actual: Totals) -> Totals {
        Totals {
            disk: self.disk.applied_to(actual.disk),
            directory_disk: self.directory_disk.applied_to(actual.directory_disk),
            entries_on_disk: self.entries_on_disk.applied_to(actual.entries_on_disk),
            entries: self.entries.applied_to(actual.entries),
            directory_size: self.directory_size.applied_to(actual.directory_size),
            directory_offset: self.directory_offset.applied_to(actual.directory_offset),
        }
    }
}
