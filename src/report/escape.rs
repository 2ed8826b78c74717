//! Keeps text from an archive from acting on a terminal, a CI runner or an XML parser.

use std::borrow::Cow;
use std::fmt::Write;

/// Controls, line breaks, marks that reorder or hide text, and what XML cannot hold.
pub(super) fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// The text with active characters spelt out as `\u{1b}`. So is the start of a CI runner's command:
/// `::` at the front, and `##` anywhere.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if text.bytes().fold(true, |plain, byte| plain & (b' '..0x7f).contains(&byte) & (byte != b'#'))
        && !text.starts_with([' ', ':'])
    {
        return text.into();
    }
    let opens_command = text.trim_start().starts_with("::");
    if !opens_command && !text.contains("##") && !text.contains(is_active) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    let mut previous = ' ';
    for character in text.chars() {
        if is_active(character) || character == previous && (character == '#' || character == ':' && opens_command) {
            let _ = write!(escaped, "{}", character.escape_unicode());
        } else {
            escaped.push(character);
        }
        previous = character;
    }
    escaped.into()
}

/// For the text of an element or the value of an attribute.
pub(super) fn xml(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&apos;")];
    entities.into_iter().fold(printable(text).into_owned(), |text, (character, entity)| text.replace(character, entity))
}
