//! Runs the passes over one batch of entries, which is one core's share at a time, and turns each edited draft into a
//! patch.

use std::borrow::Cow;
use std::cell::Cell;

use super::fingerprint::{Fingerprint, RawFingerprint};
use super::job::{Job, Purpose};
use super::passes::EntryPasses;
use super::precedent::{ExtraStarts, Ordinary, Precedent, SharedFields};
use crate::codec;
use crate::error::Result;
use crate::format::descriptor::Descriptor;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::{FileType, Method};
use crate::io::view::Window;
use crate::lint::archive::placement;
use crate::lint::data;
use crate::lint::name::collisions::Collisions;
use crate::lint::name::path::Paths;
use crate::lint::name::symlinks::Link;
use crate::package::change::{Change, Changes, NewContent};
use crate::package::scan::Scanned;
use crate::plan::alignment::Placement;
use crate::plan::context::{Context, Request};
use crate::plan::draft::Draft;
use crate::plan::dropped::{self, Dropped};
use crate::plan::log::{Keep, Log};
use crate::plan::patch::{BodyPatch, HeaderPatch, Patch, PatchBatch, PatchPlace};
use crate::read::archive::Archive;
use crate::read::body::{Body, Verdict};
use crate::read::entry::{Entry, Local};
use crate::read::examine::{self, Depth};
use crate::read::locals::Batch;
use crate::read::naming;
use crate::read::overview::Overview;
use crate::read::signatures::{self, DigitalSignature};
use crate::rules::Rule;
use crate::rules::kinds::claim::Claim;

/// What entries yield besides findings and patches.
#[derive(Default)]
pub(super) struct Gathered {
    pub(super) verified: u64,
    pub(super) damage: Option<Rule>,
    pub(super) signature: Option<DigitalSignature>,
    /// The first entry that gets another name or other content, or that goes and leaves no duplicate.
    pub(super) altered: Option<EntryId>,
    /// All such entries by their old names, if the package has a list that is kept true.
    pub(super) changes: Changes,
    pub(super) scans: Vec<(EntryId, Scanned)>,
    pub(super) collisions: Collisions,
    pub(super) new_data: Vec<(EntryId, Span)>,
    /// Of the entries as they are, and as the plan leaves them.
    pub(super) found: Fingerprint,
    pub(super) planned: Fingerprint,
    /// Of the entries that stay, where their data is not decoded because salvage has done that.
    pub(super) raw: RawFingerprint,
    pub(super) symlinks: Vec<Link>,
    pub(super) placements: Vec<Placement>,
    pub(super) nested: Vec<(EntryId, Body)>,
    pub(super) dropped: Vec<Dropped>,
}

impl Gathered {
    pub(super) fn absorb(&mut self, later: Self) {
        self.verified += later.verified;
        self.damage = self.damage.or(later.damage);
        self.signature = self.signature.or(later.signature);
        self.altered = self.altered.or(later.altered);
        self.changes.extend(later.changes);
        self.scans.extend(later.scans);
        self.collisions.absorb(later.collisions);
        self.new_data.extend(later.new_data);
        self.found.add(later.found);
        self.planned.add(later.planned);
        self.raw.add(later.raw);
        self.symlinks.extend(later.symlinks);
        self.placements.extend(later.placements);
        self.nested.extend(later.nested);
        self.dropped.extend(later.dropped);
    }
}

pub(super) struct BatchOutcome {
    pub(super) log: Log,
    pub(super) patches: PatchBatch,
    pub(super) gathered: Gathered,
}

/// What all batches of one analysis share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub(super) archive: &'a Archive,
    pub(super) overview: &'a Overview,
    pub(super) request: &'a Request<'a>,
    pub(super) job: &'a Job<'a>,
    pub(super) purpose: Purpose,
    /// See [`precedent`](super::precedent).
    pub(super) follows_precedents: bool,
}

impl Shared<'_> {
    #[inline]
    fn was_verified(&self, id: EntryId) -> bool {
        self.job.is_copy_of_verified
            || self.archive.salvaged.as_ref().is_some_and(|salvaged| salvaged.is_verified[id.index()])
    }
}

thread_local! {
    static WINDOW: Cell<Window> = Cell::default();
}

pub(super) fn run(shared: Shared, batch: &Batch) -> Result<BatchOutcome> {
    let Shared { archive, overview, request, job, purpose, follows_precedents } = shared;
    // Salvage has decoded every entry that it saved.
    let is_decoded_already = archive.salvaged.is_some() || job.is_copy_of_verified;
    let verify = job.verify && !is_decoded_already;
    let mut window = WINDOW.take();
    let view = window.load(&archive.source, batch.read_ahead(verify || is_decoded_already))?;
    let passes = EntryPasses {
        job,
        signature_removal: purpose.signature_removal(),
        paths: Paths::new(request.policy),
        collisions: Collisions::default(),
    };
    let mut worker = Worker {
        shared,
        depth: if verify { Depth::Data } else { Depth::Headers },
        is_decoded_already,
        cx: Context::new(request, archive, overview, view),
        passes,
        patches: PatchBatch::default(),
        gathered: Gathered::default(),
        buffers: Buffers::default(),
    };
    let mut run = None;
    for place in batch.places.clone() {
        let id = archive.file_order[place];
        worker.cx.entry = Some(id);
        match archive.local(view, place)? {
            Ok(Local { at, bytes: Cow::Borrowed(bytes), after_header }) if follows_precedents => {
                worker.run_by_precedent(id, at, bytes, after_header, &mut run)?
            }
            Ok(local) => drop(worker.run_entry(id, &local)?),
            Err(reason) => placement::report_no_own_header(archive, id, reason, &mut worker.cx),
        }
    }
    (job.progress)(batch.span.len());

    let Worker {
        cx: Context { log, damage, .. },
        passes: EntryPasses { paths, collisions, .. },
        mut patches,
        gathered,
        ..
    } = worker;
    patches.shrink();
    WINDOW.set(window);
    Ok(BatchOutcome { log, patches, gathered: Gathered { damage, symlinks: paths.symlinks, collisions, ..gathered } })
}

struct Worker<'a> {
    shared: Shared<'a>,
    depth: Depth,
    is_decoded_already: bool,
    cx: Context<'a>,
    passes: EntryPasses<'a>,
    patches: PatchBatch,
    gathered: Gathered,
    buffers: Buffers,
}

/// In these, the parts of one patch after another are laid out.
#[derive(Default)]
struct Buffers {
    local_extra: Vec<u8>,
    central_extra: Vec<u8>,
    inserted: Vec<u8>,
}

/// What follows a local header, as far as a patch has to know whether it changed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct BodyParts {
    data: Span,
    descriptor: Option<Descriptor>,
    after: Span,
}

impl BodyParts {
    #[inline]
    fn of(body: &Body) -> Self {
        Self { data: body.data.start.to(body.slack.end), descriptor: body.descriptor, after: body.after }
    }
}

/// Like entries, one after the other.
struct Run<'a> {
    shared_fields: SharedFields<'a>,
    standing: Standing,
}

enum Standing {
    /// Most runs have one entry, so it takes a second one to set a precedent.
    Begun,
    Settled(Precedent),
    /// Each entry must go through the passes.
    Unlike,
}

impl<'a> Worker<'a> {
    #[inline(always)]
    fn run_by_precedent(
        &mut self,
        id: EntryId,
        at: Offset,
        bytes: &'a [u8],
        after_header: Span,
        run: &mut Option<Run<'a>>,
    ) -> Result {
        let (directory, local) = (&*self.shared.archive.directory, Local { at, bytes: bytes.into(), after_header });
        let (raw, central) =
            (RawHeader::parse(bytes, Side::Local).unwrap_or(RawHeader::empty(Side::Local)), directory.raw(id));
        let Some(entry) = Ordinary::of(&raw, &central, after_header, self.cx.view)? else {
            return self.run_entry(id, &local).map(drop);
        };
        let starts = ExtraStarts {
            local: at + (Side::Local.fixed_len() + raw.name.len()) as u64,
            central: directory.header_at(id) + (Side::Central.fixed_len() + central.name.len()) as u64,
        };
        match run.as_mut().filter(|run| run.shared_fields == entry.shared_fields).map(|run| &mut run.standing) {
            Some(Standing::Settled(precedent)) if self.accept_data(id, &entry)? => {
                precedent.repeat_findings(id, starts, &mut self.cx.log);
                if let Some(patch) = precedent.patch {
                    self.patches.share(id, patch);
                }
                return Ok(());
            }
            Some(standing @ Standing::Begun) => {
                *standing = self
                    .set_precedent(id, &local, starts)?
                    .filter(|_| entry.shared_fields.may_set_precedent())
                    .map_or(Standing::Unlike, Standing::Settled);
                return Ok(());
            }
            Some(_) => {}
            None => *run = Some(Run { shared_fields: entry.shared_fields, standing: Standing::Begun }),
        }
        self.run_entry(id, &local).map(drop)
    }

    /// Counts an ordinary entry as the passes would, unless its data is faulty.
    #[inline(always)]
    fn accept_data(&mut self, id: EntryId, entry: &Ordinary) -> Result<bool> {
        let request = self.shared.request;
        let is_verified = match self.depth {
            Depth::Data
                if codec::confirms(
                    self.cx.view,
                    Method::DEFLATE,
                    entry.data,
                    entry.crc_and_sizes,
                    request.decoding,
                )? =>
            {
                true
            }
            Depth::Data => return Ok(false),
            Depth::Headers => self.shared.was_verified(id),
        };
        let content = Fingerprint::of_crc_and_sizes(entry.crc_and_sizes);
        self.gathered.verified += u64::from(is_verified);
        self.gathered.found.add(content);
        if request.rewrites {
            self.gathered.planned.add(content);
        }
        if self.is_decoded_already {
            self.gathered.raw.add(RawFingerprint::of(self.cx.view, entry.data, entry.crc_and_sizes.crc)?);
        }
        Ok(true)
    }

    /// Runs the passes over the entry with a log of its own, to see what they make of it.
    #[cold]
    fn set_precedent(&mut self, id: EntryId, local: &Local, starts: ExtraStarts) -> Result<Option<Precedent>> {
        let earlier = std::mem::replace(&mut self.cx.log, Log::new(Keep::ALL));
        let patch = self.run_entry(id, local)?;
        let own = std::mem::replace(&mut self.cx.log, earlier);
        // The bytes that are dropped are listed for each entry.
        let can_share = |patch| self.patches.changes_only_blocks(patch) && !self.shared.job.records_dropped;
        let precedent = Precedent::new(&own, starts, patch).filter(|_| patch.is_none_or(can_share));
        self.cx.log.absorb(own);
        Ok(precedent)
    }

    /// Works out the entry's data, and decodes it once for its CRC and for whatever the passes want to learn of it.
    #[inline(always)]
    fn examine(&self, id: EntryId, entry: &Entry, after_header: Span) -> Result<(Body, Option<Scanned>)> {
        if self.passes.scan_for(id, &self.cx).is_idle() && self.shared.request.package.member(id).is_none() {
            let depth = if data::has_no_crc(entry, self.cx.kind) { Depth::Headers } else { self.depth };
            let body = examine::body(self.cx.view, entry, after_header, depth, self.shared.request.decoding)?;
            return Ok((body, None));
        }
        self.examine_and_scan(id, entry, after_header)
    }

    fn examine_and_scan(&self, id: EntryId, entry: &Entry, after_header: Span) -> Result<(Body, Option<Scanned>)> {
        let (view, request) = (self.cx.view, self.shared.request);
        let examine = |depth| examine::body(view, entry, after_header, depth, request.decoding);
        let (mut scan, stated) = (self.passes.scan_for(id, &self.cx), examine(Depth::Headers)?);
        let is_wanted = !scan.is_idle();
        let is_sound = match request.package.member(id) {
            _ if !request.reads_content => false,
            Some(member) => {
                scan.take(&member.content);
                member.is_verified
            }
            None => stated.verify_into(view, request.decoding, &mut |chunk| scan.consume(chunk))?,
        };
        if is_sound {
            return Ok((Body { verdict: Verdict::Sound, ..stated }, is_wanted.then(|| scan.finish())));
        }
        // The records disagree, or the data is encrypted or faulty. That is rare enough to be decoded again.
        let (body, scan) = (examine(self.depth)?, self.passes.scan_for(id, &self.cx));
        let scanned = if is_wanted { scan.over_body(&body, view, request.decoding)? } else { None };
        Ok((body, scanned))
    }

    /// Returns the entry's patch, if it gets one.
    fn run_entry(&mut self, id: EntryId, local: &Local) -> Result<Option<PatchPlace>> {
        let Shared { archive, request, purpose, .. } = self.shared;
        let (old_local, old_central) = (local.raw(), archive.directory.raw(id));
        let entry =
            Entry { local: old_local.open(local.at), central: old_central.open(archive.directory.header_at(id)) };
        let (mut body, scanned) = self.examine(id, &entry, local.after_header)?;
        if body.verdict == Verdict::Skipped && !data::has_no_crc(&entry, request.kind) && self.shared.was_verified(id) {
            body.verdict = Verdict::Sound;
        }

        let gathered = &mut self.gathered;
        gathered.verified += u64::from(body.is_verified());
        gathered.signature = gathered.signature.or_else(|| signatures::in_entry(&entry));
        gathered.found.add(Fingerprint::of(&body));
        let is_link = || entry.central.fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
        if purpose == Purpose::CheckNested
            && body.is_decodable()
            && !is_link()
            && Claim::of(&self.cx.name_of(id)).is_some()
        {
            gathered.nested.push((id, body.clone()));
        }

        let (old_body, applied_before) = (BodyParts::of(&body), self.cx.applied);
        let was_stored = body.method == Method::STORED;
        let mut draft = Draft { scanned, ..Draft::new(id, entry, body) };
        self.passes.run(&mut draft, &mut self.cx)?;
        // An edit counts only if it was reported, so no byte can change in silence.
        let is_edited = self.cx.applied > applied_before;
        if is_edited && (draft.is_altered || *draft.entry.central.name != *old_central.name) {
            gathered.altered.get_or_insert(id);
            if request.rewrites && request.package.has_updated_list {
                gathered.changes.insert(self.cx.name_of(id), change_of(&draft));
            }
        }
        gathered.scans.extend(draft.scanned.take().map(|scanned| (id, scanned)));
        if !request.rewrites {
            return Ok(None);
        }
        if !draft.dropped {
            gathered.planned.add(Fingerprint::of(&draft.body));
            if self.is_decoded_already && draft.new_data.is_none() {
                gathered.raw.add(RawFingerprint::of(self.cx.view, draft.body.data, draft.body.crc_and_sizes.crc)?);
            }
            // Where an entry lay while it was compressed says nothing of how the archive is aligned.
            gathered.placements.extend(Placement::of(&draft).filter(|_| was_stored || draft.alignment.is_some()));
            gathered.new_data.extend(draft.new_data.iter().flatten().map(|&span| (id, span)));
        }
        if !is_edited {
            return Ok(None);
        }
        if self.shared.job.records_dropped && archive.salvaged.is_none() {
            self.record_dropped(local, old_body, &draft)?;
        }
        self.push_patch(&old_local, &old_central, old_body, &draft).map(Some)
    }

    #[inline]
    fn push_patch(
        &mut self,
        old_local: &RawHeader,
        old_central: &RawHeader,
        old_body: BodyParts,
        draft: &Draft,
    ) -> Result<PatchPlace> {
        let Buffers { local_extra, central_extra, inserted } = &mut self.buffers;
        let body = BodyParts::of(&draft.body);
        inserted.clear();

        if let Some(descriptor) = body.descriptor {
            descriptor.write(inserted);
        }
        let data = if draft.new_data.is_some() { Span::default() } else { body.data };
        let patch = Patch {
            local: HeaderPatch::between(old_local, &draft.entry.local, local_extra)?,
            central: HeaderPatch::between(old_central, &draft.entry.central, central_extra)?,
            body: (draft.new_data.is_some() || body != old_body).then_some(BodyPatch {
                data,
                inserted,
                after: body.after,
            }),
            dropped: draft.dropped,
        };
        Ok(self.patches.push(draft.id, &patch))
    }

    #[cold]
    fn record_dropped(&mut self, local: &Local, old_body: BodyParts, draft: &Draft) -> Result {
        let (new, body) = ((!draft.dropped).then_some(&draft.entry), BodyParts::of(&draft.body));
        let mut spans = dropped::from_header(&local.header(), new.map(|entry| &entry.local));
        spans.push(body.data.end.to(old_body.data.end));
        if draft.dropped || body.after != old_body.after {
            spans.push(old_body.after);
        }
        spans.extend(dropped::from_header(
            &self.shared.archive.directory.header(draft.id),
            new.map(|entry| &entry.central),
        ));
        self.gathered.dropped.extend(dropped::read(self.cx.view, Some(&self.cx.name_of(draft.id)), spans)?);
        Ok(())
    }
}

/// For a draft that goes, or gets another name or other content.
fn change_of(draft: &Draft) -> Change {
    if draft.dropped {
        return Change::Removed;
    }
    let new_content =
        draft.new_content.clone().map(|new| NewContent { old: draft.scanned.clone().unwrap_or_default(), new });
    Change::Kept { new_name: naming::display_name(&draft.entry.central), new_content }
}
