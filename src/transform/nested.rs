//! `--nested`: rewrites the entries that are archives. Each keeps its method. One that cannot be rewritten is left whole
//! and reported, so that the others are still fixed.

use crate::codec::Decoding;
use crate::error::{Error, ErrorKind, Result};
use crate::io::limits::{self, Budget, Limits};
use crate::io::scratch::Scratch;
use crate::io::source::Source;
use crate::io::view::View;
use crate::lint::name::symlinks;
use crate::parallel;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::recode;
use crate::read::body::{Body, Verdict};
use crate::rules::Flag;
use crate::rules::kinds::claim::Claim;

/// Each level takes its share of the stack, so no flag can raise this.
const DEEPEST: usize = 128;

/// Runs `work`, which recurses, on the archive at `depth`. The first few levels fit on any thread's stack. Those below
/// them get a stack that is large enough for all.
pub(crate) fn descend<T: Send>(depth: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    const LEVELS_ON_ANY_STACK: usize = 8;
    /// Enough even for a build without optimization.
    const STACK_FOR_A_LEVEL: usize = 256 << 10;
    if depth == LEVELS_ON_ANY_STACK + 1 { parallel::with_stack(DEEPEST * STACK_FOR_A_LEVEL, work) } else { work() }
}

/// The way back into the engine, which lies above the passes.
pub(crate) trait Rewriter: Sync {
    fn rewrite_inner(&self, source: &Source, nesting: Nesting) -> Result<Inner>;
}

/// Where an archive lies among those around it.
#[derive(Clone, Copy)]
pub(crate) struct Nesting<'a> {
    pub(crate) rewriter: &'a dyn Rewriter,
    /// Its path as the globs of the settings see it.
    pub(crate) location: &'a str,
    pub(crate) depth: usize,
    /// That of the outermost archive, which all inside it draw on. `None` for that archive itself.
    pub(crate) budget: Option<&'a Budget>,
}

/// What came of an inner archive.
pub(crate) struct Inner {
    /// `None` if nothing was changed.
    pub(crate) output: Option<Source>,
    /// The rules and flags behind the changes.
    pub(crate) changes: Vec<&'static str>,
    /// Those behind the faults that remain.
    pub(crate) faults: Vec<&'static str>,
    /// The changes make a `.pyc` file in it stale, or in an archive further in.
    pub(crate) stales_bytecode: bool,
}

pub(crate) fn apply(nesting: Nesting, draft: &mut Draft, cx: &mut Context) -> Result {
    let name = cx.name_of(draft.id);
    // New data can be read only in the next round, and damaged data has its own finding.
    let is_readable = draft.new_data.is_none() && !matches!(draft.body.verdict, Verdict::Faulty(_) | Verdict::Overlaps);
    let Some(claim) = Claim::of(&name).filter(|_| is_readable && !symlinks::is_link(draft)) else { return Ok(()) };
    let (location, obstacle) = (Location::at(draft.body.data.start), obstacle(&draft.body));
    let leave = |why: &str, cx: &mut Context| {
        let remedy = "take it out, fix it by itself, and pack it again";
        cx.fall_short(Flag::Nested, location, remedy, format_args!("the inner archive is left as it is: {why}"));
        Ok(())
    };
    let budget = nesting.budget.unwrap_or(cx.request.decoding.budget);
    let (depth, decoding) = (nesting.depth + 1, Decoding { budget, ..cx.request.decoding });
    let Some(source) = unpack(cx.view, &draft.body, depth, decoding)? else {
        return leave(obstacle.unwrap_or("its data is damaged"), cx);
    };
    if claim.is_namesake(&source)? {
        return Ok(());
    }
    let path = format!("{}!/{name}", nesting.location);
    let inner = Nesting { location: &path, depth, budget: Some(budget), ..nesting };
    let Inner { output, changes, faults, stales_bytecode } =
        match descend(depth, || nesting.rewriter.rewrite_inner(&source, inner)) {
            Err(error) if error.kind() == ErrorKind::Signed => return leave("a change would break its signature", cx),
            Err(error) if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Refused) => {
                return leave(error.message(), cx);
            }
            inner => inner?,
        };
    if let Some(output) = output {
        if let Some(why) = obstacle {
            return leave(why, cx);
        }
        let message = format_args!("the inner archive needs changes for {}", changes.join(", "));
        cx.change(Flag::Nested, location, "rewrite the inner archive", message);
        if stales_bytecode {
            let message = format_args!(
                "bytecode in the inner archive goes stale; to keep it fresh, use --reproducible --members on the original"
            );
            cx.change(Flag::StaleBytecode, location, "leave the bytecode as it is", message);
        }
        recode::replace(draft, &output, cx)?;
    } else if !faults.is_empty() {
        let message = format_args!("the inner archive still has {}", faults.join(", "));
        cx.fall_short(Flag::Nested, location, "`zipfix check --nested` says what is wrong with it", message);
    }
    Ok(())
}

/// Why the archive that is an entry's content cannot be put back, if it cannot.
pub(crate) fn obstacle(body: &Body) -> Option<&'static str> {
    let lacks_encoder = "zipfix does not encode its method; --recompress deflate changes that";
    recode::obstacle(body).or((!recode::can_encode(body.method)).then_some(lacks_encoder))
}

/// An entry's content as a source of its own, or `None` if it cannot be decoded.
pub(crate) fn unpack(view: View, body: &Body, depth: usize, decoding: Decoding) -> Result<Option<Source>> {
    /// What opening an archive costs, in decoded bytes that would take as long.
    const OVERHEAD: u64 = 256 << 10;
    let budget = decoding.budget;
    let (size, Limits { max_depth, max_nested_size, .. }) = (body.crc_and_sizes.uncompressed, budget.limits);
    if depth > DEEPEST {
        let message = format_args!("the archive is nested {depth} deep, and no --max-depth reaches past {DEEPEST}");
        return Err(Error::new(ErrorKind::Limit, message));
    } else if depth as u64 > max_depth {
        return Err(limits::exceeded(format_args!("the archive is nested {depth} deep"), max_depth, "--max-depth"));
    } else if size > max_nested_size {
        let what = format_args!("the nested archive has {size} bytes");
        return Err(limits::exceeded(what, max_nested_size, "--max-nested-size"));
    }
    budget.spend(size.saturating_add(OVERHEAD))?;
    let mut scratch = Scratch::new(budget.storage);
    let is_whole = body.decode(view, decoding, &mut |chunk| scratch.write(chunk))?;
    is_whole.then(|| scratch.into_source()).transpose()
}
