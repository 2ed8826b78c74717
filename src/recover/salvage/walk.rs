//! Goes through the local headers from front to back, and verifies their data.
//!
//! An entry whose end is known is stepped over, so the headers of an archive that is stored inside it are never taken. To
//! verify on all cores, the steps are first made on the headers' word alone, and only then is the data decoded. Where
//! that shows the word to be wrong, a last pass picks up what was stepped over.

use super::extent::{self, DESCRIPTOR_REACH};
use super::found::{Found, Loss, Patience, State};
use super::marks::{self, Marks};
use crate::codec::Decoding;
use crate::error::Result;
use crate::format::descriptor::Sums;
use crate::format::position::{Offset, Side};
use crate::format::vocabulary::{Flags, Method};
use crate::io::source::Source;
use crate::io::view::{self, View, Window};
use crate::parallel;

/// Takes the local headers out of `marks`, and returns those that are not inside an entry, each with its state.
pub(super) fn run(
    source: &Source,
    marks: &mut Marks,
    decoding: Decoding,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Found>> {
    step_on_trust(source, marks)?;
    let mut entries = std::mem::take(&mut marks.locals);
    verify_all(source, &mut entries, marks, decoding, progress)?;
    reconsider(source, &mut entries, marks, decoding)?;
    Ok(entries)
}

/// Marks the entries that fit, and discards the headers inside them.
fn step_on_trust(source: &Source, marks: &mut Marks) -> Result {
    let (mut position, mut window) = (Offset::START, Window::default());
    for index in 0..marks.locals.len() {
        let mut entry = marks.locals[index];
        let is_boundary = |at: Offset| marks.has_header_at(at, index + 1) || at == source.whole().end;
        if entry.at < position {
            entry.state = State::Discarded;
        } else if entry.sums == Sums::default() && adopt_descriptor(source, &mut entry, marks, &mut window)? {
            // This comes first, since an entry that has lost bit 3 and holds an archive looks empty, with a header after it.
            position = entry.end();
        } else if entry.has_sums && is_boundary(entry.end()) {
            (entry.fits, position) = (true, entry.end());
        } else if adopt_descriptor(source, &mut entry, marks, &mut window)?
            || adopt_wrapped_size(source, &mut entry, is_boundary)
        {
            position = entry.end();
        }
        marks.locals[index] = entry;
    }
    Ok(())
}

/// A descriptor that states its own distance from the data's start marks the end, even of data that is broken.
fn adopt_descriptor(source: &Source, entry: &mut Found, marks: &Marks, window: &mut Window) -> Result<bool> {
    let start = entry.header().end;
    let is_streamed = entry.flags.has(Flags::DESCRIPTOR) || entry.sums == Sums::default();
    let Some(at) = marks.descriptors_for(start).next().filter(|_| is_streamed) else { return Ok(false) };
    let (span, len) = (at.span(DESCRIPTOR_REACH), start.to(at).len());
    let Some(found) = marks::descriptor(&window.slide(source, span)?.read(span)?, len) else { return Ok(false) };
    entry.sums = Sums { compressed: len, ..found.sums };
    (entry.descriptor_len, entry.has_sums, entry.fits) = (found.form.len() as u8, true, true);
    Ok(true)
}

/// Writers without Zip64 cut the size of an entry past 4 GiB to 32 bits.
fn adopt_wrapped_size(source: &Source, entry: &mut Found, is_boundary: impl Fn(Offset) -> bool) -> bool {
    let ends = (1..).map(|wraps: u64| entry.end() + (wraps << 32));
    let end = ends.take_while(|&end| entry.has_sums && end <= source.whole().end).find(|&end| is_boundary(end));
    if let Some(end) = end {
        (entry.sums.compressed, entry.fits) = (entry.header().end.to(end).len(), true);
    }
    end.is_some()
}

/// Where the first central header after `at` starts, or else the file ends.
fn next_central(source: &Source, marks: &Marks, at: Offset) -> Offset {
    marks.centrals.get(marks.centrals.partition_point(|&central| central <= at)).copied().unwrap_or(source.whole().end)
}

/// An entry that does not fit is given only the bytes up to the next header here, so no byte is decoded twice.
fn verify_all(
    source: &Source,
    entries: &mut [Found],
    marks: &Marks,
    decoding: Decoding,
    progress: &(dyn Fn(u64) + Sync),
) -> Result {
    const BATCH_LEN: u64 = 256 << 10;
    let (mut batches, mut rest) = (Vec::new(), entries);
    while let Some(start) = rest.first().map(|first| first.at) {
        let len = rest.iter().take_while(|entry| entry.end() <= start + BATCH_LEN).count().max(1);
        let batch;
        (batch, rest) = rest.split_at_mut(len);
        batches.push((start.to(rest.first().map_or(source.whole().end, |next| next.at)), batch));
    }
    batches.sort_by_key(|(span, _)| std::cmp::Reverse(span.len() / BATCH_LEN));
    parallel::each_mut(&mut batches, |_, (span, batch)| {
        progress(span.len());
        view::with_loaded(source, span.head(if span.len() <= 2 * BATCH_LEN { span.len() } else { 0 }), |view| {
            for index in 0..batch.len() {
                let next = batch.get(index + 1).map_or(span.end, |next| next.at);
                let entry = &mut batch[index];
                if entry.state == State::Untried {
                    let reach =
                        if entry.fits { entry.data().end } else { next.min(next_central(source, marks, entry.at)) };
                    extent::verify(view, entry, reach, decoding)?;
                }
            }
            Ok(())
        })
    })
}

/// The last pass, in file order. It lets an entry run on past headers that may lie inside it, tries the headers that a
/// wrong size had stepped over, and tries one that has lost its signature.
fn reconsider(source: &Source, entries: &mut Vec<Found>, marks: &Marks, decoding: Decoding) -> Result {
    let (view, end) = (View::of(source), source.whole().end);
    let mut patience = Patience::for_file(end.0);
    let (mut covered_to, mut expected_at, mut unsigned) = (Offset::START, Some(Offset::START), Vec::new());
    for index in 0..=entries.len() {
        let next_at = entries.get(index).map_or(end, |entry| entry.at);
        while let Some(at) = expected_at.take().filter(|&at| at < next_at && patience.is_left()) {
            if let Some(entry) = without_signature(view, at, marks, decoding, &mut patience)? {
                (covered_to, expected_at) = (entry.end(), Some(entry.end()));
                unsigned.push(entry);
            }
        }
        let following = entries.get(index + 1).map_or(end, |entry| entry.at);
        let Some(entry) = entries.get_mut(index) else { break };
        if entry.at < covered_to {
            (entry.state, expected_at) = (State::Discarded, Some(covered_to));
            continue;
        }
        let may_run_on = matches!(entry.loss(), Some(Loss::Short | Loss::NoCrc | Loss::WrongCrc)) && !entry.fits;
        if entry.state == State::Discarded {
            let reach = following.min(next_central(source, marks, entry.at));
            patience.spend(extent::verify(view, entry, reach, decoding)?);
        } else if may_run_on && patience.is_left() {
            let mut longer = *entry;
            patience.spend(extent::verify(view, &mut longer, end, decoding)?);
            // Data that cannot be verified is not believed to hold a header.
            if longer.state == State::Verified
                || longer.state == State::Lost(Loss::Cut) && entry.method == Method::DEFLATE
            {
                *entry = longer;
            }
        }
        if entry.is_saved()
            || entry.fits && following < entry.end() && extent::may_hold_archive(view, entry, decoding.budget)?
        {
            (covered_to, expected_at) = (entry.end(), Some(entry.end()));
        }
    }
    entries.retain(|entry| entry.state != State::Discarded);
    if !unsigned.is_empty() {
        entries.append(&mut unsigned);
        entries.sort_by_key(|entry| entry.at);
    }
    Ok(())
}

/// Where one entry ends the next should begin, whatever has become of its signature. Only its CRC shows that it does.
fn without_signature(
    view: View,
    at: Offset,
    marks: &Marks,
    decoding: Decoding,
    patience: &mut Patience,
) -> Result<Option<Found>> {
    let opening = view.read(at.span(marks::OPENING_LEN))?;
    let is_plausible = marks::is_plausible(&opening, Side::Local);
    let Some(mut entry) = marks::local(&opening, at).filter(|_| is_plausible) else { return Ok(None) };
    adopt_descriptor(view.source, &mut entry, marks, &mut Window::default())?;
    patience.spend(extent::verify(view, &mut entry, view.source.whole().end, decoding)?);
    Ok((entry.state == State::Verified && entry.sums.crc != 0).then_some(entry))
}
