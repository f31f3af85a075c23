//! The one front over every store: each operation that does not wait, and the wakes that follow it.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{fmt, ops::Deref};

use crate::{
    Closed, ForcePushError, TryPopError, TryPushError, Unpushed,
    raw::{LONGEST_BATCH, Run, Tally},
    store::{Input, Output, Shared, Store},
    sync::defer,
    wait::{Levels, Waiters},
};

/// A borrow of a queue or of one of its ends, such as `&mpmc::Sender<T>`. It is sealed.
pub trait Handle: Sized + Sealed {
    /// The type of the queue's items.
    type Item;
    #[doc(hidden)]
    type Waiters: Waiters;
    #[doc(hidden)]
    type Access: Deref<Target: Store<Item = Self::Item>>;

    #[doc(hidden)]
    fn front(self) -> Front<Self>;
}

pub trait Sealed {}

/// A [`Handle`] that can push. It is sealed.
pub trait PushHandle: Handle<Access: Input<<Self as Handle>::Item>> {}

impl<H: Handle<Access: Input<H::Item>>> PushHandle for H {}

/// A [`Handle`] that can pop. It is sealed.
pub trait PopHandle: Handle<Access: Output<<Self as Handle>::Item>> {}

impl<H: Handle<Access: Output<H::Item>>> PopHandle for H {}

pub(crate) type Slot<H> = <<H as Handle>::Access as Input<<H as Handle>::Item>>::Slot;
pub(crate) type WaiterOf<H> = <<H as Handle>::Waiters as Waiters>::Waiter;

/// What a queue looked like at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Status {
    /// The number of items that can be popped.
    pub len: usize,
    /// The length at which pushes wait: the capacity, unless `set_limit` has lowered it.
    pub limit: usize,
    /// Whether the queue is closed.
    pub is_closed: bool,
}

pub struct Front<H: Handle> {
    pub(crate) waiters: H::Waiters,
    pub(crate) store: H::Access,
}

impl<H: Handle> Front<H> {
    pub(crate) fn len(&self) -> usize {
        self.store.len()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.store.room() == 0
    }

    pub(crate) fn capacity(&self) -> usize {
        self.store.capacity()
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.store.is_closed()
    }

    /// The length is read last, so that of a closed queue is not from before the close.
    pub(crate) fn status(&self) -> Status {
        Status { is_closed: self.is_closed(), limit: self.store.limit(), len: self.len() }
    }

    pub(crate) fn close(&self) -> bool {
        let was_open = self.store.close();
        if was_open {
            self.waiters.wake_all();
        }
        was_open
    }

    pub(crate) fn debug(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Status { len, limit, is_closed } = self.status();
        f.debug_struct(name).field("len", &len).field("limit", &limit).field("is_closed", &is_closed).finish()
    }

    /// Panics if no queue of this capacity could ever hold `n` items.
    #[track_caller]
    pub(crate) fn check_reachable(&self, name: &str, n: usize) {
        let capacity = self.capacity();
        assert!(n <= capacity, "`{name}` is {n}, above the queue's capacity of {capacity}");
    }

    /// Runs a batch, and then one wake pass for all that it did, also if user code in it panics.
    #[inline]
    pub(crate) fn batch<R>(&mut self, f: impl FnOnce(&mut H::Access, &mut Tally) -> R) -> R {
        self.store.refuse_reentry();
        let mut batch = defer((self, Tally::default()), |(front, tally)| {
            let (waiters, store) = (front.waiters, &*front.store);
            // Deferred, so that a waker that panics keeps no one else from being woken.
            let _released = defer((), |()| {
                if tally.released > 0 {
                    waiters.released(tally.released, store)
                }
            });
            let _closed = defer((), |()| {
                if tally.closed {
                    waiters.wake_all()
                }
            });
            if tally.pushed > 0 {
                waiters.pushed(tally.pushed, store);
            } else if tally.popped > 0 {
                waiters.popped(tally.popped, store);
            }
        });
        let (front, tally) = &mut *batch;
        f(&mut front.store, tally)
    }

    /// Follows a push of one item.
    #[inline]
    pub(crate) fn after_push<E>(&self, result: Result<(), E>) -> Result<(), E> {
        result.inspect(|()| self.waiters.pushed(1, &*self.store))
    }

    /// Follows a pop of one item.
    #[inline]
    pub(crate) fn after_pop<T>(&self, result: Result<T, TryPopError>) -> Result<T, TryPopError> {
        if result.is_ok() {
            self.waiters.popped(1, &*self.store);
        }
        result
    }
}

/// Runs a push that takes its item only on success, and puts a refused item in the error.
#[inline]
pub(crate) fn offer<T>(
    item: T,
    push: impl FnOnce(&mut Option<T>) -> Result<(), TryPushError<()>>,
) -> Result<(), TryPushError<T>> {
    let mut item = Some(item);
    match (push(&mut item), item) {
        (Err(cause), Some(item)) => Err(cause.with(item)),
        _ => Ok(()),
    }
}

impl<H: PushHandle> Front<H> {
    #[inline]
    pub(crate) fn push(&mut self, item: &mut Option<H::Item>) -> Result<(), TryPushError<()>> {
        let result = self.store.push(item);
        self.after_push(result)
    }

    #[inline]
    pub(crate) fn try_push(&mut self, item: H::Item) -> Result<(), TryPushError<H::Item>> {
        offer(item, |item| self.push(item))
    }

    #[inline]
    pub(crate) fn commit(
        &mut self,
        slot: Slot<H>,
        init: impl FnOnce() -> H::Item,
        edit: impl FnOnce(&mut H::Item),
    ) -> Result<(), Closed<H::Item>> {
        self.batch(|store, tally| {
            // This stands only if a closure or `Ord` panics.
            tally.released = 1;
            let result = store.commit(slot, init, edit);
            (tally.released, tally.pushed) = (0, usize::from(result.is_ok()));
            result.map_err(Closed)
        })
    }

    /// Gives up a slot, if it has not been used.
    #[inline]
    pub(crate) fn release(&mut self, slot: &mut Option<Slot<H>>) {
        if let Some(slot) = slot.take() {
            self.store.release(slot);
            self.waiters.released(1, &*self.store);
        }
    }

    /// Pushes until `items` ends or is refused, and sets `progressed` if it pushed any.
    #[inline]
    pub(crate) fn push_all(
        &mut self,
        items: &mut impl Iterator<Item = H::Item>,
        progressed: &mut bool,
    ) -> Result<(), TryPushError<Option<H::Item>>> {
        let most = self.capacity().min(LONGEST_BATCH);
        loop {
            let run = self.batch(|store, tally| {
                loop {
                    let run = if items.size_hint().1 == Some(0) { Run::Done } else { store.push_run(items, tally) };
                    *progressed |= tally.pushed > 0;
                    if !matches!(run, Run::More) || tally.pushed >= most {
                        return run;
                    }
                }
            });
            match run {
                Run::More => {}
                Run::Done => return Ok(()),
                Run::Full => return Err(TryPushError::Full(None)),
                Run::Closed(item) => return Err(TryPushError::Closed(item)),
            }
        }
    }

    pub(crate) fn try_push_all<I: Iterator<Item = H::Item>>(
        &mut self,
        mut rest: I,
    ) -> Result<(), TryPushError<Unpushed<I>>> {
        self.push_all(&mut rest, &mut false).map_err(|cause| match cause {
            TryPushError::Full(item) => TryPushError::Full(Unpushed { item, rest }),
            TryPushError::Closed(item) => TryPushError::Closed(Unpushed { item, rest }),
        })
    }

    /// Fills a new queue.
    #[track_caller]
    pub(crate) fn fill(&mut self, items: impl IntoIterator<Item = H::Item>) {
        for item in items {
            assert!(
                self.try_push(item).is_ok(),
                "`items` has more items than the queue's capacity of {}",
                self.capacity()
            );
        }
    }
}

impl<H: Handle<Access: Deref<Target: Shared>>> Front<H> {
    pub(crate) fn force_push(&self, item: H::Item) -> Result<Option<H::Item>, ForcePushError<H::Item>> {
        let result = self.store.force_push(item);
        match &result {
            // A pop may have found the ring empty while its one item was being replaced.
            Ok(_) => self.waiters.pushed(1, &*self.store),
            Err(ForcePushError::Closed { evicted: Some(_), .. }) => self.waiters.popped(1, &*self.store),
            Err(_) => {}
        }
        result
    }
}

impl<H: PopHandle> Front<H> {
    #[inline]
    pub(crate) fn pop(&mut self) -> Result<H::Item, TryPopError> {
        let result = self.store.pop();
        self.after_pop(result)
    }

    #[inline]
    pub(crate) fn pop_with<R>(&mut self, f: impl FnOnce(&mut H::Item) -> R) -> Result<R, TryPopError> {
        self.batch(|store, tally| {
            store.pop_with(|item| {
                tally.popped = 1;
                f(item)
            })
        })
    }

    /// `max` is at least 1.
    #[inline]
    pub(crate) fn pop_many(&mut self, buffer: &mut impl Extend<H::Item>, max: usize) -> Result<usize, TryPopError> {
        // More than one queueful would keep sleeping senders from the slots for as long as a running one fed it.
        let max = max.min(self.capacity());
        self.batch(|store, tally| {
            store.pop_run(buffer, max, tally)?;
            let mut before = 0;
            while before < tally.popped && tally.popped < max {
                before = tally.popped;
                _ = store.pop_run(buffer, max - before, tally);
            }
            Ok(tally.popped)
        })
    }

    fn pop_exact(&mut self, buffer: &mut impl Extend<H::Item>, scratch: &mut [usize]) -> Result<(), TryPopError> {
        if scratch.is_empty() { Ok(()) } else { self.batch(|store, tally| store.pop_exact(buffer, scratch, tally)) }
    }

    pub(crate) fn pop_array<const M: usize>(&mut self) -> Result<[H::Item; M], TryPopError> {
        let mut items = heapless::Vec::<_, M>::new();
        self.pop_exact(&mut items, &mut [0; M])?;
        items.into_array().map_err(|_| TryPopError::Empty)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn pop_vec(&mut self, n: usize) -> Result<alloc::vec::Vec<H::Item>, TryPopError> {
        // Nothing is allocated for an attempt that is sure to fail.
        let is_final = self.store.is_final();
        if self.len() < n {
            return Err(if is_final { TryPopError::Closed } else { TryPopError::Empty });
        }
        let mut items = alloc::vec::Vec::with_capacity(n);
        self.pop_exact(&mut items, &mut alloc::vec![0; n]).map(|()| items)
    }

    pub(crate) fn clear(&mut self) {
        self.batch(|store, tally| store.clear(tally));
    }
}

#[track_caller]
#[inline]
pub(crate) fn check_positive(name: &str, value: usize) {
    assert!(value > 0, "`{name}` must be at least 1");
}
