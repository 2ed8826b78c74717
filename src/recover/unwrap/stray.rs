//! What a server prints before and after the file that it sends: byte order marks, blank lines and messages.

use memchr::memmem;

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::signature;
use crate::io::view::View;
use crate::read::end_records::EndRecords;
use crate::recover::identify::prefix::{self, Prefix, Stray};

pub(super) fn strip_before(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    let opening = wrapped.opening;
    let blank_len = prefix::blank_len(opening);
    let before_archive = &opening[..text_len(opening)];
    let len = match Prefix::of(before_archive) {
        // A batch file may well start with a blank line.
        Prefix::Launcher(_) => 0,
        Prefix::Stray(_) if starts_archive(&opening[before_archive.len()..]) => before_archive.len(),
        // What follows the blanks may be text in its own right, such as base64.
        _ => blank_len,
    };
    let Prefix::Stray(stray) = Prefix::of(&opening[..len]) else { return Ok(None) };
    let evidence = match stray {
        Stray::ByteOrderMark => Evidence::Certain,
        Stray::BlankLines | Stray::ServerMessage => Evidence::Likely,
        // An archive that has lost its start may open with the rest of a stored text file.
        Stray::Text => Evidence::Weak,
    };
    let keep = wrapped.source.whole().skip(len as u64);
    Ok(Some(wrapped.keeping(&[keep], Wrapping::StrayBefore(stray), evidence)))
}

const ARCHIVE_STARTS: [&[u8]; 3] = [signature::LOCAL, signature::END, b"\x1f\x8b\x08"];

fn starts_archive(bytes: &[u8]) -> bool {
    ARCHIVE_STARTS.iter().any(|start| bytes.starts_with(start))
}

/// Up to the first byte that is no text, or to the start of the signature which that byte is part of.
fn text_len(opening: &[u8]) -> usize {
    let len = opening.iter().position(|&byte| !prefix::is_text(byte)).unwrap_or(opening.len());
    let around = &opening[..opening.len().min(len + 4)];
    ARCHIVE_STARTS.iter().filter_map(|start| memmem::find(around, start)).min().unwrap_or(len)
}

/// By themselves, bytes after the end record are trailing data, which nothing shows to be of no use. Under another
/// wrapping, white space is the line end that the same program printed last.
pub(super) fn strip_after(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    const LONGEST: u64 = 4096;
    let whole = wrapped.source.whole();
    let last = wrapped.source.read(whole.skip(whole.len().saturating_sub(prefix::BYTE_ORDER_MARK.len() as u64)))?;
    let ends_blank = last.last().is_some_and(u8::is_ascii_whitespace) || last == prefix::BYTE_ORDER_MARK;
    if !wrapped.is_inner || !ends_blank {
        return Ok(None);
    }
    let Some(ends) = EndRecords::find(wrapped.source)? else { return Ok(None) };
    let trailing = ends.end().to(whole.end);
    let is_blank = (1..=LONGEST).contains(&trailing.len())
        && prefix::blank_len(&View::of(wrapped.source).read(trailing)?) as u64 == trailing.len();
    Ok(is_blank.then(|| wrapped.keeping(&[whole.start.to(ends.end())], Wrapping::StrayAfter, Evidence::Likely)))
}
