//! Records and extra-field layouts: bytes to values and back. No I/O and no opinions.

pub(crate) mod area;
pub(crate) mod blocks;
pub(crate) mod cursor;
pub(crate) mod descriptor;
pub(crate) mod end;
pub(crate) mod header;
pub(crate) mod markup;
pub(crate) mod plural;
pub(crate) mod position;
pub(crate) mod text;
pub(crate) mod time;
pub(crate) mod value;
pub(crate) mod vocabulary;

/// The four bytes that open each kind of record (APPNOTE 4.3).
pub(crate) mod signature {
    pub(crate) const LOCAL: &[u8; 4] = b"PK\x03\x04";
    pub(crate) const CENTRAL: &[u8; 4] = b"PK\x01\x02";
    pub(crate) const DESCRIPTOR: &[u8; 4] = b"PK\x07\x08";
    pub(crate) const DIRECTORY_SIGNATURE: &[u8; 4] = b"PK\x05\x05";
    pub(crate) const END: &[u8; 4] = b"PK\x05\x06";
    pub(crate) const ZIP64_END: &[u8; 4] = b"PK\x06\x06";
    pub(crate) const ZIP64_LOCATOR: &[u8; 4] = b"PK\x06\x07";
    /// Opens an archive that was set up for splitting but fitted one segment.
    pub(crate) const SINGLE_SEGMENT: &[u8; 4] = b"PK00";
    /// Opens the first segment of a split archive.
    pub(crate) const SPLIT: &[u8; 4] = DESCRIPTOR;
}

/// That of CRC-32, with its lowest term in the highest bit.
pub(crate) const CRC_POLYNOMIAL: u32 = 0xedb8_8320;

/// In a 32-bit slot: "the value is in the Zip64 record".
pub(crate) const SENTINEL32: u32 = u32::MAX;
/// In a 16-bit slot: "the value is in the Zip64 record".
pub(crate) const SENTINEL16: u16 = u16::MAX;

/// `value` as a 32-bit slot holds it, or `None` when it takes Zip64.
pub(crate) fn narrow(value: u64) -> Option<u32> {
    u32::try_from(value).ok().filter(|&slot| slot != SENTINEL32)
}
