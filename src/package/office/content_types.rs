//! `[Content_Types].xml`, which gives each part its media type: by its name, or else by its extension.

use std::collections::HashMap;

use crate::package::document::path::PartKey;
use crate::package::xml::tree::Tree;

pub(crate) const NAME: &str = "[Content_Types].xml";

#[derive(Debug, Default)]
pub(crate) struct ContentTypes {
    by_name: HashMap<PartKey, String>,
    by_extension: HashMap<String, String>,
}

impl ContentTypes {
    pub(crate) fn parse(tree: &Tree) -> Self {
        let pairs =
            |element, key| tree.all(element).filter_map(move |row| row.value_of(key).zip(row.value_of("ContentType")));
        Self {
            by_name: pairs("Override", "PartName").map(|(name, media)| (PartKey::of(&name), media)).collect(),
            by_extension: pairs("Default", "Extension").map(|(end, media)| (end.to_lowercase(), media)).collect(),
        }
    }

    pub(crate) fn of(&self, part: &PartKey) -> Option<&str> {
        self.by_name.get(part).map(String::as_str).or_else(|| self.of_extension(part.extension()))
    }

    pub(crate) fn of_extension(&self, extension: &str) -> Option<&str> {
        self.by_extension.get(extension).map(String::as_str)
    }
}

/// Whether the type says no more of a part than that it is XML.
pub(crate) fn is_bare_xml(media_type: &str) -> bool {
    matches!(media_type, "application/xml" | "text/xml")
}
