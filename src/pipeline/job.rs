//! All that is settled about the work on one archive before it is opened.

use crate::codec::cipher::Password;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::package::document::LostParts;
use crate::plan::context::Request;
use crate::plan::log::Keep;
use crate::rules::kinds::Kind;
use crate::rules::policy::Choice;
use crate::transform::Transforms;
use crate::transform::break_signature::SignatureRemoval;
use crate::transform::nested::Nesting;

/// Told how many more of the archive's bytes are done.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) choice: &'a Choice,
    /// The archive's path as the globs of the settings see it.
    pub(crate) location: &'a str,
    /// The path that the output gets, or else the archive's own.
    pub(crate) name: &'a str,
    /// The kind that has the archive's extension.
    pub(crate) named: Option<&'static Kind>,
    pub(crate) transforms: &'a Transforms,
    pub(crate) password: Option<&'a Password>,
    pub(crate) limits: Limits,
    pub(crate) storage: Storage,
    pub(crate) progress: Progress<'a>,
    pub(crate) keep: Keep,
    /// Decode the entries' data.
    pub(crate) verify: bool,
    pub(crate) unsafe_fixes: bool,
    pub(crate) break_signature: bool,
    /// The rewrite may undo conversions and join a split set, as `repair` and `fix` do.
    pub(crate) repairs: bool,
    /// Salvage saves the start of an entry that is cut or holed.
    pub(crate) saves_partial: bool,
    /// What salvage could not save, if the archive is a document.
    pub(crate) lost_parts: &'a LostParts,
    /// Keep the bytes that a rewrite drops, for the report.
    pub(crate) records_dropped: bool,
    /// The archive is the output of an earlier round, so its names are no longer those that the flags speak of.
    pub(crate) is_later_round: bool,
    /// The archive's data was copied from entries that salvage has verified. It is compared with that, and not decoded.
    pub(crate) is_copy_of_verified: bool,
    /// The archive is an entry of another.
    pub(crate) is_inner: bool,
    /// For `--nested`.
    pub(crate) nesting: Option<Nesting<'a>>,
}

/// What an analysis is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Check,
    /// Also lists the entries that are archives.
    CheckNested,
    /// Keeps the edits, for the writer.
    Rewrite(SignatureRemoval),
}

impl Job<'_> {
    /// Whether the archive comes from standard input, and so has no name.
    pub(crate) fn is_piped(&self) -> bool {
        self.location == "-"
    }

    /// A signed archive inside another is somebody else's work, and so the same in every build of the outer one.
    pub(super) fn minds_stamps(&self, request: &Request) -> bool {
        !(self.is_inner && request.has_signed_members)
    }

    /// Each reading of the archive is held to the limits by itself.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.limits, self.storage)
    }
}

impl Purpose {
    pub(crate) fn signature_removal(self) -> SignatureRemoval {
        match self {
            Self::Rewrite(removal) => removal,
            Self::Check | Self::CheckNested => SignatureRemoval::default(),
        }
    }
}
