//! Measures how much like an archive some bytes are, by whether their records stand where other records say. A wrong
//! guess at a wrapping moves bytes, and so does a wrapping that is left on.

use crate::error::{ErrorKind, Result};
use crate::format::cursor::integer_at;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side};
use crate::format::signature;
use crate::format::vocabulary::Flags;
use crate::io::limits::Budget;
use crate::io::search::ForwardSearch;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::read::archive::{self, Archive, Shift};

/// Compared member by member, and greater is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    directory: DirectoryFit,
    starts_with_entry: bool,
    /// The entries that are as long as their header or their descriptor says. This is all that is left to go by in an
    /// archive that is cut short.
    fitting_entries: u64,
    /// There is a directory, and a local header at the lowest offset that it states.
    finds_first_entry: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DirectoryFit {
    /// It is gone, or not where the end record says.
    None,
    /// The offsets are right but for a prefix that they leave out.
    Shifted,
    /// The offsets are right, and bytes follow the end record.
    Followed,
    Whole,
}

impl DirectoryFit {
    /// Reads nothing, since every archive is put to this test.
    pub(crate) fn of(archive: &Archive) -> Self {
        let (stated, actual) = (archive.ends.totals(), archive.true_totals());
        let is_in_place = stated.directory_offset == actual.directory_offset
            && [actual.directory_size, archive.directory.span().len()].contains(&stated.directory_size)
            && archive.after_directory.is_empty();
        if !is_in_place || archive.shift.0 < 0 {
            Self::None
        } else if archive.shift != Shift::NONE {
            Self::Shifted
        } else if !archive.trailing.is_empty() {
            Self::Followed
        } else {
            Self::Whole
        }
    }
}

impl Score {
    pub(super) fn of(source: &Source, budget: &Budget) -> Result<Self> {
        let archive = match Archive::open(source, budget) {
            Ok(archive) => archive.ok(),
            // The limit is met again, and reported, if these bytes are chosen.
            Err(error) if error.kind() == ErrorKind::Limit => None,
            Err(error) => return Err(error),
        };
        let directory = archive.as_ref().map_or(DirectoryFit::None, DirectoryFit::of);
        let prefix_end = archive.as_ref().map_or(Offset::START, |archive| archive.prefix.end);
        let finds_first_entry = archive.as_ref().map_or(Ok(false), finds_first_entry)?;
        let starts_with_entry = source.has_at(Offset::START, signature::LOCAL)?;
        // Bytes with an entry in what the offsets leave out hold more than that one archive. Its directory then says nothing
        // about the rest.
        let first_entry = ForwardSearch::new(source, signature::LOCAL).next(Offset::START)?;
        let is_partial = directory == DirectoryFit::Shifted && first_entry.is_some_and(|at| at < prefix_end);
        let directory = if is_partial { DirectoryFit::None } else { directory };
        let fitting_entries = if directory == DirectoryFit::Whole { 0 } else { count_fitting_entries(source)? };
        Ok(Self { directory, starts_with_entry, fitting_entries, finds_first_entry })
    }

    /// Whether this only seems better than `before`, which is an archive after a prefix. Taking as many bytes out of its
    /// entries as the prefix has puts the directory in its stated place, but not the first entry.
    pub(super) fn only_makes_up_for_prefix(self, before: Self) -> bool {
        before.directory == DirectoryFit::Shifted && before.finds_first_entry && !self.finds_first_entry
    }

    pub(super) fn is_whole(self) -> bool {
        self.directory == DirectoryFit::Whole
    }

    pub(super) fn has_right_offsets(self) -> bool {
        self.directory >= DirectoryFit::Followed
    }

    pub(super) fn has_trace(self) -> bool {
        self.directory > DirectoryFit::None || self.starts_with_entry || self.fitting_entries > 0
    }
}

fn finds_first_entry(archive: &Archive) -> Result<bool> {
    let lowest = archive.directory.ids().filter_map(|id| archive::widened(&archive.directory.raw(id)).offset).min();
    lowest.map_or(Ok(false), |stated| archive.source.has_at(archive.shift.actual(stated), signature::LOCAL))
}

fn count_fitting_entries(source: &Source) -> Result<u64> {
    let (mut search, mut window) = (ForwardSearch::new(source, b"PK"), Window::default());
    let (mut count, mut from, mut streamed_data) = (0, Offset::START, None);
    while let Some(at) = search.next(from)? {
        from = at + 2;
        let span = at.span(Side::Local.fixed_len() as u64);
        let view = window.slide(source, span)?;
        let bytes = view.read(span)?;
        if bytes.starts_with(signature::DESCRIPTOR) {
            let stated = integer_at::<u32>(&bytes, 8).map(u64::from);
            count += u64::from(streamed_data.is_some_and(|start: Offset| Some(start.to(at).len()) == stated));
        } else if bytes.starts_with(signature::LOCAL)
            && let Some((fields, _)) = RawHeader::parse_fixed(&bytes, Side::Local)
            && let Some(len) = RawHeader::stated_len(&bytes, Side::Local)
        {
            let data = at + len as u64;
            if fields.flags.has(Flags::DESCRIPTOR) {
                streamed_data = Some(data);
            } else {
                let next = view.read((data + fields.compressed.into()).span(4))?;
                count += u64::from(*next == *signature::LOCAL || *next == *signature::CENTRAL);
            }
        }
    }
    Ok(count)
}
