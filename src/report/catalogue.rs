//! `rules` and `explain`.

use std::io::{self, Write};

use serde_json::json;

use super::json::{Items, VERSION, write_member};
use super::text::{BOLD, DIM, style};
use crate::rules::readers::Message;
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

/// The facts from the head of a rule's file, and from the profiles that name it.
pub(crate) fn facts(rule: Rule) -> Vec<(&'static str, String)> {
    let info = rule.info();
    let fix = match info.fix {
        FixRange::Unsafe => "unsafe (waits for --unsafe-fixes)",
        FixRange::Depends => "safe where the archive shows what is right, else unsafe",
        other => other.name(),
    };
    let severity =
        format!("{}{}", info.severity, if info.opt_in { ", and off until a profile or --select asks" } else { "" });
    let mut facts = vec![("Severity", severity), ("Fix", fix.to_owned()), ("Source", info.source.to_owned())];
    for (profile, demand) in rule.demands() {
        facts.push(("Profile", format!("{}: {}", profile.name, demand.severity)));
    }
    let messages = Message::all().filter(|message| message.rules().contains(&rule));
    facts.extend(messages.map(|message| ("Message", format!("{}: {}", message.speaker, message.words))));
    facts
}

pub(crate) fn write_explanation(out: &mut dyn Write, rule: Rule) -> io::Result<()> {
    writeln!(out, "{BOLD}{}{BOLD:#}: {}\n", rule.id(), rule.info().summary)?;
    for (name, value) in facts(rule) {
        writeln!(out, "  {DIM}{name:9}{DIM:#}{value}")?;
    }
    for line in rule.info().explanation.lines().filter(|line| !line.is_empty()) {
        match line.strip_prefix("## ") {
            Some(heading) => writeln!(out, "\n{BOLD}{heading}{BOLD:#}")?,
            None => writeln!(out, "  {line}")?,
        }
    }
    Ok(())
}
