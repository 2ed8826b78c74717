//! Every record of an archive, decoded, one entry at a time.

mod damaged;
#[cfg(feature = "unstable-page")]
mod extents;
pub(crate) mod layout;

use globset::GlobMatcher;

use self::damaged::DamagedFile;
pub(crate) use self::layout::Part;
use super::check::{CheckReport, Checker};
use super::record::{self, EntryRecords, Record};
use crate::error::Result;
use crate::format::blocks::pkware_crypto;
use crate::format::end::{EndRecord, Locator, Zip64EndRecord};
use crate::format::position::{EntryId, Offset};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::pipeline::analysis;
use crate::pipeline::input::{self, Input};
use crate::pipeline::job::{Progress, Purpose};
use crate::pipeline::triage::Condition;
use crate::plan::findings::Finding;
use crate::read::archive::{self, Archive};
use crate::read::end_records::EndRecords;
use crate::read::naming;

pub(crate) struct Inspection {
    /// The archive's own bytes, once any wrapping is off.
    pub(crate) source: Source,
    budget: Budget,
    /// Whether those are other bytes than the file's, so that offsets do not count in the file.
    pub(crate) is_unwrapped: bool,
    /// As the file's directory has it. It has no entries if there is none.
    archive: Archive,
    /// A file whose directory cannot be trusted is shown as `repair` sees it.
    damaged: Option<DamagedFile>,
    pub(crate) report: CheckReport,
    /// The findings' places in their log, by entry.
    by_entry: Vec<(Option<EntryId>, usize)>,
}

impl Inspection {
    pub(crate) fn new(source: &Source, location: &str, checker: &Checker, progress: Progress) -> Result<Self> {
        let job = checker.job(&[location], location, progress);
        let budget = job.budget();
        let input = Input::read(source, &budget)?;
        let analysis = analysis::analyze(&input, &job, &budget, Purpose::Check)?;
        let is_trusted = input.by_directory().is_some() && analysis.condition < Condition::DamagedDirectory;
        let report = CheckReport::new(analysis);
        let mut by_entry: Vec<_> = report.findings.log.iter().map(|logged| logged.entry).zip(0..).collect();
        by_entry.sort_unstable();
        let Input { archive, history, .. } = input;
        let (source, is_unwrapped) = (archive.source.clone(), history.has_moved_bytes());
        let salvage = || DamagedFile::new(&source, input::salvage(&source, &history, &job, &job.budget())?);
        let damaged = (!is_trusted).then(salvage).transpose()?;
        Ok(Self { source, is_unwrapped, budget, archive, damaged, report, by_entry })
    }

    pub(crate) fn size(&self) -> u64 {
        self.source.whole().len()
    }

    /// The findings about one entry, or with `None` about the archive.
    pub(crate) fn findings(&self, entry: Option<EntryId>) -> Vec<Finding> {
        let (findings, first) = (&self.report.findings, self.by_entry.partition_point(|(other, _)| *other < entry));
        let places = self.by_entry[first..].iter().take_while(|(other, _)| *other == entry);
        places.map(|&(_, place)| findings.spell_out(findings.log.get(place))).collect()
    }

    pub(crate) fn layout(&self) -> Result<Vec<Part>> {
        self.damaged.as_ref().map_or_else(|| layout::of_archive(&self.archive, &self.budget), DamagedFile::layout)
    }

    /// Calls `show` for each entry that one of `globs` matches, or for every entry, until it returns `false`.
    pub(crate) fn entries(&self, globs: &[GlobMatcher], show: impl FnMut(&EntryRecords) -> bool) -> Result {
        self.entries_from(0, globs, show)
    }

    /// Does the same, but passes over the entries before the one with the index `first`.
    pub(crate) fn entries_from(
        &self,
        first: usize,
        globs: &[GlobMatcher],
        mut show: impl FnMut(&EntryRecords) -> bool,
    ) -> Result {
        let is_wanted =
            |name: &str| globs.is_empty() || globs.iter().any(|glob| glob.is_match(name) || glob.glob().glob() == name);
        let archive = &self.archive;
        if let Some(damaged) = &self.damaged {
            for row in damaged.rows.iter().skip(first) {
                let name = damaged.name(row)?;
                let findings = || self.findings_of_header_at(row.central.map(|span| span.start));
                if is_wanted(&name)
                    && !show(&EntryRecords { name, findings: findings(), ..damaged.records(row, &self.budget)? })
                {
                    break;
                }
            }
            return Ok(());
        }
        let mut window = Window::default();
        for (id, place) in archive.directory.ids().zip(archive::places(&archive.file_order)).skip(first) {
            let name = naming::display_name(&archive.directory.header(id));
            if !is_wanted(&name) {
                continue;
            }
            let view = window.slide(&self.source, archive.local_offset_at(place as usize).span(1024))?;
            let (local, body) = archive.local_and_body(view, place as usize, &self.budget)?.unzip();
            let records = record::of_entry(view, local, body.as_ref(), &archive.directory, id)?;
            if !show(&EntryRecords { name, findings: self.findings(Some(id)), ..records }) {
                break;
            }
        }
        Ok(())
    }

    /// Findings are about the entries of the file's directory, so in a damaged file they are found by the central header.
    fn findings_of_header_at(&self, central: Option<Offset>) -> Vec<Finding> {
        let id = central.and_then(|at| self.archive.directory.id_at(at));
        id.map_or_else(Vec::new, |id| self.findings(Some(id)))
    }

    fn ends(&self) -> Result<Option<EndRecords>> {
        self.damaged.as_ref().map_or_else(|| Ok(Some(self.archive.ends.clone())), DamagedFile::ends)
    }

    /// The records after the directory.
    pub(crate) fn end_records(&self) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        if let Some(span) = Some(self.archive.directory_signature).filter(|span| !span.is_empty()) {
            records.push(Record::of("directory signature", &self.source, span, |c| {
                c.hex::<u32>("record_signature")?;
                c.number::<u16>("size")?;
                pkware_crypto::signature(c).map(drop)
            })?);
        }
        let Some(ends) = self.ends()? else { return Ok(records) };
        if let Some(zip64) = ends.zip64 {
            records.push(Record::of(
                "Zip64 end record",
                &self.source,
                zip64.at.to(zip64.extensible.head(0xffff).end),
                |c| Zip64EndRecord::decode(c).map(|_| (!c.is_empty()).then(|| c.rest("extensible_data").len())),
            )?);
        }
        if ends.locator.is_some() {
            records.push(Record::of("Zip64 locator", &self.source, ends.locator_at().to(ends.at), Locator::decode)?);
        }
        records.push(Record::of("end record", &self.source, ends.at.to(ends.end()), EndRecord::decode)?);
        Ok(records)
    }
}
