//! `file/*`: what has happened to the file. Each finding names a cause, and says how to keep it from happening again.

use crate::format::plural::counted;
use crate::plan::context::Context;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::recover::history::{Accident, History};
use crate::recover::identify::lossy::TextDamage;
use crate::recover::identify::prefix::Stray;
use crate::recover::identify::several::Several;
use crate::recover::split::set::file_name;
use crate::recover::unwrap::layer::{Layer, Wrapping};
use crate::rules::{Flag, Rule};

/// For an archive that is another format's content, or whose wrapping is to stay, and that a plan would change.
pub(crate) fn obstacle(history: &History, is_unwrapped: bool) -> Option<Rule> {
    match () {
        () if history.outer_format.is_some() => Some(Rule::FileOtherFormat),
        () if !is_unwrapped => Some(Rule::FileWrapped),
        () => None,
    }
}

/// Reports what came off the archive. Returns whether all of it is to stay off in the output.
///
/// A plain wrapper comes off in any rewrite. A conversion is undone only if the rewrite `repairs`, since it may have lost
/// bytes, and the file as it is would then be the better evidence.
pub(crate) fn check(history: &History, repairs: bool, cx: &mut Context) -> bool {
    if let Some(set) = history.set.as_ref().filter(|set| repairs || set.missing.is_empty()) {
        let mut message = format!("the archive is split into {}", counted(set.parts.len() as u64, "file"));
        if let Some(stale) = &set.first_stale {
            message += &format!(" (\"{}\" and any after it are left from an earlier set)", file_name(stale));
        }
        match repairs {
            true => cx.change(Flag::Repair, Location::NOWHERE, "join the parts", format_args!("{message}")),
            false => drop(found!(
                cx,
                Rule::FileSplitSet,
                Location::NOWHERE,
                None,
                "{message}, and most readers open only one"
            )),
        }
    }
    let mut is_unwrapped = true;
    for layer in &history.layers {
        let (rule, message, action) = describe(layer);
        let fix = safe(action).filter(|_| repairs || rule != Rule::FileConverted);
        // The gzip of a .tgz belongs to that format. Nothing happened to the file on its way.
        let is_of_format = history.outer_format.is_some() && matches!(layer.wrapping, Wrapping::Gzip { .. });
        if is_of_format || !found!(cx, rule, Location::NOWHERE, fix, "{message}") {
            match repairs {
                true => cx.change(Flag::Repair, Location::NOWHERE, action, format_args!("{message}")),
                false => is_unwrapped = false,
            }
        }
    }
    is_unwrapped
}

/// The rule, the cause with its remedy, and what undoes it.
fn describe(layer: &Layer) -> (Rule, String, &'static str) {
    let wrapped = |message: &str| (Rule::FileWrapped, message.to_owned(), "take off the wrapper");
    let converted = |message: &str| (Rule::FileConverted, message.to_owned(), "undo the conversion");
    match layer.wrapping {
        Wrapping::StrayBefore(Stray::ByteOrderMark) => wrapped(
            "a byte order mark (BOM) stands before the archive; save the script that sends it as UTF-8 without one",
        ),
        Wrapping::StrayBefore(Stray::BlankLines) => {
            wrapped("blank lines stand before the archive; the script that sends it must print nothing else")
        }
        Wrapping::StrayBefore(Stray::ServerMessage) => wrapped(
            "a server's message stands before the archive; have the script that sends it log its warnings, not print them",
        ),
        Wrapping::StrayBefore(Stray::Text) => {
            wrapped("lines of text stand before the archive; the program that sends it must print nothing else")
        }
        Wrapping::StrayAfter => wrapped("blank lines follow the archive; the script that sends it must end right after it"),
        Wrapping::HttpHeaders => wrapped("HTTP headers were saved with the archive; download it without `curl -i`"),
        Wrapping::Multipart if layer.other_files.is_empty() => {
            wrapped("a whole form upload (multipart/form-data) was saved; send the file as the request's body, or parse the form")
        }
        // The other files would go with the wrapper.
        Wrapping::Multipart => converted(
            "a whole form upload (multipart/form-data) was saved, with other files besides the archive; parse the form",
        ),
        Wrapping::Chunks => converted(
            "the size lines of HTTP's chunked transfer are still in the file; a client or proxy did not decode it, or chunked it twice",
        ),
        Wrapping::FirstAttempt => converted("a download started again and was appended to the first attempt; do not resume from a server that ignores Range"),
        Wrapping::Repeated => converted("a part of the file stands twice, as a download leaves it that was resumed too far back"),
        Wrapping::Gzip { .. } => converted(
            "the archive is compressed with gzip on top; have the client decode Content-Encoding, or the server not compress archives",
        ),
        Wrapping::Base64 => converted("the archive is still base64 text; decode it, or tell the gateway that its type is binary"),
        Wrapping::LineEnds => converted(
            "line ends were converted (LF to CRLF), as if the archive were text; transfer and write it in binary mode",
        ),
        Wrapping::Utf8(page) => {
            converted(&format!("the bytes were read as text in {page} and saved as UTF-8; keep them as bytes, not in a string"))
        }
        Wrapping::Utf16(page) => converted(&format!(
            "the bytes were read as text in {page} and saved as UTF-16, as `>` does in Windows PowerShell; write them as bytes"
        )),
        Wrapping::DirectoryFirst => (
            Rule::FileDirectoryFirst,
            "the directory stands before the entries, in Mozilla's optimized layout, which few readers but Firefox take".to_owned(),
            "put the directory at the end",
        ),
    }
}

/// Reports the one cause of all that is wrong with the archive. Returns whether its rule is on.
pub(crate) fn report_accident(accident: &Accident, cx: &mut Context) -> bool {
    let (rule, message) = match accident {
        Accident::OtherFormat(format) => {
            (Rule::FileOtherFormat, format!("this is {format} that holds a ZIP archive, and not one itself"))
        }
        Accident::MissingParts(missing) => {
            let names: Vec<_> = missing.iter().map(ToString::to_string).collect();
            (Rule::FileMissingPart, format!("the archive is split into several files, and lacks {}", names.join(", ")))
        }
        Accident::Several(Several::Concatenated(archives)) => (
            Rule::FileSeveral,
            format!("the file is {} archives, one after the other, and readers see only one; write each to a file of its own", archives.len()),
        ),
        Accident::Several(Several::Overwritten { .. }) => (
            Rule::FileSeveral,
            "an archive was written over a longer, older one, whose end is still there; delete or truncate the file before it is written".to_owned(),
        ),
        Accident::Several(Several::Restarted { .. }) => (
            Rule::FileSeveral,
            "a download started again and was appended to the first attempt; do not resume from a server that ignores Range".to_owned(),
        ),
        Accident::WrappedArchive => (
            Rule::FileSeveral,
            "the file also holds a second archive, as base64, gzip or UTF-16; write each to a file of its own".to_owned(),
        ),
        Accident::LostCarriageReturns(lost) => (
            Rule::FileLostBytes,
            format!(
                "line ends were converted (CRLF to LF), which took {}; transfer it in binary mode, and mark it `binary` in .gitattributes",
                counted(*lost, "byte")
            ),
        ),
        Accident::TextDamage(damage) => (Rule::FileMangled, mangling(*damage).to_owned()),
    };
    found!(cx, rule, Location::NOWHERE, None, "{message}");
    cx.wants(rule)
}

fn mangling(damage: TextDamage) -> &'static str {
    match damage {
        TextDamage::ReplacementCharacters => {
            "the bytes were read as UTF-8 text, which replaced all that were not valid as such"
        }
        TextDamage::SevenBits => "the bytes were read as ASCII text, which lost all from 0x80 up",
        TextDamage::UndefinedInCodePage => {
            "the bytes were read as Windows-1252 text, which lost the five values that it lacks"
        }
        TextDamage::NoNuls => "the file was saved by a text editor, which replaced or dropped every NUL byte",
        TextDamage::OneLineEnd => "line ends were converted, which made every CR and LF the same",
    }
}
