//! Counters, random numbers and a waker that tests can use from any priority.

use core::{
    sync::atomic::{AtomicU32, Ordering::SeqCst},
    task::{RawWaker, RawWakerVTable, Waker},
};

/// A wrapping counter. A Cortex-M0 has no `fetch_add`.
pub struct Counter(AtomicU32);

impl Counter {
    pub const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    pub fn get(&self) -> u32 {
        self.0.load(SeqCst)
    }

    pub fn set(&self, value: u32) {
        self.0.store(value, SeqCst);
    }

    /// Returns the value from before.
    pub fn add(&self, amount: u32) -> u32 {
        critical_section::with(|_| {
            let before = self.get();
            self.set(before.wrapping_add(amount));
            before
        })
    }

    /// A waker that counts its wakes here.
    pub fn waker(&'static self) -> Waker {
        static VTABLE: RawWakerVTable = RawWakerVTable::new(|this| RawWaker::new(this, &VTABLE), wake, wake, drop);

        unsafe fn wake(this: *const ()) {
            // SAFETY: the pointer comes from a `&'static Counter`.
            unsafe { &*this.cast::<Counter>() }.add(1);
        }

        // SAFETY: the counter is `Sync` and lives for ever, so a waker owns nothing and may go anywhere.
        unsafe { Waker::new(core::ptr::from_ref(self).cast(), &VTABLE) }
    }
}

/// Spreads the bits of a number over the word, so that sums of different sets differ.
pub fn scramble(number: u32) -> u32 {
    let mixed = (number ^ number >> 16).wrapping_mul(0x9E37_79B1);
    (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA77)
}

/// The next number of a fixed sequence, below `bound`, which is at most 2¹⁶.
pub fn random(bound: u32) -> u32 {
    static DRAWN: Counter = Counter::new();
    ((scramble(DRAWN.add(1)) >> 16) * bound) >> 16
}
