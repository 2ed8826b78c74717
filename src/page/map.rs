//! Divides the file into regions, so that every byte is in exactly one.

use std::collections::HashSet;

use serde::Serialize;

use super::files::Files;
use super::listing::Listing;
use super::shown;
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::ops::inspect::layout::UNREADABLE;
use crate::ops::inspect::{Inspection, Part};
use crate::ops::record::{EntryRecords, Record};
use crate::report::outcome::capitalized;
use crate::rules::Severity;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Kind {
    Header,
    Data,
    Directory,
    End,
    Foreign,
    Damaged,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Region {
    pub(super) span: Span,
    pub(super) kind: Kind,
    title: &'static str,
    /// Counted in the order of [`Inspection::entries`].
    pub(super) entry: Option<usize>,
    is_faulty: bool,
}

/// A region as the page names it.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Label {
    index: usize,
    kind: Kind,
    title: String,
    entry: Option<String>,
    offset: u64,
    size: u64,
    is_faulty: bool,
}

/// A run of the bar's equal cells that one region stands for.
#[derive(Debug, Serialize)]
pub struct Stripe {
    region: Label,
    cells: usize,
}

/// The regions, in file order.
#[derive(Debug, Default)]
pub struct Map {
    pub(super) regions: Vec<Region>,
    names: Vec<String>,
}

impl Region {
    fn new(span: Span, kind: Kind, title: &'static str, entry: Option<usize>) -> Self {
        Self { span, kind, title, entry, is_faulty: false }
    }

    fn of_record(record: &Record, kind: Kind, entry: Option<usize>) -> Self {
        Self::new(record.at.span(record.bytes.len() as u64), kind, record.title, entry)
    }
}

impl Map {
    pub(super) fn new(inspection: &Inspection, files: &Files) -> Result<Self> {
        let lost_names: HashSet<_> = files.lost.iter().map(|entry| entry.name.as_str()).collect();
        let (mut known, mut names, mut is_lost) = (Vec::new(), Vec::new(), Vec::new());
        inspection.entries(&[], |records| {
            let EntryRecords { name, local, data, descriptor, central, findings, loss, .. } = records;
            // A sound entry may have the name of a lost one.
            let lost = loss.is_some() || !findings.is_empty() && lost_names.contains(name.as_str());
            let entry = Some(names.len());
            known.extend(local.iter().chain(descriptor).map(|record| Region::of_record(record, Kind::Header, entry)));
            known.extend(
                data.map(|span| Region::new(span, if lost { Kind::Damaged } else { Kind::Data }, "data", entry)),
            );
            known.extend(central.iter().map(|record| Region::of_record(record, Kind::Directory, entry)));
            names.push(name.clone());
            is_lost.push(lost);
            true
        })?;
        known.extend(inspection.end_records()?.iter().map(|record| Region::of_record(record, Kind::End, None)));
        known.sort_by_key(|region| region.span.start);

        let (mut map, layout) = (Self { regions: Vec::with_capacity(known.len()), names }, inspection.layout()?);
        for region in known {
            map.fill(region.span.start, &layout, &is_lost);
            // Of two records that overlap, the first keeps the bytes.
            let span = map.end().max(region.span.start).to(region.span.end.min(Offset(inspection.size())));
            map.regions.extend((!span.is_empty()).then_some(Region { span, ..region }));
        }
        map.fill(Offset(inspection.size()), &layout, &is_lost);

        let faults =
            inspection.report.findings.log.iter().filter(|logged| logged.detail.class.severity >= Severity::Warning);
        for offset in faults.filter_map(|logged| logged.offset) {
            let index = map.region_at(offset.0);
            map.regions.get_mut(index).into_iter().for_each(|region| region.is_faulty = true);
        }
        Ok(map)
    }

    fn end(&self) -> Offset {
        self.regions.last().map_or(Offset::START, |region| region.span.end)
    }

    /// Adds the bytes up to `end`, which no record accounts for, under their names in the layout.
    fn fill(&mut self, end: Offset, layout: &[Part], is_lost: &[bool]) {
        let rest = &layout[layout.partition_point(|part| part.span.end <= self.end())..];
        for part in rest.iter().take_while(|part| part.span.start < end) {
            let span = self.end().to(part.span.end.min(end));
            let after_header = self.regions.last().filter(|last| last.kind == Kind::Header).and_then(|last| last.entry);
            let region = match after_header.filter(|&entry| is_lost[entry]) {
                Some(entry) => Region::new(span, Kind::Damaged, "data", Some(entry)),
                None if part.kind == UNREADABLE => Region::new(span, Kind::Damaged, part.kind, None),
                None => Region::new(span, Kind::Foreign, part.kind, None),
            };
            self.regions.extend((!span.is_empty()).then_some(region));
        }
    }

    /// The index of the region that holds this byte. What lies past the end counts as in the last one.
    pub fn region_at(&self, offset: u64) -> usize {
        self.regions.partition_point(|region| region.span.start.0 <= offset).saturating_sub(1)
    }

    pub(super) fn label(&self, index: usize) -> Label {
        let Region { span, kind, title, entry, is_faulty } = self.regions[index];
        let entry = entry.map(|entry| shown(&self.names[entry]));
        Label { index, kind, title: capitalized(title), entry, offset: span.start.0, size: span.len(), is_faulty }
    }

    /// The page of regions that holds the one with this index.
    pub fn regions(&self, around: usize) -> Listing<Label> {
        const PAGE: usize = 100;
        Listing::around(around, PAGE, self.regions.len(), |index| self.label(index))
    }

    /// The whole file, to scale. Each cell shows its largest region, unless a smaller one must not be missed.
    pub fn stripes(&self) -> Vec<Stripe> {
        const CELLS: u64 = 300;
        let (size, mut stripes) = (self.end().0, Vec::<Stripe>::new());
        let cells = size.min(CELLS);
        for cell in 0..cells {
            let (start, end) = (size * cell / cells, size * (cell + 1) / cells);
            let weight = |&index: &usize| {
                let Region { span, kind, is_faulty, .. } = self.regions[index];
                (kind == Kind::Damaged, is_faulty, kind == Kind::Foreign, span.end.0.min(end) - span.start.0.max(start))
            };
            let Some(index) = (self.region_at(start)..=self.region_at(end - 1)).max_by_key(weight) else { continue };
            match stripes.last_mut() {
                Some(last) if last.region.index == index => last.cells += 1,
                _ => stripes.push(Stripe { region: self.label(index), cells: 1 }),
            }
        }
        stripes
    }
}
