//! What Office, OpenDocument and EPUB files have in common: parts that refer to each other by their paths.

pub(crate) mod inventory;
pub(crate) mod lists;
pub(crate) mod path;

use crate::recover::salvage::report::DamagedContent;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DocumentFormat {
    Office,
    OpenDocument,
    Epub,
}

/// What salvage knows of the entries that it could not save.
#[derive(Debug, Default)]
pub(crate) struct LostParts {
    pub(crate) names: Vec<String>,
    /// What is left of those that are XML.
    pub(crate) starts: Vec<DamagedContent>,
    /// Others may be lost too, whose names did not survive.
    pub(crate) may_be_more: bool,
}

impl LostParts {
    pub(crate) const NONE: &Self = &Self { names: Vec::new(), starts: Vec::new(), may_be_more: false };

    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty() && !self.may_be_more
    }
}

/// Whether a part of this name is XML as a rule. Excel's `.vml` is not.
pub(crate) fn is_named_as_xml(name: &[u8]) -> bool {
    let extension = name.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
    ["xml", "rels", "xhtml", "html", "htm", "opf", "ncx"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known.as_bytes()))
}
