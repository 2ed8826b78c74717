//! Joins set.zip.001, set.zip.002 and so on.

use std::collections::BTreeMap;

use memchr::memmem;

use super::names::SetName;
use super::set::{Missing, SplitSet, file_name};
use crate::error::Result;
use crate::format::end::EndRecord;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::source::{ByteRange, Source};
use crate::read::end_records::EndRecords;

/// Of the end signatures in the tail of a slice, only the last few are tried.
const MOST_END_SIGNATURES: usize = 16;

pub(super) fn join(name: &SetName, mut parts: BTreeMap<u64, Source>) -> Result<Option<(Source, SplitSet)>> {
    let Some(&first) = parts.keys().next() else { return Ok(None) };
    // Backups are numbered in the same way, and so are years. A set has a part with a low number, or says .zip.
    let says_zip = name.whole.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"));
    if first > 1 && (first > 999 || parts.len() == 1 && !says_zip) {
        return Ok(None);
    }
    let mut layout = Layout::of(name, &parts);
    // `split` overwrites the slices of an earlier backup, and leaves those with higher numbers than it needs.
    let stale = layout.last_slice(&parts)?.map(|last| parts.split_off(&(last + 1))).unwrap_or_default();
    if !stale.is_empty() {
        layout = Layout::of(name, &parts);
    }
    for part in parts.values() {
        if is_archive_by_itself(part)? {
            return Ok(None);
        }
    }
    let Layout { joined, mut missing, slice_len, .. } = layout;
    // A last part that is shorter than the others and has no end record is cut short instead.
    if let Some((last, part)) = parts.last_key_value()
        && part.whole().len() >= slice_len
        && !ends_with_end_record(&joined)?
    {
        missing.push(Missing::From(file_name(&name.part(last + 1))));
    }
    let path = |number| name.part(number);
    let set = SplitSet {
        parts: parts.into_keys().map(path).collect(),
        missing,
        first_stale: stale.into_keys().next().map(path),
    };
    Ok((set.parts.len() > 1 || !set.missing.is_empty()).then_some((joined, set)))
}

/// The slices one after the other.
struct Layout {
    joined: Source,
    /// Where each slice ends in `joined`.
    ends: Vec<Offset>,
    missing: Vec<Missing>,
    /// The length of a full slice, or 0 if there is only one.
    slice_len: u64,
}

impl Layout {
    fn of(name: &SetName, parts: &BTreeMap<u64, Source>) -> Self {
        /// Zeros keep the offsets after a missing part right. But a name alone must not make a small file a vast one.
        const MOST_ZEROS_PER_BYTE: u64 = 16;
        let lengths = parts.values().map(|part| part.whole().len());
        let slice_len = lengths.clone().rev().skip(1).max().unwrap_or(0);
        let mut zeros_left = lengths.sum::<u64>().saturating_mul(MOST_ZEROS_PER_BYTE);

        let (mut ranges, mut ends, mut missing) = (Vec::new(), Vec::new(), Vec::new());
        let (mut expected, mut end) = (1, Offset::START);
        for (&number, part) in parts {
            if number > expected {
                missing.push(Missing::run(name, expected..=number - 1));
                let zeros = (number - expected).saturating_mul(slice_len).min(zeros_left);
                zeros_left -= zeros;
                ranges.push(ByteRange::Zeros(zeros));
                end = end + zeros;
            }
            ranges.push(part.range(part.whole()));
            (expected, end) = (number + 1, end + part.whole().len());
            ends.push(end);
        }
        Self { joined: Source::join(ranges), ends, missing, slice_len }
    }

    /// The number of the first slice that ends with the set's own end record. That of a stored inner archive does not
    /// count: its offsets are not those of the whole.
    fn last_slice(&self, parts: &BTreeMap<u64, Source>) -> Result<Option<u64>> {
        let mut previous_len = None;
        for ((&number, part), &end) in parts.iter().zip(&self.ends) {
            // Only a slice that is shorter than the one before it is searched for a record with a comment, so that
            // a set of thousands costs a few bytes of reading for each.
            let is_short = previous_len.replace(part.whole().len()) > Some(part.whole().len());
            let reach = if is_short { EndRecord::MAX_LEN } else { EndRecord::FIXED_LEN };
            let start = end.back(reach).unwrap_or(Offset::START);
            let tail = self.joined.read(start.to(end))?;
            for at in memmem::rfind_iter(&tail, signature::END).take(MOST_END_SIGNATURES) {
                let ends = EndRecords::read(&self.joined, start + at as u64)?;
                if ends.is_some_and(|ends| ends.end() == end && counts_from_the_start(&ends)) {
                    return Ok(Some(number));
                }
            }
        }
        Ok(None)
    }
}

fn counts_from_the_start(ends: &EndRecords) -> bool {
    ends.adjacent_directory() == Some(Offset(ends.totals().directory_offset))
}

pub(super) fn ends_with_end_record(source: &Source) -> Result<bool> {
    Ok(EndRecords::find(source)?.is_some_and(|ends| ends.end() == source.whole().end))
}

pub(super) fn is_archive_by_itself(part: &Source) -> Result<bool> {
    if !part.has_at(Offset::START, signature::LOCAL)? {
        return Ok(false);
    }
    let ends = EndRecords::find(part)?;
    Ok(ends.is_some_and(|ends| counts_from_the_start(&ends)))
}
