//! A wait-free first-in, first-out queue for one sender and one receiver: the fastest kind, and one that never locks.
//!
//! It is used through its two ends, which take `&mut self`. Dropping either closes the queue.
//!
//! ```
//! use wakeq::spsc;
//!
//! static SAMPLES: spsc::Queue<i16, 256> = spsc::Queue::new();
//!
//! let (mut tx, mut rx) = SAMPLES.split_once().unwrap();
//! std::thread::spawn(move || tx.push_all(0..1000).wait());
//! assert!(rx.iter().eq(0..1000));
//! ```
//!
//! For audio and DMA, the ends also lend whole slices of the ring: see [`SlicePermit`].

mod ends;
mod slice;

use core::fmt;

pub use ends::{Receiver, ReceiverRef, Sender, SenderRef};
pub use slice::SlicePermit;

use self::ends::{Link, ends};
use crate::{queue::Handle, raw, sync::const_fn, wait::Pair};

/// A queue that holds up to `N` items inline. It is used through the two ends that it is split into.
pub struct Queue<T, const N: usize> {
    ring: raw::spsc::Ring<T, N>,
    waiters: Pair,
}

impl<T, const N: usize> Queue<T, N> {
    const_fn! {
        /// Makes an empty queue. `N` of 0 does not compile.
        pub fn new() -> Self {
            Self { ring: raw::spsc::Ring::new(), waiters: Pair::new() }
        }
    }

    /// Lends the two ends. After earlier ends have gone, the queue is open again and still has its items.
    ///
    /// Since items outlive the receiver, a `wait_empty` does not end just because that is dropped.
    pub fn split(&mut self) -> (SenderRef<'_, T>, ReceiverRef<'_, T>) {
        ends(self.ring.split(), Link::Borrowed(&self.waiters))
    }

    /// Lends the two ends of a shared queue, such as a `static`, if it has never been split before.
    pub fn split_once(&self) -> Option<(SenderRef<'_, T>, ReceiverRef<'_, T>)> {
        Some(ends(self.ring.split_once()?, Link::Borrowed(&self.waiters)))
    }
}

impl<T, const N: usize> Default for Queue<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

/// Panics if there are more than `N` items. The queue counts as split before, so use [`Queue::split`].
impl<T, const N: usize> FromIterator<T> for Queue<T, N> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut queue = Self::new();
        (&mut queue.split().0).front().fill(items);
        queue
    }
}

impl<T, const N: usize> fmt::Debug for Queue<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Queue").field("capacity", &N).finish_non_exhaustive()
    }
}

/// Allocates a queue for `capacity` items, and returns its ends. Dropping the receiver drops the items in it.
///
/// # Panics
///
/// Where [`try_channel`] gives an error.
#[cfg(feature = "alloc")]
#[track_caller]
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    raw::capacity::or_panic(capacity, try_channel)
}

/// Allocates a queue for a `capacity` that comes from outside the program.
///
/// # Errors
///
/// If `capacity` is 0, is above [`MAX_CAPACITY`](crate::MAX_CAPACITY) or does not fit in memory.
#[cfg(feature = "alloc")]
pub fn try_channel<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), crate::CapacityError> {
    let waiters = crate::sync::Arc::new(crate::sync::Padded(Pair::new()));
    Ok(ends(raw::spsc::try_ring(capacity)?, Link::Counted(ends::Counted(waiters))))
}
