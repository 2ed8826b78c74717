//! Proposers for an entry whose central header survives, and whose local header does not lead to its data.
//!
//! The central header has the CRC and the length of the data, but not where it starts, since that depends on the length
//! of the local header. There are a few likely places, and the CRC shows which is right.

use super::Evidence;
use crate::codec;
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side};
use crate::format::vocabulary::Flags;
use crate::recover::salvage::candidate::{Candidate, Headers};
use crate::recover::salvage::directories::Place;
use crate::recover::salvage::prove::{ProofId, Proofs, Prover};
use crate::recover::salvage::witness::{CentralWitness, HeaderWitness, Length, Witnesses};

/// With none, and in each of its four forms. The usual one comes first.
const DESCRIPTOR_LENS: [u64; 5] = [16, 24, 12, 20, 0];

/// The local header has its length, but its values or its descriptor are hit.
pub(super) fn spoilt_local_header(
    evidence: Evidence,
    proofs: &mut Proofs,
    prover: &mut Prover,
) -> Result<Vec<Candidate>> {
    let mut candidates = Vec::new();
    for (central, place) in evidence.unconfirmed(proofs) {
        let Some(local) = place.local else { continue };
        let (stated, own) = (&evidence.witnesses[central].header, &evidence.witnesses[local]);
        // Without a CRC to tell, a length that fits the file is not given up for another.
        let keeps_length =
            own.length != Length::Fits || own.crc_and_sizes.compressed == stated.crc_and_sizes.compressed;
        if keeps_length || can_be_decoded(stated) {
            let proof = find_data(stated, [own.span().end], evidence.witnesses, proofs, prover)?;
            candidates.extend(proof.map(|proof| Candidate::new(proof, Headers::Both(local, central))));
        }
    }
    Ok(candidates)
}

/// The local header is gone, or the lengths in it are wrong.
pub(super) fn lost_local_header(
    evidence: Evidence,
    proofs: &mut Proofs,
    prover: &mut Prover,
) -> Result<Vec<Candidate>> {
    let (witnesses, mut candidates) = (evidence.witnesses, Vec::new());
    for (id, place) in evidence.unconfirmed(proofs) {
        let central = &witnesses[id];
        let fixed = prover.source.read(central.header.at.span(Side::Central.fixed_len() as u64))?;
        let lengths = [28, 30].map(|at| integer_at::<u16>(&fixed, at).map_or(0, u64::from));
        let proof = if is_surely_empty(central, &place, lengths, witnesses) {
            let empty = HeaderWitness {
                crc_and_sizes: CrcAndSizes::default(),
                length: Length::Fits,
                flags: Flags::default(),
                ..central.header
            };
            let at = place.actual(central.stated_offset)[0].clamp(place.between.start, place.between.end);
            prover.attempt(&empty, Side::Central, at.span(0))?.and_then(Result::ok).map(|proof| proofs.add(proof))
        } else {
            let mut starts = data_starts(central, &place, lengths, witnesses);
            // A header that is no witness, since its method and its name are hit, may still have its lengths.
            for at in place.actual(central.stated_offset) {
                let fixed = prover.source.read(at.span(Side::Local.fixed_len() as u64))?;
                starts.extend(RawHeader::stated_len(&fixed, Side::Local).map(|len| at + len as u64));
            }
            // Data that cannot be verified has only its place to speak for it, and that is gone once bytes are missing.
            if !can_be_decoded(&central.header) {
                let [after, before] = place.actual(central.stated_offset);
                starts.truncate(usize::from(after == before && place.stated_len.is_some() && place.local.is_none()));
            }
            find_data(&central.header, starts, witnesses, proofs, prover)?
        };
        candidates.extend(proof.map(|proof| Candidate::new(proof, Headers::CentralAlone(id))));
    }
    Ok(candidates)
}

fn can_be_decoded(header: &HeaderWitness) -> bool {
    !header.is_encrypted() && codec::supports(header.method)
}

/// The proof for the first of `starts` where the data is what the central header states.
fn find_data(
    stated: &HeaderWitness,
    starts: impl IntoIterator<Item = Offset>,
    witnesses: &Witnesses,
    proofs: &mut Proofs,
    prover: &mut Prover,
) -> Result<Option<ProofId>> {
    // Empty data can be found anywhere, and a header that is wiped in part states it too.
    let has_content = stated.length != Length::Unknown && (stated.crc_and_sizes.crc != 0 || stated.is_encrypted());
    let mut tried = Vec::new();
    for data in starts.into_iter().filter(|_| has_content).map(|start| start.span(stated.crc_and_sizes.compressed)) {
        if data.end > witnesses.file_end || tried.contains(&data.start) {
            continue;
        }
        tried.push(data.start);
        // The descriptor is looked at too, so that it can stay if it is right.
        let range = data.start.to(witnesses.next_header(data.end).min(data.end + DESCRIPTOR_LENS[1]));
        if let Some(Ok(proof)) = prover.attempt(stated, Side::Central, range)?
            && proof.is_stated_by(stated)
            && (proof.is_verified() || witnesses.next_header(data.start) >= data.end)
        {
            return Ok(Some(proofs.add(proof)));
        }
    }
    Ok(None)
}

/// Where the data may start, the likeliest first: counted back from where the entry should end, and on from where it
/// should start. `lengths` are those of the central header's name and extra field.
fn data_starts(central: &CentralWitness, place: &Place, [name, extra]: [u64; 2], witnesses: &Witnesses) -> Vec<Offset> {
    let starts = place.actual(central.stated_offset);
    let stated_ends =
        place.stated_len.into_iter().flat_map(|len| place.actual(central.stated_offset.saturating_add(len)));
    let next_headers = starts.map(|start| witnesses.next_header(start + central.header.crc_and_sizes.compressed));
    let mut descriptor_lens = DESCRIPTOR_LENS;
    descriptor_lens.rotate_right(usize::from(!central.header.flags.has(Flags::DESCRIPTOR)));
    let counted_back = stated_ends.chain(next_headers).chain([place.between.end]).flat_map(|end| {
        descriptor_lens
            .into_iter()
            .filter_map(move |len| end.back(central.header.crc_and_sizes.compressed.checked_add(len)?))
    });
    let after_names = starts.map(|start| start + Side::Local.fixed_len() as u64 + name);
    counted_back.chain(after_names.into_iter().flat_map(|at| [at, at + extra])).collect()
}

/// The word of a central header that states no content is taken only for a folder, or where the offsets leave no space for
/// content and no local header states any.
fn is_surely_empty(central: &CentralWitness, place: &Place, [name, extra]: [u64; 2], witnesses: &Witnesses) -> bool {
    /// For blocks that are longer in the local header.
    const SLACK: u64 = 64;
    let header = &central.header;
    let header_len = Side::Local.fixed_len() as u64 + name + extra;
    let descriptor_lens = if header.flags.has(Flags::DESCRIPTOR) { &DESCRIPTOR_LENS[..4] } else { &[0] };
    let leaves_no_space = place.stated_len.is_some_and(|len| match extra {
        0 => descriptor_lens
            .iter()
            .any(|descriptor| (header_len + descriptor).saturating_add(header.crc_and_sizes.compressed) == len),
        _ => len <= header_len + SLACK,
    });
    let is_empty_file = leaves_no_space
        && header.modified.is_valid()
        && place.local.is_none_or(|local| witnesses[local].crc_and_sizes.uncompressed == 0);
    (header.crc_and_sizes.crc, header.crc_and_sizes.uncompressed) == (0, 0)
        && !central.is_broken_off()
        && (header.is_folder || is_empty_file)
}
