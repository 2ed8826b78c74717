//! Tells when an entry that a format looks for is missing only because the archive was zipped with its folder.

use super::junk;
use crate::plan::context::Context;
use crate::plan::log::{Cause, Need};
use crate::read::paths;
use crate::rules::{Flag, Rule};

/// If all entries lie in one folder, and that has a file whose name `is_wanted`, supplies the `--strip-components` that
/// cures the finding.
pub(crate) fn cure_by_stripping(is_wanted: impl Fn(&[u8]) -> bool, cx: &mut Context) {
    let (directory, spelling) = (&*cx.archive.directory, cx.overview.spelling);
    let names = || directory.ids().map(|id| spelling.name(&directory.header(id)).text.into_owned());
    let holds_it = |name: &String| paths::segments(name).last().is_some_and(|file| is_wanted(file.as_bytes()));
    let Some(wanted) = names().filter(holds_it).min_by_key(|name| components(name).count()) else { return };
    let mut folder: Vec<_> = components(&wanted).collect();
    folder.pop();
    let is_inside = |name: &String| {
        components(name).zip(&folder).all(|(own, shared)| own == *shared)
            && (paths::is_directory(name) || components(name).count() > folder.len())
    };
    let outside = || names().filter(|name| !is_inside(name));

    // Behind a mere `/` or `./`, the fix of that brings the entry to light.
    if folder.iter().all(|&segment| segment == "." && cx.request.policy.fixes(Rule::NameNonCanonical)) {
        return cx.log.set_need(Flag::StripComponents, Need::Spared);
    }
    if outside().any(|name| junk::describe(&name).is_none()) {
        return;
    }
    cx.cure(Flag::StripComponents, folder.len());
    if outside().next().is_some() {
        cx.log.need_besides(Cause::Flag(Flag::StripComponents), Flag::RemoveJunk);
    }
}

fn components(name: &str) -> impl Iterator<Item = &str> {
    paths::segments(name).filter(|segment| !segment.is_empty())
}
