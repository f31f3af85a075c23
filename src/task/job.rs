//! A job before it is added: its work and its options.

use alloc::{borrow::Cow, boxed::Box};
use core::{
    convert::{Infallible, identity},
    fmt,
    time::Duration,
};

use super::{JobError, Once, Restartable, schedule::Options, work::sealed::Retry};
use crate::{sync::exclusive::Exclusive, time::Backoff};

/// Work for a task queue, and how it is to be scheduled.
///
/// | | any output is a success | an `Err` is a failure |
/// |---|---|---|
/// | a future, run once | [`new`](Self::new) | [`fallible_once`](Self::fallible_once) |
/// | a closure, which can be retried and pre-empted | [`restartable`](Self::restartable) | [`fallible`](Self::fallible) |
///
/// ```
/// use std::time::Duration;
/// use wakeq::{task::Job, time::Backoff};
///
/// let second = Duration::from_secs(1);
/// let plain = Job::new(async { 7 }).priority(5).timeout(second);
/// let flaky = Job::fallible(|| async { "7".parse::<u32>() }).name("parse").retry(3, Backoff::fixed(second));
/// ```
#[must_use = "a job does nothing until it is added to a queue"]
pub struct Job<W> {
    /// An error that hands the job back is `Sync` whatever the work, so `?` can box it.
    pub(super) work: Exclusive<Box<W>>,
    pub(super) options: Options,
}

impl<F: Future> Job<Once<F, F::Output, Infallible>> {
    /// A job that awaits `future`. Whatever that gives is the job's value, even an `Err`.
    #[inline]
    pub fn new(future: impl IntoFuture<IntoFuture = F>) -> Self {
        Self::from_parts(Once::new(future.into_future(), Ok), Options::new(false))
    }
}

impl<F: Future<Output = Result<T, E>>, T, E> Job<Once<F, T, E>> {
    /// A job that awaits `future`, and fails if that gives an `Err`.
    #[inline]
    pub fn fallible_once(future: impl IntoFuture<IntoFuture = F>) -> Self {
        Self::from_parts(Once::new(future.into_future(), identity), Options::new(false))
    }
}

impl<G, F: Future> Job<Restartable<G, F, F::Output, Infallible>> {
    /// A job that calls `make` at each start, and awaits what that returns.
    pub fn restartable<I: IntoFuture<IntoFuture = F>>(make: G) -> Self
    where
        G: FnMut() -> I,
    {
        Self::from_parts(Restartable::new(make, Ok), Options::new(true))
    }
}

impl<G, F: Future<Output = Result<T, E>>, T, E> Job<Restartable<G, F, T, E>> {
    /// A job that calls `make` at each start, awaits what that returns, and fails if that gives an `Err`.
    pub fn fallible<I: IntoFuture<IntoFuture = F>>(make: G) -> Self
    where
        G: FnMut() -> I,
    {
        Self::from_parts(Restartable::new(make, identity), Options::new(true))
    }
}

impl<G, F: Future, T, E> Job<Restartable<G, F, T, E>> {
    /// Tries up to `retries` more times after a failure or a timeout, in place of the queue's default.
    ///
    /// While it backs off the job counts as queued and holds no share of the concurrency. It then joins the line
    /// anew, and its start counts against every limit. A panic is never retried.
    pub fn retry(mut self, retries: u32, backoff: Backoff) -> Self {
        self.work.get_mut().retry = Some(Retry { retries, backoff });
        self
    }

    /// Retries only the errors that `worth_it` accepts. It sees [`JobError::Failed`] and [`JobError::TimedOut`].
    ///
    /// ```
    /// use std::{io, time::Duration};
    /// use wakeq::{task::{Job, JobError}, time::Backoff};
    ///
    /// let job = Job::fallible(|| async { std::fs::read("settings") })
    ///     .retry(3, Backoff::fixed(Duration::ZERO))
    ///     .retry_if(|error| matches!(error, JobError::Failed(e) if e.kind() == io::ErrorKind::Interrupted));
    /// ```
    pub fn retry_if(mut self, worth_it: impl FnMut(&JobError<E>) -> bool + Send + 'static) -> Self {
        self.work.get_mut().retry_if = Some(Box::new(worth_it));
        self
    }
}

impl<W> Job<W> {
    #[inline]
    pub(super) fn from_parts(work: W, options: Options) -> Self {
        Self { work: Exclusive::new(Box::new(work)), options }
    }

    /// Greater priorities start first, and equal ones in order of arrival. The default is 0.
    pub fn priority(mut self, priority: i64) -> Self {
        self.options.priority = priority;
        self
    }

    /// Joins the line ahead of the jobs of its priority.
    pub fn front(mut self) -> Self {
        self.options.front = true;
        self
    }

    /// Pre-empts other jobs once it is first in line and only the concurrency holds it back.
    ///
    /// Of the running restartable jobs of a lower priority, the newest of the lowest are stopped until this one
    /// fits. They return to their places in line, and lose no retry. If stopping them all would not do, none is.
    pub fn urgent(mut self) -> Self {
        self.options.urgent = true;
        self
    }

    /// A name for [`Tasks::jobs`](super::Tasks::jobs) and the [check](super::Builder::check) to show.
    pub fn name(mut self, name: impl Into<Cow<'static, str>>) -> Self {
        self.options.rare_mut().name = Some(name.into());
        self
    }

    /// Its share of the concurrency while it runs. The default is 1.
    ///
    /// No cheaper job overtakes it while it waits for room. If it costs more than the whole limit, it runs alone.
    ///
    /// # Panics
    ///
    /// If `cost` is zero.
    #[track_caller]
    pub fn cost(mut self, cost: usize) -> Self {
        assert!(cost > 0, "`cost` must be at least 1");
        self.options.cost = cost;
        self
    }

    /// Joins the line this long after it is added. It counts as queued meanwhile.
    pub fn delay(mut self, delay: Duration) -> Self {
        self.options.rare_mut().delay = delay;
        self
    }

    /// Ends a run that lasts this long with [`JobError::TimedOut`], in place of the queue's default.
    ///
    /// Waiting does not count, and each retry has the whole time. A job that is ready at the limit wins. Like any
    /// future, a job can be stopped only where it awaits. `Duration::MAX` is no limit.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.options.rare_mut().timeout = Some(timeout);
        self
    }

    /// Ends the job with [`JobError::Expired`] if it has been in line this long without a first start.
    pub fn max_wait(mut self, max_wait: Duration) -> Self {
        self.options.rare_mut().max_wait = Some(max_wait);
        self
    }
}

impl<W> fmt::Debug for Job<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("name", &self.options.rare().and_then(|rare| rare.name.as_deref()))
            .field("priority", &self.options.priority)
            .field("cost", &self.options.cost)
            .finish_non_exhaustive()
    }
}
