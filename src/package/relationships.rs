//! The `.rels` parts of an Office document, which say where each part leads.

use super::xml::{attribute, each_element};

/// The target of the relationship that leads to the main part, as it is spelt.
pub(crate) fn main_part(xml: &[u8]) -> Option<String> {
    let mut target = None;
    each_element(xml, |element| {
        let is_main = || attribute(element, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"));
        if target.is_none() && element.local_name().as_ref() == "Relationship" && is_main() {
            target = attribute(element, "Target");
        }
    });
    target
}
