//! The markup by which a mended document shows where something is missing. Each piece declares its own prefixes, since
//! the part that it goes into may use any.

use crate::package::xml::tree::{Element, Tree};

pub(super) const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
pub(super) const LOST_PICTURE: &str = "[picture lost]";

/// What a template's `{w}` and the like stand for.
const NAMESPACES: [(&str, &str); 6] = [
    ("{w}", "wordprocessingml/2006/main"),
    ("{x}", "spreadsheetml/2006/main"),
    ("{p}", "presentationml/2006/main"),
    ("{a}", "drawingml/2006/main"),
    ("{xdr}", "drawingml/2006/spreadsheetDrawing"),
    ("{r}", "officeDocument/2006/relationships"),
];

/// The two sets of namespaces that ECMA-376 has for the same markup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Transitional,
    Strict,
}

impl Dialect {
    pub(super) fn of(tree: &Tree) -> Self {
        let start_tag = tree.root().map_or(&[][..], |root| &tree.text()[root.range().start..root.content().start]);
        let is_strict = memchr::memmem::find(start_tag, b"purl.oclc.org/ooxml").is_some();
        if is_strict { Self::Strict } else { Self::Transitional }
    }

    pub(super) fn fill(self, template: &str) -> String {
        NAMESPACES.iter().fold(template.to_owned(), |text, (placeholder, path)| {
            let uri = match self {
                Self::Transitional => format!("http://schemas.openxmlformats.org/{path}"),
                Self::Strict => format!("http://purl.oclc.org/ooxml/{}", path.replace("/2006", "")),
            };
            text.replace(placeholder, &uri)
        })
    }

    /// A whole part.
    pub(super) fn part(self, template: &str) -> String {
        DECLARATION.to_owned() + &self.fill(template)
    }
}

/// Makes a mark with this text, to be the last child of the element. The result is a template for [`Dialect::fill`].
pub(super) type Mark = fn(Element, &str) -> String;

pub(super) fn word_paragraph(_: Element, text: &str) -> String {
    format!(r#"<w:p xmlns:w="{{w}}"><w:r><w:t>{text}</w:t></w:r></w:p>"#)
}

/// The row after the last whole one. A row without a number follows the one before it.
pub(super) fn sheet_row(rows: Element, text: &str) -> String {
    const LAST_ROW: u32 = 1 << 20;
    let number_of =
        |before: u32, row: Element| row.value_of("r").and_then(|r| r.parse().ok()).unwrap_or(before.saturating_add(1));
    match rows.children().filter(|row| row.is_closed()).fold(0, number_of) {
        LAST_ROW.. => String::new(),
        last => format!(
            r#"<row xmlns="{{x}}" r="{0}"><c r="A{0}" t="inlineStr"><is><t>{text}</t></is></c></row>"#,
            last + 1
        ),
    }
}

/// Where a text box goes that has no place of its own: along the top of the slide.
pub(super) const TOP_OF_SLIDE: &str = r#"<a:off x="180000" y="90000"/><a:ext cx="7200000" cy="360000"/>"#;

pub(super) fn slide_shape(shapes: Element, text: &str) -> String {
    let ids =
        shapes.descendants().filter(|element| element.name() == "cNvPr").filter_map(|element| element.value_of("id"));
    let id = ids.filter_map(|id| id.parse::<u32>().ok()).max().unwrap_or(1).saturating_add(1);
    text_box("p", id, TOP_OF_SLIDE, text)
}

/// A slide (`p`) and the drawing of a sheet (`xdr`) spell a shape alike, each in its own namespace.
pub(super) fn text_box(namespace: &str, id: u32, place: &str, text: &str) -> String {
    let placeholder = if namespace == "p" { "<s:nvPr/>" } else { "" };
    format!(
        r#"<s:sp xmlns:s="{{{namespace}}}" xmlns:a="{{a}}"><s:nvSpPr><s:cNvPr id="{id}" name="Lost"/><s:cNvSpPr txBox="1"/>{placeholder}</s:nvSpPr><s:spPr><a:xfrm>{place}</a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></s:spPr><s:txBody><a:bodyPr/><a:p><a:r><a:t>{text}</a:t></a:r></a:p></s:txBody></s:sp>"#
    )
}

pub(super) const ODF: &str = "urn:oasis:names:tc:opendocument:xmlns";

pub(super) fn odf_paragraph(_: Element, text: &str) -> String {
    format!(r#"<text:p xmlns:text="{ODF}:text:1.0">{text}</text:p>"#)
}

pub(super) fn odf_row(table: Element, text: &str) -> String {
    let cell =
        format!(r#"<table:table-cell office:value-type="string">{}</table:table-cell>"#, odf_paragraph(table, text));
    format!(
        r#"<table:table-row xmlns:table="{ODF}:table:1.0" xmlns:office="{ODF}:office:1.0">{cell}</table:table-row>"#
    )
}

pub(super) fn odf_sheet(sheets: Element, text: &str) -> String {
    let row = odf_row(sheets, text);
    format!(r#"<table:table xmlns:table="{ODF}:table:1.0" table:name="Lost"><table:table-column/>{row}</table:table>"#)
}

pub(super) fn odf_text_box(frame: Element, text: &str) -> String {
    format!(r#"<draw:text-box xmlns:draw="{ODF}:drawing:1.0">{}</draw:text-box>"#, odf_paragraph(frame, text))
}

pub(super) fn odf_frame(page: Element, text: &str) -> String {
    let place = format!(
        r#"xmlns:svg="{ODF}:svg-compatible:1.0" svg:x="0.5cm" svg:y="0.25cm" svg:width="20cm" svg:height="1cm""#
    );
    format!(r#"<draw:frame xmlns:draw="{ODF}:drawing:1.0" {place}>{}</draw:frame>"#, odf_text_box(page, text))
}

pub(super) fn odf_page(pages: Element, text: &str) -> String {
    let master = pages.child("page").and_then(|page| page.value_of("master-page-name")).unwrap_or_default();
    let (master, frame) = (crate::format::markup::escaped(&master), odf_frame(pages, text));
    format!(r#"<draw:page xmlns:draw="{ODF}:drawing:1.0" draw:master-page-name="{master}">{frame}</draw:page>"#)
}

pub(super) fn html_paragraph(body: Element, text: &str) -> String {
    format!("<{0}p>{text}</{0}p>", body.prefix())
}
