//! What a pass notes about a fault besides its rule, because a reader's words depend on it.

use super::Rule;

/// A condition in rules/readers names one of these, in lower case with hyphens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Circumstance {
    /// The fault is in the local header. A finding's location implies this.
    Local,
    /// The fault is in the central header. A finding's location implies this.
    Central,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Circumstances(u64);

impl Circumstances {
    #[inline]
    pub(crate) fn with(self, circumstance: Circumstance, holds: bool) -> Self {
        Self(self.0 | u64::from(holds) << circumstance as u32)
    }

    pub(crate) fn has(self, circumstance: Circumstance) -> bool {
        self.0 >> circumstance as u32 & 1 == 1
    }
}

/// A rule as one finding breaks it. A pass reports a bare [`Rule`] where the circumstances make no difference.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Breach {
    pub(crate) rule: Rule,
    pub(crate) circumstances: Circumstances,
}

impl Breach {
    #[inline]
    pub(crate) fn noting(self, circumstance: Circumstance, holds: bool) -> Self {
        Self { circumstances: self.circumstances.with(circumstance, holds), ..self }
    }
}

impl From<Rule> for Breach {
    #[inline]
    fn from(rule: Rule) -> Self {
        Self { rule, circumstances: Circumstances::default() }
    }
}
