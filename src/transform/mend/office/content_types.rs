//! Makes `[Content_Types].xml` true of the parts that are there.

use std::collections::{BTreeSet, HashMap};

use super::links::Package;
use crate::format::markup::escaped;
use crate::package::document::path::PartKey;
use crate::package::office::content_types::{self, ContentTypes, NAME};
use crate::package::office::part_types::PartType;
use crate::package::office::relationships;
use crate::package::xml::tree::Element;
use crate::transform::mend::marks::DECLARATION;
use crate::transform::mend::media_type_of;
use crate::transform::mend::parts::lossless;

/// The type of the main part, by the extension of the file, where that is not the usual one.
const MAIN_TYPES: [(&str, &str); 12] = [
    ("docm", "ms-word.document.macroEnabled.main"),
    ("dotm", "ms-word.template.macroEnabledTemplate.main"),
    ("dotx", "openxmlformats-officedocument.wordprocessingml.template.main"),
    ("xlsm", "ms-excel.sheet.macroEnabled.main"),
    ("xltm", "ms-excel.template.macroEnabled.main"),
    ("xlam", "ms-excel.addin.macroEnabled.main"),
    ("xltx", "openxmlformats-officedocument.spreadsheetml.template.main"),
    ("pptm", "ms-powerpoint.presentation.macroEnabled.main"),
    ("potm", "ms-powerpoint.template.macroEnabled.main"),
    ("ppsm", "ms-powerpoint.slideshow.macroEnabled.main"),
    ("potx", "openxmlformats-officedocument.presentationml.template.main"),
    ("ppsx", "openxmlformats-officedocument.presentationml.slideshow.main"),
];

pub(super) fn make_true(package: &mut Package, main: &str, file_name: &str) {
    if package.parts.tree(NAME).root().is_none_or(|root| root.name() != "Types") {
        let empty = "<Types xmlns=\"http://schemas.openxmlformats.org/package/2006/content-types\">\n</Types>\n";
        package.parts.write(
            NAME,
            lossless("it is written anew, from the parts that are there"),
            DECLARATION.to_owned() + empty,
        );
    }
    let mut usual = usual_types(package);
    let file = PartKey::of(file_name);
    if let Some((_, media)) = MAIN_TYPES.iter().find(|(extension, _)| *extension == file.extension()) {
        usual.insert(PartKey::of(main), format!("application/vnd.{media}+xml"));
    }
    package.parts.edit(NAME, lossless("it lets go of parts that are lost"), |tree, parts| {
        let is_stale = |line: &Element| {
            let (name, media) =
                (line.value_of("PartName").unwrap_or_default(), line.value_of("ContentType").unwrap_or_default());
            let usual = usual.get(&PartKey::of(&name));
            // What stands in for a lost part may be of another type.
            let is_misstated =
                |usual: &String| content_types::is_bare_xml(&media) || media.contains("chartsheet") && *usual != media;
            !parts.has(&name) || usual.is_some_and(is_misstated)
        };
        tree.all("Override").filter(is_stale).map(Element::removed).collect()
    });
    package.parts.edit(NAME, lossless("it now gives each part its type"), |tree, parts| {
        let Some(root) = tree.root() else { return Vec::new() };
        let (stated, prefix) = (ContentTypes::parse(tree), root.prefix());
        let (mut extensions, mut overrides) = (BTreeSet::new(), String::new());
        for name in parts.names() {
            let key = PartKey::of(&name);
            let media = match (stated.of(&key), usual.get(&key)) {
                _ if key == PartKey::of(NAME) => continue,
                (Some(stated), _) if !content_types::is_bare_xml(stated) => continue,
                (_, Some(usual)) => usual,
                (Some(_), None) => continue,
                (None, None) if key.extension().is_empty() => media_type_of(""),
                (None, None) => {
                    extensions.insert(key.extension().to_owned());
                    continue;
                }
            };
            overrides += &format!("<{prefix}Override PartName=\"/{}\" ContentType=\"{media}\"/>\n", escaped(&name));
        }
        let default = |extension: &String| {
            format!(
                "<{prefix}Default Extension=\"{}\" ContentType=\"{}\"/>\n",
                escaped(extension),
                media_type_of(extension)
            )
        };
        let lines = extensions.iter().map(default).collect::<String>() + &overrides;
        Vec::from_iter((!lines.is_empty()).then(|| root.appended(&lines)))
    });
}

/// The types that the parts have by the relationships that lead to them, or else by their names.
fn usual_types(package: &Package) -> HashMap<PartKey, String> {
    let (names, mut types) = (package.parts.names(), HashMap::new());
    for key in names.iter().map(|name| PartKey::of(name)) {
        types.extend(PartType::by_name(&key).map(|known| (key, known.media_type())));
    }
    for link in
        names.iter().filter_map(|name| relationships::source_of(name)).flat_map(|source| package.relationships(&source))
    {
        let Some(key) = link.target.as_deref().map(PartKey::of) else { continue };
        // The parts of a binary workbook have the relationships of the XML ones, and other types.
        let fits = |media: &String| media.ends_with("+xml") == (key.extension() == "xml");
        let media = PartType::by_kind(&link.kind, &key).map(PartType::media_type).filter(fits);
        types.extend(media.map(|media| (key, media)));
    }
    types
}
