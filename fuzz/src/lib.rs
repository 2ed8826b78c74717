//! What the fuzz targets share.

use std::fs;
use std::path::PathBuf;

use zipfix::{CheckOptions, Error, ErrorKind, Limits};

/// A folder that holds the input as `in`.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(input: &[u8]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.path("in"), input).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }
}

/// Low, so that a run stays quick.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.max_decoded, limits.max_window) = (4 << 20, 16 << 20);
    limits
}

/// The options come from the input's length, so that every archive is a seed as it is.
pub fn check_options(input: &[u8]) -> CheckOptions {
    const PROFILES: [&str; 11] =
        ["none", "none", "pypi", "java", "android", "epub", "odf", "office", "iso21320", "portable", "reproducible"];
    let mut options = CheckOptions::default();
    options.profiles = vec![PROFILES[input.len() % PROFILES.len()].to_owned()];
    options.headers_only = input.len().is_multiple_of(7);
    options.limits = limits();
    options
}

/// A rewrite may be refused for what the input is, but not because zipfix caught a mistake of its own.
pub fn assert_fair_refusal(error: &Error) {
    let is_own_mistake = ["read back", "undo each other"].iter().any(|words| error.to_string().contains(words));
    assert!(!is_own_mistake && !matches!(error.kind(), ErrorKind::Io | ErrorKind::InvalidOption), "{error}");
}
