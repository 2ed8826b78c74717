//! `archive/*`: bytes that belong to no entry, and entries that have no bytes of their own.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Fix, Spot, risky, safe, safe_if};
use super::plan::Frame;
use super::signatures::Seal;
use crate::error::Result;
use crate::format::header::Field;
use crate::format::plural::counted;
use crate::format::position::{EntryId, Side, Span};
use crate::read::archive::{self, Archive, Shift};
use crate::read::body::{Proof, Verdict};
use crate::read::entry::Homeless;
use crate::read::filler::Filler;
use crate::rules::Rule;

pub(super) fn check_frame(archive: &Archive, frame: &mut Frame, seal: Option<Seal>, judge: &mut Judge) -> Result {
    check_trailing(frame, seal, judge)?;
    check_prefix(archive, frame, judge)?;
    check_padding_for_java(frame, judge)?;
    let gap = archive.after_directory;
    let drop_gap = risky("drop the bytes");
    if !gap.is_empty()
        && found!(
            judge,
            Rule::ArchiveGap,
            Spot::at(gap.start),
            drop_gap,
            "the directory and the end record are {} apart, expected 0",
            counted(gap.len(), "byte")
        )
    {
        frame.after_directory = Span::default();
    }
    if let Some(rival) = archive.rival_directory {
        let taken = archive.directory.span().start;
        found!(
            judge,
            Rule::ArchiveRivalDirectory,
            Spot::at(rival),
            None,
            "the end record's offset and size lead to two directories, here and at {taken}"
        );
    }
    Ok(())
}

fn check_trailing(frame: &mut Frame, seal: Option<Seal>, judge: &mut Judge) -> Result {
    let trailing = frame.trailing;
    if trailing.is_empty() || matches!(seal, Some(Seal::Authenticode(_))) {
        return Ok(());
    }
    let (spot, len) = (Spot::at(trailing.start), trailing.len());
    let dropped = if judge.view.is_zeros(trailing)? {
        found!(
            judge,
            Rule::ArchivePadding,
            spot,
            safe("drop the padding"),
            "the end record is followed by {}",
            counted(len, "NUL byte")
        )
    } else {
        found!(
            judge,
            Rule::ArchiveTrailingData,
            spot,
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

/// Java takes an end record that does not end the file only if it leads straight to the directory and the first entry.
fn check_padding_for_java(frame: &mut Frame, judge: &mut Judge) -> Result {
    let is_indirect = frame.zip64.is_some() || !frame.prefix.is_empty() && frame.shift == Shift::NONE;
    if is_indirect
        && !frame.trailing.is_empty()
        && judge.wants(Rule::JarPadding)
        && judge.view.is_zeros(frame.trailing)?
        && found!(
            judge,
            Rule::JarPadding,
            Spot::at(frame.trailing.start),
            safe("drop the padding"),
            "NUL bytes follow an archive that has a prefix or Zip64 end records"
        )
    {
        frame.trailing = Span::default();
    }
    Ok(())
}

fn check_prefix(archive: &Archive, frame: &mut Frame, judge: &mut Judge) -> Result {
    let (prefix, shift) = (frame.prefix, frame.shift);
    let (spot, len) = (Spot::at(prefix.start), prefix.len());
    let filler = if prefix.is_empty() { None } else { Some(Filler::identify(judge.view, prefix, None)?) };
    if shift != Shift::NONE {
        let is_padding = judge.view.is_zeros(frame.trailing)?;
        let action = if is_padding && !frame.trailing.is_empty() {
            "count the offsets from the start of the file, and drop the NUL padding"
        } else {
            "count the offsets from the start of the file"
        };
        // Where the prefix is an archive too, which of the two is meant is a guess. And Java accepts trailing
        // bytes only while the offsets count from the first entry.
        let is_archive = archive.may_be_wiped() || matches!(filler, Some(Filler::UnlistedEntry { .. }));
        let fix = safe_if(is_padding && !is_archive, action);
        let (bytes, how) = (shift.0.unsigned_abs(), if shift.0 > 0 { "leave out" } else { "count in" });
        let what = if shift.0 > 0 { "stand before the first entry" } else { "are missing from the start of the file" };
        if found!(judge, Rule::ArchivePrefixOffsets, spot, fix, "the offsets {how} {bytes} bytes that {what}") {
            frame.shift = Shift::NONE;
            frame.trailing = if is_padding { Span::default() } else { frame.trailing };
        }
    }
    let dropped = match filler {
        None => false,
        Some(Filler::SplitMarker) => {
            found!(
                judge,
                Rule::ArchiveSplitMarker,
                spot,
                safe("drop the marker"),
                "the archive opens with a split marker, but is in one piece"
            )
        }
        Some(Filler::Zeros | Filler::Bytes) => {
            found!(
                judge,
                Rule::ArchivePrefix,
                spot,
                risky("drop the prefix"),
                "the first entry is preceded by {}, such as a launcher",
                counted(len, "byte")
            )
        }
        Some(filler) => report_filler(filler, prefix, risky("drop the bytes"), judge),
    };
    if dropped {
        frame.drop_prefix();
    }
    Ok(())
}

#[inline]
pub(super) fn check_after_entry(draft: &mut Draft, judge: &mut Judge) -> Result {
    let body = &draft.body;
    if body.verdict == Verdict::Overlaps {
        let (len, room) = (body.sums.compressed, body.data.len());
        let spot = Spot::field(&draft.entry.central, Field::Compressed);
        found!(
            judge,
            Rule::ArchiveOverlap,
            spot,
            None,
            "the data is said to take {len} bytes, but the next record starts after {room}"
        );
    }
    if body.after.is_empty() {
        return Ok(());
    }
    let filler = Filler::identify(judge.view, body.after, Some(&draft.entry.local.name))?;
    // apksigner pads to a page before its block.
    if filler == Filler::Zeros && Some(body.after.end) == judge.survey.signing_block && body.after.len() < 1 << 16 {
        if judge.request.unseal {
            judge.change(
                "--break-signature",
                Spot::at(body.after.start),
                "remove it",
                format_args!("padding before the signing block"),
            );
            draft.drop_bytes_after();
        }
        return Ok(());
    }
    // After data that does not check out, the bytes may well be the rest of it.
    let is_spare = body.proof != Proof::None && !matches!(body.verdict, Verdict::Faulty(_));
    if report_filler(filler, body.after, risky("drop the bytes").filter(|_| is_spare), judge) {
        draft.drop_bytes_after();
    }
    Ok(())
}

fn report_filler(filler: Filler, span: Span, drop: Option<Fix>, judge: &mut Judge) -> bool {
    let (spot, len) = (Spot::at(span.start), span.len());
    match filler {
        Filler::Placeholders => {
            found!(judge, Rule::ArchivePlaceholder, spot, drop, "{len} bytes of nameless, empty entries fill a hole")
        }
        Filler::SozipIndex => {
            found!(judge, Rule::ArchiveSozipIndex, spot, drop, "an unlisted SOZip index follows the entry")
        }
        Filler::UnlistedEntry { at, name } => {
            found!(
                judge,
                Rule::ArchiveUnlistedEntry,
                Spot::at(at),
                drop,
                "the local entry \"{name}\" is not in the central directory"
            )
        }
        _ => found!(
            judge,
            Rule::ArchiveGap,
            spot,
            drop,
            "no record accounts for {} after the entry",
            counted(len, "byte")
        ),
    }
}

pub(super) fn report_homeless(archive: &Archive, id: EntryId, reason: Homeless, judge: &mut Judge) {
    let spot = Spot::in_header(Side::Central, archive.directory.header_at(id));
    let home = archive.home(id);
    match (reason, archive::widened(&archive.directory.raw(id)).offset) {
        (Homeless::NoHeader, None) => {
            found!(
                judge,
                Rule::ArchiveEntryOffset,
                spot,
                None,
                "the offset is left to a Zip64 block that does not hold it"
            )
        }
        (Homeless::NoHeader, Some(stated)) => {
            found!(judge, Rule::ArchiveEntryOffset, spot, None, "no local header is at the stated offset {stated}")
        }
        (Homeless::SharedWith(other), _) => {
            let other = judge.quoted(other);
            found!(judge, Rule::ArchiveOverlap, spot, None, "the local header at {home} is also that of {other}")
        }
        (Homeless::Overruns(next), _) => {
            found!(
                judge,
                Rule::ArchiveOverlap,
                Spot::in_header(Side::Local, home),
                None,
                "the header runs into the record at {next}"
            )
        }
    };
}
