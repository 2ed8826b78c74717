//! A summary of the content of an archive's entries, by which the output is held to the plan without keeping a list of
//! them.

use std::hash::BuildHasher;

use crate::read::body::{Body, Verdict};

/// The same for two archives whose entries have the same content, in whatever order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint {
    sum: u64,
    faulty: u64,
}

impl Fingerprint {
    pub(crate) fn of(body: &Body) -> Self {
        let sum = foldhash::quality::FixedState::default().hash_one((
            body.sums.crc,
            body.sums.compressed,
            body.sums.uncompressed,
        ));
        Self { sum, faulty: matches!(body.verdict, Verdict::Faulty(_)).into() }
    }

    pub(crate) fn add(&mut self, other: Self) {
        *self = Self { sum: self.sum.wrapping_add(other.sum), faulty: self.faulty + other.faulty };
    }
}
