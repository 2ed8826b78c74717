//! What the corrections share: the entry at hand, the test of a variant, and the bounds on chance and on time.

use crate::codec::deflate;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::format::vocabulary::Method;
use crate::parallel;

/// With so many variants, the chance that a wrong one has the CRC is below 1 in 10,000.
pub(super) const MOST_VARIANTS: u64 = (1 << 32) / 10_000;

/// A stored or deflated entry whose data does not have its CRC and sizes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damaged {
    pub(crate) method: Method,
    /// The bytes that it has.
    pub(crate) data: Span,
    pub(crate) crc_and_sizes: CrcAndSizes,
}

pub(super) fn has_crc_and_sizes(bytes: &[u8], entry: Damaged) -> bool {
    match entry.method {
        Method::STORED => {
            bytes.len() as u64 == entry.crc_and_sizes.uncompressed && crc32fast::hash(bytes) == entry.crc_and_sizes.crc
        }
        _ => deflate::has_crc_and_sizes(bytes, entry.crc_and_sizes),
    }
}

/// How many more bytes may be decoded in the search for corrections. It is counted and not timed, so that the result is
/// the same on every machine.
#[derive(Debug)]
pub(crate) struct Effort(u64);

impl Effort {
    /// Setting up the codes of a deflate block takes as long as decoding so many bytes, and so does reading one symbol
    /// by itself.
    pub(super) const OF_BLOCK: u64 = 4096;
    pub(super) const OF_SYMBOL: u64 = 16;

    /// A few seconds' worth, and less for a tiny file, which the usual errors do not need it for.
    pub(crate) fn for_file(len: u64) -> Self {
        Self(len.saturating_mul(1 << 16).min(3 << 30))
    }

    /// `None` if it does not last.
    pub(super) fn spend(&mut self, effort: u64) -> Option<()> {
        self.0 = self.0.checked_sub(effort)?;
        Some(())
    }

    /// The first of `count` variants that has the entry's CRC and sizes. `make` turns a copy of `bytes` into the variant with
    /// this number. Nothing is tried if there are too many, or the effort would not last.
    pub(super) fn search(
        &mut self,
        bytes: &[u8],
        entry: Damaged,
        count: u64,
        make: impl Fn(u64, &mut Vec<u8>) + Sync,
    ) -> Option<Vec<u8>> {
        /// A CRC is so many times faster than inflating.
        const STORED_SPEED: u64 = 8;
        const SHARE: u64 = 64;
        let each = match entry.method {
            Method::STORED => entry.crc_and_sizes.compressed / STORED_SPEED + 1,
            _ => entry
                .crc_and_sizes
                .uncompressed
                .saturating_add(entry.crc_and_sizes.compressed)
                .saturating_add(Self::OF_BLOCK),
        };
        if count > MOST_VARIANTS || count.saturating_mul(each) > self.0 {
            return None;
        }
        let try_share = |&first: &u64| {
            let mut variant = Vec::new();
            (first..count.min(first + SHARE)).find_map(|number| {
                bytes.clone_into(&mut variant);
                make(number, &mut variant);
                has_crc_and_sizes(&variant, entry).then(|| variant.clone())
            })
        };
        let firsts: Vec<u64> = (0..count).step_by(SHARE as usize).collect();
        firsts.chunks(32).find_map(|round| {
            self.0 = self.0.saturating_sub(each * count.min(SHARE * round.len() as u64));
            parallel::map(round, |_| 0, try_share).into_iter().flatten().next()
        })
    }
}
