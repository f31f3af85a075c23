//! Waiting for the queue to drain: each wait is for one count to fall below a level.

use alloc::collections::BTreeMap;
use core::{
    cmp::Reverse,
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, Waker},
};

use super::{
    Failure, Mode, Sendable, Tasks,
    hub::{Hub, Wakers},
    schedule::Schedule,
};
use crate::{TimeoutError, Wait, time::Clock, wait::Operation};

/// Waiting.
///
/// Each wait is woken only when its state is reached, and then completes even if the queue has moved on. All go on
/// waiting after [`close`](Self::close), so they serve for a graceful shutdown, and all are cancel-safe.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// Waits until fewer than `level` jobs are [queued](Self::queued). Gives `()`: unlike a queue's `wait_below`, it
    /// leaves reporting a close to [`add`](Self::add).
    ///
    /// # Panics
    ///
    /// If `level` is zero.
    #[track_caller]
    pub fn wait_below(&self, level: usize) -> Wait<Level<'_, M>> {
        assert!(level > 0, "`level` must be at least 1");
        Wait::new(self.level(Gauge::Queued, level))
    }

    /// Waits until no job is [queued](Self::queued). Some may still run.
    pub fn wait_empty(&self) -> Wait<Level<'_, M>> {
        self.wait_below(1)
    }

    /// Waits until no job waits or runs. A job that is delayed or backing off is still waiting.
    pub fn wait_idle(&self) -> Wait<Level<'_, M>> {
        Wait::new(self.level(Gauge::Unfinished, 1))
    }

    /// Waits until the queue is idle, or a job has ended by failing, timing out, expiring or panicking.
    ///
    /// It only watches. To start nothing more after a failure, give the queue a
    /// [`breaker`](super::Builder::breaker) of one failure and `Duration::MAX`, and no retries: a try that is to be
    /// retried trips the breaker but ends no job, so this would go on waiting.
    ///
    /// # Errors
    ///
    /// The first [`Failure`] since the queue was built or last [resumed](Self::resume).
    pub fn wait_done(&self) -> Wait<Done<'_, M>> {
        Wait::new(Done(self.level(Gauge::UnfinishedUnlessFailed, 1)))
    }

    fn level(&self, gauge: Gauge, level: usize) -> Level<'_, M> {
        Level { hub: self.hub(), gauge, level, number: None }
    }
}

#[derive(Clone, Copy, Debug)]
enum Gauge {
    Queued,
    Unfinished,
    UnfinishedUnlessFailed,
}

impl Gauge {
    const ALL: [Self; 3] = [Self::Queued, Self::Unfinished, Self::UnfinishedUnlessFailed];

    fn read<P>(self, schedule: &Schedule<P>) -> usize {
        match self {
            Self::Queued => schedule.queued(),
            Self::UnfinishedUnlessFailed if schedule.first_failure().is_some() => 0,
            _ => schedule.queued() + schedule.running(),
        }
    }

    fn failure<P>(self, schedule: &Schedule<P>) -> Option<Failure> {
        schedule.first_failure().filter(|_| matches!(self, Self::UnfinishedUnlessFailed)).cloned()
    }
}

/// The waits of one queue. Each has a number, in order of arrival.
pub(super) struct Watchers {
    /// For each gauge, by level and number: the first is the first to be reached.
    waiting: [BTreeMap<(Reverse<usize>, u64), Waker>; 3],
    /// What the waits that have been woken with a failure are to report.
    failures: BTreeMap<u64, Failure>,
    next_number: u64,
}

impl Watchers {
    pub(super) fn new() -> Self {
        Self { waiting: Default::default(), failures: BTreeMap::new(), next_number: 0 }
    }

    #[inline]
    pub(super) fn any(&self) -> bool {
        self.waiting.iter().any(|waits| !waits.is_empty())
    }

    /// Removes the waits whose level is reached, which is how they know.
    pub(super) fn release<P>(&mut self, schedule: &Schedule<P>, wake: &mut Wakers) {
        for gauge in Gauge::ALL {
            while let Some(first) = self.waiting[gauge as usize].first_entry()
                && let &(Reverse(level), number) = first.key()
                && gauge.read(schedule) < level
            {
                wake.push(first.remove());
                self.failures.extend(gauge.failure(schedule).map(|failure| (number, failure)));
            }
        }
    }
}

/// The operation of [`Tasks::wait_below`], [`Tasks::wait_empty`] and [`Tasks::wait_idle`].
pub struct Level<'a, M: Mode = Sendable> {
    hub: &'a Hub<M>,
    gauge: Gauge,
    level: usize,
    /// Its number while it is registered.
    number: Option<u64>,
}

impl<M: Mode> Level<'_, M> {
    fn poll_reached(&mut self, cx: &mut Context<'_>) -> Poll<Option<Failure>> {
        let mut waker = Some(cx.waker().clone());
        self.hub.read(|state| {
            let watchers = &mut state.watchers;
            let waits = &mut watchers.waiting[self.gauge as usize];
            let number = match self.number {
                Some(number) if waits.contains_key(&(Reverse(self.level), number)) => number,
                Some(number) => {
                    self.number = None;
                    return Poll::Ready(watchers.failures.remove(&number));
                }
                None if self.gauge.read(&state.schedule) < self.level => {
                    return Poll::Ready(self.gauge.failure(&state.schedule));
                }
                None => {
                    let next = watchers.next_number + 1;
                    *self.number.insert(mem::replace(&mut watchers.next_number, next))
                }
            };
            // The waker of an earlier poll is dropped outside the lock.
            waker = waker.take().and_then(|waker| waits.insert((Reverse(self.level), number), waker));
            Poll::Pending
        })
    }
}

impl<M: Mode> Future for Level<'_, M> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.poll_reached(cx).map(drop)
    }
}

impl<M: Mode> Operation for Level<'_, M> {
    type Timed = Result<(), TimeoutError>;

    fn in_time((): ()) -> Self::Timed {
        Ok(())
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<M: Mode> Drop for Level<'_, M> {
    fn drop(&mut self) {
        if let Some(number) = self.number {
            let _waker = self.hub.read(|state| {
                state.watchers.failures.remove(&number);
                state.watchers.waiting[self.gauge as usize].remove(&(Reverse(self.level), number))
            });
        }
    }
}

impl<M: Mode> fmt::Debug for Level<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Level").field("gauge", &self.gauge).field("below", &self.level).finish_non_exhaustive()
    }
}

/// The operation of [`Tasks::wait_done`].
pub struct Done<'a, M: Mode = Sendable>(Level<'a, M>);

impl<M: Mode> Future for Done<'_, M> {
    type Output = Result<(), Failure>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.poll_reached(cx).map(|failure| failure.map_or(Ok(()), Err))
    }
}

impl<M: Mode> Operation for Done<'_, M> {
    type Timed = Result<Self::Output, TimeoutError>;

    fn in_time(output: Self::Output) -> Self::Timed {
        Ok(output)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<M: Mode> fmt::Debug for Done<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Done").finish_non_exhaustive()
    }
}
