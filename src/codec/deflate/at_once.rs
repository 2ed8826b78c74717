//! Confirms a sound entry in one call to libdeflate, which is faster than zlib-rs but cannot stream. Its decoder and
//! buffer are kept for the life of the thread.

use std::cell::RefCell;

use libdeflater::Decompressor;
use memchr::memmem;

use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::io::view::View;

/// The most that a stream's two sizes may add up to.
pub(super) const MOST_AT_ONCE: u64 = 16 << 20;

thread_local! {
    static AT_ONCE: RefCell<(Decompressor, Vec<u8>)> = RefCell::new((Decompressor::new(), Vec::new()));
}

/// Lends the thread's decoder, and `len` bytes of its buffer.
#[inline]
pub(super) fn with_decoder<T>(len: usize, work: impl FnOnce(&mut Decompressor, &mut [u8]) -> T) -> T {
    AT_ONCE.with_borrow_mut(|(decoder, buffer)| work(decoder, grown(buffer, len)))
}

/// Whether `span` is one deflate stream with exactly this CRC and these sizes. `false` only means "not shown": stream it to learn why.
///
/// The binding does not tell how much input libdeflate used. Its gzip call, though, looks for the CRC and size
/// right where the stream ends. So the stream is framed as gzip, and ends where it should if no earlier bytes
/// can pass for that footer.
pub(super) fn confirms(view: View, span: Span, crc_and_sizes: CrcAndSizes) -> Result<bool> {
    const GZIP_HEAD: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
    /// Spare bytes after input and output let the decoder stay in its fast loop to the end. They are 0xff,
    /// which no footer ends in.
    const SPARE_INPUT: [u8; 32] = [0xff; 32];
    const SPARE_OUTPUT: usize = 512;
    if crc_and_sizes.uncompressed.saturating_add(span.len()) > MOST_AT_ONCE {
        return Ok(false);
    }
    let (len, size) = (span.len() as usize, crc_and_sizes.uncompressed as usize);
    let footer = (crc_and_sizes.uncompressed << 32 | u64::from(crc_and_sizes.crc)).to_le_bytes();
    let (footer_at, framed_len) = (GZIP_HEAD.len() + len, GZIP_HEAD.len() + len + footer.len() + SPARE_INPUT.len());
    with_decoder(framed_len + size + SPARE_OUTPUT, |decoder, buffer| {
        let (framed, output) = buffer.split_at_mut(framed_len);
        framed[..GZIP_HEAD.len()].copy_from_slice(&GZIP_HEAD);
        framed[footer_at..][..footer.len()].copy_from_slice(&footer);
        framed[footer_at + footer.len()..].copy_from_slice(&SPARE_INPUT);
        let stream = &mut framed[GZIP_HEAD.len()..footer_at];
        match view.loaded(span) {
            Some(bytes) => stream.copy_from_slice(bytes),
            None => view.source.read_into(span.start, stream)?,
        }
        if declares_unused_codes(stream) {
            return Ok(false);
        }
        // No stream is shorter than two bytes.
        let early_footer = holds(&framed[GZIP_HEAD.len() + 2..footer_at + footer.len() - 1], footer);
        Ok(!early_footer && decoder.gzip_decompress(framed, output) == Ok(size))
    })
}

/// Whether the first block is dynamic, and declares more literal and length codes or more distance codes than RFC 1951 gives a
/// meaning. zlib, Go and unzip refuse that. libdeflate does not, and the first block is the one that costs nothing to see.
pub(super) fn declares_unused_codes(stream: &[u8]) -> bool {
    matches!(stream, [first, second, ..] if first >> 1 & 3 == 2 && (first >> 3 >= 30 || second & 31 >= 30))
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
