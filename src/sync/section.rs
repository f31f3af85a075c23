//! The lock as a critical section.

use core::{
    cell::{Cell, UnsafeCell},
    panic::RefUnwindSafe,
};

use super::defer;

/// Mutual exclusion with no data, for code that never takes it again while holding it.
pub(crate) struct RawLock;

impl RawLock {
    pub(crate) const fn new() -> Self {
        Self
    }

    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce() -> R) -> R {
        critical_section::with(|_| f())
    }
}

/// A value behind the lock. Taking it again from within panics.
pub(crate) struct Lock<T: ?Sized> {
    /// Critical sections nest, so they alone would let a callback borrow the value a second time.
    ///
    /// It holds the panic itself, so that a program that lends the value to no user code links none.
    lent: Cell<Option<fn() -> !>>,
    value: UnsafeCell<T>,
}

// SAFETY: both fields are touched only inside a critical section, and `with` lends the value once at a time.
unsafe impl<T: ?Sized + Send> Sync for Lock<T> {}

impl<T: ?Sized> RefUnwindSafe for Lock<T> {}

impl<T> Lock<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { lent: Cell::new(None), value: UnsafeCell::new(value) }
    }
}

impl<T: ?Sized> Lock<T> {
    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        let guarded = |value: &mut T| {
            self.lent.set(Some(reentered));
            let _return = defer((), |()| self.lent.set(None));
            f(value)
        };
        // SAFETY: if `f` comes back, it finds `lent` set.
        unsafe { self.with_unguarded(guarded) }
    }

    /// Panics where [`Self::with`] would.
    #[inline]
    pub(crate) fn refuse_reentry(&self) {
        self.with(|_| ());
    }

    /// As [`Self::with`], in less code.
    ///
    /// # Safety
    ///
    /// `f` does not reach the value through this lock again.
    #[inline]
    pub(crate) unsafe fn with_unguarded<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        RawLock.with(|| {
            if let Some(refuse) = self.lent.get() {
                refuse();
            }
            // SAFETY: the critical section shuts out other threads and interrupts, and no caller further out has the
            // value: `lent` is clear, and an unguarded one does not come back.
            f(unsafe { &mut *self.value.get() })
        })
    }
}

#[cold]
#[inline(never)]
fn reentered() -> ! {
    panic!("queue used under its own lock")
}
