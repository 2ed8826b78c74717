//! Blocks that ZIP libraries and smaller archivers defined for themselves. Their code is the source.

use super::{Layout, Place, Role};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::position::Side;
use crate::format::text::{Charset, CodePage};

pub(crate) const XL: BlockId = BlockId(0x6c78);
pub(crate) const XCEED: BlockId = BlockId(0x554e);
pub(crate) const ZIPARCHIVE: BlockId = BlockId(0x5a4c);
pub(crate) const ALZIP: BlockId = BlockId(0xe57a);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::opaque(BlockId(0x4850), "info-zip-placeholder", "Info-ZIP placeholder"),
    Layout::opaque(BlockId(0x4f4c), "xceed-location", "Xceed original location"),
    Layout::new(XCEED, "xceed-unicode", "Xceed Unicode", |c| xceed(c).map(drop)).signed(&[b"NUCX"]).role(Role::Name),
    Layout::new(BlockId(0x564b), "key-value-pairs", "key-value pairs", key_value_pairs).signed(&[b"KeyValuePairs"]),
    Layout::new(ZIPARCHIVE, "ziparchive-names", "ZipArchive name encoding", |c| ziparchive(c).map(drop))
        .place(Place::Only(Side::Central))
        .role(Role::Name),
    Layout::opaque(BlockId(0x5a4d), "ziparchive-seek", "ZipArchive seek offsets"),
    Layout::new(XL, "xl", "libarchive streaming attributes", |c| xl(c).map(drop)).place(Place::Only(Side::Local)),
    Layout::new(BlockId(0xcafe), "jar-marker", "jar marker", |_| Ok(())),
    Layout::new(ALZIP, "alzip-code-page", "ALZip code page", |c| alzip(c).map(drop)).role(Role::Name),
];

/// Central members, repeated locally for readers that stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Xl<'a> {
    pub(crate) version_made_by: Option<u16>,
    pub(crate) internal_attributes: Option<u16>,
    pub(crate) external_attributes: Option<u32>,
    pub(crate) comment: Option<&'a [u8]>,
}

impl Xl<'_> {
    pub(crate) fn body(&self) -> Vec<u8> {
        let members = [
            self.version_made_by.map(|member| member.to_le_bytes().to_vec()),
            self.internal_attributes.map(|member| member.to_le_bytes().to_vec()),
            self.external_attributes.map(|member| member.to_le_bytes().to_vec()),
            self.comment.map(|comment| [&(comment.len() as u16).to_le_bytes(), comment].concat()),
        ];
        let bitmap = members.iter().enumerate().map(|(bit, member)| u8::from(member.is_some()) << bit).sum();
        std::iter::once(bitmap).chain(members.into_iter().flatten().flatten()).collect()
    }
}

pub(crate) fn xl<'a>(c: &mut Cursor<'a>) -> Decoded<Xl<'a>> {
    const MORE: u8 = 0x80;
    let names = &[(1, "version made by"), (2, "internal attributes"), (4, "external attributes"), (8, "comment")];
    let bitmap: u8 = c.bits("bitmap", names)?;
    let mut unknown_members = bitmap & 0x70 != 0;
    if bitmap & MORE != 0 {
        let len = c.peek().iter().take_while(|&&byte| byte & MORE != 0).count() + 1;
        unknown_members |= c.bytes("bitmap_rest", len as u64)?.iter().any(|&byte| byte & !MORE != 0);
    }
    let xl = Xl {
        version_made_by: (bitmap & 1 != 0).then(|| c.hex("version_made_by")).transpose()?,
        internal_attributes: (bitmap & 2 != 0).then(|| c.hex("internal_attributes")).transpose()?,
        external_attributes: (bitmap & 4 != 0).then(|| c.hex("external_attributes")).transpose()?,
        comment: (bitmap & 8 != 0)
            .then(|| counted_text(c, "comment_length", "comment", Charset::Unstated))
            .transpose()?,
    };
    if unknown_members {
        c.flaw(FlawKind::Reserved, "the bitmap announces members that are not defined".to_owned());
        c.rest("data");
    }
    Ok(xl)
}

fn counted_text<'a>(
    c: &mut Cursor<'a>,
    len_name: &'static str,
    name: &'static str,
    charset: Charset,
) -> Decoded<&'a [u8]> {
    let len: u16 = c.number(len_name)?;
    c.text(name, len, charset)
}

fn key_value_pairs(c: &mut Cursor) -> Decoded {
    c.text("signature", 13u8, Charset::Utf8)?;
    let count: u8 = c.number("count")?;
    c.list("pairs", Some(count.into()), |c| {
        for (len_name, name) in [("key_length", "key"), ("value_length", "value")] {
            let text = counted_text(c, len_name, name, Charset::Utf8)?;
            if str::from_utf8(text).is_err() {
                c.flaw_behind(text.len(), FlawKind::Value, format!("a {name} is not UTF-8"));
            }
        }
        Ok(())
    })
}

/// What a block says of its entry's name and comment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Naming {
    pub(crate) name: Option<String>,
    pub(crate) comment: Option<String>,
    pub(crate) name_page: Option<CodePage>,
    pub(crate) comment_page: Option<CodePage>,
}

/// Lengths count UTF-16 code units. Only the central form has the comment.
pub(crate) fn xceed(c: &mut Cursor) -> Decoded<Naming> {
    c.text("signature", 4u8, Charset::Utf8)?;
    let name_len: u16 = c.number("name_length")?;
    let comment_len: u16 = if c.is_local() { 0 } else { c.number("comment_length")? };
    let mut utf16 = |name, units: u16| -> Decoded<Option<String>> {
        if units == 0 {
            return Ok(None);
        }
        let bytes = c.text(name, 2 * u32::from(units), Charset::Utf16)?;
        let text = CodePage::Web(encoding_rs::UTF_16LE).decode(bytes);
        if text.is_none() {
            c.flaw_behind(bytes.len(), FlawKind::Value, format!("the {name} is not UTF-16"));
        }
        Ok(text)
    };
    Ok(Naming { name: utf16("name", name_len)?, comment: utf16("comment", comment_len)?, ..Naming::default() })
}

pub(crate) fn ziparchive(c: &mut Cursor) -> Decoded<Naming> {
    let mut naming = Naming::default();
    if !c.version(1u8)? {
        return Ok(naming);
    }
    let flags: u8 = c.flags("flags", &[(1, "name code page"), (2, "name in block"), (4, "comment code page")])?;
    let has_comment_page = flags & 4 != 0;
    if flags & 1 != 0 {
        naming.name_page = CodePage::numbered(c.number("name_code_page")?);
    }
    if flags & 3 == 3 {
        let len = c.left().saturating_sub(if has_comment_page { 4 } else { 0 });
        let name = c.text("name", len as u64, naming.name_page.map_or(Charset::Unstated, Charset::Page))?;
        naming.name = naming.name_page.take().and_then(|page| page.decode(name)).filter(|name| !name.is_empty());
    }
    if has_comment_page {
        naming.comment_page = CodePage::numbered(c.number("comment_code_page")?);
    }
    Ok(naming)
}

/// The vendor has not confirmed this layout, so a block of another size is shown and not faulted.
pub(crate) fn alzip(c: &mut Cursor) -> Decoded<Naming> {
    if c.left() != 4 {
        return super::opaque(c).map(|()| Naming::default());
    }
    let page = CodePage::numbered(c.number("code_page")?);
    Ok(Naming { name_page: page, comment_page: page, ..Naming::default() })
}
