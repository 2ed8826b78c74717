//! One region of the map: its record decoded beside the hex, or else the hex alone. Both are the file's own bytes.

use serde::{Deserialize, Serialize};

use super::{Entry, Kind, Label, Map};
use crate::error::Result;
use crate::format::area::Block;
use crate::format::plural::counted;
use crate::format::position::{Offset, Span};
use crate::format::value::Member;
use crate::ops::inspect::Inspection;
use crate::ops::record::{self, EntryRecords, Record};
use crate::page::findings::Remark;
use crate::page::listing::Listing;
use crate::page::{Tone, shown};
use crate::rules::Severity;

const HEX_LINE: u64 = 8;
const LINES_OF_MEMBER: u64 = 8;
const LINES_OF_PAGE: usize = 16;
const MEMBERS_OF_PAGE: usize = 80;
const MOST_REMARKS: usize = 20;

/// What the visitor wants to see.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Focus {
    region: usize,
    /// The byte to mark.
    byte: Option<u64>,
    /// A row of the page to show. Without one, it is the page of the marked byte.
    row: Option<usize>,
    /// Even a record is shown as hex alone.
    is_raw: bool,
}

/// What a click on the map shows.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Detail {
    region: Label,
    remarks: Vec<Remark>,
    is_record: bool,
    is_decoded: bool,
    rows: Listing<Row>,
    /// The byte to mark would come after the last one of the file.
    marks_end: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    /// `None` for what was derived or inflated.
    offset: Option<u64>,
    #[serde(skip)]
    span: Span,
    /// What comes before the marked byte, that byte, and the rest.
    hex: [String; 3],
    depth: usize,
    name: String,
    value: String,
    is_block: bool,
    is_faulty: bool,
}

impl Detail {
    pub(in crate::page) fn new(inspection: &Inspection, map: &Map, focus: Focus) -> Result<Option<Self>> {
        let Some(region) = map.regions.get(focus.region) else { return Ok(None) };
        let (span, marked) = (region.span, focus.byte.map(Offset));
        let entry = region.entry.map(|entry| records_of(inspection, entry)).transpose()?.flatten();
        let mut remarks = Vec::from_iter(entry.iter().flat_map(restorations));
        let records = match entry {
            Some(entry) => [entry.local, entry.descriptor, entry.central].into_iter().flatten().collect(),
            None => inspection.end_records()?,
        };
        let record = records.iter().find(|record| record.at == span.start && region.kind != Kind::Damaged);
        let mut members = record.map(decoded).unwrap_or_default();

        let findings = &inspection.report.findings;
        let is_within = |at: Offset| map.region_at(at.0) == focus.region;
        let mut within: Vec<_> = findings.log.iter().filter(|logged| logged.offset.is_some_and(is_within)).collect();
        within.sort_by_key(|logged| logged.offset != marked);
        for logged in &within {
            // A finding at the first byte is about the record as a whole.
            let row = row_with(&members, logged.offset.filter(|&at| at != span.start));
            row.into_iter().for_each(|row| members[row].is_faulty |= logged.detail.class.severity >= Severity::Warning);
        }
        let (hit, is_named) = (Vec::from_iter(map.entries_in(region)), region.entry.is_some());
        remarks.extend(capped(within.into_iter().map(|logged| Remark::from(findings.spell_out(logged))), "finding"));
        let fates: Vec<_> = hit.into_iter().filter(|entry| entry.loss.is_some() || !is_named).collect();
        remarks.extend(capped(fates.into_iter().map(fate), "entry"));

        // A record that breaks off, or that has bytes of no member, may have no row for the byte.
        let marked_row = row_with(&members, marked);
        let is_decoded = !members.is_empty() && !focus.is_raw && (marked.is_none() || marked_row.is_some());
        let rows = match record.filter(|_| is_decoded) {
            Some(record) => {
                Listing::around(focus.row.or(marked_row).unwrap_or(0), MEMBERS_OF_PAGE, members.len(), |index| {
                    let row = members[index].clone();
                    let marked = marked.filter(|_| marked_row == Some(index));
                    Row { hex: hex(record.bytes_in(row.span), row.span.start, marked), ..row }
                })
            }
            None => dump(inspection, span, focus)?,
        };
        let (region, marks_end) = (map.label(focus.region), marked.is_some_and(|at| at >= map.end()));
        Ok(Some(Self { region, remarks, is_record: record.is_some(), is_decoded, rows, marks_end }))
    }
}

fn records_of(inspection: &Inspection, entry: usize) -> Result<Option<EntryRecords>> {
    let mut found = None;
    inspection.entries_from(entry, &[], |records| {
        found = Some(records.clone());
        false
    })?;
    Ok(found)
}

fn restorations(records: &EntryRecords) -> impl Iterator<Item = Remark> {
    records.restored.iter().map(|&side| {
        let header = record::title_of(side);
        Remark::new(Tone::Note, None, format!("This entry's {header} is gone or wrong. The copy has a new one."))
    })
}

fn fate(entry: &Entry) -> Remark {
    match entry.loss {
        Some(reason) => Remark::new(Tone::Error, Some(&entry.name), format!("It is lost: {reason}")),
        None => Remark::new(Tone::Note, Some(&entry.name), "Its header was here. Its data is saved".to_owned()),
    }
}

/// The first of the remarks, and how many others there are.
fn capped(all: impl ExactSizeIterator<Item = Remark>, noun: &'static str) -> impl Iterator<Item = Remark> {
    let rest = all.len().saturating_sub(MOST_REMARKS) as u64;
    let note = format!("Not shown here: {}. The lists of findings and of files have them all.", counted(rest, noun));
    all.take(MOST_REMARKS).chain((rest > 0).then(|| Remark::new(Tone::Note, None, note)))
}

/// The innermost member that has this byte.
fn row_with(rows: &[Row], at: Option<Offset>) -> Option<usize> {
    at.and_then(|at| rows.iter().rposition(|row| (row.span.start..row.span.end).contains(&at)))
}

/// Of a long member, the first lines, or those around the marked byte.
fn hex(bytes: &[u8], start: Offset, marked: Option<Offset>) -> [String; 3] {
    const MOST: usize = (LINES_OF_MEMBER * HEX_LINE) as usize;
    let marked = marked.and_then(|at| at.0.checked_sub(start.0)).filter(|&index| index < bytes.len() as u64);
    let first = marked.map_or(0, |index| index as usize / MOST * MOST);
    let (mut pieces, mut piece) = ([if first > 0 { "…\n" } else { "" }, "", ""].map(str::to_owned), 0);
    for (index, byte) in (0..).zip(bytes).skip(first).take(MOST) {
        if index > first as u64 {
            pieces[piece].push(if index % HEX_LINE == 0 { '\n' } else { ' ' });
        }
        if marked == Some(index) {
            (pieces[1], piece) = (format!("{byte:02x}"), 2);
        } else {
            pieces[piece] += &format!("{byte:02x}");
        }
    }
    if bytes.len() > first + MOST {
        pieces[piece] += "\n…";
    }
    pieces
}

impl Row {
    fn of(span: Span) -> Self {
        Self { offset: Some(span.start.0), span, ..Self::default() }
    }
}

fn dump(inspection: &Inspection, span: Span, focus: Focus) -> Result<Listing<Row>> {
    let (lines, marked) = (span.len().div_ceil(HEX_LINE) as usize, focus.byte.map(Offset));
    let marked_line = marked.map(|at| (span.start.to(at).len() / HEX_LINE).min(lines as u64) as usize);
    let line = focus.row.or(marked_line).unwrap_or(0).min(lines.saturating_sub(1));
    let page = span.skip((line / LINES_OF_PAGE * LINES_OF_PAGE) as u64 * HEX_LINE);
    let bytes = inspection.source.read(page.head(LINES_OF_PAGE as u64 * HEX_LINE))?;
    let character = |&byte: &u8| if byte == b' ' || byte.is_ascii_graphic() { char::from(byte) } else { '·' };
    Ok(Listing::around(line, LINES_OF_PAGE, lines, |line| {
        let bytes = bytes.chunks(HEX_LINE as usize).nth(line % LINES_OF_PAGE).unwrap_or_default();
        let span = span.skip(line as u64 * HEX_LINE).head(HEX_LINE);
        Row { hex: hex(bytes, span.start, marked), value: bytes.iter().map(character).collect(), ..Row::of(span) }
    }))
}

/// The rows without their hex, in file order: a header's comment follows its blocks.
fn decoded(record: &Record) -> Vec<Row> {
    let first_block = record.blocks.first().map_or(record.tail.start, |block| block.at);
    let precedes =
        |member: &&Member| member.bytes.as_ref().is_none_or(|range| record.at + (range.start as u64) < first_block);
    let (head, comment) = record.members.split_at(record.members.iter().take_while(precedes).count());
    let mut rows = Vec::new();
    add_members(&mut rows, record.at, head, 0);
    for block in &record.blocks {
        let body = block.at + Block::HEAD as u64;
        let title = block.layout.map_or("unknown", |layout| layout.title);
        let (name, value) = (format!("block {}", block.id), format!("{title}, {}", counted(block.size as u64, "byte")));
        rows.push(Row { name, value, is_block: true, ..Row::of(block.at.to(body)) });
        add_members(&mut rows, body, &block.members, 1);
    }
    if !record.tail.is_empty() {
        rows.push(Row { name: "no block".to_owned(), is_block: true, ..Row::of(record.tail) });
    }
    add_members(&mut rows, record.at, comment, 0);
    rows
}

fn add_members(rows: &mut Vec<Row>, base: Offset, members: &[Member], depth: usize) {
    for Member { name, bytes, value } in members {
        let place = bytes.as_ref().map(|range| Row::of((base + range.start as u64).span(range.len() as u64)));
        rows.push(Row {
            depth,
            name: (*name).to_owned(),
            value: shown(&value.to_string()),
            ..place.unwrap_or_default()
        });
        add_members(rows, base, value.members(), depth + 1);
    }
}
