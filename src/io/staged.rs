//! The temporary file beside the target, which becomes the target in one rename or else disappears.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use tempfile::{NamedTempFile, TempPath};

use super::inherit;
use crate::error::{Error, ErrorKind, Result};

/// The temporary files that exist now, for a signal handler to remove.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and lets no thread make another. For a process that is about to end.
pub(crate) fn abandon_all() {
    let live = live();
    live.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(live);
}

/// The file that the output is to become.
#[derive(Debug)]
pub(crate) struct TargetFile {
    /// With symlinks followed, so that a link stays a link.
    path: PathBuf,
    /// Of the file that is to be replaced.
    old: Option<Metadata>,
    may_replace: bool,
}

fn exists(path: &Path) -> Error {
    Error::new(ErrorKind::OutputExists, "it exists already; pass --force to replace it").about(path)
}

impl TargetFile {
    pub(crate) fn new(given: &Path, may_replace: bool) -> Result<Self> {
        const MOST_LINKS: usize = 40;
        let mut path = given.to_owned();
        for _ in 0..MOST_LINKS {
            let Ok(link) = path.read_link() else { break };
            path = folder_of(&path).join(link);
        }
        let old = match path.metadata() {
            Ok(old) => Some(old),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Error::io("write it")(error).about(given)),
        };
        match &old {
            Some(old) if !old.is_file() => {
                let what = if old.is_dir() { "a folder" } else { "a pipe or a device" };
                Err(Error::new(ErrorKind::Io, format_args!("the output must be a file, and this is {what}"))
                    .about(given))
            }
            Some(_) if !may_replace => Err(exists(given)),
            _ => Ok(Self { path, old, may_replace }),
        }
    }

    pub(crate) fn is(&self, other: &Path) -> bool {
        matches!((self.path.canonicalize(), other.canonicalize()), (Ok(this), Ok(other)) if this == other)
    }

    fn cannot_write(&self, error: io::Error) -> Error {
        // The temporary file's name, which tempfile adds to its errors, would only puzzle.
        let cause = if error.kind() == io::ErrorKind::NotFound {
            "it does not exist".to_owned()
        } else {
            error.kind().to_string()
        };
        let folder = folder_of(&self.path).display();
        Error::new(ErrorKind::Io, format_args!("cannot write in the folder {folder}: {cause}"))
    }

    /// A file without a name in the target's folder. Writing it fails where writing the real one would, and it leaves
    /// no trace.
    pub(super) fn stage_nameless(&self) -> Result<File> {
        tempfile::tempfile_in(folder_of(&self.path)).map_err(|error| self.cannot_write(error))
    }

    pub(crate) fn stage(&self) -> Result<StagedFile> {
        let create = |path: &Path| inherit::create(path, self.old.as_ref());
        let folder = folder_of(&unbounded(&self.path)).to_owned();
        let mut live = live();
        let file = tempfile::Builder::new().prefix(".zipfix-").suffix(".tmp").make_in(folder, create);
        let file = file.map_err(|error| self.cannot_write(error))?;
        live.push(file.path().to_owned());
        Ok(StagedFile { _listed: Listed(file.path().to_owned()), file })
    }

    /// Gives the output, which was made from `input`, the rights and attributes that the target is to have.
    pub(super) fn dress(&self, output: &File, output_path: Option<&Path>, input: &Path) -> Result {
        // This may make a file for a moment, which a signal must not leave behind.
        let _no_signal = live();
        match &self.old {
            Some(old) => inherit::from_replaced(output, output_path, &self.path, old),
            None => inherit::from_input(output, output_path, folder_of(&self.path), input),
        }
    }

    /// Makes the staged file the target, once it is safely on disk.
    pub(super) fn commit(&self, staged: StagedFile, input: &Path) -> Result {
        self.dress(staged.file(), Some(staged.file.path()), input)?;
        staged.sync()?;
        let mut temporary = staged.file.into_temp_path();
        let renamed = if self.may_replace {
            replace(&temporary, &self.path).map(|()| temporary.disable_cleanup(true))
        } else {
            rename_to_new(temporary, &unbounded(&self.path))
        };
        renamed.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => exists(&self.path),
            _ if is_held_open(&error) => {
                let message = "cannot replace it: another program has it open, or you may not change it";
                Error::new(ErrorKind::Io, message).about(&self.path)
            }
            _ => Error::io("put the output in place")(error),
        })?;
        // Not every system can sync a folder, and the target is whole either way.
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// On Windows, the form of the path that may be longer than 260 characters. `std` finds it by itself, but tempfile
/// does not.
fn unbounded(path: &Path) -> PathBuf {
    let whole = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    cfg!(windows).then(whole).flatten().unwrap_or_else(|| path.to_owned())
}

/// Windows gives either of these errors for a file that is open.
fn is_held_open(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION))
}

/// Renames `from` over `to`. Windows refuses that while `to` is read-only, and while either is open, as a new file is
/// for a moment in a virus scanner.
fn replace(from: &Path, to: &Path) -> io::Result<()> {
    const PAUSES_MS: [u64; 5] = [10, 50, 200, 500, 1000];
    let old = cfg!(windows).then(|| to.metadata().ok()).flatten();
    let read_only = old.map(|old| old.permissions()).filter(fs::Permissions::readonly);
    if let Some(mut writable) = read_only.clone() {
        #[expect(clippy::permissions_set_readonly_false, reason = "on Windows this is one attribute")]
        writable.set_readonly(false);
        fs::set_permissions(to, writable)?;
    }
    let (mut renamed, mut pauses) = (fs::rename(from, to), PAUSES_MS.into_iter());
    while let Some(pause) = pauses.next().filter(|_| renamed.as_ref().is_err_and(is_held_open)) {
        thread::sleep(Duration::from_millis(pause));
        renamed = fs::rename(from, to);
    }
    if let Some(read_only) = read_only {
        let _ = fs::set_permissions(to, read_only);
    }
    renamed
}

/// Renames `from` to `to`, unless a file has that name.
///
/// One call does that only where the file system has RENAME_NOREPLACE or hard links, and VirtualBox's shared folders
/// have neither. There an empty file first claims the name, and is then replaced.
fn rename_to_new(from: TempPath, to: &Path) -> io::Result<()> {
    let Err(failure) = from.persist_noclobber(to) else { return Ok(()) };
    // link(2) gives EPERM on a file system without hard links.
    if !is_unsupported(&failure.error) && failure.error.kind() != io::ErrorKind::PermissionDenied {
        return Err(failure.error);
    }
    claim_and_replace(failure.path, to)
}

fn claim_and_replace(mut from: TempPath, to: &Path) -> io::Result<()> {
    let _no_signal = live();
    File::create_new(to)?;
    replace(&from, to).map(|()| from.disable_cleanup(true)).inspect_err(|_| _ = fs::remove_file(to))
}

/// Whether the file system lacks the call, as opposed to having failed at it.
fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [rustix::io::Errno::NOTSUP, rustix::io::Errno::NOTTY].map(rustix::io::Errno::raw_os_error);
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let codes = [1, 50];
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Removed when dropped.
#[derive(Debug)]
pub(crate) struct StagedFile {
    file: NamedTempFile,
    /// After `file`, so that it is taken off the list only once it is gone.
    _listed: Listed,
}

impl StagedFile {
    pub(crate) fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Sends the file to disk while `work` writes or reads it, so that the sync in `commit` has little left to do.
    pub(crate) fn sync_during<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        const PAUSE: Duration = Duration::from_millis(5);
        let (working, done) = mpsc::channel::<()>();
        let keep_syncing = move || {
            while done.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                // A failed sync is told only once, so it must not be passed over.
                match self.file().sync_data() {
                    Err(error) if is_unsupported(&error) => break,
                    synced => synced.map_err(Error::io("write the output"))?,
                }
            }
            Ok(())
        };
        thread::scope(|scope| {
            let syncing = thread::Builder::new().stack_size(128 << 10).spawn_scoped(scope, keep_syncing);
            let result = work();
            drop(working);
            syncing.ok().and_then(|syncing| syncing.join().ok()).unwrap_or(Ok(())).and(result)
        })
    }

    fn sync(&self) -> Result {
        let mut synced = self.file().sync_all();
        // On macOS `sync_all` asks for F_FULLFSYNC, which a share may refuse although it has the ordinary call.
        #[cfg(target_vendor = "apple")]
        if synced.as_ref().is_err_and(is_unsupported) {
            synced = rustix::fs::fsync(self.file()).map_err(io::Error::from);
        }
        // Where nothing can be synced, no write has failed, and the output has been read back.
        if synced.as_ref().is_err_and(is_unsupported) {
            synced = Ok(());
        }
        synced.map_err(Error::io("write the output"))
    }
}

#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        live().retain(|path| *path != self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_hard_links_a_name_that_is_taken_is_still_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out.zip");
        let put = |content: &str| {
            let staged = NamedTempFile::new_in(&folder).unwrap().into_temp_path();
            fs::write(&staged, content).unwrap();
            claim_and_replace(staged, &target).map_err(|error| error.kind())
        };
        assert_eq!((put("first"), put("second")), (Ok(()), Err(io::ErrorKind::AlreadyExists)));
        assert_eq!(fs::read_to_string(&target).unwrap(), "first");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
