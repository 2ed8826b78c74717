//! What a jar says of itself, in its manifest and its signature files. An APK's v1 signature is the same thing.

pub(crate) mod manifest;
pub(crate) mod signature;

use foldhash::HashMap;

use self::manifest::{LINE_LIMIT, Manifest, Section};
use self::signature::SignatureFile;
use super::member::{Member, MemberFormat};
use crate::format::position::EntryId;
use crate::read::directory::Directory;
use crate::read::{naming, signatures};

#[derive(Debug)]
pub(crate) struct Jar {
    pub(crate) manifest_id: EntryId,
    pub(crate) manifest: Manifest,
    /// Only those that Java heeds: each is well-formed, and has a signature block beside it.
    pub(crate) signature_files: Vec<SignatureFile>,
    /// One of them names a later scheme that its APK was signed with too.
    pub(super) names_apk_scheme: bool,
    /// Each entry that the manifest states digests of, with the index of its section.
    sections: Vec<(EntryId, usize)>,
}

impl Jar {
    /// `None` if there is no manifest. The error is the member with which the lines come to more than [`LINE_LIMIT`].
    pub(super) fn parse(members: &[Member], directory: &Directory) -> Result<Option<Self>, EntryId> {
        let all = |format| members.iter().filter(move |member| member.format == format);
        // Of two entries with one name, Java finds the later.
        let Some(member) = all(MemberFormat::JarManifest).next_back() else { return Ok(None) };
        let mut header_count = 0;
        let mut parse = |member: &Member| {
            let parsed = Manifest::parse(&member.content).ok_or(member.id)?;
            header_count += parsed.header_count();
            if header_count > LINE_LIMIT { Err(member.id) } else { Ok(parsed) }
        };
        let manifest = parse(member)?;

        let (mut signature_files, mut blocks) = (Vec::new(), None);
        for file in all(MemberFormat::JarSignature) {
            let blocks = blocks.get_or_insert_with(|| blocks_by_stem(directory));
            let Some(&block) = blocks.get(&stem(directory.name(file.id))) else { continue };
            let parsed = parse(file)?;
            if parsed.malformed.is_none() && parsed.main.header("Signature-Version").is_some() {
                signature_files.push(SignatureFile { id: file.id, block, parsed });
            }
        }
        let sections = sections_of_entries(&manifest, directory);
        let names_apk_scheme = signature_files.iter().any(|file| !file.apk_schemes().is_empty());
        Ok(Some(Self { manifest_id: member.id, manifest, signature_files, names_apk_scheme, sections }))
    }

    /// Each entry that the manifest states digests of, with its section.
    pub(crate) fn sections(&self) -> impl Iterator<Item = (EntryId, &Section)> {
        self.sections.iter().map(|&(id, index)| (id, &self.manifest.sections[index]))
    }
}

fn sections_of_entries(manifest: &Manifest, directory: &Directory) -> Vec<(EntryId, usize)> {
    let with_digests = manifest.sections.iter().enumerate().filter(|(_, section)| section.has_digest());
    let mut by_name: HashMap<_, _> = with_digests.map(|(index, section)| (section.entry_name(), index)).collect();
    if by_name.is_empty() {
        return Vec::new();
    }
    // Of entries with one name only the last gets the section. Java finds no other, and the work stays linear.
    let with_section = |id| Some((id, by_name.remove(&naming::name_of(directory, id))?));
    let mut sections: Vec<_> = directory.ids().rev().filter_map(with_section).collect();
    sections.reverse();
    sections
}

/// The entries that hold a certificate and a signature over the signature file of the same stem.
fn blocks_by_stem(directory: &Directory) -> HashMap<Vec<u8>, EntryId> {
    let blocks = directory.ids().filter(|&id| signatures::is_jar_signature_block(directory.name(id)));
    blocks.map(|id| (stem(directory.name(id)), id)).collect()
}

/// The name without its extension. Java compares these in capitals.
fn stem(name: &[u8]) -> Vec<u8> {
    name[..memchr::memrchr(b'.', name).unwrap_or(name.len())].to_ascii_uppercase()
}
