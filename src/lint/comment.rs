//! `comment/*`: the comments of entries and of the archive.

use crate::format::blocks::unicode;
use crate::format::end::EndRecord;
use crate::format::plural::counted;
use crate::format::position::Side;
use crate::format::vocabulary::Flags;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::plan::setting::NEAR_END;
use crate::plan::texts;
use crate::read::archive::Archive;
use crate::rules::Rule;

/// The bytes that follow `PK` in a record's signature.
fn signature_byte(comment: &[u8]) -> Option<u8> {
    comment.iter().copied().find(|byte| (1..=8).contains(byte))
}

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    let central = &draft.entry.central;
    if central.comment.is_empty() {
        return;
    }
    let location = Location::in_header(
        Side::Central,
        central.at
            + (cx.archive.directory.bytes_of(draft.id).len() - cx.archive.directory.raw(draft.id).comment.len()) as u64,
    );
    let drop = risky("drop the comment");
    let mut dropped = found!(
        cx,
        Rule::CommentEntry,
        location,
        drop,
        "the entry has a comment of {}",
        counted(central.comment.len() as u64, "byte")
    ) || signature_byte(&central.comment).is_some_and(|byte| {
        found!(cx, Rule::CommentControlBytes, location, drop, "the comment holds byte {byte:#04x}")
    });
    if !dropped && str::from_utf8(&central.comment).is_err() {
        let flagged = central.fields.flags.has(Flags::UTF8);
        let (rule, why) = if flagged {
            (Rule::CommentInvalidUtf8, "although bit 11 says so")
        } else {
            (Rule::CommentLegacyEncoding, "and the header states no encoding")
        };
        let texts = texts::in_blocks_or(draft, cx.request.encoding);
        if texts.is_none() && !flagged {
            texts::ask_for_encoding(cx);
        }
        let fix = if texts.is_some() { safe("convert it to UTF-8") } else { drop };
        if found!(cx, rule, location, fix, "the comment is not UTF-8, {why}") {
            dropped = texts.is_none();
            texts.into_iter().for_each(|(name, comment)| draft.set_texts(&name, &comment));
        }
    }
    let central = &draft.entry.central;
    let is_unflagged = !central.comment.is_ascii()
        && central.name.is_ascii()
        && !central.fields.flags.has(Flags::UTF8)
        && !central.extra.has(unicode::PATH);
    if dropped {
        draft.entry.central.comment = Default::default();
        draft.remove_block(unicode::COMMENT);
        draft.update_xl();
    } else if is_unflagged
        && str::from_utf8(&central.comment).is_ok()
        && found!(cx, Rule::CommentUtf8Flag, location, safe("set bit 11"), "the comment is UTF-8, but bit 11 is clear")
    {
        draft.set_flag(Flags::UTF8, true);
    }
}

pub(crate) fn check_archive(archive: &Archive, frame: &mut Frame, cx: &mut Context) {
    let location = Location::at(archive.ends.at + EndRecord::FIXED_LEN);
    if let Some(byte) = signature_byte(&frame.end.comment)
        && found!(
            cx,
            Rule::CommentControlBytes,
            location,
            risky("drop the comment"),
            "the archive's comment holds byte {byte:#04x}"
        )
    {
        frame.end.set_comment(Vec::new());
    }
    let len = frame.end.comment.len() as u64;
    if len > NEAR_END
        && found!(
            cx,
            Rule::CommentLong,
            location,
            risky("drop the comment"),
            "the archive's comment has {len} bytes, expected at most {NEAR_END}"
        )
    {
        frame.end.set_comment(Vec::new());
    }
}
