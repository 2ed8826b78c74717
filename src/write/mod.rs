//! Carries out a plan: lays out offsets, Zip64 and alignment, and copies the data.

pub(crate) mod assemble;
mod output;
