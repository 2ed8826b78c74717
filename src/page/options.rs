//! What a visitor can choose, and the limits that a browser's memory sets.

use serde::{Deserialize, Serialize};

use crate::codec::cipher::Password;
use crate::error::Result;
use crate::io::limits::Limits;
use crate::io::scratch::Storage;
use crate::ops::advice::command::Invocation;
use crate::ops::check::{CheckOptions, Checker};
use crate::ops::fix::{FixOptions, Fixer};
use crate::ops::normalize::NormalizeOptions;
use crate::plan::log::Keep;
use crate::rules::PROFILES;

/// WebAssembly has 4 GiB in all, for the input, an unwrapped copy, and the outputs of two rounds as they grow.
pub(super) const MAX_SIZE: u64 = 500_000_000;
const MAX_ENTRIES: u64 = 500_000;
const MAX_DECODED: u64 = 20_000_000_000;

/// The page's form. Each member is the flag of the same name, and an empty text is no flag.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Options {
    profile: String,
    password: String,
    encoding: String,
    unsafe_fixes: bool,
    break_signature: bool,
    partial: bool,
}

impl Options {
    pub(super) fn has_password(&self) -> bool {
        !self.password.is_empty()
    }

    /// Whether even an archive that passes may be changed.
    pub(super) fn asks_for_change(&self) -> bool {
        !self.encoding.is_empty()
    }

    /// The command line that would judge the file as the page does.
    pub(super) fn invocation(&self) -> Invocation {
        let profile = (self.profile != "auto").then(|| ["--profile".into(), self.profile.as_str().into()]);
        Invocation { rule_flags: profile.into_iter().flatten().collect() }
    }

    /// Keeps every finding, since each has its place on the map.
    pub(super) fn checker(&self) -> Result<Checker> {
        let options = CheckOptions {
            profiles: vec![self.profile.clone()],
            password: self.has_password().then(|| Password::new(self.password.as_str())),
            limits: Limits { max_entries: MAX_ENTRIES, max_decoded: MAX_DECODED, ..Limits::default() },
            ..CheckOptions::default()
        };
        Ok(Checker { storage: Storage::Memory, keep: Keep::ALL, ..Checker::new(&options)? })
    }

    pub(super) fn fixer(&self) -> Result<Fixer> {
        const EXAMPLES: Keep = Keep(10);
        let normalize = NormalizeOptions {
            unsafe_fixes: self.unsafe_fixes,
            break_signature: self.break_signature,
            encoding: Some(self.encoding.clone()).filter(|name| !name.is_empty()),
            ..NormalizeOptions::default()
        };
        Fixer::new(&FixOptions { normalize, partial: self.partial }, Checker { keep: EXAMPLES, ..self.checker()? })
    }
}

/// The limits, as a sentence.
pub(super) fn limits() -> String {
    let (megabytes, thousands, gigabytes) = (MAX_SIZE / 1_000_000, MAX_ENTRIES / 1000, MAX_DECODED / 1_000_000_000);
    format!("The page takes up to {megabytes} MB and {thousands},000 entries, which may unpack to {gigabytes} GB.")
}

/// The profiles and the limits.
pub fn catalogue() -> impl Serialize {
    let profiles = PROFILES.iter().map(|profile| serde_json::json!({"name": profile.name, "summary": profile.summary}));
    serde_json::json!({"profiles": Vec::from_iter(profiles), "limits": limits()})
}
