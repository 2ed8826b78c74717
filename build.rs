//! Compiles rules/ into tables, so that a wrong id fails the build and nothing is parsed at start-up.

#[path = "build/kinds.rs"]
mod kinds;
#[path = "build/readers.rs"]
mod readers;

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The part of rules/FAMILY/NAME.md between its `+++` lines.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct RuleFile {
    summary: String,
    severity: String,
    fix: String,
    source: String,
    #[serde(default)]
    advice: String,
    #[serde(default)]
    opt_in: bool,
    #[serde(default)]
    damage: bool,
    #[serde(default)]
    salvage: bool,
    #[serde(default)]
    outer: bool,
    #[serde(default)]
    doubt: bool,
    #[serde(default)]
    described: bool,
    asked_by: Option<String>,
    cured_by: Option<String>,
}

/// rules/profiles/NAME.toml.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProfileFile {
    summary: String,
    /// Its readers inflate with zlib.
    #[serde(default)]
    zlib: bool,
    /// The severity that it gives each rule, or each rule with a condition.
    rules: BTreeMap<String, String>,
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=rules");
    let (mut variants, mut rules, mut profiles) = (String::new(), String::new(), String::new());
    let (mut readers, mut kinds) = (String::new(), BTreeMap::new());
    for folder in sorted(Path::new("rules"))?.iter().filter(|path| path.is_dir()) {
        for file in sorted(folder)? {
            let text = fs::read_to_string(&file)?.replace("\r\n", "\n");
            let compiled = if stem(folder) == "profiles" {
                profile(&stem(&file), &text, &mut profiles)
            } else if stem(folder) == "kinds" {
                text.parse().map(|table| _ = kinds.insert(stem(&file), table)).map_err(Into::into)
            } else if stem(folder) == "readers" {
                readers::compile(&text, &mut readers)
            } else {
                let id = format!("{}/{}", stem(folder), stem(&file));
                write!(variants, "{},", variant(&id))?;
                rule(&id, &text, &mut rules)
            };
            compiled.map_err(|error| format!("{}: {error}", file.display()))?;
        }
    }
    let code = format!(
        "#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)] pub(crate) enum Rule {{ {variants} }}
        static RULES: &[RuleInfo] = &[{rules}];
        pub(crate) static PROFILES: &[Profile] = &[{profiles}];"
    );
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let profile_names: Vec<_> = sorted(Path::new("rules/profiles"))?.iter().map(|path| stem(path)).collect();
    fs::write(out.join("kinds.rs"), kinds::compile(&kinds, &profile_names)?)?;
    fs::write(out.join("readers.rs"), format!("pub(crate) static READERS: &[Reader] = &[{readers}];"))?;
    Ok(fs::write(out.join("catalogue.rs"), code)?)
}

fn rule(id: &str, text: &str, out: &mut String) -> Result<()> {
    let parts = text.strip_prefix("+++\n").and_then(|rest| rest.split_once("+++\n"));
    let (head, explanation) = parts.ok_or("expected a head between +++ lines")?;
    let RuleFile {
        summary,
        severity,
        fix,
        source,
        advice,
        opt_in,
        damage,
        salvage,
        outer,
        doubt,
        described,
        asked_by,
        cured_by,
    } = toml::from_str(head)?;
    let [asked_by, cured_by] = [asked_by, cured_by]
        .map(|flag| flag.map_or("None".to_owned(), |flag| format!("Some(Flag::{})", variant(&flag))));
    let (rule, severity, fix, explanation) = (variant(id), variant(&severity), variant(&fix), explanation.trim());
    Ok(writeln!(
        out,
        "RuleInfo {{ rule: Rule::{rule}, id: {id:?}, summary: {summary:?}, severity: Severity::{severity}, \
         fix: FixRange::{fix}, source: {source:?}, advice: {advice:?}, opt_in: {opt_in}, damage: {damage}, \
         salvage: {salvage}, outer: {outer}, doubt: {doubt}, described: {described}, \
         asked_by: {asked_by}, cured_by: {cured_by}, explanation: {explanation:?} }},"
    )?)
}

fn profile(name: &str, text: &str, out: &mut String) -> Result<()> {
    let ProfileFile { summary, zlib, rules } = toml::from_str(text)?;
    write!(out, "Profile {{ name: {name:?}, summary: {summary:?}, asks_zlib: {zlib}, demands: &[")?;
    for (text, severity) in rules {
        write!(
            out,
            "Demand {{ condition: {}, severity: Severity::{} }},",
            readers::condition(&text)?,
            variant(&severity)
        )?;
    }
    Ok(writeln!(out, "] }},")?)
}

/// `unix/unix1-obsolete` becomes `UnixUnix1Obsolete`.
fn variant(id: &str) -> String {
    let capitalized =
        |word: &str| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>();
    id.split(['/', '-']).map(capitalized).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn sorted(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| !stem(path).starts_with('.'));
    paths.sort_by_key(|path| stem(path));
    Ok(paths)
}
