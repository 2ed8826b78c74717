//! Refuses a plan that would leave a reference dangling: a symlink's target, or a name in a member that lists others,
//! such as a book's package file. What led nowhere before is not held against the plan.
//!
//! The lists that `package` can bring up to date do not come here. The others are not parsed: any text in it between quotes, tags, commas or line ends that is the path of a file counts as a
//! reference, so a new kind of list needs no code.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use percent_encoding::percent_decode_str;

use crate::codec::Decoding;
use crate::error::{Error, Result};
use crate::format::header::Header;
use crate::format::position::{EntryId, Offset};
use crate::format::vocabulary::FileType;
use crate::format::{markup, text};
use crate::io::view::View;
use crate::lint::name::symlinks;
use crate::plan::Plan;
use crate::read::archive::Archive;
use crate::read::entry::Entry;
use crate::read::{naming, paths};
use crate::rules::kinds::Reliance;

/// A list is held in memory.
const LONGEST_LIST: u64 = 256 << 20;

pub(super) fn ensure_kept(archive: &Archive, plan: &Plan, keep: &Reliance, decoding: Decoding) -> Result {
    let directory = &*archive.directory;
    let links: Vec<_> = directory.ids().filter(|&id| may_be_link(&directory.header(id))).collect();
    let lists: Vec<_> = directory
        .ids()
        .filter(|&id| keep.lists.matches(directory.name(id)) && !plan.updated_lists.contains(&id))
        .collect();
    if links.is_empty() && lists.is_empty() {
        return Ok(());
    }
    let mut change = Change { archive, plan, decoding, before: Tree::default(), after: Tree::default() };
    for id in directory.ids() {
        change.before.add(&change.old_name(id), id);
        change.new_name(id).inspect(|name| change.after.add(name, id));
    }
    for &id in &links {
        if let Some(target) = change.target(id)?.filter(|target| target.len() <= symlinks::LONGEST_KEPT) {
            change.new_name(id).map(|name| change.after.links.insert(Walk::to(&name).key(), target.clone()));
            change.before.links.insert(Walk::to(&change.old_name(id)).key(), target);
        }
    }
    links.into_iter().try_for_each(|id| change.ensure_link_leads_on(id))?;
    lists.into_iter().try_for_each(|id| change.ensure_list_stays_true(id, keep.digests.matches(directory.name(id))))
}

/// An entry without a mode may have one in a block.
fn may_be_link(central: &Header) -> bool {
    central.fields.mode().map_or(!central.extra.is_empty(), |mode| mode.file_type() == FileType::Symlink)
}

struct Change<'a> {
    archive: &'a Archive,
    plan: &'a Plan,
    decoding: Decoding<'a>,
    before: Tree,
    after: Tree,
}

impl Change<'_> {
    fn old_name(&self, id: EntryId) -> String {
        naming::display_name(&self.archive.directory.header(id))
    }

    /// `None` for an entry that goes.
    fn new_name(&self, id: EntryId) -> Option<String> {
        let patch = Some(self.plan.patches.get(id).unwrap_or_default()).filter(|patch| !patch.dropped)?;
        Some(naming::display_name(&patch.central.apply(self.archive.directory.raw(id)).open(Offset::START)))
    }

    fn has_new_content(&self, id: EntryId) -> bool {
        let old = self.archive.directory.raw(id);
        let has_new_crc =
            self.plan.patches.get(id).is_some_and(|patch| patch.central.apply(old).fields.crc != old.fields.crc);
        has_new_crc && self.plan.new_data.of(id).next().is_some()
    }

    fn target(&self, id: EntryId) -> Result<Option<String>> {
        let view = View::of(&self.archive.source);
        let Some((local, body)) = self.archive.local_and_body_of(view, id, self.decoding.budget)? else {
            return Ok(None);
        };
        let entry = Entry { local: local.header(), central: self.archive.directory.header(id) };
        Ok(symlinks::target(&entry, &body, view, self.decoding)?.map(|target| text::unstated(&target).into_owned()))
    }

    fn ensure_link_leads_on(&self, id: EntryId) -> Result {
        let (Some(new_name), Some(target)) = (self.new_name(id), self.target(id)?) else { return Ok(()) };
        let name = self.old_name(id);
        let leads_on = |tree: &Tree, name: &str| tree.follow(&Walk::to(name).folder(), &target).is_some();
        if !paths::is_absolute(&target) && leads_on(&self.before, &name) && !leads_on(&self.after, &new_name) {
            return Err(Error::refused(format_args!(
                "the changes would leave the symlink \"{name}\" dangling, which leads to \"{target}\", so none was made"
            )));
        }
        Ok(())
    }

    fn ensure_list_stays_true(&self, id: EntryId, has_digests: bool) -> Result {
        let Some(new_name) = self.new_name(id) else { return Ok(()) };
        let (name, view) = (self.old_name(id), View::of(&self.archive.source));
        let refuse = |why: &str| Err(Error::refused(format_args!("\"{name}\" lists {why}, so no change was made")));
        let mut content = None;
        if let Some((_, body)) = self.archive.local_and_body_of(view, id, self.decoding.budget)? {
            self.decoding.budget.spend(body.crc_and_sizes.uncompressed.min(LONGEST_LIST))?;
            content = body.content(view, self.decoding, LONGEST_LIST)?;
        }
        let Some(content) = content else { return refuse("other entries and cannot be read") };
        let (old_folder, new_folder) = (Walk::to(&name).folder(), Walk::to(&new_name).folder());
        for reference in references(&list_text(&content)) {
            let Some(listed) = self.before.listed(&old_folder, &reference).find_map(|key| self.before.files.get(&key))
            else {
                continue;
            };
            if self.after.listed(&new_folder, &reference).next().is_none() {
                return refuse(&format!("\"{}\", which would be gone or have another name", self.old_name(*listed)));
            } else if has_digests && self.has_new_content(*listed) {
                return refuse(&format!("a digest of \"{}\", whose content would change", self.old_name(*listed)));
            }
        }
        Ok(())
    }
}

/// The paths that extracting an archive makes. Unlike a [`paths::PathKey`], a key tells normal forms apart.
#[derive(Default)]
struct Tree {
    files: HashMap<u64, EntryId>,
    folders: HashSet<u64>,
    links: HashMap<u64, String>,
}

impl Tree {
    fn add(&mut self, name: &str, id: EntryId) {
        let mut walk = Walk::to(name);
        if !paths::is_directory(name) {
            self.files.extend(walk.own.pop().map(|key| (key, id)));
        }
        self.folders.extend(walk.own);
    }

    /// What `path` leads to from `folder`, by way of links.
    fn follow(&self, folder: &[u64], path: &str) -> Option<u64> {
        /// As on Linux.
        const MOST_LINKS: usize = 40;
        let (mut walk, mut followed) = (Walk { base: folder, own: Vec::new() }, 0);
        let mut pending = vec![paths::segments(path)];
        while let Some(segments) = pending.last_mut() {
            let Some(segment) = segments.next() else {
                pending.pop();
                continue;
            };
            walk.step(segment)?;
            let key = walk.key();

            if let Some(target) = self.links.get(&key) {
                followed += 1;
                walk.own.pop().filter(|_| followed <= MOST_LINKS && !paths::is_absolute(target))?;
                pending.push(paths::segments(target));
            } else if key != Walk::ROOT && !self.files.contains_key(&key) && !self.folders.contains(&key) {
                return None;
            }
        }
        Some(walk.key())
    }

    /// What a list in `folder` may mean by `path`. It counts from the root or from that folder, or in an Office
    /// document's `_rels` from the one above.
    fn listed(&self, folder: &[u64], path: &str) -> impl Iterator<Item = u64> {
        let depths = [0, folder.len(), folder.len().saturating_sub(1)];
        let depths = depths.into_iter().take(if paths::is_absolute(path) { 1 } else { 3 });
        depths.filter_map(move |depth| self.follow(&folder[..depth], path))
    }
}

/// The keys of a path and of the folders above it. The `base` is borrowed, since every name in a list starts from it.
struct Walk<'a> {
    base: &'a [u64],
    own: Vec<u64>,
}

impl Walk<'_> {
    const ROOT: u64 = 0;

    fn to(name: &str) -> Self {
        let mut walk = Self { base: &[], own: Vec::new() };
        paths::segments(name).for_each(|segment| _ = walk.step(segment));
        walk
    }

    fn folder(mut self) -> Vec<u64> {
        self.own.pop();
        self.own
    }

    fn key(&self) -> u64 {
        self.own.last().or(self.base.last()).copied().unwrap_or(Self::ROOT)
    }

    /// `None` if it would leave the root.
    fn step(&mut self, segment: &str) -> Option<()> {
        match segment {
            "" | "." => {}
            ".." if self.own.is_empty() => self.base = self.base.split_last()?.1,
            ".." => drop(self.own.pop()),
            _ => self.own.push(FixedState::default().hash_one((self.key(), segment))),
        }
        Some(())
    }
}

/// XML may be in UTF-16, and then says so.
fn list_text(content: &[u8]) -> Cow<'_, str> {
    match encoding_rs::Encoding::for_bom(content) {
        Some((encoding, _)) => encoding.decode(content).0,
        None => text::unstated(content),
    }
}

/// Every piece of the list that could be a path, as it stands and with the escapes of XML and of URLs undone. A name
/// may hold one delimiter where another ends it, so the list is cut in several ways.
fn references(list: &str) -> impl Iterator<Item = Cow<'_, str>> {
    const DELIMITERS: [&[char]; 5] = [&['"'], &['\''], &['<', '>'], &[',', '\r', '\n'], &[':', '\r', '\n']];
    let pieces = DELIMITERS.into_iter().flat_map(|delimiters| list.split(delimiters)).map(str::trim);
    pieces.filter(|piece| !piece.is_empty()).flat_map(|piece| {
        let plain = piece.contains(['&', '%', '#']).then(|| markup::without_entities(piece));
        let path = plain.as_ref().and_then(|url| url.split('#').next());
        let decoded = path.and_then(|path| Some(percent_decode_str(path).decode_utf8().ok()?.into_owned()));
        [plain, decoded].into_iter().flatten().map(Cow::from).chain([piece.into()])
    })
}
