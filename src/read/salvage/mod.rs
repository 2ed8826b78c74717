//! Finds what is left of a damaged archive: scans for its records, and pairs local headers with central ones.

mod extent;
mod scan;

use std::collections::HashMap;
use std::sync::Arc;

use self::scan::Scan;
use super::archive::{self, Archive, Shift};
use super::body::{Body, Verdict};
use super::directory::Directory;
use super::entry::Local;
use super::limits::Budget;
use super::naming;
use super::source::Source;
use crate::error::Result;
use crate::format::position::{EntryId, Offset, Span};
use crate::format::text;
use crate::format::vocabulary::Flags;

/// An entry of which some record survives.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// Its local header; empty if that is destroyed.
    pub(crate) header: Span,
    /// The name in that header.
    pub(crate) name: Box<[u8]>,
    /// Its central header, in [`Salvage::records`].
    pub(crate) record: Option<EntryId>,
    pub(crate) fate: Result<Body, Loss>,
}

/// Why an entry cannot be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loss {
    Cut,
    Corrupt,
    WrongCrc,
    NoEnd,
    NotFound,
    Unlisted,
}

impl Loss {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Cut => "the file ends inside it",
            Self::Corrupt => "its compressed data is broken",
            Self::WrongCrc => "its data does not match its CRC and size",
            Self::NoEnd => "no descriptor shows where its data ends",
            Self::NotFound => "neither its local header nor its data can be found",
            Self::Unlisted => "the directory does not list it, so it was deleted or hidden",
        }
    }
}

#[derive(Debug)]
pub(crate) struct Salvage {
    /// The central headers that survive.
    pub(crate) records: Arc<Directory>,
    /// Where each of them is in the file.
    pub(crate) record_offsets: Vec<Offset>,
    /// In file order, then those that only a central header tells of.
    pub(crate) pieces: Vec<Piece>,
    /// The records are a whole directory, so no entry is missing that they do not name.
    pub(crate) is_whole: bool,
    /// The last end record, if there is one.
    pub(crate) end_at: Option<Offset>,
}

/// `archive` is the archive as it opens, if it does.
pub(crate) fn salvage(source: &Source, archive: Option<&Archive>, budget: &Budget) -> Result<Salvage> {
    let archive = archive.filter(|archive| !archive.may_be_wiped());
    let mut salvage = match archive {
        Some(archive) => {
            let records = Arc::clone(&archive.directory);
            let mut pieces = Scan::run(source, &records, &hints(&records, archive.shift), budget)?.pieces;
            // What looks like an entry inside a comment or a central block is kept as part of that.
            let closing = records.span().start..archive.ends.end();
            pieces.retain(|piece| piece.record.is_some() || !closing.contains(&piece.header.start));
            let record_offsets = records.ids().map(|id| records.header_at(id)).collect();
            Salvage { records, record_offsets, pieces, is_whole: true, end_at: Some(archive.ends.at) }
        }
        None => {
            let Scan { pieces, records, record_offsets, is_whole, end_at, .. } =
                Scan::run(source, &Directory::default(), &[], budget)?;
            Salvage { records: Arc::new(records), record_offsets, pieces, is_whole, end_at }
        }
    };
    let mut missing = salvage.pair_by_name();
    let shift = archive.map_or_else(|| salvage.shift(), |archive| archive.shift);
    let hints = hints(&salvage.records, shift);
    // The central headers that the scan came upon last may lead to entries that it passed over or gave up on.
    if archive.is_none()
        && !hints.is_empty()
        && (!missing.is_empty() || salvage.pieces.iter().any(|piece| piece.fate.is_err()))
    {
        salvage.pieces = Scan::run(source, &salvage.records, &hints, budget)?.pieces;
        missing = salvage.pair_by_name();
    }
    salvage.rescue_misled(source, &hints, budget)?;
    salvage.rescue_headless(source, &missing, &hints, shift, budget)?;
    let has_unlisted = salvage.pieces.iter().any(|piece| piece.record.is_none());
    // An entry that a record seems to lack may be the one that a damaged or missing record was for.
    let lacks_records = archive.is_some_and(|archive| archive.ends.totals().entries > salvage.records.len() as u64);
    let has_worn_record = missing.iter().any(|&id| Wear::of(salvage.records.name(id)) > Wear::Clean);
    salvage.is_whole &= !(has_unlisted && (lacks_records || has_worn_record));
    for piece in salvage.pieces.iter_mut().filter(|piece| salvage.is_whole && piece.record.is_none()) {
        piece.fate = Err(Loss::Unlisted);
    }
    Ok(salvage)
}

/// How much a name looks overwritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wear {
    Clean,
    /// Noise, or a legacy code page.
    Odd,
    Holed,
}

impl Wear {
    pub(crate) fn of(name: &[u8]) -> Self {
        match () {
            () if name.is_empty() || name.iter().any(|&byte| byte < b'\t' || byte == 0xff) => Self::Holed,
            () if name.iter().any(u8::is_ascii_control) || str::from_utf8(name).is_err() => Self::Odd,
            () => Self::Clean,
        }
    }
}

/// Where the records put their local headers, in file order.
fn hints(records: &Directory, shift: Shift) -> Vec<(Offset, EntryId)> {
    let hint = |id| Some((shift.actual(archive::widened(&records.raw(id)).offset?), id));
    let mut hints: Vec<_> = records.ids().filter_map(hint).collect();
    hints.sort_unstable();
    hints
}

impl Salvage {
    /// The best name that survives of a piece, given its local header.
    pub(crate) fn name_of(&self, piece: &Piece, local: Option<&Local>) -> String {
        let header = piece.record.map(|id| self.records.header(id)).or(local.map(Local::header));
        header.map_or_else(|| text::unstated(&piece.name).into_owned(), |header| naming::display_name(&header))
    }

    /// Gives the records whose offsets led nowhere to the pieces of the same name and CRC. Returns those left over.
    fn pair_by_name(&mut self) -> Vec<EntryId> {
        let mut is_paired = vec![false; self.records.len()];
        self.pieces.iter().filter_map(|piece| piece.record).for_each(|id| is_paired[id.index()] = true);
        let mut waiting: HashMap<_, Vec<EntryId>> = HashMap::new();
        for id in self.records.ids().rev().filter(|id| !is_paired[id.index()]) {
            let record = self.records.raw(id);
            let (name, crc) = (Box::<[u8]>::from(record.name), record.fields.crc);
            for key in [(Some(name.clone()), Some(crc)), (Some(name), None), (None, Some(crc))] {
                waiting.entry(key).or_default().push(id);
            }
        }
        // By name and CRC first; then lost pieces, which have no CRC; then by CRC, where the central name is damaged.
        for (by_name, saved) in [(true, true), (true, false), (false, true)] {
            for piece in self.pieces.iter_mut().filter(|piece| piece.record.is_none() && piece.fate.is_ok() == saved) {
                let key = (by_name.then(|| piece.name.clone()), piece.fate.as_ref().ok().map(|body| body.sums.crc));
                let Some(ids) = waiting.get_mut(&key) else { continue };
                let is_worn = |id: EntryId| Wear::of(self.records.name(id)) > Wear::of(&piece.name);
                let is_free = |id: &EntryId| !is_paired[id.index()] && (by_name || key.1 != Some(0) || is_worn(*id));
                piece.record = std::iter::from_fn(|| ids.pop()).find(is_free);
                let Some(id) = piece.record else { continue };
                is_paired[id.index()] = true;
                // Data that only the local header calls encrypted, or of an unknown method, is not merely unverifiable.
                let fields = self.records.raw(id).fields;
                let is_disputed = |body: &Body| {
                    (body.method, body.flags.has(Flags::ENCRYPTED)) != (fields.method, fields.is_encrypted())
                };
                if piece.fate.as_ref().is_ok_and(|body| body.verdict != Verdict::Sound && is_disputed(body)) {
                    piece.fate = Err(Loss::Corrupt);
                }
            }
        }
        self.records.ids().filter(|id| !is_paired[id.index()]).collect()
    }

    fn shift(&self) -> Shift {
        let of_piece = |piece: &Piece| {
            Some(Shift::between(archive::widened(&self.records.raw(piece.record?)).offset?, piece.header.start))
        };
        self.pieces.iter().filter_map(of_piece).min_by_key(|shift| shift.0.unsigned_abs()).unwrap_or_default()
    }

    /// A wrong length in a local header hides where the data starts. Such a header is given up for the central one.
    fn rescue_misled(&mut self, source: &Source, hints: &[(Offset, EntryId)], budget: &Budget) -> Result {
        let mut next_start = self.entries_end(source);
        for piece in self.pieces.iter_mut().rev() {
            let start = piece.header.start;
            let record = piece.record.filter(|_| piece.fate.is_err()).map(|id| self.records.header(id));
            // Empty data can be found anywhere, so it shows nothing against a local header that states more.
            if let Some(record) = record.filter(|record| record.fields.crc != 0 || record.name.ends_with(b"/")) {
                let next_hint = hints.get(hints.partition_point(|&(at, _)| at <= start));
                let room = start.to(next_hint.map_or(next_start, |&(at, _)| at.min(next_start)));
                if let Some(body) = extent::without_header(source, &record, room, budget)? {
                    (piece.header, piece.fate) = (start.span(0), Ok(body));
                }
            }
            next_start = next_start.min(start);
        }
        Ok(())
    }

    fn entries_end(&self, source: &Source) -> Offset {
        self.record_offsets.first().copied().unwrap_or(source.whole().end)
    }

    /// Looks for the data of the entries whose local header is gone, between the entries around it.
    fn rescue_headless(
        &mut self,
        source: &Source,
        missing: &[EntryId],
        hints: &[(Offset, EntryId)],
        shift: Shift,
        budget: &Budget,
    ) -> Result {
        let entries_end = self.entries_end(source);
        let listed: Vec<Span> = self.pieces.iter().filter(|piece| piece.record.is_some()).map(Piece::span).collect();
        let (mut rescued, mut lost, mut claimed) = (Vec::new(), Vec::new(), Vec::new());
        for &id in missing {
            let record = self.records.header(id);
            let home =
                archive::widened(&self.records.raw(id)).offset.map_or(entries_end, |stated| shift.actual(stated));
            let first_later = hints.partition_point(|&(at, _)| at <= home);
            let room = home.to(hints.get(first_later).map_or(entries_end, |&(at, _)| at.min(entries_end)));
            let is_taken =
                listed.get(listed.partition_point(|span| span.end <= home)).is_some_and(|span| span.start < room.end);
            let is_free = !is_taken && first_later.checked_sub(1).is_some_and(|last| hints[last].1 == id);
            let body = if is_free { extent::without_header(source, &record, room, budget)? } else { None };
            claimed.extend(is_free.then_some(room));
            let piece = Piece {
                header: home.span(0),
                name: (*record.name).into(),
                record: Some(id),
                fate: body.ok_or(Loss::NotFound),
            };
            if piece.fate.is_ok() { rescued.push(piece) } else { lost.push(piece) }
        }
        // What the scan found inside such an entry is its content, or what is left of its header.
        claimed.sort_unstable_by_key(|room| room.start);
        let is_inside = |piece: &Piece| {
            let at = piece.header.start;
            let room = claimed.get(claimed.partition_point(|room| room.end <= at));
            room.is_some_and(|room| room.start < at || room.start == at && piece.fate.is_err())
        };
        self.pieces.retain(|piece| piece.record.is_some() || !is_inside(piece));
        self.pieces.append(&mut rescued);
        self.pieces.sort_by_key(|piece| piece.header.start);
        self.pieces.append(&mut lost);
        Ok(())
    }
}

impl Piece {
    /// The header, and the data if that is saved.
    pub(crate) fn span(&self) -> Span {
        self.header.start.to(self.fate.as_ref().map_or(self.header.end, |body| body.after.start))
    }
}
