//! A chosen entry, with all that it takes to give it headers. There may be millions, so the witnesses and the proofs are
//! let go of before the new directory is built.

use super::candidate::{Candidate, Naming};
use super::proof::Check;
use super::prove::Proofs;
use super::witness::CentralId;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::{Offset, Span};
use crate::format::vocabulary::{Flags, Method};

#[derive(Clone, Copy, Debug)]
pub(super) struct Saved {
    /// Where its local header starts, or without one, its data.
    pub(super) at: Offset,
    /// 0 if the local header is gone.
    pub(super) header_len: u32,
    pub(super) central: Option<CentralId>,
    pub(super) crc_and_sizes: CrcAndSizes,
    pub(super) method: Method,
    pub(super) flags: Flags,
    /// That of a descriptor which follows the data and is right, else 0.
    pub(super) descriptor_len: u8,
    pub(super) check: Check,
    pub(super) naming: Naming,
}

impl Saved {
    #[inline]
    pub(super) fn of(candidate: &Candidate, header_len: u32, proofs: &Proofs) -> Self {
        let proof = &proofs[candidate.proof];
        let (method, flags) = proof.encoding();
        Self {
            at: proof.data().start.back(header_len.into()).unwrap_or_default(),
            header_len,
            central: candidate.central(),
            crc_and_sizes: proof.crc_and_sizes(),
            method,
            flags,
            descriptor_len: proof.data().end.to(proof.end()).len() as u8,
            check: proof.check(),
            naming: candidate.naming,
        }
    }

    #[inline]
    pub(super) fn header(&self) -> Span {
        self.at.span(self.header_len.into())
    }

    #[inline]
    pub(super) fn data(&self) -> Span {
        self.header().end.span(self.crc_and_sizes.compressed)
    }

    /// The bytes that it has in the file.
    #[inline]
    pub(super) fn span(&self) -> Span {
        self.at.to(self.data().end + self.descriptor_len.into())
    }

    /// Whether the data has its CRC without a password.
    #[inline]
    pub(super) fn is_plain_and_verified(&self) -> bool {
        matches!(self.check, Check::Decoded | Check::Corrected(_))
    }
}
