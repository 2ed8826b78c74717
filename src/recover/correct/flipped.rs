//! One changed byte in stored data, as bad memory leaves it.

use super::trial::MOST_VARIANTS;
use crate::format::CRC_POLYNOMIAL;

/// A CRC's register after one more zero bit.
pub(super) fn shifted(register: u32) -> u32 {
    register >> 1 ^ (CRC_POLYNOMIAL * (register & 1))
}

/// A CRC is linear: the difference between the one found and the one stated is what the error alone would give. An
/// error in one byte enters the register as that byte, and is then shifted on by each byte that follows. So the
/// difference is shifted back, byte by byte from the end, until it fits in one.
pub(super) fn in_stored(bytes: &[u8], stated_crc: u32) -> Option<Vec<u8>> {
    let len = bytes.len() as u64;
    let is_allowed = |error: u8| match error.count_ones() {
        1 => 8 * len <= MOST_VARIANTS,
        _ => 255 * len <= MOST_VARIANTS,
    };
    let shift_back = |register: u32, _| (register ^ (CRC_POLYNOMIAL * (register >> 31))) << 1 | register >> 31;
    let mut difference = crc32fast::hash(bytes) ^ stated_crc;
    for at in (0..bytes.len()).rev() {
        difference = (0..8).fold(difference, shift_back);
        if let Some(error) = u8::try_from(difference).ok().filter(|&error| error != 0 && is_allowed(error)) {
            let mut corrected = bytes.to_vec();
            corrected[at] ^= error;
            return Some(corrected);
        }
    }
    None
}
