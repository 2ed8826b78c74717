//! `name/*` for two entries that would be extracted to one place, or one of them through the other.

use super::{duplicates, symlinks};
use crate::error::Result;
use crate::format::header::Field;
use crate::format::position::EntryId;
use crate::format::vocabulary::FileType;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::risky;
use crate::plan::location::Location;
use crate::plan::rename;
use crate::read::overview::Collision;
use crate::read::paths;
use crate::rules::Rule;

/// Counts the files that collide, whichever rules are on. By it a rewrite sees whether its renames have made more.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Collisions {
    duplicates: u64,
    /// How many of those the plan resolves.
    dropped: u64,
    under_files: u64,
    first: Option<(EntryId, EntryId)>,
}

impl Collisions {
    pub(crate) fn absorb(&mut self, later: Self) {
        self.duplicates += later.duplicates;
        self.dropped += later.dropped;
        self.under_files += later.under_files;
        self.first = self.first.or(later.first);
    }

    /// Two entries that collide, if more do than the plan for the archive `before` left so.
    pub(crate) fn beyond(&self, before: &Self) -> Option<(EntryId, EntryId)> {
        let left = before.duplicates.saturating_sub(before.dropped);
        self.first.filter(|_| self.duplicates > left || self.under_files > before.under_files)
    }

    #[inline]
    pub(crate) fn check(&mut self, draft: &mut Draft, cx: &mut Context) -> Result {
        if cx.overview.has_collisions() { self.check_entry(draft, cx) } else { Ok(()) }
    }

    fn check_entry(&mut self, draft: &mut Draft, cx: &mut Context) -> Result {
        let location = Location::field(&draft.entry.central, Field::Name);
        let is_file = !cx.archive.directory.name(draft.id).ends_with(b"/");
        match cx.overview.collision(draft.id) {
            Some((Collision::Duplicate, earlier)) => {
                self.dropped += u64::from(duplicates::check_later(draft, earlier, cx)? && is_file);
                self.duplicates += u64::from(is_file);
                self.first = self.first.or(is_file.then_some((draft.id, earlier)));
            }
            Some((Collision::UnderFile, file)) => {
                report_under_file(file, location, cx);
                self.under_files += 1;
                self.first.get_or_insert((draft.id, file));
            }
            Some((Collision::Case, other)) => report_case(draft.id, other, location, cx),
            None => {}
        }
        if let Some(later) = cx.overview.next_duplicate(draft.id) {
            self.dropped += u64::from(duplicates::check_earlier(draft, later, cx)? && is_file);
        }
        if cx.overview.is_needed_as_folder(draft.id) && is_empty_file(draft.id, cx) && !draft.is_directory() {
            let fix = risky("make it a folder")
                .filter(|_| !symlinks::is_link(draft) && rename::obstacle(draft, cx).is_none());
            let message = "the entry is an empty file, but other entries need a folder of its name";
            if found!(cx, Rule::NameFileDirectoryConflict, location, fix, "{message}") {
                rename::make_folder(draft);
            }
        }
        Ok(())
    }
}

fn is_link(id: EntryId, cx: &Context) -> bool {
    cx.archive.directory.raw(id).fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink)
}

/// Such an entry is most likely a folder that lacks its slash. A link without data has its target in a block.
fn is_empty_file(id: EntryId, cx: &Context) -> bool {
    let fields = cx.archive.directory.raw(id).fields;
    let is_special = |file_type| matches!(file_type, FileType::Symlink | FileType::Device | FileType::Other);
    fields.uncompressed == 0 && !fields.mode().is_some_and(|mode| is_special(mode.file_type()))
}

fn report_under_file(file: EntryId, location: Location, cx: &mut Context) {
    let quoted = cx.quoted(file);
    if is_link(file, cx) {
        found!(cx, Rule::NameThroughSymlink, location, None, "the path leads through the symlink {quoted}");
    } else if !is_empty_file(file, cx) {
        found!(cx, Rule::NameFileDirectoryConflict, location, None, "the path needs a folder where {quoted} is a file");
    }
}

fn report_case(id: EntryId, other: EntryId, location: Location, cx: &mut Context) {
    let quoted = cx.quoted(other);
    let depth = |name: &str| paths::segments(name.trim_end_matches('/')).count();
    // Where case is not told apart, the path leads through the link all the same.
    if is_link(other, cx) && depth(&cx.name_of(id)) > depth(&quoted.to_string()) {
        found!(cx, Rule::NameThroughSymlink, location, None, "the path leads through the symlink {quoted}");
    } else {
        let message = format_args!("the path and that of {quoted} differ only in case, in whole or in a folder");
        found!(cx, Rule::NameCaseCollision, location, None, "{message}");
    }
}
