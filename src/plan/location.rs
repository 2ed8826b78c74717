//! Where in the file a finding points: a byte, and the header and block that it lies in.

use crate::format::area::{Block, BlockId};
use crate::format::header::{Field, Header};
use crate::format::position::{Offset, Side};

/// Where a finding points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) offset: Option<Offset>,
    pub(crate) side: Option<Side>,
    pub(crate) block: Option<BlockId>,
}

impl Location {
    pub(crate) const NOWHERE: Self = Self { offset: None, side: None, block: None };

    pub(crate) fn at(offset: Offset) -> Self {
        Self { offset: Some(offset), ..Self::NOWHERE }
    }

    pub(crate) fn in_header(side: Side, offset: Offset) -> Self {
        Self { side: Some(side), ..Self::at(offset) }
    }

    pub(crate) fn field(header: &Header, field: Field) -> Self {
        Self::in_header(header.side, header.offset_of(field))
    }

    pub(crate) fn block(side: Side, block: &Block) -> Self {
        Self { block: Some(block.id), ..Self::in_header(side, block.at) }
    }

    /// The header's first block with this id, or else the header.
    pub(crate) fn block_in(header: &Header, id: BlockId) -> Self {
        header.extra.find(id).map_or(Self::in_header(header.side, header.at), |block| Self::block(header.side, block))
    }
}
