//! A queue that gives the greatest item first, and equal items in the order in which they came.
//!
//! Order items by their own `Ord`, by [`Reverse`](core::cmp::Reverse) for the least first, or by a separate priority
//! with [`Prioritized`].
//!
//! ```
//! use wakeq::priority::{self, Prioritized};
//!
//! let (tx, rx) = priority::channel(8);
//! for (priority, job) in [(1, "log"), (5, "brake"), (1, "blink")] {
//!     tx.try_push(Prioritized::new(priority, job)).unwrap();
//! }
//! assert!(rx.try_iter().map(|next| next.item).eq(["brake", "log", "blink"]));
//! ```
//!
//! It is a binary heap behind the lock, so a push or pop takes logarithmic time, during which a critical section
//! masks interrupts. `Ord` runs under that lock; if it panics in a push or pop, the queue stays as it was.

use core::cmp::Ordering;

use crate::{
    queue::{self, Handle, Kind, edit::edit_methods, kind::Stores},
    store::{Entry, Heap, Locked},
    sync::const_fn,
};

/// The [`Kind`] of this module's queues.
#[derive(Debug)]
pub enum Priority {}

impl<T: Ord> Kind<T> for Priority {}

impl<T: Ord> Stores<T> for Priority {
    type Inline<const N: usize> = Locked<Heap<heapless::Vec<Entry<T>, N>>>;
    type View = Locked<Heap<heapless::VecView<Entry<T>>>>;
    #[cfg(feature = "alloc")]
    type Allocated = Locked<Heap<crate::store::Growable<alloc::vec::Vec<Entry<T>>>>>;

    fn view<const N: usize>(store: &Self::Inline<N>) -> &Self::View {
        store
    }
}

queue::kind::names!(Priority);

impl<T: Ord, const N: usize> Queue<T, N> {
    const_fn! {
        /// Makes an empty queue. `N` of 0 does not compile.
        pub fn new() -> Self {
            Self::with_store(Locked::new(Heap::new(heapless::Vec::new())))
        }
    }
}

queue::kind::constructors!([T: Ord], |capacity| crate::store::Growable::bounded(capacity).map(Heap::new).map(Locked::new));

/// Allocates a queue that grows as needed, and returns its ends.
#[cfg(feature = "alloc")]
pub fn unbounded<T: Ord>() -> (Sender<T>, Receiver<T>) {
    queue::channel(Locked::new(Heap::new(crate::store::Growable::unbounded())))
}

edit_methods!(T: Ord);

/// Any item with a priority. It compares by the priority alone.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Prioritized<P, T> {
    /// The greatest is popped first.
    pub priority: P,
    /// It needs no order of its own.
    pub item: T,
}

impl<P, T> Prioritized<P, T> {
    /// Pairs an item with its priority.
    pub const fn new(priority: P, item: T) -> Self {
        Self { priority, item }
    }
}

impl<P: Ord, T> Ord for Prioritized<P, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.cmp(&other.priority)
    }
}

impl<P: PartialOrd, T> PartialOrd for Prioritized<P, T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.priority.partial_cmp(&other.priority)
    }
}

impl<P: PartialEq, T> PartialEq for Prioritized<P, T> {
    fn eq(&self, other: &Self) -> bool {
        self.priority == other.priority
    }
}

impl<P: Eq, T> Eq for Prioritized<P, T> {}
