//! Checks one archive, and those inside it.

use std::path::Path;

use super::advice::cure::Cure;
use super::advice::{Advice, Signed};
use crate::codec::Decoding;
use crate::codec::cipher::Password;
use crate::error::Result;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::view::View;
use crate::package::document::LostParts;
use crate::parallel;
use crate::pipeline::analysis::{self, Analysis};
use crate::pipeline::input::Input;
use crate::pipeline::job::{Job, Progress, Purpose};
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::Keep;
use crate::rules::kinds::Kind;
use crate::rules::kinds::claim::Claim;

use crate::read::naming;
use crate::rules::policy::{Choice, Profiles, Selection, Selector};
use crate::rules::{Rule, Severity};
use crate::transform::{Transforms, nested};

/// Which rules apply, and how deeply an archive is read. The default is that of `zipfix check`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Profile names, as `--profile` takes them. None at all means `auto`.
    pub profiles: Vec<String>,
    /// Only these rules, by id or as `family/*`. None at all means the default rules.
    pub select: Vec<String>,
    /// These rules too, by id. They are on whatever the profiles, and their fixes are applied even to notes.
    pub extend_select: Vec<String>,
    /// Not these rules, by id or as `family/*`.
    pub ignore: Vec<String>,
    /// Do not decode the entries' data, except where their headers disagree.
    pub headers_only: bool,
    /// With it, encrypted entries are verified too.
    pub password: Option<Password>,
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
    pub(crate) kind: &'static Kind,
    pub(crate) findings: Findings,
    /// What to do next. That on a nested archive is part of the advice on its file.
    pub(crate) advice: Advice,
}

impl CheckReport {
    pub(super) fn new(analysis: Analysis) -> Self {
        let signed = Signed { bytes: analysis.signature.is_some(), fixed_entry: analysis.altered_signed().is_some() };
        let mut advice = Advice::of(&analysis.log, analysis.policy.least_failing(), signed);
        if analysis.kind.document_format().is_some() && analysis.policy.is_on(Rule::DocumentMissingPart) {
            advice.cure.iter_mut().for_each(Cure::aim_at_document);
        }
        let findings = Findings::new(analysis.log, &analysis.directory, &analysis.policy);
        Self {
            entries: analysis.directory.len() as u64,
            unverified_entries: analysis.unverified,
            kind: analysis.kind,
            findings,
            advice,
        }
    }

    /// What kind of archive it is, as people call it: `Word document`, or `ZIP archive` if it is no special one.
    pub fn kind(&self) -> &'static str {
        self.kind.title
    }

    /// Every finding, in an order that depends on the archive alone.
    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        self.findings.iter()
    }

    /// How many findings have this severity.
    pub fn count(&self, severity: Severity) -> u64 {
        self.findings.log.count(|class| class.severity == severity)
    }

    /// Whether there is neither an error nor a warning, so that `zipfix check` would exit 0.
    pub fn passes(&self) -> bool {
        !self.reaches(Severity::Warning)
    }

    pub(crate) fn reaches(&self, least: Severity) -> bool {
        self.findings.log.count(|class| class.severity >= least) > 0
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
    let report = Source::open(path).and_then(|source| checker.check(&source, &name, &|_| ()));
    report.map_err(|error| error.about(path))
}

/// Does what [`check`] does for an archive in memory, without touching a file or starting a thread. `name` is the
/// archive's file name, whose extension may choose a profile.
///
/// # Errors
///
/// When an option is invalid, or a limit is passed.
pub fn check_bytes(name: &str, archive: impl Into<Vec<u8>>, options: &CheckOptions) -> Result<CheckReport> {
    let checker = Checker { storage: Storage::Memory, ..Checker::new(options)? };
    parallel::on_this_thread(|| checker.check(&Source::of_bytes(archive.into()), name, &|_| ()))
}

/// Options that are known to be valid, ready for any number of archives.
#[derive(Debug, Default)]
pub(crate) struct Checker {
    pub(crate) choice: Choice,
    pub(crate) verify: bool,
    pub(crate) password: Option<Password>,
    pub(crate) limits: Limits,
    pub(crate) storage: Storage,
    pub(crate) keep: Keep,
    /// None for `check`, which only shares its way with the rewrites.
    pub(crate) transforms: Transforms,
}

/// The outcome for an archive, named by the entries that lead to it from the outermost one.
pub(crate) type Nested = (Vec<String>, Result<CheckReport>);

impl Checker {
    pub(crate) fn new(options: &CheckOptions) -> Result<Self> {
        let flags =
            Selection { select: Selector::parse_all(&options.select)?, ignore: Selector::parse_all(&options.ignore)? };
        let added = options.extend_select.iter().map(|id| Rule::with_id(&id.trim().to_ascii_lowercase()));
        let choice = Choice {
            profiles: Profiles::parse(&options.profiles)?,
            flags,
            added: added.collect::<Result<_>>()?,
            ..Choice::default()
        };
        Ok(Self {
            choice,
            verify: !options.headers_only,
            password: options.password.clone(),
            limits: options.limits,
            ..Self::default()
        })
    }

    /// `names` are the archive's file names, and `location` its path as the globs of the settings see it.
    pub(super) fn job<'a>(&'a self, names: &[&'a str], location: &'a str, progress: Progress<'a>) -> Job<'a> {
        let Self { verify, limits, storage, keep, .. } = *self;
        let transforms = &self.transforms;
        Job {
            choice: &self.choice,
            location,
            name: names.first().unwrap_or(&location),
            named: Kind::named(names),
            transforms,
            password: self.password.as_ref(),
            limits,
            storage,
            progress,
            keep,
            verify,
            unsafe_fixes: false,
            break_signature: false,
            repairs: false,
            saves_partial: false,
            lost_parts: LostParts::NONE,
            records_dropped: false,
            is_later_round: false,
            is_copy_of_verified: false,
            is_inner: false,
            nesting: None,
        }
    }

    /// `location` is the archive's path as the globs of the settings see it.
    pub(crate) fn check(&self, source: &Source, location: &str, progress: Progress) -> Result<CheckReport> {
        let job = self.job(&[location], location, progress);
        let budget = job.budget();
        let analysis = analysis::analyze(&Input::read(source, &budget)?, &job, &budget, Purpose::Check)?;
        Ok(CheckReport::new(analysis))
    }

    /// The archive and every archive inside it, outermost first.
    pub(crate) fn check_nested(&self, source: &Source, location: &str, progress: Progress) -> Vec<Nested> {
        let mut reports = Vec::new();
        if let Err(error) =
            self.descend(source, location, &[], &Budget::new(self.limits, self.storage), progress, &mut reports)
        {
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
        let job = Job { is_inner: !trail.is_empty(), ..self.job(&[location], location, progress) };
        let input = Input::read(source, budget)?;
        let mut analysis = analysis::analyze(&input, &job, budget, Purpose::CheckNested)?;
        let source = &input.into_source();
        let named = |(id, body)| (naming::display_name(&analysis.directory.header(id)), body);
        let inner: Vec<_> = std::mem::take(&mut analysis.nested).into_iter().map(named).collect();
        let has_digests = || analysis.directory.find(|name| analysis.kind.fixes_content_of_others(name)).is_some();
        let is_sealed =
            analysis.has_signed_members || analysis.signature.is_some() || !inner.is_empty() && has_digests();
        let own = reports.len();
        reports.push((trail.to_vec(), Ok(CheckReport::new(analysis))));
        for (name, body) in inner {
            let claim = Claim::of(&name);
            let (location, trail) = (format!("{location}!/{name}"), [trail, std::slice::from_ref(&name)].concat());
            // Archives that each hold many copies of the next multiply, so they count against the limit on entries.
            let first = reports.len();
            budget.admit_entries(first)?;
            let checked = nested::unpack(View::of(source), &body, trail.len(), Decoding::new(budget, job.password))
                .and_then(|unpacked| match unpacked {
                    Some(unpacked)
                        if let Some(claim) = claim
                            && claim.is_namesake(&unpacked)? =>
                    {
                        Ok(())
                    }
                    Some(unpacked) => nested::descend(trail.len(), || {
                        self.descend(&unpacked, &location, &trail, budget, &|_| (), reports)
                    }),
                    None => Ok(()),
                });
            match checked {
                Err(error) if budget.is_spent() => return Err(error),
                Err(error) => reports.push((trail, Err(error))),
                Ok(()) => {}
            }
            if let Ok([(_, Ok(outer)), (_, Ok(inner))]) = reports.get_disjoint_mut([own, first]) {
                let is_reachable = !is_sealed && nested::obstacle(&body).is_none();
                outer.advice.add_inner(std::mem::take(&mut inner.advice), &name, is_reachable);
            }
        }
        Ok(())
    }
}
