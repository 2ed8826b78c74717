//! A stretch that stands twice in a row, because a download was resumed from too far back.

use crate::error::Result;
use crate::format::position::Span;
use crate::io::source::Source;

/// The data without the first stretch of `excess` bytes that is followed by its like.
///
/// The data is compared with itself, `excess` bytes further on. A doubled stretch shows as a run of that many equal
/// bytes. For a short one, such runs are common in stored data, so the longest counts.
pub(super) fn leave_out(source: &Source, data: Span, excess: u64) -> Result<Option<Source>> {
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
    let kept = [data.start.to(longest_end), (longest_end + excess).to(data.end)];
    Ok((longest >= excess).then(|| Source::join(kept.map(|span| source.stretch(span)))))
}
