//! The user's end of a queue: controlling it and reading its counts.

use alloc::{borrow::Cow, vec::Vec};
use core::fmt;

use super::{
    Event, JobError, JobInfo, Mode, Select, Sendable, Stats,
    builder::{checked_capacity, checked_concurrency},
    hub::{Effects, Entry, Hub},
    schedule::{Limits, Schedule},
};
use crate::{
    sync::Arc,
    time::{Clock, Rate},
};

/// Adds jobs to a task queue, controls it and watches it. Made by [`Builder`](super::Builder).
///
/// Clones share the queue, and dropping the last one [closes](Self::close) it. A job may hold one and use its own
/// queue.
pub struct Tasks<C, M: Mode = Sendable> {
    front: Arc<Front<C, M>>,
}

/// What the clones share, so that its drop is that of the last.
struct Front<C, M: Mode> {
    hub: Arc<Hub<M>>,
    clock: Arc<C>,
}

impl<C, M: Mode> Tasks<C, M> {
    pub(super) fn new(hub: Arc<Hub<M>>, clock: Arc<C>) -> Self {
        Self { front: Arc::new(Front { hub, clock }) }
    }

    #[inline]
    pub(super) fn hub(&self) -> &Arc<Hub<M>> {
        &self.front.hub
    }

    /// The clock that the queue was built with.
    #[inline]
    pub fn clock(&self) -> &C {
        &self.front.clock
    }

    fn read<R>(&self, read: impl FnOnce(&Schedule<Entry<M>>) -> R) -> R {
        self.hub().read(|state| read(&state.schedule))
    }

    fn set(&self, change: impl FnOnce(&mut Limits)) {
        let mut effects = Effects::new();
        self.hub().change(&mut effects, |state, effects| {
            change(state.schedule.limits_mut());
            effects.publish |= state.readers.tell(&Event::LimitChanged);
        });
        self.hub().perform(&mut effects);
    }
}

/// Control.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// Starts no more jobs until [`resume`](Self::resume). Running jobs go on. A closed queue cannot be paused.
    pub fn pause(&self) {
        self.hub().update(|state| {
            let limits = state.schedule.limits_mut();
            limits.paused |= !limits.closed;
        });
    }

    /// Lets jobs start again after a pause or a trip of the breaker, and forgets past failures.
    pub fn resume(&self) {
        self.hub().update(|state| {
            state.resumes += 1;
            state.schedule.resume();
        });
    }

    /// Changes the [concurrency](super::Builder::concurrency). Lowering it stops no job.
    ///
    /// # Panics
    ///
    /// If `concurrency` is zero.
    #[track_caller]
    pub fn set_concurrency(&self, concurrency: usize) {
        let concurrency = checked_concurrency(concurrency);
        self.set(|limits| limits.concurrency = concurrency);
    }

    /// Changes the [capacity](super::Builder::capacity). Lowering it drops no job.
    ///
    /// # Panics
    ///
    /// If `capacity` is zero.
    #[track_caller]
    pub fn set_capacity(&self, capacity: usize) {
        let capacity = checked_capacity(capacity);
        self.set(|limits| limits.capacity = capacity);
    }

    /// Changes the [rate](super::Builder::rate), or lifts it with `None`. Recent starts count against the new rate
    /// as [`Rate::change`] describes.
    pub fn set_rate(&self, rate: impl Into<Option<Rate>>) {
        let (rate, now) = (rate.into(), self.clock().now());
        self.set(|limits| match (&mut limits.rate, rate) {
            (Some(old), Some(new)) => old.change(now, new),
            (old, new) => *old = new,
        });
    }

    /// Allows this many starts from now on, retries included. `usize::MAX` is no limit.
    pub fn set_start_limit(&self, starts: usize) {
        self.set(|limits| limits.starts_left = starts);
    }

    /// Ends jobs with [`JobError::Cancelled`], each as [`JobHandle::cancel`](super::JobHandle::cancel) would, and
    /// returns how many.
    pub fn cancel(&self, which: Select) -> usize {
        self.hub().update(|state| state.schedule.cancel(which, &JobError::Cancelled))
    }

    /// Like [`cancel`](Self::cancel), but ends the jobs with [`JobError::Aborted`] and `reason`.
    pub fn abort(&self, which: Select, reason: impl Into<Cow<'static, str>>) -> usize {
        let cause = JobError::Aborted(reason.into());
        self.hub().update(|state| state.schedule.cancel(which, &cause))
    }

    /// Cancels the waiting jobs.
    pub fn clear(&self) {
        self.cancel(Select::Queued);
    }

    /// Cancels every job, waiting or running. The queue stays usable.
    pub fn stop(&self) {
        self.cancel(Select::All);
    }

    /// Refuses new jobs for good. Those already added still run, and then the runners end.
    ///
    /// A closed queue waits for no [`resume`](Self::resume): if it is paused or out of starts, now or later, the
    /// waiting jobs end with [`JobError::Closed`]. To end everything at once, call [`stop`](Self::stop) next.
    ///
    /// Returns `false` if it was closed already.
    pub fn close(&self) -> bool {
        self.front.close()
    }
}

/// Counts.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// How many jobs wait: in line, delayed or backing off.
    pub fn queued(&self) -> usize {
        self.read(Schedule::queued)
    }

    /// How many jobs run.
    pub fn running(&self) -> usize {
        self.read(Schedule::running)
    }

    /// How many jobs of this priority wait.
    pub fn queued_at(&self, priority: i64) -> usize {
        self.read(|schedule| schedule.queued_at(priority))
    }

    /// How many jobs of this priority run.
    pub fn running_at(&self, priority: i64) -> usize {
        self.read(|schedule| schedule.running_at(priority))
    }

    /// Whether no job waits or runs.
    pub fn is_idle(&self) -> bool {
        self.read(Schedule::is_idle)
    }

    /// Whether no job starts until [`resume`](Self::resume).
    pub fn is_paused(&self) -> bool {
        self.read(|schedule| schedule.limits().is_paused())
    }

    /// Whether new jobs are refused for good.
    pub fn is_closed(&self) -> bool {
        self.read(|schedule| schedule.limits().closed)
    }

    /// All counts and limits, taken at one moment.
    pub fn stats(&self) -> Stats {
        self.read(Schedule::stats)
    }

    /// Every unfinished job: the running, then those in line in the order in which they will start, then the delayed.
    pub fn jobs(&self) -> Vec<JobInfo> {
        let now = self.clock().now();
        self.read(|schedule| schedule.list(now))
    }
}

impl<C, M: Mode> Front<C, M> {
    fn close(&self) -> bool {
        self.hub.update(|state| !core::mem::replace(&mut state.schedule.limits_mut().closed, true))
    }
}

impl<C, M: Mode> Drop for Front<C, M> {
    fn drop(&mut self) {
        self.close();
    }
}

impl<C, M: Mode> Clone for Tasks<C, M> {
    fn clone(&self) -> Self {
        Self { front: self.front.clone() }
    }
}

impl<C, M: Mode> fmt::Debug for Tasks<C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Tasks").field(&self.read(Schedule::stats)).finish()
    }
}
