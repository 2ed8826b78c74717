//! Holds findings at 16 bytes each, however many entries share a fault.

use std::collections::BTreeMap;
use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::fix::{Fix, safe};
use super::location::Location;
use crate::format::area::BlockId;
use crate::format::position::{EntryId, Offset, Side};
use crate::format::text::CodePage;
use crate::package::document::inventory::DocumentState;
use crate::rules::circumstance::{Circumstances, Violation};
use crate::rules::{FixSafety, Flag, Rule, Severity};

/// Why something is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    Rule(Rule),
    /// A change that a flag asks for and no rule describes.
    Flag(Flag),
}

impl Cause {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rule(rule) => rule.id(),
            Self::Flag(flag) => flag.name(),
        }
    }
}

/// Findings that are counted together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    pub(crate) cause: Cause,
    pub(crate) severity: Severity,
    pub(crate) safety: Option<FixSafety>,
    /// The fix went into the plan.
    pub(crate) applied: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(crate) class: Class,
    pub(crate) count: u64,
    /// The detail of its latest record, which the next is likely to share.
    latest: Option<u32>,
}

/// The part of a finding that repeats from entry to entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Detail {
    pub(crate) class: Class,
    pub(crate) side: Option<Side>,
    pub(crate) block: Option<BlockId>,
    pub(crate) action: Option<&'static str>,
    pub(crate) circumstances: Circumstances,
    pub(crate) message: Box<str>,
}

impl Detail {
    pub(crate) fn violation(&self) -> Option<Violation> {
        match self.class.cause {
            Cause::Rule(rule) => Some(Violation { rule, circumstances: self.circumstances }),
            Cause::Flag(_) => None,
        }
    }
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

/// How many findings of one class are kept. The rest are only counted.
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

/// What a flag would do for one archive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// With this value, it cures the findings that are `cured-by` it.
    Value(String),
    /// The findings that are `cured-by` it are cured by this other flag.
    Instead(Flag),
    /// The findings that are `cured-by` it go away with the other fixes.
    Spared,
    /// It would be refused.
    Barred,
}

/// A member that `--mend` changed or made. Unlike findings, all of these are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mended {
    pub(crate) name: String,
    /// What was done to it.
    pub(crate) message: String,
    pub(crate) scope: MendScope,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MendScope {
    /// A list of the other members was made true. Nothing is lost by that.
    List,
    /// What somebody wrote was changed, so the command exits with 1 and does not replace its input.
    Content,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    keep: Keep,
    records: Vec<Record>,
    details: Vec<Detail>,
    tallies: Vec<Tally>,
    scratch: String,
    /// What the passes have found of the flags that a cure may call for.
    needs: BTreeMap<Flag, Need>,
    /// A rule's cure or a flag, and a further flag without which it would be refused.
    besides: BTreeSet<(Cause, Flag)>,
    /// The code page that names were converted from, which the user may have left to a guess.
    pub(crate) code_page: Option<CodePage>,
    pub(crate) mended: Vec<Mended>,
    /// `None` unless it is a document whose parts were read.
    pub(crate) document: Option<DocumentState>,
}

impl Log {
    pub(crate) fn new(keep: Keep) -> Self {
        Self { keep, ..Self::default() }
    }

    #[inline]
    fn tally(&mut self, class: Class) -> usize {
        self.tallies.iter().position(|tally| tally.class == class).unwrap_or_else(|| {
            self.tallies.push(Tally { class, count: 0, latest: None });
            self.tallies.len() - 1
        })
    }

    pub(crate) fn push(
        &mut self,
        class: Class,
        entry: Option<EntryId>,
        location: Location,
        fix: Option<Fix>,
        circumstances: Circumstances,
        message: fmt::Arguments,
    ) {
        let tally = self.tally(class);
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
        let (side, block, action) = (location.side, location.block, fix.map(|fix| fix.action));
        let is_same = |known: &Detail| {
            (known.side, known.block, known.action, known.circumstances, &*known.message)
                == (side, block, action, circumstances, message)
        };
        // The two headers of each entry take turns, so the one before the latest is tried too.
        let recent = tally.latest.into_iter().flat_map(|latest| [latest, latest.saturating_sub(1)]);
        let mut recent = recent.filter(|&index| self.details[index as usize].class == class);
        let detail = recent.find(|&index| is_same(&self.details[index as usize])).unwrap_or_else(|| {
            self.details.push(Detail { class, side, block, action, circumstances, message: message.into() });
            *tally.latest.insert(self.details.len() as u32 - 1)
        });
        self.records.push(Record {
            offset: location.offset.map_or(u64::MAX, |at| at.0),
            entry: entry.map_or(u32::MAX, |id| id.0),
            detail,
        });
    }

    /// Reports of another entry what has been reported before.
    #[inline]
    pub(crate) fn repeat(&mut self, detail: &Detail, entry: EntryId, offset: Option<Offset>) {
        let Detail { class, side, block, action, circumstances, message } = detail;
        let tally = self.tally(*class);
        if self.tallies[tally].count >= self.keep.0 {
            self.tallies[tally].count += 1;
            return;
        }
        let location = Location { offset, side: *side, block: *block };
        self.push(*class, Some(entry), location, action.and_then(safe), *circumstances, format_args!("{message}"));
    }

    /// Reports a change that no finding stands behind: one that a flag asks for, or that other changes call for.
    pub(crate) fn push_change(
        &mut self,
        cause: Cause,
        entry: Option<EntryId>,
        location: Location,
        action: &'static str,
        message: fmt::Arguments,
    ) {
        let class = Class { cause, severity: Severity::Note, safety: Some(FixSafety::Safe), applied: true };
        self.push(class, entry, location, safe(action), Circumstances::default(), message);
    }

    /// The first need stands, unless the flag is barred.
    pub(crate) fn set_need(&mut self, flag: Flag, need: Need) {
        if need == Need::Barred || !self.needs.contains_key(&flag) {
            self.needs.insert(flag, need);
        }
    }

    pub(crate) fn need(&self, flag: Flag) -> Option<&Need> {
        self.needs.get(&flag)
    }

    /// Says that the cure of a rule's findings, or a flag, works only together with `further`.
    pub(crate) fn need_besides(&mut self, cause: Cause, further: Flag) {
        self.besides.insert((cause, further));
    }

    pub(crate) fn flags_besides(&self, cause: Cause) -> impl Iterator<Item = Flag> {
        self.besides.iter().filter(move |(known, _)| *known == cause).map(|&(_, flag)| flag)
    }

    /// Appends the findings of `later`, as if they had been pushed here.
    pub(crate) fn absorb(&mut self, mut later: Self) {
        for (flag, need) in later.needs {
            self.set_need(flag, need);
        }
        self.besides.append(&mut later.besides);
        self.mended.append(&mut later.mended);
        self.code_page = self.code_page.or(later.code_page);
        let mut quotas = Vec::new();
        for Tally { class, count, .. } in later.tallies {
            let tally = self.tally(class);
            quotas.push((class, self.keep.0.saturating_sub(self.tallies[tally].count)));
            self.tallies[tally].count += count;
        }
        if self.keep != Keep::ALL {
            later.records.retain(|record| {
                let class = later.details[record.detail as usize].class;
                let left = quotas.iter_mut().find(|(other, left)| *other == class && *left > 0);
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

    /// The distinct faults among the findings that were kept.
    pub(crate) fn violations(&self) -> Vec<Violation> {
        let mut violations = BTreeSet::new();
        violations.extend(self.details.iter().filter_map(Detail::violation));
        violations.into_iter().collect()
    }

    pub(crate) fn tallies(&self) -> &[Tally] {
        &self.tallies
    }

    pub(crate) fn count(&self, wanted: impl Fn(Class) -> bool) -> u64 {
        self.tallies.iter().filter(|tally| wanted(tally.class)).map(|tally| tally.count).sum()
    }

    /// Forgets every finding of the other classes.
    pub(crate) fn retain(&mut self, wanted: impl Fn(Class) -> bool) {
        self.records.retain(|record| wanted(self.details[record.detail as usize].class));
        self.tallies.retain(|tally| wanted(tally.class));
    }
}
