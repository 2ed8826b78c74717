//! What the members of an archive record about other entries: their names, and where they lie. A rewrite cannot bring
//! those members up to date, so one that would make them untrue is refused.

use std::collections::{BTreeMap, HashMap};

use percent_encoding::percent_decode;

use crate::error::{Error, Result};
use crate::format::position::EntryId;
use crate::format::text;
use crate::io::limits::Budget;
use crate::io::view::View;
use crate::package::member::content_of;
use crate::package::xml::tree::{Element, Tree};
use crate::read::archive::{self, Archive};
use crate::rules::kinds::{Kind, Measure, Record};

/// A block map has about a hundred bytes for each 64 KiB of the package.
const LONGEST_MEMBER: u64 = 256 << 20;

/// What one member says of one entry.
#[derive(Debug)]
struct Statement {
    member: Vec<u8>,
    measure: Measure,
    recorded: u64,
    actual: u64,
    /// The member also describes the entry's data, as it is compressed.
    compressed_size: Option<u64>,
}

/// By the index of the kind's record, and the entry's name.
#[derive(Debug)]
pub(super) struct Recorded(BTreeMap<(usize, Vec<u8>), Statement>);

impl Recorded {
    pub(super) fn of(archive: &Archive, kind: &Kind, budget: &Budget) -> Result<Self> {
        let (directory, view, mut statements) = (&*archive.directory, View::of(&archive.source), BTreeMap::new());
        for (index, record) in kind.keep.records.iter().enumerate() {
            let Some(member) = directory.find(|name| record.member.matches(name)) else { continue };
            let content = content_of(archive, member, LONGEST_MEMBER, budget)?.unwrap_or_default();
            let ids: HashMap<_, EntryId> = directory.ids().map(|id| (unescaped(directory.name(id)), id)).collect();
            for (name, recorded) in pairs(&content, record) {
                let Some(&id) = ids.get(&name) else { continue };
                let Some(start) = archive.data_start(view, id)? else { continue };
                let actual = match (record.measure, archive.remade_local_header(id)) {
                    (Measure::DataOffset, _) => start.0,
                    (Measure::HeaderSize, Some(header)) => header.len() as u64,
                    (Measure::HeaderSize, None) => archive.local_offset(id).to(start).len(),
                };
                let (member, compressed_size) =
                    (directory.name(member).to_vec(), archive::widened(&directory.raw(id)).compressed);
                let statement = Statement { member, measure: record.measure, recorded, actual, compressed_size };
                statements.insert((index, directory.name(id).to_vec()), statement);
            }
        }
        Ok(Self(statements))
    }

    /// What was untrue before is not the rewrite's doing.
    pub(super) fn ensure_kept_by(&self, output: &Self, kind: &Kind) -> Result {
        for (key, before) in self.0.iter().filter(|(_, before)| before.recorded == before.actual) {
            let Some(after) = output.0.get(key) else { continue };
            let what = match before.measure {
                _ if after.actual == before.actual && after.compressed_size == before.compressed_size => continue,
                _ if after.actual == before.actual => "how its data is compressed",
                Measure::HeaderSize => "the size of its local header",
                Measure::DataOffset => "where its data starts",
            };
            return Err(Error::refused(format_args!(
                "the changes would break {}: for \"{}\", {} records {what}; build the package again instead",
                kind.with_article(),
                text::unstated(&key.1),
                text::unstated(&before.member),
            )));
        }
        Ok(())
    }
}

/// The entry's name and the value, from each XML element that has both attributes.
fn pairs(xml: &[u8], record: &Record) -> Vec<(Vec<u8>, u64)> {
    let pair = |element: Element| {
        let name = element.value_of(record.name)?.replace('\\', "/").to_ascii_lowercase();
        Some((name.into_bytes(), element.value_of(record.value)?.parse().ok()?))
    };
    Tree::read(xml).elements().filter_map(pair).collect()
}

/// An entry's name as the members spell it: without percent-escapes. Case does not count.
fn unescaped(name: &[u8]) -> Vec<u8> {
    percent_decode(name).map(|byte| byte.to_ascii_lowercase()).collect()
}
