//! Build stamps: the values in members that record when, where and by whom a file was built.
//!
//! Each format finds its stamps and gives them values that do not depend on the build. No other byte changes, so what a
//! person wrote stays, and so do identifiers and the names and versions of tools.

pub(crate) mod bytecode;
mod date;
mod documents;
mod javadoc;
mod manifest;
mod properties;

use jiff::Timestamp;

use self::date::WrittenDate;
use super::member::MemberFormat;
use crate::format::time::DosTime;

/// What takes the place of a user's or a machine's name.
const NO_NAME: &str = "unknown";

/// A format of members that may have stamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StampFormat {
    Bytecode,
    EpubPackage,
    JarManifest,
    Javadoc,
    OdfMetadata,
    OfficeProperties,
    Properties,
}

impl StampFormat {
    /// The format that a member of this name would have. `is_described_by` tells what kind of package it lies in, since
    /// a `meta.xml` or an `.opf` file in any other archive is somebody's data.
    #[inline]
    pub(crate) fn of(name: &[u8], is_described_by: impl Fn(MemberFormat) -> bool) -> Option<Self> {
        let is = |text: &[u8], wanted: &str| text.eq_ignore_ascii_case(wanted.as_bytes());
        let extension = &name[memchr::memrchr(b'.', name)? + 1..];
        let is_file = |wanted| name.rsplit(|&byte| byte == b'/').next().is_some_and(|file| is(file, wanted));
        match extension {
            b"pyc" | b"pyo" => Some(Self::Bytecode),
            b"html" => Some(Self::Javadoc),
            b"properties" => Some(Self::Properties),
            b"xml" if is(name, "docProps/core.xml") || is(name, "docProps/app.xml") => Some(Self::OfficeProperties),
            b"psmdcp" => Some(Self::OfficeProperties),
            b"xml" if is_file("meta.xml") || is_file("settings.xml") => {
                is_described_by(MemberFormat::OdfManifest).then_some(Self::OdfMetadata)
            }
            _ if is(extension, "opf") => is_described_by(MemberFormat::EpubPackage).then_some(Self::EpubPackage),
            _ => is(name, "META-INF/MANIFEST.MF").then_some(Self::JarManifest),
        }
    }

    /// Stamps are looked for in so many bytes at the start of a member. Only those are held in memory.
    pub(crate) fn head_len(self) -> usize {
        match self {
            Self::Bytecode | Self::Javadoc | Self::Properties => 256 << 10,
            Self::EpubPackage | Self::JarManifest | Self::OdfMetadata | Self::OfficeProperties => 16 << 20,
        }
    }

    /// Evens out the `head` of the member `name`. `None` if it has no stamp, and for bytecode, which takes
    /// [a look at its source](bytecode::Header::evened).
    pub(crate) fn evened(self, name: &[u8], head: &[u8], time: Timestamp) -> Option<Evened> {
        let evened = match self {
            Self::Bytecode => None,
            Self::EpubPackage | Self::OdfMetadata | Self::OfficeProperties => documents::evened(self, head, time),
            Self::JarManifest => manifest::evened(head, time),
            Self::Javadoc => javadoc::evened(head, time),
            Self::Properties => properties::evened(name, head, time),
        };
        evened.filter(|evened| !evened.stamps.is_empty())
    }
}

/// The stamps that some bytes had, and those bytes without them.
#[derive(Debug)]
pub(crate) struct Evened {
    pub(crate) stamps: Vec<Stamp>,
    pub(crate) bytes: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct Stamp {
    /// What its format calls it, such as `Built-By`.
    pub(crate) label: String,
    pub(crate) value: String,
    meaning: Meaning,
}

#[derive(Debug)]
enum Meaning {
    Time(WrittenDate),
    /// A name or a number, with the value that takes its place.
    Other(&'static str),
}

impl Stamp {
    /// `None` if the value cannot be a time, as a placeholder that the build has not filled in.
    fn of_time(label: &str, value: &str) -> Option<Self> {
        let date = WrittenDate::parse(value).or_else(|| WrittenDate::in_unknown_form(value))?;
        Some(Self::of_date(label, value, date))
    }

    fn of_date(label: &str, value: &str, date: WrittenDate) -> Self {
        Self { label: label.to_owned(), value: value.to_owned(), meaning: Meaning::Time(date) }
    }

    fn of_other(label: &str, value: &str, neutral: &'static str) -> Self {
        Self { label: label.to_owned(), value: value.to_owned(), meaning: Meaning::Other(neutral) }
    }

    fn new_value(&self, time: Timestamp) -> String {
        match &self.meaning {
            Meaning::Time(date) => date.written_for(time),
            Meaning::Other(neutral) => (*neutral).to_owned(),
        }
    }

    /// Whether another build would have another value. A date that is the entries' one time was fixed along with that.
    pub(crate) fn varies(&self, entries_time: Option<DosTime>) -> bool {
        match &self.meaning {
            Meaning::Time(date) => entries_time.is_none_or(|time| !date.agrees_with(time)),
            Meaning::Other(neutral) => {
                // A duration of zero has many spellings, such as `P0D` and `PT00H00M00S`.
                let is_zero = |text: &str| text.contains('0') && text.chars().all(|c| "0.PYMDTHS".contains(c));
                !self.value.is_empty() && self.value != *neutral && !(is_zero(neutral) && is_zero(&self.value))
            }
        }
    }
}

/// `text` at the time that the tests give, once it is shown that a second run would change nothing more.
#[cfg(test)]
fn evened_text(format: StampFormat, name: &str, text: &str) -> String {
    let time = Timestamp::constant(1_700_000_001, 0);
    let Some(first) = format.evened(name.as_bytes(), text.as_bytes(), time) else { return text.to_owned() };
    let second = format.evened(name.as_bytes(), &first.bytes, time).unwrap();
    assert_eq!(first.bytes, second.bytes);
    assert!(!second.stamps.iter().any(|stamp| stamp.varies(DosTime::from_instant(time))), "{:?}", second.stamps);
    String::from_utf8(first.bytes).unwrap()
}
