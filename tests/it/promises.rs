//! The two promises of `repair` and `fix`: no wrong content under an entry's name, and no silent loss. The fuzz
//! targets use this too.

use std::collections::BTreeSet;
use std::ops::Range;

use zipfix::RepairReport;

use crate::accidents::{Damage, WRAPPINGS};
use crate::builder::{Entry, archive};

/// An entry as the directory has it.
struct Listed {
    name: Vec<u8>,
    /// Its CRC and size.
    content: (usize, usize),
    method: usize,
    local_header: Range<usize>,
    central_header: Range<usize>,
}

/// Reads a small archive's directory without zipfix's help.
fn directory_of(archive: &[u8]) -> Vec<Listed> {
    let number =
        |at: usize, len: usize| archive[at..at + len].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let is_end = |&at: &usize| archive[at..].starts_with(b"PK\x05\x06");
    let end = (0..archive.len()).rfind(is_end).expect("an end record");
    let mut next_at = number(end + 16, 4);
    let next = |_| {
        let (at, name_len, local_at) = (next_at, number(next_at + 28, 2), number(next_at + 42, 4));
        next_at += 46 + name_len + number(at + 30, 2) + number(at + 32, 2);
        Listed {
            name: archive[at + 46..][..name_len].to_vec(),
            content: (number(at + 16, 4), number(at + 24, 4)),
            method: number(at + 10, 2),
            local_header: local_at..local_at + 30 + name_len,
            central_header: at..next_at,
        }
    };
    (0..number(end + 10, 2)).map(next).collect()
}

/// The name of each entry, with its CRC and size.
#[allow(dead_code, reason = "the fuzz targets have no use for it")]
pub(crate) fn contents_of(archive: &[u8]) -> BTreeSet<(Vec<u8>, (usize, usize))> {
    directory_of(archive).into_iter().map(|entry| (entry.name, entry.content)).collect()
}

/// A sound archive, and what has become of it.
pub(crate) struct Trial {
    entries: Vec<Entry>,
    blows: usize,
    damaged: Vec<u8>,
    /// The damaged archive in its wrapping, if it has one.
    pub(crate) input: Vec<u8>,
}

impl Trial {
    /// A `wrapping` past the last of [`WRAPPINGS`] is none.
    pub(crate) fn new(entries: Vec<Entry>, blows: &[(u8, u16, u8)], wrapping: usize) -> Self {
        let mut damaged = archive(entries.clone());
        blows.iter().for_each(|&(kind, place, len)| Damage { kind, place, len }.apply(&mut damaged));
        let input = WRAPPINGS.get(wrapping).map_or(damaged.clone(), |wrap| wrap(&damaged));
        Self { entries, blows: blows.len(), damaged, input }
    }

    /// Holds the `output` that was made of the input to the entries that the archive had.
    ///
    /// After one blow the promises hold without exception. Several can leave bytes that are a sound part of another archive,
    /// and the exceptions here are those of "What cannot be known" in docs/repair.md. A wrapping that has stayed on, since
    /// too little was left to prove it, is a blow too.
    pub(crate) fn assert_kept(&self, output: &[u8], report: &RepairReport) {
        let Self { entries, damaged, .. } = self;
        let is_unwrapped =
            self.input == *damaged || report.changes().filter(|change| change.rule.starts_with("file/")).count() == 1;
        let is_one_blow = self.blows == 1 && is_unwrapped;
        let faults: Vec<_> = report.remaining.findings().filter(|finding| finding.rule.starts_with("data/")).collect();
        assert!(
            faults.iter().all(|finding| !["data/crc", "data/corrupt", "data/size"].contains(&finding.rule)),
            "{faults:?}"
        );

        let sound = archive(entries.to_vec());
        let (originals, saved) = (directory_of(&sound), directory_of(output));
        let seen = if is_unwrapped { damaged } else { &self.input };
        let survives = |record: &Range<usize>| seen.windows(record.len()).any(|bytes| *bytes == sound[record.clone()]);
        let is_inner = |entry: &Entry| entry.data.starts_with(b"PK");
        let members: Vec<_> =
            entries.iter().filter(|entry| is_inner(entry)).flat_map(|entry| directory_of(&entry.data)).collect();
        let has_header = |entry: &Listed| survives(&entry.local_header) || survives(&entry.central_header);
        let is_outer_archive_gone = !originals.iter().any(has_header) && !survives(&(sound.len() - 22..sound.len()));
        let may_be_misled = !is_one_blow && (!report.is_complete() || is_outer_archive_gone);

        let is_in_doubt = |name: &[u8]| {
            name.ends_with(b".partial") || report.caveats.iter().any(|caveat| caveat.name.as_bytes() == name)
        };
        for Listed { name, content, method, .. } in saved.iter().filter(|entry| !is_in_doubt(&entry.name)) {
            let is_in = |list: &[Listed]| content.1 == 0 || list.iter().any(|entry| entry.content == *content);
            let is_allowed = match originals.iter().find(|original| original.name == *name) {
                Some(original) if original.content == *content => true,
                // One blow has made its method one without a decoder, and another has hit its CRC.
                Some(_) if ![0, 8].contains(method) => may_be_misled && report.remaining.unverified_entries > 0,
                // Its local header now states no content, or stands before the data and the descriptor of another entry.
                Some(original) => {
                    may_be_misled && !survives(&original.central_header) && (is_in(&originals) || is_in(&members))
                }
                // No CRC covers a name.
                None if is_in(&originals) => !(is_one_blow && report.is_complete()),
                None => may_be_misled && is_in(&members),
            };
            assert!(is_allowed, "wrong content as {}, from: {}", name.escape_ascii(), damaged.escape_ascii());
        }
        let is_saved = |original: &Listed| {
            saved.iter().any(|entry| entry.name == original.name || entry.content == original.content)
        };
        let is_named = |original: &Listed| report.lost.iter().any(|entry| entry.name.as_bytes() == original.name);
        for original in originals.iter().filter(|original| has_header(original) && !is_saved(original)) {
            // A header may end up inside an entry that has lost bytes, and be taken for a member of the archive in that.
            let may_be_member =
                !is_one_blow && entries.iter().zip(&originals).any(|(entry, outer)| is_inner(entry) && is_named(outer));
            let name = original.name.escape_ascii();
            assert!(
                is_named(original) || may_be_member,
                "{name} is neither saved nor named, from: {}",
                damaged.escape_ascii()
            );
        }
        let is_all_there = saved.len() >= originals.len() || may_be_misled;
        assert!(!report.is_complete() || is_all_there, "a silent loss, from: {}", damaged.escape_ascii());
    }
}
