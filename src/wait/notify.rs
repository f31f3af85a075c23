//! Waiting on a condition of the user's own.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

use super::{Interest, List, Listen, Operation, Signal, Wait, Waiter, interest::Line};
use crate::{
    TimeoutError,
    sync::{Ordering::SeqCst, const_fn, fence},
};

/// Lets any number of tasks wait for a condition of your own, with no heap.
///
/// Change your state, then notify. A waiter checks its condition after it has registered, so no wake-up is lost,
/// however the state is shared. A notification with no one waiting is not stored.
///
/// ```
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
/// use wakeq::Notify;
///
/// static READING: AtomicU32 = AtomicU32::new(0);
/// static CHANGED: Notify = Notify::new();
///
/// std::thread::spawn(|| {
///     READING.store(42, Relaxed);
///     CHANGED.notify_all();
/// });
/// let reading = CHANGED.wait_until(|| Some(READING.load(Relaxed)).filter(|reading| *reading > 40));
/// assert_eq!(reading.wait(), 42);
/// ```
pub struct Notify(List);

impl Notify {
    const_fn! {
        /// Makes a `Notify` with no one waiting.
        pub fn new() -> Self {
            Self(List::new())
        }
    }

    /// Waits until `condition` gives `Some`, and gives what is in it.
    ///
    /// `condition` runs outside any lock, up to three times a poll.
    ///
    /// # Cancel safety
    ///
    /// `condition` gives `Some` only in the poll that returns it. A dropped wait passes a
    /// [`notify_one`](Self::notify_one) on.
    pub fn wait_until<T, F: FnMut() -> Option<T>>(&self, condition: F) -> Wait<Condition<'_, F>> {
        Wait::new(Condition { listener: self.listener(), condition })
    }

    /// Makes the part of a hand-written future that waits on this `Notify`.
    pub fn listener(&self) -> Listener<'_> {
        Listener { waiter: Waiter::new(&self.0) }
    }

    /// Wakes the oldest waiter. If its condition does not hold, it keeps its place and no one else is woken, so use
    /// this only where any waiter would do.
    #[inline]
    pub fn notify_one(&self) {
        Self::barrier();
        self.0.pass_turn(Line::Items);
    }

    /// Wakes everyone who is waiting now, oldest first.
    #[inline]
    pub fn notify_all(&self) {
        Self::barrier();
        self.0.serve(|_| Some(Signal::Retry));
    }

    #[inline]
    fn barrier() {
        // SeqCst: pairs with the fence after a registration, since the user's write may have had any ordering. loom
        // cannot see it, because `load_waiters` has a fence of its own there.
        fence(SeqCst);
    }
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Notify").finish_non_exhaustive()
    }
}

pin_project! {
    /// A place in a [`Notify`]'s line, for a future whose type you want to name. Made by [`Notify::listener`].
    ///
    /// ```
    /// use std::{pin::Pin, sync::atomic::{AtomicBool, Ordering::Acquire}, task::{Context, Poll}, time::Duration};
    /// use wakeq::{Notify, Wait, wait::{Listener, Operation}};
    ///
    /// pin_project_lite::pin_project! {
    ///     struct Opened<'a> { open: &'a AtomicBool, #[pin] listener: Listener<'a> }
    /// }
    ///
    /// impl Future for Opened<'_> {
    ///     type Output = ();
    ///
    ///     fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
    ///         let this = self.project();
    ///         this.listener.poll_until(cx, || this.open.load(Acquire).then_some(()))
    ///     }
    /// }
    ///
    /// impl Operation for Opened<'_> {
    ///     type Timed = bool;
    ///
    ///     fn in_time((): ()) -> bool { true }
    ///     fn timed_out(self: Pin<&mut Self>) -> bool { false }
    /// }
    ///
    /// let (open, notify) = (AtomicBool::new(false), Notify::new());
    /// let opened = Wait::new(Opened { open: &open, listener: notify.listener() });
    /// assert!(!opened.wait_timeout(Duration::ZERO));
    /// ```
    #[must_use = "a listener does nothing until it is polled"]
    pub struct Listener<'a> {
        #[pin]
        waiter: Waiter<&'a List>,
    }
}

impl Listener<'_> {
    /// One poll of [`Notify::wait_until`]. After `Ready` the listener is out of line, and can be used again.
    #[inline]
    pub fn poll_until<T>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        mut condition: impl FnMut() -> Option<T>,
    ) -> Poll<T> {
        self.project().waiter.poll(cx, Interest::ITEM, false, |_| condition())
    }
}

impl fmt::Debug for Listener<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listener").finish_non_exhaustive()
    }
}

pin_project! {
    /// The operation of [`Notify::wait_until`].
    pub struct Condition<'a, F> {
        #[pin]
        listener: Listener<'a>,
        condition: F,
    }
}

impl<T, F: FnMut() -> Option<T>> Future for Condition<'_, F> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let this = self.project();
        this.listener.poll_until(cx, this.condition)
    }
}

impl<T, F: FnMut() -> Option<T>> Operation for Condition<'_, F> {
    type Timed = Result<T, TimeoutError>;

    fn in_time(output: T) -> Self::Timed {
        Ok(output)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<F> fmt::Debug for Condition<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").finish_non_exhaustive()
    }
}
