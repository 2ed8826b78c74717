//! Local and central headers (APPNOTE 4.3.7, 4.3.12).

use std::borrow::Cow;

use super::area::{Area, BlockId};
use super::cursor::{Cursor, Decoded, integer_at};
use super::position::{Offset, Side};
use super::signature;
use super::text::{self, Charset};
use super::time::{Clock, DosTime};
use super::value::Value;
use super::vocabulary::{FileType, Flags, Host, Method, Mode, dos_attribute};
use crate::error::{Error, Result};

/// A header's fixed members, sentinels and all. Those that only a central header has are 0 in a local one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fields {
    pub(crate) version_made_by: u8,
    pub(crate) host: Host,
    pub(crate) version_needed: u16,
    pub(crate) flags: Flags,
    pub(crate) method: Method,
    pub(crate) modified: DosTime,
    pub(crate) crc: u32,
    pub(crate) compressed: u32,
    pub(crate) uncompressed: u32,
    pub(crate) disk: u16,
    pub(crate) internal_attributes: u16,
    pub(crate) external_attributes: u32,
    pub(crate) offset: u32,
}

/// A fixed member, for pointing at its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    VersionNeeded,
    Flags,
    Method,
    Modified,
    Crc,
    Compressed,
    Uncompressed,
    Disk,
    ExternalAttributes,
    Name,
}

impl Fields {
    /// The version needed, in tenths. Writers put their host in the high byte, and readers ignore it.
    pub(crate) fn version(&self) -> u16 {
        self.version_needed & 0xff
    }

    /// The Unix mode in the external attributes. Python writes one under any host.
    pub(crate) fn mode(&self) -> Option<Mode> {
        let mode = Mode((self.external_attributes >> 16) as u16);
        let evident = matches!(mode.file_type(), FileType::File | FileType::Directory | FileType::Symlink);
        (evident || self.host.is_unix_like() && mode.0 != 0).then_some(mode)
    }

    /// The DOS attributes, where they count.
    pub(crate) fn dos_attributes(&self) -> u32 {
        let has_type = self.mode().is_some_and(|mode| mode.file_type() != FileType::Unstated);
        // Some writers set every DOS bit to say "unknown".
        Some(self.external_attributes & 0xff)
            .filter(|&bits| bits != 0xff && !(has_type && self.host.is_unix_like()))
            .unwrap_or(0)
    }

    /// Whether the mode or the DOS attributes are those of a folder.
    pub(crate) fn says_folder(&self) -> bool {
        self.mode().is_some_and(|mode| mode.file_type() == FileType::Directory)
            || self.dos_attributes() & dos_attribute::DIRECTORY != 0
    }

    pub(crate) fn is_encrypted(&self) -> bool {
        self.flags.has(Flags::ENCRYPTED)
    }

    /// Whether a password is checked against the time, which must then stay as it is, and bit 3 with it.
    pub(crate) fn password_depends_on_time(&self) -> bool {
        self.is_zipcrypto() && self.flags.has(Flags::DESCRIPTOR)
    }

    /// Whether the entry has the traditional encryption, whose password check depends on bit 3.
    pub(crate) fn is_zipcrypto(&self) -> bool {
        self.is_encrypted() && !self.flags.has(Flags::STRONG_ENCRYPTION) && self.method != Method::AES
    }
}

/// The lengths of name, extra area and comment.
type Lengths = [u16; 3];

/// A header as it stands in the file, with its extra area unparsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RawHeader<'a> {
    pub(crate) side: Side,
    pub(crate) fields: Fields,
    pub(crate) name: &'a [u8],
    pub(crate) extra: &'a [u8],
    pub(crate) comment: &'a [u8],
}

impl Side {
    /// The length of this header's fixed part.
    pub(crate) const fn fixed_len(self) -> usize {
        match self {
            Self::Local => 30,
            Self::Central => 46,
        }
    }

    pub(crate) fn signature(self) -> &'static [u8; 4] {
        match self {
            Self::Local => signature::LOCAL,
            Self::Central => signature::CENTRAL,
        }
    }
}

#[inline(always)]
fn decode_fixed(c: &mut Cursor) -> Decoded<(Fields, Lengths)> {
    let (mut f, central) = (Fields::default(), c.side == Side::Central);
    c.hex::<u32>("signature")?;
    if central {
        f.version_made_by = c.number("version_made_by")?;
        f.host = Host(c.named("host", Host::NAMES)?);
    }
    f.version_needed = c.number("version_needed")?;
    f.flags = Flags(c.bits("flags", Flags::NAMES)?);
    f.method = Method(c.named("method", Method::NAMES)?);
    f.modified = DosTime(c.time("modified", Clock::Dos)?);
    f.crc = c.hex("crc")?;
    f.compressed = c.number("compressed_size")?;
    f.uncompressed = c.number("uncompressed_size")?;
    let mut lengths = [c.number("name_length")?, c.number("extra_length")?, 0];
    if central {
        lengths[2] = c.number("comment_length")?;
        f.disk = c.number("disk")?;
        f.internal_attributes = c.bits("internal_attributes", &[(1, "text"), (2, "record lengths")])?;
        f.external_attributes = c.hex("external_attributes")?;
        f.offset = c.number("local_header_offset")?;
    }
    Ok((f, lengths))
}

impl<'a> RawHeader<'a> {
    /// The length of the whole header that `bytes` starts with, from its fixed part.
    #[inline]
    pub(crate) fn stated_len(bytes: &[u8], side: Side) -> Option<usize> {
        let length = |at| integer_at::<u16>(bytes, at).map(usize::from);
        let variable = match side {
            Side::Local => length(26)? + length(28)?,
            Side::Central => length(28)? + length(30)? + length(32)?,
        };
        Some(side.fixed_len() + variable)
    }

    /// The fixed part of the header that `bytes` starts with, and the length of its name.
    #[inline(always)]
    pub(crate) fn parse_fixed(bytes: &[u8], side: Side) -> Option<(Fields, usize)> {
        decode_fixed(&mut Cursor::quiet(bytes.get(..side.fixed_len())?, side))
            .ok()
            .map(|(fields, [name, ..])| (fields, name.into()))
    }

    /// Just the name of the header that `bytes` starts with.
    #[inline]
    pub(crate) fn name_in(bytes: &[u8], side: Side) -> Option<&[u8]> {
        let len = integer_at::<u16>(bytes, if side == Side::Local { 26 } else { 28 })?;
        bytes.get(side.fixed_len()..)?.get(..len.into())
    }

    /// Reads the header that `bytes` starts with. The signature is the caller's to judge.
    #[inline(always)]
    pub(crate) fn parse(bytes: &'a [u8], side: Side) -> Option<Self> {
        let (fixed, rest) = bytes.split_at_checked(side.fixed_len())?;
        let (fields, [name, extra, comment]) = decode_fixed(&mut Cursor::quiet(fixed, side)).ok()?;
        let (name, rest) = rest.split_at_checked(name.into())?;
        let (extra, rest) = rest.split_at_checked(extra.into())?;
        Some(Self { side, fields, name, extra, comment: rest.get(..comment.into())? })
    }

    /// Every member but the extra area, for showing.
    pub(crate) fn describe(c: &mut Cursor) -> Decoded {
        let (fields, [name, extra, comment]) = decode_fixed(c)?;
        if let Some(mode) = fields.mode() {
            c.derived("mode", || Value::Mode(mode));
        }
        c.text("name", name, Charset::Unstated)?;
        c.skip("extra", extra)?;
        if comment > 0 {
            c.text("comment", comment, Charset::Unstated)?;
        }
        Ok(())
    }

    pub(crate) fn empty(side: Side) -> Self {
        Self { side, fields: Fields::default(), name: &[], extra: &[], comment: &[] }
    }

    pub(crate) fn len(&self) -> usize {
        self.side.fixed_len() + self.name.len() + self.extra.len() + self.comment.len()
    }

    /// The caller holds the name, extra area and comment to 65,535 bytes each.
    #[inline]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let (f, central) = (&self.fields, self.side == Side::Central);
        let length = |part: &[u8]| (part.len() as u16).to_le_bytes();
        out.reserve(self.len());
        out.extend_from_slice(self.side.signature());
        if central {
            out.extend_from_slice(&[f.version_made_by, f.host.0]);
        }
        out.extend_from_slice([f.version_needed, f.flags.0, f.method.0].map(u16::to_le_bytes).as_flattened());
        out.extend_from_slice([f.modified.0, f.crc, f.compressed, f.uncompressed].map(u32::to_le_bytes).as_flattened());
        out.extend_from_slice([length(self.name), length(self.extra)].as_flattened());
        if central {
            out.extend_from_slice(&length(self.comment));
            out.extend_from_slice([f.disk, f.internal_attributes].map(u16::to_le_bytes).as_flattened());
            out.extend_from_slice([f.external_attributes, f.offset].map(u32::to_le_bytes).as_flattened());
        }
        for part in [self.name, self.extra, self.comment] {
            out.extend_from_slice(part);
        }
    }

    #[inline(always)]
    pub(crate) fn open(&self, at: Offset) -> Header<'a> {
        let extra = Area::parse(self.extra, at + (self.side.fixed_len() + self.name.len()) as u64);
        Header { side: self.side, at, fields: self.fields, name: self.name.into(), extra, comment: self.comment.into() }
    }
}

/// A header that can be edited. It borrows every part that has not been.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Header<'a> {
    pub(crate) side: Side,
    pub(crate) at: Offset,
    pub(crate) fields: Fields,
    pub(crate) name: Cow<'a, [u8]>,
    pub(crate) extra: Area<'a>,
    pub(crate) comment: Cow<'a, [u8]>,
}

impl Header<'_> {
    /// PKWARE's bound on a whole header, which Java enforces.
    pub(crate) const MAX_LEN: usize = 0xffff;

    pub(crate) fn len(&self) -> usize {
        self.side.fixed_len() + self.name.len() + self.extra.len() + self.comment.len()
    }

    pub(crate) fn offset_of(&self, field: Field) -> Offset {
        let shift = if self.side == Side::Central { 2 } else { 0 };
        self.at
            + match field {
                Field::VersionNeeded => 4 + shift,
                Field::Flags => 6 + shift,
                Field::Method => 8 + shift,
                Field::Modified => 10 + shift,
                Field::Crc => 14 + shift,
                Field::Compressed => 18 + shift,
                Field::Uncompressed => 22 + shift,
                Field::Disk => 34,
                Field::ExternalAttributes => 38,
                Field::Name => self.side.fixed_len() as u64,
            }
    }

    /// The values of the first block with this id, or `None` if it is absent or cut short.
    #[inline(always)]
    pub(crate) fn block<'b, T>(&'b self, id: BlockId, decode: impl FnOnce(&mut Cursor<'b>) -> Decoded<T>) -> Option<T> {
        self.extra.find(id)?.decode(self.side, decode)
    }

    /// As [`Self::close`], for a header that an edit may have made too long.
    pub(crate) fn close_or_refuse<'b>(&'b self, extra: &'b mut Vec<u8>) -> Result<RawHeader<'b>> {
        let too_long =
            || Error::refused(format_args!("the header of \"{}\" would outgrow 64 KiB", text::unstated(&self.name)));
        self.close(extra).ok_or_else(too_long)
    }

    /// The header with its extra area laid out in `extra`, or `None` if a part is too long for its length field.
    pub(crate) fn close<'b>(&'b self, extra: &'b mut Vec<u8>) -> Option<RawHeader<'b>> {
        extra.clear();
        self.extra.write(extra);
        let fits = [self.name.len(), extra.len(), self.comment.len()].iter().all(|&len| len <= Self::MAX_LEN);
        fits.then_some(RawHeader {
            side: self.side,
            fields: self.fields,
            name: &self.name,
            extra,
            comment: &self.comment,
        })
    }
}
