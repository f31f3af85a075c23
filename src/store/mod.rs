//! What holds the items. A store never waits and never wakes: the front does that around it.
//!
//! The front reaches a store through [`Input`] and [`Output`]. A [`Shared`] store gives both through `&`; the SPSC
//! ring gives each through `&mut` to one of its ends.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

mod buffer;
mod fifo;
mod heap;
mod locked;
mod mpmc;
mod shelf;
mod spsc;

use core::ops::Deref;

pub(crate) use self::{
    fifo::{Ends, Fifo},
    heap::{Entry, Heap},
    locked::{Items, Locked},
};
use crate::{
    ForcePushError, TryPopError, TryPushError,
    raw::{Run, Tally},
    wait::Levels,
};
#[cfg(feature = "alloc")]
pub(crate) use buffer::Growable;

/// Which way a call moves items, and about how many.
#[derive(Clone, Copy)]
pub enum Flow {
    In(usize),
    Out(usize),
}

/// What every store can tell, through any access to it.
pub trait Store: Levels {
    type Item;

    fn limit(&self) -> usize {
        self.capacity()
    }

    fn is_closed(&self) -> bool;

    /// Whether the store is closed and no item can still appear in it.
    fn is_final(&self) -> bool {
        self.is_closed()
    }

    /// Returns `false` if the store was closed already.
    fn close(&self) -> bool;

    /// Comes before a call whose cleanup takes the lock. If the caller holds that, it panics now, and not a second
    /// time while unwinding.
    fn refuse_reentry(&self) {}

    /// Comes before a call that may wait, and pauses briefly where that makes a ring faster.
    fn pace(&self, _flow: Flow) {}
}

/// A store that anyone may push to and pop from. [`Input`] and [`Output`] document the methods that they share.
pub trait Shared: Store {
    type Slot: Send + Sync;

    fn push(&self, item: &mut Option<Self::Item>) -> Result<(), TryPushError<()>>;
    fn reserve(&self) -> Result<Self::Slot, TryPushError<()>>;
    fn commit(
        &self,
        slot: Self::Slot,
        init: impl FnOnce() -> Self::Item,
        edit: impl FnOnce(&mut Self::Item),
    ) -> Result<(), Self::Item>;
    fn release(&self, slot: Self::Slot);
    fn push_run(&self, items: &mut impl Iterator<Item = Self::Item>, tally: &mut Tally) -> Run<Self::Item>;

    /// Pushes, and if no slot is free returns the item that made way.
    fn force_push(&self, item: Self::Item) -> Result<Option<Self::Item>, ForcePushError<Self::Item>>;

    fn pop(&self) -> Result<Self::Item, TryPopError>;
    fn pop_with<R>(&self, f: impl FnOnce(&mut Self::Item) -> R) -> Result<R, TryPopError>;
    fn pop_run(&self, buffer: &mut impl Extend<Self::Item>, max: usize, tally: &mut Tally) -> Result<(), TryPopError>;
    fn pop_exact(
        &self,
        buffer: &mut impl Extend<Self::Item>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError>;
    fn clear(&self, tally: &mut Tally);
}

/// The right to push `T`.
pub trait Input<T>: Deref<Target: Store<Item = T>> {
    /// A reserved slot, which must be committed or released.
    type Slot;

    /// Takes the item only if it succeeds, so that a refusal or a panic leaves it with the caller, outside any lock.
    fn push(&mut self, item: &mut Option<T>) -> Result<(), TryPushError<()>>;

    fn reserve(&mut self) -> Result<Self::Slot, TryPushError<()>>;

    /// Builds an item for the slot and pushes it, or returns it if the store is closed. A panic frees the slot.
    fn commit(&mut self, slot: Self::Slot, init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T>;

    fn release(&mut self, slot: Self::Slot);

    /// Claims as many slots as is cheap, and only then draws items for them.
    fn push_run(&mut self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T>;
}

/// The right to pop `T`.
pub trait Output<T>: Deref<Target: Store<Item = T>> {
    fn pop(&mut self) -> Result<T, TryPopError>;

    /// Lends the next item to `f`, outside any lock, then drops it.
    fn pop_with<R>(&mut self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError>;

    /// Pops as many items as is cheap, from 1 to `max`.
    fn pop_run(&mut self, buffer: &mut impl Extend<T>, max: usize, tally: &mut Tally) -> Result<(), TryPopError>;

    /// Pops as many items as `scratch` is long (at least 1), or none. `buffer` may be extended under a lock.
    fn pop_exact(
        &mut self,
        buffer: &mut impl Extend<T>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError>;

    /// Drops the items that are there now, outside any lock.
    fn clear(&mut self, tally: &mut Tally);
}

impl<T, S: Shared<Item = T> + ?Sized> Input<T> for &S {
    type Slot = S::Slot;

    #[inline]
    fn push(&mut self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        S::push(self, item)
    }

    #[inline]
    fn reserve(&mut self) -> Result<S::Slot, TryPushError<()>> {
        S::reserve(self)
    }

    #[inline]
    fn commit(&mut self, slot: S::Slot, init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T> {
        S::commit(self, slot, init, edit)
    }

    fn release(&mut self, slot: S::Slot) {
        S::release(self, slot);
    }

    #[inline]
    fn push_run(&mut self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        S::push_run(self, items, tally)
    }
}

impl<T, S: Shared<Item = T> + ?Sized> Output<T> for &S {
    #[inline]
    fn pop(&mut self) -> Result<T, TryPopError> {
        S::pop(self)
    }

    #[inline]
    fn pop_with<R>(&mut self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        S::pop_with(self, f)
    }

    #[inline]
    fn pop_run(&mut self, buffer: &mut impl Extend<T>, max: usize, tally: &mut Tally) -> Result<(), TryPopError> {
        S::pop_run(self, buffer, max, tally)
    }

    fn pop_exact(
        &mut self,
        buffer: &mut impl Extend<T>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        S::pop_exact(self, buffer, scratch, tally)
    }

    fn clear(&mut self, tally: &mut Tally) {
        S::clear(self, tally);
    }
}

/// Clears a ring, whose slots come free one `pop` at a time. It ends even if others keep pushing.
fn clear_ring<T>(mut len: usize, tally: &mut Tally, mut pop: impl FnMut() -> Result<T, TryPopError>) {
    crate::sync::run_to_end(|| {
        let Some(_item) = (len > 0).then(&mut pop).and_then(Result::ok) else { return false };
        len -= 1;
        tally.popped += 1;
        true
    });
}
