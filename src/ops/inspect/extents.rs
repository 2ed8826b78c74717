//! Where each entry stands in the file, or stood before the damage. It lets a map name the entries that a hole has hit.

use super::Inspection;
use super::damaged::{DamagedFile, Row};
use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::Flags;
use crate::io::source::Source;
use crate::read::archive;
use crate::read::directory::Directory;

/// What one header says of its entry.
#[derive(Clone, Copy)]
struct Stated {
    offset: u64,
    /// Of the name and the extra area.
    variable_len: u64,
    /// Of the data and the descriptor. `None` where only the descriptor has it.
    body_len: Option<u64>,
}

impl Stated {
    fn read(source: &Source, header: Option<Span>, side: Side) -> Result<Option<Self>> {
        const USUAL_DESCRIPTOR_LEN: u64 = 16;
        let bytes = header.map(|span| source.read(span)).transpose()?.unwrap_or_default();
        Ok(RawHeader::parse(&bytes, side).map(|raw| {
            let values = archive::widened(&raw);
            let body_len = match (raw.fields.flags.has(Flags::DESCRIPTOR), side) {
                (false, _) => values.compressed,
                (true, Side::Central) => values.compressed.map(|len| len.saturating_add(USUAL_DESCRIPTOR_LEN)),
                (true, Side::Local) => None,
            };
            let variable_len = (raw.name.len() + raw.extra.len()) as u64;
            Self { offset: values.offset.unwrap_or_default(), variable_len, body_len }
        }))
    }
}

impl Inspection {
    /// The entries that can be read: all of them, or of a damaged file the saved ones.
    pub(crate) fn directory(&self) -> &Directory {
        &self.damaged.as_ref().map_or(&self.archive, |damaged| &damaged.archive).directory
    }

    /// One for each entry, in the order of [`Self::entries`]. That of an entry whose bytes were cut out is empty.
    pub(crate) fn extents(&self) -> Result<Vec<Span>> {
        match &self.damaged {
            Some(damaged) => of_damaged(damaged, &self.source),
            None => {
                let places = archive::places(&self.archive.file_order);
                Ok(places.into_iter().map(|place| self.archive.span_at(place as usize)).collect())
            }
        }
    }
}

fn of_damaged(damaged: &DamagedFile, source: &Source) -> Result<Vec<Span>> {
    let read = |row: &Row| Stated::read(source, row.central, Side::Central);
    let centrals = damaged.rows.iter().map(read).collect::<Result<Vec<_>>>()?;

    // For each entry that has both its headers: the offset that is stated, and the true one.
    let anchor = |(row, central): (&Row, &Option<Stated>)| Some(((*central)?.offset, row.local?.start));
    let mut anchors: Vec<_> = damaged.rows.iter().zip(&centrals).filter_map(anchor).collect();
    anchors.sort_unstable();

    let extent = |(row, central): (&Row, &Option<Stated>)| {
        let (file_end, data) = (source.whole().end, row.saved.map(|id| damaged.archive.origin(id)));
        let estimated = central.map(|central| estimate(central.offset, &anchors, file_end));
        let (start, limit) = match (row.local, estimated, data) {
            (Some(local), ..) => (local.start, file_end),
            (None, Some((start, _)), Some(data)) => (start.min(data), file_end),
            (None, Some(estimated), None) => estimated,
            (None, None, data) => (data.unwrap_or(file_end), file_end),
        };
        let local = Stated::read(source, row.local, Side::Local)?;
        let header_len = local.or(*central).map_or(0, |stated| Side::Local.fixed_len() as u64 + stated.variable_len);
        let body_len = central.or(local).and_then(|stated| stated.body_len).unwrap_or(u64::MAX);
        let end = match row.saved {
            Some(id) => damaged.after_header(row, id).end,
            None => Offset(start.0.saturating_add(header_len).saturating_add(body_len)),
        };
        Ok(start.min(limit).to(end.max(start).min(limit)))
    };
    damaged.rows.iter().zip(&centrals).map(extent).collect()
}

/// Where an entry with this stated offset would start, and where it must end at the latest.
///
/// Bytes that were added or removed shift all that follows them. So it keeps its stated distance from the last entry
/// before it that was found, or failing that from the first one after it.
fn estimate(stated: u64, anchors: &[(u64, Offset)], file_end: Offset) -> (Offset, Offset) {
    let (before, after) = anchors.split_at(anchors.partition_point(|&(offset, _)| offset <= stated));
    let start = match (before.last(), after.first()) {
        (Some(&(offset, at)), _) => at.0.saturating_add(stated - offset),
        (None, Some(&(offset, at))) => at.0.saturating_sub(offset - stated),
        (None, None) => stated,
    };
    (Offset(start), after.first().map_or(file_end, |&(_, at)| at))
}
