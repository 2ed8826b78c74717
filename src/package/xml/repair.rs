//! Puts the faults of XML right, each with the least change, for as long as what was meant is plain.

use std::collections::BTreeMap;
use std::ops::Range;

use super::encoding::{OPENING_LEN, XmlEncoding};
use super::entities;
use super::fault::{Fault, Flaw, Stop};
use super::parser::{Parser, Stage};

/// How far the bytes can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// They are what some program wrote, so a fault is that program's slip.
    AsWritten,
    /// They were decoded from damaged data, so a fault shows that the decoder has gone astray.
    Damaged,
}

/// A decoder that goes astray yields bits of earlier text, which may pass for XML for a while. So many bytes before the
/// first fault are therefore given up.
const DISTRUSTED_LEN: usize = 1024;

#[derive(Debug)]
pub(crate) struct Repaired {
    /// In UTF-8. Well-formed if it `is_whole`, and else the start of such XML.
    pub(crate) text: Vec<u8>,
    pub(crate) encoding: XmlEncoding,
    /// How often each flaw was put right.
    pub(crate) flaws: BTreeMap<Flaw, u64>,
    pub(crate) is_whole: bool,
}

pub(crate) fn repair(xml: &[u8], origin: Origin) -> Repaired {
    let encoding = XmlEncoding::of(xml);
    let mut rest = Rest { bytes: encoding.decode(xml), start: 0 };
    let (mut parser, mut text, mut flaws) = (Parser::default(), Vec::new(), BTreeMap::new());
    // After each correction its token is parsed again, which must not add up to more than linear time.
    let (mut effort, mut noise) = (16 * xml.len() + (1 << 16), Noise::default());
    let is_whole = loop {
        let from = rest.start;
        let stop = parser.parse(&rest.bytes, &mut rest.start, &mut ());
        text.extend_from_slice(&rest.bytes[from..rest.start]);
        let fault = match stop {
            Stop::NeedsMore if parser.stage != Stage::AfterRoot => break false,
            Stop::NeedsMore if rest.start == rest.bytes.len() => break true,
            Stop::NeedsMore => Fault { flaw: Flaw::OutsideRoot, range: rest.start..rest.bytes.len() },
            Stop::Fault(fault) => fault,
        };
        if origin == Origin::Damaged {
            text.truncate(text.len().saturating_sub(DISTRUSTED_LEN));
            break false;
        }
        let Some((range, bytes)) = correction(&fault, &rest, &parser) else { break false };
        let cost = range.end.max(fault.range.end) - rest.start + bytes.len() + 1;
        if cost > effort || noise.is_reached_by(fault.flaw, text.len()) {
            break false;
        }
        effort -= cost;
        *flaws.entry(fault.flaw).or_default() += 1;
        if fault.flaw == Flaw::LateDeclaration && text.len() <= OPENING_LEN && text.trim_ascii().is_empty() {
            // The declaration names the encoding, so it is the space before it that goes.
            (text, parser) = (Vec::new(), Parser::default());
        } else {
            rest.replace(range, &bytes);
            // Taking something out can join `]]` and `>`, so the brackets before it are parsed again.
            let brackets = text.iter().rev().take(2).take_while(|&&byte| byte == b']').count();
            rest.replace(rest.start..rest.start, &text.split_off(text.len() - brackets));
        }
    };
    Repaired { text, encoding, flaws, is_whole }
}

/// The bytes from `start` on are still to be parsed. Those before it are spare, so a correction moves only its token.
struct Rest {
    bytes: Vec<u8>,
    start: usize,
}

impl Rest {
    fn replace(&mut self, range: Range<usize>, new: &[u8]) {
        let (head, mut end) = ([&self.bytes[self.start..range.start], new].concat(), range.end);
        if head.len() > end {
            let spare = head.len() + self.bytes.len() / 4;
            self.bytes.splice(..0, std::iter::repeat_n(0, spare));
            end += spare;
        }
        self.start = end - head.len();
        self.bytes[self.start..end].copy_from_slice(&head);
    }
}

/// Tells a stray control character from zeros or binary data that have taken the place of text.
#[derive(Default)]
struct Noise {
    count: u32,
    last_at: usize,
}

impl Noise {
    fn is_reached_by(&mut self, flaw: Flaw, at: usize) -> bool {
        const MOST_IN_A_ROW: u32 = 16;
        const NEAR: usize = 24;
        if flaw == Flaw::ForbiddenCharacter {
            self.count = if at.saturating_sub(self.last_at) <= NEAR { self.count + 1 } else { 1 };
            self.last_at = at;
        }
        self.count > MOST_IN_A_ROW
    }
}

/// The bytes to replace, and what with.
fn correction(Fault { flaw, range }: &Fault, rest: &Rest, parser: &Parser) -> Option<(Range<usize>, Vec<u8>)> {
    let (xml, token) = (&*rest.bytes, rest.start);
    let old = &xml[range.clone()];
    let next_tag = |from: usize| memchr::memchr(b'<', &xml[from..]).map_or(xml.len(), |at| from + at);
    let new = match flaw {
        _ if parser.stage == Stage::AfterRoot => return Some((token..xml.len(), Vec::new())),
        Flaw::OutsideRoot => return Some((token..next_tag(token + 1), Vec::new())),
        Flaw::BareAmpersand => b"&amp;".to_vec(),
        Flaw::BareLessThan => b"&lt;".to_vec(),
        Flaw::CdataEnd => b"&gt;".to_vec(),
        Flaw::DoubleHyphen => b"- ".to_vec(),
        Flaw::NoSpace => b" ".to_vec(),
        // A vertical tab or a form feed stands between words.
        Flaw::ForbiddenCharacter if matches!(old, b"\x0b" | b"\x0c") => b" ".to_vec(),
        Flaw::ForbiddenCharacter | Flaw::RepeatedAttribute | Flaw::LateDeclaration => Vec::new(),
        Flaw::NotInEncoding => "\u{fffd}".into(),
        Flaw::UnquotedValue => [b"\"", old, b"\""].concat(),
        Flaw::UndefinedEntity => match entities::html_character(&old[1..old.len() - 1]) {
            Some(character) => format!("&#{};", u32::from(character)).into(),
            None => [b"&amp;", &old[1..]].concat(),
        },
        Flaw::UndeclaredPrefix => {
            let name_end = token + xml[token..].iter().position(|byte| b" \t\r\n/>".contains(byte))?;
            let prefix = String::from_utf8_lossy(old);
            return Some((name_end..name_end, format!(" xmlns:{prefix}=\"{}\"", namespace_of(&prefix)).into()));
        }
        Flaw::WrongEndTag => {
            let name = old[2..old.len() - 1].trim_ascii();
            // The elements that were left open are closed. An end tag that closes nothing nearby goes.
            const MOST_LEFT_OPEN: usize = 1024;
            let left_open = parser.open_names().take(MOST_LEFT_OPEN).position(|open| open == name);
            let Some(count) = left_open else { return Some((range.clone(), Vec::new())) };
            let end_tags = parser.open_names().take(count).flat_map(|open| [b"</", open, b">"].concat());
            return Some((token..token, end_tags.collect()));
        }
        // It is text, such as `a <b` or `<name@example.org>`, unless it has an attribute.
        Flaw::MalformedTag
            if !xml[token..next_tag(token + 1)].contains(&b'"') && !xml[token..range.end].contains(&b'=') =>
        {
            return Some((token..token + 1, b"&lt;".to_vec()));
        }
        Flaw::MalformedTag | Flaw::Unfinished | Flaw::TooComplex => return None,
    };
    Some((range.clone(), new))
}

/// What a prefix stands for wherever documents use it.
fn namespace_of(prefix: &str) -> String {
    let office = |path| format!("http://schemas.openxmlformats.org/{path}");
    match prefix {
        "w" => office("wordprocessingml/2006/main"),
        "r" => office("officeDocument/2006/relationships"),
        "m" => office("officeDocument/2006/math"),
        "a" => office("drawingml/2006/main"),
        "pic" => office("drawingml/2006/picture"),
        "wp" => office("drawingml/2006/wordprocessingDrawing"),
        "p" => office("presentationml/2006/main"),
        "mc" => office("markup-compatibility/2006"),
        "office" | "text" | "table" | "style" | "manifest" => {
            format!("urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0")
        }
        "xlink" => "http://www.w3.org/1999/xlink".to_owned(),
        "epub" => "http://www.idpf.org/2007/ops".to_owned(),
        "opf" => "http://www.idpf.org/2007/opf".to_owned(),
        "dc" => "http://purl.org/dc/elements/1.1/".to_owned(),
        _ => format!("urn:undeclared:{prefix}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repaired(xml: impl AsRef<[u8]>, origin: Origin) -> (String, bool) {
        let Repaired { text, is_whole, .. } = repair(xml.as_ref(), origin);
        (String::from_utf8(text).unwrap(), is_whole)
    }

    #[test]
    fn each_fault_gets_the_least_change() {
        for (xml, expected) in [
            (&b"<a b='x&y<'>R&D, 1 < 2 ]]></a>"[..], "<a b='x&amp;y&lt;'>R&amp;D, 1 &lt; 2 ]]&gt;</a>"),
            (b"<a>&nbsp;&yuml;&thinsp;&what;</a>", "<a>&#160;&#255;&#8201;&amp;what;</a>"),
            (b"<a>x\x0by\x01&#2;\xff</a>", "<a>x y\u{fffd}</a>"),
            (b"<a>]]\0>, ]\x01]>, ]]]</b>></a>", "<a>]]&gt;, ]]&gt;, ]]]&gt;</a>"),
            (b"<a b='1' c=2 b='3' d=''e=''/>", "<a b='1' c=\"2\" d='' e=''/>"),
            (b"<a><!-- x --- y --></a>", "<a><!-- x - - - y --></a>"),
            (b"<a><q:b/></a>", "<a><q:b xmlns:q=\"urn:undeclared:q\"/></a>"),
            (b"<a><b><c>x</b></d>y</a>", "<a><b><c>x</c></b>y</a>"),
            (b"<a>to <me@example.org></a>", "<a>to &lt;me@example.org></a>"),
            (b"\n<?xml version='1.0'?><a/>\0\0", "<?xml version='1.0'?><a/>"),
            (b"Notice: x<?xml version='1.0'?><a/>", "<?xml version='1.0'?><a/>"),
        ] {
            assert_eq!(repaired(xml, Origin::AsWritten), (expected.to_owned(), true));
        }
    }

    #[test]
    fn the_encoding_stays() {
        let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes));
        let Repaired { text, encoding, .. } = repair(&wide("\u{feff}<a>é & ü</a>"), Origin::AsWritten);
        assert_eq!(encoding.encode(&text), wide("\u{feff}<a>é &amp; ü</a>"));
    }

    #[test]
    fn it_stops_where_the_meaning_is_not_plain() {
        assert_eq!(repaired("<a>x<b c=\"1\" d>y</b></a>", Origin::AsWritten), ("<a>x".to_owned(), false));
        assert_eq!(repaired(format!("<a>x{}y</a>", "\0".repeat(99)), Origin::AsWritten), ("<a>x".to_owned(), false));
    }

    #[test]
    fn what_precedes_a_fault_in_damaged_data_is_given_up() {
        let start = format!("<a>{}", "x".repeat(2 * DISTRUSTED_LEN));
        assert_eq!(repaired(format!("{start}<b"), Origin::Damaged), (start.clone(), false));
        assert_eq!(repaired(format!("{start}& </a>"), Origin::Damaged).0, start[..3 + DISTRUSTED_LEN]);
    }
}
