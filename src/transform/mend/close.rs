//! Closes a part that is cut, after the last whole paragraph, row or shape, and marks the place.

use super::marks::{self, Dialect, Mark};
use crate::package::xml::tree::{Element, Tree};

/// How the parts with one root element are closed. Any other part is of no use once it is cut.
struct Closing {
    roots: &'static [&'static str],
    /// The elements after which the part may end.
    units: &'static [&'static str],
    /// Those that are kept whole or not at all, although they may hold units.
    indivisible: &'static [&'static str],
    /// The elements that can take the mark, and what it says is lost.
    marks: &'static [(&'static str, Mark)],
    subject: &'static str,
}

const LIST: Closing = Closing { roots: &[], units: &[], indivisible: &[], marks: &[], subject: "" };

/// For OpenDocument, whose root is the same for all, the element that `office:body` holds counts as the root.
const CLOSINGS: &[Closing] = &[
    Closing {
        roots: &["document", "hdr", "ftr"],
        units: &["p", "tr"],
        indivisible: &["p", "tr"],
        marks: &[("body", marks::word_paragraph), ("hdr", marks::word_paragraph), ("ftr", marks::word_paragraph)],
        subject: "text",
    },
    Closing {
        roots: &["worksheet"],
        units: &["row"],
        indivisible: &["row"],
        marks: &[("sheetData", marks::sheet_row)],
        subject: "sheet",
    },
    Closing {
        roots: &["sld", "notes"],
        units: &["p", "tr", "sp", "pic", "cxnSp", "graphicFrame"],
        indivisible: &["p", "tr", "AlternateContent"],
        marks: &[("spTree", marks::slide_shape)],
        subject: "slide",
    },
    Closing {
        roots: &["text"],
        units: &["p", "h", "table-row"],
        indivisible: &["table-row", "note", "annotation", "tracked-changes"],
        marks: &[("text", marks::odf_paragraph)],
        subject: "text",
    },
    Closing {
        roots: &["spreadsheet"],
        units: &["table-row"],
        indivisible: &["table-row", "shapes"],
        marks: &[("table", marks::odf_row), ("spreadsheet", marks::odf_sheet)],
        subject: "workbook",
    },
    Closing {
        roots: &["presentation-body", "drawing"],
        units: &["p", "table-row", "frame", "custom-shape", "page"],
        indivisible: &["p", "table-row", "notes"],
        marks: &[("page", marks::odf_frame), ("presentation", marks::odf_page), ("drawing", marks::odf_page)],
        subject: "presentation",
    },
    Closing {
        roots: &["html"],
        units: &["p", "h1", "h2", "h3", "h4", "h5", "h6", "li", "dd", "tr", "pre", "div", "br"],
        indivisible: &["tr", "svg", "math"],
        marks: &[("body", marks::html_paragraph)],
        subject: "chapter",
    },
    Closing { roots: &["footnotes", "endnotes", "comments"], units: &["footnote", "endnote", "comment"], ..LIST },
    Closing { roots: &["styles", "numbering"], units: &["style", "abstractNum", "num"], ..LIST },
    Closing { roots: &["sst"], units: &["si"], ..LIST },
    Closing {
        roots: &["wsDr"],
        units: &["oneCellAnchor", "twoCellAnchor", "absoluteAnchor"],
        indivisible: &["AlternateContent"],
        ..LIST
    },
    Closing { roots: &["workbook"], units: &["sheet"], ..LIST },
    Closing { roots: &["presentation"], units: &["notesSz"], ..LIST },
    Closing { roots: &["Relationships", "Types"], units: &["Relationship", "Default", "Override"], ..LIST },
    Closing { roots: &["document-styles"], units: &["style", "page-layout", "master-page"], ..LIST },
    Closing { roots: &["manifest"], units: &["file-entry"], ..LIST },
    Closing { roots: &["ncx"], units: &["navPoint"], ..LIST },
    Closing { roots: &["container", "package"], units: &["rootfile", "metadata", "item", "itemref"], ..LIST },
];

fn closing_of(tree: &Tree) -> Option<&'static Closing> {
    let root = tree.root()?;
    let name = match root.child("body").and_then(|body| body.children().next()).map(Element::name) {
        _ if root.name() != "document-content" => root.name(),
        // PowerPoint's main part has that name too.
        Some("presentation") => "presentation-body",
        name => name?,
    };
    CLOSINGS.iter().find(|closing| closing.roots.contains(&name))
}

/// Whether the part is one of those that a document is made of, rather than some program's own data.
pub(super) fn is_known(tree: &Tree) -> bool {
    closing_of(tree).is_some()
}

pub(super) struct Closed {
    pub(super) text: Vec<u8>,
    /// The cut took some of the text, and not just the settings that follow it.
    pub(super) has_lost_content: bool,
}

/// `None` if nothing of use precedes the cut.
pub(super) fn close(tree: &Tree) -> Option<Closed> {
    let closing = closing_of(tree)?;
    let is_unit = |element: Element| element.is_closed() && element.is_any_of(closing.units);
    let open = tree.elements().filter(|element| !element.is_closed());
    let open: Vec<_> = open.take_while(|element| !element.is_any_of(closing.indivisible)).collect();

    // The innermost open element that has a whole unit somewhere keeps all its whole children.
    let whole_children =
        |parent: Element<'_>| parent.children().filter(|child| child.is_closed()).map(|child| child.range().end).last();
    let has_unit = |child: Element| child.is_closed() && (is_unit(child) || child.descendants().any(is_unit));
    let boxed = in_text_boxes(tree);
    let (innermost, end) = match open.iter().rposition(|element| element.children().any(has_unit)) {
        Some(innermost) => (innermost, whole_children(open[innermost])?),
        None if boxed.is_empty() => return None,
        None => open
            .iter()
            .enumerate()
            .find(|(_, element)| element.name() == "body")
            .map(|(at, body)| (at, body.content().start))?,
    };
    let mut text = tree.text()[..end].to_vec();

    let mut has_mark = false;
    for element in open[..=innermost].iter().rev() {
        if let Some((_, mark)) = closing.marks.iter().find(|(name, _)| !has_mark && element.name() == *name) {
            boxed.iter().for_each(|paragraph| text.extend(&tree.text()[paragraph.range()]));
            let words = format!("[The rest of this {} is lost.]", closing.subject);
            text.extend(Dialect::of(tree).fill(&mark(*element, &words)).bytes());
            has_mark = true;
        }
        text.extend(element.end_tag().bytes());
    }
    Some(Closed { text, has_lost_content: has_mark || closing.marks.is_empty() })
}

/// The whole paragraphs in the text boxes of the Word paragraph that is cut. A flyer may have all its text there. A box
/// cannot be closed, since its measures follow its text, so they become paragraphs of the document.
fn in_text_boxes(tree: &Tree) -> Vec<Element<'_>> {
    const MOST_LEVELS: usize = 32;
    let Some(cut) = tree.all("p").find(|paragraph| !paragraph.is_closed()) else { return Vec::new() };
    // A fallback has the same text once more, and an inner box comes along with its paragraph.
    let is_repeat = |inner: &Element| {
        inner.ancestors().take(MOST_LEVELS).any(|outer| outer.is_any_of(&["Fallback", "txbxContent"]))
    };
    let boxes = cut.descendants().filter(|inner| inner.name() == "txbxContent" && !is_repeat(inner));
    boxes.flat_map(Element::children).filter(|child| child.is_closed()).collect()
}
