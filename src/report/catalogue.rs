//! `rules`: the catalogue as a list, and as JSON.

use std::io::{self, Write};

use serde_json::json;

use super::json::{Items, VERSION, write_member};
use super::text::{BOLD, DIM, style};
use crate::rules::{FixRange, PROFILES, Rule};

pub(crate) fn write_list(out: &mut dyn Write) -> io::Result<()> {
    let width = Rule::all().map(|rule| rule.id().len()).max().unwrap_or(0);
    writeln!(out, "{BOLD}{:width$}  {:8}  {:7}  SUMMARY{BOLD:#}", "RULE", "SEVERITY", "FIX")?;
    for info in Rule::all().map(Rule::info) {
        let (look, severity) = if info.opt_in { (DIM, "off") } else { (style(info.severity), info.severity.name()) };
        writeln!(out, "{:width$}  {look}{severity:8}{look:#}  {:7}  {}", info.id, info.fix.name(), info.summary)?;
    }
    writeln!(out, "\nA rule that is off waits for a profile or for --select. `zipfix explain RULE` says more.")
}

pub(crate) fn write_json(out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{{\"version\":{VERSION},\"rules\":[")?;
    let mut items = Items::default();
    for info in Rule::all().map(Rule::info) {
        let profiles: serde_json::Map<_, _> = info
            .rule
            .demands()
            .map(|(profile, demand)| (profile.name.to_owned(), json!(demand.severity.name())))
            .collect();
        let rule = json!({
            "id": info.id,
            "severity": info.severity.name(),
            "default": !info.opt_in,
            "fix": (info.fix != FixRange::None).then_some(info.fix.name()),
            "summary": info.summary,
            "source": info.source,
            "profiles": profiles,
            "explanation": info.explanation,
        });
        items.push(out, &rule)?;
    }
    write!(out, "]")?;
    let profiles: Vec<_> = PROFILES
        .iter()
        .map(|profile| json!({"name": profile.name, "summary": profile.summary, "extensions": profile.extensions()}))
        .collect();
    write_member(out, "profiles", &profiles)?;
    writeln!(out, "}}")
}
