//! `--mend` for documents: the least that makes an Office, OpenDocument or EPUB file open.
//!
//! The faults of a document hang together. A cut part takes the references in its tail with it, and a part that is
//! written anew needs lines in several lists. So the rules only say that a mend is due, and it works on all [`Parts`] at
//! once, in three steps:
//!
//! 1. [`restore`] makes each XML part well-formed, and [closes](close) one that is cut.
//! 2. The format's own module writes anew what its programs cannot do without.
//! 3. It then lets go of all that is still missing, and makes the lists true.
//!
//! Each step leaves alone what is sound, so a second mend changes nothing.

mod close;
mod epub;
pub(crate) mod loose_text;
mod marks;
mod odf;
mod office;
mod parts;
mod restore;

use self::parts::Parts;
use self::restore::Provenance;
use crate::error::{Error, ErrorKind, Result};
use crate::format::position::EntryId;
use crate::lint::document::{Mending, Survey};
use crate::package::document::inventory::{Condition, Content};
use crate::package::document::path::PartKey;
use crate::package::document::{self, DocumentFormat};
use crate::package::member::content_of;
use crate::package::xml::encoding::XmlEncoding;
use crate::plan::context::Context;
use crate::plan::log::Cause;
use crate::plan::members::Members;
use crate::plan::order::MIMETYPE;
use crate::read::archive;
use crate::recover::salvage::report::DamagedContent;
use crate::rules::Rule;

/// All XML of a document is held in memory while it is mended.
const MOST_XML: u64 = 1 << 30;

/// Without the flag, a mend is tried on a faulty document of up to so many bytes of XML, so that the advice is sure.
const MOST_XML_FOR_TRIAL: u64 = 8 << 20;

/// Mends the document if it needs that and the flag is given, and tells the `survey` what has become of its parts.
pub(crate) fn apply(survey: &mut Survey, members: &mut Members, cx: &mut Context) -> Result<Mending> {
    let Some(format) = cx.kind.document_format().filter(|_| survey.calls_for_mend(cx)) else {
        return Ok(Mending::Impossible);
    };
    // While an entry's headers disagree on its name, a part that seems lost may be that entry.
    let has_disputed_name = cx.log.count(|class| class.cause == Cause::Rule(Rule::HeaderName) && !class.applied) > 0;
    if has_disputed_name
        || !members.is_mending() && (!cx.request.reads_content || xml_len(survey, cx) > MOST_XML_FOR_TRIAL)
    {
        return Ok(if survey.has_text() { Mending::Possible } else { Mending::Impossible });
    }
    let parts = load(survey, cx)?.and_then(|parts| mended(parts, format, survey.file_name));
    let Some(mut parts) = parts.filter(Parts::has_edits) else { return Ok(Mending::Impossible) };
    if !members.is_mending() {
        return Ok(Mending::Possible);
    }
    survey.conditions.append(&mut parts.conditions);
    survey.least_lost_pictures = parts.lost_pictures;
    parts.into_edits().try_for_each(|(edit, scope, message)| members.mend(cx, edit, scope, message))?;
    Ok(Mending::Done)
}

/// `None` where no text would be left, since an empty document that opens is of no use to anyone.
fn mended(mut parts: Parts, format: DocumentFormat, file_name: &str) -> Option<Parts> {
    let is_text = |name: &String| Content::of(&PartKey::of(name)).is_some_and(Content::is_text);
    let has_text = parts.names().iter().any(is_text);
    match format {
        DocumentFormat::Office => office::mend(&mut parts, has_text, file_name),
        DocumentFormat::OpenDocument => odf::mend(&mut parts),
        DocumentFormat::Epub => epub::mend(&mut parts),
    }?;
    Some(parts)
}

fn is_loaded(id: EntryId, survey: &Survey, cx: &Context) -> bool {
    let name = cx.archive.directory.name(id);
    // The pages that a Word document may hold are HTML, and need not be XML.
    let is_html =
        cx.kind.document_format() != Some(DocumentFormat::Epub) && (name.ends_with(b"html") || name.ends_with(b"htm"));
    survey.is_malformed(id) || document::is_named_as_xml(name) && !is_html || name == MIMETYPE
}

/// How many bytes [`load`] reads.
fn xml_len(survey: &Survey, cx: &Context) -> u64 {
    let ids = survey.entries().map(|(_, id)| id).filter(|&id| is_loaded(id, survey, cx));
    let sizes = ids.filter_map(|id| archive::widened(&cx.archive.directory.raw(id)).uncompressed);
    sizes.chain(survey.lost.starts.iter().map(|lost| lost.start.whole().len())).fold(0, u64::saturating_add)
}

/// `None` if some XML part cannot be decoded, as when it is encrypted.
fn load(survey: &Survey, cx: &Context) -> Result<Option<Parts>> {
    let (mut parts, len, budget) = (Parts::default(), xml_len(survey, cx), cx.request.decoding.budget);
    if len > MOST_XML {
        let message = format_args!("the document has {len} bytes of XML, over the {MOST_XML} that --mend can hold");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    budget.spend(len)?;
    let mut ids: Vec<_> = survey.entries().map(|(_, id)| id).collect();
    ids.sort_unstable();
    for id in ids {
        let (name, is_reported) = (&cx.name_of(id), survey.is_malformed(id));
        if !is_loaded(id, survey, cx) {
            parts.insert(name, Some(id), None, XmlEncoding::UTF_8);
            continue;
        }
        let Some(content) = content_of(cx.archive, id, MOST_XML, budget)? else { return Ok(None) };
        if name.as_bytes() == MIMETYPE {
            parts.insert(name, Some(id), Some(content), XmlEncoding::UTF_8);
        } else {
            restore::take_in(&mut parts, name, &content, Provenance::Entry { id, is_reported });
        }
    }
    for DamagedContent { name, start, .. } in &survey.lost.starts {
        // An earlier round has dealt with it if the archive has it by now.
        if survey.conditions.get(&PartKey::of(name)) == Some(&Condition::Lost) {
            restore::take_in(&mut parts, name, &start.read(start.whole())?, Provenance::LostEntry);
        }
    }
    Ok(Some(parts))
}

/// The media type that a file's extension stands for, in a list that is written anew.
fn media_type_of(extension: &str) -> &'static str {
    match extension {
        "xml" => "application/xml",
        "rels" => "application/vnd.openxmlformats-package.relationships+xml",
        "vml" => "application/vnd.openxmlformats-officedocument.vmlDrawing",
        "xlsx" => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "odttf" => "application/vnd.openxmlformats-officedocument.obfuscatedFont",
        "rdf" => "application/rdf+xml",
        "xhtml" | "html" | "htm" => crate::package::epub::PAGE_TYPE,
        "ncx" => crate::package::epub::NCX_TYPE,
        "css" => "text/css",
        "js" => "application/javascript",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "gif" => "image/gif",
        "bmp" => "image/bmp",
        "tif" | "tiff" => "image/tiff",
        "svg" => "image/svg+xml",
        "webp" => "image/webp",
        "emf" => "image/x-emf",
        "wmf" => "image/x-wmf",
        "ttf" => "font/ttf",
        "otf" => "font/otf",
        "woff" => "font/woff",
        "mp3" => "audio/mpeg",
        "mp4" => "video/mp4",
        _ => "application/octet-stream",
    }
}
