//! The clocks that archives use, and their RFC 3339 text. An impossible time has no text.

use std::fmt;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

/// A header's time: the date in the high half, the time of day in the low, in no stated zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DosTime(pub(crate) u32);

impl DosTime {
    pub(crate) const EARLIEST: Self = Self(0x0021_0000);
    /// 1980-02-01: far enough from the epoch to stay valid in every zone.
    pub(crate) const REPRODUCIBLE: Self = Self(0x0041_0000);

    /// The instant in UTC, rounded down to two seconds and up to 1980. `None` after 2107.
    pub(crate) fn from_instant(instant: Timestamp) -> Option<Self> {
        let civil = TimeZone::UTC.to_datetime(instant);
        let Ok(years) = u32::try_from(civil.year() - 1980) else { return Some(Self::EARLIEST) };
        let [month, day, hour, minute, second] =
            [civil.month(), civil.day(), civil.hour(), civil.minute(), civil.second()].map(|part| part as u32);
        (years < 128).then_some(Self(years << 25 | month << 21 | day << 16 | hour << 11 | minute << 5 | second >> 1))
    }

    /// Two seconds later, which is the least that a header can tell.
    pub(crate) fn next(self) -> Option<Self> {
        let instant = TimeZone::UTC.to_timestamp(self.civil()?).ok()?;
        Self::from_instant(instant.checked_add(SignedDuration::from_secs(2)).ok()?)
    }

    pub(crate) fn civil(self) -> Option<DateTime> {
        let bits = |shift: u32, width: u32| (self.0 >> shift & ((1 << width) - 1)) as i8;
        let year = 1980 + i16::from(bits(25, 7));
        DateTime::new(year, bits(21, 4), bits(16, 5), bits(11, 5), bits(5, 6), bits(0, 5) * 2, 0).ok()
    }

    /// Whether [`civil`](Self::civil) would give a time. Only the end of a month takes a calendar to tell.
    #[inline]
    pub(crate) fn is_valid(self) -> bool {
        let bits = |shift: u32, width: u32| self.0 >> shift & ((1 << width) - 1);
        let is_plain_date = matches!((bits(21, 4), bits(16, 5)), (1..=12, 1..=28));
        is_plain_date && bits(11, 5) < 24 && bits(5, 6) < 60 && bits(0, 5) < 30 || self.civil().is_some()
    }

    /// The year that a writer meant, if this is where one of the years just before 1980 wraps round to. That includes
    /// 1969, which is Unix time 0 west of Greenwich.
    #[inline]
    pub(crate) fn unwrapped_year(self) -> Option<u32> {
        Some(1980 + (self.0 >> 25) - 128).filter(|&year| year >= 1969)
    }

    /// Seconds since 1970, if the time were in UTC.
    pub(crate) fn as_seconds(self) -> Option<i64> {
        Some(self.civil()?.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs())
    }

    /// The byte that ZipCrypto checks a password against when bit 3 is set.
    pub(crate) fn check_byte(self) -> u8 {
        (self.0 >> 8) as u8
    }
}

impl fmt::Display for DosTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.civil() {
            Some(civil) => civil.fmt(f),
            None => write!(f, "{:#010x}", self.0),
        }
    }
}

/// How a number counts time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    Dos,
    /// Seconds since 1970, UTC.
    Unix,
    /// Tenths of a microsecond since 1601, UTC.
    Ntfs,
    /// Seconds since 1904, in no stated zone.
    Mac,
    /// Seconds since 1961, in no stated zone.
    Qdos,
}

impl Clock {
    pub(crate) fn text(self, raw: i128) -> Option<String> {
        const NTFS_TICKS_BEFORE_1970: i128 = 116_444_736_000_000_000;
        let since = |year| {
            let elapsed = SignedDuration::from_secs(raw.try_into().ok()?);
            DateTime::new(year, 1, 1, 0, 0, 0, 0).ok()?.checked_add(elapsed).ok()
        };
        let instant = |ticks: i128| {
            let seconds = ticks.div_euclid(10_000_000).try_into().ok()?;
            Timestamp::new(seconds, (ticks.rem_euclid(10_000_000) * 100) as i32).ok()
        };
        Some(match self {
            Self::Dos => DosTime(raw.try_into().ok()?).civil()?.to_string(),
            Self::Unix => instant(raw * 10_000_000)?.to_string(),
            Self::Ntfs => instant(raw - NTFS_TICKS_BEFORE_1970)?.to_string(),
            Self::Mac => since(1904)?.to_string(),
            Self::Qdos => since(1961)?.to_string(),
        })
    }
}

/// Seconds since 1970, signed as the Info-ZIP blocks hold them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UnixTime(pub(crate) i32);

impl UnixTime {
    /// In UTC.
    pub(crate) fn as_dos_time(self) -> Option<DosTime> {
        DosTime::from_instant(Timestamp::from_second(self.0.into()).ok()?)
    }
}

impl fmt::Display for UnixTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Clock::Unix.text(self.0.into()).unwrap_or_default())
    }
}
