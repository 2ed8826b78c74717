//! Files that have no directory to go by: what each is, and what to do about it.

use super::judge::Judge;
use super::log::Spot;
use crate::format::position::Offset;
use crate::read::archive::{FileKind, Unreadable};
use crate::rules::Rule;

pub(super) fn report(reason: &Unreadable, end: Offset, judge: &mut Judge) {
    let (rule, spot, message) = match *reason {
        Unreadable::NotZip(kind) => (Rule::ArchiveNotZip, Spot::NOWHERE, what_it_is(kind)),
        Unreadable::Truncated => {
            let message =
                format!("the file is cut short: it ends after {end} bytes, before its end record is complete");
            (Rule::ArchiveTruncated, Spot::at(end), message)
        }
        Unreadable::Split { disk } => {
            let message = format!(
                "this is segment {} of a split archive, expected a whole archive in one file",
                disk.saturating_add(1)
            );
            (Rule::ArchiveSplit, Spot::NOWHERE, message)
        }
        Unreadable::EncryptedDirectory { at } => {
            let message = "the central directory is encrypted, so the entries cannot be listed or checked";
            (Rule::ArchiveEncryptedDirectory, Spot::at(at), message.to_owned())
        }
        Unreadable::NoDirectory { end_at, stated } => {
            let message = format!("no central header is at offset {stated}, where the end record puts the directory");
            (Rule::ArchiveDirectory, Spot::at(end_at), message)
        }
        Unreadable::BrokenDirectory { at, read, stated } => {
            let message =
                format!("the central directory breaks off after {read} of {stated} headers, before the end record");
            (Rule::ArchiveDirectory, Spot::at(at), message)
        }
    };
    found!(judge, rule, spot, None, "{message}");
}

fn what_it_is(kind: FileKind) -> String {
    let text = match kind {
        FileKind::Empty => "the file is empty (0 bytes); the step that should have written or downloaded it did not",
        FileKind::Zeros => "the file holds only zero bytes; its space was reserved but never written",
        FileKind::WebPage => {
            "this is an HTML page, not a ZIP archive; a download probably saved an error or login page"
        }
        FileKind::LfsPointer => "this is a Git LFS pointer, not the archive; fetch the real file with `git lfs pull`",
        FileKind::CompoundFile => {
            "this is an OLE compound file, not a ZIP archive; Office saves old and password-protected documents so"
        }
        FileKind::Format(name) => {
            return format!(
                "this is a {name} file, not a ZIP archive; open it as {name}, or give it its own extension"
            );
        }
        FileKind::Text => "this is text, not a ZIP archive; it may be an error message that a download saved",
        FileKind::Unknown => "this is not a ZIP archive: it has neither entries nor an end record",
    };
    text.to_owned()
}
