//! The bytes that a rewrite drops. A fix is safe only if nothing is lost by it, and what zipfix cannot make sense of
//! may still mean something to someone. So the JSON report holds them all, found by comparing what was there with what
//! is planned.

use std::collections::HashSet;

use super::frame::Frame;
use crate::error::Result;
use crate::format::area::Block;
use crate::format::end::EndRecord;
use crate::format::header::Header;
use crate::format::position::Span;
use crate::io::view::View;
use crate::read::archive::Archive;

/// Bytes of the input that the output no longer has in that form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dropped {
    /// The name of the entry that they belong to or follow.
    pub(crate) entry: Option<String>,
    pub(crate) span: Span,
    /// `None` for a range outside the headers that is past [`MOST_KEPT`].
    pub(crate) bytes: Option<Vec<u8>>,
}

/// Trailing data can be gigabytes, and is dropped only under `--unsafe-fixes`. So much of one such range is kept.
const MOST_KEPT: u64 = 16 << 20;

/// The blocks, the tail and the comment that the `old` header has and the `new` one lacks, or has with other bytes.
pub(crate) fn from_header(old: &Header, new: Option<&Header>) -> Vec<Span> {
    let kept: HashSet<_> = new.iter().flat_map(|new| &new.extra.blocks).map(|block| (block.id, &*block.body)).collect();
    let lost = old.extra.blocks.iter().filter(|block| !kept.contains(&(block.id, &*block.body)));
    let mut spans: Vec<_> = lost.map(|block| block.at.span((Block::HEAD + block.body.len()) as u64)).collect();
    let tail = old.extra.tail_at.span(old.extra.tail.len() as u64);
    if new.is_none_or(|new| new.extra.tail != old.extra.tail) {
        spans.push(tail);
    }
    if new.is_none_or(|new| new.comment != old.comment) {
        spans.push(tail.end.span(old.comment.len() as u64));
    }
    spans
}

/// The parts of the archive's frame that the `new` one lacks.
pub(crate) fn from_frame(archive: &Archive, new: &Frame) -> Vec<Span> {
    let old = Frame::of(archive);
    let mut spans: Vec<_> =
        old.spans().into_iter().zip(new.spans()).filter(|(old, new)| old != new).map(|(old, _)| old).collect();
    if old.end.comment != new.end.comment {
        spans.push((archive.ends.at + EndRecord::FIXED_LEN).span(old.end.comment.len() as u64));
    }
    spans
}

/// Reads the bytes now, since a rewrite in place replaces their file.
pub(crate) fn read(view: View, entry: Option<&str>, spans: Vec<Span>) -> Result<Vec<Dropped>> {
    let read = |span: Span| {
        let bytes = (span.len() <= MOST_KEPT).then(|| view.read(span)).transpose()?;
        Ok(Dropped { entry: entry.map(str::to_owned), span, bytes: bytes.map(|bytes| bytes.into_owned()) })
    };
    spans.into_iter().filter(|span| !span.is_empty()).map(read).collect()
}
