//! What Word needs besides the text.

use std::collections::HashSet;

use super::links::Package;
use crate::package::xml::tree::Element;
use crate::transform::mend::parts::lossy;

/// The kind of a part that holds notes, the element of one note, and the elements that refer to one by its id.
const NOTES: [(&str, &str, &[&str]); 3] = [
    ("footnotes", "footnote", &["footnoteReference", "footnote"]),
    ("endnotes", "endnote", &["endnoteReference", "endnote"]),
    ("comments", "comment", &["commentReference", "commentRangeStart", "commentRangeEnd"]),
];

pub(super) fn complete(package: &mut Package, main: &str) {
    for styles in package.targets(main, "styles") {
        let message = "the styles are lost, and plain ones take their place";
        package.replace_if_lost(&styles, message, include_str!("../templates/word-styles.xml"));
    }
    for (kind, note, references) in NOTES {
        let name = package.targets(main, kind).into_iter().next().unwrap_or_default();
        if package.parts.is_intact(&name) {
            continue;
        }
        let ids: HashSet<_> = package.parts.tree(&name).all(note).filter_map(|note| note.value_of("id")).collect();
        let is_lost = |element: &Element| {
            element.is_any_of(references) && element.value_of("id").is_some_and(|id| !ids.contains(&id))
        };
        let let_go = |element: Element| match element.name().strip_suffix("Reference") {
            Some(note) => element.replaced_by(format!("<{0}t>[{note} lost]</{0}t>", element.prefix())),
            None => element.removed(),
        };
        // The settings name the notes that are the separator lines.
        for source in [main.to_owned()].into_iter().chain(package.targets(main, "settings").into_iter().take(1)) {
            let action = lossy("it lets go of notes that are lost");
            package.parts.edit(&source, action, |tree, _| tree.elements().filter(is_lost).map(let_go).collect());
        }
    }
}
