//! The circumstances of a finding that follow from where it points: its header and block, its entry, and its archive.

use super::location::Location;
use crate::format::blocks::unicode;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::end::EndRecord;
use crate::format::position::{EntryId, Side};
use crate::format::vocabulary::{Flags, Method};
use crate::package::Package;
use crate::read::archive::{Archive, Shift};
use crate::read::overview::{Overview, SpringLoader};
use crate::rules::circumstance::{Circumstance, Violation};

/// LibreOffice 7.4 looks for the end record with at most so many bytes after it.
pub(crate) const NEAR_END: u64 = 512;

pub(super) fn note(
    violation: Violation,
    location: Location,
    entry: Option<EntryId>,
    archive: &Archive,
    overview: &Overview,
    package: &Package,
) -> Violation {
    let after_end = (archive.ends.at + EndRecord::FIXED_LEN).to(archive.source.whole().end).len();
    let (is_prefixed, is_shifted) = (!archive.prefix.is_empty(), archive.shift != Shift::NONE);
    let violation = violation
        .noting(Circumstance::Local, location.side == Some(Side::Local))
        .noting(Circumstance::Central, location.side == Some(Side::Central))
        .noting(Circumstance::Zip64Block, location.block == Some(zip64::ID))
        .noting(Circumstance::UnicodePathBlock, location.block == Some(unicode::PATH))
        .noting(Circumstance::UnicodeCommentBlock, location.block == Some(unicode::COMMENT))
        .noting(Circumstance::InOdf, package.odf_manifest.is_some())
        .noting(Circumstance::NewSpringLoader, overview.spring_loader == Some(SpringLoader::Rewritten))
        .noting(Circumstance::NoEntries, archive.directory.len() == 0)
        .noting(Circumstance::Prefixed, is_prefixed)
        .noting(Circumstance::Shifted, is_shifted)
        .noting(Circumstance::SigningBlock, !archive.signing_block.is_empty())
        .noting(Circumstance::SignedDirectory, !archive.directory_signature.is_empty())
        .noting(Circumstance::IndirectEnd, archive.ends.zip64.is_some() || is_prefixed && !is_shifted)
        .noting(Circumstance::FarEnd, after_end > NEAR_END)
        .noting(Circumstance::BuriedEnd, after_end > u16::MAX.into());
    entry.map_or(violation, |id| note_entry(violation, id, archive, overview, package))
}

fn note_entry(
    violation: Violation,
    id: EntryId,
    archive: &Archive,
    overview: &Overview,
    package: &Package,
) -> Violation {
    let central = archive.directory.raw(id);
    let (name, fields, deferred) = (central.name, central.fields, Slots::deferred(&central.fields));
    let other = overview.collision(id).map(|(_, other)| archive.directory.raw(other));
    let sizes = (fields.compressed, fields.uncompressed);
    violation
        .noting(Circumstance::OfEntry, true)
        .noting(Circumstance::Folder, name.ends_with(b"/"))
        .noting(Circumstance::Streamed, fields.flags.has(Flags::DESCRIPTOR))
        .noting(Circumstance::StrongEncryption, fields.flags.has(Flags::STRONG_ENCRYPTION))
        .noting(Circumstance::Stored, fields.method == Method::STORED)
        .noting(Circumstance::Deflate64, fields.method == Method::DEFLATE64)
        .noting(Circumstance::Zstandard, fields.method == Method::ZSTANDARD)
        .noting(Circumstance::Aes, fields.method == Method::AES)
        .noting(Circumstance::NoExtra, central.extra.is_empty())
        .noting(Circumstance::CentralSentinel, Slots { disk: false, ..deferred }.any())
        .noting(Circumstance::Zip64Disk, deferred.disk)
        .noting(Circumstance::DotSegment, name.split(|&byte| byte == b'/').any(|part| matches!(part, b"." | b"..")))
        .noting(Circumstance::Drive, matches!(name, [letter, b':', ..] if letter.is_ascii_alphabetic()))
        .noting(Circumstance::ControlByte, name.iter().any(u8::is_ascii_control))
        .noting(Circumstance::Nul, name.contains(&0))
        .noting(Circumstance::SameName, other.is_some_and(|other| other.name == name))
        .noting(
            Circumstance::SameSizes,
            other.is_some_and(|other| (other.fields.compressed, other.fields.uncompressed) == sizes),
        )
        .noting(
            Circumstance::EncryptedPart,
            package.odf_manifest.as_ref().is_some_and(|manifest| manifest.encrypts(name)),
        )
}
