//! The text behind the damage in a document's parts, as plain text. Its markup is too torn to go back into the document.

use crate::error::Result;
use crate::format::markup;
use crate::package::document::LostParts;
use crate::package::document::inventory::Content;
use crate::package::document::path::PartKey;
use crate::package::xml::repair::{self, Origin};
use crate::recover::resume;

const PREFACE: &str = "This text stood behind the damage in the document. Nothing confirms it. Each \u{fffd} stands for an unknown \
    character, and [\u{fffd}] for a run of them, which may have been text or mere formatting.\n";

/// No document's text takes more, compressed, and none has more damaged parts that are worth the search.
const LONGEST_STREAM: u64 = 16 << 20;
const MOST_PARTS: usize = 64;

/// `None` if there is none.
pub(crate) fn behind_damage(lost: &LostParts) -> Result<Option<String>> {
    // The cells of a sheet mean nothing without their places.
    let has_prose = |name: &str| {
        Content::of(&PartKey::of(name))
            .is_some_and(|content| !matches!(content, Content::Sheet | Content::Picture | Content::Styles))
    };
    let mut sections = String::new();
    for part in lost.starts.iter().filter(|part| has_prose(&part.name)).take(MOST_PARTS) {
        let Some(stream) = part.deflated.as_ref().filter(|stream| stream.whole().len() <= LONGEST_STREAM) else {
            continue;
        };
        let start = repair::repair(&part.start.read(part.start.whole().head(16 * LONGEST_STREAM))?, Origin::Damaged);
        let text = plain_text(&resume::behind_damage(&stream.read(stream.whole())?, start.text.len(), part.size));
        if text.contains(char::is_alphanumeric) {
            sections += &format!("\n== {} ==\n\n{text}\n", part.name.escape_debug());
        }
    }
    Ok((!sections.is_empty()).then(|| format!("{PREFACE}{sections}")))
}

fn plain_text(xml: &[Option<u8>]) -> String {
    /// A longer run of unknown bytes is more than a word.
    const LONGEST_WORD: usize = 12;
    const LONG_RUN: &str = " [\u{fffd}] ";
    let mut text = String::new();
    for run in xml.chunk_by(|one, next| one.is_some() == next.is_some()) {
        if run[0].is_some() {
            text += &without_markup(&String::from_utf8_lossy(&Vec::from_iter(run.iter().flatten().copied())));
        } else if text.ends_with(LONG_RUN) {
            // Nothing but markup lies between the two runs.
        } else if run.len() <= LONGEST_WORD {
            text.extend(run.iter().map(|_| '\u{fffd}'));
        } else {
            text += LONG_RUN;
        }
    }
    // The file may be shown in a terminal.
    let text = text.replace(|character: char| character.is_control() && character != '\n', " ");
    Vec::from_iter(text.lines().map(str::trim).filter(|line| line.contains(char::is_alphanumeric))).join("\n")
}

/// `known` lies between two unknown runs, so it may start and end within a tag.
fn without_markup(known: &str) -> String {
    const LINE_ENDS: [&str; 9] = ["p", "h", "h1", "h2", "h3", "li", "si", "tr", "div"];
    let mut text = String::new();
    for (index, piece) in known.split('<').enumerate() {
        let is_in_tag = index > 0 || piece.contains("=\"") || piece.starts_with('"') || piece.ends_with('"');
        let (tag, after) = piece.split_once('>').unwrap_or(if is_in_tag { (piece, "") } else { ("", piece) });
        if tag.strip_prefix('/').and_then(|name| name.rsplit(':').next()).is_some_and(|name| LINE_ENDS.contains(&name))
        {
            text.push('\n');
        }
        text += &markup::without_entities(after);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn torn_markup_goes_and_unknown_text_is_marked() {
        let xml = "al=\"3\"/><w:t>One &amp; t??ee</w:t></w:p><w:p w:?????????????????=\"7\"???>Four</w:t";
        let xml = Vec::from_iter(xml.bytes().map(|byte| (byte != b'?').then_some(byte)));
        assert_eq!(plain_text(&xml), "One & t\u{fffd}\u{fffd}ee\n[\u{fffd}] Four");
    }
}
