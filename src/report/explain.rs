//! `explain`: a rule in full, or the rules behind a family, a block or a reader's message.

use std::io::{self, Write};

use super::text::{BOLD, DIM};
use crate::ops::advice::cure::Cure;
use crate::rules::lookup::{self, Topic};
use crate::rules::readers::{Message, Reader};
use crate::rules::{FixRange, Flag, Profile, Rule, Severity};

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
        Topic::Unknown(nearest) => return write_nearest(out, nearest),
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
    // Of several profiles, the file's own kind selects the right one.
    let profile = if let [name] = reader.profiles { format!("--profile {name} ") } else { String::new() };
    let demanded = |rule: Rule| {
        let is_in_force = |profile: &Profile| reader.speaks_for(profile);
        rule.demands().filter(move |(profile, _)| is_in_force(profile)).map(|(_, demand)| demand.severity).max()
    };
    let off = rules.iter().filter(|&&rule| rule.info().opt_in && demanded(rule).is_none());
    let added = match Vec::from_iter(off.map(|rule| rule.id())).join(",") {
        ids if ids.is_empty() => ids,
        ids => format!("{} {ids} ", Flag::ExtendSelect.name()),
    };
    writeln!(
        out,
        "Run `zipfix check {profile}{added}FILE` on your file. It names each fault, and ends with what cures it."
    )?;
    let fails = |rule: Rule| fails_by_default(rule) || demanded(rule) > Some(Severity::Note);
    if let Some((rule, cure)) = rules.iter().find_map(|&rule| Some((rule, Cure::usual_for(rule, fails(rule))?))) {
        let flags = flags_of(&cure);
        writeln!(out, "For {}, that is `zipfix fix {profile}{flags}FILE`, which writes a fixed copy.", rule.id())?;
    }
    if let Some(advice) = message.otherwise {
        writeln!(out, "Otherwise, {advice}.")?;
    }
    writeln!(out)
}

fn write_nearest(out: &mut dyn Write, nearest: &[(&Reader, &Message)]) -> io::Result<()> {
    if !nearest.is_empty() {
        writeln!(out, "The known messages that are most like it, and the rules behind them:\n")?;
    }
    for (reader, message) in nearest {
        let ids: Vec<_> = message.rules().into_iter().map(Rule::id).collect();
        writeln!(out, "  {}: {BOLD}{}{BOLD:#}\n    {}\n", reader.about, message.words, ids.join(", "))?;
    }
    Ok(())
}

fn fails_by_default(rule: Rule) -> bool {
    !rule.info().opt_in && rule.info().severity > Severity::Note
}

/// Each with a space after it. Their values are zipfix's own words, and need no quotes.
fn flags_of(cure: &Cure) -> String {
    let words = cure.flags().into_iter().flat_map(|(flag, value)| [Some(flag.name().to_owned()), value]);
    words.flatten().map(|word| word + " ").collect()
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
    match Cure::usual_for(rule, fails_by_default(rule)) {
        Some(cure) => writeln!(out, "\nTo write a fixed copy, run `zipfix fix {}FILE`", flags_of(&cure)),
        None => Ok(()),
    }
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
