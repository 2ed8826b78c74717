//! `--chmod GLOB=MODE`: gives entries the modes that Windows could not.

use std::sync::atomic::{AtomicBool, Ordering};

use globset::GlobMatcher;

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::format::vocabulary::{FileType, Host};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::rules::{Flag, policy};

#[derive(Debug)]
pub(crate) struct Chmod {
    glob: GlobMatcher,
    permissions: u16,
    /// For telling the user of a glob that was mistyped.
    has_matched: AtomicBool,
}

impl Chmod {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let parts = text.rsplit_once('=').and_then(|(glob, mode)| Some((glob, u16::from_str_radix(mode, 8).ok()?)));
        match parts.filter(|(glob, permissions)| !glob.is_empty() && *permissions <= 0o7777) {
            Some((glob, permissions)) => Ok(Self { glob: policy::glob(glob)?, permissions, has_matched: false.into() }),
            None => Err(Error::option(format_args!(
                "invalid --chmod `{text}`; expected a glob and an octal mode, such as `bin/*=755`"
            ))),
        }
    }

    pub(crate) fn pattern(&self) -> &str {
        self.glob.glob().glob()
    }

    /// Only a glob that ends in a slash matches folders, so that `*=644` does not lock them.
    fn matches(&self, name: &str) -> bool {
        let matches = name.ends_with('/') == self.pattern().ends_with('/') && self.glob.is_match(name);
        if matches && !self.has_matched() {
            self.has_matched.store(true, Ordering::Relaxed);
        }
        matches
    }

    pub(crate) fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }
}

/// The permissions of the last `--chmod` that matches the entry.
#[inline]
fn wanted(rules: &[Chmod], draft: &Draft, cx: &Context) -> Option<u16> {
    if rules.is_empty() || draft.type_bits().file_type() == FileType::Symlink {
        return None;
    }
    let name = cx.overview.spelling.name(&draft.entry.central).text;
    rules.iter().fold(None, |wanted, chmod| if chmod.matches(&name) { Some(chmod.permissions) } else { wanted })
}

#[inline]
pub(crate) fn apply(rules: &[Chmod], draft: &mut Draft, cx: &mut Context) {
    draft.permissions = wanted(rules, draft, cx);
    let Some(mode) = draft.permissions.map(|permissions| draft.type_bits().with_permissions(permissions)) else {
        return;
    };
    let central = &draft.entry.central;
    if central.fields.host != Host::UNIX || central.fields.mode() != Some(mode) {
        cx.change(
            Flag::Chmod,
            Location::field(central, Field::ExternalAttributes),
            "set it",
            format_args!("the mode is to be {mode}"),
        );
        draft.set_mode(mode);
    }
}
