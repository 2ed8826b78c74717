//! What a plan writes that the input does not have: new data for entries, and new entries.

use crate::codec::deflate::encode::Encoder;
use crate::error::{Error, Result};
use crate::format::descriptor::CrcAndSizes;
use crate::format::header::{Fields, RawHeader};
use crate::format::narrow;
use crate::format::position::{EntryId, Side, Span};
use crate::format::time::DosTime;
use crate::format::vocabulary::{Flags, Host, Method, Mode};
use crate::io::source::Source;

/// The data that is written in place of some entries' own.
#[derive(Debug, Default)]
pub(crate) struct NewData {
    source: Option<Source>,
    /// Sorted by entry, and for each in the order of its data.
    spans: Vec<(EntryId, Span)>,
}

impl NewData {
    pub(crate) fn new(source: Source, mut spans: Vec<(EntryId, Span)>) -> Self {
        spans.sort_by_key(|(id, _)| *id);
        Self { source: Some(source), spans }
    }

    #[inline]
    pub(crate) fn of(&self, id: EntryId) -> impl Iterator<Item = (&Source, Span)> {
        let from = self.spans.partition_point(|(other, _)| *other < id);
        let own = self.spans[from..].iter().take_while(move |(other, _)| *other == id);
        own.filter_map(|(_, span)| Some((self.source.as_ref()?, *span)))
    }
}

#[derive(Debug)]
pub(crate) struct NewEntry {
    /// The entry that it stands right before, in the file and in the directory. `None` puts it after them all.
    pub(crate) before: Option<EntryId>,
    pub(crate) name: Vec<u8>,
    /// Of its central header, but for the offset.
    pub(crate) fields: Fields,
    /// As it is written, compressed or not.
    pub(crate) data: Vec<u8>,
}

impl NewEntry {
    /// A file that goes after all other entries. It takes the time of a `neighbour`, so that the output depends on the
    /// input alone.
    pub(crate) fn file(name: &str, content: &[u8], is_stored: bool, neighbour: Option<DosTime>) -> Result<Self> {
        let mut data = Vec::new();
        if is_stored {
            data.extend_from_slice(content);
        } else {
            let mut keep = |bytes: &[u8]| {
                data.extend_from_slice(bytes);
                Ok(())
            };
            let mut encoder = Encoder::new(&mut keep);
            encoder.write(content)?;
            encoder.finish()?;
        }
        let too_large = || Error::refused(format_args!("cannot add \"{name}\": it is too large"));
        let slot = |len: usize| narrow(len as u64).filter(|_| name.len() <= u16::MAX.into()).ok_or_else(too_large);
        let fields = Fields {
            version_made_by: 30,
            host: Host::UNIX,
            version_needed: 20,
            flags: if name.is_ascii() { Flags::default() } else { Flags::UTF8 },
            method: if is_stored { Method::STORED } else { Method::DEFLATE },
            modified: neighbour.filter(|time| time.is_valid()).unwrap_or(DosTime::REPRODUCIBLE),
            crc: crc32fast::hash(content),
            compressed: slot(data.len())?,
            uncompressed: slot(content.len())?,
            external_attributes: u32::from(Mode::FILE.with_permissions(0o644).0) << 16,
            ..Fields::default()
        };
        Ok(Self { before: None, name: name.into(), fields, data })
    }

    pub(crate) fn crc_and_sizes(&self) -> CrcAndSizes {
        let Fields { crc, compressed, uncompressed, .. } = self.fields;
        CrcAndSizes { crc, compressed: compressed.into(), uncompressed: uncompressed.into() }
    }

    pub(crate) fn header(&self, side: Side) -> RawHeader<'_> {
        RawHeader { fields: self.fields, name: &self.name, ..RawHeader::empty(side) }
    }
}
