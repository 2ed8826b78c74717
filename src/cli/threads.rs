//! Starts as many threads as were asked for, or as the machine can bear. The output never depends on their number.

use std::num::{NonZero, NonZeroU16};

use crate::error::{Error, ErrorKind, Result};

/// More threads than cores can help on a slow network share, but thousands would spend their time on each other.
const MOST_ON_FEW_CORES: usize = 64;

pub(super) fn start(jobs: Option<NonZeroU16>) -> Result {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let wanted = jobs.map_or(cores, |jobs| usize::from(jobs.get()).min(cores.max(MOST_ON_FEW_CORES)));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(wanted.min(most_for_open_files()));
    let cannot = |error| Error::new(ErrorKind::Io, format_args!("cannot start threads: {error}; try --jobs 1"));
    pool.use_current_thread().build_global().map_err(cannot)
}

/// How many archives can be rewritten at once under the limit on open files.
#[cfg(unix)]
fn most_for_open_files() -> usize {
    use rustix::process::{Resource, getrlimit};
    /// The standard streams, the pipe for signals, and some that the parent may have left open.
    const RESERVED: u64 = 16;
    /// The input, the outputs of two rounds with a second handle each, and temporary files.
    const FOR_EACH_ARCHIVE: u64 = 8;
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    usize::try_from(limit.saturating_sub(RESERVED) / FOR_EACH_ARCHIVE).unwrap_or(usize::MAX).max(1)
}

#[cfg(not(unix))]
fn most_for_open_files() -> usize {
    usize::MAX
}
