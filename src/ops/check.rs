//! Checks one archive, and those inside it.

use std::io::Write;
use std::path::Path;

use super::findings::{Finding, Findings};
use crate::error::{Error, Result};
use crate::passes::analysis::{self, Analysis, Progress, Request, Transforms};
use crate::passes::log::Keep;
use crate::read::archive::Archive;
use crate::read::body::Body;
use crate::read::limits::{self, Budget, Limits};
use crate::read::naming;
use crate::read::source::{Source, View};
use crate::rules::Severity;
use crate::rules::policy::{Choice, Policy, Profiles, Selection, Selector};

/// Which rules apply, and how deeply an archive is read. The default is that of `zipfix check`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Profile names, as `--profile` takes them. None at all means `auto`.
    pub profiles: Vec<String>,
    /// Only these rules, by id or as `family/*`. None at all means the default rules.
    pub select: Vec<String>,
    /// Not these rules, by id or as `family/*`.
    pub ignore: Vec<String>,
    /// Do not decode the entries' data, except where their headers disagree.
    pub headers_only: bool,
    /// Bounds on what the archive may cost.
    pub limits: Limits,
}

/// What a check found in one archive.
#[derive(Debug)]
#[non_exhaustive]
pub struct CheckReport {
    /// How many entries the archive has.
    pub entries: u64,
    /// How many of them were not held to their CRC: encrypted, of an unknown method, or skipped.
    pub unverified_entries: u64,
    pub(crate) findings: Findings,
}

impl CheckReport {
    pub(super) fn new(analysis: Analysis, policy: &Policy) -> Self {
        let findings = Findings::new(analysis.log, &analysis.directory, policy);
        Self { entries: analysis.directory.len() as u64, unverified_entries: analysis.unverified, findings }
    }

    /// Every finding, in an order that depends on the archive alone.
    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        self.findings.iter()
    }

    /// How many findings have this severity.
    pub fn count(&self, severity: Severity) -> u64 {
        self.findings.log.count(|kind| kind.severity == severity)
    }

    /// Whether there is neither an error nor a warning, so that `zipfix check` would exit 0.
    pub fn passes(&self) -> bool {
        !self.reaches(Severity::Warning)
    }

    pub(crate) fn reaches(&self, least: Severity) -> bool {
        self.findings.log.count(|kind| kind.severity >= least) > 0
    }
}

/// Checks the archive at `path`. It is only read.
///
/// # Errors
///
/// When the file cannot be read, an option is invalid, or a limit is passed. A file that is no archive is not
/// an error but a finding, `archive/not-zip`.
pub fn check(path: impl AsRef<Path>, options: &CheckOptions) -> Result<CheckReport> {
    let (path, checker) = (path.as_ref(), Checker::new(options)?);
    let name = path.to_string_lossy();
    let report =
        Source::open(path).and_then(|source| checker.check(&source, &name, &Budget::new(checker.limits), &|_| ()));
    report.map_err(|error| error.about(path))
}

/// Options that are known to be valid, ready for any number of archives.
#[derive(Debug, Default)]
pub(crate) struct Checker {
    pub(crate) choice: Choice,
    pub(crate) verify: bool,
    pub(crate) limits: Limits,
    pub(crate) keep: Keep,
}

/// The outcome for an archive, named by the entries that lead to it from the outermost one.
pub(crate) type Nested = (Vec<String>, Result<CheckReport>);

impl Checker {
    pub(crate) fn new(options: &CheckOptions) -> Result<Self> {
        let flags =
            Selection { select: Selector::parse_all(&options.select)?, ignore: Selector::parse_all(&options.ignore)? };
        let choice = Choice { profiles: Profiles::parse(&options.profiles)?, flags, ..Choice::default() };
        Ok(Self { choice, verify: !options.headers_only, limits: options.limits, keep: Keep::ALL })
    }

    pub(super) fn request<'a>(
        &self,
        policy: &'a Policy,
        transforms: &'a Transforms,
        budget: &'a Budget,
        progress: Progress<'a>,
    ) -> Request<'a> {
        Request {
            policy,
            transforms,
            budget,
            progress,
            keep: self.keep,
            verify: self.verify,
            unsafe_fixes: false,
            plan: false,
            nested: false,
            unseal: false,
            unsign_jar: false,
        }
    }

    /// `location` is the archive's path as the globs of the settings see it.
    pub(crate) fn check(
        &self,
        source: &Source,
        location: &str,
        budget: &Budget,
        progress: Progress,
    ) -> Result<CheckReport> {
        let (policy, transforms) = (self.choice.policy(&[location], location), Transforms::default());
        let analysis = analysis::analyze(
            source,
            &Archive::open(source, budget)?,
            &self.request(&policy, &transforms, budget, progress),
        )?;
        Ok(CheckReport::new(analysis, &policy))
    }

    /// The archive and every archive inside it, outermost first.
    pub(crate) fn check_nested(&self, source: &Source, location: &str, progress: Progress) -> Vec<Nested> {
        let mut reports = Vec::new();
        if let Err(error) = self.descend(source, location, &[], &Budget::new(self.limits), progress, &mut reports) {
            reports.push((Vec::new(), Err(error)));
        }
        reports
    }

    fn descend(
        &self,
        source: &Source,
        location: &str,
        trail: &[String],
        budget: &Budget,
        progress: Progress,
        reports: &mut Vec<Nested>,
    ) -> Result {
        let (policy, transforms) = (self.choice.policy(&[location], location), Transforms::default());
        let request = Request { nested: true, ..self.request(&policy, &transforms, budget, progress) };
        let mut analysis = analysis::analyze(source, &Archive::open(source, budget)?, &request)?;
        let named = |(id, body)| (naming::display_name(&analysis.directory.header(id)), body);
        let inner: Vec<_> = std::mem::take(&mut analysis.nested).into_iter().map(named).collect();
        reports.push((trail.to_vec(), Ok(CheckReport::new(analysis, &policy))));
        for (name, body) in inner {
            let (location, trail) = (format!("{location}!/{name}"), [trail, &[name]].concat());
            // Archives that each hold many copies of the next multiply, so they count against the limit on entries.
            budget.admit_entries(reports.len())?;
            let checked = unpack(source, &body, trail.len(), budget).and_then(|unpacked| match unpacked {
                Some(unpacked) => self.descend(&unpacked, &location, &trail, budget, &|_| (), reports),
                None => Ok(()),
            });
            match checked {
                Err(error) if budget.is_spent() => return Err(error),
                Err(error) => reports.push((trail, Err(error))),
                Ok(()) => {}
            }
        }
        Ok(())
    }
}

/// An entry's content as a source of its own, or `None` if its data is faulty.
fn unpack(source: &Source, body: &Body, depth: usize, budget: &Budget) -> Result<Option<Source>> {
    const IN_MEMORY: u64 = 8 << 20;
    /// What opening an archive costs, in decoded bytes that would take as long.
    const OVERHEAD: u64 = 256 << 10;
    let (size, Limits { max_depth, max_nested_size, .. }) = (body.sums.uncompressed, budget.limits);
    if depth as u64 > max_depth {
        return Err(limits::exceeded(format_args!("the archive is nested {depth} deep"), max_depth, "--max-depth"));
    } else if size > max_nested_size {
        return Err(limits::exceeded(
            format_args!("the nested archive has {size} bytes"),
            max_nested_size,
            "--max-nested-size",
        ));
    }
    budget.spend(size.saturating_add(OVERHEAD))?;
    if size <= IN_MEMORY {
        return Ok(body.content(View::of(source), budget, IN_MEMORY)?.map(Source::Memory));
    }
    let cannot_unpack = Error::io("unpack it to a temporary file");
    let mut file = tempfile::tempfile().map_err(&cannot_unpack)?;
    let is_whole = body.decode(View::of(source), budget, &mut |piece| file.write_all(piece).map_err(&cannot_unpack))?;
    is_whole.then(|| Source::of_file(file)).transpose()
}
