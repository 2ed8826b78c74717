//! The smallest pieces of XML in UTF-8: characters, names and references. Each function takes the index at which its
//! piece starts, and returns the index after it.

use super::fault::{Flaw, Parsed, Stop, fault};

/// The classes of a byte, as bits. Most bytes of a document are told by one look at [`CLASSES`].
pub(super) const SPACE: u8 = 1;
const NAME_START: u8 = 2;
const NAME: u8 = 4;
/// ASCII that stands for itself in text, or in an attribute's value.
pub(super) const PLAIN_TEXT: u8 = 8;
pub(super) const PLAIN_VALUE: u8 = 16;

static CLASSES: [u8; 256] = {
    let (mut classes, mut index) = ([0; 256], 0);
    while index < 128 {
        let byte = index as u8;
        let is_space = matches!(byte, b' ' | b'\t' | b'\r' | b'\n');
        let starts_name = byte.is_ascii_alphabetic() || byte == b'_';
        let is_plain = (is_space || byte > b' ') && byte != b'<' && byte != b'&';
        classes[index] = (is_space as u8 * SPACE)
            | (starts_name as u8 * NAME_START)
            | ((starts_name || byte.is_ascii_digit() || byte == b'-' || byte == b'.') as u8 * NAME)
            | ((is_plain && byte != b']') as u8 * PLAIN_TEXT)
            | ((is_plain && byte != b'"' && byte != b'\'') as u8 * PLAIN_VALUE);
        index += 1;
    }
    classes
};

#[inline(always)]
pub(super) fn byte(xml: &[u8], at: usize) -> Parsed<u8> {
    xml.get(at).copied().ok_or(Stop::NeedsMore)
}

#[inline(always)]
pub(super) fn is(class: u8, byte: u8) -> bool {
    CLASSES[usize::from(byte)] & class != 0
}

#[inline(always)]
pub(super) fn skip(class: u8, xml: &[u8], mut at: usize) -> usize {
    while at < xml.len() && is(class, xml[at]) {
        at += 1;
    }
    at
}

/// Whether `literal` stands at `at`, once there are enough bytes to tell.
pub(super) fn has(xml: &[u8], at: usize, literal: &[u8]) -> Parsed<bool> {
    let rest = &xml[at..];
    if rest.len() < literal.len() && literal.starts_with(rest) {
        Err(Stop::NeedsMore)
    } else {
        Ok(rest.starts_with(literal))
    }
}

fn is_allowed(code: u32) -> bool {
    matches!(code, 9 | 10 | 13 | 0x20..=0xd7ff | 0xe000..=0xfffd | 0x10000..=0x10ffff)
}

#[inline]
fn decode(xml: &[u8], at: usize) -> Parsed<(u32, usize)> {
    let first = byte(xml, at)?;
    let (len, least) = match first {
        ..0x80 => return Ok((first.into(), at + 1)),
        0xc2..0xe0 => (2, 0x80),
        0xe0..0xf0 => (3, 0x800),
        0xf0..0xf5 => (4, 0x10000),
        _ => return fault(Flaw::NotInEncoding, at..at + 1),
    };
    let mut code = u32::from(first & 0x7f >> len);
    for index in at + 1..at + len {
        match byte(xml, index)? {
            next @ 0x80..0xc0 => code = code << 6 | u32::from(next & 0x3f),
            _ => return fault(Flaw::NotInEncoding, at..index),
        }
    }
    if code < least || char::from_u32(code).is_none() {
        return fault(Flaw::NotInEncoding, at..at + len);
    }
    Ok((code, at + len))
}

#[inline]
pub(super) fn character(xml: &[u8], at: usize) -> Parsed {
    let (code, end) = decode(xml, at)?;
    if is_allowed(code) { Ok(end) } else { fault(Flaw::ForbiddenCharacter, at..end) }
}

/// Characters up to `end_mark`. Returns where that starts.
pub(super) fn until(xml: &[u8], mut at: usize, end_mark: &[u8]) -> Parsed {
    while !has(xml, at, end_mark)? {
        at = character(xml, at)?;
    }
    Ok(at)
}

/// A name without a colon, which is empty if none starts here.
#[inline(always)]
pub(super) fn simple_name(xml: &[u8], start: usize) -> Parsed {
    let at = if is(NAME_START, byte(xml, start)?) { skip(NAME, xml, start + 1) } else { start };
    if byte(xml, at)?.is_ascii() { Ok(at) } else { name_beyond_ascii(xml, start, at) }
}

/// By the productions NameStartChar and NameChar of XML 1.0, fifth edition.
#[cold]
fn name_beyond_ascii(xml: &[u8], start: usize, mut at: usize) -> Parsed {
    loop {
        let (code, end) = decode(xml, at)?;
        let may_start = matches!(code, 0xc0..=0xd6 | 0xd8..=0xf6 | 0xf8..=0x2ff | 0x370..=0x37d | 0x37f..=0x1fff
            | 0x200c..=0x200d | 0x2070..=0x218f | 0x2c00..=0x2fef | 0x3001..=0xd7ff | 0xf900..=0xfdcf
            | 0xfdf0..=0xfffd | 0x10000..=0xeffff);
        if !may_start && (at == start || !matches!(code, 0xb7 | 0x300..=0x36f | 0x203f..=0x2040)) {
            return Ok(at);
        }
        at = skip(NAME, xml, end);
    }
}

/// What starts with the `&` at `start`. `has_dtd` says that a DTD, which is not read, may define any entity.
pub(super) fn reference(xml: &[u8], start: usize, has_dtd: bool) -> Parsed {
    let bare = || fault(Flaw::BareAmpersand, start..start + 1);
    if byte(xml, start + 1)? != b'#' {
        let end = simple_name(xml, start + 1)?;
        return match &xml[start + 1..end] {
            name if name.is_empty() || byte(xml, end)? != b';' => bare(),
            b"amp" | b"lt" | b"gt" | b"quot" | b"apos" => Ok(end + 1),
            _ if has_dtd => Ok(end + 1),
            _ => fault(Flaw::UndefinedEntity, start..end + 1),
        };
    }
    let (digits, radix) = if byte(xml, start + 2)? == b'x' { (start + 3, 16) } else { (start + 2, 10) };
    let (mut at, mut code) = (digits, 0u32);
    while let Some(digit) = char::from(byte(xml, at)?).to_digit(radix) {
        (at, code) = (at + 1, code.saturating_mul(radix).saturating_add(digit));
    }
    match () {
        () if at == digits || xml[at] != b';' => bare(),
        () if is_allowed(code) => Ok(at + 1),
        () => fault(Flaw::ForbiddenCharacter, start..at + 1),
    }
}
