//! What a Python wheel says of itself: in its file name, and in WHEEL, METADATA and RECORD.

pub(crate) mod file_name;
pub(crate) mod headers;
pub(crate) mod record;
