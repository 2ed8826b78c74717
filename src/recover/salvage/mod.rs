//! Salvages a damaged archive. It finds the [remains](remains) of the entries, and [restores](restore) from them an
//! ordinary [`Archive`], which then goes the way of any other.

mod extent;
pub(crate) mod found;
pub(crate) mod remains;
pub(crate) mod restore;
mod scan;
mod signatures;

use self::restore::Restoration;
use crate::error::Result;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::read::archive::Archive;
use crate::read::entry::Local;

/// An entry that could not be saved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostEntry {
    /// Its name, as far as it survives. It comes from the archive, so escape it before it reaches a terminal.
    pub name: String,
    /// Where its local header is in the input, if it has one.
    pub offset: Option<u64>,
    /// Why it is lost. For people: the wording may change.
    pub reason: &'static str,
}

#[derive(Debug)]
pub(crate) struct Salvage {
    /// The entries that are saved.
    pub(crate) archive: Archive,
    /// How `archive` differs from what the file holds.
    pub(crate) restorations: Vec<Restoration>,
    pub(crate) lost: Vec<LostEntry>,
    /// A whole directory confirms that no entry is missing which `lost` does not name.
    pub(crate) is_confirmed: bool,
}

/// `opened` is the archive as its own directory has it, if that can be read.
pub(crate) fn salvage(source: &Source, opened: Option<&Archive>, budget: &Budget) -> Result<Salvage> {
    let remains = remains::find(source, opened, budget)?;
    let (archive, restorations) = restore::archive(source, &remains, opened)?;
    let (mut lost, mut window) = (Vec::new(), Window::default());
    for entry in remains.in_directory_order() {
        if let Err(loss) = entry.outcome {
            let local = Local::read(window.slide(source, entry.header)?, entry.header)?;
            let offset = (!entry.header.is_empty()).then_some(entry.header.start.0);
            lost.push(LostEntry { name: remains.name_of(entry, local.as_ref()), offset, reason: loss.reason() });
        }
    }
    Ok(Salvage { archive, restorations, lost, is_confirmed: remains.is_whole })
}
