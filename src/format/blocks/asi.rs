//! The ASi Unix block (extrafld).

use super::unix::Owner;
use super::{CentralCopy, Layout, Role};
use crate::format::area::{self, BlockId};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::text::Charset;
use crate::format::value::Value;
use crate::format::vocabulary::Mode;

pub(crate) const ID: BlockId = area::ASI;

pub(super) const LAYOUTS: &[Layout] = &[Layout::new(ID, "asi", "ASi Unix", |c| decode(c).map(drop))
    .central_copy(CentralCopy::Identical)
    .role(Role::Owner)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Asi<'a> {
    pub(crate) crc_holds: bool,
    pub(crate) mode: Mode,
    pub(crate) size_or_device: u32,
    pub(crate) owner: Owner,
    pub(crate) link_target: &'a [u8],
}

impl Asi<'_> {
    pub(crate) fn body(&self) -> Vec<u8> {
        let (mode, size) = (self.mode.0.to_le_bytes(), self.size_or_device.to_le_bytes());
        let ids = [self.owner.uid as u16, self.owner.gid as u16].map(u16::to_le_bytes);
        let covered = [&mode[..], &size, ids.as_flattened(), self.link_target].concat();
        [&crc32fast::hash(&covered).to_le_bytes()[..], &covered].concat()
    }
}

pub(crate) fn decode<'a>(c: &mut Cursor<'a>) -> Decoded<Asi<'a>> {
    let crc = c.hex("crc")?;
    let covered = c.peek();
    let mode = Mode(c.integer("mode", |bits| Value::Mode(Mode(bits)))?);
    let size_or_device = c.number("size_or_device")?;
    let owner = Owner::decode16(c)?;
    let link_target = c.rest_as_text("link_target", Charset::Unstated);
    Ok(Asi { crc_holds: c.verify_crc(crc, covered, covered.len()), mode, size_or_device, owner, link_target })
}
