//! Owner, mode, access list and extended attributes.

use std::ffi::OsStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

use crate::error::{Error, Result};

/// Where Linux keeps a file's access list. With one, the group's bits of the mode are the list's mask.
const ACCESS_LIST: &str = "system.posix_acl_access";
/// macOS's mark on a download.
const QUARANTINE: &str = "com.apple.quarantine";
/// These vouch for the old content, and the kernel itself drops or renews them on a write.
const OF_THE_CONTENT: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;
const GROUP: u32 = 0o070;

/// A new file, which stays private until it is whole.
pub(crate) fn create(path: &Path, _replaced: Option<&Metadata>) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).mode(0o600).open(path)
}

/// Makes `new` like the file at `path`, and warns of what cannot be kept.
pub(crate) fn from_replaced(new: &File, _new_path: Option<&Path>, path: &Path, old: &Metadata) -> Result {
    let (name, mut mode) = (path.display(), old.mode() & 0o7777);
    let made = new.metadata().map_err(Error::io("write the output"))?;
    // Only root may give a file away, but anyone may hand it to a group of their own.
    if made.uid() != old.uid() && fchown(new, Some(old.uid()), None).is_err() {
        File::options().write(true).open(path).map_err(Error::io("replace another user's file"))?;
        tracing::warn!("{name}: its owner changes from user {} to you, since only root can keep it", old.uid());
        mode &= !SET_USER;
    }
    let keeps_group = made.gid() == old.gid() || fchown(new, None, Some(old.gid())).is_ok();
    if !keeps_group {
        tracing::warn!("{name}: its group changes, since you are not in group {}", old.gid());
        mode = for_another_group(mode);
    }
    if old.nlink() > 1 {
        tracing::warn!("{name}: it has other hard links, and they keep the old content");
    }

    let is_copied = |attribute: &OsStr| attribute != ACCESS_LIST && !OF_THE_CONTENT.iter().any(|of| attribute == *of);
    for attribute in xattr::list(path).into_iter().flatten().filter(|attribute| is_copied(attribute)) {
        if let Err(error) = copy_attribute(&attribute, path, new) {
            tracing::warn!("{name}: its attribute {} cannot be kept: {error}", attribute.display());
        }
    }
    // The folder may have handed down a list that the old file does not have.
    let _ = new.remove_xattr(ACCESS_LIST);
    if has_access_list(path) {
        copy_attribute(ACCESS_LIST.as_ref(), path, new).map_err(Error::io("keep its access list"))?;
    }
    set_mode(new, mode).map_err(Error::io("keep its mode"))
}

/// Gives `new`, in `folder`, the mode that `cp` would give a copy of `input`, and lets nobody read it who cannot read
/// the input.
pub(crate) fn from_input(new: &File, _new_path: Option<&Path>, folder: &Path, input: &Path) -> Result {
    let inherit = || {
        let original = input.metadata()?;
        // The umask can be read only by setting it, and a folder's default list overrides it. An empty file shows both.
        let wanted = Permissions::from_mode(original.mode() & 0o777);
        let usual = tempfile::Builder::new()
            .prefix(".zipfix-")
            .permissions(wanted)
            .tempfile_in(folder)?
            .as_file()
            .metadata()?;
        let mut mode = usual.mode() & 0o777;

        let is_for_its_group = for_another_group(original.mode()) & 0o040 != original.mode() & 0o040;
        let has_its_group =
            usual.gid() == original.gid() || is_for_its_group && fchown(new, None, Some(original.gid())).is_ok();
        let _ = copy_attribute(QUARANTINE.as_ref(), input, new);
        let lacks_its_list = has_access_list(input) && copy_attribute(ACCESS_LIST.as_ref(), input, new).is_err();
        if is_for_its_group && !has_its_group || lacks_its_list {
            mode = for_another_group(mode);
        }

        set_mode(new, mode)
    };
    inherit().map_err(Error::io("give the output the input's mode"))
}

/// A group for which the mode was not meant gets no more than everyone does.
fn for_another_group(mode: u32) -> u32 {
    mode & !(GROUP | SET_GROUP) | mode & mode << 3 & GROUP
}

fn has_access_list(path: &Path) -> bool {
    xattr::get_deref(path, ACCESS_LIST).is_ok_and(|list| list.is_some())
}

fn copy_attribute(attribute: &OsStr, from: &Path, to: &File) -> io::Result<()> {
    match xattr::get_deref(from, attribute)? {
        // Setting a security label may be forbidden even where it changes nothing.
        Some(value) if to.get_xattr(attribute).ok().flatten().as_ref() != Some(&value) => {
            to.set_xattr(attribute, &value)
        }
        _ => Ok(()),
    }
}

/// FAT and some network shares have one mode for all files, and refuse to set any.
fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    if file.metadata()?.mode() & 0o7777 == mode { Ok(()) } else { file.set_permissions(Permissions::from_mode(mode)) }
}
