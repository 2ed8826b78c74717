//! The summary at the head of `inspect`: what each range of the file is.

use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::limits::Budget;
use crate::io::view::{View, Window};
use crate::read::archive::Archive;
use crate::read::gaps::GapContent;

/// The kind of a part that should hold records, and does not.
pub(crate) const UNREADABLE: &str = "unreadable";
pub(super) const ENTRIES: &str = "entries";

/// A range of the file in the layout summary.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) kind: &'static str,
    pub(crate) span: Span,
    pub(crate) detail: Option<String>,
}

/// Of an archive that is read by its directory.
pub(super) fn of_archive(archive: &Archive, budget: &Budget) -> Result<Vec<Part>> {
    let (source, mut summary) = (&archive.source, Summary::default());
    let content = |view, span: Span, owner: Option<&[u8]>| {
        (!span.is_empty()).then(|| GapContent::identify(view, span, owner).map(|content| content.name())).transpose()
    };
    summary.add("prefix", archive.prefix, content(View::of(source), archive.prefix, None)?);
    let mut window = Window::default();
    for place in 0..archive.file_order.len() {
        let span = archive.span_at(place);
        let view = window.slide(source, span.head(1024))?;
        match archive.local_and_body(view, place, budget)? {
            Some((local, body)) => {
                summary.add(ENTRIES, span.start.to(body.after.start), None);
                summary.add("gap", body.after, content(View::of(source), body.after, Some(local.raw().name))?);
            }
            None => summary.add(UNREADABLE, summary.end().max(span.start).to(span.end), None),
        }
    }
    summary.add("signing block", archive.signing_block, None);
    summary.add("directory", archive.directory.span(), None);
    summary.add("directory signature", archive.directory_signature, None);
    summary.add("gap", archive.after_directory, None);
    summary.add("end records", archive.ends.start().to(archive.ends.end()), None);
    summary.add("trailing bytes", archive.trailing, None);
    Ok(summary.finish())
}

/// Of a damaged file, in which only the `known` ranges have a meaning. Of two that overlap, the first keeps the bytes.
pub(super) fn of_ranges(mut known: Vec<(&'static str, Span)>, file_end: Offset) -> Vec<Part> {
    let mut summary = Summary::default();
    known.sort_by_key(|(_, span)| span.start);
    for (kind, span) in known.into_iter().filter(|(_, span)| !span.is_empty()) {
        summary.add(UNREADABLE, summary.end().to(span.start.min(file_end)), None);
        summary.add(kind, summary.end().to(span.end.min(file_end)), None);
    }
    summary.add(UNREADABLE, summary.end().to(file_end), None);
    summary.finish()
}

/// Joins neighbouring entries, and neighbouring central headers, into one part.
#[derive(Default)]
struct Summary(Vec<(Part, u64)>);

impl Summary {
    fn end(&self) -> Offset {
        self.0.last().map_or(Offset::START, |(part, _)| part.span.end)
    }

    fn add(&mut self, kind: &'static str, span: Span, detail: Option<&str>) {
        match self.0.last_mut() {
            _ if span.is_empty() => {}
            Some((last, count)) if last.kind == kind && last.span.end == span.start => {
                (last.span.end, *count) = (span.end, *count + 1)
            }
            _ => self.0.push((Part { kind, span, detail: detail.map(str::to_owned) }, 1)),
        }
    }

    fn finish(self) -> Vec<Part> {
        let counted = |(part, count): (Part, u64)| {
            if part.kind == ENTRIES { Part { detail: Some(count.to_string()), ..part } } else { part }
        };
        self.0.into_iter().map(counted).collect()
    }
}
