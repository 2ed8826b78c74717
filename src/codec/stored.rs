//! Method 0: the data is the content. It has no end of its own, so it takes all the input.

use std::io::BufRead;

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::io::view::View;

/// Whether `span` is in memory already, and has this CRC and these sizes.
#[inline]
pub(super) fn confirms(view: View, span: Span, crc_and_sizes: CrcAndSizes) -> bool {
    span.len() == crc_and_sizes.uncompressed && view.loaded(span).map(crc32fast::hash) == Some(crc_and_sizes.crc)
}

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    loop {
        let chunk = input.chunk()?;
        let len = chunk.len();
        if len == 0 {
            return Ok(Ending::Complete);
        } else if !output.accept(chunk)? {
            return Ok(Ending::TooLong);
        }
        input.consume(len);
    }
}
