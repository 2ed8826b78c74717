//! Holds XML in UTF-8 to the rules of well-formedness, including those for namespaces.
//!
//! The parser's state changes only once a token is whole and sound. So wherever it stops, the caller may append bytes
//! or correct the fault, and go on from the start of that token.

use std::ops::Range;

use super::characters::{PLAIN_TEXT, SPACE, byte, character, has, is, reference, simple_name, skip, until};
use super::fault::{Flaw, Parsed, Stop, fault};
use super::tag::{Name, Tag};

/// Bounds on what is remembered of the open elements. libxml2 stops at a depth of 256, or of 2048 on request.
const MOST_DEPTH: usize = 10_000;
const MOST_NAME_BYTES: usize = 1 << 20;
const MOST_PREFIXES: usize = 1024;

pub(super) trait Visitor {
    fn start(&mut self, xml: &[u8], tag: &Tag, range: Range<usize>);

    /// `range` is that of the end tag. For `<a/>` it is empty.
    fn end(&mut self, _range: Range<usize>) {}
}

impl Visitor for () {
    fn start(&mut self, _: &[u8], _: &Tag, _: Range<usize>) {}
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    /// Nothing has been parsed, so the XML declaration may come.
    #[default]
    Start,
    BeforeRoot,
    InRoot,
    AfterRoot,
}

#[derive(Debug)]
struct OpenElement {
    /// The lengths of [`Parser::names`] and [`Parser::prefixes`] before it.
    names_len: usize,
    prefixes_len: usize,
}

#[derive(Debug)]
struct Prefix {
    name: Box<[u8]>,
    is_of_relationships: bool,
}

#[derive(Debug, Default)]
pub(super) struct Parser {
    pub(super) stage: Stage,
    /// A DTD is not read, so it may have defined any entity and declared any prefix.
    has_dtd: bool,
    open: Vec<OpenElement>,
    /// Those of the open elements, one after the other.
    names: Vec<u8>,
    /// Those in scope, the innermost last.
    prefixes: Vec<Prefix>,
    /// The index of the prefix that was last found. Word declares some thirty, and uses one for nearly everything.
    last_prefix: usize,
    tag: Tag,
}

impl Parser {
    /// Parses from `at` for as long as it can. `at` is then the start of the token that it stopped in.
    pub(super) fn parse(&mut self, xml: &[u8], at: &mut usize, visitor: &mut impl Visitor) -> Stop {
        loop {
            match self.token(xml, *at, visitor) {
                Ok(end) => *at = end,
                Err(stop) => return stop,
            }
            if self.stage == Stage::Start {
                self.stage = Stage::BeforeRoot;
            }
        }
    }

    /// The names of the open elements, the innermost first.
    pub(super) fn open_names(&self) -> impl Iterator<Item = &[u8]> {
        let mut end = self.names.len();
        self.open.iter().rev().map(move |open| &self.names[open.names_len..std::mem::replace(&mut end, open.names_len)])
    }

    #[inline(always)]
    fn token(&mut self, xml: &[u8], at: usize, visitor: &mut impl Visitor) -> Parsed {
        match byte(xml, at)? {
            b'<' => match byte(xml, at + 1)? {
                b'/' => self.end_tag(xml, at, visitor),
                b'!' => self.declaration(xml, at),
                b'?' => self.instruction(xml, at),
                _ => self.start_tag(xml, at, visitor),
            },
            first if self.stage != Stage::InRoot => match is(SPACE, first) {
                true => Ok(skip(SPACE, xml, at)),
                false => fault(Flaw::OutsideRoot, at..at + 1),
            },
            first if is(PLAIN_TEXT, first) => Ok(skip(PLAIN_TEXT, xml, at + 1)),
            b'&' => reference(xml, at, self.has_dtd),
            b']' if has(xml, at, b"]]>")? => fault(Flaw::CdataEnd, at + 2..at + 3),
            _ => character(xml, at),
        }
    }

    #[inline(always)]
    fn start_tag(&mut self, xml: &[u8], start: usize, visitor: &mut impl Visitor) -> Parsed {
        if self.stage == Stage::AfterRoot {
            return fault(Flaw::OutsideRoot, start..start + 1);
        }
        let end = self.tag.parse(xml, start, self.has_dtd)?;
        if self.open.len() == MOST_DEPTH || self.names.len() > MOST_NAME_BYTES {
            return fault(Flaw::TooComplex, start..start);
        }
        let (name, prefixes_len) = (self.tag.name, self.prefixes.len());
        if self.tag.has_prefixed_attribute || name.prefix().is_some() {
            self.resolve_prefixes(xml).inspect_err(|_| self.prefixes.truncate(prefixes_len))?;
        }
        visitor.start(xml, &self.tag, start..end);
        self.stage = Stage::InRoot;
        if self.tag.is_empty {
            self.close(prefixes_len, end..end, visitor);
        } else {
            self.open.push(OpenElement { names_len: self.names.len(), prefixes_len });
            // Most names have a few bytes, for which a call of `memcpy` costs more than the loop.
            xml[name.range()].iter().for_each(|&byte| self.names.push(byte));
        }
        Ok(end)
    }

    fn resolve_prefixes(&mut self, xml: &[u8]) -> Parsed<()> {
        for attribute in &self.tag.attributes {
            let name = attribute.name;
            if xml[name.start..name.local] == *b"xmlns:" {
                if self.prefixes.len() == MOST_PREFIXES || name.range().len() > MOST_NAME_BYTES / MOST_PREFIXES {
                    return fault(Flaw::TooComplex, name.range());
                }
                // The transitional namespace ends in `/officeDocument/2006/relationships`, the strict one lacks the year.
                let uri = xml[attribute.value.clone()].strip_suffix(b"/relationships").unwrap_or_default();
                let is_of_relationships = uri.ends_with(b"/officeDocument/2006") || uri.ends_with(b"/officeDocument");
                self.last_prefix = self.prefixes.len();
                self.prefixes.push(Prefix { name: xml[name.local..name.end].into(), is_of_relationships });
            }
        }
        self.is_of_relationships(xml, self.tag.name)?;
        for index in 0..self.tag.attributes.len() {
            let is_id = self.is_of_relationships(xml, self.tag.attributes[index].name)?;
            self.tag.attributes[index].is_relationship_id = is_id;
        }
        Ok(())
    }

    /// Fails if the name has a prefix that is not declared.
    #[inline]
    fn is_of_relationships(&mut self, xml: &[u8], name: Name) -> Parsed<bool> {
        let Some(range) = name.prefix() else { return Ok(false) };
        let wanted = &xml[range.clone()];
        if !self.prefixes.get(self.last_prefix).is_some_and(|prefix| are_equal(&prefix.name, wanted)) {
            match self.prefixes.iter().rposition(|prefix| are_equal(&prefix.name, wanted)) {
                Some(index) => self.last_prefix = index,
                None if self.has_dtd || matches!(wanted, b"xml" | b"xmlns") => return Ok(false),
                None => return fault(Flaw::UndeclaredPrefix, range),
            }
        }
        Ok(self.prefixes[self.last_prefix].is_of_relationships)
    }

    #[inline(always)]
    fn end_tag(&mut self, xml: &[u8], start: usize, visitor: &mut impl Visitor) -> Parsed {
        let Some(&OpenElement { names_len, prefixes_len }) = self.open.last() else {
            return fault(Flaw::OutsideRoot, start..start + 1);
        };
        let expected = &self.names[names_len..];
        let name_end = start + 2 + expected.len();
        let end = match xml.get(start + 2..=name_end) {
            Some([name @ .., b'>']) if are_equal(name, expected) => name_end + 1,
            _ => unusual_end_tag(xml, start, expected)?,
        };
        self.open.pop();
        self.names.truncate(names_len);
        self.close(prefixes_len, start..end, visitor);
        Ok(end)
    }

    #[inline(always)]
    fn close(&mut self, prefixes_len: usize, end_tag: Range<usize>, visitor: &mut impl Visitor) {
        if self.prefixes.len() > prefixes_len {
            self.prefixes.truncate(prefixes_len);
        }
        if self.open.is_empty() {
            self.stage = Stage::AfterRoot;
        }
        visitor.end(end_tag);
    }

    /// What starts with `<!`.
    #[cold]
    fn declaration(&mut self, xml: &[u8], start: usize) -> Parsed {
        if has(xml, start, b"<!--")? {
            let hyphens = until(xml, start + 4, b"--")?;
            if byte(xml, hyphens + 2)? == b'>' {
                Ok(hyphens + 3)
            } else {
                fault(Flaw::DoubleHyphen, hyphens..hyphens + 1)
            }
        } else if self.stage == Stage::InRoot && has(xml, start, b"<![CDATA[")? {
            Ok(until(xml, start + 9, b"]]>")? + 3)
        } else if matches!(self.stage, Stage::Start | Stage::BeforeRoot) && has(xml, start, b"<!DOCTYPE")? {
            self.document_type(xml, start + 9)
        } else {
            fault(Flaw::MalformedTag, start..start)
        }
    }

    /// Only its end is looked for. HTML's `<!DOCTYPE html>` has neither a literal nor a subset, and so defines nothing.
    fn document_type(&mut self, xml: &[u8], mut at: usize) -> Parsed {
        let (mut is_in_subset, mut has_dtd) = (false, false);
        loop {
            let next = byte(xml, at)?;
            has_dtd |= matches!(next, b'"' | b'\'');
            is_in_subset = next == b'[' || is_in_subset && next != b']';
            at = match next {
                b'>' if !is_in_subset => break,
                b'"' | b'\'' => until(xml, at + 1, &[next])? + 1,
                b'<' if has(xml, at, b"<!--")? => until(xml, at + 4, b"-->")? + 3,
                b'<' if has(xml, at, b"<?")? => until(xml, at + 2, b"?>")? + 2,
                _ => character(xml, at)?,
            };
        }
        self.has_dtd = has_dtd;
        Ok(at + 1)
    }

    /// What starts with `<?`.
    #[cold]
    fn instruction(&self, xml: &[u8], start: usize) -> Parsed {
        let target = start + 2..simple_name(xml, start + 2)?;
        if target.is_empty() {
            return fault(Flaw::MalformedTag, start..start);
        }
        let end = until(xml, target.end, b"?>")? + 2;
        if self.stage != Stage::Start && xml[target].eq_ignore_ascii_case(b"xml") {
            return fault(Flaw::LateDeclaration, start..end);
        }
        Ok(end)
    }
}

/// One with space before its `>`, or a wrong one.
#[cold]
fn unusual_end_tag(xml: &[u8], start: usize, expected: &[u8]) -> Parsed {
    let name = Name::parse(xml, start + 2)?;
    let last = skip(SPACE, xml, name.end);
    match () {
        () if name.range().is_empty() || byte(xml, last)? != b'>' => fault(Flaw::MalformedTag, last..last),
        () if xml[name.range()] != *expected => fault(Flaw::WrongEndTag, start..last + 1),
        () => Ok(last + 1),
    }
}

/// For a few bytes this is faster than `==`, which calls `memcmp`.
#[inline(always)]
fn are_equal(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(one, other)| one == other)
}
