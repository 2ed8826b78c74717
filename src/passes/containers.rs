//! What the formats built on ZIP ask of the container: `mimetype/*`, `jar/*`, `office/*`, `mode/*`, and the
//! opt-in `archive/*` rules. Profiles turn these on.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe};
use super::{signatures, strip};
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::header::Field;
use crate::format::position::{EntryId, Side};
use crate::format::text;
use crate::format::vocabulary::{FileType, Flags, Method};
use crate::read::archive::Archive;
use crate::read::body::Proof;
use crate::read::directory::Directory;
use crate::rules::Rule;

const MIMETYPE: &[u8] = b"mimetype";

/// Entries that a format wants in front, in the order that it wants them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Mimetype,
    MetaInf,
    Manifest,
    JarSignature,
    Other,
}

impl Rank {
    pub(super) fn of(name: &[u8]) -> Self {
        match name {
            MIMETYPE => Self::Mimetype,
            _ if name.eq_ignore_ascii_case(b"META-INF/") => Self::MetaInf,
            _ if name.eq_ignore_ascii_case(b"META-INF/MANIFEST.MF") => Self::Manifest,
            _ if signatures::is_jar_signature_part(name) => Self::JarSignature,
            _ => Self::Other,
        }
    }
}

fn find(directory: &Directory, is_wanted: impl Fn(&[u8]) -> bool) -> Option<EntryId> {
    directory.ids().find(|&id| is_wanted(directory.raw(id).name))
}

pub(super) fn check_archive(archive: &Archive, order: &mut Option<Vec<EntryId>>, judge: &mut Judge) {
    let directory = &*archive.directory;
    if directory.len() == 0 {
        found!(judge, Rule::ArchiveEmpty, Spot::NOWHERE, None, "the archive has no entries");
    }
    let (size, len) = (archive.stated_size, archive.source.whole().len());
    if size > 64 << 20 && size > len.saturating_mul(50) {
        found!(
            judge,
            Rule::ArchiveRatio,
            Spot::NOWHERE,
            None,
            "{len} bytes unpack to {size}, expected at most 50 times as many"
        );
    }
    let is_content_types =
        |name: &[u8]| name.get(..19).is_some_and(|start| start.eq_ignore_ascii_case(b"[Content_Types].xml"));
    if judge.wants(Rule::OfficeContentTypes) && find(directory, is_content_types).is_none() {
        found!(judge, Rule::OfficeContentTypes, Spot::NOWHERE, None, "the archive has no entry `[Content_Types].xml`");
    }
    if judge.wants(Rule::MimetypeMissing) && find(directory, |name| name == MIMETYPE).is_none() {
        found!(judge, Rule::MimetypeMissing, Spot::NOWHERE, None, "the archive has no entry `mimetype`");
    }
    check_front(Rule::MimetypeOrder, Rank::Mimetype..=Rank::Mimetype, archive, order, judge);
    check_front(Rule::JarManifestOrder, Rank::MetaInf..=Rank::JarSignature, archive, order, judge);
}

/// Holds the entries of these ranks to the front of the file. `META-INF/` may be first, and need not be.
fn check_front(
    rule: Rule,
    ranks: std::ops::RangeInclusive<Rank>,
    archive: &Archive,
    order: &mut Option<Vec<EntryId>>,
    judge: &mut Judge,
) {
    if !judge.wants(rule) {
        return;
    }
    let rank = |id: &EntryId| {
        Some(Rank::of(archive.directory.raw(*id).name)).filter(|rank| ranks.contains(rank)).unwrap_or(Rank::Other)
    };
    let current = order.as_ref().unwrap_or(&archive.file_order);
    let mut highest = Rank::Mimetype;
    let is_late = |id: &&EntryId| {
        highest = highest.max(rank(id));
        rank(id) < highest && rank(id) != Rank::MetaInf
    };
    let Some((place, &late)) = current.iter().enumerate().find({
        let mut is_late = is_late;
        move |(_, id)| is_late(id)
    }) else {
        return;
    };
    judge.entry = Some(late);
    if found!(
        judge,
        rule,
        Spot::in_header(Side::Local, archive.home(late)),
        safe("move it to the front"),
        "the entry is number {} in the file, expected at the front",
        place + 1
    ) {
        order.get_or_insert_with(|| archive.file_order.clone()).sort_by_cached_key(rank);
    }
    judge.entry = None;
}

#[inline]
pub(super) fn check_entry(draft: &mut Draft, judge: &mut Judge) -> Result {
    if judge.wants(Rule::ModeUnreadable) {
        check_mode(draft, judge);
    }
    match &*draft.entry.central.name {
        MIMETYPE => check_mimetype(draft, judge)?,
        b"resources.arsc" if draft.body.method != Method::STORED => {
            found!(
                judge,
                Rule::AndroidResourcesCompressed,
                Spot::field(&draft.entry.central, Field::Method),
                None,
                "the resource table is compressed, expected stored"
            );
        }
        _ => {}
    }
    Ok(())
}

fn check_mode(draft: &mut Draft, judge: &mut Judge) {
    let central = &draft.entry.central;
    let Some(mode) = central.fields.mode().filter(|mode| mode.file_type() != FileType::Symlink) else { return };
    let needed = if draft.is_directory() { 0o500 } else { 0o400 };
    let (spot, fix) = (Spot::field(central, Field::ExternalAttributes), safe("let the owner read it"));
    if mode.permissions() & needed != needed
        && found!(judge, Rule::ModeUnreadable, spot, fix, "with mode {mode}, not even the owner can read the entry")
    {
        draft.set_mode(draft.type_bits().with_permissions(mode.permissions() | needed));
    }
}

/// Programs tell the format from the bytes at offset 38, where the content of a bare, stored first entry lies.
fn check_mimetype(draft: &mut Draft, judge: &mut Judge) -> Result {
    const LONGEST: u64 = 1024;
    const EPUB: &[u8] = b"application/epub+zip";
    if ![Rule::MimetypeCompressed, Rule::MimetypeExtra, Rule::MimetypeContent].into_iter().any(|rule| judge.wants(rule))
    {
        return Ok(());
    }
    let content =
        draft.body.content(judge.view, judge.request.budget, LONGEST)?.filter(|_| draft.body.proof == Proof::Shown);
    if let Some(other) = content.as_ref().filter(|content| *content != EPUB) {
        found!(
            judge,
            Rule::MimetypeContent,
            Spot::at(draft.body.data.start),
            None,
            "the content is \"{}\", expected exactly \"application/epub+zip\"",
            text::unstated(other)
        );
    }
    let (spot, method) = (Spot::field(&draft.entry.local, Field::Method), draft.body.method);
    if method != Method::STORED
        && found!(
            judge,
            Rule::MimetypeCompressed,
            spot,
            safe("store it").filter(|_| content.is_some()),
            "the method is {method}, expected 0 (stored)"
        )
    {
        draft.entry.headers_mut().into_iter().for_each(|header| header.fields.method = Method::STORED);
        draft.set_flag(Flags::METHOD_OPTIONS, false);
        (draft.body.method, draft.body.sums.compressed, draft.new_data) =
            (Method::STORED, draft.body.sums.uncompressed, content);
        draft.remove_descriptor();
        draft.restate(Side::Central);
    }
    let local = &draft.entry.local;
    let fix = safe("drop the extra field").filter(|_| draft.body.proof == Proof::Shown && draft.body.is_decodable());
    if !local.extra.is_empty()
        && found!(
            judge,
            Rule::MimetypeExtra,
            Spot::in_header(Side::Local, local.offset_of(Field::Name) + 8),
            fix,
            "the entry has an extra field of {} bytes, expected none",
            local.extra.len()
        )
    {
        super::zip64::narrow_entry(draft);
        strip::rescue_mode(draft);
        for header in draft.entry.headers_mut() {
            header.extra.blocks.retain(|block| block.id == zip64::ID);
            header.extra.drop_tail();
        }
    }
    Ok(())
}
