//! The file being written. Unchanged spans are joined and left to the kernel; small pieces are buffered.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::error::{Error, Result};
use crate::format::position::{Offset, Span};
use crate::read::source::{Source, View, Window};

const BUFFER_LEN: usize = 512 << 10;
/// From this length, a span is worth a system call of its own.
const LONG_SPAN: u64 = 64 << 10;

pub(super) struct Output<'a> {
    source: &'a Source,
    file: &'a File,
    window: Window,
    buffer: Vec<u8>,
    /// To be copied after the buffer's bytes.
    pending: Span,
    /// What the file has, without buffer and pending span.
    flushed: u64,
}

impl<'a> Output<'a> {
    pub(super) fn new(source: &'a Source, file: &'a File) -> Self {
        Self { source, file, window: Window::default(), buffer: Vec::new(), pending: Span::default(), flushed: 0 }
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
            return self.copy_directly(span);
        }
        if !span.is_empty() {
            self.buffer.extend_from_slice(&self.window.slide(self.source, span)?.read(span)?);
        }
        if self.buffer.len() >= BUFFER_LEN { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result {
        self.file.write_all(&self.buffer).map_err(Error::io("write the output"))?;
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    fn copy_directly(&mut self, span: Span) -> Result {
        let copied = match self.source {
            Source::File(file, _) => {
                let mut input: &File = file;
                input
                    .seek(SeekFrom::Start(span.start.0))
                    .and_then(|_| io::copy(&mut input.take(span.len()), &mut self.file))
            }
            Source::Memory(_) => io::copy(&mut View::of(self.source).reader(span), &mut self.file),
        };
        self.flushed += copied.map_err(Error::io("write the output"))?;
        // A copy ends early only when the input has shrunk.
        self.source.ensure_unchanged()
    }

    pub(super) fn finish(mut self) -> Result {
        self.settle()?;
        self.flush()?;
        self.source.ensure_unchanged()
    }
}
