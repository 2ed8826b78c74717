//! SARIF 2.1.0, as GitHub code scanning takes it. That refuses a whole file for one run with too many results, so the
//! gravest are kept, and a notification counts the rest.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::escape::printable;
use super::json::{self, write_member};
use super::text::located;
use super::{CheckFormat, Subject, Summary};
use crate::error::Error;
use crate::format::plural::counted;
use crate::format::position::Side;
use crate::ops::check::CheckReport;
use crate::plan::findings::Finding;
use crate::plan::log::{Cause, Class};
use crate::rules::{Rule, Severity};

const MOST_RESULTS: usize = 25_000;
/// In characters.
const LONGEST_DESCRIPTION: usize = 1024;

#[derive(Debug, Default)]
pub(crate) struct Sarif {
    /// The gravest first. Each list holds at most [`MOST_RESULTS`], since no more can be written.
    results: BTreeMap<Reverse<Severity>, Vec<Kept>>,
    notifications: Vec<Value>,
    /// How many results have had each [`identity`] so far.
    occurrences: HashMap<u64, u32>,
}

#[derive(Debug)]
struct Kept {
    cause: Cause,
    json: Vec<u8>,
}

fn uri(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let slashed = |&byte: &u8| if cfg!(windows) && byte == b'\\' { b'/' } else { byte };
    let bytes: Vec<u8> =
        path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes().iter().map(slashed).collect();
    let encoded = percent_encode(&bytes, ESCAPED).to_string();
    if path.is_absolute() { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}

/// In a SARIF message, brackets make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = printable(text).replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

/// What stays the same of a finding from one build to the next: not its offset, nor the values in its message.
fn identity(subject: Subject, finding: &Finding) -> u64 {
    let side = finding.header.map(|side| side == Side::Local);
    let parts =
        json!([uri(subject.file), subject.trail, finding.rule, finding.entry, side, finding.block.map(|id| id.0)]);
    Sha256::digest(parts.to_string()).iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte))
}

/// Code scanning tells alerts apart by the `fingerprint`. Without one, upload-sarif hashes the first bytes of the
/// archive, which hold a time, and so each build would bring back the alerts that were dismissed.
fn result(subject: Subject, finding: &Finding, fingerprint: &str) -> Value {
    // An archive has no lines, but code scanning drops a result without one.
    let mut region = json!({"startLine": 1});
    // The offsets of a nested archive do not count bytes of the file.
    if let Some(offset) = finding.offset.filter(|_| subject.trail.is_empty()) {
        region["byteOffset"] = json!(offset);
    }
    let mut location = json!({"physicalLocation": {"artifactLocation": {"uri": uri(subject.file)}, "region": region}});
    if let Some(name) = &finding.entry {
        location["logicalLocations"] =
            json!([{"name": name, "fullyQualifiedName": format!("{subject}!/{name}"), "kind": "member"}]);
    }
    let text = format!("{subject}: {}. Remedy: {}", located(finding), finding.remedy);
    json!({
        "ruleId": finding.rule,
        "level": finding.severity.name(),
        "message": message(&text),
        "locations": [location],
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
    })
}

fn describe(rule: Rule) -> Value {
    let info = rule.info();
    // An explanation opens with a heading, and then says what is wrong.
    let what_is_wrong = info.explanation.split("\n\n").nth(1).unwrap_or(info.summary).replace('\n', " ");
    json!({
    "id": info.id,
    "shortDescription": {"text": info.summary},
    "fullDescription": {"text": what_is_wrong.chars().take(LONGEST_DESCRIPTION).collect::<String>()},
    "help": {"text": info.explanation, "markdown": info.explanation},
    "defaultConfiguration": {"level": info.severity.name(), "enabled": !info.opt_in},
    })
}

impl CheckFormat for Sarif {
    fn archive(&mut self, _: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        for logged in report.findings.log.iter() {
            let Class { cause, severity, .. } = logged.detail.class;
            let kept = self.results.entry(Reverse(severity)).or_default();
            if kept.len() < MOST_RESULTS {
                let (finding, mut json) = (report.findings.spell_out(logged), Vec::new());
                let identity = identity(subject, &finding);
                let occurrence = self.occurrences.entry(identity).and_modify(|count| *count += 1).or_insert(1);
                json::write(&mut json, &result(subject, &finding, &format!("{identity:016x}:{occurrence}")))?;
                kept.push(Kept { cause, json });
            }
        }
        Ok(())
    }

    fn failure(&mut self, _: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        self.notifications
            .push(json!({"level": "error", "message": message(&format!("{subject}: {}", error.message()))}));
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let schema = "https://json.schemastore.org/sarif-2.1.0.json";
        write!(out, "{{\"$schema\":\"{schema}\",\"version\":\"2.1.0\",\"runs\":[{{\"results\":[")?;
        let (mut rules, mut written) = (BTreeSet::new(), 0);
        for Kept { cause, json } in self.results.values().flatten().take(MOST_RESULTS) {
            out.write_all(if written == 0 { b"\n" } else { b",\n" })?;
            out.write_all(json)?;
            written += 1;
            if let Cause::Rule(rule) = *cause {
                rules.insert(rule);
            }
        }
        write!(out, "]")?;

        let left_out = summary.errors + summary.warnings + summary.notes - written;
        if left_out > 0 {
            let text = format!(
                "Left out, past the {MOST_RESULTS} gravest: {}. --format json lists all.",
                counted(left_out, "finding")
            );
            self.notifications.push(json!({"level": "warning", "message": message(&text)}));
        }
        let rules: Vec<_> = rules.into_iter().map(describe).collect();
        let driver = json!({"name": "zipfix", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
        let invocation =
            json!({"executionSuccessful": summary.failures == 0, "toolExecutionNotifications": self.notifications});
        write_member(out, "tool", &json!({"driver": driver}))?;
        write_member(out, "invocations", &[invocation])?;
        writeln!(out, "}}]}}")
    }
}
