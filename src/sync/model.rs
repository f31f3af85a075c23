//! The primitives of a loom build.

#[cfg(feature = "alloc")]
pub(crate) use loom::sync::Arc;
pub(super) use loom::sync::Mutex;
use loom::sync::atomic;
pub(crate) use loom::{cell::UnsafeCell, sync::atomic::fence};

use super::Ordering;

/// loom's atomic, with loads that its search cannot overlook.
///
/// loom reorders a write only against the latest access to the same atomic. In a load followed by a compare-and-swap
/// that is the writer's own load, so the write is never tried ahead of another thread's earlier load.
pub(crate) struct AtomicUsize {
    value: atomic::AtomicUsize,
    /// Always `false`. Every load fails to swap it, which makes loads conflict and synchronises nothing.
    conflict: atomic::AtomicBool,
}

impl AtomicUsize {
    #[track_caller]
    pub(crate) fn new(value: usize) -> Self {
        Self { value: atomic::AtomicUsize::new(value), conflict: atomic::AtomicBool::new(false) }
    }

    #[track_caller]
    pub(crate) fn load(&self, ordering: Ordering) -> usize {
        _ = self.conflict.compare_exchange(true, true, Ordering::Relaxed, Ordering::Relaxed);
        self.value.load(ordering)
    }
}

impl core::ops::Deref for AtomicUsize {
    type Target = atomic::AtomicUsize;

    fn deref(&self) -> &Self::Target {
        &self.value
    }
}

/// loom treats `SeqCst` accesses as `AcqRel`, so a fence stands in for the order that they give.
pub(crate) fn load_waiters(state: &AtomicUsize) -> usize {
    // SeqCst: pairs with the fence after a registration.
    fence(Ordering::SeqCst);
    // Acquire: pairs with the store that publishes a registration.
    state.load(Ordering::Acquire)
}

#[cfg(feature = "std")]
pub(crate) use loom::future::block_on;

/// Blocks a model thread. loom has no time, so a finite timeout ends after the other threads have had a turn.
#[cfg(feature = "std")]
pub(crate) fn block_for<F: Future>(
    mut future: core::pin::Pin<&mut F>,
    timeout: core::time::Duration,
) -> Option<F::Output> {
    use core::task::{Context, Poll, Waker};

    if timeout == core::time::Duration::MAX {
        return Some(block_on(future));
    }
    let mut attempt = || match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    };
    attempt().or_else(|| {
        loom::thread::yield_now();
        attempt()
    })
}

macro_rules! const_fn {
    ($($function:tt)*) => { $($function)* };
}

macro_rules! array_of {
    ($element:expr; $len:expr) => {
        core::array::from_fn::<_, { $len }, _>(|_| $element)
    };
}

pub(crate) use {array_of, const_fn};

/// Stands in for cells that must stay plain so that they can be lent as a slice.
pub(crate) struct Tracker(std::vec::Vec<UnsafeCell<()>>);

impl Tracker {
    pub(crate) fn new(cells: usize) -> Self {
        Self((0..cells).map(|_| UnsafeCell::new(())).collect())
    }

    pub(crate) fn touch(&self, cells: core::ops::Range<usize>) {
        self.0[cells].iter().for_each(|cell| cell.with_mut(|_| ()));
    }
}
