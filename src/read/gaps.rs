//! Tells what the bytes are that no listed entry accounts for.

use super::entry::Local;
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::cursor::integer_at;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::Method;
use crate::format::{signature, text};
use crate::io::view::View;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum GapContent {
    Zeros,
    /// Nameless, empty local entries, with which Android's build tools fill the place of a removed file.
    Placeholders,
    /// The index that SOZip keeps, unlisted, after the entry that it describes.
    SozipIndex,
    /// What PKZIP and WinZip leave at the start when a split archive fits one segment.
    SplitMarker,
    UnlistedEntry {
        at: Offset,
        name: String,
    },
    Bytes,
}

impl GapContent {
    /// `owner` is the name of the entry that the span follows, and `None` for the prefix.
    pub(crate) fn identify(view: View, span: Span, owner: Option<&[u8]>) -> Result<Self> {
        let head = view.read(span.head(4))?;
        let is_marker = [signature::SINGLE_SEGMENT, signature::SPLIT].iter().any(|marker| *head == marker[..]);
        if owner.is_none() && is_marker && span.len() == 4 {
            return Ok(Self::SplitMarker);
        }
        let mut rest = span;
        while let Some(local) =
            header_at(view, rest)?.filter(|local| local.raw().name.is_empty() && local.raw().fields.compressed == 0)
        {
            rest = local.after_header;
        }
        if view.is_zeros(rest)? {
            return Ok(if rest == span { Self::Zeros } else { Self::Placeholders });
        }
        // A launcher is a program, and may hold anything. There, only an entry at its very start or end counts.
        let start = rest.start + 4 * u64::from(is_marker);
        let at = view
            .find(rest, signature::LOCAL, |at, bytes| owner.is_some() || at == start || ends_at(span.end, at, bytes))?;
        let Some(local) = at.map(|at| header_at(view, at.to(span.end))).transpose()?.flatten() else {
            return Ok(Self::Bytes);
        };
        Ok(match owner {
            Some(owner) if local.at == span.start && is_sozip_index(view, &local, owner)? => Self::SozipIndex,
            _ => Self::UnlistedEntry { at: local.at, name: text::unstated(local.raw().name).into_owned() },
        })
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Zeros => "zeros",
            Self::Placeholders => "placeholder entries",
            Self::SozipIndex => "SOZip index",
            Self::SplitMarker => "split marker",
            Self::UnlistedEntry { .. } => "unlisted entry",
            Self::Bytes => "unknown bytes",
        }
    }
}

fn header_at(view: View, span: Span) -> Result<Option<Local>> {
    if view.has_at(span.start, signature::LOCAL)? { Local::read(view, span) } else { Ok(None) }
}

/// Whether the local header that `bytes` starts with, at `at`, has data that ends just at `end`.
fn ends_at(end: Offset, at: Offset, bytes: &[u8]) -> bool {
    let (fields, len) = (RawHeader::parse_fixed(bytes, Side::Local), RawHeader::stated_len(bytes, Side::Local));
    fields.zip(len).is_some_and(|((fields, _), len)| at + len as u64 + fields.compressed.into() == end)
}

fn is_sozip_index(view: View, local: &Local, owner: &[u8]) -> Result<bool> {
    const INDEX_HEAD: u64 = 32;
    let header = local.header();
    let (folder, file) = owner.split_at(memchr::memrchr(b'/', owner).map_or(0, |slash| slash + 1));
    let index = view.read(local.after_header.head(INDEX_HEAD))?;
    Ok(*header.name == [folder, b".", file, b".sozip.idx"].concat()
        && header.fields.method == Method::STORED
        && zip64::widened(&header).compressed == Some(local.after_header.len())
        && local.after_header.len() >= INDEX_HEAD
        && (integer_at::<u32>(&index, 0), integer_at::<u32>(&index, 12)) == (Some(1), Some(8)))
}
