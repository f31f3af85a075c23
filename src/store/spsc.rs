//! The two ends of the SPSC ring as a store.

use super::{Flow, Input, Output, Store, clear_ring};
use crate::{
    TryPopError, TryPushError,
    raw::{
        Run, Tally,
        spsc::{ReceiverRef, SenderRef},
    },
    wait::Levels,
};

macro_rules! store {
    ($end:ident) => {
        impl<T> Levels for $end<'_, T> {
            fn capacity(&self) -> usize {
                $end::capacity(self)
            }

            fn len(&self) -> usize {
                $end::len(self)
            }

            fn room(&self) -> usize {
                self.capacity() - self.len()
            }
        }

        impl<T> Store for $end<'_, T> {
            type Item = T;

            fn is_closed(&self) -> bool {
                self.is_marked_closed()
            }

            fn is_final(&self) -> bool {
                self.is_marked_final()
            }

            fn close(&self) -> bool {
                self.mark_closed()
            }

            #[inline]
            fn pace(&self, _: Flow) {
                self.trail();
            }
        }
    };
}

store!(SenderRef);
store!(ReceiverRef);

impl<T> Input<T> for &mut SenderRef<'_, T> {
    /// No one else can fill the next slot, so finding it free is enough.
    type Slot = ();

    #[inline]
    fn push(&mut self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        self.push_from(item)
    }

    #[inline]
    fn reserve(&mut self) -> Result<(), TryPushError<()>> {
        self.expect_room()
    }

    #[inline]
    fn commit(&mut self, (): (), init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T> {
        self.push_in_place(init, edit)
    }

    fn release(&mut self, (): ()) {}

    #[inline]
    fn push_run(&mut self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        self.push_many(items, tally)
    }
}

impl<T> Output<T> for &mut ReceiverRef<'_, T> {
    #[inline]
    fn pop(&mut self) -> Result<T, TryPopError> {
        self.take()
    }

    #[inline]
    fn pop_with<R>(&mut self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        self.take_in_place(f)
    }

    #[inline]
    fn pop_run(&mut self, buffer: &mut impl Extend<T>, max: usize, tally: &mut Tally) -> Result<(), TryPopError> {
        self.take_many(1, max, buffer, tally)
    }

    fn pop_exact(
        &mut self,
        buffer: &mut impl Extend<T>,
        scratch: &mut [usize],
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        self.take_many(scratch.len(), scratch.len(), buffer, tally)
    }

    fn clear(&mut self, tally: &mut Tally) {
        clear_ring(ReceiverRef::len(self), tally, || self.take());
    }
}
