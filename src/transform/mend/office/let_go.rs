//! Takes out the relationships that lead to lost parts, and then whatever uses a relationship that is not there.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::links::Package;
use crate::package::office::relationships::{self, PACKAGE, Relationship};
use crate::package::xml::tree::{Element, Splice, Tree};
use crate::transform::mend::marks::{self, Dialect, LOST_PICTURE, TOP_OF_SLIDE};
use crate::transform::mend::parts::lossy;

/// The elements that show another part: a picture, a chart, a diagram, an embedded file.
const SHOWING: &[&str] = &["blip", "imagedata", "chart", "relIds", "OLEObject", "oleObj"];
/// What such an element is the whole content of: in Word's text, and on a slide or a sheet.
const IN_TEXT: &[&str] = &["drawing", "pict", "object"];
const SHAPES: &[&str] = &["pic", "graphicFrame"];
/// The elements that may not stay once their one reference is gone.
const WRAPPERS: &[&str] = &["bg", "blipFill", "buBlip", "ext", "oleObject", "control", "custShow"];
/// Those that may not be empty.
const LISTS: &[&str] =
    &["tableParts", "hyperlinks", "externalReferences", "pivotCaches", "oleObjects", "controls", "customProperties"];
/// No shape lies deeper around its reference.
const MOST_LEVELS: usize = 12;
/// So many elements of a shape are searched for its text or its place, since it may have any number of references.
const MOST_LOOKED_AT: usize = 1 << 12;

pub(super) fn of_lost_parts(package: &mut Package) {
    for name in package.parts.names() {
        let Some(source) = relationships::source_of(&name) else { continue };
        if source != PACKAGE && !package.parts.has(&source) {
            package.parts.remove(&name, lossy("it is removed, since the part that it belongs to is lost"));
        }
        package.parts.edit(&name, lossy("it lets go of parts that are lost"), |tree, parts| {
            let is_lost =
                |element: &Element| Relationship::parse(*element, &source).target.is_some_and(|name| !parts.has(&name));
            tree.all("Relationship").filter(is_lost).map(Element::removed).collect()
        });
    }
    for name in package.parts.names() {
        let (ids, mut pictures) = (package.unknown_ids(&name), HashSet::new());
        if !ids.is_empty() {
            let (action, dialect) = (lossy("it lets go of pictures or other parts that are lost"), package.dialect);
            package.parts.edit(&name, action, |tree, _| without_ids(tree, &ids, dialect, &mut pictures));
            package.parts.lost_pictures += pictures.len() as u64;
        }
    }
}

/// `pictures` gets the ids of those that a mark takes the place of.
fn without_ids(tree: &Tree, ids: &BTreeSet<String>, dialect: Dialect, pictures: &mut HashSet<String>) -> Vec<Splice> {
    let (mut splices, mut lists) = (Vec::new(), HashMap::new());
    let is_slide = tree.root().is_none_or(|root| root.name() != "wsDr");
    let has_text = |element: Element| element.descendants().take(MOST_LOOKED_AT).any(|inner| inner.name() == "t");
    for element in tree.elements() {
        let mut unknown =
            element.attributes().filter(|id| id.is_relationship_id() && ids.contains(&id.value())).peekable();
        let Some(id) = unknown.peek().map(|id| id.value()) else { continue };
        let around = || element.ancestors().take(MOST_LEVELS);
        let nearest = |names| {
            around()
                .find(|outer| outer.is_any_of(names))
                .filter(|outer| element.is_any_of(SHOWING) && !has_text(*outer))
        };
        let splice = if let Some(drawing) = nearest(IN_TEXT)
            .filter(|outer| outer.parent().is_some_and(|run| run.is_any_of(&["r", "Choice", "Fallback"])))
        {
            drawing.replaced_by(dialect.fill(&format!(r#"<w:t xmlns:w="{{w}}">{LOST_PICTURE}</w:t>"#)))
        } else if let Some(shape) = nearest(SHAPES).filter(|_| {
            !around().any(|outer| outer.is_any_of(&["wgp", "wpc", "grpSp"]) && outer.prefix().starts_with('w'))
        }) {
            shape.replaced_by(dialect.fill(&text_box_for(shape, if is_slide { "p" } else { "xdr" })))
        } else if has_text(element) {
            // A link, whose text stays.
            splices.extend(unknown.map(|id| id.removed()));
            continue;
        } else {
            let gone = around()
                .take(3)
                .filter(|outer| outer.is_any_of(WRAPPERS))
                .take(if element.name() == "blip" { 3 } else { 1 })
                .last();
            let gone = gone.filter(|outer| !has_text(*outer)).unwrap_or(element);
            if let Some(list) = gone.parent().filter(|parent| parent.is_any_of(LISTS)) {
                lists.entry(list.range()).or_insert((list, 0)).1 += 1;
            }
            splices.push(gone.removed());
            continue;
        };
        pictures.insert(id);
        splices.push(splice);
    }
    splices.extend(
        lists.into_values().filter(|(list, gone)| list.children().count() <= *gone).map(|(list, _)| list.removed()),
    );
    splices
}

/// It has the place and the id of the shape, since animations refer to that.
fn text_box_for(shape: Element, namespace: &str) -> String {
    let number = |element: &str, attribute: &str| {
        let mut found = shape.descendants().take(MOST_LOOKED_AT).filter(|inner| inner.name() == element);
        found.find_map(|inner| inner.value_of(attribute)?.parse::<i64>().ok())
    };
    let place = match [number("off", "x"), number("off", "y"), number("ext", "cx"), number("ext", "cy")] {
        [Some(x), Some(y), Some(width), Some(height)] => {
            format!(r#"<a:off x="{x}" y="{y}"/><a:ext cx="{width}" cy="{height}"/>"#)
        }
        _ => TOP_OF_SLIDE.to_owned(),
    };
    marks::text_box(
        namespace,
        number("cNvPr", "id").and_then(|id| id.try_into().ok()).unwrap_or(0),
        &place,
        LOST_PICTURE,
    )
}
