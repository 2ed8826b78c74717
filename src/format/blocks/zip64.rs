//! The Zip64 block (APPNOTE 4.5.3): the values that did not fit their slots in the header.

use super::{Layout, Role};
use crate::format::area::{Block, BlockId};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::{Fields, Header};
use crate::format::position::Side;
use crate::format::value::Member;
use crate::format::{SENTINEL16, SENTINEL32, narrow};

pub(crate) const ID: BlockId = BlockId(0x0001);
pub(crate) const VERSION_NEEDED: u16 = 45;

/// Which members the block has depends on its header, so it is decoded by [`Slots::decode`].
pub(super) const LAYOUTS: &[Layout] =
    &[Layout::new(ID, "zip64", "Zip64 sizes and offset", super::opaque).role(Role::Needed)];

/// A value for each of the block's four members, in their fixed order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Members<T> {
    pub(crate) uncompressed: T,
    pub(crate) compressed: T,
    pub(crate) offset: T,
    pub(crate) disk: T,
}

/// Which members a block holds.
pub(crate) type Slots = Members<bool>;
/// `None` where nothing gives the value.
pub(crate) type Values = Members<Option<u64>>;

impl<T> Members<T> {
    fn into_array(self) -> [T; 4] {
        [self.uncompressed, self.compressed, self.offset, self.disk]
    }

    fn from_array([uncompressed, compressed, offset, disk]: [T; 4]) -> Self {
        Self { uncompressed, compressed, offset, disk }
    }
}

impl Values {
    /// With the sizes of `crc_and_sizes` in place of those that nothing gives.
    pub(crate) fn or_sizes(self, crc_and_sizes: CrcAndSizes) -> Self {
        Self {
            uncompressed: self.uncompressed.or(Some(crc_and_sizes.uncompressed)),
            compressed: self.compressed.or(Some(crc_and_sizes.compressed)),
            ..self
        }
    }
}

impl Slots {
    const WIDTHS: [usize; 4] = [8, 8, 8, 4];
    pub(crate) const SIZES: Self = Self { uncompressed: true, compressed: true, offset: false, disk: false };
    const ALL: Self = Self { offset: true, disk: true, ..Self::SIZES };

    /// The slots of a header that hold a sentinel.
    #[inline]
    pub(crate) fn deferred(fields: &Fields) -> Self {
        Self {
            uncompressed: fields.uncompressed == SENTINEL32,
            compressed: fields.compressed == SENTINEL32,
            offset: fields.offset == SENTINEL32,
            disk: fields.disk == SENTINEL16,
        }
    }

    /// The size of a block with these members.
    pub(crate) fn len(self) -> usize {
        self.into_array().into_iter().zip(Self::WIDTHS).map(|(held, width)| usize::from(held) * width).sum()
    }

    #[inline]
    pub(crate) fn any(self) -> bool {
        self != Self::default()
    }

    /// Reads these members, as far as the block reaches.
    fn decode(self, c: &mut Cursor) -> Values {
        let mut values = Values::default();
        let mut read = || -> Decoded {
            values.uncompressed = self.uncompressed.then(|| c.number("uncompressed_size")).transpose()?;
            values.compressed = self.compressed.then(|| c.number("compressed_size")).transpose()?;
            values.offset = self.offset.then(|| c.number("local_header_offset")).transpose()?;
            values.disk = self.disk.then(|| c.number::<u32>("disk")).transpose()?.map(u64::from);
            Ok(())
        };
        let _ = read();
        values
    }

    /// The members that `block` holds: those that the sentinels call for, unless its bytes show otherwise.
    fn held(fields: &Fields, side: Side, block: &Block) -> Self {
        let deferred = Self::deferred(fields);
        if block.body.len() <= deferred.len() {
            return deferred;
        }
        // Some writers fill in every member whatever the slots say. Then those without a sentinel repeat the header.
        let all = Self::ALL.decode(&mut Cursor::quiet(&block.body, side));
        let repeated = all.into_array().into_iter().zip(slot_values(fields).into_array()).all(|pair| match pair {
            (Some(in_block), Some(in_header)) => in_block == in_header,
            _ => true,
        });
        let reaches =
            deferred.into_array().into_iter().zip(all.into_array()).all(|(wanted, value)| !wanted || value.is_some());
        match side {
            Side::Local if block.body.len() >= Self::SIZES.len() => Self::SIZES,
            _ if repeated && reaches || !deferred.any() => Self::ALL,
            _ => deferred,
        }
    }
}

/// What the header's own slots hold, where that is no sentinel.
#[inline]
pub(crate) fn slot_values(fields: &Fields) -> Values {
    let slot = |value: u32| (value != SENTINEL32).then_some(value.into());
    let disk = (fields.disk != SENTINEL16).then_some(fields.disk.into());
    Values {
        uncompressed: slot(fields.uncompressed),
        compressed: slot(fields.compressed),
        offset: slot(fields.offset),
        disk,
    }
}

/// What the header's own Zip64 block holds.
pub(crate) fn block_values(header: &Header) -> Values {
    header.extra.find(ID).map_or_else(Values::default, |block| {
        Slots::held(&header.fields, header.side, block).decode(&mut Cursor::quiet(&block.body, header.side))
    })
}

/// A header's sizes, offset and disk, each from its slot or, behind a sentinel, from the block.
#[inline]
pub(crate) fn widened(header: &Header) -> Values {
    let slots = slot_values(&header.fields);
    if !Slots::deferred(&header.fields).any() {
        return slots;
    }
    let (slots, block) = (slots.into_array(), block_values(header).into_array());
    Values::from_array(std::array::from_fn(|member| slots[member].or(block[member])))
}

pub(crate) fn describe(header: &Header, block: &Block) -> Vec<Member> {
    let mut cursor = Cursor::recording(&block.body, header.side);
    cursor.exactly(|c| -> Decoded {
        Slots::held(&header.fields, header.side, block).decode(c);
        Ok(())
    });
    cursor.finish().0
}

/// Makes the header state `values`. The block gets the members in `keep` and those that outgrow their slots,
/// and goes if that leaves none. A member that is `None` is written as 0.
pub(crate) fn store(header: &mut Header, values: Values, keep: Slots) {
    let values = values.into_array().map(Option::unwrap_or_default);
    let mut held = keep.into_array();
    for (held, value) in held.iter_mut().zip(values) {
        *held |= narrow(value).is_none();
    }
    let mut slots = Slots::from_array(held);
    if header.side == Side::Local {
        slots = if slots.any() { Slots::SIZES } else { slots };
        held = slots.into_array();
    }
    let slot = |member: usize| if held[member] { SENTINEL32 } else { values[member] as u32 };
    let fields = &mut header.fields;
    (fields.uncompressed, fields.compressed, fields.offset, fields.disk) = (slot(0), slot(1), slot(2), slot(3) as u16);
    let mut body = Vec::new();
    for member in (0..4).filter(|&member| held[member]) {
        body.extend_from_slice(&values[member].to_le_bytes()[..Slots::WIDTHS[member]]);
    }
    let position = header.extra.blocks.iter().position(|block| block.id == ID);
    header.extra.remove(ID);
    if slots.any() {
        header.extra.blocks.insert(position.unwrap_or(0), Block::new(ID, body, header.at));
        if position.is_none() && fields.version() < VERSION_NEEDED {
            fields.version_needed = VERSION_NEEDED;
        }
    }
}

/// Makes the header state `crc_and_sizes`, and keeps its offset and disk. See [`store`].
pub(crate) fn store_crc_and_sizes(header: &mut Header, crc_and_sizes: CrcAndSizes, keep: Slots) {
    let values = Values {
        uncompressed: Some(crc_and_sizes.uncompressed),
        compressed: Some(crc_and_sizes.compressed),
        ..widened(header)
    };
    header.fields.crc = crc_and_sizes.crc;
    store(header, values, keep);
}
