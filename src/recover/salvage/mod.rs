//! Salvages a damaged archive: finds what is left of its entries, and makes an ordinary [`Archive`] of those that are
//! whole, which then goes the way of any other.
//!
//! No record is trusted by itself, since any of them may be the damaged one. An entry is saved when its data has the
//! CRC that one of its records states. The steps, each in a module of its own:
//!
//! 1. [`marks`] finds every place where a record seems to start.
//! 2. [`walk`] goes from one local header to the next, and verifies the data. That alone saves a file that is cut short.
//! 3. [`listings`] gathers the central headers that survive, and [`pairing`] gives each to its entry.
//! 4. [`membership`] tells the archive's own entries from the members of an archive inside it, and from older ones.
//! 5. [`seek`] looks for the data of entries that only a central header tells of.
//! 6. [`mend`] tries small corrections, and [`partial`] saves the start of what is still lost.
//! 7. [`names`] settles what each entry is called, and [`restore`] writes the headers that agree with all this.
//! 8. [`confirmation`] says whether more may be missing than can be named.

mod confirmation;
mod extent;
pub(crate) mod found;
mod headers;
mod listings;
mod marks;
mod membership;
mod mend;
mod names;
mod pairing;
mod partial;
pub(crate) mod remains;
pub(crate) mod report;
pub(crate) mod restore;
mod seek;
mod unlock;
mod walk;

use self::partial::Partial;
use self::remains::Remains;
use self::report::{Caveat, CaveatKind, Losses, LostEntry};
use self::restore::Restoration;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::plural::counted;
use crate::io::source::Source;
use crate::read::archive::Archive;

/// What salvage is given besides the bytes.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub(crate) decoding: Decoding<'a>,
    /// Save the start of an entry that is cut or holed, as NAME.partial.
    pub(crate) saves_partial: bool,
    /// Two headers that agree are no proof of a name.
    pub(crate) doubts_names: bool,
    /// Whether a file that opens with these bytes has the head of a kind of archive, such as jmod's magic.
    pub(crate) is_own_head: fn(&[u8]) -> bool,
    /// Told how many more bytes have been verified.
    pub(crate) progress: &'a (dyn Fn(u64) + Sync),
}

#[derive(Debug)]
pub(crate) struct Salvage {
    /// The entries that are saved.
    pub(crate) archive: Archive,
    /// How `archive` differs from what the file holds.
    pub(crate) restorations: Vec<Restoration>,
    pub(crate) losses: Losses,
}

pub(crate) fn salvage(source: &Source, terms: Terms) -> Result<Salvage> {
    let mut remains = find(source, terms)?;
    let partials = if terms.saves_partial { partial::save(&remains, terms.decoding.budget)? } else { Vec::new() };
    let losses = losses(&mut remains, &partials, terms)?;
    let (archive, restorations) = restore::archive(remains, partials, terms.is_own_head)?;
    Ok(Salvage { archive, restorations, losses })
}

/// Every entry of which a record survives, with what has become of it.
pub(crate) fn find(source: &Source, terms: Terms) -> Result<Remains> {
    let budget = terms.decoding.budget;
    let mut marks = marks::find(source, budget)?;
    let entries = walk::run(source, &mut marks, terms.decoding, terms.progress)?;
    let (records, listings) = listings::gather(source, &marks, &entries, budget)?;
    drop(marks);
    let mut remains = Remains::new(source, entries, records, listings);
    membership::judge_listings(&mut remains, budget)?;
    let shadows = seek::missing_data(&mut remains, terms.decoding)?;
    membership::judge_unlisted(&mut remains, shadows, budget)?;
    mend::lost_entries(&mut remains, budget)?;
    unlock::encrypted_entries(&mut remains, terms.decoding)?;
    names::settle(&mut remains)?;
    if terms.doubts_names {
        names::doubt(&mut remains)?;
    }
    Ok(remains)
}

fn losses(remains: &mut Remains, partials: &[Partial], terms: Terms) -> Result<Losses> {
    let mut losses = Losses {
        caveats: std::mem::take(&mut remains.caveats),
        entries: Vec::new(),
        are_all_known: !terms.doubts_names && confirmation::is_confirmed(remains)?,
    };
    for entry in &remains.entries {
        let Some(loss) = entry.loss() else { continue };
        losses.entries.push(LostEntry {
            name: remains.name_of(entry)?,
            offset: (!entry.header().is_empty()).then_some(entry.at.0),
            reason: loss.reason(),
            has_unsaved_start: !terms.saves_partial && partial::has_start(remains, entry, terms.decoding.budget)?,
        });
    }
    for Partial { of, suffix, sums, .. } in partials {
        let whole = if of.has_sums { format!(" of {}", of.sums.uncompressed) } else { String::new() };
        let doubt = if of.loss() == Some(found::Loss::Cut) { "" } else { "; they may be wrong from the damage on" };
        losses.caveats.push(Caveat {
            name: remains.name_of(of)? + suffix,
            message: format!("the first {}{whole}{doubt}", counted(sums.uncompressed, "byte")),
            kind: CaveatKind::Partial,
        });
    }
    Ok(losses)
}
