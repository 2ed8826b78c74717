//! What the web page in web/ shows of one file. It is no part of the library's interface, and may change in any release.
//!
//! The page's script only lays out what it gets here. The serialized types are mirrored in web/script/protocol.ts.

mod detail;
mod files;
mod findings;
mod listing;
mod map;
mod options;
mod verdict;

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use self::detail::Detail;
use self::files::{FileFate, Files};
use self::findings::FindingGroup;
use self::listing::Listing;
pub use self::map::Map;
use self::options::MAX_SIZE;
pub use self::options::{Options, catalogue};
use self::verdict::Verdict;
use crate::error::Result;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::target::Target;
use crate::ops::advice::command;
use crate::ops::inspect::Inspection;
use crate::ops::repair::{Attempt, RepairReport};
use crate::parallel;
use crate::read::archive::{Archive, Unreadable};
use crate::recover::identify::{self, Identity};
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
    output_name: String,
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
    fn new(name: &str, verdict: Verdict) -> Self {
        let output_name = output_name(name);
        Self { kind: None, verdict, output_name, is_unwrapped: false, sections: Vec::new(), findings: Vec::new() }
    }
}

/// What the download is called.
fn output_name(name: &str) -> String {
    match command::path_in_folder(Path::new(name)) {
        Some(_) => name.to_owned(),
        None => command::path_beside(Path::new(name)).to_string_lossy().into_owned(),
    }
}

/// The report on a file that is too large even to read, if it is.
pub fn oversize(name: &str, size: u64) -> Option<Report> {
    (size > MAX_SIZE).then(|| Report::new(name, Verdict::past_limits(name)))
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
                let report = Report::new(name, Verdict::of_error(name, &error));
                Self { report, output: None, files: Files::default(), map: Map::default(), inspection: None }
            },
        )
    }

    fn run(name: &str, source: &Source, options: &Options, progress: Progress) -> Result<Self> {
        let (checker, fixer, size) = (options.checker()?, options.fixer()?, source.whole().len());
        let inspection = Inspection::new(source, name, &checker, &stage("checking", size, progress))?;
        let check = &inspection.report;
        let rewrite = || fixer.rewrite(source, &[name], name, &Target::Memory, &stage("fixing", size, progress));
        let (output, fixed): (_, Option<Attempt<RepairReport>>) =
            match (!check.passes() || options.asks_for_change()).then(rewrite) {
                Some(Ok((staged, report))) => (staged.map(|staged| staged.source), Some(Ok(report))),
                Some(Err(failure)) => (None, Some(Err(failure))),
                None => (None, None),
            };
        let files = Files::new(source, output.as_ref(), fixed.as_ref())?;
        let verdict = match &fixed {
            None => Verdict::of_sound(check, &files),
            Some(Ok(report)) => Verdict::of_fix(name, report, &files, options),
            Some(Err(_)) if is_segment(source)? => Verdict::of_segment(name),
            Some(Err(failure)) => Verdict::of_failure(name, failure, &check.advice),
        };
        // Of a file that cannot be read, only the name would tell the kind.
        let best = fixed.iter().flatten().next().map_or(check, |report| &report.remaining);
        let changed = fixed.iter().flatten().filter(|report| report.changed());
        let report = Report {
            kind: (best.entries > 0 || best.passes()).then(|| best.kind()),
            is_unwrapped: inspection.is_unwrapped,
            sections: changed.flat_map(sections).collect(),
            findings: findings::groups(&check.findings),
            ..Report::new(name, verdict)
        };
        let (map, output) = (Map::new(&inspection, &files)?, output.map(Source::into_bytes).transpose()?);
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

    /// The page of files that holds the one with this index.
    pub fn files(&self, around: usize) -> Listing<FileFate> {
        self.files.page(around)
    }

    /// The map of the file as it was given.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// A region of the map, decoded, if there is one with this index.
    pub fn detail(&self, region: usize) -> Result<Option<Detail>> {
        self.inspection.as_ref().map_or(Ok(None), |inspection| Detail::new(inspection, &self.map, region))
    }
}

/// Whether the file is one part of a split archive. The command would look for the others beside it.
fn is_segment(source: &Source) -> Result<bool> {
    Ok(match Archive::open(source, &Budget::new(Limits::default(), Storage::Memory))? {
        Err(Unreadable::Split { .. }) => true,
        Err(Unreadable::NoEndRecord) => matches!(identify::without_end_record(source)?, Identity::FirstSegment),
        _ => false,
    })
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
