//! Makes a cure into a whole command: with the flags that the files were judged under, and a place for the output.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::cure::Cure;
use crate::recover::split::names::SetName;
use crate::rules::kinds::Kind;

/// What advised commands must repeat of the one that was run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Invocation {
    /// The flags, with their values, without which `fix` would judge the files otherwise.
    pub(crate) rule_flags: Vec<OsString>,
}

/// Whose file some advice is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The user's own, which gets a fixed copy.
    Given,
    /// One that zipfix has just written. It is fixed in place, since a copy of a copy only confuses.
    Written,
}

impl Origin {
    /// The file that the advice after a rewrite is about: its `output`, if it wrote one and that will do.
    pub(crate) fn of_result<'a>(input: &'a Path, output: Option<&'a Path>, cure: Option<&Cure>) -> (&'a Path, Self) {
        let output = output.filter(|_| !cure.is_some_and(|cure| cure.mends_document));
        output.map_or((input, Self::Given), |output| (output, Self::Written))
    }
}

/// Where a command puts what it writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    InPlace,
    /// `NAME.fixed.EXT`.
    Beside,
    /// `fixed/NAME`, for a kind whose readers go by the file's name.
    SameName(PathBuf),
}

/// A run of `zipfix fix`.
#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub(crate) cure: Cure,
    pub(crate) destination: Destination,
    /// The copy exists already.
    pub(crate) replaces_copy: bool,
    pub(crate) files: Vec<PathBuf>,
}

impl Command {
    /// `None` for standard input, which `fix` cannot read.
    pub(crate) fn new(cure: Cure, file: &Path, origin: Origin) -> Option<Self> {
        let (destination, copy) = match path_in_folder(file) {
            _ if origin == Origin::Written && !cure.salvages => (Destination::InPlace, None),
            Some(copy) => (Destination::SameName(copy.clone()), Some(copy)),
            None => (Destination::Beside, Some(path_beside(file))),
        };
        let replaces_copy = copy.is_some_and(|copy| copy.exists());
        (file != Path::new("-")).then(|| Self { cure, destination, replaces_copy, files: vec![file.to_owned()] })
    }

    /// Whether one run can do the work of both.
    pub(crate) fn can_take(&self, other: &Self) -> bool {
        (&self.cure, &self.destination) == (&other.cure, &other.destination)
    }

    pub(crate) fn take(&mut self, other: Self) {
        self.replaces_copy |= other.replaces_copy;
        self.files.extend(other.files);
    }

    /// The words that follow `zipfix`, not yet quoted for a shell.
    pub(crate) fn arguments(&self, invocation: &Invocation) -> Vec<OsString> {
        let mut words = vec![OsString::from("fix")];
        words.extend(invocation.rule_flags.iter().cloned());
        for (flag, value) in self.cure.flags() {
            words.push(flag.name().into());
            words.extend(value.map(OsString::from));
        }
        words.extend(self.replaces_copy.then(|| "--force".into()));
        match &self.destination {
            Destination::InPlace => words.push("--in-place".into()),
            Destination::Beside => {}
            Destination::SameName(copy) => words.extend(["-o".into(), path_argument(copy)]),
        }
        words.extend(self.files.iter().map(|file| path_argument(file)));
        words
    }
}

/// The path, spelt so that it cannot be taken for a flag.
pub(crate) fn path_argument(path: &Path) -> OsString {
    match path.as_os_str().as_encoded_bytes() {
        [b'-', ..] => Path::new(".").join(path).into(),
        _ => path.into(),
    }
}

/// Any part of a split set stands for the whole.
fn whole_of(input: &Path) -> PathBuf {
    SetName::of_numbered(input).map_or_else(|| input.to_owned(), |(set, _)| set.whole)
}

/// `report.docx` gives `report.fixed.docx`.
pub(crate) fn path_beside(input: &Path) -> PathBuf {
    let whole = whole_of(input);
    let mut extension = OsString::from("fixed");
    if let Some(old) = whole.extension() {
        extension.push(".");
        extension.push(old);
    }
    whole.with_extension(extension)
}

/// `dist/a-1-py3-none-any.whl` gives `dist/fixed/a-1-py3-none-any.whl`. `None` unless the name must be kept.
pub(crate) fn path_in_folder(input: &Path) -> Option<PathBuf> {
    let whole = whole_of(input);
    let must_stay = |name: &&OsStr| Kind::by_extension(&name.to_string_lossy()).is_some_and(|kind| kind.keep.file_name);
    Some(whole.with_file_name("fixed").join(whole.file_name().filter(must_stay)?))
}
