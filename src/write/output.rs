//! The file being written. Unchanged spans are joined and left to the kernel; small pieces are buffered.

use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::sink::Sink;
use crate::io::source::Source;
use crate::io::view::{View, Window};

const BUFFER_LEN: usize = 512 << 10;
/// From this length, a span is worth a system call of its own.
const LONG_SPAN: u64 = 64 << 10;

pub(super) struct Output<'a> {
    source: &'a Source,
    sink: Sink<'a>,
    window: Window,
    buffer: Vec<u8>,
    /// To be copied after the buffer's bytes.
    pending: Span,
    /// What the file has, without buffer and pending span.
    flushed: u64,
}

impl<'a> Output<'a> {
    pub(super) fn new(source: &'a Source, sink: Sink<'a>) -> Self {
        Self { source, sink, window: Window::default(), buffer: Vec::new(), pending: Span::default(), flushed: 0 }
    }

    /// Where the next byte goes.
    #[inline]
    pub(super) fn position(&self) -> Offset {
        Offset(self.flushed + self.buffer.len() as u64 + self.pending.len())
    }

    #[inline]
    pub(super) fn copy(&mut self, span: Span) -> Result {
        if span.start == self.pending.end {
            self.pending.end = span.end;
        } else if !span.is_empty() {
            self.settle()?;
            self.pending = span;
        }
        Ok(())
    }

    /// Copies from another source than the original.
    pub(super) fn copy_from(&mut self, source: &Source, span: Span) -> Result {
        self.settle()?;
        if span.len() < LONG_SPAN {
            self.buffer.extend_from_slice(&View::of(source).read(span)?);
            return Ok(());
        }
        self.flush()?;
        self.flushed += span.len();
        self.sink.copy(source, span)
    }

    /// The buffer, for appending to.
    #[inline]
    pub(super) fn buffer(&mut self) -> Result<&mut Vec<u8>> {
        self.settle()?;
        Ok(&mut self.buffer)
    }

    /// The buffer, and a view of the source that has the start of `span` in memory.
    #[inline]
    pub(super) fn buffer_and_view(&mut self, span: Span) -> Result<(&mut Vec<u8>, View<'_>)> {
        self.settle()?;
        let wanted = if span.len() < LONG_SPAN { span } else { span.head(1024) };
        Ok((&mut self.buffer, self.window.slide(self.source, wanted)?))
    }

    #[inline]
    fn settle(&mut self) -> Result {
        let span = std::mem::take(&mut self.pending);
        if span.len() >= LONG_SPAN {
            self.flush()?;
            self.flushed += span.len();
            return self.sink.copy(self.source, span);
        }
        if !span.is_empty() {
            self.buffer.extend_from_slice(&self.window.slide(self.source, span)?.read(span)?);
        }
        if self.buffer.len() >= BUFFER_LEN { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result {
        self.sink.write(&self.buffer)?;
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result {
        self.settle()?;
        self.flush()?;
        self.source.ensure_unchanged()
    }
}
