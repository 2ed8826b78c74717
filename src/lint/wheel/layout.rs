//! What the names of a wheel's entries must show: one `.dist-info` with its members, and a `.data` that can be installed.

use std::borrow::Cow;
use std::collections::BTreeSet;

use foldhash::HashMap;

use crate::format::position::EntryId;
use crate::lint::name::wrapping;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::members::about;
use crate::read::{naming, paths};
use crate::rules::Rule;

/// The folders of `.data`, each of which stands for a place to install to.
const SCHEMES: [&str; 5] = ["purelib", "platlib", "headers", "scripts", "data"];

/// A wheel that has one `.dist-info`.
pub(super) struct Layout<'a> {
    /// That folder's name.
    pub(super) dist_info: String,
    /// The entries that are no folders, in the order of the directory.
    pub(super) files: Vec<(EntryId, Cow<'a, str>)>,
    /// Those in `.dist-info`, by their path in it.
    described: HashMap<String, EntryId>,
}

impl Layout<'_> {
    pub(super) fn in_dist_info(&self, path: &str) -> Option<EntryId> {
        self.described.get(path).copied()
    }
}

/// Backslashes are taken for slashes here, since `name/backslash` reports them and its fix turns them into that.
pub(super) fn check<'a>(cx: &mut Context<'a>) -> Option<Layout<'a>> {
    let directory = &*cx.archive.directory;
    let mut files: Vec<_> = directory.ids().map(|id| (id, naming::name_of(directory, id))).collect();
    let top_level = files.iter().filter_map(|(_, name)| paths::segments(name).next());
    let dist_infos: BTreeSet<_> = top_level.filter(|folder| folder.ends_with(".dist-info")).collect();
    let dist_info = check_dist_info(&Vec::from_iter(dist_infos), cx)?.to_owned();
    files.retain(|(_, name)| !paths::is_directory(name));

    let mut described = HashMap::default();
    for (id, name) in &files {
        let (folder, path) = name.split_once(['/', '\\']).unwrap_or((name, ""));
        if folder == dist_info {
            described.insert(path.replace('\\', "/"), *id);
        } else if folder.ends_with(".data") {
            check_data(*id, path, cx);
        }
    }
    for member in ["METADATA", "WHEEL"].into_iter().filter(|&member| !described.contains_key(member)) {
        found!(cx, Rule::WheelMissingMember, Location::NOWHERE, None, "the wheel has no \"{dist_info}/{member}\"");
    }
    Some(Layout { dist_info, files, described })
}

fn check_dist_info<'n>(folders: &[&'n str], cx: &mut Context) -> Option<&'n str> {
    match folders {
        [only] => return Some(only),
        [] => {
            let is_wheel_file = |path: &str| path.ends_with(".dist-info/WHEEL") && path.matches('/').count() == 1;
            let wrapping = wrapping::cure_by_stripping(|path| str::from_utf8(path).is_ok_and(is_wheel_file), cx);
            found!(cx, Rule::WheelDistInfo, Location::NOWHERE, None, "no `.dist-info` folder is at the root{wrapping}");
        }
        [first, second, ..] => {
            let count = folders.len();
            found!(
                cx,
                Rule::WheelDistInfo,
                Location::NOWHERE,
                None,
                "there are {count} `.dist-info` folders, such as \"{first}\" and \"{second}\"; expected one"
            );
        }
    }
    None
}

/// `path` is the file's path in `.data`.
fn check_data(id: EntryId, path: &str, cx: &mut Context) {
    if !path.split_once(['/', '\\']).is_some_and(|(scheme, _)| SCHEMES.contains(&scheme)) {
        about(Some(id), cx, |cx, location| {
            found!(
                cx,
                Rule::WheelDataFolder,
                location,
                None,
                "a file in `.data` must lie in one of {}",
                SCHEMES.join(", ")
            )
        });
    }
}
