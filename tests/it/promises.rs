//! The two promises of `repair` and `fix`: no wrong content under an entry's name, and no silent loss. The fuzz
//! targets use this too.

use zipfix::RepairReport;

use crate::builder::{Entry, crc};

/// An entry's name, CRC and size.
type Listed = (Vec<u8>, u32, usize);

/// Reads a small archive's directory without zipfix's help.
fn listing(archive: &[u8]) -> Vec<Listed> {
    let number =
        |at: usize, len: usize| archive[at..at + len].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let is_end = |&at: &usize| archive[at..].starts_with(b"PK\x05\x06");
    let end = (0..archive.len()).rfind(is_end).expect("an end record");
    let mut at = number(end + 16, 4);
    let next = |_| {
        let listed = (archive[at + 46..][..number(at + 28, 2)].to_vec(), number(at + 16, 4) as u32, number(at + 24, 4));
        at += 46 + number(at + 28, 2) + number(at + 30, 2) + number(at + 32, 2);
        listed
    };
    (0..number(end + 10, 2)).map(next).collect()
}

/// Holds the `output` that was made of a `damaged` archive to the `entries` that it had.
///
/// No CRC covers a name, so two blows can change one in both its headers and leave a sound archive. With
/// `is_one_blow`, a complete repair must have the names right too.
pub(crate) fn assert_kept(entries: &[Entry], damaged: &[u8], output: &[u8], report: &RepairReport, is_one_blow: bool) {
    let damaged = damaged.escape_ascii();
    let originals: Vec<Listed> =
        entries.iter().map(|entry| (entry.name.clone(), crc(&entry.data), entry.data.len())).collect();
    let is_in_doubt =
        |name: &[u8]| name.ends_with(b".partial") || report.caveats.iter().any(|caveat| caveat.name.as_bytes() == name);
    let faults: Vec<_> = report.remaining.findings().filter(|finding| finding.rule.starts_with("data/")).collect();
    assert!(
        faults.iter().all(|finding| !["data/crc", "data/corrupt", "data/size"].contains(&finding.rule)),
        "{faults:?}"
    );

    let saved = listing(output);
    for listed @ (name, crc, size) in saved.iter().filter(|(name, ..)| !is_in_doubt(name)) {
        let is_renamed = originals.iter().all(|original| original.0 != *name)
            && originals.iter().any(|original| (original.1, original.2) == (*crc, *size) || *size == 0);
        let may_be_renamed = !(is_one_blow && report.is_complete());
        // With both headers of its holder gone, and its own directory too, a member looks like any entry after a hole.
        let may_be_member = *name == *b"inner/member" && !is_one_blow && !report.confirmed;
        assert!(
            originals.contains(listed) || is_renamed && may_be_renamed || may_be_member,
            "wrong content as {}, from: {damaged}",
            name.escape_ascii()
        );
    }
    assert!(!report.is_complete() || saved.len() >= originals.len(), "a silent loss, from: {damaged}");
}
