//! What a package says of itself through a rewrite: lists stay true, and `--mend` makes them true again. The rules that
//! judge a package are tested in rules/.

pub(crate) mod build;
mod damaged_documents;
pub(crate) mod documents;
mod jars;
mod mending;
mod stamps;
mod wheels;
