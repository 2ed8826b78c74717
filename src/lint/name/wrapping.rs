//! Tells when an entry that a format looks for is missing only because the archive was zipped with its folder.

use std::fmt;

use super::junk;
use crate::format::text::excerpt;
use crate::plan::context::Context;
use crate::plan::log::{Cause, Need};
use crate::read::paths;
use crate::rules::{Flag, Rule};

/// Nobody zips a package from further away, and each level costs a look at every name.
const MOST_LEVELS: usize = 16;

/// The folder that the archive was zipped with, if there is one. It prints as the end of a message that says so.
#[derive(Debug, Default)]
pub(crate) struct Wrapping(Option<String>);

impl fmt::Display for Wrapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let say = |folder| write!(f, "; the folder \"{}\" was zipped in place of its content", excerpt(folder));
        self.0.as_deref().map_or(Ok(()), say)
    }
}

/// If all entries lie in one folder, and that has a file whose path from there `is_wanted`, supplies the
/// `--strip-components` that cures the finding.
pub(crate) fn cure_by_stripping(is_wanted: impl Fn(&[u8]) -> bool, cx: &mut Context) -> Wrapping {
    let (directory, spelling) = (&*cx.archive.directory, cx.overview.spelling);
    let names = || directory.ids().map(|id| spelling.name(&directory.header(id)).text.into_owned());
    let folder_above = |name: String| {
        let path: Vec<_> = components(&name).collect();
        let depth = (0..path.len().min(MOST_LEVELS)).find(|&depth| is_wanted(path[depth..].join("/").as_bytes()))?;
        Some(Vec::from_iter(path[..depth].iter().map(|&segment| segment.to_owned())))
    };
    let files = names().filter(|name| !paths::is_directory(name));
    let Some(folder) = files.filter_map(folder_above).min_by_key(Vec::len) else { return Wrapping::default() };
    let is_inside = |name: &String| {
        components(name).zip(&folder).all(|(own, shared)| own == shared)
            && (paths::is_directory(name) || components(name).count() > folder.len())
    };
    let outside = || names().filter(|name| !is_inside(name));

    // Behind a mere `/` or `./`, the fix of that brings the entry to light.
    if folder.iter().all(|segment| segment == "." && cx.request.policy.fixes(Rule::NameNonCanonical)) {
        cx.log.set_need(Flag::StripComponents, Need::Spared);
        return Wrapping::default();
    }
    if outside().any(|name| junk::describe(&name).is_none()) {
        return Wrapping::default();
    }
    cx.cure(Flag::StripComponents, folder.len());
    if outside().next().is_some() {
        cx.log.need_besides(Cause::Flag(Flag::StripComponents), Flag::RemoveJunk);
    }
    Wrapping(Some(folder.join("/")))
}

fn components(name: &str) -> impl Iterator<Item = &str> {
    paths::segments(name).filter(|segment| !segment.is_empty())
}
