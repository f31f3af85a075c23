//! A side door for bursts of jobs, so that adding does not fight the runners for the queue's lock.
//!
//! The door has a lock of its own, and is open only while a new job calls for no reaction: the queue is open, every
//! runner is awake and will look anyway, and nobody reads events. It holds room and slots that the schedule has set
//! aside, so a job that passes it is as good as added.
//!
//! | whoever takes the queue's lock | first | last |
//! |---|---|---|
//! | to read, or for a handle | lets the arrivals in | |
//! | as a runner | lets the arrivals in | shuts the door before it sleeps, or tops it up |
//! | for any other change | shuts the door and lets the arrivals in | opens it if it may be open |
//!
//! The door's lock is taken inside the queue's, never around it.

use alloc::{boxed::Box, vec::Vec};
use core::mem;

use super::{
    Accepts, Job, JobId, Mode,
    hub::{Entry, State},
    schedule::{Options, Phase},
    work::Boxed,
};
use crate::{sync::Lock, time::Instant};

/// With fewer jobs waiting there is no burst, and the door would only cost time.
const BURST: usize = 2;
/// The most jobs that can pass between two looks.
const MOST: usize = 1024;

pub(super) struct Door<M: Mode>(Lock<Porch<M>>);

struct Porch<M: Mode> {
    mail: Mail<M>,
    /// How many more jobs may pass. Zero while shut.
    credit: usize,
    /// Slots for them, which stay here while the door is shut.
    slots: Vec<u32>,
    next_serial: u64,
    /// Jobs from this serial on came in at the latest look or since, so no runner can have a result for them yet.
    recent: u64,
}

struct Mail<M: Mode> {
    arrivals: Vec<(JobId, Options, Boxed<M>)>,
    /// Recent jobs whose handles have been dropped.
    unwatched: Vec<JobId>,
}

impl<M: Mode> Mail<M> {
    const fn new() -> Self {
        Self { arrivals: Vec::new(), unwatched: Vec::new() }
    }
}

/// The door as seen from under the queue's lock.
pub(super) struct Latch<M: Mode> {
    open: bool,
    /// How many slots the door had at the latest look.
    slots: usize,
    /// Slots on their way to the door, gathered outside its lock.
    fresh: Vec<u32>,
    /// Trades places with the door's, so that neither allocates again.
    spare: Mail<M>,
}

impl<M: Mode> Latch<M> {
    pub(super) const fn new() -> Self {
        Self { open: false, slots: 0, fresh: Vec::new(), spare: Mail::new() }
    }
}

impl<M: Mode> Door<M> {
    pub(super) fn new() -> Self {
        Self(Lock::new(Porch { mail: Mail::new(), credit: 0, slots: Vec::new(), next_serial: 0, recent: u64::MAX }))
    }

    /// Gives the job back if the caller must take the queue's lock instead.
    #[inline]
    pub(super) fn pass<W>(&self, job: Job<W>) -> Result<JobId, Job<W>>
    where
        M: Accepts<W>,
    {
        self.0.with(|porch| {
            let Some(slot) = porch.slots.pop_if(|_| porch.credit > 0) else { return Err(job) };
            let id = JobId { serial: porch.next_serial, slot };
            porch.credit -= 1;
            porch.next_serial += 1;
            porch.mail.arrivals.push((id, job.options, Box::into_pin(M::erase(job.work.into_inner()))));
            Ok(id)
        })
    }

    /// Notes that a handle that was never polled is gone. Returns `false` if the caller must take the queue's lock.
    #[inline]
    pub(super) fn unwatch(&self, id: JobId) -> bool {
        self.0.with(|porch| {
            let recent = id.serial >= porch.recent;
            if recent {
                porch.mail.unwatched.push(id);
            }
            recent
        })
    }

    /// Lets the arrivals in.
    #[inline]
    pub(super) fn look(&self, state: &mut State<M>) {
        if state.latch.open {
            self.let_in(state, true);
        }
    }

    /// Lets the arrivals in, and no more after them.
    #[inline]
    pub(super) fn shut(&self, state: &mut State<M>) {
        if state.latch.open {
            self.let_in(state, false);
        }
    }

    fn let_in(&self, state: &mut State<M>, stay_open: bool) {
        let State { schedule, latch, .. } = state;
        self.0.with(|porch| {
            mem::swap(&mut porch.mail, &mut latch.spare);
            porch.recent = if stay_open { schedule.next_serial() } else { u64::MAX };
            if !stay_open {
                porch.credit = 0;
            }
            (latch.open, latch.slots) = (stay_open, porch.slots.len());
        });
        for (id, options, work) in latch.spare.arrivals.drain(..) {
            schedule.add_as(id, options, Entry::new(work));
        }
        for id in latch.spare.unwatched.drain(..) {
            let record = schedule.record(id.slot);
            record.payload.watched = false;
            // It has expired, so its work is gone already.
            if record.phase() == Phase::Ended {
                schedule.release(id.slot);
            }
        }
    }

    /// Opens the door or tops it up, if it may be open. If it may not, it has been shut.
    #[inline]
    pub(super) fn offer(&self, state: &mut State<M>) {
        if state.latch.open || state.schedule.queued() >= BURST {
            self.open(state);
        } else if state.latch.slots > 0 && state.schedule.is_oversized() {
            // Slots that are set aside would keep the schedule from freeing the memory of a great burst.
            state.latch.slots = 0;
            self.0.with(|porch| porch.slots.drain(..).for_each(|slot| state.schedule.release(slot)));
        }
    }

    fn open(&self, state: &mut State<M>) {
        let State { schedule, latch, seats, readers, .. } = state;
        let room = schedule.room();
        let awake = seats.values_mut().all(|seat| seat.alarm == Instant::ORIGIN);
        if !latch.open && (room == 0 || !awake || schedule.limits().closed || readers.any()) {
            return;
        }
        // The stock grows with the burst, so a small queue stays small.
        let wanted = room.min(MOST).min(4 * (schedule.queued() + schedule.running())).saturating_sub(latch.slots);
        latch.fresh.extend((0..wanted).map(|_| schedule.reserve()));
        self.0.with(|porch| {
            if !mem::replace(&mut latch.open, true) {
                (porch.next_serial, porch.recent) = (schedule.next_serial(), schedule.next_serial());
            }
            porch.slots.append(&mut latch.fresh);
            porch.credit = room.saturating_sub(porch.mail.arrivals.len());
        });
    }
}
