//! Bytes that were read as text in a code page and written as UTF-8, so that each from 0x80 up became two or three.

use super::code_page::Narrowing;
use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::recover::identify::prefix::{BYTE_ORDER_MARK, is_text};

pub(super) fn narrow(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    // Such a mark was added when the text was written. It comes off by itself first.
    if wrapped.opening.starts_with(BYTE_ORDER_MARK) {
        return Ok(None);
    }
    let characters = || wrapped.opening.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let wide = characters().filter(|character| !character.is_ascii()).count();
    let invalid: usize = wrapped.opening.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    // In compressed data, most bytes from 0x80 up are no part of a valid character.
    if wide <= 2 * invalid {
        return Ok(None);
    }
    let Some(page) = Narrowing::for_text(characters()) else { return Ok(None) };
    let narrowed = wrapped.convert(wrapped.source.whole(), |bytes, out| {
        let mut used = 0;
        for chunk in bytes.utf8_chunks() {
            out.extend(chunk.valid().chars().map(|character| page.byte_of(character.into()).unwrap_or(b'?')));
            used += chunk.valid().len();
            // What is invalid at the end may be the start of a character.
            if used + chunk.invalid().len() < bytes.len() {
                out.extend_from_slice(chunk.invalid());
                used += chunk.invalid().len();
            }
        }
        used
    })?;
    // A stored text file is valid UTF-8 too, but has no control characters to speak of.
    let controls = wrapped.opening.iter().filter(|&&byte| byte != 0 && !is_text(byte)).count();
    let is_certain = wide >= 64 && wide > 64 * invalid && controls > wrapped.opening.len() / 32;
    let evidence = if is_certain { Evidence::Certain } else { Evidence::Likely };
    Ok(Some(wrapped.becoming(narrowed, Wrapping::Utf8(page.name), evidence)))
}
