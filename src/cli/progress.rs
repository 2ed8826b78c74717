//! The progress bar, which appears on a terminal once the work has taken a moment.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressDrawTarget, ProgressStyle};

use super::args::Global;

pub(super) struct ProgressBar(Option<Shown>);

struct Shown {
    bar: indicatif::ProgressBar,
    /// Dropped to stop the ticker.
    running: Sender<()>,
    ticker: JoinHandle<()>,
}

impl ProgressBar {
    pub(super) fn new(global: &Global, total_bytes: u64) -> Self {
        const DELAY: Duration = Duration::from_millis(400);
        const TICK: Duration = Duration::from_millis(100);
        if global.quiet || global.verbose > 0 || !io::stderr().is_terminal() {
            return Self(None);
        }
        let style = ProgressStyle::with_template("{spinner} {wide_bar} {bytes}/{total_bytes} {elapsed}");
        let bar = indicatif::ProgressBar::with_draw_target(Some(total_bytes), ProgressDrawTarget::hidden());
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let (running, stopped) = mpsc::channel();
        let ticking = bar.clone();
        let tick = move || {
            if stopped.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
            }
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                ticking.tick();
            }
        };
        Self(thread::Builder::new().spawn(tick).ok().map(|ticker| Shown { bar, running, ticker }))
    }

    /// Runs the work on one file, which moves the bar by just its `size` however often it reads the file.
    pub(super) fn of_file<T>(&self, size: u64, work: impl FnOnce(&(dyn Fn(u64) + Sync)) -> T) -> T {
        let Some(shown) = &self.0 else { return work(&|_| ()) };
        let done = AtomicU64::new(0);
        let advance =
            |bytes: u64| shown.bar.inc(bytes.min(size.saturating_sub(done.fetch_add(bytes, Ordering::Relaxed))));
        let result = work(&advance);
        advance(size);
        result
    }

    /// Takes the bar off the screen while `print` runs.
    pub(super) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(shown) => shown.bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if let Some(Shown { bar, running, ticker }) = self.0.take() {
            drop(running);
            let _ = ticker.join();
            bar.finish_and_clear();
        }
    }
}
