//! Tells the archive's own entries from the members of an archive that was stored in one of them.
//!
//! While such an outer entry is whole, its proof covers the members. Once its header is gone or its length has changed,
//! their headers lie in the open, and verify like any others. A Spring Boot jar that is cut in the middle of a library
//! would then come out with the library's classes as its own. But archives that were appended to each other are all to be
//! saved. So each directory is judged by where it lies and where its offsets count from, and each entry by the directory
//! that lists it, or else by the run that it is in.

use std::collections::{HashMap, HashSet};

use super::runs::RunId;
use super::{Case, Resolution};
use crate::format::end::EndRecord;
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::Method;
use crate::read::archive::Shift;
use crate::recover::salvage::candidate::{Candidate, Headers};
use crate::recover::salvage::directories::Directory;
use crate::recover::salvage::loss::Loss;
use crate::recover::salvage::prove::Outcome;
use crate::recover::salvage::witness::{CentralId, EndWitness, HeaderId, Length, LocalId, Next};

/// The place of a header that is not known to be the outermost archive's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::recover::salvage) enum Level {
    /// It is a part of that entry's data.
    Inside(HeaderId),
    /// It may be a part of some entry's data. It is not saved, and is named in case it was the archive's own.
    InDoubt,
    /// It only looks like a header, and lies in a comment or an extra field of a whole directory.
    InDirectory,
}

pub(super) fn keep_own(resolution: &mut Resolution, case: Case, has_launcher: bool) {
    let (outers, directories) = (OuterEntries::of(resolution, case), case.evidence.directories);
    let mut inner_runs = HashMap::new();
    for (index, directory) in directories.all.iter().enumerate() {
        let in_proven_data = resolution.levels.get(&HeaderId::Central(directory.headers[0])).copied();
        let level = in_proven_data
            .or_else(|| outers.level_of_directory(index, case))
            .or_else(|| level_by_surroundings(index, has_launcher, case));
        match level {
            Some(level) => mark_with_members(directory, level, &mut resolution.levels, &mut inner_runs, case),
            None => resolution.own_directories.push(index),
        }
    }
    let own_starts = resolution.own_directory_starts(case);
    for id in case.witnesses.local_ids().filter(|_| !outers.all.is_empty() || !inner_runs.is_empty()) {
        // A run that goes on into one of the archive's own directories is its own too.
        let Some(run) = case.runs.of_local(id).filter(|&run| !own_starts.contains(&case.runs.span(run).end)) else {
            continue;
        };
        let listed = inner_runs.get(&run).filter(|(from, _)| case.witnesses[id].at >= *from).map(|&(_, level)| level);
        if let Some(level) = outers.level_of_run(run, listed, case) {
            resolution.levels.entry(HeaderId::Local(id)).or_insert(level);
        }
    }
    mark_look_alikes(resolution, case);

    let levels = std::mem::take(&mut resolution.levels);
    // An entry that seems empty, and right behind whose header an inner archive starts, has had its CRC and sizes wiped.
    let outer_ids: HashSet<_> =
        levels.values().filter_map(|level| if let Level::Inside(id) = level { Some(*id) } else { None }).collect();
    resolution.reject(|candidate| match candidate.central().map_or(candidate.named_by(), HeaderId::Central) {
        _ if levels.is_empty() && outers.all.is_empty() => None,
        _ if case.data(candidate).is_empty() && candidate.header_ids().any(|id| outer_ids.contains(&id)) => {
            Some(Loss::WrongCrc)
        }
        decisive => (levels.contains_key(&decisive) || outers.has_member(candidate, case)).then_some(Loss::MayBeInner),
    });
    resolution.levels = levels;
}

/// A lost entry that may hold an archive.
#[derive(Clone, Copy, Debug)]
struct OuterEntry {
    id: HeaderId,
    /// As far as its data may reach.
    data: Span,
    /// What is left of it looks like an archive, or nothing is left to look at.
    is_likely: bool,
}

impl OuterEntry {
    /// Whether an archive whose offsets count from here would be its content.
    fn starts_at(&self, base: Shift) -> bool {
        /// Deflate keeps what it cannot compress as it is, behind a head of this length.
        const STORED_BLOCK_HEAD: u64 = 5;
        let starts = [self.data.start, self.data.start + STORED_BLOCK_HEAD];
        matches!(self.id, HeaderId::Local(_)) && starts.contains(&base.actual(0))
    }

    /// Whether this is the end record of an archive that has just the entry's length.
    fn ends_with(&self, end: &EndWitness, case: Case) -> bool {
        let header = &case.witnesses[self.id];
        header.length != Length::Unknown
            && end.archive_len().checked_add(end.span.len()) == Some(header.sums.uncompressed)
    }
}

struct OuterEntries {
    /// By where their data starts.
    all: Vec<OuterEntry>,
    /// For each, the index of the one that reaches furthest of all up to it.
    furthest: Vec<usize>,
}

impl OuterEntries {
    fn of(resolution: &Resolution, case: Case) -> Self {
        let is_failed = |id: LocalId| matches!(case.proofs.outcome(id), Outcome::Failed { .. });
        let rescued: HashSet<_> =
            resolution.chosen.iter().filter_map(Candidate::local).filter(|&id| is_failed(id)).collect();
        let mut is_found = vec![false; case.witnesses.centrals.len()];
        resolution.chosen.iter().filter_map(Candidate::central).for_each(|id| is_found[id.index()] = true);

        let by_local = case.witnesses.local_ids().filter(|&id| is_failed(id) && !rescued.contains(&id));
        let by_central = case.witnesses.central_ids().filter(|id| !is_found[id.index()]);
        let mut all: Vec<_> = by_local
            .filter_map(|id| Self::behind_local_header(id, case))
            .chain(by_central.filter_map(|id| Self::in_stated_place(id, case)))
            .filter(|outer| !resolution.levels.contains_key(&outer.id))
            .collect();
        all.sort_by_key(|outer| outer.data.start);
        let mut furthest = Vec::<usize>::new();
        for (index, outer) in all.iter().enumerate() {
            furthest
                .push(furthest.last().copied().filter(|&last| all[last].data.end >= outer.data.end).unwrap_or(index));
        }
        Self { all, furthest }
    }

    fn behind_local_header(id: LocalId, case: Case) -> Option<OuterEntry> {
        /// Further end records are those of archives inside the inner one.
        const MOST_ENDS: usize = 64;
        let (witnesses, local) = (case.witnesses, &case.witnesses[id]);
        let &Outcome::Failed { looks_like_archive: is_likely, .. } = case.proofs.outcome(id) else { return None };
        let is_open = local.length == Length::Unknown;
        let data = if is_open { local.span().end.to(witnesses.file_end) } else { local.data() };
        let mut outer = OuterEntry { id: HeaderId::Local(id), data, is_likely };
        // An outer entry that has lost bytes, or has no stated length, still ends with its archive.
        let later_ends = &witnesses.ends[witnesses.ends.partition_point(|end| end.span.start < data.start)..];
        let is_own = |end: &&EndWitness| match is_open {
            true => end.shift().0 <= (data.start + 5).0 as i64,
            false => outer.ends_with(end, case),
        };
        if let Some(end) = later_ends.iter().take(MOST_ENDS).find(is_own) {
            outer.data.end = end.span.start + EndRecord::FIXED_LEN;
        }
        (is_likely || !is_open && local.method == Method::STORED).then_some(outer)
    }

    fn in_stated_place(id: CentralId, case: Case) -> Option<OuterEntry> {
        let (central, place) = (&case.witnesses[id], case.evidence.directories.place(id)?);
        let len = place.stated_len.unwrap_or(central.header.sums.compressed.saturating_add(central.header.len.into()));
        let [starts, ends] = [Side::Local.fixed_len() as u64, len]
            .map(|distance| place.actual(central.stated_offset.saturating_add(distance)));
        // With no anchor after it, any number of bytes may be missing before it.
        let start = if place.shift_after.is_some() { starts[0].min(starts[1]) } else { Offset::START };
        let data = start.max(place.between.start).to(ends[0].max(ends[1]).min(place.between.end));
        let may_hold_archive = central.header.method == Method::STORED && central.header.sums.compressed > 0;
        may_hold_archive.then_some(OuterEntry { id: HeaderId::Central(id), data, is_likely: true })
    }

    /// Those that `span` lies in: the nearest few, and the one that reaches furthest.
    fn around(&self, span: Span) -> impl Iterator<Item = &OuterEntry> {
        const NEAREST: usize = 16;
        let count = self.all.partition_point(|outer| outer.data.start <= span.start);
        let furthest = self.furthest[..count].last().map(|&index| &self.all[index]);
        self.all[..count].iter().rev().take(NEAREST).chain(furthest).filter(move |outer| span.end <= outer.data.end)
    }

    fn level_of_directory(&self, index: usize, case: Case) -> Option<Level> {
        let directory = &case.evidence.directories[index];
        let is_other = |outer: &&OuterEntry| match outer.id {
            HeaderId::Central(id) => case.evidence.directories.directory_of(id) != Some(index),
            HeaderId::Local(_) => true,
        };
        let outers = || self.around(directory.span.head(1)).filter(is_other);
        let is_content = |outer: &&OuterEntry| {
            directory.shifts.into_iter().flatten().any(|shift| outer.starts_at(shift))
                || directory.end.is_some_and(|end| outer.ends_with(&end, case))
        };
        // An outer entry that has lost bytes seems to reach over the archive's own directory. But that one lists an earlier
        // entry, or counts its offsets from the start of the file.
        let may_be_content = |outer: &OuterEntry| {
            let is_at_file_start = matches!(outer.id, HeaderId::Local(_))
                && directory.base() == Shift::NONE
                && directory.first_entry.is_some();
            outer.is_likely && !is_at_file_start && directory.first_entry.is_none_or(|first| first >= outer.data.start)
        };
        let inside = outers().find(is_content).map(|outer| Level::Inside(outer.id));
        // Swapped clusters can carry an inner directory out of its outer entry. Its offsets still count from there.
        let has_moved =
            directory.shifts.into_iter().flatten().any(|shift| {
                self.around(shift.actual(0).span(1)).any(|outer| outer.is_likely && outer.starts_at(shift))
            });
        inside.or_else(|| (has_moved || outers().any(may_be_content)).then_some(Level::InDoubt))
    }

    /// `listed` is the level of a directory that lists an earlier entry of the run.
    ///
    /// A run that reaches out of an outer entry is none of its content: so the entries look that follow one which has lost
    /// bytes. A run inside it is taken for its content only if it is borne out at both ends.
    fn level_of_run(&self, run: RunId, listed: Option<Level>, case: Case) -> Option<Level> {
        let span = case.runs.span(run);
        let next_header = case.witnesses.next_header(span.end);
        let is_unbroken = next_header == span.end || next_header == case.witnesses.file_end;
        let opened = self.around(span).find(|outer| outer.starts_at(Shift::between(0, span.start)));
        let sure = opened.map(|outer| Level::Inside(outer.id)).or(listed).filter(|_| is_unbroken);
        sure.or_else(|| (listed.is_some() || self.around(span).next().is_some()).then_some(Level::InDoubt))
    }

    /// Whether the candidate's central header counts its offset from the start of an outer entry's data. Swapped clusters
    /// can put such a header amid those of the archive's own directory.
    fn has_member(&self, candidate: &Candidate, case: Case) -> bool {
        let Headers::Both(local, central) = candidate.headers else { return false };
        let (at, stated) = (case.witnesses[local].at, case.witnesses[central].stated_offset);
        self.around(at.span(1)).any(|outer| outer.starts_at(Shift::between(stated, at)))
    }
}

/// For a directory that lies in no known outer entry, whose headers may both be gone. What gives an inner archive away is
/// that there is space for such a header before it, and that the outer archive goes on after it.
fn level_by_surroundings(index: usize, has_launcher: bool, case: Case) -> Option<Level> {
    let (witnesses, directories) = (case.witnesses, &case.evidence.directories.all);
    let (directory, start) = (&directories[index], directories[index].start());
    let (next_at, next) = directory.end.map_or((directory.end(), Next::NoRecord), |end| end.next);
    let next = if next_at == directory.end() { next } else { Next::NoRecord };
    let until = directories.get(index + 1).map_or(witnesses.file_end, |later| later.span.start);
    let mut later_entries = witnesses.locals_in(directory.end().to(until));
    let next_entry = later_entries
        .find(|&id| directory.end.is_some() || case.proofs.behind(id).is_some())
        .map(|id| witnesses[id].at);
    let is_next_archive = directories.get(index + 1).is_some_and(|later| {
        later.shifts[0].is_some_and(|shift| Some(shift.actual(0)) == next_entry && later.first_entry == next_entry)
    });

    let entry_before = witnesses.locals_in(Offset::START.to(start)).next_back();
    let directory_before = index.checked_sub(1).map(|earlier| &directories[earlier]);
    let after_entry = entry_before.and_then(|id| case.runs.of_local(id)).map(|run| case.runs.span(run).end);
    let after_directory = directory_before.map(|before| before.end.map_or(before.end(), |end| end.next.0));
    let leaves_no_space = |end: Offset| end <= start && start < end + Side::Local.fixed_len() as u64;
    let empty_before = entry_before.filter(|&id| !witnesses[id].is_folder && witnesses[id].data() == start.span(0));
    let is_in_the_open = empty_before.is_none()
        && [after_entry, after_directory, Some(Offset::START)].into_iter().flatten().any(leaves_no_space)
        || has_launcher && entry_before.is_none();

    let is_inner = match directory.base().0 {
        _ if next == Next::Descriptor => true,
        _ if directory.shifts[1] == Some(Shift::NONE) => false,
        0 => false,
        _ if next == Next::CentralHeader => true,
        _ if is_next_archive => false,
        ..0 => next == Next::LocalHeader,
        _ => next_entry.is_some() && !is_in_the_open,
    };
    is_inner.then(|| empty_before.map_or(Level::InDoubt, |id| Level::Inside(HeaderId::Local(id))))
}

/// Gives the level to the directory's headers and to the entries that they list. `inner_runs` gets, for the runs of those
/// entries, where the first of them starts, since a directory that breaks off lists only its first members.
fn mark_with_members(
    directory: &Directory,
    level: Level,
    levels: &mut HashMap<HeaderId, Level>,
    inner_runs: &mut HashMap<RunId, (Offset, Level)>,
    case: Case,
) {
    let witnesses = case.witnesses;
    // An entry before the inner archive may have the same name and content, as a jar and the jars in it do.
    let start = match level {
        Level::Inside(HeaderId::Local(outer)) => witnesses[outer].span().end,
        _ => {
            directory.shifts[1].map_or(directory.start(), |shift| Offset(shift.0.max(0) as u64).min(directory.start()))
        }
    };
    for &id in &directory.headers {
        levels.entry(HeaderId::Central(id)).or_insert(level);
        let local = case.evidence.directories.place(id).and_then(|place| place.local);
        let Some(local) = local.filter(|&local| witnesses[local].name == witnesses[id].header.name) else { continue };
        // Swapped clusters can put members behind their directory, where they are known only by their CRC.
        let (at, has_crc) = (witnesses[local].at, witnesses[local].stated_crc() == Some(witnesses[id].header.sums.crc));
        let is_in_place =
            (start..directory.span.start).contains(&at) && (has_crc || witnesses[local].length == Length::Unknown);
        if is_in_place || has_crc && at > directory.span.start {
            let level = if is_in_place { level } else { Level::InDoubt };
            levels.entry(HeaderId::Local(local)).or_insert(level);
            if let Some(run) = case.runs.of_local(local) {
                let (from, _) = inner_runs.entry(run).or_insert((at, level));
                *from = at.min(*from);
            }
        }
    }
}

/// What looks like a header in a comment or in an extra field of a whole directory is a part of that.
fn mark_look_alikes(resolution: &mut Resolution, case: Case) {
    let (witnesses, directories) = (case.witnesses, case.evidence.directories);
    let mut covered_to = Offset::START;
    resolution.own_directories.retain(|&index| {
        let directory = &directories[index];
        let span = directory.span.start.to(directory.end());
        if directory.is_whole && span.start >= covered_to {
            covered_to = span.end;
            let later = (directory.headers[0].0..witnesses.centrals.len() as u32).map(CentralId);
            let centrals = later.take_while(|&id| witnesses[id].header.at < span.end);
            let strangers = centrals.filter(|&id| directories.directory_of(id) != Some(index)).map(HeaderId::Central);
            let look_alikes = strangers.chain(witnesses.locals_in(span).map(HeaderId::Local));
            resolution.levels.extend(look_alikes.map(|id| (id, Level::InDirectory)));
            return true;
        }
        span.start >= covered_to
    });
}

/// `Example::fates` explains the notation.
#[cfg(test)]
mod tests {
    use crate::recover::salvage::example::{Example, File, LEN, file};

    fn library() -> (File, [File; 2]) {
        let members = ["x", "y"].map(file);
        (file("lib.jar").stored(Example::len_of(&members)), members)
    }

    #[test]
    fn members_of_a_cut_inner_archive_go_with_it() {
        let (library, members) = library();
        let cut = || Example::default().entries(&[file("a")]).broken(library).entries(&members);
        assert_eq!(cut().fates(), "a -lib.jar (x) (y)");
        assert_eq!(cut().directory(&members, 1).fates(), "a -lib.jar (x) (y)");
    }

    #[test]
    fn an_inner_directory_shows_whose_members_lie_behind_a_hole() {
        let (library, [x, y]) = library();
        let holed = || Example::default().broken(library).gap(2 * LEN).entries(&[y]);
        assert_eq!(holed().directory(&[x, y], 2).entries(&[file("z")]).fates(), "-lib.jar (y) z");
        // Without it, nothing shows that for certain, so the entry is named.
        assert_eq!(holed().fates(), "-lib.jar -y");
    }

    #[test]
    fn a_run_that_reaches_out_of_an_outer_entry_is_none_of_its_content() {
        let (library, _) = library();
        assert_eq!(
            Example::default().broken(library).entries(&["a", "b", "c", "d"].map(file)).fates(),
            "-lib.jar a b c d"
        );
    }

    #[test]
    fn a_central_header_alone_shows_where_an_inner_archive_lay() {
        let ((library, members), last) = (library(), file("z"));
        let headless = Example::default().gap(LEN).entries(&members).gap(2 * LEN + 22).entries(&[last]);
        assert_eq!(headless.directory(&[library, last, file("gone")], 2).fates(), "-x -y z");
    }

    #[test]
    fn archives_that_follow_each_other_are_all_kept() {
        let [a, b, c] = ["a", "b", "c"].map(file);
        assert_eq!(Example::default().archive(&[a]).archive(&[b]).entries(&[c]).fates(), "a b c");
        // With space for a header before it, and an entry right after it, the middle one may have been stored in an entry.
        assert_eq!(Example::default().entries(&[a]).gap(LEN).archive(&[b]).entries(&[c]).fates(), "a -b c");
    }
}
