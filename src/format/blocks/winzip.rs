//! WinZip's blocks: AES encryption (the AE-x specification) and references to duplicate files.

use super::{CentralCopy, Layout, Role};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::text::Charset;
use crate::format::vocabulary::Method;

pub(crate) const AES: BlockId = BlockId(0x9901);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(AES, "aes", "WinZip AES", |c| aes(c).map(drop)).central_copy(CentralCopy::Identical).role(Role::Needed),
    Layout::opaque(BlockId(0x9902), "winzip-9902", "WinZip, purpose unpublished"),
    Layout::new(BlockId(0x9903), "winzip-reference", "WinZip reference", reference).role(Role::Needed),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Aes {
    /// AE-2 stores 0 for the CRC.
    pub(crate) hides_crc: bool,
    /// 16, 24 or 32 bytes.
    pub(crate) key_len: u8,
    pub(crate) method: Method,
}

impl Aes {
    pub(crate) const VERIFIER_LEN: u64 = 2;
    pub(crate) const AUTHENTICATION_CODE_LEN: u64 = 10;

    pub(crate) fn salt_len(self) -> u64 {
        u64::from(self.key_len / 2)
    }
}

pub(crate) fn aes(c: &mut Cursor) -> Decoded<Aes> {
    let version: u16 = c.one_of("version", &[(1, "AE-1"), (2, "AE-2")])?;
    let vendor = c.text("vendor", 2u8, Charset::Unstated)?;
    if vendor != b"AE" {
        c.flaw_behind(2, FlawKind::Value, format!("`vendor` is \"{}\", expected \"AE\"", vendor.escape_ascii()));
    }
    let strength: u8 = c.one_of("strength", &[(1, "128 bits"), (2, "192 bits"), (3, "256 bits")])?;
    let method = Method(c.named("method", Method::NAMES)?);
    if method == Method::AES {
        c.flaw_behind(2, FlawKind::Value, "`method` is 99, expected the real method".to_owned());
    }
    // The specification allows the block to grow.
    if !c.is_empty() {
        c.rest("extension");
    }
    Ok(Aes { hides_crc: version == 2, key_len: 8 + 8 * strength.clamp(1, 3), method })
}

fn reference(c: &mut Cursor) -> Decoded {
    c.hex::<u32>("crc")?;
    c.bytes("uuid", 16u8).map(drop)
}
