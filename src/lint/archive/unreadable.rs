//! Files that have no directory to go by: what each is, and what to do about it.

use crate::error::Result;
use crate::format::plural::{byte_count, counted};
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::read::archive::Unreadable;
use crate::recover::identify::formats::Opener;
use crate::recover::identify::{self, Foreign, Identity};
use crate::rules::Rule;
use crate::rules::kinds::claim;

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
            Identity::NotZip(foreign) => return report_foreign(foreign, cx),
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

/// Says what the file is. Only some of these come of a failed download, so each has its own next step.
fn report_foreign(foreign: Foreign, cx: &mut Context) -> Result {
    let again = Rule::ArchiveNotZip.info().advice;
    let (what, help): (&str, _) = match foreign {
        Foreign::Empty => {
            ("the file is empty (0 bytes); the step that should have written or downloaded it did not", again)
        }
        Foreign::Zeros => ("the file holds only zero bytes; its space was reserved but never written", again),
        Foreign::WebPage => (
            "this is an HTML page, not a ZIP archive; a download probably saved an error or login page",
            "open it in a browser to see what went wrong, and download the file again",
        ),
        Foreign::Text => (
            "this is text, not a ZIP archive; it may be an error message that a download saved",
            "read it in a text editor; if it is not what you expected, download or build the file again",
        ),
        Foreign::LfsPointer => {
            ("this is a Git LFS pointer, not the archive", "fetch the real file with `git lfs pull`")
        }
        Foreign::CompoundFile if claim::is_locked_document(&cx.archive.source)? => (
            "this is a password-protected Office document, which is an OLE compound file and no ZIP archive",
            "open it in its own program with the password; for programs that cannot, save a copy without one",
        ),
        Foreign::CompoundFile => (
            "this is an OLE compound file, not a ZIP archive; Office saves old and password-protected documents so",
            "open it in its own program, under an old extension such as .doc or .xls, and save it in the new format \
             without a password",
        ),
        Foreign::Format(format) => (&format!("this is {}, not a ZIP archive", format.name), how_to_open(format.opener)),
        Foreign::Unknown => ("this is not a ZIP archive: it has neither entries nor an end record", again),
    };
    cx.report_with_help(Rule::ArchiveNotZip, Location::NOWHERE, help, format_args!("{what}"));
    Ok(())
}

fn how_to_open(opener: Opener) -> &'static str {
    match opener {
        Opener::Tar => "unpack it with `tar -xf`, or give it the extension .tar",
        Opener::Decompressor => {
            "unpack it with `tar -xf` if it holds a tar archive, as most do, and else with its own decompressor"
        }
        Opener::Archiver => "open it with an archiver such as 7-Zip, or give it its own extension",
        Opener::OwnProgram => {
            "open it with a program for that format; if its name lacks that format's extension, rename it first"
        }
    }
}
