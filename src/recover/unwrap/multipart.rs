//! The body of a form upload (RFC 7578), of which the archive is one part.

use memchr::memmem;

use super::http;
use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::format::{signature, text};
use crate::io::search::ForwardSearch;
use crate::io::view::View;

/// RFC 2046 allows 70 bytes.
const LONGEST_BOUNDARY: usize = 200;
const LONGEST_HEADERS: u64 = 4096;
/// What follows so many parts is taken for the content of the last.
const MOST_PARTS: usize = 1024;
/// A part that is longer is no mere form field, even if it has no file name.
const LONGEST_FIELD: u64 = 4096;

struct Part {
    content: Span,
    is_file: bool,
    file_name: Option<String>,
}

pub(super) fn take_file(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let parts = parts(wrapped)?;
    let Some(largest) = parts.iter().map(|part| part.content).max_by_key(|content| content.len()) else {
        return Ok(None);
    };
    // If several archives were sent, they are kept one after the other, so that none is lost unseen.
    let mut archives = Vec::new();
    for part in &parts {
        // What follows the closing delimiter may be a second form, with a boundary of its own.
        let is_rest = part.content.end == wrapped.source.whole().end && part.file_name.is_none();
        let reach = if is_rest { part.content } else { part.content.head(4) };
        if View::of(wrapped.source).holds_any(reach, &[signature::LOCAL])? {
            archives.push(part.content);
        }
    }
    // Without any, the archive has another wrapping or has lost its start.
    let keep = if archives.is_empty() { vec![largest] } else { archives };
    let mut unwrapped = wrapped.keeping(&keep, Wrapping::Multipart, Evidence::Certain);
    let other_files = parts.into_iter().filter(|part| part.is_file && !keep.contains(&part.content));
    unwrapped.layer.other_files = other_files.map(|part| part.file_name).collect();
    Ok(Some(unwrapped))
}

/// The value of `filename=` in a part's headers, with or without quotes.
fn file_name(headers: &[u8]) -> Option<String> {
    let value = &headers[memmem::find(&headers.to_ascii_lowercase(), b"filename")?..];
    let value = &value[memchr::memchr(b'=', value)? + 1..];
    let name = match value.strip_prefix(b"\"") {
        Some(quoted) => quoted.split(|&byte| byte == b'"').next(),
        None => value.split(|byte| b";\r\n".contains(byte)).next(),
    };
    name.map(|name| text::unstated(name).into_owned())
}

fn parts(wrapped: &Wrapped) -> Result<Vec<Part>> {
    let (source, mut parts) = (wrapped.source, Vec::new());
    let first_line = wrapped.opening.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let (boundary, line_end) = first_line.split_at(first_line.trim_ascii_end().len());
    if !boundary.starts_with(b"--") || !(3..=LONGEST_BOUNDARY).contains(&boundary.len()) || line_end.len() > 4 {
        return Ok(parts);
    }
    let delimiter = [line_end, boundary].concat();
    let mut search = ForwardSearch::new(source, &delimiter);
    let mut after_boundary = Offset(boundary.len() as u64);
    while let Some(rest) = source.read(after_boundary.span(LONGEST_HEADERS))?.strip_prefix(line_end)
        && let Some(len) = http::headers_len(rest)
    {
        let headers = rest[..len].to_ascii_lowercase();
        if parts.is_empty() && memmem::find(&headers, b"content-").is_none() {
            break;
        }
        let start = after_boundary + (line_end.len() + len) as u64;
        let next = if parts.len() < MOST_PARTS { search.next(start)? } else { None };
        let content = start.to(next.unwrap_or(source.whole().end));
        let file_name = file_name(&rest[..len]);
        parts.push(Part {
            content,
            is_file: content.len() > if file_name.is_some() { 0 } else { LONGEST_FIELD },
            file_name,
        });
        after_boundary = content.end + delimiter.len() as u64;
    }
    // The closing delimiter ends in `--`. Anything long after it, or after a part whose headers are damaged, is a
    // part too.
    let rest = after_boundary.to(source.whole().end);
    if !parts.is_empty() && rest.len() > LONGEST_BOUNDARY as u64 {
        parts.push(Part { content: rest, is_file: true, file_name: None });
    }
    Ok(parts)
}
