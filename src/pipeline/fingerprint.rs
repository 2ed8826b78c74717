//! A summary of the content of an archive's entries, by which the output is held to the plan without keeping a list of
//! them.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::io::view::View;
use crate::read::body::{Body, Verdict};

/// The same for two archives whose entries have the same content, in whatever order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint {
    sum: u64,
    faulty: u64,
}

impl Fingerprint {
    pub(crate) fn of(body: &Body) -> Self {
        Self { faulty: matches!(body.verdict, Verdict::Faulty(_)).into(), ..Self::of_crc_and_sizes(body.crc_and_sizes) }
    }

    pub(crate) fn of_empty_entry() -> Self {
        Self::of_crc_and_sizes(CrcAndSizes::default())
    }

    #[inline]
    pub(crate) fn of_crc_and_sizes(CrcAndSizes { crc, compressed, uncompressed }: CrcAndSizes) -> Self {
        Self { sum: FixedState::default().hash_one((crc, compressed, uncompressed)), faulty: 0 }
    }

    /// Takes back a sound entry that was added.
    pub(crate) fn remove(&mut self, entry: Self) {
        self.sum = self.sum.wrapping_sub(entry.sum);
    }

    pub(crate) fn add(&mut self, other: Self) {
        *self = Self { sum: self.sum.wrapping_add(other.sum), faulty: self.faulty + other.faulty };
    }
}

/// The same for two archives whose entries have the same bytes, as they lie compressed. That costs far less than
/// decoding them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RawFingerprint(u64);

impl RawFingerprint {
    /// `crc` is the one that the entry states, so that data under another entry's header shows too.
    #[inline]
    pub(crate) fn of(view: View, data: Span, crc: u32) -> Result<Self> {
        let mut raw = crc32fast::Hasher::new();
        view.for_each_chunk(data, |chunk| {
            raw.update(chunk);
            Ok(())
        })?;
        Ok(Self(FixedState::default().hash_one((crc, raw.finalize()))))
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }
}
