//! The proposer for data with a small error, which a [correction](crate::recover::correct) may put right. Which correction
//! can help follows from how many bytes the entry has, against how many it should have.

use std::collections::{HashMap, HashSet};

use super::Evidence;
use crate::error::Result;
use crate::format::descriptor::{CrcAndSizes, Descriptor, Form};
use crate::format::position::Span;
use crate::format::vocabulary::{Flags, Method};
use crate::io::source::Source;
use crate::recover::correct::Damaged;
use crate::recover::salvage::candidate::{Candidate, Headers};
use crate::recover::salvage::prove::{self, Outcome, Proofs, Prover};
use crate::recover::salvage::witness::{HeaderWitness, Length};

pub(super) fn small_error_in_data(
    evidence: Evidence,
    proofs: &mut Proofs,
    prover: &mut Prover,
) -> Result<Vec<Candidate>> {
    let witnesses = evidence.witnesses;
    let centrals: HashMap<_, _> =
        evidence.unconfirmed(proofs).into_iter().filter_map(|(id, place)| Some((place.local?, id))).collect();
    let mut damaged = Vec::new();
    for id in witnesses.local_ids().filter(|&id| matches!(proofs.outcome(id), Outcome::Failed { .. })) {
        let local = &witnesses[id];
        if matches!(local.method, Method::STORED | Method::DEFLATE) && !local.is_encrypted() {
            let (data, described) = without_descriptor(prover.source, local, prove::own_range(witnesses, local))?;
            let listed = centrals.get(&id).map(|&central| witnesses[central].header.crc_and_sizes);
            let crc_and_sizes =
                (local.length != Length::Unknown).then_some(local.crc_and_sizes).or(listed).or(described);
            damaged
                .extend(crc_and_sizes.map(|crc_and_sizes| (id, Damaged { method: local.method, data, crc_and_sizes })));
        }
    }
    if damaged.is_empty() {
        return Ok(Vec::new());
    }
    // The effort is bounded for the whole archive. It is not spent on data that has been proven under other values, and it
    // goes furthest on the smallest entries.
    let proven: HashSet<_> =
        proofs.asked_for().filter(|proof| proof.is_verified()).map(|proof| proof.data().start).collect();
    damaged.retain(|(_, damaged)| !proven.contains(&damaged.data.start));
    damaged.sort_by_key(|(_, damaged)| damaged.data.len());
    let mut candidates = Vec::new();
    for (local, damaged) in damaged {
        let Some((proof, bytes)) = prover.correct(damaged)? else { continue };
        let central = centrals.get(&local).filter(|&&central| proof.is_stated_by(&witnesses[central].header));
        let proof = proofs.add_corrected(proof, bytes);
        let headers = [Some(Headers::LocalAlone(local)), central.map(|&central| Headers::Both(local, central))];
        candidates.extend(headers.into_iter().flatten().map(|headers| Candidate::new(proof, headers)));
    }
    Ok(candidates)
}

/// The bytes that the entry has, and the values of a descriptor at the end of `range`. That one does not state its own
/// distance from the header, since bytes have come or gone.
fn without_descriptor(source: &Source, local: &HeaderWitness, range: Span) -> Result<(Span, Option<CrcAndSizes>)> {
    if local.length == Length::Fits {
        return Ok((local.data(), None));
    }
    let tail = source.read(range.skip(range.len().saturating_sub(Form::LONGEST)))?;
    let mut forms = Form::all(false).into_iter().filter(|form| form.signed && local.flags.has(Flags::DESCRIPTOR));
    let descriptor =
        forms.find_map(|form| Descriptor::parse(&tail[tail.len().checked_sub(form.len() as usize)?..], form));
    Ok((
        range.head(range.len() - descriptor.map_or(0, |found| found.form.len())),
        descriptor.map(|found| found.crc_and_sizes),
    ))
}
