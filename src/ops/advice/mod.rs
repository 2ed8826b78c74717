//! What to do next about an archive, worked out once from its findings and their rules' data. Text, JSON and the page
//! only show it.
//!
//! A rule needs no code here. Its findings' fixes, its `cured-by` and `asked-by`, and the [`Need`]s that its pass
//! states are all that the advice goes by.

pub(crate) mod command;
pub(crate) mod cure;

use self::cure::Cure;
use crate::plan::log::{Cause, Class, Log, Need};
use crate::rules::{FixRange, FixSafety, Flag, Rule, Severity};

/// The advice on one file, including the archives nested in it where those were checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Advice {
    /// What cures the failing findings that can be cured, and changes no more than that.
    pub(crate) cure: Option<Cure>,
    /// The first failure that no command cures.
    pub(crate) dead_end: Option<DeadEnd>,
    tips: Vec<Tip>,
}

/// A failure that no command cures, and what the user must do instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DeadEnd {
    /// The entries that lead to the nested archive that has it. Empty for the file itself.
    pub(crate) trail: Vec<String>,
    /// `None` for an inner archive that a command would cure, if only it were a file of its own.
    pub(crate) rule: Option<Rule>,
    pub(crate) instead: &'static str,
}

/// The cure of some notes, for someone whose program refuses a file that passes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tip {
    pub(crate) rules: Vec<Rule>,
    pub(crate) cure: Cure,
}

/// What would break a signature of the archive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signed {
    /// Any change at all would.
    pub(crate) bytes: bool,
    /// The safe fixes of the failing findings would, since they alter an entry that a jar's signature covers.
    pub(crate) fixed_entry: bool,
}

/// What can be done about the findings of one class.
enum Remedy {
    Command(Cure),
    /// They go away with the fixes of others.
    Needless,
    None,
}

impl Advice {
    /// Findings of the severity `failing` or more need a cure, and the others get a tip.
    pub(crate) fn of(log: &Log, failing: Severity, signed: Signed) -> Self {
        let (mut advice, mut is_hopeless) = (Self::default(), false);
        for class in log.tallies().iter().map(|tally| tally.class) {
            let Cause::Rule(rule) = class.cause else { continue };
            let fails = class.severity >= failing;
            match remedy(rule, class, fails, log) {
                Remedy::Command(mut cure) => {
                    cure.add_if(signed.bytes || fails && signed.fixed_entry, Flag::BreakSignature);
                    if fails { advice.add_cure(&cure) } else { advice.add_tip(Tip { rules: vec![rule], cure }) }
                }
                Remedy::None if fails => {
                    let dead_end = || DeadEnd { trail: Vec::new(), rule: Some(rule), instead: help(rule, class, log) };
                    advice.dead_end.get_or_insert_with(dead_end);
                    is_hopeless |= rule.info().damage;
                }
                Remedy::None | Remedy::Needless => {}
            }
        }
        // No rewrite goes around damage, so the other findings cannot be cured either.
        if is_hopeless {
            advice.cure = None;
        }
        advice
    }

    /// Takes in the advice on the archive in the entry `name`. `is_reachable` says that `--nested` can rewrite it.
    pub(crate) fn add_inner(&mut self, inner: Self, name: &str, is_reachable: bool) {
        let through_nested = |mut cure: Cure| {
            let reaches = is_reachable && cure.applies_inside();
            cure.add(Flag::Nested);
            reaches.then_some(cure)
        };
        let mut dead_end = inner.dead_end;
        match inner.cure.map(through_nested) {
            Some(Some(cure)) => self.add_cure(&cure),
            Some(None) => {
                let instead = "take it out, check it by itself, and pack it again";
                dead_end.get_or_insert(DeadEnd { trail: Vec::new(), rule: None, instead });
            }
            None => {}
        }
        dead_end.iter_mut().for_each(|dead_end| dead_end.trail.insert(0, name.to_owned()));
        self.dead_end = self.dead_end.take().or(dead_end);
        for Tip { rules, cure } in inner.tips {
            through_nested(cure).into_iter().for_each(|cure| self.add_tip(Tip { rules: rules.clone(), cure }));
        }
    }

    /// Each tip also cures the failures, so that what it writes passes. There are none where that is out of reach, nor
    /// for a damaged file, whose notes may be mere symptoms.
    pub(crate) fn tips(&self) -> impl Iterator<Item = Tip> {
        let is_damaged = self.cure.as_ref().is_some_and(|cure| cure.salvages);
        let tips = if self.dead_end.is_some() || is_damaged { &[][..] } else { &self.tips };
        tips.iter().cloned().filter_map(|mut tip| {
            self.cure.iter().for_each(|cure| tip.cure.absorb(cure));
            (Some(&tip.cure) != self.cure.as_ref()).then_some(tip)
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.cure.is_none() && self.dead_end.is_none() && self.tips.is_empty()
    }

    fn add_cure(&mut self, cure: &Cure) {
        self.cure.get_or_insert_default().absorb(cure);
    }

    /// Notes of one rule share a tip, and so do those that take the same command.
    fn add_tip(&mut self, tip: Tip) {
        let Some(known) = self.tips.iter_mut().find(|known| known.cure == tip.cure || known.rules == tip.rules) else {
            return self.tips.push(tip);
        };
        known.cure.absorb(&tip.cure);
        known.rules.extend(tip.rules);
        known.rules.sort_unstable();
        known.rules.dedup();
    }
}

fn remedy(rule: Rule, class: Class, fails: bool, log: &Log) -> Remedy {
    let (info, mut cure) = (rule.info(), Cure::default());
    match (class.safety, info.cured_by) {
        // A note's fix waits until it is asked for: by its own flag, or else by the rule's id. `--reproducible` asks
        // for some too, but it changes every entry besides.
        (Some(safety), _) if !fails => {
            let own_flag = info.asked_by.filter(|&flag| flag != Flag::Reproducible);
            match own_flag.and_then(|flag| with_flag(flag, log)) {
                Some(asked) => cure = asked,
                None => {
                    cure.add_value(Flag::ExtendSelect, rule.id());
                    cure.add_if(safety == FixSafety::Unsafe, Flag::UnsafeFixes);
                }
            }
        }
        (Some(safety), _) => cure.add_if(safety == FixSafety::Unsafe, Flag::UnsafeFixes),
        // Salvage is for what fails. A plain `fix` passes over a note.
        (None, Some(Flag::Repair)) if fails => cure.salvages = true,
        // A sound archive in a form that no rewrite goes around, as a split set is, is made whole by a plain `fix`.
        (None, None) if info.damage && info.severity == Severity::Note => {}
        (None, Some(Flag::Repair) | None) => return Remedy::None,
        (None, Some(flag)) => match with_flag(flag, log) {
            // Where the flag only makes the rule's own fix possible, a note's fix must still be asked for.
            Some(flagged) if !fails && info.fix != FixRange::None && info.asked_by != Some(flag) => {
                cure = flagged;
                cure.add_value(Flag::ExtendSelect, rule.id());
            }
            Some(flagged) => cure = flagged,
            None if log.need(flag) == Some(&Need::Spared) => return Remedy::Needless,
            None => return Remedy::None,
        },
    }
    log.flags_besides(class.cause).for_each(|flag| cure.add(flag));
    Remedy::Command(cure)
}

/// The flag with all that it needs, unless it would not work. One that takes a value works only where a pass has
/// found the value.
fn with_flag(flag: Flag, log: &Log) -> Option<Cure> {
    let mut cure = Cure::default();
    match log.need(flag) {
        Some(Need::Value(value)) => cure.add_value(flag, value),
        Some(&Need::Instead(other)) => return with_flag(other, log),
        None if !flag.takes_value() => cure.add(flag),
        None | Some(Need::Spared | Need::Barred) => return None,
    }
    log.flags_besides(Cause::Flag(flag)).for_each(|flag| cure.add(flag));
    Some(cure)
}

/// What the first finding of the class says to do, or else what its rule says.
fn help(rule: Rule, class: Class, log: &Log) -> &'static str {
    let first = log.iter().find(|logged| logged.detail.class == class);
    first.and_then(|logged| logged.detail.action).unwrap_or(rule.info().advice)
}
