//! Split sets: given any part, finds the others beside it and reads them as one archive.

pub(crate) mod names;
mod segments;
pub(crate) mod set;
mod slices;

use std::path::Path;

use self::names::{Scheme, SetName};
use self::set::{Gap, SplitSet};
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::read::archive::{Archive, Unreadable};
use crate::read::end_records::EndRecords;

/// The whole of the set that `file` is a part of, if it is one. `opened` is what it is by itself. Bytes in memory have
/// no name, and so no other parts.
pub(crate) fn join(
    file: &Source,
    opened: &Result<Archive, Unreadable>,
    budget: &Budget,
) -> Result<Option<(Source, SplitSet)>> {
    let Some(path) = file.path() else { return Ok(None) };
    let (name, given, last) = match SetName::of_numbered(path) {
        Some((name, number)) if path != name.part(number) => return Ok(None),
        Some((name, number)) if name.scheme == Scheme::Slices => (name, number, None),
        Some((name, number)) => match Source::open(&name.whole) {
            Ok(last) if can_be_last_segment(&last)? => (name, number, Some(last)),
            _ => (name, number, None),
        },
        None => {
            let Some(name) = SetName::of_last_segment(path) else { return Ok(None) };
            // Without the word of its end record, only a first part beside it shows that there is a set.
            let is_split = matches!(opened, Err(Unreadable::Split { .. })) || name.part(1).is_file();
            if !is_split || !can_be_last_segment(file)? {
                return Ok(None);
            }
            (name, 1, Some(file.clone()))
        }
    };
    let ends = last.as_ref().map(EndRecords::find).transpose()?.flatten();
    let starts = [1, given, ends.map_or(1, |ends| ends.totals().disk)];
    let join_across = |gap| {
        let parts = set::numbered_parts(&name, &starts, gap)?;
        match name.scheme {
            Scheme::Slices => slices::join(&name, parts),
            Scheme::Segments => segments::join(&name, parts, last.clone(), budget).map(Some),
        }
    };
    // Nearly every set is whole, and then no time goes into looking for parts beyond a gap.
    match join_across(Gap::None)? {
        Some((joined, set)) if set.missing.is_empty() && slices::ends_with_end_record(&joined)? => {
            Ok(Some((joined, set)))
        }
        _ => join_across(Gap::Wide),
    }
}

/// The name may also belong to a whole archive, beside which old parts were left, or to all the parts after `cat`.
fn can_be_last_segment(file: &Source) -> Result<bool> {
    if file.has_at(Offset::START, &[*signature::SPLIT, *signature::LOCAL].concat())? {
        return Ok(false);
    }
    Ok(match EndRecords::find(file)? {
        Some(ends) => ends.totals().disk > 0,
        None => !file.has_at(Offset::START, signature::LOCAL)?,
    })
}

/// The set that a file is a numbered part of, by its name and a look at the file itself.
pub(crate) fn set_of(path: &Path) -> Option<SetName> {
    let (name, _) = SetName::of_numbered(path)?;
    let is_whole = Source::open(path).and_then(|file| slices::is_archive_by_itself(&file));
    matches!(is_whole, Ok(false)).then_some(name)
}
