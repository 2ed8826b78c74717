//! `office/*`: what readers of Office documents (OOXML) ask of the container, and of its parts.

pub(crate) mod entry;
pub(crate) mod parts;
