//! Keeps a package's lists true where other changes rename, remove or rewrite the entries that they name. No flag asks
//! for this: it follows from those changes.

use crate::error::Result;
use crate::format::position::EntryId;
use crate::package::change::Changes;
use crate::plan::context::Context;
use crate::plan::members::Members;
use crate::rules::Flag;

/// Returns the lists that are as true after the changes as they were before.
pub(crate) fn apply(changes: &Changes, members: &mut Members, cx: &mut Context) -> Result<Vec<EntryId>> {
    let mut kept_true = Vec::new();
    for (list, content) in cx.request.package.updated_lists(changes) {
        // The new lines are made from the list's old content, so they must not replace what another pass made of it.
        let is_changed = changes.get(&cx.name_of(list.id)).is_some_and(|change| !change.keeps_content());
        if is_changed || members.edited.contains_key(&list.id) {
            continue;
        }
        let message = "it lists entries that are removed, renamed or rewritten";
        if content == list.content || members.rewrite(cx, list.id, content, Flag::UpdateLists, message)? {
            kept_true.push(list.id);
        }
    }
    Ok(kept_true)
}
