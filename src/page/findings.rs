//! The findings, grouped by rule, each group with its explanation.

use serde::Serialize;

use super::listing::Listing;
use super::{Tone, shown};
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::{Cause, Class};
use crate::report::outcome::capitalized;
use crate::rules::{FixSafety, Rule, Severity};

#[derive(Debug, Serialize)]
pub(super) struct FindingGroup {
    rule: &'static str,
    tone: Tone,
    summary: &'static str,
    count: u64,
    /// `safe` or `unsafe`, if there is one.
    fix: Option<&'static str>,
    explanation: Vec<Topic>,
}

/// One finding.
#[derive(Debug, Serialize)]
pub struct Remark {
    tone: Tone,
    entry: Option<String>,
    offset: Option<u64>,
    message: String,
}

/// A heading of a rule's file, and the text below it.
#[derive(Debug, Serialize)]
struct Topic {
    heading: &'static str,
    text: &'static str,
}

impl Remark {
    pub(super) fn new(tone: Tone, entry: Option<&str>, message: String) -> Self {
        Self { tone, entry: entry.map(shown), offset: None, message }
    }
}

impl From<Finding> for Remark {
    fn from(Finding { severity, entry, offset, message, .. }: Finding) -> Self {
        Self {
            tone: severity.into(),
            entry: entry.as_deref().map(shown),
            offset,
            message: shown(&capitalized(&message)),
        }
    }
}

/// The classes of finding that have a rule, the gravest first, with their counts.
fn classes(findings: &Findings) -> impl Iterator<Item = (Rule, Class, u64)> {
    findings.grouped().filter_map(|(class, count, _)| match class.cause {
        Cause::Rule(rule) => Some((rule, class, count)),
        Cause::Flag(_) => None,
    })
}

/// The rules of the warnings and errors, the gravest first.
pub(super) fn failing(findings: &Findings) -> impl Iterator<Item = Rule> {
    classes(findings).filter(|(_, class, _)| class.severity >= Severity::Warning).map(|(rule, ..)| rule)
}

pub(super) fn groups(findings: &Findings) -> Vec<FindingGroup> {
    let groups = classes(findings).map(|(rule, class, count)| FindingGroup {
        rule: rule.id(),
        tone: class.severity.into(),
        summary: rule.info().summary,
        count,
        fix: class.safety.map(FixSafety::name),
        explanation: topics(rule.info().explanation),
    });
    groups.collect()
}

/// Of the findings of the group with this index, the page that holds the one at the position `around`.
pub(super) fn remarks(findings: &Findings, group: usize, around: usize) -> Listing<Remark> {
    const PAGE: usize = 5;
    let (log, class) = (&findings.log, classes(findings).nth(group).map(|(_, class, _)| class));
    let found: Vec<_> = (0..log.len()).filter(|&index| Some(log.get(index).detail.class) == class).collect();
    Listing::around(around, PAGE, found.len(), |position| findings.spell_out(log.get(found[position])).into())
}

fn topics(markdown: &'static str) -> Vec<Topic> {
    let parts = markdown.trim_start().trim_start_matches("## ").split("\n## ");
    parts.filter_map(|part| part.split_once('\n')).map(|(heading, text)| Topic { heading, text: text.trim() }).collect()
}
