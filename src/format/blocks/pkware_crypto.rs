//! PKWARE's blocks for signatures and strong encryption (APPNOTE 4.5.9 to 4.5.19; extrafld).

use super::{Layout, Place, Repeats, Role};
use crate::format::area::BlockId;
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::vocabulary::Names;

pub(crate) const FILE_SIGNATURE: BlockId = BlockId(0x0015);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x0014), "pkcs7-store", "PKCS#7 certificate store", certificates)
        .place(Place::FirstCentral)
        .role(Role::Signature),
    Layout::new(FILE_SIGNATURE, "file-signature", "X.509 file signature", |c| signature(c).map(drop))
        .repeats(Repeats::WithOtherBody)
        .role(Role::Signature),
    Layout::new(BlockId(0x0016), "directory-signature", "X.509 directory certificate", directory_certificate)
        .place(Place::FirstCentral)
        .role(Role::Signature),
    Layout::new(BlockId(0x0017), "strong-encryption", "strong encryption header", strong_encryption).role(Role::Needed),
    Layout::new(BlockId(0x0019), "recipient-list", "PKCS#7 recipient list", certificates)
        .place(Place::ArchiveRecord)
        .role(Role::Needed),
    Layout::opaque(BlockId(0x0021), "policy-key", "policy decryption key").role(Role::Needed),
    Layout::opaque(BlockId(0x0022), "smartcrypt-provider", "Smartcrypt key provider").role(Role::Needed),
    Layout::opaque(BlockId(0x0023), "smartcrypt-policy", "Smartcrypt policy key data").role(Role::Needed),
];

const HASHES: Names = &[
    (0x8003, "MD5"),
    (0x8004, "SHA-1"),
    (0x8007, "RIPEMD-160"),
    (0x800c, "SHA-256"),
    (0x800d, "SHA-384"),
    (0x800e, "SHA-512"),
];

const CIPHERS: Names = &[
    (0x6601, "DES"),
    (0x6602, "RC2, old"),
    (0x6603, "3DES-168"),
    (0x6609, "3DES-112"),
    (0x660e, "AES-128"),
    (0x660f, "AES-192"),
    (0x6610, "AES-256"),
    (0x6702, "RC2"),
    (0x6720, "Blowfish"),
    (0x6721, "Twofish"),
    (0x6801, "RC4"),
];

fn certificates(c: &mut Cursor) -> Decoded {
    if c.version(1u16)? {
        c.rest("certificates");
    }
    Ok(())
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature<'a> {
    /// Issuer and serial number, undivided.
    pub(crate) certificate: &'a [u8],
    pub(crate) signature: &'a [u8],
}

/// Also the body of the signature record that follows a signed directory.
pub(crate) fn signature<'a>(c: &mut Cursor<'a>) -> Decoded<Signature<'a>> {
    if !c.version(1u16)? {
        return Ok(Signature { certificate: &[], signature: &[] });
    }
    c.named::<u16>("algorithm", HASHES)?;
    let id_size: u16 = c.number("certificate_id_size")?;
    let certificate = c.peek().get(..id_size.into()).unwrap_or_default();
    c.within("certificate_id", id_size, |c| {
        // Version 1 states this size twice, by a bug that is now part of the layout.
        for name in ["size", "size_again"] {
            let (stated, expected) = (c.number::<u32>(name)?, u32::from(id_size).saturating_sub(4));
            if stated != expected {
                c.flaw_behind(4, FlawKind::Checksum, format!("`{name}` is {stated}, expected {expected}"));
            }
        }
        for (size_name, name) in [("issuer_size", "issuer"), ("serial_size", "serial")] {
            let size: u32 = c.number(size_name)?;
            c.bytes(name, size)?;
        }
        Ok(())
    })?;
    let size: u16 = c.number("signature_size")?;
    Ok(Signature { certificate, signature: c.bytes("signature", size)? })
}

fn directory_certificate(c: &mut Cursor) -> Decoded {
    let size = signature(c)?.signature.len();
    if size > 0 {
        c.flaw_behind(size + 2, FlawKind::Value, format!("`signature_size` is {size}, expected 0"));
    }
    Ok(())
}

fn strong_encryption(c: &mut Cursor) -> Decoded {
    c.number::<u16>("format")?;
    c.named::<u16>("algorithm", CIPHERS)?;
    c.number::<u16>("key_bits")?;
    c.bits::<u16>("flags", &[(1, "password"), (2, "certificates")])?;
    c.rest("certificate_data");
    Ok(())
}
