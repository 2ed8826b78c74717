//! Saves the start of an entry that is cut or holed. The first part of a log or a table is worth having, but never under
//! the name of the whole: it becomes NAME.partial, stored, under a CRC of its own.

use std::collections::{HashMap, HashSet};

use super::account::{Account, Fate};
use super::loss::Loss;
use super::propose::Evidence;
use super::prove;
use super::report::DamagedContent;
use super::witness::{CentralId, HeaderId, HeaderWitness, Length, LocalId, Witnesses};
use crate::codec::{self, Decoding, Stream};
use crate::error::Result;
use crate::format::descriptor::CrcAndSizes;
use crate::format::position::{Offset, Span};
use crate::format::text;
use crate::format::vocabulary::Method;
use crate::io::scratch::Scratch;
use crate::io::source::Source;
use crate::io::view::{View, Window};

const SUFFIX: &str = ".partial";

/// A lost entry whose data is damaged, and may have a start that can be decoded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Damaged {
    id: LocalId,
    /// With the central header's CRC and sizes, if it has none of its own.
    pub(super) local: HeaderWitness,
    pub(super) central: Option<CentralId>,
    pub(super) loss: Loss,
}

#[derive(Debug)]
pub(super) struct Partial {
    pub(super) of: Damaged,
    /// That entry's name, and what is appended to it.
    pub(super) name: Vec<u8>,
    pub(super) suffix: String,
    pub(super) crc_and_sizes: CrcAndSizes,
    pub(super) content: Source,
    /// Where the entry's data lies, with the damage.
    data: Span,
}

pub(super) fn damaged_entries(account: &Account, evidence: Evidence) -> Vec<Damaged> {
    let witnesses = evidence.witnesses;
    let is_lost = |id| matches!(account[HeaderId::Central(id)].fate, Fate::Lost(loss) if loss.is_of_data());
    let lost_places = evidence.directories.places().filter(|&(id, _)| is_lost(id));
    let centrals: HashMap<_, _> = lost_places.filter_map(|(id, place)| Some((place.local?, id))).collect();
    let damaged = |id: LocalId| {
        let (Fate::Lost(loss), mut local) = (account[HeaderId::Local(id)].fate, witnesses[id]) else { return None };
        let central = centrals.get(&id).copied();
        if let Some(central) = central.filter(|_| local.length == Length::Unknown) {
            (local.crc_and_sizes, local.length) =
                (witnesses[central].header.crc_and_sizes, witnesses[central].header.length);
        }
        (loss.is_of_data() && !local.is_encrypted() && codec::supports(local.method)).then_some(Damaged {
            id,
            local,
            central,
            loss,
        })
    };
    witnesses.local_ids().filter_map(damaged).collect()
}

impl Damaged {
    pub(super) fn has_start(&self, source: &Source, decoding: Decoding) -> Result<bool> {
        Ok(!prove::content_start(View::of(source), &self.local, 1, decoding)?.is_empty())
    }
}

pub(super) fn save(
    damaged: &[Damaged],
    source: &Source,
    witnesses: &Witnesses,
    decoding: Decoding,
) -> Result<Vec<Partial>> {
    let (view, budget) = (View::of(source), decoding.budget);
    let (mut scratch, mut end, mut saved) = (Scratch::new(budget.storage), Offset::START, Vec::new());
    for entry @ Damaged { local, .. } in damaged {
        // Headers that lie in an entry which the file ends in are a part of its data.
        let range = if entry.loss == Loss::Cut {
            local.span().end.to(witnesses.file_end)
        } else {
            prove::own_range(witnesses, local)
        };
        if saved.last().is_some_and(|(_, _, _, last): &(_, _, _, Span)| local.at < last.end) {
            continue;
        }
        let has_sizes = local.length != Length::Unknown;
        let range = if has_sizes { range.head(local.crc_and_sizes.compressed) } else { range };
        let input = before_hole(view, range, entry.loss == Loss::Cut, local.method == Method::STORED)?;
        let size = has_sizes.then_some(local.crc_and_sizes.uncompressed);
        let stream = Stream { method: local.method, flags: local.flags, input, size, prepaid: 0 };
        let CrcAndSizes { crc, uncompressed: len, .. } =
            codec::decode(view, stream, budget, &mut |bytes| scratch.write(bytes))?.crc_and_sizes;
        saved.push((*entry, CrcAndSizes { crc, compressed: len, uncompressed: len }, end.span(len), range));
        end = end + len;
    }
    saved.retain(|(_, crc_and_sizes, ..)| crc_and_sizes.uncompressed > 0);
    if saved.is_empty() {
        return Ok(Vec::new());
    }

    let (contents, mut taken, mut window) = (scratch.into_source()?, HashSet::new(), Window::default());
    for id in witnesses.header_ids() {
        // In any case, and as a folder too, since either would collide when the archive is extracted.
        let name = witnesses.name_bytes(id, window.slide(source, witnesses[id].at.span(1024))?)?.to_ascii_lowercase();
        let ends = memchr::memmem::find_iter(&name, SUFFIX.as_bytes()).take(16).map(|at| at + SUFFIX.len());
        taken.extend(ends.map(|end| name[..end].to_vec()));
    }
    let mut partials = Vec::new();
    for (of, crc_and_sizes, span, data) in saved {
        let name = witnesses.name_bytes(HeaderId::Local(of.id), view)?;
        let mut suffixes =
            [SUFFIX.to_owned()].into_iter().chain((partials.len() + 2..).map(|number| format!(".{number}{SUFFIX}")));
        let is_free = |suffix: &String| taken.insert([&name.to_ascii_lowercase(), suffix.as_bytes()].concat());
        let suffix = suffixes.find(is_free).unwrap_or_default();
        partials.push(Partial { of, name, suffix, crc_and_sizes, content: contents.slice(span), data });
    }
    Ok(partials)
}

/// What is left of those damaged entries whose names are wanted.
pub(super) fn contents(
    damaged: &[Damaged],
    is_wanted: fn(&[u8]) -> bool,
    source: &Source,
    witnesses: &Witnesses,
    decoding: Decoding,
) -> Result<Vec<DamagedContent>> {
    let (view, mut wanted) = (View::of(source), Vec::new());
    for entry in damaged {
        wanted.extend(is_wanted(&witnesses.name_bytes(HeaderId::Local(entry.id), view)?).then_some(*entry));
    }
    let content = |Partial { of: Damaged { local, .. }, name, content, data, .. }| DamagedContent {
        name: text::unstated(&name).into_owned(),
        start: content,
        deflated: (local.method == Method::DEFLATE).then(|| source.slice(data)),
        size: (local.length != Length::Unknown).then_some(local.crc_and_sizes.uncompressed),
    };
    Ok(save(&wanted, source, witnesses, decoding)?.into_iter().map(content).collect())
}

/// The data up to a run of zeros that stands for lost bytes: an unreadable sector, or the part of a download that never
/// came. Real data has such runs too, and then as a rule many. So a run counts if it ends the data or is the only one.
fn before_hole(view: View, data: Span, is_cut: bool, is_stored: bool) -> Result<Span> {
    const SHORTEST_HOLE: u64 = 256;
    /// Of a hole that goes on behind the data, only the first bytes may lie in it. Stored data often ends in zeros.
    const SHORTEST_END_OF_STREAM: u64 = 8;
    let shortest_end = if is_stored || is_cut { SHORTEST_HOLE } else { SHORTEST_END_OF_STREAM };
    let (mut passed, mut zeros, mut closed_runs, mut first_run) = (0, 0, 0, 0);
    view.for_each_chunk(data, |chunk| {
        for &byte in chunk {
            if byte != 0 && zeros >= SHORTEST_HOLE {
                (first_run, closed_runs) = (if closed_runs == 0 { passed - zeros } else { first_run }, closed_runs + 1);
            }
            (passed, zeros) = (passed + 1, if byte == 0 { zeros + 1 } else { 0 });
        }
        Ok(())
    })?;
    Ok(match () {
        () if closed_runs == 1 && !is_cut => data.head(first_run),
        () if zeros >= shortest_end => data.head(passed - zeros),
        () => data,
    })
}
