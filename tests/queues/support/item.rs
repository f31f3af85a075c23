//! The item of the contract suite, which keeps a ledger of its drops.

use std::{
    cell::{Cell, RefCell},
    cmp::Ordering,
    fmt,
};

thread_local! {
    static TRACKING: Cell<bool> = const { Cell::new(true) };
    static LIVE: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    static DOUBLED: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    static COMPARISONS_LEFT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Its priority is its id's thousands, so below 1000 a priority queue is first in, first out like the others.
pub struct Item {
    pub id: u32,
    /// Whether it is in the ledger, which is per thread.
    tracked: bool,
    on_drop: Option<Box<dyn FnOnce() + Send>>,
}

pub fn item(id: u32) -> Item {
    let tracked = TRACKING.get();
    LIVE.with_borrow_mut(|live| live.extend(tracked.then_some(id)));
    Item { id, tracked, on_drop: None }
}

/// Leaves the items that this thread makes from now on out of the ledger, so that they may cross threads.
pub fn stop_tracking() {
    TRACKING.set(false);
}

/// Makes each item as it is drawn.
pub fn items(ids: impl IntoIterator<Item = u32>) -> impl Iterator<Item = Item> {
    ids.into_iter().map(item)
}

pub fn ids(items: impl IntoIterator<Item = Item>) -> Vec<u32> {
    items.into_iter().map(|item| item.id).collect()
}

/// The ids of this thread's items that have not been dropped, lowest first.
pub fn live() -> Vec<u32> {
    let mut live = LIVE.with_borrow(Vec::clone);
    live.sort_unstable();
    live
}

/// Lets `count` comparisons pass and the next one panic. Returns whether the last such panic has still to come.
pub fn fail_comparison_after(count: Option<usize>) -> bool {
    COMPARISONS_LEFT.replace(count).is_some()
}

pub(super) fn audit() {
    assert_eq!(DOUBLED.take(), [], "items were dropped twice");
    assert_eq!(live(), [], "items were leaked");
}

impl Item {
    /// An item that may cross threads.
    pub fn untracked(id: u32) -> Self {
        Self { id, tracked: false, on_drop: None }
    }

    pub fn on_drop(mut self, f: impl FnOnce() + Send + 'static) -> Self {
        self.on_drop = Some(Box::new(f));
        self
    }

    pub fn priority(id: u32) -> u32 {
        id / 1000
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        if self.tracked {
            LIVE.with_borrow_mut(|live| match live.iter().position(|id| *id == self.id) {
                Some(index) => _ = live.swap_remove(index),
                None => DOUBLED.with_borrow_mut(|doubled| doubled.push(self.id)),
            });
        }
        if let Some(f) = self.on_drop.take() {
            f();
        }
    }
}

impl Ord for Item {
    fn cmp(&self, other: &Self) -> Ordering {
        if let Some(left) = COMPARISONS_LEFT.take() {
            COMPARISONS_LEFT.set(Some(left.checked_sub(1).unwrap_or_else(|| super::explode())));
        }
        Self::priority(self.id).cmp(&Self::priority(other.id))
    }
}

impl PartialOrd for Item {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Item {}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "item({})", self.id)
    }
}
