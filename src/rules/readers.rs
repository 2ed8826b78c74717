//! Real readers, their messages, and the faults that draw each. Compiled from rules/readers.

use std::fmt;

use super::circumstance::{Circumstance, Condition, Violation};
use super::{Profile, Rule};

include!(concat!(env!("OUT_DIR"), "/readers.rs"));

#[derive(Debug)]
pub(crate) struct Reader {
    pub(crate) about: &'static str,
    /// What the trial in tools/conform/ runs. With nothing, the messages rest on sources alone.
    pub(crate) confirmed: Option<&'static str>,
    /// Findings quote it under these.
    pub(crate) profiles: &'static [&'static str],
    /// Faults at which it gives up, in no words that would tell them apart.
    stops_at: &'static [Condition],
    /// In the order in which it makes its checks.
    pub(crate) messages: &'static [Message],
}

impl Reader {
    pub(crate) fn speaks_for(&self, profile: &Profile) -> bool {
        self.profiles.contains(&profile.name)
    }

    /// The messages that can be quoted of an archive with these faults. A reader stops at its first complaint, so
    /// nothing is certain past a check that the archive may or may not fail.
    pub(crate) fn certain_messages(&self, faults: &[Violation]) -> &'static [Message] {
        let unforetold: Vec<_> =
            faults.iter().filter(|&&fault| !self.messages.iter().any(|message| message.is_said_of(fault))).collect();
        let meets = |conditions: &[Condition]| {
            conditions.iter().any(|condition| unforetold.iter().any(|&&fault| condition.covers(fault)))
        };
        if meets(self.stops_at) || faults.iter().any(|fault| fault.rule.info().outer) {
            return &[];
        }
        let doubt = self.messages.iter().position(|message| meets(message.sometimes));
        doubt.map_or(self.messages, |last| &self.messages[..=last])
    }
}

#[derive(Debug)]
pub(crate) struct Message {
    /// The reader's name, with its version where other versions have other words.
    pub(crate) speaker: &'static str,
    /// `...` stands for a part that varies.
    pub(crate) words: &'static str,
    /// It says just this of a file whose one fault is any of these.
    of: &'static [Condition],
    /// It may say this of these faults, by circumstances that no finding notes. So they lead here, but never quote it.
    sometimes: &'static [Condition],
    /// What to do about a cause that no rule can see, such as files that lie one folder too deep.
    pub(crate) otherwise: Option<&'static str>,
}

impl Message {
    pub(crate) fn all() -> impl Iterator<Item = (&'static Reader, &'static Self)> {
        READERS.iter().flat_map(|reader| reader.messages.iter().map(move |message| (reader, message)))
    }

    /// The rules that can be behind it, each once.
    pub(crate) fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for condition in self.of.iter().chain(self.sometimes) {
            if !rules.contains(&condition.rule) {
                rules.push(condition.rule);
            }
        }
        rules
    }

    pub(crate) fn is_said_of(&self, fault: Violation) -> bool {
        self.of.iter().any(|condition| condition.covers(fault))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} says \"{}\"", self.speaker, self.words)
    }
}
