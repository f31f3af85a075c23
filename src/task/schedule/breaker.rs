//! The circuit breaker: no starts for a while after too many failures in a row.

use core::time::Duration;

use crate::time::Instant;

#[derive(Clone, Copy, Debug)]
enum State {
    Passing {
        streak: u32,
    },
    Tripped {
        until: Instant,
    },
    /// Only the job in this slot may run, to show whether the trouble is over.
    Trial {
        slot: u32,
    },
}

#[derive(Debug)]
pub(in crate::task) struct Breaker {
    failures: u32,
    cool_down: Duration,
    state: State,
}

impl Breaker {
    pub(in crate::task) fn new(failures: u32, cool_down: Duration) -> Self {
        Self { failures, cool_down, state: State::Passing { streak: 0 } }
    }

    /// The first instant at which it lets a job start.
    pub(super) fn ready_at(&self) -> Instant {
        match self.state {
            State::Passing { .. } => Instant::ORIGIN,
            State::Tripped { until } => until,
            State::Trial { .. } => Instant::NEVER,
        }
    }

    pub(super) fn is_tripped(&self) -> bool {
        matches!(self.state, State::Tripped { .. })
    }

    /// Whether only a reset lets a job start again.
    pub(super) fn is_stuck(&self) -> bool {
        matches!(self.state, State::Tripped { until: Instant::NEVER })
    }

    pub(super) fn reset(&mut self) {
        self.state = State::Passing { streak: 0 };
    }

    pub(super) fn started(&mut self, slot: u32) {
        if self.is_tripped() {
            self.state = State::Trial { slot };
        }
    }

    /// Counts the end of a run. One that was stopped from outside has `success` of `None`, and proves nothing.
    pub(super) fn finished(&mut self, ended: u32, success: Option<bool>, now: Instant) {
        self.state = match (self.state, success) {
            // Jobs that began before the trip say nothing about the present.
            (State::Tripped { .. }, _) | (State::Passing { .. }, None) => return,
            (State::Trial { slot }, _) if slot != ended => return,
            (State::Trial { .. }, None) => State::Tripped { until: now },
            (_, Some(true)) => State::Passing { streak: 0 },
            (State::Passing { streak }, Some(false)) if streak + 1 < self.failures => {
                State::Passing { streak: streak + 1 }
            }
            (_, Some(false)) => State::Tripped { until: now + self.cool_down },
        };
    }
}
