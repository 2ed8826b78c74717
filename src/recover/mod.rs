//! What happened to a file, and how to get the archive back.
//!
//! [`history`] is the step ahead of every command: it joins a [`split`] set, [`unwrap`]s what transport has put around the
//! archive, and [`identify`]s a file that is something else. [`salvage`] saves the entries of a damaged archive, with the
//! help of [`correct`].

pub(crate) mod correct;
pub(crate) mod history;
pub(crate) mod identify;
pub(crate) mod left_behind;
mod relocate;
pub(crate) mod resume;
pub(crate) mod salvage;
pub(crate) mod split;
pub(crate) mod unwrap;
