//! gzip (RFC 1952) on top of an archive, as a Content-Encoding that nobody undid leaves it.

use flate2::{Decompress, FlushDecompress, Status};

use super::layer::{Evidence, Output, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::position::Span;
use crate::io::source::Source;
use crate::io::view::{View, Window};

const TRAILER_LEN: u64 = 8;
const BUFFER_LEN: usize = 64 << 10;

pub(super) fn inflate(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    if header_len(wrapped.opening).is_none() {
        return Ok(None);
    }
    let source = wrapped.source;
    let mut stream = Stream {
        source,
        window: Window::default(),
        rest: source.whole(),
        inflater: Decompress::new(false),
        buffer: vec![0; BUFFER_LEN],
        output: wrapped.output(),
    };
    let (mut is_sound, mut is_garbled) = (true, false);
    while is_sound && let Some(len) = stream.next_header_len()? {
        stream.rest = stream.rest.skip(len as u64);
        stream.inflater.reset(false);
        let crc = stream.inflate()?;
        let stated = integer_at::<u32>(&stream.peek(4)?, 0);
        is_sound = crc.is_some() && crc == stated;
        is_garbled = !is_sound && stated.is_some() && !stream.output.has_enough();
        if is_sound || stream.rest.len() <= TRAILER_LEN {
            stream.rest = stream.rest.skip(TRAILER_LEN);
        }
    }
    while !is_sound && !stream.output.has_enough() && stream.resume_at_stored_block()? {
        stream.inflate()?;
    }
    // What follows is kept, so that no byte is lost unseen. But the file may then be a gzip file with an archive
    // behind it, and not one of an archive.
    let evidence = if is_sound && !stream.rest.is_empty() { Evidence::Likely } else { Evidence::Certain };
    stream.copy(stream.rest.len())?;
    Ok(Some(wrapped.becoming(stream.output.finish()?, Wrapping::Gzip { is_garbled }, evidence)))
}

fn header_len(bytes: &[u8]) -> Option<usize> {
    const HEADER_CRC: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    let &[0x1f, 0x8b, 8, flags, ..] = bytes else { return None };
    let mut len = 10;
    if flags & EXTRA != 0 {
        len += 2 + usize::from(integer_at::<u16>(bytes, len)?);
    }
    for text in [NAME, COMMENT] {
        if flags & text != 0 {
            len += memchr::memchr(0, bytes.get(len..)?)? + 1;
        }
    }
    Some(if flags & HEADER_CRC != 0 { len + 2 } else { len })
}

struct Stream<'a> {
    source: &'a Source,
    window: Window,
    rest: Span,
    inflater: Decompress,
    buffer: Vec<u8>,
    output: Output<'a>,
}

impl Stream<'_> {
    fn peek(&mut self, len: u64) -> Result<Vec<u8>> {
        let span = self.rest.head(len);
        Ok(self.window.slide(self.source, span)?.read(span)?.into_owned())
    }

    /// A file may have several members, whose contents follow each other.
    fn next_header_len(&mut self) -> Result<Option<usize>> {
        const LONGEST_HEADER: u64 = 4096;
        Ok(header_len(&self.peek(LONGEST_HEADER)?))
    }

    /// Goes on for as long as the stream is valid. Returns the CRC of what it wrote, if it came to the stream's end.
    fn inflate(&mut self) -> Result<Option<u32>> {
        let mut crc = crc32fast::Hasher::new();
        while !self.output.has_enough() {
            let span = self.rest.head(16 << 10);
            let input = self.window.slide(self.source, span)?.read(span)?;
            let (read_before, written_before) = (self.inflater.total_in(), self.inflater.total_out());
            let status = self.inflater.decompress(&input, &mut self.buffer, FlushDecompress::None);
            let read = self.inflater.total_in() - read_before;
            let written = &self.buffer[..(self.inflater.total_out() - written_before) as usize];
            self.rest = self.rest.skip(read);
            crc.update(written);
            self.output.write(written)?;
            match status {
                Ok(Status::StreamEnd) => return Ok(Some(crc.finalize())),
                Ok(_) if read > 0 || !written.is_empty() => {}
                _ => break,
            }
        }
        Ok(None)
    }

    /// An archive hardly compresses, so much of it lies in stored blocks. Those are the one place where a damaged
    /// stream can be taken up again: they start on a byte, with their length and its complement. The bytes on the way
    /// there are copied, since they may be the rest of a stored block too. Returns whether one was found.
    fn resume_at_stored_block(&mut self) -> Result<bool> {
        /// Keeps the work linear, since each new start costs a window of zeros.
        const SHORTEST_BLOCK: u16 = 4096;
        const WINDOW_LEN: u16 = 1 << 15;
        const STEP: u64 = 4096;
        let is_block = |head: &[u8]| {
            let (len, complement) = (u16::from_le_bytes([head[0], head[1]]), u16::from_le_bytes([head[2], head[3]]));
            len >= SHORTEST_BLOCK && len == !complement
        };
        while !self.rest.is_empty() {
            let found = self.peek(STEP + 3)?.windows(4).position(is_block);
            self.copy(found.map_or(STEP, |at| at as u64))?;
            if found.is_some() {
                // Later blocks refer to bytes that are lost. A stored block of zeros stands in for those, and its
                // last byte is the type of the block that was found.
                let mut start = [&[0][..], &WINDOW_LEN.to_le_bytes(), &(!WINDOW_LEN).to_le_bytes()].concat();
                start.resize(start.len() + usize::from(WINDOW_LEN) + 1, 0);
                self.inflater.reset(false);
                return Ok(self.inflater.decompress(&start, &mut self.buffer, FlushDecompress::None).is_ok());
            }
        }
        Ok(false)
    }

    fn copy(&mut self, len: u64) -> Result {
        let span = self.rest.head(len);
        self.rest = self.rest.skip(len);
        View::of(self.source).for_each_chunk(span, |bytes| self.output.write(bytes))
    }
}
