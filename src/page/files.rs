//! The files in the archive, and what becomes of each.

use std::sync::Arc;

use serde::Serialize;

use super::listing::Listing;
use super::{Tone, shown};
use crate::error::Result;
use crate::format::position::EntryId;
use crate::format::vocabulary::Flags;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::ops::repair::{Attempt, RepairReport};
use crate::read::archive::Archive;
use crate::read::directory::Directory;
use crate::read::naming;
use crate::recover::salvage::report::LostEntry;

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
    /// The directory of the output, or of an input that is left as it is.
    kept: Arc<Directory>,
    is_rewritten: bool,
}

impl Files {
    pub(super) fn new(input: &Source, output: Option<&Source>, fixed: Option<&Attempt<RepairReport>>) -> Result<Self> {
        let lost = match fixed {
            Some(Err(failure)) => return Ok(Self { lost: failure.lost.clone(), ..Self::default() }),
            Some(Ok(report)) => report.lost.clone(),
            None => Vec::new(),
        };
        let archive = Archive::open(output.unwrap_or(input), &Budget::new(Limits::default(), Storage::Memory))?;
        Ok(Self {
            lost,
            kept: archive.map(|archive| archive.directory).unwrap_or_default(),
            is_rewritten: output.is_some(),
        })
    }

    pub(super) fn has_encrypted(&self) -> bool {
        self.kept.ids().any(|id| self.kept.raw(id).fields.flags.has(Flags::ENCRYPTED))
    }

    /// The lost ones come first.
    pub(super) fn page(&self, around: usize) -> Listing<FileFate> {
        const PAGE: usize = 12;
        Listing::around(around, PAGE, self.lost.len() + self.kept.len(), |index| match self.lost.get(index) {
            Some(LostEntry { name, reason, .. }) => {
                FileFate { name: shown(name), fate: Some("lost"), tone: Tone::Error, reason: Some(shown(reason)) }
            }
            None => {
                let header = self.kept.header(EntryId((index - self.lost.len()) as u32));
                let (name, fate) = (shown(&naming::display_name(&header)), self.is_rewritten.then_some("saved"));
                FileFate { name, fate, tone: Tone::Good, reason: None }
            }
        })
    }
}
