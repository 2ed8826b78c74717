//! Streams for the tests of the short cuts.

use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;

pub(super) fn numbers(seed: u64) -> impl Iterator<Item = usize> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), next).skip(1).map(|state| (state >> 33) as usize)
}

pub(super) fn deflated(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// Short matches, so that wrong bytes die out soon.
pub(super) fn letters() -> Vec<u8> {
    deflated(&numbers(1).take(1 << 20).map(|number| b'0' + (number % 40) as u8).collect::<Vec<_>>(), 6)
}

/// Each line copies from the one before, so nothing decodes right without the bytes before it.
pub(super) fn log() -> Vec<u8> {
    let lines: String = numbers(3).take(120_000).map(|number| format!("GET /index.html 200 {number}\n")).collect();
    deflated(lines.as_bytes(), 6)
}
