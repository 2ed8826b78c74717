//! Real readers, their messages, and the faults that draw each. Compiled from rules/readers.

use std::fmt;

use super::circumstance::{Circumstance, Circumstances};
use super::{Profile, Rule};

include!(concat!(env!("OUT_DIR"), "/readers.rs"));

#[derive(Debug)]
pub(crate) struct Reader {
    pub(crate) about: &'static str,
    /// The versions that conform/ puts its messages to. With none, they rest on sources alone.
    pub(crate) confirmed: &'static [&'static str],
    /// Findings quote it under these.
    pub(crate) profiles: &'static [&'static str],
    pub(crate) messages: &'static [Message],
}

impl Reader {
    pub(crate) fn speaks_for(&self, profile: &Profile) -> bool {
        self.profiles.contains(&profile.name)
    }
}

#[derive(Debug)]
pub(crate) struct Message {
    /// The reader's name, with its version where others have other words.
    pub(crate) speaker: &'static str,
    /// `...` stands for a part that varies.
    pub(crate) words: &'static str,
    /// It says just this of a file whose one fault is any of these.
    pub(crate) of: &'static [Condition],
    /// It may say this of these faults, by circumstances that no finding notes. So they are never quoted.
    pub(crate) sometimes: &'static [Rule],
}

impl Message {
    pub(crate) fn all() -> impl Iterator<Item = &'static Self> {
        READERS.iter().flat_map(|reader| reader.messages)
    }

    /// The rules that can be behind it, each once.
    pub(crate) fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for rule in self.of.iter().map(|condition| condition.rule).chain(self.sometimes.iter().copied()) {
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        rules
    }

    pub(crate) fn is_said_of(&self, rule: Rule, circumstances: Circumstances) -> bool {
        self.of.iter().any(|condition| {
            condition.rule == rule
                && condition.with.iter().all(|&wanted| circumstances.has(wanted))
                && !condition.without.iter().any(|&unwanted| circumstances.has(unwanted))
        })
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} says \"{}\"", self.speaker, self.words)
    }
}

#[derive(Debug)]
pub(crate) struct Condition {
    pub(crate) rule: Rule,
    with: &'static [Circumstance],
    without: &'static [Circumstance],
}
