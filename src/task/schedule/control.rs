//! What the user can do to the schedule: change its limits, and cancel, move or take jobs.

use alloc::{boxed::Box, vec::Vec};
use core::mem;

use super::{Change, Limits, Options, Phase, Schedule, Stop};
use crate::{
    task::{JobError, JobId, JobInfo, Select, Withheld, error::Outcome},
    time::Instant,
};

impl<P> Schedule<P> {
    pub(in crate::task) fn limits_mut(&mut self) -> &mut Limits {
        self.review = Instant::ORIGIN;
        &mut self.limits
    }

    /// Lifts a pause, and forgets past failures.
    pub(in crate::task) fn resume(&mut self) {
        self.first_failure = None;
        let limits = self.limits_mut();
        limits.paused = false;
        if let Some(breaker) = &mut limits.breaker {
            breaker.reset();
        }
    }

    /// A closed queue waits for nobody's word, so the jobs that it could start only on the user's are ended.
    #[inline]
    pub(in crate::task) fn dismiss_stranded(&mut self) {
        if self.limits.closed && self.queued() > 0 && (self.limits.is_held() || self.limits.is_spent(self.now)) {
            self.cancel(Select::Queued, &JobError::Closed);
        }
    }

    /// Returns how many jobs now end with `cause`.
    pub(in crate::task) fn cancel(&mut self, which: Select, cause: &JobError<Withheld>) -> usize {
        let slots: Vec<u32> = match which {
            Select::Job(id) => return usize::from(self.find(id).is_some() && self.cancel_one(id.slot, cause)),
            Select::Queued => self.waiting().collect(),
            Select::Running => self.running.iter(&self.jobs).collect(),
            Select::All => self.running.iter(&self.jobs).chain(self.waiting()).collect(),
        };
        slots.into_iter().filter(|&slot| self.cancel_one(slot, cause)).count()
    }

    fn cancel_one(&mut self, slot: u32, cause: &JobError<Withheld>) -> bool {
        let job = &mut self.jobs[slot];
        match job.phase {
            Phase::Ended => return false,
            Phase::Stopping if job.cause.is_some() => return false,
            Phase::Running | Phase::Stopping => {
                job.cause = Some(Box::new(cause.clone()));
                self.stop(slot, Stop::Cancel);
            }
            Phase::Delayed | Phase::Queued => self.dismiss(slot, cause.clone()),
            Phase::Away => self.end_away(slot, Err(cause.clone())),
        }
        true
    }

    /// Ends the first waiting jobs of the least priority until there is room for one more.
    pub(in crate::task) fn make_room(&mut self) {
        while self.room() == 0
            && let Some(slot) = [&self.queued, &self.delayed]
                .into_iter()
                .filter_map(|line| line.first_of_least())
                .min_by_key(|&slot| (self.jobs[slot].options.priority, self.jobs[slot].serial))
        {
            self.dismiss(slot, JobError::Replaced);
        }
    }

    /// Returns whether the job was waiting. It goes to the back of its new equals.
    pub(in crate::task) fn set_priority(&mut self, id: JobId, priority: i64) -> bool {
        let line = match self.find(id).map(|job| job.phase) {
            Some(Phase::Queued) => &mut self.queued,
            Some(Phase::Delayed) => &mut self.delayed,
            _ => return false,
        };
        if self.jobs[id.slot].options.priority != priority {
            line.remove(&mut self.jobs, id.slot);
            self.last_rank += 1;
            let job = &mut self.jobs[id.slot];
            (job.options.priority, job.rank) = (priority, self.last_rank);
            line.push(&mut self.jobs, id.slot);
            self.review = Instant::ORIGIN;
        }
        true
    }

    /// Takes every waiting job out, with the options under which it would carry on elsewhere.
    pub(in crate::task) fn take_waiting(&mut self, now: Instant) -> Vec<(JobInfo, Options)> {
        let slots: Vec<u32> = self.waiting().collect();
        let take = |slot| {
            let job = &self.jobs[slot];
            let (info, until) = (job.info(slot, now), if job.phase == Phase::Delayed { job.due } else { now });
            self.unlink(slot);
            self.narrate(slot, Change::Taken);
            let job = &mut self.jobs[slot];
            job.phase = Phase::Away;
            let mut options = mem::replace(&mut job.options, Options::new(false));
            if options.rare().is_some() || until > now {
                let rare = options.rare_mut();
                rare.delay = until - now;
                rare.max_wait.take_if(|_| job.starts > 0);
            }
            (info, options)
        };
        slots.into_iter().map(take).collect()
    }

    /// Ends a job that was taken.
    pub(in crate::task) fn end_away(&mut self, slot: u32, outcome: Outcome) {
        let job = &mut self.jobs[slot];
        (job.phase, job.since, job.cause) = (Phase::Ended, self.now, outcome.err().map(Box::new));
        self.changes.push_back((slot, Change::EndedAway));
    }
}
