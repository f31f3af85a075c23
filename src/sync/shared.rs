//! Wakers made from a shared value, and catching panics, on every kind of target.

#[cfg(not(feature = "portable-atomic"))]
use alloc::{sync::Arc, task::Wake};
use core::{ops::Deref, task::Waker};

#[cfg(feature = "portable-atomic")]
use portable_atomic_util::{Arc, task::Wake};

/// What a [`Shared`] value does when its waker is woken.
pub(crate) trait OnWake: Send + Sync + 'static {
    fn on_wake(&self);
}

struct Target<T>(T);

#[cfg(not(feature = "portable-atomic"))]
impl<T: OnWake> Wake for Target<T> {
    fn wake(self: Arc<Self>) {
        self.0.on_wake();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.on_wake();
    }
}

#[cfg(feature = "portable-atomic")]
impl<T: OnWake> Wake for Target<T> {
    fn wake(this: Arc<Self>) {
        this.0.on_wake();
    }

    fn wake_by_ref(this: &Arc<Self>) {
        this.0.on_wake();
    }
}

/// A counted pointer that is also a waker. loom's `Arc` cannot be one, so this is never loom's.
pub(crate) struct Shared<T>(Arc<Target<T>>);

impl<T: OnWake> Shared<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Arc::new(Target(value)))
    }

    pub(crate) fn waker(&self) -> Waker {
        self.0.clone().into()
    }

    /// How many pointers and wakers there are to this value.
    pub(crate) fn owners(&self) -> usize {
        Arc::strong_count(&self.0)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.0
    }
}

/// Calls `f`, and gives `None` if it panics.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn catch_panic<R>(f: impl FnOnce() -> R) -> Option<R> {
    std::panic::catch_unwind(core::panic::AssertUnwindSafe(f)).ok()
}

/// Calls `f`. Without `std` a panic cannot be caught.
#[cfg(not(feature = "std"))]
#[inline]
pub(crate) fn catch_panic<R>(f: impl FnOnce() -> R) -> Option<R> {
    Some(f())
}
