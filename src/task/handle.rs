//! The caller's end of one job.

use alloc::borrow::Cow;
use core::{
    convert::Infallible,
    fmt,
    marker::PhantomData,
    mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::{
    JobError, JobId, Mode, Select, Sendable, Withheld,
    hub::{Hub, State},
    schedule::Phase,
    work::sealed::Run,
};
use crate::{TimeoutError, Wait, sync::Arc, time::Instant, wait::Operation};

/// The result of a job, as a future, and the means to cancel it.
///
/// The job runs whether or not its handle is polled, and dropping the handle leaves the job alone.
///
/// # Cancel safety
///
/// The result is taken only in the poll that returns it, so `&mut handle` can lose a race and be awaited again.
pub struct JobHandle<T, E = Infallible, M: Mode = Sendable> {
    pub(super) ticket: Ticket<M>,
    /// Invariant, since the result is taken by its exact type.
    types: PhantomData<Invariant<(T, E)>>,
}

type Invariant<T> = fn(T) -> T;

impl<T, E, M: Mode> JobHandle<T, E, M> {
    #[inline]
    pub(super) fn new(hub: Arc<Hub<M>>, id: JobId, by_door: bool) -> Self {
        Self { ticket: Ticket { hub, id, by_door, spent: false, tied: false }, types: PhantomData }
    }

    /// The name of the job in events and lists.
    pub fn id(&self) -> JobId {
        self.ticket.id
    }

    /// Whether the job has ended, so that awaiting the handle would not wait.
    pub fn is_finished(&self) -> bool {
        self.ticket.hub.read_job(self.id(), |state| state.has_ended(self.id()))
    }

    /// Ends the job with [`JobError::Cancelled`]. Returns `false` if its end was already settled.
    ///
    /// A waiting job is dropped before this returns. A running job is dropped by its runner, which is woken for
    /// that and does not poll it again; the handle resolves once it is gone.
    pub fn cancel(&self) -> bool {
        self.ticket.cancel(&JobError::Cancelled)
    }

    /// Like [`cancel`](Self::cancel), but ends the job with [`JobError::Aborted`] and `reason`.
    pub fn abort(&self, reason: impl Into<Cow<'static, str>>) -> bool {
        self.ticket.cancel(&JobError::Aborted(reason.into()))
    }

    /// Moves a waiting job to the back of another priority. Returns `false` if the job is not waiting.
    pub fn set_priority(&self, priority: i64) -> bool {
        self.ticket.hub.update(|state| state.schedule.set_priority(self.id(), priority))
    }
}

impl<T: 'static, E: 'static, M: Mode> JobHandle<T, E, M> {
    /// The same as awaiting the handle, as a [`Wait`]: to block on it, or to give up without ending the job.
    ///
    /// ```
    /// use wakeq::{task::{Builder, Job}, time::StdClock};
    ///
    /// let (tasks, runner) = Builder::new(StdClock::new()).build();
    /// std::thread::spawn(|| smol::block_on(runner));
    /// assert_eq!(tasks.try_add(Job::new(async { 7 })).unwrap().result().wait(), Ok(7));
    /// ```
    pub fn result(&mut self) -> Wait<&mut Self> {
        Wait::new(self)
    }
}

impl<T, E, M: Mode> Unpin for JobHandle<T, E, M> {}

impl<T: 'static, E: 'static, M: Mode> Future for JobHandle<T, E, M> {
    type Output = Result<T, JobError<E>>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.ticket.poll_result(cx)
    }
}

impl<T: 'static, E: 'static, M: Mode> Operation for &mut JobHandle<T, E, M> {
    type Timed = Result<Self::Output, TimeoutError>;

    fn in_time(output: Self::Output) -> Self::Timed {
        Ok(output)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<T, E, M: Mode> fmt::Debug for JobHandle<T, E, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JobHandle").field("id", &self.id()).finish_non_exhaustive()
    }
}

/// A handle without its types: the claim to the record of one job.
pub(super) struct Ticket<M: Mode> {
    hub: Arc<Hub<M>>,
    pub(super) id: JobId,
    /// Whether the job came in by the door and has not been waited for, so that dropping this may do so too.
    by_door: bool,
    /// Whether the result has been taken, and the record with it.
    spent: bool,
    /// Whether dropping it cancels the job.
    tied: bool,
}

impl<M: Mode> Ticket<M> {
    pub(super) fn tie(mut self) -> Self {
        self.tied = true;
        self
    }

    pub(super) fn cancel(&self, cause: &JobError<Withheld>) -> bool {
        self.hub.update(|state| state.schedule.cancel(Select::Job(self.id), cause)) > 0
    }

    /// Waits for the job to end, and leaves the result where it is.
    pub(super) fn poll_ended(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.by_door = false;
        let mut waker = Some(cx.waker().clone());
        self.hub.read_job(self.id, |state| match state.schedule.find(self.id) {
            Some(record) if record.phase() != Phase::Ended => {
                mem::swap(&mut record.payload.waker, &mut waker);
                Poll::Pending
            }
            _ => Poll::Ready(()),
        })
    }

    pub(super) fn poll_result<T: 'static, E: 'static>(&mut self, cx: &mut Context<'_>) -> Poll<Result<T, JobError<E>>> {
        assert!(!self.spent, "a job's handle was polled after it completed");
        loop {
            if let Some((result, _)) = self.hub.take_result(self.id) {
                self.spent = true;
                return Poll::Ready(result);
            }
            ready!(self.poll_ended(cx));
        }
    }
}

impl<M: Mode> Drop for Ticket<M> {
    #[inline]
    fn drop(&mut self) {
        if !(self.spent || self.by_door && !self.tied && self.hub.door.unwatch(self.id)) {
            self.give_up();
        }
    }
}

impl<M: Mode> Ticket<M> {
    fn give_up(&self) {
        if self.tied {
            self.cancel(&JobError::Cancelled);
        }
        let (_work, _waker) = self.hub.read_job(self.id, |state| match state.schedule.find(self.id) {
            Some(record) if record.phase() != Phase::Ended => {
                record.payload.watched = false;
                (None, record.payload.waker.take())
            }
            Some(_) => (state.release(self.id.slot), None),
            None => (None, None),
        });
    }
}

impl<M: Mode> State<M> {
    fn has_ended(&mut self, id: JobId) -> bool {
        self.schedule.find(id).is_none_or(|record| record.phase() == Phase::Ended)
    }
}

impl<M: Mode> Hub<M> {
    /// The result of a job and the time of its end, if it has ended and nobody has taken them.
    pub(super) fn take_result<T: 'static, E: 'static>(&self, id: JobId) -> Option<(Result<T, JobError<E>>, Instant)> {
        let (outcome, ended, work) = self.read_job(id, |state| {
            let job = state.schedule.find(id).filter(|job| job.phase() == Phase::Ended)?;
            Some((job.outcome(), job.ended_at(), state.release(id.slot)))
        })?;
        let mut result = None;
        if let Some(mut work) = work {
            work.as_mut().take_result(&mut result);
        }
        let without_result =
            || outcome.err().map(|cause| Err(cause.map(|Withheld| unreachable!("a failed job keeps its error"))));
        Some((result.or_else(without_result).expect("a job that succeeded keeps its value"), ended))
    }
}
