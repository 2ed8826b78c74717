//! Follows the directory to the local headers, and groups the entries into batches that are each read with one call.

use std::ops::Range;

use super::archive::Archive;
use super::body::{Body, Claim};
use super::entry::{Entry, Local};
use super::examine::{self, Depth};
use crate::codec::Decoding;
use crate::codec::cipher::{self, Cipher, Password};
use crate::error::Result;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;
use crate::io::limits::Budget;
use crate::io::view::View;

/// Why a central header leads to no local header of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoOwnHeader {
    NoHeader,
    SharedWith(EntryId),
    /// The header runs into the record at this offset.
    Overruns(Offset),
}

/// Entries that follow each other in the file.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    /// Places in [`Archive::file_order`].
    pub(crate) places: Range<usize>,
    pub(crate) span: Span,
}

impl Batch {
    const BYTES: u64 = 256 << 10;

    /// What to read ahead for the batch: all of it, unless it is mostly data that streams or is skipped.
    pub(crate) fn read_ahead(&self, with_data: bool) -> Span {
        const PAGE: u64 = 4096;
        let worthwhile = if with_data { 2 * Self::BYTES } else { 2 * PAGE * self.places.len() as u64 };
        // The next header's signature is looked at too.
        self.span.start.span(if self.span.len() <= worthwhile { self.span.len() + 4 } else { PAGE })
    }
}

impl Archive {
    pub(crate) fn batches(&self) -> Vec<Batch> {
        const MOST_ENTRIES: usize = 4096;
        let mut batches = Vec::new();
        let mut first = 0;
        for next in 1..=self.file_order.len() {
            let span = self.local_offset_at(first).to(self.local_offset_at(next));
            let large_follows = self.local_offset_at(next).to(self.local_offset_at(next + 1)).len() > Batch::BYTES;
            if span.len() >= Batch::BYTES
                || large_follows
                || next - first == MOST_ENTRIES
                || next == self.file_order.len()
            {
                batches.push(Batch { places: first..next, span });
                first = next;
            }
        }
        batches
    }

    /// Where the entry's data starts, going by the lengths in its local header.
    pub(crate) fn data_start(&self, view: View, id: EntryId) -> Result<Option<Offset>> {
        let at = self.local_offset(id);
        if self.remade_local_header(id).is_some() {
            return Ok(Some(at));
        }
        let fixed = view.read(at.span(Side::Local.fixed_len() as u64))?;
        Ok(RawHeader::stated_len(&fixed, Side::Local).map(|len| at + len as u64))
    }

    /// As [`Self::local_and_body`], by the entry's id.
    pub(crate) fn local_and_body_of<'v>(
        &self,
        view: View<'v>,
        id: EntryId,
        budget: &Budget,
    ) -> Result<Option<(Local<'v>, Body)>> {
        // Of several entries with one offset, only the first has the header.
        let place = self.file_order.partition_point(|&other| self.origin(other) < self.origin(id));
        if self.file_order.get(place) == Some(&id) { self.local_and_body(view, place, budget) } else { Ok(None) }
    }

    fn salvaged_local<'v>(&self, view: View<'v>, place: usize) -> Result<Option<Local<'v>>> {
        let span = self.span_at(place);
        match self.remade_local_header(self.file_order[place]) {
            Some(bytes) => {
                let at = span.start.back(bytes.len() as u64).unwrap_or_default();
                Ok(Some(Local { at, bytes: bytes.to_vec().into(), after_header: span }))
            }
            None => Local::read(view, span),
        }
    }

    /// The local header of the entry at `place` in the file order.
    #[inline(always)]
    pub(crate) fn local<'v>(&self, view: View<'v>, place: usize) -> Result<Result<Local<'v>, NoOwnHeader>> {
        /// A wrong offset that points into this entry must not cut it short. So many in a row are seen past.
        const MOST_STRAYS: usize = 8;
        if self.salvaged.is_some() {
            return Ok(self.salvaged_local(view, place)?.ok_or(NoOwnHeader::NoHeader));
        }
        let local_offset = self.local_offset_at(place);
        if local_offset == self.entries_end() || !view.has_at(local_offset, signature::LOCAL)? {
            return Ok(Err(NoOwnHeader::NoHeader));
        }
        if place > 0 && self.local_offset_at(place - 1) == local_offset {
            return Ok(Err(NoOwnHeader::SharedWith(self.file_order[place - 1])));
        }
        let mut later = (place + 1..).map(|next| self.local_offset_at(next)).skip_while(|&next| next == local_offset);
        let mut end = self.entries_end();
        for _ in 0..MOST_STRAYS {
            end = later.next().unwrap_or(end);
            if end == self.entries_end() || view.has_at(end, signature::LOCAL)? {
                break;
            }
        }
        Ok(Local::read(view, local_offset.to(end))?.ok_or(NoOwnHeader::Overruns(end)))
    }

    /// The decoders' inputs for this archive, after a look at whether its entries take the password.
    pub(crate) fn decoding<'a>(&self, budget: &'a Budget, password: Option<&'a Password>) -> Result<Decoding<'a>> {
        let view = View::of(&self.source);
        let encrypted = |id: EntryId| {
            let header = self.directory.raw(id).fields.is_zipcrypto().then(|| self.directory.header(id))?;
            let (cipher, len) = (Cipher::of(&header, header.fields.crc)?, Claim::of(&header).compressed?);
            self.data_start(view, id).map(|start| Some((cipher, start?.span(len))).filter(|_| len > 0)).transpose()
        };
        let is_proven =
            |password| cipher::is_proven(self.directory.ids().filter_map(encrypted), view, password, budget);
        Ok(Decoding { is_password_proven: password.map_or(Ok(false), is_proven)?, ..Decoding::new(budget, password) })
    }

    /// The entry at `place` in the file order as its headers describe it, if it has a local header of its own.
    pub(crate) fn local_and_body<'v>(
        &self,
        view: View<'v>,
        place: usize,
        budget: &Budget,
    ) -> Result<Option<(Local<'v>, Body)>> {
        let Ok(local) = self.local(view, place)? else { return Ok(None) };
        let entry = Entry { local: local.header(), central: self.directory.header(self.file_order[place]) };
        let body = examine::body(view, &entry, local.after_header, Depth::Headers, Decoding::new(budget, None))?;
        Ok(Some((local, body)))
    }
}
