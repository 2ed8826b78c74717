//! An OpenDocument's `META-INF/manifest.xml`, which lists its parts.

use std::collections::HashSet;

use super::document::path::PartKey;
use super::xml::tree::Tree;

pub(crate) const NAME: &str = "META-INF/manifest.xml";

#[derive(Debug, Default)]
pub(crate) struct OdfManifest {
    /// That of the document as a whole.
    pub(crate) media_type: Option<String>,
    /// The version of ODF that it states for the document, as manifests do from 1.2 on.
    pub(crate) version: Option<String>,
    /// The paths of all files, as they are spelt.
    pub(crate) files: Vec<String>,
    encrypted: HashSet<Vec<u8>>,
}

impl OdfManifest {
    pub(crate) fn parse(tree: &Tree) -> Self {
        let mut manifest = Self::default();
        for (entry, path) in tree.all("file-entry").filter_map(|entry| Some((entry, entry.value_of("full-path")?))) {
            if entry.child("encryption-data").is_some() {
                manifest.encrypted.insert(path.clone().into_bytes());
            }
            if path == "/" {
                (manifest.media_type, manifest.version) = (entry.value_of("media-type"), entry.value_of("version"));
            } else if !path.ends_with('/') {
                manifest.files.push(path);
            }
        }
        manifest
    }

    pub(crate) fn encrypts(&self, name: &[u8]) -> bool {
        self.encrypted.contains(name)
    }
}

/// Whether a manifest must list a file of this name.
pub(crate) fn must_list(part: &PartKey) -> bool {
    part.as_str() != "mimetype" && !part.as_str().starts_with("meta-inf/")
}
