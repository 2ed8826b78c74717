//! Members that bear on the container: any small one as bytes, the manifest of ODF, and the relationships of Office.

use std::collections::HashSet;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::archive::Archive;
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::position::EntryId;
use crate::io::limits::Budget;
use crate::io::view::View;

pub(crate) const ODF_MANIFEST: &[u8] = b"META-INF/manifest.xml";
/// A longer member is not read. This is enough for 100,000 entries.
const LONGEST: u64 = 16 << 20;

/// What an OpenDocument's manifest says.
#[derive(Debug, Default)]
pub(crate) struct Manifest {
    /// That of the document as a whole.
    pub(crate) media_type: Option<String>,
    encrypted: HashSet<Vec<u8>>,
}

impl Manifest {
    pub(crate) fn read(archive: &Archive, budget: &Budget) -> Result<Option<Self>> {
        let Some(id) = archive.directory.find(|name| name == ODF_MANIFEST) else { return Ok(None) };
        let Some(xml) = content_of(archive, id, LONGEST, budget)? else { return Ok(None) };
        let (mut manifest, mut path) = (Self::default(), None);
        each_element(&xml, |element| match element.local_name().as_ref() {
            "file-entry" => {
                path = attribute(element, "full-path");
                if path.as_deref() == Some("/") {
                    manifest.media_type = attribute(element, "media-type");
                }
            }
            "encryption-data" => manifest.encrypted.extend(path.take().map(String::into_bytes)),
            _ => {}
        });
        Ok(Some(manifest))
    }

    pub(crate) fn encrypts(&self, name: &[u8]) -> bool {
        self.encrypted.contains(name)
    }
}

/// The target of the relationship that leads to an Office document's main part, as the entry `id` spells it.
pub(crate) fn main_part(archive: &Archive, id: EntryId, budget: &Budget) -> Result<Option<String>> {
    let mut target = None;
    each_element(&content_of(archive, id, LONGEST, budget)?.unwrap_or_default(), |element| {
        let is_main = || attribute(element, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"));
        if target.is_none() && element.local_name().as_ref() == "Relationship" && is_main() {
            target = attribute(element, "Target");
        }
    });
    Ok(target)
}

/// An entry's content, if it is sound and has at most `most` bytes.
pub(crate) fn content_of(archive: &Archive, id: EntryId, most: u64, budget: &Budget) -> Result<Option<Vec<u8>>> {
    let view = View::of(&archive.source);
    let Some(place) = archive.file_order.iter().position(|&other| other == id) else { return Ok(None) };
    match archive.local_and_body(view, place, budget)? {
        Some((_, body)) => body.content(view, Decoding::new(budget, None), most),
        None => Ok(None),
    }
}

/// Stops at the first syntax error: whether the XML is sound is not for a ZIP tool to judge.
pub(crate) fn each_element(xml: &[u8], mut visit: impl FnMut(&BytesStart)) {
    let mut reader = Reader::from_reader(xml);
    loop {
        match reader.read_event() {
            Ok(Event::Start(element) | Event::Empty(element)) => visit(&element),
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
    }
}

pub(crate) fn attribute(element: &BytesStart, local_name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let mut attributes = attributes.with_checks(false).map_while(std::result::Result::ok);
    let found = attributes.find(|attribute| attribute.key.local_name().as_ref() == local_name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
