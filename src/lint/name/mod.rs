//! `name/*`: what an entry's name says, in which encoding, and what it does to the place that it is extracted to.

pub(crate) mod collisions;
mod duplicates;
pub(crate) mod encoding;
pub(crate) mod junk;
pub(crate) mod path;
mod portability;
mod substitute;
pub(crate) mod symlinks;
pub(crate) mod wrapping;
