//! Tries the [corrections](crate::recover::correct) on the entries whose data is damaged. Which of them can help follows
//! from how many bytes the entry has, against how many it should have.

use std::collections::HashSet;

use super::extent::DESCRIPTOR_REACH;
use super::found::{Found, Loss, State};
use super::remains::Remains;
use super::report::CaveatKind;
use crate::error::Result;
use crate::format::descriptor::{Descriptor, Form, Sums};
use crate::format::position::Span;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::recover::correct::{self, Damaged, Effort};

pub(super) fn lost_entries(remains: &mut Remains, budget: &Budget) -> Result {
    let mut damaged = Vec::new();
    for (index, entry) in remains.entries.iter().enumerate() {
        let is_plain = matches!(entry.method, Method::STORED | Method::DEFLATE) && !entry.is_encrypted();
        if is_plain && entry.header_len > 0 && entry.loss().is_some_and(Loss::is_of_data) {
            let room = entry.header().end.to(remains.next_record_after(index));
            damaged.extend(as_damaged(&remains.source, entry, room)?.map(|damaged| (index, damaged)));
        }
    }
    // A descriptor's CRC that the directory has under another name would make this entry a copy of that one.
    let listed: HashSet<_> = damaged
        .iter()
        .filter(|(index, _)| remains.entries[*index].record.is_some())
        .map(|(_, damaged)| damaged.sums.crc)
        .collect();
    damaged.retain(|(index, damaged)| {
        let entry = &remains.entries[*index];
        entry.record.is_some() || !entry.flags.has(Flags::DESCRIPTOR) || !listed.contains(&damaged.sums.crc)
    });
    // The effort is bounded for the whole archive, and goes furthest on the smallest entries.
    damaged.sort_by_key(|(_, damaged)| damaged.data.len());
    let mut effort = Effort::for_file(remains.source.whole().len());
    for (index, damaged) in damaged {
        // Several central headers may claim the same bytes. A CRC has the better claim, and only one can have them.
        let at = remains.entries[index].at;
        let claimants = remains.index_from(at)..remains.index_from(at + 1);
        if remains.entries[claimants.clone()].iter().any(|other| other.state == State::Verified && other.header_len > 0)
        {
            continue;
        }
        let Some(corrected) = correct::attempt(&remains.source, damaged, &mut effort, budget)? else { continue };
        for other in remains.entries[claimants].iter_mut().filter(|other| other.is_saved()) {
            other.state = State::Lost(Loss::NotFound);
        }
        let entry = &mut remains.entries[index];
        entry.sums = Sums { compressed: corrected.data.whole().len(), ..damaged.sums };
        (entry.state, entry.descriptor_len) = (State::Verified, 0);
        remains.mended.insert(entry.at, (corrected.correction, corrected.data));
        if corrected.correction.is_guess() {
            remains.add_caveat(index, CaveatKind::Corrected, corrected.correction.description())?;
        }
    }
    Ok(())
}

/// The bytes that the entry has, and what they should add up to. `room` reaches to the next record.
fn as_damaged(source: &Source, entry: &Found, room: Span) -> Result<Option<Damaged>> {
    if entry.fits {
        return Ok(Some(Damaged { method: entry.method, data: entry.data(), sums: entry.sums }));
    }
    let tail = source.read(room.skip(room.len().saturating_sub(DESCRIPTOR_REACH)))?;
    let signed = Form::all(false).into_iter().filter(|form| form.signed && entry.flags.has(Flags::DESCRIPTOR));
    let descriptor =
        signed.filter_map(|form| Descriptor::parse(&tail[tail.len().checked_sub(form.len() as usize)?..], form)).next();
    let data = room.head(room.len() - descriptor.map_or(0, |found| found.form.len()));
    let sums = entry.has_sums.then_some(entry.sums).or(descriptor.map(|found| found.sums));
    Ok(sums.map(|sums| Damaged { method: entry.method, data, sums }))
}
