//! Cheap access to many small records: a [`View`] is a source with one range already in memory, a [`Window`] owns the
//! buffer behind it, and a [`SpanReader`] streams one span to a decoder.

use std::borrow::Cow;
use std::cell::Cell;

use super::source::{self, Source};
use crate::error::Result;
use crate::format::position::{Offset, Span};

/// A source with one range of it already in memory, so that many small records cost one read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View<'a> {
    pub(crate) source: &'a Source,
    loaded: &'a [u8],
    loaded_at: Offset,
}

impl<'a> View<'a> {
    pub(crate) fn of(source: &'a Source) -> Self {
        Self { source, loaded: source.in_memory().unwrap_or_default(), loaded_at: Offset::START }
    }

    /// The span's bytes if they are in memory.
    #[inline]
    pub(crate) fn loaded(&self, span: Span) -> Option<&'a [u8]> {
        source::slice(self.loaded, self.loaded_at, span)
    }

    /// See [`Source::read`].
    #[inline(always)]
    pub(crate) fn read(&self, span: Span) -> Result<Cow<'a, [u8]>> {
        match self.loaded(span) {
            Some(bytes) => Ok(bytes.into()),
            None => self.source.read(span).map(Cow::from),
        }
    }

    #[inline(always)]
    pub(crate) fn has_at(&self, at: Offset, expected: &[u8]) -> Result<bool> {
        Ok(*self.read(at.span(expected.len() as u64))? == *expected)
    }

    pub(crate) fn reader(&self, span: Span) -> SpanReader<'a> {
        let span = self.source.clip(span);
        SpanReader { view: *self, start: span.start, left: span, buffer: Vec::new(), buffered: 0..0 }
    }

    /// Hands the span's bytes to `take`, in order.
    pub(crate) fn for_each_chunk(&self, span: Span, mut take: impl FnMut(&[u8]) -> Result) -> Result {
        let mut taken = Ok(());
        self.all_chunks(span, |chunk| {
            taken = take(chunk);
            taken.is_ok()
        })?;
        taken
    }

    /// Whether `test` holds for every chunk of the span, taken in order.
    pub(crate) fn all_chunks(&self, span: Span, mut test: impl FnMut(&[u8]) -> bool) -> Result<bool> {
        let mut reader = self.reader(span);
        loop {
            let chunk = reader.chunk()?;
            let len = chunk.len();
            if len == 0 || !test(chunk) {
                return Ok(len == 0);
            }
            reader.consume(len);
        }
    }

    /// The first place in `span` where `signature` stands and `accepts` the record that it opens, of which it is
    /// shown 32 bytes or what the span has.
    pub(crate) fn find(
        &self,
        span: Span,
        signature: &[u8; 4],
        accepts: impl Fn(Offset, &[u8]) -> bool,
    ) -> Result<Option<Offset>> {
        const CHUNK_LEN: u64 = 64 << 10;
        const SHOWN: u64 = 32;
        let mut rest = span;
        while !rest.is_empty() {
            let bytes = self.read(rest.head(CHUNK_LEN + SHOWN))?;
            let mut places = memchr::memmem::find_iter(&bytes, signature).take_while(|&at| (at as u64) < CHUNK_LEN);
            if let Some(at) = places.find(|&at| accepts(rest.start + at as u64, &bytes[at..])) {
                return Ok(Some(rest.start + at as u64));
            }
            rest = rest.skip(CHUNK_LEN);
        }
        Ok(None)
    }

    pub(crate) fn holds_any(&self, span: Span, signatures: &[&[u8; 4]]) -> Result<bool> {
        signatures
            .iter()
            .try_fold(false, |is_found, signature| Ok(is_found || self.find(span, signature, |_, _| true)?.is_some()))
    }

    pub(crate) fn is_zeros(&self, span: Span) -> Result<bool> {
        self.all_chunks(span, |chunk| chunk.iter().all(|&byte| byte == 0))
    }

    /// Whether `span` holds the same bytes as `other_span` does in `other`.
    pub(crate) fn equals(&self, span: Span, other: View, other_span: Span) -> Result<bool> {
        let mut failure = Ok(());
        let mut at = other_span.start;
        let same_chunk = |chunk: &[u8]| {
            let same = other.has_at(at, chunk).map_err(|error| failure = Err(error));
            at = at + chunk.len() as u64;
            same.unwrap_or(false)
        };
        let same = span.len() == other_span.len() && self.all_chunks(span, same_chunk)?;
        failure.map(|()| same)
    }
}

/// A buffer that keeps a range of a source in memory, to be viewed.
#[derive(Debug, Default)]
pub(crate) struct Window {
    buffer: Vec<u8>,
    span: Span,
}

impl Window {
    /// The caller bounds the span's length.
    pub(crate) fn load<'a>(&'a mut self, source: &'a Source, span: Span) -> Result<View<'a>> {
        if source.in_memory().is_none() {
            let span = source.clip(span);
            let len = span.len() as usize;
            if self.buffer.len() < len {
                self.buffer = vec![0; len];
            }
            self.span = Span::default();
            source.read_into(span.start, &mut self.buffer[..len])?;
            self.span = span;
        }
        Ok(self.view(source))
    }

    /// A view that has `span` in memory, if that is short. Reads ahead when the reading runs forward.
    #[inline]
    pub(crate) fn slide<'a>(&'a mut self, source: &'a Source, span: Span) -> Result<View<'a>> {
        const READ_AHEAD: u64 = 256 << 10;
        const PAGE: u64 = 4096;
        if span.start >= self.span.start && source.clip(span).end <= self.span.end {
            return Ok(self.view(source));
        }
        let forward = span.start >= self.span.start && span.start <= self.span.end + PAGE;
        let ahead = if forward { (2 * self.span.len()).clamp(PAGE, READ_AHEAD) } else { 0 };
        self.load(source, span.start.span(span.len().clamp(ahead, READ_AHEAD)))
    }

    #[inline]
    fn view<'a>(&'a self, source: &'a Source) -> View<'a> {
        match source.in_memory() {
            Some(_) => View::of(source),
            None => View { source, loaded: &self.buffer[..self.span.len() as usize], loaded_at: self.span.start },
        }
    }
}

/// Runs `work` with `span` in memory, in a buffer that the thread keeps from one call to the next.
pub(crate) fn with_loaded<T>(source: &Source, span: Span, work: impl FnOnce(View) -> Result<T>) -> Result<T> {
    thread_local! {
        static WINDOW: Cell<Window> = Cell::default();
    }
    let mut window = WINDOW.take();
    let result = window.load(source, span).and_then(work);
    WINDOW.set(window);
    result
}

/// Reads one span in order, and counts what its user takes.
pub(crate) struct SpanReader<'a> {
    view: View<'a>,
    start: Offset,
    left: Span,
    buffer: Vec<u8>,
    buffered: std::ops::Range<usize>,
}

impl SpanReader<'_> {
    /// Chunks start small and grow, so that a decoder that gives up at once has cost little.
    const CHUNK_LENS: std::ops::RangeInclusive<u64> = 1 << 10..=256 << 10;

    /// The next bytes; none at the end.
    pub(crate) fn chunk(&mut self) -> Result<&[u8]> {
        if self.buffered.is_empty() {
            let next = self.left.head((4 * self.consumed()).clamp(*Self::CHUNK_LENS.start(), *Self::CHUNK_LENS.end()));
            if let Some(bytes) = self.view.loaded(self.left).or_else(|| self.view.loaded(next)) {
                return Ok(bytes);
            }
            self.buffer.resize(next.len() as usize, 0);
            self.view.source.read_into(next.start, &mut self.buffer)?;
            self.buffered = 0..self.buffer.len();
        }
        Ok(&self.buffer[self.buffered.clone()])
    }

    fn consumed(&self) -> u64 {
        self.start.to(self.left.start).len()
    }

    pub(crate) fn left(&self) -> Span {
        self.left
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.left = self.left.skip(len as u64);
        self.buffered.start = (self.buffered.start + len).min(self.buffered.end);
    }
}
