//! Records with every member decoded, as `inspect` shows them and `diff` compares them.

use crate::error::Result;
use crate::format::area::{Block, BlockId};
use crate::format::blocks::{self, Layout, pkware, zip64};
use crate::format::cursor::{Cursor, Decoded};
use crate::format::header::{Header, RawHeader};
use crate::format::position::{EntryId, Offset, Side, Span};
use crate::format::value::Member;
use crate::format::vocabulary::FileType;
use crate::io::source::Source;
use crate::io::view::View;
use crate::plan::findings::Finding;
use crate::read::body::Body;
use crate::read::directory::Directory;
use crate::read::entry::Local;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) title: &'static str,
    pub(crate) at: Offset,
    pub(crate) bytes: Vec<u8>,
    pub(crate) members: Vec<Member>,
    pub(crate) blocks: Vec<BlockRecord>,
    /// What follows the last block of a header.
    pub(crate) tail: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct BlockRecord {
    pub(crate) id: BlockId,
    pub(crate) layout: Option<&'static Layout>,
    pub(crate) at: Offset,
    pub(crate) size: usize,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EntryRecords {
    pub(crate) name: String,
    pub(crate) local: Option<Record>,
    pub(crate) data: Option<Span>,
    pub(crate) descriptor: Option<Record>,
    pub(crate) central: Option<Record>,
    pub(crate) findings: Vec<Finding>,
    /// Why `repair` could not save the entry of a damaged archive.
    pub(crate) loss: Option<&'static str>,
    /// The headers that are gone or wrong in a damaged archive, and that `repair` makes anew.
    pub(crate) restored: Vec<Side>,
}

impl Record {
    pub(super) fn of<T>(
        title: &'static str,
        source: &Source,
        span: Span,
        decode: impl FnOnce(&mut Cursor) -> Decoded<T>,
    ) -> Result<Self> {
        Ok(Self::of_bytes(title, span.start, source.read(span)?, Side::Central, decode))
    }

    fn of_bytes<T>(
        title: &'static str,
        at: Offset,
        bytes: Vec<u8>,
        side: Side,
        decode: impl FnOnce(&mut Cursor) -> Decoded<T>,
    ) -> Self {
        let mut cursor = Cursor::recording(&bytes, side);
        // A record that is cut short shows the members that it has.
        let _ = decode(&mut cursor);
        Self { title, at, members: cursor.finish().0, bytes, blocks: Vec::new(), tail: Span::default() }
    }

    /// The header in `span`, which may break off.
    pub(super) fn of_header_in(view: View, span: Span, side: Side) -> Result<Self> {
        let bytes = view.read(span)?;
        Ok(match RawHeader::parse(&bytes, side) {
            Some(raw) => Self::of_header(&raw.open(span.start), &bytes, false),
            None => Self::of_bytes(title_of(side), span.start, bytes.to_vec(), side, RawHeader::describe),
        })
    }

    fn of_header(header: &Header, bytes: &[u8], is_device: bool) -> Self {
        let side = header.side;
        let block = |block: &Block| {
            let members = match block.id {
                zip64::ID => zip64::describe(header, block),
                pkware::UNIX => pkware::describe_unix(block, side, is_device),
                _ => blocks::members(block.layout(), &block.body, side),
            };
            BlockRecord { id: block.id, layout: block.layout(), at: block.at, size: block.body.len(), members }
        };
        Self {
            blocks: header.extra.blocks.iter().map(block).collect(),
            tail: header.extra.tail_at.span(header.extra.tail.len() as u64),
            ..Self::of_bytes(title_of(side), header.at, bytes.to_vec(), side, RawHeader::describe)
        }
    }

    /// The record's bytes in `span`.
    pub(crate) fn bytes_in(&self, span: Span) -> &[u8] {
        let start = self.at.to(span.start).len() as usize;
        self.bytes.get(start..start + span.len() as usize).unwrap_or_default()
    }
}

pub(crate) fn title_of(side: Side) -> &'static str {
    if side == Side::Local { "local header" } else { "central header" }
}

pub(super) fn of_descriptor(view: View, body: &Body) -> Result<Option<Record>> {
    let (Some(descriptor), span) = (body.descriptor, body.descriptor_span()) else { return Ok(None) };
    let bytes = view.read(span)?.into_owned();
    Ok(Some(Record::of_bytes("descriptor", span.start, bytes, Side::Local, |c| descriptor.form.decode(c))))
}

/// The records of the entry `id` of a directory.
pub(super) fn of_entry(
    view: View,
    local: Option<Local>,
    body: Option<&Body>,
    directory: &Directory,
    id: EntryId,
) -> Result<EntryRecords> {
    let central = directory.header(id);
    let is_device = central.fields.mode().is_some_and(|mode| mode.file_type() == FileType::Device);
    Ok(EntryRecords {
        local: local.map(|local| Record::of_header(&local.header(), &local.bytes, is_device)),
        data: body.map(|body| body.data.start.to(body.slack.end)),
        descriptor: body.map_or(Ok(None), |body| of_descriptor(view, body))?,
        central: Some(Record::of_header(&central, directory.bytes_of(id), is_device)),
        ..EntryRecords::default()
    })
}
