//! The catalogue of rules, profiles and kinds, compiled from rules/, and the choice of which apply to an archive.

pub(crate) mod circumstance;
pub(crate) mod kinds;
pub(crate) mod lookup;
pub(crate) mod policy;
pub(crate) mod readers;

use std::fmt;

use self::circumstance::{Circumstance, Condition};
use crate::error::{self, Result};

include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Valid or harmless, but obsolete or unusual.
    Note,
    /// Breaks the format's rules or a known reader; most readers cope.
    Warning,
    /// A mainstream reader refuses it, or readers disagree on names or content.
    Error,
}

impl Severity {
    pub(crate) const ALL: [Self; 3] = [Self::Error, Self::Warning, Self::Note];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Whether a fix can be applied without asking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FixSafety {
    /// The archive itself shows what is right, and no entry's content is lost.
    Safe,
    /// The fix has to guess, or drops bytes that something might use.
    Unsafe,
}

impl FixSafety {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Unsafe => "unsafe",
        }
    }
}

/// The fixes that a rule's findings can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FixRange {
    None,
    Safe,
    Unsafe,
    /// Safe where the archive shows what is right, else unsafe.
    Depends,
}

impl FixRange {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Safe => "safe",
            Self::Unsafe => "unsafe",
            Self::Depends => "depends",
        }
    }

    pub(crate) fn admits(self, safety: FixSafety) -> bool {
        self == Self::Depends || self.name() == safety.name()
    }
}

/// What can ask for a change besides a rule's severity: a flag, or the command `repair`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flag {
    AddFolders,
    BreakSignature,
    Chmod,
    ConvertUnix1,
    Encoding,
    ExtendSelect,
    Mend,
    Nested,
    Nfc,
    Recompress,
    Remove,
    RemoveJunk,
    Rename,
    Repair,
    Reproducible,
    Members,
    /// Follows from a new time for the source of a `.pyc` file.
    StaleBytecode,
    Store,
    Strip,
    StripComponents,
    TakeInner,
    UnsafeFixes,
    /// Follows from any change to an entry that a list names.
    UpdateLists,
}

impl Flag {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::AddFolders => "--add-folders",
            Self::BreakSignature => "--break-signature",
            Self::Chmod => "--chmod",
            Self::ConvertUnix1 => "--convert-unix1",
            Self::Encoding => "--encoding",
            Self::ExtendSelect => "--extend-select",
            Self::Mend => "--mend",
            Self::Nested => "--nested",
            Self::Nfc => "--nfc",
            Self::Recompress => "--recompress",
            Self::Remove => "--remove",
            Self::RemoveJunk => "--remove-junk",
            Self::Rename => "--rename",
            Self::Repair => "repair",
            Self::Reproducible => "--reproducible",
            Self::Members => "--members",
            Self::StaleBytecode => "stale-bytecode",
            Self::Store => "--store",
            Self::Strip => "--strip",
            Self::StripComponents => "--strip-components",
            Self::TakeInner => "--take-inner",
            Self::UnsafeFixes => "--unsafe-fixes",
            Self::UpdateLists => "lists",
        }
    }

    pub(crate) fn takes_value(self) -> bool {
        matches!(
            self,
            Self::Chmod
                | Self::Encoding
                | Self::ExtendSelect
                | Self::Recompress
                | Self::Remove
                | Self::Rename
                | Self::Store
                | Self::Strip
                | Self::StripComponents
        )
    }

    /// Whether `--nested` applies it to inner archives too.
    pub(crate) fn applies_inside(self) -> bool {
        matches!(
            self,
            Self::ConvertUnix1
                | Self::Encoding
                | Self::ExtendSelect
                | Self::Members
                | Self::Nested
                | Self::Reproducible
                | Self::UnsafeFixes
        )
    }
}

#[derive(Debug)]
pub(crate) struct RuleInfo {
    pub(crate) rule: Rule,
    pub(crate) id: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) severity: Severity,
    pub(crate) fix: FixRange,
    pub(crate) source: &'static str,
    /// What to do about a finding that has no fix.
    pub(crate) advice: &'static str,
    /// Off until a profile or a setting turns it on.
    pub(crate) opt_in: bool,
    /// The archive cannot be rewritten around it.
    pub(crate) damage: bool,
    /// Where it has no safe fix, `repair` stops trusting the directory and salvages the entries.
    pub(crate) salvage: bool,
    /// A fault of the file around the archive. Other findings are about what lies inside, which readers do not get to.
    pub(crate) outer: bool,
    /// `repair` saves the entry, but cannot say that it is as it was.
    pub(crate) doubt: bool,
    /// It is found by reading what a package says of itself, which is done only where such a rule is on.
    pub(crate) described: bool,
    /// The flag that applies its fixes, whatever their severity.
    pub(crate) asked_by: Option<Flag>,
    /// What helps where a finding has no fix of its own.
    pub(crate) cured_by: Option<Flag>,
    /// Markdown.
    pub(crate) explanation: &'static str,
}

impl Rule {
    pub(crate) fn all() -> impl ExactSizeIterator<Item = Self> {
        RULES.iter().map(|info| info.rule)
    }

    pub(crate) fn with_id(id: &str) -> Result<Self> {
        let unknown = || error::unknown("rule", id, Self::all().map(Self::id), "`zipfix rules` lists them");
        Self::all().find(|rule| rule.id() == id).ok_or_else(unknown)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self as usize
    }

    pub(crate) fn info(self) -> &'static RuleInfo {
        &RULES[self.index()]
    }

    pub(crate) fn id(self) -> &'static str {
        self.info().id
    }

    pub(crate) fn family(self) -> &'static str {
        self.id().split('/').next().unwrap_or_default()
    }

    /// What each profile that names the rule asks of it.
    pub(crate) fn demands(self) -> impl Iterator<Item = (&'static Profile, &'static Demand)> {
        let demands = PROFILES.iter().flat_map(|profile| profile.demands.iter().map(move |demand| (profile, demand)));
        demands.filter(move |(_, demand)| demand.condition.rule == self)
    }
}

/// What one family of readers demands beyond the default rules.
#[derive(Debug)]
pub(crate) struct Profile {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,

    /// A deflate stream gets zlib's verdict, since that is what its readers inflate with.
    pub(crate) asks_zlib: bool,
    pub(crate) demands: &'static [Demand],
}

#[derive(Debug)]
pub(crate) struct Demand {
    pub(crate) condition: Condition,
    pub(crate) severity: Severity,
}
