//! What the schedule knows of one job.

use alloc::{borrow::Cow, boxed::Box};
use core::time::Duration;

use super::line::Links;
use crate::{
    task::{JobError, JobId, JobInfo, JobState, Withheld, error::Outcome},
    time::Instant,
};

/// How a job asks to be scheduled.
#[derive(Debug)]
pub(in crate::task) struct Options {
    pub(in crate::task) priority: i64,
    pub(in crate::task) cost: usize,
    pub(in crate::task) front: bool,
    pub(in crate::task) urgent: bool,
    pub(in crate::task) restartable: bool,
    rare: Option<Box<Rare>>,
}

/// The options that most jobs do without, kept apart so that records stay small.
#[derive(Debug, Default)]
pub(in crate::task) struct Rare {
    pub(in crate::task) name: Option<Cow<'static, str>>,
    pub(in crate::task) delay: Duration,
    pub(in crate::task) timeout: Option<Duration>,
    pub(in crate::task) max_wait: Option<Duration>,
    added: Option<Instant>,
}

impl Options {
    #[inline]
    pub(in crate::task) const fn new(restartable: bool) -> Self {
        Self { priority: 0, cost: 1, front: false, urgent: false, restartable, rare: None }
    }

    #[inline]
    pub(in crate::task) fn rare(&self) -> Option<&Rare> {
        self.rare.as_deref()
    }

    pub(in crate::task) fn rare_mut(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// Notes when the job is added, if it has a use for that. Reading a clock is a good part of a small job's cost.
    #[inline]
    pub(in crate::task) fn stamp(&mut self, now: impl FnOnce() -> Instant) {
        if let Some(rare) = &mut self.rare {
            rare.added = (rare.name.is_some() || rare.max_wait.is_some() || !rare.delay.is_zero()).then(now);
        }
    }

    /// When it was added, and when it is to join the line.
    #[inline]
    pub(super) fn arrival(&self) -> Option<(Instant, Instant)> {
        self.rare().and_then(|rare| Some((rare.added?, rare.added? + rare.delay)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::task) enum Phase {
    Delayed,
    Queued,
    Running,
    /// Running, and its runner has been told to stop it.
    Stopping,
    /// Taken back by the user. The record only links the job to its handle.
    Away,
    Ended,
}

pub(in crate::task) struct Record<P> {
    pub(super) serial: u64,
    /// Its place among equal priorities: least first.
    pub(super) rank: i64,
    pub(super) links: Links,
    pub(super) options: Options,
    pub(super) phase: Phase,
    pub(super) starts: u32,
    /// The low bits of the queue's count of starts before its own latest one.
    pub(super) turn: u32,
    /// When its present run began, or when it ended.
    pub(super) since: Instant,
    /// When its one timer fires: the end of its delay, of its patience or of its run, by phase.
    pub(super) due: Instant,
    /// Why it gives no value. Settled once it has ended, or has been cancelled while it runs.
    pub(super) cause: Option<Box<JobError<Withheld>>>,
    pub(in crate::task) payload: P,
}

impl<P> Record<P> {
    #[inline]
    pub(in crate::task) fn id(&self, slot: u32) -> JobId {
        JobId { serial: self.serial, slot }
    }

    #[inline]
    pub(in crate::task) fn phase(&self) -> Phase {
        self.phase
    }

    #[inline]
    pub(in crate::task) fn cause(&self) -> Option<&JobError<Withheld>> {
        self.cause.as_deref()
    }

    /// How it ended, once it has.
    #[inline]
    pub(in crate::task) fn outcome(&self) -> Outcome {
        self.cause().map_or(Ok(()), |cause| Err(cause.clone()))
    }

    #[inline]
    pub(in crate::task) fn ended_at(&self) -> Instant {
        self.since
    }

    pub(in crate::task) fn info(&self, slot: u32, now: Instant) -> JobInfo {
        let (state, began) = match self.phase {
            Phase::Running | Phase::Stopping => (JobState::Running, self.since),
            Phase::Delayed => (JobState::Delayed, now),
            _ => (JobState::InLine, now),
        };
        JobInfo {
            id: self.id(slot),
            name: self.options.rare().and_then(|rare| rare.name.clone()),
            priority: self.options.priority,
            cost: self.options.cost,
            state,
            starts: self.starts,
            waited: self.options.rare().and_then(|rare| rare.added).map(|added| began - added),
            ran: now - began,
        }
    }
}
