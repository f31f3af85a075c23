//! Which job starts next, and when: a state machine that is told the time, and has no future, waker or lock.
//!
//! ```text
//!             due             start               finish
//! Delayed --------> Queued ---------> Running -----------> Ended
//!    ^                ^                  | stop              ^
//!    |                '-- pre-empted -- Stopping ------------'
//!    '-- retry ---------------------- (either)
//! ```
//!
//! What follows from a call is written to a log of [`Change`]s, for the caller to act on.

mod breaker;
mod control;
mod limits;
mod line;
mod record;
mod start;

use alloc::{
    boxed::Box,
    collections::{BTreeSet, VecDeque},
    vec::Vec,
};
use core::time::Duration;

use self::line::{Line, Links};
pub(super) use self::{
    breaker::Breaker,
    limits::Limits,
    record::{Options, Phase, Record},
};
use super::{Failure, JobError, JobId, JobInfo, Stats, Withheld, error::Outcome, slab::Slab};
use crate::time::Instant;

/// Why a runner must stop a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Timeout,
    Preempt,
    Cancel,
}

/// How a run ended.
pub(super) enum Report {
    Ended(Outcome),
    /// It failed, and the job is to run again after this long.
    Retry(Duration),
    /// It was pre-empted or cancelled.
    Stopped,
}

/// Something that happened to the job in a slot.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Added,
    Started,
    Requeued,
    Taken,
    Stop(Stop),
    Ended,
    /// It ended after it had been taken, so it counts for nothing here.
    EndedAway,
}

/// Timers fire in this order. At one instant expiries come last, so that a job can still start then.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Timer {
    due: Instant,
    expiry: bool,
    job: JobId,
}

/// Every job has a payload `P`, which the schedule only keeps.
pub(super) struct Schedule<P> {
    jobs: Slab<Record<P>>,
    delayed: Line,
    queued: Line,
    /// In order of start within a priority.
    running: Line,
    timers: BTreeSet<Timer>,
    limits: Limits,
    load: usize,
    /// The part of `load` that has been told to stop.
    stopping: usize,
    /// Nothing can start before this. Whatever may change that sets it back to `ORIGIN`.
    review: Instant,
    /// The latest time that a runner has told.
    now: Instant,
    changes: VecDeque<(u32, Change)>,
    narrating: bool,
    next_serial: u64,
    last_rank: i64,
    started: u64,
    done: u64,
    failed: u64,
    cancelled: u64,
    first_failure: Option<Failure>,
}

impl<P> Schedule<P> {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            jobs: Slab::new(),
            delayed: Line::new(),
            queued: Line::new(),
            running: Line::new(),
            timers: BTreeSet::new(),
            limits,
            load: 0,
            stopping: 0,
            review: Instant::NEVER,
            now: Instant::ORIGIN,
            changes: VecDeque::new(),
            narrating: false,
            next_serial: 0,
            last_rank: 0,
            started: 0,
            done: 0,
            failed: 0,
            cancelled: 0,
            first_failure: None,
        }
    }

    /// Takes a job in, whatever the capacity.
    #[inline]
    pub(super) fn add(&mut self, options: Options, payload: P) -> JobId {
        let id = JobId { serial: self.next_serial, slot: self.reserve() };
        self.add_as(id, options, payload);
        id
    }

    /// Sets a slot aside for [`add_as`](Self::add_as).
    #[inline]
    pub(super) fn reserve(&mut self) -> u32 {
        self.jobs.reserve()
    }

    #[inline]
    pub(super) fn next_serial(&self) -> u64 {
        self.next_serial
    }

    /// Whether it holds the memory of a great burst.
    pub(super) fn is_oversized(&self) -> bool {
        self.jobs.is_oversized()
    }

    /// Takes a job in under the next serial and a reserved slot.
    #[inline]
    pub(super) fn add_as(&mut self, JobId { serial, slot }: JobId, options: Options, payload: P) {
        self.next_serial = serial + 1;
        let arrival = options.arrival();
        self.jobs.fill(slot, || Record {
            serial,
            rank: 0,
            links: Links::NONE,
            options,
            phase: Phase::Queued,
            starts: 0,
            turn: 0,
            since: Instant::ORIGIN,
            due: Instant::NEVER,
            cause: None,
            payload,
        });
        self.narrate(slot, Change::Added);
        match arrival {
            Some((added, due)) if due > added => self.delay(slot, due),
            _ => self.enqueue(slot),
        }
    }

    /// Records the end of a run.
    #[inline]
    pub(super) fn finish(&mut self, slot: u32, report: Report) {
        self.unlink(slot);
        if let Some(breaker) = &mut self.limits.breaker {
            let success = match &report {
                Report::Ended(Ok(())) => Some(true),
                Report::Ended(Err(error)) => error.is_failure().then_some(false),
                Report::Retry(_) => Some(false),
                Report::Stopped => None,
            };
            breaker.finished(slot, success, self.now);
        }
        // A cancel that was accepted stands, even if the job got to its end meanwhile.
        if self.jobs[slot].cause.is_some() {
            return self.end(slot);
        }
        match report {
            Report::Ended(Ok(())) => return self.end(slot),
            Report::Ended(Err(cause)) => {
                self.jobs[slot].cause = Some(Box::new(cause));
                return self.end(slot);
            }
            Report::Retry(back_off) => self.delay(slot, self.now + back_off),
            Report::Stopped => {
                self.jobs[slot].phase = Phase::Queued;
                self.queued.push_by_rank(&mut self.jobs, slot);
            }
        }
        self.narrate(slot, Change::Requeued);
    }

    /// Runners read their clocks before they take turns here, so an earlier time than the last is ignored.
    #[inline]
    pub(super) fn set_time(&mut self, now: Instant) {
        self.now = self.now.max(now);
    }

    #[inline]
    pub(super) fn fire_timers(&mut self) {
        self.fire(false);
    }

    /// When a runner next has something to do here.
    #[inline]
    pub(super) fn next_turn(&self) -> Instant {
        match self.timers.first() {
            _ if self.is_over() => Instant::ORIGIN,
            Some(timer) => timer.due.min(self.review),
            None => self.review,
        }
    }

    #[inline]
    pub(super) fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    #[inline]
    pub(super) fn next_change(&mut self) -> Option<(u32, Change)> {
        self.changes.pop_front()
    }

    /// Whether to log the changes that call for no action too.
    pub(super) fn set_narrating(&mut self, on: bool) {
        self.narrating = on;
    }

    /// Forgets a job that has ended, or frees a reserved slot.
    #[inline]
    pub(super) fn release(&mut self, slot: u32) {
        self.jobs.delete(slot);
    }

    #[inline]
    pub(super) fn record(&mut self, slot: u32) -> &mut Record<P> {
        &mut self.jobs[slot]
    }

    #[inline]
    pub(super) fn find(&mut self, id: JobId) -> Option<&mut Record<P>> {
        self.jobs.get_mut(id.slot).filter(|job| job.serial == id.serial)
    }

    #[inline]
    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    #[inline]
    pub(super) fn queued(&self) -> usize {
        self.queued.len() + self.delayed.len()
    }

    #[inline]
    pub(super) fn running(&self) -> usize {
        self.running.len()
    }

    pub(super) fn queued_at(&self, priority: i64) -> usize {
        self.queued.len_at(priority) + self.delayed.len_at(priority)
    }

    pub(super) fn running_at(&self, priority: i64) -> usize {
        self.running.len_at(priority)
    }

    /// How many more jobs may wait.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.limits.capacity.saturating_sub(self.queued())
    }

    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.queued() + self.running() == 0
    }

    /// Whether nothing will ever happen again.
    #[inline]
    pub(super) fn is_over(&self) -> bool {
        self.limits.closed && self.is_idle()
    }

    pub(super) fn first_failure(&self) -> Option<&Failure> {
        self.first_failure.as_ref()
    }

    pub(super) fn stats(&self) -> Stats {
        Stats {
            queued: self.queued(),
            running: self.running(),
            load: self.load,
            concurrency: self.limits.concurrency,
            capacity: self.limits.capacity,
            starts_left: self.limits.starts_left,
            started: self.started,
            done: self.done,
            failed: self.failed,
            cancelled: self.cancelled,
            tripped: self.limits.breaker.as_ref().is_some_and(Breaker::is_tripped),
        }
    }

    pub(super) fn list(&self, now: Instant) -> Vec<JobInfo> {
        self.running.iter(&self.jobs).chain(self.waiting()).map(|slot| self.jobs[slot].info(slot, now)).collect()
    }

    fn waiting(&self) -> impl Iterator<Item = u32> {
        self.queued.iter(&self.jobs).chain(self.delayed.iter(&self.jobs))
    }

    #[inline]
    fn narrate(&mut self, slot: u32, change: Change) {
        if self.narrating {
            self.changes.push_back((slot, change));
        }
    }

    /// Gives a job a new place in line.
    #[inline]
    fn enqueue(&mut self, slot: u32) {
        self.last_rank += 1;
        let job = &mut self.jobs[slot];
        job.phase = Phase::Queued;
        let expiry = job.options.rare().and_then(|rare| Some(job.options.arrival()?.1 + rare.max_wait?));
        let expiry = expiry.filter(|_| job.starts == 0);
        if job.options.front {
            job.rank = -self.last_rank;
            self.queued.push_by_rank(&mut self.jobs, slot);
        } else {
            job.rank = self.last_rank;
            self.queued.push(&mut self.jobs, slot);
        }
        if let Some(expiry) = expiry {
            self.set_timer(slot, expiry);
        }
        if self.queued.first() == Some(slot) {
            self.review = Instant::ORIGIN;
        }
    }

    fn delay(&mut self, slot: u32, until: Instant) {
        self.jobs[slot].phase = Phase::Delayed;
        self.delayed.push(&mut self.jobs, slot);
        self.set_timer(slot, until);
    }

    /// Takes a job out of its line, and frees whatever it holds there.
    #[inline]
    fn unlink(&mut self, slot: u32) {
        if self.jobs[slot].due != Instant::NEVER {
            self.clear_timer(slot);
        }
        let (phase, cost) = (self.jobs[slot].phase, self.jobs[slot].options.cost);
        let line = match phase {
            Phase::Away | Phase::Ended => return,
            Phase::Delayed => &mut self.delayed,
            Phase::Queued => &mut self.queued,
            Phase::Running | Phase::Stopping => {
                self.load -= cost;
                self.stopping -= if phase == Phase::Stopping { cost } else { 0 };
                &mut self.running
            }
        };
        line.remove(&mut self.jobs, slot);
        self.review = Instant::ORIGIN;
    }

    /// Ends an unlinked job with the cause in its record.
    #[inline]
    fn end(&mut self, slot: u32) {
        let job = &mut self.jobs[slot];
        (job.phase, job.since) = (Phase::Ended, self.now);
        match job.cause() {
            None => self.done += 1,
            Some(cause) if cause.is_failure() => {
                self.failed += 1;
                self.first_failure.get_or_insert_with(|| Failure { id: job.id(slot), cause: cause.clone() });
            }
            Some(_) => self.cancelled += 1,
        }
        self.changes.push_back((slot, Change::Ended));
    }

    /// Ends a job that waits.
    fn dismiss(&mut self, slot: u32, cause: JobError<Withheld>) {
        self.unlink(slot);
        self.jobs[slot].cause = Some(Box::new(cause));
        self.end(slot);
    }

    /// Tells the runner of a job to stop it. The job keeps its share of the load until the runner reports.
    fn stop(&mut self, slot: u32, why: Stop) {
        self.clear_timer(slot);
        let job = &mut self.jobs[slot];
        if job.phase == Phase::Running {
            job.phase = Phase::Stopping;
            self.stopping += job.options.cost;
        }
        self.changes.push_back((slot, Change::Stop(why)));
    }

    fn timer(&self, slot: u32) -> Timer {
        let job = &self.jobs[slot];
        Timer { due: job.due, expiry: job.phase == Phase::Queued, job: job.id(slot) }
    }

    #[inline(never)]
    fn set_timer(&mut self, slot: u32, due: Instant) {
        self.jobs[slot].due = due;
        if due != Instant::NEVER {
            self.timers.insert(self.timer(slot));
        }
    }

    #[inline(never)]
    fn clear_timer(&mut self, slot: u32) {
        self.timers.remove(&self.timer(slot));
        self.jobs[slot].due = Instant::NEVER;
    }

    /// Fires the timers that are due. Expiries of this very instant fire only on the `last_call`.
    fn fire(&mut self, last_call: bool) {
        while let Some(&Timer { due, expiry, job: JobId { slot, .. } }) = self.timers.first()
            && (due < self.now || due == self.now && (last_call || !expiry))
        {
            match self.jobs[slot].phase {
                Phase::Delayed => {
                    self.unlink(slot);
                    self.enqueue(slot);
                }
                Phase::Queued => self.dismiss(slot, JobError::Expired),
                _ => self.stop(slot, Stop::Timeout),
            }
        }
    }
}
