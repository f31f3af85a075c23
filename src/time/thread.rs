//! The operating system's clock, with one thread that serves every sleep.

use core::{
    panic::AssertUnwindSafe,
    pin::Pin,
    task::{Context, Poll, Waker},
};
use std::{
    panic::catch_unwind,
    sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError},
    thread,
};

use super::{
    Clock, Instant,
    timers::{Timer, Timers},
};

static ORIGIN: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
static TIMERS: LazyLock<Timers> = LazyLock::new(Timers::new);
static PLAN: Mutex<Plan> = Mutex::new(Plan { started: false, sweep_at: Instant::NEVER });
static BROUGHT_FORWARD: Condvar = Condvar::new();

/// The operating system's monotonic clock, for any executor.
///
/// All values of this type are one clock. The first sleep that has to wait starts a thread, `wakeq-timer`, which serves
/// the whole process and is parked between deadlines. Starting, cancelling and waking a sleep cost `O(log n)` in the
/// number that are pending, and a cancelled sleep frees its entry at once. A waker that panics harms no other sleep.
///
/// A loom model has no real time or threads: use [`ManualClock`](super::ManualClock) there.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::{Clock, StdClock};
///
/// let clock = StdClock::new();
/// let start = clock.now();
/// smol::block_on(clock.sleep(Duration::from_millis(2)));
/// assert!(clock.now() - start >= Duration::from_millis(2));
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StdClock;

impl StdClock {
    /// Returns the clock. This starts no thread.
    pub const fn new() -> Self {
        Self
    }
}

impl Clock for StdClock {
    type Sleep = StdSleep;

    #[inline]
    fn now(&self) -> Instant {
        Instant::ORIGIN + ORIGIN.elapsed()
    }

    fn sleep_until(&self, deadline: Instant) -> StdSleep {
        StdSleep(Timer::new(deadline))
    }
}

/// A sleep on the [`StdClock`].
///
/// # Panics
///
/// When polled, if the timer thread has yet to start and the system refuses to start it.
#[derive(Debug)]
#[must_use = "a sleep does nothing until it is awaited"]
pub struct StdSleep(Timer);

impl Future for StdSleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let timer = &mut self.get_mut().0;
        if timer.deadline <= StdClock.now() {
            TIMERS.cancel(timer);
            return Poll::Ready(());
        }
        let poll = TIMERS.poll(timer, cx.waker());
        if poll.is_pending() {
            sweep_by(timer.deadline);
        }
        poll
    }
}

impl Drop for StdSleep {
    fn drop(&mut self) {
        TIMERS.cancel(&mut self.0);
    }
}

struct Plan {
    started: bool,
    /// A cancelled sleep leaves this as it is, so a run of timeouts that never fire rouses the thread only once.
    sweep_at: Instant,
}

fn plan() -> MutexGuard<'static, Plan> {
    PLAN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sees to it that the thread looks at the timers when `deadline` comes, or sooner.
fn sweep_by(deadline: Instant) {
    let mut plan = plan();
    if deadline < plan.sweep_at {
        if !plan.started {
            thread::Builder::new().name("wakeq-timer".into()).spawn(serve).expect("cannot start the timer thread");
            plan.started = true;
        }
        plan.sweep_at = deadline;
        drop(plan);
        BROUGHT_FORWARD.notify_one();
    }
}

fn serve() {
    loop {
        let now = wait_for_sweep();
        TIMERS.reach(|_| now);
        while let Some(waker) = TIMERS.pop_due() {
            wake_and_survive(waker);
        }
        // The plan was cleared before this look, so a sleep that it misses brings the plan forward itself.
        sweep_by(TIMERS.next_deadline().unwrap_or(Instant::NEVER));
    }
}

/// Blocks until the planned sweep, clears the plan, and returns the time.
fn wait_for_sweep() -> Instant {
    let mut plan = plan();
    loop {
        let now = StdClock.now();
        plan = match plan.sweep_at {
            Instant::NEVER => BROUGHT_FORWARD.wait(plan).unwrap_or_else(PoisonError::into_inner),
            at if now < at => BROUGHT_FORWARD.wait_timeout(plan, at - now).unwrap_or_else(PoisonError::into_inner).0,
            _ => {
                plan.sweep_at = Instant::NEVER;
                return now;
            }
        };
    }
}

/// The panic hook has reported a waker's panic, and there is no caller to pass it to.
fn wake_and_survive(waker: Waker) {
    let mut outcome = catch_unwind(AssertUnwindSafe(|| waker.wake()));
    // Dropping the payload is user code too.
    while let Err(payload) = outcome {
        outcome = catch_unwind(AssertUnwindSafe(|| drop(payload)));
    }
}
