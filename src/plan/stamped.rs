//! Reads the build stamps of an entry, for the rule that names them and for `--members`, which evens them out.

use std::borrow::Cow;

use foldhash::HashMap;
use jiff::Timestamp;

use super::context::Context;
use super::draft::Draft;
use crate::codec::Consumer;
use crate::error::Result;
use crate::format::blocks::unix;
use crate::format::position::EntryId;
use crate::format::time::DosTime;
use crate::format::vocabulary::FileType;
use crate::package::stamps::bytecode::{self, Header, SourceEntry, Validity};
use crate::package::stamps::{Evened, Stamp, StampFormat};
use crate::read::archive;
use crate::read::body::{Body, Verdict};
use crate::read::directory::Directory;

/// The start of an entry that may have stamps. Its whole content is known to be sound.
pub(crate) struct Head<'a> {
    pub(crate) format: StampFormat,
    pub(crate) bytes: Cow<'a, [u8]>,
}

impl<'a> Head<'a> {
    #[inline]
    pub(crate) fn format_of(draft: &Draft, cx: &Context) -> Option<StampFormat> {
        let format = StampFormat::of(&draft.entry.central.name, |format| cx.kind.is_described_by(format))?;
        // New data can be read only in the next round.
        let is_readable = draft.new_data.is_none() && !draft.dropped && draft.body.is_decodable();
        (is_readable && draft.type_bits().file_type() != FileType::Symlink).then_some(format)
    }

    /// `None` if the data is damaged, which has its own finding.
    pub(crate) fn read(format: StampFormat, draft: &Draft, cx: &Context<'a>) -> Result<Option<Self>> {
        if let Some(member) = cx.request.package.member(draft.id) {
            return Ok(Some(Self { format, bytes: Cow::Borrowed(&member.content) }));
        }
        let mut bytes = Vec::new();
        let is_whole = decode(&draft.body, cx, &mut |chunk| {
            bytes.extend_from_slice(&chunk[..chunk.len().min(format.head_len() - bytes.len())]);
            Ok(())
        })?;
        Ok(is_whole.then(|| Self { format, bytes: bytes.into() }))
    }

    /// The stamps, whatever would take their place.
    pub(crate) fn stamps(&self, draft: &Draft) -> Vec<Stamp> {
        let evened = match self.format {
            StampFormat::Bytecode => {
                Header::parse(&self.bytes).map(|header| header.evened(&self.bytes, Validity::Never))
            }
            format => format.evened(&draft.entry.central.name, &self.bytes, Timestamp::UNIX_EPOCH),
        };
        evened.map(|evened| evened.stamps).unwrap_or_default()
    }

    /// `None` if there is no stamp, or none that may change.
    pub(crate) fn evened(&self, draft: &Draft, time: Timestamp, cx: &Context) -> Result<Option<Evened>> {
        if self.format != StampFormat::Bytecode {
            return Ok(self.format.evened(&draft.entry.central.name, &self.bytes, time));
        }
        let Some(header) = Header::parse(&self.bytes) else { return Ok(None) };
        let validity = match fresh_source(&header, draft.id, cx) {
            None => Validity::Never,
            // Such a source keeps its time, so the header must too.
            Some(source) if cx.archive.directory.raw(source).fields.password_depends_on_time() => return Ok(None),
            Some(source) => match hash_of(source, &header, cx)? {
                Some(hash) => Validity::ByHash(hash),
                None => Validity::ByTime(cx.request.time.unwrap_or(DosTime::REPRODUCIBLE)),
            },
        };
        Ok(Some(header.evened(&self.bytes, validity)))
    }
}

/// Says whether the content was whole.
pub(crate) fn decode(body: &Body, cx: &Context, consumer: Consumer) -> Result<bool> {
    // Where all data is verified, the budget has been charged for it already.
    if body.verdict == Verdict::Skipped && !cx.request.reads_content {
        cx.request.decoding.budget.spend(body.crc_and_sizes.uncompressed)?;
    }
    body.decode(cx.view, cx.request.decoding, consumer)
}

/// The entry that is the source of this bytecode.
pub(crate) fn source_of(bytecode: EntryId, cx: &Context) -> Option<EntryId> {
    let sources = cx.request.special_entries.python_sources.get_or_init(|| python_sources(&cx.archive.directory));
    sources.get(&bytecode).copied()
}

/// The source of the bytecode that has this `header`, if Python takes the bytecode for fresh as the archive stands.
pub(crate) fn fresh_source(header: &Header, bytecode: EntryId, cx: &Context) -> Option<EntryId> {
    let (directory, id) = (&cx.archive.directory, source_of(bytecode, cx)?);
    let source = SourceEntry {
        size: archive::widened(&directory.raw(id)).uncompressed?,
        modified: directory.raw(id).fields.modified,
        exact_time: directory.header(id).block(unix::TIMESTAMP, unix::timestamp).and_then(|block| block.modified()),
        bytecode_modified: directory.raw(bytecode).fields.modified,
    };
    header.is_fresh(source).then_some(id)
}

fn python_sources(directory: &Directory) -> HashMap<EntryId, EntryId> {
    // Of two entries with one name, Python finds the later.
    let by_name: HashMap<_, _> =
        directory.ids().map(|id| (directory.name(id), id)).filter(|(name, _)| name.ends_with(b".py")).collect();
    directory.ids().filter_map(|id| Some((id, *by_name.get(&*bytecode::source_name(directory.name(id))?)?))).collect()
}

/// `None` if that Python checks no hash, or the source cannot be read.
fn hash_of(source: EntryId, header: &Header, cx: &Context) -> Result<Option<u64>> {
    let (Some(mut hasher), decoding) = (header.source_hasher(), cx.request.decoding) else { return Ok(None) };
    let Some((_, body)) = cx.archive.local_and_body_of(cx.view, source, decoding.budget)? else { return Ok(None) };
    // Any number of entries may have this one source, so each reading is paid for.
    decoding.budget.spend(body.crc_and_sizes.uncompressed)?;
    let is_whole = body.decode(cx.view, decoding, &mut |chunk| {
        hasher.write(chunk);
        Ok(())
    })?;
    Ok(is_whole.then(|| hasher.finish()))
}

/// The stamps for a message: `Built-By ("anna") and 2 more`.
pub(crate) fn listed<'s>(stamps: impl IntoIterator<Item = &'s Stamp>) -> String {
    const MOST_STAMPS: usize = 3;
    const LONGEST_VALUE: usize = 60;
    let mut stamps = stamps.into_iter();
    let shown = stamps.by_ref().take(MOST_STAMPS).map(|Stamp { label, value, .. }| {
        let start = &value[..value.floor_char_boundary(LONGEST_VALUE)];
        format!("{label} (\"{start}{}\")", if start.len() < value.len() { "..." } else { "" })
    });
    let shown = shown.collect::<Vec<_>>().join(", ");
    match stamps.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
