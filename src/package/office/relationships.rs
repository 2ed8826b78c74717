//! The `.rels` parts of an Office document, which say where each part leads.

use crate::package::document::path;
use crate::package::xml::tree::{Element, Tree};

/// The source of the relationships of the package as a whole.
pub(crate) const PACKAGE: &str = "";
/// The kind of the one that leads to the main part.
pub(crate) const MAIN: &str = "officeDocument";

#[derive(Clone, Debug)]
pub(crate) struct Relationship {
    pub(crate) id: String,
    /// The last segment of its type, which the transitional and the strict namespace share: `styles`.
    pub(crate) kind: String,
    /// The name of the part that it leads to. `None` if it leads to none.
    pub(crate) target: Option<String>,
}

impl Relationship {
    pub(crate) fn parse(element: Element, source: &str) -> Self {
        let value = |name| element.value_of(name).unwrap_or_default();
        let kind = path::file_name(&value("Type")).to_owned();
        let is_internal = !value("TargetMode").eq_ignore_ascii_case("External") && kind != "hyperlink";
        // Office itself writes `NULL` for a picture that it does not have.
        let target =
            path::resolve(source, &value("Target")).filter(|name| is_internal && path::file_name(name) != "NULL");
        Self { id: value("Id"), kind, target }
    }
}

/// Those that the part `source` has in its `.rels` part.
pub(crate) fn parse(tree: &Tree, source: &str) -> Vec<Relationship> {
    tree.all("Relationship").map(|element| Relationship::parse(element, source)).collect()
}

/// The name of the part that has the relationships of `source`.
pub(crate) fn part_of(source: &str) -> String {
    format!("{}_rels/{}.rels", path::folder(source), path::file_name(source))
}

/// The reverse of [`part_of`].
pub(crate) fn source_of(name: &str) -> Option<String> {
    let folder = path::folder(name).strip_suffix("_rels/")?;
    Some(format!("{folder}{}", path::file_name(name).strip_suffix(".rels")?))
}
