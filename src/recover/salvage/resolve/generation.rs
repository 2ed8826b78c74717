//! Keeps the entries of one generation of the archive.
//!
//! A download that is resumed after the file has changed, or a program that writes over a file without truncating it,
//! leaves pieces of two builds. Every entry in them verifies. What gives them away is a central header that tells of other
//! content than an entry of its name has, or entries behind the end of a whole archive.
//!
//! No entry says which build it is from, and most are the same in both. So this module does not sort the entries. It forms
//! sets that are each sure to be of one build, and keeps the best of them.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use foldhash::fast::FixedState;

use super::runs::RunId;
use super::{Case, Resolution};
use crate::format::position::{Offset, Span};
use crate::format::vocabulary::{Flags, Method};
use crate::parallel;
use crate::recover::salvage::candidate::{Candidate, Headers};
use crate::recover::salvage::loss::Loss;
use crate::recover::salvage::witness::{CentralId, NameKey, Next};

pub(super) fn keep_one(resolution: &mut Resolution, case: Case) {
    let mut losses = vec![None; resolution.chosen.len()];
    for Scope { directories, span } in scopes(&resolution.own_directories, case) {
        let index_from = |at| resolution.chosen.partition_point(|candidate| case.data(candidate).start < at);
        let range = index_from(span.start)..index_from(span.end);
        let (candidates, directories) = (&resolution.chosen[range.clone()], &resolution.own_directories[directories]);
        if is_beyond_dispute(candidates, directories, case) {
            continue;
        }
        let archive = Archive::new(candidates, directories, case);
        let (choice, mut losses) = (archive.choose(), losses[range].iter_mut());
        for (entry, is_kept) in archive.entries.iter().zip(choice.is_kept) {
            for (candidate, loss) in entry.candidates.iter().zip(&mut losses) {
                let is_of_other_directory =
                    choice.directory.is_some() && directory_of(candidate, case) != choice.directory;
                *loss = (!is_kept || is_of_other_directory).then(|| archive.loss_of(entry));
            }
        }
    }
    let mut losses = losses.into_iter();
    resolution.reject(|_| losses.next().flatten());
}

/// The short way for a file that is cut in its directory, and may have millions of entries: a single piece of a directory has
/// nothing against any entry if each of its headers has found its data, or has a name that no entry has.
fn is_beyond_dispute(candidates: &[Candidate], directories: &[usize], case: Case) -> bool {
    let &[index] = directories else { return false };
    let (directory, mut is_found) = (&case.evidence.directories[index], HashSet::with_hasher(FixedState::default()));
    if directory.is_whole {
        return false;
    }
    is_found.extend(
        candidates.iter().filter(|it| !matches!(it.headers, Headers::SpoiltCentral(..))).filter_map(Candidate::central),
    );
    let open = directory.headers.iter().filter(|id| !is_found.contains(id));
    let names: HashSet<_, FixedState> = open.map(|&id| case.witnesses[id].header.name).collect();
    directory.headers.iter().all(|&id| run_torn_in(id, case).is_none())
        && (names.is_empty() || !candidates.iter().any(|it| names.contains(&case.witnesses[it.named_by()].name)))
}

fn directory_of(candidate: &Candidate, case: Case) -> Option<usize> {
    case.evidence.directories.directory_of(candidate.central()?)
}

/// The run of the entry that this central header tells of, if the tear between two builds goes through that entry: its data
/// does not verify, and its headers differ in their time.
fn run_torn_in(id: CentralId, case: Case) -> Option<RunId> {
    let local_id = case.evidence.directories.place(id)?.local.filter(|&local| case.proofs.behind(local).is_none())?;
    let (local, central) = (&case.witnesses[local_id], &case.witnesses[id].header);
    let are_times_valid = local.modified.is_valid() && central.modified.is_valid();
    let differs =
        are_times_valid && local.modified != central.modified && local.stated_crc() != Some(central.crc_and_sizes.crc);
    case.runs.of_local(local_id).filter(|_| local.name == central.name && differs)
}

/// One of the archives that follow each other in the file. If it has several directories, they are the pieces of a broken
/// one, or those of its generations.
struct Scope {
    /// Positions among the file's own directories.
    directories: Range<usize>,
    span: Span,
}

fn scopes(own: &[usize], case: Case) -> Vec<Scope> {
    let mut scopes = Vec::<Scope>::new();
    for (position, &index) in own.iter().enumerate() {
        let directory = &case.evidence.directories[index];
        // What is left of a directory may tell only of later entries. Those before them in their run are of its archive too.
        let first_run = directory.first_entry.and_then(|at| case.runs.of_local(case.witnesses.local_at(at)?));
        let run_start = first_run.filter(|_| !directory.is_whole).map(|run| case.runs.span(run).start);
        // Where the first entries are of another build, they may have moved while the directory has not.
        let bases = directory.shifts.all().map(|shift| Offset(shift.0.max(0) as u64));
        let (mut first, mut start) = (position, bases.chain(run_start).fold(directory.start(), Offset::min));
        // An archive that was appended, and has lost its first bytes, only seems to start inside the one before it.
        let lists_entry_in = |earlier: Span| directory.first_entry.is_none_or(|at| at < earlier.end);
        while let Some(earlier) =
            scopes.pop_if(|it| start < it.span.end && (start <= it.span.start || lists_entry_in(it.span)))
        {
            (first, start) = (earlier.directories.start, start.min(earlier.span.start));
        }
        let start = scopes.last().map_or(start, |earlier| start.max(earlier.span.end));
        scopes.push(Scope { directories: first..position + 1, span: start.to(directory.end()) });
    }
    // Whatever follows the last directory is held to it.
    scopes.last_mut().into_iter().for_each(|last| last.span.end = Offset(u64::MAX));
    scopes
}

/// One proven byte range, with all the candidates for it.
struct Entry<'a> {
    candidates: &'a [Candidate],
    run: Option<RunId>,
    objection: Option<Objection>,
}

/// What a directory has against an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Objection {
    /// A whole directory does not list it.
    Unlisted,
    /// A central header of its name states other content, and one of the two may be damaged.
    Contradicted,
    /// That header is of another build, in which the entry is shorter by so many bytes.
    OtherBuild { growth: i64, may_be_spliced: bool },
    /// It lies behind the end of a whole archive, and no appended one starts there.
    LeftOver,
}

struct Archive<'a> {
    case: Case<'a>,
    directories: &'a [usize],
    entries: Vec<Entry<'a>>,
    /// The runs that end in an entry whose local header is of one build, and whose central header is of another.
    torn_runs: HashSet<RunId>,
    /// It has pieces of two builds.
    is_torn: bool,
}

/// A set of entries that are all of one build.
struct Choice {
    is_kept: Vec<bool>,
    /// The directory that the set goes by, if there is just one.
    directory: Option<usize>,
    /// A whole directory lists just these entries.
    is_complete: bool,
}

impl<'a> Archive<'a> {
    fn new(candidates: &'a [Candidate], directories: &'a [usize], case: Case<'a>) -> Self {
        let entry = |candidates: &'a [Candidate]| {
            let run = candidates.iter().find_map(Candidate::local).and_then(|local| case.runs.of_local(local));
            Entry { candidates, run, objection: None }
        };
        let entries = candidates.chunk_by(|a, b| case.entry_key(a) == case.entry_key(b)).map(entry).collect();
        let headers = directories.iter().flat_map(|&index| &case.evidence.directories[index].headers);
        let torn_runs = headers.filter_map(|&id| run_torn_in(id, case)).collect();
        let mut archive = Self { case, directories, entries, torn_runs, is_torn: false };
        archive.hear_objections();
        let shows_tear =
            |entry: &Entry| matches!(entry.objection, Some(Objection::OtherBuild { .. } | Objection::LeftOver));
        let has_older_directory = archive
            .left_over_from()
            .is_some_and(|at| directories.last().is_some_and(|&last| case.evidence.directories[last].span.start >= at));
        archive.is_torn =
            has_older_directory || !archive.torn_runs.is_empty() || archive.entries.iter().any(shows_tear);
        if archive.is_torn {
            archive.hear_objections();
        }
        archive
    }

    /// Whether a central header speaks for this candidate. In a torn file, a wrong CRC is no longer put down to damage.
    fn is_listed(&self, candidate: &Candidate) -> bool {
        match candidate.headers {
            Headers::LocalAlone(_) => false,
            Headers::SpoiltCentral(..) => !self.is_torn,
            Headers::CentralAlone(_) | Headers::Both(..) => true,
        }
    }

    fn lists(&self, directory: usize, entry: &Entry) -> bool {
        entry
            .candidates
            .iter()
            .any(|candidate| self.is_listed(candidate) && directory_of(candidate, self.case) == Some(directory))
    }

    fn whole_directories(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.directories.iter().copied().filter(|&index| self.case.evidence.directories[index].is_whole)
    }

    /// The end of the first whole archive, unless one was appended to it there.
    fn left_over_from(&self) -> Option<Offset> {
        let end = self.case.evidence.directories[self.whole_directories().next()?].end?;
        (end.next.1 != Next::LocalHeader).then_some(end.span.end)
    }

    fn hear_objections(&mut self) {
        /// A file may have any number of headers with one name.
        const MOST_NAMESAKES: usize = 16;
        let (case, directories) = (self.case, self.case.evidence.directories);
        let listed =
            self.entries.iter().flat_map(|entry| entry.candidates).filter(|candidate| self.is_listed(candidate));
        let mut found: Vec<_> = listed.filter_map(Candidate::central).collect();
        found.sort_unstable();
        let headers = self.directories.iter().flat_map(|&index| &directories[index].headers);
        let mut by_name: Vec<(NameKey, CentralId)> = headers.map(|&id| (case.witnesses[id].header.name, id)).collect();
        parallel::sort(&mut by_name);

        let (left_over_from, last_whole) = (self.left_over_from(), self.whole_directories().next_back());
        let objection = |entry: &Entry| {
            let (name, at) = (case.witnesses[entry.candidates[0].named_by()].name, case.start(&entry.candidates[0]));
            let namesakes = by_name[by_name.partition_point(|&(other, _)| other < name)..].iter().take(MOST_NAMESAKES);
            let namesakes = namesakes.take_while(|&&(other, _)| other == name).map(|&(_, id)| id);
            let contradictions =
                namesakes.filter_map(|id| self.contradiction(id, entry, found.binary_search(&id).is_ok()));
            let is_left_over = left_over_from.is_some_and(|end| at >= end);
            let omits = |index: usize| at < directories[index].span.start && !self.lists(index, entry);
            contradictions
                .min_by_key(|objection| *objection == Objection::Contradicted)
                .filter(|_| !is_left_over)
                .or(is_left_over.then_some(Objection::LeftOver))
                .or_else(|| last_whole.is_some_and(omits).then_some(Objection::Unlisted))
        };
        let mut objections: Vec<_> = self.entries.iter().map(objection).collect();
        // A missing range can leave a streamed entry's header before the data and the descriptor of a later entry. That looks
        // just like another build with the same time, but happens to only one entry.
        let is_other_build =
            |objection: &&mut Option<Objection>| matches!(objection, Some(Objection::OtherBuild { .. }));
        if let [only @ Some(Objection::OtherBuild { may_be_spliced: true, .. })] =
            &mut objections.iter_mut().filter(is_other_build).collect::<Vec<_>>()[..]
        {
            **only = Some(Objection::Contradicted);
        }
        self.entries.iter_mut().zip(objections).for_each(|(entry, objection)| entry.objection = objection);
    }

    /// What a central header with the entry's name has against it. `is_found` says that the header's own data is in
    /// the file.
    fn contradiction(&self, id: CentralId, entry: &Entry, is_found: bool) -> Option<Objection> {
        let (case, best) = (self.case, &entry.candidates[0]);
        let (header, place) = (&case.witnesses[id].header, case.evidence.directories.place(id)?);
        let proof = &case.proofs[best.proof];
        if self.lists(place.directory, entry) || proof.is_stated_by(header) || place.is_repeat {
            return None;
        }
        // One archive may have a name twice. The header then has an entry of its own, whole or not, and says nothing of
        // this one. But if two directories tell of the same offsets, they are not pieces of one.
        let has_own_local = place.local.is_some_and(|local| {
            Some(local) != best.local() && case.witnesses[local].stated_crc() == Some(header.crc_and_sizes.crc)
        });
        let offsets = case.evidence.directories[place.directory].stated_offsets;
        let overlaps = |other: usize| {
            let others = case.evidence.directories[other].stated_offsets;
            others.start < offsets.end && offsets.start < others.end
        };
        if (is_found || has_own_local)
            && !entry.candidates.iter().filter_map(|candidate| directory_of(candidate, case)).any(overlaps)
        {
            return None;
        }
        Some(match entry.candidates.iter().find_map(Candidate::local) {
            Some(local) if !proof.data().is_empty() && case.evidence.tells_of_other_content(id, local) => {
                let (local, growth) = (
                    &case.witnesses[local],
                    proof.crc_and_sizes().compressed.wrapping_sub(header.crc_and_sizes.compressed) as i64,
                );
                Objection::OtherBuild {
                    growth,
                    may_be_spliced: local.flags.has(Flags::DESCRIPTOR) && local.modified == header.modified,
                }
            }
            _ => Objection::Contradicted,
        })
    }

    /// A complete archive comes first, and then the set with most entries. Of equal ones, the later in this list is taken.
    fn choose(&self) -> Choice {
        let mut choices = Vec::new();
        if self.is_torn {
            choices.push(self.best_run());
            let whole = [self.whole_directories().next(), self.whole_directories().next_back()];
            choices.extend(whole.into_iter().flatten().map(|index| self.listed_by(index)));
        }
        let merit = |choice: &Choice| (choice.is_complete, choice.is_kept.iter().filter(|&&is_kept| is_kept).count());
        let unopposed = self.unopposed();
        choices.into_iter().filter(|choice| merit(choice) > merit(&unopposed)).max_by_key(merit).unwrap_or(unopposed)
    }

    /// The entries that no directory has anything against.
    ///
    /// In a torn file, one that no directory lists could be of either build. It is kept only if its run goes on into a
    /// directory, with no entry of the other build on the way.
    fn unopposed(&self) -> Choice {
        let directories = self.case.evidence.directories;
        let directory_starts: HashSet<_> =
            self.directories.iter().map(|&index| directories[index].span.start).collect();
        let (mut is_kept, mut opposed_runs) = (vec![false; self.entries.len()], HashSet::new());
        for (entry, is_kept) in self.entries.iter().zip(&mut is_kept).rev() {
            opposed_runs.extend(entry.objection.and(entry.run));
            let leads_to_directory =
                |run| !opposed_runs.contains(&run) && directory_starts.contains(&self.case.runs.span(run).end);
            let is_listed = entry.candidates.iter().any(|candidate| self.is_listed(candidate));
            *is_kept =
                entry.objection.is_none() && (!self.is_torn || is_listed || entry.run.is_some_and(leads_to_directory));
        }
        Choice { is_kept, directory: None, is_complete: false }
    }

    fn listed_by(&self, index: usize) -> Choice {
        let directory = &self.case.evidence.directories[index];
        let is_kept: Vec<_> = self.entries.iter().map(|entry| self.lists(index, entry)).collect();
        // An archive that was grown by appending keeps its old directory, which is no longer that of the whole.
        let has_grown = directory.end.is_some_and(|end| end.next.1 == Next::LocalHeader);
        let is_complete = !has_grown && is_kept.iter().filter(|&&is_kept| is_kept).count() == directory.headers.len();
        Choice { is_kept, directory: Some(index), is_complete }
    }

    /// The other build: the longest part of a run that is sure to be of the build which a directory contradicts.
    ///
    /// The tear between the builds can hide in a run only while their entries have had the same lengths. So after a
    /// contradicted entry of another length, the rest of the run is safe. Before the first contradicted entry, a tear could
    /// hide behind a file that has changed and kept its length, as stored files often do and compressed ones hardly ever.
    fn best_run(&self) -> Choice {
        let mut runs = BTreeMap::<RunId, Vec<usize>>::new();
        for (index, entry) in self.entries.iter().enumerate() {
            entry.run.into_iter().for_each(|run| runs.entry(run).or_default().push(index));
        }
        let growth_of = |&index: &usize| match self.entries[index].objection {
            Some(Objection::OtherBuild { growth, .. }) => Some(growth),
            _ => None,
        };
        let safe_part = |(id, mut run): (RunId, Vec<usize>)| {
            // Data that only a central header has led to is of that header's build.
            run.retain(|&index| {
                self.entries[index]
                    .candidates
                    .iter()
                    .any(|it| it.local().and_then(|local| self.case.proofs.behind(local)) == Some(it.proof))
            });
            let contradicted = || run.iter().copied().filter(|index| growth_of(index).is_some());
            let first = contradicted().next().or(self.torn_runs.contains(&id).then_some(usize::MAX))?;
            let has_drifted = run.iter().filter_map(growth_of).fold(0, i64::wrapping_add) != 0;
            let last = contradicted().next_back().filter(|_| !has_drifted).unwrap_or(usize::MAX);
            run.retain(|&index| {
                let (entry, proof) = (&self.entries[index], &self.case.proofs[self.entries[index].candidates[0].proof]);
                let is_stored_file = proof.encoding().0 == Method::STORED && !proof.data().is_empty();
                index <= last && (index >= first || !is_stored_file) && entry.objection != Some(Objection::Contradicted)
            });
            Some(run)
        };
        let mut is_kept = vec![false; self.entries.len()];
        let longest = runs.into_iter().filter_map(safe_part).max_by_key(Vec::len);
        longest.into_iter().flatten().for_each(|index| is_kept[index] = true);
        Choice { is_kept, directory: None, is_complete: false }
    }

    fn loss_of(&self, entry: &Entry) -> Loss {
        match entry.objection {
            _ if self.is_torn => Loss::OtherGeneration,
            Some(Objection::Unlisted) => Loss::Unlisted,
            _ => Loss::Contradicted,
        }
    }
}

/// `Example::fates` explains the notation.
#[cfg(test)]
mod tests {
    use crate::recover::salvage::example::{Example, LEN, file};

    #[test]
    fn a_whole_directory_keeps_out_what_it_does_not_list() {
        let [a, b, c] = ["a", "b", "c"].map(file);
        assert_eq!(Example::default().entries(&[a, b, c]).directory(&[a, b], 2).fates(), "a b -c");
        assert_eq!(Example::default().entries(&[a, b, c]).directory(&[a, b, c], 1).fates(), "a b c");
    }

    #[test]
    fn what_lies_behind_a_whole_archive_is_left_over_from_an_older_one() {
        let [a, b, c] = ["a", "b", "c"].map(file);
        assert_eq!(Example::default().archive(&[a]).gap(7).entries(&[b, c]).fates(), "a -b -c");
    }

    #[test]
    fn of_two_builds_the_one_with_more_entries_is_kept() {
        let old = ["a", "b", "c", "d", "e"].map(file);
        let new = [old[0].edited(50), old[1], old[2].edited(150), old[3].edited(LEN), old[4]];
        let torn_early = Example::default().entries(&old[..1]).broken(old[1]).gap(50).entries(&new[2..]);
        assert_eq!(torn_early.directory(&new, 5).fates(), "-a -b c d e");
        let torn_late = Example::default().entries(&old[..4]).gap(2 * LEN);
        assert_eq!(torn_late.directory(&new, 5).fates(), "a b c d");
    }

    #[test]
    fn a_tear_that_no_length_gives_away_takes_no_entry_from_behind_it() {
        let old = ["a", "b", "c"].map(file);
        let new = old.map(|file| file.edited(LEN));
        assert_eq!(Example::default().entries(&old[..2]).entries(&new[2..]).directory(&new, 3).fates(), "a b -c");
    }

    #[test]
    fn in_a_torn_file_an_unlisted_entry_needs_a_run_into_the_directory() {
        let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(file);
        let torn = Example::default().entries(&[a, b]).gap(7).entries(&[c, d, e]);
        assert_eq!(torn.directory(&[a.edited(107), b, c, d, e], 1).fates(), "-a -b c d e");
    }
}
