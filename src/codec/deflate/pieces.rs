//! Confirms a longer entry with libdeflate, one piece at a time, so that it needs little memory.
//!
//! libdeflate cannot stream, and takes only whole streams. So the stream is cut at a [boundary](super::boundary), and both
//! sides are made whole. The front gets a [`Seal`] for its last block. The rest gets the last 32 KiB of the front's output
//! as its first block, so that its matches find their bytes, and is then cut in the same way.
//!
//! ```text
//! stream   ==========|=====================
//! front    ==========seal
//! rest         window======================
//! ```

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crc32fast::Hasher;
use libdeflater::{CompressionLvl, Compressor};

use super::at_once::{self, MOST_AT_ONCE};
use super::boundary::{self, Bits, Boundary, LONGEST_SEARCH};
use super::inflater::{Inflater, WINDOW_LEN};
use super::lane::Lane;
use super::shared::SHORTEST_SHARED;
use crate::codec::stream::Ending;
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::{Offset, Span};
use crate::io::source::Source;
use crate::io::view::View;

/// How finely a stream is cut up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pieces {
    /// What a piece's two sizes should add up to. Each costs the search for a boundary.
    pub(crate) len: u64,
}

impl Pieces {
    /// A stream that may be shared is left to zlib-rs, or else its verdict could depend on the number of threads.
    #[inline]
    pub(super) fn for_stream(crc_and_sizes: CrcAndSizes) -> Option<Self> {
        const LEN: u64 = 4 << 20;
        /// This work is not charged to the budget while it goes on.
        const MOST_CONTENT: u64 = 128 << 20;
        let is_in_range = crc_and_sizes.compressed < SHORTEST_SHARED && crc_and_sizes.uncompressed <= MOST_CONTENT;
        (is_in_range && crc_and_sizes.compressed + crc_and_sizes.uncompressed > LEN + LEN / 2)
            .then_some(Self { len: LEN })
    }

    /// Whether `span` is one deflate stream with exactly this CRC and these sizes. `false` only means "not shown".
    pub(crate) fn confirm(self, view: View, span: Span, crc_and_sizes: CrcAndSizes) -> Result<bool> {
        if at_once::declares_unused_codes(&view.read(span.head(2))?) {
            return Ok(false);
        }
        let Rest { opening, span, crc, size } = self.last_piece(view, span, crc_and_sizes)?;
        let opening = Source::of_bytes(opening);
        let stream = Source::join([opening.range(opening.whole()), view.source.range(span)]);
        let (view, whole) = (View::of(&stream), stream.whole());
        if whole.len() + size <= MOST_AT_ONCE {
            return at_once::confirms(view, whole, CrcAndSizes { crc, compressed: whole.len(), uncompressed: size });
        }
        // No cut was found, as in stored blocks. Allowing one byte past the size shows that there is more.
        let mut lane = Lane::new(Inflater::new(), Offset::START, size + 1);
        let made = lane.advance(view, whole.end, u64::MAX)?;
        let is_complete = lane.inflater.step(&[], &mut []).ending == Some(Ending::Complete);
        Ok(is_complete && lane.at == whole.end && made == size && lane.tally.crc.finalize() == crc)
    }

    /// Cuts off pieces for as long as that works.
    fn last_piece(self, view: View, span: Span, crc_and_sizes: CrcAndSizes) -> Result<Rest> {
        let mut rest = Rest { opening: Vec::new(), span, crc: crc_and_sizes.crc, size: crc_and_sizes.uncompressed };
        let input_len = (self.len * span.len() / (span.len() + crc_and_sizes.uncompressed).max(1)).max(1);
        while rest.span.len() > input_len + input_len / 2
            && let Some(cut) = next_cut(view, rest.span.skip(input_len))?
            && let Some(shorter) = rest.after(view, cut)?
        {
            rest = shorter;
        }
        Ok(rest)
    }
}

/// Only every other boundary is of use here, so one search may well find none.
fn next_cut(view: View, span: Span) -> Result<Option<Boundary>> {
    const MOST_SEARCHES: u64 = 4;
    (0..MOST_SEARCHES)
        .map(|done| span.skip(done * LONGEST_SEARCH).head(LONGEST_SEARCH))
        .find_map(|searched| boundary::find(view, searched, Bits::Even).transpose())
        .transpose()
}

/// A stream that is sound just if the entry's is: the bytes of `opening`, and then those of `span`.
struct Rest {
    opening: Vec<u8>,
    span: Span,
    crc: u32,
    size: u64,
}

impl Rest {
    /// Decodes up to `cut`, and returns what is left. `None` if no block ends there, or the output is too long.
    fn after(&self, view: View, cut: Boundary) -> Result<Option<Self>> {
        let Some(seal) = &*SEAL else { return Ok(None) };
        let front = self.span.start.to(cut.last_byte + 1);
        let (front_end, (lead_in, next)) = (self.opening.len() + front.len() as usize, cut.lead_in(view)?);
        let input_len = front_end + seal.block.len();
        let len = (input_len as u64 + self.size + seal.text.len() as u64).min(MOST_AT_ONCE) as usize;
        at_once::with_decoder(len, |decoder, buffer| {
            let Some((input, output)) = buffer.split_at_mut_checked(input_len) else { return Ok(None) };
            input[..self.opening.len()].copy_from_slice(&self.opening);
            view.source.read_into(front.start, &mut input[self.opening.len()..front_end])?;
            seal.write(&mut input[front_end - 1..], cut.bits_before);
            let made = decoder.deflate_decompress(input, output).ok();
            let Some(content) = made.and_then(|made| output[..made].strip_suffix(&seal.text[..])) else {
                return Ok(None);
            };

            let (window, later_len) =
                (&content[content.len().saturating_sub(WINDOW_LEN)..], self.size - content.len() as u64);
            // A CRC is linear. So where the start of the content is replaced, the CRC of the whole changes by the
            // difference between the CRCs of the two starts, shifted on by the bytes that follow.
            let mut crc = Hasher::new_with_initial(crc32fast::hash(content) ^ crc32fast::hash(window));
            crc.combine(&Hasher::new_with_initial_len(self.crc, later_len));
            Ok(Some(Self {
                opening: [stored_block(window), lead_in].concat(),
                span: next.to(self.span.end),
                crc: crc.finalize(),
                size: window.len() as u64 + later_len,
            }))
        })
    }
}

/// One that is not the stream's last.
fn stored_block(content: &[u8]) -> Vec<u8> {
    let len = content.len() as u16;
    [&[0][..], &len.to_le_bytes(), &(!len).to_le_bytes(), content].concat()
}

/// A last block whose text, at the end of the output, proves that the block before it ended at just that bit.
///
/// A boundary is only a guess. Where it is wrong, the decoder is in the middle of a block, and reads the seal with that
/// block's codes. A crafted file could be ready for any seal that it knows. So the text is drawn at random, from a random
/// alphabet, and cannot be decoded without the codes in the seal's own header.
struct Seal {
    text: Vec<u8>,
    block: Vec<u8>,
}

static SEAL: LazyLock<Option<Seal>> = LazyLock::new(Seal::new);

impl Seal {
    /// `None` unless the compressor gives the text codes of its own.
    fn new() -> Option<Self> {
        const LAST_AND_DYNAMIC: u8 = 0b101;
        let state = RandomState::new();
        let letter = |place: u32| state.hash_one(state.hash_one(place) % 16) as u8;
        let (text, mut block): (Vec<_>, _) = ((0..256).map(letter).collect(), vec![0; 512]);
        let len = Compressor::new(CompressionLvl::new(1).ok()?).deflate_compress(&text, &mut block).ok()?;
        block.truncate(len);
        (block.first()? & 0b111 == LAST_AND_DYNAMIC).then_some(Self { text, block })
    }

    /// Writes the block after the first `kept_bits` of `bytes`, which have one byte more than it.
    fn write(&self, bytes: &mut [u8], kept_bits: u32) {
        let mut carried = bytes.first().map_or(0, |&byte| u16::from(byte) & ((1 << kept_bits) - 1));
        for (byte, &next) in bytes.iter_mut().zip(self.block.iter().chain(&[0])) {
            carried |= u16::from(next) << kept_bits;
            (*byte, carried) = (carried as u8, carried >> 8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::deflate::samples::{deflated, letters, log, numbers};
    use crate::codec::deflate::shared::measure_with;

    const PIECES: Pieces = Pieces { len: 128 << 10 };

    fn crc_and_sizes_of(stream: &[u8]) -> CrcAndSizes {
        measure_with(stream, None, None).crc_and_sizes
    }

    fn confirms(stream: &[u8], crc_and_sizes: CrcAndSizes) -> bool {
        let source = Source::of_bytes(stream.to_vec());
        PIECES.confirm(View::of(&source), source.whole(), crc_and_sizes).unwrap()
    }

    /// The share of the stream that is left when no more can be cut off, in percent.
    fn uncut(stream: &[u8]) -> u64 {
        let source = Source::of_bytes(stream.to_vec());
        100 * PIECES.last_piece(View::of(&source), source.whole(), crc_and_sizes_of(stream)).unwrap().span.len()
            / stream.len() as u64
    }

    #[test]
    fn an_ordinary_stream_is_cut_up_and_confirmed() {
        for stream in [letters(), log()] {
            assert!(uncut(&stream) < 40 && confirms(&stream, crc_and_sizes_of(&stream)));
        }
    }

    #[test]
    fn a_stream_inside_stored_blocks_offers_no_cut() {
        let stream = deflated(&letters(), 0);
        assert!(uncut(&stream) == 100 && confirms(&stream, crc_and_sizes_of(&stream)));
    }

    #[test]
    fn a_fault_anywhere_is_not_confirmed() {
        let too_long_for_one_call = deflated(&vec![7; MOST_AT_ONCE as usize], 1);
        for sound in [log(), too_long_for_one_call] {
            let crc_and_sizes = crc_and_sizes_of(&sound);
            assert!(confirms(&sound, crc_and_sizes));
            assert!(!confirms(&sound, CrcAndSizes { crc: !crc_and_sizes.crc, ..crc_and_sizes }));
            for uncompressed in
                [crc_and_sizes.uncompressed - 1, crc_and_sizes.uncompressed + 1, crc_and_sizes.uncompressed / 2]
            {
                assert!(!confirms(&sound, CrcAndSizes { uncompressed, ..crc_and_sizes }));
            }
            assert!(
                !confirms(&sound[..sound.len() - 1], crc_and_sizes)
                    && !confirms(&[&sound[..], &[0]].concat(), crc_and_sizes)
            );
            for at in numbers(4).take(4).map(|number| number % (sound.len() - 8)) {
                let mut hit = sound.clone();
                hit[at..at + 8].fill(0x5a);
                assert!(!confirms(&hit, crc_and_sizes), "at {at}");
            }
        }
    }

    #[test]
    fn a_stream_after_the_end_is_no_part_of_the_first() {
        let (crc_and_sizes, twice) = (crc_and_sizes_of(&letters()), letters().repeat(2));
        let mut crc = Hasher::new_with_initial(crc_and_sizes.crc);
        crc.combine(&Hasher::new_with_initial_len(crc_and_sizes.crc, crc_and_sizes.uncompressed));
        assert!(!confirms(&twice, crc_and_sizes));
        assert!(!confirms(
            &twice,
            CrcAndSizes { crc: crc.finalize(), uncompressed: 2 * crc_and_sizes.uncompressed, ..crc_and_sizes }
        ));
    }
}
