//! An item that notices being lost, doubled, or handed over without synchronisation.

use std::{cell::RefCell, cmp::Ordering, collections::BTreeSet, ops::Range, thread};

use loom::cell::UnsafeCell;

thread_local! {
    /// All the threads of a model run on one real thread, so they share this without loom seeing it.
    static ALIVE: RefCell<BTreeSet<u8>> = const { RefCell::new(BTreeSet::new()) };
}

/// A queue item. A lower id is a higher priority, so every kind of queue pops rising ids in order.
#[derive(Debug)]
pub struct Item {
    id: u8,
    /// Written by the item's maker and by its dropper, so loom checks that the one happens before the other.
    payload: UnsafeCell<()>,
}

impl Item {
    /// Makes an item, whose `id` no living one has.
    pub fn new(id: u8) -> Self {
        assert!(ALIVE.with_borrow_mut(|alive| alive.insert(id)), "item {id} exists already");
        Self { id, payload: UnsafeCell::new(()) }
    }

    /// Drops the item, and gives its id.
    pub fn id(self) -> u8 {
        self.id
    }

    /// The number of items that have not been dropped.
    pub fn alive() -> usize {
        ALIVE.with_borrow(BTreeSet::len)
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        if !thread::panicking() {
            assert!(ALIVE.with_borrow_mut(|alive| alive.remove(&self.id)), "item {} was dropped twice", self.id);
            self.payload.with_mut(|_| ());
        }
    }
}

impl Ord for Item {
    fn cmp(&self, other: &Self) -> Ordering {
        other.id.cmp(&self.id)
    }
}

impl PartialOrd for Item {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Item {}

/// Makes each item as it is drawn.
pub fn items(ids: Range<u8>) -> impl Iterator<Item = Item> {
    ids.map(Item::new)
}

/// Drops the items, and gives their ids.
pub fn ids(items: impl IntoIterator<Item = Item>) -> Vec<u8> {
    items.into_iter().map(Item::id).collect()
}

pub(crate) fn assert_all_dropped() {
    let leaked = ALIVE.take();
    assert!(leaked.is_empty(), "items {leaked:?} were never dropped");
}
