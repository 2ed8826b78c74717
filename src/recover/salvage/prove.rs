//! The second step: tries to prove the data behind every local header, and keeps all the proofs that are ever made.
//!
//! The headers inside proven data are not tried, so that the members of a stored jar are not decoded for nothing. To use
//! all cores, the first round takes the word of each entry that fits, and passes over what lies inside it. The second
//! round goes back to those places where that word turned out wrong.

use std::collections::HashMap;
use std::ops::Index;

use super::loss::Loss;
use super::proof::{self, Proof};
use super::witness::{HeaderWitness, Length, LocalId, Witnesses};
use crate::codec::cipher::{self, Cipher};
use crate::codec::{self, Decoding, Stream};
use crate::error::Result;
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::Method;
use crate::io::source::Source;
use crate::io::view::{self, View};
use crate::parallel;
use crate::recover::correct::{Damaged, Effort};

/// What came of the data behind a local header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Proven(Proof),
    Failed {
        loss: Loss,
        /// Its name or its first bytes are those of an archive, or those bytes are wiped.
        looks_like_archive: bool,
    },
    /// The header lies inside proven data.
    NotTried,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ProofId(u32);

/// The outcome for each local header, in their order, and after those the proofs that the proposers have asked for.
#[derive(Debug, Default)]
pub(super) struct Proofs {
    outcomes: Vec<Outcome>,
    locals: usize,
    /// The bytes that stand in for corrected data.
    corrected: HashMap<ProofId, Source>,
}

impl Proofs {
    pub(super) fn of_locals(outcomes: Vec<Outcome>) -> Self {
        Self { locals: outcomes.len(), outcomes, corrected: HashMap::new() }
    }

    pub(super) fn outcome(&self, id: LocalId) -> &Outcome {
        &self.outcomes[id.index()]
    }

    /// The proof of the data behind this header.
    pub(super) fn behind(&self, id: LocalId) -> Option<ProofId> {
        matches!(self.outcome(id), Outcome::Proven(_)).then_some(ProofId(id.0))
    }

    pub(super) fn add(&mut self, proof: Proof) -> ProofId {
        self.outcomes.push(Outcome::Proven(proof));
        ProofId(self.outcomes.len() as u32 - 1)
    }

    pub(super) fn add_corrected(&mut self, proof: Proof, bytes: Source) -> ProofId {
        let id = self.add(proof);
        self.corrected.insert(id, bytes);
        id
    }

    /// Where the damaged data starts, and the bytes that stand in for it.
    pub(super) fn corrected_data(&self, id: ProofId) -> Option<(Offset, Source)> {
        self.corrected.get(&id).map(|bytes| (self[id].data().start, bytes.clone()))
    }

    /// The proofs that were added after those for the local headers.
    pub(super) fn asked_for(&self) -> impl Iterator<Item = &Proof> {
        self.outcomes[self.locals..]
            .iter()
            .filter_map(|outcome| if let Outcome::Proven(proof) = outcome { Some(proof) } else { None })
    }
}

impl Index<ProofId> for Proofs {
    type Output = Proof;

    #[inline]
    fn index(&self, id: ProofId) -> &Proof {
        let Outcome::Proven(proof) = &self.outcomes[id.0 as usize] else { unreachable!("only a proof is given an id") };
        proof
    }
}

/// Makes attempts on one file, for as long as that keeps the time linear.
pub(super) struct Prover<'a> {
    pub(super) source: &'a Source,
    decoding: Decoding<'a>,
    /// How many more bytes may be read in vain. A file can be made so that each of its false headers claims all the rest.
    allowance: u64,
    effort: Effort,
}

impl<'a> Prover<'a> {
    pub(super) fn new(source: &'a Source, witnesses: &Witnesses, mut decoding: Decoding<'a>) -> Result<Self> {
        if let Some(password) = decoding.password {
            let encrypted = witnesses.locals.iter().filter(|local| local.length == Length::Fits).filter_map(|local| {
                let HeaderWitness { method, flags, modified, crc_and_sizes, .. } = *local;
                let fields = Fields { method, flags, modified, ..Fields::default() };
                let header = RawHeader { fields, ..RawHeader::empty(Side::Local) }.open(local.at);
                Some(Ok((
                    Cipher::of(&header, crc_and_sizes.crc).filter(|_| crc_and_sizes.compressed > 0)?,
                    local.data(),
                )))
            });
            decoding.is_password_proven = cipher::is_proven(encrypted, View::of(source), password, decoding.budget)?;
        }
        let len = source.whole().len();
        Ok(Self {
            source,
            decoding,
            allowance: len.saturating_mul(8).saturating_add(1 << 20),
            effort: Effort::for_file(len),
        })
    }

    /// `None` once the allowance is used up.
    pub(super) fn attempt(
        &mut self,
        header: &HeaderWitness,
        side: Side,
        range: Span,
    ) -> Result<Option<Result<Proof, Loss>>> {
        /// An attempt that fails at once still costs a read.
        const LEAST_COST: u64 = 16;
        if self.allowance == 0 {
            return Ok(None);
        }
        let (outcome, read) = proof::prove(View::of(self.source), header, side, range, self.decoding)?;
        self.allowance = self.allowance.saturating_sub(read.max(LEAST_COST));
        Ok(Some(outcome))
    }

    pub(super) fn correct(&mut self, damaged: Damaged) -> Result<Option<(Proof, Source)>> {
        proof::prove_corrected(self.source, damaged, &mut self.effort, self.decoding)
    }

    /// `is_archive_name` knows the extensions of archives. `progress` is told how many more bytes are done.
    pub(super) fn behind_local_headers(
        &mut self,
        witnesses: &Witnesses,
        is_archive_name: fn(&[u8]) -> bool,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Proofs> {
        let mut outcomes = self.first_round(witnesses, progress)?;
        let mut proven_to = Offset::START;
        for (id, outcome) in witnesses.local_ids().zip(&mut outcomes) {
            let local = &witnesses[id];
            if local.at < proven_to {
                *outcome = Outcome::NotTried;
                continue;
            }
            if let Some(loss) = self.second_round(witnesses, id, outcome)? {
                *outcome =
                    Outcome::Failed { loss, looks_like_archive: self.looks_like_archive(local, is_archive_name)? };
            }
            if let Outcome::Proven(proof) = outcome {
                proven_to = proof.data().end;
            }
        }
        Ok(Proofs::of_locals(outcomes))
    }

    /// An entry that does not fit is given only the bytes up to the next header here, so no byte is decoded twice.
    fn first_round(&self, witnesses: &Witnesses, progress: &(dyn Fn(u64) + Sync)) -> Result<Vec<Outcome>> {
        const BATCH_LEN: u64 = 256 << 10;
        let (locals, mut outcomes) = (&witnesses.locals, vec![Outcome::NotTried; witnesses.locals.len()]);
        let (mut batches, mut rest, mut first) = (Vec::new(), &mut outcomes[..], 0);
        while let Some(start) = locals.get(first).map(|local| local.at) {
            // A batch ends between two entries, and never inside one that fits.
            let (mut last, mut end) = (first, start);
            while let Some(local) = locals.get(last).filter(|local| {
                local.at < end || last == first || fitting_end(local).unwrap_or(local.at) <= start + BATCH_LEN
            }) {
                (last, end) = (last + 1, if local.at < end { end } else { fitting_end(local).unwrap_or(end) });
            }
            let batch;
            (batch, rest) = rest.split_at_mut(last - first);
            batches.push((start.to(locals.get(last).map_or(witnesses.file_end, |next| next.at)), first, batch));
            first = last;
        }
        batches.sort_by_key(|(span, ..)| std::cmp::Reverse(span.len() / BATCH_LEN));
        parallel::each_mut(&mut batches, |_, (span, first, batch)| {
            progress(span.len());
            view::with_loaded(
                self.source,
                span.head(if span.len() <= 2 * BATCH_LEN { span.len() } else { 0 }),
                |view| {
                    let mut end = span.start;
                    for (local, outcome) in locals[*first..].iter().zip(batch.iter_mut()) {
                        if local.at >= end {
                            end = fitting_end(local).unwrap_or(end);
                            let (attempt, _) =
                                proof::prove(view, local, Side::Local, own_range(witnesses, local), self.decoding)?;
                            *outcome = attempt.map_or_else(
                                |loss| Outcome::Failed { loss, looks_like_archive: false },
                                Outcome::Proven,
                            );
                        }
                    }
                    Ok(())
                },
            )
        })?;
        Ok(outcomes)
    }

    /// Makes the attempts that the first round could not. Returns the loss if the header still has no proof.
    fn second_round(&mut self, witnesses: &Witnesses, id: LocalId, outcome: &mut Outcome) -> Result<Option<Loss>> {
        let local = &witnesses[id];
        let mut attempt = match *outcome {
            Outcome::Proven(proof) => Ok(proof),
            Outcome::Failed { loss, .. } => Err(loss),
            Outcome::NotTried => {
                self.attempt(local, Side::Local, own_range(witnesses, local))?.unwrap_or(Err(Loss::Corrupt))
            }
        };
        // The header that ended its range may be a part of its data, as when it holds an archive and junk follows it.
        if local.length != Length::Fits && matches!(attempt, Err(Loss::Short | Loss::NoCrc)) {
            let end = match (local.method, local.length) {
                (Method::STORED, Length::Stated) => local.data().end,
                (Method::STORED, _) => local.span().end,
                _ => witnesses.file_end,
            };
            let is_cut = local.length == Length::Stated && local.data().end > witnesses.file_end;
            attempt = match is_cut && local.method == Method::STORED {
                true => Err(Loss::Cut),
                false => match self.attempt(local, Side::Local, local.span().end.to(end.min(witnesses.file_end)))? {
                    Some(Ok(proof)) => Ok(proof),
                    Some(Err(Loss::Cut)) if local.method == Method::DEFLATE => Err(Loss::Cut),
                    _ => attempt,
                },
            };
        }
        let Ok(proof) = attempt else { return Ok(attempt.err()) };
        // Data that cannot be verified is not believed to hold a header. Nor is the header of an empty entry, whose
        // lengths no CRC confirms.
        let unconfirmed = match () {
            () if !proof.is_verified() => proof.data(),
            () if proof.data().is_empty() && local.length != Length::Fits => local.span().skip(1),
            () => Span::default(),
        };
        *outcome = Outcome::Proven(proof);
        Ok((!unconfirmed.is_empty() && witnesses.next_header(unconfirmed.start) < unconfirmed.end)
            .then_some(Loss::Short))
    }

    /// Whether headers amid this entry's data may be those of an archive in it: its content opens like an archive, with or
    /// without a launcher, or like a tar file, or is wiped there. Or its name says so.
    fn looks_like_archive(&self, local: &HeaderWitness, is_archive_name: fn(&[u8]) -> bool) -> Result<bool> {
        const TAR_MAGIC_END: u64 = 262;
        const OPENINGS: [&[u8]; 8] = [b"PK", b"#!", b"MZ", b"\x7fELF", b"JM\x01", b"Cr24", &[0; 8], &[0xff; 8]];
        let view = View::of(self.source);
        let opening = match local.method {
            Method::DEFLATE => content_start(view, local, TAR_MAGIC_END, self.decoding)?,
            _ => self.source.read(local.span().end.span(TAR_MAGIC_END))?,
        };
        let header = view.read(local.span().head(1024))?;
        Ok(OPENINGS.iter().any(|magic| opening.starts_with(magic))
            || opening.ends_with(b"ustar")
            || RawHeader::name_in(&header, Side::Local).is_some_and(is_archive_name))
    }
}

#[inline]
fn fitting_end(local: &HeaderWitness) -> Option<Offset> {
    (local.length == Length::Fits).then(|| local.entry_end())
}

/// The bytes after a local header that no other header has a claim to.
#[inline]
pub(super) fn own_range(witnesses: &Witnesses, local: &HeaderWitness) -> Span {
    let start = local.span().end;
    start.to(fitting_end(local).unwrap_or_else(|| witnesses.next_header(start)))
}

/// The first `len` bytes of the content behind a local header, or as many as can be decoded.
pub(super) fn content_start(view: View, local: &HeaderWitness, len: u64, decoding: Decoding) -> Result<Vec<u8>> {
    /// More than any header of a deflate block.
    const SPARE_INPUT: u64 = 512;
    let mut content = Vec::new();
    if matches!(local.method, Method::STORED | Method::DEFLATE) && !local.is_encrypted() {
        let input = local.span().end.span(len + SPARE_INPUT);
        let stream = Stream { method: local.method, flags: local.flags, input, size: Some(len), prepaid: len };
        codec::decode(view, stream, decoding.budget, &mut |bytes| {
            content.extend_from_slice(bytes);
            Ok(())
        })?;
    }
    Ok(content)
}
