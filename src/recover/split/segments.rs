//! Joins set.z01, set.z02 and so on with set.zip, whose end record says how many there are.

use std::collections::BTreeMap;

use super::names::SetName;
use super::set::{Missing, SplitSet, file_name};
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::source::{ByteRange, Source};
use crate::read::directory::Directory;
use crate::read::end_records::EndRecords;
use crate::recover::relocate;

/// `parts` are the numbered ones, and `last` is the file that has the set's own name, if there is one.
pub(super) fn join(
    name: &SetName,
    mut parts: BTreeMap<u64, Source>,
    last: Option<Source>,
    budget: &Budget,
) -> Result<(Source, SplitSet)> {
    parts.remove(&0);
    let ends = last.as_ref().map(EndRecords::find).transpose()?.flatten();
    let last_number = match &ends {
        Some(ends) => ends.totals().disk.saturating_add(1),
        None => parts.last_key_value().map_or(1, |(number, _)| number + 1),
    };
    // Higher numbers are left over from an earlier, larger set of the same name.
    let first_stale = parts.split_off(&last_number).into_keys().next().map(|number| name.part(number));
    let mut set =
        SplitSet { parts: parts.keys().map(|&number| name.part(number)).collect(), missing: Vec::new(), first_stale };
    let has_last = last.is_some();
    if let Some(last) = last {
        parts.insert(last_number, last);
        set.parts.push(name.whole.clone());
    }

    let layout = Layout::of(name, &parts, &mut set.missing)?;
    if !has_last {
        set.missing.push(Missing::One(file_name(&name.whole)));
    }
    let joined = match ends {
        Some(ends) => layout.with_one_directory(&ends, budget)?,
        None => layout.joined,
    };
    Ok((joined, set))
}

/// The parts one after the other.
struct Layout {
    joined: Source,
    /// By disk, which counts from 0: where the part starts, and how many of its first bytes are left out.
    starts: BTreeMap<u64, (Offset, u64)>,
}

impl Layout {
    fn of(name: &SetName, parts: &BTreeMap<u64, Source>, missing: &mut Vec<Missing>) -> Result<Self> {
        let (mut ranges, mut starts, mut end) = (Vec::new(), BTreeMap::new(), Offset::START);
        let (mut expected, mut previous_len) = (1, 0);
        for (&number, part) in parts {
            if number > expected {
                missing.push(Missing::run(name, expected..=number - 1));
                // Offsets count from their own part, so the length of the hole does not matter. There is one only so
                // that an entry which runs into it does not go on with the bytes of another.
                ranges.push(ByteRange::Zeros(previous_len));
                end = end + previous_len;
            }
            let has_marker = number == 1 && part.has_at(Offset::START, signature::SPLIT)?;
            let marker_len = if has_marker { signature::SPLIT.len() as u64 } else { 0 };
            let kept = part.whole().skip(marker_len);
            starts.insert(number - 1, (end, marker_len));
            ranges.push(part.range(kept));
            (end, expected, previous_len) = (end + kept.len(), number.saturating_add(1), kept.len());
        }
        Ok(Self { joined: Source::join(ranges), starts })
    }

    fn place(&self, disk: u64, offset: u64) -> Option<Offset> {
        let &(start, left_out) = self.starts.get(&disk)?;
        Some(start + offset.checked_sub(left_out)?)
    }

    /// The same bytes, with a directory whose offsets count from the start of the whole. `ends` are as they stand in
    /// the last part. If the directory's own start is missing, the bytes stay as they are, and salvage finds the rest.
    fn with_one_directory(self, ends: &EndRecords, budget: &Budget) -> Result<Source> {
        let totals = ends.totals();
        let start = self.place(totals.directory_disk, totals.directory_offset);
        let (Some(start), Some(end)) = (start, self.place(totals.disk, ends.end().0)) else { return Ok(self.joined) };
        let span = start.to(end).head(totals.directory_size);
        if !self.joined.has_at(start, signature::CENTRAL)? {
            return Ok(self.joined);
        }
        budget.admit_directory(span.len())?;
        let directory = Directory::walk(start, self.joined.read(span)?, budget)?;
        if !directory.rest().is_empty() && !directory.rest().starts_with(signature::DIRECTORY_SIGNATURE) {
            return Ok(self.joined);
        }
        let records = relocate::directory_and_end(&directory, ends, start, |disk, offset| self.place(disk, offset))?;
        let (entries, trailing) = (Offset::START.to(start), end.to(self.joined.whole().end));
        Ok(Source::join([self.joined.range(entries), records.range(records.whole()), self.joined.range(trailing)]))
    }
}
