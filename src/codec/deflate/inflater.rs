//! The streaming decoder, one step at a time. It takes no byte past the stream's end.

use std::cell::Cell;

use zlib_rs::{Inflate, InflateFlush, Status};

use crate::codec::stream::Ending;

/// How far back a match can reach.
pub(super) const WINDOW_LEN: usize = 1 << 15;

thread_local! {
    /// Setting up a decoder takes longer than decoding a tiny entry.
    static SPARE: Cell<Option<Inflate>> = const { Cell::new(None) };
}

pub(super) struct Inflater {
    decoder: Inflate,
    /// Once the stream has ended or broken, each further step says so again.
    ending: Option<Ending>,
}

/// What one call of the decoder did.
pub(super) struct Step {
    pub(super) taken: usize,
    /// Also counts what came before a fault, so that the total does not depend on the sizes of the buffers.
    pub(super) made: usize,
    pub(super) ending: Option<Ending>,
}

impl Inflater {
    pub(super) fn new() -> Self {
        let mut decoder = SPARE.take().unwrap_or_else(|| Inflate::new(false, WINDOW_LEN.ilog2() as u8));
        decoder.reset(false);
        Self { decoder, ending: None }
    }

    /// A decoder in the middle of a stream. It has taken a [`lead_in`], and its window holds zeros.
    pub(super) fn after(lead_in: &[u8]) -> Self {
        let mut inflater = Self::new();
        let _ = inflater.decoder.set_dictionary(&[0; WINDOW_LEN]);
        inflater.step(lead_in, &mut [0; 1]);
        inflater
    }

    /// Keeps the decoder for the thread's next stream.
    pub(super) fn recycle(self) {
        SPARE.set(Some(self.decoder));
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    /// Decodes until `input` is used up or `output` is full. If it can do nothing at all, the stream is cut.
    pub(super) fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        self.step_until(input, output, InflateFlush::NoFlush)
    }

    /// As [`Self::step`], but also stops at the end of a block.
    pub(super) fn step_to_block_end(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        self.step_until(input, output, InflateFlush::Block)
    }

    fn step_until(&mut self, input: &[u8], output: &mut [u8], flush: InflateFlush) -> Step {
        if self.has_ended() {
            return Step { taken: 0, made: 0, ending: self.ending.clone() };
        }
        let decoder = &mut self.decoder;
        let (in_before, out_before) = (decoder.total_in(), decoder.total_out());
        let status = decoder.decompress(input, output, flush);
        let (taken, made) = ((decoder.total_in() - in_before) as usize, (decoder.total_out() - out_before) as usize);
        self.ending = match status {
            Ok(Status::StreamEnd) => Some(Ending::Complete),
            Ok(Status::Ok | Status::BufError) => None,
            Err(_) => Some(Ending::corrupt(decoder.error_message().unwrap_or("invalid data"))),
        };
        Step { taken, made, ending: self.ending.clone().or((taken == 0 && made == 0).then_some(Ending::Cut)) }
    }
}

/// Bytes that bring a decoder to a block that starts `skipped_bits` into `first_byte`. They end with the rest of that byte.
///
/// No decoder can be told to skip bits. So it is led there by other blocks, whose last bits take the place of the skipped
/// ones. An empty block with the fixed codes has 10 bits. An odd number also takes one with a long literal, which has 19.
pub(super) fn lead_in(first_byte: u8, skipped_bits: u32) -> Vec<u8> {
    const EMPTY_BLOCK: (u64, u32) = (0b010, 10);
    const ODD_BLOCK: (u64, u32) = (0b1111_1111_1010, 19);
    let (mut bits, mut len) = if skipped_bits % 2 == 1 { ODD_BLOCK } else { (0, 0) };
    while len % 8 != skipped_bits {
        (bits, len) = (bits | EMPTY_BLOCK.0 << len, len + EMPTY_BLOCK.1);
    }
    bits |= u64::from(first_byte >> skipped_bits) << len;
    bits.to_le_bytes()[..=len as usize / 8].to_vec()
}
