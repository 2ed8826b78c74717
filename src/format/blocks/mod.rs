//! The extra-field layouts, a file a vendor.
//!
//! Sections are cited from Info-ZIP's `extrafld.txt` of 2008 ("extrafld") and PKWARE's APPNOTE 6.3.10.

pub(crate) mod alignment;
pub(crate) mod asi;
mod beos;
pub(crate) mod digests;
pub(crate) mod libraries;
mod mac;
mod os2_nt;
mod packed;
pub(crate) mod pkware;
pub(crate) mod pkware_crypto;
mod systems;
#[cfg(test)]
mod tests;
pub(crate) mod unicode;
pub(crate) mod unix;
mod vms;
pub(crate) mod winzip;
pub(crate) mod zip64;

use std::sync::LazyLock;

use super::area::{Block, BlockId};
use super::cursor::{Cursor, Decoded, Flaw};
use super::position::Side;
use super::value::Member;

static LAYOUTS: LazyLock<Vec<&'static Layout>> = LazyLock::new(|| {
    let vendors = [
        alignment::LAYOUTS,
        asi::LAYOUTS,
        beos::LAYOUTS,
        digests::LAYOUTS,
        libraries::LAYOUTS,
        mac::LAYOUTS,
        os2_nt::LAYOUTS,
        pkware::LAYOUTS,
        pkware_crypto::LAYOUTS,
        systems::LAYOUTS,
        unicode::LAYOUTS,
        unix::LAYOUTS,
        vms::LAYOUTS,
        winzip::LAYOUTS,
        zip64::LAYOUTS,
    ];
    let mut layouts: Vec<_> = vendors.into_iter().flatten().collect();
    layouts.sort_by_key(|layout| layout.id);
    layouts
});

type Decoder = fn(&mut Cursor) -> Decoded;

/// All that is known of one kind of block.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) id: BlockId,
    /// What `--strip` and the JSON call it.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// `None` where no layout is published.
    pub(crate) decoder: Option<Decoder>,
    /// The body starts with one of these, unless there are none.
    pub(crate) signatures: &'static [&'static [u8]],
    pub(crate) place: Place,
    pub(crate) central_copy: CentralCopy,
    pub(crate) repeats: Repeats,
    pub(crate) role: Role,
    /// Whether the vendor has published the layout. If not, a block that departs from it is not faulted.
    pub(crate) is_confirmed: bool,
}

/// Where a block may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Either,
    Only(Side),
    FirstCentral,
    /// In the record before an encrypted directory, so in no entry's header.
    ArchiveRecord,
}

/// How the central block relates to the local one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CentralCopy {
    /// Not at all, or by rules of its own.
    Free,
    Identical,
    /// It repeats the local block's leading members, at most this many bytes, and leaves out the payload.
    Summary(usize),
}

/// Whether one header may hold the block more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeats {
    Never,
    /// Once for each value of the member that has this many bytes and opens the body.
    ByKey(usize),
    WithOtherBody,
}

/// What a block is for, which decides whether it can go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The entry cannot be read without it.
    Needed,
    Alignment,
    Signature,
    Name,
    Owner,
    Times,
    OwnerAndTimes,
    Other,
}

impl Role {
    pub(crate) fn must_stay(self) -> bool {
        matches!(self, Self::Needed | Self::Alignment)
    }
}

impl Layout {
    const fn opaque(id: BlockId, name: &'static str, title: &'static str) -> Self {
        let (place, central_copy, repeats, role) =
            (Place::Either, CentralCopy::Free, Repeats::WithOtherBody, Role::Other);
        Self { id, name, title, decoder: None, signatures: &[], place, central_copy, repeats, role, is_confirmed: true }
    }

    const fn new(id: BlockId, name: &'static str, title: &'static str, decoder: Decoder) -> Self {
        Self { decoder: Some(decoder), repeats: Repeats::Never, ..Self::opaque(id, name, title) }
    }

    const fn signed(self, signatures: &'static [&'static [u8]]) -> Self {
        Self { signatures, ..self }
    }

    const fn place(self, place: Place) -> Self {
        Self { place, ..self }
    }

    const fn central_copy(self, central_copy: CentralCopy) -> Self {
        Self { central_copy, ..self }
    }

    const fn repeats(self, repeats: Repeats) -> Self {
        Self { repeats, ..self }
    }

    const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    const fn unconfirmed(self) -> Self {
        Self { is_confirmed: false, ..self }
    }

    /// In order of id.
    pub(crate) fn all() -> &'static [&'static Self] {
        &LAYOUTS
    }

    #[inline]
    pub(crate) fn with_id(id: BlockId) -> Option<&'static Self> {
        /// Each id's place among the layouts, counted from 1. Every block of every header is looked up several times.
        static PLACES: LazyLock<Box<[u8]>> = LazyLock::new(|| {
            let mut places = vec![0; 1 << 16];
            LAYOUTS.iter().zip(1..=u8::MAX).for_each(|(layout, place)| places[usize::from(layout.id.0)] = place);
            places.into()
        });
        Some(LAYOUTS[usize::from(PLACES[usize::from(id.0)].checked_sub(1)?)])
    }

    #[inline]
    pub(crate) fn owns(&self, body: &[u8]) -> bool {
        self.signatures.is_empty() || self.signatures.iter().any(|signature| body.starts_with(signature))
    }

    #[inline]
    pub(crate) fn flaws(&self, body: &[u8], side: Side) -> Vec<Flaw> {
        let mut cursor = Cursor::quiet(body, side);
        cursor.exactly(self.decoder.unwrap_or(opaque));
        cursor.finish().1
    }
}

impl Block<'_> {
    /// `None` for an unknown id, and for a known one without its signature, which is someone else's.
    #[inline]
    pub(crate) fn layout(&self) -> Option<&'static Layout> {
        Layout::with_id(self.id).filter(|layout| layout.owns(&self.body))
    }
}

/// A block's members: those of its layout, or its bytes as they are.
pub(crate) fn members(layout: Option<&Layout>, body: &[u8], side: Side) -> Vec<Member> {
    let mut cursor = Cursor::recording(body, side);
    cursor.exactly(layout.and_then(|layout| layout.decoder).unwrap_or(opaque));
    cursor.finish().0
}

fn opaque(c: &mut Cursor) -> Decoded {
    c.rest("data");
    Ok(())
}

/// A chain of tag, size and data to the end of the block. `data` reads one attribute, given its tag.
fn tagged_attributes(c: &mut Cursor, mut data: impl FnMut(&mut Cursor, u16) -> Decoded) -> Decoded {
    c.list("attributes", None, |c| {
        let tag = c.hex("tag")?;
        let size: u16 = c.number("size")?;
        c.within("data", size, |c| data(c, tag))
    })
}
