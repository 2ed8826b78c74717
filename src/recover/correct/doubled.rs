//! A byte range that stands twice in a row, because a download was resumed from too far back.

use crate::error::Result;
use crate::format::position::Span;
use crate::io::source::Source;

/// The data without a range of `excess` bytes that repeats the bytes before it.
pub(super) fn leave_out(source: &Source, data: Span, excess: u64) -> Result<Option<Source>> {
    let without = |copy: Span| [data.start.to(copy.start), copy.end.to(data.end)].map(|span| source.range(span));
    Ok(second_copy(source, data, excess)?.map(|copy| Source::join(without(copy))))
}

/// The data is compared with itself, `excess` bytes further on. A doubled range shows as a run of that many equal
/// bytes. For a short one, such runs are common in stored data, so the longest counts.
pub(crate) fn second_copy(source: &Source, data: Span, excess: u64) -> Result<Option<Span>> {
    const CHUNK_LEN: u64 = 64 << 10;
    let (mut rest, mut run) = (data.head(data.len() - excess), 0);
    let (mut longest, mut longest_end) = (0, data.start);
    while !rest.is_empty() {
        let chunk = rest.head(CHUNK_LEN);
        let (here, there) = (source.read(chunk)?, source.read((chunk.start + excess).span(chunk.len()))?);
        for (passed, (a, b)) in (1..).zip(here.iter().zip(&there)) {
            run = if a == b { run + 1 } else { 0 };
            if run > longest {
                (longest, longest_end) = (run, chunk.start + passed);
            }
        }
        rest = rest.skip(CHUNK_LEN);
    }
    Ok((longest >= excess).then(|| longest_end.span(excess)))
}
