//! Method 12, bzip2. Parallel compressors such as pbzip2 write one stream after another.

use bzip2::bufread::BzDecoder;

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::Result;

const MAGIC: &[u8] = b"BZh";

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    loop {
        let ending = output.drain(BzDecoder::new(&mut *input))?;
        if ending != Ending::Complete || *input.peek(MAGIC.len())? != *MAGIC {
            return Ok(ending);
        }
    }
}
