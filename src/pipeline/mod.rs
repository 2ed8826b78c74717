//! The one way through the engine, for every command:
//!
//! bytes, then [`input`] (read or salvage), then [`analysis`] (the [`passes`], which yield findings and a plan, and
//! the [`triage`] that says whether to start again by salvage), then
//! [`rewrite`] (write and read back).

pub(crate) mod analysis;
mod batch;
pub(crate) mod fingerprint;
pub(crate) mod input;
pub(crate) mod job;
mod member_edits;
mod passes;
mod precedent;
mod recorded;
mod references;
pub(crate) mod rewrite;
mod take_inner;
pub(crate) mod triage;
