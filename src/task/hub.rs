//! What all ends of one queue share: the schedule behind a lock, and who is to be woken by a change to it.
//!
//! User code never runs under the lock. Whatever a change drops or wakes is gathered in [`Effects`] and done after.

use alloc::{collections::VecDeque, vec::Vec};
use core::{mem, task::Waker};

use super::{
    JobError, JobId, Mode, Withheld,
    door::{Door, Latch},
    error::Outcome,
    events::Readers,
    levels::Watchers,
    schedule::{Change, Limits, Schedule, Stop},
    slab::{NONE, Slab},
    wakes::Bell,
    work::{
        Boxed,
        sealed::{Retry, Run},
    },
};
use crate::{
    Notify,
    sync::{
        Lock, Padded, run_to_end,
        shared::{Shared, catch_panic},
    },
    time::Instant,
};

/// The settings that never change.
pub(super) struct Policy {
    pub(super) retry: Option<Retry>,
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

impl<M: Mode> Entry<M> {
    #[inline]
    pub(super) fn new(work: Boxed<M>) -> Self {
        Self { work: Some(work), watched: true, waker: None, seat: NONE, lane: NONE }
    }
}

pub(super) struct Order {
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
    pub(super) latch: Latch<M>,
    pub(super) watchers: Watchers,
    pub(super) readers: Readers,
    /// The calls of `add` that have found the queue full and are not over.
    pub(super) blocked: usize,
    /// Those of them that belong to a stream, which may not be polled again for a long time.
    pub(super) blocked_streams: usize,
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
    state: Padded<Lock<State<M>>>,
    pub(super) door: Padded<Door<M>>,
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
            latch: Latch::new(),
            watchers: Watchers::new(),
            readers: Readers::new(),
            blocked: 0,
            blocked_streams: 0,
            resumes: 0,
        };
        Self {
            state: Padded(Lock::new(state)),
            door: Padded(Door::new()),
            policy,
            room: Notify::new(),
            news: event_listener::Event::new(),
        }
    }

    /// Locks the state for something that nobody is woken by.
    #[inline]
    pub(super) fn read<R>(&self, read: impl FnOnce(&mut State<M>) -> R) -> R {
        self.state.with(|state| {
            self.door.look(state);
            read(state)
        })
    }

    /// The same for one job, which is seldom still at the door.
    #[inline]
    pub(super) fn read_job<R>(&self, id: JobId, read: impl FnOnce(&mut State<M>) -> R) -> R {
        self.state.with(|state| {
            if id.serial >= state.schedule.next_serial() {
                self.door.look(state);
            }
            read(state)
        })
    }

    /// Changes the state, then wakes and drops whatever follows from that.
    #[inline]
    pub(super) fn update<R>(&self, change: impl FnOnce(&mut State<M>) -> R) -> R {
        let mut effects = Effects::new();
        let output = self.change(&mut effects, |state, _| change(state));
        if effects.is_empty() {
            // Nothing was pushed, so nothing is allocated.
            mem::forget(effects);
        } else {
            self.perform(&mut effects);
        }
        output
    }

    /// The first half of an update, which leaves the effects to the caller.
    #[inline]
    pub(super) fn change<R>(
        &self,
        effects: &mut Effects<M>,
        change: impl FnOnce(&mut State<M>, &mut Effects<M>) -> R,
    ) -> R {
        self.state.with(|state| {
            self.door.shut(state);
            self.settle(state, effects, change)
        })
    }

    /// The same for a runner, which leaves the door open while it is awake.
    #[inline]
    pub(super) fn visit<R>(
        &self,
        effects: &mut Effects<M>,
        change: impl FnOnce(&mut State<M>, &mut Effects<M>) -> R,
    ) -> R {
        self.read(|state| self.settle(state, effects, change))
    }

    #[inline]
    fn settle<R>(
        &self,
        state: &mut State<M>,
        effects: &mut Effects<M>,
        change: impl FnOnce(&mut State<M>, &mut Effects<M>) -> R,
    ) -> R {
        let room = state.schedule.room();
        let output = change(state, effects);
        state.apply_changes(effects);
        state.alert(room, effects);
        self.door.offer(state);
        output
    }

    /// Drops before it wakes, so that whoever is woken by the end of a job finds its data gone.
    pub(super) fn perform(&self, effects: &mut Effects<M>) {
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
        if self.schedule.has_changes() {
            self.apply_each(effects);
        }
    }

    fn apply_each(&mut self, effects: &mut Effects<M>) {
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
        seat.orders.push(Order { lane: record.payload.lane, why });
        seat.bell.set_interrupt(true);
    }

    fn ended(&mut self, slot: u32, effects: &mut Effects<M>) {
        let record = self.schedule.record(slot);
        // Otherwise the result is in the work.
        if !matches!(record.cause(), None | Some(JobError::Failed(Withheld))) {
            let outcome = record.outcome();
            effects.conclude.extend(record.payload.work.take().map(|work| (work, outcome)));
        }
        if let Some(waker) = record.payload.waker.take() {
            effects.wake.push(waker);
        }
        if !record.payload.watched
            && let Some(work) = self.release(slot)
        {
            effects.discard.push(work);
        }
    }

    /// Forgets a job that has ended and whose waker is gone. Its work is for dropping outside the lock.
    #[inline]
    pub(super) fn release(&mut self, slot: u32) -> Option<Boxed<M>> {
        let work = self.schedule.record(slot).payload.work.take();
        self.schedule.release(slot);
        work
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
            // Waking a stream uses up no turn.
            let turns = if freed > 0 { freed.saturating_add(self.blocked_streams) } else { 0 };
            let closed = self.schedule.limits().closed;
            effects.admit = if closed { usize::MAX } else { effects.admit.saturating_add(turns).min(self.blocked) };
        }
        if self.watchers.any() {
            self.watchers.release(&self.schedule, &mut effects.wake);
        }
        if self.readers.any() {
            effects.publish |= self.readers.tell_status(&self.schedule);
        }
    }
}
