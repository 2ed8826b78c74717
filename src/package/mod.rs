//! What the members of an archive say of it: a file for each member format, from bytes to values, with edits that keep
//! every other byte. Like `format`, it has no opinions: `lint` does the judging.
//!
//! The members that a kind's file names as its description are read once, before the passes, into a [`Package`]. All
//! other entries stream through a [`Scan`] while they are decoded for their CRC.

pub(crate) mod android_manifest;
pub(crate) mod change;
pub(crate) mod document;
pub(crate) mod edit;
pub(crate) mod epub;
pub(crate) mod jar;
mod line_index;
pub(crate) mod member;
pub(crate) mod odf_manifest;
pub(crate) mod office;
pub(crate) mod scan;
pub(crate) mod stamps;
pub(crate) mod wheel;
pub(crate) mod xml;

use self::android_manifest::AndroidManifest;
use self::change::Changes;
use self::jar::Jar;
use self::member::{Member, MemberFormat};
use self::odf_manifest::OdfManifest;
use self::scan::Scan;
use self::wheel::record::{self, Record};
use self::xml::tree::Tree;
use crate::codec::Decoding;
use crate::error::{Error, ErrorKind, Result};
use crate::format::blocks::digests::Algorithm;
use crate::format::position::EntryId;
use crate::read::archive::{self, Archive};
use crate::read::directory::Directory;
use crate::read::naming;

/// The most bytes that the describing members of one archive may have together, since all are held in memory.
const TOTAL_SIZE_LIMIT: u64 = 128 << 20;

#[derive(Debug, Default)]
pub(crate) struct Package {
    /// Those that could be read, sorted by id.
    members: Vec<Member>,
    /// Why the first member that is past a limit was not read.
    past_limit: Option<String>,
    /// One of the members is a list that a rewrite brings up to date.
    pub(crate) has_updated_list: bool,
    /// The digests that the lists state of entries, sorted by id.
    stated_digests: Vec<(EntryId, Algorithm)>,
    /// The package's consumers hold the entries to those digests. They do not where a jar's manifest has digests and
    /// no signature, nor where an APK has a later signature than that of a jar.
    pub(crate) has_binding_digests: bool,
    pub(crate) jar: Option<Jar>,
    pub(crate) android_manifest: Option<(EntryId, Result<AndroidManifest, android_manifest::Malformed>)>,
    /// A wheel's RECORD, if it has exactly one.
    pub(crate) record: Option<(EntryId, Record)>,
    pub(crate) odf_manifest: Option<OdfManifest>,
}

impl Package {
    /// `describing` is sorted by id.
    pub(crate) fn read(archive: &Archive, describing: &[(EntryId, MemberFormat)], decoding: Decoding) -> Result<Self> {
        let (directory, mut package, mut total) = (&*archive.directory, Self::default(), 0);
        for &(id, format) in describing {
            let size = archive::widened(&directory.raw(id)).uncompressed.unwrap_or(0);
            if size > format.size_limit() {
                package.pass_limit(directory, id, format_args!("has {size} bytes"), format.size_limit());
            } else if total + size > TOTAL_SIZE_LIMIT {
                let what = format_args!("brings the package's description to {} bytes", total + size);
                package.pass_limit(directory, id, what, TOTAL_SIZE_LIMIT);
            } else {
                // A member that turns out to be damaged has cost its time too.
                let member = Member::read(archive, id, format, decoding)?;
                total += size.max(member.as_ref().map_or(0, |member| member.content.len() as u64));
                package.has_updated_list |= member.is_some() && format.is_updated();
                package.members.extend(member);
            }
        }
        package.parse_record(directory);
        package.parse_jar(archive);
        let android_manifest = package.only(MemberFormat::AndroidManifest);
        package.android_manifest = android_manifest.map(|member| (member.id, AndroidManifest::parse(&member.content)));
        let odf_manifest = package.all(MemberFormat::OdfManifest).next();
        package.odf_manifest = odf_manifest.map(|member| OdfManifest::parse(&Tree::read(&member.content)));
        package.stated_digests.sort_by_key(|&(id, _)| id);
        Ok(package)
    }

    fn parse_record(&mut self, directory: &Directory) {
        let Some(&Member { id, ref content, .. }) = self.only(MemberFormat::WheelRecord) else { return };
        let Some(record) = Record::parse(content) else {
            return self.pass_limit(directory, id, format_args!("has too many lines"), record::LINE_LIMIT as u64);
        };
        let algorithm_of = |id| record.row_of(&naming::name_of(directory, id))?.algorithm();
        self.stated_digests.extend(directory.ids().filter_map(|id| Some((id, algorithm_of(id)?))));
        (self.record, self.has_binding_digests) = (Some((id, record)), true);
    }

    fn parse_jar(&mut self, archive: &Archive) {
        match Jar::parse(&self.members, &archive.directory) {
            Ok(None) => {}
            Ok(Some(jar)) => {
                for (id, section) in jar.sections() {
                    self.stated_digests.extend(section.digests("-Digest").map(|(algorithm, _)| (id, algorithm)));
                }
                self.has_binding_digests |= !jar.signature_files.is_empty() && archive.signing_block.is_empty();
                self.jar = Some(jar);
            }
            Err(id) => {
                let limit = jar::manifest::LINE_LIMIT as u64;
                self.pass_limit(&archive.directory, id, format_args!("has too many lines"), limit);
            }
        }
    }

    /// What an APK's manifest says, as far as it could be read.
    pub(crate) fn android(&self) -> AndroidManifest {
        self.android_manifest.and_then(|(_, parsed)| parsed.ok()).unwrap_or_default()
    }

    /// Whether it is an APK whose v1 signature counts for nothing without the APK Signing Block.
    pub(crate) fn needs_signing_block(&self) -> bool {
        self.jar.as_ref().is_some_and(|jar| jar.names_apk_scheme) || self.android().targets_android_11()
    }

    fn pass_limit(&mut self, directory: &Directory, id: EntryId, what: std::fmt::Arguments, limit: u64) {
        self.past_limit
            .get_or_insert_with(|| format!("\"{}\" {what}, over the limit of {limit}", naming::name_of(directory, id)));
    }

    /// A package whose description was not read in full must not pass for sound.
    pub(crate) fn ensure_within_limits(&self) -> Result {
        self.past_limit.as_ref().map_or(Ok(()), |why| {
            let message = format_args!("{why}; --profile none checks the archive without reading its description");
            Err(Error::new(ErrorKind::Limit, message))
        })
    }

    /// The entry, if it is a describing member that was read.
    #[inline]
    pub(crate) fn member(&self, id: EntryId) -> Option<&Member> {
        Some(&self.members[self.members.binary_search_by_key(&id, |member| member.id).ok()?])
    }

    pub(crate) fn members(&self) -> &[Member] {
        &self.members
    }

    pub(crate) fn all(&self, format: MemberFormat) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(move |member| member.format == format)
    }

    /// The member of this format, if there is exactly one.
    pub(crate) fn only(&self, format: MemberFormat) -> Option<&Member> {
        let mut all = self.all(format);
        all.next().filter(|_| all.next().is_none())
    }

    /// A scan that takes the digests which the lists state of the entry.
    #[inline]
    pub(crate) fn scan_for(&self, id: EntryId) -> Scan {
        let from = self.stated_digests.partition_point(|&(other, _)| other < id);
        let own = self.stated_digests[from..].iter().take_while(|&&(other, _)| other == id);
        Scan::default().with_digests(own.map(|&(_, algorithm)| algorithm))
    }

    /// Each list that can be kept true, with the content that it has after the changes. Only the lines of the changed
    /// entries differ, and a line that was untrue before stays untrue.
    pub(crate) fn updated_lists(&self, changes: &Changes) -> Vec<(&Member, Vec<u8>)> {
        let updated = |member: &Member| match member.format {
            MemberFormat::WheelRecord => Some(self.record.as_ref()?.1.updated(&member.content, changes)),
            MemberFormat::LineIndex => Some(line_index::updated(&member.content, changes)),
            MemberFormat::JarManifest => {
                let jar = self.jar.as_ref().filter(|jar| jar.manifest_id == member.id)?;
                Some(jar.manifest.updated(&member.content, changes))
            }
            MemberFormat::OdfManifest => document::lists::updated(&member.content, "file-entry", "full-path", changes),
            MemberFormat::ContentTypes => document::lists::updated(&member.content, "Override", "PartName", changes),
            _ => None,
        };
        self.members.iter().filter_map(|member| Some((member, updated(member)?))).collect()
    }
}
