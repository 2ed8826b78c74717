//! Removes the temporary files when the process is told to stop, and turns a file size limit into an ordinary error.

use crate::error::{Error, Result};
use crate::io::staged;

/// With SIGXFSZ caught, a write past the limit on file size fails like any other. Even `check` writes files: its
/// report, a copy of standard input, and nested archives.
pub(super) fn survive_file_size_limit() -> Result {
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())
        .map_err(Error::io("prepare for a limit on file size"))?;
    Ok(())
}

#[cfg(unix)]
pub(super) fn clean_up_on_signals() -> Result {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let cannot = Error::io("prepare for Ctrl-C");
    let wanted = [SIGINT, SIGTERM, SIGQUIT].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP));
    let mut signals = signal_hook::iterator::Signals::new(wanted).map_err(&cannot)?;
    let watch = move || {
        if let Some(signal) = signals.forever().next() {
            staged::abandon_all();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(watch).map(drop).map_err(cannot)
}

/// Whether the parent asked for `signal` to be ignored, as `nohup` does. Only Linux tells without `unsafe`.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

#[cfg(not(unix))]
pub(super) fn clean_up_on_signals() -> Result {
    let handler = || {
        staged::abandon_all();
        std::process::exit(130);
    };
    ctrlc::set_handler(handler).map_err(|error| Error::io("prepare for Ctrl-C")(std::io::Error::other(error)))
}
