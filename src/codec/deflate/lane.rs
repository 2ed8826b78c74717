//! One of the decoders that share a long stream, with the CRC and sizes of what it has decoded.

use crc32fast::Hasher;

use super::boundary::Boundary;
use super::inflater::{Inflater, WINDOW_LEN};
use crate::codec::output;
use crate::error::Result;
use crate::format::position::Offset;
use crate::io::view::View;

/// The CRC and the length of a run of output.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub(super) crc: Hasher,
    pub(super) len: u64,
}

impl Tally {
    pub(super) fn append(&mut self, later: &Self) {
        self.crc.combine(&later.crc);
        self.len += later.len;
    }
}

pub(super) struct Lane {
    pub(super) inflater: Inflater,
    /// The next byte that it needs.
    pub(super) at: Offset,
    /// What it has decoded since this was last taken.
    pub(super) tally: Tally,
    /// The last bytes that it has decoded, up to a window's length.
    pub(super) window: Vec<u8>,
    /// How much more it may decode.
    pub(super) allowed: u64,
}

impl Lane {
    pub(super) fn new(inflater: Inflater, at: Offset, allowed: u64) -> Self {
        Self { inflater, at, tally: Tally::default(), window: Vec::new(), allowed }
    }

    /// Decodes `most` more bytes, or as many as the input before `end` gives. Returns how many.
    pub(super) fn advance(&mut self, view: View, end: Offset, most: u64) -> Result<u64> {
        let (mut reader, most, mut made) = (view.reader(self.at.to(end)), most.min(self.allowed), 0);
        output::with_buffer(|buffer| {
            while made < most {
                let len = (most - made).min(buffer.len() as u64) as usize;
                let step = self.inflater.step(reader.chunk()?, &mut buffer[..len]);
                reader.consume(step.taken);
                self.count(step.taken, &buffer[..step.made]);
                made += step.made as u64;
                if step.ending.is_some() {
                    break;
                }
            }
            Ok(made)
        })
    }

    /// Takes the byte that the boundary lies in, and says whether a block ends in that byte. The lane must have used up
    /// all bytes before it.
    pub(super) fn ends_block_at(&mut self, view: View, boundary: Boundary) -> Result<bool> {
        /// More than two bytes can decode to, so that the decoder has no other reason to stop.
        const AMPLE: usize = 4096;
        if self.at != boundary.last_byte || self.allowed <= AMPLE as u64 {
            return Ok(false);
        }
        let mut buffer = [0; AMPLE];
        let step = self.inflater.step_to_block_end(&view.read(self.at.span(2))?, &mut buffer);
        self.count(step.taken, &buffer[..step.made]);
        Ok(step.taken == 1 && step.made < AMPLE && step.ending.is_none())
    }

    fn count(&mut self, taken: usize, made: &[u8]) {
        self.at = self.at + taken as u64;
        self.allowed -= made.len() as u64;
        self.tally.crc.update(made);
        self.tally.len += made.len() as u64;
        let new = &made[made.len().saturating_sub(WINDOW_LEN)..];
        self.window.drain(..(self.window.len() + new.len()).saturating_sub(WINDOW_LEN));
        self.window.extend_from_slice(new);
    }
}
