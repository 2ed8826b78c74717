//! What happens to files on their way and on disk, as functions of their bytes. The fuzz targets use these too.

use std::io::Write;

type Wrapping = fn(&[u8]) -> Vec<u8>;

/// Each can be undone exactly.
pub(crate) const WRAPPINGS: [Wrapping; 9] =
    [after_bom, after_http_headers, in_form_upload, chunked, gzipped, in_base64, with_crlf, in_utf8, in_utf16];

pub(crate) fn after_bom(bytes: &[u8]) -> Vec<u8> {
    [b"\xef\xbb\xbf", bytes].concat()
}

pub(crate) fn after_http_headers(bytes: &[u8]) -> Vec<u8> {
    [b"HTTP/1.1 200 OK\r\nContent-Type: application/zip\r\n\r\n", bytes].concat()
}

pub(crate) fn in_form_upload(bytes: &[u8]) -> Vec<u8> {
    let head = b"--boundary42\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.zip\"\r\n\r\n";
    [head, bytes, b"\r\n--boundary42--\r\n"].concat()
}

pub(crate) fn chunked(bytes: &[u8]) -> Vec<u8> {
    let chunk = |data: &[u8]| [format!("{:x}\r\n", data.len()).as_bytes(), data, b"\r\n"].concat();
    bytes.chunks(200).chain([&[][..]]).flat_map(chunk).collect()
}

pub(crate) fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// In lines, as mail has it.
pub(crate) fn in_base64(bytes: &[u8]) -> Vec<u8> {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let group = |three: &[u8]| {
        let bits = three.iter().zip([16, 8, 0]).fold(0, |bits, (&byte, shift)| bits | usize::from(byte) << shift);
        [0, 1, 2, 3].map(|place| if place <= three.len() { DIGITS[bits >> (18 - 6 * place) & 63] } else { b'=' })
    };
    bytes.chunks(57).flat_map(|line| line.chunks(3).flat_map(group).chain(*b"\n")).collect()
}

pub(crate) fn with_crlf(bytes: &[u8]) -> Vec<u8> {
    bytes.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..])
}

/// Read as Latin-1.
pub(crate) fn in_utf8(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|&byte| char::from(byte)).collect::<String>().into_bytes()
}

pub(crate) fn in_utf16(bytes: &[u8]) -> Vec<u8> {
    [0xff, 0xfe].into_iter().chain(bytes.iter().flat_map(|&byte| [byte, 0])).collect()
}

/// Harm to `len` bytes, at a place that is given in 65,536ths of the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damage {
    pub(crate) kind: u8,
    pub(crate) place: u16,
    pub(crate) len: u8,
}

impl Damage {
    pub(crate) fn apply(self, bytes: &mut Vec<u8>) {
        let start = (bytes.len() * usize::from(self.place)) >> 16;
        let end = bytes.len().min(start + 1 + usize::from(self.len));
        let noise = (start..end).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8);
        match self.kind % 8 {
            0 => bytes.truncate(start),
            1 => drop(bytes.drain(..start)),
            2 => bytes[start..end].fill(0),
            3 => drop(bytes.splice(start..end, noise)),
            4 => drop(bytes.drain(start..end)),
            5 => drop(bytes.splice(start..start, noise)),
            6 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            _ => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << (self.len % 8)),
        }
    }
}
