//! What the decoders are asked, and what they answer.

use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::Span;
use crate::format::vocabulary::{Flags, Method};

/// Data to decode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream {
    pub(crate) method: Method,
    pub(crate) flags: Flags,
    /// The bytes that it may take. Stored data takes them all.
    pub(crate) input: Span,
    /// Decoding stops past this size. `None` leaves it to the budget.
    pub(crate) size: Option<u64>,
    /// How much output the budget has been charged for already.
    pub(crate) prepaid: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Measured {
    /// Up to where decoding stopped.
    pub(crate) crc_and_sizes: CrcAndSizes,
    pub(crate) ending: Ending,
}

/// Why decoding stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Complete,
    /// There is more than the stated size.
    TooLong,
    /// The input ended first.
    Cut,
    /// The data breaks its method's rules. The text is for people alone.
    Corrupt(String),
}

impl Ending {
    pub(super) fn corrupt(reason: impl ToString) -> Self {
        Self::Corrupt(reason.to_string())
    }
}

/// Takes decoded bytes.
pub(crate) type Consumer<'s> = &'s mut dyn FnMut(&[u8]) -> Result;
