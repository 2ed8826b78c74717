//! `archive/*` for the end of central directory record: its totals against the directory, and its comment.

use crate::format::plural::{byte_count, counted};
use crate::format::position::Span;
use crate::plan::context::Context;
use crate::plan::fix::{risky, safe};
use crate::plan::frame::{Frame, MisstatedTotals, Misstatement};
use crate::plan::location::Location;
use crate::read::archive::Archive;
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

pub(crate) fn check(archive: &Archive, frame: &mut Frame, cx: &mut Context) {
    check_totals(archive, &mut frame.misstated, cx);
    check_comment(archive, frame, cx);
}

/// `misstated` starts as what the archive has wrong, and each fix clears its part.
fn check_totals(archive: &Archive, misstated: &mut MisstatedTotals, cx: &mut Context) {
    let (stated, actual) = (archive.ends.totals(), archive.true_totals());
    let location = Location::at(archive.ends.start());
    let disk = stated.disk.max(stated.directory_disk);
    if disk != 0
        && found!(
            cx,
            Rule::ArchiveDiskNumber,
            location,
            safe("state disk 0"),
            "the end record names disk {disk}, expected 0: the archive is whole"
        )
    {
        (misstated.disk, misstated.directory_disk) = Default::default();
    }

    let (wrong, offset) = (stated.directory_offset, actual.directory_offset);
    if wrong != offset && offset.abs_diff(wrong) % (1 << 32) == 0 {
        found!(
            cx,
            Rule::ArchiveDirectory,
            location,
            None,
            "the directory's offset {offset} is cut to 32 bits, as macOS does beyond 4 GiB"
        );
    } else if wrong != offset
        && found!(
            cx,
            Rule::ArchiveDirectoryOffset,
            location,
            safe("state the true offset"),
            "the end record puts the directory at {wrong}, found it at {offset}"
        )
    {
        misstated.directory_offset = Misstatement::NONE;
    }

    // Writers differ on whether the size includes a directory signature.
    let (wrong, size) = (stated.directory_size, actual.directory_size);
    if ![size, archive.directory.span().len()].contains(&wrong)
        && found!(
            cx,
            Rule::ArchiveDirectorySize,
            location,
            safe("state the true size"),
            "the end record gives the directory {}, found {size}",
            byte_count(wrong)
        )
    {
        misstated.directory_size = Misstatement::NONE;
    }

    let count = actual.entries;
    if let Some(wrong) = [stated.entries, stated.entries_on_disk].into_iter().find(|&stated| stated != count) {
        let why = if count > 0xffff && count & 0xffff == wrong { ": the 16-bit count has wrapped" } else { "" };
        if found!(
            cx,
            Rule::ArchiveEntryCount.noting(Circumstance::CountsDiffer, stated.entries != stated.entries_on_disk),
            location,
            safe("state the true count"),
            "the end record counts {}, the directory holds {count}{why}",
            counted(wrong, "entry")
        ) {
            (misstated.entries, misstated.entries_on_disk) = Default::default();
        }
    }
}

fn check_comment(archive: &Archive, frame: &mut Frame, cx: &mut Context) {
    let ends = &archive.ends;
    let (stated, held) = (ends.record.stated_comment_len, ends.record.comment.len());
    let fix = safe("state the length that is there");
    if usize::from(stated) != held
        && found!(
            cx,
            Rule::ArchiveCommentLength,
            Location::at(ends.at + 20),
            fix,
            "the comment is said to have {}, but the file ends after {held}",
            byte_count(stated)
        )
    {
        frame.end.stated_comment_len = held as u16;
    }
    let Some(later_record) = ends.later_record else { return };
    let in_comment = later_record < ends.end();
    let (place, fix) = if in_comment {
        ("comment", risky("drop the comment"))
    } else {
        ("trailing data", risky("drop the trailing data"))
    };
    if found!(
        cx,
        Rule::ArchiveRivalEndRecord,
        Location::at(later_record),
        fix,
        "a second end record stands in the {place} of the one at {}",
        ends.at
    ) {
        if in_comment {
            frame.end.set_comment(Vec::new());
        } else {
            frame.trailing = Span::default();
        }
    }
}
