//! File attributes and the mark on a download. The access list is the one that the folder hands down.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::Result;

/// A new file. Attributes can be given only now, except for read-only, which would keep it from being removed.
pub(crate) fn create(path: &Path, replaced: Option<&Metadata>) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(windows)]
    if let Some(old) = replaced {
        use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
        const HIDDEN: u32 = 0x2;
        const SYSTEM: u32 = 0x4;
        const NOT_INDEXED: u32 = 0x2000;
        const ENCRYPTED: u32 = 0x4000;
        options.attributes(old.file_attributes() & (HIDDEN | SYSTEM | NOT_INDEXED | ENCRYPTED));
    }
    #[cfg(not(windows))]
    let _ = replaced;
    options.read(true).write(true).create_new(true).open(path)
}

pub(crate) fn from_replaced(_new: &File, new_path: Option<&Path>, path: &Path, _old: &Metadata) -> Result {
    keep_download_mark(path, new_path)
}

pub(crate) fn from_input(_new: &File, new_path: Option<&Path>, _folder: &Path, input: &Path) -> Result {
    keep_download_mark(input, new_path)
}

/// Without the mark, Office would run the macros of a document from the internet.
fn keep_download_mark(from: &Path, to: Option<&Path>) -> Result {
    let stream = |path: &Path| {
        let mut name = path.as_os_str().to_owned();
        name.push(":Zone.Identifier");
        PathBuf::from(name)
    };
    // Only NTFS and ReFS have streams.
    if let (Ok(mark), Some(to)) = (fs::read(stream(from)), to)
        && let Err(error) = fs::write(stream(to), mark)
    {
        tracing::warn!("{}: its mark as a download cannot be kept: {error}", from.display());
    }
    Ok(())
}
