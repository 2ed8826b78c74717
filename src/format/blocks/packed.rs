//! The compressed payload that several layouts carry: a stated size, a method, a CRC and the data.

use std::borrow::Cow;

use flate2::{Decompress, FlushDecompress, Status};

use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::plural::byte_count;
use crate::format::vocabulary::Method;

/// The most that one block is inflated to. The systems that write these blocks keep attributes under 64 KiB.
const MOST_INFLATED: u32 = 1 << 20;

/// CType, CRC and data, to the end of the block; `inside` decodes what they unpack to.
pub(super) fn compressed(
    c: &mut Cursor,
    name: &'static str,
    size: u32,
    inside: impl FnOnce(&mut Cursor) -> Decoded,
) -> Decoded {
    let method = Method(c.named("method", Method::NAMES)?);
    let crc = c.hex("crc")?;
    let packed = c.rest("packed");
    let data = match method {
        Method::STORED => Some(Cow::from(packed)).filter(|_| has_size(c, packed.len(), size, packed.len())),
        Method::DEFLATE => inflate(c, packed, size).map(Cow::from),
        _ => {
            c.flaw_behind(packed.len() + 6, FlawKind::Unverified, format!("the payload has method {method}"));
            None
        }
    };
    if let Some(data) = data
        && c.verify_crc(crc, &data, packed.len())
    {
        c.unpacked(name, &data, inside);
    }
    Ok(())
}

/// Data without CType and CRC, to the end of the block.
pub(super) fn plain(
    c: &mut Cursor,
    name: &'static str,
    size: u32,
    inside: impl FnOnce(&mut Cursor) -> Decoded,
) -> Decoded {
    if c.left() < size as usize {
        return c.skip(name, size);
    }
    if has_size(c, c.left(), size, 0) { c.group(name, inside) } else { super::opaque(c) }
}

/// Inflates the member just read, which must come to `size` bytes.
pub(super) fn inflate(c: &mut Cursor, packed: &[u8], size: u32) -> Option<Vec<u8>> {
    let mut data = Vec::with_capacity(size.min(MOST_INFLATED) as usize + 1);
    let mut decoder = Decompress::new(false);
    let status = decoder.decompress_vec(packed, &mut data, FlushDecompress::Finish);
    let (kind, message) = match status {
        Ok(Status::StreamEnd) => {
            if let spare @ 1.. = packed.len() - decoder.total_in() as usize {
                c.flaw_behind(
                    spare,
                    FlawKind::Size,
                    format!("the payload is followed by {}, expected 0", byte_count(spare)),
                );
            }
            return has_size(c, data.len(), size, packed.len()).then_some(data);
        }
        Ok(_) if data.len() > size as usize => {
            (FlawKind::Checksum, format!("the payload inflates to more than the stated {}", byte_count(size)))
        }
        Ok(_) if data.len() > MOST_INFLATED as usize => {
            (FlawKind::Unverified, format!("the payload inflates to more than {}", byte_count(MOST_INFLATED)))
        }
        Ok(_) => {
            (FlawKind::Checksum, format!("the payload ends after {} of the stated {}", data.len(), byte_count(size)))
        }
        Err(_) => (FlawKind::Checksum, "the payload is no valid deflate stream".to_owned()),
    };
    c.flaw_behind(packed.len(), kind, message);
    None
}

fn has_size(c: &mut Cursor, found: usize, stated: u32, behind: usize) -> bool {
    let fits = found == stated as usize;
    if !fits {
        c.flaw_behind(
            behind,
            FlawKind::Checksum,
            format!("the payload holds {}, the block states {stated}", byte_count(found)),
        );
    }
    fits
}
