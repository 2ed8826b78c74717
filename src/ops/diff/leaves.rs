//! An entry's records as a flat list of named values, and what differs between two such lists.

use std::collections::{BTreeMap, HashMap};

use super::difference::Aspect;
use crate::format::blocks::Role;
use crate::format::value::{Member, Value};
use crate::ops::record::{EntryRecords, Record};

/// A decoded value, or the presence of a block or record, under its path.
pub(super) struct Leaf {
    path: String,
    aspect: Aspect,
    value: Value,
    is_record: bool,
}

/// A value that differs, as each archive has it.
pub(super) struct Change<'a> {
    pub(super) aspect: Aspect,
    pub(super) path: &'a str,
    pub(super) values: [Option<String>; 2],
}

pub(super) fn changes([here, there]: &[Vec<Leaf>; 2]) -> Vec<Change<'_>> {
    let mut others: BTreeMap<&str, &Leaf> = there.iter().map(|leaf| (&*leaf.path, leaf)).collect();
    let mut pairs: Vec<_> = here.iter().map(|leaf| (leaf, [Some(leaf), others.remove(&*leaf.path)])).collect();
    pairs.extend(others.into_values().map(|leaf| (leaf, [None, Some(leaf)])));
    pairs.retain(|(_, [a, b])| a.map(|leaf| &leaf.value) != b.map(|leaf| &leaf.value));

    let (mut changes, mut absent) = (Vec::new(), None);
    for (leaf, pair) in pairs {
        // What a block or record holds is not listed where the other archive lacks all of it.
        if absent.and_then(|absent| leaf.path.strip_prefix(absent)).is_none_or(|rest| !rest.starts_with('.')) {
            absent = leaf.is_record.then_some(&*leaf.path).or(absent);
            changes.push(Change {
                aspect: leaf.aspect,
                path: &leaf.path,
                values: pair.map(|leaf| leaf.map(|leaf| shown(&leaf.value))),
            });
        }
    }
    let orders = [here, there]
        .map(|leaves| leaves.iter().filter(|leaf| leaf.is_record).map(|leaf| &*leaf.path).collect::<Vec<_>>());
    if absent.is_none() && orders[0] != orders[1] {
        changes.push(Change {
            aspect: Aspect::Block,
            path: "order of blocks",
            values: orders.map(|paths| Some(paths.join(", "))),
        });
    }
    changes
}

fn shown(value: &Value) -> String {
    if let Value::Group(_) = value { "present".to_owned() } else { value.to_string() }
}

pub(super) fn flatten_entry(entry: &EntryRecords, leaves: &mut Vec<Leaf>) {
    let records = [("local", &entry.local), ("descriptor", &entry.descriptor), ("central", &entry.central)];
    for (path, record) in records.into_iter().filter_map(|(path, record)| Some((path, record.as_ref()?))) {
        flatten_record(path, record, leaves);
    }
}

fn flatten_record(path: &str, record: &Record, leaves: &mut Vec<Leaf>) {
    let presence =
        |path: &str, aspect| Leaf { path: path.to_owned(), aspect, value: Value::Group(Vec::new()), is_record: true };
    leaves.push(presence(path, Aspect::Header));
    flatten_members(path, &record.members, Aspect::Header, leaves);
    let mut seen = HashMap::new();
    for block in &record.blocks {
        let repeat: &mut usize = seen.entry(block.id).or_default();
        let name = block.layout.map_or_else(|| block.id.to_string(), |layout| layout.name.to_owned());
        let path = if *repeat == 0 { format!("{path}.{name}") } else { format!("{path}.{name}[{repeat}]") };
        *repeat += 1;
        let aspect = match block.layout.map(|layout| layout.role) {
            Some(Role::Times | Role::OwnerAndTimes) => Aspect::Time,
            Some(Role::Owner) => Aspect::Owner,
            _ => Aspect::Block,
        };
        leaves.push(presence(&path, aspect));
        flatten_members(&path, &block.members, aspect, leaves);
    }
    if !record.tail.is_empty() {
        leaves.push(Leaf {
            path: format!("{path}.extra_tail"),
            aspect: Aspect::Block,
            value: Value::Bytes(record.bytes_in(record.tail).to_vec()),
            is_record: false,
        });
    }
}

fn flatten_members(path: &str, members: &[Member], aspect: Aspect, leaves: &mut Vec<Leaf>) {
    /// These follow from other differences.
    const IMPLIED: [&str; 4] = ["name_length", "extra_length", "comment_length", "local_header_offset"];
    for (index, member) in members.iter().enumerate().filter(|(_, member)| !IMPLIED.contains(&member.name)) {
        let path = if member.name == "item" { format!("{path}.{index}") } else { format!("{path}.{}", member.name) };
        let aspect = match (member.name, &member.value) {
            (_, Value::Group(inner) | Value::List(inner)) => {
                flatten_members(&path, inner, aspect, leaves);
                continue;
            }
            (_, Value::Time(..)) => Aspect::Time,
            ("uid" | "gid", _) => Aspect::Owner,
            ("mode" | "external_attributes" | "host", _) => Aspect::Mode,
            ("comment", _) if aspect == Aspect::Header => Aspect::Comment,
            _ => aspect,
        };
        leaves.push(Leaf { path, aspect, value: member.value.clone(), is_record: false });
    }
}
