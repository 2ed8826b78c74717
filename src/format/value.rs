//! What a decoder saw, member by member, for `inspect` and `diff`.

use std::fmt;
use std::ops::Range;

use super::time::Clock;
use super::vocabulary::{Mode, Names, bits_set, name_of};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Member {
    pub(crate) name: &'static str,
    /// Its bytes within the record or block. `None` for what was derived or inflated.
    pub(crate) bytes: Option<Range<usize>>,
    pub(crate) value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(i128),
    /// A number that reads best in hex, and its width in bytes.
    Hex(u64, usize),
    Named(u64, Names),
    Bits(u64, Names),
    Mode(Mode),
    Time(i128, Clock),
    Text(String),
    Bytes(Vec<u8>),
    Group(Vec<Member>),
    List(Vec<Member>),
}

impl Value {
    /// The members of a group or the items of a list.
    pub(crate) fn members(&self) -> &[Member] {
        match self {
            Self::Group(members) | Self::List(members) => members,
            _ => &[],
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const BYTES_SHOWN: usize = 32;
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Hex(number, width) => write!(f, "0x{number:0digits$x}", digits = 2 * width),
            Self::Named(number, names) => write!(f, "{number} ({})", name_of(*number, names).unwrap_or("unknown")),
            Self::Bits(bits, names) => match bits_set(*bits, names).collect::<Vec<_>>().as_slice() {
                [] => write!(f, "{bits:#06x}"),
                set => write!(f, "{bits:#06x} ({})", set.join(", ")),
            },
            Self::Mode(mode) => mode.fmt(f),
            Self::Time(raw, clock) => match clock.text(*raw) {
                Some(text) => f.write_str(&text),
                None => write!(f, "{raw:#x} (no such time)"),
            },
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Bytes(bytes) if bytes.is_empty() => f.write_str("(none)"),
            Self::Bytes(bytes) => Hex::shortened(bytes, BYTES_SHOWN).fmt(f),
            Self::Group(_) => Ok(()),
            Self::List(items) => write!(f, "({})", items.len()),
        }
    }
}

/// Bytes as lower-case hex.
pub(crate) struct Hex<'a> {
    bytes: &'a [u8],
    most: usize,
}

impl<'a> Hex<'a> {
    pub(crate) fn all(bytes: &'a [u8]) -> Self {
        Self::shortened(bytes, usize::MAX)
    }

    pub(crate) fn shortened(bytes: &'a [u8], most: usize) -> Self {
        Self { bytes, most }
    }
}

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes.iter().take(self.most).try_for_each(|byte| write!(f, "{byte:02x}"))?;
        if self.bytes.len() > self.most {
            write!(f, "... ({} bytes)", self.bytes.len())?;
        }
        Ok(())
    }
}
