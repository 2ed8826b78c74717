//! Tells the archive's own entries from the members of an archive that was stored in one of them.
//!
//! While such an outer entry is whole, its proof covers the members. Once its header is gone or its length has changed,
//! their headers lie in the open, and verify like any others. A Spring Boot jar that is cut in the middle of a library
//! would then come out with the library's classes as its own. But archives that were appended to each other are all to be
//! saved. So each directory is judged by where it lies and where its offsets count from, and each entry by the directory
//! that lists it, or else by the run that it is in.

use std::collections::{HashMap, HashSet};

use super::outer_entries::OuterEntries;
use super::runs::RunId;
use super::{Case, Level, Resolution};
use crate::format::position::{Offset, Side};
use crate::read::archive::Shift;
use crate::recover::salvage::directories::Directory;
use crate::recover::salvage::loss::Loss;
use crate::recover::salvage::witness::{CentralId, HeaderId, Length, Next};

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
    let own_starts: HashSet<_> =
        resolution.own_directories.iter().map(|&index| directories[index].span.start).collect();
    for id in case.witnesses.local_ids().filter(|_| !outers.is_empty() || !inner_runs.is_empty()) {
        let Some(run) = case.runs.of_local(id) else { continue };
        let leads_to_directory = own_starts.contains(&case.runs.span(run).end);
        let listed = inner_runs.get(&run).filter(|(from, _)| case.witnesses[id].at >= *from).map(|&(_, level)| level);
        if let Some(level) = outers.level_of_run(run, listed.filter(|_| !leads_to_directory), leads_to_directory, case)
        {
            resolution.levels.entry(HeaderId::Local(id)).or_insert(level);
        }
    }
    mark_look_alikes(resolution, case);

    let levels = std::mem::take(&mut resolution.levels);
    // An entry that seems empty, and right behind whose header an inner archive starts, has had its CRC and sizes wiped.
    let outer_ids: HashSet<_> =
        levels.values().filter_map(|level| if let Level::Inside(id) = level { Some(*id) } else { None }).collect();
    resolution.reject(|candidate| match candidate.central().map_or(candidate.named_by(), HeaderId::Central) {
        _ if levels.is_empty() && outers.is_empty() => None,
        _ if case.data(candidate).is_empty() && candidate.header_ids().any(|id| outer_ids.contains(&id)) => {
            Some(Loss::WrongCrc)
        }
        decisive => (levels.contains_key(&decisive) || outers.has_member(candidate, case)).then_some(Loss::MayBeInner),
    });
    resolution.levels = levels;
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
        later
            .shifts
            .of_first_entry
            .is_some_and(|shift| Some(shift.actual(0)) == next_entry && later.first_entry == next_entry)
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

    let counts_from_file_start =
        directory.base() == Shift::NONE || directory.shifts.of_most_entries == Some(Shift::NONE);
    let is_inner = match next {
        Next::Descriptor => true,
        _ if counts_from_file_start => false,
        Next::CentralHeader => true,
        _ if is_next_archive => false,
        // Where the file has lost its start, only an entry right after the end record shows that the outer archive goes on.
        _ if directory.base().0 < 0 => next == Next::LocalHeader,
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
        _ => directory
            .shifts
            .of_most_entries
            .map_or(directory.start(), |shift| Offset(shift.0.max(0) as u64).min(directory.start())),
    };
    for &id in &directory.headers {
        levels.entry(HeaderId::Central(id)).or_insert(level);
        let local = case.evidence.directories.place(id).and_then(|place| place.local);
        let Some(local) = local.filter(|&local| witnesses[local].name == witnesses[id].header.name) else { continue };
        // Swapped clusters can put members behind their directory, where they are known only by their CRC.
        let (at, has_crc) =
            (witnesses[local].at, witnesses[local].stated_crc() == Some(witnesses[id].header.crc_and_sizes.crc));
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
    fn a_cut_inner_directory_that_opens_like_the_outer_one_gives_no_member() {
        let members = ["manifest", "x"].map(file);
        let library = file("lib.jar").stored(Example::len_of(&members));
        let cut = |count| {
            Example::default().entries(&members[..1]).broken(library).entries(&members).directory(&members, count)
        };
        assert_eq!(cut(1).fates(), "manifest -lib.jar (manifest) (x)");
        assert_eq!(cut(2).fates(), "manifest -lib.jar (manifest) (x)");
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
