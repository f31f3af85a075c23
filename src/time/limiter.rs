//! A rate shared between tasks, first come first served.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{Alarm, Clock, Instant, Rate, RateError};
use crate::{
    Notify, Semaphore, TimeoutError, semaphore,
    sync::{Lock, const_fn},
    wait::{Listener, Operation, Wait},
};

/// A [`Rate`] on a clock, shared between tasks.
///
/// Requests are granted in the order of their first polls, so light ones never starve a heavy one. Only the first in
/// line has a timer, and the limiter allocates nothing for any of them. A request that stops being polled but is not
/// dropped holds up those behind it.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::{ManualClock, Rate, RateError, RateLimiter};
///
/// # smol::block_on(async {
/// let (clock, second) = (ManualClock::new(), Duration::from_secs(1));
/// let limiter = RateLimiter::new(&clock, Rate::sliding(10, second));
/// limiter.acquire().await;
/// limiter.acquire_many(9).await?;
/// assert_eq!(limiter.try_acquire(), Err(RateError::Limited { retry_after: second }));
/// # Ok::<_, RateError>(()) }).unwrap();
/// ```
pub struct RateLimiter<C> {
    clock: C,
    state: Lock<State>,
    /// One permit, which the first in line holds.
    turnstile: Semaphore,
    changed: Notify,
}

struct State {
    rate: Rate,
    /// The weight of all the requests in line.
    queued: u128,
}

impl State {
    /// Grants `weight` only if that delays no one in line.
    #[inline]
    fn try_acquire(&mut self, now: Instant, weight: usize) -> Result<(), RateError> {
        if self.queued > 0 && (1..=self.rate.count()).contains(&weight) {
            let turn = self.rate.granted_by(now, self.queued + weight as u128);
            if turn > now {
                return Err(RateError::Limited { retry_after: turn - now });
            }
        }
        self.rate.try_acquire(now, weight)
    }
}

impl<C: Clock> RateLimiter<C> {
    const_fn! {
        /// Creates a limiter. It can be a `static`.
        pub fn new(clock: C, rate: Rate) -> Self {
            let state = Lock::new(State { rate, queued: 0 });
            Self { clock, state, turnstile: Semaphore::new(1), changed: Notify::new() }
        }
    }

    /// Spends one unit without waiting.
    ///
    /// # Errors
    ///
    /// [`RateError::Limited`], as for [`try_acquire_many`](Self::try_acquire_many).
    #[inline]
    pub fn try_acquire(&self) -> Result<(), RateError> {
        self.try_acquire_many(1)
    }

    /// Spends `weight` units without waiting, if that leaves enough for every request in line.
    ///
    /// # Errors
    ///
    /// [`RateError::Limited`] with the time to wait, which counts the requests in line. Behind weighted requests on a
    /// window the real wait can be longer, since they may not fill it exactly. [`RateError::TooHeavy`] if `weight` is
    /// more than the rate's count.
    #[inline]
    pub fn try_acquire_many(&self, weight: usize) -> Result<(), RateError> {
        let now = self.clock.now();
        self.state.with(|state| state.try_acquire(now, weight))
    }

    /// Waits for one unit, and spends it.
    ///
    /// # Cancel safety
    ///
    /// The unit is spent only in the poll that completes. A cancelled request spends nothing, and the next moves up.
    pub fn acquire(&self) -> Wait<Acquire<'_, C>> {
        Wait::new(Acquire { one: self.request(1) })
    }

    /// Waits for `weight` units, and spends them all at once. Zero never waits.
    ///
    /// # Errors
    ///
    /// [`RateError::TooHeavy`] as soon as `weight` is more than the rate's count, which [`set_rate`](Self::set_rate)
    /// can also bring about. Under a time limit, [`RateError::Limited`] if the limit comes first.
    ///
    /// # Cancel safety
    ///
    /// As for [`acquire`](Self::acquire).
    pub fn acquire_many(&self, weight: usize) -> Wait<AcquireMany<'_, C>> {
        Wait::new(self.request(weight))
    }

    /// The greatest weight that [`try_acquire_many`](Self::try_acquire_many) would be granted now.
    pub fn available(&self) -> usize {
        let now = self.clock.now();
        self.state.with(|state| (state.rate.available(now) as u128).saturating_sub(state.queued) as usize)
    }

    /// Changes the rate at once, also for the requests in line. Past grants still count, as [`Rate::change`] says.
    pub fn set_rate(&self, rate: Rate) {
        let now = self.clock.now();
        self.state.with(|state| state.rate.change(now, rate));
        self.changed.notify_all();
    }

    fn request(&self, weight: usize) -> AcquireMany<'_, C> {
        AcquireMany { limiter: self, weight, line: None }
    }
}

impl<C> fmt::Debug for RateLimiter<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, period, queued) = self.state.with(|state| (state.rate.count(), state.rate.period(), state.queued));
        f.debug_struct("RateLimiter").field("count", &count).field("period", &period).field("queued", &queued).finish()
    }
}

/// A request's share of [`State::queued`], given back on drop.
struct Share<'a> {
    state: &'a Lock<State>,
    weight: usize,
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        self.state.with(|state| state.queued -= self.weight as u128);
    }
}

pin_project! {
    /// All that a request holds while it waits. The share goes first, so that whoever is woken next sees it gone.
    struct InLine<'a, C: Clock> {
        share: Share<'a>,
        #[pin]
        alarm: Alarm<C>,
        #[pin]
        changes: Listener<'a>,
        #[pin]
        turn: Wait<semaphore::Acquire<'a, &'a Semaphore>>,
        first: Option<semaphore::Permit<&'a Semaphore>>,
    }
}

impl<'a, C: Clock> InLine<'a, C> {
    fn new(limiter: &'a RateLimiter<C>, weight: usize) -> Self {
        Self {
            share: Share { state: &limiter.state, weight },
            alarm: Alarm::new(),
            changes: limiter.changed.listener(),
            turn: limiter.turnstile.acquire(1),
            first: None,
        }
    }

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>, clock: &C) -> Poll<Result<(), RateError>> {
        let mut this = self.project();
        let Share { state, weight } = *this.share;
        if this.first.is_none()
            && let Poll::Ready(permit) = this.turn.poll(cx)
        {
            *this.first = Some(permit.expect("the turnstile is never closed"));
        }
        loop {
            let mut due = Instant::NEVER;
            let outcome = this.changes.as_mut().poll_until(cx, || {
                let now = clock.now();
                state.with(|State { rate, .. }| {
                    // Those further back only look whether their weight has become too heavy.
                    if this.first.is_none() && weight <= rate.count() {
                        return None;
                    }
                    match rate.try_acquire(now, weight) {
                        Err(RateError::Limited { retry_after }) => {
                            due = now + retry_after;
                            None
                        }
                        outcome => Some(outcome),
                    }
                })
            });
            if outcome.is_ready() {
                return outcome;
            }
            ready!(this.alarm.as_mut().poll_at(cx, clock, due));
        }
    }
}

pin_project! {
    /// The operation of [`RateLimiter::acquire_many`].
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct AcquireMany<'a, C: Clock> {
        limiter: &'a RateLimiter<C>,
        weight: usize,
        // Emptied on completion, so that a finished future that is kept holds up no one.
        #[pin]
        line: Option<InLine<'a, C>>,
    }
}

impl<C: Clock> Future for AcquireMany<'_, C> {
    type Output = Result<(), RateError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let (limiter, weight) = (*this.limiter, *this.weight);
        if this.line.is_none() {
            let now = limiter.clock.now();
            let at_once = limiter.state.with(|state| {
                let behind_others = state.queued > 0 && (1..=state.rate.count()).contains(&weight);
                let outcome = (!behind_others).then(|| state.rate.try_acquire(now, weight));
                let outcome = outcome.filter(|outcome| !matches!(outcome, Err(RateError::Limited { .. })));
                if outcome.is_none() {
                    state.queued += weight as u128;
                }
                outcome
            });
            match at_once {
                Some(outcome) => return Poll::Ready(outcome),
                None => this.line.set(Some(InLine::new(limiter, weight))),
            }
        }
        let outcome =
            ready!(this.line.as_mut().as_pin_mut().map_or(Poll::Pending, |line| line.poll(cx, &limiter.clock)));
        this.line.set(None);
        Poll::Ready(outcome)
    }
}

impl<C: Clock> Operation for AcquireMany<'_, C> {
    type Timed = Result<(), RateError>;

    fn in_time(outcome: Self::Output) -> Self::Timed {
        outcome
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        let now = self.limiter.clock.now();
        // This request is still counted in line, so the end of the line is where it would stand if it asked again.
        let turn = self.limiter.state.with(|state| state.rate.granted_by(now, state.queued));
        Err(RateError::Limited { retry_after: turn - now })
    }
}

impl<C: Clock> fmt::Debug for AcquireMany<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AcquireMany").field("weight", &self.weight).finish_non_exhaustive()
    }
}

pin_project! {
    /// The operation of [`RateLimiter::acquire`].
    #[must_use = "a wait does nothing until it is awaited"]
    pub struct Acquire<'a, C: Clock> {
        #[pin]
        one: AcquireMany<'a, C>,
    }
}

impl<C: Clock> Future for Acquire<'_, C> {
    type Output = ();

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.project().one.poll(cx).map(|outcome| debug_assert!(outcome.is_ok(), "every rate can grant one unit"))
    }
}

impl<C: Clock> Operation for Acquire<'_, C> {
    type Timed = Result<(), TimeoutError>;

    fn in_time((): ()) -> Self::Timed {
        Ok(())
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<C: Clock> fmt::Debug for Acquire<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Acquire").finish_non_exhaustive()
    }
}
