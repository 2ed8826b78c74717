//! What a copy has and lacks of a document, in its owner's terms.

use crate::format::plural::counted;
use crate::ops::repair::RepairReport;
use crate::package::document::inventory::{Content, Count, Inventory};
use crate::package::document::path::PartKey;
use crate::report::document::clause;
use crate::report::outcome::capitalized;

/// Whether no text, sheet, slide or picture is known to be lost or in doubt.
pub(super) fn is_whole(inventory: &Inventory) -> bool {
    inventory.0.values().all(|count| count.whole == count.total())
}

/// Such as "12 of 20 slides". `None` if it has nothing that its program would show.
pub(super) fn saved(inventory: &Inventory) -> Option<String> {
    let texts = inventory.0.iter().filter(|(content, _)| content.is_text());
    let clauses: Vec<_> = texts.filter_map(|(&content, &count)| clause(content, count)).collect();
    (!clauses.is_empty()).then(|| clauses.join(", and "))
}

pub(super) fn losses(inventory: &Inventory, report: &RepairReport) -> Vec<String> {
    let mut sentences: Vec<_> = inventory.0.iter().flat_map(|(&content, &count)| lost_of(content, count)).collect();
    let others = report.lost.iter().filter(|entry| Content::of(&PartKey::of(&entry.name)).is_none()).count() as u64;
    let at_least = if report.confirmed { "" } else { "at least " };
    sentences.extend((others > 0).then(|| {
        format!(
            "{at_least}{} of the file, which may have held settings, charts or the like",
            counted(others, "other part")
        )
    }));
    if !report.confirmed {
        sentences.push(match sentences.is_empty() {
            true => {
                "perhaps nothing. But look it over, since the damage may have taken parts without a trace".to_owned()
            }
            false => "the damage may have taken more, such as pictures or formatting, without a trace".to_owned(),
        });
    }
    sentences.iter().map(|text| format!("{}.", capitalized(text))).collect()
}

fn lost_of(content: Content, count: Count) -> Vec<String> {
    let Count { doubtful, cut, lost, .. } = count;
    let clauses = match content {
        Content::Body => [
            (lost > 0).then(|| "all its text".to_owned()),
            (cut > 0).then(|| "the text after the damage".to_owned()),
            (doubtful > 0).then(|| "some of the text may be wrong".to_owned()),
        ],
        _ if content.is_text() => [
            (lost > 0).then(|| counted(lost, content.name()).to_string()),
            (cut > 0).then(|| format!("the end of {}", counted(cut, content.name()))),
            (doubtful > 0).then(|| format!("{} may have errors", counted(doubtful, content.name()))),
        ],
        _ => [clause(content, count), None, None],
    };
    clauses.into_iter().flatten().collect()
}
