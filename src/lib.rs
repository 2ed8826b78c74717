//! Checks, repairs and normalizes ZIP archives and the formats built on them.
//!
//! [`check`] reads an archive and reports findings, [`normalize`] writes a copy with their fixes applied, and
//! [`repair`] saves what is left of a damaged one. [`fix`] chooses between the two. They do what the commands of the
//! same names do, but read no settings file and no environment.
//!
//! Work is spread over the current [rayon] thread pool.
//!
//! [`check_bytes`], [`normalize_bytes`], [`repair_bytes`] and [`fix_bytes`] do the same from memory to memory, with no
//! file system and no threads.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let fixed = folder.path().join("fixed.zip");
//! let archive = "corpus/faulty/asi-tsize.zip";
//! let report = zipfix::check(archive, &zipfix::CheckOptions::default())?;
//! assert!(!report.passes());
//! assert!(report.findings().any(|finding| finding.rule == "asi/tsize"));
//!
//! let mut options = zipfix::NormalizeOptions::default();
//! options.strip = vec!["owner".to_owned()];
//! let report = zipfix::normalize(archive, &fixed, &options)?;
//! assert!(report.changed() && report.remaining.passes());
//! # Ok(())
//! # }
//! ```
//!
//! [rayon]: https://docs.rs/rayon

// Much of what only the command uses, such as `diff` and the report formats, stands beside code that the library needs.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

// In the order that data flows. A module imports only from those above it, and a test holds it to that.
mod error;

mod parallel;

mod format;

mod io;

mod codec;

mod read;

mod recover;

mod package;

mod rules;

#[macro_use]
mod plan;

mod lint;

mod transform;

mod write;

mod pipeline;

mod ops;

mod report;

#[cfg(feature = "unstable-page")]
#[doc(hidden)]
pub mod page;

#[cfg(feature = "cli")]
mod cli;

#[cfg(fuzzing)]
pub mod fuzzing;

pub use crate::codec::cipher::Password;
pub use crate::error::{Error, ErrorKind};
pub use crate::io::limits::Limits;
pub use crate::ops::check::{CheckOptions, CheckReport, check, check_bytes};
pub use crate::ops::fix::{FixOptions, fix, fix_bytes};
pub use crate::ops::normalize::{NormalizeOptions, NormalizeReport, normalize, normalize_bytes};
pub use crate::ops::repair::{RepairOptions, RepairReport, repair, repair_bytes};
pub use crate::plan::findings::Finding;
pub use crate::recover::salvage::report::{Caveat, LostEntry};
pub use crate::rules::{FixSafety, Severity};

/// The command line, for the binary. Not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use crate::cli::main as __main;
