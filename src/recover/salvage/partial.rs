//! Saves the start of an entry that is cut or holed. The first part of a log or a table is worth having, but never under
//! the name of the whole: it becomes NAME.partial, stored, under a CRC of its own.

use std::collections::HashSet;

use super::extent;
use super::found::{Found, Loss};
use super::remains::Remains;
use crate::codec::{self, Stream};
use crate::error::Result;
use crate::format::descriptor::Sums;
use crate::format::position::{Offset, Span};
use crate::io::limits::Budget;
use crate::io::scratch::Scratch;
use crate::io::source::Source;
use crate::io::view::View;

const SUFFIX: &str = ".partial";

#[derive(Debug)]
pub(super) struct Partial {
    /// The lost entry that it is the start of.
    pub(super) of: Found,
    /// What is appended to that entry's name.
    pub(super) suffix: String,
    pub(super) sums: Sums,
    pub(super) content: Source,
}

/// Whether a lost entry has a start to save.
pub(super) fn has_start(remains: &Remains, entry: &Found, budget: &Budget) -> Result<bool> {
    let opening = || extent::content_start(View::of(&remains.source), entry, 1, budget);
    Ok(is_candidate(entry) && !opening()?.is_empty())
}

fn is_candidate(entry: &Found) -> bool {
    entry.loss().is_some_and(Loss::is_of_data)
        && entry.header_len > 0
        && !entry.is_encrypted()
        && codec::supports(entry.method)
}

pub(super) fn save(remains: &Remains, budget: &Budget) -> Result<Vec<Partial>> {
    let view = View::of(&remains.source);
    let (mut scratch, mut end, mut saved) = (Scratch::new(budget.storage), Offset::START, Vec::new());
    for (index, entry) in remains.entries.iter().enumerate().filter(|(_, entry)| is_candidate(entry)) {
        let room = entry.header().end.to(remains.next_record_after(index));
        let room = if entry.has_sums { room.head(entry.sums.compressed) } else { room };
        let input = before_hole(view, room, entry.loss() == Some(Loss::Cut))?;
        let size = entry.has_sums.then_some(entry.sums.uncompressed);
        let stream = Stream { method: entry.method, flags: entry.flags, input, size, prepaid: 0 };
        let Sums { crc, uncompressed: len, .. } =
            codec::decode(view, stream, budget, &mut |bytes| scratch.write(bytes))?.sums;
        if len > 0 {
            saved.push((*entry, Sums { crc, compressed: len, uncompressed: len }, end.span(len)));
            end = end + len;
        }
    }
    if saved.is_empty() {
        return Ok(Vec::new());
    }

    let (contents, mut taken) = (scratch.into_source()?, HashSet::new());
    for entry in &remains.entries {
        // In any case, and as a folder too, since either would collide when the archive is extracted.
        let name = remains.name_bytes(entry)?.to_ascii_lowercase();
        let ends = memchr::memmem::find_iter(&name, SUFFIX.as_bytes()).take(16).map(|at| at + SUFFIX.len());
        taken.extend(ends.map(|end| name[..end].to_vec()));
    }
    let mut partials = Vec::new();
    for (of, sums, span) in saved {
        let name = remains.name_bytes(&of)?.to_ascii_lowercase();
        let mut suffixes =
            [SUFFIX.to_owned()].into_iter().chain((partials.len() + 2..).map(|number| format!(".{number}{SUFFIX}")));
        let suffix = suffixes.find(|suffix| taken.insert([&name, suffix.as_bytes()].concat())).unwrap_or_default();
        partials.push(Partial { of, suffix, sums, content: contents.slice(span) });
    }
    Ok(partials)
}

/// The data up to a run of zeros that stands for lost bytes: an unreadable sector, or the part of a download that never
/// came. Real data has such runs too, and then as a rule many. So a run counts if it ends the data or is the only one.
fn before_hole(view: View, data: Span, is_cut: bool) -> Result<Span> {
    const SHORTEST_HOLE: u64 = 256;
    let (mut passed, mut zeros, mut closed_runs, mut first_run) = (0, 0, 0, 0);
    view.for_each_chunk(data, |chunk| {
        for &byte in chunk {
            if byte != 0 && zeros >= SHORTEST_HOLE {
                (first_run, closed_runs) = (if closed_runs == 0 { passed - zeros } else { first_run }, closed_runs + 1);
            }
            (passed, zeros) = (passed + 1, if byte == 0 { zeros + 1 } else { 0 });
        }
        Ok(())
    })?;
    Ok(match () {
        () if closed_runs == 1 && !is_cut => data.head(first_run),
        () if zeros >= SHORTEST_HOLE => data.head(passed - zeros),
        () => data,
    })
}
