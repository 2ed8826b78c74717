//! Bytes that were read as text and written as UTF-16, as `>` does in Windows PowerShell.

use super::code_page::Narrowing;
use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::Span;
use crate::io::source::Source;

/// Reads one code unit, in one of the two byte orders.
type Order = fn([u8; 2]) -> u16;

const BYTE_ORDER_MARK: u16 = 0xfeff;

pub(super) fn narrow(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let orders: [Order; 2] = [u16::from_le_bytes, u16::from_be_bytes];
    let Some(order) = orders.into_iter().find(|&order| is_in_order(wrapped.opening, order)) else { return Ok(None) };
    let mark_len = if units(wrapped.opening, order).next() == Some(BYTE_ORDER_MARK) { 2 } else { 0 };
    let text = wrapped.source.whole().skip(mark_len as u64);
    // Past a hole of an odd length, every character is misread. So the code page is told from the very start.
    let sample = char::decode_utf16(units(&wrapped.opening[mark_len..], order).take(2048)).flatten();
    let (narrowed, name) = match Narrowing::for_text(sample) {
        Some(page) => (to_code_page(wrapped, text, order, &page)?, page.name),
        None => (to_utf8(wrapped, text, order)?, "UTF-8"),
    };
    Ok(Some(wrapped.becoming(narrowed, Wrapping::Utf16(name), Evidence::Certain)))
}

fn units(bytes: &[u8], order: Order) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| order(pair))
}

/// Without a mark, it shows in the first characters: an archive and each of its wrappings start mostly with ASCII.
fn is_in_order(opening: &[u8], order: Order) -> bool {
    let first: Vec<u16> = units(opening, order).take(8).collect();
    let narrow = first.iter().filter(|&&unit| unit <= 0xff).count();
    first.first() == Some(&BYTE_ORDER_MARK) || narrow >= 7 && first[..3].iter().all(|&unit| unit != 0)
}

fn to_code_page(wrapped: &Wrapped, text: Span, order: Order, page: &Narrowing) -> Result<Source> {
    wrapped.convert(text, |chunk, out| {
        let mut rest = chunk;
        while let Some(&pair) = rest.first_chunk() {
            // No character of the page means damage, which may have taken an odd number of bytes. Moving on by one
            // byte finds the way back into step.
            let byte = page.byte_of(order(pair).into());
            out.extend(byte);
            rest = &rest[if byte.is_some() { 2 } else { 1 }..];
        }
        chunk.len() - rest.len()
    })
}

/// Bytes that were read as UTF-8 cannot all be had back. This leaves them as they would be without the widening, and
/// the damage is then named for what it is.
fn to_utf8(wrapped: &Wrapped, text: Span, order: Order) -> Result<Source> {
    wrapped.convert(text, |chunk, out| {
        for character in char::decode_utf16(units(chunk, order)) {
            out.extend(character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).bytes());
        }
        chunk.len() & !1
    })
}
