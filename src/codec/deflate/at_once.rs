//! Confirms a sound entry in one call to libdeflate, which is faster than zlib-rs but cannot stream. Its decoder and
//! buffer are kept for the life of the thread.

use std::cell::RefCell;

use libdeflater::Decompressor;
use memchr::memmem;

use crate::error::Result;
use crate::format::descriptor::Sums;
use crate::format::position::Span;
use crate::io::view::View;

/// The most that an entry's two sizes may add up to.
const MOST_AT_ONCE: u64 = 16 << 20;

thread_local! {
    static AT_ONCE: RefCell<(Decompressor, Vec<u8>)> = RefCell::new((Decompressor::new(), Vec::new()));
}

/// Whether `span` is one deflate stream with exactly these sums. `false` only means "not shown": stream it to learn why.
///
/// The binding does not tell how much input libdeflate used. Its gzip call, though, looks for the CRC and size
/// right where the stream ends. So the stream is framed as gzip, and ends where it should if no earlier bytes
/// can pass for that footer.
pub(super) fn confirms(view: View, span: Span, sums: Sums) -> Result<bool> {
    const GZIP_HEAD: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
    /// Spare bytes after input and output let the decoder stay in its fast loop to the end. They are 0xff,
    /// which no footer ends in.
    const SPARE_INPUT: [u8; 32] = [0xff; 32];
    const SPARE_OUTPUT: usize = 512;
    if sums.uncompressed.saturating_add(span.len()) > MOST_AT_ONCE {
        return Ok(false);
    }
    let (len, size) = (span.len() as usize, sums.uncompressed as usize);
    let footer = (sums.uncompressed << 32 | u64::from(sums.crc)).to_le_bytes();
    AT_ONCE.with_borrow_mut(|(decoder, buffer)| {
        let (footer_at, framed_len) = (GZIP_HEAD.len() + len, GZIP_HEAD.len() + len + footer.len() + SPARE_INPUT.len());
        let (framed, output) = grown(buffer, framed_len + size + SPARE_OUTPUT).split_at_mut(framed_len);
        framed[..GZIP_HEAD.len()].copy_from_slice(&GZIP_HEAD);
        framed[footer_at..][..footer.len()].copy_from_slice(&footer);
        framed[footer_at + footer.len()..].copy_from_slice(&SPARE_INPUT);
        let stream = &mut framed[GZIP_HEAD.len()..footer_at];
        match view.loaded(span) {
            Some(bytes) => stream.copy_from_slice(bytes),
            None => view.source.read_into(span.start, stream)?,
        }
        if stream.first().is_some_and(|&byte| declares_unused_lengths(byte)) {
            return Ok(false);
        }
        // No stream is shorter than two bytes.
        let early_footer = holds(&framed[GZIP_HEAD.len() + 2..footer_at + footer.len() - 1], footer);
        Ok(!early_footer && decoder.gzip_decompress(framed, output) == Ok(size))
    })
}

/// Whether a block that opens with this byte is dynamic and declares 287 or 288 literal and length codes. RFC 1951 has
/// 286, and zlib, Go and unzip refuse more. libdeflate does not, and the first block is the one that costs nothing to see.
fn declares_unused_lengths(first_byte: u8) -> bool {
    first_byte >> 1 & 3 == 2 && first_byte >> 3 >= 30
}

/// `memmem` takes longer to set up than a tiny entry takes to scan.
fn holds(bytes: &[u8], wanted: [u8; 8]) -> bool {
    if bytes.len() < 512 {
        memchr::memchr_iter(wanted[0], bytes).any(|at| bytes[at..].starts_with(&wanted))
    } else {
        memmem::find(bytes, &wanted).is_some()
    }
}

fn grown(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        // The old one goes first, so that the two are never in memory together.
        *buffer = Vec::new();
        *buffer = vec![0; len.next_power_of_two()];
    }
    &mut buffer[..len]
}
