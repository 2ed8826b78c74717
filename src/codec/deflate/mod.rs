//! Method 8, deflate (RFC 1951), on which the speed of the whole tool depends.
//!
//! The verdict on a stream comes from zlib-rs, which takes and refuses what zlib does. There are three short cuts: a sound
//! entry that fits in memory is confirmed [at once](at_once), a longer one in [pieces], and the longest are [shared](shared)
//! among the cores.

#[cfg(feature = "c-codecs")]
mod at_once;
mod boundary;
pub(crate) mod encode;
mod inflater;
mod lane;
#[cfg(feature = "c-codecs")]
pub(crate) mod pieces;
#[cfg(test)]
mod samples;
pub(crate) mod shared;
pub(crate) mod symbols;

use std::io::BufRead;

use self::inflater::Inflater;
use self::shared::Sharing;
use super::input::Input;
use super::output::{self, Output};
use super::stream::Ending;
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::io::view::View;

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let mut inflater = Inflater::new();
    if let Some(sharing) = Sharing::for_len(input.remaining(), input.view.source.whole().len())
        .filter(|_| output.wants_only_crc_and_sizes())
    {
        inflater = shared::run_ahead(inflater, input, output, sharing)?;
    }
    finish(inflater, input, output)
}

fn finish(mut inflater: Inflater, input: &mut Input, output: &mut Output) -> Result<Ending> {
    let ending = output::with_buffer(|buffer| {
        loop {
            let step = inflater.step(input.chunk()?, output.next_part(buffer));
            input.consume(step.taken);
            if !output.accept(&buffer[..step.made])? {
                return Ok(Ending::TooLong);
            } else if let Some(ending) = step.ending {
                return Ok(ending);
            }
        }
    });
    inflater.recycle();
    ending
}

/// Whether `span` is one stream with exactly this CRC and these sizes. `false` only means "not shown".
#[inline]
pub(super) fn confirms(view: View, span: Span, crc_and_sizes: CrcAndSizes, asks_zlib: bool) -> Result<bool> {
    if !asks_zlib {
        #[cfg(feature = "c-codecs")]
        return match pieces::Pieces::for_stream(crc_and_sizes) {
            Some(pieces) => pieces.confirm(view, span, crc_and_sizes),
            None => at_once::confirms(view, span, crc_and_sizes),
        };
    }
    Ok(view.loaded(span).is_some_and(|bytes| has_crc_and_sizes(bytes, crc_and_sizes)))
}

/// Whether `bytes` are one stream with exactly this CRC and these sizes, to zlib. It gives up at the first byte too many.
pub(crate) fn has_crc_and_sizes(mut bytes: &[u8], crc_and_sizes: CrcAndSizes) -> bool {
    let (mut inflater, mut crc, mut left) = (Inflater::new(), crc32fast::Hasher::new(), crc_and_sizes.uncompressed);
    let is_complete = output::with_buffer(|buffer| {
        loop {
            let step = inflater.step(bytes, buffer);
            let Some(still_left) = left.checked_sub(step.made as u64) else { return false };
            (bytes, left) = (&bytes[step.taken..], still_left);
            crc.update(&buffer[..step.made]);
            if let Some(ending) = step.ending {
                return ending == Ending::Complete;
            }
        }
    });
    inflater.recycle();
    is_complete && bytes.is_empty() && left == 0 && crc.finalize() == crc_and_sizes.crc
}
