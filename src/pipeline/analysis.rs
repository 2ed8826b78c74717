//! Runs every pass over one archive, on all cores, and gathers the findings and the plan.

use std::sync::Arc;

use super::batch::{self, BatchOutcome, Gathered, Shared};
use super::fingerprint::Fingerprint;
use super::input::Input;
use super::job::{Job, Purpose};
use super::passes;
use crate::error::Result;
use crate::format::position::EntryId;
use crate::io::limits::Budget;
use crate::io::view::View;
use crate::lint::archive::unreadable;
use crate::parallel;
use crate::plan::context::{Context, Request};
use crate::plan::dropped::{self, Dropped};
use crate::plan::frame::Frame;
use crate::plan::log::Log;
use crate::plan::{Plan, alignment};
use crate::read::body::Body;
use crate::read::directory::Directory;
use crate::read::overview::Overview;
use crate::read::signatures::DigitalSignature;
use crate::rules::Rule;
use crate::transform::repair;

#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub(crate) log: Log,
    pub(crate) directory: Arc<Directory>,
    /// How many entries were not held to their CRC.
    pub(crate) unverified: u64,
    /// A fault that the archive cannot be rewritten around.
    pub(crate) damage: Option<Rule>,
    pub(crate) plan: Plan,
    /// A signature over the archive's bytes.
    pub(crate) signature: Option<DigitalSignature>,
    /// An entry that the plan renames although a jar signature covers its name.
    pub(crate) renamed_signed: Option<EntryId>,
    /// Of the entries as they are, and as the plan leaves them.
    pub(crate) found: Fingerprint,
    pub(crate) planned: Fingerprint,
    /// The entries that are archives, if they were asked for.
    pub(crate) nested: Vec<(EntryId, Body)>,
    /// What the plan drops, if that was asked for.
    pub(crate) dropped: Vec<Dropped>,
}

impl Analysis {
    pub(crate) fn has_changes(&self) -> bool {
        self.log.count(|class| class.applied) > 0
    }
}

pub(crate) fn analyze(input: &Input, job: &Job, budget: &Budget, purpose: Purpose) -> Result<Analysis> {
    let archive = &input.archive;
    let request = Request {
        policy: job.policy,
        decoding: archive.decoding(budget, job.password)?,
        keep: job.keep,
        rewrites: matches!(purpose, Purpose::Rewrite(_)),
        unsafe_fixes: job.unsafe_fixes,
        encoding: job.transforms.encoding,
        time: job.transforms.time,
    };
    if job.verify {
        budget.spend(archive.decoded_size(budget))?;
    }
    let overview = Overview::of(&archive.directory, request.encoding);
    let mut cx = Context::new(&request, archive, &overview, View::of(&archive.source));
    let analysis = match &input.unreadable {
        Some(reason) => {
            unreadable::report(reason, &mut cx)?;
            Analysis { log: cx.log, damage: cx.damage, ..Analysis::default() }
        }
        None => {
            repair::report(&input.restorations, &mut cx);
            run_passes(Shared { archive, overview: &overview, request: &request, job, purpose }, cx)?
        }
    };
    archive.source.ensure_unchanged()?;
    Ok(analysis)
}

fn run_passes(shared: Shared, mut cx: Context) -> Result<Analysis> {
    let Shared { archive, overview, job, purpose, .. } = shared;
    let mut plan =
        Plan { frame: Frame::of(archive), least_padding: job.policy.fixes(Rule::ReproducibleExtra), ..Plan::default() };
    let outer_signature = passes::before_entries(archive, purpose, &mut plan, &mut cx)?;

    let mut all = Gathered::default();
    for outcome in parallel::map(&archive.batches(), |batch| batch.span.len(), |batch| batch::run(shared, batch)) {
        let BatchOutcome { log, patches, gathered } = outcome?;
        cx.log.absorb(log);
        plan.patches.add(patches, archive.directory.len());
        all.absorb(gathered);
    }
    passes::after_entries(&all.symlinks, all.signature.filter(|_| outer_signature.is_none()), purpose, &mut cx);
    plan.alignments = alignment::to_keep(&all.placements, job.policy);
    if job.records_dropped && archive.salvaged.is_none() {
        all.dropped.extend(dropped::read(cx.view, None, dropped::from_frame(archive, &plan.frame))?);
    }
    Ok(Analysis {
        log: cx.log,
        directory: Arc::clone(&archive.directory),
        unverified: archive.directory.len() as u64 - all.verified,
        damage: cx.damage.or(all.damage),
        plan,
        signature: outer_signature.or(all.signature),
        renamed_signed: all.renamed.filter(|_| overview.is_signed_jar),
        found: all.found,
        planned: all.planned,
        nested: all.nested,
        dropped: all.dropped,
    })
}
