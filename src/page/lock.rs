//! How the password that was given fits the encrypted files.

use super::options::Options;
use crate::ops::check::CheckReport;
use crate::plan::log::Cause;
use crate::read::directory::Directory;
use crate::rules::Rule;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lock {
    NotEncrypted,
    NoPassword,
    WrongPassword,
    /// It opens some of the files, but not this many.
    WrongFor(u64),
    Opened,
}

impl Lock {
    /// `check` is about the entries of `directory`, or about a copy of them.
    pub(super) fn of(directory: &Directory, check: &CheckReport, options: &Options) -> Self {
        let encrypted = directory.ids().filter(|&id| directory.raw(id).fields.is_encrypted()).count() as u64;
        match check.findings.log.count(|class| class.cause == Cause::Rule(Rule::DataPassword)) {
            _ if encrypted == 0 => Self::NotEncrypted,
            // Some archives are only marked as encrypted.
            _ if options.password.is_empty() && check.unverified_entries == 0 => Self::NotEncrypted,
            _ if options.password.is_empty() => Self::NoPassword,
            0 => Self::Opened,
            refused if refused >= encrypted => Self::WrongPassword,
            refused => Self::WrongFor(refused),
        }
    }
}
