//! A wrapped download that broke off, and was started again into the same file. A bare archive is left to
//! [`several`], which has its end record to go by.

use super::layer::{Evidence, Unwrapped, Wrapped, Wrapping};
use crate::error::Result;
use crate::format::position::Offset;
use crate::format::signature;
use crate::io::search::ForwardSearch;
use crate::recover::identify::several;

pub(super) fn take_last_attempt(wrapped: &Wrapped) -> Result<Option<Unwrapped>> {
    const HEAD_LEN: usize = 64;
    /// Each costs a comparison with all that comes before it.
    const MOST_TRIED: usize = 4;
    let Some(head) = wrapped.opening.get(..HEAD_LEN).filter(|head| !head.starts_with(signature::LOCAL)) else {
        return Ok(None);
    };
    let (source, mut from) = (wrapped.source, Offset(HEAD_LEN as u64));
    let mut starts = ForwardSearch::new(source, head);
    for _ in 0..MOST_TRIED {
        let Some(start) = starts.next(from)? else { break };
        let later = start.to(source.whole().end);
        if several::repeats_start_of(source, later)? {
            return Ok(Some(wrapped.keeping(&[later], Wrapping::FirstAttempt, Evidence::Likely)));
        }
        from = start + 1;
    }
    Ok(None)
}
