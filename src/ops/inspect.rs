//! Every record of an archive, decoded, one entry at a time.

use globset::GlobMatcher;

use super::check::{CheckReport, Checker};
use super::record::{self, EntryRecords, Record};
use crate::error::Result;
use crate::format::blocks::pkware_crypto;
use crate::format::end::{EndRecord, Locator, Zip64EndRecord};
use crate::format::position::{EntryId, Offset, Span};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::{View, Window};
use crate::pipeline::analysis;
use crate::pipeline::input::{self, Input};
use crate::pipeline::job::{Progress, Purpose};
use crate::plan::findings::Finding;
use crate::read::archive::{self, Archive};
use crate::read::end_records::EndRecords;
use crate::read::entry::Local;
use crate::read::gaps::GapContent;
use crate::read::naming;
use crate::recover::salvage;
use crate::recover::salvage::remains::Remains;

/// The kind of a part that should hold records, and does not.
pub(crate) const UNREADABLE: &str = "unreadable";

/// A stretch of the file in the layout summary.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) kind: &'static str,
    pub(crate) span: Span,
    pub(crate) detail: Option<String>,
}

pub(crate) struct Inspection {
    /// The archive's own bytes, once any wrapping is off.
    pub(crate) source: Source,
    budget: Budget,
    /// A damaged archive is shown as `repair` would see it.
    contents: Result<Archive, Remains>,
    pub(crate) report: CheckReport,
    /// The findings' places in their log, by entry.
    by_entry: Vec<(Option<EntryId>, usize)>,
}

impl Inspection {
    pub(crate) fn new(source: &Source, location: &str, checker: &Checker, progress: Progress) -> Result<Self> {
        let job = checker.job(&[location], location, progress);
        let budget = job.budget();
        let input = Input::read(source, &budget)?;
        let report = CheckReport::new(analysis::analyze(&input, &job, &budget, Purpose::Check)?);
        let mut by_entry: Vec<_> = report.findings.log.iter().map(|logged| logged.entry).zip(0..).collect();
        by_entry.sort_unstable();
        let source = input.archive.source.clone();
        let contents = match input.unreadable {
            None => Ok(input.archive),
            Some(_) => Err(salvage::find(&source, input::salvage_terms(&job, &budget))?),
        };
        Ok(Self { source, budget, contents, report, by_entry })
    }

    pub(crate) fn size(&self) -> u64 {
        self.source.whole().len()
    }

    /// The findings about one entry, or with `None` about the archive.
    pub(crate) fn findings(&self, entry: Option<EntryId>) -> Vec<Finding> {
        let (findings, first) = (&self.report.findings, self.by_entry.partition_point(|(other, _)| *other < entry));
        let places = self.by_entry[first..].iter().take_while(|(other, _)| *other == entry);
        places.map(|&(_, place)| findings.spell_out(findings.log.get(place))).collect()
    }

    pub(crate) fn layout(&self) -> Result<Vec<Part>> {
        let mut summary = Summary::default();
        match &self.contents {
            Ok(archive) => self.summarize(archive, &mut summary)?,
            Err(remains) => {
                let entries = remains.entries.iter().map(|entry| ("entries", entry.span()));
                let record = |(id, &at): (EntryId, &Offset)| {
                    ("directory", at.span(remains.records.directory.bytes_of(id).len() as u64))
                };
                let end = self.ends()?.map(|ends| ("end records", ends.start().to(ends.end())));
                let mut parts: Vec<_> = entries
                    .chain(remains.records.directory.ids().zip(&remains.records.offsets).map(record))
                    .chain(end)
                    .collect();
                parts.sort_by_key(|(_, span)| span.start);
                for (kind, span) in parts
                    .into_iter()
                    .filter(|(_, span)| !span.is_empty())
                    .chain([("", self.source.whole().skip(u64::MAX))])
                {
                    summary.add(UNREADABLE, summary.end().to(span.start), None);
                    summary.add(kind, span, None);
                }
            }
        }
        Ok(summary.finish())
    }

    fn summarize(&self, archive: &Archive, summary: &mut Summary) -> Result {
        let content = |view, span: Span, owner| {
            (!span.is_empty())
                .then(|| GapContent::identify(view, span, owner).map(|content| content.name()))
                .transpose()
        };
        summary.add("prefix", archive.prefix, content(View::of(&self.source), archive.prefix, None)?);
        let mut window = Window::default();
        for place in 0..archive.file_order.len() {
            let span = archive.span_at(place);
            let view = window.slide(&self.source, span.head(1024))?;
            match archive.local_and_body(view, place, &self.budget)? {
                Some((local, body)) => {
                    summary.add("entries", span.start.to(body.after.start), None);
                    let name =
                        GapContent::identify(view, body.after, Some(local.raw().name)).map(|content| content.name());
                    summary.add("gap", body.after, (!body.after.is_empty()).then_some(name).transpose()?);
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
        Ok(())
    }

    /// Calls `show` for each entry that one of `globs` matches, or for every entry, until it returns `false`.
    pub(crate) fn entries(&self, globs: &[GlobMatcher], show: impl FnMut(&EntryRecords) -> bool) -> Result {
        self.entries_from(0, globs, show)
    }

    /// Does the same, but passes over the entries before the one with the index `first`.
    pub(crate) fn entries_from(
        &self,
        first: usize,
        globs: &[GlobMatcher],
        mut show: impl FnMut(&EntryRecords) -> bool,
    ) -> Result {
        let is_wanted =
            |name: &str| globs.is_empty() || globs.iter().any(|glob| glob.is_match(name) || glob.glob().glob() == name);
        let mut window = Window::default();
        match &self.contents {
            Ok(archive) => {
                for (id, place) in archive.directory.ids().zip(archive::places(&archive.file_order)).skip(first) {
                    let name = naming::display_name(&archive.directory.header(id));
                    if !is_wanted(&name) {
                        continue;
                    }
                    let view = window.slide(&self.source, archive.local_offset_at(place as usize).span(1024))?;
                    let (local, body) = archive.local_and_body(view, place as usize, &self.budget)?.unzip();
                    let central = (&*archive.directory, id, archive.directory.header_at(id));
                    if !show(&EntryRecords {
                        name,
                        findings: self.findings(Some(id)),
                        ..record::of_entry(view, local, body.as_ref(), Some(central))?
                    }) {
                        break;
                    }
                }
            }
            Err(remains) => {
                for entry in remains.entries.iter().skip(first) {
                    let view = window.slide(&self.source, entry.header())?;
                    let local = Local::read(view, entry.header())?;
                    let name = remains.name_of(entry)?;
                    let central =
                        entry.record.map(|id| (&remains.records.directory, id, remains.records.offsets[id.index()]));
                    let loss = entry.loss().map(|loss| loss.reason());
                    if is_wanted(&name)
                        && !show(&EntryRecords {
                            name,
                            loss,
                            data: entry.is_saved().then(|| entry.data()),
                            ..record::of_entry(view, local, None, central)?
                        })
                    {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn ends(&self) -> Result<Option<EndRecords>> {
        match &self.contents {
            Ok(archive) => Ok(Some(archive.ends.clone())),
            Err(_) => EndRecords::find(&self.source),
        }
    }

    /// The records after the directory.
    pub(crate) fn end_records(&self) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        if let Some(span) =
            self.contents.as_ref().ok().map(|archive| archive.directory_signature).filter(|span| !span.is_empty())
        {
            records.push(Record::of("directory signature", &self.source, span, |c| {
                c.hex::<u32>("record_signature")?;
                c.number::<u16>("size")?;
                pkware_crypto::signature(c).map(drop)
            })?);
        }
        let Some(ends) = self.ends()? else { return Ok(records) };
        if let Some(zip64) = ends.zip64 {
            records.push(Record::of(
                "Zip64 end record",
                &self.source,
                zip64.at.to(zip64.extensible.head(0xffff).end),
                |c| Zip64EndRecord::decode(c).map(|_| (!c.is_empty()).then(|| c.rest("extensible_data").len())),
            )?);
        }
        if ends.locator.is_some() {
            records.push(Record::of("Zip64 locator", &self.source, ends.locator_at().to(ends.at), Locator::decode)?);
        }
        records.push(Record::of("end record", &self.source, ends.at.to(ends.end()), EndRecord::decode)?);
        Ok(records)
    }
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
            if part.kind == "entries" { Part { detail: Some(count.to_string()), ..part } } else { part }
        };
        self.0.into_iter().map(counted).collect()
    }
}
