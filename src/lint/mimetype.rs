//! `mimetype/*`: EPUB and ODF open with a bare, stored entry `mimetype`, by which programs tell the format. Their
//! profiles turn these rules on.

use super::document::Survey;
use super::name::wrapping;
use crate::error::Result;
use crate::format::blocks::zip64;
use crate::format::header::Field;
use crate::format::plural::byte_count;
use crate::format::position::{EntryId, Side};
use crate::format::text;
use crate::format::vocabulary::Method;
use crate::package::epub;
use crate::package::member::content_of;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::order::{self, Rank};
use crate::plan::{recode, removal, zip64_form};
use crate::read::archive::Archive;
use crate::read::body::Proof;
use crate::rules::Rule;

const LONGEST: u64 = 1024;

pub(crate) fn check_member(survey: &mut Survey, cx: &mut Context) -> Result {
    if !cx.wants(Rule::MimetypeMissing) && !cx.wants(Rule::MimetypeContent) {
        return Ok(());
    }
    let Some(id) = cx.archive.directory.find(|name| name == order::MIMETYPE) else {
        if cx.wants(Rule::MimetypeMissing) {
            wrapping::cure_by_stripping(|name| name == order::MIMETYPE, cx);
            survey.add(Rule::MimetypeMissing, None, "the archive has no entry `mimetype`".to_owned(), cx);
        }
        return Ok(());
    };
    let content = content_of(cx.archive, id, LONGEST, cx.request.decoding.budget)?;
    if let Some(other) = content.filter(|content| content != epub::MEDIA_TYPE.as_bytes()) {
        let message =
            format!("the content is \"{}\", expected exactly \"{}\"", text::unstated(&other), epub::MEDIA_TYPE);
        survey.add(Rule::MimetypeContent, Some(id), message, cx);
    }
    Ok(())
}

pub(crate) fn check_order(archive: &Archive, order: &mut Option<Vec<EntryId>>, cx: &mut Context) {
    order::check_front(Rule::MimetypeOrder, Rank::Mimetype..=Rank::Mimetype, archive, order, cx);
}

#[inline]
pub(crate) fn check_entry(draft: &mut Draft, cx: &mut Context) -> Result {
    if *draft.entry.central.name == *order::MIMETYPE { check_mimetype(draft, cx) } else { Ok(()) }
}

/// Programs tell the format from the bytes at offset 38, where the content of a bare, stored first entry lies.
fn check_mimetype(draft: &mut Draft, cx: &mut Context) -> Result {
    if ![Rule::MimetypeCompressed, Rule::MimetypeExtra].into_iter().any(|rule| cx.wants(rule)) {
        return Ok(());
    }
    let content =
        draft.body.content(cx.view, cx.request.decoding, LONGEST)?.filter(|_| draft.body.proof == Proof::Shown);
    let (location, method) = (Location::field(&draft.entry.local, Field::Method), draft.body.method);
    if method != Method::STORED
        && found!(
            cx,
            Rule::MimetypeCompressed,
            location,
            safe("store it").filter(|_| content.is_some() && recode::obstacle(&draft.body).is_none()),
            "the method is {method}, expected 0 (stored)"
        )
    {
        recode::store(draft, cx)?;
    }
    let local = &draft.entry.local;
    let fix = safe("drop the extra field").filter(|_| draft.body.proof == Proof::Shown && draft.body.is_decodable());
    if !local.extra.is_empty()
        && found!(
            cx,
            Rule::MimetypeExtra,
            Location::in_header(Side::Local, local.offset_of(Field::Name) + 8),
            fix,
            "the entry has an extra field of {}, expected none",
            byte_count(local.extra.len())
        )
    {
        zip64_form::narrow_entry(draft);
        removal::rescue_mode(draft);
        for header in draft.entry.headers_mut() {
            header.extra.blocks.retain(|block| block.id == zip64::ID);
            header.extra.drop_tail();
        }
    }
    Ok(())
}
