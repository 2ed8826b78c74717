//! The first step, from a file to an archive: by its own directory once any wrapping is off, or by salvage. All later
//! steps are the same for both.

use super::job::Job;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::text;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::package::document;
use crate::read::archive::{Archive, Unreadable};
use crate::recover::history::{self, History, Opened};
use crate::recover::identify::several::{self, Several};
use crate::recover::identify::{self, Foreign, Identity};
use crate::recover::salvage::report::Losses;
use crate::recover::salvage::restoration::Restoration;
use crate::recover::salvage::{self, Salvage, Terms};
use crate::rules::kinds::Kind;
use crate::rules::kinds::claim::Claim;

#[derive(Debug)]
pub(crate) struct Input {
    pub(crate) archive: Archive,
    pub(crate) origin: Origin,
    pub(crate) history: History,
}

/// Where an [`Input`]'s entries come from.
#[derive(Debug)]
pub(crate) enum Origin {
    Directory,
    /// The file has no directory to go by, so the archive has no entries.
    Unreadable(Unreadable),
    /// With the ways in which the archive differs from its file.
    Salvage(Vec<Restoration>),
}

impl Input {
    pub(crate) fn read(file: &Source, budget: &Budget) -> Result<Self> {
        let Opened { history, source, archive } = history::open(file, budget)?;
        Ok(match archive {
            Ok(archive) => Self { archive, origin: Origin::Directory, history },
            Err(reason) => {
                Self { archive: Archive::without_entries(&source), origin: Origin::Unreadable(reason), history }
            }
        })
    }

    /// The archive, if it was read by the file's own directory.
    pub(crate) fn by_directory(&self) -> Option<&Archive> {
        matches!(self.origin, Origin::Directory).then_some(&self.archive)
    }

    pub(crate) fn unreadable(&self) -> Option<&Unreadable> {
        if let Origin::Unreadable(reason) = &self.origin { Some(reason) } else { None }
    }

    pub(crate) fn has_end_record(&self) -> bool {
        self.unreadable() != Some(&Unreadable::NoEndRecord)
    }

    /// The archive's own bytes.
    pub(crate) fn into_source(self) -> Source {
        self.archive.source
    }

    pub(crate) fn salvage(self, job: &Job) -> Result<(Self, Losses)> {
        let (has_end_record, source) = (self.has_end_record(), self.archive.source.clone());
        let history = { self }.history;
        let is_other_format = history.outer_format.is_some()
            || !has_end_record
                && matches!(identify::without_end_record(&source)?, Identity::NotZip(Foreign::Format(_)));
        let last_attempt = match has_end_record.then(|| several::find(&source)).transpose()?.flatten() {
            Some(Several::Restarted { whole }) => whole,
            _ => source.whole(),
        };
        let Salvage { archive, mut restorations, mut losses, .. } =
            salvage(&source.slice(last_attempt), &history, job, &job.budget())?;
        let first_attempt = Offset::START.to(last_attempt.start);
        restorations.extend((!first_attempt.is_empty()).then_some(Restoration::FirstAttempt(first_attempt)));
        // What is pulled out of another format is not what that file holds, and a missing part has held something.
        let lacks_unknown = history.lacks_parts() && losses.entries.is_empty();
        losses.are_all_known &= !is_other_format && !lacks_unknown;
        Ok((Self { archive, origin: Origin::Salvage(restorations), history: history.after_salvage() }, losses))
    }
}

/// Salvages the archive's own bytes.
pub(crate) fn salvage(source: &Source, history: &History, job: &Job, budget: &Budget) -> Result<Salvage> {
    let terms = Terms {
        decoding: Decoding::new(budget, job.password),
        saves_partial: job.saves_partial,
        keeps_content_of: match job.named.and_then(Kind::document_format) {
            Some(_) => document::is_named_as_xml,
            None => |_| false,
        },
        doubts_names: history.garbles_names(),
        has_own_head: Kind::by_head(source)?.is_some(),
        is_archive_name: |name| Claim::of(&text::unstated(name)).is_some(),
        progress: job.progress,
    };
    salvage::salvage(source, terms)
}
