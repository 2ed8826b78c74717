//! Why two archives differ. Entries are paired by name, their records are compared member by member, and data that
//! differs is decoded, so that another compressor is told from other content. Inner archives are compared in turn.

mod data;
pub(crate) mod difference;
mod leaves;
pub(crate) mod lines;
mod remedy;

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use self::data::{Data, LineAllowance};
use self::difference::{Aspect, Diff, Difference, Lines};
use self::leaves::Change;
use self::remedy::Prospects;
use super::record;
use crate::error::{Error, ErrorKind, Result};
use crate::format::header::{Fields, RawHeader};
use crate::format::plural::byte_count;
use crate::format::position::{EntryId, Span};
use crate::format::text;
use crate::format::vocabulary::FileType;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::view::{View, Window};
use crate::pipeline::input::Input;
use crate::plan::log::Keep;
use crate::read::archive::{self, Archive};
use crate::read::body::Body;
use crate::read::entry::Local;
use crate::read::naming;
use crate::recover::history::History;
use crate::rules::kinds::Kind;
use crate::rules::kinds::detect::Detection;

/// One of the two archives.
struct Party<'a> {
    /// Once any wrapping is off.
    archive: Archive,
    kind: &'static Kind,
    history: History,
    places: Vec<u32>,
    /// That of the outermost archive, which all inside it draw on.
    budget: &'a Budget,
}

/// A [`Diff`] while it is made.
struct Comparison {
    diff: Diff,
    keep: Keep,
    line_allowance: LineAllowance,
    prospects: Prospects,
    /// The entries that lead to the inner archives at hand.
    trail: Vec<String>,
}

/// `keep` is the number of differences that are kept of each aspect. Unless it is all, the lines of texts are few too.
pub(crate) fn diff(paths: [&Path; 2], limits: Limits, keep: Keep) -> Result<Diff> {
    let [a, b] = paths.map(|path| Source::open(path).map_err(|error| error.about(path)));
    let sources = [a?, b?];
    let [a, b] = &sources;
    if View::of(a).equals(a.whole(), View::of(b), b.whole())? {
        return Ok(Diff::default());
    }
    let budgets = [(); 2].map(|()| Budget::new(limits, Storage::Disk));
    let open = |side: usize| {
        let party = Party::open(&sources[side], &paths[side].to_string_lossy(), &budgets[side]);
        party.map_err(|error| error.about(paths[side]))
    };
    let line_allowance = if keep == Keep::ALL { LineAllowance::GENEROUS } else { LineAllowance::FEW_SCREENS };
    let mut comparison =
        Comparison { diff: Diff::default(), keep, line_allowance, prospects: Prospects::default(), trail: Vec::new() };
    comparison.compare(&[open(0)?, open(1)?])?;
    if comparison.diff.is_identical() {
        let sizes = [a, b].map(|source| Some(format!("in a file of {}", byte_count(source.whole().len()))));
        comparison.push(Aspect::Layout, None, "offsets, end records or bytes that no layout names", sizes);
    }
    let Comparison { mut diff, prospects, .. } = comparison;
    diff.differences.sort_by_key(|difference| difference.aspect);
    diff.remedy = remedy::find([(paths[0], a), (paths[1], b)], &diff, prospects, limits);
    a.ensure_unchanged().and(b.ensure_unchanged()).map(|()| diff)
}

impl Comparison {
    fn compare(&mut self, parties: &[Party; 2]) -> Result {
        let [mut window_a, mut window_b] = [Window::default(), Window::default()];
        for [in_a, in_b] in pair_entries(parties, self) {
            let halves = [parties[0].member(in_a, &mut window_a)?, parties[1].member(in_b, &mut window_b)?];
            compare_entry(parties, halves, self)?;
        }
        compare_frames(parties, self)
    }

    /// Returns the index of the difference, if it is kept.
    fn push(&mut self, aspect: Aspect, entry: Option<&str>, field: &str, values: [Option<String>; 2]) -> Option<usize> {
        let count = self.diff.counts.entry(aspect).or_default();
        *count += 1;
        if *count > self.keep.0 {
            return None;
        }
        let path: Vec<_> = self.trail.iter().map(String::as_str).chain(entry).collect();
        let (entry, field) = ((!path.is_empty()).then(|| path.join("!/")), field.to_owned());
        self.diff.differences.push(Difference { aspect, entry, field, values, lines: Lines::default() });
        Some(self.diff.differences.len() - 1)
    }
}

/// An entry of one of the archives.
struct Half<'v> {
    id: EntryId,
    view: View<'v>,
    found: Option<(Local<'v>, Body)>,
}

impl<'a> Party<'a> {
    fn open(source: &Source, name: &str, budget: &'a Budget) -> Result<Self> {
        let unreadable = |_| {
            Error::new(
                ErrorKind::Damaged,
                "the files differ, but this one cannot be read as an archive; `zipfix check` says why",
            )
        };
        let input = Input::read(source, budget)?;
        input.unreadable().map_or(Ok(()), |reason| Err(unreadable(reason)))?;
        let Input { archive, history, .. } = input;
        let kind = Detection::of(&archive, Kind::named(&[name]), budget)?.kind;
        Ok(Self { places: archive::places(&archive.file_order), archive, kind, history, budget })
    }

    fn name(&self, id: EntryId) -> String {
        naming::display_name(&self.archive.directory.header(id))
    }

    fn member<'v>(&'v self, id: EntryId, window: &'v mut Window) -> Result<Half<'v>> {
        let place = self.places[id.index()] as usize;
        let view = window.slide(&self.archive.source, self.archive.span_at(place))?;
        Ok(Half { id, view, found: self.archive.local_and_body(view, place, self.budget)? })
    }
}

/// Pairs entries by name, equal names in their order, and reports those left over and the order of the rest.
fn pair_entries([a, b]: &[Party; 2], comparison: &mut Comparison) -> Vec<[EntryId; 2]> {
    let mut waiting: HashMap<String, VecDeque<EntryId>> = HashMap::new();
    b.archive.directory.ids().for_each(|id| waiting.entry(b.name(id)).or_default().push_back(id));
    let mut pairs = Vec::new();
    for (id, name) in a.archive.directory.ids().map(|id| (id, a.name(id))) {
        match waiting.get_mut(&name).and_then(VecDeque::pop_front) {
            Some(other) => pairs.push([id, other]),
            None => _ = comparison.push(Aspect::Removed, Some(&name), "entry", [Some("present".to_owned()), None]),
        }
    }
    let mut added: Vec<_> = waiting.into_values().flatten().collect();
    added.sort_unstable();
    for id in added {
        comparison.push(Aspect::Added, Some(&b.name(id)), "entry", [None, Some("present".to_owned())]);
    }

    let mut in_file = pairs.clone();
    in_file.sort_by_key(|[id, _]| a.places[id.index()]);
    let listed_out_of_turn = pairs
        .windows(2)
        .find(|two| two[0][1] > two[1][1])
        .map(|two| ("place in the directory", two[1].map(|id| id.0), two[1][0]));
    let places = |[here, there]: [EntryId; 2]| [a.places[here.index()], b.places[there.index()]];
    let stored_out_of_turn = in_file
        .windows(2)
        .find(|two| places(two[0])[1] > places(two[1])[1])
        .map(|two| ("place in the file", places(two[1]), two[1][0]));
    if let Some((field, places, id)) = listed_out_of_turn.or(stored_out_of_turn) {
        comparison.push(Aspect::Order, Some(&a.name(id)), field, places.map(|place| Some((place + 1).to_string())));
    }
    pairs
}

fn compare_entry(parties: &[Party; 2], halves: [Half; 2], comparison: &mut Comparison) -> Result {
    let name = parties[0].name(halves[0].id);
    let centrals = [0, 1].map(|side| parties[side].archive.directory.raw(halves[side].id));
    let mut data_differs = false;
    if let [Some((local_a, a)), Some((local_b, b))] = [&halves[0].found, &halves[1].found] {
        let same = |here: Span, there: Span| halves[0].view.equals(here, halves[1].view, there);
        data_differs = a.method != b.method || !same(a.data, b.data)?;
        if data_differs {
            let data = |side: usize, body| Data { view: halves[side].view, body, party: &parties[side] };
            comparison.compare_data([data(0, a), data(1, b)], &name)?;
        }
        if !same(a.after, b.after)? {
            comparison.push(
                Aspect::Layout,
                Some(&name),
                "bytes after the entry",
                [opening(halves[0].view, a.after)?, opening(halves[1].view, b.after)?],
            );
        }
        let unplaced = centrals.map(|raw| RawHeader { fields: Fields { offset: 0, ..raw.fields }, ..raw });
        if unplaced[0] == unplaced[1] && local_a.bytes == local_b.bytes && a.descriptor == b.descriptor {
            return Ok(());
        }
    } else {
        let found =
            halves.each_ref().map(|half| Some(if half.found.is_some() { "present" } else { "not found" }.to_owned()));
        comparison.push(Aspect::Unread, Some(&name), "data", found);
    }
    let kinds = centrals.map(|raw| {
        raw.fields.mode().map_or((false, false), |mode| (mode.file_type() == FileType::Symlink, mode.is_executable()))
    });
    let mode_aspect = if kinds[0] != kinds[1] && !name.ends_with('/') { Aspect::Executable } else { Aspect::Mode };
    let mut values = [Vec::new(), Vec::new()];
    for ((party, half), values) in parties.iter().zip(halves).zip(&mut values) {
        let (local, body) = half.found.unzip();
        let directory = &*party.archive.directory;
        leaves::flatten_entry(&record::of_entry(half.view, local, body.as_ref(), directory, half.id)?, values);
    }
    let mode_differs = centrals[0].fields.mode() != centrals[1].fields.mode();
    for Change { aspect, path, values } in leaves::changes(&values) {
        let follows_from_data = data_differs
            && ["crc", "compressed_size", "uncompressed_size", "method"]
                .iter()
                .any(|name| path.rsplit('.').next() == Some(name));
        if !(follows_from_data || mode_differs && path == "central.external_attributes") {
            comparison.push(if aspect == Aspect::Mode { mode_aspect } else { aspect }, Some(&name), path, values);
        }
    }
    Ok(())
}

fn compare_frames([a, b]: &[Party; 2], comparison: &mut Comparison) -> Result {
    let wrappings =
        [a, b].map(|party| party.history.layers.iter().map(|layer| layer.wrapping.name()).collect::<Vec<_>>());
    if wrappings[0] != wrappings[1] {
        comparison.push(
            Aspect::Layout,
            None,
            "wrapping",
            wrappings.map(|names| (!names.is_empty()).then(|| names.join(" around "))),
        );
    }
    let (a, b) = (&a.archive, &b.archive);
    let comments = [a, b].map(|archive| &archive.ends.record.comment);
    if comments[0] != comments[1] {
        comparison.push(
            Aspect::Comment,
            None,
            "archive comment",
            comments.map(|comment| Some(format!("\"{}\"", text::unstated(comment)))),
        );
    }
    if a.ends.zip64.is_some() != b.ends.zip64.is_some() {
        comparison.push(
            Aspect::Header,
            None,
            "Zip64 end records",
            [a, b].map(|archive| archive.ends.zip64.map(|_| "present".to_owned())),
        );
    }
    let parts = |archive: &Archive| {
        [archive.prefix, archive.signing_block, archive.directory_signature, archive.after_directory, archive.trailing]
    };
    let names = ["prefix", "signing block", "directory signature", "bytes after the directory", "trailing bytes"];
    for (name, (here, there)) in names.into_iter().zip(parts(a).into_iter().zip(parts(b))) {
        if !View::of(&a.source).equals(here, View::of(&b.source), there)? {
            comparison.push(
                Aspect::Layout,
                None,
                name,
                [opening(View::of(&a.source), here)?, opening(View::of(&b.source), there)?],
            );
        }
    }
    Ok(())
}

/// A span's length and first bytes, or `None` if it is empty.
fn opening(view: View, span: Span) -> Result<Option<String>> {
    let bytes = view.read(span.head(24))?;
    let more = if span.len() > bytes.len() as u64 { "..." } else { "" };
    Ok((!span.is_empty()).then(|| format!("{}, \"{}{more}\"", byte_count(span.len()), bytes.escape_ascii())))
}
