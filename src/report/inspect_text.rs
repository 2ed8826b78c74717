//! `inspect` for people: a line for each member, with its offset, and findings where they belong.

use std::io::{self, Write};
use std::iter::Peekable;
use std::path::Path;

use super::InspectFormat;
use super::escape::printable;
use super::text::{BOLD, DIM, style};
use crate::format::area::Block;
use crate::format::plural::byte_count;
use crate::format::position::{Offset, Side, Span};
use crate::format::value::{Hex, Member};
use crate::ops::inspect::{Inspection, Part};
use crate::ops::record::{self, EntryRecords, Record};
use crate::plan::findings::Finding;
use crate::rules::Severity;

/// How many bytes `--hex` shows on a line.
const HEX_LINE: usize = 8;
const NAME_WIDTH: usize = 26;

pub(crate) struct InspectText {
    pub(crate) hex: bool,
}

/// Lines in file order, with each finding put after the line that holds its byte.
struct Page<'p> {
    out: &'p mut dyn Write,
    hex: bool,
    findings: Peekable<std::vec::IntoIter<&'p Finding>>,
}

impl InspectText {
    fn page<'p>(&self, out: &'p mut dyn Write, findings: impl Iterator<Item = &'p Finding>) -> Page<'p> {
        let mut findings: Vec<_> = findings.collect();
        findings.sort_by_key(|finding| finding.offset);
        Page { out, hex: self.hex, findings: findings.into_iter().peekable() }
    }
}

impl InspectFormat for InspectText {
    fn head(&mut self, out: &mut dyn Write, path: &Path, inspection: &Inspection, parts: &[Part]) -> io::Result<()> {
        let (size, findings) = (inspection.size(), inspection.findings(None));
        writeln!(out, "{BOLD}{}{BOLD:#}: {}", printable(&path.to_string_lossy()), byte_count(size))?;
        if inspection.is_unwrapped {
            writeln!(
                out,
                "The size, the offsets and the bytes are those of the archive once it is unwrapped or joined, not the file's."
            )?;
        }
        writeln!(out, "\n{BOLD}Layout{BOLD:#}")?;
        let mut page = Page { hex: false, ..self.page(out, findings.iter()) };
        for Part { kind, span, detail } in parts {
            let detail = detail.as_ref().map(|detail| format!(" ({detail})")).unwrap_or_default();
            page.line(Some(span.start), &[], 0, &format!("{kind}{detail}"), &byte_count(span.len()).to_string())?;
            page.findings_before(span.end)?;
        }
        page.findings_before(Offset(u64::MAX))
    }

    fn entry(&mut self, out: &mut dyn Write, entry: &EntryRecords) -> io::Result<()> {
        writeln!(out, "\n{BOLD}Entry \"{}\"{BOLD:#}", printable(&entry.name))?;
        let mut page = self.page(out, entry.findings.iter());
        entry.local.iter().try_for_each(|record| page.record(record))?;
        if let Some(data) = entry.data {
            page.line(Some(data.start), &[], 0, "data", &byte_count(data.len()).to_string())?;
            page.findings_before(data.end)?;
        }
        entry.descriptor.iter().chain(&entry.central).try_for_each(|record| page.record(record))?;
        page.findings_before(Offset(u64::MAX))?;
        for &side in &entry.restored {
            let (look, record) =
                (style(Severity::Warning), if side == Side::Local { &entry.local } else { &entry.central });
            let why = if record.is_some() { "the one in the file is wrong" } else { "it is not in the file" };
            writeln!(out, "{:10}  {look}^ {} restored by repair{look:#}: {why}", "", record::title_of(side))?;
        }
        let look = style(Severity::Error);
        entry.loss.map_or(Ok(()), |reason| writeln!(out, "{:10}  {look}^ cannot be saved{look:#}: {reason}", ""))
    }

    fn tail(&mut self, out: &mut dyn Write, records: &[Record]) -> io::Result<()> {
        if !records.is_empty() {
            writeln!(out, "\n{BOLD}End{BOLD:#}")?;
        }
        let mut page = self.page(out, std::iter::empty());
        records.iter().try_for_each(|record| page.record(record))
    }
}

fn spaces(count: usize) -> &'static str {
    const SPACES: &str = "                                        ";
    &SPACES[..count.min(SPACES.len())]
}

impl Page<'_> {
    fn record(&mut self, record: &Record) -> io::Result<()> {
        self.findings_before(record.at)?;
        self.line(Some(record.at), &[], 0, record.title, "")?;
        let (head, comment) = record.members.split_at(
            record.members.iter().position(|member| member.name == "comment").unwrap_or(record.members.len()),
        );
        self.members(record, record.at, head, 1)?;
        for block in &record.blocks {
            let body = (block.at + Block::HEAD as u64).span(block.size as u64);
            let title =
                format!("{}, {}", block.layout.map_or("unknown", |layout| layout.title), byte_count(block.size));
            self.line(
                Some(block.at),
                record.bytes_in(block.at.to(body.start)),
                1,
                &format!("block {}", block.id),
                &title,
            )?;
            self.findings_before(body.start)?;
            self.members(record, body.start, &block.members, 2)?;
        }
        if !record.tail.is_empty() {
            let bytes = record.bytes_in(record.tail);
            self.line(Some(record.tail.start), bytes, 1, "no block", &Hex::shortened(bytes, 32).to_string())?;
            self.findings_before(record.tail.end)?;
        }
        self.members(record, record.at, comment, 1)
    }

    fn members(&mut self, record: &Record, base: Offset, members: &[Member], depth: usize) -> io::Result<()> {
        for Member { name, bytes, value } in members {
            let span: Option<Span> = bytes.as_ref().map(|range| (base + range.start as u64).span(range.len() as u64));
            self.line(
                span.map(|span| span.start),
                span.map_or(&[], |span| record.bytes_in(span)),
                depth,
                name,
                &value.to_string(),
            )?;
            self.members(record, base, value.members(), depth + 1)?;
            span.map_or(Ok(()), |span| self.findings_before(span.end))?;
        }
        Ok(())
    }

    fn line(&mut self, at: Option<Offset>, bytes: &[u8], depth: usize, name: &str, value: &str) -> io::Result<()> {
        let mut rows = if self.hex { bytes } else { &[] }.chunks(HEX_LINE);
        self.margin(at, rows.next().unwrap_or_default())?;
        let gap = if value.is_empty() { 0 } else { NAME_WIDTH.saturating_sub(2 * depth + name.len()).max(1) };
        for chunk in [spaces(2 * depth), name, spaces(gap), &printable(value), "\n"] {
            self.out.write_all(chunk.as_bytes())?;
        }
        for (row, index) in rows.zip(1..) {
            self.margin(at.map(|at| at + index * HEX_LINE as u64), row)?;
            writeln!(self.out)?;
        }
        Ok(())
    }

    fn margin(&mut self, at: Option<Offset>, bytes: &[u8]) -> io::Result<()> {
        match at {
            // By hand, since `{:>10}` pads a character at a time and this runs for every line.
            Some(at) => write!(self.out, "{}{at}  ", spaces(9usize.saturating_sub(at.0.max(1).ilog10() as usize)))?,
            None => self.out.write_all(spaces(12).as_bytes())?,
        }
        if self.hex {
            let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            write!(self.out, "{DIM}{:width$}{DIM:#} ", digits.join(" "), width = 3 * HEX_LINE)?;
        }
        Ok(())
    }

    fn findings_before(&mut self, end: Offset) -> io::Result<()> {
        while let Some(finding) = self.findings.next_if(|finding| finding.offset.is_none_or(|offset| offset < end.0)) {
            let (look, at) = (
                style(finding.severity),
                finding.offset.map(|offset| format!(" at byte {offset}")).unwrap_or_default(),
            );
            writeln!(
                self.out,
                "{:10}  {look}^ {} {}{look:#}{at}: {}",
                "",
                finding.severity,
                finding.rule,
                printable(&finding.message)
            )?;
        }
        Ok(())
    }
}
