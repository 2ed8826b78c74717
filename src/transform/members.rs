//! `--members`: evens out the build stamps in an entry's content. `package::stamps` knows the formats.

use jiff::Timestamp;

use crate::error::{Error, Result};
use crate::format::vocabulary::Method;
use crate::io::scratch::Scratch;
use crate::io::source::Source;
use crate::package::change::{Change, Changes};
use crate::package::stamps::{Evened, StampFormat};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::members::Members;
use crate::plan::recode;
use crate::plan::stamped::{self, Head};
use crate::rules::Flag;

#[inline]
pub(crate) fn apply(time: Timestamp, draft: &mut Draft, cx: &mut Context) -> Result {
    let Some(format) = Head::format_of(draft, cx) else { return Ok(()) };
    let Some(head) = Head::read(format, draft, cx)? else { return Ok(()) };
    let Some(evened) = head.evened(draft, time, cx)? else { return Ok(()) };
    let (location, obstacle) = (Location::at(draft.body.data.start), recode::obstacle(&draft.body));
    if evened.bytes == *head.bytes {
        // Another build may have had other values here, and its member is then compressed by us. This one must come
        // to the same bytes.
        let is_compressed = obstacle.is_none() && draft.body.method != Method::STORED;
        if is_compressed && !recode::is_deflated_by_us(&draft.body, cx)? {
            let message =
                format_args!("its build stamps need no change, but its compressor is not that of other builds");
            cx.change(Flag::Members, location, "compress it anew", message);
            recode::convert(draft, Method::DEFLATE, cx)?;
        }
    } else if cx.request.package.jar.as_ref().is_some_and(|jar| jar.manifest_id == draft.id) {
        // It waits for `apply_to_manifest`.
    } else if let Some(why) = obstacle {
        let message = format_args!("the member keeps its build stamps: {why}");
        cx.fall_short(Flag::Members, location, "build the archive again", message);
    } else {
        cx.change(Flag::Members, location, "rewrite the member", format_args!("{}", message(&evened)));
        let content = with_rest(evened.bytes, head.bytes.len(), draft, cx)?;
        recode::replace(draft, &content, cx)?;
    }
    Ok(())
}

/// A jar's manifest is also a list of the other entries. So its turn comes last, once it has taken in their changes.
pub(crate) fn apply_to_manifest(time: Timestamp, changes: &Changes, members: &mut Members, cx: &mut Context) -> Result {
    let package = cx.request.package;
    let Some(manifest) = package.jar.as_ref().and_then(|jar| package.member(jar.manifest_id)) else { return Ok(()) };
    if changes.get(&cx.name_of(manifest.id)) == Some(&Change::Removed) {
        return Ok(());
    }
    let Some(content) = members.edited.get(&manifest.id).map_or(Some(&manifest.content), Option::as_ref) else {
        return Ok(());
    };
    let name = cx.archive.directory.name(manifest.id);
    if let Some(evened) = StampFormat::JarManifest.evened(name, content, time).filter(|new| new.bytes != *content) {
        let message = message(&evened);
        members.rewrite(cx, manifest.id, evened.bytes, Flag::Members, &message)?;
    }
    Ok(())
}

fn message(evened: &Evened) -> String {
    format!("it records its build in {}", stamped::listed(&evened.stamps))
}

/// The entry's content, with `head` in place of its first `old_len` bytes.
fn with_rest(head: Vec<u8>, old_len: usize, draft: &Draft, cx: &Context) -> Result<Source> {
    if old_len as u64 == draft.body.crc_and_sizes.uncompressed {
        return Ok(Source::of_bytes(head));
    }
    let (mut scratch, mut to_skip) = (Scratch::new(cx.request.decoding.budget.storage), old_len);
    scratch.write(&head)?;
    let is_whole = stamped::decode(&draft.body, cx, &mut |chunk| {
        let skipped = chunk.len().min(to_skip);
        to_skip -= skipped;
        scratch.write(&chunk[skipped..])
    })?;
    if !is_whole {
        return Err(Error::refused(format_args!("cannot rewrite {}: its data is damaged", cx.quoted(draft.id))));
    }
    scratch.into_source()
}
