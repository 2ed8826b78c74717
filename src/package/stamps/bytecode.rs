//! The header of a `.pyc` file, by which Python tells whether the bytecode is still that of its source.
//!
//! It states the source's time and size, or since PEP 552 a hash of the source. A ZIP header's time is in no stated
//! zone and Python takes it for local, so only a hash holds everywhere.

use std::hash::Hasher;

use jiff::Timestamp;
use siphasher::sip::{SipHasher13, SipHasher24};

use super::date::WrittenDate;
use super::{Evened, Stamp};
use crate::format::cursor::integer_at;
use crate::format::time::{DosTime, UnixTime};
use crate::package::edit::spliced;

/// The flags of a header whose hash Python holds to the source.
const CHECKED_HASH: u32 = 3;

/// One that goes by its source's time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    magic: u32,
    time_at: usize,
    source_time: u32,
    /// Before Python 3.3 there is none.
    source_size: Option<u32>,
}

/// What the archive says of a source file, and of when its bytecode was written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceEntry {
    pub(crate) size: u64,
    pub(crate) modified: DosTime,
    /// From an extended timestamp.
    pub(crate) exact_time: Option<UnixTime>,
    pub(crate) bytecode_modified: DosTime,
}

/// What a header is to say from now on.
pub(crate) enum Validity {
    /// The bytecode is that of the source with this hash.
    ByHash(u64),
    /// It is that of a source with this time, which holds in UTC only.
    ByTime(DosTime),
    /// It is stale, or has no source. It gets the time 0, which no entry has in any zone.
    Never,
}

impl Header {
    /// `None` if this is no bytecode, or goes by a hash already.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let magic = integer_at::<u32>(bytes, 0).filter(|_| bytes[2..4] == *b"\r\n")?;
        let (time_at, len) = match magic as u16 {
            // CPython since 3.7, and PyPy since 3.7.
            3392..10_000 | 240..1000 => (8, 16),
            3210..3392 => (4, 12),
            3000..3210 | 50_000.. => (4, 8),
            _ => return None,
        };
        let is_code = bytes.get(len)? & 0x7f == b'c';
        let has_flags = time_at == 8 && integer_at::<u32>(bytes, 4)? != 0;
        let source_size = integer_at(&bytes[..len], time_at + 4);
        (is_code && !has_flags).then_some(Self {
            magic,
            time_at,
            source_time: integer_at(bytes, time_at)?,
            source_size,
        })
    }

    /// Whether Python would use the bytecode on the machine that built the archive.
    pub(crate) fn is_fresh(&self, source: SourceEntry) -> bool {
        const HALF_HOUR: i64 = 30 * 60;
        // The few zones that are off the half hour: Nepal, Eucla and the Chatham Islands.
        const ODD_ZONES: [i64; 4] = [345 * 60, 525 * 60, 765 * 60, 825 * 60];
        if self.source_size.is_some_and(|size| size != source.size as u32) {
            return false;
        } else if let Some(time) = source.exact_time {
            return (time.0 as u32).abs_diff(self.source_time) <= 1;
        }
        // The builder's zone is not known, so any will do. But a source that is newer than its bytecode's own entry
        // was edited afterwards, even if that happened a whole number of hours later.
        let may_be_shifted = source.modified.0 <= source.bytecode_modified.0;
        let zones = (-24..=28).map(|count| count * HALF_HOUR).chain(ODD_ZONES);
        zones.filter(|&zone| zone == 0 || may_be_shifted).any(|zone| self.fits(source.modified, zone))
    }

    /// Whether Python takes `time` for that of the source, in a zone so many seconds east of UTC.
    pub(crate) fn fits(&self, time: DosTime, zone: i64) -> bool {
        time.as_seconds().is_some_and(|seconds| (seconds - zone).abs_diff(self.source_time.into()) <= 1)
    }

    /// `None` for a Python that does not check a hash in an archive: CPython before 3.8, and for all we know PyPy.
    pub(crate) fn source_hasher(&self) -> Option<Box<dyn Hasher>> {
        match self.magic as u16 {
            3400..3450 => Some(Box::new(SipHasher24::new_with_keys(self.magic.into(), 0))),
            3450..10_000 => Some(Box::new(SipHasher13::new_with_keys(self.magic.into(), 0))),
            _ => None,
        }
    }

    /// The `bytes` that this was parsed from, with a header that does not depend on the build.
    pub(crate) fn evened(&self, bytes: &[u8], validity: Validity) -> Evened {
        let with_time = |seconds: u32| (self.time_at..self.time_at + 4, seconds.to_le_bytes().to_vec());
        let splice = match validity {
            Validity::ByHash(hash) => (4..16, [&CHECKED_HASH.to_le_bytes()[..], &hash.to_le_bytes()].concat()),
            Validity::ByTime(time) => with_time(time.as_seconds().unwrap_or(0) as u32),
            Validity::Never => with_time(0),
        };
        let (label, time) = ("its source's time", Timestamp::from_second(self.source_time.into()).unwrap_or_default());
        let stamp = match self.source_time {
            0 => Stamp::of_other(label, "0", "0"),
            _ => Stamp::of_date(label, &time.to_string(), WrittenDate::of_instant(time)),
        };
        Evened { stamps: vec![stamp], bytes: spliced(bytes, [splice]) }
    }
}

/// The name of the source that Python compares the bytecode of this name with.
pub(crate) fn source_name(name: &[u8]) -> Option<Vec<u8>> {
    let stem = name.strip_suffix(b".pyc").or_else(|| name.strip_suffix(b".pyo"))?;
    let (folder, file) = stem.split_at(memchr::memrchr(b'/', stem).map_or(0, |slash| slash + 1));
    Some(match folder.strip_suffix(b"__pycache__/").filter(|above| above.is_empty() || above.ends_with(b"/")) {
        Some(above) => [above, file.split(|&byte| byte == b'.').next()?, b".py"].concat(),
        None => [stem, b".py"].concat(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMPILED: u32 = 1_709_640_001;

    fn header(version: u16, words: &[u32]) -> Option<Header> {
        let words: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        Header::parse(&[&version.to_le_bytes()[..], b"\r\n", &words, b"\xe3"].concat())
    }

    fn later(seconds: i64) -> DosTime {
        DosTime::from_instant(Timestamp::from_second(i64::from(COMPILED) + seconds).unwrap()).unwrap()
    }

    #[test]
    fn each_python_has_its_layout() {
        for (version, words) in [(3495, &[0, COMPILED, 9][..]), (3379, &[COMPILED, 9]), (62211, &[COMPILED])] {
            assert_eq!(header(version, words).unwrap().source_time, COMPILED);
        }
        assert!(header(3495, &[3, 1, 2]).is_none() && header(3495, &[0, 1]).is_none() && Header::parse(b"a").is_none());
    }

    #[test]
    fn freshness_allows_for_a_zone_and_for_nothing_else() {
        let is_fresh = |source| header(3495, &[0, COMPILED, 9]).unwrap().is_fresh(source);
        let in_zone =
            |zone| SourceEntry { size: 9, modified: later(zone), exact_time: None, bytecode_modified: later(zone + 4) };
        assert!([0, 9 * 3600, -5 * 3600, 345 * 60].into_iter().all(|zone| is_fresh(in_zone(zone))));
        assert!([4, 900, 15 * 3600].into_iter().all(|zone| !is_fresh(in_zone(zone))));
        assert!(!is_fresh(SourceEntry { size: 8, ..in_zone(0) }));
        assert!(!is_fresh(SourceEntry { bytecode_modified: later(0), ..in_zone(3600) }));
        assert!(!is_fresh(SourceEntry { exact_time: Some(UnixTime(COMPILED as i32 + 3600)), ..in_zone(3600) }));
    }

    #[test]
    fn a_source_lies_beside_its_bytecode_or_above_the_cache() {
        for name in ["a/b.pyc", "a/b.pyo", "a/__pycache__/b.cpython-311.opt-1.pyc"] {
            assert_eq!(source_name(name.as_bytes()).unwrap(), b"a/b.py");
        }
    }
}
