//! The records that close an archive (APPNOTE 4.3.14 to 4.3.16).

use super::cursor::{Cursor, Decoded};
use super::signature;
use super::text::Charset;

/// What an end record says of the directory. The classic record and the Zip64 one differ only in width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Totals {
    pub(crate) disk: u64,
    pub(crate) directory_disk: u64,
    pub(crate) entries_on_disk: u64,
    pub(crate) entries: u64,
    pub(crate) directory_size: u64,
    pub(crate) directory_offset: u64,
}

impl Totals {
    pub(crate) const NAMES: [&str; 6] =
        ["disk", "directory_disk", "entries_on_disk", "entries", "directory_size", "directory_offset"];
    const CLASSIC_WIDTHS: [usize; 6] = [2, 2, 2, 2, 4, 4];
    const ZIP64_WIDTHS: [usize; 6] = [4, 4, 8, 8, 8, 8];
    /// What each member of the classic record holds to defer to the Zip64 one.
    pub(crate) const SENTINELS: [u64; 6] = [0xffff, 0xffff, 0xffff, 0xffff, 0xffff_ffff, 0xffff_ffff];

    pub(crate) fn members(self) -> [u64; 6] {
        [self.disk, self.directory_disk, self.entries_on_disk, self.entries, self.directory_size, self.directory_offset]
    }

    pub(crate) fn from_members(members: [u64; 6]) -> Self {
        let [disk, directory_disk, entries_on_disk, entries, directory_size, directory_offset] = members;
        Self { disk, directory_disk, entries_on_disk, entries, directory_size, directory_offset }
    }

    /// Python writes exactly 65,535 entries without Zip64, and every reader takes that.
    pub(crate) fn need_zip64(self) -> bool {
        self.entries > 0xffff || self.directory_size.max(self.directory_offset) >= 0xffff_ffff
    }

    fn decode(c: &mut Cursor, widths: [usize; 6]) -> Decoded<Self> {
        let mut members = [0; 6];
        for ((member, name), width) in members.iter_mut().zip(Self::NAMES).zip(widths) {
            *member = match width {
                2 => c.number::<u16>(name)?.into(),
                4 => c.number::<u32>(name)?.into(),
                _ => c.number(name)?,
            };
        }
        Ok(Self::from_members(members))
    }

    fn write(self, widths: [usize; 6], out: &mut Vec<u8>) {
        for (member, width) in self.members().into_iter().zip(widths) {
            out.extend(&member.to_le_bytes()[..width]);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct EndRecord {
    pub(crate) totals: Totals,
    pub(crate) stated_comment_len: u16,
    /// As much of the comment as the file holds.
    pub(crate) comment: Vec<u8>,
}

impl EndRecord {
    pub(crate) const FIXED_LEN: u64 = 22;
    pub(crate) const MAX_LEN: u64 = Self::FIXED_LEN + 0xffff;

    pub(crate) fn decode(c: &mut Cursor) -> Decoded<Self> {
        c.hex::<u32>("signature")?;
        let totals = Totals::decode(c, Totals::CLASSIC_WIDTHS)?;
        let stated_comment_len: u16 = c.number("comment_length")?;
        let comment = c.text("comment", u64::from(stated_comment_len).min(c.left() as u64), Charset::Unstated)?;
        Ok(Self { totals, stated_comment_len, comment: comment.to_vec() })
    }

    pub(crate) fn len(&self) -> u64 {
        Self::FIXED_LEN + self.comment.len() as u64
    }

    /// The caller holds `comment` to 65,535 bytes.
    pub(crate) fn set_comment(&mut self, comment: Vec<u8>) {
        self.stated_comment_len = comment.len() as u16;
        self.comment = comment;
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend(signature::END);
        self.totals.write(Totals::CLASSIC_WIDTHS, out);
        out.extend(self.stated_comment_len.to_le_bytes());
        out.extend(&self.comment);
    }
}

/// The fixed part of the Zip64 end record. Extensible data may follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Zip64EndRecord {
    /// Of the record after this member.
    pub(crate) stated_size: u64,
    pub(crate) version_made_by: u16,
    pub(crate) version_needed: u16,
    pub(crate) totals: Totals,
}

impl Zip64EndRecord {
    pub(crate) const FIXED_LEN: u64 = 56;
    /// The stated size of a record without extensible data.
    pub(crate) const PLAIN_SIZE: u64 = 44;

    pub(crate) fn plain() -> Self {
        Self { stated_size: Self::PLAIN_SIZE, version_made_by: 45, version_needed: 45, totals: Totals::default() }
    }

    pub(crate) fn decode(c: &mut Cursor) -> Decoded<Self> {
        c.hex::<u32>("signature")?;
        Ok(Self {
            stated_size: c.number("record_size")?,
            version_made_by: c.hex("version_made_by")?,
            version_needed: c.number("version_needed")?,
            totals: Totals::decode(c, Totals::ZIP64_WIDTHS)?,
        })
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend(signature::ZIP64_END);
        out.extend(self.stated_size.to_le_bytes());
        out.extend(self.version_made_by.to_le_bytes());
        out.extend(self.version_needed.to_le_bytes());
        self.totals.write(Totals::ZIP64_WIDTHS, out);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Locator {
    pub(crate) record_disk: u32,
    pub(crate) record_offset: u64,
    pub(crate) disks: u32,
}

impl Locator {
    pub(crate) const LEN: u64 = 20;
    pub(crate) const SINGLE_DISK: Self = Self { record_disk: 0, record_offset: 0, disks: 1 };

    pub(crate) fn decode(c: &mut Cursor) -> Decoded<Self> {
        c.hex::<u32>("signature")?;
        Ok(Self {
            record_disk: c.number("record_disk")?,
            record_offset: c.number("record_offset")?,
            disks: c.number("disks")?,
        })
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend(signature::ZIP64_LOCATOR);
        out.extend(self.record_disk.to_le_bytes());
        out.extend(self.record_offset.to_le_bytes());
        out.extend(self.disks.to_le_bytes());
    }
}
