//! `name/duplicate` and `name/repeated-folder`: entries that have one path, and which of them can go.
//!
//! Each entry is held against its previous and its next duplicate only, so that many of one name take linear time. A pair is
//! reported once: on the later entry, unless the fix is to drop the earlier one.

use std::collections::HashSet;

use crate::error::Result;
use crate::format::area::Block;
use crate::format::blocks::{Role, zip64};
use crate::format::header::{Field, Header};
use crate::format::position::EntryId;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::location::Location;

use crate::read::body::{Body, Proof, Verdict};
use crate::read::entry::Entry;
use crate::rules::Rule;

/// What the later of two entries with one path is to the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    /// It has nothing that the earlier one lacks, but perhaps another time.
    Copy,
    /// It has the same name and is whole, so it can stand for both.
    Successor,
    Conflict,
}

/// Reports the entry if it repeats `earlier`, and says whether it is dropped for that.
pub(super) fn check_later(draft: &mut Draft, earlier: EntryId, cx: &mut Context) -> Result<bool> {
    let (rule, location) = (rule_for(earlier, draft.id, cx), Location::field(&draft.entry.central, Field::Name));
    let is_next = cx.overview.next_duplicate(earlier) == Some(draft.id);
    let relation = if is_next { relate(earlier, draft.id, cx)? } else { Relation::Conflict };
    let quoted = cx.quoted(earlier);
    draft.dropped = match relation {
        Relation::Copy => {
            let fix = safe("drop the copy").filter(|_| !matches!(draft.body.verdict, Verdict::Faulty(_)));
            let violation = rule.harmless_if(cx.kind.tolerated.contains(&rule));
            found!(cx, violation, location, fix, "an earlier entry has the same name and the same content")
        }
        Relation::Successor => false,
        Relation::Conflict => {
            found!(cx, rule, location, None, "the entry {quoted} has the same path, and readers differ on which counts")
        }
    };
    Ok(draft.dropped)
}

/// Reports the entry if `later` replaces it, and says whether it is dropped for that.
pub(super) fn check_earlier(draft: &mut Draft, later: EntryId, cx: &mut Context) -> Result<bool> {
    let (rule, location) = (rule_for(draft.id, later, cx), Location::field(&draft.entry.central, Field::Name));
    let (fix, message) = (risky("keep the last"), "a later entry has the same name, but other content or attributes");
    let is_replaced =
        relate(draft.id, later, cx)? == Relation::Successor && found!(cx, rule, location, fix, "{message}");
    Ok(is_replaced && !std::mem::replace(&mut draft.dropped, true))
}

fn rule_for(earlier: EntryId, later: EntryId, cx: &Context) -> Rule {
    let [first, second] = [earlier, later].map(|id| cx.archive.directory.raw(id));
    let are_folders = [first, second].iter().all(|raw| raw.name.ends_with(b"/") && raw.fields.uncompressed == 0);
    if are_folders && first.fields.mode() == second.fields.mode() {
        Rule::NameRepeatedFolder
    } else {
        Rule::NameDuplicate
    }
}

/// Goes by the entries as the file has them, so that both of a pair come to the same answer.
fn relate(earlier: EntryId, later: EntryId, cx: &Context) -> Result<Relation> {
    let directory = &cx.archive.directory;
    if directory.name(earlier) != directory.name(later) || cx.name_of(earlier) != cx.name_of(later) {
        return Ok(Relation::Conflict);
    }
    let decoding = cx.request.decoding;
    let read = |id| cx.archive.local_and_body_of(cx.view, id, decoding.budget);
    let (Some((old_local, old)), Some((new_local, new))) = (read(earlier)?, read(later)?) else {
        return Ok(Relation::Conflict);
    };
    let old_entry = Entry { local: old_local.header(), central: directory.header(earlier) };
    let new_entry = Entry { local: new_local.header(), central: directory.header(later) };
    if new.proof != Proof::Shown || new_entry.local.name != new_entry.central.name {
        return Ok(Relation::Conflict);
    }
    if new.after.is_empty() && adds_nothing(&new_entry, &old_entry) && has_same_data(&new, &old, cx)? {
        return Ok(Relation::Copy);
    }
    let mut is_whole = new.is_encrypted() || new.verdict == Verdict::UnknownMethod;
    if new.is_decodable() {
        decoding.budget.spend(new.crc_and_sizes.uncompressed)?;
        is_whole = new.decode(cx.view, decoding, &mut |_| Ok(()))?;
    }
    Ok(if is_whole && old.after.is_empty() { Relation::Successor } else { Relation::Conflict })
}

/// Whether the headers of `copy` say nothing that those of `kept` do not, times and padding aside.
fn adds_nothing(copy: &Entry, kept: &Entry) -> bool {
    let matters = |block: &&Block| {
        block.id != zip64::ID
            && !block.layout().is_some_and(|layout| matches!(layout.role, Role::Times | Role::Alignment))
    };
    let is_covered = |(own, other): (&Header, &Header)| {
        let others: HashSet<_> = other.extra.blocks.iter().map(|block| (block.id, &*block.body)).collect();
        own.extra.blocks.iter().filter(matters).all(|block| others.contains(&(block.id, &*block.body)))
            && (own.extra.tail.iter().all(|&byte| byte == 0) || own.extra.tail == other.extra.tail)
            && (own.comment.is_empty() || own.comment == other.comment)
    };
    let attributes = |entry: &Entry| (entry.central.fields.mode(), entry.central.fields.external_attributes);
    attributes(copy) == attributes(kept)
        && copy.central.fields.is_encrypted() == kept.central.fields.is_encrypted()
        && copy.headers().into_iter().zip(kept.headers()).all(is_covered)
}

/// A CRC can be forged, so the bytes are compared.
fn has_same_data(copy: &Body, kept: &Body, cx: &Context) -> Result<bool> {
    if kept.proof != Proof::Shown
        || (copy.crc_and_sizes.crc, copy.crc_and_sizes.uncompressed)
            != (kept.crc_and_sizes.crc, kept.crc_and_sizes.uncompressed)
    {
        return Ok(false);
    }
    Ok(copy.crc_and_sizes.uncompressed == 0
        || copy.method == kept.method && cx.view.equals(copy.data, cx.view, kept.data)?)
}
