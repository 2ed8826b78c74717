//! `document/*`: the parts that a document's program must load are there, and are well-formed XML.
//!
//! The families `office`, `odf`, `epub` and `mimetype` know which parts those are. They put what they find into one
//! [`Survey`], which is reported once it is known whether `--mend` cures it.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Result;
use crate::format::position::EntryId;
use crate::package::document::inventory::{Condition, Content, DocumentState, Inventory};
use crate::package::document::path::PartKey;
use crate::package::document::{self, LostParts};
use crate::package::xml::fault::Flaw;
use crate::package::xml::stream::Checked;
use crate::package::xml::tree::Tree;
use crate::plan::context::Context;
use crate::plan::log::Need;
use crate::plan::members::{self, Members};
use crate::read::paths;
use crate::rules::{Flag, Rule};

/// The rules that need to know the XML of an entry.
const READING: [Rule; 4] =
    [Rule::DocumentXml, Rule::DocumentMissingPart, Rule::DocumentDanglingReference, Rule::OfficeUnknownId];

/// Whether the entry is to be parsed while it is decoded.
#[inline]
pub(crate) fn wants_parsed(name: &[u8], cx: &Context) -> bool {
    READING.into_iter().any(|rule| cx.wants(rule)) && document::is_named_as_xml(name)
}

/// How much a document needs a part that some list names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Necessity {
    /// Some reader refuses the document without it.
    Loaded,
    /// Readers do without it, but the document is not what it was. So it is worth a mend, where one is asked for.
    Missed,
    Optional,
}

#[derive(Debug)]
struct Fault {
    rule: Rule,
    entry: Option<EntryId>,
    message: String,
}

#[derive(Debug)]
pub(crate) struct Survey<'a> {
    pub(crate) file_name: &'a str,
    pub(crate) lost: &'a LostParts,
    /// The files of the archive. They are listed only for a document.
    entries: BTreeMap<PartKey, EntryId>,
    /// Those that `--mend` is for.
    faults: Vec<Fault>,
    malformed: BTreeSet<EntryId>,
    misses_part: bool,
    /// Of every part that the archive has, or is known to have had.
    pub(crate) conditions: BTreeMap<PartKey, Condition>,
    /// There may be more than `conditions` can name.
    pub(crate) least_lost_pictures: u64,
}

/// What `--mend` does for a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mending {
    Done,
    Possible,
    /// Or not needed.
    Impossible,
}

impl<'a> Survey<'a> {
    pub(crate) fn new(file_name: &'a str, lost: &'a LostParts, cx: &Context) -> Self {
        let is_document = cx.kind.document_format().is_some() && cx.request.judges_description
            || cx.request.package.members().iter().any(|member| member.format.document_format().is_some());
        let mut entries = BTreeMap::new();
        for id in cx.archive.directory.ids().take_while(|_| is_document) {
            let name = cx.name_of(id);
            if !paths::is_directory(&name) {
                entries.entry(PartKey::of(&name)).or_insert(id);
            }
        }
        let lost_names = lost.names.iter().map(|name| (PartKey::of(name), Condition::Lost));
        let conditions = lost_names.chain(entries.keys().map(|key| (key.clone(), Condition::Whole))).collect();
        let (faults, malformed) = Default::default();
        Self { file_name, lost, entries, faults, malformed, misses_part: false, conditions, least_lost_pictures: 0 }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&PartKey, EntryId)> {
        self.entries.iter().map(|(key, &id)| (key, id))
    }

    pub(super) fn find(&self, name: &str) -> Option<EntryId> {
        self.entries.get(&PartKey::of(name)).copied()
    }

    pub(crate) fn is_malformed(&self, id: EntryId) -> bool {
        self.malformed.contains(&id)
    }

    /// Whether some text, sheet, slide or chapter is there, or its start.
    pub(crate) fn has_text(&self) -> bool {
        let starts = self.lost.starts.iter().map(|start| PartKey::of(&start.name));
        self.entries.keys().cloned().chain(starts).any(|key| Content::of(&key).is_some_and(Content::is_text))
    }

    pub(super) fn add(&mut self, rule: Rule, entry: Option<EntryId>, message: String, cx: &Context) {
        if cx.wants(rule) {
            self.faults.push(Fault { rule, entry, message });
        }
    }

    /// The entry that `list` names. If there is none, that is reported.
    pub(super) fn follow(
        &mut self,
        list: EntryId,
        name: &str,
        necessity: Necessity,
        cx: &mut Context,
    ) -> Option<EntryId> {
        let found = self.find(name);
        if found.is_none() {
            self.add_lost(name);
            self.lack(list, format!("it names \"{name}\", which the archive lacks"), necessity, cx);
        }
        found
    }

    pub(super) fn add_lost(&mut self, name: &str) {
        self.conditions.insert(PartKey::of(name), Condition::Lost);
    }

    /// Reports that something which `entry` refers to is not there.
    pub(super) fn lack(&mut self, entry: EntryId, message: String, necessity: Necessity, cx: &mut Context) {
        self.misses_part |= necessity == Necessity::Missed;
        match necessity {
            Necessity::Loaded => self.add(Rule::DocumentMissingPart, Some(entry), message, cx),
            Necessity::Missed | Necessity::Optional => members::about(Some(entry), cx, |cx, location| {
                found!(cx, Rule::DocumentDanglingReference, location, None, "{message}");
            }),
        }
    }

    /// Reports the entry if it is not well-formed. `None` if its data is damaged, or nobody asks.
    pub(super) fn check_xml(&mut self, id: EntryId, members: &Members, cx: &Context) -> Result<Option<Checked>> {
        if !cx.request.reads_content || !READING.into_iter().any(|rule| cx.wants(rule)) {
            return Ok(None);
        }
        let checked = members.xml(id, cx)?;
        if let Some((position, flaw)) = checked.as_ref().and_then(|checked| checked.first_fault)
            && self.malformed.insert(id)
        {
            if flaw == Flaw::Unfinished {
                self.conditions.insert(PartKey::of(&cx.name_of(id)), Condition::Cut);
            }
            self.add(Rule::DocumentXml, Some(id), format!("{position}: {}", flaw.description()), cx);
        }
        Ok(checked)
    }

    /// The elements of a member that describes the document. `None` if it cannot be read to its end, since all that it
    /// fails to name would then be an echo of that.
    pub(super) fn read_list(&mut self, id: EntryId, members: &Members, cx: &Context) -> Result<Option<Tree>> {
        self.check_xml(id, members, cx)?;
        let content = cx.request.package.member(id).filter(|_| cx.request.reads_content);
        Ok(content.map(|member| Tree::read(&member.content)).filter(Tree::is_whole))
    }

    /// Whether the document has a fault that `--mend` is for, or has lost some parts.
    pub(crate) fn calls_for_mend(&self, cx: &Context) -> bool {
        // A document that was zipped with its folder, or zipped twice, needs no more than to be taken out.
        let has_other_cure = cx.log.need(Flag::StripComponents).is_some();
        let has_losses = self.misses_part || !self.lost.is_empty();
        !has_other_cure && (!self.faults.is_empty() || has_losses && cx.wants(Rule::DocumentMissingPart))
    }

    pub(crate) fn report(self, mending: Mending, members: &mut Members, cx: &mut Context) {
        if mending != Mending::Done {
            members.decline_to_mend();
        }
        for Fault { rule, entry, message } in &self.faults {
            members.found(cx, *rule, *entry, "mend the document", format_args!("{message}"));
        }
        match mending {
            Mending::Possible => cx.log.set_need(Flag::StripComponents, Need::Instead(Flag::Mend)),
            Mending::Impossible if !self.faults.is_empty() => cx.log.set_need(Flag::Mend, Need::Barred),
            Mending::Impossible | Mending::Done => {}
        }
        if cx.kind.document_format().is_some() && cx.wants(Rule::DocumentMissingPart) && cx.request.reads_content {
            let mut inventory = Inventory::of(&self.conditions);
            if self.least_lost_pictures > 0 {
                let pictures = inventory.0.entry(Content::Picture).or_default();
                pictures.lost = pictures.lost.max(self.least_lost_pictures);
            }
            let (opens, is_mendable) = (self.faults.is_empty(), mending == Mending::Possible);
            cx.log.document = Some(DocumentState { inventory, opens, is_mendable });
        }
    }
}
