//! The members of a package as the passes after the entries see and edit them.
//!
//! A list can be judged only once every entry has been decoded, and by then the drafts are closed. So these passes
//! leave their edits here, and `pipeline::member_edits` adds them to the plan.

use std::collections::BTreeMap;
use std::fmt;

use super::context::Context;
use super::location::Location;
use super::log::{MendScope, Mended};
use super::{recode, rename};
use crate::error::Result;
use crate::format::blocks::digests::Algorithm;
use crate::format::position::EntryId;
use crate::package::document;
use crate::package::scan::{Scan, Scanned};
use crate::package::xml::stream::Checked;
use crate::read::body::Body;
use crate::rules::Flag;
use crate::rules::circumstance::Violation;

#[derive(Debug, Default)]
pub(crate) struct Members {
    /// Sorted by id.
    scans: Vec<(EntryId, Scanned)>,
    /// `--mend` was given, and this round changes no name or content otherwise, so what the passes see is what stays.
    is_mending: bool,
    /// The new content of entries, or `None` for those that go.
    pub(crate) edited: BTreeMap<EntryId, Option<Vec<u8>>>,
    /// The names and content of new entries.
    pub(crate) added: BTreeMap<String, Vec<u8>>,
}

/// What a mend does.
#[derive(Debug)]
pub(crate) enum Edit {
    Rewrite(EntryId, Vec<u8>),
    /// A member with this name and content.
    Add(String, Vec<u8>),
    Remove(EntryId),
}

impl Members {
    pub(crate) fn new(mut scans: Vec<(EntryId, Scanned)>, is_mending: bool) -> Self {
        scans.sort_by_key(|&(id, _)| id);
        Self { scans, is_mending, ..Self::default() }
    }

    pub(crate) fn is_mending(&self) -> bool {
        self.is_mending
    }

    /// For a pass that finds it cannot mend, so that its findings are not reported as cured.
    pub(crate) fn decline_to_mend(&mut self) {
        self.is_mending = false;
    }

    /// What was learnt of the entry while it was decoded. `None` if nothing was asked, or its data is not sound.
    pub(crate) fn scanned(&self, id: EntryId) -> Option<&Scanned> {
        Some(&self.scans[self.scans.binary_search_by_key(&id, |&(id, _)| id).ok()?].1)
    }

    /// As [`Self::scanned`], but decodes the entry again if no list had stated this digest of it.
    pub(crate) fn with_digest(&self, id: EntryId, algorithm: Algorithm, cx: &Context) -> Result<Option<Scanned>> {
        if let Some(scanned) = self.scanned(id).filter(|scanned| scanned.digest(algorithm).is_some()) {
            return Ok(Some(scanned.clone()));
        }
        scan_again(id, Scan::default().with_digests([algorithm]), cx)
    }

    /// What the entry is as XML. It is decoded again if its name did not tell that it is XML.
    pub(crate) fn xml(&self, id: EntryId, cx: &Context) -> Result<Option<Checked>> {
        if document::is_named_as_xml(cx.archive.directory.name(id)) {
            return Ok(self.scanned(id).and_then(|scanned| scanned.xml.as_deref().cloned()));
        }
        Ok(scan_again(id, Scan::default().with_xml(), cx)?.and_then(|scanned| Some(*scanned.xml?)))
    }

    /// Reports a fault that `--mend` cures by this `action`, and is `true` if the pass is to [mend](Self::mend) it now.
    pub(crate) fn found(
        &self,
        cx: &mut Context,
        violation: impl Into<Violation>,
        entry: Option<EntryId>,
        action: &'static str,
        message: fmt::Arguments,
    ) -> bool {
        let violation = violation.into();
        rename::mind_signature(violation.rule, cx);
        about(entry, cx, |cx, location| {
            cx.report_mendable(violation, location, self.is_mending.then_some(action), message)
        })
    }

    /// Makes an edit for `--mend`. `message` tells the user what was done to the member.
    pub(crate) fn mend(&mut self, cx: &mut Context, edit: Edit, scope: MendScope, message: String) -> Result {
        let name = match edit {
            Edit::Rewrite(id, content) => {
                if !self.rewrite(cx, id, content, Flag::Mend, &message)? {
                    return Ok(());
                }
                cx.name_of(id)
            }
            Edit::Add(name, content) => {
                cx.change(Flag::Mend, Location::NOWHERE, "add a member", format_args!("\"{name}\": {message}"));
                self.added.insert(name.clone(), content);
                name
            }
            Edit::Remove(id) => {
                about(Some(id), cx, |cx, location| {
                    cx.change(Flag::Mend, location, "remove the member", format_args!("{message}"))
                });
                self.edited.insert(id, None);
                cx.name_of(id)
            }
        };
        cx.log.mended.push(Mended { name, message, scope });
        Ok(())
    }

    /// Gives the entry new content, and reports that as the doing of `flag`. `false` if its data cannot be written anew.
    pub(crate) fn rewrite(
        &mut self,
        cx: &mut Context,
        id: EntryId,
        content: Vec<u8>,
        flag: Flag,
        message: &str,
    ) -> Result<bool> {
        let obstacle = body_of(id, cx)?.as_ref().map_or(Some("it has no local header"), recode::obstacle);
        about(Some(id), cx, |cx, location| match obstacle {
            None => cx.change(flag, location, "rewrite the member", format_args!("{message}")),
            Some(why) => {
                let remedy = "build the package again";
                cx.fall_short(flag, location, remedy, format_args!("the member cannot be rewritten: {why}"));
            }
        });
        if obstacle.is_none() {
            self.edited.insert(id, Some(content));
        }
        Ok(obstacle.is_none())
    }
}

/// Lets `report` make findings about this entry, or about the whole archive, and gives it their location.
pub(crate) fn about<T>(
    entry: Option<EntryId>,
    cx: &mut Context,
    report: impl FnOnce(&mut Context, Location) -> T,
) -> T {
    let at = entry.map(|id| cx.archive.local_offset(id)).filter(|&at| at < cx.archive.entries_end());
    let outer = std::mem::replace(&mut cx.entry, entry);
    let result = report(cx, at.map_or(Location::NOWHERE, Location::at));
    cx.entry = outer;
    result
}

fn scan_again(id: EntryId, scan: Scan, cx: &Context) -> Result<Option<Scanned>> {
    let Some(body) = body_of(id, cx)? else { return Ok(None) };
    cx.request.decoding.budget.spend(body.crc_and_sizes.uncompressed)?;
    scan.over_body(&body, cx.view, cx.request.decoding)
}

fn body_of(id: EntryId, cx: &Context) -> Result<Option<Body>> {
    Ok(cx.archive.local_and_body_of(cx.view, id, cx.request.decoding.budget)?.map(|(_, body)| body))
}
