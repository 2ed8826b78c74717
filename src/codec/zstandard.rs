//! Method 93, Zstandard (RFC 8878). Parallel compressors write one frame after another, and pzstd puts a skippable
//! frame before each.
//!
//! With the feature `c-codecs` the reference library decodes a frame, and without it a Rust crate does.

use super::input::Input;
use super::output::Output;
use super::stream::Ending;
use crate::error::{Error, ErrorKind, Result};

/// Magic number, descriptor, window, dictionary id and content size.
const LONGEST_HEADER: usize = 4 + 1 + 1 + 4 + 8;
/// The most that the reference library can be told to allow.
const MOST_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Frame {
    /// The decoder must keep `window` bytes of what it has decoded.
    Data { window: u64 },
    /// `len` bytes, with the header, that hold no content.
    Skippable { len: u64 },
    /// The input ends inside the header.
    Cut,
}

pub(super) fn decode(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let mut ending = if input.remaining() < 4 { Ending::Cut } else { Ending::corrupt("no Zstandard frame") };
    while let Some(frame) = Frame::parse(&input.peek(LONGEST_HEADER)?) {
        ending = match frame {
            Frame::Data { window } => {
                admit_window(window, output)?;
                decode_frame(input, output)?
            }
            Frame::Skippable { len } if input.skip(len)? => Ending::Complete,
            Frame::Skippable { .. } | Frame::Cut => {
                input.skip(input.remaining())?;
                Ending::Cut
            }
        };
        if ending != Ending::Complete {
            break;
        }
    }
    Ok(ending)
}

fn admit_window(window: u64, output: &Output) -> Result {
    output.budget.admit_window(window)?;
    if window > 1 << MOST_WINDOW_LOG {
        let message = format_args!("an entry's Zstandard window of {window} bytes is more than the decoder can keep");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

impl Frame {
    /// The frame that `bytes` open, if they open one.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let frame = match bytes {
            [0x28, 0xb5, 0x2f, 0xfd, header @ ..] => window_size(header).map(|window| Self::Data { window }),
            [0x50..=0x5f, 0x2a, 0x4d, 0x18, header @ ..] => {
                header.first_chunk().map(|len| Self::Skippable { len: 8 + u64::from(u32::from_le_bytes(*len)) })
            }
            _ => return None,
        };
        Some(frame.unwrap_or(Self::Cut))
    }
}

/// RFC 8878, 3.1.1.1. A frame in a single segment states no window: it needs its whole content.
fn window_size(header: &[u8]) -> Option<u64> {
    const SINGLE_SEGMENT: u8 = 0x20;
    let (&descriptor, fields) = header.split_first()?;
    if descriptor & SINGLE_SEGMENT == 0 {
        let window = *fields.first()?;
        let base = 1u64 << (10 + (window >> 3));
        return Some(base + base / 8 * u64::from(window & 7));
    }
    let dictionary_id_len = [0, 1, 2, 4][usize::from(descriptor & 3)];
    let size_len = 1 << (descriptor >> 6);
    let mut size = [0; 8];
    size[..size_len].copy_from_slice(fields.get(dictionary_id_len..dictionary_id_len + size_len)?);
    Some(u64::from_le_bytes(size) + if size_len == 2 { 256 } else { 0 })
}

#[cfg(feature = "c-codecs")]
fn decode_frame(input: &mut Input, output: &mut Output) -> Result<Ending> {
    let decoder = zstd::stream::read::Decoder::with_buffer(input).and_then(|mut decoder| {
        decoder.window_log_max(MOST_WINDOW_LOG)?;
        Ok(decoder.single_frame())
    });
    match decoder {
        Ok(decoder) => output.drain(decoder),
        Err(error) => output.ending_of(&error),
    }
}

/// This decoder leaves it to its caller to tell a cut frame from a corrupt one, and to compare the checksum.
#[cfg(not(feature = "c-codecs"))]
fn decode_frame(input: &mut Input, output: &mut Output) -> Result<Ending> {
    use std::io::{self, Read};

    struct WatchesEnd<R> {
        reader: R,
        ran_out: bool,
    }

    impl<R: Read> Read for WatchesEnd<R> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let len = self.reader.read(buffer)?;
            self.ran_out |= len == 0 && !buffer.is_empty();
            Ok(len)
        }
    }

    let mut input = WatchesEnd { reader: input, ran_out: false };
    let ending = match ruzstd::decoding::StreamingDecoder::new_with_max_window_size(&mut input, 1 << MOST_WINDOW_LOG) {
        Ok(mut decoder) => {
            let ending = output.drain(&mut decoder)?;
            let frame = decoder.into_frame_decoder();
            let is_wrong =
                frame.get_checksum_from_data().is_some_and(|sum| Some(sum) != frame.get_calculated_checksum());
            if ending == Ending::Complete && is_wrong {
                Ending::corrupt("the frame's checksum is wrong")
            } else {
                ending
            }
        }
        Err(error) => Ending::corrupt(error),
    };
    Ok(if input.ran_out { Ending::Cut } else { ending })
}

#[cfg(test)]
mod tests {
    use super::Frame;

    #[test]
    fn the_window_is_read_from_each_form_of_header() {
        let parse = |header: &[u8]| Frame::parse(&[b"\x28\xb5\x2f\xfd", header].concat());
        assert_eq!(parse(&[0x00, 0x00]), Some(Frame::Data { window: 1024 }));
        assert_eq!(parse(&[0x04, 0x5b]), Some(Frame::Data { window: (2 << 20) + (3 << 18) }));
        assert_eq!(parse(&[0x20, 200]), Some(Frame::Data { window: 200 }));
        assert_eq!(parse(&[0x61, 9, 1, 1]), Some(Frame::Data { window: 257 + 256 }));
        assert_eq!(parse(&[0xe0, 255, 255, 255, 255, 255, 255, 255, 255]), Some(Frame::Data { window: u64::MAX }));
        assert_eq!(parse(&[0xa0, 1, 2]), Some(Frame::Cut));
        assert_eq!(Frame::parse(b"\x53\x2a\x4d\x18\x04\0\0\0"), Some(Frame::Skippable { len: 12 }));
        assert_eq!(Frame::parse(b"PK\x03\x04"), None);
    }
}
