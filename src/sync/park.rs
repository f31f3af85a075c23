//! Blocking a thread on a future.

use core::{
    cell::Cell,
    pin::Pin,
    sync::atomic::{AtomicBool, Ordering},
    task::{Context, Poll, Waker},
    time::Duration,
};
use std::{
    sync::Arc,
    task::Wake,
    thread::{self, Thread},
    time::Instant,
};

/// The flag is ours alone, so other users of `thread::park` cannot swallow a wake.
struct Parker {
    woken: AtomicBool,
    thread: Thread,
}

impl Wake for Parker {
    fn wake(self: Arc<Self>) {
        // Release: pairs with the swap in `sleep`.
        self.woken.store(true, Ordering::Release);
        self.thread.unpark();
    }
}

impl Parker {
    fn new() -> (Arc<Self>, Waker) {
        let parker = Arc::new(Self { woken: AtomicBool::new(false), thread: thread::current() });
        (parker.clone(), parker.into())
    }

    /// Returns `true` once woken, or `false` at the deadline.
    fn sleep(&self, deadline: Option<Instant>) -> bool {
        loop {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some_and(|left| left.is_zero()) {
                return false;
            }
            // Acquire: pairs with the store in `wake`.
            if self.woken.swap(false, Ordering::Acquire) {
                return true;
            }
            match left {
                Some(left) => thread::park_timeout(left),
                None => thread::park(),
            }
        }
    }
}

std::thread_local! {
    /// Taken for the length of a wait, so that a wait nested in a waker or a closure gets its own.
    static PARKER: Cell<Option<(Arc<Parker>, Waker)>> = const { Cell::new(None) };
}

/// Polls `future` on this thread until it is ready.
#[inline]
pub(crate) fn block_on<F: Future>(mut future: Pin<&mut F>) -> F::Output {
    // Most waits end at once, and need no parker. One that does not has its waker replaced by the next poll.
    match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => block_for(future, Duration::MAX).expect("a wait without a limit does not time out"),
    }
}

/// Polls `future` on this thread until it is ready, or gives `None` after `timeout`.
#[inline(never)]
pub(crate) fn block_for<F: Future>(mut future: Pin<&mut F>, timeout: Duration) -> Option<F::Output> {
    let (parker, waker) = PARKER.try_with(Cell::take).ok().flatten().unwrap_or_else(Parker::new);
    let mut deadline = None;
    let mut in_time = true;
    let output = loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => break Some(output),
            Poll::Pending if in_time => {
                in_time = parker.sleep(*deadline.get_or_insert_with(|| deadline_after(timeout)));
            }
            Poll::Pending => break None,
        }
    };
    // This fails only while the thread ends, when there is no later wait to keep the parker for.
    let _ = PARKER.try_with(|slot| slot.set(Some((parker, waker))));
    output
}

fn deadline_after(timeout: Duration) -> Option<Instant> {
    if timeout == Duration::MAX { None } else { Instant::now().checked_add(timeout) }
}
