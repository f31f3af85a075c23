//! One call of [`Keyed::run`]: it joins a flight, leads it if no one else does, and waits for its answer.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use event_listener::EventListener;
use pin_project_lite::pin_project;

use super::{Keyed, News, Table};
use crate::{
    TimeoutError, Wait,
    sync::{
        Lock,
        shared::{OnWake, Shared},
    },
    task::{Accepts, Add, Job, JobError, Mode, Sendable, Work, handle::Ticket},
    time::Clock,
    wait::Operation,
};

pin_project! {
    /// The operation of [`Keyed::run`].
    pub struct Lookup<'a, C, K: Ord, W: Work, M: Mode = Sendable> {
        keyed: &'a Keyed<C, K, W::Output, W::Error, M>,
        lifetime: Duration,
        // There until the first poll.
        key: Option<K>,
        // Each caller keeps its job, in case the leader gives up while it waits for room.
        job: Option<Job<W>>,
        #[pin]
        add: Option<Wait<Add<'a, C, W, M>>>,
        listener: Option<EventListener>,
        // Dropped after `add`, so that the next leader does not find this one still in line.
        caller: Option<Caller<'a, K, W::Output, W::Error, M>>,
    }
}

impl<'a, C: Clock, K: Ord + Clone, W: Work<Output: Clone, Error: Clone>, M: Accepts<W>> Lookup<'a, C, K, W, M> {
    pub(super) fn new(keyed: &'a Keyed<C, K, W::Output, W::Error, M>, key: K, lifetime: Duration, job: Job<W>) -> Self {
        Self { keyed, lifetime, key: Some(key), job: Some(job), add: None, listener: None, caller: None }
    }

    fn poll_answer(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<<Self as Future>::Output> {
        let mut this = self.project();
        match this.key.take().map(|key| this.keyed.join(key)) {
            Some(Ok(caller)) => *this.caller = Some(caller),
            Some(Err(cached)) => return Poll::Ready(Result::clone(&cached)),
            None => {}
        }
        let caller = this.caller.as_mut().expect("`run` was polled after it completed");
        loop {
            if let Some(add) = this.add.as_mut().as_pin_mut() {
                let handle = ready!(add.poll(cx)).map_err(|_| JobError::Closed)?;
                this.add.set(None);
                caller.launch(handle.ticket.tie(), *this.lifetime);
            } else if let Some(listener) = this.listener {
                ready!(Pin::new(listener).poll(cx));
            }
            *this.listener = Some(caller.news.0.listen());
            if let Some(answer) = this.keyed.harvest(&caller.key, caller.flight) {
                return Poll::Ready(Result::clone(&answer));
            }
            this.add.set(this.job.take_if(|_| caller.try_lead()).map(|job| this.keyed.tasks.add(job)));
        }
    }
}

impl<C: Clock, K: Ord + Clone, W: Work<Output: Clone, Error: Clone>, M: Accepts<W>> Future for Lookup<'_, C, K, W, M> {
    type Output = Result<W::Output, JobError<W::Error>>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let answer = ready!(self.as_mut().poll_answer(cx));
        // A finished future that is kept must not keep its flight.
        let mut this = self.project();
        this.add.set(None);
        (*this.job, *this.listener, *this.caller) = (None, None, None);
        Poll::Ready(answer)
    }
}

impl<C: Clock, K: Ord + Clone, W: Work<Output: Clone, Error: Clone>, M: Accepts<W>> Operation
    for Lookup<'_, C, K, W, M>
{
    type Timed = Result<Self::Output, TimeoutError>;

    fn in_time(output: Self::Output) -> Self::Timed {
        Ok(output)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<C, K: Ord, W: Work, M: Mode> fmt::Debug for Lookup<'_, C, K, W, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lookup").field("lifetime", &self.lifetime).finish_non_exhaustive()
    }
}

/// One call's share in a flight.
pub(super) struct Caller<'a, K: Ord, T, E, M: Mode> {
    table: &'a Lock<Table<K, T, E, M>>,
    pub(super) key: K,
    flight: u32,
    news: Shared<News>,
    /// Whether the others rely on it to add the job.
    leading: bool,
}

impl<'a, K: Ord, T, E, M: Mode> Caller<'a, K, T, E, M> {
    /// The flight has counted it already.
    pub(super) fn new(table: &'a Lock<Table<K, T, E, M>>, key: K, flight: u32, news: Shared<News>) -> Self {
        Self { table, key, flight, news, leading: false }
    }

    fn try_lead(&mut self) -> bool {
        self.leading = self.table.with(|table| !core::mem::replace(&mut table.flights[self.flight].led, true));
        self.leading
    }

    fn launch(&mut self, mut ticket: Ticket<M>, lifetime: Duration) {
        // If the job has ended already this registers nothing, and the leader's own harvest tells the others.
        let _ = ticket.poll_ended(&mut Context::from_waker(&self.news.waker()));
        self.table.with(|table| {
            let flight = &mut table.flights[self.flight];
            (flight.ticket, flight.lifetime) = (Some(ticket), lifetime);
        });
        self.leading = false;
    }
}

impl<K: Ord, T, E, M: Mode> Drop for Caller<'_, K, T, E, M> {
    fn drop(&mut self) {
        let _last = self.table.with(|table| {
            let flight = &mut table.flights[self.flight];
            flight.callers -= 1;
            flight.led &= !self.leading;
            (flight.callers == 0).then(|| (table.close(&self.key, self.flight), table.flights.remove(self.flight)))
        });
        if self.leading {
            self.news.on_wake();
        }
    }
}
