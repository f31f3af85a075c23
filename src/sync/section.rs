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
    /// It holds the panic itself. Where nothing is called under the lock, the compiler drops that write, and a program
    /// with no other use of the lock links no panic.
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
        RawLock.with(|| {
            if let Some(refuse) = self.lent.get() {
                refuse();
            }
            self.lent.set(Some(reentered));
            let _return = defer((), |()| self.lent.set(None));
            // SAFETY: the critical section shuts out other threads and interrupts, and `lent` was clear.
            f(unsafe { &mut *self.value.get() })
        })
    }

    /// Panics where [`Self::with`] would.
    #[inline]
    pub(crate) fn refuse_reentry(&self) {
        self.with(|_| ());
    }
}

#[cold]
#[inline(never)]
fn reentered() -> ! {
    panic!("queue used under its own lock")
}
