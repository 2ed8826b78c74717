//! Where entries' data starts: `android/*`, `extra/alignment`, and the alignment that a rewrite must keep.

use super::draft::Draft;
use super::judge::Judge;
use super::log::{Spot, safe};
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::position::{EntryId, Side};
use crate::format::vocabulary::Method;
use crate::rules::Rule;
use crate::rules::policy::Policy;

fn is_library(draft: &Draft) -> bool {
    draft.entry.central.name.ends_with(b".so")
}

#[inline]
pub(super) fn check(draft: &mut Draft, judge: &mut Judge) {
    let start = draft.body.data.start;
    let for_android = judge.wants(Rule::AndroidAlignment) || judge.wants(Rule::AndroidPageSize);
    if for_android && draft.body.method == Method::STORED && !draft.is_directory() {
        check_android(draft, judge);
    }
    if let Some((block, stated)) = alignment::stated(&draft.entry.local.extra).filter(|_| draft.alignment.is_none()) {
        let (spot, bytes) = (Spot::block(Side::Local, block), stated.bytes());
        if stated.holds_at(start)
            || found!(
                judge,
                Rule::ExtraAlignment,
                spot,
                safe("align the data"),
                "the data starts at {start}, expected a multiple of {bytes}"
            )
        {
            draft.alignment = Some(stated);
        }
    }
}

fn check_android(draft: &mut Draft, judge: &mut Judge) {
    let (start, spot, fix) = (draft.body.data.start, Spot::at(draft.body.data.start), safe("align the data"));
    let (least, best) = if is_library(draft) {
        (Alignment::SMALL_PAGE, Alignment::LARGE_PAGE)
    } else {
        (Alignment::WORD, Alignment::WORD)
    };
    let aligned = if !least.holds_at(start) {
        found!(
            judge,
            Rule::AndroidAlignment,
            spot,
            fix,
            "the stored data starts at {start}, expected a multiple of {}",
            best.bytes()
        )
    } else {
        !best.holds_at(start)
            && found!(
                judge,
                Rule::AndroidPageSize,
                spot,
                fix,
                "the library is aligned to 4096 bytes; devices with 16 KiB pages need 16384"
            )
    };
    let stated = alignment::stated(&draft.entry.local.extra).map(|(block, stated)| (block.id, stated));
    if aligned && stated.is_some_and(|(id, stated)| id == alignment::ANDROID && stated < best) {
        draft.entry.local.extra.put(alignment::ANDROID, best.bytes().to_le_bytes().to_vec());
    }
    // Reproducible output must not depend on where the entry happened to lie.
    let wants_best = aligned || best.holds_at(start) || judge.request.policy.fixes(Rule::ReproducibleExtra);
    let kept =
        stated.map(|(_, stated)| stated).filter(|stated| stated.holds_at(start) && stated.bytes().is_power_of_two());
    draft.alignment = if wants_best { Some(best) } else { least.holds_at(start).then_some(least) }.max(kept);
}

/// How an entry that is stored, or asks for an alignment, lies in the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    id: EntryId,
    asked: Option<Alignment>,
    found: Alignment,
    padding: u16,
    is_library: bool,
}

impl Placement {
    #[inline]
    pub(super) fn of(draft: &Draft) -> Option<Self> {
        // Padding in front of a `mimetype` would hide it from the programs that look for it.
        let can_be_mapped = draft.body.method == Method::STORED
            && !draft.body.data.is_empty()
            && *draft.entry.central.name != *b"mimetype";
        (can_be_mapped || draft.alignment.is_some()).then(|| Self {
            id: draft.id,
            asked: draft.alignment,
            found: Alignment::of(draft.body.data.start),
            padding: draft.entry.local.extra.zero_tail().unwrap_or(0) as u16,
            is_library: is_library(draft),
        })
    }
}

/// The alignment to keep for each entry, sorted by id. Zero padding does not say what it was for, and an entry
/// may need none, so the stored entries are taken together.
pub(super) fn to_keep(placements: &[Placement], policy: &Policy) -> Vec<(EntryId, Alignment)> {
    /// So many low offset bits do not come out as zero by chance.
    const BEYOND_CHANCE: u64 = 24;
    let common = placements.iter().map(|placement| placement.found).min().unwrap_or(Alignment::NONE);
    // Entries of one size keep one alignment from the first on, so only a large one counts.
    let is_beyond_chance =
        common >= Alignment::CACHE_LINE && u64::from(common.bytes().ilog2()) * placements.len() as u64 >= BEYOND_CHANCE;
    let is_meant = placements.iter().any(|placement| placement.padding > 0 || placement.asked.is_some())
        || is_beyond_chance && !policy.fixes(Rule::ReproducibleExtra);
    let rounded = |found: Alignment| {
        let usual = [Alignment::LARGE_PAGE, Alignment::SMALL_PAGE, Alignment::CACHE_LINE, Alignment::WORD];
        if policy.fixes(Rule::ReproducibleExtra) {
            usual.into_iter().find(|&usual| usual <= found).unwrap_or(Alignment::NONE)
        } else {
            found
        }
    };
    let inferred = |placement: &Placement| match placement {
        _ if policy.fixes(Rule::ExtraPadding) => Alignment::NONE,
        Placement { is_library: true, found, .. } if *found >= Alignment::SMALL_PAGE => *found,
        Placement { padding, found, .. } if *padding >= common.bytes() => *found,
        _ if is_meant => common,
        _ => Alignment::NONE,
    };
    let wanted = placements
        .iter()
        .map(|placement| (placement.id, placement.asked.unwrap_or_else(|| rounded(inferred(placement)))));
    let mut wanted: Vec<_> = wanted.filter(|(_, alignment)| *alignment != Alignment::NONE).collect();
    wanted.sort_unstable();
    wanted
}
