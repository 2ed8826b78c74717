//! The one ordered list of passes: those over the whole archive, then those over each entry, then those that need all
//! entries.
//!
//! A pass sees the edits of the passes before it, so one fault is reported once and not again in its echoes. Where a
//! pass relies on an earlier one, the comment says how. The lists are plain calls rather than a table, because they run
//! a million times and the compiler can then inline each pass's first test.

use super::job::{Job, Purpose};
use crate::error::Result;
use crate::format::blocks::Role;
use crate::format::position::EntryId;
use crate::lint;
use crate::lint::document::Survey;
use crate::lint::name::collisions::Collisions;
use crate::lint::name::path::Paths;
use crate::lint::name::symlinks::Link;
use crate::package::scan::Scan;
use crate::plan::Plan;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::members::Members;
use crate::plan::removal;
use crate::read::archive::Archive;
use crate::read::signatures::DigitalSignature;
use crate::rules::kinds::detect::Detection;
use crate::transform;
use crate::transform::break_signature::SignatureRemoval;

/// Returns the archive's signature, if it has one outside its entries.
pub(super) fn before_entries(
    archive: &Archive,
    detection: Detection,
    job: &Job,
    purpose: Purpose,
    plan: &mut Plan,
    cx: &mut Context,
) -> Result<Option<DigitalSignature>> {
    if !job.is_later_round {
        transform::rename::ensure_each_matches(&job.transforms.rename, cx)?;
    }
    let (frame, signatures) = (&mut plan.frame, archive.signatures()?);
    let signature = signatures.first().map(|&(signature, _)| signature);

    // Ahead of the signatures, since the head of a Chrome extension is one.
    lint::kind::check(detection, frame, cx);
    // Early, so that the bytes of a signature that goes are not reported as a prefix or as trailing data too.
    if purpose.signature_removal().of_bytes {
        transform::break_signature::remove_from_frame(archive, &signatures, frame, cx);
    } else if let Some(signature) = signature {
        lint::archive::whole::report_signed(signature, cx);
    }
    lint::archive::gaps::check_frame(archive, frame, signature, cx)?;
    // After the prefix is settled, since ZipFile refuses padding only where the offsets count it.
    lint::jar::check_padding(frame, cx)?;
    lint::archive::end_record::check(archive, frame, cx);
    lint::zip64::end_records::check(archive, frame, cx)?;
    // After the Zip64 records have lost any extensible data, for which they would have to stay.
    lint::reproducible::check_end_records(archive, frame, cx);
    lint::comment::check_archive(archive, frame, cx);
    // The comment of a signed archive may be the signature, which is no text.
    if signature.is_none() {
        transform::encoding::convert_archive_comment(archive, frame, cx);
    }

    plan.order = lint::reproducible::check_order(archive, cx);
    lint::archive::whole::check(archive, cx);
    // Before the passes that miss a kind's members, since it may have the better cure for that.
    lint::archive::zipped_twice::check(cx)?;
    lint::kind::check_required_members(cx);
    lint::usdz::check_archive(archive, cx);
    // These two move entries to the front of the order as it stands, so they come after the sorting.
    lint::mimetype::check_order(archive, &mut plan.order, cx);
    lint::jar::check_order(archive, &mut plan.order, cx);
    lint::jar::check_folders(archive, cx);
    Ok(signature)
}

/// What the passes over entries are given, and what they keep from one entry of a batch to the next.
pub(super) struct EntryPasses<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) signature_removal: SignatureRemoval,
    pub(super) paths: Paths,
    pub(super) collisions: Collisions,
}

impl EntryPasses<'_> {
    /// What the passes want to learn of the entry's content. They find the result in the draft, or in [`Members`].
    #[inline]
    pub(super) fn scan_for(&self, id: EntryId, cx: &Context) -> Scan {
        let request = cx.request;
        if !request.reads_content || !request.judges_description {
            return Scan::default();
        }
        let scan = if request.package.has_binding_digests { request.package.scan_for(id) } else { Scan::default() };
        if lint::document::wants_parsed(cx.archive.directory.name(id), cx) { scan.with_xml() } else { scan }
    }

    pub(super) fn run(&mut self, draft: &mut Draft, cx: &mut Context) -> Result {
        let (transforms, is_first_round) = (self.job.transforms, !self.job.is_later_round);
        // An entry that goes is not judged, so that removing a damaged one cures the archive.
        if is_first_round {
            transform::remove::apply(&transforms.remove, transforms.remove_junk, draft, cx)?;
            if draft.dropped {
                return Ok(());
            }
        }

        let had_central_extra = !draft.entry.central.extra.is_empty();
        // Which blocks there are comes first. A wrong ASi size would make its last bytes look like stray ones.
        if draft.has_extra() {
            lint::asi::check_size(draft, cx);
            lint::extra::area::check(draft, cx);
        }

        // Then the sizes and the data. Zip64 is first, since a size cannot be compared until it can be read.
        lint::zip64::entry::check(draft, cx);
        lint::header::check(draft, cx);
        lint::archive::placement::check_disk(draft, cx);
        // After the headers agree on bit 3.
        lint::descriptor::check(draft, cx)?;
        // After the records agree where they can, so that what is left is a fault of the data.
        lint::data::check(draft, cx)?;
        lint::aes::check(draft, cx);
        lint::data::check_encrypted_size(draft, cx);

        // Bit 11 decides whether a Unicode block conflicts with the header's name or only spells it out.
        lint::unicode::check_flag(draft, cx);
        lint::name::encoding::check_utf8_flag(draft, cx);
        if draft.has_extra() {
            // Drops the blocks that cannot be decoded, so the passes for single vendors see only sound ones.
            let roles = lint::extra::layouts::check(draft, cx);
            if roles.has(Role::Name) {
                lint::unicode::check_blocks(draft, cx);
            }
            if roles.has(Role::Times) || roles.has(Role::OwnerAndTimes) {
                lint::timestamp::check(draft, cx);
            }
            lint::unix::check(draft, cx);
            if roles.has(Role::Owner) {
                lint::asi::check(draft, cx)?;
            }
        }

        // Before the paths, so that a file's content is not followed as a link's target.
        lint::mode::check_statement(draft, cx)?;

        // A name is judged as a path only once it is decoded: in Shift-JIS, a backslash may be half a character.
        lint::name::encoding::check(draft, cx)?;
        lint::comment::check(draft, cx);
        // Before the path is tidied, since the user has counted the folders of the name as it stands.
        if is_first_round {
            transform::rename::apply(&transforms.rename, draft, cx)?;
        }
        if is_first_round && !draft.dropped {
            transform::strip_components::apply(transforms.strip_components, draft, cx)?;
        }
        if transforms.nfc && !draft.dropped {
            transform::nfc::apply(draft, cx)?;
        }
        if !draft.dropped {
            self.paths.check(draft, cx)?;
        }
        if !draft.dropped {
            self.collisions.check(draft, cx)?;
        }
        lint::archive::placement::check_overlap(draft, cx);
        // After the data pass, which may have found that bytes behind the stated end belong to the entry.
        lint::archive::gaps::check_after_entry(draft, cx)?;
        // Before the modes are judged, so that those which are asked for are held to the profile.
        transform::chmod::apply(&transforms.chmod, draft, cx);
        lint::mode::check_permissions(draft, cx)?;
        lint::kind::check_entry(draft, cx);
        lint::mimetype::check_entry(draft, cx)?;
        lint::android::check_method(draft, cx)?;
        lint::jar::check_zip64(draft, cx)?;
        lint::jar::check_library(draft, cx)?;
        lint::office::entry::check_entry(draft, cx)?;
        lint::usdz::check_method(draft, cx)?;

        // The transforms work on an entry whose faults are fixed.
        transform::break_signature::remove_from_entry(self.signature_removal, draft, cx)?;
        // Before any pass that gives the entry new data: whether bytecode is fresh shows only in this round.
        match transforms.stamp_time {
            _ if !self.job.minds_stamps(cx.request) => {}
            Some(time) => transform::members::apply(time, draft, cx)?,
            None => {
                lint::reproducible::check_stamps(draft, cx)?;
                lint::reproducible::report_stale_bytecode(draft, cx)?;
            }
        }
        let is_stored = !draft.dropped && transform::store::apply(&transforms.store, draft, cx)?;
        if let Some(method) = transforms.recompress.filter(|_| !draft.dropped && !is_stored) {
            transform::recompress::apply(method, draft, cx)?;
        }
        if let Some(nesting) = self.job.nesting.filter(|_| !draft.dropped) {
            transform::nested::apply(nesting, draft, cx)?;
        }
        transform::strip::apply(&transforms.strip, draft, cx)?;
        // After `--chmod`, whose modes it leaves alone.
        lint::reproducible::check_entry(draft, cx);

        // Whichever edit took the last block.
        if had_central_extra {
            removal::keep_name_legible(draft);
        }

        // Last, since every edit can change the header's length and the method. A profile's alignment wins over a block's.
        lint::android::check_alignment(draft, cx);
        lint::usdz::check_alignment(draft, cx);
        lint::extra::area::check_alignment(draft, cx);
        lint::extra::area::check_header_size(draft, cx);
        Ok(())
    }
}

/// The passes that hold a package to what it says of itself, and that mend it.
pub(super) fn over_members(job: &Job, members: &mut Members, cx: &mut Context) -> Result {
    lint::jar::check_description(members, cx)?;
    lint::android::check_description(cx)?;
    lint::wheel::check(&[job.name, job.location], members, cx)?;

    let mut survey = Survey::new(job.name, job.lost_parts, cx);
    lint::office::parts::check(&mut survey, members, cx)?;
    lint::odf::check(&mut survey, members, cx)?;
    lint::epub::check(&mut survey, members, cx)?;
    lint::mimetype::check_member(&mut survey, cx)?;
    let mending = transform::mend::apply(&mut survey, members, cx)?;
    survey.report(mending, members, cx);
    Ok(())
}

/// `signature` is one that only the entries showed.
pub(super) fn after_entries(
    symlinks: &[Link],
    signature: Option<DigitalSignature>,
    purpose: Purpose,
    cx: &mut Context,
) -> Result {
    lint::name::symlinks::check(symlinks, cx)?;
    if let Some(signature) = signature.filter(|_| !purpose.signature_removal().of_bytes) {
        lint::archive::whole::report_signed(signature, cx);
    }
    Ok(())
}
