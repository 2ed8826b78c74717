//! Counts in messages.

use std::fmt;

/// `1 entry`, `2 entries`.
pub(crate) fn counted(count: u64, noun: &'static str) -> impl fmt::Display {
    fmt::from_fn(move |f| match (count, noun.strip_suffix('y'), noun.ends_with('x')) {
        (1, ..) => write!(f, "1 {noun}"),
        (_, Some(stem), _) => write!(f, "{count} {stem}ies"),
        (_, None, sibilant) => write!(f, "{count} {noun}{}", if sibilant { "es" } else { "s" }),
    })
}

/// `1 byte`, `2 bytes`, from a length of any width.
pub(crate) fn byte_count(len: impl TryInto<u64>) -> impl fmt::Display {
    counted(len.try_into().unwrap_or(u64::MAX), "byte")
}
