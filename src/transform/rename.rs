//! `--rename FROM=TO`: gives a file another name, or moves a folder with all that is in it.

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::rename;
use crate::read::paths;
use crate::rules::Flag;

#[derive(Debug)]
pub(crate) struct Rename {
    /// As given. It is empty for the root, and ends in a slash if it means only a folder.
    from: String,
    to: String,
}

impl Rename {
    /// A name may hold `=` itself, which is then written `\=`.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let invalid = |why: &str| Error::option(format_args!("invalid --rename `{text}`; {why}"));
        let mut signs = text.match_indices('=').map(|(at, _)| at).filter(|&at| !text[..at].ends_with('\\'));
        let (Some(at), None) = (signs.next(), signs.next()) else {
            return Err(invalid("expected FROM=TO, such as `app/=src/`, with `\\=` for a `=` in a name"));
        };
        let [from, to] = [&text[..at], &text[at + 1..]].map(|name| name.replace("\\=", "="));
        let is_plain = |segment: &str| {
            !matches!(segment, "" | "." | "..")
                && !segment.contains(|character: char| character.is_control() || character == '\\')
        };
        if paths::is_absolute(&to) || !to.split_terminator('/').all(is_plain) {
            return Err(invalid("TO must be a plain relative path, with slashes and without `.` or `..`"));
        }
        Ok(Self { from, to })
    }

    /// What becomes of the name, if FROM is that file or a folder above it. Empty for a folder that becomes the root.
    fn new_name(&self, name: &str) -> Option<String> {
        let (from, to) = (self.from.replace('\\', "/"), self.to.trim_end_matches('/'));
        let name = name.replace('\\', "/");
        let rest = match name.strip_prefix(&from)? {
            rest if from.is_empty() || from.ends_with('/') => rest,
            // As with `mv`, a file whose TO is a folder goes into it.
            "" if self.to.is_empty() || self.to.ends_with('/') => name.rsplit('/').next()?,
            "" => return Some(self.to.clone()),
            rest => rest.strip_prefix('/')?,
        };
        Some(if to.is_empty() { rest.to_owned() } else { format!("{to}/{rest}") })
    }
}

/// A mistyped FROM would otherwise give an archive that looks done and is not.
pub(crate) fn ensure_each_matches(renames: &[Rename], cx: &Context) -> Result {
    let (directory, spelling) = (&*cx.archive.directory, cx.overview.spelling);
    let matches = |rename: &&Rename| {
        directory.ids().any(|id| rename.new_name(&spelling.name(&directory.header(id)).text).is_some())
    };
    match renames.iter().find(|rename| !matches(rename)) {
        Some(Rename { from, .. }) => Err(Error::refused(format_args!(
            "cannot rename \"{from}\": no entry has that name or lies in that folder; `zipfix inspect` lists the names"
        ))),
        None => Ok(()),
    }
}

/// The first that matches counts, so two names can be swapped.
#[inline]
pub(crate) fn apply(renames: &[Rename], draft: &mut Draft, cx: &mut Context) -> Result {
    if renames.is_empty() {
        return Ok(());
    }
    let central = &draft.entry.central;
    let (name, location) = (cx.overview.spelling.name(central).text, Location::field(central, Field::Name));
    let Some(new) = renames.iter().find_map(|rename| rename.new_name(&name)).filter(|new| *new != name) else {
        return Ok(());
    };
    if new.is_empty() && draft.holds_nothing() {
        cx.change(Flag::Rename, location, "remove its entry", format_args!("the folder becomes the root"));
        draft.withdraw();
        return Ok(());
    }
    let unfit = match new.len() {
        0 => Some("no name would be left"),
        0x1_0000.. => Some("the name would be longer than a header can hold"),
        _ => None,
    };
    if let Some(why) = unfit.or_else(|| rename::obstacle_to_text(draft, cx)) {
        return Err(Error::refused(format_args!("cannot rename \"{name}\": {why}")));
    }
    cx.change(Flag::Rename, location, "rename it", format_args!("the name is to be \"{new}\""));
    rename::to_text(draft, &new, cx);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn from_is_a_file_a_folder_or_the_root() {
        for (wish, name, expected) in [
            ("a/b=c", "a/b", Some("c")),
            ("a/b=c/", "a/b", Some("c/b")),
            ("a/b=", "a/b", Some("b")),
            ("a=c", "a/b", Some("c/b")),
            ("a=c", "a/", Some("c/")),
            ("a=c", "ab", None),
            ("a/=c", "a", None),
            ("a/=c/d/", "a\\b", Some("c/d/b")),
            ("a/=", "a/", Some("")),
            ("=theme", "a/b", Some("theme/a/b")),
            (r"day\=1/=day\=2/", "day=1/a", Some("day=2/a")),
        ] {
            assert_eq!(Rename::parse(wish).unwrap().new_name(name).as_deref(), expected, "{wish} on {name}");
        }
    }

    #[test]
    fn to_must_be_a_plain_path() {
        for wish in ["a", "a=b=c", "a=../b", "a=/b", "a=/", "a=C:/b", "a=b//c", "a=./b", "a=b\\c", "a=b\n"] {
            assert!(Rename::parse(wish).is_err(), "{wish}");
        }
    }
}
