//! Decodes an entry's data, to learn what it adds up to and where it ends.

mod inflate;

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use self::inflate::Inflater;
use crate::error::Result;
use crate::format::descriptor::Sums;
use crate::format::position::Span;
use crate::format::vocabulary::{Flags, Method};
use crate::io::limits::Budget;
use crate::io::view::{SpanReader, View};

pub(crate) fn supports(method: Method) -> bool {
    use Method as M;
    matches!(method, M::STORED | M::DEFLATE | M::DEFLATE64 | M::BZIP2 | M::LZMA | M::ZSTANDARD | M::XZ | M::PPMD)
}

/// A bound on what `compressed` bytes decode to; 0 for a method that is not decoded.
pub(crate) fn most_output(method: Method, compressed: u64) -> u64 {
    match method {
        Method::STORED => compressed,
        Method::DEFLATE => compressed.saturating_mul(1032),
        _ if supports(method) => compressed.saturating_mul(1 << 21),
        _ => 0,
    }
}

/// Data to decode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream {
    pub(crate) method: Method,
    pub(crate) flags: Flags,
    /// The bytes that it may take. Stored data takes them all.
    pub(crate) input: Span,
    /// Decoding stops past this size. `None` leaves it to the budget.
    pub(crate) size: Option<u64>,
    /// How much output the budget has been charged for already.
    pub(crate) prepaid: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Measured {
    /// Up to where decoding stopped.
    pub(crate) sums: Sums,
    pub(crate) ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Complete,
    /// There is more than the stated size.
    TooLong,
    /// The input ended first.
    Cut,
    Corrupt(String),
}

/// Takes decoded bytes.
pub(crate) type Consumer<'s> = &'s mut dyn FnMut(&[u8]) -> Result;

/// The quick way to show that sound data has these sums. On `false`, [`measure`] tells.
#[inline]
pub(crate) fn confirms(view: View, method: Method, input: Span, sums: Sums) -> Result<bool> {
    match method {
        Method::STORED => {
            Ok(input.len() == sums.uncompressed && view.loaded(input).map(crc32fast::hash) == Some(sums.crc))
        }
        Method::DEFLATE => inflate::confirms_at_once(view, input, sums),
        _ => Ok(false),
    }
}

pub(crate) fn measure(view: View, stream: Stream, budget: &Budget) -> Result<Measured> {
    decode(view, stream, budget, &mut |_| Ok(()))
}

pub(crate) fn decode(view: View, stream: Stream, budget: &Budget, consumer: Consumer) -> Result<Measured> {
    let mut input = view.reader(stream.input);
    let mut output = Output { crc: crc32fast::Hasher::new(), len: 0, stream, budget, consumer, read_ahead: 0 };
    let ending = match stream.method {
        Method::STORED => output.copy(&mut input),
        Method::DEFLATE => output.drain(Inflater::new(&mut input)),
        Method::DEFLATE64 => output.deflate64(&mut input),
        Method::BZIP2 => {
            output.frames(view, &mut input, &[b"BZh"], |out, input| out.drain(bzip2::bufread::BzDecoder::new(input)))
        }
        Method::ZSTANDARD => {
            output.frames(view, &mut input, &[b"\x28\xb5\x2f\xfd", b"\x2a\x4d\x18"], Output::zstandard)
        }
        Method::XZ => output.frames(view, &mut input, &[b"\xfd7zXZ"], Output::xz),
        Method::LZMA => output.lzma(&mut input),
        Method::PPMD => output.ppmd(&mut input),
        method => Ok(Ending::Corrupt(format!("no decoder for method {method}"))),
    };
    input.take_failure()?;
    let compressed = input.consumed().saturating_sub(output.read_ahead);
    Ok(Measured { ending: ending?, sums: Sums { crc: output.crc.finalize(), compressed, uncompressed: output.len } })
}

thread_local! {
    static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// Sums up what a decoder yields.
struct Output<'b, 's> {
    crc: crc32fast::Hasher,
    len: u64,
    stream: Stream,
    budget: &'b Budget,
    consumer: Consumer<'s>,
    /// Input that the decoder took and did not use.
    read_ahead: u64,
}

impl Output<'_, '_> {
    /// Whether the stated size still holds.
    fn accept(&mut self, bytes: &[u8]) -> Result<bool> {
        let room = self.stream.size.map_or(u64::MAX, |size| size - self.len);
        let taken = &bytes[..bytes.len().min(usize::try_from(room).unwrap_or(usize::MAX))];
        let unpaid_before = self.len.saturating_sub(self.stream.prepaid);
        self.len += taken.len() as u64;
        if self.len > self.stream.prepaid {
            self.budget.spend(self.len - self.stream.prepaid - unpaid_before)?;
        }
        self.crc.update(taken);
        (self.consumer)(taken)?;
        Ok(taken.len() == bytes.len())
    }

    fn copy(&mut self, input: &mut SpanReader) -> Result<Ending> {
        loop {
            let chunk = input.chunk()?;
            let len = chunk.len();
            match (len, self.accept(chunk)?) {
                (0, _) => return Ok(Ending::Complete),
                (_, false) => return Ok(Ending::TooLong),
                _ => input.consume(len),
            }
        }
    }

    fn drain(&mut self, mut decoder: impl Read) -> Result<Ending> {
        const BUFFER_LEN: usize = 256 << 10;
        let mut buffer = BUFFER.take();
        buffer.resize(BUFFER_LEN, 0);
        let ending = loop {
            // One byte past the stated size is enough to show that there is more.
            let wanted = self.stream.size.map_or(u64::MAX, |size| (size - self.len).saturating_add(1));
            match decoder.read(&mut buffer[..wanted.min(BUFFER_LEN as u64) as usize]) {
                Ok(0) => break Ending::Complete,
                Ok(len) if !self.accept(&buffer[..len])? => break Ending::TooLong,
                Ok(_) => {}
                Err(error) => break self.failed(&error)?,
            }
        };
        BUFFER.set(buffer);
        Ok(ending)
    }

    fn failed(&self, error: &io::Error) -> Result<Ending> {
        let message = error.to_string();
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Ok(Ending::Cut),
            io::ErrorKind::OutOfMemory => Err(self.budget.window_exceeded()),
            // Zstandard has no other way to say that a frame's window is past the limit.
            _ if message.contains("too much memory") => Err(self.budget.window_exceeded()),
            _ => Ok(Ending::Corrupt(message)),
        }
    }

    /// Parallel compressors write one frame after another. `marks` tell the start of a frame.
    fn frames(
        &mut self,
        view: View,
        input: &mut SpanReader,
        marks: &[&[u8]],
        frame: impl Fn(&mut Self, &mut SpanReader) -> Result<Ending>,
    ) -> Result<Ending> {
        loop {
            let ending = frame(self, input)?;
            let next = view.read(input.left().head(6))?;
            // A skippable Zstandard frame has any first byte.
            let opens =
                |mark: &&[u8]| next.starts_with(mark) || next.get(1..).is_some_and(|rest| rest.starts_with(mark));
            if ending != Ending::Complete || !marks.iter().any(opens) {
                return Ok(ending);
            }
        }
    }

    fn deflate64(&mut self, input: &mut SpanReader) -> Result<Ending> {
        let mut decoder = Box::new(deflate64::InflaterManaged::new());
        let mut buffer = vec![0; 64 << 10];
        while !decoder.finished() {
            let step = decoder.inflate(input.chunk()?, &mut buffer);
            input.consume(step.bytes_consumed);
            if step.data_error {
                return Ok(Ending::Corrupt("invalid data".to_owned()));
            } else if !self.accept(&buffer[..step.bytes_written])? {
                return Ok(Ending::TooLong);
            } else if step.bytes_consumed == 0 && step.bytes_written == 0 && !decoder.finished() {
                return Ok(Ending::Cut);
            }
        }
        Ok(Ending::Complete)
    }

    fn zstandard(&mut self, input: &mut SpanReader) -> Result<Ending> {
        let window_log = self.budget.limits.max_window.max(1).ilog2().clamp(10, if usize::BITS > 32 { 31 } else { 30 });
        let decoder = zstd::stream::read::Decoder::with_buffer(input).and_then(|mut decoder| {
            decoder.window_log_max(window_log)?;
            Ok(decoder.single_frame())
        });
        self.drain_opened(decoder)
    }

    fn xz(&mut self, input: &mut SpanReader) -> Result<Ending> {
        let kibibytes = u32::try_from(self.budget.limits.max_window >> 10).unwrap_or(u32::MAX);
        self.drain(lzma_rust2::XzReader::new_mem_limit(input, false, kibibytes))
    }

    /// APPNOTE 5.8.8: a version, the size of the properties, then the properties.
    fn lzma(&mut self, input: &mut SpanReader) -> Result<Ending> {
        let mut head = [0; 9];
        if let Err(error) = input.read_exact(&mut head) {
            return self.failed(&error);
        }
        let [_, _, 5, 0, properties, dictionary @ ..] = head else {
            return Ok(Ending::Corrupt("the LZMA properties are not 5 bytes long".to_owned()));
        };
        // No match reaches further back than the data is long.
        let longest = self.stream.size.and_then(|size| u32::try_from(size).ok()).unwrap_or(u32::MAX);
        let dictionary = u32::from_le_bytes(dictionary).min(longest.max(4096));
        self.budget.admit_window(dictionary.into())?;
        let size = self.stream.size.filter(|_| !self.stream.flags.has(Flags::END_MARKER)).unwrap_or(u64::MAX);
        let mut decoder = match lzma_rust2::LzmaReader::new_with_props(input, size, properties, dictionary, None) {
            Ok(decoder) => decoder,
            Err(error) => return self.failed(&error),
        };
        decoder.set_relaxed_end_condition(false);
        let ending = self.drain(&mut decoder);
        self.read_ahead = decoder.into_parts().1.len() as u64;
        ending
    }

    /// APPNOTE 5.10.4: order, model size and restore method, packed into two bytes.
    fn ppmd(&mut self, input: &mut SpanReader) -> Result<Ending> {
        let mut head = [0; 2];
        if let Err(error) = input.read_exact(&mut head) {
            return self.failed(&error);
        }
        let parameters = u32::from(u16::from_le_bytes(head));
        let (order, model_size) = ((parameters & 0xf) + 1, ((parameters >> 4 & 0xff) + 1) << 20);
        let restore = match parameters >> 12 {
            0 => ppmd_rust::RestoreMethod::Restart,
            1 => ppmd_rust::RestoreMethod::CutOff,
            other => return Ok(Ending::Corrupt(format!("PPMd restore method {other}"))),
        };
        // The model is cleared before use. Its size matters only once it is full, and no symbol adds a kibibyte to it.
        let ample = self.stream.size.and_then(|size| u32::try_from(size.saturating_add(64).saturating_mul(1024)).ok());
        let model_size = model_size.min(ample.unwrap_or(u32::MAX));
        self.budget.admit_window(model_size.into())?;
        self.budget.spend((model_size / 16).into())?;
        let decoder = ppmd_rust::Ppmd8Decoder::new(&mut *input, order, model_size, restore);
        let ending = self.drain_opened(decoder.map_err(|error| io::Error::other(error.to_string())))?;
        // The end marker is optional. Without it the decoder makes up symbols once the input is used up.
        let used_up = input.left().len() <= 4 && Some(self.len) == self.stream.size;
        if used_up {
            input.consume(input.left().len() as usize);
        }
        Ok(if used_up { Ending::Complete } else { ending })
    }

    fn drain_opened(&mut self, decoder: io::Result<impl Read>) -> Result<Ending> {
        match decoder {
            Ok(decoder) => self.drain(decoder),
            Err(error) => self.failed(&error),
        }
    }
}
