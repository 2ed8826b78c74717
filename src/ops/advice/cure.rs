//! The flags that `zipfix fix` needs to cure some findings.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::texts;
use crate::rules::{FixRange, Flag, Rule};

/// The default is a plain `zipfix fix`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cure {
    /// Each with the values that findings have asked for.
    flags: BTreeMap<Flag, BTreeSet<String>>,
    /// The file is damaged, and something may be lost.
    pub(crate) salvages: bool,
    /// It has `--mend`, for a document. That works on the damaged file, which has more of it than any copy.
    pub(crate) mends_document: bool,
}

impl Cure {
    /// What cures the rule's findings in most archives, for someone who has named none yet. `fails` says that the
    /// rule is on and fails the check, so that its fix need not be asked for.
    pub(crate) fn usual_for(rule: Rule, fails: bool) -> Option<Self> {
        let (info, mut cure) = (rule.info(), Self::default());
        let own_flag = info.asked_by.filter(|&flag| flag != Flag::Reproducible);
        match own_flag.or(info.cured_by.filter(|_| info.fix == FixRange::None)) {
            Some(Flag::Repair) => cure.salvages = true,
            Some(flag) if flag.takes_value() => cure.add_value(flag, usual_value(flag)?),
            Some(flag) => cure.add(flag),
            None if info.fix == FixRange::None => return None,
            None => {
                cure.add_if(info.fix == FixRange::Unsafe, Flag::UnsafeFixes);
                if !fails {
                    cure.add_value(Flag::ExtendSelect, rule.id());
                }
            }
        }
        Some(cure)
    }

    pub(super) fn add(&mut self, flag: Flag) {
        self.flags.entry(flag).or_default();
        self.add_if(flag == Flag::Members, Flag::Reproducible);
    }

    pub(super) fn add_if(&mut self, is_needed: bool, flag: Flag) {
        if is_needed {
            self.add(flag);
        }
    }

    pub(super) fn add_value(&mut self, flag: Flag, value: &str) {
        self.flags.entry(flag).or_default().insert(value.to_owned());
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        for (&flag, values) in &other.flags {
            self.flags.entry(flag).or_default().extend(values.iter().cloned());
        }
        self.salvages |= other.salvages;
        self.mends_document |= other.mends_document;
    }

    /// The owner of a damaged document wants it to open, which saving its entries does not bring about.
    pub(in crate::ops) fn aim_at_document(&mut self) {
        self.add_if(self.salvages, Flag::Mend);
        self.mends_document = self.has(Flag::Mend);
    }

    /// Whether `--nested` carries all of it into an inner archive.
    pub(super) fn applies_inside(&self) -> bool {
        !self.salvages && self.flags.keys().all(|flag| flag.applies_inside())
    }

    pub(crate) fn has(&self, flag: Flag) -> bool {
        self.flags.contains_key(&flag)
    }

    /// The flags as a command takes them, each with its value if it has one.
    pub(crate) fn flags(&self) -> Vec<(Flag, Option<String>)> {
        let mut flags = Vec::new();
        for (&flag, values) in &self.flags {
            let values = Vec::from_iter(values.iter().cloned());
            match flag {
                _ if values.is_empty() => flags.push((flag, None)),
                // Archives in one file may differ in their code page, and `auto` gives each the one suggested for it.
                Flag::Encoding if values.len() > 1 || self.has(Flag::TakeInner) => {
                    flags.push((flag, Some(texts::AUTO.to_owned())))
                }
                Flag::ExtendSelect => flags.push((flag, Some(values.join(",")))),
                _ => flags.extend(values.into_iter().map(|value| (flag, Some(value)))),
            }
        }
        flags
    }
}

fn usual_value(flag: Flag) -> Option<&'static str> {
    match flag {
        Flag::Encoding => Some(texts::AUTO),
        Flag::Recompress => Some("deflate"),
        Flag::StripComponents => Some("1"),
        _ => None,
    }
}
