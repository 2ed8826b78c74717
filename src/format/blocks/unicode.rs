//! Info-ZIP's Unicode Path and Unicode Comment blocks (extrafld; APPNOTE 4.6.8, 4.6.9).

use super::{Layout, Role};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded};
use crate::format::header::Header;
use crate::format::text::Charset;

pub(crate) const PATH: BlockId = BlockId(0x7075);
pub(crate) const COMMENT: BlockId = BlockId(0x6375);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(PATH, "unicode-path", "Unicode Path", |c| decode(c).map(drop)).role(Role::Name),
    Layout::new(COMMENT, "unicode-comment", "Unicode Comment", |c| decode(c).map(drop)).role(Role::Name),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UnicodeText<'a> {
    /// Of the header's own name or comment, when the block was made.
    pub(crate) header_crc: u32,
    /// Empty in the marker form, which says that the header's own text is UTF-8.
    pub(crate) text: &'a [u8],
}

/// `None` for another version than 1.
pub(crate) fn decode<'a>(c: &mut Cursor<'a>) -> Decoded<Option<UnicodeText<'a>>> {
    if !c.version(1u8)? {
        return Ok(None);
    }
    Ok(Some(UnicodeText { header_crc: c.hex("header_crc")?, text: c.rest_as_text("text", Charset::Utf8) }))
}

/// The body of a block that gives `text` for `header_text`.
pub(crate) fn body(header_text: &[u8], text: &[u8]) -> Vec<u8> {
    [&[1][..], &crc32fast::hash(header_text).to_le_bytes(), text].concat()
}

/// What a reader that knows block `id` takes for `header_text`, if the block applies.
pub(crate) fn applied<'a>(header: &'a Header, id: BlockId, header_text: &'a [u8]) -> Option<&'a str> {
    let block = header.block(id, decode)??;
    let text = if block.text.is_empty() { header_text } else { block.text };
    str::from_utf8(text).ok().filter(|_| block.header_crc == crc32fast::hash(header_text))
}
