//! The manifest as Java parses it. What the JAR specification asks beyond that, Java does not enforce.

use crate::error::Result;
use crate::format::text::excerpt;
use crate::package::jar::manifest::{JAVA_LINE_BUFFER, Malformed, Manifest};
use crate::package::member::Member;
use crate::plan::context::Context;
use crate::plan::log::MendScope;
use crate::plan::members::{Edit, Members, about};
use crate::rules::Rule;

/// Without one of these, the jar does not start or load as it was meant to. Any other header is only information.
const HEADERS_THAT_ACT: [&str; 11] = [
    "Add-Exports",
    "Add-Opens",
    "Agent-Class",
    "Automatic-Module-Name",
    "Bundle-SymbolicName",
    "Class-Path",
    "Launcher-Agent-Class",
    "Main-Class",
    "Multi-Release",
    "Premain-Class",
    "Start-Class",
];

pub(super) fn check(manifest: &Manifest, member: &Member, members: &mut Members, cx: &mut Context) -> Result {
    let entry = Some(member.id);
    if let Some((line, why)) = manifest.malformed {
        let why = match why {
            Malformed::NoHeader => "is no header: it lacks a colon with a space after it",
            Malformed::InvalidKey => "has a key that is not 1 to 70 letters, digits, hyphens and underscores",
            Malformed::ByteOrderMark => "starts with a byte order mark",
            Malformed::MisplacedContinuation => "starts with a space, but has no header to continue",
            Malformed::UnnamedSection => "follows an empty line, so it must be a header `Name`",
        };
        about(entry, cx, |cx, location| found!(cx, Rule::JarManifestSyntax, location, None, "line {line} {why}"));
        return Ok(());
    }
    let mut folds_lines = false;
    for (line, range) in &manifest.long_lines {
        let len = range.len();
        let why = format_args!(
            "line {line} is too long: it has {len} bytes, and must fit in {JAVA_LINE_BUFFER} with its line end"
        );
        folds_lines |= members.found(cx, Rule::JarManifestLongLine, entry, "fold the line", why);
    }
    let ends_last_line = manifest.unterminated.as_ref().is_some_and(|header| {
        let acts = manifest.sections.is_empty() && HEADERS_THAT_ACT.iter().any(|key| header.has_key(key));
        let key = excerpt(&header.key);
        let why = format_args!("the last line has no line end, so Java drops its header, {key}");
        members.found(cx, Rule::JarManifestLastLine.harmless_if(!acts), entry, "end the line", why)
    });
    let message = match (folds_lines, ends_last_line) {
        (false, false) => return Ok(()),
        (true, false) => "its long lines are folded",
        (false, true) => "its last line is ended",
        (true, true) => "its long lines are folded, and its last line is ended",
    };
    let content = manifest.mended(&member.content, folds_lines, ends_last_line);
    members.mend(cx, Edit::Rewrite(member.id, content), MendScope::List, message.to_owned())
}
