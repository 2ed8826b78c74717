//! Carries out a plan: lays out offsets and Zip64, copies data, and replaces the target in one step.

pub(crate) mod assemble;
mod output;
pub(crate) mod staged;
