//! What every command shares in telling its outcome: the exit code, and failures on stderr.

use std::io::{self, Write};

use crate::report::escape::printable;

/// How many findings of one kind are shown before the rest are only counted.
pub(super) const EXAMPLES: u64 = 3;

/// How a run ends. With several archives, the highest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Success = 0,
    /// There are findings, losses or differences.
    Findings = 1,
    Failure = 2,
}

impl Exit {
    pub(super) fn unless(has_findings: bool) -> Self {
        if has_findings { Self::Findings } else { Self::Success }
    }
}

/// Tells of a failure on stderr, which may itself be closed.
pub(super) fn complain(message: &dyn std::fmt::Display) {
    let _ = writeln!(io::stderr(), "zipfix: {}", printable(&message.to_string()));
}
