//! What the web page in web/ shows of one file. It is no part of the library's interface, and may change in any release.
//!
//! The page's script only lays out what it gets here. The serialized types are mirrored in web/script/protocol.ts.

mod files;
mod findings;
mod fix;
mod languages;
mod listing;
mod lock;
mod map;
mod options;
mod verdict;

use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use self::files::{FileFate, Files};
use self::findings::{FindingGroup, Remark};
use self::fix::Fix;
use self::listing::Listing;
use self::lock::Lock;

pub use self::map::{Detail, Focus, Map};
use self::options::MAX_SIZE;
pub use self::options::{Options, catalogue};
use self::verdict::{Case, Verdict};
use crate::error::Result;
use crate::io::source::Source;
use crate::ops::check::CheckReport;
use crate::ops::inspect::Inspection;
use crate::ops::repair::RepairReport;
use crate::parallel;
use crate::plan::log::Keep;
use crate::report::escape::printable;
use crate::report::outcome;
use crate::rules::Severity;

/// Told the stage of the work, and what fraction of it is done.
type Progress<'a> = &'a (dyn Fn(&str, f64) + Sync);

/// How something is coloured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
enum Tone {
    Good,
    Note,
    Warning,
    Error,
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Note => Self::Note,
            Severity::Warning => Self::Warning,
            Severity::Error => Self::Error,
        }
    }
}

/// Text that may come from the archive, with the characters that hide or reorder text spelt out.
fn shown(text: &str) -> String {
    printable(text).into_owned()
}

/// All that is shown at once. The lists that may be long are asked for a page at a time.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    /// Such as "Word document".
    kind: Option<&'static str>,
    verdict: Verdict,
    /// The entries mean nothing to the owner, so their list belongs with the details.
    is_document: bool,
    /// The command that writes the same copy.
    command: Option<String>,
    /// The map is not of the file itself, but of the archive inside a wrapping such as gzip.
    is_unwrapped: bool,
    sections: Vec<Section>,
    findings: Vec<FindingGroup>,
}

/// A part of what `zipfix fix` prints.
#[derive(Debug, Serialize)]
struct Section {
    title: &'static str,
    tone: Tone,
    lines: Vec<String>,
}

impl Report {
    fn new(verdict: Verdict) -> Self {
        let (sections, findings) = Default::default();
        Self { kind: None, verdict, is_document: false, command: None, is_unwrapped: false, sections, findings }
    }
}

/// The report on a file that is too large even to read, if it is.
pub fn oversize(name: &str, size: u64, options: &Options) -> Option<Report> {
    (size > MAX_SIZE).then(|| Report::new(Verdict::past_limits(name, options)))
}

/// One file, checked and, where it needs that, fixed.
pub struct Examination {
    report: Report,
    output: Option<Vec<u8>>,
    files: Files,
    map: Map,
    /// `None` if the file could not be checked. The map is then empty.
    inspection: Option<Inspection>,
}

impl Examination {
    /// Does the work of `zipfix check`, `inspect` and `fix`. What goes wrong is told in the report.
    pub fn new(name: &str, bytes: Vec<u8>, options: &Options, progress: Progress) -> Self {
        parallel::on_this_thread(|| Self::run(name, &Source::of_bytes(bytes), options, progress)).unwrap_or_else(
            |error| {
                let report = Report::new(Verdict::of_error(name, options, &error));
                Self { report, output: None, files: Files::default(), map: Map::default(), inspection: None }
            },
        )
    }

    fn run(name: &str, source: &Source, options: &Options, progress: Progress) -> Result<Self> {
        // Every finding is kept, since each has its place on the map.
        let checker = options::checker(&options.check_options(), Keep::ALL)?;
        let inspection = Inspection::new(source, name, &checker, &stage("checking", source.whole().len(), progress))?;
        let check = &inspection.report;
        let fix_with = |options: &Options| Fix::best(name, source, &check.advice, options, progress);
        let mut fix = (!check.passes() || options.asks_for_change()).then(|| fix_with(options));
        let lock = Lock::of(inspection.directory(), last_check(check, fix.as_ref()), options);
        if lock == Lock::WrongPassword {
            // A mistyped password is no fault of the file, and must not cast doubt on its entries.
            let mut without = options.clone();
            without.password.clear();
            fix = Some(fix_with(&without));
        }
        let files = Files::new(&inspection, fix.as_ref())?;
        let case = Case { name, options, inspection: &inspection, fix: fix.as_ref(), files: &files, lock };
        // Of a file that cannot be read, only the name would tell the kind.
        let kind = Some(last_check(check, case.fix)).filter(|check| check.entries > 0 || check.passes());
        let changed = case.fix.filter(|fix| fix.output.is_some());
        let report = Report {
            kind: kind.map(CheckReport::kind),
            verdict: Verdict::of(&case)?,
            is_document: kind.is_some_and(|check| check.kind.document_format().is_some()),
            command: changed.and_then(|fix| fix.flags.command(name, options)),
            is_unwrapped: inspection.is_unwrapped,
            sections: changed.into_iter().flat_map(|fix| &fix.attempt).flat_map(sections).collect(),
            findings: findings::groups(&check.findings),
        };
        let output = fix.and_then(|fix| fix.output).map(Source::into_bytes).transpose()?;
        let map = Map::new(&inspection, &files.lost)?;
        Ok(Self { report, output, files, map, inspection: Some(inspection) })
    }

    /// What is shown at once.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The fixed file, if there is one.
    pub fn take_output(&mut self) -> Option<Vec<u8>> {
        self.output.take()
    }

    /// Of the files whose name has the text `search`, the page that holds the one at this position.
    pub fn files(&self, search: &str, around: usize) -> Listing<FileFate> {
        self.files.page(search, around)
    }

    /// Of the findings of the report's group with this index, the page that holds the one at this position.
    pub fn remarks(&self, group: usize, around: usize) -> Option<Listing<Remark>> {
        self.inspection.as_ref().map(|inspection| findings::remarks(&inspection.report.findings, group, around))
    }

    /// The map of the file as it was given.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// A region of the map, decoded, if there is such a one.
    pub fn detail(&self, focus: Focus) -> Result<Option<Detail>> {
        self.inspection.as_ref().map_or(Ok(None), |inspection| Detail::new(inspection, &self.map, focus))
    }
}

/// The check of the fix's result if it has one, and else that of the file.
fn last_check<'a>(of_file: &'a CheckReport, fix: Option<&'a Fix>) -> &'a CheckReport {
    fix.and_then(|fix| fix.attempt.as_ref().ok()).map_or(of_file, |report| &report.remaining)
}

/// Starts a stage, and returns what the engine tells of each run of bytes that it is done with.
fn stage<'a>(name: &'static str, size: u64, progress: Progress<'a>) -> impl Fn(u64) + Sync + use<'a> {
    progress(name, 0.0);
    let done = AtomicU64::new(0);
    move |bytes| progress(name, (done.fetch_add(bytes, Ordering::Relaxed) + bytes) as f64 / size.max(1) as f64)
}

fn sections(report: &RepairReport) -> Vec<Section> {
    const MOST_LINES: usize = 10;
    let section = |outcome::Section { title, severity, lines }| {
        let rest = (lines.len() > MOST_LINES).then(|| format!("and {} more", lines.len() - MOST_LINES));
        let lines = lines.iter().take(MOST_LINES).map(|line| shown(line)).chain(rest).collect();
        Section { title, tone: severity.map_or(Tone::Good, Tone::from), lines }
    };
    outcome::sections(report, false).into_iter().map(section).collect()
}
