//! What a finding offers to do about itself, and how safe that is.

use crate::read::body::Proof;
use crate::rules::FixSafety;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub(crate) safety: FixSafety,
    /// What it does, as an imperative.
    pub(crate) action: &'static str,
}

pub(crate) const fn safe(action: &'static str) -> Option<Fix> {
    Some(Fix { safety: FixSafety::Safe, action })
}

/// A fix that waits for `--unsafe-fixes`.
pub(crate) const fn risky(action: &'static str) -> Option<Fix> {
    Some(Fix { safety: FixSafety::Unsafe, action })
}

pub(crate) const fn safe_if(condition: bool, action: &'static str) -> Option<Fix> {
    if condition { safe(action) } else { risky(action) }
}

/// A fix that writes the values of an entry's body, and is as safe as those are certain.
pub(crate) const fn by_proof(proof: Proof, action: &'static str) -> Option<Fix> {
    match proof {
        Proof::Shown => safe(action),
        Proof::Guessed => risky(action),
        Proof::None => None,
    }
}
