//! An OpenDocument's `META-INF/manifest.xml`, which lists its parts.

use std::collections::HashSet;

use super::xml::{attribute, each_element};

pub(crate) const NAME: &[u8] = b"META-INF/manifest.xml";

#[derive(Debug, Default)]
pub(crate) struct OdfManifest {
    /// That of the document as a whole.
    pub(crate) media_type: Option<String>,
    encrypted: HashSet<Vec<u8>>,
}

impl OdfManifest {
    pub(crate) fn parse(xml: &[u8]) -> Self {
        let (mut manifest, mut path) = (Self::default(), None);
        each_element(xml, |element| match element.local_name().as_ref() {
            "file-entry" => {
                path = attribute(element, "full-path");
                if path.as_deref() == Some("/") {
                    manifest.media_type = attribute(element, "media-type");
                }
            }
            "encryption-data" => manifest.encrypted.extend(path.take().map(String::into_bytes)),
            _ => {}
        });
        manifest
    }

    pub(crate) fn encrypts(&self, name: &[u8]) -> bool {
        self.encrypted.contains(name)
    }
}
