//! The members that describe an EPUB book: the container, which leads to the package file, which lists all the rest.

use std::collections::HashSet;

use super::document::path::{self, PartKey};
use super::xml::tree::{Element, Tree};

pub(crate) const CONTAINER: &str = "META-INF/container.xml";
pub(crate) const MEDIA_TYPE: &str = "application/epub+zip";
pub(crate) const PAGE_TYPE: &str = "application/xhtml+xml";
pub(crate) const NCX_TYPE: &str = "application/x-dtbncx+xml";

/// The name of the package file that readers open, which is the first.
pub(crate) fn package_file(container: &Tree) -> Option<String> {
    let is_package = |file: &Element| file.value_of("media-type").is_none_or(|media| media.contains("oebps-package"));
    path::resolve("", &container.all("rootfile").find(is_package)?.value_of("full-path")?)
}

/// The parts that `META-INF/encryption.xml` names, which are no XML as they are stored.
pub(crate) fn encrypted_parts(encryption: &Tree) -> HashSet<PartKey> {
    encryption.all("CipherReference").filter_map(|cipher| cipher.value_of("URI")).map(|url| PartKey::of(&url)).collect()
}

/// A line of the package file's manifest.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) id: String,
    /// `None` for what lies on the web.
    pub(crate) name: Option<String>,
    pub(crate) media_type: String,
    /// It is the table of contents of EPUB 3.
    pub(crate) is_nav: bool,
}

impl Item {
    pub(crate) fn parse(element: Element, package_file: &str) -> Self {
        let value = |name| element.value_of(name).unwrap_or_default();
        Self {
            id: value("id").trim().to_owned(),
            name: path::resolve(package_file, &value("href")).map(|url| path::decoded(&url)),
            media_type: value("media-type"),
            is_nav: value("properties").split_whitespace().any(|property| property == "nav"),
        }
    }

    pub(crate) fn is_table_of_contents(&self) -> bool {
        self.is_nav || self.media_type == NCX_TYPE
    }
}

#[derive(Debug, Default)]
pub(crate) struct PackageFile {
    pub(crate) items: Vec<Item>,
    /// The ids of the pages, in reading order.
    pub(crate) spine: Vec<String>,
}

impl PackageFile {
    pub(crate) fn parse(tree: &Tree, name: &str) -> Self {
        let spine = tree.all("itemref").filter_map(|reference| reference.value_of("idref"));
        Self {
            items: tree.all("item").map(|element| Item::parse(element, name)).collect(),
            spine: spine.map(|id| id.trim().to_owned()).collect(),
        }
    }
}
