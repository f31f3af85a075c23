//! A store behind the lock, for any order of [`Items`]: its limit, its permits and its closing.

use super::{Ends, Shared, Store, buffer::Buffer, shelf::Shelf};
use crate::{
    CapacityError, ForcePushError, TryPopError, TryPushError,
    raw::{Run, Tally, slots_for},
    sync::{BATCH, Lock, const_fn, defer, run_to_end},
    wait::Levels,
};

/// An order in which items leave. These methods run under the lock, so none of them drops an item, even on a panic.
pub trait Items {
    type Item;
    type Buffer: Buffer + ?Sized;

    fn shelf(&mut self) -> &mut Shelf<Self::Buffer>;

    /// Takes `item` in. The caller has checked that there is room.
    fn push(&mut self, item: &mut Option<Self::Item>);
    fn pop(&mut self) -> Option<Self::Item>;

    /// Takes `item` in and gives the most expendable one out. With no items, it does nothing.
    fn displace(&mut self, item: &mut Option<Self::Item>) -> Option<Self::Item>;

    /// Gives the most expendable item out.
    fn evict(&mut self) -> Option<Self::Item>;

    /// Moves the first match in popping order to `removed`.
    fn remove(&mut self, matches: impl FnMut(&Self::Item) -> bool, removed: &mut Option<Self::Item>);

    /// Condemns the items that `keep` refuses.
    fn retain(&mut self, keep: impl FnMut(&Self::Item) -> bool);

    fn next(&mut self) -> Option<&Self::Item>;
    fn in_order<'a>(&'a mut self) -> impl Iterator<Item = &'a Self::Item>
    where
        Self::Item: 'a;
}

/// In `State::permits`: the store is closed, and no permit counts any more.
const CLOSED: usize = usize::MAX;

struct State<I: ?Sized> {
    /// How far the limit is below the capacity, so that a new store is all zeros.
    slack: usize,
    /// Reserved slots, or `CLOSED`.
    permits: usize,
    items: I,
}

impl<I: Items + ?Sized> State<I> {
    #[inline]
    fn len(&mut self) -> usize {
        self.items.shelf().len()
    }

    #[inline]
    fn limit(&mut self) -> usize {
        self.items.shelf().buffer.capacity() - self.slack
    }

    #[inline]
    fn room(&mut self) -> usize {
        let permits = if self.permits == CLOSED { 0 } else { self.permits };
        self.limit().saturating_sub(self.items.shelf().filled() + permits)
    }

    /// The room for a push, which is at least 1.
    #[inline]
    fn expect_room(&mut self) -> Result<usize, TryPushError<()>> {
        if self.permits == CLOSED {
            return Err(TryPushError::Closed(()));
        }
        Some(self.room()).filter(|room| *room > 0).ok_or(TryPushError::Full(()))
    }

    #[inline]
    fn shortage(&self) -> TryPopError {
        if self.permits == CLOSED { TryPopError::Closed } else { TryPopError::Empty }
    }
}

pub struct Locked<I: ?Sized>(Lock<State<I>>);

impl<I> Locked<I> {
    const_fn! {
        pub(crate) fn new(items: I) -> Self {
            Self(Lock::new(State { slack: 0, permits: 0, items }))
        }
    }
}

impl<T, I: Items<Item = T> + ?Sized> Locked<I> {
    fn reserve_up_to(&self, count: usize) -> Result<usize, TryPushError<()>> {
        self.0.with(|state| {
            let count = count.min(state.expect_room()?);
            state.permits += count;
            Ok(count)
        })
    }

    fn release_many(&self, count: usize) {
        self.0.with(|state| {
            if state.permits != CLOSED {
                state.permits -= count;
            }
        });
    }

    /// Turns a reserved slot into an item, or returns the item if the store is closed. A panic frees the slot.
    #[inline]
    fn fill(&self, item: T) -> Result<(), T> {
        let mut item = Some(item);
        self.0.with(|state| {
            if state.permits != CLOSED {
                state.permits -= 1;
                state.items.push(&mut item);
            }
        });
        item.map_or(Ok(()), Err)
    }

    /// Pops up to `N` items under the lock, and hands them over after it.
    fn pop_chunk<const N: usize>(
        &self,
        buffer: &mut impl Extend<T>,
        max: usize,
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        let mut chunk = defer(heapless::Vec::<T, N>::new(), |chunk| {
            tally.popped += chunk.len();
            buffer.extend(chunk.drain(..));
        });
        self.0.with(|state| {
            chunk.extend(core::iter::from_fn(|| state.items.pop()).take(max.min(N)));
            if chunk.is_empty() { Err(state.shortage()) } else { Ok(()) }
        })
    }

    /// Lets `condemn` choose items under the lock, then drops them outside it, also after a panic.
    fn discard(&self, tally: &mut Tally, condemn: impl FnOnce(&mut I)) {
        let _reap = defer((), |()| run_to_end(|| self.0.with(|state| state.items.shelf().reap()).is_some()));
        self.0.with(|state| {
            let before = state.len();
            condemn(&mut defer(state, |state| tally.popped += before - state.len()).items);
        });
    }

    pub(crate) fn retain(&self, keep: impl FnMut(&T) -> bool, tally: &mut Tally) {
        self.discard(tally, |items| items.retain(keep));
    }

    /// Lends the items under the lock, for a look or a removal.
    pub(crate) fn with_items<R>(&self, f: impl FnOnce(&mut I) -> R) -> R {
        self.0.with(|state| f(&mut state.items))
    }

    /// Returns the limit that it replaces.
    pub(crate) fn set_limit(&self, limit: usize) -> Result<usize, CapacityError> {
        if limit == 0 {
            return Err(CapacityError::Zero);
        }
        self.0.with(|state| {
            let old = state.limit();
            let buffer = &mut state.items.shelf().buffer;
            buffer.grow(limit)?;
            state.slack = buffer.capacity() - limit;
            Ok(old)
        })
    }

    /// Takes out one item, if there are more than the limit.
    pub(crate) fn evict_excess(&self) -> Option<T> {
        self.0.with(|state| if state.len() > state.limit() { state.items.evict() } else { None })
    }
}

impl<T, I: Ends<Item = T> + ?Sized> Locked<I> {
    pub(crate) fn push_front(&self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        self.0.with(|state| state.expect_room().map(|_| item.take().map_or((), |item| state.items.push_front(item))))
    }

    pub(crate) fn pop_back(&self) -> Result<T, TryPopError> {
        self.0.with(|state| state.items.pop_back().ok_or_else(|| state.shortage()))
    }
}

impl<I: Items + ?Sized> Levels for Locked<I> {
    fn capacity(&self) -> usize {
        self.0.with(|state| state.items.shelf().buffer.capacity())
    }

    fn len(&self) -> usize {
        self.0.with(State::len)
    }

    fn room(&self) -> usize {
        self.0.with(State::room)
    }

    /// One use of the lock takes less code than two.
    #[inline]
    fn measure(&self, freed: Option<usize>) -> usize {
        let (len, room) = self.0.with(|state| (state.len(), state.room()));
        if freed.is_some() { room } else { len }
    }
}

impl<I: Items + ?Sized> Store for Locked<I> {
    type Item = I::Item;

    fn limit(&self) -> usize {
        self.0.with(State::limit)
    }

    fn is_closed(&self) -> bool {
        self.0.with(|state| state.permits == CLOSED)
    }

    #[inline]
    fn refuse_reentry(&self) {
        self.0.refuse_reentry();
    }

    fn close(&self) -> bool {
        self.0.with(|state| core::mem::replace(&mut state.permits, CLOSED) != CLOSED)
    }
}

impl<T, I: Items<Item = T> + ?Sized> Shared for Locked<I> {
    type Slot = ();

    #[inline]
    fn push(&self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        self.0.with(|state| state.expect_room().map(|_| state.items.push(item)))
    }

    fn reserve(&self) -> Result<(), TryPushError<()>> {
        self.reserve_up_to(1).map(drop)
    }

    fn commit(&self, (): (), init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T> {
        let release = defer((), |()| self.release_many(1));
        let mut item = init();
        edit(&mut item);
        release.cancel();
        self.fill(item)
    }

    fn release(&self, (): ()) {
        self.release_many(1);
    }

    fn push_run(&self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        let reserved = match self.reserve_up_to(slots_for(items)) {
            Ok(reserved) => reserved,
            Err(cause) => return Run::refused(cause),
        };
        // Counted as released until it is filled, so that a panic in between still wakes a pusher.
        tally.released += reserved;
        let mut unused = defer(reserved, |unused| {
            if *unused > 0 {
                self.release_many(*unused)
            }
        });
        while *unused > 0 {
            let Some(item) = items.next() else { return Run::Done };
            *unused -= 1;
            if let Err(item) = self.fill(item) {
                return Run::Closed(Some(item));
            }
            tally.released -= 1;
            tally.pushed += 1;
        }
        Run::More
    }

    fn force_push(&self, item: T) -> Result<Option<T>, ForcePushError<T>> {
        let mut item = Some(item);
        let mut evicted = None;
        let is_open = self.0.with(|state| {
            match state.expect_room() {
                Ok(_) => state.items.push(&mut item),
                Err(TryPushError::Full(())) => evicted = state.items.displace(&mut item),
                Err(TryPushError::Closed(())) => return false,
            }
            true
        });
        match item {
            None => Ok(evicted),
            Some(item) if is_open => Err(ForcePushError::Full(item)),
            Some(item) => Err(ForcePushError::Closed { item, evicted }),
        }
    }

    #[inline]
    fn pop(&self) -> Result<T, TryPopError> {
        self.0.with(|state| state.items.pop().ok_or_else(|| state.shortage()))
    }

    fn pop_with<R>(&self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        Shared::pop(self).map(|mut item| f(&mut item))
    }

    fn pop_run(&self, buffer: &mut impl Extend<T>, max: usize, tally: &mut Tally) -> Result<(), TryPopError> {
        // A chunk lies on the stack, which must stay small.
        if size_of::<T>() <= size_of::<[usize; 8]>() {
            self.pop_chunk::<BATCH>(buffer, max, tally)
        } else {
            self.pop_chunk::<1>(buffer, max, tally)
        }
    }

    fn pop_exact(
        &self,
        buffer: &mut impl Extend<T>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        self.0.with(|state| {
            if state.len() < scratch.len() {
                return Err(state.shortage());
            }
            buffer.extend(scratch.iter().map_while(|_| state.items.pop()).inspect(|_| tally.popped += 1));
            Ok(())
        })
    }

    fn clear(&self, tally: &mut Tally) {
        self.discard(tally, |items| items.shelf().condemn_from(0));
    }
}
