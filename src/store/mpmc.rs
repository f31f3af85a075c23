//! The MPMC ring as a store.

use super::{Flow, Shared, Store, clear_ring};
use crate::{
    ForcePushError, TryPopError, TryPushError,
    raw::{
        Run, Tally,
        mpmc::slots::{Cells, Claim, Slots},
    },
    sync::BATCH,
    wait::Levels,
};

impl<T, C: Cells<T> + ?Sized> Levels for Slots<T, C> {
    fn capacity(&self) -> usize {
        self.size()
    }

    fn len(&self) -> usize {
        self.ready_len()
    }

    fn room(&self) -> usize {
        self.free_len()
    }

    /// A single slot is still free unless a push has only just overtaken the waiter, as one may after any count.
    fn measure(&self, freed: Option<usize>) -> usize {
        match freed {
            None => self.len(),
            Some(1) => 1,
            Some(_) => self.room(),
        }
    }
}

impl<T, C: Cells<T> + ?Sized> Store for Slots<T, C> {
    type Item = T;

    #[inline]
    fn is_closed(&self) -> bool {
        self.is_marked_closed()
    }

    fn close(&self) -> bool {
        self.mark_closed()
    }

    #[inline]
    fn pace(&self, flow: Flow) {
        match flow {
            Flow::In(count) => self.trail_poppers(count),
            Flow::Out(count) => self.trail_pushers(count),
        }
    }
}

impl<T, C: Cells<T> + ?Sized> Shared for Slots<T, C> {
    type Slot = Claim;

    #[inline]
    fn push(&self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        self.push_from(item);
        match item {
            None => Ok(()),
            Some(_) if self.is_closed() => Err(TryPushError::Closed(())),
            Some(_) => Err(TryPushError::Full(())),
        }
    }

    #[inline]
    fn reserve(&self) -> Result<Claim, TryPushError<()>> {
        if self.is_closed() { Err(TryPushError::Closed(())) } else { self.claim().ok_or(TryPushError::Full(())) }
    }

    #[inline]
    fn commit(&self, slot: Claim, init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T> {
        self.push_in_place(slot, init, edit)
    }

    fn release(&self, slot: Claim) {
        self.unclaim(slot);
    }

    #[inline]
    fn push_run(&self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        self.push_many(items, tally)
    }

    fn force_push(&self, item: T) -> Result<Option<T>, ForcePushError<T>> {
        self.push_over(item)
    }

    #[inline]
    fn pop(&self) -> Result<T, TryPopError> {
        self.take()
    }

    #[inline]
    fn pop_with<R>(&self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        self.take_in_place(f)
    }

    #[inline]
    fn pop_run(&self, buffer: &mut impl Extend<T>, max: usize, tally: &mut Tally) -> Result<(), TryPopError> {
        self.take_many(&mut [0; BATCH][..max.min(BATCH)], 1, buffer, tally)
    }

    fn pop_exact(
        &self,
        buffer: &mut impl Extend<T>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        self.take_many(scratch, scratch.len(), buffer, tally)
    }

    fn clear(&self, tally: &mut Tally) {
        clear_ring(self.len(), tally, || self.take());
    }
}
