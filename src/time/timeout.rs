//! Timeouts and deadlines on a `Wait`.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use pin_project_lite::pin_project;

use super::{Clock, Instant};
use crate::wait::{Operation, Until, Wait};

impl<O: Operation> Wait<O> {
    /// Gives up `timeout` after the first poll, and never sooner.
    ///
    /// The clock is touched only if the call has to wait. Zero tries once, and `Duration::MAX` never gives up.
    ///
    /// ```
    /// use std::time::Duration;
    /// use wakeq::{TimeoutError, mpmc, time::StdClock};
    ///
    /// # smol::block_on(async {
    /// let (clock, patience) = (StdClock::new(), Duration::from_millis(5));
    /// let queue = mpmc::Queue::<u32, 1>::new();
    /// assert_eq!(queue.push(1).timeout(&clock, patience).await, Ok(()));
    /// assert_eq!(queue.push(2).timeout(&clock, patience).await, Err(TimeoutError::TimedOut(2)));
    /// # });
    /// ```
    #[inline]
    pub fn timeout<C: Clock>(self, clock: C, timeout: Duration) -> Until<O, TimeLimit<C>> {
        self.until(TimeLimit { clock, stage: Stage::After { timeout } })
    }

    /// Gives up when `clock` reaches `deadline`, and never sooner.
    ///
    /// The clock is touched only if the call has to wait. A deadline in the past tries once.
    ///
    /// ```
    /// use std::time::Duration;
    /// use wakeq::{mpmc, time::{Clock, StdClock}};
    ///
    /// # smol::block_on(async {
    /// let (clock, queue) = (StdClock::new(), mpmc::Queue::<u32, 4>::new());
    /// queue.try_push(7).unwrap();
    ///
    /// // One limit for the whole loop.
    /// let deadline = clock.now() + Duration::from_millis(5);
    /// while let Ok(item) = queue.pop().deadline(&clock, deadline).await {
    ///     assert_eq!(item, 7);
    /// }
    /// assert!(clock.now() >= deadline);
    /// # });
    /// ```
    #[inline]
    pub fn deadline<C: Clock>(self, clock: C, deadline: Instant) -> Until<O, TimeLimit<C>> {
        self.until(TimeLimit { clock, stage: Stage::At { deadline } })
    }
}

pin_project! {
    /// The limit that [`Wait::timeout`] and [`Wait::deadline`] set: a sleep that starts at its first poll.
    #[must_use = "a time limit does nothing until it is polled"]
    pub struct TimeLimit<C: Clock> {
        clock: C,
        #[pin]
        stage: Stage<C::Sleep>,
    }
}

pin_project! {
    #[project = StageRef]
    enum Stage<S> {
        After { timeout: Duration },
        At { deadline: Instant },
        Asleep { #[pin] sleep: S },
    }
}

impl<C: Clock> Future for TimeLimit<C> {
    type Output = ();

    // Reached only when the call has to wait, so the path that finds an item runs straight through.
    #[cold]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let mut this = self.project();
        loop {
            // Some timers yield once or round up even when they are due, so the edges are settled here.
            let sleep = match this.stage.as_mut().project() {
                StageRef::Asleep { sleep } => return sleep.poll(cx),
                StageRef::After { timeout } => match *timeout {
                    Duration::ZERO => return Poll::Ready(()),
                    Duration::MAX => return Poll::Pending,
                    timeout => this.clock.sleep(timeout),
                },
                StageRef::At { deadline } => match *deadline {
                    Instant::NEVER => return Poll::Pending,
                    deadline if deadline <= this.clock.now() => return Poll::Ready(()),
                    deadline => this.clock.sleep_until(deadline),
                },
            };
            this.stage.set(Stage::Asleep { sleep });
        }
    }
}

impl<C: Clock> fmt::Debug for TimeLimit<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TimeLimit").finish_non_exhaustive()
    }
}
