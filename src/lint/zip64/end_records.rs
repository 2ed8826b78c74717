//! `zip64/*` for the Zip64 end record and its locator, against each other and against the classic end record.

use crate::error::Result;
use crate::format::end::{Locator, Totals, Zip64EndRecord};
use crate::format::plural::byte_count;
use crate::format::position::{Offset, Span};
use crate::format::signature;
use crate::plan::context::Context;
use crate::plan::fix::{risky, safe, safe_if};
use crate::plan::frame::{Frame, MisstatedTotals, Misstatement, Zip64Frame};
use crate::plan::location::Location;
use crate::read::archive::{Archive, Shift};
use crate::read::end_records::Zip64End;
use crate::rules::Rule;

pub(crate) fn check(archive: &Archive, frame: &mut Frame, cx: &mut Context) -> Result {
    let ends = &archive.ends;
    let (Some(zip64), Some(planned)) = (ends.zip64, &mut frame.zip64) else {
        if ends.locator.is_some() {
            found!(
                cx,
                Rule::Zip64Locator,
                Location::at(ends.locator_at()),
                None,
                "the locator leads to no Zip64 end record"
            );
        }
        return Ok(());
    };
    check_locator(archive, zip64, frame.shift, planned, cx)?;
    check_classic_record(archive, zip64, planned, cx)?;
    check_size(zip64, planned, cx);
    if frame.has_needless_zip64(archive)
        && found!(
            cx,
            Rule::Zip64Needless,
            Location::at(zip64.at),
            safe("drop them"),
            "the archive has Zip64 end records, and needs none"
        )
    {
        frame.zip64 = None;
    }
    Ok(())
}

fn check_locator(
    archive: &Archive,
    zip64: Zip64End,
    shift: Shift,
    planned: &mut Zip64Frame,
    cx: &mut Context,
) -> Result {
    let location = Location::at(archive.ends.locator_at());
    let Some(locator) = &mut planned.locator else {
        if found!(
            cx,
            Rule::Zip64Locator,
            location,
            safe("write the locator"),
            "no locator follows the Zip64 end record"
        ) {
            planned.locator = Some(Locator::SINGLE_DISK);
        }
        return Ok(());
    };
    let (stated, actual) = (locator.record_offset, archive.shift.stated(zip64.at));
    if stated == zip64.at.0 {
        // Readers also take an offset from the start of the file where the others leave a prefix out.
        planned.locator_error = Misstatement::between(stated, shift.stated(zip64.at));
    } else if stated != actual {
        let is_ambiguous = archive.source.has_at(archive.shift.actual(stated), signature::ZIP64_END)?;
        let fix = safe_if(!is_ambiguous, "state the true offset");
        if !found!(
            cx,
            Rule::Zip64Locator,
            location,
            fix,
            "the locator puts the Zip64 end record at {stated}, found it at {actual}"
        ) {
            planned.locator_error = Misstatement::between(stated, actual);
        }
    }
    let (disks, disk) = (locator.disks, locator.record_disk);
    if (disks, disk) != (1, 0)
        && found!(
            cx,
            Rule::Zip64LocatorDisks,
            location,
            safe("state one disk"),
            "the locator names disk {disk} of {disks}, expected disk 0 of 1"
        )
    {
        *locator = Locator::SINGLE_DISK;
    }
    Ok(())
}

/// Each member of the classic record is a sentinel, or repeats that of the Zip64 record.
fn check_classic_record(archive: &Archive, zip64: Zip64End, planned: &mut Zip64Frame, cx: &mut Context) -> Result {
    let (classic, wide) = (archive.ends.record.totals, zip64.record.totals);
    let values = classic.members().into_iter().zip(wide.members());
    let mut members = Totals::NAMES.into_iter().zip(Totals::SENTINELS).zip(values);
    let Some(((name, _), (classic_value, wide_value))) =
        members.find(|((_, sentinel), (a, b))| a != b && a != sentinel)
    else {
        return Ok(());
    };
    let classic_start = Offset(classic.directory_offset);
    let is_ambiguous =
        archive.directory.id_at(classic_start).is_none() && archive.source.has_at(classic_start, signature::CENTRAL)?;
    let (location, fix) = (Location::at(archive.ends.at), safe_if(!is_ambiguous, "take the Zip64 record's values"));
    if !found!(
        cx,
        Rule::Zip64EndMismatch,
        location,
        fix,
        "`{name}` is {classic_value} in the end record and {wide_value} in the Zip64 one"
    ) {
        planned.classic_errors = MisstatedTotals::between(classic, wide);
    }
    Ok(())
}

fn check_size(zip64: Zip64End, planned: &mut Zip64Frame, cx: &mut Context) {
    let (location, extensible) = (Location::at(zip64.at), zip64.extensible.len());
    let drops_extensible = if !zip64.size_holds() {
        let (stated, actual) = (zip64.record.stated_size, Zip64EndRecord::PLAIN_SIZE + extensible);
        let fix =
            if extensible == 0 { safe("state the true size") } else { risky("drop the bytes before the locator") };
        found!(
            cx,
            Rule::Zip64EndSize,
            location,
            fix,
            "the Zip64 end record states size {stated}, but {actual} bytes lead to the locator"
        )
    } else {
        extensible > 0
            && found!(
                cx,
                Rule::Zip64ExtensibleData,
                location,
                risky("drop the data"),
                "the Zip64 end record has {} of extensible data",
                byte_count(extensible)
            )
    };
    if drops_extensible {
        (planned.extensible, planned.record.stated_size) = (Span::default(), Zip64EndRecord::PLAIN_SIZE);
    }
}
