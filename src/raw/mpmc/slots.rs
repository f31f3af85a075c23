//! The slots of an MPMC ring, and their way through the two lanes.
//!
//! Each slot's index is in exactly one place: in the *free* lane (the slot is vacant), in the *ready* lane (it holds
//! an item), or with the one operation that took it from a lane, which alone may touch the slot.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{marker::PhantomData, mem::MaybeUninit};

use super::lane::Lane;
use crate::{
    ForcePushError, TryPopError,
    raw::{Run, Tally, capacity, slots_for},
    sync::{AtomicUsize, BATCH, Pacer, Padded, UnsafeCell, array_of, const_fn, defer, run_to_end},
};

/// A slot beside one entry of each lane. Indices mostly stay in step with positions, so an operation usually
/// touches one cache line.
pub struct Cell<T> {
    pub(super) free: AtomicUsize,
    pub(super) ready: AtomicUsize,
    slot: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: only the holder of a slot's index touches the slot, so items move between threads but are never shared.
unsafe impl<T: Send> Sync for Cell<T> {}

impl<T> Cell<T> {
    const_fn! {
        fn new() -> Self {
            Self { free: AtomicUsize::new(0), ready: AtomicUsize::new(0), slot: UnsafeCell::new(MaybeUninit::uninit()) }
        }
    }
}

/// Where the cells lie. Every implementation is below, and gives the same cells, at least one, on every call.
pub trait Cells<T> {
    fn cells(&self) -> &[Cell<T>];

    #[inline]
    fn mask(&self) -> usize {
        self.cells().len().next_power_of_two() - 1
    }
}

impl<T, const N: usize> Cells<T> for [Cell<T>; N] {
    #[inline]
    fn cells(&self) -> &[Cell<T>] {
        self
    }
}

impl<T> Cells<T> for [Cell<T>] {
    #[inline]
    fn cells(&self) -> &[Cell<T>] {
        self
    }
}

#[cfg(feature = "alloc")]
pub struct Boxed<T> {
    cells: alloc::boxed::Box<[Cell<T>]>,
    mask: usize,
}

#[cfg(feature = "alloc")]
impl<T> Cells<T> for Boxed<T> {
    #[inline]
    fn cells(&self) -> &[Cell<T>] {
        &self.cells
    }

    #[inline]
    fn mask(&self) -> usize {
        self.mask
    }
}

/// The two positions that one side writes: it takes from one lane and appends to the other.
pub(super) struct Side {
    pub(super) head: AtomicUsize,
    pub(super) tail: AtomicUsize,
    pacer: Pacer,
}

impl Side {
    const_fn! {
        fn new() -> Padded<Self> {
            Padded(Self { head: AtomicUsize::new(0), tail: AtomicUsize::new(0), pacer: Pacer::new() })
        }
    }
}

/// The index of a vacant slot, held between two calls.
///
/// It has no lifetime so that a channel's sink can keep it beside the channel. Its holder keeps the ring alive and
/// in place, and the ring checks that it is its own.
pub struct Claim {
    index: usize,
    ring: usize,
}

/// An MPMC ring over any [`Cells`].
pub struct Slots<T, C: Cells<T> + ?Sized> {
    pub(super) pushers: Padded<Side>,
    pub(super) poppers: Padded<Side>,
    items: PhantomData<fn(T) -> T>,
    pub(super) cells: C,
}

pub type InlineSlots<T, const N: usize> = Slots<T, [Cell<T>; N]>;

impl<T, const N: usize> InlineSlots<T, N> {
    const_fn! {
        pub(crate) fn new() -> Self {
            capacity::check_inline::<N>();
            Self { pushers: Side::new(), poppers: Side::new(), items: PhantomData, cells: array_of![Cell::new(); N] }
        }
    }
}

#[cfg(feature = "alloc")]
impl<T> Slots<T, Boxed<T>> {
    pub(crate) fn allocate(capacity: usize) -> Result<Self, crate::CapacityError> {
        let cells = capacity::allocate(capacity, Cell::new)?;
        let cells = Boxed { mask: (*cells).mask(), cells };
        Ok(Self { pushers: Side::new(), poppers: Side::new(), items: PhantomData, cells })
    }
}

impl<T, C: Cells<T> + ?Sized> Slots<T, C> {
    #[inline]
    fn free(&self) -> Lane<'_, T, false> {
        Lane { head: &self.pushers.head, tail: &self.poppers.tail, cells: self.cells.cells(), mask: self.cells.mask() }
    }

    #[inline]
    fn ready(&self) -> Lane<'_, T, true> {
        Lane { head: &self.poppers.head, tail: &self.pushers.tail, cells: self.cells.cells(), mask: self.cells.mask() }
    }

    /// Lends the slot of an index.
    ///
    /// # Safety
    ///
    /// The caller holds `index`: it took it from one of this ring's lanes and has not appended it to either.
    #[inline]
    unsafe fn slot<R>(&self, index: usize, f: impl FnOnce(&mut MaybeUninit<T>) -> R) -> R {
        // SAFETY: lanes carry only indices below the capacity, and the holder of one has its slot to itself.
        unsafe { self.cells.cells().get_unchecked(index).slot.with_mut(|slot| f(&mut *slot)) }
    }

    /// Moves the item out of a slot and frees it.
    ///
    /// # Safety
    ///
    /// The caller holds `index`, and gives it up. The slot holds an item.
    #[cfg_attr(not(target_os = "none"), inline)]
    unsafe fn vacate(&self, index: usize) -> T {
        // Deferred, so that the item is copied straight to the caller.
        let _free = defer((), |()| _ = self.free().append(index));
        // SAFETY: as the caller promises.
        unsafe { self.slot(index, |slot| slot.assume_init_read()) }
    }

    /// Makes the item in a slot poppable, or takes it out again if the ring is closed.
    ///
    /// # Safety
    ///
    /// As for [`Self::vacate`].
    #[inline]
    unsafe fn publish(&self, index: usize) -> Result<(), T> {
        // SAFETY: a failed append leaves the index with the caller.
        if self.ready().append(index) { Ok(()) } else { Err(unsafe { self.vacate(index) }) }
    }

    /// Writes an item to a vacant slot and publishes it.
    ///
    /// # Safety
    ///
    /// The caller holds `index`, and gives it up.
    #[inline]
    unsafe fn fill(&self, index: usize, item: T) -> Result<(), T> {
        // SAFETY: the index is held, and the slot holds an item after the write.
        unsafe {
            self.slot(index, |slot| _ = slot.write(item));
            self.publish(index)
        }
    }

    /// Takes `item` only if a slot is free, and puts it back if the ring is closed.
    #[inline]
    pub(crate) fn push_from(&self, item: &mut Option<T>) {
        let Some(Ok(index)) = item.is_some().then(|| self.free().take()) else { return };
        // SAFETY: the index was just taken, and its slot holds an item after the write. A failed append leaves the
        // index with us.
        unsafe {
            self.slot(index, |slot| _ = item.take().map(|item| slot.write(item)));
            if !self.ready().append(index) {
                *item = Some(self.vacate(index));
            }
        }
    }

    #[inline]
    pub(crate) fn push(&self, item: T) -> Result<(), T> {
        let Ok(index) = self.free().take() else { return Err(item) };
        // SAFETY: the index was just taken.
        unsafe { self.fill(index, item) }
    }

    #[inline]
    pub(crate) fn take(&self) -> Result<T, TryPopError> {
        let index = self.ready().take()?;
        // SAFETY: the index was just taken, from the lane of slots that hold an item.
        Ok(unsafe { self.vacate(index) })
    }

    /// Lends the oldest item where it lies, then drops it.
    pub(crate) fn take_in_place<R>(&self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        let index = self.ready().take()?;
        let _free = defer((), |()| _ = self.free().append(index));
        // SAFETY: the index is held until `_free` goes, and came from the lane of slots that hold an item.
        unsafe { self.slot(index, |slot| Ok(f(defer(slot, |slot| slot.assume_init_drop()).assume_init_mut()))) }
    }

    /// Takes at least `min` items, and at most as many as `indices` has room for, in one step.
    #[inline]
    pub(crate) fn take_many(
        &self,
        indices: &mut [usize],
        min: usize,
        buffer: &mut impl Extend<T>,
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        let indices = self.ready().take_many(indices, min)?;
        tally.popped += indices.len();
        // SAFETY: each index came from the lane of slots that hold an item, and the iterator yields it once.
        let vacate = |index: &usize| unsafe { self.vacate(*index) };
        let mut left = defer(indices.iter(), |left| run_to_end(|| left.next().map(vacate).is_some()));
        buffer.extend(left.by_ref().map(vacate));
        Ok(())
    }

    /// Claims some slots in one step, and fills them from `items`.
    #[inline]
    pub(crate) fn push_many(&self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        if self.ready().is_closed() {
            return Run::Closed(None);
        }
        let mut indices = [0; BATCH];
        let Ok(indices) = self.free().take_many(&mut indices[..slots_for(items)], 1) else { return Run::Full };
        let mut unused = defer(indices, |unused| {
            tally.released += unused.len();
            unused.iter().for_each(|index| _ = self.free().append(*index));
        });
        while let [index, rest @ ..] = *unused {
            let Some(item) = items.next() else { return Run::Done };
            *unused = rest;
            // SAFETY: the index was taken above, and has just left `unused`.
            if let Err(item) = unsafe { self.fill(*index, item) } {
                return Run::Closed(Some(item));
            }
            tally.pushed += 1;
        }
        Run::More
    }

    /// Pushes into a free slot, or else into the slot of the oldest item, which it returns.
    pub(crate) fn push_over(&self, item: T) -> Result<Option<T>, ForcePushError<T>> {
        let (index, evicted) = loop {
            if self.ready().is_closed() {
                return Err(ForcePushError::Closed { item, evicted: None });
            }
            let (freed, _) = self.free().find_tail();
            if let Ok(index) = self.free().take() {
                break (index, None);
            }
            if let Ok(index) = self.ready().take() {
                // SAFETY: the index was just taken, from the lane of slots that hold an item.
                break (index, Some(unsafe { self.slot(index, |slot| slot.assume_init_read()) }));
            }
            // Another turn is due only if another thread has freed a slot meanwhile.
            if self.free().find_tail().0 == freed {
                return Err(ForcePushError::Full(item));
            }
        };
        // SAFETY: the index is held.
        match unsafe { self.fill(index, item) } {
            Ok(()) => Ok(evicted),
            Err(item) => Err(ForcePushError::Closed { item, evicted }),
        }
    }

    #[inline]
    pub(crate) fn trail_poppers(&self, count: usize) {
        self.free().keep_distance(&self.pushers.pacer, count);
    }

    #[inline]
    pub(crate) fn trail_pushers(&self, count: usize) {
        self.ready().keep_distance(&self.poppers.pacer, count);
    }

    fn address(&self) -> usize {
        core::ptr::from_ref(&self.pushers).addr()
    }

    #[inline]
    pub(crate) fn claim(&self) -> Option<Claim> {
        self.free().take().ok().map(|index| Claim { index, ring: self.address() })
    }

    #[inline]
    fn redeem(&self, claim: Claim) -> usize {
        assert!(claim.ring == self.address(), "a slot was returned to another ring");
        claim.index
    }

    pub(crate) fn unclaim(&self, claim: Claim) {
        self.free().append(self.redeem(claim));
    }

    /// Builds an item in a claimed slot and publishes it. A panic in a closure frees the slot.
    #[inline]
    pub(crate) fn push_in_place(
        &self,
        claim: Claim,
        init: impl FnOnce() -> T,
        edit: impl FnOnce(&mut T),
    ) -> Result<(), T> {
        let index = self.redeem(claim);
        let free = defer((), |()| _ = self.free().append(index));
        // SAFETY: a claim holds its index, and `build` leaves an item in the slot unless it panics.
        unsafe {
            self.slot(index, |slot| crate::raw::build(slot, init, edit));
            free.cancel();
            self.publish(index)
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.cells.cells().len()
    }

    pub(crate) fn ready_len(&self) -> usize {
        self.ready().len()
    }

    pub(crate) fn free_len(&self) -> usize {
        self.free().len()
    }

    pub(crate) fn mark_closed(&self) -> bool {
        self.ready().close()
    }

    pub(crate) fn is_marked_closed(&self) -> bool {
        self.ready().is_closed()
    }
}

impl<T, C: Cells<T> + ?Sized> Drop for Slots<T, C> {
    fn drop(&mut self) {
        if core::mem::needs_drop::<T>() {
            run_to_end(|| self.take().is_ok());
        }
    }
}
