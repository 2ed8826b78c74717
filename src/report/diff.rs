//! `diff`, as text and as JSON.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::escape::printable;
use super::json::{self, Items, VERSION, write_member};
use super::text::{self, BOLD, DIM, GOOD};
use crate::ops::diff::difference::{Aspect, Diff, Difference, Line, Remedy, Side};
use crate::rules::{Flag, Severity};

fn listed(aspects: impl Iterator<Item = Aspect>) -> String {
    let names: Vec<_> = aspects.map(|aspect| aspect.names().1).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn command(remedy: Remedy) -> String {
    remedy.flags().fold("zipfix normalize".to_owned(), |command, flag| format!("{command} {}", flag.name()))
}

fn summary(diff: &Diff) -> String {
    let aspects = || diff.counts.keys().copied();
    let all = listed(aspects());
    let verb = if all == Aspect::Order.names().1 { "differs" } else { "differ" };
    match (diff.remedy.map(command), aspects().all(Aspect::is_incidental)) {
        _ if diff.is_identical() => "the files are identical".to_owned(),
        (Some(command), true) => format!("only {all} {verb}: use `{command}`"),
        (None, true) => format!("only {all} {verb}, but in a way that normalizing does not remove"),
        (Some(command), false) => {
            format!("the archives differ in {all}, but only by how they were built: use `{command}`")
        }
        (None, false) if aspects().all(|aspect| aspect == Aspect::Compression || aspect.is_incidental()) => {
            format!("the content is the same, but not the {all}: make both with one compressor and level")
        }
        (None, false) => format!("the archives differ in {all}"),
    }
}

/// Such as `-12: text`, or `+1:4031: ...text...` for a part of a long line.
fn write_line(out: &mut dyn Write, line: &Line) -> io::Result<()> {
    let Line { side, number, column, text, is_cut_short, end } = line;
    let (sign, look) = if *side == Side::A { ('-', text::style(Severity::Error)) } else { ('+', GOOD) };
    let place = if *column > 1 { format!("{number}:{column}: ...") } else { format!("{number}: ") };
    let shown = format!("{sign}{place}{}{}", text.replace('\t', "\\t"), if *is_cut_short { "..." } else { "" });
    write!(out, "    {look}{}{look:#}", printable(&shown))?;
    match end {
        Some(end) => writeln!(out, "  {DIM}(line end: {}){DIM:#}", end.name()),
        None => writeln!(out),
    }
}

pub(crate) fn write_text(out: &mut dyn Write, diff: &Diff) -> io::Result<()> {
    writeln!(out, "{BOLD}{}{BOLD:#}", summary(diff))?;
    for group in diff.differences.chunk_by(|a, b| a.aspect == b.aspect) {
        let (aspect, count) = (group[0].aspect, diff.counts[&group[0].aspect]);
        writeln!(out, "\n{BOLD}{}{BOLD:#} ({count})", aspect.names().1)?;
        for Difference { entry, field, values, lines, .. } in group {
            let entry = entry.as_ref().map(|name| format!("\"{name}\"")).unwrap_or("archive".to_owned());
            let [a, b] = values.each_ref().map(|value| value.as_deref().unwrap_or("absent"));
            let line = if matches!(aspect, Aspect::Added | Aspect::Removed) || !lines.shown.is_empty() {
                entry
            } else {
                format!("{entry}: {field}: {a} -> {b}")
            };
            writeln!(out, "  {}", printable(&line))?;
            lines.shown.iter().try_for_each(|line| write_line(out, line))?;
            if lines.has_more {
                writeln!(out, "    {DIM}and more lines{DIM:#}")?;
            }
        }
        if count > group.len() as u64 {
            writeln!(out, "  {DIM}and {} more (--all shows them){DIM:#}", count - group.len() as u64)?;
        }
    }
    Ok(())
}

pub(crate) fn write_json(out: &mut dyn Write, paths: [&Path; 2], diff: &Diff) -> io::Result<()> {
    write!(out, "{{\"version\":{VERSION},\"identical\":{},\"paths\":", diff.is_identical())?;
    json::write(out, &paths.map(Path::to_string_lossy))?;
    write_member(out, "summary", &summary(diff))?;
    let advice = |remedy: Remedy| json!({"flags": Vec::from_iter(remedy.flags().map(Flag::name))});
    write_member(out, "advice", &diff.remedy.map(advice))?;
    write!(out, ",\n\"differences\":[")?;
    let mut items = Items::default();
    for Difference { aspect, entry, field, values: [a, b], lines } in &diff.differences {
        let mut item = json!({"kind": aspect.names().0, "entry": entry, "field": field, "a": a, "b": b});
        if !lines.shown.is_empty() {
            item["lines"] = lines.shown.iter().map(line_json).collect();
            item["more_lines"] = lines.has_more.into();
        }
        items.push(out, &item)?;
    }
    writeln!(out, "]}}")
}

fn line_json(Line { side, number, column, text, is_cut_short, end }: &Line) -> serde_json::Value {
    let (side, end) = (if *side == Side::A { "a" } else { "b" }, end.map(|end| end.name()));
    json!({"side": side, "line": number, "column": column, "text": text, "cut_short": is_cut_short, "line_end": end})
}
