//! Decodes an entry's data, to learn what it adds up to and where it ends.
//!
//! Each compression method has a file, with one function that takes bytes from an [`Input`] and gives them to an
//! [`Output`]. [`decoder`] lists them. The ciphers are in [`cipher`], and decrypt the input on its way.

mod bzip2;
pub(crate) mod cipher;
pub(crate) mod deflate;
mod deflate64;
mod input;
mod lzma;
mod output;
mod pkzip1;
mod ppmd;
mod stored;
mod stream;
mod xz;
mod zstandard;

use self::cipher::{Cipher, Password};
use self::input::Input;
use self::output::Output;
pub(crate) use self::stream::{Consumer, Ending, Measured, Stream};
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::format::vocabulary::Method;
use crate::io::limits::Budget;
use crate::io::view::View;

/// What the decoders are given for one archive, besides its bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decoding<'a> {
    pub(crate) budget: &'a Budget,
    pub(crate) password: Option<&'a Password>,
    /// So many entries take the password that it cannot be by chance. See [`cipher::is_proven`].
    pub(crate) is_password_proven: bool,
    /// A deflate stream gets zlib's verdict, even where a faster decoder could confirm it.
    pub(crate) asks_zlib: bool,
}

impl<'a> Decoding<'a> {
    pub(crate) fn new(budget: &'a Budget, password: Option<&'a Password>) -> Self {
        Self { budget, password, is_password_proven: false, asks_zlib: false }
    }
}

type Decoder = fn(&mut Input, &mut Output) -> Result<Ending>;

#[inline]
fn decoder(method: Method) -> Option<Decoder> {
    Some(match method {
        Method::STORED => stored::decode,
        Method::SHRINK => pkzip1::unshrink,
        Method::REDUCE_1 | Method::REDUCE_2 | Method::REDUCE_3 | Method::REDUCE_4 => pkzip1::expand,
        Method::IMPLODE => pkzip1::explode,
        Method::DEFLATE => deflate::decode,
        Method::DEFLATE64 => deflate64::decode,
        Method::BZIP2 => bzip2::decode,
        Method::LZMA => lzma::decode,
        Method::ZSTANDARD => zstandard::decode,
        Method::XZ => xz::decode,
        Method::PPMD => ppmd::decode,
        _ => return None,
    })
}

#[inline]
pub(crate) fn supports(method: Method) -> bool {
    decoder(method).is_some()
}

/// A bound on what `compressed` bytes decode to; 0 for a method that is not decoded.
pub(crate) fn most_output(method: Method, compressed: u64) -> u64 {
    match method {
        Method::STORED => compressed,
        // At best, two bits stand for a match of 258 bytes.
        Method::DEFLATE => compressed.saturating_mul(1032),
        _ if supports(method) => compressed.saturating_mul(1 << 21),
        _ => 0,
    }
}

/// The quick way to show that sound data has this CRC and these sizes. `false` only means "not shown": [`measure`] tells why.
///
/// For deflate this is libdeflate, which takes a few streams that zlib refuses. [`measure`] and [`decode`] always give
/// zlib's verdict.
#[inline]
pub(crate) fn confirms(
    view: View,
    method: Method,
    input: Span,
    crc_and_sizes: CrcAndSizes,
    decoding: Decoding,
) -> Result<bool> {
    match method {
        Method::STORED => Ok(stored::confirms(view, input, crc_and_sizes)),
        Method::DEFLATE => deflate::confirms(view, input, crc_and_sizes, decoding.asks_zlib),
        _ => Ok(false),
    }
}

/// Decodes the stream for its CRC and sizes alone, which lets several cores share a long deflate stream.
pub(crate) fn measure(view: View, stream: Stream, budget: &Budget) -> Result<Measured> {
    let measure =
        |input: Span| run(&mut Input::new(view, input, None), Output::new(Stream { input, ..stream }, budget, None));
    let mut measured = measure(stream.input)?;
    // This decoder reads ahead, so where bytes follow the stream, it ends at the shortest length that is still complete.
    if stream.method == Method::DEFLATE64
        && measured.ending == Ending::Complete
        && measured.crc_and_sizes.compressed < stream.input.len()
    {
        let mut too_short = measured.crc_and_sizes.compressed.saturating_sub(deflate64::READ_AHEAD + 1);
        while too_short + 1 < measured.crc_and_sizes.compressed {
            let len = too_short.midpoint(measured.crc_and_sizes.compressed);
            match measure(stream.input.head(len))?.ending {
                Ending::Complete => measured.crc_and_sizes.compressed = len,
                _ => too_short = len,
            }
        }
    }
    Ok(measured)
}

/// The length of a stream of which the decoder has `consumed` so much.
///
/// The Deflate64 decoder takes a few bytes more than it uses, and PKZIP 1 pads its streams with a byte. For them, a
/// `stated` length that is so close counts as met.
pub(crate) fn settled_length(method: Method, consumed: u64, stated: impl IntoIterator<Item = u64>) -> u64 {
    let slack = match method {
        Method::DEFLATE64 => consumed.saturating_sub(8)..=consumed,
        // Nothing pads an empty stream.
        _ if (Method::SHRINK.0..=Method::IMPLODE.0).contains(&method.0) && consumed > 0 => consumed..=consumed + 1,
        _ => return consumed,
    };
    stated.into_iter().filter(|len| slack.contains(len)).min_by_key(|len| len.abs_diff(consumed)).unwrap_or(consumed)
}

/// Decodes the stream into `consumer`, up to its end or its first fault.
pub(crate) fn decode(view: View, stream: Stream, budget: &Budget, consumer: Consumer) -> Result<Measured> {
    run(&mut Input::new(view, stream.input, None), Output::new(stream, budget, Some(consumer)))
}

/// Decrypts and decodes the stream, whose input is all of the entry's data. `None` if the password fails the check
/// that the data opens with.
pub(crate) fn decrypt(
    view: View,
    stream: Stream,
    (cipher, password): (Cipher, &Password),
    budget: &Budget,
    consumer: Consumer,
) -> Result<Option<Measured>> {
    let Some((decryptor, ciphertext)) = cipher.unlock(view, stream.input, password, budget)? else { return Ok(None) };
    let mut input = Input::new(view, ciphertext, Some(decryptor));
    let mut measured = run(&mut input, Output::new(stream, budget, Some(consumer)))?;
    if !input.authenticate()? && measured.ending == Ending::Complete {
        measured.ending = Ending::corrupt("its authentication code does not match");
    }
    Ok(Some(measured))
}

fn run(input: &mut Input, mut output: Output) -> Result<Measured> {
    let method = output.stream.method;
    let ending = match decoder(method) {
        Some(decode) => decode(input, &mut output),
        None => Ok(Ending::Corrupt(format!("no decoder for method {method}"))),
    };
    // To a decoder, a file that could not be read looks like bad data.
    input.take_failure()?;
    let crc_and_sizes = CrcAndSizes { crc: output.crc(), compressed: input.consumed(), uncompressed: output.len() };
    Ok(Measured { ending: ending?, crc_and_sizes })
}
