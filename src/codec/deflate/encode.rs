//! Compresses with deflate, on all cores and in little memory.
//!
//! As pigz does, it cuts the content into pieces of a fixed length. Each is compressed by itself, with the bytes before it
//! as its dictionary, and ends on a byte. So the stream does not depend on the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use zlib_rs::{Deflate, DeflateFlush, Status};

use super::inflater::WINDOW_LEN;
use crate::codec::Consumer;
use crate::error::{Error, Result};
use crate::parallel;

const PIECE_LEN: usize = 128 << 10;
const LEVEL: i32 = 6;
/// The pieces that all encoders together hold, so that memory does not grow with the square of the cores.
const MOST_PIECES: usize = 32;

/// How many encoders there are. It decides when pieces are compressed, and never how.
static ENCODERS: AtomicUsize = AtomicUsize::new(0);

pub(crate) struct Encoder<'c> {
    /// The dictionary for the next piece, and then the content that is not yet compressed.
    held: Vec<u8>,
    dictionary_len: usize,
    consumer: Consumer<'c>,
}

impl<'c> Encoder<'c> {
    pub(crate) fn new(consumer: Consumer<'c>) -> Self {
        ENCODERS.fetch_add(1, Ordering::Relaxed);
        Self { held: Vec::new(), dictionary_len: 0, consumer }
    }

    pub(crate) fn write(&mut self, content: &[u8]) -> Result {
        for piece in content.chunks(PIECE_LEN) {
            self.held.extend_from_slice(piece);
            // The last piece has to say that it is the last, so at least one byte is held back.
            let whole_pieces = (self.held.len() - self.dictionary_len - 1) / PIECE_LEN;
            let share = (4 * parallel::threads()).min(MOST_PIECES) / ENCODERS.load(Ordering::Relaxed).max(1);
            if whole_pieces >= share.max(1) {
                self.compress(whole_pieces, false)?;
            }
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result {
        self.compress((self.held.len() - self.dictionary_len).div_ceil(PIECE_LEN).max(1), true)
    }

    fn compress(&mut self, pieces: usize, ends_stream: bool) -> Result {
        let starts: Vec<_> = (0..pieces).map(|index| self.dictionary_len + index * PIECE_LEN).collect();
        let (held, end) = (&self.held, self.held.len().min(self.dictionary_len + pieces * PIECE_LEN));
        let compress = |&start: &usize| {
            let (dictionary, piece) = held[start.saturating_sub(WINDOW_LEN)..end].split_at(start.min(WINDOW_LEN));
            compress_piece(dictionary, &piece[..piece.len().min(PIECE_LEN)], ends_stream && piece.len() <= PIECE_LEN)
        };
        for compressed in parallel::map(&starts, |_| 0, compress) {
            (self.consumer)(&compressed.ok_or_else(|| Error::refused("the compressor failed"))?)?;
        }
        self.dictionary_len = end.min(WINDOW_LEN);
        self.held.drain(..end - self.dictionary_len);
        Ok(())
    }
}

impl Drop for Encoder<'_> {
    fn drop(&mut self) {
        ENCODERS.fetch_sub(1, Ordering::Relaxed);
    }
}

fn compress_piece(dictionary: &[u8], piece: &[u8], is_last: bool) -> Option<Vec<u8>> {
    let mut encoder = Deflate::new(LEVEL, false, WINDOW_LEN.ilog2() as u8);
    if !dictionary.is_empty() {
        encoder.set_dictionary(dictionary).ok()?;
    }
    let mut compressed = vec![0; piece.len() + piece.len() / 8 + 64];
    let flush = if is_last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
    let status = encoder.compress(piece, &mut compressed, flush).ok()?;
    compressed.truncate(encoder.total_out() as usize);
    (encoder.total_in() == piece.len() as u64 && (status == Status::StreamEnd) == is_last).then_some(compressed)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(content: &[u8], chunk_len: usize) -> Vec<u8> {
        let mut stream = Vec::new();
        let mut keep = |bytes: &[u8]| {
            stream.extend_from_slice(bytes);
            Ok(())
        };
        let mut encoder = Encoder::new(&mut keep);
        content.chunks(chunk_len).try_for_each(|chunk| encoder.write(chunk)).unwrap();
        encoder.finish().unwrap();
        stream
    }

    #[test]
    fn the_stream_decodes_and_depends_on_the_content_alone() {
        // A period that divides no piece, so that matches reach into the dictionary.
        let pattern = (0..1021u32).map(|index| (index.wrapping_mul(index).wrapping_mul(2_654_435_761) >> 24) as u8);
        for len in [0, 1, PIECE_LEN - 1, PIECE_LEN, PIECE_LEN + 1, 4 * PIECE_LEN, 9 * PIECE_LEN + 1] {
            let content: Vec<u8> = pattern.clone().cycle().take(len).collect();
            let stream = encoded(&content, usize::MAX);
            let mut decoded = vec![0; len];
            assert_eq!(libdeflater::Decompressor::new().deflate_decompress(&stream, &mut decoded), Ok(len));
            assert!(decoded == content, "{len} bytes");
            assert!(parallel::on_this_thread(|| encoded(&content, 7001)) == stream, "{len} bytes");
        }
    }
}
