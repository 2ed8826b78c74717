//! Spreads work over the cores without letting their number show in the result.

use std::cmp::Reverse;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// `work` on every item, the costliest first so that no core is left with a long tail. Results keep the items' order.
///
/// Calls nest: a core that runs out of archives joins in on the entries of another.
pub(crate) fn map<T: Sync, R: Send + Sync>(
    items: &[T],
    cost: impl Fn(&T) -> u64,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    if items.len() < 2 || rayon::current_num_threads() < 2 {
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
        for _ in 1..rayon::current_num_threads().min(items.len()) {
            scope.spawn(|_| drain());
        }
        drain();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
