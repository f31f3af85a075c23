//! Taking the backlog out of a queue, with each job still tied to its handle.

use alloc::vec::Vec;
use core::{
    any::Any,
    fmt,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use super::{
    Job, JobError, JobId, JobInfo, Mode, Sendable, Tasks, Withheld, Work,
    error::Outcome,
    hub::{Hub, State},
    schedule::Phase,
    work::{
        Boxed,
        sealed::{Retry, Run},
    },
};
use crate::{sync::Arc, time::Clock};

/// The backlog.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// Takes out every waiting job, in the order of [`jobs`](Self::jobs), to be added to this or another queue.
    ///
    /// A job keeps its options, what is left of its delay, and its first handle, which gets the result wherever it
    /// runs. The handle of the second `add` learns only how it ended. Dropping the job cancels it.
    ///
    /// ```
    /// use wakeq::{task::{Builder, Job}, time::StdClock};
    ///
    /// # smol::block_on(async {
    /// let (stuck, _runner) = Builder::new(StdClock::new()).paused().build();
    /// let (spare, runner) = Builder::new(StdClock::new()).build();
    /// let handle = stuck.try_add(Job::new(async { 7 })).unwrap();
    /// for (_info, job) in stuck.take_queued() {
    ///     spare.try_add(job).unwrap();
    /// }
    /// spare.close();
    /// runner.await;
    /// assert_eq!(handle.await, Ok(7));
    /// # });
    /// ```
    pub fn take_queued(&self) -> Vec<(JobInfo, Job<Taken<M>>)> {
        let now = self.clock().now();
        self.hub().update(|state| {
            let taken = state.schedule.take_waiting(now).into_iter().map(|(info, options)| {
                let inner = state.schedule.record(info.id.slot).payload.work.take();
                let work = Taken { inner, home: self.hub().clone(), id: info.id, outcome: None };
                (info, Job::from_parts(work, options))
            });
            taken.collect()
        })
    }
}

/// The work of a job from [`Tasks::take_queued`].
///
/// If its first handle cancels it, that handle resolves at once, and the work is dropped in place of its next poll.
pub struct Taken<M: Mode = Sendable> {
    /// `None` once it has gone home.
    inner: Option<Boxed<M>>,
    home: Arc<Hub<M>>,
    id: JobId,
    outcome: Option<Outcome>,
}

impl<M: Mode> State<M> {
    fn is_away(&mut self, id: JobId) -> bool {
        self.schedule.find(id).is_some_and(|record| record.phase() == Phase::Away)
    }
}

impl<M: Mode> Unpin for Taken<M> {}

impl<M: Mode> Work for Taken<M> {
    type Output = ();
    type Error = Withheld;
}

impl<M: Mode> Run for Taken<M> {
    fn poll_run(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        let this = self.get_mut();
        match &mut this.inner {
            Some(inner) if this.home.read(|state| state.is_away(this.id)) => inner.as_mut().poll_run(cx),
            _ => Poll::Ready(Err(JobError::Cancelled)),
        }
    }

    fn halt(mut self: Pin<&mut Self>) {
        if let Some(inner) = &mut self.inner {
            inner.as_mut().halt();
        }
    }

    fn back_off(mut self: Pin<&mut Self>, default: Option<Retry>) -> Option<Duration> {
        self.inner.as_mut()?.as_mut().back_off(default)
    }

    fn conclude(self: Pin<&mut Self>, outcome: &Outcome) {
        let this = self.get_mut();
        let Some(inner) = &mut this.inner else { return };
        inner.as_mut().conclude(outcome);
        this.go_home(outcome);
    }

    fn take_result(mut self: Pin<&mut Self>, into: &mut dyn Any) {
        *into.downcast_mut().expect("a handle has the types of its job") = self.outcome.take();
    }
}

impl<M: Mode> Taken<M> {
    /// Hands the work, with any result in it, to the first handle.
    fn go_home(&mut self, outcome: &Outcome) {
        self.outcome = Some(outcome.clone());
        let mut inner = self.inner.take();
        self.home.update(|state| {
            if state.is_away(self.id) {
                state.schedule.record(self.id.slot).payload.work = inner.take();
                state.schedule.end_away(self.id.slot, outcome.clone());
            }
        });
    }
}

impl<M: Mode> Drop for Taken<M> {
    fn drop(&mut self) {
        if self.inner.is_some() {
            self.go_home(&Err(JobError::Cancelled));
        }
    }
}

impl<M: Mode> fmt::Debug for Taken<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Taken").field("id", &self.id).finish_non_exhaustive()
    }
}
