//! The result of `diff`: each difference, and what it is a difference of.

use std::collections::BTreeMap;

use crate::plan::log::Keep;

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
    pub(crate) entry: Option<String>,
    /// Such as `local.timestamp.modified`.
    pub(crate) field: String,
    /// In each archive; `None` where it has no such thing.
    pub(crate) values: [Option<String>; 2],
}

#[derive(Debug, Default)]
pub(crate) struct Diff {
    pub(crate) counts: BTreeMap<Aspect, u64>,
    pub(crate) differences: Vec<Difference>,
    /// `--reproducible` has been tried on both archives, and gave the same bytes.
    pub(crate) is_cured_by_reproducible: bool,
    pub(super) keep: Keep,
}

impl Diff {
    pub(crate) fn is_identical(&self) -> bool {
        self.counts.is_empty()
    }

    pub(super) fn push(&mut self, aspect: Aspect, entry: Option<&str>, field: &str, values: [Option<String>; 2]) {
        let count = self.counts.entry(aspect).or_default();
        *count += 1;
        if *count <= self.keep.0 {
            self.differences.push(Difference {
                aspect,
                entry: entry.map(str::to_owned),
                field: field.to_owned(),
                values,
            });
        }
    }
}
