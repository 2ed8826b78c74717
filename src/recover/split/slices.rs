//! Joins set.zip.001, set.zip.002 and so on.

use std::collections::BTreeMap;

use super::names::SetName;
use super::set::{Missing, SplitSet, file_name};
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::source::{ByteRange, Source};
use crate::read::end_records::EndRecords;

pub(super) fn join(name: &SetName, parts: &BTreeMap<u64, Source>) -> Result<Option<(Source, SplitSet)>> {
    /// Zeros keep the offsets after a missing part right. But a name alone must not make a small file a vast one.
    const MOST_ZEROS_PER_BYTE: u64 = 16;
    let (Some((&first, _)), Some((&last, last_part))) = (parts.first_key_value(), parts.last_key_value()) else {
        return Ok(None);
    };
    // Backups are numbered in the same way, and so are years. A set has a part with a low number, or says .zip.
    let says_zip = name.whole.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"));
    if first > 1 && (first > 999 || parts.len() == 1 && !says_zip) {
        return Ok(None);
    }
    for part in parts.values() {
        if is_archive_by_itself(part)? {
            return Ok(None);
        }
    }
    let part_len = parts.range(..last).map(|(_, part)| part.whole().len()).max().unwrap_or(0);
    let present: u64 = parts.values().map(|part| part.whole().len()).sum();
    let mut zeros_left = present.saturating_mul(MOST_ZEROS_PER_BYTE);

    let (mut ranges, mut set) = (Vec::new(), SplitSet::default());
    let mut expected = first.min(1);
    for (&number, part) in parts {
        if number > expected {
            set.missing.push(Missing::run(name, expected..=number - 1));
            let zeros = (number - expected).saturating_mul(part_len).min(zeros_left);
            zeros_left -= zeros;
            ranges.push(ByteRange::Zeros(zeros));
        }
        ranges.push(part.range(part.whole()));
        set.parts.push(name.part(number));
        expected = number + 1;
    }
    let joined = Source::join(ranges);
    // A last part that is shorter than the others and has no end record is cut short instead.
    if last_part.whole().len() >= part_len && !ends_with_end_record(&joined)? {
        set.missing.push(Missing::From(file_name(&name.part(last + 1))));
    }
    Ok((parts.len() > 1 || !set.missing.is_empty()).then_some((joined, set)))
}

fn ends_with_end_record(source: &Source) -> Result<bool> {
    Ok(EndRecords::find(source)?.is_some_and(|ends| ends.end() == source.whole().end))
}

pub(super) fn is_archive_by_itself(part: &Source) -> Result<bool> {
    if !part.has_at(Offset::START, signature::LOCAL)? {
        return Ok(false);
    }
    let ends = EndRecords::find(part)?;
    Ok(ends.is_some_and(|ends| ends.adjacent_directory() == Some(Offset(ends.totals().directory_offset))))
}
