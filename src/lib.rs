//! Checks, repairs and normalizes ZIP archives and the formats built on them.
//!
//! [`check`] reads an archive and reports findings, [`normalize`] writes a copy with their fixes applied, and
//! [`repair`] saves what is left of a damaged one. They do what the commands of the same names do, but read
//! no settings file and no environment. Work is spread over the current [rayon] thread pool.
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

// In the order that data flows. A module imports only from those above it.
mod error;
mod parallel;

mod format;

mod read;

mod rules;

mod passes;

mod write;

mod ops;

mod report;

mod cli;

#[cfg(fuzzing)]
pub mod fuzzing;

pub use crate::error::{Error, ErrorKind};
pub use crate::ops::check::{CheckOptions, CheckReport, check};
pub use crate::ops::findings::Finding;
pub use crate::ops::normalize::{NormalizeOptions, NormalizeReport, normalize};
pub use crate::ops::repair::{LostEntry, RepairOptions, RepairReport, repair};
pub use crate::read::limits::Limits;
pub use crate::rules::{FixSafety, Severity};

/// The command line, for the binary. Not part of the library's interface.
#[doc(hidden)]
pub use crate::cli::main as __main;
