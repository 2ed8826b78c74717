//! One start tag, by its own bytes alone.

use std::ops::Range;

use super::characters::{PLAIN_VALUE, SPACE, byte, character, reference, simple_name, skip};
use super::fault::{Flaw, Parsed, fault};

/// Each attribute is compared with all before it, so their number must have a bound.
const MOST_ATTRIBUTES: usize = 512;

/// Where a name lies. Without a prefix, `local` is `start`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Name {
    pub(super) start: usize,
    pub(super) local: usize,
    pub(super) end: usize,
}

impl Name {
    /// It is empty if none starts here.
    #[inline(always)]
    pub(super) fn parse(xml: &[u8], start: usize) -> Parsed<Self> {
        let end = simple_name(xml, start)?;
        if end > start && xml[end] == b':' {
            let local_end = simple_name(xml, end + 1)?;
            if local_end > end + 1 {
                return Ok(Self { start, local: end + 1, end: local_end });
            }
        }
        Ok(Self { start, local: start, end })
    }

    #[inline(always)]
    pub(super) fn range(self) -> Range<usize> {
        self.start..self.end
    }

    #[inline(always)]
    pub(super) fn prefix(self) -> Option<Range<usize>> {
        (self.local > self.start).then(|| self.start..self.local - 1)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Attribute {
    pub(super) name: Name,
    /// Between the quotes.
    pub(super) value: Range<usize>,
    /// It is in the namespace of an Office document's relationships, so its value is the id of one.
    pub(super) is_relationship_id: bool,
}

#[derive(Debug, Default)]
pub(super) struct Tag {
    pub(super) name: Name,
    pub(super) attributes: Vec<Attribute>,
    /// Some attribute has a prefix or declares one.
    pub(super) has_prefixed_attribute: bool,
    /// It ends in `/>`.
    pub(super) is_empty: bool,
}

impl Tag {
    /// Becomes the tag whose `<` is at `start`, and returns its end.
    #[inline(always)]
    pub(super) fn parse(&mut self, xml: &[u8], start: usize, has_dtd: bool) -> Parsed {
        self.name = Name::parse(xml, start + 1)?;
        if self.name.range().is_empty() {
            return fault(Flaw::BareLessThan, start..start + 1);
        }
        self.attributes.clear();
        self.has_prefixed_attribute = false;
        let mut end = self.name.end;
        loop {
            let at = skip(SPACE, xml, end);
            let next = byte(xml, at)?;
            self.is_empty = next == b'/' && byte(xml, at + 1)? == b'>';
            if next == b'>' || self.is_empty {
                return Ok(at + 1 + usize::from(self.is_empty));
            }
            let name = Name::parse(xml, at)?;
            let equals = skip(SPACE, xml, name.end);
            if name.range().is_empty() || byte(xml, equals)? != b'=' {
                return fault(Flaw::MalformedTag, at..at);
            } else if at == end {
                return fault(Flaw::NoSpace, at..at);
            }
            let value = value(xml, skip(SPACE, xml, equals + 1), has_dtd)?;
            let own = &xml[name.range()];
            let is_same =
                |other: &Attribute| xml[other.name.end - 1] == xml[name.end - 1] && xml[other.name.range()] == *own;
            if self.attributes.iter().any(is_same) {
                return fault(Flaw::RepeatedAttribute, end..value.end + 1);
            } else if self.attributes.len() == MOST_ATTRIBUTES {
                return fault(Flaw::TooComplex, at..at);
            }
            end = value.end + 1;
            self.has_prefixed_attribute |= name.local > name.start;
            self.attributes.push(Attribute { name, value, is_relationship_id: false });
        }
    }
}

#[inline(always)]
fn value(xml: &[u8], start: usize, has_dtd: bool) -> Parsed<Range<usize>> {
    let (quote, mut at) = (byte(xml, start)?, start + 1);
    if quote != b'"' && quote != b'\'' {
        return unquoted(xml, start);
    }
    loop {
        at = skip(PLAIN_VALUE, xml, at);
        at = match byte(xml, at)? {
            next if next == quote => return Ok(start + 1..at),
            b'&' => reference(xml, at, has_dtd)?,
            b'<' => return fault(Flaw::BareLessThan, at..at + 1),
            _ => character(xml, at)?,
        };
    }
}

#[cold]
fn unquoted<T>(xml: &[u8], start: usize) -> Parsed<T> {
    let mut end = start;
    while !matches!(byte(xml, end)?, 0..=b' ' | b'>' | b'<' | b'"' | b'\'') {
        end += 1;
    }
    let end = end - usize::from(end > start && xml[end - 1..].starts_with(b"/>"));
    fault(Flaw::UnquotedValue, start..end)
}
