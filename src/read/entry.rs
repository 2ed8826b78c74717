//! Reads an entry's local header, and groups entries into batches that are read with one call.

use std::borrow::Cow;
use std::ops::Range;

use super::archive::Archive;
use super::source::View;
use crate::error::Result;
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::signature;

/// An entry's two headers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry<'a> {
    pub(crate) local: Header<'a>,
    pub(crate) central: Header<'a>,
}

impl<'a> Entry<'a> {
    #[inline]
    pub(crate) fn header(&self, side: Side) -> &Header<'a> {
        match side {
            Side::Local => &self.local,
            Side::Central => &self.central,
        }
    }

    #[inline]
    pub(crate) fn header_mut(&mut self, side: Side) -> &mut Header<'a> {
        match side {
            Side::Local => &mut self.local,
            Side::Central => &mut self.central,
        }
    }

    pub(crate) fn headers(&self) -> [&Header<'a>; 2] {
        [&self.local, &self.central]
    }

    pub(crate) fn headers_mut(&mut self) -> [&mut Header<'a>; 2] {
        [&mut self.local, &mut self.central]
    }
}

/// A local header's bytes, and the room that follows it.
#[derive(Clone, Debug)]
pub(crate) struct Local<'a> {
    pub(crate) at: Offset,
    pub(crate) bytes: Cow<'a, [u8]>,
    /// From the data's start to the next record.
    pub(crate) room: Span,
}

impl<'a> Local<'a> {
    /// The header at the start of `span`, whatever its signature, if it ends within the span.
    #[inline(always)]
    pub(crate) fn read(view: View<'a>, span: Span) -> Result<Option<Self>> {
        let fixed = view.read(span.head(Side::Local.fixed_len() as u64))?;
        let len = RawHeader::stated_len(&fixed, Side::Local).map(|len| len as u64);
        let Some(len) = len.filter(|&len| len <= span.len()) else { return Ok(None) };
        Ok(Some(Self { at: span.start, bytes: view.read(span.head(len))?, room: span.skip(len) }))
    }

    #[inline]
    pub(crate) fn raw(&self) -> RawHeader<'_> {
        RawHeader::parse(&self.bytes, Side::Local).unwrap_or(RawHeader::empty(Side::Local))
    }

    #[inline]
    pub(crate) fn header(&self) -> Header<'_> {
        self.raw().open(self.at)
    }
}

/// Why a central header leads to no local header of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Homeless {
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

impl Archive<'_> {
    pub(crate) fn batches(&self) -> Vec<Batch> {
        const MOST_ENTRIES: usize = 4096;
        let mut batches = Vec::new();
        let mut first = 0;
        for next in 1..=self.file_order.len() {
            let span = self.home_at(first).to(self.home_at(next));
            let large_follows = self.home_at(next).to(self.home_at(next + 1)).len() > Batch::BYTES;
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

    /// The local header of the entry at `place` in the file order.
    #[inline(always)]
    pub(crate) fn local<'v>(&self, view: View<'v>, place: usize) -> Result<Result<Local<'v>, Homeless>> {
        /// A wrong offset that points into this entry must not cut it short. So many in a row are seen past.
        const MOST_STRAYS: usize = 8;
        let home = self.home_at(place);
        if home == self.entries_end() || !view.has_at(home, signature::LOCAL)? {
            return Ok(Err(Homeless::NoHeader));
        }
        if place > 0 && self.home_at(place - 1) == home {
            return Ok(Err(Homeless::SharedWith(self.file_order[place - 1])));
        }
        let mut later = (place + 1..).map(|next| self.home_at(next)).skip_while(|&next| next == home);
        let mut end = self.entries_end();
        for _ in 0..MOST_STRAYS {
            end = later.next().unwrap_or(end);
            if end == self.entries_end() || view.has_at(end, signature::LOCAL)? {
                break;
            }
        }
        Ok(Local::read(view, home.to(end))?.ok_or(Homeless::Overruns(end)))
    }
}
