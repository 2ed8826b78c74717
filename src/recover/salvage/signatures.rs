//! Finds the record signatures in a file.

use std::borrow::Cow;

use memchr::memmem;

use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::io::source::Source;
use crate::io::view::Window;

/// A signature, and where it is.
pub(super) type Mark = (Offset, [u8; 4]);

/// The record signatures in a file, from front to back.
pub(super) struct Signatures<'a> {
    source: &'a Source,
    window: Window,
    finder: memmem::Finder<'static>,
    /// The stretch last searched, and the signature that ended it.
    searched: Option<(Offset, Option<Mark>)>,
    /// The same for local headers alone.
    searched_for_local: Option<(Offset, Option<Offset>)>,
}

impl<'a> Signatures<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self {
            source,
            window: Window::default(),
            finder: memmem::Finder::new(b"PK"),
            searched: None,
            searched_for_local: None,
        }
    }

    pub(super) fn next(&mut self, from: Offset) -> Result<Option<Mark>> {
        match self.searched {
            Some((start, found)) if start <= from && found.is_none_or(|(at, _)| from <= at) => Ok(found),
            _ => {
                let found = self.within(
                    from.to(self.source.whole().end),
                    &[signature::LOCAL, signature::CENTRAL, signature::END],
                )?;
                Ok(self.searched.insert((from, found)).1)
            }
        }
    }

    pub(super) fn next_local(&mut self, from: Offset) -> Result<Option<Offset>> {
        match self.searched_for_local {
            Some((start, found)) if start <= from && found.is_none_or(|at| from <= at) => Ok(found),
            _ => {
                let found = self.within(from.to(self.source.whole().end), &[signature::LOCAL])?;
                Ok(self.searched_for_local.insert((from, found.map(|(at, _)| at))).1)
            }
        }
    }

    pub(super) fn read(&mut self, span: Span) -> Result<Cow<'_, [u8]>> {
        self.window.slide(self.source, span)?.read(span)
    }

    /// The first of `wanted` that starts in `span`.
    pub(super) fn within(&mut self, mut span: Span, wanted: &[&[u8; 4]]) -> Result<Option<Mark>> {
        const CHUNK_LEN: u64 = 2048;
        while !span.is_empty() {
            let entry = span.start.span(span.len().min(CHUNK_LEN) + 3);
            let bytes = self.window.slide(self.source, entry)?.read(entry)?;
            let mut candidates = self.finder.find_iter(&bytes).filter_map(|at| Some((at, *bytes[at..].first_chunk()?)));
            if let Some((at, found)) = candidates.find(|(_, found)| wanted.contains(&found)) {
                return Ok(Some((span.start + at as u64, found)));
            }
            span = span.skip(CHUNK_LEN);
        }
        Ok(None)
    }
}
