//! `archive/*`: the records and bytes around the entries, and files that cannot be read as an archive at all.

pub(crate) mod end_record;
pub(crate) mod gaps;
pub(crate) mod placement;
pub(crate) mod unreadable;
pub(crate) mod whole;
pub(crate) mod zipped_twice;
