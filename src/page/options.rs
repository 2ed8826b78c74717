//! What a visitor can choose, and the limits that a browser's memory sets.

use serde::{Deserialize, Serialize};

use crate::codec::cipher::Password;
use crate::error::Result;
use crate::io::limits::Limits;
use crate::io::scratch::Storage;
use crate::ops::check::{CheckOptions, Checker};
use crate::plan::log::Keep;
use crate::rules::PROFILES;

/// WebAssembly has 4 GiB in all, for the input, an unwrapped copy, and the outputs of two rounds as they grow.
pub(super) const MAX_SIZE: u64 = 500_000_000;
const MAX_ENTRIES: u64 = 500_000;
const MAX_DECODED: u64 = 20_000_000_000;

/// The page's form. An empty text is no choice.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Options {
    profile: String,
    pub(super) password: String,
    /// The code page of names, in place of the one that the advice gives.
    pub(super) encoding: String,
    /// Follow no advice that needs consent, as a plain `zipfix fix` does.
    pub(super) safe_only: bool,
    /// Also follow the tips, which cure notes.
    pub(super) tips: bool,
    pub(super) partial: bool,
}

impl Options {
    /// `None` for the one that the kind of file chooses.
    pub(super) fn profile(&self) -> Option<&str> {
        Some(self.profile.as_str()).filter(|&name| name != "auto")
    }

    /// Whether even an archive that passes may be changed.
    pub(super) fn asks_for_change(&self) -> bool {
        self.tips || !self.encoding.is_empty()
    }

    pub(super) fn check_options(&self) -> CheckOptions {
        CheckOptions {
            profiles: vec![self.profile.clone()],
            password: (!self.password.is_empty()).then(|| Password::new(self.password.as_str())),
            limits: Limits { max_entries: MAX_ENTRIES, max_decoded: MAX_DECODED, ..Limits::default() },
            ..CheckOptions::default()
        }
    }
}

/// One that needs no disk.
pub(super) fn checker(options: &CheckOptions, keep: Keep) -> Result<Checker> {
    Ok(Checker { storage: Storage::Memory, keep, ..Checker::new(options)? })
}

/// The limits, as a sentence.
pub(super) fn limits() -> String {
    let (megabytes, thousands, gigabytes) = (MAX_SIZE / 1_000_000, MAX_ENTRIES / 1000, MAX_DECODED / 1_000_000_000);
    format!(
        "The page takes up to {megabytes} MB, with up to {thousands},000 files inside that unpack to {gigabytes} GB."
    )
}

/// The profiles and the limits.
pub fn catalogue() -> impl Serialize {
    let profiles = PROFILES.iter().map(|profile| serde_json::json!({"name": profile.name, "summary": profile.summary}));
    serde_json::json!({"profiles": Vec::from_iter(profiles), "limits": limits()})
}
