//! What happened to a file: tells what it is when it is no sound archive, and salvages the entries of a damaged one.

pub(crate) mod identify;
pub(crate) mod salvage;
