//! Finds the fewest flags with which `normalize` gives two archives the same bytes. Much can stand in the way: a block
//! that alone holds a link's target, a password that is checked against the time, a signature. So each set of flags is
//! tried rather than foreseen.

use std::path::Path;

use super::difference::{Aspect, Diff, Remedy};
use crate::error::Result;
use crate::io::limits::Limits;
use crate::io::source::Source;
use crate::io::view::View;
use crate::ops::check::{CheckOptions, Checker};
use crate::ops::normalize::{NormalizeOptions, Normalizer};
use crate::plan::log::Keep;

/// What the comparison has seen of the members whose data differs. It spares the trials that cannot succeed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Prospects {
    pub(super) has_inner_archive: bool,
    /// A member that may have build stamps, or a list that is kept true.
    pub(super) has_rewritable_member: bool,
    /// One that no flag would rewrite.
    pub(super) has_other_member: bool,
}

pub(super) fn find(
    archives: [(&Path, &Source); 2],
    diff: &Diff,
    prospects: Prospects,
    limits: Limits,
) -> Option<Remedy> {
    let may_go = |aspect: &Aspect| {
        aspect.is_incidental() || matches!(aspect, Aspect::Content | Aspect::Compression | Aspect::Layout)
    };
    if prospects.has_other_member || !diff.counts.keys().all(may_go) {
        return None;
    }
    let has_same_data = !prospects.has_inner_archive && !prospects.has_rewritable_member;
    let fewest_first = [(false, false), (false, true), (true, false), (true, true)];
    let remedies = fewest_first.into_iter().map(|(members, nested)| Remedy { members, nested });
    remedies
        .filter(|remedy| remedy.nested == prospects.has_inner_archive)
        .filter(|remedy| if remedy.members { prospects.has_rewritable_member } else { has_same_data || remedy.nested })
        .find(|&remedy| become_equal(archives, remedy, limits).unwrap_or(false))
}

fn become_equal(archives: [(&Path, &Source); 2], Remedy { members, nested }: Remedy, limits: Limits) -> Result<bool> {
    let check = CheckOptions { headers_only: true, limits, ..CheckOptions::default() };
    let checker = Checker { keep: Keep(0), ..Checker::new(&check)? };
    let options = NormalizeOptions { reproducible: true, members, nested, ..NormalizeOptions::default() };
    let normalizer = Normalizer::new(&options, checker)?;
    let [a, b] = archives.map(|(path, source)| normalizer.try_out(source, &path.to_string_lossy()));
    let (a, b) = (a?, b?);
    View::of(&a).equals(a.whole(), View::of(&b), b.whole())
}
