//! The data descriptor that follows a streamed entry (APPNOTE 4.3.9).

use std::fmt;

use super::cursor::{Cursor, Decoded};
use super::position::Side;
use super::{narrow, signature};

/// What an entry's data adds up to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CrcAndSizes {
    pub(crate) crc: u32,
    pub(crate) compressed: u64,
    pub(crate) uncompressed: u64,
}

impl CrcAndSizes {
    pub(crate) fn need_zip64(self) -> bool {
        narrow(self.compressed).is_none() || narrow(self.uncompressed).is_none()
    }
}

impl fmt::Display for CrcAndSizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CRC {:#010x} and sizes {} and {}", self.crc, self.compressed, self.uncompressed)
    }
}

/// One of the four shapes of a descriptor. Nothing in its bytes says which it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub(crate) signed: bool,
    /// Its sizes have 64 bits.
    pub(crate) wide: bool,
}

impl Form {
    pub(crate) const LONGEST: u64 = 24;

    /// All four, the likeliest first.
    pub(crate) fn all(wide: bool) -> [Self; 4] {
        [(true, wide), (true, !wide), (false, wide), (false, !wide)].map(|(signed, wide)| Self { signed, wide })
    }

    pub(crate) fn len(self) -> u64 {
        12 + 4 * u64::from(self.signed) + 8 * u64::from(self.wide)
    }

    pub(crate) fn decode(self, c: &mut Cursor) -> Decoded<CrcAndSizes> {
        if self.signed {
            c.hex::<u32>("signature")?;
        }
        let crc = c.hex("crc")?;
        let mut size = |name| if self.wide { c.number(name) } else { c.number::<u32>(name).map(u64::from) };
        Ok(CrcAndSizes { crc, compressed: size("compressed_size")?, uncompressed: size("uncompressed_size")? })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Descriptor {
    pub(crate) form: Form,
    pub(crate) crc_and_sizes: CrcAndSizes,
}

impl Descriptor {
    pub(crate) fn parse(bytes: &[u8], form: Form) -> Option<Self> {
        if form.signed && !bytes.starts_with(signature::DESCRIPTOR) {
            return None;
        }
        Some(Self { form, crc_and_sizes: form.decode(&mut Cursor::quiet(bytes, Side::Local)).ok()? })
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        if self.form.signed {
            out.extend(signature::DESCRIPTOR);
        }
        out.extend(self.crc_and_sizes.crc.to_le_bytes());
        for size in [self.crc_and_sizes.compressed, self.crc_and_sizes.uncompressed] {
            out.extend(&size.to_le_bytes()[..if self.form.wide { 8 } else { 4 }]);
        }
    }
}
