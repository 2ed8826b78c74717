//! Methods 1 to 6, of PKZIP 0.9 and 1: Shrink, Reduce and Implode. None marks its end, so each needs the stated size.

use std::io::BufRead;

use compcol::{Decoder, Status, zip_implode, zip_reduce, zip_shrink};

use super::input::Input;
use super::output::{self, Output};
use super::stream::Ending;
use crate::error::Result;
use crate::format::vocabulary::Method;

pub(super) fn unshrink(input: &mut Input, output: &mut Output) -> Result<Ending> {
    run(input, output, |size| Ok(zip_shrink::Decoder::raw(size)))
}

pub(super) fn expand(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let factor = (output.stream.method.0 - Method::REDUCE_1.0 + 1) as u8;
    run(input, output, |size| zip_reduce::Decoder::raw(factor, size))
}

/// Bits 1 and 2 of the flags choose the window and whether literals are coded.
pub(super) fn explode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let flags = output.stream.flags;
    run(input, output, |size| Ok(zip_implode::Decoder::raw_from_gp_flags(flags.0, size)))
}

fn run<D: Decoder>(
    input: &mut Input,
    output: &mut Output,
    start: impl FnOnce(u64) -> Result<D, compcol::Error>,
) -> Result<Ending> {
    /// The decoders keep what they are given until it is decoded, and what they decode until it is taken.
    const STEP: u64 = 1024;
    /// No byte of input makes more output. At best, Reduce spends four bits on a match of 385 bytes.
    const MOST_RATIO: u64 = 1024;
    let Some(size) = output.stream.size else { return Ok(Ending::corrupt("no record states its size")) };
    // The decoders would take any bytes for an empty stream, and so bear out a header whose CRC and sizes are wiped.
    if size == 0 {
        return Ok(Ending::Complete);
    }
    let mut decoder = match start(size) {
        Ok(decoder) => decoder,
        Err(error) => return Ok(Ending::corrupt(error)),
    };
    output::with_buffer(|buffer| {
        let mut has_more_output = false;
        loop {
            // Reduce and Implode count all that they are offered as consumed. So they are offered no more than the
            // output that is still due must take, and bytes after the end of the stream stay in the input.
            let offered = if has_more_output { 0 } else { (output.allowed() / MOST_RATIO).clamp(1, STEP) as usize };
            let chunk = input.chunk()?;
            let (step, status) = match decoder.decode(&chunk[..chunk.len().min(offered)], buffer) {
                Ok(outcome) => outcome,
                Err(error) => return Ok(Ending::corrupt(error)),
            };
            input.consume(step.consumed);
            output.accept(&buffer[..step.written])?;
            has_more_output = step.written == buffer.len();
            if status == Status::StreamEnd || output.len() == size {
                return Ok(Ending::Complete);
            } else if offered > 0 && step.consumed == 0 && step.written == 0 {
                return Ok(Ending::Cut);
            }
        }
    })
}
