//! The result of `diff`: each difference, and what it is a difference of.

use std::collections::BTreeMap;

use crate::rules::Flag;

/// What a difference is one of, the weightiest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aspect {
    Removed,
    Added,
    Content,
    /// Data that differs or is not found, and cannot be decoded. Its content may or may not be the same.
    Unread,
    Compression,
    Encryption,
    Comment,
    Layout,
    /// A file's type, or whether it is executable.
    Executable,
    Order,
    Time,
    Owner,
    Mode,
    Header,
    Block,
}

impl Aspect {
    /// Its id in JSON, and its name in a sentence.
    pub(crate) fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Removed => ("removed", "removed entries"),
            Self::Added => ("added", "added entries"),
            Self::Content => ("content", "content"),
            Self::Unread => ("unread", "data that cannot be read"),
            Self::Compression => ("compression", "compression"),
            Self::Encryption => ("encryption", "encrypted data"),
            Self::Comment => ("comment", "comments"),
            Self::Layout => ("layout", "bytes outside the entries"),
            Self::Executable => ("executable", "file types or execute bits"),
            Self::Order => ("order", "order"),
            Self::Time => ("time", "times"),
            Self::Owner => ("owner", "owners"),
            Self::Mode => ("mode", "modes"),
            Self::Header => ("header", "header values"),
            Self::Block => ("block", "extra blocks"),
        }
    }

    /// Whether it tells how the archive was made, and not what it holds.
    pub(crate) fn is_incidental(self) -> bool {
        self >= Self::Order
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    pub(crate) aspect: Aspect,
    /// In an inner archive, with the entries that lead to it: `lib/core.jar!/build.txt`.
    pub(crate) entry: Option<String>,
    /// Such as `local.timestamp.modified`.
    pub(crate) field: String,
    /// In each archive; `None` where it has no such thing.
    pub(crate) values: [Option<String>; 2],
    /// Where the content is text in both archives.
    pub(crate) lines: Lines,
}

/// The first lines in which two texts differ.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lines {
    pub(crate) shown: Vec<Line>,
    pub(crate) has_more: bool,
}

/// A line that only one of the texts has. Of a long one, it is the part around one place that differs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    pub(crate) side: Side,
    /// From 1.
    pub(crate) number: u64,
    /// The character of the line that `text` starts with, from 1.
    pub(crate) column: u64,
    /// As the member has it, so it must be escaped before it is printed.
    pub(crate) text: String,
    /// The line goes on after `text`.
    pub(crate) is_cut_short: bool,
    /// Only where the line in its place has another.
    pub(crate) end: Option<LineEnd>,
}

/// The first archive or the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    A,
    B,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineEnd {
    Lf,
    CrLf,
    /// The text ends first.
    Missing,
}

impl LineEnd {
    pub(super) fn split_off(line: &str) -> (&str, Self) {
        let ends = [("\r\n", Self::CrLf), ("\n", Self::Lf)];
        ends.into_iter().find_map(|(text, end)| Some((line.strip_suffix(text)?, end))).unwrap_or((line, Self::Missing))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lf => "LF",
            Self::CrLf => "CRLF",
            Self::Missing => "none",
        }
    }
}

/// `normalize --reproducible`, with the further flags that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Remedy {
    pub(crate) members: bool,
    pub(crate) nested: bool,
}

impl Remedy {
    pub(crate) fn flags(self) -> impl Iterator<Item = Flag> {
        let flags = [(Flag::Reproducible, true), (Flag::Members, self.members), (Flag::Nested, self.nested)];
        flags.into_iter().filter_map(|(flag, is_needed)| is_needed.then_some(flag))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Diff {
    /// Of all differences, also those that are not kept.
    pub(crate) counts: BTreeMap<Aspect, u64>,
    /// Sorted by aspect.
    pub(crate) differences: Vec<Difference>,
    /// It has been tried on both archives, and gave the same bytes.
    pub(crate) remedy: Option<Remedy>,
}

impl Diff {
    pub(crate) fn is_identical(&self) -> bool {
        self.counts.is_empty()
    }
}
