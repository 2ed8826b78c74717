//! What an output takes over from the file that it replaces, or from the input that it is a copy of: who may use it,
//! and what the system has noted about it. Each system has a file here, with the same three functions.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "windows.rs")]
mod system;

pub(super) use system::{create, from_input, from_replaced};
