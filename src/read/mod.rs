//! The [`Archive`](archive::Archive): finds the records in a file, gives every byte a place, and works out each entry's
//! data. It reports what is there, and leaves the judging to `lint`.

pub(crate) mod archive;
pub(crate) mod body;
pub(crate) mod directory;
pub(crate) mod end_records;
pub(crate) mod entry;
pub(crate) mod examine;
pub(crate) mod gaps;
pub(crate) mod links;
pub(crate) mod locals;
pub(crate) mod naming;
pub(crate) mod overview;
pub(crate) mod paths;
pub(crate) mod signatures;
