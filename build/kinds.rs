//! Compiles rules/kinds/ into the table of src/rules/kinds/.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use serde::Deserialize;
use toml::{Table, Value};

use crate::{Result, variant};

/// The members that a kind takes over from the one that it is `like`, besides those of `[description]` and `[keep]`.
const INHERITED: [&str; 6] = ["locks-in-compound-file", "profile", "document", "main", "ordinary", "tolerated"];

/// rules/kinds/NAME.toml.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct KindFile {
    title: String,
    like: Option<String>,
    extensions: Vec<String>,
    shared_extensions: Vec<String>,
    namesakes: Vec<Vec<u8>>,
    locks_in_compound_file: bool,
    profile: Option<String>,
    document: bool,
    optional_crc: bool,
    main: Option<String>,
    heads: Vec<Head>,
    mimetype: Option<String>,
    signs: Vec<Vec<String>>,
    hints: Vec<Vec<String>>,
    requires: Vec<Vec<String>>,
    refuses_folders: bool,
    ordinary: Vec<String>,
    tolerated: Vec<String>,
    /// The patterns of the describing members, by their format.
    description: BTreeMap<String, Vec<String>>,
    keep: Keep,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Head {
    magic: String,
    len: u64,
    #[serde(default)]
    lengths_at: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Keep {
    file_name: bool,
    first: Option<String>,
    front: Vec<String>,
    order: Vec<String>,
    alignment: Option<u16>,
    marker: Option<u16>,
    opening: Option<String>,
    newer: Vec<Newer>,
    records: Vec<Record>,
    lists: Vec<String>,
    digests: Vec<String>,
    signatures: Vec<String>,
    stored: Vec<String>,
    no_folders: bool,
    offset_index: Option<String>,
    computed_layout: Option<ComputedLayout>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct ComputedLayout {
    entries: String,
    if_present: String,
    alignment_in: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Newer {
    entry: String,
    than: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    member: String,
    name: String,
    value: String,
    measure: String,
}

/// `files` has each kind's table by its name, and `profiles` the names that a kind may refer to.
pub(crate) fn compile(files: &BTreeMap<String, Table>, profiles: &[String]) -> Result<String> {
    let mut compiler = Compiler { files, profiles, signs: Vec::new(), extensions: BTreeSet::new() };
    let mut kinds = String::new();
    for name in files.keys() {
        kinds += &compiler.kind(name).map_err(|error| format!("rules/kinds/{name}.toml: {error}"))?;
    }
    let (plain, signs) = (compiler.index_of("zip")?, list(&compiler.signs, |sign| pattern(sign))?);
    Ok(format!(
        "pub(crate) static KINDS: &[Kind] = &[{kinds}];
        static PLAIN: &Kind = &KINDS[{plain}];
        static SIGNS: &[Pattern] = {signs};"
    ))
}

struct Compiler<'a> {
    files: &'a BTreeMap<String, Table>,
    profiles: &'a [String],
    /// The patterns of all signs, each once.
    signs: Vec<String>,
    extensions: BTreeSet<String>,
}

impl Compiler<'_> {
    fn index_of(&self, name: &str) -> Result<usize> {
        Ok(self.files.keys().position(|other| other == name).ok_or(format!("there is no kind `{name}`"))?)
    }

    /// The kind's own members, and those that it inherits.
    fn table(&self, name: &str, depth: usize) -> Result<Table> {
        let mut table = self.files.get(name).ok_or(format!("there is no kind `{name}`"))?.clone();
        let Some(like) = table.get("like").and_then(Value::as_str) else { return Ok(table) };
        if depth > self.files.len() {
            return Err("`like` leads round in a circle".into());
        }
        for (key, value) in self.table(like, depth + 1)? {
            match (table.get_mut(&key), value) {
                (Some(Value::Table(own)), Value::Table(inherited)) => {
                    inherited.into_iter().for_each(|(key, value)| _ = own.entry(key).or_insert(value));
                }
                (None, value) if key == "keep" || key == "description" || INHERITED.contains(&&*key) => {
                    _ = table.insert(key, value)
                }
                _ => {}
            }
        }
        Ok(table)
    }

    fn kind(&mut self, name: &str) -> Result<String> {
        let file: KindFile = self.table(name, 0)?.try_into()?;
        let KindFile { title, extensions, shared_extensions, locks_in_compound_file, profile, document, .. } = &file;
        if let Some(taken) =
            extensions.iter().chain(shared_extensions).find(|&new| !self.extensions.insert(new.clone()))
        {
            return Err(format!("another kind has the extension `{taken}`").into());
        } else if let Some(unknown) = profile.as_ref().filter(|profile| !self.profiles.contains(profile)) {
            return Err(format!("there is no profile `{unknown}`").into());
        } else if title.is_empty() {
            return Err("expected a title".into());
        }
        let namesakes = list(&file.namesakes, |magic| Ok(format!("&{magic:?}")))?;
        let like = file.like.as_ref().map(|like| self.index_of(like)).transpose()?;
        let signs = list(&file.signs, |signs| list(signs, |sign| Ok(self.sign(sign).to_string())))?;
        let heads = list(&file.heads, |Head { magic, len, lengths_at }| {
            Ok(format!("Head {{ magic: &{:?}, len: {len}, lengths_at: &{lengths_at:?} }}", magic.as_bytes()))
        })?;
        let (main, mimetype) =
            (optional(&file.main, |text| pattern(text))?, optional(&file.mimetype, |text| pattern(text))?);
        let rules = |ids| list(ids, |id: &String| Ok(format!("Rule::{}", variant(id))));
        let (ordinary, tolerated) = (rules(&file.ordinary)?, rules(&file.tolerated)?);
        let optional_crc = file.optional_crc;
        let (hints, keep) = (list(&file.hints, |hint| patterns(hint))?, reliance(&file.keep)?);
        let refuses_folders = file.refuses_folders;
        let requires = list(&file.requires, |any| patterns(any))?;
        let description = list(&Vec::from_iter(&file.description), |(format, texts)| {
            Ok(format!("(MemberFormat::{}, {})", variant(format), patterns(texts)?))
        })?;
        Ok(format!(
            "Kind {{ name: {name:?}, title: {title:?}, like: {like:?}, extensions: &{extensions:?}, \
             shared_extensions: &{shared_extensions:?}, namesakes: {namesakes}, \
             locks_in_compound_file: {locks_in_compound_file}, profile: {profile:?}, is_document: {document}, main: {main}, \
             heads: {heads}, mimetype: {mimetype}, signs: {signs}, hints: {hints}, ordinary: {ordinary}, \
             tolerated: {tolerated}, \
             requires: {requires}, refuses_folders: {refuses_folders}, description: {description}, has_optional_crc: {optional_crc}, keep: {keep} }},\n"
        ))
    }

    fn sign(&mut self, text: &str) -> usize {
        self.signs.iter().position(|known| known == text).unwrap_or_else(|| {
            self.signs.push(text.to_owned());
            self.signs.len() - 1
        })
    }
}

fn reliance(keep: &Keep) -> Result<String> {
    let first = optional(&keep.first, |text| pattern(text))?;
    let opening = optional(&keep.opening, |text| pattern(text))?;
    let alignment = optional(&keep.alignment, |bytes| Ok(format!("Alignment::new({bytes})")))?;
    let marker = optional(&keep.marker, |id| Ok(format!("BlockId({id})")))?;
    let newer = list(&keep.newer, |Newer { entry, than }| {
        Ok(format!("Newer {{ entry: {}, than: {} }}", pattern(entry)?, patterns(than)?))
    })?;
    let records = list(&keep.records, |Record { member, name, value, measure }| {
        let (member, measure) = (pattern(member)?, variant(measure));
        Ok(format!("Record {{ member: {member}, name: {name:?}, value: {value:?}, measure: Measure::{measure} }}"))
    })?;
    let mut code =
        format!("first: {first}, alignment: {alignment}, marker: {marker}, newer: {newer}, records: {records}");
    write!(code, ", opening: {opening}, file_name: {}", keep.file_name)?;
    let offset_index = optional(&keep.offset_index, |text| pattern(text))?;
    let layout = optional(&keep.computed_layout, |ComputedLayout { entries, if_present, alignment_in }| {
        let (entries, if_present, alignment_in) = (pattern(entries)?, pattern(if_present)?, pattern(alignment_in)?);
        Ok(format!("ComputedEntries {{ entries: {entries}, if_present: {if_present}, alignment_in: {alignment_in} }}"))
    })?;
    write!(code, ", no_folders: {}, offset_index: {offset_index}, computed_layout: {layout}", keep.no_folders)?;
    let Keep { front, order, lists, digests, signatures, stored, .. } = keep;
    for (member, texts) in [
        ("front", front),
        ("order", order),
        ("lists", lists),
        ("digests", digests),
        ("signatures", signatures),
        ("stored", stored),
    ] {
        write!(code, ", {member}: {}", patterns(texts)?)?;
    }
    Ok(format!("Reliance {{ {code} }}"))
}

fn pattern(text: &str) -> Result<String> {
    let (wildcard, (start, end)) = match (text.split_once("**"), text.split_once('*')) {
        (Some(parts), _) => ("Any", parts),
        (None, Some(parts)) => ("InFolder", parts),
        (None, None) => ("None", (text, "")),
    };
    if start.contains('*') || end.contains('*') {
        return Err(format!("`{text}` has more than one wildcard").into());
    }
    Ok(format!("Pattern {{ start: {start:?}, wildcard: Wildcard::{wildcard}, end: {end:?} }}"))
}

fn patterns(texts: &[String]) -> Result<String> {
    Ok(format!("Patterns({})", list(texts, |text| pattern(text))?))
}

fn list<T>(items: &[T], code: impl FnMut(&T) -> Result<String>) -> Result<String> {
    Ok(format!("&[{}]", items.iter().map(code).collect::<Result<Vec<_>>>()?.join(", ")))
}

fn optional<T>(item: &Option<T>, code: impl FnOnce(&T) -> Result<String>) -> Result<String> {
    Ok(item.as_ref().map(code).transpose()?.map_or("None".to_owned(), |code| format!("Some({code})")))
}
