//! A channel for one value, whose ends each learn when the other is gone.
//!
//! ```
//! let (tx, rx) = wakeq::oneshot::channel();
//! std::thread::spawn(move || tx.push("done"));
//! assert_eq!(smol::block_on(rx), Ok("done"));
//! ```
//!
//! To report a failure, send a `Result`. It never locks.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::{FusedFuture, Stream};

use crate::{
    Closed, TimeoutError, TryPopError, Wait,
    queue::call::{self, Call},
    spsc,
    sync::const_fn,
    wait::Operation,
};

/// Room for one value inline. It is used through the two ends that it is split into.
pub struct Oneshot<T>(spsc::Queue<T, 1>);

impl<T> Oneshot<T> {
    const_fn! {
        /// Makes an empty one.
        pub fn new() -> Self {
            Self(spsc::Queue::new())
        }
    }

    /// Lends the two ends, for a new exchange: a value that earlier ends left behind is dropped.
    pub fn split(&mut self) -> (SenderRef<'_, T>, ReceiverRef<'_, T>) {
        let (tx, mut rx) = self.0.split();
        rx.clear();
        ends((tx, rx))
    }

    /// Lends the two ends of a shared one, such as a `static`, if it has never been split before.
    pub fn split_once(&self) -> Option<(SenderRef<'_, T>, ReceiverRef<'_, T>)> {
        self.0.split_once().map(ends)
    }
}

impl<T> Default for Oneshot<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// Allocates room for one value, and returns its ends.
#[cfg(feature = "alloc")]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    ends(spsc::channel(1))
}

fn ends<'a, T>((tx, rx): (spsc::SenderRef<'a, T>, spsc::ReceiverRef<'a, T>)) -> (SenderRef<'a, T>, ReceiverRef<'a, T>) {
    (SenderRef(tx), ReceiverRef { queue: rx, ended: false })
}

/// The sending end of a oneshot that lives for `'a`. Dropping it unused fails the receiver's wait.
pub struct SenderRef<'a, T>(spsc::SenderRef<'a, T>);

/// The receiving end of a oneshot that lives for `'a`, and a future of `Result<T, Closed>`.
pub struct ReceiverRef<'a, T> {
    queue: spsc::ReceiverRef<'a, T>,
    ended: bool,
}

/// The sending end of an allocated or `static` oneshot.
pub type Sender<T> = SenderRef<'static, T>;

/// The receiving end of an allocated or `static` oneshot.
pub type Receiver<T> = ReceiverRef<'static, T>;

impl<'a, T> SenderRef<'a, T> {
    /// Sends the value. It never waits.
    ///
    /// # Errors
    ///
    /// Gives the value back if the receiver is closed or gone.
    pub fn push(mut self, value: T) -> Result<(), Closed<T>> {
        self.0.try_push(value).map_err(|refused| Closed(refused.into_inner()))
    }

    /// Whether the receiver is closed or gone.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }

    /// Waits until the receiver is closed or gone. Gives `()`.
    pub fn wait_closed(&mut self) -> Wait<WaitClosed<'_, 'a, T>> {
        Wait::new(WaitClosed(self.0.wait_closed()))
    }
}

impl<'a, T> ReceiverRef<'a, T> {
    /// Takes the value, if it has come.
    ///
    /// # Errors
    ///
    /// `Empty` if it may still come, otherwise `Closed`.
    pub fn try_pop(&mut self) -> Result<T, TryPopError> {
        self.queue.try_pop()
    }

    /// Waits for the value. Gives `Result<T, Closed>`: an error if it cannot come, or has been taken.
    ///
    /// # Cancel safety
    ///
    /// The value is taken only in the poll that returns it.
    pub fn pop(&mut self) -> Wait<Pop<'_, 'a, T>> {
        Wait::new(Pop(self.queue.pop()))
    }

    /// Refuses the value from now on, and tells the sender. One that has come already can still be taken.
    ///
    /// Returns `false` if it was closed already.
    pub fn close(&self) -> bool {
        self.queue.close()
    }

    /// Whether it is closed, or the sender is used or gone. A value may still be there.
    pub fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }
}

impl<T> Future for ReceiverRef<'_, T> {
    type Output = Result<T, Closed>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let value = Pin::new(&mut self.queue).poll_next(cx);
        self.ended = value.is_ready();
        value.map(|value| value.ok_or(Closed(())))
    }
}

impl<T> FusedFuture for ReceiverRef<'_, T> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

/// Declares the operation of a wait, in a type that does not tie the oneshot to the queue that it is built on.
macro_rules! operation {
    ($(#[$doc:meta])* $name:ident on $end:ident, $output:ty, $value:ty) => {
        $(#[$doc])*
        pub struct $name<'h, 'a, T>(Wait<Call<&'h mut spsc::$end<'a, T>, call::$name>>);

        impl<T> Future for $name<'_, '_, T> {
            type Output = $output;

            fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<$output> {
                Pin::new(&mut self.0).poll(cx)
            }
        }

        impl<T> Operation for $name<'_, '_, T> {
            type Timed = Result<$value, TimeoutError>;

            fn in_time(output: $output) -> Self::Timed {
                Call::<&mut spsc::$end<T>, call::$name>::in_time(output)
            }

            fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
                Err(TimeoutError::TimedOut(()))
            }
        }

        impl<T> fmt::Debug for $name<'_, '_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

operation! {
    /// The operation of [`ReceiverRef::pop`].
    Pop on ReceiverRef, Result<T, Closed>, T
}

operation! {
    /// The operation of [`SenderRef::wait_closed`].
    WaitClosed on SenderRef, (), ()
}

impl<T> fmt::Debug for Oneshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Oneshot").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for SenderRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> fmt::Debug for ReceiverRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.queue.fmt(f)
    }
}
