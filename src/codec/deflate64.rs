//! Method 9, Deflate64: deflate with a window of 64 KiB and longer matches. Windows Explorer writes it for large files.

use std::io::BufRead;

use deflate64::InflaterManaged;

use super::input::Input;
use super::output::{self, Output};
use super::stream::Ending;
use crate::error::Result;

/// The decoder may take so many bytes past the end of the stream.
pub(super) const READ_AHEAD: u64 = 8;

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let mut decoder = Box::new(InflaterManaged::new());
    output::with_buffer(|buffer| {
        while !decoder.finished() {
            // The last bytes are offered one by one, so that reading ahead cannot swallow a few that are spare.
            let offered = input.remaining().saturating_sub(READ_AHEAD + 1).max(1);
            let chunk = input.chunk()?;
            let step = decoder.inflate(&chunk[..offered.min(chunk.len() as u64) as usize], buffer);
            input.consume(step.bytes_consumed);
            if !output.accept(&buffer[..step.bytes_written])? {
                return Ok(Ending::TooLong);
            } else if step.data_error {
                return Ok(Ending::corrupt("invalid data"));
            } else if step.bytes_consumed == 0 && step.bytes_written == 0 && !decoder.finished() {
                return Ok(Ending::Cut);
            }
        }
        Ok(Ending::Complete)
    })
}
