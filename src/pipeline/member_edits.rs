//! Adds to the plan what the passes after the entries have done to members. Each edit goes on top of the patch that
//! the entry has already, and the next round then judges the result like any other entry.

use super::batch::Gathered;
use super::fingerprint::Fingerprint;
use crate::error::{Error, Result};
use crate::format::position::{EntryId, Span};
use crate::io::source::Source;
use crate::package::scan::Scanned;
use crate::plan::Plan;
use crate::plan::additions::NewEntry;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::members::Members;
use crate::plan::patch::{BodyPatch, HeaderPatch, Patch, PatchBatch};
use crate::plan::recode;
use crate::read::body::Claim;
use crate::read::entry::Entry;

pub(super) fn apply(members: Members, plan: &mut Plan, all: &mut Gathered, cx: &Context) -> Result {
    let directory = &*cx.archive.directory;
    all.altered = all.altered.or(members.edited.keys().next().copied());
    if !cx.request.rewrites {
        return Ok(());
    }
    all.new_data.retain(|(id, _)| !members.edited.contains_key(id));
    let mut patches = PatchBatch::default();
    for (id, content) in members.edited {
        edit(id, content, plan, &mut patches, all, cx)?;
    }
    plan.patches.add(patches, directory.len());

    let neighbour = cx.archive.file_order.last().map(|&id| directory.raw(id).fields.modified);
    for (name, content) in members.added {
        let entry = NewEntry::file(&name, &content, cx.kind.keep.stored.matches(name.as_bytes()), neighbour)?;
        all.planned.add(Fingerprint::of_crc_and_sizes(entry.crc_and_sizes()));
        plan.new_entries.push(entry);
    }
    plan.new_entries.sort_by_key(|entry| entry.before);
    Ok(())
}

/// Gives the entry this content, or removes it.
fn edit(
    id: EntryId,
    content: Option<Vec<u8>>,
    plan: &Plan,
    patches: &mut PatchBatch,
    all: &mut Gathered,
    cx: &Context,
) -> Result {
    let (archive, earlier) = (cx.archive, plan.patches.get(id).unwrap_or_default());
    if earlier.dropped {
        return Ok(());
    }
    let unreadable = || Error::refused(format_args!("cannot change {}: it has no local header", cx.quoted(id)));
    let (local, mut body) =
        archive.local_and_body_of(cx.view, id, cx.request.decoding.budget)?.ok_or_else(unreadable)?;
    let (old_local, old_central) = (local.raw(), archive.directory.raw(id));
    let entry = Entry {
        local: earlier.local.apply(old_local).open(local.at),
        central: earlier.central.apply(old_central).open(archive.directory.header_at(id)),
    };
    if let Some(planned) = earlier.body {
        body.after = planned.after;
        // An earlier pass gave it new data, which only its patched header describes.
        if planned.data == Span::default() {
            body.method = entry.central.fields.method;
            body.crc_and_sizes = Claim::of(&entry.central).crc_and_sizes().unwrap_or(body.crc_and_sizes);
        }
    }
    all.planned.remove(Fingerprint::of_crc_and_sizes(body.crc_and_sizes));
    let Some(content) = content else {
        patches.push(id, &Patch { dropped: true, ..Patch::default() });
        return Ok(());
    };

    let mut draft = Draft::new(id, entry, body);
    // The body may be that of new data, which cannot be read before it is written.
    draft.scanned = Some(Scanned::default());
    recode::replace(&mut draft, &Source::of_bytes(content), cx)?;
    all.planned.add(Fingerprint::of_crc_and_sizes(draft.body.crc_and_sizes));
    all.new_data.extend(draft.new_data.iter().flatten().map(|&span| (id, span)));
    let (mut local_extra, mut central_extra) = (Vec::new(), Vec::new());
    let patch = Patch {
        local: HeaderPatch::between(&old_local, &draft.entry.local, &mut local_extra)?,
        central: HeaderPatch::between(&old_central, &draft.entry.central, &mut central_extra)?,
        body: Some(BodyPatch { data: Span::default(), inserted: &[], after: draft.body.after }),
        dropped: false,
    };
    patches.push(id, &patch);
    Ok(())
}
