//! zipfix.toml, and how the flags override it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use clap::ValueEnum;
use globset::GlobMatcher;
use serde::Deserialize;

use super::args::{FailOn, GateArgs, RuleArgs};
use super::{password, text_file};
use crate::error::{self, Error, Result};
use crate::io::limits::Limits;
use crate::ops::advice::command::{Invocation, path_argument};
use crate::ops::check::{CheckOptions, Checker};
use crate::plan::log::Keep;
use crate::rules::Severity;
use crate::rules::policy::{self, Exception, Profiles, Selection, Selector};

const FILE_NAME: &str = "zipfix.toml";
const KEYS: [&str; 7] = ["profile", "select", "ignore", "fail-on", "exclude", "severity", "exception"];
const EXCEPTION_KEYS: [&str; 3] = ["archive", "entry", "rules"];

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct File {
    profile: Words,
    select: Words,
    ignore: Words,
    fail_on: Option<String>,
    exclude: Words,
    severity: BTreeMap<String, String>,
    exception: Vec<ExceptionTable>,
}

#[derive(Debug, Deserialize)]
struct ExceptionTable {
    archive: Option<String>,
    entry: Option<String>,
    rules: Words,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum Words {
    One(String),
    Many(Vec<String>),
}

impl Default for Words {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Words {
    fn list(&self) -> &[String] {
        match self {
            Self::One(word) => std::slice::from_ref(word),
            Self::Many(words) => words,
        }
    }
}

/// The flags and the file, merged.
pub(super) struct Settings {
    pub(super) checker: Checker,
    /// The least severity that fails.
    pub(super) fail_on: Option<Severity>,
    pub(super) scope: Scope,
    pub(super) invocation: Invocation,
}

/// What the globs of the settings make of paths.
pub(super) struct Scope {
    working_folder: PathBuf,
    /// The folder of the settings file.
    root: PathBuf,
    /// Each with the folder that it counts from.
    excluded: Vec<(PathBuf, GlobMatcher)>,
}

impl Settings {
    pub(super) fn new(args: RuleArgs, gate: &GateArgs, limits: Limits, keep: Keep) -> Result<Self> {
        let working_folder = std::env::current_dir().unwrap_or_default();
        let nearest = || working_folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file());
        let path = if args.no_config { None } else { args.config.clone().or_else(nearest) };
        let root = path.as_ref().and_then(|path| absolute(&working_folder, path).parent().map(Path::to_owned));
        let scope =
            Scope { root: root.unwrap_or_else(|| working_folder.clone()), working_folder, excluded: Vec::new() };
        let invocation = Invocation { rule_flags: rule_flags(&args, gate, limits) };
        let options = CheckOptions {
            profiles: args.profile,
            select: args.select,
            extend_select: args.extend_select,
            ignore: args.ignore,
            headers_only: args.headers_only,
            password: password::read(&args.password)?,
            limits,
        };
        let mut settings = Self {
            checker: Checker { keep, ..Checker::new(&options)? },
            fail_on: FailOn::default().severity(),
            scope,
            invocation,
        };
        if let Some(path) = path {
            tracing::info!(?path, "reading settings");
            parse(&path)
                .and_then(|file| settings.adopt(&file, options.profiles.is_empty()))
                .map_err(|error| error.about(&path))?;
        }
        settings.fail_on = gate.fail_on.map_or(settings.fail_on, FailOn::severity);
        settings.checker.choice.fails_notes = settings.fail_on == Some(Severity::Note);
        for pattern in &gate.exclude {
            settings.scope.excluded.push((settings.scope.working_folder.clone(), path_glob(pattern)?));
        }
        Ok(settings)
    }

    fn adopt(&mut self, file: &File, takes_profiles: bool) -> Result {
        let (choice, profiles) = (&mut self.checker.choice, Profiles::parse(file.profile.list())?);
        if takes_profiles {
            choice.profiles = profiles;
        }
        choice.settings = Selection {
            select: Selector::parse_all(file.select.list())?,
            ignore: Selector::parse_all(file.ignore.list())?,
        };
        for (selector, name) in &file.severity {
            let unknown = || {
                error::unknown("severity", name, Severity::ALL.map(Severity::name), "expected error, warning or note")
            };
            choice.severities.push((
                Selector::parse(selector)?,
                Severity::ALL
                    .into_iter()
                    .find(|severity| severity.name().eq_ignore_ascii_case(name.trim()))
                    .ok_or_else(unknown)?,
            ));
        }
        for table in &file.exception {
            let (archive, entry) = (
                table.archive.as_deref().map(path_glob).transpose()?,
                table.entry.as_deref().map(policy::glob).transpose()?,
            );
            choice.exceptions.push(Exception { archive, entry, rules: Selector::parse_all(table.rules.list())? });
        }
        for pattern in file.exclude.list() {
            self.scope.excluded.push((self.scope.root.clone(), path_glob(pattern)?));
        }
        if let Some(level) = &file.fail_on {
            let unknown = |_| {
                error::unknown(
                    "level",
                    level,
                    ["error", "warning", "note", "never"],
                    "expected error, warning, note or never",
                )
            };
            self.fail_on = FailOn::from_str(level.trim(), true).map_err(unknown)?.severity();
        }
        Ok(())
    }
}

impl Scope {
    /// The path from the settings' folder, with slashes.
    pub(super) fn location(&self, path: &Path) -> String {
        self.relative(&self.root, path)
    }

    pub(super) fn excludes(&self, path: &Path) -> bool {
        self.excluded.iter().any(|(base, glob)| glob.is_match(self.relative(base, path)))
    }

    fn relative(&self, base: &Path, path: &Path) -> String {
        let path = absolute(&self.working_folder, path);
        path.strip_prefix(base).unwrap_or(&path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// Without `.` and `..`, and without asking the file system.
fn absolute(working_folder: &Path, path: &Path) -> PathBuf {
    working_folder.join(path).components().fold(PathBuf::new(), |mut whole, component| {
        if component == Component::ParentDir {
            _ = whole.pop()
        } else {
            whole.push(component)
        }
        whole
    })
}

/// A glob without a slash matches a name at any depth, as in .gitignore.
fn path_glob(pattern: &str) -> Result<GlobMatcher> {
    let pattern = pattern.replace('\\', "/");
    let pattern = pattern.trim_end_matches('/');
    if pattern.contains('/') {
        policy::glob(pattern.trim_start_matches("./"))
    } else {
        policy::glob(&format!("**/{pattern}"))
    }
}

fn parse(path: &Path) -> Result<File> {
    let text = String::from_utf8(text_file::read(path)?).map_err(|error| {
        let line =
            1 + error.as_bytes()[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        Error::option(format_args!("line {line} is not UTF-8; save the file as UTF-8"))
    })?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let invalid = |error: toml::de::Error| {
        let line = error.span().map_or(0, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
        let content = text.lines().nth(line).unwrap_or_default();
        Error::option(format_args!(
            "line {}, `{}`: {}{}",
            line + 1,
            content.trim(),
            error.message().trim_end(),
            lookalike_in(content)
        ))
    };
    let table: toml::Table = toml::from_str(&text).map_err(invalid)?;
    known_keys(&table, &KEYS)?;
    let exceptions = table.get("exception").and_then(toml::Value::as_array).into_iter().flatten();
    exceptions.filter_map(toml::Value::as_table).try_for_each(|table| known_keys(table, &EXCEPTION_KEYS))?;
    toml::from_str(&text).map_err(invalid)
}

/// Text pasted from a web page or a word processor has spaces and quotes that only look like TOML's.
fn lookalike_in(line: &str) -> String {
    let hint = |character: char| match character {
        '\u{2018}'..='\u{201f}' => Some("a typographic quote; type a plain one"),
        '\u{200b}' | '\u{feff}' => Some("an invisible character; remove it"),
        _ if character.is_whitespace() && !character.is_ascii() => Some("a special space; type a plain one"),
        _ => None,
    };
    let told =
        line.chars().find_map(|character| Some(format!("; U+{:04X} is {}", u32::from(character), hint(character)?)));
    told.unwrap_or_default()
}

fn known_keys(table: &toml::Table, known: &[&str]) -> Result {
    match table.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => {
            Err(error::unknown("key", key, known.iter().copied(), &format!("expected one of {}", known.join(", "))))
        }
        None => Ok(()),
    }
}

/// The flags without which another command would judge the files otherwise, or refuse them.
fn rule_flags(args: &RuleArgs, gate: &GateArgs, limits: Limits) -> Vec<OsString> {
    let usual = Limits::default();
    let raised = |limit: u64, usual: u64| if limit > usual { limit.to_string() } else { String::new() };
    let lists = [
        ("--profile", args.profile.join(",")),
        ("--select", args.select.join(",")),
        ("--extend-select", args.extend_select.join(",")),
        ("--ignore", args.ignore.join(",")),
        ("--fail-on", if gate.fail_on == Some(FailOn::Note) { "note".to_owned() } else { String::new() }),
        ("--max-entries", raised(limits.max_entries, usual.max_entries)),
        ("--max-directory-size", raised(limits.max_directory_size, usual.max_directory_size)),
        ("--max-window", raised(limits.max_window, usual.max_window)),
        ("--max-decoded", raised(limits.max_decoded, usual.max_decoded)),
        ("--max-depth", raised(limits.max_depth, usual.max_depth)),
        ("--max-nested-size", raised(limits.max_nested_size, usual.max_nested_size)),
    ];
    let files = [("--config", &args.config), ("--password-file", &args.password.password_file)];
    let config = files.into_iter().filter_map(|(flag, path)| Some((flag, path_argument(path.as_ref()?))));
    let given = lists
        .into_iter()
        .map(|(flag, value)| (flag, value.into()))
        .chain(config)
        .filter(|(_, value)| !value.is_empty());
    given.flat_map(|(flag, value)| [flag.into(), value]).chain(args.no_config.then(|| "--no-config".into())).collect()
}
