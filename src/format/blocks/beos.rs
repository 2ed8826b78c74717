//! BeOS and AtheOS attribute lists, which differ only in byte order (extrafld).

use super::{CentralCopy, Layout, opaque, packed};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded};
use crate::format::text::Charset;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x6542), "beos", "BeOS attributes", |c| block(c, big_endian_attributes))
        .central_copy(CentralCopy::Summary(5)),
    Layout::new(BlockId(0x7441), "atheos", "AtheOS attributes", |c| block(c, attributes))
        .central_copy(CentralCopy::Summary(5)),
];

fn block(c: &mut Cursor, inside: fn(&mut Cursor) -> Decoded) -> Decoded {
    let size = c.number("unpacked_size")?;
    let flags: u8 = c.flags("flags", &[(1, "uncompressed")])?;
    match flags {
        _ if !c.is_local() && c.is_empty() => Ok(()),
        0 => packed::compressed(c, "attribute_list", size, inside),
        1 => packed::plain(c, "attribute_list", size, inside),
        _ => opaque(c),
    }
}

fn big_endian_attributes(c: &mut Cursor) -> Decoded {
    c.big_endian();
    attributes(c)
}

fn attributes(c: &mut Cursor) -> Decoded {
    c.list("attributes", None, |c| {
        c.text_until("name", 0, Charset::Unstated)?;
        c.hex::<u32>("type")?;
        let size: u64 = c.number("size")?;
        c.bytes("data", size).map(drop)
    })
}
