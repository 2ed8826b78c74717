//! Mends an OpenDocument file.

use std::collections::HashSet;

use super::marks::{self, DECLARATION, LOST_PICTURE, ODF};
use super::media_type_of;
use super::parts::{Parts, lossless, lossy};
use crate::format::markup::escaped;
use crate::package::document::path::{self, PartKey};
use crate::package::odf_manifest::{self, OdfManifest};
use crate::package::xml::tree::{Element, Splice, Tree};

const CONTENT: &str = "content.xml";
const STYLES: &str = "styles.xml";
const MEDIA_TYPES: &str = "application/vnd.oasis.opendocument.";

/// `None` if there is no content to open.
pub(super) fn mend(parts: &mut Parts) -> Option<()> {
    let content = parts.tree(CONTENT);
    let (version, media_type) = (content.root()?.value_of("version"), media_type_of_content(&content)?);
    drop(content);
    let version = |prefix: &str| {
        version.iter().map(|version| format!(r#" {prefix}:version="{}""#, escaped(version))).collect::<String>()
    };

    let manifest = OdfManifest::parse(&parts.tree(odf_manifest::NAME));
    if !parts.has(STYLES) && manifest.files.iter().any(|name| name == STYLES) {
        let root = format!(r#"office:document-styles xmlns:office="{ODF}:office:1.0"{}"#, version("office"));
        let styles = format!("{DECLARATION}<{root}><office:styles/></office:document-styles>");
        parts.stand_in(STYLES, "the styles are lost, and the program's own take their place", styles);
    }
    for name in parts.names().iter().filter(|name| matches!(path::file_name(name), CONTENT | STYLES)) {
        let mut lost = HashSet::new();
        parts.edit(name, lossy("it lets go of pictures or objects that are lost"), |tree, parts| {
            without_lost_pictures(tree, name, parts, &mut lost)
        });
        parts.lost_pictures += lost.len() as u64;
    }
    if !parts.is_intact(CONTENT) {
        parts
            .edit(CONTENT, lossy("references to lost text become plain text"), |tree, _| without_lost_references(tree));
    }

    // A template has the content of a document, so what the lists say counts wherever the content bears it out.
    let held = parts.text("mimetype").map(|text| String::from_utf8_lossy(text).trim().to_owned());
    let stated = [manifest.media_type, held].into_iter().flatten().find(|stated| stated.starts_with(&media_type));
    let media_type = stated.unwrap_or(media_type);
    if parts.text("mimetype") != Some(media_type.as_bytes()) {
        parts.write("mimetype", lossless("it is written anew, to state what the document is"), &*media_type);
    }
    if parts.tree(odf_manifest::NAME).root().is_none_or(|root| root.name() != "manifest") {
        let root = format!(r#"manifest:manifest xmlns:manifest="{ODF}:manifest:1.0"{}"#, version("manifest"));
        let manifest = format!("{DECLARATION}<{root}>\n</manifest:manifest>\n");
        parts.write(odf_manifest::NAME, lossless("it is written anew, from the parts that are there"), manifest);
    }
    parts.edit(odf_manifest::NAME, lossy("it lets go of parts that are lost"), without_lost_files);
    parts.edit(odf_manifest::NAME, lossless("it now lists all parts"), |tree, parts| {
        with_all_files(
            tree,
            parts,
            &media_type,
            &version(tree.root().map_or("", |root| root.prefix().trim_end_matches(':'))),
        )
    });
    Some(())
}

fn media_type_of_content(content: &Tree) -> Option<String> {
    let subtype = match content.root()? {
        root if root.name() == "math" => "formula",
        root => match root.child("body")?.children().next()?.name() {
            "drawing" => "graphics",
            "database" => "base",
            name => name,
        },
    };
    Some(format!("{MEDIA_TYPES}{subtype}"))
}

/// `lost` gets the names of the pictures.
fn without_lost_pictures(tree: &Tree, source: &str, parts: &Parts, lost: &mut HashSet<String>) -> Vec<Splice> {
    const EMBEDDING: &[&str] =
        &["image", "object", "object-ole", "plugin", "fill-image", "background-image", "font-face-uri"];
    let lost_target = |element: Element| {
        let target = path::resolve(source, &element.value_of("href").filter(|url| !url.starts_with('/'))?)?;
        let is_there = parts.has(&target) || element.name() == "object" && parts.has(&format!("{target}/{CONTENT}"));
        (element.is_any_of(EMBEDDING) && !is_there).then_some(target)
    };
    let mut splices = Vec::new();
    for parent in tree.elements() {
        // A frame holds alternatives, such as a chart and a picture of it. The mark is needed only where all are lost.
        let is_shown = |child: Element| child.is_any_of(&["image", "object", "object-ole", "table", "text-box"]);
        let mut needs_mark =
            parent.name() == "frame" && parent.children().all(|child| !is_shown(child) || lost_target(child).is_some());
        for (child, target) in parent.children().filter_map(|child| Some((child, lost_target(child)?))) {
            splices.push(match std::mem::take(&mut needs_mark) {
                true => {
                    lost.insert(target);
                    child.replaced_by(marks::odf_text_box(parent, LOST_PICTURE))
                }
                false => child.removed(),
            });
        }
    }
    splices
}

/// A program would show an error message in place of a cross-reference whose target is gone.
fn without_lost_references(tree: &Tree) -> Vec<Splice> {
    let is_reference =
        |element: &Element| element.is_any_of(&["bookmark-ref", "reference-ref", "sequence-ref", "note-ref"]);
    let names = |element: Element| ["name", "ref-name", "id"].map(|name| element.value_of(name));
    let targets: HashSet<_> =
        tree.elements().filter(|element| !is_reference(element)).flat_map(names).flatten().collect();
    let is_lost = |element: &Element| element.value_of("ref-name").is_some_and(|name| !targets.contains(&name));
    let lost = tree.elements().filter(is_reference).filter(is_lost);
    lost.map(|element| element.replaced_by(&tree.text()[element.content()])).collect()
}

fn without_lost_files(manifest: &Tree, parts: &Parts) -> Vec<Splice> {
    let is_lost = |entry: &Element| match entry.value_of("full-path") {
        // LibreOffice lists a folder for its settings whether or not there are any.
        Some(path) if path.ends_with('/') => {
            path != "/"
                && entry.value_of("media-type").is_some_and(|media| media.starts_with(MEDIA_TYPES))
                && !parts.has_folder(&path)
        }
        path => path.is_some_and(|path| !parts.has(&path)),
    };
    manifest.all("file-entry").filter(is_lost).map(Element::removed).collect()
}

/// `version` is the attribute, or empty.
fn with_all_files(manifest: &Tree, parts: &Parts, media_type: &str, version: &str) -> Vec<Splice> {
    let Some(root) = manifest.root() else { return Vec::new() };
    let listed: HashSet<_> = manifest.all("file-entry").filter_map(|entry| entry.value_of("full-path")).collect();
    let (mut lines, p) = (String::new(), root.prefix());
    let mut add = |path: &str, media_type: &str, version: &str| {
        if !listed.contains(path) {
            let (path, media_type) = (escaped(path), escaped(media_type));
            lines += &format!(" <{p}file-entry {p}full-path=\"{path}\"{version} {p}media-type=\"{media_type}\"/>\n");
        }
    };
    add("/", media_type, if p.is_empty() { "" } else { version });
    for name in parts.names().iter().filter(|name| odf_manifest::must_list(&PartKey::of(name))) {
        let is_object = name != CONTENT && path::file_name(name) == CONTENT;
        if let Some(media_type) = is_object.then(|| media_type_of_content(&parts.tree(name))).flatten() {
            add(path::folder(name), &media_type, "");
        }
        let key = PartKey::of(name);
        add(name, if key.extension() == "xml" { "text/xml" } else { media_type_of(key.extension()) }, "");
    }
    let whole = manifest.all("file-entry").find(|entry| entry.value_of("full-path").is_some_and(|path| path == "/"));
    let misstated = whole.and_then(|entry| entry.attribute("media-type")).filter(|stated| stated.value() != media_type);
    let corrected = misstated.map(|stated| stated.set_to(media_type));
    corrected.into_iter().chain((!lines.is_empty()).then(|| root.appended(&lines))).collect()
}
