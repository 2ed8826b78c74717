//! Reads the text files that users write, however their editor saved them.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

/// The file's bytes without a byte order mark, and as UTF-8 if they were UTF-16. `-` is standard input.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read =
        if path == Path::new("-") { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { std::fs::read(path) };
    read.map_err(Error::io("read it")).and_then(decode).map_err(|error| error.about(path))
}

fn decode(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::option("it is saved as UTF-32; save it as UTF-8"));
    }
    let (encoding, mark_len) = Encoding::for_bom(&bytes).unwrap_or((unmarked(&bytes), 0));
    let mut text = if encoding == UTF_8 {
        bytes[mark_len..].to_vec()
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_len..]);
        text.ok_or_else(|| Error::option("it looks like UTF-16, but is not valid as such; save it as UTF-8"))?
            .into_owned()
            .into_bytes()
    };
    // `copy` on Windows ends a file that it joins with Ctrl-Z.
    text.pop_if(|last| *last == 0x1a);
    Ok(text)
}

/// UTF-16 without a mark has a NUL beside most characters. A NUL-separated list has one for each path.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let mostly_nul =
        |first: usize| 4 * bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len();
    match (bytes.len() >= 6 && bytes.len().is_multiple_of(2), mostly_nul(0), mostly_nul(1)) {
        (true, false, true) => UTF_16LE,
        (true, true, false) => UTF_16BE,
        _ => UTF_8,
    }
}
