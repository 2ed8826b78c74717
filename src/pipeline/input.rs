//! The first step, from a file to an archive: by its own directory once any wrapping is off, or by salvage. All later
//! steps are the same for both.

use super::job::Job;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::position::Offset;
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::read::archive::{Archive, Unreadable};
use crate::recover::history::{self, History, Opened};
use crate::recover::identify::several::{self, Several};
use crate::recover::identify::{self, Foreign, Identity};
use crate::recover::salvage::report::Losses;
use crate::recover::salvage::restore::Restoration;
use crate::recover::salvage::{self, Salvage, Terms};
use crate::rules::kinds::Kind;

#[derive(Debug)]
pub(crate) struct Input {
    /// Has no entries if it is `unreadable`.
    pub(crate) archive: Archive,
    pub(crate) unreadable: Option<Unreadable>,
    pub(crate) history: History,
    /// How the archive differs from its file, if it was salvaged.
    pub(crate) restorations: Vec<Restoration>,
}

impl Input {
    pub(crate) fn read(file: &Source, budget: &Budget) -> Result<Self> {
        let Opened { history, source, archive } = history::open(file, budget)?;
        let (archive, unreadable) = match archive {
            Ok(archive) => (archive, None),
            Err(reason) => (Archive::without_entries(&source), Some(reason)),
        };
        Ok(Self { archive, unreadable, history, restorations: Vec::new() })
    }

    /// The archive, if it has a directory to go by.
    pub(crate) fn readable(&self) -> Option<&Archive> {
        self.unreadable.is_none().then_some(&self.archive)
    }

    pub(crate) fn is_salvaged(&self) -> bool {
        !self.restorations.is_empty()
    }

    /// The archive's own bytes.
    pub(crate) fn into_source(self) -> Source {
        self.archive.source
    }

    pub(crate) fn salvage(self, job: &Job) -> Result<(Self, Losses)> {
        let budget = job.budget();
        let Self { archive, unreadable, mut history, .. } = self;
        let source = archive.source.clone();
        drop(archive);
        let has_end_record = unreadable != Some(Unreadable::NoEndRecord);
        let is_other_format = history.holder.take().is_some()
            || !has_end_record
                && matches!(identify::without_end_record(&source)?, Identity::NotZip(Foreign::Format(_)));
        let meant = match has_end_record.then(|| several::find(&source)).transpose()?.flatten() {
            Some(Several::Overwritten { newer: span } | Several::Restarted { whole: span }) => span,
            Some(Several::Concatenated(_)) | None => source.whole(),
        };
        let Salvage { archive, mut restorations, mut losses } = salvage::salvage(
            &source.slice(meant),
            Terms { doubts_names: history.garbles_names(), ..salvage_terms(job, &budget) },
        )?;
        let others = [Offset::START.to(meant.start), meant.end.to(source.whole().end)];
        restorations.extend(others.into_iter().filter(|span| !span.is_empty()).map(Restoration::OtherGeneration));
        // What is pulled out of another format is not what that file holds, and a missing part has held something.
        let lacks_unknown = history.lacks_parts() && losses.entries.is_empty();
        losses.are_all_known &= !is_other_format && !lacks_unknown;
        Ok((Self { archive, unreadable: None, history, restorations }, losses))
    }
}

pub(crate) fn salvage_terms<'a>(job: &Job<'a>, budget: &'a Budget) -> Terms<'a> {
    let is_own_head = |opening: &[u8]| matches!(Kind::by_head(&Source::of_bytes(opening.to_vec())), Ok(Some(_)));
    Terms {
        decoding: Decoding::new(budget, job.password),
        saves_partial: job.saves_partial,
        doubts_names: false,
        is_own_head,
        progress: job.progress,
    }
}
