//! The three ways to add a job to a queue that may be full: wait, refuse, or replace.

use alloc::boxed::Box;
use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

use super::{
    Accepts, Job, JobHandle, JobId, Mode, Sendable, Tasks, Work,
    hub::{Entry, State},
};
use crate::{
    Closed, TimeoutError, TryPushError, Wait,
    time::Clock,
    wait::{Listener, Operation},
};

/// Adding jobs.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// Adds a job, waiting while the queue is full. Gives its [`JobHandle`], which you await in turn for the result.
    ///
    /// # Errors
    ///
    /// [`Closed`], with the job.
    ///
    /// # Cancel safety
    ///
    /// The job is added only in the poll that returns its handle. Dropping the future drops the job, and
    /// [`timeout`](Wait::timeout) hands it back.
    #[inline]
    pub fn add<W: Work>(&self, job: Job<W>) -> Wait<Add<'_, C, W, M>>
    where
        M: Accepts<W>,
    {
        self.add_for(job, false)
    }

    #[inline]
    pub(super) fn add_for<W: Work>(&self, job: Job<W>, stream: bool) -> Wait<Add<'_, C, W, M>>
    where
        M: Accepts<W>,
    {
        Wait::new(Add {
            job: Some(job),
            place: Place { tasks: self, blocked: false, stream },
            listener: self.hub().room.listener(),
        })
    }

    /// Adds a job if there is room.
    ///
    /// # Errors
    ///
    /// [`TryPushError::Full`] or [`TryPushError::Closed`], with the job.
    #[inline]
    #[allow(clippy::type_complexity, reason = "an alias would hide what the caller gets")]
    pub fn try_add<W: Work>(&self, mut job: Job<W>) -> Result<JobHandle<W::Output, W::Error, M>, TryPushError<Job<W>>>
    where
        M: Accepts<W>,
    {
        job.options.stamp(|| self.clock().now());
        match self.hub().door.pass(job) {
            Ok(id) => Ok(JobHandle::new(self.hub().clone(), id, true)),
            Err(job) => self.add_locked(|state| state.try_add(job)),
        }
    }

    #[inline(never)]
    fn add_locked<T, E, R>(
        &self,
        add: impl FnOnce(&mut State<M>) -> Result<JobId, R>,
    ) -> Result<JobHandle<T, E, M>, R> {
        self.hub().update(add).map(|id| JobHandle::new(self.hub().clone(), id, false))
    }

    /// Adds a job, making room if need be.
    ///
    /// Of the waiting jobs of the least priority the first in line makes way, and ends with
    /// [`JobError::Replaced`](super::JobError::Replaced). The newcomer always gets in, whatever its own priority.
    ///
    /// # Errors
    ///
    /// [`Closed`], with the job.
    #[allow(clippy::type_complexity, reason = "an alias would hide what the caller gets")]
    pub fn force_add<W: Work>(&self, mut job: Job<W>) -> Result<JobHandle<W::Output, W::Error, M>, Closed<Job<W>>>
    where
        M: Accepts<W>,
    {
        job.options.stamp(|| self.clock().now());
        self.add_locked(|state| {
            if !state.schedule.limits().closed {
                state.schedule.make_room();
            }
            state.try_add(job).map_err(|error| Closed(error.into_inner()))
        })
    }
}

impl<M: Mode> State<M> {
    #[inline]
    fn try_add<W>(&mut self, job: Job<W>) -> Result<JobId, TryPushError<Job<W>>>
    where
        M: Accepts<W>,
    {
        if self.schedule.limits().closed {
            return Err(TryPushError::Closed(job));
        }
        if self.schedule.room() == 0 {
            return Err(TryPushError::Full(job));
        }
        Ok(self.schedule.add(job.options, Entry::new(Box::into_pin(M::erase(job.work.into_inner())))))
    }
}

pin_project! {
    /// The operation of [`Tasks::add`].
    pub struct Add<'a, C, W, M: Mode = Sendable> {
        job: Option<Job<W>>,
        place: Place<'a, C, M>,
        #[pin]
        listener: Listener<'a>,
    }
}

/// Keeps the queue's count of blocked calls, without which it would not notify.
struct Place<'a, C, M: Mode> {
    tasks: &'a Tasks<C, M>,
    blocked: bool,
    /// Whether the call is a stream's, which stays in line after its `next` is dropped.
    stream: bool,
}

impl<C, M: Mode> Place<'_, C, M> {
    #[inline]
    fn set_blocked(&mut self, state: &mut State<M>, blocked: bool) {
        let recount = |count| count + usize::from(blocked) - usize::from(self.blocked);
        state.blocked = recount(state.blocked);
        if self.stream {
            state.blocked_streams = recount(state.blocked_streams);
        }
        self.blocked = blocked;
    }
}

impl<C, M: Mode> Drop for Place<'_, C, M> {
    #[inline]
    fn drop(&mut self) {
        if self.blocked {
            self.tasks.hub().read(|state| self.set_blocked(state, false));
        }
    }
}

impl<C: Clock, W: Work, M: Accepts<W>> Future for Add<'_, C, W, M> {
    type Output = Result<JobHandle<W::Output, W::Error, M>, Closed<Job<W>>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let tasks = this.place.tasks;
        this.listener.poll_until(cx, || {
            let mut job = this.job.take().expect("`add` was polled after it completed");
            job.options.stamp(|| tasks.clock().now());
            if !this.place.blocked {
                match tasks.hub().door.pass(job) {
                    Ok(id) => return Some(Ok(JobHandle::new(tasks.hub().clone(), id, true))),
                    Err(refused) => job = refused,
                }
            }
            let added = tasks.add_locked(|state| {
                let added = state.try_add(job);
                this.place.set_blocked(state, matches!(added, Err(TryPushError::Full(_))));
                added
            });
            match added {
                Ok(handle) => Some(Ok(handle)),
                Err(TryPushError::Closed(job)) => Some(Err(Closed(job))),
                Err(TryPushError::Full(job)) => {
                    *this.job = Some(job);
                    None
                }
            }
        })
    }
}

impl<C: Clock, W: Work, M: Accepts<W>> Operation for Add<'_, C, W, M> {
    type Timed = Result<JobHandle<W::Output, W::Error, M>, TimeoutError<Job<W>>>;

    fn in_time(output: Self::Output) -> Self::Timed {
        output.map_err(TimeoutError::from)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(self.project().job.take().expect("a pending `add` has its job")))
    }
}

impl<C, W, M: Mode> fmt::Debug for Add<'_, C, W, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Add").field("job", &self.job).finish_non_exhaustive()
    }
}
