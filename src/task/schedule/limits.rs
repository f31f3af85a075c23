//! The settings that decide whether a job may join or start.

use core::time::Duration;

use super::Breaker;
use crate::time::{Instant, Rate};

/// A count of `usize::MAX` is no limit.
#[derive(Debug)]
pub(in crate::task) struct Limits {
    pub(in crate::task) concurrency: usize,
    pub(in crate::task) capacity: usize,
    pub(in crate::task) starts_left: usize,
    pub(in crate::task) rate: Option<Rate>,
    pub(in crate::task) rate_counts_running: bool,
    pub(in crate::task) breaker: Option<Breaker>,
    /// For jobs that have none of their own.
    pub(in crate::task) timeout: Option<Duration>,
    pub(in crate::task) paused: bool,
    pub(in crate::task) closed: bool,
}

impl Limits {
    pub(in crate::task) const NONE: Self = Self {
        concurrency: usize::MAX,
        capacity: usize::MAX,
        starts_left: usize::MAX,
        rate: None,
        rate_counts_running: false,
        breaker: None,
        timeout: None,
        paused: false,
        closed: false,
    };

    #[inline]
    pub(in crate::task) fn is_paused(&self) -> bool {
        self.paused || self.breaker.as_ref().is_some_and(Breaker::is_stuck)
    }

    /// Whether nothing starts until the user says so.
    #[inline]
    pub(super) fn is_held(&self) -> bool {
        self.is_paused() || self.starts_left == 0
    }

    /// Whether the rate is spent and never comes back.
    pub(super) fn is_spent(&self, now: Instant) -> bool {
        self.rate.as_ref().is_some_and(|rate| rate.ready_at(now, 1) == Some(Instant::NEVER))
    }

    /// Whether a job of `cost` may run beside `load`. One that is dearer than the whole limit runs alone.
    #[inline]
    pub(super) fn fits(&self, load: usize, cost: usize) -> bool {
        load == 0 || load.checked_add(cost).is_some_and(|total| total <= self.concurrency)
    }
}
