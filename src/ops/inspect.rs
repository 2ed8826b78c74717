//! Every record of an archive, decoded, one entry at a time.

use std::sync::Arc;

use globset::GlobMatcher;

use super::check::{CheckReport, Checker};
use super::findings::Finding;
use crate::error::Result;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::{self, Layout, pkware, pkware_crypto, zip64};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::end::{EndRecord, Locator, Zip64EndRecord};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::value::Member;
use crate::format::vocabulary::FileType;
use crate::passes::analysis::{self, Transforms};
use crate::read::archive::{self, Archive};
use crate::read::body::Body;
use crate::read::directory::Directory;
use crate::read::ends::Ends;
use crate::read::entry::{Entry, Local};
use crate::read::filler::Filler;
use crate::read::limits::Budget;
use crate::read::naming;
use crate::read::salvage::{self, Salvage};
use crate::read::source::{Source, View, Window};

/// A stretch of the file in the layout summary.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) kind: &'static str,
    pub(crate) span: Span,
    pub(crate) detail: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) title: &'static str,
    pub(crate) at: Offset,
    pub(crate) bytes: Vec<u8>,
    pub(crate) members: Vec<Member>,
    pub(crate) blocks: Vec<BlockRecord>,
    /// What follows the last block of a header.
    pub(crate) tail: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct BlockRecord {
    pub(crate) id: BlockId,
    pub(crate) layout: Option<&'static Layout>,
    pub(crate) at: Offset,
    pub(crate) size: usize,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EntryRecords {
    pub(crate) name: String,
    pub(crate) local: Option<Record>,
    pub(crate) data: Option<Span>,
    pub(crate) descriptor: Option<Record>,
    pub(crate) central: Option<Record>,
    pub(crate) findings: Vec<Finding>,
    /// Why `repair` could not save the entry of a damaged archive.
    pub(crate) loss: Option<&'static str>,
}

impl Record {
    fn of<T>(
        title: &'static str,
        source: &Source,
        span: Span,
        decode: impl FnOnce(&mut Cursor) -> Decoded<T>,
    ) -> Result<Self> {
        Ok(Self::of_bytes(title, span.start, source.read(span)?, Side::Central, decode))
    }

    fn of_bytes<T>(
        title: &'static str,
        at: Offset,
        bytes: Vec<u8>,
        side: Side,
        decode: impl FnOnce(&mut Cursor) -> Decoded<T>,
    ) -> Self {
        let mut cursor = Cursor::recording(&bytes, side);
        // A record that is cut short shows the members that it has.
        let _ = decode(&mut cursor);
        Self { title, at, members: cursor.finish().0, bytes, blocks: Vec::new(), tail: Span::default() }
    }

    pub(crate) fn of_header(header: &Header, bytes: &[u8], is_device: bool) -> Self {
        let side = header.side;
        let block = |block: &Block| {
            let members = match block.id {
                zip64::ID => zip64::describe(header, block),
                pkware::UNIX => pkware::describe_unix(block, side, is_device),
                _ => blocks::members(block.layout(), &block.body, side),
            };
            BlockRecord { id: block.id, layout: block.layout(), at: block.at, size: block.body.len(), members }
        };
        let title = if side == Side::Local { "local header" } else { "central header" };
        Self {
            blocks: header.extra.blocks.iter().map(block).collect(),
            tail: header.extra.tail_at.span(header.extra.tail.len() as u64),
            ..Self::of_bytes(title, header.at, bytes.to_vec(), side, RawHeader::describe)
        }
    }

    /// The record's bytes in `span`.
    pub(crate) fn bytes_in(&self, span: Span) -> &[u8] {
        let start = self.at.to(span.start).len() as usize;
        self.bytes.get(start..start + span.len() as usize).unwrap_or_default()
    }
}

pub(crate) struct Inspection<'a> {
    source: &'a Source,
    budget: Budget,
    /// A damaged archive is shown as `repair` would see it.
    contents: Result<Archive<'a>, Salvage>,
    report: CheckReport,
    /// The findings' places in their log, by entry.
    by_entry: Vec<(Option<EntryId>, usize)>,
}

impl<'a> Inspection<'a> {
    pub(crate) fn new(source: &'a Source, location: &str, checker: &Checker) -> Result<Self> {
        let (policy, transforms, budget) =
            (checker.choice.policy(&[location], location), Transforms::default(), Budget::new(checker.limits));
        let opened = Archive::open(source, &budget)?;
        let report = CheckReport::new(
            analysis::analyze(source, &opened, &checker.request(&policy, &transforms, &budget, &|_| ()))?,
            &policy,
        );
        let mut by_entry: Vec<_> = report.findings.log.iter().map(|logged| logged.entry).zip(0..).collect();
        by_entry.sort_unstable();
        let contents = match opened {
            Ok(archive) => Ok(archive),
            Err(_) => Err(salvage::salvage(source, None, &budget)?),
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
            Err(salvage) => {
                let entries = salvage.pieces.iter().map(|piece| ("entries", piece.span()));
                let record =
                    |(id, &at): (EntryId, &Offset)| ("directory", at.span(salvage.records.bytes_of(id).len() as u64));
                let end = self.ends()?.map(|ends| ("end records", ends.start().to(ends.end())));
                let mut parts: Vec<_> =
                    entries.chain(salvage.records.ids().zip(&salvage.record_offsets).map(record)).chain(end).collect();
                parts.sort_by_key(|(_, span)| span.start);
                for (kind, span) in parts
                    .into_iter()
                    .filter(|(_, span)| !span.is_empty())
                    .chain([("", self.source.whole().skip(u64::MAX))])
                {
                    summary.add("unreadable", summary.end().to(span.start), None);
                    summary.add(kind, span, None);
                }
            }
        }
        Ok(summary.finish())
    }

    fn summarize(&self, archive: &Archive, summary: &mut Summary) -> Result {
        let filler = |view, span: Span, owner| {
            (!span.is_empty()).then(|| Filler::identify(view, span, owner).map(|filler| filler.name())).transpose()
        };
        summary.add("prefix", archive.prefix, filler(View::of(self.source), archive.prefix, None)?);
        let mut window = Window::default();
        for place in 0..archive.file_order.len() {
            let span = archive.home_at(place).to(archive.home_at(place + 1));
            let view = window.slide(self.source, span.head(1024))?;
            match self.read_entry(archive, view, place)? {
                Some((local, body)) => {
                    summary.add("entries", span.start.to(body.after.start), None);
                    let name = Filler::identify(view, body.after, Some(local.raw().name)).map(|filler| filler.name());
                    summary.add("gap", body.after, (!body.after.is_empty()).then_some(name).transpose()?);
                }
                None => summary.add("unreadable", summary.end().max(span.start).to(span.end), None),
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

    fn read_entry<'v>(&self, archive: &Archive, view: View<'v>, place: usize) -> Result<Option<(Local<'v>, Body)>> {
        let Ok(local) = archive.local(view, place)? else { return Ok(None) };
        let entry = Entry { local: local.header(), central: archive.directory.header(archive.file_order[place]) };
        let body = Body::read(view, &entry, local.room, false, &self.budget)?;
        Ok(Some((local, body)))
    }

    /// Calls `show` for each entry that one of `globs` matches, or for every entry, until it returns `false`.
    pub(crate) fn entries(&self, globs: &[GlobMatcher], mut show: impl FnMut(&EntryRecords) -> bool) -> Result {
        let is_wanted =
            |name: &str| globs.is_empty() || globs.iter().any(|glob| glob.is_match(name) || glob.glob().glob() == name);
        let mut window = Window::default();
        match &self.contents {
            Ok(archive) => {
                for (id, place) in archive.directory.ids().zip(archive::places(&archive.file_order)) {
                    let name = naming::display_name(&archive.directory.header(id));
                    if !is_wanted(&name) {
                        continue;
                    }
                    let view = window.slide(self.source, archive.home_at(place as usize).span(1024))?;
                    let (local, body) = self.read_entry(archive, view, place as usize)?.unzip();
                    let central = (&archive.directory, id, archive.directory.header_at(id));
                    if !show(&EntryRecords {
                        name,
                        findings: self.findings(Some(id)),
                        ..records(view, local, body.as_ref(), Some(central))?
                    }) {
                        break;
                    }
                }
            }
            Err(salvage) => {
                for piece in &salvage.pieces {
                    let view = window.slide(self.source, piece.header)?;
                    let local = Local::read(view, piece.header)?;
                    let header =
                        piece.record.map(|id| salvage.records.header(id)).or(local.as_ref().map(Local::header));
                    let name = header.map_or_else(
                        || crate::format::text::unstated(&piece.name).into_owned(),
                        |header| naming::display_name(&header),
                    );
                    let central = piece.record.map(|id| (&salvage.records, id, salvage.record_offsets[id.index()]));
                    let loss = piece.fate.as_ref().err().map(|loss| loss.reason());
                    if is_wanted(&name)
                        && !show(&EntryRecords {
                            name,
                            loss,
                            ..records(view, local, piece.fate.as_ref().ok(), central)?
                        })
                    {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn ends(&self) -> Result<Option<Ends>> {
        match &self.contents {
            Ok(archive) => Ok(Some(archive.ends.clone())),
            Err(_) => Ends::find(self.source),
        }
    }

    /// The records after the directory.
    pub(crate) fn end_records(&self) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        if let Some(span) =
            self.contents.as_ref().ok().map(|archive| archive.directory_signature).filter(|span| !span.is_empty())
        {
            records.push(Record::of("directory signature", self.source, span, |c| {
                c.hex::<u32>("record_signature")?;
                c.number::<u16>("size")?;
                pkware_crypto::signature(c).map(drop)
            })?);
        }
        let Some(ends) = self.ends()? else { return Ok(records) };
        if let Some(zip64) = ends.zip64 {
            records.push(Record::of(
                "Zip64 end record",
                self.source,
                zip64.at.to(zip64.extensible.head(0xffff).end),
                |c| Zip64EndRecord::decode(c).map(|_| (!c.is_empty()).then(|| c.rest("extensible_data").len())),
            )?);
        }
        if ends.locator.is_some() {
            records.push(Record::of("Zip64 locator", self.source, ends.locator_at().to(ends.at), Locator::decode)?);
        }
        records.push(Record::of("end record", self.source, ends.at.to(ends.end()), EndRecord::decode)?);
        Ok(records)
    }
}

/// `central` is a header in a directory, and where it is in the file.
pub(super) fn records(
    view: View,
    local: Option<Local>,
    body: Option<&Body>,
    central: Option<(&Arc<Directory>, EntryId, Offset)>,
) -> Result<EntryRecords> {
    let mode = central.and_then(|(directory, id, _)| directory.raw(id).fields.mode());
    let is_device = mode.is_some_and(|mode| mode.file_type() == FileType::Device);
    let descriptor = match body.and_then(|body| Some((body.descriptor?.form, body.descriptor_span()))) {
        Some((form, span)) => {
            Some(Record::of_bytes("descriptor", span.start, view.read(span)?.into_owned(), Side::Local, |c| {
                form.decode(c)
            }))
        }
        None => None,
    };
    Ok(EntryRecords {
        local: local.map(|local| Record::of_header(&local.header(), &local.bytes, is_device)),
        data: body.map(|body| body.data.start.to(body.slack.end)),
        descriptor,
        central: central.map(|(directory, id, at)| {
            Record::of_header(&directory.raw(id).open(at), directory.bytes_of(id), is_device)
        }),
        ..EntryRecords::default()
    })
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
