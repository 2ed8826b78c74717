//! RECORD against the entries, both ways, and what `--mend` makes of it: true lines stay as they are, and the others
//! are corrected, dropped or added.

use std::collections::BTreeMap;

use super::layout::Layout;
use crate::error::Result;
use crate::format::blocks::digests::Algorithm;
use crate::format::plural::{byte_count, counted};
use crate::format::position::EntryId;
use crate::format::text::excerpt;
use crate::package::wheel::record::{LineEdit, Malformed, Record, Row};
use crate::plan::context::Context;
use crate::plan::log::MendScope;
use crate::plan::members::{Edit, Members, about};
use crate::read::archive;
use crate::rules::Rule;

/// The signatures of RECORD, which it cannot list.
const SIGNATURES: [&str; 2] = ["RECORD.jws", "RECORD.p7s"];
/// Python's hashlib always has these, so installers take them. zipfix does not compute them.
const UNVERIFIED_ALGORITHMS: [&str; 6] = ["sha3_224", "sha3_256", "sha3_384", "sha3_512", "blake2b", "blake2s"];

const CORRECT: &str = "correct its line in RECORD";
const DROP: &str = "drop the line";

pub(super) fn check(layout: &Layout, members: &mut Members, cx: &mut Context) -> Result {
    let package = cx.request.package;
    let Some(id) = layout.in_dist_info("RECORD") else { return check_missing(layout, members, cx) };
    let parsed = package.record.as_ref().filter(|(parsed, _)| *parsed == id && cx.request.reads_content);
    let Some(((_, record), member)) = parsed.zip(package.member(id)) else { return Ok(()) };

    let mut audit = Audit { layout, record, id, members, cx, edits: BTreeMap::new(), added: Vec::new() };
    let mut is_used = vec![false; record.lines.len()];
    for (file, name) in &layout.files {
        let line = record.line_of(name);
        line.inspect(|&line| is_used[line] = true);
        audit.check_file(*file, name, line)?;
    }
    (0..record.lines.len()).for_each(|line| audit.check_line(line, &is_used));

    let Audit { mut edits, added, .. } = audit;
    if edits.is_empty() && added.is_empty() {
        return Ok(());
    }
    let dropped = edits.values().filter(|&edit| *edit == LineEdit::Remove).count();
    let counts = [(edits.len() - dropped, "corrected"), (added.len(), "added"), (dropped, "dropped")];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    let summary: Vec<_> = counts.map(|(count, verb)| format!("{} {verb}", counted(count as u64, "line"))).collect();
    let content = record.edited(&member.content, |line| edits.remove(&line).unwrap_or(LineEdit::Keep), &added);
    let message = format!("it now vouches for the files as they are, with {}", summary.join(", "));
    members.mend(cx, Edit::Rewrite(id, content), MendScope::List, message)
}

fn check_missing(layout: &Layout, members: &mut Members, cx: &mut Context) -> Result {
    let name = format!("{}/RECORD", layout.dist_info);
    if !members.found(cx, Rule::WheelNoRecord, None, "write one", format_args!("the wheel has no \"{name}\"")) {
        return Ok(());
    }
    let mut rows = Vec::new();
    for (file, path) in layout.files.iter().filter(|(file, _)| !is_signature(*file, layout)) {
        rows.extend(true_row(*file, path, Algorithm::Sha256, members, cx)?);
    }
    let message = format!("it is written anew, and vouches for {} as they are", counted(rows.len() as u64, "file"));
    rows.push(Row::bare(&name));
    members.mend(
        cx,
        Edit::Add(name, Record::default().edited(&[], |_| LineEdit::Keep, &rows)),
        MendScope::List,
        message,
    )
}

fn is_signature(file: EntryId, layout: &Layout) -> bool {
    SIGNATURES.iter().any(|name| layout.in_dist_info(name) == Some(file))
}

/// `None` for a file whose data cannot be decoded.
fn true_row(file: EntryId, name: &str, algorithm: Algorithm, members: &Members, cx: &Context) -> Result<Option<Row>> {
    Ok(members.with_digest(file, algorithm, cx)?.and_then(|content| Row::of(name, algorithm, &content)))
}

/// Goes through the files and the lines, and gathers the edits that `--mend` makes.
struct Audit<'a, 'c> {
    layout: &'a Layout<'a>,
    record: &'a Record,
    /// That of RECORD.
    id: EntryId,
    members: &'a Members,
    cx: &'a mut Context<'c>,
    /// By the index of the line.
    edits: BTreeMap<usize, LineEdit>,
    added: Vec<Row>,
}

impl Audit<'_, '_> {
    fn found(&mut self, rule: Rule, entry: EntryId, action: &'static str, message: &str) -> bool {
        self.members.found(self.cx, rule, Some(entry), action, format_args!("{message}"))
    }

    /// `line` is the one that lists the file.
    fn check_file(&mut self, file: EntryId, name: &str, line: Option<usize>) -> Result {
        let row = line.and_then(|line| self.record.lines[line].row.as_ref().ok());
        if is_signature(file, self.layout) {
            if let Some(line) = line
                && self.found(Rule::WheelRecordLine, file, DROP, "RECORD lists its own signature")
            {
                self.edits.insert(line, LineEdit::Remove);
            }
            return Ok(());
        }
        let (rule, action, why) = match row {
            None => (Rule::WheelUnlisted, "add its line to RECORD", "RECORD does not list the file".to_owned()),
            Some(row) => match self.malformed(file, name, row) {
                Some(why) => (Rule::WheelRecordLine, CORRECT, why),
                None if file == self.id => return Ok(()),
                None => match self.untrue(file, row) {
                    Some(why) => (Rule::WheelDigest, CORRECT, why),
                    None => return Ok(()),
                },
            },
        };
        // The line that is written is worked out first, so that no mend is reported which cannot be made.
        let algorithm = row.and_then(Row::algorithm).filter(|&algorithm| !is_weak(algorithm));
        let new = match file == self.id {
            _ if !self.members.is_mending() => None,
            true => Some(Row::bare(name)),
            false => true_row(file, name, algorithm.unwrap_or(Algorithm::Sha256), self.members, self.cx)?,
        };
        if self.members.is_mending() && new.is_none() {
            about(Some(file), self.cx, |cx, location| found!(cx, rule, location, None, "{why}"));
        } else if self.found(rule, file, action, &why) {
            match line {
                Some(line) => self.edits.extend(new.map(|row| (line, LineEdit::Replace(row)))),
                None => self.added.extend(new),
            }
        }
        Ok(())
    }

    /// Why installers refuse the file's line, whatever the file holds.
    fn malformed(&self, file: EntryId, name: &str, row: &Row) -> Option<String> {
        let is_known = |name| row.algorithm().is_some() || UNVERIFIED_ALGORITHMS.contains(&name);
        Some(match row.algorithm_name() {
            _ if row.path != name && !name.contains('\\') => "RECORD spells its path with backslashes".to_owned(),
            _ if file == self.id && row.digest.is_empty() && row.size.is_empty() => return None,
            _ if file == self.id => "RECORD states a digest or a size of itself".to_owned(),
            None if row.digest.is_empty() => "RECORD states no digest of it".to_owned(),
            None => format!("RECORD states \"{}\", expected ALGORITHM=DIGEST", excerpt(&row.digest)),
            Some(name) if !is_known(name) => format!("RECORD names an unknown algorithm, \"{}\"", excerpt(name)),
            Some(name) if row.algorithm().is_some_and(is_weak) => {
                format!("RECORD states a digest by {name}, expected sha256 or a stronger one")
            }
            _ if row.stated_size().is_none() => format!("RECORD states \"{}\" for its size", excerpt(&row.size)),
            _ => return None,
        })
    }

    /// How the file differs from what its line states.
    fn untrue(&mut self, file: EntryId, row: &Row) -> Option<String> {
        let Some(algorithm) = row.algorithm() else {
            let name = row.algorithm_name().unwrap_or_default();
            about(Some(file), self.cx, |cx, location| {
                found!(cx, Rule::WheelUnverified, location, None, "zipfix does not compute {name}, which RECORD states")
            });
            let size = archive::widened(&self.cx.archive.directory.raw(file)).uncompressed?;
            return other_size(size, row);
        };
        let content = self.members.scanned(file)?;
        other_size(content.size, row).or_else(|| {
            let found = Row::of("", algorithm, content)?.digest;
            (found != row.digest).then(|| format!("the file has {found}, RECORD states {}", excerpt(&row.digest)))
        })
    }

    /// `is_used` tells of each line whether it is the one that lists some file.
    fn check_line(&mut self, line: usize, is_used: &[bool]) {
        let number = line + 1;
        let (rule, why) = match &self.record.lines[line].row {
            Err(Malformed::FieldCount(0)) => (Rule::WheelRecordLine, format!("line {number} is empty")),
            Err(Malformed::FieldCount(count)) => {
                (Rule::WheelRecordLine, format!("line {number} has {}, expected 3", counted(*count as u64, "field")))
            }
            Err(Malformed::NotUtf8) => (Rule::WheelRecordLine, format!("line {number} is not UTF-8")),
            Err(Malformed::ByteOrderMark) => (Rule::WheelRecordLine, format!("line {number} has a byte order mark")),
            // Some tools list folders, and a repeated line does no harm.
            Ok(row) if row.path.ends_with('/') || self.record.line_of(&row.path).is_some_and(|last| is_used[last]) => {
                return;
            }
            Ok(row) => (Rule::WheelMissingFile, format!("it lists \"{}\", which the wheel lacks", excerpt(&row.path))),
        };
        if self.found(rule, self.id, DROP, &why) {
            self.edits.insert(line, LineEdit::Remove);
        }
    }
}

/// The wheel specification forbids these two.
fn is_weak(algorithm: Algorithm) -> bool {
    matches!(algorithm, Algorithm::Md5 | Algorithm::Sha1)
}

fn other_size(size: u64, row: &Row) -> Option<String> {
    let stated = row.stated_size().filter(|&stated| stated != size)?;
    Some(format!("the file has {}, RECORD states {stated}", byte_count(size)))
}
