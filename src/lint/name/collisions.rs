//! `name/*` for two entries that would be extracted to one place, or one of them through the other.

use crate::error::Result;
use crate::format::header::Field;
use crate::format::position::EntryId;
use crate::format::vocabulary::FileType;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::read::body::{Proof, Verdict};
use crate::read::overview::Collision;
use crate::read::{archive, paths};
use crate::rules::Rule;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) -> Result {
    let Some((collision, other)) = cx.overview.collision(draft.id) else { return Ok(()) };
    let location = Location::field(&draft.entry.central, Field::Name);
    report_collision(draft, collision, other, location, cx)
}

fn report_collision(
    draft: &mut Draft,
    collision: Collision,
    other: EntryId,
    location: Location,
    cx: &mut Context,
) -> Result {
    let quoted = cx.quoted(other);
    let is_link =
        cx.archive.directory.raw(other).fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
    let is_below = || {
        paths::segments(cx.name_of(draft.id).trim_end_matches('/')).count()
            > paths::segments(&quoted.to_string()).count()
    };
    match collision {
        Collision::Duplicate if is_same_entry(draft, other, cx)? => {
            draft.dropped = found!(
                cx,
                Rule::NameDuplicate,
                location,
                safe("drop the copy"),
                "an earlier entry has the same name and the same content"
            );
        }
        Collision::Duplicate => {
            _ = found!(
                cx,
                Rule::NameDuplicate,
                location,
                None,
                "the entry {quoted} has the same path, and readers differ on which counts"
            )
        }
        // Where case is not told apart, the path leads through the link all the same.
        Collision::UnderFile | Collision::Case if is_link && (collision == Collision::UnderFile || is_below()) => {
            found!(cx, Rule::NameThroughSymlink, location, None, "the path leads through the symlink {quoted}");
        }
        Collision::UnderFile => {
            _ = found!(
                cx,
                Rule::NameFileDirectoryConflict,
                location,
                None,
                "the path needs a folder where {quoted} is a file"
            )
        }
        Collision::Case => {
            _ = found!(
                cx,
                Rule::NameCaseCollision,
                location,
                None,
                "the path and that of {quoted} differ only in case, in whole or in a folder"
            )
        }
    }
    Ok(())
}

/// Whether nothing is lost with this entry while `other` stays. A CRC can be forged, so the bytes are compared.
fn is_same_entry(draft: &Draft, other: EntryId, cx: &Context) -> Result<bool> {
    let (this, that, body) = (cx.archive.directory.raw(draft.id), cx.archive.directory.raw(other), &draft.body);
    if that.extra.len() > Context::CHEAP_EXTRA && that.extra != this.extra {
        return Ok(false);
    }
    let sizes = archive::widened(&that);
    let same_name = this.name == that.name && (this.extra == that.extra || cx.name_of(draft.id) == cx.name_of(other));
    let is_spare = body.proof == Proof::Shown && !matches!(body.verdict, Verdict::Faulty(_)) && body.after.is_empty();
    if !same_name || !is_spare || (that.fields.crc, sizes.uncompressed) != (body.sums.crc, Some(body.sums.uncompressed))
    {
        return Ok(false);
    }
    if !this.comment.is_empty() && this.comment != that.comment {
        return Ok(false);
    }
    if draft.is_directory() && body.sums.uncompressed == 0 {
        return Ok(true);
    }
    let same_coding = (that.fields.method, that.fields.is_encrypted(), sizes.compressed)
        == (body.method, this.fields.is_encrypted(), Some(body.data.len()));
    if !same_coding || this.fields.mode() != that.fields.mode() {
        return Ok(false);
    }
    let Some(start) = cx.archive.data_start(cx.view, other)? else { return Ok(false) };
    cx.view.equals(body.data, cx.view, start.span(body.data.len()))
}
