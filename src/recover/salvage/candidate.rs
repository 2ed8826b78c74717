//! What the proposers yield: a name, a proven byte range, and the headers that speak for putting the two together.

use super::prove::ProofId;
use super::witness::{CentralId, HeaderId, LocalId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Candidate {
    pub(super) proof: ProofId,
    pub(super) headers: Headers,
    pub(super) naming: Naming,
}

/// The headers of a candidate. They are listed by rank, from the weakest evidence to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Headers {
    LocalAlone(LocalId),
    /// The central header is that of the same entry, but the data disproves its values.
    SpoiltCentral(LocalId, CentralId),
    CentralAlone(CentralId),
    /// The data has the central header's CRC, and lies behind the local one.
    Both(LocalId, CentralId),
}

/// Which name a candidate goes by. No CRC covers a name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Naming {
    /// That of the central header, or without one, of the local header.
    #[default]
    Usual,
    /// The two differ, and the local one is plainly right.
    Local,
    /// The two differ, and nothing shows which is right. The central one is taken.
    Disputed,
    /// Its only header breaks off, so the end of the name may be overwritten with other text.
    BrokenOff,
    /// It may be damaged, and is still of use.
    Odd,
    /// It is of no use.
    Garbled,
}

impl Candidate {
    pub(super) fn new(proof: ProofId, headers: Headers) -> Self {
        Self { proof, headers, naming: Naming::Usual }
    }

    #[inline]
    pub(super) fn local(&self) -> Option<LocalId> {
        match self.headers {
            Headers::LocalAlone(local) | Headers::SpoiltCentral(local, _) | Headers::Both(local, _) => Some(local),
            Headers::CentralAlone(_) => None,
        }
    }

    #[inline]
    pub(super) fn central(&self) -> Option<CentralId> {
        match self.headers {
            Headers::SpoiltCentral(_, central) | Headers::CentralAlone(central) | Headers::Both(_, central) => {
                Some(central)
            }
            Headers::LocalAlone(_) => None,
        }
    }

    /// The header that gives it its name.
    #[inline]
    pub(super) fn named_by(&self) -> HeaderId {
        match self.headers {
            Headers::LocalAlone(local) => HeaderId::Local(local),
            Headers::SpoiltCentral(local, _) | Headers::Both(local, _) if self.naming == Naming::Local => {
                HeaderId::Local(local)
            }
            Headers::SpoiltCentral(_, central) | Headers::CentralAlone(central) | Headers::Both(_, central) => {
                HeaderId::Central(central)
            }
        }
    }

    pub(super) fn header_ids(&self) -> impl Iterator<Item = HeaderId> + use<> {
        self.local().map(HeaderId::Local).into_iter().chain(self.central().map(HeaderId::Central))
    }
}
