//! Runs every pass over one archive, on all cores, and gathers the findings and the plan.

use std::sync::Arc;

use super::batch::{self, BatchOutcome, Gathered, Shared};
use super::fingerprint::{Fingerprint, RawFingerprint};
use super::input::{Input, Origin};
use super::job::{Job, Purpose};
use super::triage::{self, Condition};
use super::{member_edits, passes, precedent};
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::blocks::alignment::Filler;
use crate::format::position::{EntryId, Span};
use crate::io::limits::Budget;
use crate::io::spool::Spool;
use crate::io::view::View;
use crate::lint;
use crate::lint::archive::unreadable;
use crate::lint::name::collisions::Collisions;
use crate::package::Package;
use crate::parallel;
use crate::plan::additions::NewData;
use crate::plan::computed_layout::ComputedLayout;
use crate::plan::context::{Context, Request};
use crate::plan::dropped::{self, Dropped};
use crate::plan::frame::Frame;
use crate::plan::log::Log;
use crate::plan::members::Members;
use crate::plan::special_entries::SpecialEntries;
use crate::plan::{Plan, alignment};
use crate::read::body::Body;
use crate::read::directory::Directory;
use crate::read::overview::Overview;
use crate::read::signatures::DigitalSignature;
use crate::recover::history;
use crate::rules::Rule;
use crate::rules::kinds::Kind;
use crate::rules::kinds::detect::Detection;
use crate::rules::policy::Policy;
use crate::transform::encoding::Encoding;
use crate::transform::{self, add_folders, repair, update_lists};

#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub(crate) log: Log,
    pub(crate) kind: &'static Kind,
    pub(crate) policy: Policy,
    pub(crate) directory: Arc<Directory>,
    /// How many entries were not held to their CRC.
    pub(crate) unverified: u64,
    /// A fault that the archive cannot be rewritten around.
    pub(crate) damage: Option<Rule>,
    pub(crate) condition: Condition,
    pub(crate) plan: Plan,
    /// A signature over the archive's bytes.
    pub(crate) signature: Option<DigitalSignature>,
    /// An entry that the plan renames, removes or gives other content.
    pub(crate) altered: Option<EntryId>,
    /// A signature covers the entries' names and content, as that of a jar does.
    pub(crate) has_signed_members: bool,
    /// How many members were read as the package's description.
    pub(crate) describing_members: usize,
    pub(crate) collisions: Collisions,
    /// Of the entries as they are, and as the plan leaves them.
    pub(crate) found: Fingerprint,
    pub(crate) planned: Fingerprint,
    /// Of the entries that stay, if the output can be held to that in place of being decoded.
    pub(crate) raw: Option<RawFingerprint>,
    /// The entries that are archives, if they were asked for.
    pub(crate) nested: Vec<(EntryId, Body)>,
    /// What the plan drops, if that was asked for.
    pub(crate) dropped: Vec<Dropped>,
}

impl Analysis {
    /// Of a file whose entries are not looked at.
    fn of_whole_file(cx: Context) -> Self {
        Self { log: cx.log, kind: cx.kind, damage: cx.damage, ..Self::default() }
    }
    /// An entry that the plan alters although a signature covers its name and content.
    pub(crate) fn altered_signed(&self) -> Option<EntryId> {
        self.altered.filter(|_| self.has_signed_members)
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.log.count(|class| class.applied) > 0
    }
}

pub(crate) fn analyze(input: &Input, job: &Job, budget: &Budget, purpose: Purpose) -> Result<Analysis> {
    let Input { archive, history, .. } = input;
    let (encoding, spool) = (job.transforms.encoding, Spool::new(job.storage));
    let overview = Overview::of(&archive.directory, encoding.and_then(Encoding::given));
    let detection = Detection::of(archive, job.named, budget)?;
    let detection = if job.is_piped() { detection.named_by_content() } else { detection };
    let policy = job.choice.policy(detection, job.location);
    let (kind, rewrites) = (detection.kind, matches!(purpose, Purpose::Rewrite(_)));
    let decoding = Decoding { asks_zlib: policy.asks_zlib(), ..archive.decoding(budget, job.password)? };
    if job.verify {
        budget.spend(archive.decoded_size(budget))?;
    }

    let judges_description = policy.judges_description();
    let describing = if judges_description || rewrites {
        kind.describing_members(&policy.describing_profiles(), &archive.directory)
    } else {
        Vec::new()
    };
    let package = Package::read(archive, &describing, decoding)?;
    if judges_description && job.verify {
        package.ensure_within_limits()?;
    }
    let has_own_signature = || archive.directory.find(|name| kind.keep.signatures.matches(name)).is_some();
    let special_entries = SpecialEntries::of(archive, &overview, detection.kind, &policy)?;
    let request = Request {
        policy: &policy,
        special_entries: &special_entries,
        kind,
        package: &package,
        judges_description,
        reads_content: job.verify,
        has_signed_members: overview.is_signed_jar || !kind.keep.signatures.is_empty() && has_own_signature(),
        decoding,
        keep: job.keep,
        rewrites,
        unsafe_fixes: job.unsafe_fixes,
        has_moved_bytes: history.has_moved_bytes(),
        encoding: encoding.and_then(|encoding| encoding.page_for(archive, &overview)),
        spool: &spool,
        time: job.transforms.time,
    };

    let new_context = || Context::new(&request, archive, &overview, View::of(&archive.source));
    let mut cx = new_context();
    let is_unwrapped = lint::file::check(history, job.repairs, &mut cx);
    let mut new_data = Vec::new();
    let evident_accident = history.evident_accident();
    let mut analysis = match (&evident_accident, &input.origin) {
        (Some(accident), _) => {
            lint::file::report_accident(accident, &mut cx);
            Analysis::of_whole_file(cx)
        }
        (None, Origin::Unreadable(reason)) => {
            unreadable::report(reason, &mut cx)?;
            Analysis::of_whole_file(cx)
        }
        (None, origin) => {
            if let Origin::Salvage(restorations) = origin {
                repair::report(restorations, &mut cx);
            }
            let shared = Shared {
                archive,
                overview: &overview,
                request: &request,
                job,
                purpose,
                follows_precedents: precedent::may_be_set(&request, &overview, job, purpose),
            };
            run_passes(shared, detection, &mut new_data, cx)?
        }
    };
    if evident_accident.is_none()
        && triage::has_symptoms(input, &analysis.log)?
        && let Some(accident) = history::diagnose(&archive.source, input.has_end_record())?
    {
        // The cause is told in place of its symptoms, unless its rule is ignored.
        let mut cx = new_context();
        lint::file::check(history, job.repairs, &mut cx);
        if lint::file::report_accident(&accident, &mut cx) {
            analysis.log = cx.log;
        }
        analysis.damage = cx.damage;
    }
    if request.rewrites && (analysis.has_changes() || !is_unwrapped) {
        analysis.damage = analysis.damage.or(lint::file::obstacle(history, is_unwrapped));
    }
    if job.records_dropped {
        // The offsets of an inner layer mean nothing in the file, but its bytes are dropped all the same.
        for layer in history.layers.iter().rev() {
            analysis.dropped.splice(..0, dropped::read(View::of(&layer.outer), None, layer.cut.clone())?);
        }
    }
    analysis.plan.new_data = NewData::new(spool.into_source()?, new_data);
    archive.source.ensure_unchanged()?;
    let condition = Condition::of(input, &analysis.log, analysis.damage)?;
    Ok(Analysis { policy, condition, ..analysis })
}

/// `new_data` gets the spans of the spool, which can be read only once all passes have let go of it.
fn run_passes(
    shared: Shared,
    detection: Detection,
    new_data: &mut Vec<(EntryId, Span)>,
    mut cx: Context,
) -> Result<Analysis> {
    let Shared { archive, job, purpose, .. } = shared;
    let mut plan = Plan {
        frame: Frame::of(archive),
        least_padding: cx.request.policy.fixes(Rule::ReproducibleExtra),
        filler: if cx.request.policy.fixes(Rule::ExtraPadding) { Filler::Block } else { Filler::Zeros },
        ..Plan::default()
    };
    let outer_signature = passes::before_entries(archive, detection, job, purpose, &mut plan, &mut cx)?;

    let mut all = Gathered::default();
    for outcome in parallel::map(&archive.batches(), |batch| batch.span.len(), |batch| batch::run(shared, batch)) {
        let BatchOutcome { log, patches, gathered } = outcome?;
        cx.log.absorb(log);
        plan.patches.add(patches, archive.directory.len());
        all.absorb(gathered);
    }
    passes::after_entries(&all.symlinks, all.signature.filter(|_| outer_signature.is_none()), purpose, &mut cx)?;
    // Mending waits for the next round, where the lists have taken in this round's changes.
    let mut members = Members::new(std::mem::take(&mut all.scans), job.transforms.mend && all.altered.is_none());
    passes::over_members(job, &mut members, &mut cx)?;
    if !all.changes.is_empty() {
        plan.updated_lists = update_lists::apply(&all.changes, &mut members, &mut cx)?;
    }
    if let Some(time) = job.transforms.stamp_time.filter(|_| job.minds_stamps(cx.request)) {
        transform::members::apply_to_manifest(time, &all.changes, &mut members, &mut cx)?;
    }
    plan.updated_lists.extend(members.edited.keys());
    let adds_members = !members.added.is_empty();
    member_edits::apply(members, &mut plan, &mut all, &cx)?;
    // Only once the names are settled, which after any change of them is in the next round.
    if job.transforms.add_folders && all.altered.is_none() && !adds_members {
        plan.new_entries = add_folders::plan(plan.order.as_ref().unwrap_or(&archive.file_order), &mut cx)?;
        plan.new_entries.iter().for_each(|_| all.planned.add(Fingerprint::of_empty_entry()));
    }
    let is_all_verified =
        all.verified == archive.directory.len() as u64 && job.password.is_none() && !cx.request.policy.asks_zlib();
    let is_copied = all.new_data.is_empty() && plan.new_entries.is_empty() && plan.updated_lists.is_empty();
    let has_raw = (job.is_copy_of_verified || archive.salvaged.is_some()) && is_all_verified && is_copied;
    *new_data = all.new_data;
    plan.alignments = alignment::to_keep(&all.placements, &cx);
    plan.marker = cx.request.special_entries.marker;
    if cx.request.rewrites {
        plan.computed_layout = ComputedLayout::of(archive, cx.kind)?;
        // What salvage has saved is worth more than an index that its losses have made untrue already.
        let index = cx.kind.keep.offset_index.filter(|_| archive.salvaged.is_none());
        plan.offset_index = index.and_then(|index| archive.directory.find(|name| index.matches(name)));
    }
    if job.records_dropped && archive.salvaged.is_none() {
        all.dropped.extend(dropped::read(cx.view, None, dropped::from_frame(archive, &plan.frame))?);
    }
    Ok(Analysis {
        log: cx.log,
        kind: cx.kind,
        policy: Policy::default(),
        directory: Arc::clone(&archive.directory),
        unverified: archive.directory.len() as u64 - all.verified,
        damage: cx.damage.or(all.damage),
        condition: Condition::Sound,
        plan,
        signature: outer_signature.or(all.signature),
        altered: all.altered,
        has_signed_members: cx.request.has_signed_members,
        describing_members: cx.request.package.members().len(),
        collisions: all.collisions,
        found: all.found,
        planned: all.planned,
        raw: has_raw.then_some(all.raw),
        nested: all.nested,
        dropped: all.dropped,
    })
}
