//! From what a user types after `explain` to what it means: a rule, a family, a block, or a reader's message.

use std::collections::BTreeSet;

use super::Rule;
use super::readers::{Message, Reader};
use crate::error::Result;
use crate::format::blocks::Layout;

#[derive(Debug)]
pub(crate) enum Topic {
    Rule(Rule),
    Family(&'static str),
    Block(&'static Layout),
    /// Those that fit equally well: several readers may share their words.
    Messages(Vec<(&'static Reader, &'static Message)>),
    /// A message that is not known, with the known ones that are most like it.
    Unknown(Vec<(&'static Reader, &'static Message)>),
}

/// Fewer letters than this could be any program's words, such as "Trailing data".
const TELLING: usize = 22;
/// Words by which a pasted text shows that it is about an archive.
const ARCHIVE_WORDS: [&str; 12] =
    ["zip", "archive", "jar", "wheel", "whl", "apk", "epub", "7z", "inflat", "deflat", "zlib", "pypi"];

impl Topic {
    pub(crate) fn find(words: &[String]) -> Result<Self> {
        let text = words.join(" ").trim().to_lowercase();
        let family = text.trim_end_matches(['/', '*']);
        if let Some(family) = Rule::all().map(Rule::family).find(|&known| known == family) {
            return Ok(Self::Family(family));
        }
        let id = u16::from_str_radix(text.trim_start_matches("0x"), 16).ok().filter(|_| text.len() >= 3);
        if let Some(layout) = Layout::all().iter().find(|layout| layout.name == text || Some(layout.id.0) == id) {
            return Ok(Self::Block(layout));
        }
        let (rule, messages) = (Rule::with_id(&text), messages_in(&text));
        match rule {
            Ok(rule) => Ok(Self::Rule(rule)),
            Err(_) if !messages.is_empty() => Ok(Self::Messages(messages)),
            Err(unknown) => match nearest_messages(&text) {
                // One word is most likely a mistyped id.
                nearest if !text.contains(' ') && (text.contains('/') || nearest.is_empty()) => Err(unknown),
                nearest => Ok(Self::Unknown(nearest)),
            },
        }
    }
}

/// The rules for this block alone: those of a family that it is named after, and those whose text gives its id.
pub(crate) fn rules_of_block(layout: &Layout) -> impl Iterator<Item = Rule> {
    let id = layout.id.to_string();
    let family = layout.name.split('-').next().unwrap_or_default();
    let is_namesake = move |rule: Rule| {
        let rest = family.strip_prefix(rule.family());
        rest.is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit())) && !layout.name.ends_with("-marker")
    };
    Rule::all().filter(move |&rule| {
        is_namesake(rule) || rule.info().explanation.contains(&id) || rule.info().summary.contains(&id)
    })
}

/// Lower-case words with a space on each side. Punctuation goes, since terminals, logs and dialogs all change it.
fn plain(text: &str) -> String {
    let text = text.to_lowercase();
    let words: Vec<_> =
        text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    format!(" {} ", words.join(" "))
}

fn messages_in(text: &str) -> Vec<(&'static Reader, &'static Message)> {
    let whole = plain(text);
    // What stands between two colons is often a message without the class and the file that surround it.
    let clauses: Vec<_> = text.split([':', '\n']).map(plain).chain([whole.clone()]).collect();
    let is_about_archive = ARCHIVE_WORDS.iter().any(|word| whole.contains(word));
    let fit = |message: &Message| {
        let pieces: Vec<_> = message.words.split("...").map(|piece| plain(piece).trim().to_owned()).collect();
        let len = pieces.iter().map(String::len).sum::<usize>();
        let is_telling = len >= TELLING || is_about_archive || whole.trim().len() <= 2 * len;
        if is_telling && holds_in_order(&whole, &pieces) {
            return Some(len + 1);
        }
        let words = plain(message.words);
        clauses
            .iter()
            .filter(|clause| is_piece_of(clause, &words, is_about_archive))
            .map(|clause| clause.trim().len())
            .max()
    };
    let fits: Vec<_> = Message::all().filter_map(|known| Some((fit(known.1)?, known))).collect();
    let best = fits.iter().map(|&(len, _)| len).max().unwrap_or(0);
    fits.into_iter().filter(|&(len, _)| len == best).map(|(_, known)| known).collect()
}

/// A shared word counts for more the fewer messages have it, and a long message must share more than a short one.
fn nearest_messages(text: &str) -> Vec<(&'static Reader, &'static Message)> {
    const MOST: usize = 3;
    /// Shorter words, such as "the" and "out", say nothing of the subject.
    const SHORTEST_WORD: usize = 4;
    let words_of = |text: &str| -> BTreeSet<String> {
        plain(text).split(' ').filter(|word| word.len() >= SHORTEST_WORD).map(str::to_owned).collect()
    };
    let (given, known) = (words_of(text), Vec::from_iter(Message::all().map(|known| (words_of(known.1.words), known))));
    let rarity = |word: &String| {
        (known.len() as f64 / known.iter().filter(|(words, _)| words.contains(word)).count() as f64).ln()
    };
    let score =
        |words: &BTreeSet<String>| words.intersection(&given).map(rarity).sum::<f64>() / (words.len() as f64).sqrt();
    let sharing = known.iter().filter(|(words, _)| !words.is_disjoint(&given));
    let mut scored: Vec<_> = sharing.map(|(words, known)| (score(words), *known)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().take(MOST).map(|(_, known)| known).collect()
}

fn holds_in_order(text: &str, pieces: &[String]) -> bool {
    pieces.iter().try_fold(text, |rest, piece| rest.split_once(piece.as_str()).map(|(_, rest)| rest)).is_some()
}

/// Whether `clause` is enough of a message's `words` to stand for them.
fn is_piece_of(clause: &str, words: &str, is_about_archive: bool) -> bool {
    let (len, count) = (clause.trim().len(), clause.split_whitespace().count());
    let is_enough = if is_about_archive || words.starts_with(clause) { len >= 15 } else { len >= TELLING };
    is_enough && count >= 3 && words.contains(clause)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::PROFILES;

    #[test]
    fn every_message_is_found_with_its_variable_parts_filled_in() {
        for (_, message) in Message::all() {
            let pasted = format!("a.zip: error: {}", message.words.replace("...", "17"));
            let found = messages_in(&pasted.to_lowercase());
            assert!(found.iter().any(|(_, found)| found.words == message.words), "{pasted}");
        }
    }

    #[test]
    fn a_reader_speaks_only_for_profiles_that_exist() {
        for name in Message::all().flat_map(|(reader, _)| reader.profiles) {
            assert!(PROFILES.iter().any(|profile| profile.name == *name), "{name}");
        }
    }
}
