//! Reads a deflate stream symbol by symbol, from any bit on, for the work on damaged streams that no ordinary decoder
//! allows. It is slow, makes no output, and has no say on whether a stream is sound.

use std::rc::Rc;

/// What one step of a [`Reader`] has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Literal(u8),
    Match {
        len: u16,
        distance: u16,
    },
    /// A block's header, or its end.
    Framing,
}

impl Symbol {
    /// How many bytes it stands for.
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Literal(_) => 1,
            Self::Match { len, .. } => len.into(),
            Self::Framing => 0,
        }
    }
}

/// A prefix code, as a table by the next bits of the stream. Each item is a symbol above 4 bits of length, or 0.
#[derive(Debug)]
struct Code(Vec<u16>);

impl Code {
    /// `None` unless the lengths make a complete code. Like zlib, it also takes one of at most a single bit.
    fn new(lengths: &[u8]) -> Option<Self> {
        let longest = lengths.iter().copied().max()?;
        let used: u32 = lengths.iter().filter(|&&len| len > 0).map(|&len| 1 << (longest - len)).sum();
        if used > 1 << longest || used < 1 << longest && longest > 1 {
            return None;
        }
        let (mut table, mut code) = (vec![0; 1 << longest], 0u32);
        for len in 1..=longest {
            code <<= 1;
            for (symbol, _) in (0u16..).zip(lengths).filter(|&(_, &own)| own == len) {
                let first = (code.reverse_bits() >> (32 - len)) as usize;
                table[first..].iter_mut().step_by(1 << len).for_each(|item| *item = symbol << 4 | u16::from(len));
                code += 1;
            }
        }
        Some(Self(table))
    }
}

#[derive(Debug)]
enum Coding {
    /// Bytes as they are, up to this bit.
    Stored {
        end: usize,
    },
    Coded {
        literals: Code,
        distances: Code,
    },
}

#[derive(Debug)]
struct Block {
    is_last: bool,
    coding: Coding,
}

#[derive(Clone, Debug)]
enum State {
    BeforeHeader,
    Inside(Rc<Block>),
    Finished,
}

/// A place in a stream, with all that is needed to read on from it.
#[derive(Clone, Debug)]
pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    /// The number of the next bit.
    pub(crate) at: usize,
    /// This bit is read as its opposite.
    pub(crate) flipped: Option<usize>,
    state: State,
}

impl<'a> Reader<'a> {
    /// At the header of a block.
    pub(crate) fn new(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at, flipped: None, state: State::BeforeHeader }
    }

    /// Whether it has read the last block, and that ends in the last byte.
    pub(crate) fn is_complete(&self) -> bool {
        matches!(self.state, State::Finished) && self.at.div_ceil(8) == self.bytes.len()
    }

    /// Whether both will read the same from here on, if no flipped bit lies ahead.
    pub(crate) fn is_in_step_with(&self, other: &Self) -> bool {
        self.at == other.at
            && match (&self.state, &other.state) {
                (State::Inside(own), State::Inside(other)) => Rc::ptr_eq(own, other),
                (State::BeforeHeader, State::BeforeHeader) => true,
                _ => false,
            }
    }

    /// At least the next 32 bits, with zeros after the last.
    #[inline]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.at / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let distance = self.flipped.map_or(usize::MAX, |bit| bit.wrapping_sub(self.at));
        word >> (self.at % 8) ^ if distance < 32 { 1 << distance } else { 0 }
    }

    #[inline]
    fn bits(&mut self, count: u16) -> u16 {
        let bits = self.peek() & ((1 << count) - 1);
        self.at += usize::from(count);
        bits as u16
    }

    #[inline]
    fn decode(&mut self, code: &Code) -> Option<u16> {
        let item = code.0[self.peek() as usize & (code.0.len() - 1)];
        self.at += usize::from(item & 15);
        (item != 0).then_some(item >> 4)
    }

    fn header(&mut self) -> Option<Block> {
        let is_last = self.bits(1) == 1;
        let (lengths, literals) = match self.bits(2) {
            0 => {
                self.at = self.at.next_multiple_of(8);
                let len = self.bits(16);
                let is_sound = self.bits(16) == !len;
                return is_sound
                    .then(|| Block { is_last, coding: Coding::Stored { end: self.at + 8 * usize::from(len) } });
            }
            1 => ([&[8; 144][..], &[9; 112], &[7; 24], &[8; 8], &[5; 32]].concat(), 288),
            2 => self.code_lengths()?,
            _ => return None,
        };
        let (literals, distances) = (Code::new(&lengths[..literals])?, Code::new(&lengths[literals..])?);
        Some(Block { is_last, coding: Coding::Coded { literals, distances } })
    }

    /// Those of a dynamic block, and how many of them are for literals and lengths.
    fn code_lengths(&mut self) -> Option<(Vec<u8>, usize)> {
        const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        let [literals, distances, own] =
            [(5, 257), (5, 1), (4, 4)].map(|(bits, least)| usize::from(self.bits(bits) + least));
        let mut own_lengths = [0; 19];
        ORDER[..own].iter().for_each(|&symbol| own_lengths[symbol] = self.bits(3) as u8);
        let (code, mut lengths) = (Code::new(&own_lengths)?, Vec::with_capacity(literals + distances));
        while lengths.len() < literals + distances {
            let (len, count) = match self.decode(&code)? {
                16 => (*lengths.last()?, 3 + self.bits(2)),
                17 => (0, 3 + self.bits(3)),
                18 => (0, 11 + self.bits(7)),
                len => (len as u8, 1),
            };
            lengths.extend(std::iter::repeat_n(len, count.into()));
        }
        (lengths.len() == literals + distances && lengths[256] > 0).then_some((lengths, literals))
    }

    /// What the length or distance symbol of this number adds to the least value. After the first `2 << shift` of them,
    /// each `1 << shift` take one more extra bit (RFC 1951, 3.2.5).
    #[inline]
    fn offset(&mut self, number: u16, shift: u16) -> u16 {
        match (number >> shift).checked_sub(1) {
            None => number,
            Some(extra) => (((1 << shift) + (number & ((1 << shift) - 1))) << extra) + self.bits(extra),
        }
    }

    /// `None` at the end of the block, and `Some(None)` for what breaks the format.
    #[inline]
    fn in_block(&mut self, coding: &Coding) -> Option<Option<Symbol>> {
        let (literals, distances) = match coding {
            Coding::Stored { end } => return (self.at < *end).then(|| Some(Symbol::Literal(self.bits(8) as u8))),
            Coding::Coded { literals, distances } => (literals, distances),
        };
        let len = match self.decode(literals) {
            Some(byte @ 0..256) => return Some(Some(Symbol::Literal(byte as u8))),
            Some(256) => return None,
            Some(number @ 257..285) => 3 + self.offset(number - 257, 2),
            Some(285) => 258,
            _ => return Some(None),
        };
        let number = self.decode(distances).filter(|&number| number < 30);
        Some(number.map(|number| Symbol::Match { len, distance: 1 + self.offset(number, 1) }))
    }
}

/// It ends with the stream, or at what breaks the format.
impl Iterator for Reader<'_> {
    type Item = Symbol;

    #[inline]
    fn next(&mut self) -> Option<Symbol> {
        let symbol = match &self.state {
            State::Finished => None,
            State::BeforeHeader => {
                self.state = State::Inside(Rc::new(self.header()?));
                Some(Symbol::Framing)
            }
            State::Inside(block) => {
                let block = Rc::clone(block);
                self.in_block(&block.coding).unwrap_or_else(|| {
                    self.state = if block.is_last { State::Finished } else { State::BeforeHeader };
                    Some(Symbol::Framing)
                })
            }
        };
        symbol.filter(|_| self.at <= 8 * self.bytes.len())
    }
}
