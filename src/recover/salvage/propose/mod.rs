//! The third step: for each kind of damage, a small function says which entries the file would have if that were what
//! happened to it.
//!
//! A proposer sees the witnesses and the proofs, and may ask for more proofs. It sees no other proposer's candidates, and
//! rules nothing out, so the same data may be proposed under several names. Choosing is left to [`resolve`](super::resolve).

mod corrected;
mod moved;
mod names;

use std::collections::HashMap;

use super::candidate::{Candidate, Headers, Naming};
use super::directories::{Directories, Place};
use super::prove::{ProofId, Proofs, Prover};
use super::witness::{CentralId, LocalId, NameDamage, Witnesses};
use crate::error::Result;

/// All that a proposer may go by.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) witnesses: &'a Witnesses,
    pub(super) directories: &'a Directories,
}

/// `doubts_names` is for a file in which damage spreads to both headers alike.
pub(super) fn propose(
    evidence: Evidence,
    proofs: &mut Proofs,
    prover: &mut Prover,
    doubts_names: bool,
) -> Result<Vec<Candidate>> {
    let mut candidates = from_proofs_at_hand(evidence, proofs);
    candidates.extend(moved::spoilt_local_header(evidence, proofs, prover)?);
    candidates.extend(moved::lost_local_header(evidence, proofs, prover)?);
    candidates.extend(corrected::small_error_in_data(evidence, proofs, prover)?);
    names::choose(&mut candidates, evidence, proofs, prover.source, doubts_names)?;
    Ok(candidates)
}

/// The candidates that take no further proof.
pub(super) fn from_proofs_at_hand(evidence: Evidence, proofs: &Proofs) -> Vec<Candidate> {
    let mut candidates: Vec<_> = without_central_header(evidence, proofs).collect();
    candidates.extend(undamaged(evidence, proofs));
    candidates.extend(spoilt_central_header(evidence, proofs));
    candidates.extend(spoilt_name_and_offset(evidence, proofs));
    candidates
}

impl Evidence<'_> {
    /// The local header that this central one is paired with, and the proof behind it, if that has the stated content.
    fn confirmed(&self, id: CentralId, place: &Place, proofs: &Proofs) -> Option<(LocalId, ProofId)> {
        let (local, proof) = (place.local?, proofs.behind(place.local?)?);
        proofs[proof].is_stated_by(&self.witnesses[id].header).then_some((local, proof))
    }

    /// The central headers whose data is yet to be found.
    fn unconfirmed(&self, proofs: &Proofs) -> Vec<(CentralId, Place)> {
        let is_open =
            |&(id, place): &(CentralId, &Place)| !place.is_repeat && self.confirmed(id, place, proofs).is_none();
        self.directories.places().filter(is_open).map(|(id, place)| (id, *place)).collect()
    }

    /// Whether a central header that the data disproves tells of other content, as one of another build of the archive
    /// does. If not, it is merely damaged.
    ///
    /// Damage to a CRC leaves the time alone, and noise in a size gives one that fits no archive. Where the size is a
    /// possible one, the offsets show whether the directory was written for this entry or for a longer or shorter one.
    pub(super) fn tells_of_other_content(&self, id: CentralId, local: LocalId) -> bool {
        let (central, local) = (&self.witnesses[id].header, &self.witnesses[local]);
        let stated_len = self.directories.place(id).and_then(|place| place.stated_len);
        let has_other_time = central.modified != local.modified && central.modified.is_valid();
        let is_possible =
            central.crc_and_sizes.compressed < central.at.0.max(1 << 16) && central.crc_and_sizes.uncompressed > 0;
        let has_other_size = central.crc_and_sizes.compressed != local.crc_and_sizes.compressed
            && stated_len != Some(local.at.to(local.entry_end()).len());
        is_possible && (has_other_time || has_other_size)
    }
}

/// The directory is gone, or this part of it.
fn without_central_header<'a>(evidence: Evidence, proofs: &'a Proofs) -> impl Iterator<Item = Candidate> + use<'a> {
    let locals = evidence.witnesses.local_ids();
    locals.filter_map(|local| Some(Candidate::new(proofs.behind(local)?, Headers::LocalAlone(local))))
}

/// The damage lies elsewhere, or in one of the two names.
fn undamaged<'a>(evidence: Evidence<'a>, proofs: &'a Proofs) -> impl Iterator<Item = Candidate> {
    evidence.directories.places().filter_map(move |(central, place)| {
        let (local, proof) = evidence.confirmed(central, place, proofs)?;
        Some(Candidate::new(proof, Headers::Both(local, central)))
    })
}

/// The central header's CRC is hit, and the data confirms the local header that stands just where it says.
fn spoilt_central_header<'a>(evidence: Evidence<'a>, proofs: &'a Proofs) -> impl Iterator<Item = Candidate> {
    let witnesses = evidence.witnesses;
    evidence.unconfirmed(proofs).into_iter().filter_map(move |(id, place)| {
        let (local_id, central) = (place.local?, &witnesses[id]);
        let (local, proof) = (&witnesses[local_id], proofs.behind(local_id)?);
        let is_same_entry = local.name == central.header.name || central.header.name_damage != NameDamage::Clean;
        let is_in_place = place.actual(central.stated_offset).contains(&local.at);
        // A local header that is wiped states an empty file too. Only the offsets show that the entry had no data.
        let has_content =
            !proofs[proof].data().is_empty() || place.stated_len == Some(local.at.to(local.entry_end()).len());
        // Where nothing can be verified, both headers must agree that it cannot.
        let is_believed = proofs[proof].is_verified()
            || (local.method, local.is_encrypted()) == (central.header.method, central.header.is_encrypted());
        (is_same_entry && is_in_place && has_content && is_believed && !evidence.tells_of_other_content(id, local_id))
            .then(|| Candidate::new(proof, Headers::SpoiltCentral(local_id, id)))
    })
}

/// A central header has lost both its offset and its name, and still has the CRC and sizes of one entry that no other lists.
fn spoilt_name_and_offset(evidence: Evidence, proofs: &Proofs) -> Vec<Candidate> {
    let (witnesses, mut wanted) = (evidence.witnesses, HashMap::new());
    for (id, place) in evidence.unconfirmed(proofs) {
        let crc_and_sizes = witnesses[id].header.crc_and_sizes;
        wanted.extend(
            (place.local.is_none() && crc_and_sizes.crc != 0)
                .then_some(((crc_and_sizes.crc, crc_and_sizes.compressed), id)),
        );
    }
    if wanted.is_empty() {
        return Vec::new();
    }
    let mut is_listed = vec![false; witnesses.locals.len()];
    let confirmed = evidence.directories.places().filter_map(|(id, place)| evidence.confirmed(id, place, proofs));
    confirmed.for_each(|(local, _)| is_listed[local.index()] = true);
    let found = witnesses.local_ids().filter(|local| !is_listed[local.index()]).filter_map(|local| {
        let proof = proofs.behind(local)?;
        let central = wanted.remove(&(proofs[proof].crc_and_sizes().crc, proofs[proof].crc_and_sizes().compressed))?;
        // Two files may also have the same content, so neither name can simply win.
        Some(Candidate { naming: Naming::Disputed, ..Candidate::new(proof, Headers::Both(local, central)) })
    });
    found.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recover::salvage::example::{Example, LEN, file};
    use crate::recover::salvage::witness::{CentralWitness, NameKey};

    /// The candidates that have the first central header of a whole archive, once `damage` has changed that.
    fn with_first_central(damage: impl Fn(&mut CentralWitness)) -> Vec<Headers> {
        let mut example = Example::default().archive(&[file("a"), file("b")]);
        damage(&mut example.witnesses.centrals[0]);
        let proofs = example.proofs();
        let directories = Directories::of(&example.witnesses, &proofs);
        let candidates =
            from_proofs_at_hand(Evidence { witnesses: &example.witnesses, directories: &directories }, &proofs);
        candidates.iter().filter(|found| found.central() == Some(CentralId(0))).map(|found| found.headers).collect()
    }

    const BOTH: Headers = Headers::Both(LocalId(0), CentralId(0));
    const SPOILT: Headers = Headers::SpoiltCentral(LocalId(0), CentralId(0));

    #[test]
    fn a_central_header_finds_its_entry_by_name_by_place_or_by_crc() {
        assert_eq!(with_first_central(|central| central.stated_offset = 7), [BOTH]);
        assert_eq!(with_first_central(|central| central.header.name = NameKey::of(b"b")), [BOTH]);
        assert_eq!(
            with_first_central(|central| (central.header.name, central.stated_offset) = (NameKey::of(b"?"), 7)),
            [BOTH]
        );
    }

    #[test]
    fn a_wrong_crc_is_damage_unless_the_time_differs_too() {
        assert_eq!(with_first_central(|central| central.header.crc_and_sizes.crc ^= 4), [SPOILT]);
        let of_other_build = |central: &mut CentralWitness| {
            central.header.crc_and_sizes.crc ^= 4;
            central.header.modified.0 += 1;
        };
        assert_eq!(with_first_central(of_other_build), []);
    }

    #[test]
    fn a_wrong_size_is_damage_where_the_offsets_bear_out_the_local_one() {
        let spoil = |central: &mut CentralWitness| {
            (central.header.crc_and_sizes.crc, central.header.crc_and_sizes.compressed) = (7, LEN / 2)
        };
        assert_eq!(with_first_central(spoil), [SPOILT]);
    }
}
