//! `diff`, as text and as JSON.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::escape::printable;
use super::json::{self, Items, VERSION, write_member};
use super::text::{BOLD, DIM};
use crate::ops::diff::difference::{Aspect, Diff, Difference};

fn listed(aspects: impl Iterator<Item = Aspect>) -> String {
    let names: Vec<_> = aspects.map(|aspect| aspect.names().1).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn summary(diff: &Diff) -> String {
    let aspects = || diff.counts.keys().copied();
    let all = listed(aspects());
    if diff.is_identical() {
        "the files are identical".to_owned()
    } else if aspects().all(Aspect::is_incidental) {
        let verb = if all == Aspect::Order.names().1 { "differs" } else { "differ" };
        match diff.is_cured_by_reproducible {
            true => format!("only {all} {verb}: use `zipfix normalize --reproducible`"),
            false => format!("only {all} {verb}, but in a way that normalizing does not remove"),
        }
    } else if aspects().all(|aspect| aspect == Aspect::Compression || aspect.is_incidental()) {
        format!("the content is the same, but not the {all}: make both with one compressor and level")
    } else {
        format!("the archives differ in {all}")
    }
}

pub(crate) fn write_text(out: &mut dyn Write, diff: &Diff) -> io::Result<()> {
    writeln!(out, "{BOLD}{}{BOLD:#}", summary(diff))?;
    for group in diff.differences.chunk_by(|a, b| a.aspect == b.aspect) {
        let (aspect, count) = (group[0].aspect, diff.counts[&group[0].aspect]);
        writeln!(out, "\n{BOLD}{}{BOLD:#} ({count})", aspect.names().1)?;
        for Difference { entry, field, values, .. } in group {
            let entry = entry.as_ref().map(|name| format!("\"{name}\"")).unwrap_or("archive".to_owned());
            let [a, b] = values.each_ref().map(|value| value.as_deref().unwrap_or("absent"));
            let line = if matches!(aspect, Aspect::Added | Aspect::Removed) {
                entry
            } else {
                format!("{entry}: {field}: {a} -> {b}")
            };
            writeln!(out, "  {}", printable(&line))?;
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
    write!(out, ",\n\"differences\":[")?;
    let mut items = Items::default();
    for Difference { aspect, entry, field, values: [a, b] } in &diff.differences {
        items.push(out, &json!({"kind": aspect.names().0, "entry": entry, "field": field, "a": a, "b": b}))?;
    }
    writeln!(out, "]}}")
}
