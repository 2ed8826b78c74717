//! PKWARE's blocks for file attributes (APPNOTE 4.5).

use super::unix::Owner;
use super::{Layout, Role, opaque, tagged_attributes};
use crate::format::area::{Block, BlockId};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::position::Side;
use crate::format::text::Charset;
use crate::format::time::Clock;
use crate::format::value::{Member, Value};
use crate::format::vocabulary::Names;

pub(crate) const NTFS: BlockId = BlockId(0x000a);
pub(crate) const UNIX: BlockId = BlockId(0x000d);

/// "Z390", "I400" and "T4MV" in EBCDIC, and the last in ASCII too, since the text leaves its coding open.
const IBM_SYSTEMS: &[&[u8]] = &[b"\xe9\xf3\xf9\xf0", b"\xc9\xf4\xf0\xf0", b"\xe3\xf4\xd4\xe5", b"T4MV"];

// The text calls the NTFS and Unix blocks local, yet 7-Zip, WinZip and PKZIP write them centrally.
pub(super) const LAYOUTS: &[Layout] = &[
    Layout::opaque(BlockId(0x0007), "av-info", "authenticity verification"),
    Layout::opaque(BlockId(0x0008), "language-encoding", "language encoding (reserved)"),
    Layout::new(NTFS, "ntfs", "NTFS times", |c| ntfs(c).map(drop)).role(Role::Times),
    Layout::new(UNIX, "pkware-unix", "PKWARE Unix", |c| unix(c, false).map(drop)).role(Role::OwnerAndTimes),
    Layout::opaque(BlockId(0x000e), "stream-descriptors", "stream and fork descriptors (reserved)"),
    Layout::new(BlockId(0x000f), "patch", "patch descriptor", patch).role(Role::Needed),
    Layout::new(BlockId(0x0018), "record-controls", "record management controls", record_controls),
    Layout::opaque(BlockId(0x0020), "pkware-timestamp", "timestamp record (reserved)").role(Role::Times),
    Layout::new(BlockId(0x0065), "ibm", "IBM MVS or OS/400 attributes", ibm).signed(IBM_SYSTEMS),
    Layout::opaque(BlockId(0x0066), "ibm-compressed", "compressed IBM attributes (reserved)"),
    Layout::opaque(BlockId(0x4690), "poszip", "POSZIP 4690 (reserved)"),
];

/// APPNOTE 4.5.5. Returns the modification time.
pub(crate) fn ntfs(c: &mut Cursor) -> Decoded<Option<u64>> {
    const TIMES: u16 = 1;
    let mut modified = None;
    c.zero::<u32>("reserved")?;
    tagged_attributes(c, |c, tag| {
        if tag != TIMES {
            return opaque(c);
        }
        modified = Some(c.time("modified", Clock::Ntfs)?);
        c.time::<u64>("accessed", Clock::Ntfs)?;
        c.time::<u64>("created", Clock::Ntfs).map(drop)
    })?;
    Ok(modified)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unix<'a> {
    pub(crate) modified: u32,
    pub(crate) owner: Owner,
    /// A link's target or a device's numbers.
    pub(crate) special: &'a [u8],
}

/// APPNOTE 4.5.7. Only the entry's mode says whether the block ends in device numbers or a link's target.
pub(crate) fn unix<'a>(c: &mut Cursor<'a>, is_device: bool) -> Decoded<Unix<'a>> {
    // Unsigned, unlike those of Info-ZIP's blocks.
    c.time::<u32>("accessed", Clock::Unix)?;
    let modified = c.time("modified", Clock::Unix)?;
    let owner = Owner::decode16(c)?;
    let special = c.peek();
    // No path holds a NUL, and all device numbers in use do.
    if is_device || special.len() == 8 && special.contains(&0) {
        c.number::<u32>("device_major")?;
        c.number::<u32>("device_minor")?;
    } else if !special.is_empty() {
        c.rest_as_text("link_target", Charset::Unstated);
    }
    Ok(Unix { modified, owner, special })
}

pub(crate) fn describe_unix(block: &Block, side: Side, is_device: bool) -> Vec<Member> {
    let mut cursor = Cursor::recording(&block.body, side);
    cursor.exactly(|c| unix(c, is_device).map(drop));
    cursor.finish().0
}

/// APPNOTE 4.5.8.
fn patch(c: &mut Cursor) -> Decoded {
    const ACTIONS: Names = &[(0, "none"), (1, "add"), (2, "delete"), (3, "patch")];
    const REACTIONS: Names = &[(0, "ask"), (1, "skip"), (2, "ignore"), (3, "fail")];
    c.number::<u16>("version")?;
    let flags: u32 = c.bits("flags", &[(1, "auto detection"), (2, "self-patch")])?;
    c.reserved_bits("flags", flags, 0xffff_c0cc);
    for (name, shift, names) in [
        ("action", 4, ACTIONS),
        ("if_absent", 8, REACTIONS),
        ("if_newer", 10, REACTIONS),
        ("if_unknown", 12, REACTIONS),
    ] {
        c.derived(name, || Value::Named((flags >> shift & 0b11).into(), names));
    }
    c.number::<u32>("old_size")?;
    c.hex::<u32>("old_crc")?;
    c.number::<u32>("new_size")?;
    c.hex::<u32>("new_crc").map(drop)
}

/// APPNOTE 4.5.13.
fn record_controls(c: &mut Cursor) -> Decoded {
    tagged_attributes(c, |c, _| opaque(c))
}

/// APPNOTE 4.5.15 and 4.5.16.
fn ibm(c: &mut Cursor) -> Decoded {
    let charset = if c.peek().starts_with(b"T4MV") { Charset::Unstated } else { Charset::Ebcdic };
    c.text("system", 4u8, charset)?;
    opaque(c)
}
