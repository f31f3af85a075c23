//! The single-waiter cell, with which the two ends of an SPSC queue wake each other without a lock.
//!
//! A cell has two waker slots. A wake that stalls while it moves a waker out of one leaves the other free, so a
//! registration never has to wait for it. The state word is:
//!
//! | bits | meaning |
//! |---|---|
//! | 0, 1 | that slot is *held*: its waker is being written, is waiting, or is being moved out |
//! | 2, 3 | that slot is *armed*: its waker is waiting, and whoever clears this bit owns it |
//! | 4 and up | the key of the waiter's [`Interest`], less 1 for a receiver |
//!
//! An end waits through `&mut self`, so the length moves only towards its level, and no wake needs remembering.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{mem::MaybeUninit, pin::Pin, task::Waker};

use super::{Interest, Levels, Listen, Round, Signal, Waiters};
use crate::sync::{
    AtomicUsize, FAVOUR_SPEED,
    Ordering::{Acquire, Relaxed, Release, SeqCst},
    Spinner, UnsafeCell, const_fn, defer, fence, load_waiters,
};

const HELD: usize = 0b11;
const ARMED: usize = HELD << 2;
const KEY_SHIFT: u32 = 4;

struct Cell {
    state: AtomicUsize,
    slots: [UnsafeCell<MaybeUninit<Waker>>; 2],
}

// SAFETY: the state word gives each slot to one thread at a time, and wakers are `Send`.
unsafe impl Sync for Cell {}

impl Cell {
    const_fn! {
        fn new() -> Self {
            let slots = [UnsafeCell::new(MaybeUninit::uninit()), UnsafeCell::new(MaybeUninit::uninit())];
            Self { state: AtomicUsize::new(0), slots }
        }
    }

    /// Takes the waiting waker, if there is one.
    #[inline(never)]
    fn take(&self) -> Option<Waker> {
        // Acquire: pairs with the write that armed the slot in `put`.
        let armed = self.state.fetch_and(HELD, Acquire) & ARMED;
        if armed == 0 {
            return None;
        }
        let index = armed >> 3;
        // SAFETY: an armed slot has a waker, and this thread cleared its bit.
        let waker = self.slots[index].with_mut(|slot| unsafe { (*slot).assume_init_read() });
        // Release: pairs with the write that claims the slot in `put`.
        self.state.fetch_and(!(armed >> 2), Release);
        Some(waker)
    }

    /// Takes back a waker that the caller put here, unless a wake has.
    #[inline]
    fn retract(&self) -> Option<Waker> {
        if self.is_armed() { self.take() } else { None }
    }

    #[inline(never)]
    fn clear(&self) {
        self.retract();
    }

    /// For the end that waits on this cell.
    #[inline]
    fn is_armed(&self) -> bool {
        // Relaxed: only the caller arms the cell.
        self.state.load(Relaxed) & ARMED != 0
    }

    #[inline(never)]
    fn put(&self, key: usize, waker: &Waker) {
        // Keeping the same waker spares a clone, for more code.
        let waker = if FAVOUR_SPEED {
            self.retract().filter(|old| old.will_wake(waker)).unwrap_or_else(|| waker.clone())
        } else {
            self.clear();
            waker.clone()
        };
        // Acquire: pairs with the write that frees the slot in `take`.
        let claimed = !self.state.fetch_or(HELD, Acquire) & HELD;
        if claimed == 0 {
            // Only a close and the other end, in a call or as it goes, wake a cell, and one of the two is over before
            // this end can wait again. Soundness does not rest on that.
            return waker.wake();
        }
        let index = claimed >> 1;
        // SAFETY: this thread set the slot's held bit, and it is not armed.
        self.slots[index].with_mut(|slot| _ = unsafe { &mut *slot }.write(waker));
        // Arms that slot, and frees the other if both were claimed.
        // Release: pairs with the write that disarms the slot in `take`.
        self.state.fetch_xor(key << KEY_SHIFT | 0b100 << index | claimed & index, Release);
        // SeqCst: pairs with `load_waiters`. Either that sees the waker, or the caller's next look sees the change.
        fence(SeqCst);
    }

    /// Wakes the waiter if its key is below the `supply`.
    #[inline]
    fn wake_if_due(&self, supply: impl FnOnce() -> usize) {
        let state = load_waiters(&self.state);
        if state & ARMED != 0 {
            self.wake_at(state, supply());
        }
    }

    /// Keys and supplies lose their top bits alike, which keeps their order for every possible capacity.
    #[cold]
    #[inline(never)]
    fn wake_at(&self, state: usize, supply: usize) {
        if state >> KEY_SHIFT < supply & usize::MAX >> KEY_SHIFT {
            self.wake();
        }
    }

    #[inline(never)]
    fn wake(&self) {
        if load_waiters(&self.state) & ARMED != 0
            && let Some(waker) = self.take()
        {
            waker.wake();
        }
    }
}

impl Drop for Cell {
    fn drop(&mut self) {
        self.retract();
    }
}

/// The cells of an SPSC queue's two ends.
pub struct Pair {
    sender: Cell,
    receiver: Cell,
    spinner: Spinner,
}

impl Pair {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self { sender: Cell::new(), receiver: Cell::new(), spinner: Spinner::new() }
        }
    }

    /// Wakes the sender after a change that was made without a `SeqCst` write.
    #[cfg(feature = "alloc")]
    pub(crate) fn wake_sender(&self) {
        // SeqCst: pairs with the fence in `put`. loom cannot see it, because `load_waiters` has its own fence there.
        fence(SeqCst);
        self.sender.wake();
    }
}

/// A [`Pair`] as one end sees it: the sender if `SENDER`, else the receiver.
#[derive(Clone, Copy)]
pub struct Side<'a, const SENDER: bool>(pub(crate) &'a Pair);

impl<const SENDER: bool> Side<'_, SENDER> {
    #[inline]
    fn own(&self) -> &Cell {
        if SENDER { &self.0.sender } else { &self.0.receiver }
    }

    /// Drops the waker that this end left behind.
    #[inline]
    pub(crate) fn retract(self) {
        self.own().clear();
    }
}

impl<'a, const SENDER: bool> Waiters for Side<'a, SENDER> {
    type Waiter = Armed<'a, SENDER>;

    #[inline]
    fn waiter(self) -> Self::Waiter {
        Armed { side: self, armed: false }
    }

    #[inline]
    fn pushed(self, _: usize, queue: &(impl Levels + ?Sized)) {
        self.0.receiver.wake_if_due(|| queue.len());
    }

    #[inline]
    fn popped(self, _: usize, queue: &(impl Levels + ?Sized)) {
        // The supply of `Fall`, except that nothing is due while the queue is full.
        self.0.sender.wake_if_due(|| Some(queue.len()).filter(|len| *len < queue.capacity()).map_or(0, |len| !len));
    }

    /// The sender held the slot, so it is not waiting for one.
    #[inline]
    fn released(self, _: usize, _: &(impl Levels + ?Sized)) {}

    fn wake_all(self) {
        let _receiver = defer((), |()| self.0.receiver.wake());
        self.0.sender.wake();
    }
}

/// One end's use of its cell. Dropping it takes the waker back.
pub struct Armed<'a, const SENDER: bool> {
    side: Side<'a, SENDER>,
    /// Whether this waiter may have a waker in the cell.
    armed: bool,
}

impl<'a, const SENDER: bool> Armed<'a, SENDER> {
    /// A waiter for one poll of a stream or sink, whose waker stays in the cell from one poll to the next.
    #[inline]
    pub(crate) fn lasting(side: Side<'a, SENDER>) -> core::mem::ManuallyDrop<Self> {
        core::mem::ManuallyDrop::new(Self { side, armed: side.own().is_armed() })
    }
}

impl<const SENDER: bool> Listen for Armed<'_, SENDER> {
    #[inline]
    fn is_fresh(&self) -> bool {
        !self.armed
    }

    #[inline]
    fn signal(&self) -> Signal {
        Signal::Idle
    }

    #[inline]
    fn spinner(&self) -> Option<&Spinner> {
        (!self.side.own().is_armed()).then_some(&self.side.0.spinner)
    }

    #[inline]
    fn arm(mut self: Pin<&mut Self>, interest: Interest, waker: &Waker, _: &Round) -> bool {
        self.armed = true;
        // A receiver's supply is the length, 1 less than that of `Rise`, so nothing is due while the queue is empty.
        self.side.own().put(interest.key.saturating_sub(usize::from(!SENDER)), waker);
        true
    }

    #[inline]
    fn finish(mut self: Pin<&mut Self>, _: Signal) {
        if self.armed {
            self.side.retract();
            self.armed = false;
        }
    }
}

impl<const SENDER: bool> Drop for Armed<'_, SENDER> {
    #[inline]
    fn drop(&mut self) {
        Pin::new(self).finish(Signal::Idle);
    }
}

#[cfg(all(test, not(loom)))]
mod tests;
