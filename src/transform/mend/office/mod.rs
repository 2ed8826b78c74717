//! Mends a Word, Excel or PowerPoint file, or any other package of their kind whose main part is there.

mod content_types;
mod excel;
mod let_go;
mod links;
mod powerpoint;
mod word;

use self::links::{Link, Package};
use super::marks::Dialect;
use super::parts::Parts;
use crate::package::document::path::{self, PartKey};
use crate::package::office::part_types::{PART_TYPES, PartType, Reached};
use crate::package::office::relationships::{self, MAIN, PACKAGE};

/// What differs between the programs.
struct Program {
    main_part: &'static str,
    /// That part's root element.
    root: &'static str,
    /// That part without any sheet or slide. Word has none, since its main part is the text.
    empty_main_part: Option<&'static str>,
    /// Writes anew what the program cannot do without.
    complete: fn(&mut Package, &str),
}

const PROGRAMS: [Program; 3] = [
    Program { main_part: "word/document.xml", root: "document", empty_main_part: None, complete: word::complete },
    Program {
        main_part: "xl/workbook.xml",
        root: "workbook",
        empty_main_part: Some(include_str!("../templates/workbook.xml")),
        complete: excel::complete,
    },
    Program {
        main_part: "ppt/presentation.xml",
        root: "presentation",
        empty_main_part: Some(include_str!("../templates/presentation.xml")),
        complete: powerpoint::complete,
    },
];

/// `None` if there is nothing to open. `has_text` says that some text, sheet or slide is there, under its usual name.
pub(super) fn mend(parts: &mut Parts, has_text: bool, file_name: &str) -> Option<()> {
    let is_of_type =
        |name: &String| PartType::by_name(&PartKey::of(name)).is_some_and(|known| known.reached == Reached::ById);
    let sample = parts.names().into_iter().find(|name| is_of_type(name) || is_main(name));
    let dialect = sample.map_or(Dialect::Transitional, |name| Dialect::of(&parts.tree(&name)));
    let mut package = Package { parts, dialect };

    let stated = package.targets(PACKAGE, MAIN).into_iter().find(|name| package.parts.has(name));
    let found = stated.or_else(|| package.parts.names().into_iter().find(|name| is_main(name)));
    let main = match found {
        Some(main) => main,
        None if has_text => write_main_part(&mut package)?,
        None => return None,
    };
    let root = package.parts.tree(&main).root().map(|root| root.name().to_owned());
    let program = PROGRAMS.iter().find(|program| Some(program.root) == root.as_deref());
    if !has_text && program.is_some_and(|program| program.main_part == main) {
        return None;
    }

    link_usual_parts(&mut package, PACKAGE, Reached::FromPackage, &main);
    link_usual_parts(&mut package, &main, Reached::FromMain, &main);
    if let Some(program) = program {
        (program.complete)(&mut package, &main);
    }
    let_go::of_lost_parts(&mut package);
    content_types::make_true(&mut package, &main, file_name);
    Some(())
}

fn is_main(name: &str) -> bool {
    PartType::by_name(&PartKey::of(name)).is_some_and(|known| known.kind == MAIN)
}

fn write_main_part(package: &mut Package) -> Option<String> {
    let program = PROGRAMS.iter().find(|program| package.parts.has_folder(path::folder(program.main_part)))?;
    let message = "it is written anew from the sheets or slides that are there, without their names and settings";
    package.parts.stand_in(program.main_part, message, package.dialect.part(program.empty_main_part?));
    Some(program.main_part.to_owned())
}

/// Where the relationships of `source` are lost or cut, adds those that the names of the parts tell. The main part gets
/// its own in any case.
fn link_usual_parts(package: &mut Package, source: &str, reached: Reached, main: &str) {
    let is_intact = package.parts.is_intact(&relationships::part_of(source));
    let own = package.relationships(source);
    let is_linked = |kind: &str| {
        own.iter().any(|link| link.kind == kind && link.target.as_ref().is_none_or(|name| package.parts.has(name)))
    };
    let usual = PART_TYPES.iter().filter(|known| !is_intact && known.reached == reached && known.kind != MAIN);
    let usual = usual.filter(|known| known.name.starts_with(path::folder(source)) && package.parts.has(known.name));
    let wanted =
        (source == PACKAGE).then_some((MAIN, main)).into_iter().chain(usual.map(|known| (known.kind, known.name)));
    let links = wanted.filter(|(kind, _)| !is_linked(kind)).map(|(kind, name)| Link::new(kind, name)).collect();
    package.link(source, links);
}
