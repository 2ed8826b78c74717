//! `extra/*`: the extra field, as far as the rules are the same for every block.

pub(crate) mod area;
pub(crate) mod layouts;
pub(crate) mod mismatch;
