//! `name/*`: what an entry's name says, in which encoding, and what it does to the place that it is extracted to.

pub(crate) mod collisions;
pub(crate) mod encoding;
pub(crate) mod path;
mod portability;
pub(crate) mod symlinks;
