//! Tells what a file is when it is not simply one archive. This module is for a file that has no end record.

pub(crate) mod formats;
pub(crate) mod lossy;
pub(crate) mod prefix;
pub(crate) mod several;

use memchr::memmem;

use crate::error::Result;
use crate::format::signature;
use crate::io::source::Source;

/// Why a file has no end record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Identity {
    /// It has entries, and ends too early.
    Truncated,
    /// The end record is in the last segment of its split archive.
    FirstSegment,
    NotZip(Foreign),
}

/// What a file is that is no ZIP archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Foreign {
    Empty,
    Zeros,
    WebPage,
    LfsPointer,
    /// A format that the file's first bytes announce.
    Format(formats::Format),
    /// The container of encrypted and of pre-2007 Office documents.
    CompoundFile,
    Text,
    Unknown,
}

pub(crate) fn without_end_record(source: &Source) -> Result<Identity> {
    /// Far enough to see past a launcher to the first entry.
    const HEAD: u64 = 4 << 20;
    let head = source.read(source.whole().head(HEAD))?;
    let after = |marker: &[u8]| head.strip_prefix(marker).is_some_and(|rest| rest.starts_with(signature::LOCAL));
    if after(signature::SPLIT) {
        return Ok(Identity::FirstSegment);
    }
    if head.starts_with(signature::LOCAL) || head.starts_with(signature::ZIP64_END) || head.starts_with(signature::END)
    {
        return Ok(Identity::Truncated);
    }
    let foreign = foreign(&head);
    let has_entry =
        matches!(foreign, Foreign::Text | Foreign::Unknown) && memmem::find(&head, signature::LOCAL).is_some();
    Ok(if has_entry { Identity::Truncated } else { Identity::NotZip(foreign) })
}

fn foreign(head: &[u8]) -> Foreign {
    let opening = &head[..head.len().min(1024)];
    let lowered = opening.to_ascii_lowercase();
    let format = formats::of(head).filter(|&format| format != formats::COMPOUND_FILE);
    if head.is_empty() {
        Foreign::Empty
    } else if let Some(format) = format {
        Foreign::Format(format)
    } else if head.starts_with(b"version https://git-lfs") {
        Foreign::LfsPointer
    } else if head.starts_with(b"\xd0\xcf\x11\xe0") {
        Foreign::CompoundFile
    } else if head.iter().all(|&byte| byte == 0) {
        Foreign::Zeros
    } else if opening.iter().any(|&byte| byte < b' ' && !byte.is_ascii_whitespace()) {
        Foreign::Unknown
    } else if [&b"<!doctype html"[..], b"<html", b"<head", b"<title"]
        .iter()
        .any(|tag| memmem::find(&lowered, tag).is_some())
    {
        Foreign::WebPage
    } else {
        Foreign::Text
    }
}
