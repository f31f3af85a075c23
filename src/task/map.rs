//! One handler over a stream of items, and periodic jobs, which are the same thing over a ticker.

use alloc::collections::BTreeMap;
use core::{
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::{
    Accepts, Add, Job, JobError, JobId, Mode, Sendable, Tasks, Work, handle::Ticket, slab::Slab, wakes::WakeSet,
};
use crate::{
    Wait,
    time::{Clock, Instant, MissedTicks, Ticker},
};

/// Items that one poll may draw before it yields, in case the source is always ready.
const BUDGET: usize = 256;

/// What a [`Map`] does with an item that arrives while it has its limit of jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overlap {
    /// Leaves it in the source until there is room.
    Queue,
    /// Drops it.
    Skip,
    /// Ends the oldest job with [`JobError::Replaced`], and takes that job's place.
    Replace,
}

/// Streams.
impl<C: Clock, M: Mode> Tasks<C, M> {
    /// Makes a job of each item with `handler`, and yields the results in the order of the items.
    ///
    /// At most `limit` of its jobs are in the queue or have results that wait to be read. The queue's own limits apply
    /// as well.
    ///
    /// ```
    /// use futures::{StreamExt, stream};
    /// use wakeq::{task::{Builder, Job}, time::StdClock};
    ///
    /// # smol::block_on(async {
    /// let (tasks, runner) = Builder::new(StdClock::new()).build();
    /// smol::spawn(runner).detach();
    /// let squares = tasks.map(stream::iter(1..=3), 2, |n| Job::new(async move { n * n }));
    /// assert_eq!(squares.collect::<Vec<_>>().await, [Ok(1), Ok(4), Ok(9)]);
    /// # });
    /// ```
    ///
    /// # Panics
    ///
    /// If `limit` is zero.
    #[track_caller]
    pub fn map<S, H, W>(&self, items: S, limit: usize, handler: H) -> Map<'_, C, S, H, W, M>
    where
        S: Stream,
        H: FnMut(S::Item) -> Job<W>,
        W: Work,
        M: Accepts<W>,
    {
        assert!(limit > 0, "`limit` must be at least 1");
        let window = Window { tickets: Slab::new(), by_age: BTreeMap::new(), wakes: WakeSet::new(), ordered: true };
        let (overlap, left) = (Overlap::Queue, usize::MAX);
        Map { tasks: self, items, handler, next: None, adding: None, window, limit, overlap, left, refused: false }
    }

    /// Makes a job with `handler` once a `period`, the first after one period, and yields the results.
    ///
    /// One runs at a time, and `overlap` says what becomes of a tick meanwhile. This is [`map`](Self::map) over a
    /// [`Ticker`]; give that a ticker of your own to begin at once or to allow several runs. Ticks that pass while the
    /// stream is not polled count as one, except with [`Overlap::Queue`].
    ///
    /// ```
    /// use std::time::Duration;
    /// use futures::StreamExt;
    /// use wakeq::{task::{Builder, Job, Overlap}, time::StdClock};
    ///
    /// # smol::block_on(async {
    /// let (tasks, runner) = Builder::new(StdClock::new()).build();
    /// smol::spawn(runner).detach();
    /// let pings = tasks.every(Duration::from_millis(2), Overlap::Skip, |_tick| Job::new(async { "pong" }));
    /// assert_eq!(pings.times(3).count().await, 3);
    /// # });
    /// ```
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    pub fn every<H, W>(&self, period: Duration, overlap: Overlap, handler: H) -> Map<'_, C, Ticker<&C>, H, W, M>
    where
        H: FnMut(Instant) -> Job<W>,
        W: Work,
        M: Accepts<W>,
    {
        let missed = if overlap == Overlap::Queue { MissedTicks::Burst } else { MissedTicks::Skip };
        self.map(Ticker::new(self.clock(), period).on_missed(missed), 1, handler).overlap(overlap)
    }
}

pin_project! {
    /// The stream of [`Tasks::map`] and [`Tasks::every`].
    ///
    /// It draws items only while it is polled; the jobs that it has added run regardless. If the queue refuses a job,
    /// the last result is [`JobError::Closed`].
    ///
    /// # Cancel safety
    ///
    /// Dropping a call of `next` loses nothing. Dropping the stream cancels its jobs.
    #[must_use = "a stream does nothing until it is polled"]
    pub struct Map<'a, C, S, H, W, M: Mode = Sendable> {
        tasks: &'a Tasks<C, M>,
        #[pin]
        items: S,
        handler: H,
        // A job that waits for the one that it replaces to end.
        next: Option<Job<W>>,
        #[pin]
        adding: Option<Wait<Add<'a, C, W, M>>>,
        window: Window<M>,
        limit: usize,
        overlap: Overlap,
        // How many more jobs it may make: `usize::MAX` for any number, and zero once the source has ended.
        left: usize,
        refused: bool,
    }
}

impl<C, S, H, W, M: Mode> Map<'_, C, S, H, W, M> {
    /// Yields the results in the order in which the jobs end.
    pub fn unordered(mut self) -> Self {
        self.window.ordered = false;
        for &index in self.window.by_age.values() {
            self.window.wakes.renew(index);
            self.window.wakes.mark_ready(index);
        }
        self
    }

    /// Sets what becomes of an item that arrives at the limit. For `map` the default is [`Overlap::Queue`].
    pub fn overlap(mut self, overlap: Overlap) -> Self {
        self.overlap = overlap;
        self
    }

    /// Ends after this many jobs. Skipped items do not count.
    pub fn times(mut self, jobs: usize) -> Self {
        self.left = self.left.min(jobs);
        self
    }
}

/// The jobs whose results have not been yielded.
struct Window<M: Mode> {
    tickets: Slab<Ticket<M>>,
    by_age: BTreeMap<JobId, u32>,
    /// Tells the order in which they end. Unused while `ordered`.
    wakes: WakeSet,
    ordered: bool,
}

impl<M: Mode> Window<M> {
    fn push(&mut self, ticket: Ticket<M>) {
        let (id, index) = (ticket.id, self.tickets.insert(ticket.tie()));
        self.by_age.insert(id, index);
        if !self.ordered {
            self.wakes.renew(index);
            if self.wakes.poll(index, |cx| self.tickets[index].poll_ended(cx)).is_ready() {
                self.wakes.collect();
                self.wakes.mark_ready(index);
            }
        }
    }

    fn oldest(&self) -> Option<u32> {
        self.by_age.values().next().copied()
    }

    /// Pending if the window is empty.
    fn poll_result<T: 'static, E: 'static>(&mut self, cx: &mut Context<'_>) -> Poll<Result<T, JobError<E>>> {
        let (index, result) = match self.oldest() {
            None => return Poll::Pending,
            Some(index) if self.ordered => (index, ready!(self.tickets[index].poll_result(cx))),
            Some(_) => ready!(self.poll_any(cx)),
        };
        self.by_age.remove(&self.tickets.remove(index).id);
        Poll::Ready(result)
    }

    fn poll_any<T: 'static, E: 'static>(&mut self, cx: &mut Context<'_>) -> Poll<(u32, Result<T, JobError<E>>)> {
        loop {
            self.wakes.collect();
            while let Some(index) = self.wakes.pop_ready() {
                if let Some(ticket) = self.tickets.get_mut(index)
                    && let Poll::Ready(result) = self.wakes.poll(index, |cx| ticket.poll_result(cx))
                {
                    return Poll::Ready((index, result));
                }
            }
            if self.wakes.sleep(cx.waker()) {
                return Poll::Pending;
            }
        }
    }
}

impl<C, S, H, W, M> Stream for Map<'_, C, S, H, W, M>
where
    C: Clock,
    S: Stream,
    H: FnMut(S::Item) -> Job<W>,
    W: Work,
    M: Accepts<W>,
{
    type Item = Result<W::Output, JobError<W::Error>>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let mut this = self.project();
        for _ in 0..BUDGET {
            let full = this.window.tickets.len() >= *this.limit;
            if let Some(job) = this.next.take_if(|_| !full) {
                this.adding.set(Some(this.tasks.add_for(job, true)));
            }
            if let Some(Poll::Ready(added)) = this.adding.as_mut().as_pin_mut().map(|add| add.poll(cx)) {
                this.adding.set(None);
                match added {
                    Ok(handle) => this.window.push(handle.ticket),
                    Err(_) => (*this.left, *this.refused) = (0, true),
                }
                continue;
            }
            // A job that has ended overlaps nothing, so at the limit results come before items.
            if full && let Poll::Ready(result) = this.window.poll_result(cx) {
                return Poll::Ready(Some(result));
            }
            let holds_job = this.next.is_some() || this.adding.is_some();
            let draws = *this.left > 0 && !holds_job && !(full && *this.overlap == Overlap::Queue);
            match if draws { this.items.as_mut().poll_next(cx) } else { Poll::Pending } {
                Poll::Ready(None) => *this.left = 0,
                Poll::Ready(Some(_)) if full && *this.overlap == Overlap::Skip => {}
                Poll::Ready(Some(item)) => {
                    *this.next = Some((this.handler)(item));
                    *this.left -= usize::from(*this.left != usize::MAX);
                    if let Some(oldest) = this.window.oldest().filter(|_| full) {
                        this.window.tickets[oldest].cancel(&JobError::Replaced);
                    }
                }
                Poll::Pending if full => return Poll::Pending,
                Poll::Pending if *this.left == 0 && !holds_job && this.window.tickets.is_empty() => {
                    return Poll::Ready(mem::take(this.refused).then_some(Err(JobError::Closed)));
                }
                Poll::Pending => return this.window.poll_result(cx).map(Some),
            }
        }
        cx.waker().wake_by_ref();
        this.window.poll_result(cx).map(Some)
    }
}

impl<C, S, H, W, M: Mode> FusedStream for Map<'_, C, S, H, W, M>
where
    Self: Stream,
{
    fn is_terminated(&self) -> bool {
        self.left == 0
            && self.next.is_none()
            && self.adding.is_none()
            && self.window.tickets.is_empty()
            && !self.refused
    }
}

impl<C, S, H, W, M: Mode> fmt::Debug for Map<'_, C, S, H, W, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Map")
            .field("jobs", &self.window.tickets.len())
            .field("limit", &self.limit)
            .field("overlap", &self.overlap)
            .finish_non_exhaustive()
    }
}
