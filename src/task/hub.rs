//! What all ends of one queue share: the schedule behind a lock, and who is to be woken by a change to it.
//!
//! User code never runs under the lock. Whatever a change drops or wakes is gathered in [`Effects`] and done after.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::task::Waker;

use super::{
    JobError, JobId, JobInfo, Mode,
    error::Outcome,
    events::Readers,
    levels::Watchers,
    schedule::{Change, Limits, Schedule, Stop},
    slab::Slab,
    wakes::Bell,
    work::{
        Boxed,
        sealed::{Retry, Run},
    },
};
use crate::{
    Notify,
    sync::{
        Lock, run_to_end,
        shared::{Shared, catch_panic},
    },
    time::Instant,
};

pub(super) type Check = Box<dyn Fn(&JobInfo) -> bool + Send + Sync>;

/// The settings that never change.
pub(super) struct Policy {
    pub(super) retry: Option<Retry>,
    pub(super) check: Option<Check>,
    pub(super) pass_waker: bool,
}

/// A job's payload in the schedule.
pub(super) struct Entry<M: Mode> {
    /// Here while the job waits, and again with the result in it. In between, a runner has it.
    pub(super) work: Option<Boxed<M>>,
    /// Whether it has a handle, for which the record stays after the end.
    pub(super) watched: bool,
    /// The waker of that handle.
    pub(super) waker: Option<Waker>,
    /// While it runs: which runner has it, and where.
    pub(super) seat: u32,
    pub(super) lane: u32,
}

pub(super) struct Order {
    pub(super) job: JobId,
    pub(super) lane: u32,
    pub(super) why: Stop,
}

/// A runner, as the others see it.
pub(super) struct Seat {
    pub(super) bell: Shared<Bell>,
    /// When it will next look at the schedule unprompted. `ORIGIN` while it is awake.
    pub(super) alarm: Instant,
    pub(super) orders: Vec<Order>,
}

pub(super) struct State<M: Mode> {
    pub(super) schedule: Schedule<Entry<M>>,
    pub(super) seats: Slab<Seat>,
    pub(super) watchers: Watchers,
    pub(super) readers: Readers,
    /// The calls of `add` that have found the queue full and are not over.
    pub(super) blocked: usize,
    /// Counts the calls of `resume`, so that a check's refusal cannot undo one that came after it.
    pub(super) resumes: u64,
}

pub(super) struct Effects<M: Mode> {
    /// Work with a result that nobody wants.
    pub(super) discard: Vec<Boxed<M>>,
    /// Work that ended without a result.
    pub(super) conclude: Vec<(Boxed<M>, Outcome)>,
    pub(super) wake: Wakers,
    /// How many blocked calls of `add` to wake; `usize::MAX` for all.
    pub(super) admit: usize,
    pub(super) publish: bool,
}

/// Wakers in order. The first takes no allocation.
#[derive(Default)]
pub(super) struct Wakers {
    first: Option<Waker>,
    rest: VecDeque<Waker>,
}

impl Wakers {
    pub(super) fn push(&mut self, waker: Waker) {
        match self.first {
            None => self.first = Some(waker),
            Some(_) => self.rest.push_back(waker),
        }
    }
}

impl<M: Mode> Effects<M> {
    #[inline]
    pub(super) fn new() -> Self {
        Self { discard: Vec::new(), conclude: Vec::new(), wake: Wakers::default(), admit: 0, publish: false }
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.discard.is_empty()
            && self.conclude.is_empty()
            && self.wake.first.is_none()
            && self.admit == 0
            && !self.publish
    }
}

pub(super) struct Hub<M: Mode> {
    pub(super) state: Lock<State<M>>,
    pub(super) policy: Policy,
    /// Where calls of `add` wait.
    pub(super) room: Notify,
    /// Where readers of events wait.
    pub(super) news: event_listener::Event,
}

impl<M: Mode> Hub<M> {
    pub(super) fn new(limits: Limits, policy: Policy) -> Self {
        let state = State {
            schedule: Schedule::new(limits),
            seats: Slab::new(),
            watchers: Watchers::new(),
            readers: Readers::new(),
            blocked: 0,
            resumes: 0,
        };
        Self { state: Lock::new(state), policy, room: Notify::new(), news: event_listener::Event::new() }
    }

    /// Changes the state, then wakes and drops whatever follows from that.
    #[inline]
    pub(super) fn update<R>(&self, change: impl FnOnce(&mut State<M>) -> R) -> R {
        self.update_with(&mut Effects::new(), |state, _| change(state))
    }

    /// The same with buffers of the caller's, which are left empty.
    #[inline]
    pub(super) fn update_with<R>(
        &self,
        effects: &mut Effects<M>,
        change: impl FnOnce(&mut State<M>, &mut Effects<M>) -> R,
    ) -> R {
        let output = self.state.with(|state| {
            let room = state.schedule.room();
            let output = change(state, effects);
            state.apply_changes(effects);
            state.alert(room, effects);
            output
        });
        if !effects.is_empty() {
            self.perform(effects);
        }
        output
    }

    /// Drops before it wakes, so that whoever is woken by the end of a job finds its data gone.
    fn perform(&self, effects: &mut Effects<M>) {
        // A destructor that panics belongs to a job that is over, and must harm no other.
        for work in effects.discard.drain(..) {
            catch_panic(|| drop(work));
        }
        for (mut work, outcome) in effects.conclude.drain(..) {
            catch_panic(|| work.as_mut().conclude(&outcome));
            catch_panic(|| drop(work));
        }
        run_to_end(|| {
            if let Some(waker) = effects.wake.first.take().or_else(|| effects.wake.rest.pop_front()) {
                waker.wake();
            } else if effects.admit == usize::MAX {
                effects.admit = 0;
                self.room.notify_all();
            } else if effects.admit > 0 {
                effects.admit -= 1;
                self.room.notify_one();
            } else if effects.publish {
                effects.publish = false;
                self.news.notify(usize::MAX);
            } else {
                return false;
            }
            true
        });
    }
}

impl<M: Mode> State<M> {
    /// Acts on the schedule's log.
    #[inline]
    pub(super) fn apply_changes(&mut self, effects: &mut Effects<M>) {
        self.schedule.dismiss_stranded();
        while let Some((slot, change)) = self.schedule.next_change() {
            if self.readers.any() {
                effects.publish |= self.readers.tell_change(slot, change, self.schedule.record(slot));
            }
            match change {
                Change::Stop(why) => self.order_stop(slot, why),
                Change::Ended | Change::EndedAway => self.ended(slot, effects),
                Change::Added | Change::Started | Change::Requeued | Change::Taken => {}
            }
        }
    }

    fn order_stop(&mut self, slot: u32, why: Stop) {
        let record = self.schedule.record(slot);
        let seat = &mut self.seats[record.payload.seat];
        seat.orders.push(Order { job: record.id(slot), lane: record.payload.lane, why });
        seat.bell.set_interrupt(true);
    }

    fn ended(&mut self, slot: u32, effects: &mut Effects<M>) {
        let record = self.schedule.record(slot);
        match record.ending().0 {
            // The result is in the work.
            Ok(()) | Err(JobError::Failed(())) => {}
            outcome => {
                let outcome = outcome.clone();
                effects.conclude.extend(record.payload.work.take().map(|work| (work, outcome)));
            }
        }
        if let Some(waker) = record.payload.waker.take() {
            effects.wake.push(waker);
        }
        if !record.payload.watched
            && let Some(work) = self.schedule.release(slot).work
        {
            effects.discard.push(work);
        }
    }

    /// Finds everyone who waits for the state as it is now. `room` is what there was before the change.
    #[inline]
    fn alert(&mut self, room: usize, effects: &mut Effects<M>) {
        let next_turn = self.schedule.next_turn();
        for seat in self.seats.values_mut() {
            if seat.alarm != Instant::ORIGIN && (next_turn < seat.alarm || !seat.orders.is_empty()) {
                seat.alarm = Instant::ORIGIN;
                effects.wake.push(seat.bell.waker());
            }
        }
        if self.blocked > 0 {
            let freed = self.schedule.room().saturating_sub(room);
            effects.admit = if self.schedule.limits().closed { usize::MAX } else { freed.min(self.blocked) };
        }
        if self.watchers.any() {
            self.watchers.release(&self.schedule, &mut effects.wake);
        }
        if self.readers.any() {
            effects.publish |= self.readers.tell_status(&self.schedule);
        }
    }
}
