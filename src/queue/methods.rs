//! The public methods and their documentation, written once for queues and both sorts of end.
//!
//! Each is a single call into the front. They are macros only because SPSC ends take `&mut self` where all others
//! take `&self`, and so that every type lists its methods on its own page. The item type must be called `T`.

/// Implements `Handle` for a borrow, given how to reach its waiters and its store.
macro_rules! handle {
    ([$($generics:tt)*] $borrow:ty, $waiters:ty, $access:ty, |$this:ident| $parts:expr) => {
        impl<$($generics)*> $crate::queue::front::Sealed for $borrow {}

        impl<$($generics)*> $crate::queue::Handle for $borrow {
            type Item = T;
            type Waiters = $waiters;
            type Access = $access;

            #[inline]
            fn front(self) -> $crate::queue::front::Front<Self> {
                let $this = self;
                let (waiters, store) = $parts;
                $crate::queue::front::Front { waiters, store }
            }
        }
    };
}

macro_rules! state_methods {
    (& $($mut:tt)?) => {
        /// The number of items that can be popped.
        pub fn len(&self) -> usize {
            self.front().len()
        }

        /// Whether there is no item to pop.
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Whether no slot is free. Items, permits and operations in flight each hold one.
        pub fn is_full(&self) -> bool {
            self.front().is_full()
        }

        /// The number of slots, or `usize::MAX` for an unbounded queue.
        pub fn capacity(&self) -> usize {
            self.front().capacity()
        }

        /// Closes the queue and wakes every waiter. Pushes fail from now on; pops drain what is left, then fail.
        ///
        /// Returns `false` if it was closed already. With `SinkExt` in scope, `tx.close()` on a `&mut` sender names
        /// that trait's method instead: write `(*tx).close()`.
        pub fn close(&self) -> bool {
            self.front().close()
        }

        /// Whether the queue is closed. It may still hold items.
        pub fn is_closed(&self) -> bool {
            self.front().is_closed()
        }

        /// The length, the limit and whether the queue is closed, for [`wait_change`](Self::wait_change).
        pub fn status(&self) -> $crate::queue::Status {
            self.front().status()
        }

        /// Waits until the queue is closed. Gives `()`.
        #[doc(alias = "closed")]
        pub fn wait_closed(&$($mut)? self) -> Wait<Call<&$($mut)? Self, call::WaitClosed>> {
            call::wait(self, call::WaitClosed)
        }

        /// Waits until the [`Status`](crate::queue::Status) differs from `seen`, and gives the new one.
        ///
        /// It also ends if the queue changes and changes back while it waits. Changes in between two calls are
        /// merged, so a slow gauge holds up nothing. A queue that no one watches pays nothing for this.
        ///
        /// ```
        /// let (tx, rx) = wakeq::mpmc::channel(4);
        /// let seen = rx.status();
        /// tx.try_push('a').unwrap();
        /// assert_eq!(rx.wait_change(seen).wait().len, 1);
        /// ```
        pub fn wait_change(&$($mut)? self, seen: $crate::queue::Status) -> Wait<Call<&$($mut)? Self, call::WaitChange>> {
            call::wait(self, call::WaitChange(seen))
        }
    };
}

macro_rules! push_methods {
    (& $($mut:tt)?) => {
        /// Pushes an item if a slot is free.
        ///
        /// # Errors
        ///
        /// Gives the item back if the queue is full or closed.
        #[doc(alias = "try_send")]
        #[inline]
        pub fn try_push(&$($mut)? self, item: T) -> Result<(), $crate::TryPushError<T>> {
            self.front().try_push(item)
        }

        /// Pushes an item, waiting for a free slot. Gives `Result<(), Closed<T>>`.
        ///
        /// # Cancel safety
        ///
        /// Dropping the wait drops the item. To keep it, use [`until`](Wait::until) or a timeout, which hand it back,
        /// or [`reserve`](Self::reserve).
        #[doc(alias = "send")]
        #[inline]
        pub fn push(&$($mut)? self, item: T) -> Wait<Call<&$($mut)? Self, call::Push<T>>> {
            call::wait(self, call::Push(Some(item)))
        }

        /// Pushes items for as long as slots are free, then wakes receivers in one pass.
        ///
        /// ```
        /// let (tx, _rx) = wakeq::mpmc::channel(2);
        /// let rest = tx.try_push_all([1, 2, 3, 4]).unwrap_err().into_inner();
        /// assert!(rest.eq([3, 4]));
        /// ```
        ///
        /// # Errors
        ///
        /// Gives back the [`Unpushed`](crate::Unpushed) rest if the queue is full or closed while items may be left:
        /// that is, before the iterator has ended or its `size_hint` has said that none is.
        pub fn try_push_all<I: IntoIterator<Item = T>>(
            &$($mut)? self,
            items: I,
        ) -> Result<(), $crate::TryPushError<$crate::Unpushed<I::IntoIter>>> {
            self.front().try_push_all(items.into_iter())
        }

        /// Pushes all the items in order, waiting for slots as needed. Gives `Result<(), Closed<Unpushed<_>>>`.
        ///
        /// Other senders' items may come in between. It ends without waiting once `size_hint` says that nothing is
        /// left. Receivers are woken after each queueful or about 1024 items, so the iterator should not wait for them.
        ///
        /// ```
        /// let (tx, rx) = wakeq::mpmc::channel(4);
        /// std::thread::spawn(move || tx.push_all(0..100).wait());
        /// assert!(rx.iter().eq(0..100));
        /// ```
        ///
        /// # Cancel safety
        ///
        /// An item is drawn only when there is a slot for it. Lend the iterator by `&mut`, and a dropped wait leaves
        /// the rest in it.
        #[inline]
        pub fn push_all<I: IntoIterator<Item = T>>(
            &$($mut)? self,
            items: I,
        ) -> Wait<Call<&$($mut)? Self, call::PushAll<I::IntoIter>>> {
            call::wait(self, call::PushAll(Some(items.into_iter())))
        }

        /// Reserves a slot if one is free.
        ///
        /// # Errors
        ///
        /// If the queue is full or closed.
        #[inline]
        pub fn try_reserve(&$($mut)? self) -> Result<$crate::queue::Permit<&$($mut)? Self>, $crate::TryPushError<()>> {
            $crate::queue::Permit::try_new(self)
        }

        /// Waits for a slot and reserves it. Gives `Result<Permit, Closed>`.
        ///
        /// ```
        /// # smol::block_on(async {
        /// let (tx, rx) = wakeq::mpmc::channel(1);
        /// let permit = tx.reserve().await.unwrap();
        /// permit.push("made only once there was room").unwrap();
        /// assert_eq!(rx.len(), 1);
        /// # });
        /// ```
        ///
        /// # Cancel safety
        ///
        /// The wait holds no item, so this is the way to push from a `select!`.
        #[inline]
        pub fn reserve(&$($mut)? self) -> Wait<call::Reserve<&$($mut)? Self>> {
            call::Reserve::wait(self)
        }

        /// Waits until there are fewer than `n` items. Gives `Result<(), Closed>`: an error once the queue is closed,
        /// whatever its length.
        ///
        /// It reserves nothing, and ends once the level has been reached, even if the length has risen again.
        ///
        /// ```
        /// use std::time::Duration;
        ///
        /// let (tx, rx) = wakeq::mpmc::channel(8);
        /// tx.try_push_all([1, 2]).unwrap();
        /// assert!(tx.wait_below(2).wait_timeout(Duration::ZERO).is_err());
        /// rx.try_pop().unwrap();
        /// assert_eq!(tx.wait_below(2).wait(), Ok(()));
        /// ```
        ///
        /// # Panics
        ///
        /// If `n` is 0.
        #[cfg(feature = "backpressure")]
        #[track_caller]
        pub fn wait_below(&$($mut)? self, n: usize) -> Wait<Call<&$($mut)? Self, call::WaitBelow>> {
            $crate::queue::front::check_positive("n", n);
            call::wait(self, call::WaitBelow(n))
        }

        /// Waits until there is no item. Gives `()`.
        ///
        /// It goes on waiting after [`close`](Self::close), so the two make a graceful shutdown.
        ///
        /// ```
        /// let (tx, rx) = wakeq::mpmc::channel(4);
        /// tx.try_push_all([1, 2, 3]).unwrap();
        /// let worker = std::thread::spawn(move || rx.iter().sum::<u32>());
        /// tx.close();
        /// tx.wait_empty().wait();
        /// assert_eq!(worker.join().unwrap(), 6);
        /// ```
        #[cfg(feature = "backpressure")]
        pub fn wait_empty(&$($mut)? self) -> Wait<Call<&$($mut)? Self, call::WaitEmpty>> {
            call::wait(self, call::WaitEmpty)
        }
    };
}

macro_rules! force_push_method {
    () => {
        /// Pushes an item without waiting. If no slot is free, another item makes way and is returned.
        ///
        /// That is the oldest one. In a priority queue it is the one that would be popped last, which takes a search
        /// of half the items, and may be `item` itself.
        ///
        /// ```
        /// let latest = wakeq::mpmc::Queue::<u32, 1>::new();
        /// assert_eq!(latest.force_push(1), Ok(None));
        /// assert_eq!(latest.force_push(2), Ok(Some(1)));
        /// ```
        ///
        /// # Errors
        ///
        /// If the queue is closed, or if permits and operations in flight hold every slot. The error has the items.
        #[doc(alias = "force_send")]
        pub fn force_push(&self, item: T) -> Result<Option<T>, $crate::ForcePushError<T>> {
            self.front().force_push(item)
        }
    };
}

macro_rules! pop_methods {
    (& $($mut:tt)?) => {
        /// Pops the next item, if there is one.
        ///
        /// # Errors
        ///
        /// If there is none: `Empty`, or `Closed` if none can come.
        #[doc(alias("try_recv", "try_receive"))]
        #[inline]
        pub fn try_pop(&$($mut)? self) -> Result<T, $crate::TryPopError> {
            self.front().pop()
        }

        /// Pops the next item, waiting for one. Gives `Result<T, Closed>`: an error once the queue is closed and
        /// drained.
        ///
        /// # Cancel safety
        ///
        /// This and every other pop takes items only in the poll that returns them.
        #[doc(alias("recv", "receive"))]
        #[inline]
        pub fn pop(&$($mut)? self) -> Wait<Call<&$($mut)? Self, call::Pop>> {
            call::wait(self, call::Pop)
        }

        /// Lends the next item to `f`, then drops it. On the rings it stays in its slot meanwhile, so a large item is
        /// never moved.
        ///
        /// # Errors
        ///
        /// As for [`try_pop`](Self::try_pop).
        #[inline]
        pub fn try_pop_with<R>(&$($mut)? self, f: impl FnOnce(&mut T) -> R) -> Result<R, $crate::TryPopError> {
            self.front().pop_with(f)
        }

        /// Waits for an item, then acts as [`try_pop_with`](Self::try_pop_with). Gives `Result<R, Closed>`.
        #[inline]
        pub fn pop_with<R, F: FnOnce(&mut T) -> R>(&$($mut)? self, f: F) -> Wait<Call<&$($mut)? Self, call::PopWith<F>>> {
            call::wait(self, call::PopWith(Some(f)))
        }

        /// Appends from 1 to `max` items to `buffer`, wakes senders in one pass, and returns how many.
        ///
        /// `buffer` must take all that it is offered: items that it leaves may be dropped, or stay uncounted in the
        /// queue.
        ///
        /// # Errors
        ///
        /// As for [`try_pop`](Self::try_pop).
        ///
        /// # Panics
        ///
        /// If `max` is 0.
        #[track_caller]
        #[inline]
        pub fn try_pop_many(&$($mut)? self, buffer: &mut impl Extend<T>, max: usize) -> Result<usize, $crate::TryPopError> {
            $crate::queue::front::check_positive("max", max);
            self.front().pop_many(buffer, max)
        }

        /// Waits for an item, then acts as [`try_pop_many`](Self::try_pop_many). Gives `Result<usize, Closed>`.
        ///
        /// ```
        /// # smol::block_on(async {
        /// let (tx, rx) = wakeq::mpmc::channel(8);
        /// tx.try_push_all([1, 2, 3]).unwrap();
        /// let mut batch = Vec::new();
        /// assert_eq!(rx.pop_many(&mut batch, 2).await, Ok(2));
        /// assert_eq!(batch, [1, 2]);
        /// # });
        /// ```
        ///
        /// # Panics
        ///
        /// If `max` is 0.
        #[doc(alias = "recv_many")]
        #[track_caller]
        #[inline]
        pub fn pop_many<'b, B: Extend<T>>(
            &$($mut)? self,
            buffer: &'b mut B,
            max: usize,
        ) -> Wait<Call<&$($mut)? Self, call::PopMany<'b, B>>> {
            $crate::queue::front::check_positive("max", max);
            call::wait(self, call::PopMany { buffer, max })
        }

        /// Pops the next `M` items in one step, or none.
        ///
        /// # Errors
        ///
        /// If there are fewer: `Empty`, or `Closed` if no more can come. They stay in the queue.
        ///
        /// # Panics
        ///
        /// If `M` is above the capacity.
        #[track_caller]
        pub fn try_pop_array<const M: usize>(&$($mut)? self) -> Result<[T; M], $crate::TryPopError> {
            (&*self).front().check_reachable("M", M);
            self.front().pop_array()
        }

        /// Waits until there are `M` items, and pops them in one step. Gives `Result<[T; M], Closed>`.
        ///
        /// It holds no items back meanwhile, so single pops can keep it waiting.
        ///
        /// ```
        /// let (tx, rx) = wakeq::mpmc::channel(8);
        /// std::thread::spawn(move || tx.push_all(*b"hello").wait());
        /// assert_eq!(rx.pop_array().wait(), Ok(*b"hell"));
        /// assert!(rx.pop_array::<4>().wait().is_err()); // closed with one item left
        /// ```
        ///
        /// # Panics
        ///
        /// If `M` is above the capacity.
        #[track_caller]
        pub fn pop_array<const M: usize>(&$($mut)? self) -> Wait<Call<&$($mut)? Self, call::PopArray<M>>> {
            (&*self).front().check_reachable("M", M);
            call::wait(self, call::PopArray)
        }

        /// [`try_pop_array`](Self::try_pop_array) for a number that is known only at run time.
        ///
        /// # Errors
        ///
        /// If there are fewer than `n` items.
        ///
        /// # Panics
        ///
        /// If `n` is above the capacity.
        #[cfg(feature = "alloc")]
        #[track_caller]
        pub fn try_pop_vec(&$($mut)? self, n: usize) -> Result<alloc::vec::Vec<T>, $crate::TryPopError> {
            (&*self).front().check_reachable("n", n);
            self.front().pop_vec(n)
        }

        /// [`pop_array`](Self::pop_array) for a number that is known only at run time. Gives `Result<Vec<T>, Closed>`.
        ///
        /// # Panics
        ///
        /// If `n` is above the capacity.
        #[cfg(feature = "alloc")]
        #[track_caller]
        pub fn pop_vec(&$($mut)? self, n: usize) -> Wait<Call<&$($mut)? Self, call::PopVec>> {
            (&*self).front().check_reachable("n", n);
            call::wait(self, call::PopVec(n))
        }

        /// Waits until there are at least `n` items. Gives `Result<(), Closed>`: an error only if the queue is closed
        /// with fewer.
        ///
        /// It takes nothing, and ends once the level has been reached, even if the length has fallen again.
        ///
        /// # Panics
        ///
        /// If `n` is above the capacity.
        #[cfg(feature = "backpressure")]
        #[track_caller]
        pub fn wait_at_least(&$($mut)? self, n: usize) -> Wait<Call<&$($mut)? Self, call::WaitAtLeast>> {
            (&*self).front().check_reachable("n", n);
            call::wait(self, call::WaitAtLeast(n))
        }

        /// Drops the items that are waiting, and wakes senders.
        pub fn clear(&$($mut)? self) {
            self.front().clear();
        }

        /// Pops items for as long as there are any.
        pub fn try_iter(&$($mut)? self) -> $crate::queue::TryIter<&$($mut)? Self> {
            $crate::queue::TryIter(self.front())
        }

        /// Pops items, blocking the thread for each, until the queue is closed and drained.
        #[cfg(feature = "std")]
        pub fn iter(&$($mut)? self) -> $crate::queue::Iter<&$($mut)? Self> {
            $crate::queue::Iter(self.front())
        }
    };
}

pub(crate) use {force_push_method, handle, pop_methods, push_methods, state_methods};
