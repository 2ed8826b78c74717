//! Runs of entries, each of which starts just where the one before it ends.
//!
//! Damage hardly ever leaves that by chance. So the entries of a run were written together, and what is known of one, that
//! it lies in an inner archive or is of an older one, says much about the others.

use crate::format::position::{Offset, Span};
use crate::recover::salvage::prove::{Outcome, Proofs};
use crate::recover::salvage::witness::{Length, LocalId, Witnesses};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct RunId(u32);

pub(super) struct Runs {
    by_local: Vec<Option<RunId>>,
    /// From the first header to the end of the last entry, or of its header if its end is not known.
    spans: Vec<Span>,
}

impl Runs {
    pub(super) fn of(witnesses: &Witnesses, proofs: &Proofs) -> Self {
        let mut runs = Self { by_local: vec![None; witnesses.locals.len()], spans: Vec::new() };
        for id in witnesses.local_ids() {
            let local = &witnesses[id];
            let end: Option<Offset> = match proofs.outcome(id) {
                Outcome::NotTried => continue,
                _ if local.length == Length::Fits => Some(local.entry_end()),
                Outcome::Proven(proof) => Some(proof.end()),
                Outcome::Failed { .. } => None,
            };
            let run = *runs.by_local[id.index()].get_or_insert_with(|| {
                runs.spans.push(local.span());
                RunId(runs.spans.len() as u32 - 1)
            });
            runs.spans[run.0 as usize].end = end.unwrap_or(local.at + 1);
            let is_adjacent = witnesses.locals.get(id.index() + 1).is_some_and(|next| Some(next.at) == end);
            let next = if is_adjacent {
                Some(id.index() + 1)
            } else {
                end.and_then(|end| witnesses.local_at(end)).map(LocalId::index)
            };
            // The last member of an inner archive that has lost its directory may end there too. The outer entry came first.
            if let Some(next) = next {
                runs.by_local[next].get_or_insert(run);
            }
        }
        runs
    }

    /// `None` for a header that lies in proven data.
    pub(super) fn of_local(&self, id: LocalId) -> Option<RunId> {
        self.by_local[id.index()]
    }

    pub(super) fn span(&self, run: RunId) -> Span {
        self.spans[run.0 as usize]
    }
}
