//! Says which name each candidate goes by. No CRC covers a name, so where the two headers differ, only the look of the
//! names and the other entries can tell which is right.

use std::collections::{HashMap, HashSet};

use super::Evidence;
use crate::error::Result;
use crate::format::vocabulary::Flags;
use crate::io::source::Source;
use crate::io::view::Window;
use crate::recover::salvage::candidate::{Candidate, Naming};
use crate::recover::salvage::prove::{Outcome, Proofs};
use crate::recover::salvage::witness::{HeaderId, NameDamage};

pub(super) fn choose(
    candidates: &mut [Candidate],
    evidence: Evidence,
    proofs: &Proofs,
    source: &Source,
    doubts_names: bool,
) -> Result {
    let (witnesses, mut window) = (evidence.witnesses, Window::default());
    let mut name_of = |id| witnesses.name_bytes(id, window.slide(source, witnesses[id].span())?);
    let dispute = |candidate: &Candidate| {
        candidate
            .local()
            .zip(candidate.central())
            .filter(|&(local, central)| witnesses[local].name != witnesses[central].header.name)
    };
    let in_dispute: HashSet<_> =
        candidates.iter().filter(|candidate| dispute(candidate).is_some()).flat_map(Candidate::header_ids).collect();
    let mut known = KnownNames::default();
    if !in_dispute.is_empty() {
        let locals = witnesses.local_ids().filter(|&id| *proofs.outcome(id) != Outcome::NotTried).map(HeaderId::Local);
        let centrals = evidence.directories.places().map(|(id, _)| HeaderId::Central(id));
        for id in locals.chain(centrals).filter(|id| !in_dispute.contains(id)) {
            known.add(name_of(id)?);
        }
    }
    for candidate in candidates {
        if let Some((local, central)) = dispute(candidate) {
            let names = [name_of(HeaderId::Local(local))?, name_of(HeaderId::Central(central))?];
            let are_both_clean = names.iter().all(|name| NameDamage::of(name) == NameDamage::Clean);
            if candidate.naming != Naming::Disputed || !are_both_clean {
                candidate.naming = known.settle(&names[0], &names[1], witnesses[central].is_broken_off());
            }
        }
        let header = &witnesses[candidate.named_by()];
        let is_seconded = candidate.header_ids().count() == 2 && dispute(candidate).is_none() && !doubts_names;
        candidate.naming = match header.name_damage {
            _ if is_seconded => candidate.naming,
            NameDamage::Overwritten => Naming::Garbled,
            _ if candidate.local().is_none() && candidate.central().is_some_and(|id| witnesses[id].is_broken_off()) => {
                Naming::BrokenOff
            }
            _ if !doubts_names => candidate.naming,
            // An empty entry is nothing but its name.
            _ if proofs[candidate.proof].crc_and_sizes().uncompressed == 0 => Naming::Garbled,
            NameDamage::Odd if header.flags.has(Flags::UTF8) => Naming::Garbled,
            NameDamage::Odd => Naming::Odd,
            NameDamage::Clean => candidate.naming,
        };
    }
    Ok(())
}

/// The names that nothing disputes, and the folders that they lie in.
#[derive(Default)]
struct KnownNames(HashMap<Vec<u8>, Known>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Entry,
    ImpliedFolder,
}

impl KnownNames {
    fn add(&mut self, name: Vec<u8>) {
        const MOST_LEVELS: usize = 16;
        let folders = std::iter::successors(Some(folder_of(&name)), |folder| Some(folder_of(folder)));
        for folder in folders.take(MOST_LEVELS) {
            if self.0.contains_key(folder) {
                break;
            }
            self.0.insert(folder.to_vec(), Known::ImpliedFolder);
        }
        self.0.insert(name, Known::Entry);
    }

    fn settle(&self, local: &[u8], central: &[u8], is_central_broken_off: bool) -> Naming {
        // Where a slash is gained or lost, the shorter path lies in a folder that is bound to be known.
        let slashes = |name: &[u8]| memchr::memchr_iter(b'/', name.strip_suffix(b"/").unwrap_or(name)).count();
        let are_equally_deep = slashes(local) == slashes(central);
        // The signs that speak against a name, in the order of their weight.
        let signs_against = |name: &[u8], is_broken_off: bool| {
            let is_taken = self.0.get(name) == Some(&Known::Entry);
            let is_in_unknown_folder = are_equally_deep && !self.0.contains_key(folder_of(name));
            (NameDamage::of(name), is_broken_off, is_taken, is_in_unknown_folder, !self.0.contains_key(name))
        };
        let slashed = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
        match signs_against(local, false).cmp(&signs_against(central, is_central_broken_off)) {
            std::cmp::Ordering::Less => Naming::Local,
            std::cmp::Ordering::Equal if !local.iter().map(slashed).eq(central.iter().map(slashed)) => Naming::Disputed,
            _ => Naming::Usual,
        }
    }
}

fn folder_of(name: &[u8]) -> &[u8] {
    let path = name.strip_suffix(b"/").unwrap_or(name);
    &name[..memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(local: &str, central: &str) -> Naming {
        let mut known = KnownNames::default();
        ["scan/page1", "scan/page3"].into_iter().for_each(|name| known.add(name.into()));
        known.settle(local.as_bytes(), central.as_bytes(), false)
    }

    #[test]
    fn the_name_with_fewer_signs_against_it_wins() {
        assert_eq!(settled("scan/page2", "scan/pa\0\0\0"), Naming::Local);
        assert_eq!(settled("scan/page2", "scan/page3"), Naming::Local);
        assert_eq!(settled("scan/page2", "scbn/page2"), Naming::Local);
        assert_eq!(settled("scbn/page2", "scan/page2"), Naming::Usual);
        assert_eq!(settled("scan\\page2", "scan/page2"), Naming::Usual);
        assert_eq!(settled("scan/page2", "scan/pagd2"), Naming::Disputed);
    }
}
