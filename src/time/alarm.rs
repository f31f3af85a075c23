//! A timer whose deadline can move.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{Clock, Instant};

pin_project! {
    /// At most one sleep, kept for as long as each poll names the same deadline.
    pub(crate) struct Alarm<C: Clock> {
        deadline: Instant,
        #[pin]
        sleep: Option<C::Sleep>,
    }
}

impl<C: Clock> Alarm<C> {
    pub(crate) const fn new() -> Self {
        Self { deadline: Instant::NEVER, sleep: None }
    }

    /// Completes once `clock` has reached `deadline`. It holds no timer after that, nor for [`Instant::NEVER`].
    pub(crate) fn poll_at(mut self: Pin<&mut Self>, cx: &mut Context<'_>, clock: &C, deadline: Instant) -> Poll<()> {
        if deadline == Instant::NEVER {
            self.cancel();
            return Poll::Pending;
        }
        if clock.now() < deadline {
            let mut this = self.as_mut().project();
            if *this.deadline != deadline {
                this.sleep.set(Some(clock.sleep_until(deadline)));
                *this.deadline = deadline;
            }
            ready!(this.sleep.as_pin_mut().map_or(Poll::Pending, |sleep| sleep.poll(cx)));
        }
        self.cancel();
        Poll::Ready(())
    }

    pub(crate) fn cancel(self: Pin<&mut Self>) {
        let mut this = self.project();
        *this.deadline = Instant::NEVER;
        this.sleep.set(None);
    }
}
