//! What a plan writes that the input does not have: new data for entries, and entries for folders.

use crate::format::header::{Fields, RawHeader};
use crate::format::position::{EntryId, Side, Span};
use crate::io::source::Source;

/// The data that is written in place of some entries' own.
#[derive(Debug, Default)]
pub(crate) struct NewData {
    source: Option<Source>,
    /// Sorted by entry, and for each in the order of its data.
    spans: Vec<(EntryId, Span)>,
}

impl NewData {
    pub(crate) fn new(source: Source, mut spans: Vec<(EntryId, Span)>) -> Self {
        spans.sort_by_key(|(id, _)| *id);
        Self { source: Some(source), spans }
    }

    #[inline]
    pub(crate) fn of(&self, id: EntryId) -> impl Iterator<Item = (&Source, Span)> {
        let from = self.spans.partition_point(|(other, _)| *other < id);
        let own = self.spans[from..].iter().take_while(move |(other, _)| *other == id);
        own.filter_map(|(_, span)| Some((self.source.as_ref()?, *span)))
    }
}

/// An entry without data.
#[derive(Debug)]
pub(crate) struct NewFolder {
    /// The entry that it stands right before, in the file and in the directory. `None` puts it after them all.
    pub(crate) before: Option<EntryId>,
    pub(crate) name: Vec<u8>,
    /// Of its central header, but for the offset.
    pub(crate) fields: Fields,
}

impl NewFolder {
    pub(crate) fn header(&self, side: Side) -> RawHeader<'_> {
        RawHeader { fields: self.fields, name: &self.name, ..RawHeader::empty(side) }
    }
}
