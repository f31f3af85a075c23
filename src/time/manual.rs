//! A clock that moves only when told to.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, Waker},
    time::Duration,
};

use super::{
    Clock, Instant,
    timers::{Timer, Timers},
};
use crate::sync::{Arc, run_to_end};

/// A clock that moves only when told to, for tests and simulations.
///
/// It starts at [`Instant::ORIGIN`]. Clones share one time.
///
/// ```
/// use std::time::Duration;
/// use futures::FutureExt;
/// use wakeq::time::{Clock, ManualClock};
///
/// let clock = ManualClock::new();
/// let mut sleep = clock.sleep(Duration::from_secs(60));
/// assert_eq!((&mut sleep).now_or_never(), None);
///
/// clock.advance_to(clock.next_deadline().unwrap());
/// assert_eq!(sleep.now_or_never(), Some(()));
/// assert_eq!(clock.now().since_origin(), Duration::from_secs(60));
/// ```
#[derive(Clone)]
pub struct ManualClock {
    timers: Arc<Timers>,
}

impl ManualClock {
    /// Creates a clock at [`Instant::ORIGIN`].
    pub fn new() -> Self {
        Self { timers: Arc::new(Timers::new()) }
    }

    /// Moves the time on by `duration` in one jump, then wakes the sleeps that are due, earliest first.
    ///
    /// To let tasks run at each deadline on the way, step with [`next_deadline`](Self::next_deadline).
    pub fn advance(&self, duration: Duration) {
        self.jump(|now| now + duration);
    }

    /// Like [`advance`](Self::advance), to an instant. One in the past changes nothing.
    pub fn advance_to(&self, instant: Instant) {
        self.jump(|_| instant);
    }

    /// The earliest deadline among the [`sleepers`](Self::sleepers).
    pub fn next_deadline(&self) -> Option<Instant> {
        self.timers.next_deadline()
    }

    /// How many sleeps have been polled and wait to be woken. Those that never end do not count.
    pub fn sleepers(&self) -> usize {
        self.timers.len()
    }

    fn jump(&self, to: impl FnOnce(Instant) -> Instant) {
        self.timers.reach(to);
        run_to_end(|| self.timers.pop_due().map(Waker::wake).is_some());
    }
}

impl Clock for ManualClock {
    type Sleep = ManualSleep;

    fn now(&self) -> Instant {
        self.timers.reached()
    }

    fn sleep_until(&self, deadline: Instant) -> ManualSleep {
        ManualSleep { clock: self.clone(), timer: Timer::new(deadline) }
    }
}

impl Default for ManualClock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ManualClock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ManualClock").field("now", &self.now()).field("sleepers", &self.sleepers()).finish()
    }
}

/// A sleep on a [`ManualClock`].
#[derive(Debug)]
#[must_use = "a sleep does nothing until it is awaited"]
pub struct ManualSleep {
    clock: ManualClock,
    timer: Timer,
}

impl Future for ManualSleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.get_mut();
        this.clock.timers.poll(&mut this.timer, cx.waker())
    }
}

impl Drop for ManualSleep {
    fn drop(&mut self) {
        self.clock.timers.cancel(&mut self.timer);
    }
}
