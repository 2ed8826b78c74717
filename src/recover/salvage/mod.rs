//! Salvages a damaged archive: finds what is left of its entries, and makes an ordinary [`Archive`] of those that are
//! whole, which then goes the way of any other.
//!
//! No record is trusted by itself, since any of them may be the damaged one. There are five steps:
//!
//! 1. [`gather`] finds the *witnesses*: every header, descriptor and end record that survives.
//! 2. [`prove`] makes *proofs*: this byte range decodes to this size and CRC.
//! 3. [`propose`] yields *candidates*, each a name for a proven range. [`directories`] tells it where to look.
//! 4. [`resolve`] chooses among them.
//! 5. [`account`] gives every header a fate.
//!
//! Then [`restore`] builds the new archive, and the [`checker`] holds it to the account. docs/architecture.md says why the
//! promises of `repair` follow from this.

pub(crate) mod account;
mod candidate;
mod caveats;
pub(crate) mod checker;
mod directories;
#[cfg(test)]
mod example;
mod frame;
mod gather;
mod headers;
pub(crate) mod loss;
mod partial;
mod proof;
mod propose;
mod prove;
pub(crate) mod report;
mod resolve;
pub(crate) mod restoration;
mod restore;
mod saved;
pub(crate) mod witness;

use std::collections::HashSet;

use self::account::Account;
use self::checker::Checker;
use self::directories::Directories;
use self::frame::Survey;
use self::propose::Evidence;
use self::prove::Prover;
use self::report::Losses;
use self::restoration::Restoration;
use self::restore::Pieces;
use self::saved::Saved;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::position::Offset;
use crate::io::source::Source;
use crate::io::view::View;
use crate::read::archive::Archive;
use crate::recover::identify::prefix::Prefix;

/// What salvage is given besides the bytes.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub(crate) decoding: Decoding<'a>,
    /// Save the start of an entry that is cut or holed, as NAME.partial.
    pub(crate) saves_partial: bool,
    /// Whether what is left of the lost entry with this name is wanted in [`Losses::contents`].
    pub(crate) keeps_content_of: fn(&[u8]) -> bool,
    /// Two headers that agree are no proof of a name.
    pub(crate) doubts_names: bool,
    /// The file opens with the head of a kind of archive, such as jmod's magic.
    pub(crate) has_own_head: bool,
    /// Whether an entry's name has the extension of an archive.
    pub(crate) is_archive_name: fn(&[u8]) -> bool,
    /// Told how many more bytes have been verified.
    pub(crate) progress: &'a (dyn Fn(u64) + Sync),
}

#[derive(Debug)]
pub(crate) struct Salvage {
    /// The entries that are saved.
    pub(crate) archive: Archive,
    /// How `archive` differs from what the file holds.
    pub(crate) restorations: Vec<Restoration>,
    pub(crate) account: Account,
    pub(crate) losses: Losses,
}

pub(crate) fn salvage(source: &Source, terms: Terms) -> Result<Salvage> {
    let witnesses = gather::gather(source, terms.decoding.budget)?;
    let mut prover = Prover::new(source, &witnesses, terms.decoding)?;
    let mut proofs = prover.behind_local_headers(&witnesses, terms.is_archive_name, terms.progress)?;
    let directories = Directories::of(&witnesses, &proofs);
    let evidence = Evidence { witnesses: &witnesses, directories: &directories };
    let candidates = propose::propose(evidence, &mut proofs, &mut prover, terms.doubts_names)?;
    let prefix = Offset::START.to(witnesses.next_header(Offset::START));
    let has_launcher = terms.has_own_head || Prefix::identify(source, prefix)?.is_launcher();
    let resolution = resolve::resolve(evidence, &proofs, candidates, has_launcher);
    let account = Account::of(&resolution, evidence, &proofs);

    // All that needs the witnesses and the proofs comes first, so that they are gone before the new directory is built.
    let damaged = partial::damaged_entries(&account, evidence);
    let partials = partial::save(if terms.saves_partial { &damaged } else { &[] }, source, &witnesses, terms.decoding)?;
    let contents = partial::contents(&damaged, terms.keeps_content_of, source, &witnesses, terms.decoding)?;
    let caveats = caveats::of_all(&resolution.chosen, &partials, View::of(source), &witnesses, &proofs)?;
    let corrected = resolution.chosen.iter().filter_map(|entry| proofs.corrected_data(entry.proof)).collect();
    let header_lens: Vec<_> =
        resolution.chosen.iter().map(|entry| entry.local().map_or(0, |id| witnesses[id].len)).collect();
    let centrals = { witnesses }.centrals;
    let entries: Vec<_> =
        resolution.chosen.into_iter().zip(header_lens).map(|(entry, len)| Saved::of(&entry, len, &proofs)).collect();
    let survey = Survey {
        source,
        centrals: &centrals,
        account: &account,
        directories: resolution.own_directories.iter().map(|&index| &directories[index]).collect(),
        saved: &entries,
        has_own_head: terms.has_own_head,
    };
    let frame = survey.frame()?;
    drop((proofs, directories));
    let (archive, restorations) = restore::archive(Pieces { source, entries, centrals, corrected, partials, frame })?;

    let checker = Checker::new(source, &account, &archive)?;
    let (mut lost, mut with_start) = (checker.lost()?, HashSet::new());
    for entry in damaged.iter().filter(|_| !terms.saves_partial) {
        with_start.extend(entry.has_start(source, terms.decoding)?.then_some(entry.local.at.0));
    }
    lost.iter_mut().for_each(|entry| entry.has_unsaved_start = entry.offset.is_some_and(|at| with_start.contains(&at)));
    let losses =
        Losses { contents, entries: lost, caveats, are_all_known: !terms.doubts_names && checker.is_confirmed()? };
    Ok(Salvage { archive, restorations, account, losses })
}
