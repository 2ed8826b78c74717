//! The fifth step: gives every witness that bears a name exactly one fate.
//!
//! A header for which nothing better can be shown is lost, and so is named in the report. That is the default, so no step
//! before this one can drop an entry in silence by forgetting it.

use std::collections::HashMap;
use std::ops::Index;

use foldhash::fast::FixedState;

use super::candidate::Candidate;
use super::loss::Loss;
use super::propose::Evidence;
use super::prove::{Outcome, Proofs};
use super::resolve::{Level, Resolution};
use super::witness::{HeaderId, Length, NameKey};
use crate::format::position::{EntryId, Offset};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    /// It is a header of this entry of the output.
    Saved(EntryId),
    /// It tells of the same file as this entry of the output.
    CopyOf(EntryId),
    /// It is a part of the data of the entry that has this header.
    InsideOf(HeaderId),
    /// It is a part of a comment or an extra field in the central directory.
    InDirectory,
    Lost(Loss),
}

/// One header in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    pub(crate) at: Offset,
    pub(crate) fate: Fate,
}

/// Each list is in file order.
#[derive(Debug, Default)]
pub(crate) struct Account {
    pub(crate) locals: Vec<Line>,
    pub(crate) centrals: Vec<Line>,
}

impl Account {
    /// The entries of the output are `resolution.chosen`, in that order.
    pub(super) fn of(resolution: &Resolution, evidence: Evidence, proofs: &Proofs) -> Self {
        let witnesses = evidence.witnesses;
        let lost = |id: HeaderId| {
            let local = match id {
                HeaderId::Local(local) => Some(local),
                HeaderId::Central(central) => evidence.directories.place(central).and_then(|place| place.local),
            };
            let loss = match local
                .filter(|&local| witnesses[local].name == witnesses[id].name)
                .map(|local| proofs.outcome(local))
            {
                Some(&Outcome::Failed { loss, .. }) => loss,
                _ => Loss::NotFound,
            };
            Line { at: witnesses[id].at, fate: Fate::Lost(loss) }
        };
        let mut account = Self {
            locals: witnesses.local_ids().map(HeaderId::Local).map(lost).collect(),
            centrals: witnesses.central_ids().map(HeaderId::Central).map(lost).collect(),
        };
        // Each of these says more than those before it, and takes their place.
        for (candidate, loss) in &resolution.rejected {
            candidate.header_ids().for_each(|id| account.set(id, Fate::Lost(*loss)));
        }
        for (&id, level) in &resolution.levels {
            let fate = match *level {
                Level::Inside(outer) => Fate::InsideOf(outer),
                Level::InDirectory => Fate::InDirectory,
                // A header whose own data is damaged is lost for that reason, whoever it belongs to.
                Level::InDoubt if matches!(account[id].fate, Fate::Lost(loss) if loss.is_of_data()) => continue,
                Level::InDoubt => Fate::Lost(Loss::MayBeInner),
            };
            account.set(id, fate);
        }
        for (entry, candidate) in (0..).map(EntryId).zip(&resolution.chosen) {
            let spoilt = spoilt_local_header(candidate, evidence, proofs)
                .filter(|&id| matches!(account[id].fate, Fate::Lost(_)));
            candidate.header_ids().chain(spoilt).for_each(|id| account.set(id, Fate::Saved(entry)));
        }
        account.find_copies(&resolution.chosen, evidence, proofs);
        account
    }

    fn set(&mut self, id: HeaderId, fate: Fate) {
        match id {
            HeaderId::Local(id) => self.locals[id.index()].fate = fate,
            HeaderId::Central(id) => self.centrals[id.index()].fate = fate,
        }
    }

    /// A lost header with the name and the CRC of a saved entry is no loss.
    ///
    /// Nor is a streamed entry that breaks off, and so has no CRC, if the saved one of its name and time comes later: it is
    /// a first attempt at that one. The other way round, it may be a newer version.
    fn find_copies(&mut self, chosen: &[Candidate], evidence: Evidence, proofs: &Proofs) {
        let witnesses = evidence.witnesses;
        let ids = witnesses.header_ids();
        let mut lost = HashMap::<NameKey, Vec<HeaderId>, FixedState>::default();
        ids.filter(|&id| matches!(self[id].fate, Fate::Lost(_)))
            .for_each(|id| lost.entry(witnesses[id].name).or_default().push(id));
        for (entry, candidate) in (0..).map(EntryId).zip(chosen) {
            let (name, proof) = (witnesses[candidate.named_by()].name, &proofs[candidate.proof]);
            for &id in lost.get(&name).map_or(&[][..], Vec::as_slice) {
                let header = &witnesses[id];
                let is_copy = match header.length {
                    Length::Unknown => {
                        header.at < proof.data().start
                            && header.modified == witnesses[candidate.named_by()].modified
                            && matches!(self[id].fate, Fate::Lost(loss) if loss.is_of_data())
                    }
                    _ => {
                        (header.crc_and_sizes.crc, header.crc_and_sizes.uncompressed)
                            == (proof.crc_and_sizes().crc, proof.crc_and_sizes().uncompressed)
                    }
                };
                if is_copy {
                    self.set(id, Fate::CopyOf(entry));
                }
            }
        }
    }
}

/// The local header of an entry whose data was found without it, because the values in it are wrong: the last one before the
/// data, if it stands in the entry's place and has its name or its CRC.
fn spoilt_local_header(candidate: &Candidate, evidence: Evidence, proofs: &Proofs) -> Option<HeaderId> {
    let (witnesses, central) = (evidence.witnesses, candidate.central().filter(|_| candidate.local().is_none())?);
    let start = proofs[candidate.proof].data().start;
    let local =
        witnesses.locals_in(Offset::START.to(start + 1)).next_back().filter(|&local| proofs.behind(local).is_none())?;
    let (own, stated) = (&witnesses[local], &witnesses[central].header);
    let is_alike =
        own.name == stated.name || stated.crc_and_sizes.crc != 0 && own.stated_crc() == Some(stated.crc_and_sizes.crc);
    let is_in_place = own.span().end == start || evidence.directories.place(central)?.local == Some(local);
    (is_alike && is_in_place).then_some(HeaderId::Local(local))
}

impl Index<HeaderId> for Account {
    type Output = Line;

    fn index(&self, id: HeaderId) -> &Line {
        match id {
            HeaderId::Local(id) => &self.locals[id.index()],
            HeaderId::Central(id) => &self.centrals[id.index()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recover::salvage::example::{Example, LEN, file};

    fn fates(lines: &[Line]) -> Vec<Fate> {
        lines.iter().map(|line| line.fate).collect()
    }

    #[test]
    fn both_headers_of_an_entry_share_its_fate() {
        let files = ["a", "b", "c"].map(file);
        let example = Example::default().entries(&files[..1]).broken(files[1]).gap(LEN).directory(&files, 3);
        let (_, account) = example.resolved();
        assert_eq!(fates(&account.locals), [Fate::Saved(EntryId(0)), Fate::Lost(Loss::Short)]);
        assert_eq!(
            fates(&account.centrals),
            [Fate::Saved(EntryId(0)), Fate::Lost(Loss::Short), Fate::Lost(Loss::NotFound)]
        );
    }

    #[test]
    fn a_streamed_entry_that_breaks_off_is_a_copy_only_of_a_later_one() {
        let streamed = |mut example: Example, index: usize| {
            example.witnesses.locals[index].length = Length::Unknown;
            example.fates()
        };
        assert_eq!(streamed(Example::default().broken(file("a")).entries(&[file("a")]), 0), "=a a");
        assert_eq!(streamed(Example::default().entries(&[file("a")]).broken(file("a")), 1), "a -a");
    }
}
