//! A header's extra area: one block after another, and whatever follows the last one.

use std::borrow::Cow;
use std::fmt;

use super::cursor::{Cursor, Decoded, integer_at};
use super::position::{Offset, Side};

/// The two bytes that say what a block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BlockId(pub(crate) u16);

impl fmt::Display for BlockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06x}", self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block<'a> {
    pub(crate) id: BlockId,
    pub(crate) body: Cow<'a, [u8]>,
    /// Where its id stands; for a new block, where the area does.
    pub(crate) at: Offset,
    /// Its stated size leaves out four bytes of the body, as some ASi blocks do.
    pub(crate) understated: bool,
}

impl<'a> Block<'a> {
    /// The id and the size.
    pub(crate) const HEAD: usize = 4;

    pub(crate) fn new(id: BlockId, body: impl Into<Cow<'a, [u8]>>, at: Offset) -> Self {
        Self { id, body: body.into(), at, understated: false }
    }

    pub(crate) fn stated_size(&self) -> usize {
        self.body.len().saturating_sub(if self.understated { 4 } else { 0 })
    }

    /// The block's values, or `None` if it is cut short.
    #[inline(always)]
    pub(crate) fn decode<'b, T>(&'b self, side: Side, decode: impl FnOnce(&mut Cursor<'b>) -> Decoded<T>) -> Option<T> {
        decode(&mut Cursor::quiet(&self.body, side)).ok()
    }

    pub(crate) fn set_body(&mut self, body: Vec<u8>) {
        self.body = body.into();
        self.understated = false;
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Area<'a> {
    pub(crate) blocks: Vec<Block<'a>>,
    /// What follows the last block: zero padding, stray bytes, or a block that overruns the area.
    pub(crate) tail: Cow<'a, [u8]>,
    pub(crate) tail_at: Offset,
}

impl<'a> Area<'a> {
    /// Never fails: what is no block stays as the tail.
    #[inline(always)]
    pub(crate) fn parse(bytes: &'a [u8], start: Offset) -> Self {
        let zeros_from = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let mut blocks = if zeros_from == 0 { Vec::new() } else { Vec::with_capacity(3) };
        let mut at = 0;
        while at < zeros_from
            && let (Some(id), Some(size)) = (integer_at(bytes, at).map(BlockId), integer_at::<u16>(bytes, at + 2))
        {
            let (after_head, size) = (&bytes[at + Block::HEAD..], usize::from(size));
            let understated = id == ASI && asi_is_understated(after_head, size);
            let Some(body) = after_head.get(..size + if understated { 4 } else { 0 }) else { break };
            blocks.push(Block { id, body: body.into(), at: start + at as u64, understated });
            at += Block::HEAD + body.len();
        }
        Self { blocks, tail: bytes[at..].into(), tail_at: start + at as u64 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.blocks.iter().map(|block| Block::HEAD + block.body.len()).sum::<usize>() + self.tail.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.is_empty() && self.tail.is_empty()
    }

    /// The caller holds [`len`](Self::len) to 16 bits, and with it each block's size.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        for block in &self.blocks {
            out.extend(block.id.0.to_le_bytes());
            out.extend((block.stated_size() as u16).to_le_bytes());
            out.extend_from_slice(&block.body);
        }
        out.extend_from_slice(&self.tail);
    }

    /// The first block with this id, which is the one that most readers use.
    #[inline]
    pub(crate) fn find(&self, id: BlockId) -> Option<&Block<'a>> {
        self.blocks.iter().find(|block| block.id == id)
    }

    pub(crate) fn find_mut(&mut self, id: BlockId) -> Option<&mut Block<'a>> {
        self.blocks.iter_mut().find(|block| block.id == id)
    }

    #[inline]
    pub(crate) fn has(&self, id: BlockId) -> bool {
        self.find(id).is_some()
    }

    pub(crate) fn remove(&mut self, id: BlockId) {
        self.blocks.retain(|block| block.id != id);
    }

    /// Gives the first block with this id a new body, or appends such a block.
    pub(crate) fn put(&mut self, id: BlockId, body: Vec<u8>) {
        match self.find_mut(id) {
            Some(block) => block.set_body(body),
            None => self.blocks.push(Block::new(id, body, self.tail_at)),
        }
    }

    /// How many zero bytes end the area, if its tail is nothing else.
    pub(crate) fn zero_tail(&self) -> Option<usize> {
        (!self.tail.is_empty() && self.tail.iter().all(|&byte| byte == 0)).then_some(self.tail.len())
    }

    pub(crate) fn drop_tail(&mut self) {
        self.tail = Cow::default();
    }
}

/// The one block whose own size cannot be trusted, so the area cannot be taken apart without knowing it.
pub(super) const ASI: BlockId = BlockId(0x756e);

/// Whether an ASi block's stated `size` leaves out its CRC. Only the CRC can tell: with gid 0, the four uncounted
/// bytes look like a sound empty block.
fn asi_is_understated(after_head: &[u8], size: usize) -> bool {
    const SHORTEST: usize = 14;
    let holds = |len: usize| match after_head.get(..len).and_then(<[u8]>::split_first_chunk) {
        Some((crc, covered)) => len >= SHORTEST && u32::from_le_bytes(*crc) == crc32fast::hash(covered),
        None => false,
    };
    !holds(size) && holds(size + 4)
}
