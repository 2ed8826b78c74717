//! Speaks of a document as its owner does: of slides, sheets and pictures.

use serde::Serialize;

use crate::format::plural::counted;
use crate::package::document::inventory::{Content, Count, DocumentState, Inventory};

/// `12 of 20 slides; 3 pictures are lost`. `None` if no part is known that would mean anything to the owner.
pub(crate) fn tally(inventory: &Inventory) -> Option<String> {
    let clauses: Vec<_> = inventory.0.iter().filter_map(|(&content, &count)| clause(content, count)).collect();
    inventory.0.keys().any(|content| content.is_text()).then(|| clauses.join("; "))
}

pub(crate) fn clause(content: Content, count: Count) -> Option<String> {
    let Count { whole, doubtful, cut, lost } = count;
    let are = |count| if count == 1 { "is" } else { "are" };
    let fate = |subject: &str, verb: &str| match () {
        () if whole == count.total() => None,
        () if cut > 0 => Some(format!("{subject} {verb} partly lost")),
        () if lost > 0 => Some(format!("{subject} {verb} lost")),
        () => Some(format!("{subject} may have errors")),
    };
    match content {
        Content::Body if cut > 0 => Some("its text up to the damage".to_owned()),
        Content::Body if doubtful > 0 => Some("its text, which may have errors".to_owned()),
        Content::Body if whole == 0 => Some("none of its text".to_owned()),
        Content::Body => Some("all its text".to_owned()),
        Content::Slide | Content::Sheet | Content::Chapter => {
            let all = counted(count.total(), content.name());
            let mut text = if lost == 0 { all.to_string() } else { format!("{} of {all}", count.total() - lost) };
            text.extend((cut > 0).then(|| format!(", {cut} of them cut short")));
            text.extend((doubtful > 0).then(|| format!(", {doubtful} of them perhaps with errors")));
            Some(text)
        }
        Content::Picture => (lost > 0).then(|| format!("{} {} lost", counted(lost, "picture"), are(lost))),
        Content::CellText => fate("the text in its cells", "is"),
        Content::Notes => fate("its footnotes or endnotes", "are"),
        Content::Styles => fate("its styles", "are"),
    }
}

#[derive(Serialize)]
pub(super) struct DocumentJson {
    opens: bool,
    mendable: bool,
    parts: Vec<CountJson>,
}

#[derive(Serialize)]
struct CountJson {
    content: &'static str,
    whole: u64,
    doubtful: u64,
    cut: u64,
    lost: u64,
}

impl From<&DocumentState> for DocumentJson {
    fn from(state: &DocumentState) -> Self {
        let parts = state.inventory.0.iter().map(|(content, &Count { whole, doubtful, cut, lost })| CountJson {
            content: content.name(),
            whole,
            doubtful,
            cut,
            lost,
        });
        Self { opens: state.opens, mendable: state.is_mendable, parts: parts.collect() }
    }
}
