//! Shares one long deflate stream among the cores, where only its CRC and length are wanted.
//!
//! ```text
//! front   ================|---->|
//! part 1                  ??????|==========|-->|
//! part 2                                   ????|=============
//! ```
//!
//! Each part is decoded from a [boundary](super::boundary), with zeros for the 32 KiB before it. Where the codes and
//! blocks lie does not depend on those bytes, but the bytes that matches copy from them are wrong (`?`). As a rule they
//! soon die out. So a part keeps its window at a few checkpoints, and the decoder before it runs on (`-->`) until its own
//! window is the same. From there the two would decode the same bytes, so the part's are proved right (`=`).
//!
//! A part that is not proved is thrown away, and the decoder before it goes on by itself. So the result is exactly that
//! of one decoder, on any number of threads.

use super::boundary::{self, Bits, Boundary, LONGEST_SEARCH};
use super::inflater::{Inflater, WINDOW_LEN};
use super::lane::{Lane, Tally};
use crate::codec::input::Input;
use crate::codec::output::Output;
use crate::error::Result;
use crate::format::position::{Offset, Span};
use crate::io::view::View;
use crate::parallel;

/// In bytes of input.
pub(super) const SHORTEST_SHARED: u64 = 12 << 20;

/// How finely a stream is cut up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sharing {
    pub(crate) threads: u64,
    /// In bytes of input. Each part costs about a megabyte that is decoded twice.
    pub(crate) least_part: u64,
}

impl Sharing {
    /// Sharing costs work, so it is only for a stream that is more than one core's part of its archive. Beside a shorter
    /// one, the other cores have entries of their own.
    pub(super) fn for_len(len: u64, archive_len: u64) -> Option<Self> {
        const LEAST_PART: u64 = SHORTEST_SHARED / 4;
        let threads = if len >= SHORTEST_SHARED { parallel::threads() as u64 } else { 1 };
        (threads > 1 && len > archive_len / threads).then_some(Self { threads, least_part: LEAST_PART })
    }

    /// Where the parts of a round should start. Each is a little less than one core's share of what is left, so that the
    /// cores finish together, and few parts have to be proved.
    fn cuts(self, mut rest: Span) -> Vec<Offset> {
        let mut cuts = Vec::new();
        while rest.len() >= 2 * self.least_part {
            rest = rest.skip((2 * rest.len() / (2 * self.threads + 1)).max(self.least_part));
            cuts.push(rest.start);
        }
        cuts
    }
}

/// Decodes as much of the stream as is worth sharing. Returns the decoder that is to go on from there.
///
/// The work goes in rounds. The first is short, because on very repetitive data, such as a log, wrong bytes never die
/// out. After a round that failed, one decoder goes a longer way alone.
pub(super) fn run_ahead(
    inflater: Inflater,
    input: &mut Input,
    output: &mut Output,
    sharing: Sharing,
) -> Result<Inflater> {
    let Some(mut stream) = input.left_in_file() else { return Ok(inflater) };
    let (view, first_round) = (input.view, sharing.threads * sharing.least_part);
    let mut front = Lane::new(inflater, stream.start, output.affordable());
    // Salvage does not know where a stream ends, and most end within a part's length.
    let (mut alone, mut shared) = (sharing.least_part / 4, first_round);
    // The cores wait for each other after a round, so few are best. But a stream of unknown size may end early in one.
    let growth = if output.stream.size.is_some() { 32 } else { 8 };
    loop {
        front.advance(view, stream.head(alone).end, u64::MAX)?;
        stream = front.at.to(stream.end);
        if front.inflater.has_ended() || front.allowed == 0 || stream.len() < 2 * sharing.least_part {
            break;
        }
        // A rest that is too short for a round of its own joins this one.
        let span = if stream.len() < shared + first_round { stream } else { stream.head(shared) };
        let went_well;
        (front, went_well) = round(front, view, span, sharing)?;
        stream = front.at.to(stream.end);
        (alone, shared) =
            if went_well { (0, shared.saturating_mul(growth)) } else { (8 * alone.max(shared), first_round) };
    }
    output.accept_crc_and_sizes(&front.tally.crc, front.tally.len)?;
    input.move_to(front.at);
    Ok(front.inflater)
}

/// A lane, and the input that it is given.
struct Part {
    lane: Lane,
    /// `None` for the front, which needs no proof.
    start: Option<Boundary>,
    end: Offset,
    /// The part's output in chunks, each with the window at its end. The last has all the rest.
    checkpoints: Vec<(Tally, Vec<u8>)>,
    /// The checkpoint of the next part at which this lane has the same window.
    meets_next_at: Option<usize>,
}

/// Returns the lane that has come furthest with proof, and whether that is the last one.
fn round(front: Lane, view: View, span: Span, sharing: Sharing) -> Result<(Lane, bool)> {
    let search =
        |&cut: &Offset| boundary::find(view, cut.to(span.end).head(LONGEST_SEARCH.min(sharing.least_part)), Bits::Any);
    let found: Vec<_> = parallel::map(&sharing.cuts(span), |_| 0, search).into_iter().collect::<Result<_>>()?;

    let (allowed, part) = (front.allowed, |lane, start| Part {
        lane,
        start,
        end: span.end,
        checkpoints: Vec::new(),
        meets_next_at: None,
    });
    let mut parts = vec![part(front, None)];
    for boundary in found.into_iter().flatten() {
        let (lead_in, at) = boundary.lead_in(view)?;
        parts.iter_mut().rev().take(1).for_each(|before| before.end = boundary.last_byte);
        parts.push(part(Lane::new(Inflater::after(&lead_in), at, allowed), Some(boundary)));
    }
    parallel::each_mut(&mut parts, |_, part| part.decode(view))?;

    let checkpoints: Vec<_> =
        parts.iter_mut().map(|part| (part.start, part.end, std::mem::take(&mut part.checkpoints))).collect();
    parallel::each_mut(&mut parts, |index, part| match checkpoints.get(index + 1) {
        Some((Some(start), end, checkpoints)) => part.run_into_next(view, *start, *end, checkpoints),
        _ => Ok(()),
    })?;

    let (count, mut proved, mut joined) = (parts.len(), parts.remove(0), 1);
    let mut parts = parts.into_iter().zip(&checkpoints[1..]);
    while let Some(met_at) = proved.meets_next_at
        && let Some((mut next, (.., checkpoints))) = parts.next()
    {
        let mut later = Tally::default();
        checkpoints[met_at + 1..].iter().for_each(|(tally, _)| later.append(tally));
        later.append(&next.lane.tally);
        // Past the stated size or the budget, the one decoder is to stop at just the byte where it always would.
        let Some(allowed) = proved.lane.allowed.checked_sub(later.len) else { break };
        proved.lane.tally.append(&later);
        (next.lane.tally, next.lane.allowed) = (proved.lane.tally, allowed);
        (proved, joined) = (next, joined + 1);
    }
    Ok((proved.lane, joined == count && count > 1))
}

impl Part {
    fn decode(&mut self, view: View) -> Result {
        /// Checkpoints start close together, since most parts are proved early, and each is half as far again.
        const MOST_CHECKPOINTS: usize = 15;
        let (lane, mut distance) = (&mut self.lane, 0);
        while self.start.is_some() && self.checkpoints.len() < MOST_CHECKPOINTS {
            let step = (distance / 2).max(2 * WINDOW_LEN as u64);
            if lane.advance(view, self.end, step)? < step {
                break;
            }
            self.checkpoints.push((std::mem::take(&mut lane.tally), lane.window.clone()));
            distance += step;
        }
        lane.advance(view, self.end, u64::MAX).map(drop)
    }

    fn run_into_next(&mut self, view: View, start: Boundary, end: Offset, checkpoints: &[(Tally, Vec<u8>)]) -> Result {
        if !self.lane.ends_block_at(view, start)? {
            return Ok(());
        }
        for (index, (chunk, window)) in checkpoints.iter().enumerate() {
            if self.lane.advance(view, end, chunk.len)? < chunk.len {
                break;
            }
            // Having come past the trial's length shows that the block ended at just the bit that was guessed.
            if self.lane.window == *window && self.lane.at > start.last_byte + boundary::TRIAL_LEN {
                self.meets_next_at = Some(index);
                break;
            }
        }
        Ok(())
    }
}

/// Decodes a stream in memory with this sharing, or with one decoder. For tests and fuzzing, which cannot wait for
/// streams that are long enough to be shared by themselves.
#[cfg(any(test, fuzzing))]
pub(crate) fn measure_with(bytes: &[u8], size: Option<u64>, sharing: Option<Sharing>) -> crate::codec::Measured {
    use crate::codec::{Measured, Stream};
    use crate::format::descriptor::CrcAndSizes;
    use crate::format::vocabulary::{Flags, Method};
    use crate::io::limits::{Budget, Limits};
    use crate::io::scratch::Storage;
    use crate::io::source::Source;

    let (source, budget) = (Source::of_bytes(bytes.to_vec()), Budget::new(Limits::default(), Storage::Memory));
    let stream = Stream { method: Method::DEFLATE, flags: Flags::default(), input: source.whole(), size, prepaid: 0 };
    let (mut input, mut output) =
        (Input::new(View::of(&source), stream.input, None), Output::new(stream, &budget, None));
    let mut inflater = Inflater::new();
    if let Some(sharing) = sharing {
        inflater = run_ahead(inflater, &mut input, &mut output, sharing).unwrap();
    }
    let ending = super::finish(inflater, &mut input, &mut output).unwrap();
    Measured {
        ending,
        crc_and_sizes: CrcAndSizes { crc: output.crc(), compressed: input.consumed(), uncompressed: output.len() },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::Ending;
    use crate::codec::deflate::samples::{deflated, letters, log, numbers};
    use crate::io::source::Source;

    const SHARING: Sharing = Sharing { threads: 3, least_part: 96 << 10 };

    fn assert_same_verdict(stream: &[u8], size: Option<u64>) -> Ending {
        let alone = measure_with(stream, size, None);
        assert_eq!(measure_with(stream, size, Some(SHARING)), alone);
        alone.ending
    }

    #[test]
    fn the_parts_of_an_ordinary_stream_are_proved() {
        let source = Source::of_bytes(letters());
        let front = Lane::new(Inflater::new(), Offset::START, u64::MAX);
        let (lane, went_well) = round(front, View::of(&source), source.whole(), SHARING).unwrap();
        assert!(went_well && lane.inflater.has_ended());
        assert_eq!(lane.tally.len, 1 << 20);
    }

    #[test]
    fn damage_anywhere_gets_the_verdict_of_one_decoder() {
        let sound = letters();
        assert_eq!(assert_same_verdict(&sound, Some(1 << 20)), Ending::Complete);
        for at in numbers(2).take(6).map(|number| number % (sound.len() - 64)) {
            assert_eq!(assert_same_verdict(&sound[..at], None), Ending::Cut);
            assert_eq!(assert_same_verdict(&sound, Some(at as u64)), Ending::TooLong);
            let mut holed = sound.clone();
            holed[at..at + 64].fill(0xff);
            assert_same_verdict(&holed, Some(1 << 20));
        }
    }

    #[test]
    fn streams_inside_or_after_a_stream_are_not_taken_for_it() {
        assert_eq!(assert_same_verdict(&deflated(&letters(), 0), None), Ending::Complete);
        assert_eq!(assert_same_verdict(&letters().repeat(2), None), Ending::Complete);
    }

    #[test]
    fn wrong_bytes_that_never_die_out_change_nothing() {
        assert_eq!(assert_same_verdict(&log(), None), Ending::Complete);
    }
}
