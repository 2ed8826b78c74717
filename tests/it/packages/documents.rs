//! Small documents of each format, and the way back from an archive to its members.

use std::collections::BTreeMap;
use std::io::Read;

use super::build::Files;
use crate::builder::{archive, file};

pub(crate) const TYPES: &str = "[Content_Types].xml";
pub(crate) const TEXT: &str = "word/document.xml";
pub(crate) const TEXT_LINKS: &str = "word/_rels/document.xml.rels";
pub(crate) const STRINGS: &str = "xl/sharedStrings.xml";
pub(crate) const MANIFEST: &str = "META-INF/manifest.xml";
pub(crate) const PACKAGE_FILE: &str = "OPS/book.opf";

const OOXML: &str = "http://schemas.openxmlformats.org";
const ODF: &str = "urn:oasis:names:tc:opendocument:xmlns";
pub(crate) const LINES: usize = 40;

/// Each word of a document is of the form `w123x456`, and their first numbers ascend.
pub(crate) fn line(number: usize) -> String {
    let word = |index: usize| format!("w{index}x{}", index.wrapping_mul(2_654_435_761) % 1_000_003);
    Vec::from_iter((4 * number..4 * number + 4).map(word)).join(" ")
}

fn lines(numbers: std::ops::Range<usize>, markup: impl Fn(usize, String) -> String) -> String {
    numbers.map(|number| markup(number, line(number)) + "\n").collect()
}

fn xml(text: String) -> Vec<u8> {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{text}").into()
}

fn links(links: &[(&str, &str)]) -> Vec<u8> {
    let row = |(id, (kind, target)): (u32, &(&str, &str))| {
        format!(
            r#"<Relationship Id="rId{id}" Type="{OOXML}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let rows: String = (1..).zip(links).map(row).collect();
    xml(format!(r#"<Relationships xmlns="{OOXML}/package/2006/relationships">{rows}</Relationships>"#))
}

/// The start of an Office document whose first part is the main one. `application` is such as `wordprocessingml`.
fn office(application: &str, parts: &[(&str, &str)]) -> Files {
    let defaults = [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("xml", "application/xml"),
        ("png", "image/png"),
    ];
    let mut rows =
        defaults.map(|(end, media)| format!(r#"<Default Extension="{end}" ContentType="{media}"/>"#)).concat();
    for (name, kind) in parts {
        let media = format!("application/vnd.openxmlformats-officedocument.{application}.{kind}+xml");
        rows += &format!(r#"<Override PartName="/{name}" ContentType="{media}"/>"#);
    }
    Files::default()
        .with(TYPES, xml(format!(r#"<Types xmlns="{OOXML}/package/2006/content-types">{rows}</Types>"#)))
        .with("_rels/.rels", links(&[("officeDocument", parts[0].0)]))
}

/// A part whose root has the namespace of the application as its default, and those for drawings and relationships.
fn part(application: &str, root: &str, inside: &str) -> Vec<u8> {
    let others =
        format!(r#"xmlns:a="{OOXML}/drawingml/2006/main" xmlns:r="{OOXML}/officeDocument/2006/relationships""#);
    xml(format!("<{root} xmlns=\"{OOXML}/{application}/2006/main\" {others}>\n{inside}</{root}>"))
}

pub(crate) fn letter() -> Files {
    const W: &str = "wordprocessingml";
    let picture = r#"<p><r><drawing><a:blip r:embed="rId3"/></drawing></r><r><footnoteReference id="2"/></r></p>"#;
    let text = lines(0..LINES, |_, line| format!("<p rsid='1' ><r><t>{line}</t></r></p>"));
    let body = format!(r#"<body>{picture}{text}<sectPr><headerReference r:id="rId2"/></sectPr></body>"#);
    office(
        W,
        &[
            (TEXT, "document.main"),
            ("word/styles.xml", "styles"),
            ("word/header1.xml", "header"),
            ("word/footnotes.xml", "footnotes"),
        ],
    )
    .with(
        TEXT_LINKS,
        links(&[
            ("styles", "styles.xml"),
            ("header", "header1.xml"),
            ("image", "media/a.png"),
            ("footnotes", "footnotes.xml"),
        ]),
    )
    .with(TEXT, part(W, "document", &body))
    .with("word/styles.xml", part(W, "styles", "<style/>"))
    .with("word/header1.xml", part(W, "hdr", "<p/>"))
    .with("word/footnotes.xml", part(W, "footnotes", r#"<footnote id="2"><p/></footnote>"#))
    .with("word/media/a.png", "picture")
}

/// Column A of each row has a line as a shared string, and column B that line's number.
pub(crate) fn workbook() -> Files {
    const X: &str = "spreadsheetml";
    let [one, two] = [0..LINES / 2, LINES / 2..LINES].map(|numbers| {
        let row = |n: usize, _| {
            format!(r#"<row r="{0}"><c r="A{0}" t="s"><v>{n}</v></c><c r="B{0}" s="1"><v>{n}</v></c></row>"#, n + 1)
        };
        part(X, "worksheet", &format!("<sheetData>{}</sheetData>", lines(numbers, row)))
    });
    let sheets =
        r#"<sheets><sheet name="In" sheetId="1" r:id="rId1"/><sheet name="Out" sheetId="2" r:id="rId2"/></sheets>"#;
    let names = ["xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"];
    let own = [
        ("worksheet", &names[0][3..]),
        ("worksheet", &names[1][3..]),
        ("styles", "styles.xml"),
        ("sharedStrings", "sharedStrings.xml"),
    ];
    office(
        X,
        &[
            ("xl/workbook.xml", "sheet.main"),
            (names[0], "worksheet"),
            (names[1], "worksheet"),
            ("xl/styles.xml", "styles"),
            (STRINGS, "sharedStrings"),
        ],
    )
    .with("xl/workbook.xml", part(X, "workbook", sheets))
    .with("xl/_rels/workbook.xml.rels", links(&own))
    .with(names[0], one)
    .with(names[1], two)
    .with("xl/styles.xml", part(X, "styleSheet", "<cellXfs><xf/><xf/></cellXfs>"))
    .with(STRINGS, part(X, "sst", &lines(0..LINES, |_, line| format!("<si><t>{line}</t></si>"))))
}

/// Four slides, each with a picture of its own.
pub(crate) fn talk() -> Files {
    const P: &str = "presentationml";
    let (layout, master) = ("ppt/slideLayouts/slideLayout1.xml", "ppt/slideMasters/slideMaster1.xml");
    let names = [1, 2, 3, 4].map(|number| format!("ppt/slides/slide{number}.xml"));
    let mut types =
        vec![("ppt/presentation.xml", "presentation.main"), (layout, "slideLayout"), (master, "slideMaster")];
    types.extend(names.iter().map(|name| (&**name, "slide")));
    let own: Vec<_> = names.iter().map(|name| ("slide", &name[4..])).chain([("slideMaster", &master[4..])]).collect();
    let ids: String = (1..=4).map(|number| format!(r#"<sldId id="{}" r:id="rId{number}"/>"#, 255 + number)).collect();
    let lists =
        format!(r#"<sldMasterIdLst><sldMasterId r:id="rId5"/></sldMasterIdLst><sldIdLst>{ids}</sldIdLst><notesSz/>"#);
    let mut files = office(P, &types)
        .with(types[0].0, part(P, "presentation", &lists))
        .with("ppt/_rels/presentation.xml.rels", links(&own));
    for (index, name) in names.iter().enumerate() {
        let text = lines(index * LINES / 4..(index + 1) * LINES / 4, |_, line| {
            format!("<a:p><a:r><a:t>{line}</a:t></a:r></a:p>")
        });
        let picture = r#"<pic><nvPicPr><cNvPr id="7"/></nvPicPr><blipFill><a:blip r:embed="rId2"/></blipFill></pic>"#;
        let own = [("slideLayout", "../slideLayouts/slideLayout1.xml"), ("image", &format!("../media/{index}.png"))];
        files = files
            .with(
                name,
                part(P, "sld", &format!("<cSld><spTree><sp><txBody>{text}</txBody></sp>{picture}</spTree></cSld>")),
            )
            .with(&format!("ppt/slides/_rels/slide{}.xml.rels", index + 1), links(&own))
            .with(&format!("ppt/media/{index}.png"), "picture");
    }
    files
        .replacing(TYPES, "</Types>", r#"<Override PartName="/ppt/theme/theme1.xml" ContentType="theme"/></Types>"#)
        .with(layout, part(P, "sldLayout", ""))
        .with(
            "ppt/slideLayouts/_rels/slideLayout1.xml.rels",
            links(&[("slideMaster", "../slideMasters/slideMaster1.xml")]),
        )
        .with(master, part(P, "sldMaster", r#"<sldLayoutIdLst><sldLayoutId r:id="rId1"/></sldLayoutIdLst>"#))
        .with(
            "ppt/slideMasters/_rels/slideMaster1.xml.rels",
            links(&[("slideLayout", "../slideLayouts/slideLayout1.xml"), ("theme", "../theme/theme1.xml")]),
        )
        .with("ppt/theme/theme1.xml", part("drawingml", "theme", ""))
}

/// `kind` is `text`, `spreadsheet` or `presentation`.
pub(crate) fn open_document(kind: &str) -> Files {
    let picture = r#"<draw:frame><draw:image xlink:href="Pictures/a.png"/></draw:frame>"#;
    let body = lines(0..LINES, |number, line| {
        let (paragraph, picture) = (format!("<text:p>{line}</text:p>"), if number == 0 { picture } else { "" });
        match kind {
            "text" => format!("<text:p>{picture}{line}</text:p>"),
            "spreadsheet" => {
                format!("<table:table-row><table:table-cell>{picture}{paragraph}</table:table-cell></table:table-row>")
            }
            _ => format!(
                "<draw:page>{picture}<draw:frame><draw:text-box>{paragraph}</draw:text-box></draw:frame></draw:page>"
            ),
        }
    });
    let body = if kind == "spreadsheet" { format!("<table:table>{body}</table:table>") } else { body };
    let spaces = [("office", "office"), ("text", "text"), ("table", "table"), ("draw", "drawing")];
    let spaces = spaces.map(|(prefix, name)| format!(r#"xmlns:{prefix}="{ODF}:{name}:1.0" "#)).concat();
    let spaces = spaces + r#"xmlns:xlink="http://www.w3.org/1999/xlink" office:version="1.2""#;
    let media = format!("application/vnd.oasis.opendocument.{kind}");
    let rows = ["content.xml", "styles.xml", "Pictures/a.png"]
        .map(|name| format!(r#"<m:file-entry m:full-path="{name}" m:media-type=""/>"#));
    let rows = format!(r#"<m:file-entry m:full-path="/" m:version="1.2" m:media-type="{media}"/>{}"#, rows.concat());
    let content = format!("<office:body><office:{kind}>\n{body}</office:{kind}></office:body>");
    Files::default()
        .with("mimetype", media.into_bytes())
        .with("content.xml", xml(format!("<office:document-content {spaces}>{content}</office:document-content>")))
        .with("styles.xml", xml(format!("<office:document-styles {spaces}/>")))
        .with("Pictures/a.png", "picture")
        .with(MANIFEST, xml(format!(r#"<m:manifest xmlns:m="{ODF}:manifest:1.0">{rows}</m:manifest>"#)))
}

pub(crate) fn book() -> Files {
    let page = |numbers, more: &str| {
        let text = lines(numbers, |_, line| format!("<p>{line}</p>"));
        xml(format!("<html xmlns=\"http://www.w3.org/1999/xhtml\"><body>{more}\n{text}</body></html>"))
    };
    let item =
        |id: &str, end: &str, media: &str| format!(r#"<item id="{id}" href="{id}.{end}" media-type="{media}"/>"#);
    let pages = ["one", "two"].map(|id| item(id, "xhtml", "application/xhtml+xml")).concat();
    let items = item("toc", "ncx", "application/x-dtbncx+xml") + &pages + &item("a", "png", "image/png");
    let spine = r#"<spine toc="toc"><itemref idref="one"/><itemref idref="two"/></spine>"#;
    let points = ["one", "two"].map(|id| format!(r#"<navPoint><content src="{id}.xhtml"/></navPoint>"#)).concat();
    Files::default()
        .with("mimetype", "application/epub+zip")
        .with(
            "META-INF/container.xml",
            xml(format!(r#"<container><rootfiles><rootfile full-path="{PACKAGE_FILE}"/></rootfiles></container>"#)),
        )
        .with(PACKAGE_FILE, xml(format!("<package><metadata/><manifest>{items}</manifest>{spine}</package>")))
        .with("OPS/toc.ncx", xml(format!("<ncx><navMap>{points}</navMap></ncx>")))
        .with("OPS/one.xhtml", page(0..LINES / 2, r#"<a href="two.xhtml"><img src="a.png"/></a>"#))
        .with("OPS/two.xhtml", page(LINES / 2..LINES, ""))
        .with("OPS/a.png", "picture")
}

/// One of each format, with its file name.
pub(crate) fn all() -> [(&'static str, Files); 7] {
    let [odt, ods, odp] = ["text", "spreadsheet", "presentation"].map(open_document);
    [
        ("a.docx", letter()),
        ("a.xlsx", workbook()),
        ("a.pptx", talk()),
        ("a.odt", odt),
        ("a.ods", ods),
        ("a.odp", odp),
        ("a.epub", book()),
    ]
}

/// As programs write it, with all but `mimetype` compressed.
pub(crate) fn deflated(files: &Files) -> Vec<u8> {
    archive(files.iter().map(|(name, content)| match file(name).data(content.to_vec()) {
        entry if name == "mimetype" => entry.stored(),
        entry => entry,
    }))
}

/// Each member of an archive that has no descriptors: its name, where its data lies, and whether that is compressed.
pub(crate) fn layout(zip: &[u8]) -> Vec<(String, std::ops::Range<usize>, bool)> {
    let (mut members, mut at) = (Vec::new(), 0);
    while zip[at..].starts_with(b"PK\x03\x04") {
        let number = |offset: usize, len: usize| {
            zip[at + offset..][..len].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
        };
        let start = at + 30 + number(26, 2) + number(28, 2);
        let name = String::from_utf8_lossy(&zip[at + 30..][..number(26, 2)]).into_owned();
        members.push((name, start..start + number(18, 4), number(8, 2) != 0));
        at = start + number(18, 4);
    }
    members
}

pub(crate) type Members = BTreeMap<String, String>;

pub(crate) fn unpacked(zip: &[u8]) -> Members {
    let content = |(name, data, is_compressed): (String, std::ops::Range<usize>, bool)| {
        let mut content = String::new();
        match is_compressed {
            true => flate2::read::DeflateDecoder::new(&zip[data]).read_to_string(&mut content),
            false => (&zip[data]).read_to_string(&mut content),
        }
        .unwrap();
        (name, content)
    };
    layout(zip).into_iter().map(content).collect()
}
