//! HTTP's chunked transfer coding (RFC 9112, 7.1): each chunk follows a line with its size in hexadecimal.

use super::http;
use super::layer::{Evidence, Output, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::search::ForwardSearch;
use crate::io::source::Source;
use crate::io::view::Window;

const LINE_END: &[u8] = b"\r\n";
/// With any chunk extension. Amazon S3's holds a signature of 64 digits.
const LONGEST_LINE: u64 = 160;
/// The header lines that may follow the last chunk.
const LONGEST_TRAILER: u64 = 1024;

pub(super) fn join(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let source = wrapped.source;
    let mut reader = Reader { source, window: Window::default(), line_ends: ForwardSearch::new(source, LINE_END) };
    let (mut chunk, evidence) = match stated_chunk(wrapped.opening, Offset::START).filter(|chunk| !chunk.is_empty()) {
        Some(chunk) => (chunk, Evidence::Certain),
        None if let Some(chunk) = reader.chunk_without_size(wrapped.opening)? => (chunk, Evidence::Likely),
        None => return Ok(None),
    };
    let mut output = wrapped.output();
    while !chunk.is_empty() {
        let marker = match reader.marker_at(chunk.end)? {
            Some(next) => Some((chunk.end, next)),
            None => reader.find_marker(chunk)?,
        };
        let Some((end, next)) = marker else {
            // The file is cut short, perhaps within a marker.
            let rest = chunk.start.to(source.whole().end);
            reader.copy(if rest.len() <= chunk.len().saturating_add(8) { chunk } else { rest }, &mut output)?;
            return Ok(Some(wrapped.becoming(output.finish()?, Wrapping::Chunks, evidence)));
        };
        reader.copy(chunk.start.to(end), &mut output)?;
        chunk = next;
    }
    let trailer_len = http::headers_len(&source.read(chunk.end.span(LONGEST_TRAILER))?).unwrap_or(0);
    reader.copy((chunk.end + trailer_len as u64).to(source.whole().end), &mut output)?;
    Ok(Some(wrapped.becoming(output.finish()?, Wrapping::Chunks, evidence)))
}

/// Where the data lies, by the size line that `bytes`, which stand at `at`, start with.
fn stated_chunk(bytes: &[u8], at: Offset) -> Option<Span> {
    let bytes = &bytes[..bytes.len().min(LONGEST_LINE as usize)];
    let (digits, rest) = bytes.split_at(bytes.iter().position(|byte| !byte.is_ascii_hexdigit())?);
    let size = u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
    let (extension, rest) = rest.split_at(rest.iter().position(|&byte| !byte.is_ascii_graphic() && byte != b' ')?);
    let is_size_line = rest.starts_with(LINE_END) && matches!(extension.trim_ascii_start(), [] | [b';', ..]);
    is_size_line.then(|| (at + (digits.len() + extension.len() + LINE_END.len()) as u64).span(size))
}

struct Reader<'a> {
    source: &'a Source,
    window: Window,
    line_ends: ForwardSearch<'a>,
}

impl Reader<'_> {
    /// The next chunk, if the line end that closes one and a size line stand at `at`.
    fn marker_at(&mut self, at: Offset) -> Result<Option<Span>> {
        let span = at.span(LONGEST_LINE);
        let bytes = self.window.slide(self.source, span)?.read(span)?;
        Ok(bytes.strip_prefix(LINE_END).and_then(|line| stated_chunk(line, at + LINE_END.len() as u64)))
    }

    /// The first chunk of a file that has lost its start: up to a marker that leads to another.
    fn chunk_without_size(&mut self, opening: &[u8]) -> Result<Option<Span>> {
        for at in memchr::memmem::find_iter(opening, LINE_END).filter(|&at| at > 0).map(|at| Offset(at as u64)) {
            if let Some(next) = self.marker_at(at)?
                && !next.is_empty()
                && self.marker_at(next.end)?.is_some()
            {
                return Ok(Some(Offset::START.to(at)));
            }
        }
        Ok(None)
    }

    /// Where a chunk that has lost or gained bytes ends, and the next one. The archive's own bytes may look like a
    /// marker, so one counts only if its size leads to another, or is that of the `damaged` chunk.
    fn find_marker(&mut self, damaged: Span) -> Result<Option<(Offset, Span)>> {
        let mut from = damaged.start;
        while let Some(at) = self.line_ends.next(from)? {
            if let Some(next) = self.marker_at(at)? {
                let is_confirmed = if next.is_empty() {
                    next.end + LONGEST_TRAILER >= self.source.whole().end
                } else {
                    next.len() == damaged.len() || self.marker_at(next.end)?.is_some()
                };
                if is_confirmed {
                    return Ok(Some((at, next)));
                }
            }
            from = at + 1;
        }
        Ok(None)
    }

    fn copy(&mut self, span: Span, output: &mut Output) -> Result {
        self.window.slide(self.source, span)?.for_each_chunk(span, |bytes| output.write(bytes))
    }
}
