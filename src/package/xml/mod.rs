//! XML, as the members of documents are written in it. No entity is expanded, and nothing outside is read.
//!
//! One [parser](parser) serves three ends: [`stream`] tells whether a member of any size is well-formed, [`repair`] puts
//! its faults right, and [`tree`] finds its elements and edits them. It is our own because a decoder pushes its output
//! in chunks, where the parsers in crates pull their input, and because a repair must know the very bytes of a fault.

mod characters;
pub(crate) mod encoding;
mod entities;
pub(crate) mod fault;
mod parser;
pub(crate) mod repair;
pub(crate) mod stream;
mod tag;
pub(crate) mod tree;
