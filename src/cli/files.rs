//! Finds the archives that the paths stand for, and works through them on all cores in a stable order.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::args::{GateArgs, Global};
use super::progress::ProgressBar;
use super::settings::Scope;
use super::{text_file, wildcards};
use crate::error::{Error, ErrorKind, Result};
use crate::io::source::Source;
use crate::parallel;
use crate::recover::split;
use crate::recover::split::names::{Scheme, SetName};
use crate::rules::kinds::claim::Claim;

pub(super) const STDIN: &str = "-";

/// A file to work on, or a path that could not be searched.
pub(super) struct Found {
    pub(super) path: PathBuf,
    size: u64,
    failure: Option<io::Error>,
}

impl Found {
    pub(super) fn file(path: PathBuf) -> Self {
        Self { size: path.metadata().map_or(0, |metadata| metadata.len()), path, failure: None }
    }
}

/// A named file is taken whatever it is called. In a folder, it must have the extension of a kind.
pub(super) fn find(mut paths: Vec<PathBuf>, gate: &GateArgs, scope: &Scope) -> Result<Vec<Found>> {
    if paths.iter().chain(&gate.files_from).filter(|path| *path == Path::new(STDIN)).count() > 1 {
        return Err(Error::option("standard input can be read only once"));
    }
    if cfg!(windows) {
        paths = paths.into_iter().flat_map(wildcards::expand).collect();
    }
    match &gate.files_from {
        Some(list) => paths.extend(listed(&text_file::read(list)?)),
        None if paths.is_empty() => paths.push(".".into()),
        None => {}
    }
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() && path != Path::new(STDIN) {
            search(&path, scope, &mut found)
        } else if !gate.only_archives || search_would_find(&path, scope) {
            found.push(Found::file(path))
        }
    }
    tracing::info!(count = found.len(), "found archives");
    Ok(found)
}

pub(super) fn is_one_file(paths: &[PathBuf]) -> bool {
    matches!(paths, [path] if !path.is_dir())
}

/// For a command that writes: two names for one file, or two parts of one set, must not be rewritten at once.
pub(super) fn find_each_once(paths: Vec<PathBuf>, gate: &GateArgs, scope: &Scope) -> Result<Vec<Found>> {
    let (mut found, mut seen) = (find(paths, gate, scope)?, HashSet::new());
    found.retain(|file| {
        let real = file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
        seen.insert(split::set_of(&real).map_or(real, |set| set.whole))
    });
    ensure_some(&found, gate).map(|()| found)
}

/// For a command that writes. `-` must never become a file of that name.
pub(super) fn ensure_no_pipe<'a>(command: &str, paths: impl IntoIterator<Item = &'a PathBuf>) -> Result {
    if paths.into_iter().any(|path| path == Path::new(STDIN)) {
        return Err(Error::option(format_args!(
            "{command} works on files, not on standard input or output: the result is read back before it is kept"
        )));
    }
    Ok(())
}

/// A gate must not pass on nothing.
pub(super) fn ensure_some(found: &[Found], gate: &GateArgs) -> Result {
    if found.is_empty() && !gate.allow_empty {
        return Err(Error::new(ErrorKind::Io, "no archive was found; pass --allow-empty if that is expected"));
    }
    Ok(())
}

fn search(folder: &Path, scope: &Scope, found: &mut Vec<Found>) {
    // Sorting reads each folder whole, so none needs to stay open while those below it are searched.
    let walk = WalkDir::new(folder).min_depth(1).max_open(1).sort_by_file_name().into_iter();
    for item in walk.filter_entry(|entry| !scope.excludes(entry.path())) {
        match item {
            Ok(entry) if let Some(claim) = Claim::of(&entry.file_name().to_string_lossy()) => {
                let path = entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned();
                // A link to a file is followed. One that leads nowhere is left to fail when it is opened.
                match path.metadata() {
                    Ok(metadata) if !metadata.is_file() => tracing::debug!(?path, "not a regular file"),
                    Ok(_) if is_namesake(&path, claim) => {
                        tracing::debug!(?path, "of another format with that extension")
                    }
                    metadata => {
                        found.push(Found { size: metadata.map_or(0, |metadata| metadata.len()), path, failure: None })
                    }
                }
            }
            Ok(entry) if opens_sliced_archive(entry.path()) => {
                found.push(Found::file(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned()))
            }
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                found.push(Found {
                    path,
                    size: 0,
                    failure: Some(error.into_io_error().unwrap_or(io::ErrorKind::Other.into())),
                });
            }
        }
    }
}

fn search_would_find(path: &Path, scope: &Scope) -> bool {
    let is_excluded = path.ancestors().any(|part| part.file_name().is_some() && scope.excludes(part));
    !is_excluded && Claim::of(&path.to_string_lossy()).is_some_and(|claim| !is_namesake(path, claim))
}

/// `a.zip.001`, which stands for its whole set. A set of segments needs no such test, since its last is `a.zip`.
fn opens_sliced_archive(path: &Path) -> bool {
    SetName::of_numbered(path).is_some_and(|(set, number)| {
        set.scheme == Scheme::Slices
            && number == 1
            && Claim::of(&set.whole.to_string_lossy()).is_some_and(Claim::is_sure)
    })
}

/// A file that cannot be read is left to fail when it is opened.
fn is_namesake(path: &Path, claim: Claim) -> bool {
    !claim.is_sure() && Source::open(path).and_then(|source| claim.is_namesake(&source)).unwrap_or(false)
}

/// The paths in a list: NUL-separated and exact, or one a line and as people type them.
fn listed(list: &[u8]) -> Vec<PathBuf> {
    if list.contains(&0) {
        return list.split(|&byte| byte == 0).filter(|item| !item.trim_ascii().is_empty()).map(path_from).collect();
    }
    let lines = list.split(|&byte| byte == b'\n' || byte == b'\r').filter(|line| !line.trim_ascii().is_empty());
    let meant = |line: &[u8]| {
        let exact = path_from(line);
        let tidied = || {
            let text = str::from_utf8(line)
                .ok()?
                .trim_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
            let unquoted = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text);
            Some(PathBuf::from(unquoted.replace('\\', "/"))).filter(|path| path.exists())
        };
        if exact.exists() { exact } else { tidied().unwrap_or(exact) }
    };
    lines.map(meant).collect()
}

#[cfg(unix)]
fn path_from(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_from(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Opens a file, or for `-` takes all of standard input: a directory is at the end, so a pipe has to be kept.
pub(super) fn open(path: &Path) -> Result<Source> {
    if path != Path::new(STDIN) {
        return Source::open(path).map_err(|error| match path.to_str().is_none() && !path.exists() {
            true => Error::new(
                ErrorKind::Io,
                format_args!(
                    "{}; its name is not UTF-8, so a list that gave it may be in a legacy code page",
                    error.message()
                ),
            ),
            false => error,
        });
    }
    let mut file = tempfile::tempfile().map_err(Error::io("make a temporary file for standard input"))?;
    io::copy(&mut io::stdin().lock(), &mut file).map_err(Error::io("copy standard input to a temporary file"))?;
    Source::of_file(file)
}

/// Runs `work` on every file and hands the results to `report` in the files' order, a group at a time.
pub(super) fn work_through<R: Send + Sync>(
    found: &[Found],
    global: &Global,
    work: impl Fn(&Path, &(dyn Fn(u64) + Sync)) -> Result<R> + Sync,
    mut report: impl FnMut(Vec<(&Path, Result<R>)>),
) {
    /// A group's reports are held until all of it is done. These bound that, and the wait for the first line.
    const MOST_FILES: usize = 512;
    const MOST_BYTES: u64 = 1 << 30;
    let progress = ProgressBar::new(global, found.iter().map(|file| file.size).sum());
    let run = |file: &Found| match &file.failure {
        Some(error) => Err(Error::new(ErrorKind::Io, format_args!("cannot search it: {error}"))),
        None => {
            tracing::info!(path = ?file.path, "reading");
            progress.of_file(file.size, |advance| work(&file.path, advance))
        }
    };
    let mut rest = found;
    while !rest.is_empty() {
        let sizes = rest
            .iter()
            .take(MOST_FILES)
            .scan(0u64, |sum, file| Some(std::mem::replace(sum, sum.saturating_add(file.size))));
        let len = sizes.take_while(|&before| before < MOST_BYTES).count().max(2 * rayon::current_num_threads());
        let (group, later) = rest.split_at(len.min(rest.len()));
        let results = parallel::map(group, |file| file.size, run);
        progress.suspend(|| report(group.iter().map(|file| &*file.path).zip(results).collect()));
        rest = later;
    }
}
