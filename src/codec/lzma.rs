//! Method 14, LZMA. APPNOTE 5.8.8 puts a version, the size of the properties, and the properties before the stream.

use lzma_rust2::LzmaReader;

use super::input::Input;
use super::output::Output;
use super::stream::{Ending, Stream};
use crate::error::Result;
use crate::format::vocabulary::Flags;

const LEAST_DICTIONARY: u32 = 4096;
/// Tells the decoder to go on until the end marker.
const UNKNOWN_SIZE: u64 = u64::MAX;

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let Some(head) = input.take_head::<9>()? else { return Ok(Ending::Cut) };
    let [_, _, 5, 0, properties, dictionary @ ..] = head else {
        return Ok(Ending::corrupt("the LZMA properties are not 5 bytes long"));
    };
    let Stream { size, flags, .. } = output.stream;
    // No match reaches further back than the data is long, so a small entry needs little of a large dictionary.
    let longest = size.and_then(|size| u32::try_from(size).ok()).unwrap_or(u32::MAX);
    let dictionary = u32::from_le_bytes(dictionary).min(longest.max(LEAST_DICTIONARY));
    output.budget.admit_window(dictionary.into())?;

    let size = size.filter(|_| !flags.has(Flags::END_MARKER)).unwrap_or(UNKNOWN_SIZE);
    let mut decoder = match LzmaReader::new_with_props(&mut *input, size, properties, dictionary, None) {
        Ok(decoder) => decoder,
        Err(error) => return output.ending_of(&error),
    };
    decoder.set_relaxed_end_condition(false);
    let ending = output.drain(&mut decoder);
    let read_ahead = decoder.into_parts().1.len();
    input.give_back(read_ahead);
    ending
}
