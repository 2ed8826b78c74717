//! The headers of a jar's manifest that tell of its build. No specification has them, and each build script spells
//! them in its own way, so a key is told by its last words: `Build-Date`, `X-Build-Date` and `buildDate` are one.

use jiff::Timestamp;

use super::date::WrittenDate;
use super::{Evened, NO_NAME, Stamp};
use crate::package::edit::spliced;
use crate::package::jar::manifest::{Header, Manifest};

/// The words that follow `build` or `built`.
const TIMES: [&str; 7] = ["date", "dateutc", "datetime", "time", "timeutc", "timestamp", "tstamp"];
const NAMES: [&str; 6] = ["by", "user", "username", "host", "hostname", "machine"];
/// After these, some scripts write the date and others the system.
const PREPOSITIONS: [&str; 2] = ["at", "on"];

pub(super) fn evened(content: &[u8], time: Timestamp) -> Option<Evened> {
    let manifest = Manifest::parse(content)?;
    let sections = [&manifest.main].into_iter().chain(&manifest.sections);
    let headers = sections.flat_map(|section| &section.headers).chain(&manifest.unterminated);
    let found: Vec<_> = headers.filter_map(|header| Some((header, stamp(header)?))).collect();
    let bytes =
        spliced(content, found.iter().map(|(header, stamp)| header.with_value(&stamp.new_value(time), content)));
    Some(Evened { stamps: found.into_iter().map(|(_, stamp)| stamp).collect(), bytes })
}

fn stamp(header: &Header) -> Option<Stamp> {
    let (key, value) = (&header.key, header.value());
    let (letters, value) = (key.to_ascii_lowercase().replace(['-', '_'], ""), value.trim());
    match &*letters {
        // The last three are the properties that Ant's task `tstamp` sets.
        "bndlastmodified" | "dstamp" | "today" => return Stamp::of_time(key, value),
        "tstamp" => return Some(Stamp::of_other(key, value, "0000")),
        _ => {}
    }
    match letters.rsplit_once("build").or_else(|| letters.rsplit_once("built"))?.1 {
        word if TIMES.contains(&word) => Stamp::of_time(key, value),
        word if NAMES.contains(&word) => Some(Stamp::of_other(key, value, NO_NAME)),
        word if PREPOSITIONS.contains(&word) => Some(Stamp::of_date(key, value, WrittenDate::parse(value)?)),
        "timezone" => Some(Stamp::of_other(key, value, "UTC")),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::super::{StampFormat, evened_text};

    fn evened(text: &str) -> String {
        evened_text(StampFormat::JarManifest, "", text)
    }

    #[test]
    fn only_the_values_change() {
        assert_eq!(
            evened(
                "A: 1\r\nBuilt-By: an\r\n na\r\nX-build_date: 3/5/2024\r\n\r\nName: a/\nBnd-LastModified: 1709640000123\n"
            ),
            "A: 1\r\nBuilt-By: unknown\r\nX-build_date: 2023-11-14T22:13:21Z\r\n\r\nName: a/\nBnd-LastModified: 1700000001000\n"
        );
    }

    #[test]
    fn tools_versions_and_placeholders_stay() {
        let text = "Created-By: 17\nBuild-Jdk: 17.0.15\nBuild-Number: 2024\nBuilt-On: Linux 6.1.0-18\nBuild-Time: ${now}\n\
                    Implementation-Version: 2021-06-01\nA: b\n Built-By: anna\n";
        assert_eq!(evened(text), text);
    }
}
