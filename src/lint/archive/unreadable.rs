//! Files that have no directory to go by: what each is, and what to do about it.

use crate::error::Result;
use crate::format::plural::{byte_count, counted};
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::read::archive::Unreadable;
use crate::recover::identify::{self, Foreign, Identity};
use crate::rules::Rule;

pub(crate) fn report(reason: &Unreadable, cx: &mut Context) -> Result {
    let source = &cx.archive.source;
    let split = |disk: u64| {
        let message = format!(
            "this is segment {} of a split archive, expected a whole archive in one file",
            disk.saturating_add(1)
        );
        (Rule::ArchiveSplit, Location::NOWHERE, message)
    };
    let (rule, location, message) = match *reason {
        Unreadable::NoEndRecord => match identify::without_end_record(source)? {
            Identity::NotZip(kind) => (Rule::ArchiveNotZip, Location::NOWHERE, what_it_is(kind)),
            Identity::FirstSegment => split(0),
            Identity::Truncated => {
                let end = source.whole().end;
                let message = format!(
                    "the file is cut short: it ends after {}, before its end record is complete",
                    byte_count(end.0)
                );
                (Rule::ArchiveTruncated, Location::at(end), message)
            }
        },
        Unreadable::Split { disk } => split(disk),
        Unreadable::EncryptedDirectory { at } => {
            let message = "the central directory is encrypted, so the entries cannot be listed or checked";
            (Rule::ArchiveEncryptedDirectory, Location::at(at), message.to_owned())
        }
        Unreadable::NoDirectory { end_at, stated } => {
            let message = format!("no central header is at offset {stated}, where the end record puts the directory");
            (Rule::ArchiveDirectory, Location::at(end_at), message)
        }
        Unreadable::BrokenDirectory { at, read, stated } => {
            let message = format!(
                "the central directory breaks off after {read} of {}, before the end record",
                counted(stated, "header")
            );
            (Rule::ArchiveDirectory, Location::at(at), message)
        }
    };
    found!(cx, rule, location, None, "{message}");
    Ok(())
}

fn what_it_is(kind: Foreign) -> String {
    let text = match kind {
        Foreign::Empty => "the file is empty (0 bytes); the step that should have written or downloaded it did not",
        Foreign::Zeros => "the file holds only zero bytes; its space was reserved but never written",
        Foreign::WebPage => "this is an HTML page, not a ZIP archive; a download probably saved an error or login page",
        Foreign::LfsPointer => "this is a Git LFS pointer, not the archive; fetch the real file with `git lfs pull`",
        Foreign::CompoundFile => {
            "this is an OLE compound file, not a ZIP archive; Office saves old and password-protected documents so"
        }
        Foreign::Format(name) => {
            return format!("this is {name}, not a ZIP archive; open it as that, or give it its own extension");
        }
        Foreign::Text => "this is text, not a ZIP archive; it may be an error message that a download saved",
        Foreign::Unknown => "this is not a ZIP archive: it has neither entries nor an end record",
    };
    text.to_owned()
}
