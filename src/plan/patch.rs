//! The edits to each entry, packed: only the parts that changed, so that a million of them fit in memory.

use crate::error::Result;
use crate::format::cursor::integer_at;
use crate::format::header::{Fields, Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};

/// New values for some parts of a header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct HeaderPatch<'a> {
    fields: Option<Fields>,
    name: Option<&'a [u8]>,
    extra: Option<&'a [u8]>,
    comment: Option<&'a [u8]>,
}

impl<'a> HeaderPatch<'a> {
    /// What turns `old` into `new`, whose extra area is laid out in `scratch`.
    #[inline]
    pub(crate) fn between(old: &RawHeader, new: &'a Header, scratch: &'a mut Vec<u8>) -> Result<Self> {
        let new = new.close_or_refuse(scratch)?;
        Ok(Self {
            fields: Some(new.fields).filter(|new| old.fields != *new),
            name: Some(new.name).filter(|new| old.name != *new),
            extra: Some(new.extra).filter(|new| old.extra != *new),
            comment: Some(new.comment).filter(|new| old.comment != *new),
        })
    }

    #[inline]
    pub(crate) fn apply(&self, old: RawHeader<'a>) -> RawHeader<'a> {
        RawHeader {
            side: old.side,
            fields: self.fields.unwrap_or(old.fields),
            name: self.name.unwrap_or(old.name),
            extra: self.extra.unwrap_or(old.extra),
            comment: self.comment.unwrap_or(old.comment),
        }
    }
}

/// What follows a local header, where that is not simply what followed it before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BodyPatch<'a> {
    /// The data to copy.
    pub(crate) data: Span,
    /// Written after it, or after the new data that takes its place: a descriptor.
    pub(crate) inserted: &'a [u8],
    /// Copied after that.
    pub(crate) after: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Patch<'a> {
    pub(crate) local: HeaderPatch<'a>,
    pub(crate) central: HeaderPatch<'a>,
    pub(crate) body: Option<BodyPatch<'a>>,
    pub(crate) dropped: bool,
}

/// The packed form is a 16-bit set of the parts that are there, then each with its length before it.
const PARTS_OF_HEADER: usize = 4;
const SPANS: usize = 2 * PARTS_OF_HEADER;
const INSERTED: usize = SPANS + 1;
const DROPPED: usize = INSERTED + 1;

impl<'a> Patch<'a> {
    fn pack(&self, out: &mut Vec<u8>) {
        let set_at = out.len();
        out.extend_from_slice(&[0; 2]);
        let mut set = u16::from(self.dropped) << DROPPED;
        let mut open = |out: &mut Vec<u8>, part: usize, len: usize| {
            set |= 1 << part;
            out.extend_from_slice(&(len as u16).to_le_bytes());
        };
        for (first, side, header) in [(0, Side::Local, &self.local), (PARTS_OF_HEADER, Side::Central, &self.central)] {
            if let Some(fields) = header.fields {
                open(out, first, side.fixed_len());
                RawHeader { fields, ..RawHeader::empty(side) }.write(out);
            }
            for (part, bytes) in (first + 1..).zip([header.name, header.extra, header.comment]) {
                if let Some(bytes) = bytes {
                    open(out, part, bytes.len());
                    out.extend_from_slice(bytes);
                }
            }
        }
        if let Some(BodyPatch { data, inserted, after }) = self.body {
            open(out, SPANS, 32);
            out.extend_from_slice(
                [data.start, data.end, after.start, after.end].map(|at| at.0.to_le_bytes()).as_flattened(),
            );
            open(out, INSERTED, inserted.len());
            out.extend_from_slice(inserted);
        }
        out[set_at..set_at + 2].copy_from_slice(&set.to_le_bytes());
    }

    #[inline]
    fn unpack(packed: &'a [u8]) -> Option<Self> {
        let (set, mut rest) = (integer_at::<u16>(packed, 0)?, packed.get(2..)?);
        let mut parts = [None; DROPPED];
        for (_, part) in parts.iter_mut().enumerate().filter(|(index, _)| set >> index & 1 == 1) {
            let (bytes, later) = rest.get(2..)?.split_at_checked(integer_at::<u16>(rest, 0)?.into())?;
            (*part, rest) = (Some(bytes), later);
        }
        let header = |first: usize, side| HeaderPatch {
            fields: parts[first].and_then(|bytes| RawHeader::parse(bytes, side)).map(|raw| raw.fields),
            name: parts[first + 1],
            extra: parts[first + 2],
            comment: parts[first + 3],
        };
        let body = parts[SPANS].and_then(|spans| {
            let span = |at| Some(Offset(integer_at(spans, at)?).to(Offset(integer_at(spans, at + 8)?)));
            Some(BodyPatch { data: span(0)?, inserted: parts[INSERTED]?, after: span(16)? })
        });
        Some(Self {
            local: header(0, Side::Local),
            central: header(PARTS_OF_HEADER, Side::Central),
            body,
            dropped: set >> DROPPED == 1,
        })
    }
}

/// The patches of one batch of entries, which is small enough for 32-bit positions.
#[derive(Debug, Default)]
pub(crate) struct PatchBatch {
    packed: Vec<u8>,
    starts: Vec<(EntryId, u32)>,
}

/// Where a patch lies in its batch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatchPlace(u32);

impl PatchBatch {
    pub(crate) fn push(&mut self, id: EntryId, patch: &Patch) -> PatchPlace {
        let place = PatchPlace(self.packed.len() as u32);
        patch.pack(&mut self.packed);
        self.share(id, place);
        place
    }

    /// Gives another entry the same patch.
    #[inline]
    pub(crate) fn share(&mut self, id: EntryId, place: PatchPlace) {
        self.starts.push((id, place.0));
    }

    /// Whether the patch has nothing but new extra areas.
    pub(crate) fn changes_only_blocks(&self, place: PatchPlace) -> bool {
        Patch::unpack(&self.packed[place.0 as usize..]).is_some_and(|patch| {
            let [local, central] = [patch.local, patch.central].map(|header| HeaderPatch { extra: None, ..header });
            Patch { local, central, ..patch } == Patch::default()
        })
    }

    pub(crate) fn shrink(&mut self) {
        self.packed.shrink_to_fit();
    }
}

#[derive(Debug, Default)]
pub(crate) struct Patches {
    batches: Vec<Vec<u8>>,
    /// By entry: the batch counted from 1, and the position in it.
    index: Vec<(u32, u32)>,
}

impl Patches {
    pub(crate) fn add(&mut self, batch: PatchBatch, entries: usize) {
        if !batch.starts.is_empty() {
            self.batches.push(batch.packed);
            self.index.resize(entries, (0, 0));
            for (id, start) in batch.starts {
                self.index[id.index()] = (self.batches.len() as u32, start);
            }
        }
    }

    #[inline]
    pub(crate) fn get(&self, id: EntryId) -> Option<Patch<'_>> {
        let &(batch, start) = self.index.get(id.index())?;
        Patch::unpack(&self.batches[batch.checked_sub(1)? as usize][start as usize..])
    }
}
