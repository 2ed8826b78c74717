//! Finds signatures that cover an archive's bytes from outside its entries.

use super::source::Source;
use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::position::{Offset, Span};

/// The APK Signing Block that ends at `directory`, or an empty span there.
pub(crate) fn apk_signing_block(source: &Source, directory: Offset) -> Result<Span> {
    const FOOTER: u64 = 24;
    let none = directory.span(0);
    let Some(footer_at) = directory.back(FOOTER) else { return Ok(none) };
    let footer = source.read(footer_at.to(directory))?;
    let size = integer_at::<u64>(&footer, 0).filter(|&size| size >= FOOTER && footer.ends_with(b"APK Sig Block 42"));
    let Some(start) = size.and_then(|size| directory.back(size.checked_add(8)?)) else { return Ok(none) };
    Ok(if source.has_at(start, &footer[..8])? { start.to(directory) } else { none })
}

/// The signature of a Windows program, which is what a self-extractor's prefix is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Authenticode {
    /// The eight bytes of the program's header that point at the certificates.
    pub(crate) pointer: Span,
    /// With the padding that brings them to a multiple of eight.
    pub(crate) certificates: Span,
}

/// `after` is where the end record's fixed part ends. Certificates before it sign the program alone.
pub(crate) fn authenticode(source: &Source, prefix: Span, after: Offset) -> Result<Option<Authenticode>> {
    const HEADERS: u64 = 4096;
    let head = source.read(prefix.head(HEADERS))?;
    let find = || {
        let pe = integer_at::<u32>(head.strip_prefix(b"MZ")?, 0x3a)? as usize;
        let optional_header = head.get(pe..)?.strip_prefix(b"PE\0\0")?.get(20..)?;
        let directories = if integer_at::<u16>(optional_header, 0)? == 0x20b { 112 } else { 96 };
        let pointer = directories + 4 * 8;
        let (start, len) =
            (integer_at::<u32>(optional_header, pointer)?, integer_at::<u32>(optional_header, pointer + 4)?);
        let certificates = Offset(start.into()).span(len.into());
        let signs_archive = len > 0 && certificates.start >= after && certificates.end <= source.whole().end;
        signs_archive.then(|| Authenticode { pointer: Offset((pe + 24 + pointer) as u64).span(8), certificates })
    };
    Ok(find())
}

/// Whether an archive comment ends in the footer of Android's whole-file signature, as update packages have it.
pub(crate) fn is_whole_file_signature(comment: &[u8]) -> bool {
    comment.last_chunk::<6>().is_some_and(|footer| {
        footer[2..4] == [0xff, 0xff] && integer_at::<u16>(footer, 4).map(usize::from) == Some(comment.len())
    })
}

/// Whether the prefix is the signed header of a Chrome extension.
pub(crate) fn is_chrome_extension(source: &Source, prefix: Span) -> Result<bool> {
    Ok(prefix.len() >= 12 && source.has_at(prefix.start, b"Cr24")?)
}
