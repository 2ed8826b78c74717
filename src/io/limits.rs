//! Bounds on what one archive may cost, and the count of what it has cost so far. An archive's own numbers are never
//! trusted with memory or time: whatever they ask for is first admitted here.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::scratch::Storage;
use crate::error::{Error, ErrorKind, Result};

/// Bounds on what one archive may cost. Past one, the work stops with [`ErrorKind::Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Entries in one archive. The default is 20 million.
    pub max_entries: u64,
    /// Bytes of central directory, which is held in memory. The default is 2 GiB.
    pub max_directory_size: u64,
    /// Bytes that one LZMA, XZ, Zstandard or PPMd decoder may take for its window or model. The default is 512 MiB.
    pub max_window: u64,
    /// Bytes decoded from one archive and those nested in it. The default is 256 GiB.
    pub max_decoded: u64,
    /// Levels of archives inside archives. The default is 8, and no more than 128 are ever followed.
    pub max_depth: u64,
    /// Bytes of one nested archive, which is unpacked to a temporary file. The default is 4 GiB.
    pub max_nested_size: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_entries: 20_000_000,
            max_directory_size: 2 << 30,
            max_window: 512 << 20,
            max_decoded: 256 << 30,
            max_depth: 8,
            max_nested_size: 4 << 30,
        }
    }
}

pub(crate) fn exceeded(what: impl fmt::Display, limit: u64, flag: &str) -> Error {
    Error::new(ErrorKind::Limit, format_args!("{what}, over the limit of {limit}; raise it with {flag}"))
}

/// The limits, and how much of them one archive has used.
#[derive(Debug)]
pub(crate) struct Budget {
    pub(crate) limits: Limits,
    pub(crate) storage: Storage,
    decoded: AtomicU64,
}

impl Budget {
    pub(crate) fn new(limits: Limits, storage: Storage) -> Self {
        Self { limits, storage, decoded: AtomicU64::new(0) }
    }

    pub(crate) fn admit_entries(&self, count: usize) -> Result {
        let limit = self.limits.max_entries.min(u64::from(u32::MAX) - 1);
        if count as u64 > limit {
            return Err(exceeded(format_args!("the archive has {count} entries or more"), limit, "--max-entries"));
        }
        Ok(())
    }

    pub(crate) fn admit_directory(&self, size: u64) -> Result {
        let limit = self.limits.max_directory_size;
        if size > limit {
            return Err(exceeded(
                format_args!("the central directory has {size} bytes"),
                limit,
                "--max-directory-size",
            ));
        }
        Ok(())
    }

    pub(crate) fn admit_window(&self, size: u64) -> Result {
        if size > self.limits.max_window { Err(self.window_exceeded()) } else { Ok(()) }
    }

    pub(crate) fn window_exceeded(&self) -> Error {
        exceeded("an entry's decoder asks for too many bytes of memory", self.limits.max_window, "--max-window")
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.decoded.load(Ordering::Relaxed) > self.limits.max_decoded
    }

    /// How many more bytes may be decoded.
    pub(crate) fn left(&self) -> u64 {
        self.limits.max_decoded.saturating_sub(self.decoded.load(Ordering::Relaxed))
    }

    /// Counts bytes that are about to be decoded.
    pub(crate) fn spend(&self, bytes: u64) -> Result {
        let add = |spent: u64| Some(spent.saturating_add(bytes));
        let before = self.decoded.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).unwrap_or(u64::MAX);
        if before.saturating_add(bytes) > self.limits.max_decoded {
            return Err(exceeded("the entries decode to too many bytes", self.limits.max_decoded, "--max-decoded"));
        }
        Ok(())
    }
}
