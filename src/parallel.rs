//! Spreads work over the cores without letting their number show in the result.
//!
//! All threads of the library start here, but for the one that syncs a file while it is written. So [`on_this_thread`]
//! can switch them off, for a caller that has none, such as a web page.

use std::cell::Cell;
use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::iter::{IndexedParallelIterator, ParallelIterator};
use rayon::slice::ParallelSliceMut;

use crate::error::{Error, Result};

thread_local! {
static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` so that nothing in it starts a thread or uses one.
pub(crate) fn on_this_thread<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_ALONE.set(self.0);
        }
    }
    let _restore = Restore(IS_ALONE.replace(true));
    work()
}

/// Runs `work` on a new thread that has `len` bytes of stack, and that takes on no other work meanwhile.
pub(crate) fn with_stack<T: Send>(len: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(len).spawn_scoped(scope, || on_this_thread(work));
        thread.map_err(Error::io("start a thread"))?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// How many threads the work may be spread over.
pub(crate) fn threads() -> usize {
    if IS_ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// `work` on each run of `len` items, which is told the index of its first. Results keep the runs' order.
pub(crate) fn map_chunks<T: Send, R: Send>(
    items: &mut [T],
    len: usize,
    work: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    let run = |(number, chunk): (usize, &mut [T])| work(number * len, chunk);
    if items.len() <= len || threads() < 2 {
        items.chunks_mut(len).enumerate().map(run).collect()
    } else {
        items.par_chunks_mut(len).enumerate().map(run).collect()
    }
}

/// `work` on every item, with the results handed to `take` in the items' order. Only a few are held at a time.
pub(crate) fn in_order<T: Sync, R: Send + Sync>(
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
    mut take: impl FnMut(R) -> Result,
) -> Result {
    const HELD_FOR_EACH_THREAD: usize = 8;
    let mut groups = items.chunks(HELD_FOR_EACH_THREAD * threads());
    groups.try_for_each(|group| map(group, |_| 0, &work).into_iter().try_for_each(|result| take(result?)))
}

/// `work` on every item and its index. Cores take the items in their order.
pub(crate) fn each_mut<T: Send>(items: &mut [T], work: impl Fn(usize, &mut T) -> Result + Sync) -> Result {
    let items: Vec<_> = items.iter_mut().map(Mutex::new).enumerate().collect();
    let run =
        |(index, item): &(usize, Mutex<&mut T>)| work(*index, &mut item.lock().unwrap_or_else(PoisonError::into_inner));
    map(&items, |_| 0, run).into_iter().collect()
}

pub(crate) fn sort<T: Ord + Send>(items: &mut [T]) {
    /// Fewer are not worth handing to another core.
    const LEAST_SHARE: usize = 1 << 14;
    if items.len() <= LEAST_SHARE || threads() < 2 { items.sort_unstable() } else { items.par_sort_unstable() }
}

/// `work` on every item, the costliest first so that no core is left with a long tail. Results keep the items' order.
///
/// Calls nest: a core that runs out of archives joins in on the entries of another.
pub(crate) fn map<T: Sync, R: Send + Sync>(
    items: &[T],
    cost: impl Fn(&T) -> u64,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    if items.len() < 2 || threads() < 2 {
        return items.iter().map(work).collect();
    }
    let mut queue: Vec<usize> = (0..items.len()).collect();
    queue.sort_by_key(|&index| Reverse(cost(&items[index])));
    let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let drain = || {
        while let Some(&index) = queue.get(next.fetch_add(1, Ordering::Relaxed)) {
            results[index].get_or_init(|| work(&items[index]));
        }
    };
    rayon::scope(|scope| {
        for _ in 1..threads().min(items.len()) {
            scope.spawn(|_| drain());
        }
        drain();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
