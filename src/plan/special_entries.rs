//! The entries of one archive that its kind relies on in a special way: the one with the marker, and those that must
//! stay newer than their sources.

use std::collections::HashMap;
use std::sync::OnceLock;

use crate::error::Result;
use crate::format::area::BlockId;
use crate::format::blocks::unix;
use crate::format::position::EntryId;
use crate::format::time::DosTime;
use crate::io::view::View;
use crate::package::member::MemberFormat;
use crate::read::archive::Archive;
use crate::read::directory::Directory;
use crate::read::entry::Local;
use crate::read::overview::Overview;
use crate::rules::Rule;
use crate::rules::kinds::{Kind, Newer};
use crate::rules::policy::Policy;

/// The block by which programs tell the kind. Whichever entry comes to be first gets it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marker {
    pub(crate) block: BlockId,
    /// `None` if salvage lost the entry that had it.
    pub(crate) entry: Option<EntryId>,
}

#[derive(Debug, Default)]
pub(crate) struct SpecialEntries {
    pub(crate) marker: Option<Marker>,
    /// Sorted. Looked for only where times may be changed.
    newer: Vec<EntryId>,
    /// As in the [`Overview`], but of the entries that need not be newer than others.
    pub(crate) common_time: Option<DosTime>,
    pub(crate) first_time: Option<DosTime>,
    /// Looked up only if asked for.
    has_lists: OnceLock<bool>,
    /// The new last segment of each path that Windows refuses, by the path's key. Chosen only if one is renamed.
    pub(crate) substitutes: OnceLock<HashMap<u64, String>>,
    /// The source of each `.pyc` file that has one. Looked up only if there is such a file.
    pub(super) python_sources: OnceLock<foldhash::HashMap<EntryId, EntryId>>,
}

impl SpecialEntries {
    pub(crate) fn of(archive: &Archive, overview: &Overview, kind: &Kind, policy: &Policy) -> Result<Self> {
        let directory = &*archive.directory;
        let demands = kind.keep.newer.iter().filter(|_| policy.is_on(Rule::ReproducibleTime));
        let mut newer: Vec<_> = demands.flat_map(|demand| newer_than_source(directory, demand)).collect();
        newer.sort_unstable();
        let (mut common_time, mut first_time) = (overview.common_time, overview.first_time);
        if !newer.is_empty() {
            let others =
                directory.ids().filter(|id| newer.binary_search(id).is_err()).map(|id| directory.raw(id).fields);
            let mut times = others.filter(|fields| !fields.password_depends_on_time()).map(|fields| fields.modified);
            first_time = times.next();
            common_time = first_time.filter(|&first| times.all(|time| time == first));
        }
        let marker = kind.keep.marker.map(|block| find_marker(archive, block)).transpose()?.flatten();
        Ok(Self { marker, newer, common_time, first_time, ..Self::default() })
    }

    /// Whether some member names the others, and would not be brought up to date if one were renamed.
    pub(crate) fn has_lists(&self, directory: &Directory, kind: &Kind) -> bool {
        let is_fixed =
            |name: &[u8]| kind.keep.lists.matches(name) && !kind.format_of(name).is_some_and(MemberFormat::is_updated);
        *self.has_lists.get_or_init(|| directory.find(is_fixed).is_some())
    }

    #[inline]
    pub(crate) fn is_marker(&self, entry: EntryId, block: BlockId) -> bool {
        self.marker.is_some_and(|marker| marker.block == block && marker.entry == Some(entry))
    }

    /// The time for this entry where all others get `time`.
    #[inline]
    pub(crate) fn time_of(&self, entry: EntryId, time: DosTime) -> DosTime {
        if self.newer.binary_search(&entry).is_ok() { time.next().unwrap_or(time) } else { time }
    }
}

fn find_marker(archive: &Archive, block: BlockId) -> Result<Option<Marker>> {
    let (view, start) = (View::of(&archive.source), archive.prefix.end);
    let first = Local::read(view, start.to(archive.source.whole().end))?;
    let entry = archive.file_order.first().copied().filter(|&id| archive.origin(id) == start);
    Ok(first.filter(|first| first.header().extra.has(block)).map(|_| Marker { block, entry }))
}

/// A class that is stale already must not come to look fresh.
fn newer_than_source(directory: &Directory, demand: &Newer) -> Vec<EntryId> {
    let products: HashMap<_, _> =
        directory.ids().filter_map(|id| Some((demand.entry.capture(directory.name(id))?, id))).collect();
    if products.is_empty() {
        return Vec::new();
    }
    let mut verdicts = HashMap::new();
    for source in directory.ids() {
        let stems = demand.than.0.iter().filter_map(|pattern| pattern.capture(directory.name(source)));
        for &product in stems.filter_map(|stem| products.get(stem)) {
            *verdicts.entry(product).or_insert(true) &= is_newer(directory, product, source);
        }
    }
    verdicts.into_iter().filter_map(|(product, is_newer)| is_newer.then_some(product)).collect()
}

/// Java goes by the extended timestamp where there is one.
fn is_newer(directory: &Directory, id: EntryId, other: EntryId) -> bool {
    let headers = [id, other].map(|id| directory.header(id));
    match headers.each_ref().map(|header| header.block(unix::TIMESTAMP, unix::timestamp)?.modified()) {
        [Some(time), Some(other)] => time.0 > other.0,
        _ => headers[0].fields.modified.0 > headers[1].fields.modified.0,
    }
}
