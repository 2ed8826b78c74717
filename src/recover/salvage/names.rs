//! Settles what each saved entry is called. No CRC covers a name, so where the two headers differ, only the other entries
//! can tell which is right. And a name that several entries have stays with one of them.

use std::collections::HashMap;

use super::found::{Found, Loss, NameDamage, NameKey, State};
use super::remains::Remains;
use super::report::CaveatKind;
use crate::error::Result;
use crate::format::position::Side;
use crate::format::text;
use crate::format::vocabulary::Flags;
use crate::parallel;

pub(super) fn settle(remains: &mut Remains) -> Result {
    settle_disputes(remains)?;
    settle_namesakes(remains)?;
    remains.drop_discarded();
    Ok(())
}

/// For a file in which damage spreads to both headers. An empty entry is nothing but its name, and is left out. So is one
/// whose name no reader could use. The others are saved, with a word on those that look odd.
pub(super) fn doubt(remains: &mut Remains) -> Result {
    for index in 0..remains.entries.len() {
        let entry = remains.entries[index];
        if !entry.is_saved() {
            continue;
        }
        match NameDamage::of(&remains.name_bytes(&entry)?) {
            NameDamage::Clean if entry.sums.uncompressed > 0 => {}
            NameDamage::Odd if entry.sums.uncompressed > 0 && !entry.flags.has(Flags::UTF8) => {
                remains.add_caveat(index, CaveatKind::Unconfirmed, "the damage may have changed its name")?
            }
            _ => remains.entries[index].state = State::Lost(Loss::NameInDoubt),
        }
    }
    Ok(())
}

fn folder_of(name: &[u8]) -> &[u8] {
    let path = name.strip_suffix(b"/").unwrap_or(name);
    &name[..memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1)]
}

fn settle_disputes(remains: &mut Remains) -> Result {
    let directory = &remains.records.directory;
    let is_disputed = |entry: &Found| entry.record.is_some_and(|id| NameKey::of(directory.name(id)) != entry.name);
    if !remains.entries.iter().any(is_disputed) {
        return Ok(());
    }
    // Of the names that nothing disputes: whether each is that of an entry, or only of a folder that has some.
    let mut known: HashMap<&[u8], bool> = HashMap::new();
    for id in remains.entries.iter().filter(|entry| !is_disputed(entry)).filter_map(|entry| entry.record) {
        known.insert(directory.name(id), true);
        let mut folder = folder_of(directory.name(id));
        for _ in 0..16 {
            known.entry(folder).or_default();
            folder = folder_of(folder);
        }
    }
    let mut unsettled = Vec::new();
    for (index, entry) in remains.entries.iter_mut().enumerate().filter(|(_, entry)| is_disputed(entry)) {
        let Some(id) = entry.record else { continue };
        let (local, central) = (Remains::local_name(&remains.source, entry)?, directory.name(id));
        // Where a slash is gained or lost, the shorter path lies in a folder that is bound to be known.
        let slashes = |name: &[u8]| memchr::memchr_iter(b'/', name.strip_suffix(b"/").unwrap_or(name)).count();
        let are_equally_deep = slashes(&local) == slashes(central);
        // In the order of their weight: the signs that speak against a name.
        let doubts = |name: &[u8], side| {
            let is_known_folder = known.get(name) == Some(&false);
            (
                NameDamage::of(name),
                side == Side::Central && remains.records.is_broken_off(id),
                known.get(name) == Some(&true),
                are_equally_deep && !known.contains_key(folder_of(name)),
                !is_known_folder,
            )
        };
        let (against_local, against_central) = (doubts(&local, Side::Local), doubts(central, Side::Central));
        let slashed = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
        if against_local < against_central {
            remains.named_locally.push(entry.at);
            continue;
        } else if against_local == against_central
            && entry.is_saved()
            && !local.iter().map(slashed).eq(central.iter().map(slashed))
        {
            unsettled.push((index, local));
        }
        entry.name = NameKey::of(central);
    }
    for (index, local) in unsettled {
        let message =
            format!("its other header calls it \"{}\", and nothing shows which name is right", text::unstated(&local));
        remains.add_caveat(index, CaveatKind::DisputedName, message)?;
    }
    Ok(())
}

/// A download that was resumed, or archives that were appended to each other, have entries of one name. A copy is no loss.
/// Of those that differ, the last is saved, as readers would take it. What one directory lists twice is left to the rules.
fn settle_namesakes(remains: &mut Remains) -> Result {
    let mut keys: Vec<(NameKey, u32)> = remains.entries.iter().map(|entry| entry.name).zip(0..).collect();
    parallel::sort(&mut keys);
    for group in keys.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        let mut by_name: HashMap<Vec<u8>, Vec<usize>> = HashMap::new();
        for &(_, index) in group {
            by_name.entry(remains.name_bytes(&remains.entries[index as usize])?).or_default().push(index as usize);
        }
        by_name.values().for_each(|namesakes| keep_one(remains, namesakes));
    }
    Ok(())
}

fn keep_one(remains: &mut Remains, namesakes: &[usize]) {
    let listing_of = |entry: &Found| {
        entry.record.map(|id| remains.listings.partition_point(|listing| listing.ids().next() <= Some(id)))
    };
    let best = namesakes
        .iter()
        .copied()
        .max_by_key(|&index| (remains.entries[index].is_saved(), remains.entries[index].record.is_some()));
    let Some((best, kept)) = best.map(|best| (best, remains.entries[best])) else { return };
    for &index in namesakes.iter().filter(|&&index| index != best) {
        let entry = remains.entries[index];
        let is_listed_beside = entry.record.is_some() && listing_of(&entry) == listing_of(&kept);
        let is_copy =
            (entry.sums.crc, entry.sums.uncompressed) == (kept.sums.crc, kept.sums.uncompressed) || !entry.has_sums;
        remains.entries[index].state = match () {
            () if is_listed_beside && entry.is_saved() => entry.state,
            () if is_copy => State::Discarded,
            () if entry.is_saved() => State::Lost(Loss::NameTaken),
            () => entry.state,
        };
    }
}
