//! Writes a directory and its end records anew for entries that have been put in other places: those of a split set,
//! whose offsets count from the start of a part, and those that lay behind their directory.

use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::end::{EndRecord, Locator, Totals, Zip64EndRecord};
use crate::format::position::Offset;

use crate::io::source::Source;
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;

/// The records for a directory that is to stand at `at`. `place` is given an entry's disk and offset, and says where
/// its local header is now. An entry that has no place is pointed at the directory, where no reader finds one.
pub(super) fn directory_and_end(
    directory: &Directory,
    ends: &EndRecords,
    at: Offset,
    place: impl Fn(u64, u64) -> Option<Offset>,
) -> Result<Source> {
    let (mut bytes, mut extra) = (Vec::new(), Vec::new());
    for id in directory.ids() {
        let mut header = directory.header(id);
        let stated = zip64::widened(&header);
        if let Values { disk: Some(disk), offset: Some(offset), compressed: Some(_), uncompressed: Some(_) } = stated {
            let values = Values { disk: Some(0), offset: Some(place(disk, offset).unwrap_or(at).0), ..stated };
            let keep = Slots { disk: false, ..Slots::deferred(&header.fields) };
            zip64::store(&mut header, values, keep);
        }
        header.close_or_refuse(&mut extra)?.write(&mut bytes);
    }
    // A directory that is damaged stays so, and so does its count, for whoever reads it next to find.
    bytes.extend_from_slice(directory.rest());
    let entries = ends.totals().entries;
    let totals = Totals {
        entries,
        entries_on_disk: entries,
        directory_size: bytes.len() as u64,
        directory_offset: at.0,
        ..Totals::default()
    };
    if totals.need_zip64() {
        let record_offset = (at + totals.directory_size).0;
        Zip64EndRecord { totals, ..Zip64EndRecord::plain() }.write(&mut bytes);
        Locator { record_offset, ..Locator::SINGLE_DISK }.write(&mut bytes);
    }
    let classic = std::array::from_fn(|member| totals.members()[member].min(Totals::SENTINELS[member]));
    EndRecord { totals: Totals::from_members(classic), ..ends.record.clone() }.write(&mut bytes);
    Ok(Source::of_bytes(bytes))
}
