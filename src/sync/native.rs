//! The primitives of an ordinary build.

use core::panic::RefUnwindSafe;

#[cfg(all(feature = "alloc", not(feature = "portable-atomic")))]
pub(crate) use alloc::sync::Arc;
#[cfg(not(any(feature = "portable-atomic", wakeq_freeze)))]
pub(crate) use core::sync::atomic::{AtomicUsize, fence};
#[cfg(all(feature = "portable-atomic", not(wakeq_freeze)))]
pub(crate) use portable_atomic::{AtomicUsize, fence};
#[cfg(all(feature = "alloc", feature = "portable-atomic"))]
pub(crate) use portable_atomic_util::Arc;
#[cfg(all(feature = "std", not(feature = "critical-section")))]
pub(super) use std::sync::Mutex;

#[cfg(wakeq_freeze)]
pub(crate) use super::freeze::{AtomicUsize, fence};
#[cfg(feature = "std")]
pub(crate) use super::park::{block_for, block_on};

#[cfg(not(any(target_has_atomic = "ptr", feature = "portable-atomic")))]
compile_error!("this target has no compare-and-swap: turn on wakeq's `portable-atomic` feature");

/// Asks "is anyone waiting?" after a `SeqCst` read-modify-write that changed a queue.
///
/// That write and this load are ordered against the fence that a waiter runs between registering and looking at
/// the queue again, so one of the two sees the other. loom cannot tell if either is weakened.
#[inline]
pub(crate) fn load_waiters(state: &AtomicUsize) -> usize {
    // SeqCst: pairs with the fence after a registration.
    state.load(super::Ordering::SeqCst)
}

/// `core`'s `UnsafeCell` behind the closures that loom needs.
#[repr(transparent)]
pub(crate) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

// Every user of this cell keeps its value whole across a panic.
impl<T> RefUnwindSafe for UnsafeCell<T> {}

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(*const T) -> R) -> R {
        f(self.0.get())
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, f: impl FnOnce(*mut T) -> R) -> R {
        f(self.0.get())
    }
}

/// Declares a function that is `const`, except under loom, whose types cannot be built at compile time.
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        $(#[$attribute])* $visibility const fn $($rest)*
    };
}

/// Builds an array by repeating a call of a [`const_fn`].
macro_rules! array_of {
    ($element:expr; $len:expr) => {
        [const { $element }; $len]
    };
}

pub(crate) use {array_of, const_fn};

/// Reports accesses to a run of plain cells to loom. Here it does nothing.
pub(crate) struct Tracker;

impl Tracker {
    pub(crate) const fn new(_cells: usize) -> Self {
        Self
    }

    #[inline]
    pub(crate) fn touch(&self, _cells: core::ops::Range<usize>) {}
}
