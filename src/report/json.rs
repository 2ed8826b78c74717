//! JSON and JSON Lines. These types are the contract: members may be added, never removed or retyped.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::advice::AdviceJson;
use super::document::DocumentJson;
use super::escape::is_active;
use super::{CheckFormat, Subject, Summary};
use crate::error::{Error, Result};
use crate::format::value::Hex;
use crate::ops::advice::command::{Invocation, Origin};
use crate::ops::check::CheckReport;
use crate::ops::normalize::NormalizeReport;
use crate::ops::repair::{Failure, RepairReport};
use crate::plan::dropped::Dropped;
use crate::plan::findings::{self, Finding, Findings};
use crate::recover::salvage::report::{Caveat, LostEntry};

pub(super) const VERSION: u32 = 1;

/// Writes compact JSON that is also harmless on a terminal or in a CI log.
pub(super) fn write(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    struct Inert;
    impl serde_json::ser::Formatter for Inert {
        fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
            if fragment.bytes().all(|byte| byte < 0x7f && byte != b'#') {
                return out.write_all(fragment.as_bytes());
            }
            let mut previous = ' ';
            fragment.chars().try_for_each(|character| match std::mem::replace(&mut previous, character) {
                before if is_active(character) || (before, character) == ('#', '#') => {
                    write!(out, "\\u{:04x}", u32::from(character))
                }
                _ => write!(out, "{character}"),
            })
        }
    }
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, Inert))?)
}

pub(super) fn write_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    write(out, value).and_then(|()| writeln!(out))
}

/// An array whose items are made as it is written.
pub(super) struct Lazy<I>(RefCell<I>);

pub(super) fn lazy<I: Iterator<Item: Serialize>>(items: I) -> Lazy<I> {
    Lazy(RefCell::new(items))
}

impl<I: Iterator<Item: Serialize>> Serialize for Lazy<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&mut *self.0.borrow_mut())
    }
}

/// Puts the commas between the items of an array that is written piece by piece.
#[derive(Debug, Default)]
pub(super) struct Items {
    has_some: bool,
}

impl Items {
    pub(super) fn push(&mut self, out: &mut dyn Write, item: &impl Serialize) -> io::Result<()> {
        out.write_all(if std::mem::replace(&mut self.has_some, true) { b",\n" } else { b"\n" })?;
        write(out, item)
    }
}

/// Writes `,"name":value`.
pub(super) fn write_member(out: &mut dyn Write, name: &str, value: &impl Serialize) -> io::Result<()> {
    write!(out, ",\n\"{name}\":").and_then(|()| write(out, value))
}

#[derive(Serialize)]
pub(super) struct FindingJson {
    rule: &'static str,
    severity: &'static str,
    entry: Option<String>,
    offset: Option<u64>,
    message: String,
    fix: Option<&'static str>,
    header: Option<&'static str>,
    block: Option<u16>,
    remedy: &'static str,
}

impl From<Finding> for FindingJson {
    fn from(finding: Finding) -> Self {
        let Finding { rule, severity, entry, offset, message, fix, remedy, header, block, .. } = finding;
        let (severity, fix) = (severity.name(), fix.map(|fix| fix.name()));
        Self {
            rule,
            severity,
            entry,
            offset,
            message,
            fix,
            header: header.map(|side| side.name()),
            block: block.map(|id| id.0),
            remedy,
        }
    }
}

fn findings<'a>(lists: impl IntoIterator<Item = &'a Findings>) -> impl Serialize {
    lazy(lists.into_iter().flat_map(Findings::iter).map(FindingJson::from))
}

#[derive(Serialize)]
struct ArchiveJson<F, R> {
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u32>,
    path: String,
    kind: &'static str,
    entries: u64,
    unverified_entries: u64,
    #[serde(flatten)]
    rewrite: R,
    findings: F,
    advice: Option<AdviceJson>,
}

/// `report` is the check of the `output`, if one was written.
fn archive<R: Serialize>(
    version: Option<u32>,
    (subject, output): (Subject, Option<&Path>),
    report: &CheckReport,
    invocation: &Invocation,
    rewrite: R,
) -> impl Serialize {
    let (file, origin) = Origin::of_result(subject.file, output, report.advice.cure.as_ref());
    let CheckReport { entries, unverified_entries, .. } = *report;
    ArchiveJson {
        version,
        path: subject.to_string(),
        kind: report.kind(),
        entries,
        unverified_entries,
        rewrite,
        findings: findings([&report.findings]),
        advice: AdviceJson::new(&report.advice, file, origin, invocation),
    }
}

#[derive(Serialize)]
struct DroppedJson<'a> {
    entry: Option<&'a str>,
    offset: u64,
    size: u64,
    bytes: Option<String>,
}

impl<'a> From<&'a Dropped> for DroppedJson<'a> {
    fn from(Dropped { entry, span, bytes }: &'a Dropped) -> Self {
        let bytes = bytes.as_ref().map(|bytes| Hex::all(bytes).to_string());
        Self { entry: entry.as_deref(), offset: span.start.0, size: span.len(), bytes }
    }
}

#[derive(Debug, Serialize)]
struct FailureJson {
    path: String,
    message: String,
    /// For `fix`: the entries that could not have been saved.
    #[serde(skip_serializing_if = "Option::is_none")]
    lost: Option<serde_json::Value>,
}

/// One document, for `check` and `normalize`.
#[derive(Debug)]
pub(crate) struct Json {
    invocation: Invocation,
    archives: Items,
    failures: Vec<FailureJson>,
}

impl CheckFormat for Json {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{{\"version\":{VERSION},\"archives\":[")
    }

    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        self.archives.push(out, &archive(None, (subject, None), report, &self.invocation, ()))
    }

    fn failure(&mut self, _: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        self.failures.push(FailureJson { path: subject.to_string(), message: error.message().to_owned(), lost: None });
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
        write!(out, "]")?;
        write_member(out, "failures", &self.failures)?;
        write_member(out, "summary", summary)?;
        writeln!(out, "}}")
    }
}

impl Json {
    pub(crate) fn new(invocation: Invocation) -> Self {
        Self { invocation, archives: Items::default(), failures: Vec::new() }
    }

    /// `output` is `None` in a dry run.
    pub(crate) fn normalized(
        &mut self,
        out: &mut dyn Write,
        input: &Path,
        output: Option<&Path>,
        report: &NormalizeReport,
    ) -> io::Result<()> {
        #[derive(Serialize)]
        struct Rewrite<V, C, D> {
            output: Option<String>,
            changed: bool,
            caveats: V,
            changes: C,
            dropped: D,
        }
        let mended = findings::mended(&report.changes);
        let rewrite = Rewrite {
            output: output.map(|path| path.display().to_string()),
            changed: report.changed(),
            caveats: caveats(&mended),
            changes: findings(&report.changes),
            dropped: lazy(report.dropped.iter().map(DroppedJson::from)),
        };
        self.archives
            .push(out, &archive(None, (Subject::file(input), output), &report.remaining, &self.invocation, rewrite))
    }
}

/// An archive a line.
pub(crate) struct JsonLines(pub(crate) Invocation);

impl CheckFormat for JsonLines {
    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        write_line(out, &archive(Some(VERSION), (subject, None), report, &self.0, ()))
    }

    fn failure(&mut self, out: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        write_line(
            out,
            &serde_json::json!({"version": VERSION, "path": subject.to_string(), "failure": error.message(), "findings": []}),
        )
    }

    fn finish(&mut self, _: &mut dyn Write, _: &Summary) -> io::Result<()> {
        Ok(())
    }
}

fn lost(entries: &[LostEntry]) -> impl Serialize {
    #[derive(Serialize)]
    struct Lost<'a> {
        entry: &'a str,
        offset: Option<u64>,
        reason: &'static str,
    }
    lazy(entries.iter().map(|entry| Lost { entry: &entry.name, offset: entry.offset, reason: entry.reason }))
}

fn caveats(caveats: &[Caveat]) -> impl Serialize {
    #[derive(Serialize)]
    struct CaveatJson<'a> {
        entry: &'a str,
        kind: &'static str,
        message: &'a str,
    }
    lazy(caveats.iter().map(|Caveat { name, message, kind }| CaveatJson { entry: name, kind: kind.name(), message }))
}

/// What `repair` and `fix` add to an archive's object.
fn mended<'a>(output: Option<&Path>, report: &'a RepairReport) -> impl Serialize + use<'a> {
    #[derive(Serialize)]
    struct Mended<L, V, F, C, D> {
        output: Option<String>,
        changed: bool,
        confirmed: bool,
        document: Option<DocumentJson>,
        text_file: Option<String>,
        lost: L,
        caveats: V,
        damage: F,
        changes: C,
        dropped: D,
    }
    Mended {
        output: output.map(|path| path.display().to_string()),
        changed: report.changed(),
        confirmed: report.confirmed,
        document: report.document.as_ref().map(DocumentJson::from),
        text_file: output.and_then(|output| report.text_file(output)).map(|path| path.display().to_string()),
        lost: lost(&report.lost),
        caveats: caveats(&report.caveats),
        damage: findings([&report.damage]),
        changes: findings(&report.changes),
        dropped: lazy(report.dropped.iter().map(DroppedJson::from)),
    }
}

impl Json {
    /// `output` is `None` where nothing was written.
    pub(crate) fn fixed(
        &mut self,
        out: &mut dyn Write,
        input: &Path,
        output: Option<&Path>,
        report: &RepairReport,
    ) -> io::Result<()> {
        let files = (Subject::file(input), output);
        self.archives.push(out, &archive(None, files, &report.remaining, &self.invocation, mended(output, report)))
    }

    pub(crate) fn not_fixed(&mut self, input: &Path, failure: &Failure) {
        let (path, message) = (input.display().to_string(), failure.error.message().to_owned());
        self.failures.push(FailureJson { path, message, lost: serde_json::to_value(lost(&failure.lost)).ok() });
    }
}

pub(crate) fn write_repaired(
    out: &mut dyn Write,
    input: &Path,
    output: &Path,
    report: &RepairReport,
) -> io::Result<()> {
    let (files, invocation) = ((Subject::file(input), Some(output)), Invocation::default());
    write_line(out, &archive(Some(VERSION), files, &report.remaining, &invocation, mended(Some(output), report)))
}

/// The members of a repair that saved nothing, and why.
pub(crate) fn write_not_repaired(out: &mut dyn Write, input: &Path, failure: &Failure) -> io::Result<()> {
    let report = serde_json::json!({
    "version": VERSION, "path": input.display().to_string(), "failure": failure.error.message(),
    "entries": 0, "unverified_entries": 0, "output": null, "changed": false, "confirmed": false, "document": null, "text_file": null,
    "lost": lost(&failure.lost), "caveats": [], "damage": findings(&failure.damage), "changes": [], "dropped": [], "findings": [],
    "advice": null,
    });
    write_line(out, &report)
}
