//! Setting a queue up.

use alloc::boxed::Box;
use core::{fmt, time::Duration};

use super::{
    JobInfo, Local, Mode, Runner, Tasks,
    hub::{Hub, Policy},
    runner::Check,
    schedule::{Breaker, Limits},
    work::sealed::Retry,
};
use crate::{
    sync::Arc,
    time::{Backoff, Clock, Rate},
};

/// The settings of a task queue. By default nothing is limited.
///
/// ```
/// use std::time::Duration;
/// use wakeq::{task::Builder, time::{Rate, StdClock}};
///
/// let rate = Rate::sliding(10, Duration::from_secs(1));
/// let (tasks, runner) = Builder::new(StdClock::new()).concurrency(4).capacity(1000).rate(rate).build();
/// ```
#[must_use = "a builder does nothing until `build` is called"]
pub struct Builder<C> {
    clock: C,
    limits: Limits,
    policy: Policy,
    check: Option<Check>,
}

impl<C: Clock> Builder<C> {
    /// A queue that takes its time and its timers from `clock`.
    pub fn new(clock: C) -> Self {
        let policy = Policy { retry: None, pass_waker: clock.needs_task_waker() };
        Self { clock, limits: Limits::NONE, policy, check: None }
    }

    /// Limits the total [cost](super::Job::cost) of the running jobs, which by default is their number.
    ///
    /// # Panics
    ///
    /// If `concurrency` is zero.
    #[track_caller]
    pub fn concurrency(mut self, concurrency: usize) -> Self {
        self.limits.concurrency = checked_concurrency(concurrency);
        self
    }

    /// Limits the number of waiting jobs: those in line, delayed or backing off.
    ///
    /// It holds for newcomers. A job that returns for a retry or after being pre-empted is never refused.
    ///
    /// # Panics
    ///
    /// If `capacity` is zero.
    #[track_caller]
    pub fn capacity(mut self, capacity: usize) -> Self {
        self.limits.capacity = checked_capacity(capacity);
        self
    }

    /// Limits how often jobs start. Each start takes one unit, whatever the job's cost.
    pub fn rate(mut self, rate: Rate) -> Self {
        self.limits.rate = Some(rate);
        self
    }

    /// Makes a job count against the rate for as long as it runs, even after the period in which it started.
    pub fn rate_counts_running(mut self) -> Self {
        self.limits.rate_counts_running = true;
        self
    }

    /// Allows this many starts in all, until [`Tasks::set_start_limit`] allows more.
    pub fn start_limit(mut self, starts: usize) -> Self {
        self.limits.starts_left = starts;
        self
    }

    /// Starts no job until [`Tasks::resume`].
    pub fn paused(mut self) -> Self {
        self.limits.paused = true;
        self
    }

    /// The [`timeout`](super::Job::timeout) of jobs that set none.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// The [`retry`](super::Job::retry) of restartable jobs that set none. Any jitter differs from job to job.
    pub fn retry(mut self, retries: u32, backoff: Backoff) -> Self {
        self.policy.retry = Some(Retry { retries, backoff });
        self
    }

    /// Starts nothing for `cool_down` once `failures` runs in a row have failed, timed out or panicked.
    ///
    /// Then one job runs as a trial. The rest follow its success, and its failure begins another cool-down. With
    /// `Duration::MAX` the queue is paused until [`Tasks::resume`], which also ends any cool-down.
    ///
    /// # Panics
    ///
    /// If `failures` is zero.
    #[track_caller]
    pub fn breaker(mut self, failures: u32, cool_down: Duration) -> Self {
        assert!(failures > 0, "`failures` must be at least 1");
        self.limits.breaker = Some(Breaker::new(failures, cool_down));
        self
    }

    /// Asks `may_start` before each start. If it says no, or panics, the queue pauses and the job keeps its place.
    ///
    /// It runs in the runner with no lock held, so it may use the queue. If the line changes meanwhile, it is asked
    /// again. It is dropped with the last runner, so a [`Tasks`] in it keeps the queue open until [`Tasks::close`].
    pub fn check(mut self, may_start: impl Fn(&JobInfo) -> bool + Send + Sync + 'static) -> Self {
        self.check = Some(Box::new(may_start));
        self
    }

    /// Whether jobs get the waker of the runner's own task, and not one each.
    ///
    /// Embassy's default timer queue accepts no other waker. The price is that every wake polls every running job.
    /// The default is the clock's [`needs_task_waker`](Clock::needs_task_waker).
    pub fn pass_waker(mut self, pass: bool) -> Self {
        self.policy.pass_waker = pass;
        self
    }

    /// A queue for jobs that are `Send`, and the future that runs them.
    #[must_use = "dropping the runner closes the queue"]
    pub fn build(self) -> (Tasks<C>, Runner<C>) {
        self.assemble()
    }

    /// A queue for any jobs, which stays on this thread, and the future that runs them.
    #[must_use = "dropping the runner closes the queue"]
    pub fn build_local(self) -> (Tasks<C, Local>, Runner<C, Local>) {
        self.assemble()
    }

    fn assemble<M: Mode>(self) -> (Tasks<C, M>, Runner<C, M>) {
        let (hub, clock) = (Arc::new(Hub::new(self.limits, self.policy)), Arc::new(self.clock));
        (Tasks::new(hub.clone(), clock.clone()), Runner::new(hub, clock, self.check.map(Arc::new)))
    }
}

#[track_caller]
pub(super) fn checked_concurrency(concurrency: usize) -> usize {
    assert!(concurrency > 0, "`concurrency` must be at least 1; to start nothing, pause the queue");
    concurrency
}

#[track_caller]
pub(super) fn checked_capacity(capacity: usize) -> usize {
    assert!(capacity > 0, "`capacity` must be at least 1");
    capacity
}

impl<C> fmt::Debug for Builder<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("limits", &self.limits).finish_non_exhaustive()
    }
}
