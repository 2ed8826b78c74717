//! The records that survive in a damaged file, as plain values. Any of them may be the damaged one, or belong to another
//! archive, so each is only a witness: it says what it says, and the later steps weigh that.
//!
//! There may be millions of headers, so a witness holds a few numbers and no bytes.

use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::quality::FixedState;

use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::end::Totals;
use crate::format::header::RawHeader;
use crate::format::position::{Offset, Side, Span};
use crate::format::time::DosTime;
use crate::format::vocabulary::{Flags, Method};
use crate::io::view::View;
use crate::read::archive::Shift;

/// Each list is in file order.
#[derive(Debug, Default)]
pub(super) struct Witnesses {
    pub(super) locals: Vec<HeaderWitness>,
    pub(super) centrals: Vec<CentralWitness>,
    pub(super) ends: Vec<EndWitness>,
    pub(super) file_end: Offset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LocalId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CentralId(pub(super) u32);

/// A witness that bears a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum HeaderId {
    Local(LocalId),
    Central(CentralId),
}

/// What a local or a central header states.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct HeaderWitness {
    pub(super) at: Offset,
    pub(super) len: u32,
    pub(super) name: NameKey,
    pub(super) name_damage: NameDamage,
    pub(super) is_folder: bool,
    pub(super) method: Method,
    pub(super) flags: Flags,
    pub(super) modified: DosTime,
    /// For a streamed entry, these come from its descriptor.
    pub(super) crc_and_sizes: CrcAndSizes,
    pub(super) length: Length,
    /// 0 if no descriptor was found.
    pub(super) descriptor_len: u8,
}

/// What is known of the length of an entry's data before it is decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Length {
    /// The entry is streamed, and its descriptor is gone.
    #[default]
    Unknown,
    Stated,
    /// A record stands just where the stated length ends, so no byte has been added to the data or taken from it.
    Fits,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CentralWitness {
    pub(super) header: HeaderWitness,
    /// Where it says that its local header is.
    pub(super) stated_offset: u64,
    pub(super) followed_by: Next,
}

/// The record that starts right after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Next {
    LocalHeader,
    Descriptor,
    CentralHeader,
    /// One of the records that close a central directory.
    EndRecord,
    /// The file ends there or within the next signature, or a damaged signature stands there.
    Unreadable,
    /// After a central header, this means that its last part may be overwritten too.
    #[default]
    NoRecord,
}

impl Next {
    pub(super) fn is_record(self) -> bool {
        !matches!(self, Self::Unreadable | Self::NoRecord)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct EndWitness {
    /// With any Zip64 records, and with the comment if its length can be believed.
    pub(super) span: Span,
    pub(super) comment: Span,
    pub(super) totals: Totals,
    /// The first byte after it that is neither padding nor a line end, and the record that starts there.
    pub(super) next: (Offset, Next),
}

/// Stands for a name wherever names are only compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NameKey(u64);

impl NameKey {
    #[inline]
    pub(super) fn of(name: &[u8]) -> Self {
        Self(FixedState::default().hash_one(name))
    }
}

/// How much a name looks overwritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NameDamage {
    #[default]
    Clean,
    /// Noise, or a legacy code page.
    Odd,
    Overwritten,
}

impl NameDamage {
    #[inline]
    pub(crate) fn of(name: &[u8]) -> Self {
        // Without a branch for each byte, this test of nearly every name is done many bytes at a time.
        let is_printable = name.iter().fold(true, |so_far, byte| so_far & (b' '..=b'~').contains(byte));
        match () {
            () if is_printable && !name.is_empty() => Self::Clean,
            () if name.is_empty() || name.iter().any(|&byte| byte < b'\t' || byte == 0xff) => Self::Overwritten,
            () if name.iter().any(u8::is_ascii_control) || str::from_utf8(name).is_err() => Self::Odd,
            () => Self::Clean,
        }
    }

    pub(crate) fn is_text(self) -> bool {
        self < Self::Overwritten
    }
}

impl HeaderWitness {
    #[inline]
    pub(super) fn span(&self) -> Span {
        self.at.span(self.len.into())
    }

    /// Of a local header: where the data lies if its stated length is right.
    #[inline]
    pub(super) fn data(&self) -> Span {
        self.span().end.span(self.crc_and_sizes.compressed)
    }

    /// Of a local header: where the entry ends if its stated length is right.
    #[inline]
    pub(super) fn entry_end(&self) -> Offset {
        self.data().end + self.descriptor_len.into()
    }

    pub(super) fn stated_crc(&self) -> Option<u32> {
        (self.length != Length::Unknown).then_some(self.crc_and_sizes.crc)
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.flags.has(Flags::ENCRYPTED)
    }
}

impl CentralWitness {
    pub(super) fn is_broken_off(&self) -> bool {
        self.followed_by == Next::NoRecord
    }
}

impl EndWitness {
    /// How long its archive is, up to the end records.
    pub(super) fn archive_len(&self) -> u64 {
        self.totals.directory_offset.saturating_add(self.totals.directory_size)
    }

    /// How far the end of its archive has moved.
    pub(super) fn shift(&self) -> Shift {
        Shift::between(self.archive_len(), self.span.start)
    }
}

impl Witnesses {
    pub(super) fn local_ids(&self) -> impl Iterator<Item = LocalId> + use<> {
        (0..self.locals.len() as u32).map(LocalId)
    }

    pub(super) fn central_ids(&self) -> impl Iterator<Item = CentralId> + use<> {
        (0..self.centrals.len() as u32).map(CentralId)
    }

    pub(super) fn header_ids(&self) -> impl Iterator<Item = HeaderId> + use<> {
        self.local_ids().map(HeaderId::Local).chain(self.central_ids().map(HeaderId::Central))
    }

    /// The local headers that start in `span`.
    pub(super) fn locals_in(&self, span: Span) -> impl DoubleEndedIterator<Item = LocalId> + use<> {
        let index_from = |at| self.locals.partition_point(|local| local.at < at) as u32;
        (index_from(span.start)..index_from(span.end)).map(LocalId)
    }

    pub(super) fn local_at(&self, at: Offset) -> Option<LocalId> {
        self.locals.binary_search_by_key(&at, |local| local.at).ok().map(|index| LocalId(index as u32))
    }

    /// The header's name, as far as the file has it.
    pub(super) fn name_bytes(&self, id: HeaderId, view: View) -> Result<Vec<u8>> {
        let (side, at) = (id.side(), self[id].at);
        let fixed = at.span(side.fixed_len() as u64);
        let len = RawHeader::parse_fixed(&view.read(fixed)?, side).map_or(0, |(_, len)| len);
        // A name that is no text may run over any number of other headers, and is of no use anyway.
        let len = if self[id].name_damage.is_text() { len } else { len.min(1024) };
        Ok(view.read(fixed.end.span(len as u64))?.into_owned())
    }

    /// Where the first header at or after `at` starts, or else the file ends.
    pub(super) fn next_header(&self, at: Offset) -> Offset {
        let local = self.locals.get(self.locals.partition_point(|local| local.at < at));
        let central = self.centrals.get(self.centrals.partition_point(|central| central.header.at < at));
        let headers = local.into_iter().chain(central.map(|central| &central.header));
        headers.map(|header| header.at).min().unwrap_or(self.file_end)
    }
}

impl HeaderId {
    pub(super) fn side(self) -> Side {
        if matches!(self, Self::Local(_)) { Side::Local } else { Side::Central }
    }
}

impl LocalId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl CentralId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Index<LocalId> for Witnesses {
    type Output = HeaderWitness;

    fn index(&self, id: LocalId) -> &HeaderWitness {
        &self.locals[id.index()]
    }
}

impl Index<CentralId> for Witnesses {
    type Output = CentralWitness;

    fn index(&self, id: CentralId) -> &CentralWitness {
        &self.centrals[id.index()]
    }
}

impl Index<HeaderId> for Witnesses {
    type Output = HeaderWitness;

    fn index(&self, id: HeaderId) -> &HeaderWitness {
        match id {
            HeaderId::Local(id) => &self[id],
            HeaderId::Central(id) => &self[id].header,
        }
    }
}
