//! A jar's manifest, or one of its signature files, which have the same form: sections of headers with empty lines
//! between them. It is parsed as `java.util.jar.Manifest` parses it, which is not quite as the JAR specification says.

use std::borrow::Cow;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::format::blocks::digests::Algorithm;
use crate::package::change::{Change, Changes};
use crate::package::edit::{line_end, spliced};

/// A signed jar has two headers for each entry, and the largest have some tens of thousands of entries.
pub(crate) const LINE_LIMIT: usize = 1_000_000;
/// Java reads each line, with its end, into a buffer of this size.
pub(crate) const JAVA_LINE_BUFFER: usize = 512;
/// What the specification allows of a line, without its end. Java does not insist on it.
const FOLD_AT: usize = 72;

#[derive(Debug, Default)]
pub(crate) struct Manifest {
    pub(crate) main: Section,
    /// Each starts with a header `Name`.
    pub(crate) sections: Vec<Section>,
    /// The first line for which Java throws an exception however long it is, counted from 1. Parsing stops there.
    pub(crate) malformed: Option<(usize, Malformed)>,
    /// The lines that do not fit Java's buffer, each with its number and without its end.
    pub(crate) long_lines: Vec<(usize, Range<usize>)>,
    /// The last header, if its last line has no end. Java drops it in silence, so no section has it.
    pub(crate) unterminated: Option<Header>,
}

#[derive(Debug, Default)]
pub(crate) struct Section {
    /// With the empty line that ends it, since a signature file's digest covers that too.
    pub(crate) range: Range<usize>,
    pub(crate) headers: Vec<Header>,
}

#[derive(Debug)]
pub(crate) struct Header {
    /// All its lines, with their ends.
    pub(crate) range: Range<usize>,
    pub(crate) key: String,
    /// With its continuation lines joined. A line may be cut within a character, so this is not decoded line by line.
    value: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed {
    /// It lacks the colon, or the space after it.
    NoHeader,
    /// A key has 1 to 70 letters, digits, hyphens and underscores.
    InvalidKey,
    ByteOrderMark,
    /// It starts with a space, and no header comes before it.
    MisplacedContinuation,
    /// It follows an empty line, and is no header `Name`.
    UnnamedSection,
}

impl Header {
    pub(crate) fn value(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.value)
    }

    pub(crate) fn has_key(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    /// The algorithm, if the key is that of a known one with this suffix, such as `SHA-256` with `-Digest`.
    pub(crate) fn algorithm(&self, suffix: &str) -> Option<Algorithm> {
        const NAMES: [(&str, Algorithm); 8] = [
            ("SHA-256", Algorithm::Sha256),
            ("SHA1", Algorithm::Sha1),
            ("SHA-1", Algorithm::Sha1),
            ("SHA", Algorithm::Sha1),
            ("SHA-224", Algorithm::Sha224),
            ("SHA-384", Algorithm::Sha384),
            ("SHA-512", Algorithm::Sha512),
            ("MD5", Algorithm::Md5),
        ];
        let (name, end) = self.key.split_at_checked(self.key.len().checked_sub(suffix.len())?)?;
        let known = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.filter(|_| end.eq_ignore_ascii_case(suffix)).map(|&(_, algorithm)| algorithm)
    }

    /// Whether the value is this digest in base64. Like Java's MIME decoder, this passes over what is no digit.
    pub(crate) fn states(&self, digest: &[u8]) -> bool {
        let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/');
        self.value.iter().copied().filter(is_digit).eq(STANDARD.encode(digest).bytes().filter(is_digit))
    }

    /// The bytes that take the place of this header in `content` if it is to have another value.
    pub(crate) fn with_value(&self, value: &str, content: &[u8]) -> (Range<usize>, Vec<u8>) {
        let end = line_end(&content[self.range.clone()]);
        (self.range.clone(), [&folded(format!("{}: {value}", self.key).as_bytes(), end), end].concat())
    }
}

impl Section {
    /// Of two headers with one key, Java goes by the later.
    pub(crate) fn header(&self, key: &str) -> Option<&Header> {
        self.headers.iter().rev().find(|header| header.has_key(key))
    }

    /// The entry that the section is about. Java also finds it behind `./` or `/`.
    pub(crate) fn entry_name(&self) -> Cow<'_, str> {
        let name = self.headers.first().map_or(&[][..], |header| &header.value);
        String::from_utf8_lossy(name.strip_prefix(b"./").or(name.strip_prefix(b"/")).unwrap_or(name))
    }

    /// As it is spelt. The main section has none.
    pub(crate) fn name(&self) -> Cow<'_, str> {
        self.headers.first().map(Header::value).unwrap_or_default()
    }

    /// Whether it states a digest of its entry that zipfix computes.
    pub(crate) fn has_digest(&self) -> bool {
        self.digests("-Digest").next().is_some()
    }

    /// The headers that state a digest, and whose key ends in `suffix`.
    pub(crate) fn digests(&self, suffix: &str) -> impl Iterator<Item = (Algorithm, &Header)> {
        self.headers.iter().filter_map(move |header| Some((header.algorithm(suffix)?, header)))
    }
}

impl Manifest {
    /// `None` if it has more than [`LINE_LIMIT`] lines.
    pub(crate) fn parse(content: &[u8]) -> Option<Self> {
        let mut manifest = Self::default();
        let (mut start, mut is_between_sections) = (0, false);
        for number in 1..=LINE_LIMIT {
            let rest = &content[start..];
            if rest.is_empty() {
                return Some(manifest);
            }
            let (line, after) = rest.split_at(memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len()));
            let (end, after) = after.split_at(if after.starts_with(b"\r\n") { 2 } else { after.len().min(1) });
            // Where only the line feed finds no room in the buffer, Java takes it for an empty line.
            let splits_its_end = end.len() == 2 && !matches!(after, [] | [b'\r' | b'\n', ..]);
            if line.len() + usize::from(splits_its_end) >= JAVA_LINE_BUFFER {
                manifest.long_lines.push((number, start..start + line.len()));
            }
            let range = start..start + line.len() + end.len();
            start = range.end;
            if line.is_empty() {
                if !std::mem::replace(&mut is_between_sections, true) {
                    manifest.last_section().range.end = range.end;
                }
                continue;
            }
            match manifest.take_line(line, range, std::mem::take(&mut is_between_sections)) {
                Ok(()) if end.is_empty() => manifest.drop_last_header(),
                Ok(()) => {}
                // Java never looks at a last line that has no end, if it can read it.
                Err(_) if end.is_empty() && line.len() < JAVA_LINE_BUFFER => {}
                Err(why) => return Some(Self { malformed: Some((number, why)), ..manifest }),
            }
        }
        (start == content.len()).then_some(manifest)
    }

    pub(crate) fn header_count(&self) -> usize {
        self.main.headers.len() + self.sections.iter().map(|section| section.headers.len()).sum::<usize>()
    }

    fn last_section(&mut self) -> &mut Section {
        self.sections.last_mut().unwrap_or(&mut self.main)
    }

    /// `line` is not empty, and lies at `range` with its end.
    fn take_line(&mut self, line: &[u8], range: Range<usize>, starts_section: bool) -> Result<(), Malformed> {
        if starts_section {
            line.get(..6).filter(|start| start.eq_ignore_ascii_case(b"Name: ")).ok_or(Malformed::UnnamedSection)?;
            self.sections.push(Section { range: range.clone(), headers: Vec::new() });
        }
        let section = self.last_section();
        if let Some(more) = line.strip_prefix(b" ") {
            let header = section.headers.last_mut().ok_or(Malformed::MisplacedContinuation)?;
            header.value.extend_from_slice(more);
            header.range.end = range.end;
        } else {
            let (key, rest) = line.split_at(memchr::memchr(b':', line).ok_or(Malformed::NoHeader)?);
            let value = rest.strip_prefix(b": ").ok_or(Malformed::NoHeader)?.to_vec();
            let is_allowed = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
            if key.starts_with(b"\xef\xbb\xbf") {
                return Err(Malformed::ByteOrderMark);
            } else if !(1..=70).contains(&key.len()) || !key.iter().all(is_allowed) {
                return Err(Malformed::InvalidKey);
            }
            section.headers.push(Header {
                range: range.clone(),
                key: String::from_utf8_lossy(key).into_owned(),
                value,
            });
        }
        section.range.end = range.end;
        Ok(())
    }

    fn drop_last_header(&mut self) {
        self.unterminated = self.last_section().headers.pop();
        self.sections.pop_if(|section| section.headers.is_empty());
    }

    /// The `content` that this was parsed from, with its long lines folded or its last line ended, or both.
    pub(crate) fn mended(&self, content: &[u8], folds_lines: bool, ends_last_line: bool) -> Vec<u8> {
        let first_line = content.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let end = Some(line_end(first_line)).filter(|end| !end.is_empty()).unwrap_or(b"\r\n");
        let long_lines = self.long_lines.iter().filter(|_| folds_lines);
        let folds = long_lines.map(|(_, range)| (range.clone(), folded(&content[range.clone()], end)));
        spliced(content, folds.chain(ends_last_line.then(|| (content.len()..content.len(), end.to_vec()))))
    }

    /// The `content` that this was parsed from, as it is after the changes. The section of a folder stays, since it is
    /// about a Java package and not about that entry.
    pub(in crate::package) fn updated(&self, content: &[u8], changes: &Changes) -> Vec<u8> {
        let mut splices = Vec::new();
        for section in self.sections.iter().filter(|section| !section.name().ends_with('/')) {
            match changes.get(&*section.entry_name()) {
                None => {}
                Some(Change::Removed) => splices.push((section.range.clone(), Vec::new())),
                Some(Change::Kept { new_name, new_content }) => {
                    let name = section.headers.first().filter(|name| name.value() != *new_name);
                    splices.extend(name.map(|name| name.with_value(new_name, content)));
                    splices.extend(section.digests("-Digest").filter_map(|(algorithm, header)| {
                        let scans = new_content.as_ref()?;
                        let (old, new) = (scans.old.digest(algorithm)?, scans.new.digest(algorithm)?);
                        header.states(old).then(|| header.with_value(&STANDARD.encode(new), content))
                    }));
                }
            }
        }
        spliced(content, splices)
    }
}

/// Cuts a line into lines of the specification's length, between characters. The last has no end.
fn folded(line: &[u8], end: &[u8]) -> Vec<u8> {
    let (mut out, mut len) = (Vec::new(), 0);
    let is_within_character = |byte: &u8, next: &u8| !byte.is_ascii() && next & 0xc0 == 0x80;
    for character in line.chunk_by(is_within_character).flat_map(|character| character.chunks(4)) {
        if len + character.len() > FOLD_AT {
            out.extend_from_slice(end);
            out.push(b' ');
            len = 1;
        }
        out.extend_from_slice(character);
        len += character.len();
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Manifest {
        Manifest::parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn a_section_reaches_through_its_first_empty_line() {
        let text = "A: 1\r\nB: tw\r\n o\r\n\r\n\nname: x\rC: \n\nName: y\n";
        let manifest = parsed(text);
        assert_eq!(manifest.main.header("b").unwrap().value(), "two");
        let sections = [&manifest.main].into_iter().chain(&manifest.sections);
        let texts: Vec<_> = sections.map(|section| &text[section.range.clone()]).collect();
        assert_eq!(texts, ["A: 1\r\nB: tw\r\n o\r\n\r\n", "name: x\rC: \n\n", "Name: y\n"]);
        assert!(manifest.malformed.is_none() && manifest.unterminated.is_none());
    }

    #[test]
    fn what_java_throws_for_is_malformed() {
        for (text, line, why) in [
            ("A: 1\nB:2\n", 2, Malformed::NoHeader),
            ("A:\n", 1, Malformed::NoHeader),
            ("A b: 1\n", 1, Malformed::InvalidKey),
            ("\u{feff}A: 1\n", 1, Malformed::ByteOrderMark),
            (" A: 1\n", 1, Malformed::MisplacedContinuation),
            ("A: 1\n\nB: 2\n", 3, Malformed::UnnamedSection),
        ] {
            assert_eq!(parsed(text).malformed, Some((line, why)), "{text:?}");
        }
        assert_eq!(parsed("A: 1\n\u{1a}").malformed, None);
    }

    #[test]
    fn a_continuation_without_an_end_takes_its_header_along() {
        let manifest = parsed("A: 1\nB: 2\n 3");
        assert_eq!(manifest.unterminated.as_ref().unwrap().key, "B");
        assert!(manifest.main.header("B").is_none());
    }

    #[test]
    fn a_line_is_long_if_its_end_finds_no_room() {
        let is_long = |len: usize, rest| !parsed(&format!("A: {}{rest}", "a".repeat(len - 3))).long_lines.is_empty();
        assert!(!is_long(510, "\r\nB: 1\r\n") && !is_long(511, "\nB: 1\n") && !is_long(511, "\r\n\r\n"));
        assert!(is_long(511, "\r\nB: 1\r\n") && is_long(512, "\n"));
    }

    #[test]
    fn mending_keeps_values_and_characters_whole() {
        let value = "\u{e9}".repeat(400);
        let text = format!("A: 1\nB: {value}");
        let mended = String::from_utf8(parsed(&text).mended(text.as_bytes(), true, true)).unwrap();
        assert!(mended.lines().all(|line| line.len() <= FOLD_AT) && !mended.contains('\r'));
        assert_eq!(parsed(&mended).main.header("B").unwrap().value(), value);
    }

    #[test]
    fn only_the_sections_of_changed_entries_change() {
        let text = "A: 1\n\nName: gone\nB: 1\n\nName: a\n b\nB:  2\n\nName: p/\nSealed: true\n\n";
        let changes = Changes::from([
            ("gone".to_owned(), Change::Removed),
            ("p/".to_owned(), Change::Removed),
            ("ab".to_owned(), Change::Kept { new_name: "c".to_owned(), new_content: None }),
        ]);
        assert_eq!(
            parsed(text).updated(text.as_bytes(), &changes),
            b"A: 1\n\nName: c\nB:  2\n\nName: p/\nSealed: true\n\n"
        );
    }
}
