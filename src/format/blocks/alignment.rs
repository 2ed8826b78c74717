//! Blocks that only take up space: the four that align an entry's data, and Microsoft's growth hint.

use super::{Layout, Place, Role};
use crate::format::area::{Area, Block, BlockId};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::position::{Offset, Side};
use crate::format::value::Value;

pub(crate) const ANDROID: BlockId = BlockId(0xd935);
const DATA_STREAM: BlockId = BlockId(0xa11e);
pub(crate) const USDZ: BlockId = BlockId(0x1986);
const PYTORCH: BlockId = BlockId(0x4246);
/// What zero padding reads as when a block follows it.
pub(crate) const ZEROS: BlockId = BlockId(0);

pub(super) const LAYOUTS: &[Layout] = &[
    Layout::new(USDZ, "usdz-padding", "Pixar USDZ padding", |c| c.zero_padding()).role(Role::Alignment),
    Layout::new(PYTORCH, "pytorch-padding", "PyTorch padding", pytorch).role(Role::Alignment),
    Layout::new(DATA_STREAM, "stream-alignment", "data stream alignment", |c| data_stream(c).map(drop))
        .role(Role::Alignment),
    Layout::new(BlockId(0xa220), "growth-hint", "Microsoft growth hint", growth_hint).signed(&[b"\x28\xa0"]),
    Layout::new(ANDROID, "android-alignment", "Android alignment", |c| android(c).map(drop))
        .place(Place::Only(Side::Local))
        .role(Role::Alignment),
];

/// As apksigner writes it.
fn android(c: &mut Cursor) -> Decoded<u16> {
    let alignment = c.number("alignment")?;
    c.zero_padding()?;
    Ok(alignment)
}

/// As `torch.save` writes it: any number of the letter Z.
fn pytorch(c: &mut Cursor) -> Decoded {
    c.rest("padding");
    Ok(())
}

/// APPNOTE 4.6.11.
fn data_stream(c: &mut Cursor) -> Decoded<u16> {
    let alignment = c.bits::<u16>("flags_and_alignment", &[(0x8000, "method may change")])? & 0x7fff;
    c.derived("alignment", || Value::Number(alignment.into()));
    c.zero_padding()?;
    Ok(alignment)
}

/// APPNOTE 4.6.10.
fn growth_hint(c: &mut Cursor) -> Decoded {
    c.hex::<u16>("signature")?;
    c.number::<u16>("initial_padding")?;
    c.zero_padding()
}

/// A number of bytes that an entry's data starts at a multiple of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alignment(u16);

impl Alignment {
    pub(crate) const NONE: Self = Self(1);
    pub(crate) const WORD: Self = Self(4);
    pub(crate) const CACHE_LINE: Self = Self(64);
    pub(crate) const SMALL_PAGE: Self = Self(4096);
    pub(crate) const LARGE_PAGE: Self = Self(16384);

    pub(crate) const fn new(bytes: u16) -> Self {
        Self(if bytes == 0 { 1 } else { bytes })
    }

    /// The largest power of two, up to a large page, that divides `offset`.
    pub(crate) fn of(offset: Offset) -> Self {
        Self(1 << offset.0.trailing_zeros().min(Self::LARGE_PAGE.0.ilog2()))
    }

    pub(crate) fn bytes(self) -> u16 {
        self.0
    }

    /// How many bytes short of the next boundary `offset` is.
    pub(crate) fn shortfall(self, offset: Offset) -> usize {
        let bytes = u64::from(self.0);
        ((bytes - offset.0 % bytes) % bytes) as usize
    }

    pub(crate) fn holds_at(self, offset: Offset) -> bool {
        self.shortfall(offset) == 0
    }
}

/// The local block that asks for an alignment, and that alignment.
pub(crate) fn stated<'a>(area: &'a Area) -> Option<(&'a Block<'a>, Alignment)> {
    area.blocks.iter().find_map(|block| {
        let bytes = match block.id {
            ANDROID => block.decode(Side::Local, android)?,
            DATA_STREAM => block.decode(Side::Local, data_stream)?,
            // The block does not record it; USDZ always uses 64.
            USDZ => Alignment::CACHE_LINE.0,
            _ => return None,
        };
        Some((block, Alignment::new(bytes)))
    })
}

/// How many bytes pad a local area without saying to what.
pub(crate) fn padding_len(area: &Area) -> usize {
    area.zero_tail().or_else(|| Some(area.find(PYTORCH)?.body.len())).unwrap_or(0)
}

/// How an area is padded that has no block for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Filler {
    /// Bare zeros, as zipalign writes them.
    #[default]
    Zeros,
    /// The block that apksigner writes, for readers that refuse bare zeros.
    Block,
}

/// Pads a local area that starts at `start`, with as few bytes as bring its end to `alignment`.
pub(crate) fn pad(area: &mut Area, start: Offset, alignment: Alignment, filler: Filler) {
    pad_by(area, start, alignment, filler, |end| alignment.shortfall(end));
}

/// Pads a local area that starts at `start` until it ends at `wanted`, a multiple of `alignment`. An area that is too
/// long for that gets no padding.
pub(crate) fn pad_up_to(area: &mut Area, start: Offset, wanted: Offset, alignment: Alignment, filler: Filler) {
    pad_by(area, start, alignment, filler, |end| end.to(wanted).len().min(u16::MAX.into()) as usize);
}

/// `shortfall` says how many bytes an area lacks that ends at a given offset.
fn pad_by(area: &mut Area, start: Offset, alignment: Alignment, filler: Filler, shortfall: impl Fn(Offset) -> usize) {
    if area.zero_tail().is_some() {
        area.drop_tail();
    }
    let has_own_block = stated(area).is_some() || area.has(PYTORCH);
    if filler == Filler::Block && !has_own_block && shortfall(start + area.len() as u64) > 0 {
        area.put(ANDROID, alignment.0.to_le_bytes().to_vec());
    }
    let id = stated(area).map_or(PYTORCH, |(block, _)| block.id);
    if let Some(block) = area.find_mut(id) {
        block.body.to_mut().truncate(if matches!(id, USDZ | PYTORCH) { 0 } else { 2 });
    }
    let len = shortfall(start + area.len() as u64);
    match area.find_mut(id) {
        Some(block) => block.body.to_mut().extend(std::iter::repeat_n(if id == PYTORCH { b'Z' } else { 0 }, len)),
        None => area.tail.to_mut().extend(std::iter::repeat_n(0, len)),
    }
}
