//! Results as text for people and programs, a file an output format.

pub(crate) mod advice;
pub(crate) mod catalogue;
pub(crate) mod diff;
pub(crate) mod document;
pub(crate) mod escape;
pub(crate) mod explain;
pub(crate) mod github;
pub(crate) mod inspect_json;
pub(crate) mod inspect_text;
pub(crate) mod json;
pub(crate) mod junit;
pub(crate) mod outcome;
pub(crate) mod sarif;
pub(crate) mod shell;
pub(crate) mod text;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::error::Error;
use crate::ops::check::CheckReport;
use crate::ops::inspect::{Inspection, Part};
use crate::ops::record::{EntryRecords, Record};
use crate::rules::Severity;

/// An archive: a file, or an entry of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject<'a> {
    pub(crate) file: &'a Path,
    /// The entries that lead from the file to a nested archive.
    pub(crate) trail: &'a [String],
}

impl<'a> Subject<'a> {
    pub(crate) fn file(file: &'a Path) -> Self {
        Self { file, trail: &[] }
    }
}

impl fmt::Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.trail.iter().try_for_each(|name| write!(f, "!/{name}"))
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) archives: u64,
    pub(crate) errors: u64,
    pub(crate) warnings: u64,
    pub(crate) notes: u64,
    pub(crate) unverified_entries: u64,
    pub(crate) entries: u64,
    /// Paths that could not be worked on.
    pub(crate) failures: u64,
}

impl Summary {
    pub(crate) fn add(&mut self, report: &CheckReport) {
        self.archives += 1;
        self.errors += report.count(Severity::Error);
        self.warnings += report.count(Severity::Warning);
        self.notes += report.count(Severity::Note);
        self.unverified_entries += report.unverified_entries;
        self.entries += report.entries;
    }
}

/// One format of `check`. It is given the archives one by one, so that a long scan holds none of them for long.
pub(crate) trait CheckFormat {
    fn start(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()>;

    /// A path that could not be checked. It has been told on stderr already.
    fn failure(&mut self, _out: &mut dyn Write, _subject: Subject, _error: &Error) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()>;
}

/// One format of `inspect`.
pub(crate) trait InspectFormat {
    /// What there is to say of the archive as a whole.
    fn head(&mut self, out: &mut dyn Write, path: &Path, inspection: &Inspection, parts: &[Part]) -> io::Result<()>;

    fn entry(&mut self, out: &mut dyn Write, entry: &EntryRecords) -> io::Result<()>;

    fn tail(&mut self, out: &mut dyn Write, end_records: &[Record]) -> io::Result<()>;
}
