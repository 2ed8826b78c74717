//! The map of a file: regions, such that every byte is in exactly one.

mod detail;
mod survey;

use serde::Serialize;

pub use self::detail::{Detail, Focus};
use super::listing::{Listing, Search};
use super::shown;
use crate::format::position::{Offset, Span};
use crate::report::outcome::capitalized;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
enum Kind {
    Header,
    Data,
    Directory,
    End,
    Foreign,
    Damaged,
    Hole,
}

#[derive(Clone, Copy, Debug)]
struct Region {
    span: Span,
    kind: Kind,
    title: &'static str,
    /// An index into [`Map::entries`].
    entry: Option<usize>,
    is_faulty: bool,
}

#[derive(Debug)]
struct Entry {
    name: String,
    /// Why it cannot be saved.
    loss: Option<&'static str>,
}

/// The place of an entry that is lost, or that has lost its local header.
#[derive(Clone, Copy, Debug)]
struct HitEntry {
    extent: Span,
    entry: usize,
}

/// A region as the page names it.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Label {
    index: usize,
    kind: Kind,
    title: String,
    entry: Option<String>,
    /// How many more entries had bytes here.
    other_entries: usize,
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

/// The regions of one file.
#[derive(Debug, Default)]
pub struct Map {
    /// In file order.
    regions: Vec<Region>,
    /// In the order in which the inspection gives them.
    entries: Vec<Entry>,
    /// In file order, and no two overlap.
    hit: Vec<HitEntry>,
}

impl Map {
    fn end(&self) -> Offset {
        self.regions.last().map_or(Offset::START, |region| region.span.end)
    }

    /// The index of the region that holds this byte. What lies past the end counts as in the last one.
    pub fn region_at(&self, offset: u64) -> usize {
        self.regions.partition_point(|region| region.span.start.0 <= offset).saturating_sub(1)
    }

    /// The entries that have or had bytes in the region. One whose bytes were cut out counts where they are missing.
    fn entries_in(&self, region: &Region) -> impl Iterator<Item = &Entry> {
        let (Span { start, end }, own) = (region.span, region.entry);
        let hit = match region.kind {
            Kind::Damaged | Kind::Hole => &self.hit[self.hit.partition_point(|hit| hit.extent.end <= start)..],
            _ => &[],
        };
        let within = hit.iter().take_while(move |hit| hit.extent.start < end || hit.extent.end == end);
        let others = within.map(|hit| hit.entry).filter(move |&entry| Some(entry) != own);
        own.into_iter().chain(others).map(|entry| &self.entries[entry])
    }

    fn label(&self, index: usize) -> Label {
        let region @ &Region { span, kind, title, is_faulty, .. } = &self.regions[index];
        let mut entries = self.entries_in(region);
        let (entry, other_entries) = (entries.next().map(|entry| shown(&entry.name)), entries.count());
        let (title, offset, size) = (capitalized(title), span.start.0, span.len());
        Label { index, kind, title, entry, other_entries, offset, size, is_faulty }
    }

    /// Of the regions whose title or entry has the text `search`, the page that holds the one at this position.
    pub fn regions(&self, search: &str, around: usize) -> Listing<Label> {
        const PAGE: usize = 100;
        let search = Search::new(search);
        let found = search.among(self.regions.len(), |index| {
            let region = &self.regions[index];
            search.finds(region.title) || self.entries_in(region).any(|entry| search.finds(&entry.name))
        });
        Listing::around(around, PAGE, found.len(), |position| self.label(found[position]))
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
                let overlap = span.end.0.min(end) - span.start.0.max(start);
                (kind == Kind::Hole, kind == Kind::Damaged, is_faulty, kind == Kind::Foreign, overlap)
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
