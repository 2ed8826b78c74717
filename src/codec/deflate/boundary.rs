//! Looks for a place in the middle of a deflate stream where a block seems to start.
//!
//! Nothing marks one, and it may start at any bit. But the header of a block with its own codes has so many rules to
//! keep that other bits hardly ever pass for one. A place that is found is only a guess until a decoder that has come
//! from the stream's start ends a block there: a stored block may hold the bytes of another stream.

use super::inflater::Inflater;
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::view::View;

/// So many bytes after a boundary decode without fault, and no other bit near it gets that far.
pub(super) const TRIAL_LEN: u64 = 4096;

/// Where a block seems to start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    /// The byte that holds the last bit of the block before.
    pub(super) last_byte: Offset,
    /// How many of that byte's bits belong to the block before: 1 to 8.
    bits_before: u32,
}

impl Boundary {
    /// A decoder for the block, and the byte that it needs next.
    pub(super) fn inflater(self, view: View) -> Result<(Inflater, Offset)> {
        let first = self.last_byte + u64::from(self.bits_before / 8);
        let byte = view.read(first.span(1))?.first().copied().unwrap_or(0);
        Ok((Inflater::at_block(byte, self.bits_before % 8), first + 1))
    }
}

/// The first boundary in `span`.
pub(super) fn find(view: View, span: Span) -> Result<Option<Boundary>> {
    /// Each costs the setting up of a decoder, and a file can be made to hold any number.
    const MOST_TRIALS: usize = 1024;
    let bytes = view.read(span)?;
    let searched = bytes.len().saturating_sub(TRIAL_LEN as usize + 2);
    let places = (0..searched).flat_map(|at| (1..=8).map(move |bits_before| (at, bits_before)));
    let head = |at: usize| bytes[at..].first_chunk().map_or(0, |head| u128::from_le_bytes(*head));
    let mut scratch = vec![0; 64 << 10];
    for (at, bits_before) in places.filter(|&(at, bits)| looks_like_header(head(at) >> bits)).take(MOST_TRIALS) {
        // The decoder in front can tell the byte in which it ends a block, but not the bit. So a boundary is of use
        // only if a block that started at any other bit of that byte would soon fail, or end the stream.
        let mut goes_on = |bits| goes_on_from(&bytes[at..at + TRIAL_LEN as usize], bits, &mut scratch);
        if goes_on(bits_before) && (1..=8).all(|other| other == bits_before || !goes_on(other)) {
            return Ok(Some(Boundary { last_byte: span.start + at as u64, bits_before }));
        }
    }
    Ok(None)
}

/// The cheap tests of RFC 1951, 3.2.7: not the last block, dynamic codes, no more of them than exist, and lengths for
/// the code-length code that make a complete prefix code.
#[inline]
fn looks_like_header(bits: u128) -> bool {
    const LONGEST_CODE: u32 = 7;
    let field = |at: u32, width: u32| (bits >> at) as u32 & ((1 << width) - 1);
    if field(0, 3) != 0b100 || field(3, 5) > 29 || field(8, 5) > 29 {
        return false;
    }
    let lengths = (0..4 + field(13, 4)).map(|index| field(17 + 3 * index, 3));
    lengths.filter(|&len| len > 0).map(|len| 1 << (LONGEST_CODE - len)).sum::<u32>() == 1 << LONGEST_CODE
}

/// Whether a stream with a block `bits_before` into `bytes` would go on past their end. That does not depend on what
/// the window holds.
fn goes_on_from(bytes: &[u8], bits_before: u32, scratch: &mut [u8]) -> bool {
    let first = (bits_before / 8) as usize;
    let (mut inflater, mut rest) = (Inflater::at_block(bytes[first], bits_before % 8), &bytes[first + 1..]);
    while !inflater.has_ended() && !rest.is_empty() {
        rest = &rest[inflater.step(rest, scratch).taken..];
    }
    let goes_on = !inflater.has_ended();
    inflater.recycle();
    goes_on
}
