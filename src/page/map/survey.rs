//! Divides a file into the regions of its map: first the records and their data, then what lies between them.

use std::collections::HashMap;

use super::{Entry, HitEntry, Kind, Map, Region};
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::view::View;
use crate::ops::inspect::layout::UNREADABLE;
use crate::ops::inspect::{Inspection, Part};
use crate::ops::record::{EntryRecords, Record};
use crate::recover::salvage::report::LostEntry;
use crate::rules::Severity;

const LOST_DATA: &str = "lost data";

impl Region {
    fn new(span: Span, kind: Kind, title: &'static str, entry: Option<usize>) -> Self {
        Self { span, kind, title, entry, is_faulty: false }
    }

    fn of_record(record: &Record, kind: Kind, entry: Option<usize>) -> Self {
        Self::new(record.at.span(record.bytes.len() as u64), kind, record.title, entry)
    }
}

impl Map {
    /// `lost` are the entries that the fix could not save.
    pub(in crate::page) fn new(inspection: &Inspection, lost: &[LostEntry]) -> Result<Self> {
        let (mut map, file_end, layout) = (Self::default(), Offset(inspection.size()), inspection.layout()?);
        for region in map.read_records(inspection, lost)? {
            map.fill(region.span.start, &layout);
            // Of two records that overlap, the first keeps the bytes.
            let span = map.end().max(region.span.start).to(region.span.end.min(file_end));
            map.regions.extend((!span.is_empty()).then_some(Region { span, ..region }));
        }
        // Without a single record, nothing shows that the file ever was an archive, so it is not drawn as a damaged one.
        if map.regions.is_empty() && file_end > Offset::START {
            map.regions.push(Region::new(Offset::START.to(file_end), Kind::Foreign, "no ZIP records", None));
        }
        map.fill(file_end, &layout);
        if let Some(last) = map.regions.last_mut().filter(|last| last.kind == Kind::Damaged && last.entry.is_some()) {
            last.title = "cut-off data";
        }
        map.regions = with_holes(&map.regions, View::of(&inspection.source))?;

        let log = &inspection.report.findings.log;
        let faults = log.iter().filter(|logged| logged.detail.class.severity >= Severity::Warning);
        for offset in faults.filter_map(|logged| logged.offset) {
            let index = map.region_at(offset.0);
            map.regions.get_mut(index).into_iter().for_each(|region| region.is_faulty = true);
        }
        Ok(map)
    }

    /// Takes in the entries. Returns the regions that their records and the end records account for, in file order.
    fn read_records(&mut self, inspection: &Inspection, lost: &[LostEntry]) -> Result<Vec<Region>> {
        let reasons: HashMap<_, _> = lost.iter().map(|entry| (entry.name.as_str(), entry.reason)).collect();
        let (mut known, extents) = (Vec::new(), inspection.extents()?);
        inspection.entries(&[], |records| {
            let EntryRecords { name, local, data, descriptor, central, findings, loss, restored } = records;
            // A sound entry may have the name of a lost one, and one that salvage has restored is saved.
            let is_suspect = !findings.is_empty() && restored.is_empty();
            let loss = loss.or_else(|| reasons.get(name.as_str()).copied().filter(|_| is_suspect));
            let (index, entry) = (self.entries.len(), Some(self.entries.len()));
            let (kind, title) = if loss.is_some() { (Kind::Damaged, LOST_DATA) } else { (Kind::Data, "data") };
            known.extend(local.iter().chain(descriptor).map(|record| Region::of_record(record, Kind::Header, entry)));
            known.extend(data.map(|span| Region::new(span, kind, title, entry)));
            known.extend(central.iter().map(|record| Region::of_record(record, Kind::Directory, entry)));
            if loss.is_some() || local.is_none() {
                self.hit.push(HitEntry { extent: extents[index], entry: index });
            }
            self.entries.push(Entry { name: name.clone(), loss });
            true
        })?;
        known.extend(inspection.end_records()?.iter().map(|record| Region::of_record(record, Kind::End, None)));
        known.sort_by_key(|region| region.span.start);

        self.hit.sort_by_key(|hit| (hit.extent.start, hit.extent.end));
        let mut next_start = Offset(inspection.size());
        for HitEntry { extent, .. } in self.hit.iter_mut().rev() {
            *extent = extent.start.min(next_start).to(extent.end.min(next_start));
            next_start = extent.start;
        }
        Ok(known)
    }

    /// Adds the bytes up to `end`, which no record accounts for, under their names in the layout.
    fn fill(&mut self, end: Offset, layout: &[Part]) {
        let rest = &layout[layout.partition_point(|part| part.span.end <= self.end())..];
        for part in rest.iter().take_while(|part| part.span.start < end) {
            let end = part.span.end.min(end);
            while self.end() < end {
                let span = self.end().to(end);
                self.regions.push(match part.kind {
                    UNREADABLE => self.first_of_unreadable(span),
                    title => Region::new(span, Kind::Foreign, title, None),
                });
            }
        }
    }

    /// The start of an unreadable range, as far as it belongs to one entry or to none.
    fn first_of_unreadable(&self, span: Span) -> Region {
        let next = self.hit.get(self.hit.partition_point(|hit| hit.extent.end <= span.start));
        let (end, title, entry) = match next {
            Some(&HitEntry { extent, entry }) if extent.start <= span.start => {
                let title = match self.entries[entry].loss {
                    None => "damaged header",
                    Some(_) if extent.start < span.start => LOST_DATA,
                    Some(_) => "lost entry",
                };
                (extent.end, title, Some(entry))
            }
            _ => (next.map_or(span.end, |hit| hit.extent.start), UNREADABLE, None),
        };
        Region::new(span.start.to(end.min(span.end)), Kind::Damaged, title, entry)
    }
}

/// Gives the longest run of zeros in each damaged range a region of its own: it is what a bad sector or an unfinished
/// download leaves. Zeros that lie within cut-off data need no such explanation, and are taken for its content.
fn with_holes(regions: &[Region], view: View) -> Result<Vec<Region>> {
    const SHORTEST_HOLE: u64 = 128;
    let (mut all, file_end) = (Vec::with_capacity(regions.len()), regions.last().map(|last| last.span.end));
    for run in regions.chunk_by(|one, next| one.kind == Kind::Damaged && next.kind == Kind::Damaged) {
        let span = run[0].span.start.to(run[run.len() - 1].span.end);
        let hole = if run[0].kind == Kind::Damaged { longest_zeros(view, span)? } else { Span::default() };
        if hole.len() < SHORTEST_HOLE || run.len() == 1 && Some(span.end) == file_end && hole.end < span.end {
            all.extend(run);
            continue;
        }
        let within = |limits: Span| {
            let clipped = run.iter().map(move |&region| Region {
                span: region.span.start.max(limits.start).to(region.span.end.min(limits.end)),
                ..region
            });
            clipped.filter(|region| !region.span.is_empty())
        };
        all.extend(within(span.start.to(hole.start)));
        all.push(Region::new(hole, Kind::Hole, "hole of zeros", None));
        all.extend(within(hole.end.to(span.end)));
    }
    Ok(all)
}

fn longest_zeros(view: View, span: Span) -> Result<Span> {
    let (mut longest, mut current) = (Span::default(), span.head(0));
    view.for_each_chunk(span, |chunk| {
        for &byte in chunk {
            let end = current.end + 1;
            current = if byte == 0 { current.start.to(end) } else { end.to(end) };
            if current.len() > longest.len() {
                longest = current;
            }
        }
        Ok(())
    })?;
    Ok(longest)
}
