//! Character sets: those that layouts fix, and the legacy code pages that names come in.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::Encoding;
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, DECODING_TABLE_CP437};

/// The character set of a text member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    /// UTF-8 if the bytes are valid as such, else code page 437, which loses none of them.
    Unstated,
    Utf8,
    Utf16,
    MacRoman,
    Ebcdic,
    Page(CodePage),
}

impl Charset {
    pub(crate) fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Unstated => unstated(bytes).into_owned(),
            Self::Utf8 => String::from_utf8_lossy(bytes).into_owned(),
            Self::Utf16 => encoding_rs::UTF_16LE.decode_without_bom_handling(bytes).0.into_owned(),
            Self::MacRoman => encoding_rs::MACINTOSH.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Ebcdic => bytes.iter().map(|&byte| ebcdic(byte)).collect(),
            Self::Page(page) => page.decode(bytes).unwrap_or_else(|| unstated(bytes).into_owned()),
        }
    }
}

/// Text of no stated encoding. See [`Charset::Unstated`].
pub(crate) fn unstated(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => oem_cp::decode_string_complete_table(bytes, &DECODING_TABLE_CP437).into(),
    }
}

/// A value from a member as a message quotes it: cut short if it is longer than any real one.
pub(crate) fn excerpt(text: &str) -> Cow<'_, str> {
    const MOST_CHARACTERS: usize = 300;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}

/// The letters, digits and space that all EBCDIC code pages share; tags use no others.
fn ebcdic(byte: u8) -> char {
    let (first, letter) = match byte {
        0x40 => (0x40, b' '),
        0x81..=0x89 => (0x81, b'a'),
        0x91..=0x99 => (0x91, b'j'),
        0xa2..=0xa9 => (0xa2, b's'),
        0xc1..=0xc9 => (0xc1, b'A'),
        0xd1..=0xd9 => (0xd1, b'J'),
        0xe2..=0xe9 => (0xe2, b'S'),
        0xf0..=0xf9 => (0xf0, b'0'),
        _ => return char::REPLACEMENT_CHARACTER,
    };
    char::from(letter + (byte - first))
}

/// An encoding that agrees with ASCII and that names were written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CodePage {
    Dos(u16),
    Web(&'static Encoding),
}

impl CodePage {
    pub(crate) const CP437: Self = Self::Dos(437);

    /// The code pages that Windows and DOS use for file names.
    pub(crate) fn common() -> impl Iterator<Item = Self> {
        let dos = [437, 850, 852, 866, 737, 775, 855, 857, 858, 860, 861, 862, 863, 865, 869, 720, 874];
        dos.into_iter().chain([932, 936, 949, 950]).chain(1250..=1258).filter_map(Self::numbered)
    }

    /// By its Windows number.
    pub(crate) fn numbered(number: u32) -> Option<Self> {
        let web = |label: &str| Encoding::for_label(label.as_bytes()).map(Self::Web);
        match number {
            932 => web("shift_jis"),
            936 => web("gbk"),
            949 => web("euc-kr"),
            950 => web("big5"),
            1250..=1258 => web(&format!("windows-{number}")),
            65001 => web("utf-8"),
            _ => u16::try_from(number).ok().filter(|number| DECODING_TABLE_CP_MAP.contains_key(number)).map(Self::Dos),
        }
    }

    /// By a label such as `cp850`, `932` or `shift_jis`.
    pub(crate) fn labelled(label: &str) -> Option<Self> {
        let label = label.trim().to_ascii_lowercase();
        let digits = ["cp", "ibm", "oem", "ms", "windows", ""].iter().find_map(|prefix| label.strip_prefix(prefix));
        let by_number = digits.and_then(|digits| Self::numbered(digits.trim_start_matches(['-', '_']).parse().ok()?));
        by_number.or_else(|| {
            let web = |label: &str| Encoding::for_label(label.as_bytes());
            let encoding = web(&label).or_else(|| web(&label.replace('_', "-")))?;
            encoding.is_ascii_compatible().then_some(Self::Web(encoding))
        })
    }

    /// The first common code page in which `bytes` read as `text`.
    pub(crate) fn that_reads(bytes: &[u8], text: &str) -> Option<Self> {
        Self::common().find(|page| page.decode(bytes).is_some_and(|decoded| decoded == text))
    }

    /// `None` when the bytes are not text in this code page.
    pub(crate) fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Self::Dos(number) => DECODING_TABLE_CP_MAP.get(&number)?.decode_string_checked(bytes),
            Self::Web(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Cow::into_owned)
            }
        }
    }

    pub(crate) fn is_multi_byte(self) -> bool {
        matches!(self, Self::Web(encoding) if !encoding.is_single_byte())
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Dos(number) => write!(f, "cp{number}"),
            Self::Web(encoding) => f.write_str(&encoding.name().to_ascii_lowercase()),
        }
    }
}
