//! `--remove GLOB` and `--remove-junk`: leave entries out.

use std::sync::atomic::{AtomicBool, Ordering};

use globset::GlobMatcher;

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::lint::name::junk;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::read::body::Verdict;
use crate::read::paths;
use crate::rules::{Flag, policy};

#[derive(Debug)]
pub(crate) struct Remove {
    glob: GlobMatcher,
    /// A folder takes what is in it along, whether or not it has an entry.
    inside: GlobMatcher,
    /// For telling the user of a glob that was mistyped.
    has_matched: AtomicBool,
}

impl Remove {
    pub(crate) fn parse(pattern: &str) -> Result<Self> {
        let folder = pattern.trim_end_matches('/');
        if pattern.is_empty() {
            return Err(Error::option("invalid --remove ``; expected a glob, such as `docs/*.pdf`"));
        }
        // The entry for the root has nothing in it but itself.
        let inside = if folder.is_empty() { pattern.to_owned() } else { format!("{folder}/*") };
        Ok(Self { glob: policy::glob(pattern)?, inside: policy::glob(&inside)?, has_matched: false.into() })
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

#[inline]
pub(crate) fn apply(globs: &[Remove], removes_junk: bool, draft: &mut Draft, cx: &mut Context) -> Result {
    if globs.is_empty() && !removes_junk {
        return Ok(());
    }
    let central = &draft.entry.central;
    let (name, location) = (cx.overview.spelling.name(central).text, Location::field(central, Field::Name));
    // A glob also finds the entry by the name that the fixes would give it.
    let segments: Vec<_> = paths::segments(&name).filter(|segment| !matches!(*segment, "" | ".")).collect();
    let tidy = segments.join("/") + if paths::is_directory(&name) { "/" } else { "" };
    if let Some(glob) = globs.iter().fold(None, |first, glob| first.or(glob.matches([&name, &tidy]).then_some(glob))) {
        cx.change(Flag::Remove, location, "remove the entry", format_args!("the name matches `{}`", glob.pattern()));
    } else if let Some(what) = junk::describe(&name).filter(|_| removes_junk) {
        cx.change(Flag::RemoveJunk, location, "remove the entry", format_args!("the entry is {what}"));
    } else {
        return Ok(());
    }
    // After damaged data, the bytes are taken for the rest of it.
    let (after, is_damaged) = (draft.body.after, matches!(draft.body.verdict, Verdict::Faulty(_)));
    if !is_damaged && !cx.request.unsafe_fixes && !cx.view.is_zeros(after)? {
        return Err(Error::refused(format_args!(
            "cannot remove \"{name}\": bytes that no entry accounts for would go with it; --unsafe-fixes allows that"
        )));
    }
    draft.withdraw();
    Ok(())
}
