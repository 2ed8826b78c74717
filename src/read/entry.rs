//! An entry's two headers, and a local header as it lies in the file.

use std::borrow::Cow;

use crate::error::Result;
use crate::format::blocks::{asi, libraries};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{Offset, Side, Span};
use crate::format::vocabulary::{Host, Mode};
use crate::io::view::View;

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

    /// The Unix mode from a block, for an entry whose header has none.
    pub(crate) fn mode_in_blocks(&self) -> Option<Mode> {
        let from_asi = self.headers().into_iter().find_map(|header| header.block(asi::ID, asi::decode));
        let from_xl = || {
            let xl = self.local.block(libraries::XL, libraries::xl)?;
            Host((xl.version_made_by? >> 8) as u8)
                .is_unix_like()
                .then_some(Mode((xl.external_attributes? >> 16) as u16))
        };
        from_asi.filter(|asi| asi.crc_holds).map(|asi| asi.mode).or_else(from_xl).filter(|mode| mode.0 != 0)
    }

    pub(crate) fn headers_mut(&mut self) -> [&mut Header<'a>; 2] {
        [&mut self.local, &mut self.central]
    }
}

/// A local header's bytes, and the range that follows it.
#[derive(Clone, Debug)]
pub(crate) struct Local<'a> {
    pub(crate) at: Offset,
    pub(crate) bytes: Cow<'a, [u8]>,
    /// From the data's start to the next record.
    pub(crate) after_header: Span,
}

impl<'a> Local<'a> {
    /// The header at the start of `span`, whatever its signature, if it ends within the span.
    #[inline(always)]
    pub(crate) fn read(view: View<'a>, span: Span) -> Result<Option<Self>> {
        let fixed = view.read(span.head(Side::Local.fixed_len() as u64))?;
        let len = RawHeader::stated_len(&fixed, Side::Local).map(|len| len as u64);
        let Some(len) = len.filter(|&len| len <= span.len()) else { return Ok(None) };
        Ok(Some(Self { at: span.start, bytes: view.read(span.head(len))?, after_header: span.skip(len) }))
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
