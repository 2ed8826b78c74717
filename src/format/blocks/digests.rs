//! Blocks that hold a digest of the entry's content: FWKCS (extrafld) and minizip (its `mz_extrafield.md`).

use super::{Layout, Place, Repeats, Role};
use crate::format::area::{Block, BlockId};
use crate::format::cursor::{Cursor, Decoded, FlawKind};
use crate::format::plural::byte_count;
use crate::format::position::Side;
use crate::format::text::Charset;
use crate::format::vocabulary::Names;

pub(crate) const FWKCS: BlockId = BlockId(0x4b46);
const MINIZIP_HASH: BlockId = BlockId(0x1a51);
pub(crate) const IDS: [BlockId; 2] = [FWKCS, MINIZIP_HASH];

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(BlockId(0x10c5), "minizip-signature", "minizip CMS signature", cms).role(Role::Signature),
    Layout::new(MINIZIP_HASH, "minizip-hash", "minizip hash", |c| minizip_hash(c).map(drop)).repeats(Repeats::ByKey(2)),
    Layout::new(FWKCS, "fwkcs-md5", "FWKCS MD5", |c| fwkcs(c).map(drop))
        .signed(&[b"MD5"])
        .place(Place::Only(Side::Central)),
    Layout::new(BlockId(0xcdcd), "minizip-directory", "minizip packed directory", |c| {
        c.number::<u64>("entries").map(drop)
    })
    .role(Role::Needed),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Algorithm {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

impl Algorithm {
    fn digest_len(self) -> usize {
        match self {
            Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha224 => 28,
            Self::Sha256 => 32,
            Self::Sha384 => 48,
            Self::Sha512 => 64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest<'a> {
    pub(crate) algorithm: Algorithm,
    pub(crate) bytes: &'a [u8],
}

/// The digest in `block`, if it is a sound block of a kind that holds one.
pub(crate) fn stated<'a>(block: &'a Block, side: Side) -> Option<Digest<'a>> {
    match block.id {
        FWKCS => block.layout().and_then(|_| block.decode(side, fwkcs)),
        MINIZIP_HASH => block.decode(side, minizip_hash)?,
        _ => None,
    }
}

fn fwkcs<'a>(c: &mut Cursor<'a>) -> Decoded<Digest<'a>> {
    c.text("signature", 3u8, Charset::Unstated)?;
    Ok(Digest { algorithm: Algorithm::Md5, bytes: c.bytes("digest", 16u8)? })
}

fn minizip_hash<'a>(c: &mut Cursor<'a>) -> Decoded<Option<Digest<'a>>> {
    const NAMES: Names =
        &[(10, "MD5"), (20, "SHA-1"), (22, "SHA-224"), (23, "SHA-256"), (24, "SHA-384"), (25, "SHA-512")];
    let number: u16 = c.named("algorithm", NAMES)?;
    let len: u16 = c.number("digest_length")?;
    let bytes = c.bytes("digest", len)?;
    let algorithm = match number {
        10 => Algorithm::Md5,
        20 => Algorithm::Sha1,
        22 => Algorithm::Sha224,
        23 => Algorithm::Sha256,
        24 => Algorithm::Sha384,
        25 => Algorithm::Sha512,
        _ => {
            c.flaw_behind(bytes.len() + 4, FlawKind::Unverified, format!("hash algorithm {number} is unknown"));
            return Ok(None);
        }
    };
    let expected = algorithm.digest_len();
    if bytes.len() != expected {
        c.flaw_behind(
            bytes.len() + 2,
            FlawKind::Size,
            format!("the digest has {}, expected {expected}", byte_count(len)),
        );
    }
    Ok((bytes.len() == expected).then_some(Digest { algorithm, bytes }))
}

fn cms(c: &mut Cursor) -> Decoded {
    c.bytes("signature", c.left().max(1) as u64).map(drop)
}
