//! The formats of the members that describe a package, and how such a member is read into memory.

use super::document::DocumentFormat;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::position::EntryId;
use crate::io::limits::Budget;
use crate::io::view::View;
use crate::read::archive::Archive;

/// A key of the table `[description]` in a kind's file, which gives the names of the members that have this format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MemberFormat {
    AndroidManifest,
    ContentTypes,
    EpubContainer,
    EpubEncryption,
    EpubPackage,
    JarManifest,
    JarSignature,
    LineIndex,
    OdfManifest,
    Relationships,
    WheelRecord,
    WheelFile,
    WheelMetadata,
}

impl MemberFormat {
    /// The most bytes that are read of such a member. Each limit is many times what the largest real packages bring.
    pub(crate) fn size_limit(self) -> u64 {
        match self {
            Self::WheelRecord | Self::OdfManifest | Self::Relationships => 64 << 20,
            Self::AndroidManifest | Self::JarManifest | Self::JarSignature | Self::LineIndex | Self::WheelMetadata => {
                16 << 20
            }
            Self::ContentTypes | Self::EpubEncryption | Self::EpubPackage => 16 << 20,
            Self::WheelFile | Self::EpubContainer => 1 << 20,
        }
    }

    /// Whether it is a list that a rewrite brings up to date. See [`Package::updated_lists`](super::Package).
    pub(crate) fn is_updated(self) -> bool {
        matches!(self, Self::ContentTypes | Self::JarManifest | Self::LineIndex | Self::OdfManifest | Self::WheelRecord)
    }

    /// The format of the documents that have such a member.
    pub(crate) fn document_format(self) -> Option<DocumentFormat> {
        match self {
            Self::ContentTypes | Self::Relationships => Some(DocumentFormat::Office),
            Self::OdfManifest => Some(DocumentFormat::OpenDocument),
            Self::EpubContainer | Self::EpubEncryption | Self::EpubPackage => Some(DocumentFormat::Epub),
            _ => None,
        }
    }
}

/// A member that describes the package.
#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) id: EntryId,
    pub(crate) format: MemberFormat,
    pub(crate) content: Vec<u8>,
    /// The data is exactly what the entry's records state, so it need not be decoded again to verify it.
    pub(crate) is_verified: bool,
}

impl Member {
    /// `None` if the data is damaged or cannot be decoded, which the rules on data report.
    pub(super) fn read(
        archive: &Archive,
        id: EntryId,
        format: MemberFormat,
        decoding: Decoding,
    ) -> Result<Option<Self>> {
        let view = View::of(&archive.source);
        let Some((_, body)) = archive.local_and_body_of(view, id, decoding.budget)? else { return Ok(None) };
        if body.crc_and_sizes.uncompressed > format.size_limit() {
            return Ok(None);
        }
        let mut content = Vec::new();
        let is_verified = body.verify_into(view, decoding, &mut |chunk| {
            content.extend_from_slice(chunk);
            Ok(())
        })?;
        // Data that is not exactly as stated may still yield its content, as when stray bytes follow the stream.
        let content = if is_verified { Some(content) } else { body.content(view, decoding, format.size_limit())? };
        Ok(content.map(|content| Self { id, format, content, is_verified }))
    }
}

/// The content of any entry, if it is sound and has at most `most` bytes. Each call decodes it anew.
pub(crate) fn content_of(archive: &Archive, id: EntryId, most: u64, budget: &Budget) -> Result<Option<Vec<u8>>> {
    let view = View::of(&archive.source);
    match archive.local_and_body_of(view, id, budget)? {
        Some((_, body)) => body.content(view, Decoding::new(budget, None), most),
        None => Ok(None),
    }
}
