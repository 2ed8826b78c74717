//! Holds the source to the layout that docs/architecture.md describes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// A module imports only from those before it.
const LAYERS: [&str; 19] = [
    "error",
    "parallel",
    "format",
    "io",
    "codec",
    "read",
    "recover",
    "package",
    "rules",
    "plan",
    "lint",
    "transform",
    "write",
    "pipeline",
    "ops",
    "report",
    "page",
    "cli",
    "fuzzing",
];

/// Such as `["lint", "name", "path"]`.
type Module = Vec<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every module below src/, with its code. Comments are left out, and so are the unit tests that end a file.
fn modules() -> BTreeMap<Module, String> {
    let src = root().join("src");
    let files = WalkDir::new(&src).into_iter().map(|item| item.unwrap().into_path());
    let read = |file: PathBuf| {
        let relative = file.strip_prefix(&src).unwrap().with_extension("");
        let module = relative.iter().map(|part| part.to_str().unwrap().to_owned()).filter(|part| part != "mod");
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        (module.collect(), lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"))
    };
    let is_inner = |(module, _): &(Module, String)| module[0] != "lib" && module[0] != "main";
    files.filter(|file| file.extension().is_some_and(|end| end == "rs")).map(read).filter(is_inner).collect()
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Takes one path off the start of `text`, and spells out its braces: `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn take_paths(text: &mut &str, mut path: Module, paths: &mut Vec<Module>) {
    loop {
        *text = text.trim_start();
        if let Some(inside) = text.strip_prefix('{') {
            *text = inside;
            while !text.starts_with('}') {
                take_paths(text, path.clone(), paths);
                *text = text[text.find([',', '}']).unwrap()..].trim_start_matches(',').trim_start();
            }
            *text = &text[1..];
            return;
        }
        let (name, rest) = text.split_at(text.find(|character| !is_in_name(character)).unwrap_or(text.len()));
        match name {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(name.to_owned()),
        }
        *text = rest.strip_prefix("::").unwrap_or(rest);
        if !rest.starts_with("::") {
            return paths.push(path);
        }
    }
}

/// Each module with one that it names by a path from `crate` or `super`.
fn imports() -> BTreeSet<(Module, Module)> {
    let (modules, mut imports) = (modules(), BTreeSet::new());
    for (module, code) in &modules {
        let mut paths = Vec::new();
        let starts = code.match_indices("crate::").chain(code.match_indices("super::")).map(|(at, _)| at);
        for at in starts.filter(|&at| !code[..at].ends_with("::")) {
            take_paths(&mut &code[at..], module.clone(), &mut paths);
        }
        for path in paths {
            let imported = (1..=path.len()).rev().map(|len| path[..len].to_vec()).find(|it| modules.contains_key(it));
            imports.extend(imported.map(|imported| (module.clone(), imported)));
        }
    }
    assert!(imports.len() > modules.len(), "the imports were not understood");
    imports
}

#[test]
fn imports_point_one_way() {
    let layer = |module: &Module| {
        let place = LAYERS.iter().position(|layer| *layer == module[0]);
        place.unwrap_or_else(|| panic!("src/{} has no place in the layout", module[0]))
    };
    let backward: Vec<_> = imports().into_iter().filter(|(from, to)| layer(from) < layer(to)).collect();
    assert_eq!(backward, [], "these import from a later layer");
}

/// Among the modules of one folder, each taken with all that it holds, no import leads round in a circle. A folder's
/// own mod.rs is apart from that: it declares its modules, and may define what they share.
#[test]
fn no_two_modules_import_each_other() {
    let between_siblings = |(from, to): (Module, Module)| {
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        Some((from.get(..=shared)?.join("::"), to.get(..=shared)?.join("::")))
    };
    let mut left: BTreeSet<_> = imports().into_iter().filter_map(between_siblings).collect();
    // An import of a module that imports nothing, or by one that nothing imports, is in no circle.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = left.iter().cloned().unzip();
        let before = left.len();
        left.retain(|(from, to)| importers.contains(to) && imported.contains(from));
        if left.len() == before {
            break;
        }
    }
    assert!(left.is_empty(), "these imports go round in a circle: {left:#?}");
}

/// `zip64` and `locator-disks` give `Zip64LocatorDisks`.
fn variant(family: &str, name: &str) -> String {
    let capitalized = |word: &str| word[..1].to_uppercase() + &word[1..];
    [family].into_iter().chain(name.split('-')).map(capitalized).collect()
}

/// Each family in rules/, with the variants of its rules.
fn families() -> BTreeMap<String, Vec<String>> {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for file in WalkDir::new(root().join("rules")).min_depth(2).into_iter().map(|item| item.unwrap().into_path()) {
        if file.extension().is_some_and(|end| end == "md") {
            let [family, name] =
                [file.parent().unwrap(), &file].map(|path| path.file_stem().unwrap().to_str().unwrap());
            families.entry(family.to_owned()).or_default().push(variant(family, name));
        }
    }
    families
}

#[test]
fn lint_mirrors_the_rules() {
    let in_lint: BTreeSet<_> = modules()
        .into_keys()
        .filter(|module| module[0] == "lint")
        .filter_map(|module| module.get(1).cloned())
        .collect();
    assert_eq!(in_lint, families().into_keys().collect());
}

#[test]
fn a_rule_id_leads_to_its_code() {
    let modules = modules();
    for (family, variants) in families() {
        let in_family = modules.iter().filter(|(module, _)| module.starts_with(&["lint".to_owned(), family.clone()]));
        let named: BTreeSet<_> = in_family
            .flat_map(|(_, code)| code.split("Rule::").skip(1))
            .filter_map(|rest| rest.split(|character| !is_in_name(character)).next())
            .collect();
        let elsewhere: Vec<_> = variants.iter().filter(|variant| !named.contains(variant.as_str())).collect();
        assert!(elsewhere.is_empty(), "src/lint/{family} does not report {elsewhere:?}");
    }
}

#[test]
fn every_module_says_what_it_is_for() {
    for file in WalkDir::new(root().join("src")).into_iter().map(|item| item.unwrap().into_path()) {
        if file.extension().is_some_and(|end| end == "rs") {
            assert!(fs::read_to_string(&file).unwrap().starts_with("//! "), "{} opens with no comment", file.display());
        }
    }
}
