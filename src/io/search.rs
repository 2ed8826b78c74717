//! Finds the places of a byte string in a source, from front to back, reading each byte once.

use memchr::memmem::Finder;

use super::source::Source;
use crate::error::Result;
use crate::format::position::Offset;

pub(crate) struct ForwardSearch<'a> {
    source: &'a Source,
    finder: Finder<'a>,
    chunk: Vec<u8>,
    chunk_at: Offset,
}

impl<'a> ForwardSearch<'a> {
    const CHUNK_LEN: u64 = 256 << 10;

    pub(crate) fn new(source: &'a Source, needle: &'a [u8]) -> Self {
        Self { source, finder: Finder::new(needle), chunk: Vec::new(), chunk_at: Offset::START }
    }

    /// The first place at or after `from`.
    pub(crate) fn next(&mut self, mut from: Offset) -> Result<Option<Offset>> {
        let needle_len = self.finder.needle().len() as u64;
        while from + needle_len <= self.source.whole().end {
            if from < self.chunk_at || from + needle_len > self.chunk_at + self.chunk.len() as u64 {
                (self.chunk, self.chunk_at) = (self.source.read(from.span(Self::CHUNK_LEN + needle_len))?, from);
            }
            let rest = &self.chunk[self.chunk_at.to(from).len() as usize..];
            match self.finder.find(rest) {
                Some(found) => return Ok(Some(from + found as u64)),
                // The needle may lie across the chunk's end.
                None => from = from + (rest.len() as u64 + 1 - needle_len),
            }
        }
        Ok(None)
    }
}
