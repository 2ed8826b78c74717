//! Tells whether a file is more than one archive, by the end records that it holds.
//!
//! Two things look alike and are one archive. The end record of a stored inner archive lies amid an entry's data, so
//! its archive does not start where another one ends. And an archive that was grown by appending keeps its old end
//! record, in a gap that the new directory leaves out.

use super::prefix;
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::signature;
use crate::io::search::ForwardSearch;
use crate::io::source::Source;
use crate::io::view::{View, Window};
use crate::read::end_records::EndRecords;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Several {
    /// Whole archives, one after the other. Each span starts with the archive's first entry. Bytes may follow the last.
    Concatenated(Vec<Span>),
    /// A shorter archive was written over a longer one, whose end is still there.
    Overwritten { newer: Span },
    /// One or more attempts that broke off, and then the whole archive. They hold nothing that it does not.
    Restarted { whole: Span },
}

/// An end record whose directory ends just before it, and leads to an entry.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    /// From the entry that is listed first to the end of the end record.
    span: Span,
    directory_at: Offset,
    /// Where its offsets count from.
    base: Offset,
}

/// Each costs a few reads. Those after so many are not looked at.
const MOST_END_RECORDS: usize = 1 << 14;

/// Reads the whole file, so it is for one that is known to be faulty.
pub(crate) fn find(source: &Source) -> Result<Option<Several>> {
    let (mut search, mut from) = (ForwardSearch::new(source, signature::END), Offset::START);
    let (mut candidates, mut last_of_file) = (Vec::new(), None);
    for _ in 0..MOST_END_RECORDS {
        let Some(at) = search.next(from)? else { break };
        from = at + 1;
        let Some(ends) = EndRecords::read(source, at)? else { continue };
        candidates.extend(Candidate::of(source, &ends)?);
        // Its directory may be overwritten, but the numbers still show that it has always stood here.
        if ends.adjacent_directory() == Some(Offset(ends.totals().directory_offset)) {
            last_of_file = Some(ends);
        }
    }
    if let Some(older) = last_of_file
        && let Some(newer) = written_over(source, &older, &candidates)?
    {
        return Ok(Some(Several::Overwritten { newer }));
    }
    if let Some(last) = candidates.last().filter(|last| last.base > Offset::START)
        && let whole = last.base.to(source.whole().end)
        && repeats_start_of(source, whole)?
    {
        return Ok(Some(Several::Restarted { whole }));
    }
    let spans = one_after_the_other(source, candidates)?;
    Ok((spans.len() > 1).then_some(Several::Concatenated(spans)))
}

impl Candidate {
    fn of(source: &Source, ends: &EndRecords) -> Result<Option<Self>> {
        let Some(directory_at) = ends.adjacent_directory() else { return Ok(None) };
        let Some(base) = directory_at.back(ends.totals().directory_offset) else { return Ok(None) };
        let Some((extent, _)) = listed_at(View::of(source), directory_at)? else { return Ok(None) };
        // The entry that is listed first need not lie first.
        let first = base + extent.start.0;
        if first >= directory_at || !source.has_at(first, signature::LOCAL)? {
            return Ok(None);
        }
        let start = if base > Offset::START && source.has_at(base, signature::LOCAL)? { base } else { first };
        Ok(Some(Self { span: start.to(ends.end()), directory_at, base }))
    }
}

/// The bytes that the entry of the central header at `at` takes at least, and where that header ends.
fn listed_at(view: View, at: Offset) -> Result<Option<(Span, Offset)>> {
    let fixed = view.read(at.span(Side::Central.fixed_len() as u64))?;
    let len = RawHeader::stated_len(&fixed, Side::Central).filter(|_| fixed.starts_with(signature::CENTRAL));
    let Some(span) = len.map(|len| at.span(len as u64)) else { return Ok(None) };
    let bytes = view.read(span)?;
    let Some(raw) = RawHeader::parse(&bytes, Side::Central) else { return Ok(None) };
    let values = zip64::widened(&raw.open(at));
    let header_len = (Side::Local.fixed_len() + raw.name.len()) as u64;
    let extent = values.offset.zip(values.compressed).map(|(at, len)| Offset(at).span(len.saturating_add(header_len)));
    Ok(extent.map(|extent| (extent, span.end)))
}

/// The first archive whose directory lies where the `older` end record expects an entry, or its own directory.
fn written_over(source: &Source, older: &EndRecords, candidates: &[Candidate]) -> Result<Option<Span>> {
    let is_newer = |candidate: &&Candidate| candidate.base == Offset::START && candidate.span.end <= older.start();
    let newer: Vec<&Candidate> = candidates.iter().filter(is_newer).collect();
    if newer.is_empty() {
        return Ok(None);
    }
    let first_within = |extent: Span| {
        let index = newer.partition_point(|archive| archive.span.end <= extent.start);
        newer.get(index).is_some_and(|archive| archive.directory_at < extent.end).then_some(index)
    };
    let mut at = Offset(older.totals().directory_offset);
    let mut first = first_within(at.to(older.start()));
    let mut window = Window::default();
    while at < older.start()
        && let Some((extent, next)) = listed_at(window.slide(source, at.span(1024))?, at)?
    {
        // A size that runs past the directory is damage of another kind.
        if let Some(index) = first_within(extent).filter(|_| extent.end.0 <= older.totals().directory_offset) {
            first = Some(first.map_or(index, |first| first.min(index)));
        }
        at = next;
    }
    Ok(first.map(|index| Offset::START.to(newer[index].span.end)))
}

/// Whether all that comes before `whole` is its start, once or several times over.
pub(crate) fn repeats_start_of(source: &Source, whole: Span) -> Result<bool> {
    const MOST_ATTEMPTS: usize = 64;
    let head = source.read(whole.head(Side::Local.fixed_len() as u64))?;
    let (view, mut attempts) = (View::of(source), ForwardSearch::new(source, &head));
    let mut start = Offset::START;
    for _ in 0..MOST_ATTEMPTS {
        let end = attempts.next(start + 1)?.map_or(whole.start, |next| next.min(whole.start));
        let rest = start.to(whole.start);
        // Entries may share their first bytes, so a later one can look like a new attempt. All the rest is tried first.
        if view.equals(rest, view, whole.head(rest.len()))? {
            return Ok(true);
        } else if !view.equals(start.to(end), view, whole.head(start.to(end).len()))? {
            break;
        }
        start = end;
    }
    Ok(false)
}

/// The archives that follow the file's first one. Padding may stand between them, or what is left of a wrapping.
fn one_after_the_other(source: &Source, mut candidates: Vec<Candidate>) -> Result<Vec<Span>> {
    let (view, mut spans) = (View::of(source), Vec::<Span>::new());
    let mut entries = ForwardSearch::new(source, signature::LOCAL);
    // Of those with one start, the longest has grown from the others.
    candidates.sort_by_key(|candidate| (candidate.span.start, std::cmp::Reverse(candidate.span.end)));
    let mut end = Offset::START;
    while let Some(start) = entries.next(end)? {
        let index = candidates.partition_point(|candidate| candidate.span.start < start);
        match candidates.get(index).filter(|candidate| candidate.span.start == start) {
            Some(next) if spans.is_empty() || is_text(view, end.to(start))? => {
                spans.push(next.span);
                end = next.span.end;
            }
            _ => break,
        }
    }
    Ok(spans)
}

/// Whether it is padding, or lines of text such as the headers of a second download.
fn is_text(view: View, span: Span) -> Result<bool> {
    let ends_a_line = view.has_at(span.skip(span.len().saturating_sub(1)).start, b"\n")?;
    let is_blank = |byte: u8| byte == 0 || byte.is_ascii_whitespace();
    view.all_chunks(span, |bytes| bytes.iter().all(|&byte| is_blank(byte) || ends_a_line && prefix::is_text(byte)))
}
