//! A jar's signature file, `META-INF/NAME.SF`. It states digests of the manifest, which states digests of the entries.
//! The certificate and the signature over the file itself are in `NAME.RSA`, `.DSA` or `.EC`, which is never read.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::manifest::{Manifest, Section};
use crate::format::blocks::digests::Algorithm;
use crate::format::position::EntryId;
use crate::package::scan::Scan;

#[derive(Debug)]
pub(crate) struct SignatureFile {
    pub(crate) id: EntryId,
    /// The entry with the signature over it.
    pub(crate) block: EntryId,
    pub(crate) parsed: Manifest,
}

/// The part of a manifest that is not what a signature file states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    MainSection,
    /// That of the entry with this name.
    Section(String),
    MissingSection(String),
}

/// A manifest with its sections by name, and the digests that have been taken of it. However many headers of however
/// many signature files ask, each algorithm runs once over each part.
pub(crate) struct SignedManifest<'a> {
    manifest: &'a Manifest,
    content: &'a [u8],
    sections: HashMap<String, Vec<&'a Section>>,
    /// The names of the sections that state a digest.
    with_digest: HashSet<Cow<'a, str>>,
    digests: HashMap<(Part, Algorithm), Vec<u8>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Whole,
    Main,
    /// All the sections of this name, one after the other.
    Sections(String),
    /// The same without their empty lines, as Netscape's signtool took them. Java still accepts that.
    BareSections(String),
}

impl<'a> SignedManifest<'a> {
    pub(crate) fn new(manifest: &'a Manifest, content: &'a [u8]) -> Self {
        let mut sections = HashMap::<_, Vec<_>>::default();
        for section in &manifest.sections {
            sections.entry(section.name().into_owned()).or_default().push(section);
        }
        let with_digest = manifest.sections.iter().filter(|section| section.has_digest()).map(Section::name).collect();
        Self { manifest, content, sections, with_digest, digests: HashMap::default() }
    }

    /// Whether the manifest states a digest of any entry that the signature file names.
    pub(crate) fn shares_entries_with(&self, file: &SignatureFile) -> bool {
        file.parsed.sections.iter().any(|section| self.with_digest.contains(&*section.name()))
    }

    /// The first part that is not as it was signed. Signing a jar again may add sections to the manifest, so where
    /// the digest of the whole does not match, Java goes by those of its sections.
    pub(crate) fn mismatch(&mut self, file: &SignatureFile) -> Option<Mismatch> {
        let main = &file.parsed.main;
        if main
            .digests("-Digest-Manifest")
            .any(|(algorithm, header)| header.states(self.digest(Part::Whole, algorithm)))
        {
            return None;
        }
        if !self.is_as_stated(Part::Main, main, "-Digest-Manifest-Main-Attributes") {
            return Some(Mismatch::MainSection);
        }
        file.parsed.sections.iter().find_map(|stated| {
            let name = stated.name().into_owned();
            if !self.sections.contains_key(&name) {
                return Some(Mismatch::MissingSection(name));
            }
            let parts = [Part::Sections(name.clone()), Part::BareSections(name.clone())];
            let is_true = parts.into_iter().any(|part| self.is_as_stated(part, stated, "-Digest"));
            (!is_true).then_some(Mismatch::Section(name))
        })
    }

    fn is_as_stated(&mut self, part: Part, stated: &Section, suffix: &str) -> bool {
        stated.digests(suffix).all(|(algorithm, header)| header.states(self.digest(part.clone(), algorithm)))
    }

    fn digest(&mut self, part: Part, algorithm: Algorithm) -> &[u8] {
        let Self { manifest, content, sections, digests, .. } = self;
        digests.entry((part, algorithm)).or_insert_with_key(|(part, _)| {
            let mut scan = Scan::default().with_digests([algorithm]);
            let named = |name: &String| sections.get(name).into_iter().flatten();
            match part {
                Part::Whole => scan.take(content),
                Part::Main => scan.take(&content[manifest.main.range.clone()]),
                Part::Sections(name) => named(name).for_each(|section| scan.take(&content[section.range.clone()])),
                Part::BareSections(name) => named(name)
                    .flat_map(|section| &section.headers)
                    .for_each(|header| scan.take(&content[header.range.clone()])),
            }
            scan.finish().digest(algorithm).unwrap_or_default().to_vec()
        })
    }
}

impl SignatureFile {
    /// The later signature schemes that an APK was signed with too, by their number. The v1 signature names them so
    /// that nobody can strip them unnoticed.
    pub(crate) fn apk_schemes(&self) -> Vec<u32> {
        let stated = self.parsed.main.header("X-Android-APK-Signed").map(|header| header.value()).unwrap_or_default();
        stated.split(',').filter_map(|number| number.trim().parse().ok()).collect()
    }
}
