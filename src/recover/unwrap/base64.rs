//! Base64 in either alphabet (RFC 4648): bare or in lines, as a JSON string, as a `data:` URL, or between the lines
//! that certutil and PEM put around it.
//!
//! This is no job for a strict decoder, since the text may be cut short or have holes.

use memchr::memmem;

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::Span;
use crate::format::signature;

pub(super) fn decode(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    run(wrapped, Decoder::default())
}

/// Unless a hole takes a multiple of four digits, all bytes after it are decoded from the wrong bits. This gets back
/// into step at the next header. It is only the second try, since about once in a gigabyte a signature turns up
/// between the bits of sound data.
pub(super) fn decode_across_holes(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    run(wrapped, Decoder { follows_signatures: true, ..Decoder::default() })
}

fn run(wrapped: &Wrapped, mut decoder: Decoder) -> Result<Option<Unwrapped>> {
    let Some(digits) = digits(wrapped)? else { return Ok(None) };
    let decoded = wrapped.convert(digits, |chunk, out| {
        chunk.iter().for_each(|&byte| decoder.take(byte, out));
        chunk.len()
    })?;
    Ok(Some(wrapped.becoming(decoded, Wrapping::Base64, Evidence::Certain)))
}

/// Where the digits are, if the text is base64.
fn digits(wrapped: &Wrapped) -> Result<Option<Span>> {
    /// An archive without entries takes as many.
    const LEAST_DIGITS: usize = 30;
    const LONGEST_FRAME: usize = 200;
    let head = &wrapped.opening[..wrapped.opening.len().min(LONGEST_FRAME)];
    let after = |mark: &[u8]| memmem::find(head, mark).map(|at| at + mark.len());
    let is_armored = head.starts_with(b"-----BEGIN ");
    let start = if is_armored {
        after(b"\n")
    } else if head.starts_with(b"data:") || head.starts_with(b"\"data:") {
        after(b";base64,")
    } else {
        Some(usize::from(head.starts_with(b"\"")))
    };
    let Some(start) = start else { return Ok(None) };
    let first = wrapped.opening[start..].iter().filter(|byte| !matches!(byte, b'\r' | b'\n' | b'\\'));
    if first.take(LEAST_DIGITS).filter(|&&byte| value_of(byte).is_some()).count() < LEAST_DIGITS {
        return Ok(None);
    }
    let text = wrapped.source.whole().skip(start as u64);
    let tail = text.skip(text.len().saturating_sub(LONGEST_FRAME as u64));
    let closing = if is_armored { memmem::find(&wrapped.source.read(tail)?, b"-----END ") } else { None };
    Ok(Some(closing.map_or(text, |at| text.start.to(tail.start + at as u64))))
}

#[inline]
fn value_of(digit: u8) -> Option<u8> {
    /// A table, since the digits of compressed data come in no order that a branch could be predicted by.
    const VALUES: [Option<u8>; 256] = {
        let digits = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        let (mut values, mut value) = ([None; 256], 0);
        while value < digits.len() {
            values[digits[value] as usize] = Some(value as u8);
            value += 1;
        }
        (values[b'-' as usize], values[b'_' as usize]) = (Some(62), Some(63));
        values
    };
    VALUES[usize::from(digit)]
}

#[derive(Default)]
struct Decoder {
    /// The latest bits, of which the lowest `pending` are not yet written.
    bits: u64,
    pending: u32,
    after_backslash: bool,
    follows_signatures: bool,
}

impl Decoder {
    /// Passes over all that is no digit.
    #[inline]
    fn take(&mut self, byte: u8, out: &mut Vec<u8>) {
        // In a JSON string, line ends are spelt `\r` and `\n`.
        if std::mem::replace(&mut self.after_backslash, byte == b'\\') && matches!(byte, b'r' | b'n') {
            return;
        }
        let Some(value) = value_of(byte) else {
            // Padding may also stand in the middle, where a program has encoded one buffer at a time.
            if byte == b'=' {
                self.pending = 0;
            }
            return;
        };
        (self.bits, self.pending) = (self.bits << 6 | u64::from(value), self.pending + 6);
        if self.pending >= 8 {
            self.pending -= 8;
            out.push((self.bits >> self.pending) as u8);
        }
        if self.follows_signatures {
            self.follow_signature(out);
        }
    }

    fn follow_signature(&mut self, out: &mut Vec<u8>) {
        for pending in [0, 2, 4] {
            let latest = ((self.bits >> pending) as u32).to_be_bytes();
            if pending != self.pending && (latest == *signature::LOCAL || latest == *signature::CENTRAL) {
                out.extend(latest);
                self.pending = pending;
            }
        }
    }
}
