//! Choosing and starting the next job, and making room for an urgent one.

use alloc::vec::Vec;
use core::time::Duration;

use super::{Breaker, Change, Phase, Schedule, Stop};
use crate::time::{Instant, Rate};

impl<P> Schedule<P> {
    /// The job that may start now. Nothing is spent on it until [`start`](Self::start).
    #[inline]
    pub(in crate::task) fn next(&mut self) -> Option<u32> {
        loop {
            if self.review <= self.now {
                match self.choose() {
                    Ok(slot) => return Some(slot),
                    Err(review) => self.review = review,
                }
            }
            if self.timers.first().is_none_or(|timer| timer.due > self.now) {
                return None;
            }
            self.fire(true);
        }
    }

    /// Starts the job that [`next`](Self::next) gave.
    #[inline]
    pub(in crate::task) fn start(&mut self, slot: u32) {
        self.unlink(slot);
        let job = &mut self.jobs[slot];
        (job.phase, job.since, job.turn) = (Phase::Running, self.now, self.started as u32);
        job.starts = job.starts.saturating_add(1);
        self.load += job.options.cost;
        self.running.push(&mut self.jobs, slot);
        if let Some(timeout) = self.timeout(slot) {
            self.set_timer(slot, self.now + timeout);
        }

        self.started += 1;
        if self.limits.starts_left != usize::MAX {
            self.limits.starts_left -= 1;
        }
        if let Some(rate) = &mut self.limits.rate {
            rate.try_acquire(self.now, 1).expect("`next` asked the rate");
        }
        if let Some(breaker) = &mut self.limits.breaker {
            breaker.started(slot);
        }
        if self.queued.len() == 0 {
            self.review = Instant::NEVER;
        }
        self.narrate(slot, Change::Started);
    }

    /// Whether this job must be polled the moment it starts, because a timer or a limit counts from then.
    #[inline]
    pub(in crate::task) fn is_punctual(&self, slot: u32) -> bool {
        self.limits.rate.is_some() || self.limits.breaker.is_some() || self.timeout(slot).is_some()
    }

    /// Whether [`next`](Self::next) is worth asking.
    #[inline]
    pub(in crate::task) fn may_have_next(&self) -> bool {
        self.review <= self.now && self.queued.len() > 0
    }

    #[inline]
    fn timeout(&self, slot: u32) -> Option<Duration> {
        self.jobs[slot].options.rare().and_then(|rare| rare.timeout).or(self.limits.timeout)
    }

    /// The first in line if it may start, or else when time alone could change that.
    #[inline]
    fn choose(&mut self) -> Result<u32, Instant> {
        let slot = self.queued.first().filter(|_| !self.limits.is_held()).ok_or(Instant::NEVER)?;
        let options = &self.jobs[slot].options;
        let fits = self.limits.fits(self.load, options.cost);
        if !fits && !options.urgent {
            return Err(Instant::NEVER);
        }
        let by_rate = self.limits.rate.as_ref().map_or(Instant::ORIGIN, |rate| self.rate_ready_at(rate));
        let by_breaker = self.limits.breaker.as_ref().map_or(Instant::ORIGIN, Breaker::ready_at);
        match by_rate.max(by_breaker) {
            ready if ready > self.now => Err(ready),
            _ if fits => Ok(slot),
            _ => {
                self.make_room_for(slot);
                Err(Instant::NEVER)
            }
        }
    }

    fn rate_ready_at(&self, rate: &Rate) -> Instant {
        let mut weight = 1;
        if self.limits.rate_counts_running {
            // The rate itself still counts the latest starts. Each running job from before them takes a unit too.
            let counted = rate.count() - rate.available(self.now);
            let starts_ago = |slot| (self.started as u32).wrapping_sub(self.jobs[slot].turn) as usize;
            weight += self.running.iter(&self.jobs).filter(|&slot| starts_ago(slot) > counted).count();
        }
        rate.ready_at(self.now, weight).unwrap_or(Instant::NEVER)
    }

    /// Stops the newest of the lowest restartable jobs until `urgent` fits, or none if that cannot be.
    #[cold]
    fn make_room_for(&mut self, urgent: u32) {
        let (priority, cost) = (self.jobs[urgent].options.priority, self.jobs[urgent].options.cost);
        let mut candidates = (self.running.iter_back(&self.jobs))
            .map(|slot| (slot, &self.jobs[slot]))
            .take_while(|(_, job)| job.options.priority < priority)
            .filter(|(_, job)| job.options.restartable && job.phase == Phase::Running);
        let (mut load, mut victims) = (self.load - self.stopping, Vec::new());
        while !self.limits.fits(load, cost) {
            let Some((slot, job)) = candidates.next() else { return };
            load -= job.options.cost;
            victims.push(slot);
        }
        drop(candidates);
        for slot in victims {
            self.stop(slot, Stop::Preempt);
        }
    }
}
