//! Where entries' data starts: `android/*`, `extra/alignment`, and the alignment that a rewrite must keep.

use super::context::Context;
use super::draft::Draft;
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::position::EntryId;
use crate::format::vocabulary::Method;
use crate::rules::Rule;

/// How an entry that is stored, or asks for an alignment, lies in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    id: EntryId,
    asked: Option<Alignment>,
    found: Alignment,
    padding: u16,
    is_library: bool,
}

impl Placement {
    #[inline]
    pub(crate) fn of(draft: &Draft) -> Option<Self> {
        // Padding in front of a `mimetype` would hide it from the programs that look for it.
        let can_be_mapped = draft.body.method == Method::STORED
            && !draft.body.data.is_empty()
            && *draft.entry.central.name != *b"mimetype";
        (can_be_mapped || draft.alignment.is_some()).then(|| Self {
            id: draft.id,
            asked: draft.alignment,
            found: Alignment::of(draft.body.data.start),
            padding: alignment::padding_len(&draft.entry.local.extra) as u16,
            is_library: draft.is_native_library(),
        })
    }
}

/// The alignment to keep for each entry, sorted by id. Zero padding does not say what it was for, and an entry
/// may need none, so the stored entries are taken together.
pub(crate) fn to_keep(placements: &[Placement], cx: &Context) -> Vec<(EntryId, Alignment)> {
    /// So many low offset bits do not come out as zero by chance.
    const BEYOND_CHANCE: u64 = 24;
    let policy = cx.request.policy;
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
    // Where an entry lies in a damaged archive says nothing, and must not show in reproducible output.
    let is_laid_anew = cx.archive.salvaged.is_some() || policy.fixes(Rule::ReproducibleExtra);
    let wanted = placements.iter().map(|placement| {
        let of_kind = cx.kind.keep.alignment.filter(|&of_kind| is_laid_anew || placement.found >= of_kind);
        let inferred = rounded(inferred(placement)).max(of_kind.unwrap_or(Alignment::NONE));
        (placement.id, placement.asked.unwrap_or(inferred))
    });
    let mut wanted: Vec<_> = wanted.filter(|(_, alignment)| *alignment != Alignment::NONE).collect();
    wanted.sort_unstable();
    wanted
}
