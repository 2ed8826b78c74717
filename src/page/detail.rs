//! One region of the map: its record decoded beside the hex, or else the hex alone.

use serde::Serialize;

use super::findings::Remark;
use super::map::{Label, Map, Region};
use super::{Tone, shown};
use crate::error::Result;
use crate::format::area::Block;
use crate::format::plural::counted;
use crate::format::position::{Offset, Span};
use crate::format::value::Member;
use crate::ops::inspect::Inspection;
use crate::ops::record::{EntryRecords, Record};
use crate::rules::Severity;

const HEX_LINE: usize = 8;
/// How many bytes of one member, and of a region without a record, are shown.
const MOST_OF_MEMBER: usize = 8 * HEX_LINE;
const MOST_OF_REGION: u64 = 16 * HEX_LINE as u64;
const MOST_REMARKS: usize = 20;

/// What a click on the map shows.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Detail {
    region: Label,
    remarks: Vec<Remark>,
    is_decoded: bool,
    rows: Vec<Row>,
    /// How many of the region's bytes come after the last row.
    omitted: u64,
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    /// `None` for what was derived or inflated.
    offset: Option<u64>,
    #[serde(skip)]
    size: u64,
    hex: String,
    depth: usize,
    name: String,
    value: String,
    is_block: bool,
    is_faulty: bool,
}

impl Detail {
    pub(super) fn new(inspection: &Inspection, map: &Map, index: usize) -> Result<Option<Self>> {
        let Some(&Region { span, entry, .. }) = map.regions.get(index) else { return Ok(None) };
        let (records, loss) = match entry.map(|entry| records_of(inspection, entry)).transpose()?.flatten() {
            Some(entry) => ([entry.local, entry.descriptor, entry.central].into_iter().flatten().collect(), entry.loss),
            None => (inspection.end_records()?, None),
        };
        let record = records.iter().find(|record| record.at == span.start);
        let shown = if record.is_some() { span } else { span.head(MOST_OF_REGION) };
        let mut rows = match record {
            Some(record) => decoded(record),
            None => dump(span.start, &inspection.source.read(shown)?),
        };

        let findings = &inspection.report.findings;
        let within = findings.log.iter().filter(|logged| logged.offset.is_some_and(|at| map.region_at(at.0) == index));
        let mut remarks = Vec::new();
        for finding in within.take(MOST_REMARKS).map(|logged| findings.spell_out(logged)) {
            let holds = |row: &&mut Row| {
                row.offset.zip(finding.offset).is_some_and(|(start, at)| (start..start + row.size).contains(&at))
            };
            // A finding at the first byte is about the record as a whole.
            let is_about_member = record.is_some() && finding.offset != Some(span.start.0);
            if let Some(row) = rows.iter_mut().rfind(holds).filter(|_| is_about_member) {
                row.is_faulty |= finding.severity >= Severity::Warning;
            }
            remarks.push(Remark::from(finding));
        }
        remarks.extend(loss.map(|reason| Remark::new(Tone::Error, format!("It cannot be saved: {reason}"))));
        Ok(Some(Self {
            region: map.label(index),
            remarks,
            is_decoded: record.is_some(),
            rows,
            omitted: span.len() - shown.len(),
        }))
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

impl Row {
    fn of_bytes(at: Offset, bytes: &[u8]) -> Self {
        let line = |line: &[u8]| Vec::from_iter(line.iter().map(|byte| format!("{byte:02x}"))).join(" ");
        let mut lines: Vec<_> = bytes.chunks(HEX_LINE).take(MOST_OF_MEMBER / HEX_LINE).map(line).collect();
        lines.extend((bytes.len() > MOST_OF_MEMBER).then(|| "…".to_owned()));
        Self { offset: Some(at.0), size: bytes.len() as u64, hex: lines.join("\n"), ..Self::default() }
    }

    fn of_span(record: &Record, span: Span) -> Self {
        Self::of_bytes(span.start, record.bytes_in(span))
    }
}

fn dump(start: Offset, bytes: &[u8]) -> Vec<Row> {
    let character = |&byte: &u8| if byte == b' ' || byte.is_ascii_graphic() { char::from(byte) } else { '·' };
    let row = |(number, line): (usize, &[u8])| Row {
        value: line.iter().map(character).collect(),
        ..Row::of_bytes(start + (number * HEX_LINE) as u64, line)
    };
    bytes.chunks(HEX_LINE).enumerate().map(row).collect()
}

/// In file order: a header's comment follows its blocks.
fn decoded(record: &Record) -> Vec<Row> {
    let first_block = record.blocks.first().map_or(record.tail.start, |block| block.at);
    let precedes =
        |member: &&Member| member.bytes.as_ref().is_none_or(|range| record.at + (range.start as u64) < first_block);
    let (head, comment) = record.members.split_at(record.members.iter().take_while(precedes).count());
    let mut rows = Vec::new();
    add_members(&mut rows, record, record.at, head, 0);
    for block in &record.blocks {
        let body = block.at + Block::HEAD as u64;
        let title = block.layout.map_or("unknown", |layout| layout.title);
        let (name, value) = (format!("block {}", block.id), format!("{title}, {}", counted(block.size as u64, "byte")));
        rows.push(Row { name, value, is_block: true, ..Row::of_span(record, block.at.to(body)) });
        add_members(&mut rows, record, body, &block.members, 1);
    }
    if !record.tail.is_empty() {
        rows.push(Row { name: "no block".to_owned(), is_block: true, ..Row::of_span(record, record.tail) });
    }
    add_members(&mut rows, record, record.at, comment, 0);
    rows
}

fn add_members(rows: &mut Vec<Row>, record: &Record, base: Offset, members: &[Member], depth: usize) {
    for Member { name, bytes, value } in members {
        let place =
            bytes.as_ref().map(|range| Row::of_span(record, (base + range.start as u64).span(range.len() as u64)));
        rows.push(Row {
            depth,
            name: (*name).to_owned(),
            value: shown(&value.to_string()),
            ..place.unwrap_or_default()
        });
        add_members(rows, record, base, value.members(), depth + 1);
    }
}
