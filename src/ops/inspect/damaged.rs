//! A damaged file as `repair` sees it, going by salvage's account. The records that are shown are the file's own: where
//! salvage has made a header anew, that is only noted.

use std::collections::HashMap;

use super::layout::{self, ENTRIES, Part};
use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::{View, Window};
use crate::ops::record::{self, EntryRecords, Record};
use crate::read::archive::Archive;
use crate::read::end_records::EndRecords;
use crate::read::naming;
use crate::recover::salvage::Salvage;
use crate::recover::salvage::account::Fate;
use crate::recover::salvage::checker::shown_name;
use crate::recover::salvage::restoration::Restoration;

pub(super) struct DamagedFile {
    source: Source,
    /// The entries that are saved.
    pub(super) archive: Archive,
    /// In file order. Those of which only a central header is left come last.
    pub(super) rows: Vec<Row>,
    /// The headers that stand twice in the file.
    copies: Vec<Span>,
}

/// One entry, saved or lost.
#[derive(Default)]
pub(super) struct Row {
    pub(super) local: Option<Span>,
    pub(super) central: Option<Span>,
    pub(super) saved: Option<EntryId>,
    restored: [bool; 2],
    loss: Option<&'static str>,
}

impl DamagedFile {
    pub(super) fn new(source: &Source, Salvage { archive, restorations, account, .. }: Salvage) -> Result<Self> {
        let mut rows: Vec<_> = archive.directory.ids().map(|id| Row { saved: Some(id), ..Row::default() }).collect();
        let (mut lost_by_name, mut copies, mut window) = (HashMap::new(), Vec::new(), Window::default());
        for (side, lines) in [(Side::Local, &account.locals), (Side::Central, &account.centrals)] {
            let nexts = lines.iter().skip(1).map(|next| next.at).chain([source.whole().end]);
            for (line, next) in lines.iter().zip(nexts) {
                let view = window.slide(source, line.at.span(1024))?;
                let len = RawHeader::stated_len(&view.read(line.at.span(side.fixed_len() as u64))?, side);
                let span = line.at.span(len.unwrap_or(0) as u64);
                let (index, span) = match line.fate {
                    Fate::Saved(id) => (id.index(), source.clip(span)),
                    Fate::Lost(loss) => {
                        // The two headers of a lost entry have only their name in common.
                        let name = shown_name(view, line.at, side)?;
                        let other = if side == Side::Central {
                            lost_by_name.remove(&name)
                        } else {
                            lost_by_name.insert(name, rows.len()).and(None)
                        };
                        let index = other.unwrap_or(rows.len());
                        rows.extend(other.is_none().then(|| Row { loss: Some(loss.reason()), ..Row::default() }));
                        (index, span.head(line.at.to(next).len()))
                    }
                    Fate::CopyOf(_) => {
                        copies.push(span);
                        continue;
                    }
                    Fate::InsideOf(_) | Fate::InDirectory => continue,
                };
                *(if side == Side::Local { &mut rows[index].local } else { &mut rows[index].central }) = Some(span);
            }
        }
        for restoration in restorations {
            if let Restoration::Header(id, side) = restoration {
                rows[id.index()].restored[usize::from(side == Side::Central)] = true;
            }
        }
        let start = |row: &Row| row.local.map(|span| span.start).or(row.saved.map(|id| archive.origin(id)));
        rows.sort_by_key(|row| start(row).unwrap_or(Offset(u64::MAX)));
        Ok(Self { source: source.clone(), archive, rows, copies })
    }

    /// What a saved entry has after its local header: its data, and its descriptor if that is right.
    pub(super) fn after_header(&self, row: &Row, id: EntryId) -> Span {
        let kept = self.archive.span_of_salvaged(id);
        match row.local {
            // Corrected data is not in the file, and has about the length of the damaged data that is.
            Some(local) if kept.start >= self.source.whole().end => self.source.clip(local.end.span(kept.len())),
            Some(local) if kept.start == local.start => kept.skip(local.len()),
            _ => kept,
        }
    }

    pub(super) fn layout(&self) -> Result<Vec<Part>> {
        let mut known = vec![("prefix", self.archive.prefix), ("signing block", self.archive.signing_block)];
        for row in &self.rows {
            let data = row.saved.map(|id| self.after_header(row, id));
            let (start, end) = (row.local.or(data), data.or(row.local));
            known.extend(start.zip(end).map(|(start, end)| (ENTRIES, start.start.to(end.end))));
            known.extend(row.central.map(|span| ("directory", span)));
        }
        known.extend(self.copies.iter().map(|&span| ("repeated header", span)));
        known.extend(self.ends()?.map(|ends| ("end records", ends.start().to(ends.end()))));
        Ok(layout::of_ranges(known, self.source.whole().end))
    }

    pub(super) fn ends(&self) -> Result<Option<EndRecords>> {
        EndRecords::find(&self.source)
    }

    pub(super) fn name(&self, row: &Row) -> Result<String> {
        match (row.saved, row.local, row.central) {
            (Some(id), ..) => Ok(naming::display_name(&self.archive.directory.header(id))),
            (None, Some(local), _) => shown_name(View::of(&self.source), local.start, Side::Local),
            (None, None, central) => {
                shown_name(View::of(&self.source), central.unwrap_or_default().start, Side::Central)
            }
        }
    }

    pub(super) fn records(&self, row: &Row, budget: &Budget) -> Result<EntryRecords> {
        let view = View::of(&self.source);
        let header = |span: Option<Span>, side| span.map(|span| Record::of_header_in(view, span, side)).transpose();
        let mut records = EntryRecords {
            local: header(row.local, Side::Local)?,
            central: header(row.central, Side::Central)?,
            loss: row.loss,
            ..EntryRecords::default()
        };
        if let Some(id) = row.saved {
            let body =
                self.archive.local_and_body_of(View::of(&self.archive.source), id, budget)?.map(|(_, body)| body);
            records.descriptor = body.as_ref().map_or(Ok(None), |body| record::of_descriptor(view, body))?;
            let (range, descriptor_len) =
                (self.after_header(row, id), records.descriptor.as_ref().map_or(0, |found| found.bytes.len()));
            records.data = Some(range.head(range.len().saturating_sub(descriptor_len as u64)));
            let is_restored = [row.restored[0], row.restored[1] || row.central.is_none()];
            records.restored =
                Side::BOTH.into_iter().zip(is_restored).filter_map(|(side, is)| is.then_some(side)).collect();
        }
        Ok(records)
    }
}
