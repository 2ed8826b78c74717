//! One page of a list that may be too long to show, and the search that narrows such a list.

use serde::Serialize;

/// `first`, `previous` and `next` are the indexes at which this page and its neighbours start.
#[derive(Debug, Serialize)]
pub struct Listing<T> {
    first: usize,
    total: usize,
    previous: Option<usize>,
    next: Option<usize>,
    items: Vec<T>,
}

impl<T> Listing<T> {
    /// The page of `len` items that holds the one with `index`, or else the last page.
    pub(super) fn around(index: usize, len: usize, total: usize, item: impl FnMut(usize) -> T) -> Self {
        let first = index.min(total.saturating_sub(1)) / len * len;
        let end = total.min(first + len);
        let (previous, next) = (first.checked_sub(len), (end < total).then_some(end));
        Self { first, total, previous, next, items: (first..end).map(item).collect() }
    }
}

/// Finds a part of a name, in any case.
pub(super) struct Search(String);

impl Search {
    pub(super) fn new(text: &str) -> Self {
        Self(text.trim().to_lowercase())
    }

    pub(super) fn finds(&self, name: &str) -> bool {
        name.to_lowercase().contains(&self.0)
    }

    /// The indexes below `total` that pass the test. An empty search takes them all, untested.
    pub(super) fn among(&self, total: usize, test: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..total).filter(|&index| self.0.is_empty() || test(index)).collect()
    }
}
