//! The findings, grouped by rule, each group with its explanation.

use serde::Serialize;

use super::{Tone, shown};
use crate::plan::findings::{Finding, Findings};
use crate::plan::log::Cause;
use crate::report::outcome::capitalized;
use crate::rules::FixSafety;

#[derive(Debug, Serialize)]
pub(super) struct FindingGroup {
    rule: &'static str,
    tone: Tone,
    summary: &'static str,
    count: u64,
    /// `safe` or `unsafe`, if there is one.
    fix: Option<&'static str>,
    examples: Vec<Remark>,
    explanation: Vec<Topic>,
}

/// One finding.
#[derive(Debug, Serialize)]
pub(super) struct Remark {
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
    pub(super) fn new(tone: Tone, message: String) -> Self {
        Self { tone, entry: None, offset: None, message }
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

pub(super) fn groups(findings: &Findings) -> Vec<FindingGroup> {
    const EXAMPLES: usize = 5;
    let groups = findings.grouped().filter_map(|(class, count, examples)| {
        let Cause::Rule(rule) = class.cause else { return None };
        Some(FindingGroup {
            rule: rule.id(),
            tone: class.severity.into(),
            summary: rule.info().summary,
            count,
            fix: class.safety.map(FixSafety::name),
            examples: examples.take(EXAMPLES).map(Remark::from).collect(),
            explanation: topics(rule.info().explanation),
        })
    });
    groups.collect()
}

fn topics(markdown: &'static str) -> Vec<Topic> {
    let parts = markdown.trim_start().trim_start_matches("## ").split("\n## ");
    parts.filter_map(|part| part.split_once('\n')).map(|(heading, text)| Topic { heading, text: text.trim() }).collect()
}
