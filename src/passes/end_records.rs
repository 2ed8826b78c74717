//! The end records against each other and against the directory. The writer always states true totals,
//! so most fixes here need no edit of their own.

use super::judge::Judge;
use super::log::{Spot, risky, safe, safe_if};
use super::plan::Frame;
use crate::error::Result;
use crate::format::end::{Locator, Totals, Zip64EndRecord};
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::read::archive::Archive;
use crate::read::ends::Zip64End;
use crate::rules::Rule;

pub(super) fn check(archive: &Archive, frame: &mut Frame, judge: &mut Judge) -> Result {
    check_totals(archive, judge);
    check_comment(archive, frame, judge);
    let ends = &archive.ends;
    match ends.zip64 {
        Some(zip64) => {
            check_locator(archive, zip64, frame, judge)?;
            check_zip64(archive, zip64, frame, judge)?;
        }
        None if ends.locator.is_some() => {
            found!(
                judge,
                Rule::Zip64Locator,
                Spot::at(ends.locator_at()),
                None,
                "the locator leads to no Zip64 end record"
            );
        }
        None => {}
    }
    Ok(())
}

fn check_totals(archive: &Archive, judge: &mut Judge) {
    let (stated, spot) = (archive.ends.totals(), Spot::at(archive.ends.start()));
    let span = archive.directory.span().start.to(archive.directory_signature.end);
    let count = archive.directory.len() as u64;
    if stated.disk != 0 || stated.directory_disk != 0 {
        let disk = stated.disk.max(stated.directory_disk);
        found!(
            judge,
            Rule::ArchiveDiskNumber,
            spot,
            safe("state disk 0"),
            "the end record names disk {disk}, expected 0: the archive is whole"
        );
    }
    let offset = archive.shift.stated(span.start);
    if stated.directory_offset != offset {
        let (wrong, is_cut) = (stated.directory_offset, offset.abs_diff(stated.directory_offset) % (1 << 32) == 0);
        if is_cut {
            found!(
                judge,
                Rule::ArchiveDirectory,
                spot,
                None,
                "the directory's offset {offset} is cut to 32 bits, as macOS does beyond 4 GiB"
            );
        } else {
            found!(
                judge,
                Rule::ArchiveDirectoryOffset,
                spot,
                safe("state the true offset"),
                "the end record puts the directory at {wrong}, found it at {offset}"
            );
        }
    }
    // Writers differ on whether the size includes a directory signature.
    if ![span.len(), archive.directory.span().len()].contains(&stated.directory_size) {
        let (wrong, size) = (stated.directory_size, span.len());
        found!(
            judge,
            Rule::ArchiveDirectorySize,
            spot,
            safe("state the true size"),
            "the end record gives the directory {wrong} bytes, found {size}"
        );
    }
    if let Some(wrong) = [stated.entries, stated.entries_on_disk].into_iter().find(|&stated| stated != count) {
        let why = if count > 0xffff && count & 0xffff == wrong { ": the 16-bit count has wrapped" } else { "" };
        found!(
            judge,
            Rule::ArchiveEntryCount,
            spot,
            safe("state the true count"),
            "the end record counts {wrong} entries, the directory holds {count}{why}"
        );
    }
}

fn check_comment(archive: &Archive, frame: &mut Frame, judge: &mut Judge) {
    let ends = &archive.ends;
    let (stated, held) = (ends.record.stated_comment_len, ends.record.comment.len());
    let fix = safe("state the length that is there");
    if usize::from(stated) != held
        && found!(
            judge,
            Rule::ArchiveCommentLength,
            Spot::at(ends.at + 20),
            fix,
            "the comment is said to have {stated} bytes, but the file ends after {held}"
        )
    {
        frame.end.stated_comment_len = held as u16;
    }
    let Some(rival) = ends.rival else { return };
    let in_comment = rival < ends.end();
    let (place, fix) = if in_comment {
        ("comment", risky("drop the comment"))
    } else {
        ("trailing data", risky("drop the trailing data"))
    };
    if found!(
        judge,
        Rule::ArchiveRivalEndRecord,
        Spot::at(rival),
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

fn check_locator(archive: &Archive, zip64: Zip64End, frame: &mut Frame, judge: &mut Judge) -> Result {
    let spot = Spot::at(archive.ends.locator_at());
    let Some(locator) = archive.ends.locator else {
        found!(judge, Rule::Zip64Locator, spot, safe("write the locator"), "no locator follows the Zip64 end record");
        return Ok(());
    };
    let (stated, actual) = (locator.record_offset, archive.shift.stated(zip64.at));
    if stated != actual && stated != zip64.at.0 {
        let has_rival = archive.source.has_at(archive.shift.actual(stated), signature::ZIP64_END)?;
        let fix = safe_if(!has_rival, "state the true offset");
        found!(
            judge,
            Rule::Zip64Locator,
            spot,
            fix,
            "the locator puts the Zip64 end record at {stated}, found it at {actual}"
        );
    }
    let (disks, disk) = (locator.disks, locator.record_disk);
    if (disks, disk) != (1, 0)
        && found!(
            judge,
            Rule::Zip64LocatorDisks,
            spot,
            safe("state one disk"),
            "the locator names disk {disk} of {disks}, expected disk 0 of 1"
        )
        && let Some(zip64) = &mut frame.zip64
    {
        zip64.locator = Locator::SINGLE_DISK;
    }
    Ok(())
}

fn check_zip64(archive: &Archive, zip64: Zip64End, frame: &mut Frame, judge: &mut Judge) -> Result {
    let (classic, wide) = (archive.ends.record.totals, zip64.record.totals);
    let members =
        Totals::NAMES.into_iter().zip(Totals::SENTINELS).zip(classic.members().into_iter().zip(wide.members()));
    if let Some(((name, _), (classic_value, wide_value))) =
        members.into_iter().find(|((_, sentinel), (a, b))| a != b && a != sentinel)
    {
        let classic_start = Offset(classic.directory_offset);
        let has_rival = !archive.directory.has_header_at(classic_start)
            && archive.source.has_at(classic_start, signature::CENTRAL)?;
        let fix = safe_if(!has_rival, "take the Zip64 record's values");
        found!(
            judge,
            Rule::Zip64EndMismatch,
            Spot::at(archive.ends.at),
            fix,
            "`{name}` is {classic_value} in the end record and {wide_value} in the Zip64 one"
        );
    }
    let (spot, extensible) = (Spot::at(zip64.at), zip64.extensible.len());
    let drop_extensible = if !zip64.size_holds() {
        let (stated, actual) = (zip64.record.stated_size, Zip64EndRecord::PLAIN_SIZE + extensible);
        let fix =
            if extensible == 0 { safe("state the true size") } else { risky("drop the bytes before the locator") };
        found!(
            judge,
            Rule::Zip64EndSize,
            spot,
            fix,
            "the Zip64 end record states size {stated}, but {actual} bytes lead to the locator"
        )
    } else {
        extensible > 0
            && found!(
                judge,
                Rule::Zip64ExtensibleData,
                spot,
                risky("drop the data"),
                "the Zip64 end record has {extensible} bytes of extensible data"
            )
    };
    if let Some(zip64) = frame.zip64.as_mut().filter(|_| drop_extensible) {
        (zip64.extensible, zip64.record.stated_size) = (Span::default(), Zip64EndRecord::PLAIN_SIZE);
    }
    let is_needless = !wide.need_zip64() && frame.zip64.is_some_and(|zip64| zip64.extensible.is_empty());
    for rule in [Rule::Zip64Needless, Rule::ReproducibleHeader] {
        if is_needless
            && frame.zip64.is_some()
            && found!(judge, rule, spot, safe("drop them"), "the archive has Zip64 end records, and needs none")
        {
            frame.zip64 = None;
        }
    }
    Ok(())
}
