//! Method 95, XZ. As in an .xz file, one stream may follow another, with or without NUL bytes in fours between them.
//!
//! The decoder verifies every checksum, but not the sizes that block headers, the index and the footer state. xz, 7-Zip
//! and libarchive refuse a stream where those are wrong, so [`SizeCheck`] reads along and holds them to the data.

use std::io::{self, Read};

use lzma_rust2::XzReader;

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::Result;

const MAGIC: &[u8] = b"\xfd7zXZ";

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let most_kibibytes = u32::try_from(output.budget.limits.max_window >> 10).unwrap_or(u32::MAX);
    loop {
        let checked = SizeCheck { input: &mut *input, unread: 0, parser: Parser::default() };
        let ending = output.drain(XzReader::new_mem_limit(checked, false, most_kibibytes))?;
        if ending != Ending::Complete || !skip_to_next_stream(input)? {
            return Ok(ending);
        }
    }
}

/// Padding counts as a part of the data only if another stream follows it.
fn skip_to_next_stream(input: &mut Input) -> Result<bool> {
    let mut padding = 0;
    loop {
        let zeros = input.chunk()?.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            break;
        }
        input.skip(zeros as u64)?;
        padding += zeros;
    }
    let has_next = padding % 4 == 0 && *input.peek(MAGIC.len())? == *MAGIC;
    if !has_next {
        input.give_back(padding);
    }
    Ok(has_next)
}

/// Hands the input on to the decoder one part of the stream at a time, and looks at the start of each part first.
struct SizeCheck<'i, 'a> {
    input: &'i mut Input<'a>,
    /// What is left of the part at hand.
    unread: u64,
    parser: Parser,
}

impl Read for SizeCheck<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        /// A block header up to the end of its two sizes, which have at most 9 bytes each.
        const LONGEST_START: usize = 20;
        while self.unread == 0 {
            let start = self.input.peek_for_decoder(LONGEST_START)?;
            self.unread = self.parser.next_part(&start)?;
        }
        let most = self.unread.min(buffer.len() as u64) as usize;
        let len = self.input.read(&mut buffer[..most])?;
        self.unread -= len as u64;
        Ok(len)
    }
}

#[derive(Clone, Copy, Default)]
enum Part {
    #[default]
    StreamHeader,
    BlockOrIndex,
    Chunk(Block),
    /// So many records of the index are left.
    Records(u64),
    Footer,
}

/// A block, as far as it has been read.
#[derive(Clone, Copy)]
struct Block {
    header_len: u64,
    stated_compressed: Option<u64>,
    stated_uncompressed: Option<u64>,
    compressed: u64,
    uncompressed: u64,
}

/// Follows the structure of one stream. The numbers are those of the sections in "The .xz File Format".
#[derive(Default)]
struct Parser {
    next: Part,
    /// Of the checksum that ends each block.
    check_len: u64,
    index_len: u64,
    /// Hashes of the sizes that the blocks have and of those that the index states, so that no list of them is kept.
    found: crc32fast::Hasher,
    indexed: crc32fast::Hasher,
}

impl Parser {
    /// The length of the part that opens with `bytes`.
    fn next_part(&mut self, mut bytes: &[u8]) -> io::Result<u64> {
        let available = bytes.len();
        let len;
        (len, self.next) = match self.next {
            // 2.1.1.2
            Part::StreamHeader => {
                let check = take::<8>(&mut bytes)?[7] & 0xf;
                self.check_len = if check == 0 { 0 } else { 4 << ((check - 1) / 3) };
                (12, Part::BlockOrIndex)
            }
            Part::BlockOrIndex => match take(&mut bytes)? {
                // 4.1
                [0] => {
                    let records = take_number(&mut bytes)?;
                    self.index_len = (available - bytes.len()) as u64;
                    (self.index_len, Part::Records(records))
                }
                // 3.1
                [size] => {
                    let ([flags], header_len) = (take(&mut bytes)?, (u64::from(size) + 1) * 4);
                    let mut stated = |flag: u8| (flags & flag != 0).then(|| take_number(&mut bytes)).transpose();
                    let (stated_compressed, stated_uncompressed) = (stated(0x40)?, stated(0x80)?);
                    let block =
                        Block { header_len, stated_compressed, stated_uncompressed, compressed: 0, uncompressed: 0 };
                    (header_len, Part::Chunk(block))
                }
            },
            Part::Chunk(block) => self.chunk(block, bytes)?,
            // 4.4 and 4.5
            Part::Records(0) => {
                require(self.found.clone().finalize() == self.indexed.clone().finalize(), "the index")?;
                let len = self.index_len.next_multiple_of(4) - self.index_len + 4;
                self.index_len += len;
                (len, Part::Footer)
            }
            // 4.3
            Part::Records(left) => {
                add_record(&mut self.indexed, take_number(&mut bytes)?, take_number(&mut bytes)?);
                let len = (available - bytes.len()) as u64;
                self.index_len += len;
                (len, Part::Records(left - 1))
            }
            // 2.1.2.2
            Part::Footer => {
                let [_, _, _, _, backward_size @ ..] = take::<8>(&mut bytes)?;
                require((u64::from(u32::from_le_bytes(backward_size)) + 1) * 4 == self.index_len, "the footer")?;
                (12, Part::StreamHeader)
            }
        };
        Ok(len)
    }

    /// A block's data is a series of LZMA2 chunks, each of which states its two sizes. The decoder holds it to them, and
    /// the other filters change no size.
    fn chunk(&mut self, mut block: Block, mut bytes: &[u8]) -> io::Result<(u64, Part)> {
        let [control] = take(&mut bytes)?;
        let mut size = || take(&mut bytes).map(|size| u64::from(u16::from_be_bytes(size)) + 1);
        let (len, made) = match control {
            0 => (1, 0),
            // Stored.
            1..0x80 => size().map(|made| (3 + made, made))?,
            // Compressed, and from 0xc0 on with a byte of new properties.
            _ => {
                let made = (u64::from(control & 0x1f) << 16) + size()?;
                (5 + u64::from(control >= 0xc0) + size()?, made)
            }
        };
        block.compressed += len;
        block.uncompressed += made;
        if control != 0 {
            return Ok((len, Part::Chunk(block)));
        }
        let is_true = block.stated_compressed.is_none_or(|stated| stated == block.compressed)
            && block.stated_uncompressed.is_none_or(|stated| stated == block.uncompressed);
        require(is_true, "a block header")?;
        add_record(&mut self.found, block.header_len + block.compressed + self.check_len, block.uncompressed);
        let padding = block.compressed.next_multiple_of(4) - block.compressed;
        Ok((len + padding + self.check_len, Part::BlockOrIndex))
    }
}

fn add_record(hash: &mut crc32fast::Hasher, unpadded: u64, uncompressed: u64) {
    hash.update([unpadded, uncompressed].map(u64::to_le_bytes).as_flattened());
}

fn require(is_true: bool, part: &str) -> io::Result<()> {
    is_true.then_some(()).ok_or_else(|| io::Error::other(format!("{part} of the XZ stream states a wrong size")))
}

fn take<const LEN: usize>(bytes: &mut &[u8]) -> io::Result<[u8; LEN]> {
    let mut taken = [0; LEN];
    bytes.read_exact(&mut taken).map(|()| taken)
}

/// 1.2: seven bits to a byte, the lowest first, and the top bit set in all bytes but the last.
fn take_number(bytes: &mut &[u8]) -> io::Result<u64> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let [byte] = take(bytes)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(io::Error::other("a number in the XZ stream has more than 63 bits"))
}
