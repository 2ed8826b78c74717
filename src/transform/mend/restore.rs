//! The first step of a mend: every XML part becomes well-formed, or goes.

use super::close::{self, Closed};
use super::parts::{Parts, lossy};
use crate::format::position::EntryId;
use crate::package::document::inventory::Condition;
use crate::package::document::path::PartKey;
use crate::package::office::part_types::PartType;
use crate::package::xml::fault::Flaw;
use crate::package::xml::repair::{self, Origin, Repaired};
use crate::package::xml::tree::{Element, Splice, Tree};

/// Where the bytes of a part come from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Provenance {
    /// `is_reported` says that a rule has found it malformed.
    Entry { id: EntryId, is_reported: bool },
    /// They are what salvage could decode of a lost entry.
    LostEntry,
}

pub(super) fn take_in(parts: &mut Parts, name: &str, xml: &[u8], provenance: Provenance) {
    let (id, origin, must_be_sound) = match provenance {
        Provenance::Entry { id, is_reported } => (Some(id), Origin::AsWritten, is_reported),
        Provenance::LostEntry => (None, Origin::Damaged, true),
    };
    let Repaired { text, encoding, flaws, is_whole } = repair::repair(xml, origin);
    if id.is_some() && is_whole && flaws.is_empty() {
        return parts.insert(name, id, Some(text), encoding);
    }
    parts.insert(name, id, None, encoding);
    let tree = Tree::parse(text);
    // Anything else that has the name of XML may be encrypted, or a program's own data.
    let key = PartKey::of(name);
    let is_known =
        close::is_known(&tree) || PartType::by_name(&key).is_some() || matches!(key.extension(), "rels" | "opf");
    if !must_be_sound && !is_known {
        return;
    }
    let flaws_text = Vec::from_iter(flaws.iter().map(|(flaw, &count)| match count {
        1 => flaw.description().to_owned(),
        _ => format!("{} ({count} times)", flaw.description()),
    }));
    let corrected = format!("its XML is put right: {}", flaws_text.join(", "));
    let condition = if is_whole && id.is_some() {
        let splices = if flaws.contains_key(&Flaw::WrongEndTag) { void_elements_closed(&tree) } else { Vec::new() };
        parts.write(name, lossy(&corrected), tree.edited(splices));
        Condition::Whole
    } else if is_whole {
        parts.write(
            name,
            lossy("it is kept although its checksum does not confirm it, so some of it may be wrong"),
            tree.text(),
        );
        Condition::Doubtful
    } else if let Some(Closed { text, has_lost_content }) = close::close(&tree) {
        let closed = "it breaks off, and is closed after the last piece that is whole";
        parts.write(
            name,
            lossy(&if flaws.is_empty() { closed.to_owned() } else { format!("{corrected}; {closed}") }),
            text,
        );
        if has_lost_content { Condition::Cut } else { Condition::Whole }
    } else {
        parts.remove(name, lossy("it is removed, since nothing of it can be used"));
        Condition::Lost
    };
    parts.conditions.insert(key, condition);
}

/// HTML's `<br>` has no end tag. The repair gave it one at the end of its parent, and a browser would hide all between.
fn void_elements_closed(tree: &Tree) -> Vec<Splice> {
    let is_page = tree.root().is_some_and(|root| root.name() == "html");
    let has_end_tag = |element: &Element| element.content().end < element.range().end;
    let void = tree
        .elements()
        .filter(|element| is_page && element.is_any_of(&["br", "hr", "img", "meta", "link", "col", "input"]));
    let splices = |element: Element| {
        let (content, end) = (element.content(), element.range().end);
        [(content.start - 1..content.start, b"/>".to_vec()), (content.end..end, Vec::new())]
    };
    void.filter(has_end_tag).flat_map(splices).collect()
}
