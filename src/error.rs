//! Why a command could not do its work. Faults in an archive are findings, not errors.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why an archive could not be checked or written. After an error, no file has changed.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: String,
}

/// The cause of an [`Error`], for programs to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written, or changed while it was read.
    Io,
    /// An option has a value that means nothing, such as an unknown rule id.
    InvalidOption,
    /// The archive is past one of the [`Limits`](crate::Limits).
    Limit,
    /// The output exists, and replacing it was not allowed.
    OutputExists,
    /// A change would break the archive's signature.
    Signed,
    /// The archive is too damaged for this command.
    Damaged,
    /// A change that was asked for cannot be made without harm.
    Refused,
}

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Details { kind, path: None, message: message.to_string() }))
    }

    pub(crate) fn option(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::InvalidOption, message)
    }

    pub(crate) fn refused(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Refused, message)
    }

    /// For `map_err`: `action` completes "cannot ...".
    pub(crate) fn io(action: &str) -> impl Fn(io::Error) -> Self {
        move |cause| Self::new(ErrorKind::Io, format_args!("cannot {action}: {cause}"))
    }

    /// Names the file that the error is about, unless it names one already.
    pub(crate) fn about(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that the error is about, if it is about one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            write!(f, "{}: ", path.display())?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// The error for a `word` that is none of `known`, with the closest of them if one is close.
pub(crate) fn unknown<'a>(what: &str, word: &str, known: impl IntoIterator<Item = &'a str>, otherwise: &str) -> Error {
    let similarity = |candidate: &str| {
        let last_part = candidate.rsplit('/').next().unwrap_or(candidate);
        strsim::normalized_damerau_levenshtein(word, candidate).max(if last_part == word { 0.9 } else { 0.0 })
    };
    let scored = known.into_iter().map(|candidate| (similarity(candidate), candidate));
    match scored.filter(|(score, _)| *score >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, closest)) => Error::option(format_args!("unknown {what} `{word}`; did you mean `{closest}`?")),
        None => Error::option(format_args!("unknown {what} `{word}`; {otherwise}")),
    }
}
