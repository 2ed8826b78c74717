//! Attributes of the other systems that Info-ZIP was ported to (extrafld).

use super::{CentralCopy, Layout, opaque};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::text::Charset;
use crate::format::time::Clock;
use crate::format::value::Hex;
use crate::format::vocabulary::Names;

const QDOS_SIGNATURES: &[&[u8]] = &[b"QZHD", b"QDOS"];

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x4154), "tandem", "Tandem NSK", |c| c.bytes("attributes", 20u8).map(drop))
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x4341), "acorn", "Acorn SparkFS", acorn)
        .signed(&[b"ARC0"])
        .central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x4704), "vm-cms", "VM/CMS", file_data).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x470f), "mvs", "MVS", file_data).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x4854), "theos-old", "THEOS, old", theos_old).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x5356), "aos-vs", "AOS/VS", aos_vs).signed(&[b"FCI\0"]).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0x6854), "theos", "THEOS", theos).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0xfb4a), "qdos", "SMS/QDOS", qdos).signed(QDOS_SIGNATURES).central_copy(CentralCopy::Identical),
    Layout::new(BlockId(0xfd4a), "qdos-pkware", "SMS/QDOS, under PKWARE's id", qdos)
        .signed(QDOS_SIGNATURES)
        .unconfirmed(),
];

fn acorn(c: &mut Cursor) -> Decoded {
    const PERMISSIONS: Names =
        &[(0x01, "user write"), (0x02, "user read"), (0x08, "locked"), (0x10, "public write"), (0x20, "public read")];
    c.text("signature", 4u8, Charset::Unstated)?;
    c.hex::<u32>("load_address")?;
    c.hex::<u32>("exec_address")?;
    let permissions: u32 = c.bits("permissions", PERMISSIONS)?;
    c.reserved_bits("permissions", permissions, 0b1100_0100);
    c.zero::<u32>("reserved")
}

/// An `fldata_t` as the writer's C library laid it out.
fn file_data(c: &mut Cursor) -> Decoded {
    c.rest("fldata");
    Ok(())
}

/// The fstat packet and the ACL follow the version, with lengths that only the system's headers know.
fn aos_vs(c: &mut Cursor) -> Decoded {
    c.text_until("signature", 0, Charset::Unstated)?;
    if c.version(10u8)? {
        c.rest("fstat_and_acl");
    }
    Ok(())
}

fn theos(c: &mut Cursor) -> Decoded {
    const ORGANIZATIONS: Names = &[
        (0x01, "16-bit real mode program"),
        (0x02, "indexed"),
        (0x04, "keyed"),
        (0x08, "direct"),
        (0x0e, "reserved"),
        (0x10, "stream"),
        (0x21, "16-bit protected mode program"),
        (0x40, "directory"),
        (0x41, "32-bit protected mode program"),
        (0x80, "library"),
    ];
    const PROTECTION: Names = &[
        (0x01, "user cannot read"),
        (0x02, "user cannot write"),
        (0x04, "user cannot execute"),
        (0x08, "user cannot erase"),
        (0x10, "others cannot read"),
        (0x20, "others cannot write"),
        (0x40, "others cannot execute, or modified"),
        (0x80, "not hidden"),
    ];
    c.zero::<u8>("flags")?;
    c.number::<u32>("file_size")?;
    c.named::<u8>("organization", ORGANIZATIONS)?;
    c.number::<u16>("key_length")?;
    c.number::<u16>("record_length")?;
    c.number::<u8>("growth")?;
    c.bits::<u8>("protection", PROTECTION)?;
    c.zero::<u16>("reserved")
}

fn theos_old(c: &mut Cursor) -> Decoded {
    c.zero::<u16>("flags")?;
    c.number::<u32>("file_size")?;
    c.number::<u16>("record_length")?;
    c.number::<u16>("key_length")?;
    c.number::<u8>("growth")?;
    let reserved = c.bytes("reserved", 3u8)?;
    if reserved != [0; 3] {
        c.flaw_behind(3, FlawKind::Reserved, format!("`reserved` is {}, expected 0", Hex::all(reserved)));
    }
    Ok(())
}

fn qdos(c: &mut Cursor) -> Decoded {
    c.big_endian();
    if c.text("signature", 4u8, Charset::Unstated)? == b"QDOS" {
        let extra_id = c.bytes("extra_id", 4u8)?;
        if !extra_id.starts_with(b"02\0") {
            c.flaw_behind(4, FlawKind::Version, format!("`extra_id` is {}, expected 303200 first", Hex::all(extra_id)));
            return opaque(c);
        }
    }
    c.number::<u32>("file_length")?;
    c.hex::<u8>("access")?;
    c.number::<u8>("file_type")?;
    c.number::<u32>("data_length")?;
    c.hex::<u32>("unused")?;
    let len = c.number("name_length")?;
    c.text_in_slot("name", 36, len, Charset::Unstated)?;
    c.time::<u32>("modified", Clock::Qdos)?;
    c.number::<u32>("file_version")?;
    c.time::<u32>("backed_up", Clock::Qdos).map(drop)
}
