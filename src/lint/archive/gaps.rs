//! `archive/*` for bytes that no listed entry accounts for: before the first entry, between two records, and after the
//! end record.

use crate::error::Result;
use crate::format::end::EndRecord;
use crate::format::plural::counted;
use crate::format::position::Span;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{Fix, risky, safe, safe_if};
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::read::archive::{Archive, Shift};
use crate::read::body::{Proof, Verdict};
use crate::read::gaps::GapContent;
use crate::read::signatures::{self, DigitalSignature};
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;
use crate::rules::kinds::Kind;

pub(crate) fn check_frame(
    archive: &Archive,
    frame: &mut Frame,
    signature: Option<DigitalSignature>,
    cx: &mut Context,
) -> Result {
    check_trailing(frame, signature, cx)?;
    // A kind's own head belongs there, and its tools decide whether the offsets count it.
    if archive.prefix.is_empty() || Kind::by_head(&archive.source)?.is_none_or(|(_, head)| head != archive.prefix) {
        check_prefix(archive, frame, cx)?;
    }

    let gap = archive.after_directory;
    let drop_gap = risky("drop the bytes");
    if !gap.is_empty()
        && found!(
            cx,
            Rule::ArchiveGap,
            Location::at(gap.start),
            drop_gap,
            "the directory and the end record are {} apart, expected 0",
            counted(gap.len(), "byte")
        )
    {
        frame.after_directory = Span::default();
    }
    if let Some(second) = archive.second_directory {
        let taken = archive.directory.span().start;
        found!(
            cx,
            Rule::ArchiveRivalDirectory,
            Location::at(second),
            None,
            "the end record's offset and size lead to two directories, here and at {taken}"
        );
    }
    Ok(())
}

fn check_trailing(frame: &mut Frame, signature: Option<DigitalSignature>, cx: &mut Context) -> Result {
    let trailing = frame.trailing;
    if trailing.is_empty() || matches!(signature, Some(DigitalSignature::Authenticode(_))) {
        return Ok(());
    }
    let (location, len) = (Location::at(trailing.start), trailing.len());
    let dropped = if cx.view.is_zeros(trailing)? {
        let hides_end = frame.end.len() + len > EndRecord::MAX_LEN;
        found!(
            cx,
            if hides_end { Rule::ArchiveLongPadding } else { Rule::ArchivePadding },
            location,
            safe("drop the padding"),
            "the end record is followed by {}",
            counted(len, "NUL byte")
        )
    } else {
        found!(
            cx,
            Rule::ArchiveTrailingData,
            location,
            risky("drop the bytes"),
            "the end record is followed by {}, expected the end of the file",
            counted(len, "byte")
        )
    };
    if dropped {
        frame.trailing = Span::default();
    }
    Ok(())
}

fn check_prefix(archive: &Archive, frame: &mut Frame, cx: &mut Context) -> Result {
    let (prefix, shift) = (frame.prefix, frame.shift);
    let (location, len) = (Location::at(prefix.start), prefix.len());
    let content = if prefix.is_empty() { None } else { Some(GapContent::identify(cx.view, prefix, None)?) };
    if shift != Shift::NONE {
        let is_padding = cx.view.is_zeros(frame.trailing)?;
        let action = if is_padding && !frame.trailing.is_empty() {
            "count the offsets from the start of the file, and drop the NUL padding"
        } else {
            "count the offsets from the start of the file"
        };
        // Where the prefix is an archive too, which of the two is meant is a guess. And Java accepts trailing
        // bytes only while the offsets count from the first entry.
        let is_archive = archive.may_be_wiped() || matches!(content, Some(GapContent::UnlistedEntry { .. }));
        let fix = safe_if(is_padding && !is_archive, action);
        let (bytes, how) = (shift.0.unsigned_abs(), if shift.0 > 0 { "leave out" } else { "count in" });
        let what = if shift.0 > 0 { "before the first entry" } else { "missing from the start of the file" };

        if found!(cx, Rule::ArchivePrefixOffsets, location, fix, "the offsets {how} {} {what}", counted(bytes, "byte"))
        {
            frame.shift = Shift::NONE;
            frame.trailing = if is_padding { Span::default() } else { frame.trailing };
        }
    }
    let dropped = match content {
        None => false,
        Some(GapContent::SplitMarker) => {
            found!(
                cx,
                Rule::ArchiveSplitMarker,
                location,
                safe("drop the marker"),
                "the archive opens with a split marker, but is in one piece"
            )
        }
        Some(GapContent::Zeros | GapContent::Bytes) => {
            found!(
                cx,
                Rule::ArchivePrefix,
                location,
                risky("drop the prefix"),
                "the first entry is preceded by {}, such as a launcher",
                counted(len, "byte")
            )
        }
        Some(content) => report_gap(content, prefix, risky("drop the bytes"), cx),
    };
    if dropped {
        frame.drop_prefix();
    }
    Ok(())
}

#[inline]
pub(crate) fn check_after_entry(draft: &mut Draft, cx: &mut Context) -> Result {
    let body = &draft.body;

    if body.after.is_empty() {
        return Ok(());
    }
    let content = GapContent::identify(cx.view, body.after, Some(&draft.entry.local.name))?;
    if signatures::is_padding_for_signing_block(cx.archive.signing_block, cx.view, body.after)? {
        return Ok(());
    }
    // After data that does not check out, the bytes may well be the rest of it.
    let is_spare = body.proof != Proof::None && !matches!(body.verdict, Verdict::Faulty(_));
    if report_gap(content, body.after, risky("drop the bytes").filter(|_| is_spare), cx) {
        draft.drop_bytes_after();
    }
    Ok(())
}

fn report_gap(content: GapContent, span: Span, drop: Option<Fix>, cx: &mut Context) -> bool {
    let (location, len) = (Location::at(span.start), span.len());
    match content {
        GapContent::Placeholders => {
            found!(cx, Rule::ArchivePlaceholder, location, drop, "{len} bytes of nameless, empty entries fill a hole")
        }
        GapContent::SozipIndex => {
            found!(cx, Rule::ArchiveSozipIndex, location, drop, "an unlisted SOZip index follows the entry")
        }
        GapContent::UnlistedEntry { at, name } => {
            /// A longer directory is not searched, since there may be as many unlisted entries.
            const MOST_SEARCHED: usize = 1024;
            let directory = &cx.archive.directory;
            let has_own_name =
                directory.len() <= MOST_SEARCHED && directory.find(|listed| listed == name.as_bytes()).is_none();
            found!(
                cx,
                Rule::ArchiveUnlistedEntry.noting(Circumstance::OwnName, has_own_name),
                Location::at(at),
                drop,
                "the local entry \"{name}\" is not in the central directory"
            )
        }
        _ => found!(
            cx,
            Rule::ArchiveGap,
            location,
            drop,
            "no record accounts for {} after the entry",
            counted(len, "byte")
        ),
    }
}
