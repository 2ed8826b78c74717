//! Tells whether a member is well-formed while its chunks pass by. Only a token that a chunk ends in is kept.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use encoding_rs::Decoder;

use super::encoding::{self, OPENING_LEN, XmlEncoding};
use super::fault::{Fault, Flaw, Stop};
use super::parser::{Parser, Stage, Visitor};
use super::tag::Tag;

/// libxml2 takes no token of more than 10 MB unless it is asked to.
const LONGEST_TOKEN: usize = 32 << 20;
/// Excel allows a sheet 65,530 links. Further ids are not remembered, nor one that is longer than any real one.
const MOST_IDS: usize = 1 << 16;
const LONGEST_ID: usize = 64;

/// What is learnt of a member.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Checked {
    pub(crate) first_fault: Option<(Position, Flaw)>,
    /// The relationships that it uses, up to that fault.
    pub(crate) relationship_ids: BTreeSet<String>,
}

/// How many line feeds precede a character, and how many characters since the last. It prints as editors count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    lines: u64,
    characters: u64,
}

impl Position {
    fn advance(&mut self, mut text: &[u8]) {
        if let Some(last) = memchr::memrchr(b'\n', text) {
            *self = Self { lines: self.lines + memchr::memchr_iter(b'\n', text).count() as u64, characters: 0 };
            text = &text[last + 1..];
        }
        // A sheet is one line of many megabytes, and `is_ascii` is far faster than the count.
        let starts_character = |byte: &&u8| !matches!(byte, 0x80..0xc0);
        self.characters +=
            if text.is_ascii() { text.len() } else { text.iter().filter(starts_character).count() } as u64;
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.lines + 1, self.characters + 1)
    }
}

impl Visitor for Checked {
    #[inline(always)]
    fn start(&mut self, xml: &[u8], tag: &Tag, _: Range<usize>) {
        if tag.has_prefixed_attribute {
            for id in tag.attributes.iter().filter(|attribute| attribute.is_relationship_id) {
                if (1..=LONGEST_ID).contains(&id.value.len()) && self.relationship_ids.len() < MOST_IDS {
                    self.relationship_ids.insert(super::tree::unescaped(&xml[id.value.clone()]));
                }
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Checker {
    parser: Parser,
    checked: Checked,
    /// Until there are enough of them to tell the encoding, the bytes are pending as they came.
    knows_encoding: bool,
    decoder: Option<Decoder>,
    /// What is not parsed yet, and where that starts.
    pending: Vec<u8>,
    position: Position,
    /// A token is tried again only once it has doubled, so that a long one in short chunks takes linear time.
    next_try: usize,
}

impl Checker {
    pub(crate) fn take(&mut self, chunk: &[u8]) {
        self.append(chunk, false);
    }

    pub(crate) fn finish(mut self) -> Checked {
        self.append(&[], true);
        if self.checked.first_fault.is_none() && (self.parser.stage != Stage::AfterRoot || !self.pending.is_empty()) {
            self.fail(self.pending.len(), Flaw::Unfinished);
        }
        self.checked
    }

    fn append(&mut self, chunk: &[u8], is_last: bool) {
        if self.checked.first_fault.is_some() {
            return;
        }
        match &mut self.decoder {
            Some(decoder) => encoding::convert(decoder, chunk, is_last, &mut self.pending),
            None => self.pending.extend_from_slice(chunk),
        }
        if !self.knows_encoding {
            if self.pending.len() < OPENING_LEN && !is_last {
                return;
            }
            let encoding = XmlEncoding::of(&self.pending);
            (self.knows_encoding, self.decoder) = (true, encoding.decoder());
            if self.decoder.is_some() || encoding.mark_len > 0 {
                let opening = std::mem::take(&mut self.pending);
                return self.append(&opening[encoding.mark_len..], is_last);
            }
        }
        if is_last || self.pending.len() >= self.next_try {
            self.parse();
        }
    }

    fn parse(&mut self) {
        let mut at = 0;
        match self.parser.parse(&self.pending, &mut at, &mut self.checked) {
            Stop::Fault(Fault { flaw, range }) => self.fail(range.start, flaw),
            Stop::NeedsMore if self.pending.len() - at > LONGEST_TOKEN => self.fail(at, Flaw::TooComplex),
            Stop::NeedsMore => {
                self.position.advance(&self.pending[..at]);
                self.pending.drain(..at);
                self.next_try = (2 * self.pending.len()).min(LONGEST_TOKEN + 1);
            }
        }
    }

    fn fail(&mut self, at: usize, flaw: Flaw) {
        self.position.advance(&self.pending[..at]);
        self.checked.first_fault = Some((self.position, flaw));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict must not depend on how the bytes are cut into chunks.
    fn check(xml: impl AsRef<[u8]>) -> Checked {
        let xml = xml.as_ref();
        let [whole, bytewise] = [xml.len().max(1), 1].map(|len| {
            let mut checker = Checker::default();
            xml.chunks(len).for_each(|chunk| checker.take(chunk));
            checker.finish()
        });
        assert_eq!(whole, bytewise);
        whole
    }

    #[test]
    fn sound_xml_passes() {
        for xml in [
            "<a/>",
            "\u{feff}<?xml version='1.0'?>\n<!-- a - b --><?pi x?><a b = 'c\"&lt;>' xml:lang=\"\">]]&#x41;&#65;</a >\n",
            "<p:a xmlns:p='u' p:b='' b=''><![CDATA[<&]]]><é·/>日本語𐐀</p:a>",
            "<!DOCTYPE a [<!ENTITY e ']>'><!-- ' -->]><a>&e;</a>",
            "<!DOCTYPE html PUBLIC 'x' 'y'><html>&nbsp;</html>",
        ] {
            assert_eq!(check(xml).first_fault, None, "{xml}");
            assert_eq!(check(xml.to_owned() + &" ".repeat(OPENING_LEN)).first_fault, None, "{xml}");
        }
    }

    #[test]
    fn other_encodings_pass() {
        let wide = "\u{feff}<a>é</a>".encode_utf16();
        assert_eq!(check(Vec::from_iter(wide.clone().flat_map(u16::to_le_bytes))).first_fault, None);
        assert_eq!(check(Vec::from_iter(wide.flat_map(u16::to_be_bytes))).first_fault, None);
        assert_eq!(check(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>").first_fault, None);
    }

    #[test]
    fn each_flaw_is_found_in_its_column() {
        for (xml, flaw, column) in [
            (&b"<a>R&D </a>"[..], Flaw::BareAmpersand, 5),
            (b"<a b='&#;'/>", Flaw::BareAmpersand, 7),
            (b"<a>1 < 2</a>", Flaw::BareLessThan, 6),
            (b"<!DOCTYPE a><a>&nbsp;</a>", Flaw::UndefinedEntity, 16),
            (b"<a>\xc3\xa9\x0b</a>", Flaw::ForbiddenCharacter, 5),
            (b"<a>&#1;</a>", Flaw::ForbiddenCharacter, 4),
            (b"<a>\xef\xbf\xbf</a>", Flaw::ForbiddenCharacter, 4),
            (b"<a>\xe9 </a>", Flaw::NotInEncoding, 4),
            (b"<a>\xed\xa0\x80</a>", Flaw::NotInEncoding, 4),
            (b"<a>]]></a>", Flaw::CdataEnd, 6),
            (b"<a><!-- -- --></a>", Flaw::DoubleHyphen, 9),
            (b"<a b='' b=''/>", Flaw::RepeatedAttribute, 8),
            (b"<a b=c/>", Flaw::UnquotedValue, 6),
            (b"<a b=''c=''/>", Flaw::NoSpace, 8),
            (b"<a><b xmlns:p='u'/><p:c/></a>", Flaw::UndeclaredPrefix, 21),
            (b"<a><b></a>", Flaw::WrongEndTag, 7),
            (b"<a></ab>", Flaw::WrongEndTag, 4),
            (b" <?xml version='1.0'?><a/>", Flaw::LateDeclaration, 2),
            (b"<a/><b/>", Flaw::OutsideRoot, 5),
            (b"<a b></a>", Flaw::MalformedTag, 4),
            (b"<a>text", Flaw::Unfinished, 8),
            (b"<a/><!--", Flaw::Unfinished, 9),
            (b"", Flaw::Unfinished, 1),
        ] {
            let position = Position { lines: 0, characters: column - 1 };
            assert_eq!(check(xml).first_fault, Some((position, flaw)), "{}", xml.escape_ascii());
        }
    }

    #[test]
    fn lines_are_counted_across_chunks() {
        let (position, _) = check(format!("<a>{}ü&</a>", "line\r\n".repeat(99))).first_fault.unwrap();
        assert_eq!(position.to_string(), "line 100, column 2");
    }

    #[test]
    fn depth_is_bounded() {
        assert_eq!(check("<a>".repeat(20_000)).first_fault.unwrap().1, Flaw::TooComplex);
    }

    #[test]
    fn relationships_are_told_by_their_namespace() {
        let xml =
            "<a xmlns:q='http://x/officeDocument/2006/relationships' xmlns:r='u' q:id='1' r:id='2' id='3' q:x=''/>";
        assert_eq!(check(xml).relationship_ids, ["1".to_owned()].into());
    }
}
