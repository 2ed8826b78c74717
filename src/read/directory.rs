//! The central directory, held as its bytes. A header is parsed whenever it is asked for.

use crate::error::Result;
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::limits::Budget;

#[derive(Debug, Default)]
pub(crate) struct Directory {
    at: Offset,
    bytes: Vec<u8>,
    /// Where each header starts in `bytes`.
    starts: Vec<usize>,
    /// Where the last one ends.
    end: usize,
}

impl Directory {
    /// Takes headers from the start of `bytes` for as long as whole ones follow each other.
    pub(crate) fn walk(at: Offset, bytes: Vec<u8>, budget: &Budget) -> Result<Self> {
        let (mut starts, mut end) = (Vec::new(), 0);
        while bytes[end..].starts_with(signature::CENTRAL)
            && let Some(len) =
                RawHeader::stated_len(&bytes[end..], Side::Central).filter(|len| end + len <= bytes.len())
        {
            starts.push(end);
            budget.admit_entries(starts.len())?;
            end += len;
        }
        Ok(Self { at, bytes, starts, end })
    }

    /// Says where a directory that was put together in memory would stand.
    pub(crate) fn place_at(&mut self, at: Offset) {
        self.at = at;
    }

    /// Appends a header that is made up or was found elsewhere.
    pub(crate) fn push(&mut self, header: &RawHeader) -> EntryId {
        self.bytes.truncate(self.end);
        self.starts.push(self.end);
        header.write(&mut self.bytes);
        self.end = self.bytes.len();
        EntryId(self.starts.len() as u32 - 1)
    }

    /// Appends the headers of another directory that was put together in memory.
    pub(crate) fn append(&mut self, later: &Self) {
        self.starts.extend(later.starts.iter().map(|start| self.end + start));
        self.bytes.extend_from_slice(&later.bytes);
        self.end = self.bytes.len();
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = EntryId> + ExactSizeIterator + use<> {
        (0..self.len() as u32).map(EntryId)
    }

    /// The first entry whose name, as the central header has it, is wanted.
    pub(crate) fn find(&self, is_wanted: impl Fn(&[u8]) -> bool) -> Option<EntryId> {
        self.ids().find(|&id| is_wanted(self.name(id)))
    }

    /// The bytes that the headers take.
    pub(crate) fn span(&self) -> Span {
        self.at.span(self.end as u64)
    }

    /// What was read after the last header.
    pub(crate) fn rest(&self) -> &[u8] {
        &self.bytes[self.end..]
    }

    pub(crate) fn header_at(&self, id: EntryId) -> Offset {
        self.at + self.starts[id.index()] as u64
    }

    /// The entry whose header starts there.
    pub(crate) fn id_at(&self, at: Offset) -> Option<EntryId> {
        self.starts.binary_search_by_key(&at, |&start| self.at + start as u64).ok().map(|index| EntryId(index as u32))
    }

    #[inline]
    pub(crate) fn bytes_of(&self, id: EntryId) -> &[u8] {
        &self.bytes[self.starts[id.index()]..*self.starts.get(id.index() + 1).unwrap_or(&self.end)]
    }

    #[inline]
    pub(crate) fn name(&self, id: EntryId) -> &[u8] {
        RawHeader::name_in(self.bytes_of(id), Side::Central).unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn raw(&self, id: EntryId) -> RawHeader<'_> {
        RawHeader::parse(self.bytes_of(id), Side::Central).unwrap_or(RawHeader::empty(Side::Central))
    }

    #[inline]
    pub(crate) fn header(&self, id: EntryId) -> Header<'_> {
        self.raw(id).open(self.header_at(id))
    }
}
