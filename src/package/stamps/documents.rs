//! The metadata of Office, OpenDocument and EPUB files. Authors, titles, identifiers and a book's date of publication
//! are no stamps.

use jiff::Timestamp;

use super::{Evened, Meaning, Stamp, StampFormat};
use crate::package::xml::encoding::XmlEncoding;
use crate::package::xml::tree::{Element, Tree};

/// An element whose text is a stamp. All names are local ones.
struct Row {
    parent: &'static str,
    element: &'static str,
    /// The attribute and value that tell it from other elements of its name.
    attribute: Option<(&'static str, &'static str)>,
    value: Value,
}

#[derive(Clone, Copy)]
enum Value {
    /// A date and a time, which all three formats take in UTC, and EPUB in no other way.
    Instant,
    /// A date that may lack a time.
    Date,
    /// With what takes its place.
    Other(&'static str),
}

const fn row(parent: &'static str, element: &'static str, value: Value) -> Row {
    Row { parent, element, attribute: None, value }
}

const OFFICE: &[Row] = &[
    row("coreProperties", "created", Value::Instant),
    row("coreProperties", "modified", Value::Instant),
    row("coreProperties", "lastPrinted", Value::Instant),
    row("coreProperties", "lastModifiedBy", Value::Other("")),
    row("Properties", "TotalTime", Value::Other("0")),
];

const OPEN_DOCUMENT: &[Row] = &[
    row("meta", "creation-date", Value::Instant),
    row("meta", "date", Value::Instant),
    row("meta", "print-date", Value::Instant),
    row("meta", "editing-duration", Value::Other("P0D")),
    // Writer draws these numbers for each session.
    Row { attribute: Some(("name", "Rsid")), ..row("config-item-set", "config-item", Value::Other("0")) },
    Row { attribute: Some(("name", "RsidRoot")), ..row("config-item-set", "config-item", Value::Other("0")) },
];

const EPUB: &[Row] = &[
    Row { attribute: Some(("property", "dcterms:modified")), ..row("metadata", "meta", Value::Instant) },
    // EPUB 2 says the same in this way.
    Row { attribute: Some(("event", "modification")), ..row("metadata", "date", Value::Date) },
];

pub(super) fn evened(format: StampFormat, xml: &[u8], time: Timestamp) -> Option<Evened> {
    let rows = match format {
        StampFormat::EpubPackage => EPUB,
        StampFormat::OdfMetadata => OPEN_DOCUMENT,
        _ => OFFICE,
    };
    // Not `Tree::read`, which would put faults right, and so change more than the stamps.
    let encoding = XmlEncoding::of(xml);
    let tree = Tree::parse(encoding.decode(xml));
    if !tree.is_whole() || encoding.encode(tree.text()) != xml {
        return None;
    }
    let (mut stamps, mut splices) = (Vec::new(), Vec::new());
    for element in tree.elements() {
        if let Some(stamp) = rows.iter().find(|row| row.matches(element)).and_then(|row| row.stamp(element)) {
            splices.push((element.content(), stamp.new_value(time).into_bytes()));
            stamps.push(stamp);
        }
    }
    Some(Evened { stamps, bytes: encoding.encode(&tree.edited(splices)) })
}

impl Row {
    fn matches(&self, element: Element) -> bool {
        element.name() == self.element
            && element.parent().is_some_and(|parent| parent.name() == self.parent)
            && self.attribute.is_none_or(|(name, value)| element.value_of(name).as_deref() == Some(value))
            && element.children().next().is_none()
            // With this attribute, it is about one part of a book and not about the file.
            && element.attribute("refines").is_none()
    }

    fn stamp(&self, element: Element) -> Option<Stamp> {
        let name = format!("{}{}", element.prefix(), element.name());
        let (label, text) = (self.attribute.map_or(&*name, |(_, value)| value), element.text());
        let has_end_tag = element.content().end < element.range().end;
        let mut stamp = match self.value {
            Value::Instant | Value::Date => Stamp::of_time(label, text.trim())?,
            Value::Other(neutral) => Stamp::of_other(label, text.trim(), neutral),
        };
        if let (Value::Instant, Meaning::Time(date)) = (self.value, &mut stamp.meaning) {
            date.use_utc_form();
        }
        has_end_tag.then_some(stamp)
    }
}

#[cfg(test)]
mod tests {
    use super::super::evened_text;
    use super::*;

    const NEW: &str = "2023-11-14T22:13:21Z";

    #[test]
    fn prefixes_do_not_matter_and_all_else_stays() {
        let core = |date: &str, user: &str| {
            format!(
                "\u{feff}<c:coreProperties xmlns:c='c' xmlns='d'>\n<creator>anna</creator><created  a='b'>{date}</created >\
                 <modified/><c:lastModifiedBy>{user}</c:lastModifiedBy><title>2021-06-01</title></c:coreProperties>"
            )
        };
        let old = core("2024-03-05T21:00:00.25+09:00", "A &amp; B");
        assert_eq!(evened_text(StampFormat::OfficeProperties, "", &old), core(NEW, ""));
    }

    #[test]
    fn a_book_keeps_its_date_of_publication_and_the_dates_of_its_parts() {
        let package = |date: &str| {
            format!(
                "<package><metadata><date>2021-06-01</date><meta property='dcterms:modified'>{date}</meta>\
                 <meta refines='#a' property='dcterms:modified'>2021-06-01T08:00:00Z</meta></metadata></package>"
            )
        };
        assert_eq!(evened_text(StampFormat::EpubPackage, "", &package("2024-03-05T12:00:00Z")), package(NEW));
    }

    #[test]
    fn utf_16_stays_utf_16_and_broken_xml_stays_as_it_is() {
        let meta = |date: &str| format!("\u{feff}<a><meta><date>{date}</date></meta></a>");
        let wide = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
        let evened =
            |xml: &[u8]| evened(StampFormat::OdfMetadata, xml, NEW.parse().unwrap()).map(|evened| evened.bytes);
        assert_eq!(evened(&wide(meta("2024-03-05T21:00:00"))), Some(wide(meta(NEW))));
        assert_eq!(evened(meta("2024-03-05T21:00:00").replace("</a>", "&</a>").as_bytes()), None);
    }
}
