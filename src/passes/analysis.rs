//! Runs every pass over one archive, on all cores, and gathers the findings and the plan.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::alignment::{self, Placement};
use super::chmod::Chmod;
use super::draft::Draft;
use super::judge::Judge;
use super::links::{self, Link};
use super::log::{Keep, Log};
use super::patch::{BodyPatch, HeaderPatch, Patch, PatchBatch};
use super::plan::{Frame, Plan};
use super::signatures::{self, Seal};
use super::strip::Strip;
use super::survey::Survey;
use super::{comments, containers, end_records, layout, reproducible, unreadable};
use crate::error::Result;
use crate::format::position::{EntryId, Span};
use crate::format::text::CodePage;
use crate::format::time::DosTime;
use crate::format::vocabulary::FileType;
use crate::parallel;
use crate::read::archive::{Archive, Unreadable};
use crate::read::body::{Body, Verdict};
use crate::read::directory::Directory;
use crate::read::entry::{Batch, Entry, Local};
use crate::read::limits::Budget;
use crate::read::source::{Source, View, Window};
use crate::rules::policy::Policy;
use crate::rules::{Rule, extensions};

/// The changes that flags ask for.
#[derive(Debug, Default)]
pub(crate) struct Transforms {
    pub(crate) encoding: Option<CodePage>,
    pub(crate) strip: Strip,
    pub(crate) chmod: Vec<Chmod>,
    /// The time that `--reproducible` gives every entry.
    pub(crate) time: Option<DosTime>,
}

/// Told how many more of the archive's bytes are done.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) policy: &'a Policy<'a>,
    pub(crate) transforms: &'a Transforms,
    pub(crate) budget: &'a Budget,
    pub(crate) progress: Progress<'a>,
    pub(crate) keep: Keep,
    /// Decode the entries' data.
    pub(crate) verify: bool,
    pub(crate) unsafe_fixes: bool,
    /// Keep the edits, for the writer.
    pub(crate) plan: bool,
    /// List the entries that are archives.
    pub(crate) nested: bool,
    /// Remove the signatures over the archive's bytes.
    pub(crate) unseal: bool,
    /// Remove the signature of a jar.
    pub(crate) unsign_jar: bool,
}

/// The same for two archives whose entries have the same content, in whatever order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint {
    sum: u64,
    faulty: u64,
}

impl Fingerprint {
    pub(super) fn of(body: &Body) -> Self {
        let sum = foldhash::quality::FixedState::default().hash_one((
            body.sums.crc,
            body.sums.compressed,
            body.sums.uncompressed,
        ));
        Self { sum, faulty: matches!(body.verdict, Verdict::Faulty(_)).into() }
    }

    pub(super) fn add(&mut self, other: Self) {
        *self = Self { sum: self.sum.wrapping_add(other.sum), faulty: self.faulty + other.faulty };
    }
}

#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub(crate) log: Log,
    pub(crate) directory: Arc<Directory>,
    pub(crate) unverified: u64,
    /// A fault that the archive cannot be rewritten around.
    pub(crate) damage: Option<Rule>,
    pub(crate) plan: Plan,
    pub(crate) seal: Option<Seal>,
    /// An entry that the plan renames although a jar signature covers its name.
    pub(crate) renamed_signed: Option<EntryId>,
    /// Of the entries as they are, and as the plan leaves them.
    pub(crate) found: Fingerprint,
    pub(crate) planned: Fingerprint,
    pub(crate) nested: Vec<(EntryId, Body)>,
}

pub(crate) fn analyze(source: &Source, opened: &Result<Archive, Unreadable>, request: &Request) -> Result<Analysis> {
    let analysis = match opened {
        Ok(archive) => analyze_archive(archive, request)?,
        Err(reason) => {
            let (directory, survey) = (Directory::default(), Survey::default());
            let mut judge = Judge::new(request, &directory, &survey, View::of(source));
            unreadable::report(reason, source.whole().end, &mut judge);
            Analysis { log: judge.log, damage: judge.damage, ..Analysis::default() }
        }
    };
    source.ensure_unchanged()?;
    Ok(analysis)
}

fn analyze_archive(archive: &Archive, request: &Request) -> Result<Analysis> {
    if request.verify {
        request.budget.spend(archive.decoded_size(request.budget))?;
    }
    let survey = Survey::of(archive, request);
    let mut judge = Judge::new(request, &archive.directory, &survey, View::of(archive.source));
    let mut plan = Plan {
        frame: Frame::of(archive),
        least_padding: request.policy.fixes(Rule::ReproducibleExtra),
        ..Plan::default()
    };
    let seal = signatures::check_frame(archive, &mut plan.frame, &mut judge)?;
    layout::check_frame(archive, &mut plan.frame, seal, &mut judge)?;
    end_records::check(archive, &mut plan.frame, &mut judge)?;
    comments::check_archive(archive, &mut plan.frame, seal, &mut judge);
    plan.order = reproducible::check_order(archive, &mut judge);
    containers::check_archive(archive, &mut plan.order, &mut judge);

    let mut all = Outcome { seal, ..Outcome::default() };
    for outcome in
        parallel::map(&archive.batches(), |batch| batch.span.len(), |batch| run_batch(archive, &survey, request, batch))
    {
        let mut outcome = outcome?;
        judge.log.absorb(std::mem::take(&mut outcome.log));
        plan.patches.add(std::mem::take(&mut outcome.patches), archive.directory.len());
        all.absorb(outcome);
    }
    links::check(&all.links, &mut judge);
    if let Some(seal) = all.seal.filter(|_| seal.is_none()) {
        signatures::report(seal, &mut judge);
    }
    plan.alignments = alignment::to_keep(&all.placements, request.policy);
    Ok(Analysis {
        log: judge.log,
        directory: Arc::clone(&archive.directory),
        unverified: archive.directory.len() as u64 - all.verified,
        damage: judge.damage.or(all.damage),
        plan,
        seal: all.seal,
        renamed_signed: all.renamed.filter(|_| survey.is_signed_jar),
        found: all.found,
        planned: all.planned,
        nested: all.nested,
    })
}

/// What a batch of entries yields.
#[derive(Default)]
struct Outcome {
    log: Log,
    patches: PatchBatch,
    verified: u64,
    damage: Option<Rule>,
    seal: Option<Seal>,
    renamed: Option<EntryId>,
    found: Fingerprint,
    planned: Fingerprint,
    links: Vec<Link>,
    placements: Vec<Placement>,
    nested: Vec<(EntryId, Body)>,
}

impl Outcome {
    fn absorb(&mut self, later: Self) {
        self.verified += later.verified;
        self.damage = self.damage.or(later.damage);
        self.seal = self.seal.or(later.seal);
        self.renamed = self.renamed.or(later.renamed);
        self.found.add(later.found);
        self.planned.add(later.planned);
        self.links.extend(later.links);
        self.placements.extend(later.placements);
        self.nested.extend(later.nested);
    }
}

thread_local! {
    static WINDOW: std::cell::Cell<Window> = Default::default();
}

fn run_batch(archive: &Archive, survey: &Survey, request: &Request, batch: &Batch) -> Result<Outcome> {
    let mut window = WINDOW.take();
    let view = window.load(archive.source, batch.read_ahead(request.verify))?;
    let mut judge = Judge::new(request, &archive.directory, survey, view);
    let mut outcome = Outcome::default();
    let mut scratch = Scratch::default();
    for place in batch.places.clone() {
        let id = archive.file_order[place];
        judge.entry = Some(id);
        match archive.local(view, place)? {
            Ok(local) => run_entry(id, &local, &mut judge, &mut outcome, &mut scratch)?,
            Err(reason) => layout::report_homeless(archive, id, reason, &mut judge),
        }
    }
    (request.progress)(batch.span.len());
    outcome.patches.shrink();
    (outcome.log, outcome.damage, outcome.links) = (judge.log, judge.damage, judge.links);
    WINDOW.set(window);
    Ok(outcome)
}

/// Buffers for an entry's two extra areas and its descriptor.
type Scratch = [Vec<u8>; 3];

#[inline]
fn run_entry(id: EntryId, local: &Local, judge: &mut Judge, outcome: &mut Outcome, scratch: &mut Scratch) -> Result {
    let (request, old_local, old_central) = (judge.request, local.raw(), judge.directory.raw(id));
    let entry = Entry { local: old_local.open(local.at), central: old_central.open(judge.directory.header_at(id)) };
    let body = Body::read(judge.view, &entry, local.room, request.verify, request.budget)?;
    let (old_data, old_descriptor, old_after) = (body.data.start.to(body.slack.end), body.descriptor, body.after);
    outcome.verified += u64::from(matches!(body.verdict, Verdict::Sound | Verdict::Faulty(_)));
    outcome.seal = outcome.seal.or_else(|| signatures::in_entry(&entry));
    let is_link = || entry.central.fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
    if request.nested && body.is_decodable() && !is_link() && extensions::is_archive(&judge.name_of(id)) {
        outcome.nested.push((id, body.clone()));
    }
    outcome.found.add(Fingerprint::of(&body));
    let mut draft = Draft::new(id, entry, body);
    let applied_before = judge.applied;
    super::run_on_entry(&mut draft, judge)?;
    if !request.plan {
        return Ok(());
    }
    if !draft.dropped {
        outcome.planned.add(Fingerprint::of(&draft.body));
        outcome.placements.extend(Placement::of(&draft));
    }
    if judge.applied == applied_before {
        return Ok(());
    }
    if *draft.entry.central.name != *old_central.name {
        outcome.renamed.get_or_insert(id);
    }
    let [local_extra, central_extra, inserted] = scratch;
    let (data, descriptor, after) =
        (draft.body.data.start.to(draft.body.slack.end), draft.body.descriptor, draft.body.after);
    inserted.clear();
    inserted.extend(draft.new_data.iter().flatten());
    descriptor.iter().for_each(|descriptor| descriptor.write(inserted));
    let body_changed = draft.new_data.is_some() || (data, descriptor, after) != (old_data, old_descriptor, old_after);
    let data = if draft.new_data.is_some() { Span::default() } else { data };
    let patch = Patch {
        local: HeaderPatch::between(Some(&old_local), &draft.entry.local, local_extra)?,
        central: HeaderPatch::between(Some(&old_central), &draft.entry.central, central_extra)?,
        body: body_changed.then_some(BodyPatch { data, inserted, after }),
        dropped: draft.dropped,
    };
    outcome.patches.push(id, &patch);
    Ok(())
}
