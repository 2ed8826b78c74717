//! The files in the archive, and what becomes of each.

use std::collections::HashSet;
use std::sync::Arc;

use serde::Serialize;

use super::fix::Fix;
use super::listing::{Listing, Search};
use super::{Tone, shown};
use crate::error::Result;
use crate::format::position::EntryId;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::ops::inspect::Inspection;
use crate::read::archive::Archive;
use crate::read::directory::Directory;
use crate::read::naming;
use crate::recover::salvage::report::{Caveat, LostEntry};

/// One line of the list.
#[derive(Debug, Serialize)]
pub struct FileFate {
    name: String,
    /// `None` where there is no fixed copy.
    fate: Option<&'static str>,
    tone: Tone,
    reason: Option<String>,
}

#[derive(Debug, Default)]
pub(super) struct Files {
    pub(super) lost: Vec<LostEntry>,
    caveats: Vec<Caveat>,
    /// The directory of the output, or of an input that is left as it is.
    kept: Arc<Directory>,
    /// Those of its entries that have no caveat.
    plain: Vec<EntryId>,
    is_rewritten: bool,
}

impl Files {
    pub(super) fn new(inspection: &Inspection, fix: Option<&Fix>) -> Result<Self> {
        let (lost, caveats) = match fix.map(|fix| &fix.attempt) {
            Some(Err(failure)) => return Ok(Self { lost: failure.lost.clone(), ..Self::default() }),
            Some(Ok(report)) => (report.lost.clone(), report.caveats.clone()),
            None => (Vec::new(), Vec::new()),
        };
        let output = fix.and_then(|fix| fix.output.as_ref());
        let budget = Budget::new(Limits::default(), Storage::Memory);
        let archive = Archive::open(output.unwrap_or(&inspection.source), &budget)?;
        let kept = archive.map(|archive| archive.directory).unwrap_or_default();
        let doubted: HashSet<_> = caveats.iter().map(|caveat| caveat.name.as_str()).collect();
        let is_plain = |&id: &EntryId| doubted.is_empty() || !doubted.contains(&*naming::name_of(&kept, id));
        let plain = kept.ids().filter(is_plain).collect();
        Ok(Self { lost, caveats, kept, plain, is_rewritten: output.is_some() })
    }

    /// How many of the kept entries are no folders.
    pub(super) fn kept_count(&self) -> u64 {
        self.kept.ids().filter(|&id| !self.kept.name(id).ends_with(b"/")).count() as u64
    }

    /// Of the files whose name has the text `search`, the page that holds the one at this position. The lost ones come
    /// first, and then those with a caveat.
    pub(super) fn page(&self, search: &str, around: usize) -> Listing<FileFate> {
        const PAGE: usize = 12;
        let (search, total) = (Search::new(search), self.lost.len() + self.caveats.len() + self.plain.len());
        let found = search.among(total, |index| search.finds(&self.fate(index).name));
        Listing::around(around, PAGE, found.len(), |position| self.fate(found[position]))
    }

    fn fate(&self, index: usize) -> FileFate {
        let told = |name, fate, tone, reason| FileFate {
            name: shown(name),
            fate: Some(fate),
            tone,
            reason: Some(shown(reason)),
        };
        if let Some(LostEntry { name, reason, .. }) = self.lost.get(index) {
            return told(name, "lost", Tone::Error, reason);
        }
        let index = index - self.lost.len();
        if let Some(Caveat { name, message, kind }) = self.caveats.get(index) {
            return told(name, kind.name(), Tone::Warning, message);
        }
        let name = naming::name_of(&self.kept, self.plain[index - self.caveats.len()]);
        FileFate { name: shown(&name), fate: self.is_rewritten.then_some("saved"), tone: Tone::Good, reason: None }
    }
}
