//! A stream of what happens in a queue, with a bounded buffer for each reader.

use alloc::collections::VecDeque;
use core::{
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use event_listener::EventListener;
use futures_core::{FusedStream, Stream};

use super::{
    JobError, JobId, Mode, Sendable, Tasks, Withheld,
    builder::checked_capacity,
    hub::Hub,
    schedule::{Change, Record, Schedule},
    slab::Slab,
};
use crate::{TryPopError, sync::Arc, time::Clock};

/// Something that happened in a task queue.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A job was added.
    Added(JobId),
    /// A job began a run.
    Started(JobId),
    /// A job waits again, for a retry or because it was pre-empted.
    Requeued(JobId),
    /// A job left with [`Tasks::take_queued`].
    Taken(JobId),
    /// A job ended. Its value or its error goes to its handle.
    Finished(JobId, Result<(), JobError<Withheld>>),
    /// The waiting jobs reached the capacity.
    Full,
    /// The last waiting job started or left.
    Empty,
    /// No job waits or runs any more.
    Idle,
    /// The queue was paused: by the user, the check or the breaker.
    Paused,
    /// A pause ended.
    Resumed,
    /// The breaker began a cool-down.
    Tripped,
    /// The concurrency, capacity, rate or start limit was set.
    LimitChanged,
    /// The queue was closed.
    Closed,
    /// This reader fell behind, and this many events were dropped at this point.
    Missed(u64),
}

/// Events.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// A stream of the events from now on. It ends when the queue is closed and idle.
    ///
    /// It keeps the latest `capacity` events that have not been read, and reports older ones as [`Event::Missed`], so
    /// a slow reader holds up nothing.
    ///
    /// ```
    /// use futures::StreamExt;
    /// use wakeq::{task::{Builder, Event, Job}, time::StdClock};
    ///
    /// # smol::block_on(async {
    /// let (tasks, runner) = Builder::new(StdClock::new()).build();
    /// let events = tasks.events(64);
    /// let id = tasks.try_add(Job::new(async {})).unwrap().id();
    /// tasks.close();
    /// runner.await;
    /// assert!(events.collect::<Vec<_>>().await.contains(&Event::Finished(id, Ok(()))));
    /// # });
    /// ```
    ///
    /// # Panics
    ///
    /// If `capacity` is zero.
    #[track_caller]
    pub fn events(&self, capacity: usize) -> Events<M> {
        let inbox = Inbox { events: VecDeque::new(), capacity: checked_capacity(capacity), missed: 0 };
        let index = self.hub().update(|state| {
            state.readers.status = status(&state.schedule);
            state.schedule.set_narrating(true);
            state.readers.inboxes.insert(inbox)
        });
        Events { hub: self.hub().clone(), index, listener: None, ended: false }
    }
}

struct Inbox {
    events: VecDeque<Event>,
    capacity: usize,
    missed: u64,
}

/// The events that say that a state of the whole queue has begun.
const STATES: [Event; 7] =
    [Event::Tripped, Event::Paused, Event::Resumed, Event::Closed, Event::Full, Event::Empty, Event::Idle];

/// Which of [`STATES`] hold.
fn status<P>(schedule: &Schedule<P>) -> [bool; STATES.len()] {
    let (limits, tripped) = (schedule.limits(), schedule.stats().tripped);
    let paused = limits.is_paused();
    [tripped, paused, !paused, limits.closed, schedule.room() == 0, schedule.queued() == 0, schedule.is_idle()]
}

/// The readers of one queue. Each `tell` returns whether there is news for them.
pub(super) struct Readers {
    inboxes: Slab<Inbox>,
    /// As last told. Kept up only while there are readers.
    status: [bool; STATES.len()],
}

impl Readers {
    pub(super) fn new() -> Self {
        Self { inboxes: Slab::new(), status: Default::default() }
    }

    #[inline]
    pub(super) fn any(&self) -> bool {
        !self.inboxes.is_empty()
    }

    pub(super) fn tell(&mut self, event: &Event) -> bool {
        for inbox in self.inboxes.values_mut() {
            if inbox.events.len() == inbox.capacity {
                inbox.events.pop_front();
                inbox.missed += 1;
            }
            inbox.events.push_back(event.clone());
        }
        self.any()
    }

    #[cold]
    pub(super) fn tell_change<P>(&mut self, slot: u32, change: Change, job: &Record<P>) -> bool {
        let id = job.id(slot);
        self.tell(&match change {
            Change::Added => Event::Added(id),
            Change::Started => Event::Started(id),
            Change::Requeued => Event::Requeued(id),
            Change::Taken => Event::Taken(id),
            Change::Ended => Event::Finished(id, job.outcome()),
            Change::Stop(_) | Change::EndedAway => return false,
        })
    }

    #[cold]
    pub(super) fn tell_status<P>(&mut self, schedule: &Schedule<P>) -> bool {
        let before = mem::replace(&mut self.status, status(schedule));
        let mut news = false;
        for (index, event) in STATES.iter().enumerate() {
            if self.status[index] && !before[index] {
                news |= self.tell(event);
            }
        }
        news
    }
}

/// The stream of [`Tasks::events`]. It does not keep the queue open.
#[must_use = "a stream does nothing until it is polled"]
pub struct Events<M: Mode = Sendable> {
    hub: Arc<Hub<M>>,
    index: u32,
    listener: Option<EventListener>,
    ended: bool,
}

impl<M: Mode> Events<M> {
    /// The next event, if there is one already.
    ///
    /// # Errors
    ///
    /// `Empty` if one may still come, and `Closed` once the stream has ended.
    pub fn try_pop(&mut self) -> Result<Event, TryPopError> {
        if self.ended {
            return Err(TryPopError::Closed);
        }
        self.hub.read(|state| {
            let inbox = &mut state.readers.inboxes[self.index];
            let event = match mem::take(&mut inbox.missed) {
                0 => inbox.events.pop_front(),
                missed => Some(Event::Missed(missed)),
            };
            self.ended = event.is_none() && state.schedule.is_over();
            event.ok_or(if self.ended { TryPopError::Closed } else { TryPopError::Empty })
        })
    }
}

impl<M: Mode> Unpin for Events<M> {}

impl<M: Mode> Stream for Events<M> {
    type Item = Event;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Event>> {
        loop {
            match self.try_pop() {
                Err(TryPopError::Empty) => {}
                next => return Poll::Ready(next.ok()),
            }
            // The inbox is read once more after a listener is made, so no event falls between the two.
            match self.listener.take() {
                None => self.listener = Some(self.hub.news.listen()),
                Some(listener) => {
                    ready!(Pin::new(self.listener.insert(listener)).poll(cx));
                    self.listener = None;
                }
            }
        }
    }
}

impl<M: Mode> FusedStream for Events<M> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

impl<M: Mode> Drop for Events<M> {
    fn drop(&mut self) {
        let _inbox = self.hub.read(|state| {
            state.schedule.set_narrating(state.readers.inboxes.len() > 1);
            state.readers.inboxes.remove(self.index)
        });
    }
}

impl<M: Mode> fmt::Debug for Events<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").finish_non_exhaustive()
    }
}
