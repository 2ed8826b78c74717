//! The fourth step, and the only one that chooses: of all the candidates, those that go into the output.
//!
//! It reads no bytes. Each of its rounds takes candidates out of the running and says why, and those that are left share
//! neither bytes nor a name, are all entries of the outermost archive, and are all of one generation of it.

mod generation;
mod nesting;
mod outer_entries;
mod runs;

use std::collections::{HashMap, HashSet};

use self::runs::Runs;
use super::candidate::{Candidate, Naming};
use super::loss::Loss;
use super::proof::Check;
use super::propose::Evidence;
use super::prove::Proofs;
use super::witness::{CentralId, HeaderId, Witnesses};
use crate::format::position::{Offset, Span};
use crate::parallel;

#[derive(Debug, Default)]
pub(super) struct Resolution {
    /// In file order, or in the end in that of the directory, if a whole one lists them all.
    pub(super) chosen: Vec<Candidate>,
    /// The others, but for those that only had less evidence than a chosen one for the same entry.
    pub(super) rejected: Vec<(Candidate, Loss)>,
    /// The headers that are not, or may not be, those of the outermost archive.
    pub(super) levels: HashMap<HeaderId, Level>,
    /// The indices of that archive's directories.
    pub(super) own_directories: Vec<usize>,
}

/// The place of a header that is not known to be the outermost archive's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    /// It is a part of that entry's data.
    Inside(HeaderId),
    /// It may be a part of some entry's data. It is not saved, and is named in case it was the archive's own.
    InDoubt,
    /// It only looks like a header, and lies in a comment or an extra field of a whole directory.
    InDirectory,
}

/// `has_launcher` says that the file opens with a script or a program, or with the head of a kind of archive.
pub(super) fn resolve(
    evidence: Evidence,
    proofs: &Proofs,
    candidates: Vec<Candidate>,
    has_launcher: bool,
) -> Resolution {
    let runs = Runs::of(evidence.witnesses, proofs);
    let case = Case { evidence, witnesses: evidence.witnesses, proofs, runs: &runs };
    let mut resolution = Resolution { chosen: candidates, ..Resolution::default() };
    keep_outermost(&mut resolution, case);
    nesting::keep_own(&mut resolution, case, has_launcher);
    resolution.reject(|candidate| (candidate.naming == Naming::Garbled).then_some(Loss::NameInDoubt));
    generation::keep_one(&mut resolution, case);
    keep_best_evidence(&mut resolution, case);
    keep_one_of_each_name(&mut resolution, case);
    let are_whole = resolution.own_directories.iter().all(|&index| evidence.directories[index].is_whole);
    if are_whole && resolution.chosen.iter().all(|candidate| candidate.central().is_some()) {
        resolution.chosen.sort_by_key(Candidate::central);
    }
    resolution
}

impl Resolution {
    /// Takes out the candidates for which there is a `reason`. It is asked once for each, in their order.
    fn reject(&mut self, mut reason: impl FnMut(&Candidate) -> Option<Loss>) {
        self.chosen.retain(|candidate| {
            let loss = reason(candidate);
            self.rejected.extend(loss.map(|loss| (*candidate, loss)));
            loss.is_none()
        });
    }
}

/// All that the rounds go by.
#[derive(Clone, Copy)]
struct Case<'a> {
    evidence: Evidence<'a>,
    witnesses: &'a Witnesses,
    proofs: &'a Proofs,
    runs: &'a Runs,
}

/// What the candidates for one entry of the file have in common. An empty entry whose local header is gone has no byte to
/// be known by, so its central header stands in.
type EntryKey = (Offset, Option<CentralId>);

impl Case<'_> {
    #[inline]
    fn data(&self, candidate: &Candidate) -> Span {
        self.proofs[candidate.proof].data()
    }

    /// Where its local header starts, or without one, its data.
    #[inline]
    fn start(&self, candidate: &Candidate) -> Offset {
        candidate.local().map_or(self.data(candidate).start, |local| self.witnesses[local].at)
    }

    #[inline]
    fn entry_key(&self, candidate: &Candidate) -> EntryKey {
        let data = self.data(candidate);
        (data.start, candidate.central().filter(|_| data.is_empty() && candidate.local().is_none()))
    }

    /// Greater is better.
    fn rank(&self, candidate: &Candidate) -> impl Ord + use<> {
        let proof = &self.proofs[candidate.proof];
        let is_exact = !matches!(proof.check(), Check::Corrected(_));
        (proof.is_verified(), !proof.data().is_empty(), is_exact, candidate.headers)
    }
}

/// Sorts the candidates by their place, and those for one entry by rank. Then takes out those that share bytes with an
/// earlier one: whatever lies in proven data is a part of that data.
fn keep_outermost(resolution: &mut Resolution, case: Case) {
    let by_place = |a: &Candidate, b: &Candidate| {
        case.entry_key(a).cmp(&case.entry_key(b)).then_with(|| case.rank(b).cmp(&case.rank(a)))
    };
    resolution.chosen.sort_by(by_place);
    let mut last: Option<Span> = None;
    resolution.reject(|candidate| {
        let (data, (_, stand_in)) = (case.data(candidate), case.entry_key(candidate));
        let is_clear = |last: Span| data == last || data.start > last.start && case.start(candidate) >= last.end;
        match stand_in {
            Some(_) => None,
            None if last.is_none_or(is_clear) => {
                last = Some(data);
                None
            }
            None => Some(Loss::NotFound),
        }
    });
    mark_headers_in_data(resolution, case.witnesses.local_ids().map(HeaderId::Local), case);
    mark_headers_in_data(resolution, case.witnesses.central_ids().map(HeaderId::Central), case);
}

/// Marks the headers that lie in a proven entry's data, or in its own header. `headers` are in file order.
fn mark_headers_in_data(resolution: &mut Resolution, headers: impl Iterator<Item = HeaderId>, case: Case) {
    let mut outers = resolution.chosen.iter().peekable();
    for id in headers {
        let at = case.witnesses[id].at;
        while outers.next_if(|outer| case.data(outer).end <= at).is_some() {}
        if let Some(outer) = outers.peek().filter(|outer| case.start(outer) < at || case.data(outer).start == at) {
            resolution.levels.insert(id, Level::Inside(outer.named_by()));
        }
    }
}

/// Of the candidates for one entry, the first has the best evidence.
fn keep_best_evidence(resolution: &mut Resolution, case: Case) {
    let mut best: Option<Candidate> = None;
    resolution.chosen.retain(|candidate| match best.filter(|best| case.entry_key(best) == case.entry_key(candidate)) {
        Some(best) => {
            let adds_header = candidate.header_ids().any(|id| best.header_ids().all(|other| other != id));
            resolution.rejected.extend(adds_header.then_some((*candidate, Loss::NotFound)));
            false
        }
        None => {
            best = Some(*candidate);
            true
        }
    });
}

/// A download that was resumed, or archives that were appended to each other, have several entries of one name. Readers
/// would take the last. But one that nothing ties to the archive's directory does not displace one that is tied to it: it
/// may be the member of an inner archive of which no other trace is left.
fn keep_one_of_each_name(resolution: &mut Resolution, case: Case) {
    let chosen = &resolution.chosen;
    let mut by_name: Vec<_> =
        chosen.iter().map(|candidate| case.witnesses[candidate.named_by()].name).zip(0u32..).collect();
    parallel::sort(&mut by_name);
    if by_name.array_windows().all(|[a, b]| a.0 != b.0) {
        return;
    }
    let own = resolution.own_directories.iter().map(|&index| &case.evidence.directories[index]);
    let anchored = own.filter(|directory| directory.shifts.of_most_entries.is_some());
    let directory_starts: HashSet<_> = anchored.map(|directory| directory.span.start).collect();
    let is_listed = |candidate: &Candidate| candidate.central().is_some() && candidate.naming != Naming::Local;
    let run_of = |candidate: &Candidate| case.runs.of_local(candidate.local()?);
    let listed_runs: HashSet<_> = chosen.iter().filter(|candidate| is_listed(candidate)).filter_map(run_of).collect();
    let is_tied = |candidate: &Candidate| {
        let is_own_run = |run| listed_runs.contains(&run) || directory_starts.contains(&case.runs.span(run).end);
        let is_corrected = matches!(case.proofs[candidate.proof].check(), Check::Corrected(_));
        is_listed(candidate) || !is_corrected && run_of(candidate).is_some_and(is_own_run)
    };
    let mut is_taken = vec![false; chosen.len()];
    for namesakes in by_name.chunk_by(|a, b| a.0 == b.0).filter(|namesakes| namesakes.len() > 1) {
        let indices = namesakes.iter().map(|&(_, index)| index as usize);
        let kept = indices.clone().max_by_key(|&index| (is_tied(&chosen[index]), index));
        indices.for_each(|index| is_taken[index] = Some(index) != kept);
    }
    let mut is_taken = is_taken.into_iter();
    resolution.reject(|_| (is_taken.next() == Some(true)).then_some(Loss::NameTaken));
}

/// `Example::fates` explains the notation.
#[cfg(test)]
mod tests {
    use crate::recover::salvage::example::{Example, file};

    #[test]
    fn of_one_name_the_last_entry_is_kept_that_is_tied_to_the_directory() {
        let (old, new) = (file("a"), file("a").edited(50));
        assert_eq!(Example::default().entries(&[old, new]).fates(), "-a a");
        assert_eq!(Example::default().entries(&[old, new]).directory(&[old, new], 1).fates(), "-a a");
        let apart = Example::default().entries(&[old]).gap(7).entries(&[new]).gap(7);
        assert_eq!(apart.directory(&[old, new], 1).fates(), "a -a");
        assert_eq!(Example::default().entries(&[old, old]).fates(), "=a a");
    }
}
