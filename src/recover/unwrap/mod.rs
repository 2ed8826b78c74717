//! Takes off what transport has put around an archive, and undoes what it has done to its bytes.
//!
//! Each unwrapper knows one wrapping, and turns a source into another. They know nothing of each other, and the order
//! in which the wrappings came cannot be seen from outside: chunks of converted text look much like converted chunks.
//! So this module tries the unwrappers that apply, one under the other, and keeps the result that is [most like an
//! archive](score). It stops at the first that is a whole one. Nothing here proves a result right. The entries' CRCs
//! do that later, as for any archive.

mod base64;
mod chunks;
mod code_page;
mod directory_first;
mod gzip;
mod http;
pub(crate) mod layer;
mod line_ends;
mod multipart;
mod repeated;
mod restart;
pub(crate) mod score;
mod stray;
mod utf16;
mod utf8;

use self::layer::{Evidence, Layer, OutputLimit, Unwrapped, Wrapped};
use self::score::Score;
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::limits::{self, Budget, Limits};
use crate::io::source::Source;

/// Yields nothing if the bytes do not have its wrapping.
type Unwrapper = fn(&Wrapped) -> Result<Option<Unwrapped>>;

/// The order only saves time, and decides between results that are equally good.
const UNWRAPPERS: &[Unwrapper] = &[
    restart::take_last_attempt,
    utf16::narrow,
    chunks::join,
    http::strip_headers,
    multipart::take_file,
    stray::strip_before,
    utf8::narrow,
    line_ends::restore,
    gzip::inflate,
    base64::decode,
    base64::decode_across_holes,
    directory_first::reorder,
    repeated::leave_out,
    stray::strip_after,
];

/// Each attempt may read and write the whole file, so beyond one for each level of depth there are only so many.
const SPARE_ATTEMPTS: u64 = 32;

/// The archive's own bytes, and the wrappings that came off, outermost first. There are none if no archive is under
/// them.
pub(crate) fn unwrap(source: &Source, budget: &Budget) -> Result<(Source, Vec<Layer>)> {
    /// An archive hardly compresses, so only a file that is made to fill the disk grows by more.
    const MOST_GROWTH: u64 = 16;
    let limit =
        OutputLimit::FailAt(budget.limits.max_nested_size.max(source.whole().len().saturating_mul(MOST_GROWTH)));
    if is_worth_trying(source, budget)?
        && let Some(best) = Search::new(budget, limit).under(source, 0)?
    {
        return Ok((best.source, best.layers));
    }
    Ok((source.clone(), Vec::new()))
}

/// Tries the start of the file first, so that a large .tar.gz is not unpacked only to find that it is no ZIP archive.
fn is_worth_trying(source: &Source, budget: &Budget) -> Result<bool> {
    const TRIED_LEN: u64 = 8 << 20;
    if source.has_at(Offset::START, signature::LOCAL)? {
        return Ok(true);
    }
    let budget = Budget::new(Limits { max_decoded: u64::MAX, ..budget.limits }, budget.storage);
    let start = source.slice(source.whole().head(TRIED_LEN));
    let mut search = Search { stops_at_any_trace: true, ..Search::new(&budget, OutputLimit::StopAt(TRIED_LEN)) };
    search.under(&start, 0)?;
    Ok(search.has_seen_trace || directory_first::is_laid_out_so(source)?)
}

/// Where a run of unwrappers has led.
struct Outcome {
    source: Source,
    layers: Vec<Layer>,
    score: Score,
}

struct Search<'a> {
    budget: &'a Budget,
    limit: OutputLimit,
    attempts_left: u64,
    stops_at_any_trace: bool,
    /// Some unwrapper has yielded bytes with a trace of an archive.
    has_seen_trace: bool,
}

impl<'a> Search<'a> {
    fn new(budget: &'a Budget, limit: OutputLimit) -> Self {
        /// The search recurses once for each level.
        const MOST_DEPTH: u64 = 256;
        let attempts_left = budget.limits.max_depth.min(MOST_DEPTH) + SPARE_ATTEMPTS;
        Self { budget, limit, attempts_left, stops_at_any_trace: false, has_seen_trace: false }
    }

    /// The best that unwrapping makes of `source`, from which `depth` wrappings have come off already. At the top,
    /// `None` says that it is best left as it is.
    fn under(&mut self, source: &Source, depth: u64) -> Result<Option<Outcome>> {
        // Measuring may read the whole file, so at the top it waits until there is something to compare.
        let mut own = (depth > 0).then(|| Score::of(source, self.budget)).transpose()?;
        self.has_seen_trace |= own.is_some_and(Score::has_trace);
        let opening = source.read(source.whole().head(Wrapped::OPENING_LEN))?;
        let wrapped =
            Wrapped { source, opening: &opening, is_inner: depth > 0, budget: self.budget, limit: self.limit };
        let mut best: Option<Outcome> = None;
        for unwrapper in UNWRAPPERS {
            let is_whole = best.as_ref().map(|best| best.score).or(own).is_some_and(Score::is_whole);
            if is_whole || self.attempts_left == 0 || self.stops_at_any_trace && self.has_seen_trace {
                break;
            }
            let Some(Unwrapped { layer, inner, evidence }) = unwrapper(&wrapped)? else { continue };
            self.attempts_left -= 1;
            let max_depth = self.budget.limits.max_depth;
            if depth >= max_depth && evidence == Evidence::Certain {
                let what = format_args!("the file has {} wrappings or more", depth + 1);
                return Err(limits::exceeded(what, max_depth, "--max-depth"));
            } else if depth >= max_depth {
                continue;
            }
            let Some(mut outcome) = self.under(&inner, depth + 1)? else { continue };
            let own = match own {
                Some(own) => own,
                None => *own.insert(Score::of(source, self.budget)?),
            };
            let is_believed = match evidence {
                _ if outcome.score.only_makes_up_for_prefix(own) => false,
                Evidence::Certain => outcome.score >= own && outcome.score.has_trace(),
                Evidence::Likely => outcome.score > own,
                Evidence::Weak => outcome.score > own && outcome.score.has_right_offsets(),
            };
            if is_believed && best.as_ref().is_none_or(|best| outcome.score > best.score) {
                outcome.layers.insert(0, layer);
                best = Some(outcome);
            }
        }
        let as_it_is = own.filter(|_| depth > 0);
        Ok(best.or(as_it_is.map(|score| Outcome { source: source.clone(), layers: Vec::new(), score })))
    }
}
