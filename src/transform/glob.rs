//! A glob that a flag picks entries with.

use std::sync::atomic::{AtomicBool, Ordering};

use globset::GlobMatcher;

use crate::error::{Error, Result};
use crate::read::paths;
use crate::rules::{Flag, policy};

#[derive(Debug)]
pub(crate) struct EntryGlob {
    glob: GlobMatcher,
    /// What lies in a folder that the glob matches, whether or not the folder has an entry.
    inside: GlobMatcher,
    /// For telling the user of a glob that was mistyped.
    has_matched: AtomicBool,
}

impl EntryGlob {
    pub(crate) fn parse(pattern: &str, flag: Flag) -> Result<Self> {
        let folder = pattern.trim_end_matches('/');
        if pattern.is_empty() {
            return Err(Error::option(format_args!(
                "invalid {} ``; expected a glob, such as `docs/*.pdf`",
                flag.name()
            )));
        }
        // The entry for the root has nothing in it but itself.
        let inside = if folder.is_empty() { pattern.to_owned() } else { format!("{folder}/*") };
        Ok(Self { glob: policy::glob(pattern)?, inside: policy::glob(&inside)?, has_matched: false.into() })
    }

    /// The first of the globs that matches the entry or a folder above it. All are tried, so that each knows whether
    /// it has ever matched.
    pub(crate) fn first_match<'a>(globs: &'a [Self], name: &str) -> Option<&'a Self> {
        // A glob also finds the entry by the name that the fixes would give it.
        let segments: Vec<_> = paths::segments(name).filter(|segment| !matches!(*segment, "" | ".")).collect();
        let tidy = segments.join("/") + if paths::is_directory(name) { "/" } else { "" };
        globs.iter().fold(None, |first, glob| first.or(glob.matches([name, &tidy]).then_some(glob)))
    }

    pub(crate) fn pattern(&self) -> &str {
        self.glob.glob().glob()
    }

    pub(crate) fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }

    fn matches(&self, spellings: [&str; 2]) -> bool {
        let matches = spellings.into_iter().any(|name| self.glob.is_match(name) || self.inside.is_match(name));
        if matches && !self.has_matched() {
            self.has_matched.store(true, Ordering::Relaxed);
        }
        matches
    }
}
