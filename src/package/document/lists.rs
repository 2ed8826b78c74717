//! Keeps a list of a document's parts true while entries are renamed or removed.

use std::collections::HashMap;

use super::path::PartKey;
use crate::package::change::{Change, Changes};
use crate::package::xml::repair::{self, Origin};
use crate::package::xml::tree::{Element, Tree};

/// `xml` after the changes. Each `element` in it names a part in its `attribute`. `None` if it is not well-formed.
pub(crate) fn updated(xml: &[u8], element: &str, attribute: &str, changes: &Changes) -> Option<Vec<u8>> {
    let repaired =
        Some(repair::repair(xml, Origin::AsWritten)).filter(|list| list.is_whole && list.flaws.is_empty())?;
    let changes: HashMap<_, _> = changes.iter().map(|(name, change)| (PartKey::of(name), (name, change))).collect();
    let edit = |line: Element| {
        let stated = line.attribute(attribute)?;
        let path = stated.value();
        let root = if path.starts_with('/') { "/" } else { "" };
        match *changes.get(&PartKey::of(&path))? {
            (name, _) if name.ends_with('/') != path.ends_with('/') => None,
            (_, Change::Removed) => Some(line.removed()),
            (name, Change::Kept { new_name, .. }) => (new_name != name && path[root.len()..] != *new_name)
                .then(|| stated.set_to(&format!("{root}{new_name}"))),
        }
    };
    let tree = Tree::parse(repaired.text);
    let splices: Vec<_> = tree.all(element).filter_map(edit).collect();
    Some(if splices.is_empty() { xml.to_vec() } else { repaired.encoding.encode(&tree.edited(splices)) })
}
