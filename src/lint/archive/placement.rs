//! `archive/*` for where a central header puts its entry: on another disk, where no local header is, or over another
//! entry.

use crate::format::blocks::zip64;
use crate::format::header::Field;
use crate::format::plural::byte_count;
use crate::format::position::{EntryId, Side};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::read::archive::{self, Archive};
use crate::read::body::Verdict;
use crate::read::locals::NoOwnHeader;
use crate::rules::Rule;

#[inline]
pub(crate) fn check_disk(draft: &mut Draft, cx: &mut Context) {
    if draft.entry.central.fields.disk == 0 {
        return;
    }
    let central = &mut draft.entry.central;
    if let Some(disk @ 1..) = zip64::widened(central).disk
        && found!(
            cx,
            Rule::ArchiveDiskNumber,
            Location::field(central, Field::Disk),
            safe("state disk 0"),
            "the entry is said to start on disk {disk}, expected 0"
        )
    {
        let values = zip64::Values { disk: Some(0), ..zip64::widened(central) };
        // A size that the header leaves to a missing block must not come to be stated as 0.
        if values.compressed.is_some() && values.uncompressed.is_some() {
            zip64::store(central, values, zip64::Slots::deferred(&central.fields));
        } else {
            central.fields.disk = 0;
        }
    }
}

#[inline]
pub(crate) fn check_overlap(draft: &Draft, cx: &mut Context) {
    if draft.body.verdict == Verdict::Overlaps {
        let (len, available) = (draft.body.crc_and_sizes.compressed, draft.body.data.len());
        let location = Location::field(&draft.entry.central, Field::Compressed);
        found!(
            cx,
            Rule::ArchiveOverlap,
            location,
            None,
            "the data is said to take {}, but the next record starts after {available}",
            byte_count(len)
        );
    }
}

pub(crate) fn report_no_own_header(archive: &Archive, id: EntryId, reason: NoOwnHeader, cx: &mut Context) {
    let location = Location::in_header(Side::Central, archive.directory.header_at(id));
    let local_offset = archive.local_offset(id);
    match (reason, archive::widened(&archive.directory.raw(id)).offset) {
        (NoOwnHeader::NoHeader, None) => {
            found!(
                cx,
                Rule::ArchiveEntryOffset,
                location,
                None,
                "the offset is left to a Zip64 block that does not hold it"
            )
        }
        (NoOwnHeader::NoHeader, Some(stated)) => {
            found!(cx, Rule::ArchiveEntryOffset, location, None, "no local header is at the stated offset {stated}")
        }
        (NoOwnHeader::SharedWith(other), _) => {
            let other = cx.quoted(other);
            found!(
                cx,
                Rule::ArchiveOverlap,
                location,
                None,
                "the local header at {local_offset} is also that of {other}"
            )
        }
        (NoOwnHeader::Overruns(next), _) => {
            found!(
                cx,
                Rule::ArchiveOverlap,
                Location::in_header(Side::Local, local_offset),
                None,
                "the header runs into the record at {next}"
            )
        }
    };
}
