//! The pending sleeps of a clock that keeps its own timers.

use alloc::collections::BTreeMap;
use core::task::{Poll, Waker};

use super::Instant;
use crate::sync::{Lock, const_fn};

/// Wakers in order of deadline, equals in order of first poll. Every change costs `O(log n)`.
pub(super) struct Timers(Lock<State>);

struct State {
    /// Deadlines up to here are due. A sleep checks it under the lock, so none registers behind a sweep.
    reached: Instant,
    next_id: u64,
    wakers: BTreeMap<(Instant, u64), Waker>,
}

/// One sleep's claim on a place in [`Timers`]. Its owner calls [`Timers::cancel`] when dropped.
#[derive(Debug)]
pub(super) struct Timer {
    pub(super) deadline: Instant,
    id: Option<u64>,
}

impl Timer {
    pub(super) fn new(deadline: Instant) -> Self {
        Self { deadline, id: None }
    }
}

impl Timers {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(Lock::new(State { reached: Instant::ORIGIN, next_id: 0, wakers: BTreeMap::new() }))
        }
    }

    pub(super) fn reached(&self) -> Instant {
        self.0.with(|state| state.reached)
    }

    pub(super) fn len(&self) -> usize {
        self.0.with(|state| state.wakers.len())
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.0.with(|state| state.wakers.first_key_value().map(|(&(deadline, _), _)| deadline))
    }

    /// Moves the time to what `to` makes of it, but neither back nor as far as [`Instant::NEVER`].
    pub(super) fn reach(&self, to: impl FnOnce(Instant) -> Instant) {
        const LAST: Instant = Instant::from_nanos(u64::MAX - 1);
        self.0.with(|state| state.reached = to(state.reached).clamp(state.reached, LAST));
    }

    /// Takes the waker of the earliest sleep that is due, for the caller to wake outside the lock.
    pub(super) fn pop_due(&self) -> Option<Waker> {
        self.0.with(|state| {
            let first = state.wakers.first_entry()?;
            (first.key().0 <= state.reached).then(|| first.remove())
        })
    }

    /// Completes if `timer` is due, and otherwise files `waker` under it.
    pub(super) fn poll(&self, timer: &mut Timer, waker: &Waker) -> Poll<()> {
        if timer.deadline == Instant::NEVER {
            return Poll::Pending;
        }
        let waker = waker.clone();
        // The wakers that are left over leave the lock before they are dropped.
        let (poll, _unused, _replaced) = self.0.with(|state| {
            if timer.deadline <= state.reached {
                return (Poll::Ready(()), Some(waker), state.remove(timer));
            }
            let id = *timer.id.get_or_insert_with(|| {
                state.next_id += 1;
                state.next_id
            });
            (Poll::Pending, None, state.wakers.insert((timer.deadline, id), waker))
        });
        poll
    }

    pub(super) fn cancel(&self, timer: &mut Timer) {
        if timer.id.is_some() {
            drop(self.0.with(|state| state.remove(timer)));
        }
    }
}

impl State {
    fn remove(&mut self, timer: &mut Timer) -> Option<Waker> {
        self.wakers.remove(&(timer.deadline, timer.id.take()?))
    }
}
