//! Mozilla's "optimized" layout, which Firefox's omni.ja has: four bytes that say how much to read ahead, the
//! directory, an end record, the entries, and the end record again.

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::source::Source;
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;
use crate::recover::relocate;

const DIRECTORY_AT: Offset = Offset(4);

pub(super) fn is_laid_out_so(source: &Source) -> Result<bool> {
    source.has_at(DIRECTORY_AT, signature::CENTRAL)
}

pub(super) fn reorder(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let source = wrapped.source;
    if !is_laid_out_so(source)? {
        return Ok(None);
    }
    let Some(last) = EndRecords::find(source)? else { return Ok(None) };
    let totals = last.totals();
    let span = source.clip(DIRECTORY_AT.span(totals.directory_size));
    if Offset(totals.directory_offset) != DIRECTORY_AT || !source.has_at(span.end, signature::END)? {
        return Ok(None);
    }
    let Some(first) = EndRecords::read(source, span.end)? else { return Ok(None) };
    wrapped.budget.admit_directory(span.len())?;
    let directory = Directory::walk(span.start, source.read(span)?, wrapped.budget)?;
    // In a file that is cut short, the first end record is the only one.
    let (entries_end, after) =
        if last.at > first.at { (last.start(), last.end()) } else { (source.whole().end, source.whole().end) };
    let entries = first.end().to(entries_end);
    let place = |_, offset: u64| offset.checked_sub(entries.start.0).map(Offset);
    let records = relocate::directory_and_end(&directory, &last, Offset(entries.len()), place)?;
    let trailing = after.to(source.whole().end);
    let reordered = Source::join([source.range(entries), records.range(records.whole()), source.range(trailing)]);
    Ok(Some(wrapped.becoming(reordered, Wrapping::DirectoryFirst, Evidence::Certain)))
}
