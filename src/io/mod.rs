//! Where bytes come from and go to: sources, temporary storage, the limits on what an archive may cost, and the staged
//! output that replaces a file in one step. No other part of the library touches the file system.

mod inherit;
pub(crate) mod limits;
pub(crate) mod scratch;
pub(crate) mod search;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod spool;
pub(crate) mod staged;
pub(crate) mod target;
pub(crate) mod view;
