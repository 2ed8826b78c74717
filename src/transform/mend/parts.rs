//! The parts of a document while it is mended, and what has been done to each.

use std::collections::BTreeMap;

use crate::format::position::EntryId;
use crate::package::document::inventory::Condition;
use crate::package::document::path::PartKey;
use crate::package::xml::encoding::XmlEncoding;
use crate::package::xml::tree::{Splice, Tree};
use crate::plan::log::MendScope;
use crate::plan::members::Edit;

/// What is done to a part, for the report.
#[derive(Clone, Copy, Debug)]
pub(super) struct Action<'a>(MendScope, &'a str);

/// A list is made true, and nothing is lost by that.
pub(super) fn lossless(message: &str) -> Action<'_> {
    Action(MendScope::List, message)
}

/// Something is lost or changed.
pub(super) fn lossy(message: &str) -> Action<'_> {
    Action(MendScope::Content, message)
}

#[derive(Debug)]
struct Part {
    name: String,
    /// `None` if the archive lacks it.
    id: Option<EntryId>,
    /// Well-formed XML in UTF-8, or the line of `mimetype`. `None` for a part that is not looked into.
    text: Option<Vec<u8>>,
    encoding: XmlEncoding,
    is_removed: bool,
    actions: Vec<(MendScope, String)>,
}

#[derive(Debug, Default)]
pub(super) struct Parts {
    parts: BTreeMap<PartKey, Part>,
    /// In the order of the archive. Those that are added come last.
    order: Vec<PartKey>,
    /// What the mend has found of parts that are not whole.
    pub(super) conditions: BTreeMap<PartKey, Condition>,
    /// How many pictures the text has let go of. Their names may be lost with them.
    pub(super) lost_pictures: u64,
}

impl Parts {
    /// Takes in a part as it is. Of several with one key, the first counts.
    pub(super) fn insert(&mut self, name: &str, id: Option<EntryId>, text: Option<Vec<u8>>, encoding: XmlEncoding) {
        self.parts.entry(PartKey::of(name)).or_insert_with_key(|key| {
            self.order.push(key.clone());
            Part { name: name.to_owned(), id, text, encoding, is_removed: false, actions: Vec::new() }
        });
    }

    fn get(&self, name: &str) -> Option<&Part> {
        self.parts.get(&PartKey::of(name)).filter(|part| !part.is_removed)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub(super) fn has_folder(&self, name: &str) -> bool {
        let key = PartKey::of(name);
        let after = self.parts.range(key.clone()..).take_while(|(other, _)| other.as_str().starts_with(key.as_str()));
        after
            .filter(|(_, part)| !part.is_removed)
            .any(|(other, _)| other.as_str()[key.as_str().len()..].starts_with('/'))
    }

    /// Whether it is there, and this mend has not touched it.
    pub(super) fn is_intact(&self, name: &str) -> bool {
        self.get(name).is_some_and(|part| part.actions.is_empty())
    }

    pub(super) fn names(&self) -> Vec<String> {
        let parts = self.order.iter().map(|key| &self.parts[key]);
        parts.filter(|part| !part.is_removed).map(|part| part.name.clone()).collect()
    }

    /// Those that match, with `slide9` before `slide10`.
    pub(super) fn matching(&self, pattern: &str) -> Vec<String> {
        let parts = self.parts.iter().filter(|(key, part)| !part.is_removed && key.matches(pattern));
        let mut names: Vec<_> = parts.map(|(_, part)| part.name.clone()).collect();
        names.sort_by_key(String::len);
        names
    }

    pub(super) fn text(&self, name: &str) -> Option<&[u8]> {
        self.get(name)?.text.as_deref()
    }

    /// It has no elements if the part is missing or is no XML.
    pub(super) fn tree(&self, name: &str) -> Tree {
        Tree::parse(self.text(name).unwrap_or_default().to_vec())
    }

    /// Makes the splices that `find` asks for in the part, and says whether there were any.
    pub(super) fn edit(&mut self, name: &str, action: Action, find: impl FnOnce(&Tree, &Self) -> Vec<Splice>) -> bool {
        let tree = self.tree(name);
        let splices = find(&tree, self);
        let has_splices = !splices.is_empty();
        if has_splices {
            self.write(name, action, tree.edited(splices));
        }
        has_splices
    }

    pub(super) fn write(&mut self, name: &str, action: Action, text: impl Into<Vec<u8>>) {
        self.insert(name, None, None, XmlEncoding::UTF_8);
        self.change(name, action, Some(text.into()));
    }

    /// Writes a part that only takes the place of a lost one, so that what refers to it stays true.
    pub(super) fn stand_in(&mut self, name: &str, message: &str, text: impl Into<Vec<u8>>) {
        self.conditions.insert(PartKey::of(name), Condition::Lost);
        self.write(name, lossy(message), text);
    }

    pub(super) fn remove(&mut self, name: &str, action: Action) {
        self.change(name, action, None);
    }

    fn change(&mut self, name: &str, Action(scope, message): Action, text: Option<Vec<u8>>) {
        let Some(part) = self.parts.get_mut(&PartKey::of(name)) else { return };
        if part.is_removed {
            // What is written in its place declares UTF-8, and its removal is no longer worth telling.
            part.encoding = XmlEncoding::UTF_8;
            part.actions.clear();
        }
        (part.is_removed, part.text) = (text.is_none(), text);
        // A part that is new as a whole needs no word on the lines that it then gets.
        let is_told = |(_, known): &(_, String)| known == message || part.id.is_none() && scope == MendScope::List;
        if !part.actions.iter().any(is_told) {
            part.actions.push((scope, message.to_owned()));
        }
    }

    pub(super) fn has_edits(&self) -> bool {
        self.parts.values().any(|part| !part.actions.is_empty() && (part.id.is_some() || !part.is_removed))
    }

    /// Each edit of the archive, with its scope and what to tell the user.
    pub(super) fn into_edits(self) -> impl Iterator<Item = (Edit, MendScope, String)> {
        self.parts.into_values().filter(|part| !part.actions.is_empty()).filter_map(|part| {
            let edit = match (part.id, part.text.map(|text| part.encoding.encode(&text))) {
                (Some(id), Some(content)) => Edit::Rewrite(id, content),
                (Some(id), None) => Edit::Remove(id),
                (None, Some(content)) => Edit::Add(part.name, content),
                (None, None) => return None,
            };
            let (scopes, messages): (Vec<_>, Vec<_>) = part.actions.into_iter().unzip();
            let scope = if scopes.contains(&MendScope::Content) { MendScope::Content } else { MendScope::List };
            Some((edit, scope, messages.join("; ")))
        })
    }
}
