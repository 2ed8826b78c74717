//! Compiles rules/readers/NAME.toml: what each real reader says, and of which faults.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Deserialize;

use crate::{Result, variant};

/// src/rules/readers.rs says what each member means.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct ReaderFile {
    name: String,
    about: String,
    confirmed: Option<String>,
    #[serde(default)]
    profiles: Vec<String>,
    #[serde(default)]
    stops_at: Vec<String>,
    #[serde(default, rename = "message")]
    messages: Vec<Message>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Message {
    words: String,
    speaker: Option<String>,
    #[serde(default)]
    of: Vec<String>,
    #[serde(default)]
    sometimes: Vec<String>,
    otherwise: Option<String>,
}

pub(crate) fn compile(text: &str, out: &mut String) -> Result<()> {
    let ReaderFile { name, about, confirmed, profiles, stops_at, messages } = toml::from_str(text)?;
    let stops_at = conditions(&stops_at)?;
    write!(
        out,
        "Reader {{ about: {about:?}, confirmed: {confirmed:?}, profiles: &{profiles:?}, stops_at: {stops_at}, messages: &["
    )?;
    for Message { words, speaker, of, sometimes, otherwise } in messages {
        let (speaker, of, sometimes) = (speaker.as_ref().unwrap_or(&name), conditions(&of)?, conditions(&sometimes)?);
        writeln!(
            out,
            "Message {{ speaker: {speaker:?}, words: {words:?}, of: {of}, sometimes: {sometimes}, otherwise: {otherwise:?} }},"
        )?;
    }
    Ok(writeln!(out, "] }},")?)
}

fn conditions(texts: &[String]) -> Result<String> {
    let sets: BTreeMap<String, Vec<String>> = toml::from_str(include_str!("../rules/causes.toml"))?;
    let (mut pending, mut code) = (Vec::from_iter(texts.iter().rev()), Vec::new());
    while let Some(text) = pending.pop() {
        match text.strip_prefix('@') {
            Some(name) => pending.extend(sets.get(name).ok_or(format!("causes.toml has no `{name}`"))?.iter().rev()),
            None => code.push(condition(text)?),
        }
    }
    Ok(format!("&[{}]", code.join(",")))
}

/// `RULE`, or `RULE if CIRCUMSTANCE and not CIRCUMSTANCE` with any number of either.
pub(crate) fn condition(text: &str) -> Result<String> {
    let (id, terms) = text.split_once(" if ").unwrap_or((text, ""));
    if id.contains(' ') {
        return Err(format!("expected `if` after the rule in `{text}`").into());
    }
    let (mut with, mut without) = (String::new(), String::new());
    for term in terms.split(" and ").filter(|term| !term.is_empty()) {
        let (list, name) = term.strip_prefix("not ").map_or((&mut with, term), |name| (&mut without, name));
        write!(list, "Circumstance::{},", variant(name))?;
    }
    Ok(format!("Condition {{ rule: Rule::{}, with: &[{with}], without: &[{without}] }}", variant(id)))
}
