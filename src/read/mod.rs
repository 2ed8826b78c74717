//! Finds the records in a file and keeps every raw byte and offset. It reports what is there; `passes` judges it.

pub(crate) mod archive;
pub(crate) mod body;
pub(crate) mod codec;
pub(crate) mod directory;
pub(crate) mod ends;
pub(crate) mod entry;
pub(crate) mod filler;
mod inflate;
pub(crate) mod limits;
pub(crate) mod naming;
pub(crate) mod salvage;
pub(crate) mod seals;
mod sniff;
pub(crate) mod source;
