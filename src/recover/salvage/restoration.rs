//! How a salvaged archive differs from its file, for the report.

use crate::format::position::{EntryId, Offset, Side, Span};
use crate::recover::correct::Correction;

/// One way in which a salvaged archive differs from its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Restoration {
    /// The directory and the end record are made anew. So many central headers had to be made from local ones.
    Directory {
        made_up: u64,
    },
    /// The entry's header on this side was gone or wrong.
    Header(EntryId, Side),
    Data(EntryId, Correction),
    /// No saved entry accounts for these bytes.
    LeftOut(Span),
    /// These bytes are an earlier attempt at the same download.
    FirstAttempt(Span),
    /// The archive's comment, at this offset, would make the new archive ambiguous.
    CommentLeftOut(Offset),
}
