//! OpenVMS attributes, PKWARE's and Info-ZIP's (APPNOTE 4.5.6; extrafld).

use std::collections::HashSet;

use super::{CentralCopy, Layout, Repeats, opaque, packed, tagged_attributes};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::plural::byte_count;
use crate::format::text::Charset;
use crate::format::value::Value;
use crate::format::vocabulary::Names;

const STRUCTURES: &[&[u8]] = &[b"VFAB", b"VALL", b"VFHC", b"VDAT", b"VRDT", b"VPRO", b"VKEY", b"VMSV", b"VNAM"];

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x000c), "pkware-vms", "PKWARE OpenVMS attributes", pkware),
    // An indexed file has a VKEY block for each key, so not even the structure's name is unique.
    Layout::new(BlockId(0x4d49), "info-zip-vms", "Info-ZIP OpenVMS attributes", info_zip)
        .signed(STRUCTURES)
        .central_copy(CentralCopy::Identical)
        .repeats(Repeats::WithOtherBody),
];

fn pkware(c: &mut Cursor) -> Decoded {
    let crc = c.hex("crc")?;
    c.verify_crc(crc, c.peek(), 0);
    if c.is_empty() {
        c.flaw(FlawKind::Size, "no attribute follows the CRC, expected at least one".to_owned());
    }
    let mut tags = HashSet::new();
    tagged_attributes(c, |c, tag| {
        if tag == 0 || c.is_empty() {
            c.flaw_behind(
                4,
                FlawKind::Value,
                format!("an attribute has tag {tag} and size {}, expected no 0", c.left()),
            );
        } else if !tags.insert(tag) {
            c.flaw_behind(4, FlawKind::Value, format!("tag {tag} stands twice, expected once"));
        }
        opaque(c)
    })
}

fn info_zip(c: &mut Cursor) -> Decoded {
    const METHODS: Names = &[(0, "stored"), (1, "RLE"), (2, "deflate")];
    let structure = c.text("structure", 4u8, Charset::Unstated)?;
    let method = c.hex::<u16>("flags")? & 0b111;
    c.derived("method", || Value::Named(method.into(), METHODS));
    let size: u16 = c.number("unpacked_size")?;
    c.hex::<u32>("reserved")?;
    let inside = |c: &mut Cursor| match structure {
        b"VMSV" => c.text("version", c.left() as u64, Charset::Unstated).map(drop),
        _ => opaque(c),
    };
    if method == 0 {
        return packed::plain(c, "attributes", size.into(), inside);
    }
    // The text does not say so, but Info-ZIP puts a method and a CRC before the stream, as in its other blocks.
    if method == 2 && matches!(c.peek(), [0 | 8, 0, ..]) {
        return c.group("payload", |c| packed::compressed(c, "attributes", size.into(), inside));
    }
    let bytes = c.rest("packed");
    let data = match method {
        1 => expand_zeros(c, bytes, size),
        2 => packed::inflate(c, bytes, size.into()),
        _ => {
            c.flaw_behind(bytes.len() + 8, FlawKind::Value, format!("the method is {method}, expected 0, 1 or 2"));
            None
        }
    };
    if let Some(data) = data {
        c.unpacked("attributes", &data, inside);
    }
    Ok(())
}

/// The "RLE": a 0 bit for a zero byte, else a 1 bit and the byte. Bits run least significant first.
fn expand_zeros(c: &mut Cursor, packed: &[u8], size: u16) -> Option<Vec<u8>> {
    let mut bits = packed.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
    let mut next_byte = || match bits.next()? {
        0 => Some(0),
        _ => (0..8).try_fold(0, |byte, bit| Some(byte | bits.next()? << bit)),
    };
    let data: Option<Vec<u8>> = (0..size).map(|_| next_byte()).collect();
    if data.is_none() {
        c.flaw_behind(
            packed.len(),
            FlawKind::Checksum,
            format!("the payload ends before the stated {}", byte_count(size)),
        );
    } else if let spare @ 2.. = bits.count() / 8 {
        c.flaw_behind(spare, FlawKind::Size, format!("the payload is followed by {}, expected 0", byte_count(spare)));
    }
    data
}
