//! `archive/zipped-twice`: an archive that holds another, and nothing else.

use crate::codec::Decoding;
use crate::error::{Error, Result};
use crate::format::position::EntryId;
use crate::format::signature;
use crate::format::vocabulary::FileType;
use crate::io::view::View;
use crate::lint::name::junk;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::log::Need;
use crate::plan::recode;
use crate::read::archive::Archive;
use crate::read::body::Body;
use crate::read::naming;
use crate::rules::kinds::claim::Claim;
use crate::rules::{Flag, Rule};

pub(crate) fn check(cx: &mut Context) -> Result {
    if let Some((id, body)) = inner_archive(cx.archive, cx.request.decoding)? {
        // What a kind's readers miss in the outer archive is in the inner one.
        cx.log.set_need(Flag::StripComponents, Need::Instead(Flag::TakeInner));
        let (location, name) = (Location::at(body.data.start), cx.quoted(id));
        found!(cx, Rule::ArchiveZippedTwice, location, None, "the archive holds nothing but the archive {name}");
    }
    Ok(())
}

/// The one file beside empty folders and junk, if it is an archive by its name and its first bytes, and can be taken out.
pub(crate) fn inner_archive(archive: &Archive, decoding: Decoding) -> Result<Option<(EntryId, Body)>> {
    let (directory, view) = (&*archive.directory, View::of(&archive.source));
    let name = |id| naming::display_name(&directory.header(id));
    let is_folder = |id| directory.name(id).ends_with(b"/") && directory.raw(id).fields.uncompressed == 0;
    let mut files = directory.ids().filter(|&id| !is_folder(id) && junk::describe(&name(id)).is_none());
    let (Some(id), None) = (files.next(), files.next()) else { return Ok(None) };
    let is_link = directory.raw(id).fields.mode().is_some_and(|mode| mode.file_type() == FileType::Symlink);
    if is_link || Claim::of(&name(id)).is_none() {
        return Ok(None);
    }
    match archive.local_and_body_of(view, id, decoding.budget)? {
        Some((_, body)) if recode::obstacle(&body).is_none() && opens_like_archive(&body, view, decoding)? => {
            Ok(Some((id, body)))
        }
        _ => Ok(None),
    }
}

fn opens_like_archive(body: &Body, view: View, decoding: Decoding) -> Result<bool> {
    let mut opening = Vec::new();
    let is_enough = |opening: &[u8]| opening.len() == signature::LOCAL.len();
    // An error is the only way to stop a decoder, and the rest may be gigabytes.
    let decoded = body.decode(view, decoding, &mut |chunk| {
        opening.extend(chunk.iter().take(signature::LOCAL.len() - opening.len()));
        if is_enough(&opening) { Err(Error::refused("enough is decoded")) } else { Ok(()) }
    });
    if is_enough(&opening) { Ok(opening == signature::LOCAL) } else { decoded.map(|_| false) }
}
