//! The fix for names that Windows refuses: each segment that it cannot hold gets a substitute.
//!
//! A substitute must not take another entry's path, not even in another case, and a folder must get the same one in
//! every name below it. So all are chosen at once, in the directory's order, when the first is needed.

use std::collections::{HashMap, HashSet};

use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{Fix, risky};
use crate::plan::rename;
use crate::read::paths::{self, Trail};
use crate::rules::policy::Policy;
use crate::rules::{FixRange, Rule};

/// For a finding of `rule` on this name, if the rule has a fix.
pub(super) fn fix(rule: Rule, name: &str, draft: &Draft, cx: &mut Context) -> Option<Fix> {
    /// Substitutes are longer, and the whole must still fit in a header.
    const LONGEST: usize = 4096;
    let can_rename = rule.info().fix != FixRange::None
        && name.len() <= LONGEST
        && !paths::is_absolute(name)
        && !paths::has_traversal(name)
        && rename::obstacle_to_text(draft, cx).is_none()
        && !cx.request.special_entries.has_lists(&cx.archive.directory, cx.kind);
    rename::mind_signature(rule, cx);
    risky("rename it, with `_` for what is not allowed").filter(|_| can_rename)
}

pub(super) fn apply(draft: &mut Draft, cx: &Context) {
    let substitutes = cx.request.special_entries.substitutes.get_or_init(|| choose_all(cx));
    let (name, mut trail) = (cx.overview.spelling.name(&draft.entry.central).text, Trail::default());
    let mut new = String::new();
    for piece in name.split_inclusive(['/', '\\']) {
        let segment = piece.trim_end_matches(['/', '\\']);
        trail.step(segment);
        // A path that another change has only just made is not among them. It gets its turn in the next round.
        let substitute = substitutes.get(&trail.key().exact).filter(|_| !matches!(segment, "" | "."));
        new.extend([substitute.map_or(segment, |substitute| substitute), &piece[segment.len()..]]);
    }
    rename::to_text(draft, &new, cx);
}

/// The new last segment of each path that needs one, by the path's exact key.
fn choose_all(cx: &Context) -> HashMap<u64, String> {
    let (directory, spelling) = (&*cx.archive.directory, cx.overview.spelling);
    let names = || directory.ids().map(|id| spelling.name(&directory.header(id)).text.into_owned());
    let mut taken: HashSet<u64> = names().flat_map(|name| Trail::of(&name).0).map(|key| key.folded).collect();
    // Where many want one substitute, each goes on counting where the one before it stopped.
    let (mut substitutes, mut attempts) = (HashMap::new(), HashMap::new());
    for name in names().filter(|name| !paths::has_traversal(name)) {
        let mut trail = Trail::default();
        for segment in paths::segments(&name).filter(|segment| !matches!(*segment, "" | ".")) {
            // The folder's old path stands for its new one, since no two folders come to share a path.
            let folder = trail.key();
            trail.step(segment);
            let wanted = allowed_form(segment, cx.request.policy);
            if wanted == segment || substitutes.contains_key(&trail.key().exact) {
                continue;
            }
            let attempt = attempts.entry(folder.child(&wanted).folded).or_insert(0);
            let free = loop {
                *attempt += 1;
                let candidate = numbered(&wanted, *attempt);
                if taken.insert(folder.child(&candidate).folded) {
                    break candidate;
                }
            };
            substitutes.insert(trail.key().exact, free);
        }
    }
    substitutes
}

/// The segment without those faults whose rules are being fixed.
fn allowed_form(segment: &str, policy: &Policy) -> String {
    let is_banned = |character: char| match is_banned_on_windows(character) {
        true if policy.fixes(Rule::NameWindowsCharacter) => true,
        // The Finder's name for a folder's icon is no finding.
        _ => {
            character.is_control()
                && policy.fixes(Rule::NameControlCharacter)
                && !matches!(segment, "Icon\r" | "._Icon\r")
        }
    };
    let mut text = segment.replace(is_banned, "_");
    if policy.fixes(Rule::NameWindowsDevice) && is_windows_device(&text) {
        text.insert(text.find('.').unwrap_or(text.len()), '_');
    }
    if text.ends_with('.') && policy.fixes(Rule::NameTrailingDot)
        || text.ends_with(' ') && policy.fixes(Rule::NameTrailingSpace)
    {
        text.replace_range(text.len() - 1.., "_");
    }
    text
}

/// `a.txt`, then `a-2.txt`, and so on.
fn numbered(segment: &str, attempt: u64) -> String {
    let (stem, extension) = segment.split_at(segment.rfind('.').filter(|&dot| dot > 0).unwrap_or(segment.len()));
    if attempt == 1 { segment.to_owned() } else { format!("{stem}-{attempt}{extension}") }
}

pub(super) fn is_banned_on_windows(character: char) -> bool {
    "<>:\"|?*\r".contains(character)
}

pub(super) fn is_windows_device(segment: &str) -> bool {
    let stem = segment.split('.').next().unwrap_or(segment).trim_end_matches(' ').to_ascii_uppercase();
    let port = ["COM", "LPT"].iter().find_map(|kind| stem.strip_prefix(kind));
    matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number))
}
