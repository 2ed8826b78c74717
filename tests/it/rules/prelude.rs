//! What a family's tests import: the harness, the builder, and the archives that several families use.

pub(super) use insta::assert_snapshot;

pub(super) use super::harness::Cure::{NoFix, Safe, Unsafe};
pub(super) use super::harness::rule;
// A test named `crc` or `link` hides the builder's function of that name, so its file says `builder::crc`.
pub(super) use crate::builder::{self, *};
pub(super) use crate::pieces::*;

/// These entries, with a sound one on each side.
pub(super) fn among_all(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    Zip::around(entries).build()
}

/// The plain archive, after `edit` to the subject's local header.
pub(super) fn with_local(edit: fn(&mut Head)) -> Vec<u8> {
    among(subject().local(edit))
}

/// The plain archive, after `edit` to the subject's central header.
pub(super) fn with_central(edit: fn(&mut Head)) -> Vec<u8> {
    among(subject().central(edit))
}

/// The plain archive behind a launcher, which its offsets count.
pub(super) fn launched() -> Vec<u8> {
    framed(|zip| zip.prefix = LAUNCHER.to_vec())
}

pub(super) fn commented(comment: impl Bytes) -> Vec<u8> {
    framed(|zip| zip.comment = comment.bytes())
}

/// The plain archive, ending in a Zip64 end record (56 bytes), its locator (20) and the end record (22).
pub(super) fn with_zip64_end() -> Vec<u8> {
    framed(|zip| zip.zip64 = true)
}

/// Moves a central header's offset into a Zip64 block.
pub(super) fn widen_offset(head: &mut Head) {
    head.extra.extend(block(1, u64::from(head.offset)));
    head.offset = SENTINEL;
}

/// A name in code page 437, with the Unicode Path block that belongs to it.
pub(super) fn legacy_entry() -> Entry {
    file(LEGACY).extra(unicode_path(LEGACY, REAL))
}

/// A name in code page 437, with `text` in its Unicode Path block.
pub(super) fn legacy_name(text: impl Bytes) -> Vec<u8> {
    among(file(LEGACY).extra(unicode_path(LEGACY, text)))
}

/// The same name in UTF-8, with bit 11.
pub(super) fn flagged_name() -> Vec<u8> {
    among(file(REAL).utf8())
}

/// PKWARE's Unix block, 0x000d.
pub(super) fn pkware_unix(modified: u32, uid: u16) -> Vec<u8> {
    block(0x000d, bytes![0u32, modified, uid, 0u16])
}
