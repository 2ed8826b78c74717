//! Corrects small errors in an entry's data, by trying each change of a kind until the CRC matches.
//!
//! A CRC has 32 bits, so one wrong change in four billion matches too. In a film of 600 KB there are 150 million ways to
//! change one byte, and every 28th burst of noise could be "corrected" somewhere far from it. So a kind of change is
//! tried only where it has few enough variants, and the report says that the result is inferred.

mod carriage_returns;
pub(super) mod doubled;
mod flipped;
mod flipped_stream;
mod trial;

use self::trial::has_crc_and_sizes;
pub(crate) use self::trial::{Damaged, Effort};
use crate::codec::{self, Ending, Stream};
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::source::Source;
use crate::io::view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Correction {
    /// A byte range that a resumed download had sent twice is left out once.
    Doubled,
    /// A stream that was flushed and never finished gets an empty last block.
    Finished,
    Bit,
    Byte,
    CarriageReturns,
}

impl Correction {
    /// Whether it is one of many changes that were tried. For the others, the bytes themselves show what to do, and the
    /// CRC proves it.
    pub(crate) fn is_guess(self) -> bool {
        !matches!(self, Self::Doubled | Self::Finished)
    }

    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Doubled => "a part of its data stood twice, as a resumed download leaves it",
            Self::Finished => "its compressed data was complete, but never closed",
            Self::Bit => "one flipped bit was put right, going by the checksum alone",
            Self::Byte => "one changed byte was put right, going by the checksum alone",
            Self::CarriageReturns => {
                "carriage returns that a text conversion removed were put back, going by the checksum alone"
            }
        }
    }
}

pub(crate) struct Corrected {
    pub(crate) correction: Correction,
    pub(crate) data: Source,
}

pub(crate) fn attempt(
    source: &Source,
    entry: Damaged,
    effort: &mut Effort,
    budget: &Budget,
) -> Result<Option<Corrected>> {
    /// A longer entry has too many variants of any change, or takes too long for each.
    const LONGEST_GUESSED: u64 = 1 << 20;
    let (len, stated_len) = (entry.data.len(), entry.crc_and_sizes.compressed);
    let proved = |correction, data: Source| -> Result<Option<Corrected>> {
        let stream = Stream {
            method: entry.method,
            flags: Flags::default(),
            input: data.whole(),
            size: Some(entry.crc_and_sizes.uncompressed),
            prepaid: 0,
        };
        let measured = codec::measure(View::of(&data), stream, budget)?;
        let crc_and_sizes = CrcAndSizes { compressed: data.whole().len(), ..entry.crc_and_sizes };
        Ok((measured.ending == Ending::Complete && measured.crc_and_sizes == crc_and_sizes)
            .then_some(Corrected { correction, data }))
    };
    if len > stated_len
        && let Some(data) = doubled::leave_out(source, entry.data, len - stated_len)?
        && let Some(corrected) = proved(Correction::Doubled, data)?
    {
        return Ok(Some(corrected));
    }
    if entry.method == Method::DEFLATE && len == stated_len && ends_with_flush(source, entry)? {
        let last_block = Source::of_bytes(vec![0b011, 0]);
        let data = Source::join([source.range(entry.data), last_block.range(last_block.whole())]);
        if let Some(corrected) = proved(Correction::Finished, data)? {
            return Ok(Some(corrected));
        }
    }
    if stated_len > LONGEST_GUESSED
        || stated_len > len + carriage_returns::MOST_LOST
        || entry.crc_and_sizes.uncompressed == 0
    {
        return Ok(None);
    }
    let bytes = source.read(entry.data.head(stated_len))?;
    let guessed = match entry.method {
        _ if len < stated_len => {
            carriage_returns::put_back(&bytes, entry, effort).map(|bytes| (Correction::CarriageReturns, bytes))
        }
        Method::STORED => flipped::in_stored(&bytes, entry.crc_and_sizes.crc).map(|bytes| (Correction::Byte, bytes)),
        _ => flipped_stream::correct(&bytes, entry, effort).map(|bytes| (Correction::Bit, bytes)),
    };
    let confirmed = guessed.filter(|(_, bytes)| has_crc_and_sizes(bytes, entry));
    Ok(confirmed.map(|(correction, bytes)| Corrected { correction, data: Source::of_bytes(bytes) }))
}

/// A flush ends in an empty stored block.
fn ends_with_flush(source: &Source, entry: Damaged) -> Result<bool> {
    source.has_at(entry.data.skip(entry.data.len().saturating_sub(4)).start, b"\0\0\xff\xff")
}
