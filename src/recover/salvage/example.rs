//! A damaged file as plain values, for the tests of the steps that read no bytes.

use super::account::{Account, Fate};
use super::directories::Directories;
use super::loss::Loss;
use super::proof::Proof;
use super::propose::{self, Evidence};
use super::prove::{Outcome, Proofs};
use super::resolve::{self, Resolution};
use super::witness::{CentralWitness, EndWitness, HeaderWitness, Length, NameKey, Next, Witnesses};
use crate::format::descriptor::CrcAndSizes;
use crate::format::end::Totals;
use crate::format::position::Offset;
use crate::format::time::DosTime;
use crate::format::vocabulary::Method;

/// Every header takes this many bytes, and an entry of the usual size twice as many.
pub(super) const LEN: u64 = 100;

/// One version of a file, which is its CRC and its time too.
#[derive(Clone, Copy, Debug)]
pub(super) struct File {
    name: &'static str,
    version: u32,
    size: u64,
    method: Method,
}

pub(super) fn file(name: &'static str) -> File {
    File { name, version: 1, size: LEN, method: Method::DEFLATE }
}

impl File {
    pub(super) fn edited(self, size: u64) -> Self {
        Self { version: self.version + 1, size, ..self }
    }

    pub(super) fn stored(self, size: u64) -> Self {
        Self { method: Method::STORED, size, ..self }
    }

    fn header(self, at: Offset) -> HeaderWitness {
        let crc = crc32fast::hash(self.name.as_bytes()) ^ self.version;
        HeaderWitness {
            at,
            len: LEN as u32,
            name: NameKey::of(self.name.as_bytes()),
            method: self.method,
            modified: DosTime(DosTime::REPRODUCIBLE.0 + self.version),
            crc_and_sizes: CrcAndSizes { crc, compressed: self.size, uncompressed: self.size },
            length: Length::Stated,
            ..HeaderWitness::default()
        }
    }
}

/// Each method appends to the file.
#[derive(Default)]
pub(super) struct Example {
    pub(super) witnesses: Witnesses,
    outcomes: Vec<Outcome>,
    names: Vec<&'static str>,
}

impl Example {
    pub(super) fn gap(mut self, len: u64) -> Self {
        self.witnesses.file_end = self.witnesses.file_end + len;
        self
    }

    fn local(mut self, file: File, length: Length, outcome: impl Fn(&HeaderWitness) -> Outcome) -> Self {
        let (at, header) = (self.witnesses.file_end, HeaderWitness { length, ..file.header(self.witnesses.file_end) });
        if let Some(end) = self.witnesses.ends.last_mut().filter(|end| end.span.end == at) {
            end.next.1 = Next::LocalHeader;
        }
        self.outcomes.push(outcome(&header));
        self.witnesses.locals.push(header);
        self.names.push(file.name);
        self.gap(LEN)
    }

    /// Entries that are whole.
    pub(super) fn entries(self, files: &[File]) -> Self {
        let proven = |header: &HeaderWitness| Outcome::Proven(Proof::assumed(header, header.span().end));
        files.iter().fold(self, |example, &file| example.local(file, Length::Fits, proven).gap(file.size))
    }

    /// The local header of an entry whose data does not verify. What is appended next is that data.
    pub(super) fn broken(self, file: File) -> Self {
        let looks_like_archive = file.name.ends_with(".jar");
        self.local(file, Length::Stated, |_| Outcome::Failed { loss: Loss::Short, looks_like_archive })
    }

    /// The first `count` central headers of an archive of these files, and its end record if those are all.
    pub(super) fn directory(mut self, files: &[File], count: usize) -> Self {
        let mut stated_offset = 0;
        for (index, file) in files.iter().enumerate() {
            if index < count {
                let followed_by = if index + 1 == files.len() { Next::EndRecord } else { Next::CentralHeader };
                let header = file.header(self.witnesses.file_end);
                self.witnesses.centrals.push(CentralWitness { header, stated_offset, followed_by });
                self = self.gap(LEN);
            }
            stated_offset += LEN + file.size;
        }
        if count == files.len() {
            let (entries, span) = (count as u64, self.witnesses.file_end.span(22));
            let (directory_size, directory_offset) = (entries * LEN, stated_offset);
            let totals =
                Totals { entries, entries_on_disk: entries, directory_size, directory_offset, ..Totals::default() };
            self.witnesses.ends.push(EndWitness {
                span,
                totals,
                next: (span.end, Next::NoRecord),
                ..EndWitness::default()
            });
            self.witnesses.file_end = span.end;
        }
        self
    }

    /// A whole archive.
    pub(super) fn archive(self, files: &[File]) -> Self {
        self.entries(files).directory(files, files.len())
    }

    /// The length of a whole archive of these files.
    pub(super) fn len_of(files: &[File]) -> u64 {
        Self::default().archive(files).witnesses.file_end.0
    }

    pub(super) fn proofs(&self) -> Proofs {
        Proofs::of_locals(self.outcomes.clone())
    }

    /// Goes through the steps that follow the proofs.
    pub(super) fn resolved(&self) -> (Resolution, Account) {
        let proofs = self.proofs();
        let directories = Directories::of(&self.witnesses, &proofs);
        let evidence = Evidence { witnesses: &self.witnesses, directories: &directories };
        let resolution = resolve::resolve(evidence, &proofs, propose::from_proofs_at_hand(evidence, &proofs), false);
        let account = Account::of(&resolution, evidence, &proofs);
        (resolution, account)
    }

    /// The name of each local header, with a mark for its fate: `a` is saved, `-a` lost, `=a` a copy, `(a)` inside another.
    pub(super) fn fates(&self) -> String {
        let marked = |(name, fate): (&&str, Fate)| match fate {
            Fate::Saved(_) => name.to_string(),
            Fate::Lost(_) => format!("-{name}"),
            Fate::CopyOf(_) => format!("={name}"),
            Fate::InsideOf(_) | Fate::InDirectory => format!("({name})"),
        };
        let (_, account) = self.resolved();
        self.names.iter().zip(account.locals.iter().map(|line| line.fate)).map(marked).collect::<Vec<_>>().join(" ")
    }
}
