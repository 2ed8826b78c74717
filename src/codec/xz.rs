//! Method 95, XZ. As in an .xz file, one stream may follow another.

use lzma_rust2::XzReader;

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::Result;

const MAGIC: &[u8] = b"\xfd7zXZ";

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let most_kibibytes = u32::try_from(output.budget.limits.max_window >> 10).unwrap_or(u32::MAX);
    loop {
        let ending = output.drain(XzReader::new_mem_limit(&mut *input, false, most_kibibytes))?;
        if ending != Ending::Complete || *input.peek(MAGIC.len())? != *MAGIC {
            return Ok(ending);
        }
    }
}
