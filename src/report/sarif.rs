//! SARIF 2.1.0. The results come first, so that they stream and only the rules that they use are described.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::escape::{percent, printable};
use super::json::{Items, write_member};
use super::text::located;
use super::{CheckFormat, Subject, Summary};
use crate::error::Error;
use crate::ops::check::CheckReport;
use crate::plan::log::Cause;
use crate::rules::Rule;

#[derive(Debug, Default)]
pub(crate) struct Sarif {
    results: Items,
    rules: BTreeSet<Rule>,
    notifications: Vec<Value>,
}

fn uri(path: &Path) -> String {
    let slashed = |&byte: &u8| if cfg!(windows) && byte == b'\\' { b'/' } else { byte };
    let bytes: Vec<u8> =
        path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes().iter().map(slashed).collect();
    let encoded = percent(&bytes, |byte| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte));
    if path.is_absolute() { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}

/// In a SARIF message, brackets make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = printable(text).replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

impl CheckFormat for Sarif {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let schema = "https://json.schemastore.org/sarif-2.1.0.json";
        write!(out, "{{\"$schema\":\"{schema}\",\"version\":\"2.1.0\",\"runs\":[{{\"results\":[")
    }

    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        let uri = uri(subject.file);
        for finding in report.findings() {
            if let Cause::Rule(rule) = finding.class.cause {
                self.rules.insert(rule);
            }
            let mut location = json!({"physicalLocation": {"artifactLocation": {"uri": uri}}});
            // The offsets of a nested archive do not count bytes of the file.
            if let Some(offset) = finding.offset.filter(|_| subject.trail.is_empty()) {
                location["physicalLocation"]["region"] = json!({"byteOffset": offset});
            }
            if let Some(name) = &finding.entry {
                location["logicalLocations"] =
                    json!([{"name": name, "fullyQualifiedName": format!("{subject}!/{name}"), "kind": "member"}]);
            }
            let text = format!("{subject}: {}. Remedy: {}", located(&finding), finding.remedy);
            let result = json!({"ruleId": finding.rule, "level": finding.severity.name(), "message": message(&text), "locations": [location]});
            self.results.push(out, &result)?;
        }
        Ok(())
    }

    fn failure(&mut self, _: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        self.notifications
            .push(json!({"level": "error", "message": message(&format!("{subject}: {}", error.message()))}));
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        let describe = |rule: &Rule| {
            let info = rule.info();
            json!({
                "id": info.id,
                "shortDescription": {"text": info.summary},
                "help": {"text": info.explanation, "markdown": info.explanation},
                "defaultConfiguration": {"level": info.severity.name(), "enabled": !info.opt_in},
            })
        };
        let rules: Vec<_> = self.rules.iter().map(describe).collect();
        write!(out, "]")?;
        write_member(
            out,
            "tool",
            &json!({"driver": {"name": "zipfix", "version": env!("CARGO_PKG_VERSION"), "rules": rules}}),
        )?;
        write_member(
            out,
            "invocations",
            &json!([{"executionSuccessful": summary.failures == 0, "toolExecutionNotifications": self.notifications}]),
        )?;
        writeln!(out, "}}]}}")
    }
}
