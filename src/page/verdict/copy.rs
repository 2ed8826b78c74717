//! The verdict on a file of which there is a fixed copy.

use std::path::Path;

use super::{
    ANOTHER_COPY, Case, Download, HAPPENED, LOST, TO_DO, Verdict, document, instead, other_fixes, partial, words,
};
use crate::format::plural::counted;
use crate::ops::advice::command;
use crate::ops::repair::RepairReport;
use crate::page::fix::FixFlags;
use crate::page::{Tone, languages};
use crate::recover::salvage::report::CaveatKind;
use crate::rules::{FixSafety, Flag};

const GET_BACK: &str = "What you get back";

/// How good the copy is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grade {
    Fixed,
    /// Nothing is lost, but it still fails.
    PartlyFixed,
    /// Nothing is known to be lost, but nothing vouches for that.
    Unconfirmed,
    Incomplete,
    /// It lacks the part that its program shows, so it is only a bag of files.
    Pieces,
}

impl Grade {
    fn of(report: &RepairReport) -> Self {
        let is_certain = report.caveats.iter().all(|caveat| doubt(caveat.kind).is_none());
        let inventory = report.document.as_ref().map(|state| &state.inventory);
        let is_certain = is_certain && inventory.is_none_or(document::is_whole);
        match () {
            () if report.lost_main.is_some() => Self::Pieces,
            () if !report.lost.is_empty() || !is_certain => Self::Incomplete,
            () if !report.confirmed => Self::Unconfirmed,
            () if report.remaining.passes() => Self::Fixed,
            () => Self::PartlyFixed,
        }
    }
}

impl Verdict {
    pub(super) fn of_copy(report: &RepairReport, flags: &FixFlags, case: &Case) -> Self {
        let (grade, check) = (Grade::of(report), &report.remaining);
        let title = check.kind.title;
        let verdict = match grade {
            Grade::Fixed => Self::new(Tone::Good, format!("This {title} can be fixed")),
            Grade::PartlyFixed => Self::new(Tone::Warning, format!("This {title} can be fixed in part")),
            Grade::Unconfirmed => Self::new(Tone::Warning, format!("This {title} is damaged, but it can be saved")),
            Grade::Incomplete => {
                Self::new(Tone::Warning, format!("This {title} is damaged, but some of it can be saved"))
            }
            Grade::Pieces => Self::new(Tone::Error, format!("This {title} is too damaged to open again")),
        };
        let used: Vec<_> = flags.iter().filter(|&flag| has_effect(flag, report)).collect();
        let download = download(report, grade, &used, case.name);
        let mut faults = words::faults(&case.inspection.report.findings);
        if faults.is_empty() {
            faults.push("Nothing is wrong with it. The copy has only the changes that you asked for.".to_owned());
        }
        let verdict = verdict.say(HAPPENED, faults).say(GET_BACK, saved(report, grade, case));
        let lost_names = report.lost.iter().map(|entry| entry.name.as_str()).filter(|_| report.document.is_none());
        let is_whole = matches!(grade, Grade::Fixed | Grade::PartlyFixed);
        let keep = (!is_whole).then(|| format!("Keep the damaged file too. {ANOTHER_COPY}"));
        let rename = command::path_in_folder(Path::new(case.name))
            .map(|_| "Keep the copy's name as it is, since the programs that use it go by that.".to_owned());
        let verdict = verdict
            .say_of(LOST, losses(report, &used), lost_names)
            .say(
                "What is still wrong",
                if grade == Grade::Pieces { Vec::new() } else { words::faults(&check.findings) },
            )
            .say(TO_DO, keep.or_else(|| instead(&check.advice)).into_iter().chain(rename))
            .offer(other_fixes(&check.advice, case.options))
            .offer(partial(&report.lost).filter(|_| report.document.is_none() || grade == Grade::Pieces));
        let code_page = report.changes.iter().find_map(|round| round.log.code_page);
        let readings = code_page.map(|page| languages::readings(case.inspection.directory(), page)).unwrap_or_default();
        Self { readings, download: Some(download), ..verdict }
    }
}

/// The advice may name a flag for a fault that salvage then cures by itself. Such a one needs no consent.
fn has_effect(flag: Flag, report: &RepairReport) -> bool {
    let mut logs = report.changes.iter().map(|round| &round.log);
    match flag {
        Flag::Mend => logs.any(|log| !log.mended.is_empty()),
        Flag::Encoding => logs.any(|log| log.code_page.is_some()),
        Flag::UnsafeFixes => logs.any(|log| log.count(|class| class.safety == Some(FixSafety::Unsafe)) > 0),
        _ => true,
    }
}

fn download(report: &RepairReport, grade: Grade, used: &[Flag], name: &str) -> Download {
    let is_mended = used.contains(&Flag::Mend);
    let is_document = report.remaining.kind.is_document;
    let consents: Vec<_> = used.iter().filter_map(|&flag| words::consent(flag, is_document)).collect();
    let label = match grade {
        Grade::Pieces => "Download the pieces",
        _ if is_mended && is_document => "Agree, and download the mended document",
        _ if !consents.is_empty() => "Agree, and download the fixed file",
        Grade::Unconfirmed | Grade::Incomplete => "Download what can be saved",
        Grade::Fixed | Grade::PartlyFixed => "Download the fixed file",
    };
    let name = match (Path::new(name), grade) {
        (path, Grade::Pieces) => path.with_extension("pieces.zip"),
        (path, _) if command::path_in_folder(path).is_some() => path.to_owned(),
        (path, _) => command::path_beside(path),
    };
    Download { label, name: name.to_string_lossy().into_owned(), consents }
}

/// What is to be said of some files that have a caveat of this kind.
fn doubt(kind: CaveatKind) -> Option<&'static str> {
    match kind {
        CaveatKind::Partial => Some("Only the start is saved of"),
        CaveatKind::Unconfirmed => Some("zipfix cannot tell whether the damage has touched"),
        CaveatKind::DisputedName => Some("The name may be wrong for"),
        CaveatKind::Corrected | CaveatKind::Mended => None,
    }
}

fn saved(report: &RepairReport, grade: Grade, case: &Case) -> Vec<String> {
    let (kind, files) = (report.remaining.kind, counted(case.files.kept_count(), "file"));
    let state = report.document.as_ref().filter(|_| matches!(grade, Grade::Unconfirmed | Grade::Incomplete));
    if let Some((state, content)) = state.and_then(|state| Some((state, document::saved(&state.inventory)?))) {
        return vec![match state.opens {
            true => format!("A document that opens, with {content}."),
            false => format!("A copy with {content}. It will not open, or only in a forgiving program."),
        }];
    }
    let mut sentences = vec![match grade {
        Grade::Pieces => {
            format!("A ZIP file with the pieces that are left, {files} in all. Any pictures are among them.")
        }
        Grade::Fixed | Grade::PartlyFixed if kind.is_document => "A copy with all its content.".to_owned(),
        Grade::Fixed | Grade::PartlyFixed => format!("A copy with all that it holds: {files}."),
        Grade::Unconfirmed | Grade::Incomplete if kind.is_plain() => format!("A copy that opens, with {files}."),
        Grade::Unconfirmed | Grade::Incomplete => {
            format!("A copy with {files}. They can be unpacked, but the {} may not work if any is missing.", kind.title)
        }
    }];
    for kind in CaveatKind::ALL {
        let count = report.caveats.iter().filter(|caveat| caveat.kind == kind).count() as u64;
        sentences.extend(doubt(kind).filter(|_| count > 0).map(|words| format!("{words} {count} of them.")));
    }
    sentences
}

fn losses(report: &RepairReport, used: &[Flag]) -> Vec<String> {
    const MORE: &str = "The list of its contents did not survive, so more may be gone without a trace.";
    let state = report.document.as_ref().filter(|_| report.lost_main.is_none());
    if let Some(losses) = state.map(|state| document::losses(&state.inventory, report)).filter(|all| !all.is_empty()) {
        return losses;
    }
    let files = counted(report.lost.len() as u64, "file");
    let known = match (report.lost.len(), report.confirmed) {
        _ if report.lost_main.is_some() => "The part that has its content.".to_owned(),
        (0, true) if !used.iter().any(|&flag| words::takes_away(flag)) => "Nothing.".to_owned(),
        (0, true) => "Nothing, beyond what you agree to below.".to_owned(),
        (0, false) => "No file is known to be lost.".to_owned(),
        (_, true) => format!("{files}."),
        (1, false) => format!("At least {files} is lost."),
        (_, false) => format!("At least {files} are lost."),
    };
    [known].into_iter().chain((!report.confirmed).then(|| MORE.to_owned())).collect()
}
