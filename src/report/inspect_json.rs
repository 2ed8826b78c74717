//! `inspect` as JSON, written an entry at a time.

use std::io::{self, Write};
use std::path::Path;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::InspectFormat;
use super::json::{self, FindingJson, Items, VERSION, lazy, write_member};
use crate::error::Result;
use crate::format::value::{Hex, Member, Value};
use crate::format::vocabulary;
use crate::ops::inspect::{Inspection, Part};
use crate::ops::record::{EntryRecords, Record};

#[derive(Debug, Default)]
pub(crate) struct InspectJson {
    entries: Items,
}

impl InspectFormat for InspectJson {
    fn head(&mut self, out: &mut dyn Write, path: &Path, inspection: &Inspection, parts: &[Part]) -> io::Result<()> {
        let (size, findings) = (inspection.size(), inspection.findings(None));
        write!(out, "{{\"version\":{VERSION},\"size\":{size},\"path\":")?;
        json::write(out, &path.to_string_lossy())?;
        write_member(out, "unwrapped", &inspection.is_unwrapped)?;
        let part = |part: &Part| json!({"kind": part.kind, "offset": part.span.start.0, "size": part.span.len(), "detail": part.detail});
        write_member(out, "layout", &lazy(parts.iter().map(part)))?;
        write_member(out, "findings", &lazy(findings.iter().cloned().map(FindingJson::from)))?;
        write!(out, ",\n\"entries\":[")
    }

    fn entry(&mut self, out: &mut dyn Write, entry: &EntryRecords) -> io::Result<()> {
        #[derive(Serialize)]
        struct DataJson {
            offset: u64,
            size: u64,
        }
        #[derive(Serialize)]
        struct EntryJson<'a, R, F> {
            name: &'a str,
            local: Option<R>,
            data: Option<DataJson>,
            descriptor: Option<R>,
            central: Option<R>,
            findings: F,
            lost: Option<&'a str>,
            restored: Vec<&'static str>,
        }
        let entry = EntryJson {
            name: &entry.name,
            local: entry.local.as_ref().map(record),
            data: entry.data.map(|span| DataJson { offset: span.start.0, size: span.len() }),
            descriptor: entry.descriptor.as_ref().map(record),
            central: entry.central.as_ref().map(record),
            findings: lazy(entry.findings.iter().cloned().map(FindingJson::from)),
            lost: entry.loss,
            restored: entry.restored.iter().map(|side| side.name()).collect(),
        };
        self.entries.push(out, &entry)
    }

    fn tail(&mut self, out: &mut dyn Write, records: &[Record]) -> io::Result<()> {
        write!(out, "]")?;
        write_member(out, "end", &lazy(records.iter().map(record)))?;
        writeln!(out, "}}")
    }
}

fn record(record: &Record) -> impl Serialize {
    #[derive(Serialize)]
    struct BlockJson<'a> {
        id: u16,
        name: &'static str,
        offset: u64,
        size: usize,
        fields: Fields<'a>,
    }
    #[derive(Serialize)]
    struct RecordJson<'a, E> {
        kind: &'static str,
        offset: u64,
        size: usize,
        fields: Fields<'a>,
        extra: E,
        extra_tail: String,
    }
    let extra = record.blocks.iter().map(|block| {
        let name = block.layout.map_or("unknown", |layout| layout.name);
        BlockJson { id: block.id.0, name, offset: block.at.0, size: block.size, fields: Fields(&block.members) }
    });
    let extra_tail = Hex::all(record.bytes_in(record.tail)).to_string();
    RecordJson {
        kind: record.title,
        offset: record.at.0,
        size: record.bytes.len(),
        fields: Fields(&record.members),
        extra: lazy(extra),
        extra_tail,
    }
}

/// Members as an object. A number's meaning, and a time's raw value, stand beside it under a longer name.
struct Fields<'a>(&'a [Member]);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for Member { name, value, .. } in self.0 {
            match value {
                Value::Number(number) => map.serialize_entry(name, number)?,
                Value::Hex(number, _) => map.serialize_entry(name, number)?,
                Value::Mode(mode) => map.serialize_entry(name, &mode.0)?,
                Value::Named(number, names) => {
                    map.serialize_entry(name, number)?;
                    map.serialize_entry(&[name, "_name"].concat(), &vocabulary::name_of(*number, names))?;
                }
                Value::Bits(bits, names) => {
                    map.serialize_entry(name, bits)?;
                    map.serialize_entry(&[name, "_set"].concat(), &lazy(vocabulary::bits_set(*bits, names)))?;
                }
                Value::Time(raw, clock) => {
                    map.serialize_entry(name, &clock.text(*raw))?;
                    map.serialize_entry(&[name, "_raw"].concat(), raw)?;
                }
                Value::Text(text) => map.serialize_entry(name, text)?,
                Value::Bytes(bytes) => map.serialize_entry(name, &Hex::all(bytes).to_string())?,
                Value::Group(members) => map.serialize_entry(name, &Fields(members))?,
                Value::List(items) => {
                    map.serialize_entry(name, &lazy(items.iter().map(|item| Fields(item.value.members()))))?
                }
            }
        }
        map.end()
    }
}
