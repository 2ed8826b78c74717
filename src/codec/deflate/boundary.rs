//! Looks for a place in the middle of a deflate stream where a block seems to start.
//!
//! Nothing marks one, and it may start at any bit. But the header of a block with its own codes has so many rules to
//! keep that other bits hardly ever pass for one. A place that is found is only a guess until a decoder that has come
//! from the stream's start ends a block there: a stored block may hold the bytes of another stream.

use super::inflater::{self, Inflater};
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::view::View;

/// So many bytes after a boundary decode without fault, and no other bit near it gets that far.
pub(super) const TRIAL_LEN: u64 = 4096;

/// zlib ends a block after about 100 KB at the most.
pub(super) const LONGEST_SEARCH: u64 = 256 << 10;

/// At which bits of a byte a boundary is of use.
#[derive(Clone, Copy, Debug)]
pub(super) enum Bits {
    Any,
    /// A decoder can be [led](inflater::lead_in) to these without a byte of output.
    #[cfg(feature = "c-codecs")]
    Even,
}

/// Where a block seems to start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    /// The byte that holds the last bit of the block before.
    pub(super) last_byte: Offset,
    /// How many of that byte's bits belong to the block before: 1 to 8.
    pub(super) bits_before: u32,
}

impl Boundary {
    /// Bytes that bring a decoder from the start of a block to this one, and the byte that it needs next.
    pub(super) fn lead_in(self, view: View) -> Result<(Vec<u8>, Offset)> {
        let first = self.last_byte + u64::from(self.bits_before / 8);
        let byte = view.read(first.span(1))?.first().copied().unwrap_or(0);
        Ok((inflater::lead_in(byte, self.bits_before % 8), first + 1))
    }
}

/// The first boundary in `span`.
pub(super) fn find(view: View, span: Span, bits: Bits) -> Result<Option<Boundary>> {
    /// Each costs the setting up of a decoder, and a file can be made to hold any number.
    const MOST_TRIALS: usize = 1024;
    let bytes = view.read(span)?;
    let searched = bytes.len().saturating_sub(TRIAL_LEN as usize + 2);
    let mut scratch = vec![0; 64 << 10];
    for place in likely_headers(&bytes, searched, bits).filter(|&place| place > 0).take(MOST_TRIALS) {
        let (at, bits_before) = ((place - 1) / 8, (place as u32 - 1) % 8 + 1);
        // The decoder in front can tell the byte in which it ends a block, but not the bit. So a boundary is of use
        // only if a block that started at any other bit of that byte would soon fail, or end the stream.
        let mut goes_on = |bits| goes_on_from(&bytes[at..at + TRIAL_LEN as usize], bits, &mut scratch);
        if has_valid_codes(&bytes[at..], bits_before)
            && goes_on(bits_before)
            && (1..=8).all(|other| other == bits_before || !goes_on(other))
        {
            return Ok(Some(Boundary { last_byte: span.start + at as u64, bits_before }));
        }
    }
    Ok(None)
}

/// The places in the first `searched` bytes, counted in bits, that pass the cheap tests of RFC 1951, 3.2.7: not the last
/// block, dynamic codes, no more of them than exist, and a complete code for their lengths.
///
/// The first three tests are made on many places at once. Bit `n` of `word >> k` is bit `k` of a header at place `n`.
fn likely_headers(bytes: &[u8], searched: usize, bits: Bits) -> impl Iterator<Item = usize> {
    /// So many bytes' places are tested at once. The rest of the word holds the last one's header.
    const STRIDE: usize = 6;
    let wanted: u64 = match bits {
        Bits::Any => 0xffff_ffff_ffff,
        #[cfg(feature = "c-codecs")]
        Bits::Even => 0x5555_5555_5555,
    };
    (0..searched / STRIDE).map(|index| index * STRIDE).flat_map(move |at| {
        let head = bytes[at..].first_chunk().map_or(0, |head| u128::from_le_bytes(*head));
        let word = head as u64;
        let is_over_29 = |count: u64| count >> 1 & count >> 2 & count >> 3 & count >> 4;
        let mut places = wanted & !word & !(word >> 1) & word >> 2 & !is_over_29(word >> 3) & !is_over_29(word >> 8);
        std::iter::from_fn(move || {
            let place = (places != 0).then(|| places.trailing_zeros())?;
            places &= places - 1;
            Some(place)
        })
        .filter(move |&place| has_complete_length_code(head >> place))
        .map(move |place| 8 * at + place as usize)
    })
}

/// Whether the header's lengths for the code-length code make a complete prefix code: one of length `n` takes a share of
/// `2^-n`, and the shares add up to 1.
#[inline]
fn has_complete_length_code(header: u128) -> bool {
    const WHOLE: u16 = 1 << 7;
    /// For each three lengths of three bits, the sum of their shares.
    const SHARES: [u16; 512] = {
        let (mut shares, mut lengths) = ([0; 512], 1);
        while lengths < shares.len() {
            shares[lengths] = shares[lengths >> 3] + (WHOLE >> (lengths & 7)) % WHOLE;
            lengths += 1;
        }
        shares
    };
    let count = 4 + (header >> 13 & 15) as u32;
    let lengths = (header >> 17) as u64 & ((1 << (3 * count)) - 1);
    (0..7).map(|index| SHARES[(lengths >> (9 * index)) as usize % SHARES.len()]).sum::<u16>() == WHOLE
}

/// Most guesses fail in the rest of the header, and it takes no window to see that.
fn has_valid_codes(bytes: &[u8], bits_before: u32) -> bool {
    let (mut inflater, (lead_in, rest)) = (Inflater::new(), from_block(bytes, bits_before));
    inflater.step(&lead_in, &mut [0; 1]);
    inflater.step(rest, &mut []);
    let is_valid = !inflater.has_ended();
    inflater.recycle();
    is_valid
}

/// The lead-in to a block `bits_before` into `bytes`, and the bytes that follow it.
fn from_block(bytes: &[u8], bits_before: u32) -> (Vec<u8>, &[u8]) {
    let first = (bits_before / 8) as usize;
    (inflater::lead_in(bytes[first], bits_before % 8), &bytes[first + 1..])
}

/// Whether a stream with a block `bits_before` into `bytes` would go on past their end. That does not depend on what
/// the window holds.
fn goes_on_from(bytes: &[u8], bits_before: u32, scratch: &mut [u8]) -> bool {
    let (lead_in, mut rest) = from_block(bytes, bits_before);
    let mut inflater = Inflater::after(&lead_in);
    while !inflater.has_ended() && !rest.is_empty() {
        rest = &rest[inflater.step(rest, scratch).taken..];
    }
    let goes_on = !inflater.has_ended();
    inflater.recycle();
    goes_on
}
