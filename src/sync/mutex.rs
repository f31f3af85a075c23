//! The lock as a mutex: `std`'s, or loom's.

use core::{cell::UnsafeCell, panic::RefUnwindSafe};
use std::sync::PoisonError;

use super::{const_fn, primitives::Mutex};

/// Mutual exclusion with no data, for code that never takes it again while holding it.
pub(crate) struct RawLock(Mutex<()>);

impl RawLock {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(Mutex::new(()))
        }
    }

    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce() -> R) -> R {
        // Whatever a lock guards in this crate is whole after a panic.
        let _guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        f()
    }
}

/// A value behind the lock. Taking it again from within deadlocks or panics.
pub(crate) struct Lock<T: ?Sized> {
    raw: RawLock,
    value: UnsafeCell<T>,
}

// SAFETY: `with` lends the value to one thread at a time.
unsafe impl<T: ?Sized + Send> Sync for Lock<T> {}

impl<T: ?Sized> RefUnwindSafe for Lock<T> {}

impl<T> Lock<T> {
    const_fn! {
        pub(crate) fn new(value: T) -> Self {
            Self { raw: RawLock::new(), value: UnsafeCell::new(value) }
        }
    }
}

impl<T: ?Sized> Lock<T> {
    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: the mutex is held, and it never lets its holder in a second time.
        self.raw.with(|| f(unsafe { &mut *self.value.get() }))
    }

    /// A mutex cannot tell who holds it.
    #[inline]
    pub(crate) fn refuse_reentry(&self) {}
}
