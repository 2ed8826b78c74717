//! CRs that a text conversion took from before an LF, as Git and FTP do. Compressed data has such a pair once in 64 KiB,
//! so most entries have lost one or two. The stated size says how many, but not before which LFs.

use super::trial::{Damaged, Effort, MOST_VARIANTS};

pub(super) const MOST_LOST: u64 = 2;

pub(super) fn put_back(bytes: &[u8], entry: Damaged, effort: &mut Effort) -> Option<Vec<u8>> {
    let places: Vec<usize> = memchr::memchr_iter(b'\n', bytes).collect();
    let count = places.len() as u64;
    if entry.crc_and_sizes.compressed - bytes.len() as u64 == 1 {
        return effort.search(bytes, entry, count, |number, variant| variant.insert(places[number as usize], b'\r'));
    }
    // The pairs are numbered (0, 1), (0, 2), (1, 2), (0, 3) and so on.
    let pairs_below = |second: u64| second * second.saturating_sub(1) / 2;
    effort.search(bytes, entry, pairs_below(count.min(MOST_VARIANTS)), |number, variant| {
        let second = (8 * number + 1).isqrt().div_ceil(2);
        for index in [second, number - pairs_below(second)] {
            variant.insert(places[index as usize], b'\r');
        }
    })
}
