//! The short cut for archives of very many tiny entries, where the passes cost more than the data.
//!
//! Such entries come in runs that differ only in name, CRC, sizes and offset. One entry of a run goes through all the
//! passes and sets the precedent. Each later one has only to show that it is ordinary in just those members, and that
//! its data has its CRC. It then gets the precedent's findings and patch.
//!
//! That is right only if no pass can tell two ordinary entries of one [`SharedFields`] apart, so both are defined narrowly.
//! A new default rule that looks at a name, a size or an entry's place must keep it so, and
//! tests/it/short_cut.rs holds the short cut to the verdict of the passes.

use super::job::{Job, Purpose};
use crate::error::Result;
use crate::format::area::BlockId;
use crate::format::blocks::unix::{TIMESTAMP, UNIX1, UNIX2, UNIX3};
use crate::format::descriptor::{CrcAndSizes, Descriptor, Form};
use crate::format::header::{Fields, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::vocabulary::{FileType, Flags, Method};
use crate::io::view::View;
use crate::lint::name::path;
use crate::plan::context::Request;
use crate::plan::log::{Detail, Log};
use crate::plan::patch::PatchPlace;
use crate::read::overview::Overview;

/// The blocks whose rules and fixes look at nothing but these blocks.
const SELF_CONTAINED_BLOCKS: [BlockId; 4] = [TIMESTAMP, UNIX1, UNIX2, UNIX3];
/// The passes cost a larger entry nothing to speak of, and no rule on sizes looks at a smaller one.
const LARGEST: u32 = 64 << 10;
const LONGEST_NAME: usize = 200;

/// Whether an archive's entries are judged by nothing but the default rules, one like the other.
pub(super) fn may_be_set(request: &Request, overview: &Overview, job: &Job, purpose: Purpose) -> bool {
    request.policy.has_only_default_rules()
        && request.kind.is_plain()
        && !overview.has_collisions()
        && !job.transforms.tell_entries_apart()
        && job.nesting.is_none()
        && purpose != Purpose::CheckNested
}

/// All that the entries of a run have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SharedFields<'a> {
    folder: &'a [u8],
    /// Without CRC, sizes and offset.
    fields: [Fields; 2],
    extras: [&'a [u8]; 2],
}

/// An entry whose records agree, and whose name and sizes no rule has anything to say about.
pub(super) struct Ordinary<'a> {
    pub(super) shared_fields: SharedFields<'a>,
    pub(super) crc_and_sizes: CrcAndSizes,
    pub(super) data: Span,
}

impl<'a> Ordinary<'a> {
    /// `after_header` reaches from the end of the local header to the next record.
    #[inline(always)]
    pub(super) fn of(
        local: &RawHeader<'a>,
        central: &RawHeader<'a>,
        after_header: Span,
        view: View,
    ) -> Result<Option<Self>> {
        let Fields { crc, compressed, uncompressed, method, flags, .. } = central.fields;
        let crc_and_sizes = CrcAndSizes { crc, compressed: compressed.into(), uncompressed: uncompressed.into() };
        let is_tiny = |size| (1..=LARGEST).contains(&size);
        if method != Method::DEFLATE || crc == 0 || !is_tiny(compressed) || !is_tiny(uncompressed) {
            return Ok(None);
        }
        let local_crc_and_sizes = (local.fields.crc, local.fields.compressed, local.fields.uncompressed);
        let records_agree = match flags.has(Flags::DESCRIPTOR) {
            true => {
                local_crc_and_sizes == (0, 0, 0)
                    && is_descriptor(view, after_header.skip(crc_and_sizes.compressed), crc_and_sizes)?
            }
            false => {
                local_crc_and_sizes == (crc, compressed, uncompressed) && after_header.len() == crc_and_sizes.compressed
            }
        };
        let Some(slash) = memchr::memrchr(b'/', central.name) else { return Ok(None) };
        let is_ordinary = records_agree
            && local.name == central.name
            && central.comment.is_empty()
            && (slash + 2..=LONGEST_NAME).contains(&central.name.len())
            && path::is_ordinary(central.name);
        let bare = |fields| Fields { crc: 0, compressed: 0, uncompressed: 0, offset: 0, ..fields };
        let shared_fields = SharedFields {
            folder: &central.name[..slash],
            fields: [bare(local.fields), bare(central.fields)],
            extras: [local.extra, central.extra],
        };
        Ok(is_ordinary.then_some(Self {
            shared_fields,
            crc_and_sizes,
            data: after_header.head(crc_and_sizes.compressed),
        }))
    }
}

#[inline]
fn is_descriptor(view: View, span: Span, crc_and_sizes: CrcAndSizes) -> Result<bool> {
    const USUAL: Form = Form { signed: true, wide: false };
    Ok(span.len() == USUAL.len()
        && Descriptor::parse(&view.read(span)?, USUAL).is_some_and(|found| found.crc_and_sizes == crc_and_sizes))
}

impl SharedFields<'_> {
    /// The tests that need be made only once for a run.
    pub(super) fn may_set_precedent(&self) -> bool {
        let is_self_contained = |(side, extra)| {
            let area = RawHeader { extra, ..RawHeader::empty(side) }.open(Offset::START).extra;
            area.tail.is_empty() && area.blocks.iter().all(|block| SELF_CONTAINED_BLOCKS.contains(&block.id))
        };
        let [local, central] = self.fields;
        let is_special = |file_type| matches!(file_type, FileType::Symlink | FileType::Device);
        [Side::Local, Side::Central].into_iter().zip(self.extras).all(is_self_contained)
            && (local.method, local.flags) == (central.method, central.flags)
            && !central.is_encrypted()
            && !central.says_folder()
            && !central.mode().is_some_and(|mode| is_special(mode.file_type()))
            // A signature's files are known by their names.
            && !self.folder.eq_ignore_ascii_case(b"META-INF")
    }
}

/// Where an entry's two extra areas start, which is what the offsets of repeated findings count from.
#[derive(Clone, Copy)]
pub(super) struct ExtraStarts {
    pub(super) local: Offset,
    pub(super) central: Offset,
}

impl ExtraStarts {
    #[inline]
    fn of(self, detail: &Detail) -> Offset {
        if detail.side == Some(Side::Local) { self.local } else { self.central }
    }
}

/// What the passes made of one entry of a run.
pub(super) struct Precedent {
    findings: Vec<(Detail, Option<u64>)>,
    pub(super) patch: Option<PatchPlace>,
}

impl Precedent {
    /// `log` has the findings of that entry alone. Only those about blocks hold for the others word for word.
    pub(super) fn new(log: &Log, starts: ExtraStarts, patch: Option<PatchPlace>) -> Option<Self> {
        let findings = log.iter().map(|logged| {
            let within = logged.offset.map(|offset| starts.of(logged.detail).to(offset).len());
            logged.detail.block.map(|_| (logged.detail.clone(), within))
        });
        Some(Self { findings: findings.collect::<Option<_>>()?, patch })
    }

    #[inline]
    pub(super) fn repeat_findings(&self, id: EntryId, starts: ExtraStarts, log: &mut Log) {
        for (detail, within) in &self.findings {
            log.repeat(detail, id, within.map(|within| starts.of(detail) + within));
        }
    }
}
