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
use self::candidate::{Candidate, Naming};
use self::checker::Checker;
use self::directories::Directories;
use self::frame::Survey;
use self::loss::Loss;
use self::partial::Partial;
use self::proof::Check;
use self::propose::Evidence;
use self::prove::{Proofs, Prover};
use self::report::{Caveat, CaveatKind, Losses};
use self::restoration::Restoration;
use self::restore::Pieces;
use self::saved::Saved;
use self::witness::{HeaderId, Length, Witnesses};
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::plural::counted;
use crate::format::position::Side;
use crate::format::text;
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
    let has_launcher = terms.has_own_head
        || Prefix::identify(source, source.whole().head(witnesses.next_header(source.whole().start).0))?.is_launcher();
    let mut resolution = resolve::resolve(evidence, &proofs, candidates, has_launcher);
    // The entries keep the order of the directory, if one lists them all.
    let own_directories: Vec<_> = resolution.own_directories.iter().map(|&index| &directories[index]).collect();
    if own_directories.iter().all(|directory| directory.is_whole)
        && resolution.chosen.iter().all(|entry| entry.central().is_some())
    {
        resolution.chosen.sort_by_key(Candidate::central);
    }
    let account = Account::of(&resolution, evidence, &proofs);

    let damaged = partial::damaged_entries(&account, evidence);
    let partials = partial::save(if terms.saves_partial { &damaged } else { &[] }, source, &witnesses, terms.decoding)?;
    let contents = partial::contents(&damaged, terms.keeps_content_of, source, &witnesses, terms.decoding)?;
    let caveats = caveats(&resolution.chosen, &partials, source, &witnesses, &proofs)?;
    let corrected = resolution.chosen.iter().filter_map(|entry| proofs.corrected_data(entry.proof)).collect();
    let entries: Vec<_> = resolution.chosen.into_iter().map(|entry| Saved::of(&entry, &witnesses, &proofs)).collect();
    let survey = Survey {
        source,
        witnesses: &witnesses,
        account: &account,
        directories: own_directories,
        saved: &entries,
        has_own_head: terms.has_own_head,
    };
    let frame = survey.frame()?;
    let centrals = { witnesses }.centrals;
    drop((proofs, directories));
    let (archive, restorations) = restore::archive(Pieces { source, entries, centrals, corrected, partials, frame })?;

    let checker = Checker { input: source, account: &account, output: &archive };
    let (mut lost, mut with_start) = (checker.lost()?, HashSet::new());
    for entry in damaged.iter().filter(|_| !terms.saves_partial) {
        with_start.extend(entry.has_start(source, terms.decoding)?.then_some(entry.local.at.0));
    }
    lost.iter_mut().for_each(|entry| entry.has_unsaved_start = entry.offset.is_some_and(|at| with_start.contains(&at)));
    let losses =
        Losses { contents, entries: lost, caveats, are_all_known: !terms.doubts_names && checker.is_confirmed()? };
    Ok(Salvage { archive, restorations, account, losses })
}

/// The entries that are saved, but not for certain as they were.
fn caveats(
    chosen: &[Candidate],
    partials: &[Partial],
    source: &Source,
    witnesses: &Witnesses,
    proofs: &Proofs,
) -> Result<Vec<Caveat>> {
    let (view, mut caveats) = (View::of(source), Vec::new());
    for entry in chosen {
        let of_data = match proofs[entry.proof].check() {
            Check::Corrected(correction) if correction.is_guess() => {
                Some((CaveatKind::Corrected, correction.description().to_owned()))
            }
            Check::Impossible(Some(doubt)) => Some((CaveatKind::Unconfirmed, doubt.description().to_owned())),
            _ => None,
        };
        let of_name = match (entry.naming, entry.local()) {
            (Naming::Disputed, Some(local)) => {
                let other = text::unstated(&witnesses.name_bytes(HeaderId::Local(local), view)?).into_owned();
                Some((
                    CaveatKind::DisputedName,
                    format!("its other header calls it \"{other}\", and nothing shows which name is right"),
                ))
            }
            (Naming::Odd, _) => Some((CaveatKind::Unconfirmed, "the damage may have changed its name".to_owned())),
            _ => None,
        };
        for (kind, message) in of_data.into_iter().chain(of_name) {
            let name = checker::shown_name(view, witnesses[entry.named_by()].at, entry.named_by().side())?;
            caveats.push(Caveat { name, message, kind });
        }
    }
    for Partial { of, suffix, sums, .. } in partials {
        let whole = if of.local.length == Length::Unknown {
            String::new()
        } else {
            format!(" of {}", of.local.sums.uncompressed)
        };
        let doubt = if of.loss == Loss::Cut { "" } else { "; they may be wrong from the damage on" };
        caveats.push(Caveat {
            name: checker::shown_name(view, of.local.at, Side::Local)? + suffix,
            message: format!("the first {}{whole}{doubt}", counted(sums.uncompressed, "byte")),
            kind: CaveatKind::Partial,
        });
    }
    Ok(caveats)
}
