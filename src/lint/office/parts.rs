//! Follows an Office document's relationships from the root, as its readers do. A part that none leads to is never
//! loaded, so it is not judged.

use std::collections::{HashSet, VecDeque};

use crate::error::Result;
use crate::format::position::EntryId;
use crate::lint::document::{Necessity, Survey};
use crate::lint::kind;
use crate::lint::name::wrapping;
use crate::package::document::path::PartKey;
use crate::package::office::content_types::{self, ContentTypes};
use crate::package::office::part_types::{self, PartType};
use crate::package::office::relationships::{self, MAIN, PACKAGE, Relationship};
use crate::plan::context::Context;
use crate::plan::members::Members;
use crate::rules::Rule;

/// Part names are compared without regard to case, and a part may be stored in several entries, whose names go on as
/// `/[0].piece`.
fn holds(name: &[u8], part: &str) -> bool {
    name.split_at_checked(part.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(part.as_bytes()) && matches!(rest, [] | [b'/', b'[', ..])
    })
}

pub(crate) fn check(survey: &mut Survey, members: &Members, cx: &mut Context) -> Result {
    let directory = &*cx.archive.directory;
    let lacks = |part: &str| directory.find(|name| holds(name, part)).is_none();
    if cx.wants(Rule::OfficeContentTypes) && lacks(content_types::NAME) {
        wrapping::cure_by_stripping(|name| holds(name, content_types::NAME), cx);
        survey.add(Rule::OfficeContentTypes, None, "the archive has no entry `[Content_Types].xml`".to_owned(), cx);
    }
    // A backslash is for `name/backslash` to report, and its fix brings the part to light.
    if cx.wants(Rule::OfficeRelationships)
        && lacks("_rels/.rels")
        && lacks("_rels\\.rels")
        && let Some(main) = cx.kind.main.and_then(|main| directory.find(|name| main.matches(name)))
    {
        let message = format!("the archive has no entry `_rels/.rels` that leads to {}", cx.quoted(main));
        survey.add(Rule::OfficeRelationships, None, message, cx);
    }
    let is_in_pieces = survey.entries().any(|(key, _)| key.extension() == "piece");
    if is_in_pieces || survey.find("_rels/.rels").is_none_or(|id| cx.request.package.member(id).is_none()) {
        return Ok(());
    }
    let types = match survey.find(content_types::NAME) {
        Some(id) => survey.read_list(id, members, cx)?.map(|tree| (id, ContentTypes::parse(&tree))),
        None => None,
    };
    Walk { survey, members, types, seen: HashSet::new(), queue: VecDeque::new() }.run(cx)
}

struct Walk<'a, 's> {
    survey: &'a mut Survey<'s>,
    members: &'a Members,
    types: Option<(EntryId, ContentTypes)>,
    seen: HashSet<EntryId>,
    /// The parts that are reached and not yet looked at: the entry, its name, and the kind of what led to it.
    queue: VecDeque<(EntryId, String, String)>,
}

impl Walk<'_, '_> {
    fn run(mut self, cx: &mut Context) -> Result {
        let own = self.follow_relationships(PACKAGE, cx)?;
        if own.is_some_and(|own| own.iter().all(|link| link.kind != MAIN))
            && let Some(main) = cx.kind.main.and_then(|main| cx.archive.directory.find(|name| main.matches(name)))
            // Visio has a kind of relationship of its own for that.
            && !self.seen.contains(&main)
        {
            let message = format!("no relationship of the package leads to {}", cx.quoted(main));
            self.survey.add(Rule::OfficeRelationships, self.survey.find("_rels/.rels"), message, cx);
        }
        while let Some((id, name, kind)) = self.queue.pop_front() {
            let key = PartKey::of(&name);
            self.check_type(&name, &key, &kind, cx);
            // The parts of a binary workbook are reached in the same ways.
            let is_parsed = part_types::is_parsed(&kind) && key.extension() != "bin";
            let checked = if is_parsed { self.survey.check_xml(id, self.members, cx)? } else { None };
            let (Some(own), Some(checked)) = (self.follow_relationships(&name, cx)?, checked) else { continue };
            let mut unknown = checked.relationship_ids;
            own.iter().for_each(|link| _ = unknown.remove(&link.id));
            let list = relationships::part_of(&name);
            if kind == "slide" && own.iter().all(|link| link.kind != "slideLayout") {
                self.survey.lack(
                    id,
                    format!("no relationship in \"{list}\" leads to its layout"),
                    Necessity::Loaded,
                    cx,
                );
            } else if let Some(first) = unknown.first() {
                let message = format!("it uses the relationship \"{first}\", which \"{list}\" does not have");
                // Readers look most ids up only when they are asked for that picture or link. The lists of sheets and
                // slides they need at once.
                let has_no_list = self.survey.find(&list).is_none() && part_types::is_loaded(&kind);
                if has_no_list || kind == MAIN && !key.as_str().starts_with("word/") {
                    self.survey.add(Rule::OfficeUnknownId, Some(id), message, cx);
                } else {
                    self.survey.lack(id, message, Necessity::Optional, cx);
                }
            }
        }
        Ok(())
    }

    /// Returns them, or `None` if they cannot be read.
    fn follow_relationships(&mut self, source: &str, cx: &mut Context) -> Result<Option<Vec<Relationship>>> {
        let Some(list) = self.survey.find(&relationships::part_of(source)) else { return Ok(Some(Vec::new())) };
        let Some(tree) = self.survey.read_list(list, self.members, cx)? else { return Ok(None) };
        let own = relationships::parse(&tree, source);
        for (kind, name) in own.iter().filter_map(|link| Some((&link.kind, link.target.as_ref()?))) {
            let is_needed = part_types::is_loaded(kind) || kind == "image";
            let found = if source == PACKAGE && kind == MAIN {
                self.find_main_part(list, name, cx)
            } else {
                self.survey.follow(list, name, if is_needed { Necessity::Loaded } else { Necessity::Optional }, cx)
            };
            self.queue.extend(found.filter(|&id| self.seen.insert(id)).map(|id| (id, name.clone(), kind.clone())));
        }
        Ok(Some(own))
    }

    fn find_main_part(&mut self, list: EntryId, name: &str, cx: &mut Context) -> Option<EntryId> {
        let found = self.survey.find(name);
        match found {
            None => {
                let message = format!("it leads to \"{name}\", which the archive lacks");
                self.survey.add_lost(name);
                self.survey.add(Rule::OfficeMainPart, Some(list), message, cx);
            }
            Some(_) => self.check_variety(name, cx),
        }
        found
    }

    /// Readers choose how to load a part by its type, so a bare `application/xml` is as bad as none.
    fn check_type(&mut self, name: &str, key: &PartKey, kind: &str, cx: &Context) {
        let Some((list, types)) = &self.types else { return };
        let is_told_by_type = matches!(kind, MAIN | "slide" | "slideLayout" | "slideMaster");
        let message = match types.of(key) {
            None if part_types::is_loaded(kind) || kind == "image" => format!("it gives \"{name}\" no type"),
            Some(bare)
                if is_told_by_type && content_types::is_bare_xml(bare) && PartType::by_kind(kind, key).is_some() =>
            {
                format!("it gives \"{name}\" no type but \"{bare}\"")
            }
            _ => return,
        };
        self.survey.add(Rule::OfficePartType, Some(*list), message, cx);
    }

    /// The kinds do not tell a template or a file with macros from a plain document. The main part's type does.
    fn check_variety(&self, main: &str, cx: &mut Context) {
        let Some(media) = self.types.as_ref().and_then(|(_, types)| types.of(&PartKey::of(main))) else { return };
        let variety = match PartKey::of(self.survey.file_name).extension() {
            "docx" if media.contains("template.main") => "a template (.dotx)",
            "docx" if media.contains("ms-word.") => "a document with macros (.docm)",
            "xlsx" if media.contains("sheet.binary") => "a binary workbook (.xlsb)",
            _ => return,
        };
        kind::report_variety(variety, cx);
    }
}
