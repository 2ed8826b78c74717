//! What the pass over one entry needs to know of all the others, gathered from the central directory alone: which paths
//! collide, how names are spelt, and whether the entries share one time.
//!
//! A million paths must fit in little memory, so none is kept. Each becomes a 16-byte [`Slot`] of hashes, and once the
//! slots are sorted, paths that collide stand side by side.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::directory::Directory;
use super::naming::{self, Origin, Spelling};
use super::paths::{self, PathKey, Trail};
use super::signatures;
use crate::format::blocks::unicode;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset};
use crate::format::text::{self, CodePage};
use crate::format::time::DosTime;
use crate::parallel;

/// How an entry's path collides with that of another entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Collision {
    Duplicate,
    /// The other is a file, and this is a folder of that name or lies in one.
    UnderFile,
    Case,
}

#[derive(Debug, Default)]
pub(crate) struct Overview {
    pub(crate) spelling: Spelling,
    /// Sorted; at most one for an entry. A duplicate names the last entry before it that has its path.
    collisions: Vec<(EntryId, Collision, EntryId)>,
    /// Sorted: each entry with the next that has its path.
    duplicates: Vec<(EntryId, EntryId)>,
    /// Sorted: the files whose path other entries need for a folder.
    needed_as_folders: Vec<EntryId>,
    /// Sorted: entries whose path another entry has under other bytes, so that a rename would make them equal.
    other_spellings: Vec<(EntryId, EntryId)>,
    /// The time that all entries have, if they have one.
    pub(crate) common_time: Option<DosTime>,
    /// The time of the first entry whose time could be changed.
    pub(crate) first_time: Option<DosTime>,
    pub(crate) is_signed_jar: bool,
    /// The newest that the archive holds classes of.
    pub(crate) spring_loader: Option<SpringLoader>,
}

/// The code with which a Spring Boot archive reads itself. It was written anew for version 3.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SpringLoader {
    Classic,
    Rewritten,
}

impl SpringLoader {
    fn of_folder(folder: &str) -> Option<Self> {
        let package = folder.strip_prefix("org/springframework/boot/loader/")?;
        Some(if package.starts_with("launch") { Self::Rewritten } else { Self::Classic })
    }
}

/// An entry's path, ordered so that colliding ones stand together, files first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    folded: u64,
    /// A part of the exact key, with the lowest bit set for a folder.
    exact: u32,
    id: u32,
}

impl Slot {
    fn new(key: PathKey, is_directory: bool, id: EntryId) -> Self {
        Self { folded: key.folded, exact: key.exact as u32 & !1 | u32::from(is_directory), id: id.0 }
    }

    fn is_directory(&self) -> bool {
        self.exact & 1 == 1
    }
}

/// What one chunk of the directory yields, besides its slots.
#[derive(Default)]
struct Chunk {
    /// Entries in another folder than the one before them.
    new_folders: Vec<Range<u32>>,
    legacy: Vec<EntryId>,
    /// Entries whose header has another ASCII name than their Unicode Path block.
    stand_ins: Vec<EntryId>,
    /// The folders with a capital in their path, each with an entry in it.
    capitalized: Vec<(PathKey, EntryId)>,
    /// The first time that could be changed, and whether a later one differs from it.
    time: Option<DosTime>,
    times_differ: bool,
    is_signed_jar: bool,
    spring_loader: Option<SpringLoader>,
}

const CHUNK: usize = 1 << 14;
/// Enough to tell a code page by.
const LEGACY_SAMPLE: usize = 256;
/// So many levels of folders are compared by case. Each is kept in memory, which a deep path must not fill.
const CASED_DEPTH: usize = 16;

impl Overview {
    /// `encoding` is the code page that the user gave for names that state none.
    pub(crate) fn of(directory: &Directory, encoding: Option<CodePage>) -> Self {
        let mut overview = Self::default();
        overview.spelling.page = encoding;
        let mut slots = vec![Slot::default(); directory.len()];
        let mut chunks = scan(directory, overview.spelling, &mut slots);
        let legacy = chunks.iter().flat_map(|chunk| &chunk.legacy).take(LEGACY_SAMPLE);
        let legacy: Vec<_> = legacy.map(|&id| directory.raw(id).name).collect();
        if !legacy.is_empty() {
            let page = overview.spelling.page.unwrap_or_else(|| naming::likeliest_page(&legacy));
            overview.spelling = Spelling { page: Some(page), has_legacy_names: true };
            chunks = scan(directory, overview.spelling, &mut slots);
        }
        overview.is_signed_jar = chunks.iter().any(|chunk| chunk.is_signed_jar);
        overview.spring_loader = chunks.iter().filter_map(|chunk| chunk.spring_loader).max();
        let first_time = chunks.iter().find_map(|chunk| chunk.time);
        overview.first_time = first_time;
        overview.common_time = first_time
            .filter(|_| chunks.iter().all(|chunk| !chunk.times_differ && chunk.time.or(first_time) == first_time));

        parallel::sort(&mut slots);
        let spellings = chunks.iter().flat_map(|chunk| &chunk.capitalized).rev();
        let capitalized: HashMap<_, _> = spellings.map(|&(key, id)| (key.folded, (key.exact, id))).collect();
        let in_folders =
            parallel::map(&chunks, |_| 0, |chunk| overview.in_folders(directory, chunk, &slots, &capitalized));
        overview.collisions = in_folders.concat();
        for &id in chunks.iter().flat_map(|chunk| &chunk.stand_ins) {
            let key = Trail::of(&text::unstated(directory.name(id))).key();
            overview.collisions.extend(
                file_with(key, &slots)
                    .filter(|(collision, _)| *collision != Collision::Case)
                    .map(|(_, other)| (id, Collision::Duplicate, other)),
            );
        }
        for group in slots.chunk_by(|a, b| a.folded == b.folded).filter(|group| group.len() > 1) {
            overview.relate(directory, group);
        }
        overview.collisions.sort_unstable();
        overview.collisions.dedup_by_key(|(id, ..)| *id);
        overview.other_spellings.sort_unstable();
        overview.duplicates.sort_unstable();
        let under_files = overview.collisions.iter().filter(|(_, collision, _)| *collision == Collision::UnderFile);
        overview.needed_as_folders = under_files.map(|&(.., file)| file).collect();
        overview.needed_as_folders.sort_unstable();
        overview
    }

    #[inline]
    pub(crate) fn has_collisions(&self) -> bool {
        !self.collisions.is_empty()
    }

    pub(crate) fn next_duplicate(&self, id: EntryId) -> Option<EntryId> {
        Some(self.duplicates[self.duplicates.binary_search_by_key(&id, |(id, _)| *id).ok()?].1)
    }

    pub(crate) fn is_needed_as_folder(&self, id: EntryId) -> bool {
        self.needed_as_folders.binary_search(&id).is_ok()
    }

    pub(crate) fn collision(&self, id: EntryId) -> Option<(Collision, EntryId)> {
        let (_, collision, other) = self.collisions[self.collisions.binary_search_by_key(&id, |(id, ..)| *id).ok()?];
        Some((collision, other))
    }

    pub(crate) fn other_spelling(&self, id: EntryId) -> Option<EntryId> {
        Some(self.other_spellings[self.other_spellings.binary_search_by_key(&id, |(id, _)| *id).ok()?].1)
    }

    /// `group` holds the entries whose paths differ at most in case.
    fn relate(&mut self, directory: &Directory, group: &[Slot]) {
        let earliest = EntryId(group.iter().map(|slot| slot.id).min().unwrap_or_default());
        for same_case in group.chunk_by(|a, b| a.exact >> 1 == b.exact >> 1) {
            let leader = EntryId(same_case[0].id);
            if same_case.iter().all(|slot| slot.id != earliest.0) {
                self.collisions.push((leader, Collision::Case, earliest));
            }
            for same_kind in same_case.chunk_by(|a, b| a.exact == b.exact) {
                let ids = || same_kind.iter().map(|slot| EntryId(slot.id));
                let first = EntryId(same_kind[0].id);
                if first != leader {
                    self.collisions.push((first, Collision::UnderFile, leader));
                }
                self.collisions.extend(ids().skip(1).zip(ids()).map(|(id, last)| (id, Collision::Duplicate, last)));
                self.duplicates.extend(ids().zip(ids().skip(1)));
                let differs = |id: &EntryId| directory.raw(*id).name != directory.raw(first).name;
                if let Some(other) = ids().find(differs) {
                    self.other_spellings.extend(ids().map(|id| (id, if differs(&id) { first } else { other })));
                }
            }
        }
    }

    /// The entries in a folder whose path is that of a file, or that another entry spells in another case.
    fn in_folders(
        &self,
        directory: &Directory,
        chunk: &Chunk,
        slots: &[Slot],
        capitalized: &HashMap<u64, (u64, EntryId)>,
    ) -> Vec<(EntryId, Collision, EntryId)> {
        let mut found = Vec::new();
        for run in &chunk.new_folders {
            let header = directory.header(EntryId(run.start));
            let mut trail = Trail::of(&self.spelling.name(&header).text);
            trail.0.pop();
            let respelt = |key: &PathKey| {
                capitalized.get(&key.folded).filter(|(exact, _)| *exact != key.exact).map(|&(_, other)| other)
            };
            if let Some((collision, file)) = trail.0.iter().filter_map(|&key| file_with(key, slots)).min() {
                found.extend(run.clone().map(|id| (EntryId(id), collision, file)));
            } else if let Some(other) = trail.0.iter().find_map(respelt) {
                found.push((EntryId(run.start), Collision::Case, other));
            }
        }
        found
    }
}

/// The file that has this path, or has it in another case.
fn file_with(key: PathKey, slots: &[Slot]) -> Option<(Collision, EntryId)> {
    let wanted = Slot::new(key, false, EntryId(0));
    let file_from = |least: Slot| {
        let slot = slots.get(slots.partition_point(|slot| *slot < least));
        slot.filter(|slot| slot.folded == key.folded && !slot.is_directory())
    };
    match file_from(wanted).filter(|slot| slot.exact == wanted.exact) {
        Some(slot) => Some((Collision::UnderFile, EntryId(slot.id))),
        None => file_from(Slot { exact: 0, ..wanted }).map(|slot| (Collision::Case, EntryId(slot.id))),
    }
}

fn scan(directory: &Directory, spelling: Spelling, slots: &mut [Slot]) -> Vec<Chunk> {
    parallel::map_chunks(slots, CHUNK, |first, slots| scan_chunk(directory, spelling, first, slots))
}

fn scan_chunk(directory: &Directory, spelling: Spelling, first: usize, slots: &mut [Slot]) -> Chunk {
    let mut chunk = Chunk::default();
    let mut seen = HashSet::new();
    // Neighbours mostly share their folder, which is then worked out once.
    let (mut folder, mut folder_key) = (String::new(), PathKey::default());
    for (id, slot) in (first as u32..).map(EntryId).zip(slots) {
        // Of the extra area, only a Unicode Path block matters here, and parsing it is most of the cost.
        let raw = directory.raw(id);
        let may_have_block = raw.extra.array_windows().any(|&bytes| u16::from_le_bytes(bytes) == unicode::PATH.0);
        let header = RawHeader { extra: if may_have_block { raw.extra } else { &[] }, ..raw }.open(Offset::START);
        let name = spelling.name(&header);
        if name.origin == Origin::Legacy && chunk.legacy.len() < LEGACY_SAMPLE {
            chunk.legacy.push(id);
        }
        if name.origin == Origin::Block && header.name.is_ascii() && *header.name != *name.text.as_bytes() {
            chunk.stand_ins.push(id);
        }
        if !header.fields.password_depends_on_time() {
            chunk.times_differ |= *chunk.time.get_or_insert(header.fields.modified) != header.fields.modified;
        }
        chunk.is_signed_jar |= signatures::is_jar_signature(&header.name);
        let path = name.text.trim_end_matches(['/', '\\']);
        let (parent, last) = path.split_at(memchr::memrchr2(b'/', b'\\', path.as_bytes()).map_or(0, |slash| slash + 1));
        let is_ordinary = !matches!(last, "" | "." | "..");
        match chunk.new_folders.last_mut() {
            Some(run) if is_ordinary && folder == parent => run.end += 1,
            _ => {
                chunk.new_folders.push(id.0..id.0 + 1);
                folder.clear();
                folder.push_str(if is_ordinary { parent } else { "\0" });
                chunk.spring_loader = chunk.spring_loader.max(SpringLoader::of_folder(parent));
                let trail = Trail::of(parent);
                let capitalized = trail.0.iter().take(CASED_DEPTH).filter(|key| key.exact != key.folded);
                chunk.capitalized.extend(capitalized.filter(|key| seen.insert(**key)).map(|&key| (key, id)));
                folder_key = trail.key();
            }
        }
        let key = if is_ordinary { folder_key.child(last) } else { Trail::of(path).key() };
        *slot = Slot::new(key, paths::is_directory(&name.text) || !is_ordinary, id);
    }
    chunk
}
