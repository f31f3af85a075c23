//! The `Wait` future, and its ways to end early.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

/// A future that can be given up, and says what its caller then gets.
///
/// Implement it to give a wait of your own the time limits and blocking forms of [`Wait`].
/// [`Listener`](super::Listener) has an example.
pub trait Operation: Future {
    /// The outcome under a time limit, usually a `Result` with a [`TimeoutError`](crate::TimeoutError).
    type Timed;

    /// Converts the output of an operation that finished in time.
    fn in_time(output: Self::Output) -> Self::Timed;

    /// Gives up an operation whose last poll was `Pending`, handing back what it owns. It is dropped next.
    fn timed_out(self: Pin<&mut Self>) -> Self::Timed;
}

pin_project! {
    /// The future of every waiting call.
    ///
    /// Await it as it is, or choose another way for it to end:
    ///
    /// | method | gives up | feature |
    /// |---|---|---|
    /// | [`until`](Self::until) | when another future completes | |
    /// | `timeout`, `deadline` | at a time on a clock | `time` |
    /// | `wait` | never: blocks the thread | `std` |
    /// | `wait_timeout` | after a duration: blocks the thread | `std` |
    ///
    /// A call that gives `Result<T, Closed<U>>` gives `Result<T, TimeoutError<U>>` under a limit, so a push hands its
    /// item back either way. A call that cannot fail gives `Result<T, TimeoutError>`. If the call and its limit are
    /// both ready, the call wins.
    #[must_use = "a wait does nothing until it is awaited or blocked on"]
    pub struct Wait<O> {
        #[pin]
        operation: O,
    }
}

impl<O: Operation> Wait<O> {
    /// Wraps an operation of your own.
    #[inline]
    pub fn new(operation: O) -> Self {
        Self { operation }
    }

    /// Gives up when `limit` completes. `limit` is polled only if the call has to wait.
    ///
    /// ```
    /// use std::future::ready;
    /// use wakeq::{TimeoutError, mpmc};
    ///
    /// # smol::block_on(async {
    /// let queue = mpmc::Queue::<u32, 1>::new();
    /// assert_eq!(queue.push(1).until(ready(())).await, Ok(()));
    /// assert_eq!(queue.push(2).until(ready(())).await, Err(TimeoutError::TimedOut(2)));
    /// # });
    /// ```
    #[inline]
    pub fn until<F: IntoFuture<Output = ()>>(self, limit: F) -> Until<O, F::IntoFuture> {
        Until { race: Some(Race { operation: self.operation, limit: limit.into_future() }) }
    }
}

#[cfg(feature = "std")]
impl<O: Operation> Wait<O> {
    /// Blocks this thread until the call completes. In async code, await it instead.
    ///
    /// ```
    /// let (tx, rx) = wakeq::mpmc::channel(1);
    /// std::thread::spawn(move || tx.push(7).wait());
    /// assert_eq!(rx.pop().wait(), Ok(7));
    /// ```
    #[inline]
    pub fn wait(self) -> O::Output {
        crate::sync::block_on(core::pin::pin!(self.operation))
    }

    /// Blocks this thread until the call completes or `timeout` has passed.
    ///
    /// Zero tries without sleeping, and `Duration::MAX` never gives up.
    pub fn wait_timeout(self, timeout: core::time::Duration) -> O::Timed {
        let mut operation = core::pin::pin!(self.operation);
        match crate::sync::block_for(operation.as_mut(), timeout) {
            Some(output) => O::in_time(output),
            None => operation.timed_out(),
        }
    }
}

impl<O: Operation> Future for Wait<O> {
    type Output = O::Output;

    #[inline]
    #[track_caller]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<O::Output> {
        self.project().operation.poll(cx)
    }
}

impl<O> fmt::Debug for Wait<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wait").finish_non_exhaustive()
    }
}

pin_project! {
    struct Race<O, F> {
        #[pin]
        operation: O,
        #[pin]
        limit: F,
    }
}

pin_project! {
    /// A [`Wait`] that gives up when another future completes. Made by [`Wait::until`].
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct Until<O, F> {
        // Emptied on completion, so that a finished future that is kept holds no place in line and no timer.
        #[pin]
        race: Option<Race<O, F>>,
    }
}

impl<O: Operation, F: Future<Output = ()>> Future for Until<O, F> {
    type Output = O::Timed;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<O::Timed> {
        let mut slot = self.project().race;
        let mut race = slot.as_mut().as_pin_mut().expect("a wait was polled after it completed").project();
        // Each arm empties the slot itself: joining them first costs a call that need not wait a tenth of its time.
        match race.operation.as_mut().poll(cx) {
            Poll::Ready(output) => {
                slot.set(None);
                Poll::Ready(O::in_time(output))
            }
            Poll::Pending if race.limit.poll(cx).is_ready() => {
                let output = race.operation.timed_out();
                slot.set(None);
                Poll::Ready(output)
            }
            Poll::Pending => Poll::Pending,
        }
    }
}

impl<O, F> fmt::Debug for Until<O, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Until").finish_non_exhaustive()
    }
}
