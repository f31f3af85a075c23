//! Whole slices of an SPSC queue, written and read where they lie.

use core::fmt;

use super::{ReceiverRef, SenderRef};
use crate::{
    Closed, TryPopError, TryPushError,
    queue::{Handle, front::check_positive},
    raw::spsc::Draft,
    wait::{Side, Waiters},
};

/// Adjacent free slots of an SPSC queue, to be written in place. Dropping it pushes nothing.
///
/// A slice ends where the ring wraps. If the capacity is a multiple of your block size, no block is ever cut. To wait
/// for a whole block, use `wait_below` on the sender and `wait_at_least` on the receiver.
///
/// ```
/// let mut queue = wakeq::spsc::Queue::<i16, 256>::new();
/// let (mut tx, mut rx) = queue.split();
///
/// let mut block = tx.try_reserve_slice(64).unwrap();
/// block.as_mut_slice().fill(7);
/// block.push(64).unwrap();
///
/// assert_eq!(rx.peek_slice().unwrap(), [7; 64]);
/// rx.discard(64);
/// assert!(rx.is_empty());
/// ```
#[must_use = "dropping a permit pushes nothing"]
pub struct SlicePermit<'h, 'a, T> {
    draft: Draft<'h, 'a, T>,
    waiters: Side<'h, true>,
}

impl<T: Copy> SlicePermit<'_, '_, T> {
    /// The slots, of which there is at least one.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        self.draft.items()
    }

    /// Pushes the first `count` slots as items.
    ///
    /// # Errors
    ///
    /// If the queue has been closed. Then none is pushed.
    ///
    /// # Panics
    ///
    /// If `count` is above the length of the slice.
    #[track_caller]
    pub fn push(self, count: usize) -> Result<(), Closed> {
        assert!(count <= self.draft.len(), "`count` is {count}, above the {} reserved slots", self.draft.len());
        let ring = self.draft.publish(count).ok_or(Closed(()))?;
        if count > 0 {
            self.waiters.pushed(count, ring);
        }
        Ok(())
    }
}

impl<T> fmt::Debug for SlicePermit<'_, '_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SlicePermit").finish_non_exhaustive()
    }
}

impl<'a, T: Copy> SenderRef<'a, T> {
    /// Reserves from 1 to `max` adjacent slots, each set to `T::default()`.
    ///
    /// # Errors
    ///
    /// If the queue is full or closed.
    ///
    /// # Panics
    ///
    /// If `max` is 0.
    #[track_caller]
    pub fn try_reserve_slice(&mut self, max: usize) -> Result<SlicePermit<'_, 'a, T>, TryPushError<()>>
    where
        T: Default,
    {
        check_positive("max", max);
        Ok(SlicePermit { draft: Draft::new(&mut self.ring, max, T::default())?, waiters: Side(&self.waiters) })
    }
}

impl<T: Copy> ReceiverRef<'_, T> {
    /// Lends the oldest items where they lie, as far as the ring does not wrap. They stay in the queue until
    /// [`discard`](Self::discard).
    ///
    /// # Errors
    ///
    /// If there is none: `Empty`, or `Closed` if none can come.
    pub fn peek_slice(&mut self) -> Result<&[T], TryPopError> {
        self.ring.ready_slice()
    }

    /// Frees the slots of the oldest `count` items, and wakes the sender.
    ///
    /// # Panics
    ///
    /// If there are fewer than `count` items.
    #[track_caller]
    pub fn discard(&mut self, count: usize) {
        struct Nowhere;

        impl<T> Extend<T> for Nowhere {
            fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
                items.into_iter().for_each(drop);
            }
        }

        let len = Self::len(self);
        assert!(count <= len, "`count` is {count}, above the queue's length of {len}");
        if count > 0 {
            _ = self.front().pop_many(&mut Nowhere, count);
        }
    }
}
