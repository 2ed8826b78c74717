//! `explain`: a rule in full, or the rules behind a family, a block or a reader's message.

use std::io::{self, Write};

use super::text::{BOLD, DIM};
use crate::rules::lookup::{self, Topic};
use crate::rules::readers::{Message, Reader};
use crate::rules::{FixRange, Flag, Rule, RuleInfo, Severity};

pub(crate) fn write(out: &mut dyn Write, topic: &Topic) -> io::Result<()> {
    match topic {
        Topic::Rule(rule) => return write_rule(out, *rule),
        Topic::Family(family) => {
            writeln!(out, "{BOLD}{family}/*{BOLD:#} has these rules:")?;
            write_summaries(out, &Rule::all().filter(|rule| rule.family() == *family).collect::<Vec<_>>())?;
        }
        Topic::Block(layout) => {
            writeln!(out, "{BOLD}{}{BOLD:#} (`{}`): {}", layout.id, layout.name, layout.title)?;
            write_summaries(out, &lookup::rules_of_block(layout).collect::<Vec<_>>())?;
            writeln!(out, "The rules extra/* hold every block to its layout. `zipfix inspect FILE` decodes it.")?;
        }
        Topic::Messages(messages) => {
            messages.iter().try_for_each(|(reader, message)| write_message(out, reader, message))?;
        }
    }
    writeln!(out, "For more on a rule, give its id to `zipfix explain`.")
}

fn write_summaries(out: &mut dyn Write, rules: &[Rule]) -> io::Result<()> {
    let width = rules.iter().map(|rule| rule.id().len()).max().unwrap_or(0);
    writeln!(out)?;
    for info in rules.iter().map(|rule| rule.info()) {
        writeln!(out, "  {BOLD}{:width$}{BOLD:#}  {}", info.id, info.summary)?;
    }
    if rules.is_empty() { Ok(()) } else { writeln!(out) }
}

fn write_message(out: &mut dyn Write, reader: &Reader, message: &Message) -> io::Result<()> {
    let rules = message.rules();
    writeln!(out, "{}: {BOLD}{}{BOLD:#}", reader.about, message.words)?;
    let evidence = if reader.confirmed.is_some() { "" } else { ", going by its sources and by reports" };
    writeln!(out, "{}{evidence}:", if rules.len() == 1 { "The cause" } else { "The cause is one of these" })?;
    write_summaries(out, &rules)?;
    let flags = flags_for(reader, &rules);
    writeln!(out, "Run `zipfix check {flags}FILE` on your file. It names each fault, and ends with what cures it.")?;
    let is_plain_fix =
        |info: &RuleInfo| matches!(info.fix, FixRange::Safe | FixRange::Depends) || info.cured_by == Some(Flag::Repair);
    if rules.iter().map(|rule| rule.info()).any(is_plain_fix) {
        writeln!(out, "Most often that is `zipfix fix {flags}FILE`, which writes a fixed copy.")?;
    } else if let Some(flag) = rules.iter().find_map(|rule| rule.info().cured_by) {
        writeln!(out, "Most often that is `zipfix fix` with {}.", flag.name())?;
    } else if rules.iter().any(|rule| rule.info().fix == FixRange::Unsafe) {
        writeln!(out, "Most often that is `zipfix fix --unsafe-fixes {flags}FILE`, which writes a fixed copy.")?;
    }
    writeln!(out)
}

/// The flags under which `check` fails a file for these rules, with a space after them.
fn flags_for(reader: &Reader, rules: &[Rule]) -> String {
    let fails_by_default = |rule: &Rule| !rule.info().opt_in && rule.info().severity > Severity::Note;
    let fails_by_profile = |rule: &Rule| {
        rule.demands().any(|(profile, demand)| reader.speaks_for(profile) && demand.severity > Severity::Note)
    };
    match reader.profiles {
        _ if !rules.iter().all(|rule| fails_by_default(rule) || fails_by_profile(rule)) => {
            let ids: Vec<_> = rules.iter().map(|rule| rule.id()).collect();
            format!("--select {} --fail-on note ", ids.join(","))
        }
        [profile] => format!("--profile {profile} "),
        // Of several, the file's own kind selects the right one.
        _ => String::new(),
    }
}

fn write_rule(out: &mut dyn Write, rule: Rule) -> io::Result<()> {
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

/// The facts from the head of a rule's file, and from the profiles and readers that name it.
fn facts(rule: Rule) -> Vec<(&'static str, String)> {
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
        facts.push(("Profile", format!("{}: {}{}", profile.name, demand.severity, demand.condition)));
    }
    for (_, message) in Message::all().filter(|(_, message)| message.rules().contains(&rule)) {
        facts.push(("Message", format!("{}: {}", message.speaker, message.words)));
    }
    facts
}
