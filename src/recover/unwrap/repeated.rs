//! A byte range that stands twice in a row, because a download was resumed from too far back. The end record says how
//! long it is. In a file that has lost that record too, salvage leaves such a range out entry by entry.

use memchr::memmem;

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::end::EndRecord;
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::archive::Archive;
use crate::read::end_records::EndRecords;
use crate::recover::correct::doubled;

pub(super) fn leave_out(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    /// Shorter ranges stand twice in sound data too.
    const LEAST_LEN: u64 = 32;
    let (source, whole) = (wrapped.source, wrapped.source.whole());
    let Some(excess) = excess(wrapped)?.filter(|&excess| excess >= LEAST_LEN && excess < whole.len() / 2) else {
        return Ok(None);
    };
    let Some(copy) = doubled::second_copy(source, whole, excess)? else { return Ok(None) };
    // A file that starts again from its first byte is told of in other words.
    if copy.start == Offset(excess) || is_uniform(source, copy)? {
        return Ok(None);
    }
    let kept = [whole.start.to(copy.start), copy.end.to(whole.end)];
    let inner = Source::join(kept.map(|span| source.range(span)));
    let Ok(archive) = Archive::open(&inner, wrapped.budget)? else { return Ok(None) };
    for &at in &archive.local_offsets {
        if !inner.has_at(at, signature::LOCAL)? {
            return Ok(None);
        }
    }
    Ok(Some(wrapped.becoming(inner, Wrapping::Repeated, Evidence::Weak)))
}

/// By how many bytes the end record stands later than it says, in a file that has no prefix to account for them.
fn excess(wrapped: &Wrapped) -> Result<Option<u64>> {
    let whole = wrapped.source.whole();
    let tail = whole.skip(whole.len().saturating_sub(EndRecord::MAX_LEN));
    if !wrapped.opening.starts_with(signature::LOCAL) {
        return Ok(None);
    }
    let Some(at) = memmem::rfind(&wrapped.source.read(tail)?, signature::END) else { return Ok(None) };
    let ends = EndRecords::read(wrapped.source, tail.start + at as u64)?;
    Ok(ends.and_then(|ends| Some(ends.adjacent_directory()?.back(ends.totals().directory_offset)?.0)))
}

/// A run of zeros repeats itself at any distance, and so shows nothing.
fn is_uniform(source: &Source, span: Span) -> Result<bool> {
    let first = source.read(span.head(1))?;
    View::of(source).all_chunks(span, |bytes| bytes.iter().all(|byte| first.contains(byte)))
}
