//! Holds the generated pages in docs/ to the code. With `UPDATE=1`, writes them again.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::format::blocks::{Layout, Place, Repeats, Role};
use crate::rules::kinds::{KINDS, Kind};
use crate::rules::readers::{READERS, Reader};
use crate::rules::{PROFILES, Rule};

const GENERATED: &str = "<!-- Generated: UPDATE=1 cargo test reference -->";

fn assert_current(name: &str, expected: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
    if std::env::var_os("UPDATE").is_some() {
        fs::write(&path, expected).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == expected, "docs/{name} is out of date: UPDATE=1 cargo test reference");
}

fn link(rule: Rule) -> String {
    format!("[`{0}`](../rules/{0}.md)", rule.id())
}

#[test]
fn rules_page_is_current() {
    let mut page = format!("{GENERATED}\n# Rules\n\nEach id leads to the text that `zipfix explain` prints. ");
    page += "A fix that *depends* is safe where the archive\nshows what is right, and unsafe otherwise. ";
    page += "A rule that is *off* waits for a [profile](profiles.md) or a setting.\n";
    let rules: Vec<_> = Rule::all().collect();
    for family in rules.chunk_by(|a, b| a.family() == b.family()) {
        write!(page, "\n## {}\n\n| rule | severity | fix | finds |\n|---|---|---|---|\n", family[0].family()).unwrap();
        for info in family.iter().map(|rule| rule.info()) {
            let severity = if info.opt_in { "off" } else { info.severity.name() };
            writeln!(page, "| {} | {severity} | {} | {} |", link(info.rule), info.fix.name(), info.summary).unwrap();
        }
    }
    assert_current("rules.md", &page);
}

#[test]
fn profiles_page_is_current() {
    let mut page = format!("{GENERATED}\n# Profiles\n\nA profile turns rules on and raises severities. ");
    page += "It judges the ZIP container and what a package says of itself, not what its members mean.\n";
    page += "To go from a reader's message to the rule, see [errors.md](errors.md).\n";
    page += "A reader that is *confirmed* takes part in the [trial](../tools/conform/README.md).\n";
    for profile in PROFILES {
        write!(page, "\n## {}\n\n{}.", profile.name, profile.summary).unwrap();
        if !profile.extensions().is_empty() {
            write!(page, " Chosen for: {}.", profile.extensions().join(", ")).unwrap();
        }
        page += "\n\n";
        let readers: Vec<_> = READERS.iter().filter(|reader| reader.speaks_for(profile)).collect();
        for reader in &readers {
            writeln!(page, "- {}: {}.", reader.about, evidence(reader)).unwrap();
        }
        if readers.is_empty() {
            page += "It rests on its definition alone, and stands for no one reader.\n";
        }
        if profile.asks_zlib {
            page += "\nA deflate stream gets zlib's verdict.\n";
        }
        page += "\n| rule | severity |\n|---|---|\n";
        for demand in profile.demands {
            writeln!(page, "| {} | {}{} |", link(demand.condition.rule), demand.severity, demand.condition).unwrap();
        }
    }
    assert_current("profiles.md", &page);
}

fn evidence(reader: &Reader) -> String {
    match reader.confirmed {
        None => "from sources and reports alone".to_owned(),
        Some(version) => format!("confirmed by {version}"),
    }
}

#[test]
fn errors_page_is_current() {
    let mut page =
        format!("{GENERATED}\n# Error messages of ZIP readers\n\nFind the message that a program gave you, ");
    page += "or paste it after `zipfix explain`. Three dots stand for a part that varies.\n";
    page += "`zipfix check FILE` tells which of the causes your file has, and ends with the command that fixes it.\n";
    for reader in READERS.iter().filter(|reader| !reader.messages.is_empty()) {
        write!(page, "\n## {}\n\n| message | causes |\n|---|---|\n", reader.about).unwrap();
        for message in reader.messages {
            let cause = |rule: Rule| format!("{} ({})", rule.info().summary, link(rule));
            let otherwise = message.otherwise.map(|advice| format!("Otherwise, {advice}"));
            let causes: Vec<_> = message.rules().into_iter().map(cause).chain(otherwise).collect();
            writeln!(page, "| `` {} `` | {} |", message.words, causes.join("<br>")).unwrap();
        }
    }
    assert_current("errors.md", &page);
}

#[test]
fn kinds_page_is_current() {
    let mut page = format!("{GENERATED}\n# All kinds\n\n[kinds.md](kinds.md) says how they are told. ");
    page += "An extension in brackets also belongs to formats that are no ZIP.\n\n";
    page += "| kind | extensions | profile | ordinary |\n|---|---|---|---|\n";
    for kind in KINDS {
        let shared = kind.shared_extensions.iter().map(|extension| format!("({extension})"));
        let extensions = kind.extensions.iter().map(ToString::to_string).chain(shared).collect::<Vec<_>>().join(", ");
        let ordinary = kind.ordinary.iter().copied().map(link).collect::<Vec<_>>().join(", ");
        let (Kind { name, title, .. }, profile) = (kind, kind.profile().map_or("", |profile| profile.name));
        writeln!(page, "| [{title}](../rules/kinds/{name}.toml) | {extensions} | {profile} | {ordinary} |").unwrap();
    }
    assert_current("kinds-list.md", &page);
}

#[test]
fn blocks_page_is_current() {
    let mut page = format!("{GENERATED}\n# Extra-field blocks\n\n`--strip` takes an id, a name or a class. ");
    page += "A block that is *opaque* has no published layout, and is kept as bytes.\n";
    page += "One that lacks its signature is another vendor's, and counts as unknown.\n\n";
    page += "| id | name | what | decoded | signature | header | repeats | `--strip` class |\n|---|---|---|---|---|---|---|---|\n";
    for layout in Layout::all() {
        let place = match layout.place {
            Place::Either => "either",
            Place::Only(side) => side.name(),
            Place::FirstCentral => "first central",
            Place::ArchiveRecord => "neither",
        };
        let class = match layout.role {
            Role::Needed | Role::Alignment => "never",
            Role::Owner => "owner",
            Role::Times => "times",
            Role::OwnerAndTimes => "owner, times",
            Role::Name | Role::Signature | Role::Other => "all",
        };
        let yes = |condition| if condition { "yes" } else { "" };
        let decoded = if layout.decoder.is_some() { "yes" } else { "opaque" };
        let (Layout { id, name, title, .. }, signed, repeats) =
            (layout, yes(!layout.signatures.is_empty()), yes(layout.repeats != Repeats::Never));
        writeln!(page, "| {id} | `{name}` | {title} | {decoded} | {signed} | {place} | {repeats} | {class} |").unwrap();
    }
    assert_current("blocks.md", &page);
}

#[test]
fn man_page_is_current() {
    let mut page = Vec::new();
    super::manual::write(&mut page).unwrap();
    assert_current("zipfix.1", str::from_utf8(&page).unwrap());
}

#[test]
fn the_pre_commit_hook_takes_every_extension() {
    const PATTERN: &str = "  files: ";
    let extensions = KINDS.iter().flat_map(|kind| kind.extensions.iter().chain(kind.shared_extensions));
    let extensions = Vec::from_iter(BTreeSet::from_iter(extensions.copied()));
    let lines: Vec<_> = extensions.chunks(16).map(|line| line.join("|")).collect();
    let hook = include_str!("../../.pre-commit-hooks.yaml").split(PATTERN).next().unwrap();
    let expected = format!("{hook}{PATTERN}|\n    (?xi)\\.(\n      {}\n    )$\n", lines.join("|\n      "));
    assert_current("../.pre-commit-hooks.yaml", &expected);
}

#[test]
fn the_written_pages_name_only_rules_that_exist() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages =
        fs::read_dir(root.join("docs")).unwrap().map(|item| item.unwrap().path()).chain([root.join("README.md")]);
    for text in pages
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .map(|path| fs::read_to_string(path).unwrap())
    {
        let is_rule = |word: &&str| {
            word.split_once('/')
                .is_some_and(|(family, name)| name != "*" && Rule::all().any(|rule| rule.family() == family))
        };
        text.split('`').skip(1).step_by(2).filter(is_rule).for_each(|id| _ = Rule::with_id(id).unwrap());
    }
}
