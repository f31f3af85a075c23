//! A steady beat.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::{Alarm, Clock, Instant, instant::nanos};
use crate::{
    TimeoutError,
    wait::{Operation, Wait},
};

/// What a [`Ticker`] does when a tick is taken so late that the next one is due as well.
///
/// The examples are for a period of 100 and a task that stalls until 350. Less lateness never moves the beat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MissedTicks {
    /// Gives every missed tick at once: 350, 350, 350, 400.
    #[default]
    Burst,
    /// Gives one, and keeps to the beat: 350, 400, 500.
    Skip,
    /// Gives one, and starts the beat anew from it: 350, 450, 550.
    Delay,
}

pin_project! {
    /// Ticks once a period, without drift: each tick is counted from when the last was due, not from when it was taken.
    ///
    /// Await [`tick`](Self::tick), or use it as an endless [`Stream`]. Both give the instant at which the tick was due.
    ///
    /// ```
    /// use std::time::Duration;
    /// use wakeq::time::{MissedTicks, StdClock, Ticker};
    ///
    /// # smol::block_on(async {
    /// let period = Duration::from_millis(2);
    /// let mut ticker = Ticker::new(StdClock::new(), period).on_missed(MissedTicks::Burst);
    /// let first = ticker.tick().await;
    /// assert_eq!(ticker.tick().await - first, period);
    /// # });
    /// ```
    #[must_use = "a ticker does nothing until it is awaited"]
    pub struct Ticker<C: Clock> {
        clock: C,
        beat: Beat,
        // These two serve the stream. A `Tick` has its own alarm, so that `tick` needs no pinning.
        #[pin]
        alarm: Alarm<C>,
        waker: Option<Waker>,
    }
}

#[derive(Debug)]
struct Beat {
    period: Duration,
    missed: MissedTicks,
    /// The start of the period that ends at `due`. A first tick that was given its own time ends none.
    since: Option<Instant>,
    due: Instant,
    paused_at: Option<Instant>,
}

impl Beat {
    fn start(&mut self, since: Instant) {
        (self.since, self.due) = (Some(since), since + self.period);
    }

    fn poll<C: Clock>(&mut self, cx: &mut Context<'_>, clock: &C, alarm: Pin<&mut Alarm<C>>) -> Poll<Instant> {
        let due = if self.paused_at.is_some() { Instant::NEVER } else { self.due };
        ready!(alarm.poll_at(cx, clock, due));
        let now = clock.now();
        self.start(match self.missed {
            MissedTicks::Skip => now - Duration::from_nanos(nanos(now - due) % nanos(self.period)),
            MissedTicks::Delay if due + self.period <= now => now,
            MissedTicks::Burst | MissedTicks::Delay => due,
        });
        Poll::Ready(due)
    }
}

impl<C: Clock> Ticker<C> {
    /// Creates a ticker whose first tick is one `period` from now.
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    pub fn new(clock: C, period: Duration) -> Self {
        assert!(!period.is_zero(), "`period` must be longer than zero");
        let (now, missed) = (clock.now(), MissedTicks::default());
        let beat = Beat { period, missed, since: Some(now), due: now + period, paused_at: None };
        Self { clock, beat, alarm: Alarm::new(), waker: None }
    }

    /// Makes the first tick due now.
    pub fn starting_now(self) -> Self {
        let now = self.now();
        self.starting_at(now)
    }

    /// Makes the first tick due at `first`.
    pub fn starting_at(mut self, first: Instant) -> Self {
        self.change(|beat, _| (beat.since, beat.due) = (None, first));
        self
    }

    /// Chooses what happens to missed ticks. The default is [`MissedTicks::Burst`].
    pub fn on_missed(mut self, missed: MissedTicks) -> Self {
        self.beat.missed = missed;
        self
    }

    /// Waits for the next tick, and gives the instant at which it was due. While paused, it waits for ever.
    ///
    /// # Cancel safety
    ///
    /// A tick is used up only in the poll that returns it.
    pub fn tick(&mut self) -> Wait<Tick<'_, C>> {
        Wait::new(Tick { clock: &self.clock, beat: &mut self.beat, alarm: Alarm::new() })
    }

    /// When the next tick is due, or `None` while paused.
    pub fn next_tick(&self) -> Option<Instant> {
        (!self.is_paused()).then_some(self.beat.due)
    }

    /// The time between ticks.
    pub fn period(&self) -> Duration {
        self.beat.period
    }

    /// Makes the period under way, and those after it, last `period`.
    ///
    /// If it has lasted that long already, or a tick was due anyway, one tick is due now. A first tick that
    /// [`starting_at`](Self::starting_at) has put in the future keeps its time.
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    pub fn set_period(&mut self, period: Duration) {
        assert!(!period.is_zero(), "`period` must be longer than zero");
        self.change(|beat, now| {
            beat.period = period;
            beat.due = now.max(beat.since.filter(|_| beat.due > now).map_or(beat.due, |since| since + period));
        });
    }

    /// Starts a whole period now, and forgets any ticks that are due.
    pub fn reset(&mut self) {
        self.change(Beat::start);
    }

    /// Stops the ticker's time. No tick comes, and none is missed, until [`resume`](Self::resume).
    pub fn pause(&mut self) {
        self.change(|beat, now| beat.paused_at = Some(now));
    }

    /// Goes on with what was left of the period at [`pause`](Self::pause).
    pub fn resume(&mut self) {
        let pause = self.clock.now() - self.beat.paused_at.unwrap_or(Instant::NEVER);
        self.change(|beat, _| {
            beat.paused_at = None;
            beat.since = beat.since.map(|since| since + pause);
            beat.due += pause;
        });
    }

    /// Whether the ticker is paused.
    pub fn is_paused(&self) -> bool {
        self.beat.paused_at.is_some()
    }

    /// The ticker's own time, which stands still during a pause.
    fn now(&self) -> Instant {
        self.beat.paused_at.unwrap_or_else(|| self.clock.now())
    }

    /// Edits the beat, and wakes a task that waits on the stream so that it sets its alarm anew.
    fn change(&mut self, edit: impl FnOnce(&mut Beat, Instant)) {
        let now = self.now();
        edit(&mut self.beat, now);
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }
}

impl<C: Clock> Stream for Ticker<C> {
    type Item = Instant;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Instant>> {
        let this = self.project();
        let poll = this.beat.poll(cx, this.clock, this.alarm);
        *this.waker = poll.is_pending().then(|| cx.waker().clone());
        poll.map(Some)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX, None)
    }
}

impl<C: Clock> FusedStream for Ticker<C> {
    fn is_terminated(&self) -> bool {
        false
    }
}

impl<C: Clock> fmt::Debug for Ticker<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticker").field("period", &self.period()).field("next_tick", &self.next_tick()).finish()
    }
}

pin_project! {
    /// The operation of [`Ticker::tick`].
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct Tick<'a, C: Clock> {
        clock: &'a C,
        beat: &'a mut Beat,
        #[pin]
        alarm: Alarm<C>,
    }
}

impl<C: Clock> Future for Tick<'_, C> {
    type Output = Instant;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Instant> {
        let this = self.project();
        this.beat.poll(cx, *this.clock, this.alarm)
    }
}

impl<C: Clock> Operation for Tick<'_, C> {
    type Timed = Result<Instant, TimeoutError>;

    fn in_time(due: Instant) -> Self::Timed {
        Ok(due)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<C: Clock> fmt::Debug for Tick<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tick").finish_non_exhaustive()
    }
}
