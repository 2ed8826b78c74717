//! Blocks and entries that many tests use.

use crate::builder::{Bytes, Entry, Head, SENTINEL, TEXT, Zip, among, bytes, crc, deflate, file};

pub(crate) const MODIFIED: i32 = 1_614_834_368;
pub(crate) const ACCESSED: i32 = 1_700_000_000;
pub(crate) const LAUNCHER: &[u8] = b"#!/usr/bin/env python3\n";
/// "dir/café" in code page 437.
pub(crate) const LEGACY: &[u8] = b"dir/caf\x82";
pub(crate) const REAL: &str = "dir/café";

pub(crate) fn subject() -> Entry {
    file("dir/subject")
}

pub(crate) fn plain() -> Vec<u8> {
    among(subject())
}

/// The plain archive, after `edit`.
pub(crate) fn framed(edit: impl FnOnce(&mut Zip)) -> Vec<u8> {
    let mut zip = Zip::around([subject()]);
    edit(&mut zip);
    zip.build()
}

pub(crate) fn with_extras(local: impl Bytes, central: impl Bytes) -> Vec<u8> {
    among(subject().extras(local, central))
}

pub(crate) fn with_extra(extra: impl Bytes) -> Vec<u8> {
    among(subject().extra(extra))
}

pub(crate) fn block(id: u16, body: impl Bytes) -> Vec<u8> {
    bytes![id, body.bytes().len() as u16, body]
}

pub(crate) fn ut(flags: u8, times: &[i32]) -> Vec<u8> {
    block(0x5455, bytes![flags, times.iter().flat_map(Bytes::bytes).collect::<Vec<_>>()])
}

/// With a UT block as Info-ZIP writes it.
pub(crate) fn stamped(entry: Entry) -> Entry {
    entry.extras(ut(3, &[MODIFIED, ACCESSED]), ut(3, &[MODIFIED]))
}

pub(crate) fn unix1() -> Vec<u8> {
    block(0x5855, bytes![ACCESSED, MODIFIED])
}

pub(crate) fn unix1_owned() -> Vec<u8> {
    block(0x5855, bytes![ACCESSED, MODIFIED, 501u16, 20u16])
}

pub(crate) fn with_unix2(entry: Entry, uid: u16) -> Entry {
    entry.extras(block(0x7855, bytes![uid, 20u16]), block(0x7855, ""))
}

pub(crate) fn unix3(uid: u32) -> Vec<u8> {
    block(0x7875, bytes![1u8, 4u8, uid, 4u8, 20u32])
}

pub(crate) fn asi(mode: u16, owner: u16, target: &str) -> Vec<u8> {
    let covered = bytes![mode, 0u32, owner, owner, target];
    block(0x756e, bytes![crc(&covered), covered])
}

/// The block with a size that leaves out its CRC.
pub(crate) fn understated(mut block: Vec<u8>) -> Vec<u8> {
    block[2] -= 4;
    block
}

pub(crate) fn unicode_path(header_name: impl Bytes, text: impl Bytes) -> Vec<u8> {
    block(0x7075, bytes![1u8, crc(&header_name.bytes()), text])
}

pub(crate) fn aes(version: u16, strength: u8) -> Vec<u8> {
    block(0x9901, bytes![version, "AE", strength, 8u16])
}

/// Stands for AES data, which is never decrypted.
pub(crate) fn aes_entry() -> Entry {
    subject().method(99).flags(1).payload(vec![0xa5; 60])
}

/// Stands for ZipCrypto data, which is never decrypted.
pub(crate) fn locked() -> Entry {
    subject().flags(1).payload(vec![0xff; 60])
}

/// Moves both sizes into a Zip64 block.
pub(crate) fn widen(head: &mut Head) {
    head.extra.extend(block(1, bytes![u64::from(head.size), u64::from(head.compressed)]));
    (head.size, head.compressed) = (SENTINEL, SENTINEL);
}

/// The subject with bit 3, and `descriptor` made from its CRC and sizes.
pub(crate) fn described(descriptor: impl Fn(u32, u32, u32) -> Vec<u8>) -> Entry {
    let after = descriptor(crc(TEXT), deflate(TEXT).len() as u32, TEXT.len() as u32);
    subject().flags(8).local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0)).followed_by(after)
}

pub(crate) fn mimetype() -> Entry {
    file("mimetype").data("application/epub+zip").stored()
}

pub(crate) fn signing_block() -> Vec<u8> {
    bytes![40u64, 8u64, 0x7109_871a_u32, 0u32, 40u64, "APK Sig Block 42"]
}

/// Bytes that do not compress.
pub(crate) fn noise(len: usize) -> Vec<u8> {
    let states =
        std::iter::successors(Some(1u64), |state| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
    states.map(|state| (state >> 56) as u8).take(len).collect()
}

/// Has one fault, with a safe fix.
pub(crate) fn faulty() -> Vec<u8> {
    among(subject().local(|head| head.crc = 1))
}

pub(crate) fn odf_manifest(rows: &str) -> Entry {
    file("META-INF/manifest.xml").data(format!(r#"<m:manifest xmlns:m="urn:manifest">{rows}</m:manifest>"#))
}

pub(crate) fn bzip2_text() -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(&mut bzip2::read::BzEncoder::new(TEXT, bzip2::Compression::fast()), &mut packed).unwrap();
    packed
}
