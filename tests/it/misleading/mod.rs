//! Damage that leaves records which look sound, and tell of something other than the archive had.

mod emptiness;
mod headers;
mod inner_archives;

use zipfix::{NormalizeOptions, RepairOptions, RepairReport};

use crate::builder::{Entry, TEXT, Zip, among, archive, bytes, deflate, file, find, folder, patched};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, strings};

const LOCAL: &[u8] = b"PK\x03\x04";
const CENTRAL: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";

/// Where each record with that signature starts.
fn places(bytes: &[u8], signature: &[u8]) -> Vec<usize> {
    (0..bytes.len()).filter(|&at| bytes[at..].starts_with(signature)).collect()
}

fn inner() -> Vec<u8> {
    archive([file("inner/member").data(noise(80))])
}

fn outer_entry() -> Entry {
    file("lib.jar").stored().data(inner())
}

fn other(name: &str) -> Entry {
    file(name).stored().data(name.repeat(9).as_str())
}

#[track_caller]
fn repaired(damaged: impl AsRef<[u8]>) -> (Vec<u8>, RepairReport) {
    zipfix::repair_bytes("a.zip", damaged.as_ref(), &RepairOptions::default()).unwrap()
}

fn lost(report: &RepairReport) -> Vec<&str> {
    report.lost.iter().map(|entry| &*entry.name).collect()
}

/// Nothing may be saved, or something with the word that more may be missing.
#[track_caller]
fn assert_unconfirmed(damaged: Vec<u8>) {
    let outcome = zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default());
    assert!(!outcome.is_ok_and(|(_, report)| report.is_complete()));
}
