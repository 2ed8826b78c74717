//! Decodes a deflate stream on behind its damage.
//!
//! A match may copy from what the damage took, and later matches copy that again. So some bytes stay unknown to the very
//! end, and no checksum confirms the others.

use std::ops::Range;

use crate::codec::deflate::symbols::{Reader, Symbol};

/// How far back a match can reach.
const WINDOW_LEN: usize = 1 << 15;
/// So many bytes of content are decoded at the most, since each takes two of memory.
const LONGEST_CONTENT: usize = 128 << 20;

/// The content behind the damage, with `None` for each byte that is unknown.
///
/// A run of zeros shows where the damage is. Without one, it is taken to follow the first `sound_len` bytes of content.
/// `size` is that of the whole content, if some header states it.
pub(crate) fn behind_damage(stream: &[u8], sound_len: usize, size: Option<u64>) -> Vec<Option<u8>> {
    let hole = hole(stream);
    let (mut reader, mut content) = (Reader::new(stream, 0), Vec::new());
    let is_sound =
        |reader: &Reader, len: usize| hole.as_ref().map_or(len < sound_len, |hole| reader.at + 64 < 8 * hole.start);
    while is_sound(&reader, content.len())
        && content.len() < LONGEST_CONTENT
        && let Some(symbol) = reader.next()
    {
        append(symbol, &mut content);
    }
    let same_block = hole.as_ref().and_then(|hole| in_same_block(&reader, 8 * hole.end));
    let Some(rest) = same_block.or_else(|| next_block(stream, hole.map_or(reader.at, |hole| 8 * hole.end))) else {
        return Vec::new();
    };

    // The stated size tells how much the damage took, so a match that reaches across it still finds its bytes.
    let mut to_end = rest.clone();
    let rest_len: u64 = to_end.by_ref().map(|symbol| symbol.len() as u64).sum();
    let lost_len =
        size.filter(|_| to_end.is_complete()).and_then(|size| size.checked_sub(content.len() as u64 + rest_len));
    let start = content.len() + lost_len.map_or(WINDOW_LEN, |len| len.min(WINDOW_LEN as u64) as usize);
    content.resize(start, None);
    for symbol in rest {
        append(symbol, &mut content);
        if content.len() > LONGEST_CONTENT {
            break;
        }
    }
    content.split_off(start)
}

/// The first run of zeros that is too long to be data.
fn hole(stream: &[u8]) -> Option<Range<usize>> {
    let start = memchr::memmem::find(stream, &[0; 128])?;
    Some(start..start + stream[start..].iter().take_while(|&&byte| byte == 0).count())
}

/// Reads on from this bit with the codes of the block that `before` is in. They are the right ones if that leads to the
/// very end of the stream.
fn in_same_block<'a>(before: &Reader<'a>, at: usize) -> Option<Reader<'a>> {
    /// The reader starts within some symbol, and has all but surely fallen into step after so many.
    const SYMBOLS_OUT_OF_STEP: usize = 64;
    (at..at + 16).find_map(|at| {
        let mut reader = before.clone();
        reader.at = at;
        reader.nth(SYMBOLS_OUT_OF_STEP)?;
        let mut to_end = reader.clone();
        to_end.by_ref().for_each(drop);
        to_end.is_complete().then_some(reader)
    })
}

/// The first block from this bit on that has codes of its own. Other bits hardly ever pass for the header of one.
fn next_block(stream: &[u8], from: usize) -> Option<Reader<'_>> {
    /// zlib ends a block after about 100 KB at the most.
    const LONGEST_SEARCH: usize = 8 * (256 << 10);
    const SYMBOLS_AS_PROOF: usize = 64;
    let bit = |at: usize| stream.get(at / 8).map(|byte| byte >> (at % 8) & 1);
    let dynamic =
        (from..8 * stream.len()).take(LONGEST_SEARCH).filter(|&at| (bit(at + 1), bit(at + 2)) == (Some(0), Some(1)));
    dynamic.map(|at| Reader::new(stream, at)).find(|reader| reader.clone().nth(SYMBOLS_AS_PROOF).is_some())
}

fn append(symbol: Symbol, content: &mut Vec<Option<u8>>) {
    match symbol {
        Symbol::Literal(byte) => content.push(Some(byte)),
        Symbol::Match { len, distance } => {
            (0..len).for_each(|_| {
                content.push(content.len().checked_sub(distance.into()).and_then(|source| content[source]))
            });
        }
        Symbol::Framing => {}
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::DeflateEncoder;

    use super::*;

    /// How many bytes are known behind a damaged sector in the first of two blocks. Each must be right.
    fn known_behind(filler: impl Fn(usize) -> u8) -> usize {
        let content: String =
            (0..6000u64).map(|number| format!("{:x} ", number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44)).collect();
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
        for half in content.as_bytes().chunks(content.len() / 2 + 1) {
            encoder.write_all(half).and_then(|()| encoder.flush()).unwrap();
        }
        let mut stream = encoder.finish().unwrap();
        (2048..2560).for_each(|at| stream[at] = filler(at));
        let rest = behind_damage(&stream, 1000, Some(content.len() as u64));
        assert!(
            rest.iter().rev().zip(content.bytes().rev()).all(|(found, byte)| found.is_none_or(|found| found == byte))
        );
        rest.iter().flatten().count()
    }

    #[test]
    fn decoding_goes_on_right_behind_zeros() {
        assert!(known_behind(|_| 0) > 25_000);
    }

    #[test]
    fn decoding_goes_on_at_the_next_block_behind_noise() {
        assert!((5_000..18_000).contains(&known_behind(|at| (at * at / 7) as u8)));
    }
}
