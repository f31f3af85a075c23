//! tokio's timer as a clock.

use alloc::boxed::Box;
use core::{
    pin::Pin,
    task::{Context, Poll},
};

use super::{Clock, Instant};

/// tokio's timer, with its resolution of a millisecond. It follows the runtime's paused time.
///
/// Its sleeps can be made anywhere, but must be polled within a runtime that has its timer enabled. Copies share an
/// origin; two clocks from [`new`](Self::new) do not.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::{Clock, TokioClock};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() {
/// tokio::time::pause();
/// let clock = TokioClock::new();
/// clock.sleep(Duration::from_secs(3600)).await; // Takes no real time.
/// assert_eq!(clock.now().since_origin().as_secs(), 3600);
/// # }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TokioClock {
    origin: tokio::time::Instant,
}

impl TokioClock {
    /// Creates a clock whose origin is now. Where time is paused, call it within the runtime.
    pub fn new() -> Self {
        Self { origin: tokio::time::Instant::now() }
    }
}

impl Default for TokioClock {
    fn default() -> Self {
        Self::new()
    }
}

impl Clock for TokioClock {
    type Sleep = TokioSleep;

    #[inline]
    fn now(&self) -> Instant {
        Instant::ORIGIN + self.origin.elapsed()
    }

    fn sleep_until(&self, deadline: Instant) -> TokioSleep {
        TokioSleep { deadline: self.origin.checked_add(deadline - Instant::ORIGIN), sleep: None }
    }
}

/// A sleep on a [`TokioClock`]. It allocates at its first poll.
#[derive(Debug)]
#[must_use = "a sleep does nothing until it is awaited"]
pub struct TokioSleep {
    /// `None` is never.
    deadline: Option<tokio::time::Instant>,
    /// Made late, since that needs the runtime. Boxed, so that tickers and paced streams are `Unpin`, and a timeout
    /// that is not needed is small.
    sleep: Option<Pin<Box<tokio::time::Sleep>>>,
}

impl Future for TokioSleep {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Some(deadline) = self.deadline else { return Poll::Pending };
        self.sleep.get_or_insert_with(|| Box::pin(tokio::time::sleep_until(deadline))).as_mut().poll(cx)
    }
}
