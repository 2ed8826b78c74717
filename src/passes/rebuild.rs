//! The plan for `repair`: two agreeing headers for each entry that is saved, from whichever of its own survive.

use super::alignment::{self, Placement};
use super::analysis::Fingerprint;
use super::draft::Draft;
use super::patch::{BodyPatch, HeaderPatch, Patch, PatchBatch};
use super::plan::Plan;
use super::signatures::{self, Seal};
use crate::error::Result;
use crate::format::blocks::zip64::{self, Slots, Values};
use crate::format::blocks::{self, Place, Role, Twin, unicode, unix};
use crate::format::descriptor::Sums;
use crate::format::header::{Fields, Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::{Flags, Mode};
use crate::read::body::{Body, Verdict};
use crate::read::directory::Directory;
use crate::read::entry::Entry;
use crate::read::salvage::Wear;
use crate::rules::policy::Policy;

#[derive(Debug, Default)]
pub(crate) struct Rebuild {
    pub(crate) directory: Directory,
    pub(crate) homes: Vec<Offset>,
    pub(crate) file_order: Vec<EntryId>,
    pub(crate) plan: Plan,
    pub(crate) fingerprint: Fingerprint,
    patches: Vec<PatchBatch>,
    placements: Vec<Placement>,
}

impl Rebuild {
    /// Adds an entry, of which at least one header survives. Returns the signature that it held, which is left out.
    pub(crate) fn add<'a>(
        &mut self,
        local: Option<Header<'a>>,
        central: Option<Header<'a>>,
        body: &Body,
    ) -> Result<Option<Seal>> {
        const BATCH: usize = 4096;
        let is_listed = central.is_some();
        let entry = match (local, central) {
            (Some(local), Some(central)) => Entry { local, central },
            (Some(local), None) => Entry { central: counterpart(&local), local },
            (None, Some(central)) => Entry { local: counterpart(&central), central },
            (None, None) => return Ok(None),
        };
        let mut draft = Draft::new(EntryId(self.directory.len() as u32), entry, body.clone());
        // A signature may be known by its name, so that is settled first.
        agree(&mut draft, is_listed);
        let seal = signatures::in_entry(&draft.entry);
        signatures::unseal(&mut draft);
        if draft.dropped {
            return Ok(seal);
        }
        draft.alignment = blocks::alignment::stated(&draft.entry.local.extra).map(|(_, stated)| stated);
        self.placements.extend(Placement::of(&draft));
        self.fingerprint.add(Fingerprint::of(&draft.body));

        let (mut local_extra, mut central_extra, mut inserted) = (Vec::new(), Vec::new(), Vec::new());
        draft.body.descriptor.iter().for_each(|descriptor| descriptor.write(&mut inserted));
        let central = HeaderPatch::between(None, &draft.entry.central, &mut central_extra)?;
        let comment = &draft.entry.central.comment;
        let id = self.directory.push(&central.apply(RawHeader { comment, ..RawHeader::empty(Side::Central) }));
        let local = HeaderPatch::between(None, &draft.entry.local, &mut local_extra)?;
        let body = Some(BodyPatch { data: body.data, inserted: &inserted, after: Span::default() });
        if id.index().is_multiple_of(BATCH) {
            self.patches.push(PatchBatch::default());
        }
        self.patches
            .last_mut()
            .into_iter()
            .for_each(|batch| batch.push(id, &Patch { local, body, ..Patch::default() }));
        self.homes.push(draft.body.data.start);
        Ok(seal)
    }

    pub(crate) fn finish(&mut self, policy: &Policy) {
        self.patches.drain(..).for_each(|batch| self.plan.patches.add(batch, self.directory.len()));
        self.file_order = self.directory.ids().collect();
        self.file_order.sort_by_key(|id| self.homes[id.index()]);
        self.plan.alignments = alignment::to_keep(&self.placements, policy);
    }
}

/// The other header, as far as this one implies it.
fn counterpart<'a>(header: &Header<'a>) -> Header<'a> {
    let side = header.side.other();
    let Fields { version_needed, flags, method, modified, .. } = header.fields;
    let fields = Fields { version_needed, flags, method, modified, ..Fields::default() };
    let mut other = Header { side, fields, comment: Default::default(), ..header.clone() };
    other.extra.drop_tail();
    other.extra.blocks.retain_mut(|block| {
        let Some(layout) = block.layout() else { return block.id != blocks::alignment::ZEROS };
        match (block.id, side) {
            (unix::TIMESTAMP, _) => {
                let Some(times) = block.decode(header.side, unix::timestamp) else { return false };
                block.set_body(if side == Side::Local {
                    unix::Timestamp::of(times.times).body(side)
                } else {
                    times.body(side)
                });
            }
            (unix::UNIX1, Side::Central) => block.body.to_mut().truncate(unix::Unix1::TIMES_LEN),
            (unix::UNIX2, Side::Central) => block.set_body(Vec::new()),
            (unix::UNIX2 | unix::UNIX3, Side::Local) if block.body.is_empty() => return false,
            _ => {}
        }
        let has_place = layout.place == Place::Either || layout.place == Place::Only(side);
        has_place && !matches!(layout.twin, Twin::Summary(_)) && layout.role != Role::Alignment && block.id != zip64::ID
    });
    other
}

/// Makes both headers state what the data showed. In all else the central header wins.
fn agree(draft: &mut Draft, is_listed: bool) {
    let Entry { local, central } = &mut draft.entry;
    central.fields.method = draft.body.method;
    if draft.body.verdict == Verdict::Sound {
        central.fields.flags.set(Flags(Flags::ENCRYPTED.0 | Flags::STRONG_ENCRYPTION.0), false);
        // Data that verifies is a file, unless both headers call it a patch.
        central.fields.flags.set(Flags((Flags::PATCH.0 | Flags::MASKED.0) & !local.fields.flags.0), false);
    }
    // A header that a hole has reached gives way to one that it has not.
    if Wear::of(&central.name) > Wear::of(&local.name) {
        central.name = local.name.clone();
    }
    if !central.fields.modified.is_valid() && !central.fields.password_depends_on_time() {
        central.fields.modified = local.fields.modified;
    }
    if local.name != central.name {
        local.name = central.name.clone();
        local.extra.remove(unicode::PATH);
    }
    let Fields { version_needed, flags, method, modified, .. } = central.fields;
    local.fields = Fields { version_needed, flags, method, modified, ..Fields::default() };
    central.fields.offset = 0;
    central.fields.disk = 0;
    let sums = draft.body.sums;
    for header in draft.entry.headers_mut() {
        header.fields.crc = sums.crc;
        zip64::store(
            header,
            Values { uncompressed: Some(sums.uncompressed), compressed: Some(sums.compressed), ..Values::default() },
            Slots::default(),
        );
    }
    if draft.password_depends_on_time() {
        draft.body.descriptor = None;
        draft.write_descriptor();
        // With bit 3, the local header leaves its values to the descriptor.
        let keep = Slots::deferred(&draft.entry.local.fields);
        zip64::store_sums(&mut draft.entry.local, Sums::default(), keep);
    } else {
        draft.remove_descriptor();
    }
    if !is_listed {
        // The host that wrote the entry is unknown. Under any but Unix, unzip would take a UTF-8 name for a DOS one.
        let usual = if draft.is_directory() {
            Mode::DIRECTORY.with_permissions(0o755)
        } else {
            Mode::FILE.with_permissions(0o644)
        };
        draft.entry.central.fields.version_made_by = 30;
        if let Some(mode) =
            draft.mode_in_blocks().or(Some(usual).filter(|_| !draft.entry.central.name.contains(&b'\\')))
        {
            draft.set_mode(mode);
        }
    }
}
