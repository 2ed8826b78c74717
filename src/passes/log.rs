//! Holds findings at 16 bytes each, however many entries share a fault.

use std::fmt::{self, Write};

use crate::format::area::{Block, BlockId};
use crate::format::header::{Field, Header};
use crate::format::position::{EntryId, Offset, Side};
use crate::read::body::Proof;
use crate::rules::{FixSafety, Rule, Severity};

/// Why something is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Rule(Rule),
    /// A change that a flag asks for and no rule describes.
    Flag(&'static str),
}

impl Cause {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rule(rule) => rule.id(),
            Self::Flag(flag) => flag,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub(crate) safety: FixSafety,
    /// What it does, as an imperative.
    pub(crate) action: &'static str,
}

pub(crate) const fn safe(action: &'static str) -> Option<Fix> {
    Some(Fix { safety: FixSafety::Safe, action })
}

/// A fix that waits for `--unsafe-fixes`.
pub(super) const fn risky(action: &'static str) -> Option<Fix> {
    Some(Fix { safety: FixSafety::Unsafe, action })
}

pub(super) const fn safe_if(condition: bool, action: &'static str) -> Option<Fix> {
    if condition { safe(action) } else { risky(action) }
}

/// A fix that writes the values of an entry's body, and is as safe as those are certain.
pub(super) const fn by_proof(proof: Proof, action: &'static str) -> Option<Fix> {
    match proof {
        Proof::Shown => safe(action),
        Proof::Guessed => risky(action),
        Proof::None => None,
    }
}

/// Where a finding points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spot {
    pub(crate) offset: Option<Offset>,
    pub(crate) side: Option<Side>,
    pub(crate) block: Option<BlockId>,
}

impl Spot {
    pub(crate) const NOWHERE: Self = Self { offset: None, side: None, block: None };

    pub(crate) fn at(offset: Offset) -> Self {
        Self { offset: Some(offset), ..Self::NOWHERE }
    }

    pub(crate) fn in_header(side: Side, offset: Offset) -> Self {
        Self { side: Some(side), ..Self::at(offset) }
    }

    pub(crate) fn field(header: &Header, field: Field) -> Self {
        Self::in_header(header.side, header.offset_of(field))
    }

    pub(crate) fn block(side: Side, block: &Block) -> Self {
        Self { block: Some(block.id), ..Self::in_header(side, block.at) }
    }

    /// The header's first block with this id, or else the header.
    pub(crate) fn block_in(header: &Header, id: BlockId) -> Self {
        header.extra.find(id).map_or(Self::in_header(header.side, header.at), |block| Self::block(header.side, block))
    }
}

/// Findings that are counted together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    pub(crate) cause: Cause,
    pub(crate) severity: Severity,
    pub(crate) safety: Option<FixSafety>,
    /// The fix went into the plan.
    pub(crate) applied: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(crate) kind: Kind,
    pub(crate) count: u64,
    /// The detail of its latest record, which the next is likely to share.
    latest: Option<u32>,
}

/// The part of a finding that repeats from entry to entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Detail {
    pub(crate) kind: Kind,
    pub(crate) side: Option<Side>,
    pub(crate) block: Option<BlockId>,
    pub(crate) action: Option<&'static str>,
    pub(crate) message: Box<str>,
}

/// `u64::MAX` and `u32::MAX` stand for none.
#[derive(Clone, Copy, Debug)]
struct Record {
    offset: u64,
    entry: u32,
    detail: u32,
}

/// A finding, borrowed from its log.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Logged<'a> {
    pub(crate) entry: Option<EntryId>,
    pub(crate) offset: Option<Offset>,
    pub(crate) detail: &'a Detail,
}

/// How many findings of one kind are kept. The rest are only counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Keep(pub(crate) u64);

impl Keep {
    pub(crate) const ALL: Self = Self(u64::MAX);
}

impl Default for Keep {
    fn default() -> Self {
        Self::ALL
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    keep: Keep,
    records: Vec<Record>,
    details: Vec<Detail>,
    tallies: Vec<Tally>,
    scratch: String,
}

impl Log {
    pub(crate) fn new(keep: Keep) -> Self {
        Self { keep, ..Self::default() }
    }

    #[inline]
    fn tally(&mut self, kind: Kind) -> usize {
        self.tallies.iter().position(|tally| tally.kind == kind).unwrap_or_else(|| {
            self.tallies.push(Tally { kind, count: 0, latest: None });
            self.tallies.len() - 1
        })
    }

    pub(crate) fn push(
        &mut self,
        kind: Kind,
        entry: Option<EntryId>,
        spot: Spot,
        fix: Option<Fix>,
        message: fmt::Arguments,
    ) {
        let tally = self.tally(kind);
        let tally = &mut self.tallies[tally];
        tally.count += 1;
        if tally.count > self.keep.0 {
            return;
        }
        let message = message.as_str().unwrap_or_else(|| {
            self.scratch.clear();
            let _ = self.scratch.write_fmt(message);
            &self.scratch
        });
        let (side, block, action) = (spot.side, spot.block, fix.map(|fix| fix.action));
        let is_same =
            |known: &Detail| (known.side, known.block, known.action, &*known.message) == (side, block, action, message);
        // The two headers of each entry take turns, so the one before the latest is tried too.
        let recent = tally.latest.into_iter().flat_map(|latest| [latest, latest.saturating_sub(1)]);
        let mut recent = recent.filter(|&index| self.details[index as usize].kind == kind);
        let detail = recent.find(|&index| is_same(&self.details[index as usize])).unwrap_or_else(|| {
            self.details.push(Detail { kind, side, block, action, message: message.into() });
            *tally.latest.insert(self.details.len() as u32 - 1)
        });
        self.records.push(Record {
            offset: spot.offset.map_or(u64::MAX, |at| at.0),
            entry: entry.map_or(u32::MAX, |id| id.0),
            detail,
        });
    }

    /// Appends the findings of `later`, as if they had been pushed here.
    pub(crate) fn absorb(&mut self, mut later: Self) {
        let mut room = Vec::new();
        for Tally { kind, count, .. } in later.tallies {
            let tally = self.tally(kind);
            room.push((kind, self.keep.0.saturating_sub(self.tallies[tally].count)));
            self.tallies[tally].count += count;
        }
        if self.keep != Keep::ALL {
            later.records.retain(|record| {
                let kind = later.details[record.detail as usize].kind;
                let left = room.iter_mut().find(|(other, left)| *other == kind && *left > 0);
                left.map(|(_, left)| *left -= 1).is_some()
            });
        }
        if !later.records.is_empty() {
            let base = self.details.len() as u32;
            self.records.extend(later.records.iter().map(|record| Record { detail: record.detail + base, ..*record }));
            self.details.append(&mut later.details);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    pub(crate) fn get(&self, index: usize) -> Logged<'_> {
        let record = self.records[index];
        Logged {
            entry: (record.entry != u32::MAX).then_some(EntryId(record.entry)),
            offset: (record.offset != u64::MAX).then_some(Offset(record.offset)),
            detail: &self.details[record.detail as usize],
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Logged<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(crate) fn tallies(&self) -> &[Tally] {
        &self.tallies
    }

    pub(crate) fn count(&self, wanted: impl Fn(Kind) -> bool) -> u64 {
        self.tallies.iter().filter(|tally| wanted(tally.kind)).map(|tally| tally.count).sum()
    }

    /// A log of the findings of these kinds.
    pub(crate) fn filtered(&self, wanted: impl Fn(Kind) -> bool) -> Self {
        let mut log = self.clone();
        log.retain(wanted);
        log
    }

    /// Forgets every finding of the other kinds.
    pub(crate) fn retain(&mut self, wanted: impl Fn(Kind) -> bool) {
        self.records.retain(|record| wanted(self.details[record.detail as usize].kind));
        self.tallies.retain(|tally| wanted(tally.kind));
    }
}
