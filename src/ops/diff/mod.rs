//! Why two archives differ. Entries are paired by name, their records are compared member by member, and data that
//! differs is decoded, so that another compressor is told from other content.

pub(crate) mod difference;
mod leaves;

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use sha2::{Digest, Sha256};

use self::difference::{Aspect, Diff};
use self::leaves::Change;
use super::check::{CheckOptions, Checker};
use super::normalize::{NormalizeOptions, Normalizer};
use super::record;
use crate::codec::{self, Decoding};
use crate::error::{Error, ErrorKind, Result};
use crate::format::header::{Fields, RawHeader};
use crate::format::plural::byte_count;
use crate::format::position::{EntryId, Span};
use crate::format::text;
use crate::format::value::Hex;
use crate::format::vocabulary::{FileType, Flags};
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

/// One of the two archives.
struct Party {
    /// Once any wrapping is off.
    archive: Archive,
    history: History,
    places: Vec<u32>,
    budget: Budget,
}

pub(crate) fn diff(paths: [&Path; 2], limits: Limits, keep: Keep) -> Result<Diff> {
    let [a, b] = paths.map(|path| Source::open(path).map_err(|error| error.about(path)));
    let (a, b) = (a?, b?);
    let mut diff = Diff { keep, ..Diff::default() };
    if View::of(&a).equals(a.whole(), View::of(&b), b.whole())? {
        return Ok(diff);
    }
    let parties = [
        Party::open(&a, limits).map_err(|error| error.about(paths[0]))?,
        Party::open(&b, limits).map_err(|error| error.about(paths[1]))?,
    ];
    let pairs = pair_entries(&parties, &mut diff);
    let [mut window_a, mut window_b] = [Window::default(), Window::default()];
    for [in_a, in_b] in pairs {
        compare_entry(
            &parties,
            [parties[0].member(in_a, &mut window_a)?, parties[1].member(in_b, &mut window_b)?],
            &mut diff,
        )?;
    }
    compare_frames(&parties, &mut diff)?;
    if diff.is_identical() {
        let sizes = [&a, &b].map(|source| Some(format!("in a file of {}", byte_count(source.whole().len()))));
        diff.push(Aspect::Layout, None, "offsets, end records or bytes that no layout names", sizes);
    }
    diff.differences.sort_by_key(|difference| difference.aspect);
    if diff.counts.keys().all(|aspect| aspect.is_incidental()) {
        diff.is_cured_by_reproducible = become_equal([(paths[0], &a), (paths[1], &b)], limits).unwrap_or(false);
    }
    a.ensure_unchanged().and(b.ensure_unchanged()).map(|()| diff)
}

/// Whether `--reproducible` gives both archives the same bytes. Much can stand in its way: a block that alone holds a
/// link's target, a password that is checked against the time, a signature. So it is tried rather than foreseen.
fn become_equal(archives: [(&Path, &Source); 2], limits: Limits) -> Result<bool> {
    let check = CheckOptions { headers_only: true, limits, ..CheckOptions::default() };
    let checker = Checker { keep: Keep(0), ..Checker::new(&check)? };
    let normalizer = Normalizer::new(&NormalizeOptions { reproducible: true, ..NormalizeOptions::default() }, checker)?;
    let [a, b] = archives.map(|(path, source)| normalizer.try_out(source, &path.to_string_lossy()));
    let (a, b) = (a?, b?);
    View::of(&a).equals(a.whole(), View::of(&b), b.whole())
}

/// An entry of one of the archives.
struct Half<'v> {
    id: EntryId,
    view: View<'v>,
    found: Option<(Local<'v>, Body)>,
}

impl Party {
    fn open(source: &Source, limits: Limits) -> Result<Self> {
        let budget = Budget::new(limits, Storage::Disk);
        let unreadable = |_| {
            Error::new(
                ErrorKind::Damaged,
                "the files differ, but this one cannot be read as an archive; `zipfix check` says why",
            )
        };
        let input = Input::read(source, &budget)?;
        input.unreadable().map_or(Ok(()), |reason| Err(unreadable(reason)))?;
        let Input { archive, history, .. } = input;
        Ok(Self { places: archive::places(&archive.file_order), archive, history, budget })
    }

    fn name(&self, id: EntryId) -> String {
        naming::display_name(&self.archive.directory.header(id))
    }

    fn member<'v>(&'v self, id: EntryId, window: &'v mut Window) -> Result<Half<'v>> {
        let place = self.places[id.index()] as usize;
        let view = window.slide(&self.archive.source, self.archive.span_at(place))?;
        Ok(Half { id, view, found: self.archive.local_and_body(view, place, &self.budget)? })
    }
}

/// Pairs entries by name, equal names in their order, and reports those left over and the order of the rest.
fn pair_entries([a, b]: &[Party; 2], diff: &mut Diff) -> Vec<[EntryId; 2]> {
    let mut waiting: HashMap<String, VecDeque<EntryId>> = HashMap::new();
    b.archive.directory.ids().for_each(|id| waiting.entry(b.name(id)).or_default().push_back(id));
    let mut pairs = Vec::new();
    for (id, name) in a.archive.directory.ids().map(|id| (id, a.name(id))) {
        match waiting.get_mut(&name).and_then(VecDeque::pop_front) {
            Some(other) => pairs.push([id, other]),
            None => diff.push(Aspect::Removed, Some(&name), "entry", [Some("present".to_owned()), None]),
        }
    }
    let mut added: Vec<_> = waiting.into_values().flatten().collect();
    added.sort_unstable();
    added
        .into_iter()
        .for_each(|id| diff.push(Aspect::Added, Some(&b.name(id)), "entry", [None, Some("present".to_owned())]));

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
        diff.push(Aspect::Order, Some(&a.name(id)), field, places.map(|place| Some((place + 1).to_string())));
    }
    pairs
}

fn compare_entry(parties: &[Party; 2], halves: [Half; 2], diff: &mut Diff) -> Result {
    let name = parties[0].name(halves[0].id);
    let centrals = [0, 1].map(|side| parties[side].archive.directory.raw(halves[side].id));
    let mut data_differs = false;
    if let [Some((local_a, a)), Some((local_b, b))] = [&halves[0].found, &halves[1].found] {
        let same = |here: Span, there: Span| halves[0].view.equals(here, halves[1].view, there);
        data_differs = a.method != b.method || !same(a.data, b.data)?;
        if data_differs {
            compare_data(parties, [(halves[0].view, a), (halves[1].view, b)], &name, diff)?;
        }
        if !same(a.after, b.after)? {
            diff.push(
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
        diff.push(Aspect::Unread, Some(&name), "data", found);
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
            diff.push(if aspect == Aspect::Mode { mode_aspect } else { aspect }, Some(&name), path, values);
        }
    }
    Ok(())
}

/// Equal CRCs do not prove equal content, so data that differs is decoded.
fn compare_data(parties: &[Party; 2], halves: [(View, &Body); 2], name: &str, diff: &mut Diff) -> Result {
    let sums = halves.map(|(_, body)| (body.sums.crc, body.sums.uncompressed));
    let digest = |side: usize| -> Result<Option<Vec<u8>>> {
        let ((view, body), budget, mut hasher) = (halves[side], &parties[side].budget, Sha256::new());
        budget.spend(if body.is_decodable() {
            body.sums.uncompressed.min(codec::most_output(body.method, body.data.len()))
        } else {
            0
        })?;
        let is_whole = body.decode(view, Decoding::new(budget, None), &mut |chunk| {
            hasher.update(chunk);
            Ok(())
        })?;
        Ok(is_whole.then(|| hasher.finalize().to_vec()))
    };
    let packed = halves.map(|(_, body)| Some(format!("method {}, {}", body.method, byte_count(body.sums.compressed))));
    if sums[0] != sums[1] {
        diff.push(
            Aspect::Content,
            Some(name),
            "data",
            sums.map(|(crc, size)| Some(format!("{} with CRC {crc:#010x}", byte_count(size)))),
        );
    } else if halves.iter().any(|(_, body)| body.flags.has(Flags::ENCRYPTED)) {
        diff.push(Aspect::Encryption, Some(name), "data", packed);
    } else {
        let digests = [digest(0)?, digest(1)?];
        let is_broken = |side: usize| digests[side].is_none() && halves[side].1.is_decodable();
        if is_broken(0) || is_broken(1) || digests.iter().all(Option::is_some) && digests[0] != digests[1] {
            let shown = |digest: Option<Vec<u8>>| {
                Some(
                    digest
                        .map_or("does not match its CRC".to_owned(), |digest| format!("SHA-256 {}", Hex::all(&digest))),
                )
            };
            diff.push(Aspect::Content, Some(name), "data", digests.map(shown));
        } else if digests.iter().any(Option::is_none) {
            diff.push(Aspect::Unread, Some(name), "data", packed);
        } else {
            diff.push(Aspect::Compression, Some(name), "data", packed);
        }
    }
    Ok(())
}

fn compare_frames([a, b]: &[Party; 2], diff: &mut Diff) -> Result {
    let wrappings =
        [a, b].map(|party| party.history.layers.iter().map(|layer| layer.wrapping.name()).collect::<Vec<_>>());
    if wrappings[0] != wrappings[1] {
        diff.push(
            Aspect::Layout,
            None,
            "wrapping",
            wrappings.map(|names| (!names.is_empty()).then(|| names.join(" around "))),
        );
    }
    let (a, b) = (&a.archive, &b.archive);
    let comments = [a, b].map(|archive| &archive.ends.record.comment);
    if comments[0] != comments[1] {
        diff.push(
            Aspect::Comment,
            None,
            "archive comment",
            comments.map(|comment| Some(format!("\"{}\"", text::unstated(comment)))),
        );
    }
    if a.ends.zip64.is_some() != b.ends.zip64.is_some() {
        diff.push(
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
            diff.push(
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
