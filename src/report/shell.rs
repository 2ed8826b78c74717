//! Quotes the words of a command that the reader may paste. The result holds nothing that [`printable`] would change.

use std::ffi::OsStr;
use std::fmt::Write;

use super::escape::{is_active, printable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Syntax {
    Posix,
    Cmd,
    PowerShell,
}

impl Syntax {
    /// Git Bash sets `MSYSTEM`, and cmd.exe sets `PROMPT`. Between cmd.exe and PowerShell a wrong guess seldom
    /// matters, since most names are quoted in a way that both take.
    fn at_hand() -> Self {
        let is_set = |name| std::env::var_os(name).is_some();
        match cfg!(windows) && !is_set("MSYSTEM") {
            false => Self::Posix,
            true if is_set("PROMPT") => Self::Cmd,
            true => Self::PowerShell,
        }
    }

    fn quote(self, word: &OsStr) -> String {
        let marks = if self == Self::Posix { "/._-+:,@" } else { r"/._-+:\" };
        let is_plain = |character: char| character.is_alphanumeric() || marks.contains(character);
        let is_special_on_windows = |character| matches!(character, '%' | '$' | '"' | '\u{201c}'..='\u{201e}');
        // A backtick would seem to end the command, which is printed between two.
        let legible = word.to_str().filter(|text| !text.contains('`') && printable(text) == *text);
        match (self, legible) {
            (_, Some(text)) if !text.is_empty() && text.chars().all(is_plain) => text.to_owned(),
            (Self::Posix, Some(text)) => format!("'{}'", text.replace('\'', r"'\''")),
            (Self::Posix, None) => by_printf(word.as_encoded_bytes()),
            (_, Some(text)) if !text.contains(is_special_on_windows) => in_double_quotes(text),
            (Self::Cmd, _) => for_cmd(&word.to_string_lossy()),
            (Self::PowerShell, _) => for_powershell(&word.to_string_lossy()),
        }
    }
}

/// One word for the shell at hand.
pub(crate) fn word(word: impl AsRef<OsStr>) -> String {
    Syntax::at_hand().quote(word.as_ref())
}

/// `$'...'` would be shorter, but dash does not know it.
fn by_printf(bytes: &[u8]) -> String {
    // The shell takes line breaks off the end of a command's output. The third character of `IFS` is one.
    let breaks = bytes.iter().rev().take_while(|&&byte| byte == b'\n').count();
    let mut format = String::new();
    for &byte in &bytes[..bytes.len() - breaks] {
        if byte.is_ascii_alphanumeric() || b" /._-".contains(&byte) {
            format.push(byte.into());
        } else {
            let _ = write!(format, "\\{byte:03o}");
        }
    }
    format!("\"$(printf '{format}'){}\"", "${IFS#??}".repeat(breaks))
}

/// A program on Windows takes a backslash before a quote for an escape.
fn in_double_quotes(text: &str) -> String {
    format!("\"{text}{}\"", &text[text.trim_end_matches('\\').len()..])
}

/// cmd.exe expands `%NAME%` even in quotes, so each `%` stands outside them, which makes them part of the name. It
/// cannot spell out a character, so one that must not be printed becomes `?`, which zipfix expands.
fn for_cmd(text: &str) -> String {
    let is_hidden = |character| is_active(character) || matches!(character, '`' | '"' | char::REPLACEMENT_CHARACTER);
    let mut word = String::new();
    for piece in text.replace(is_hidden, "?").split_inclusive(['%', '#']) {
        let quoted = piece.trim_end_matches(['%', '#']);
        if !quoted.is_empty() {
            word += &in_double_quotes(quoted);
        }
        word += &piece[quoted.len()..].replace('#', "^#");
    }
    word
}

/// PowerShell takes typographic quotes for quotes.
fn for_powershell(text: &str) -> String {
    let mut word = String::from('"');
    for character in text.chars() {
        if character == char::REPLACEMENT_CHARACTER {
            word.push('?');
        } else if is_active(character) || matches!(character, '$' | '`' | '#' | '"' | '\u{201c}'..='\u{201e}') {
            let _ = write!(word, "$([char]{:#x})", u32::from(character));
        } else {
            word.push(character);
        }
    }
    word + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shell_gets_its_own_quotes() {
        let cases = [
            ("Büro/a.zip", ["Büro/a.zip"; 3]),
            (r"dist\a.zip", [r"'dist\a.zip'", r"dist\a.zip", r"dist\a.zip"]),
            ("a,b", ["a,b", r#""a,b""#, r#""a,b""#]),
            ("it's (1) & 2", [r"'it'\''s (1) & 2'", r#""it's (1) & 2""#, r#""it's (1) & 2""#]),
            (r"a\%OS%", [r"'a\%OS%'", r#""a\\"%"OS"%"#, r#""a\%OS%""#]),
            ("~$a", ["'~$a'", r#""~$a""#, r#""~$([char]0x24)a""#]),
            ("a`b", [r#""$(printf 'a\140b')""#, r#""a?b""#, r#""a$([char]0x60)b""#]),
            ("##", [r#""$(printf '\043\043')""#, "^#^#", r#""$([char]0x23)$([char]0x23)""#]),
        ];
        for (name, expected) in cases {
            assert_eq!(
                [Syntax::Posix, Syntax::Cmd, Syntax::PowerShell].map(|shell| shell.quote(name.as_ref())),
                expected
            );
        }
    }
}
