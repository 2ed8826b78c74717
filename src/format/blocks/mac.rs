//! The six blocks of classic Mac OS (extrafld).

use super::{CentralCopy, Layout, packed};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded};
use crate::format::text::Charset::MacRoman;
use crate::format::text::{Charset, CodePage};
use crate::format::time::Clock;
use crate::format::value::Value;
use crate::format::vocabulary::Names;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x07c8), "mac-jlee", "Info-ZIP Macintosh, old", jlee)
        .signed(&[b"JLEE"])
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x2605), "zipit-long", "ZipIt, long", zipit_long)
        .signed(&[b"ZPIT"])
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x2705), "zipit-file", "ZipIt, file", zipit_file)
        .signed(&[b"ZPIT"])
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x2805), "zipit-folder", "ZipIt, folder", zipit_folder)
        .signed(&[b"ZPIT"])
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x334d), "mac3", "Info-ZIP Macintosh, new", mac3).central_copy(CentralCopy::Summary(14)),
    Layout::new(BlockId(0x4d63), "smartzip", "SmartZIP", smartzip)
        .signed(&[b"dZip"])
        .central_copy(CentralCopy::Identical),
];

const FINDER_FLAGS: Names = &[
    (0x0001, "on desk"),
    (0x000e, "colour"),
    (0x0040, "shared"),
    (0x0080, "no INITs"),
    (0x0100, "inited"),
    (0x0400, "custom icon"),
    (0x0800, "stationery"),
    (0x1000, "name locked"),
    (0x2000, "bundle"),
    (0x4000, "invisible"),
    (0x8000, "alias"),
];

/// Every block with a signature is big-endian after it.
fn signature(c: &mut Cursor) -> Decoded {
    c.big_endian();
    c.text("signature", 4u8, MacRoman).map(drop)
}

fn type_and_creator(c: &mut Cursor) -> Decoded {
    c.text("type", 4u8, MacRoman)?;
    c.text("creator", 4u8, MacRoman).map(drop)
}

/// The second half of the FInfo structure.
fn finder_placement(c: &mut Cursor) -> Decoded {
    c.bits::<u16>("finder_flags", FINDER_FLAGS)?;
    c.number::<i16>("location_v")?;
    c.number::<i16>("location_h")?;
    c.number::<i16>("folder").map(drop)
}

/// Signature, FInfo and two dates.
fn file_info(c: &mut Cursor) -> Decoded {
    signature(c)?;
    type_and_creator(c)?;
    finder_placement(c)?;
    c.time::<u32>("created", Clock::Mac)?;
    c.time::<u32>("modified", Clock::Mac).map(drop)
}

fn jlee(c: &mut Cursor) -> Decoded {
    file_info(c)?;
    c.bits::<u32>("flags", &[(1, "data fork")])?;
    c.number::<u32>("directory_id")?;
    if !c.is_empty() {
        c.slice("volume", 28u8, |slot| Value::Text(MacRoman.decode(volume_name(slot))))?;
    }
    Ok(())
}

/// The text does not say whether this is a Pascal string or a C string. No name starts with a length-like byte.
fn volume_name(slot: &[u8]) -> &[u8] {
    match slot {
        [len @ 1..28, name @ ..] => name.get(..usize::from(*len)).unwrap_or(name),
        _ => slot.split(|&byte| byte == 0).next().unwrap_or_default(),
    }
}

fn zipit_long(c: &mut Cursor) -> Decoded {
    signature(c)?;
    let len: u8 = c.number("name_length")?;
    c.text("name", len, MacRoman)?;
    type_and_creator(c)
}

fn zipit_file(c: &mut Cursor) -> Decoded {
    signature(c)?;
    type_and_creator(c)?;
    if !c.is_empty() {
        c.bits::<u16>("finder_flags", FINDER_FLAGS)?;
    }
    if !c.is_empty() {
        c.zero::<u16>("reserved")?;
    }
    // The text states only a least size.
    if c.is_empty() { Ok(()) } else { c.bytes("unlisted", c.left() as u64).map(drop) }
}

/// The text states 12 bytes and lists members for 8, so anything from 4 to 12 is taken.
fn zipit_folder(c: &mut Cursor) -> Decoded {
    signature(c)?;
    if c.left() >= 2 {
        c.bits::<u16>("finder_flags", FINDER_FLAGS)?;
    }
    if c.left() >= 2 {
        c.flags::<u16>("view", &[(1, "expanded")])?;
    }
    if c.is_empty() { Ok(()) } else { c.bytes("unlisted", c.left().min(4) as u64).map(drop) }
}

fn smartzip(c: &mut Cursor) -> Decoded {
    file_info(c)?;
    c.number::<u8>("scroll_v")?;
    c.hex::<u8>("script")?;
    c.number::<u8>("scroll_h")?;
    c.hex::<u8>("extended_flags")?;
    let len: u8 = c.number("name_length")?;
    c.text_in_slot("name", 31, len.into(), MacRoman)
}

const UNCOMPRESSED: u16 = 1 << 2;
const WIDE_TIMES: u16 = 1 << 3;
const NO_UTC_OFFSETS: u16 = 1 << 4;

/// Little-endian throughout, unlike the others.
fn mac3(c: &mut Cursor) -> Decoded {
    const FLAGS: Names =
        &[(1, "data fork"), (2, "name unchanged"), (4, "uncompressed"), (8, "64-bit times"), (16, "no UTC offsets")];
    let size = c.number("unpacked_size")?;
    let flags: u16 = c.flags("flags", FLAGS)?;
    type_and_creator(c)?;
    let inside = |c: &mut Cursor| finder_attributes(c, flags);
    match (c.is_local() || !c.is_empty(), flags & UNCOMPRESSED != 0) {
        (false, _) => Ok(()),
        (true, false) => packed::compressed(c, "attributes", size, inside),
        (true, true) => packed::plain(c, "attributes", size, inside),
    }
}

fn finder_attributes(c: &mut Cursor, flags: u16) -> Decoded {
    finder_placement(c)?;
    c.number::<i16>("icon_id")?;
    c.bytes("unused", 6u8)?;
    c.hex::<u8>("script")?;
    c.hex::<u8>("extended_flags")?;
    c.number::<i16>("comment_id")?;
    c.number::<u32>("home_directory_id")?;
    c.number::<u8>("file_version")?;
    c.hex::<u8>("access_rights")?;
    for name in ["created", "modified", "backed_up"] {
        if flags & WIDE_TIMES == 0 {
            c.time::<u32>(name, Clock::Mac)?;
        } else {
            c.time::<u64>(name, Clock::Mac)?;
        }
    }
    if flags & NO_UTC_OFFSETS == 0 {
        for name in ["created_utc_offset", "modified_utc_offset", "backed_up_utc_offset"] {
            c.number::<i32>(name)?;
        }
    }
    let charset = mac_script(c.number("charset")?);
    c.text_until("path", 0, charset)?;
    c.text_until("comment", 0, charset)?;
    if c.peek().iter().all(|&byte| byte == 0) {
        c.skip("filler", c.left() as u64)?;
    }
    Ok(())
}

/// The character set for a TextEncodingBase, or Mac Roman where there is no decoder for it.
fn mac_script(base: u16) -> Charset {
    let label = match base {
        1 => "shift_jis",
        2 => "big5",
        3 => "euc-kr",
        7 => "x-mac-cyrillic",
        25 => "gbk",
        _ => return MacRoman,
    };
    CodePage::labelled(label).map_or(MacRoman, Charset::Page)
}
