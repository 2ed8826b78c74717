//! The first step, from bytes to an archive: by its own directory, or by salvage. All later steps are the same for
//! both.

use crate::error::Result;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::read::archive::{Archive, Unreadable};
use crate::recover::salvage::restore::Restoration;
use crate::recover::salvage::{self, LostEntry, Salvage};

#[derive(Debug)]
pub(crate) struct Input {
    /// Has no entries if it is `unreadable`.
    pub(crate) archive: Archive,
    pub(crate) unreadable: Option<Unreadable>,
    /// How the archive differs from its file, if it was salvaged.
    pub(crate) restorations: Vec<Restoration>,
}

/// What salvage could not save.
#[derive(Debug)]
pub(crate) struct Losses {
    pub(crate) entries: Vec<LostEntry>,
    /// A whole directory confirms that there are no others.
    pub(crate) are_all_known: bool,
}

impl Losses {
    pub(crate) const NONE: Self = Self { entries: Vec::new(), are_all_known: true };
}

impl Input {
    pub(crate) fn read(source: &Source, budget: &Budget) -> Result<Self> {
        let (archive, unreadable) = match Archive::open(source, budget)? {
            Ok(archive) => (archive, None),
            Err(reason) => (Archive::without_entries(source), Some(reason)),
        };
        Ok(Self { archive, unreadable, restorations: Vec::new() })
    }

    /// The archive, if it has a directory to go by.
    pub(crate) fn readable(&self) -> Option<&Archive> {
        self.unreadable.is_none().then_some(&self.archive)
    }

    pub(crate) fn salvage(self, budget: &Budget) -> Result<(Self, Losses)> {
        let Salvage { archive, restorations, lost, is_confirmed } =
            salvage::salvage(&self.archive.source, self.readable(), budget)?;
        Ok((Self { archive, unreadable: None, restorations }, Losses { entries: lost, are_all_known: is_confirmed }))
    }
}
