//! Which files in a folder, and which entries of an archive, are taken for archives.

use super::{Kind, has_extension};
use crate::error::Result;
use crate::format::signature;
use crate::io::source::Source;
use crate::io::view::View;

/// A file name's claim to be that of an archive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    kind: &'static Kind,
    /// Formats that are no ZIP use the extension too.
    is_shared: bool,
}

impl Claim {
    pub(crate) fn of(name: &str) -> Option<Self> {
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
        // macOS keeps a file's attributes, and Office its lock, in a companion with the same extension.
        let kind = Kind::by_extension(file).filter(|_| !file.starts_with("._") && !file.starts_with("~$"))?;
        Some(Self { kind, is_shared: !has_extension(file, kind.extensions) })
    }

    /// Whether the name alone settles it, so that the file need not be read.
    pub(crate) fn is_sure(self) -> bool {
        !self.is_shared && self.kind.namesakes.is_empty() && !self.kind.locks_in_compound_file
    }

    /// Whether the file rightly has its name although it is no ZIP archive. A failed download has not.
    pub(crate) fn is_namesake(self, source: &Source) -> Result<bool> {
        const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
        if self.is_sure() {
            return Ok(false);
        }
        let opening = source.read(source.whole().head(16))?;
        let openings = [signature::LOCAL, signature::END, signature::SPLIT];
        if openings.iter().any(|signature| opening.starts_with(*signature)) || Kind::by_head(source)?.is_some() {
            Ok(false)
        } else if self.kind.locks_in_compound_file && opening.starts_with(COMPOUND_FILE) {
            is_locked_document(source)
        } else {
            Ok(self.is_shared || self.kind.namesakes.iter().any(|magic| opening.starts_with(magic)))
        }
    }
}

/// Whether an OLE compound file is an Office document with a password, and not one in the format from before 2007.
pub(crate) fn is_locked_document(source: &Source) -> Result<bool> {
    let stream: Vec<_> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    Ok(View::of(source).find(source.whole(), b"E\0n\0", |_, bytes| bytes.starts_with(&stream))?.is_some())
}
