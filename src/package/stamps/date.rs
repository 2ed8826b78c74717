//! Dates as build tools write them. A program may parse the date of its own build, so a new one keeps the form of the
//! old. Only what differs between two builds goes: the zone becomes UTC, and the fraction of a second zero.

use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::format::time::DosTime;

/// The patterns of `strftime` before and after the place where a fraction and a zone may stand.
type Pattern = (&'static str, &'static str);

const ISO_8601: Pattern = ("%Y-%m-%dT%H:%M:%S", "");
/// As `java.util.Date` prints itself.
const JAVA: Pattern = ("%a %b %d %H:%M:%S", " %Y");
const RFC_2822: Pattern = ("%a, %d %b %Y %H:%M:%S", "");

/// There is none in which the day and the month could be taken for each other, since two builds could then be given
/// different forms.
const PATTERNS: &[Pattern] = &[
    ISO_8601,
    JAVA,
    RFC_2822,
    ("%Y-%m-%d %H:%M:%S", ""),
    ("%Y-%m-%d_%H:%M:%S", ""),
    ("%Y-%m-%dT%H:%M", ""),
    ("%Y-%m-%d %H:%M", ""),
    ("%Y-%m-%d", ""),
    ("%Y/%m/%d %H:%M:%S", ""),
    ("%Y/%m/%d %H:%M", ""),
    ("%Y/%m/%d", ""),
    ("%Y.%m.%d %H:%M:%S", ""),
    ("%Y.%m.%d", ""),
    ("%d.%m.%Y %H:%M:%S", ""),
    ("%d.%m.%Y @ %H:%M:%S", ""),
    ("%d.%m.%Y %H:%M", ""),
    ("%d.%m.%Y", ""),
    ("%Y%m%dT%H%M%S", ""),
    ("%Y%m%d-%H%M%S", ""),
    ("%Y%m%d-%H%M", ""),
    ("%Y%m%d%H%M%S", ""),
    ("%Y%m%d%H%M", ""),
    ("%Y%m%d", ""),
    ("%B %-d %Y", ""),
    ("%B %-d, %Y", ""),
    ("%-d %B %Y", ""),
    ("%H:%M:%S", ""),
    ("%H:%M", ""),
];

#[derive(Debug)]
pub(super) struct WrittenDate {
    form: Form,
    /// What it says, if that could be read, and the offset of its zone, if that is given in numbers.
    stated: Option<(BrokenDownTime, Offset)>,
}

#[derive(Debug)]
enum Form {
    /// `suffix` is the fraction and the zone, as a new date gets them.
    Calendar { pattern: Pattern, suffix: String },
    /// Since 1970.
    Count { per_second: i64 },
}

impl WrittenDate {
    /// `None` unless the text has one of the known forms.
    pub(super) fn parse(text: &str) -> Option<Self> {
        PATTERNS.iter().find_map(|&pattern| Self::by_pattern(text, pattern)).or_else(|| Self::of_count(text))
    }

    /// One of the two forms in which Java and Ant date a properties file.
    pub(super) fn parse_java(text: &str) -> Option<Self> {
        Self::by_pattern(text, JAVA).or_else(|| Self::by_pattern(text, RFC_2822))
    }

    /// For a value that stands where a date belongs. It counts as one if it has the digits of at least a year.
    pub(super) fn in_unknown_form(text: &str) -> Option<Self> {
        (text.bytes().filter(u8::is_ascii_digit).count() >= 4).then(|| Self { form: Form::utc(), stated: None })
    }

    pub(super) fn of_instant(instant: Timestamp) -> Self {
        Self { form: Form::utc(), stated: Some((Offset::UTC.to_datetime(instant).into(), Offset::UTC)) }
    }

    /// From now on a new date gets the form `2024-03-05T12:00:00Z`, whatever the old one had.
    pub(super) fn use_utc_form(&mut self) {
        self.form = Form::utc();
    }

    fn by_pattern(text: &str, pattern @ (before, after): Pattern) -> Option<Self> {
        // "May" is a full name and a short one, so both spellings must come to the same form.
        let read = |before: &str| {
            let (_, len) = BrokenDownTime::parse_prefix(before, text).ok()?;
            let (start, rest) = text.split_at_checked(len)?;
            let (suffix, offset, rest) = if before.contains("%H") { suffix(rest) } else { (String::new(), None, rest) };
            let stated = BrokenDownTime::parse([before, after].concat(), [start, rest].concat()).ok()?;
            // The parser takes one digit for two, so only its length tells which form a row of digits has.
            let is_cut_short = before.starts_with("%Y%m") && written(before, Timestamp::UNIX_EPOCH).len() != len;
            let is_plausible = stated.year().is_none_or(|year| (1900..2200).contains(&year)) && !is_cut_short;
            let stated = Some((stated, offset.unwrap_or(Offset::UTC)));
            is_plausible.then_some(Self { form: Form::Calendar { pattern, suffix }, stated })
        };
        read(before).or_else(|| before.contains("%B").then(|| read(&before.replace("%B", "%b")))?)
    }

    fn of_count(text: &str) -> Option<Self> {
        let per_second = match text.len() {
            9 | 10 => 1,
            12 | 13 => 1000,
            _ => return None,
        };
        let instant = Timestamp::from_second(i64::try_from(text.parse::<u64>().ok()?).ok()? / per_second).ok()?;
        Some(Self { form: Form::Count { per_second }, ..Self::of_instant(instant) })
    }

    pub(super) fn written_for(&self, time: Timestamp) -> String {
        // An earlier count would have so few digits that its unit could no longer be told.
        const START_OF_1980: i64 = 315_532_800;
        match &self.form {
            Form::Calendar { pattern: (before, after), suffix } => {
                format!("{}{suffix}{}", written(before, time), written(after, time))
            }
            Form::Count { per_second } => (time.as_second().max(START_OF_1980) * per_second).to_string(),
        }
    }

    /// Whether a header would have this `time` for the date, as far as the date goes: in UTC, or in its own zone.
    pub(super) fn agrees_with(&self, time: DosTime) -> bool {
        let (Some((stated, offset)), Some(civil)) = (&self.stated, time.civil()) else { return false };
        let fits = |part: Option<i8>, wanted: i8| part.is_none_or(|part| part == wanted);
        // A header has no odd seconds, and no time before 1980.
        let is_clamped = time == DosTime::EARLIEST && stated.year().is_some_and(|year| year < 1980);
        let shifts =
            [0, 1, offset.seconds(), offset.seconds() + 1].map(|shift| SignedDuration::from_secs(shift.into()));
        is_clamped
            || shifts.into_iter().filter_map(|shift| civil.checked_add(shift).ok()).any(|civil| {
                stated.year().is_none_or(|year| year == civil.year())
                    && fits(stated.month(), civil.month())
                    && fits(stated.day(), civil.day())
                    && fits(stated.hour(), civil.hour())
                    && fits(stated.minute(), civil.minute())
                    && fits(stated.second(), civil.second())
            })
    }
}

impl Form {
    fn utc() -> Self {
        Self::Calendar { pattern: ISO_8601, suffix: "Z".to_owned() }
    }
}

fn written(pattern: &str, time: Timestamp) -> String {
    strtime::format(pattern, Offset::UTC.to_datetime(time)).unwrap_or_default()
}

/// Takes a fraction and a zone off the text that follows a time of day. Returns what a new date gets in their place,
/// the zone's offset, and the rest of the text.
fn suffix(text: &str) -> (String, Option<Offset>, &str) {
    let after_fraction = text.strip_prefix('.').map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    let (fraction, text) = after_fraction.map_or(("", text), |rest| (".000", rest));
    let (space, rest) = text.strip_prefix(' ').map_or(("", text), |rest| (" ", rest));
    let (zone, rest) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
    let (name, numbers) = zone.split_at(zone.find(['+', '-']).unwrap_or(zone.len()));
    let offset = ["%:z", "%z", "%:::z"].iter().find_map(|form| BrokenDownTime::parse(form, numbers).ok()?.offset());
    let is_name =
        name.len() <= 5 && name.bytes().all(|byte| byte.is_ascii_alphabetic()) && !["AM", "PM"].contains(&name);
    if zone.is_empty() || !is_name || offset.is_none() && !numbers.is_empty() {
        return (fraction.to_owned(), None, text);
    }
    let utc = match (name, numbers.len()) {
        ("", 5) => "+0000",
        // A zone that has no name is written as `-03` where others have theirs.
        ("", 3) if !space.is_empty() => "UTC",
        ("" | "Z", _) => "Z",
        _ => "UTC",
    };
    (format!("{fraction}{space}{utc}"), offset, rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIME: Timestamp = Timestamp::constant(1_699_000_001, 0);

    #[test]
    fn a_new_date_keeps_the_form_and_loses_the_zone() {
        let cases: [(&[&str], &str); 11] = [
            (&["2024-03-05T21:00:00+09:00", "2025-06-15T20:43:22Z"], "2023-11-03T08:26:41Z"),
            (&["2024-03-05T21:00:00.5-0500", "2025-06-15T20:43:22.123456+0000"], "2023-11-03T08:26:41.000+0000"),
            (&["2024-03-05 21:00:00"], "2023-11-03 08:26:41"),
            (&["Tue Mar 05 21:00:00 JST 2024", "Sun Jun 15 15:43:22 GMT-05:00 2025"], "Fri Nov 03 08:26:41 UTC 2023"),
            (&["Tue Mar 05 21:00:00 ChST 2024", "Sun Jun 15 15:43:22 -03 2025"], "Fri Nov 03 08:26:41 UTC 2023"),
            (&["Tue, 05 Mar 2024 21:00:00 +0900"], "Fri, 03 Nov 2023 08:26:41 +0000"),
            (&["March 5 2024", "May 15 2025", "Jun 05 2025"], "November 3 2023"),
            (&["20240305-2100"], "20231103-0826"),
            (&["202403052100"], "202311030826"),
            (&["1709640000123", "318211200000"], "1699000001000"),
            (&["1709640000", "2001010101"], "1699000001"),
        ];
        for (texts, expected) in cases {
            for text in texts.iter().chain([&expected]) {
                assert_eq!(
                    WrittenDate::parse(text).map(|date| date.written_for(TIME)).as_deref(),
                    Some(expected),
                    "{text}"
                );
            }
        }
    }

    #[test]
    fn other_text_is_no_date() {
        for text in
            ["", "1.0", "${now}", "03/05/2024", "2024-03-05 by anna", "2024-03-05 09:00 PM", "node-17", "\u{e9}"]
        {
            assert!(WrittenDate::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn a_date_agrees_with_a_header_as_far_as_both_go() {
        let agrees = |text, time| WrittenDate::parse(text).unwrap().agrees_with(DosTime::from_instant(time).unwrap());
        for text in ["2023-11-03T08:26:41Z", "2023-11-03T08:26:40", "2023-11-03T17:26:41+09:00", "2023-11-03"] {
            assert!(agrees(text, TIME), "{text}");
        }
        assert!(!agrees("2023-11-03T08:26:42Z", TIME) && !agrees("2023-11-04", TIME));
        assert!(agrees("1970-01-01T00:00:00Z", Timestamp::UNIX_EPOCH));
    }
}
