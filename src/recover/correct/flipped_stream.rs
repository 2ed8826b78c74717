//! One flipped bit in a deflate stream.
//!
//! The CRC is that of the decoded bytes, and to decode 60 KB once for each of its bits would take minutes. But a prefix
//! code falls back into step within a few symbols. So each variant differs from the damaged stream in one short run of
//! symbols, and that run alone tells its size. Only the variants of the stated size count as tries. Their CRCs then come
//! from one pass over the stream, from its end to its start: see [`Sweep`].

use super::flipped::shifted;
use super::trial::{Damaged, Effort, MOST_VARIANTS};
use crate::codec::deflate::symbols::{Reader, Symbol};

/// The search takes about 50 bytes of memory for each byte of the stream, and 5 for each byte of its content.
const LONGEST_STREAM: usize = 256 << 10;
const LONGEST_CONTENT: u64 = 8 << 20;

/// One symbol of the damaged stream.
struct Step<'a> {
    /// Where it starts, in the stream and in the content.
    reader: Reader<'a>,
    position: usize,
    /// `None` where the stream ends or breaks, which is its last step.
    symbol: Option<Symbol>,
}

/// A variant that has the stated size. Its own symbols take the place of the steps from `first` to before `rejoins`.
struct Try {
    bit: u32,
    first: u32,
    rejoins: u32,
}

pub(super) fn correct(bytes: &[u8], entry: Damaged, effort: &mut Effort) -> Option<Vec<u8>> {
    if bytes.len() > LONGEST_STREAM || entry.crc_and_sizes.uncompressed > LONGEST_CONTENT || has_hole(bytes) {
        return None;
    }
    let size = entry.crc_and_sizes.uncompressed as usize;
    let steps = steps(bytes, size);
    let mut tries = tries(&steps, bytes.len(), size, effort)?;
    tries.sort_by_key(|variant| variant.rejoins);
    effort.spend(Effort::OF_SYMBOL * entry.crc_and_sizes.uncompressed * u64::from(!tries.is_empty()))?;

    let mut sweep = (!tries.is_empty()).then(|| Sweep::new(&steps, size))?;
    let bit = tries.iter().rev().find(|variant| sweep.crc_of(variant) == Some(entry.crc_and_sizes.crc))?.bit as usize;
    let mut corrected = bytes.to_vec();
    corrected[bit / 8] ^= 1 << (bit % 8);
    Some(corrected)
}

/// In a run of zeros no variant falls back into step, and the run is the damage anyway. The shortest streams of all are
/// spared this test, since those of a single repeated byte have such runs.
fn has_hole(bytes: &[u8]) -> bool {
    bytes.len() > 4096 && memchr::memmem::find(bytes, &[0; 256]).is_some()
}

fn steps(bytes: &[u8], size: usize) -> Vec<Step<'_>> {
    let (mut reader, mut position, mut steps) = (Reader::new(bytes, 0), 0, Vec::new());
    loop {
        let before = reader.clone();
        // What the flipped bit adds to the content is far less than this.
        let symbol = reader.next().filter(|_| position <= 2 * size + (1 << 16));
        steps.push(Step { reader: before, position, symbol });
        let Some(symbol) = symbol else { return steps };
        position += symbol.len();
    }
}

/// `None` if there are too many, or the effort does not last.
fn tries(steps: &[Step], len: usize, size: usize, effort: &mut Effort) -> Option<Vec<Try>> {
    /// No header of a block has more bits.
    const LONGEST_STEP: usize = 2400;
    let (last, mut tries) = (steps.last()?, Vec::new());
    for (first, step) in steps.iter().enumerate().take_while(|(_, step)| step.position <= size) {
        let end = steps.get(first + 1).map_or(step.reader.at + LONGEST_STEP, |next| next.reader.at);
        for bit in step.reader.at..end.min(8 * len) {
            let (mut reader, mut position, mut next, mut count) = (step.reader.clone(), step.position, first, 1);
            reader.flipped = Some(bit);
            let rejoins = loop {
                let Some(symbol) = reader.next().filter(|_| position <= size) else {
                    break (reader.is_complete() && position == size).then_some(steps.len() - 1);
                };
                (position, count) = (position + symbol.len(), count + 1);
                next += steps[next..].iter().take_while(|step| step.reader.at < reader.at).count();
                if let Some(same) =
                    steps.get(next).filter(|step| reader.at > bit && step.reader.is_in_step_with(&reader))
                {
                    break (last.reader.is_complete() && position + last.position - same.position == size)
                        .then_some(next);
                }
            };
            let is_framing = step.symbol.is_none_or(|symbol| symbol == Symbol::Framing);
            effort.spend(Effort::OF_SYMBOL * count + if is_framing { Effort::OF_BLOCK } else { 0 })?;
            tries.extend(rejoins.map(|rejoins| Try { bit: bit as u32, first: first as u32, rejoins: rejoins as u32 }));
        }
        if tries.len() as u64 > MOST_VARIANTS {
            return None;
        }
    }
    Some(tries)
}

/// Works out the CRCs of variants, in the order of the steps at which they rejoin, the latest first.
///
/// A CRC is linear: to change one byte by some difference changes the CRC by that difference times a weight, which
/// depends on the byte's place. A match copies the change to later places, so their weights add to that of its source.
/// The sweep lays the steps out so that they end at the stated size, and takes them in from the last one back. At each
/// point it knows the CRC of the `content` before it followed by what those steps make of that, and the weight of each
/// earlier byte. A variant then only has to add the weighted differences of its own few bytes.
struct Sweep<'a> {
    steps: &'a [Step<'a>],
    /// What the damaged stream decodes to, cut or filled up to the stated size.
    content: Vec<u8>,
    weights: Vec<u32>,
    crc: u32,
    /// The first step that is taken in, and where its bytes start.
    step: usize,
    position: usize,
}

impl<'a> Sweep<'a> {
    fn new(steps: &'a [Step<'a>], size: usize) -> Self {
        let mut content = Vec::with_capacity(size);
        for symbol in steps.iter().take_while(|step| step.position < size).filter_map(|step| step.symbol) {
            append(symbol, &[], &mut content);
        }
        content.resize(size, 0);
        let (mut weights, mut weight) = (vec![0; size], 0x80);
        for slot in weights.iter_mut().rev() {
            weight = (0..8).fold(weight, |weight, _| shifted(weight));
            *slot = weight;
        }
        Self { steps, crc: crc32fast::hash(&content), content, weights, step: steps.len() - 1, position: size }
    }

    fn take_in_step(&mut self) -> Option<()> {
        let symbol = self.steps[self.step - 1].symbol?;
        let start = self.position.checked_sub(symbol.len())?;
        for at in (start..self.position).rev() {
            let (weight, byte) = match symbol {
                Symbol::Match { distance, .. } if let Some(source) = at.checked_sub(distance.into()) => {
                    self.weights[source] ^= self.weights[at];
                    (self.weights[at], self.content[source])
                }
                Symbol::Literal(byte) => (self.weights[at], byte),
                _ => (self.weights[at], 0),
            };
            self.crc ^= times(byte ^ self.content[at], weight);
        }
        (self.step, self.position) = (self.step - 1, start);
        Some(())
    }

    fn crc_of(&mut self, variant: &Try) -> Option<u32> {
        while self.step > variant.rejoins as usize {
            self.take_in_step()?;
        }
        let Step { reader, position: start, .. } = &self.steps[variant.first as usize];
        let (mut reader, mut own) = (reader.clone(), Vec::new());
        reader.flipped = Some(variant.bit as usize);
        while start + own.len() < self.position {
            append(reader.next()?, &self.content[..*start], &mut own);
        }
        let differences = own.iter().zip(&self.content[*start..]).map(|(own, damaged)| own ^ damaged);
        Some(
            differences
                .zip(&self.weights[*start..])
                .fold(self.crc, |crc, (difference, &weight)| crc ^ times(difference, weight)),
        )
    }
}

/// Appends the symbol's bytes to `own`, which follows `before`. A match that reaches before the start yields zeros; if
/// such a variant is chosen, the decoder that confirms it will refuse it.
fn append(symbol: Symbol, before: &[u8], own: &mut Vec<u8>) {
    match symbol {
        Symbol::Literal(byte) => own.push(byte),
        Symbol::Match { len, distance } => (0..len).for_each(|_| {
            let source = (before.len() + own.len()).checked_sub(distance.into());
            own.push(source.map_or(0, |at| before.get(at).copied().unwrap_or_else(|| own[at - before.len()])));
        }),
        Symbol::Framing => {}
    }
}

/// What a difference in a byte does to the CRC, if its highest bit alone does `weight`.
fn times(mut difference: u8, mut weight: u32) -> u32 {
    let mut product = 0;
    while difference != 0 {
        product ^= weight * u32::from(difference >> 7);
        (difference, weight) = (difference << 1, shifted(weight));
    }
    product
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::DeflateEncoder;

    use super::super::trial::has_crc_and_sizes;
    use super::*;
    use crate::format::descriptor::CrcAndSizes;
    use crate::format::position::Span;
    use crate::format::vocabulary::Method;

    /// Flips each of the bits in turn, and has it corrected.
    fn assert_corrected(paragraphs: u64, level: u32, bits: impl Fn(usize) -> Vec<usize>) -> usize {
        let word = |number: u64| {
            format!("{:x} ", number.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23).wrapping_mul(number) % 3001)
        };
        let paragraph = |number: u64| {
            format!("<w:p><w:t>{}</w:t></w:p>", String::from_iter((9 * number..9 * number + 9).map(word)))
        };
        let content: String = (0..paragraphs).map(paragraph).collect();
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
        // A flush ends a block, and adds a stored one.
        content
            .as_bytes()
            .chunks(content.len() / 2 + 1)
            .for_each(|half| encoder.write_all(half).and_then(|()| encoder.flush()).unwrap());
        let stream = encoder.finish().unwrap();
        let crc_and_sizes = CrcAndSizes {
            crc: crc32fast::hash(content.as_bytes()),
            compressed: stream.len() as u64,
            uncompressed: content.len() as u64,
        };
        let entry = Damaged { method: Method::DEFLATE, data: Span::default(), crc_and_sizes };
        for bit in bits(8 * stream.len()) {
            let mut damaged = stream.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            if !has_crc_and_sizes(&damaged, entry) {
                let corrected = correct(&damaged, entry, &mut Effort::for_file(1 << 20));
                assert!(corrected.is_some_and(|bytes| has_crc_and_sizes(&bytes, entry)), "bit {bit} at level {level}");
            }
        }
        stream.len()
    }

    #[test]
    fn a_bit_is_found_in_each_kind_of_block() {
        for level in [0, 1, 6] {
            assert_corrected(6, level, |count| (0..count).step_by(7).collect());
        }
    }

    #[test]
    fn a_bit_is_found_in_60_kilobytes() {
        assert!(assert_corrected(3500, 6, |count| vec![100, count / 3, count - 999]) > 60_000);
    }
}
