//! What only the stores behind the lock can do: look inside, remove, change the limit, and use the deque's far ends.

use core::ops::Deref;

use super::front::{Front, Handle};
use crate::{
    CapacityError, TryPopError, TryPushError,
    store::{Ends, Items, Locked},
    sync::defer,
    wait::Waiters,
};

impl<T, I: Items<Item = T> + ?Sized, H: Handle<Item = T, Access: Deref<Target = Locked<I>>>> Front<H> {
    pub(crate) fn peek<R>(&self, f: impl FnOnce(&T) -> R) -> Option<R> {
        // An unused closure is dropped outside the lock, with whatever it owns.
        let mut f = Some(f);
        self.store.with_items(|items| items.next().and_then(|item| Some(f.take()?(item))))
    }

    pub(crate) fn peek_all<R>(&self, f: impl FnOnce(&mut dyn Iterator<Item = &T>) -> R) -> R {
        self.store.with_items(|items| f(&mut items.in_order()))
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.batch(|store, tally| store.retain(&mut keep, tally));
    }

    pub(crate) fn remove(&self, mut matches: impl FnMut(&T) -> bool) -> Option<T> {
        let mut removed = None;
        let mut found = defer(&mut removed, |removed| {
            if removed.is_some() {
                self.waiters.popped(1, &*self.store);
            }
        });
        self.store.with_items(|items| items.remove(&mut matches, &mut found));
        drop(found);
        removed
    }

    pub(crate) fn set_limit(&self, limit: usize) -> Result<(), CapacityError> {
        let old = self.store.set_limit(limit)?;
        if limit != old {
            // Like a pop, this frees slots and is news to a gauge.
            self.waiters.popped(limit.saturating_sub(old), &*self.store);
        }
        Ok(())
    }

    pub(crate) fn evict_excess(&mut self, buffer: &mut impl Extend<T>) -> usize {
        self.batch(|store, tally| {
            buffer.extend(core::iter::from_fn(|| store.evict_excess()).inspect(|_| tally.popped += 1));
            tally.popped
        })
    }
}

impl<T, I: Ends<Item = T> + ?Sized, H: Handle<Item = T, Access: Deref<Target = Locked<I>>>> Front<H> {
    pub(crate) fn push_front(&self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        self.after_push(self.store.push_front(item))
    }

    pub(crate) fn pop_back(&self) -> Result<T, TryPopError> {
        self.after_pop(self.store.pop_back())
    }
}

/// The methods that the priority queue and the deque share, for a queue and both its ends.
macro_rules! edit_methods {
    ($($item:tt)+) => {
        impl<$($item)+, const N: usize> Queue<T, N> { edit_methods!(); }
        impl<$($item)+> SenderRef<'_, T> { edit_methods!(); }
        impl<$($item)+> ReceiverRef<'_, T> { edit_methods!(); }
        #[cfg(feature = "alloc")]
        impl<$($item)+> Sender<T> { edit_methods!(); }
        #[cfg(feature = "alloc")]
        impl<$($item)+> Receiver<T> { edit_methods!(); }
    };
    () => {
        /// Lends the item that would be popped next to `f`, if there is one.
        ///
        /// `f` runs under the queue's lock: keep it short. If it uses the queue, it panics or deadlocks.
        pub fn peek<R>(&self, f: impl FnOnce(&T) -> R) -> Option<R> {
            self.front().peek(f)
        }

        /// Lends all the items to `f`, in the order in which they would be popped. A priority queue sorts them first.
        ///
        /// ```
        /// let queue: wakeq::priority::Queue<u32, 4> = [2, 9, 5].into_iter().collect();
        /// assert_eq!(queue.peek_all(|items| items.take(2).copied().collect::<Vec<_>>()), [9, 5]);
        /// ```
        ///
        /// `f` runs under the lock, as for [`peek`](Self::peek).
        pub fn peek_all<R>(&self, f: impl FnOnce(&mut dyn Iterator<Item = &T>) -> R) -> R {
            self.front().peek_all(f)
        }

        /// Drops the items that `keep` refuses, and wakes senders. The rest keep their order.
        ///
        /// `keep` sees each item once, under the lock, as for [`peek`](Self::peek). The drops run outside it.
        pub fn retain(&self, keep: impl FnMut(&T) -> bool) {
            self.front().retain(keep);
        }

        /// Takes out the first item, in popping order, that `matches` accepts.
        ///
        /// `matches` runs under the lock, as for [`peek`](Self::peek).
        pub fn remove(&self, matches: impl FnMut(&T) -> bool) -> Option<T> {
            self.front().remove(matches)
        }

        /// The length at which pushes wait. It starts at the capacity.
        pub fn limit(&self) -> usize {
            self.status().limit
        }

        /// Changes the length at which pushes wait, and wakes those that now fit.
        ///
        /// A channel's capacity grows to meet a higher limit. Items beyond a lowered limit stay, and
        /// [`evict_excess`](Self::evict_excess) hands them back.
        ///
        /// ```
        /// let (tx, _rx) = wakeq::deque::channel(4);
        /// tx.try_push_all([1, 2, 3]).unwrap();
        /// tx.set_limit(1).unwrap();
        /// let mut excess = Vec::new();
        /// tx.evict_excess(&mut excess);
        /// assert_eq!(excess, [1, 2]);
        /// ```
        ///
        /// # Errors
        ///
        /// If `limit` is 0, is above an inline queue's capacity, or is more than a channel can allocate.
        pub fn set_limit(&self, limit: usize) -> Result<(), $crate::CapacityError> {
            self.front().set_limit(limit)
        }

        /// Moves items to `buffer` until no more than the limit are left, and returns how many.
        ///
        /// They are those that [`force_push`](crate::queue::Queue::force_push) would evict: the oldest of a deque,
        /// the least of a priority queue.
        pub fn evict_excess(&self, buffer: &mut impl Extend<T>) -> usize {
            self.front().evict_excess(buffer)
        }
    };
}

pub(crate) use edit_methods;
