//! The future that starts and polls the jobs.
//!
//! It works in rounds: poll some jobs with no lock held, then take the lock once to report those that are over and
//! to fetch new ones.

use alloc::{boxed::Box, collections::VecDeque, vec::Vec};
use core::{
    fmt, mem,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use super::{
    JobError, JobId, JobInfo, Mode, Select, Sendable, Withheld,
    error::Outcome,
    hub::{Effects, Hub, Order, Seat, State},
    schedule::{Report, Stop},
    slab::Slab,
    wakes::WakeSet,
    work::{
        Boxed,
        sealed::{Retry, Run},
    },
};
use crate::{
    sync::{Arc, shared::catch_panic},
    time::{Clock, Instant},
};

/// Polls and rounds that one poll of the runner may take before it yields to its executor.
const BUDGET: usize = 1024;
/// The most jobs that a round starts, and the most woken jobs that it polls.
const LONGEST_STRIDE: usize = 64;
/// The runner also yields once it has run for this long. If one round takes longer, the stride falls to one, so that
/// slow jobs do not hold back each other's results.
const SLICE: Duration = Duration::from_micros(200);

pub(super) type Check = Box<dyn Fn(&JobInfo) -> bool + Send + Sync>;

/// The future that runs a queue's jobs. Spawn it anywhere, or await it beside the code that adds them.
///
/// It ends when the queue is closed, or every [`Tasks`](super::Tasks) is gone, and the work is done. It yields to its
/// executor after a bounded number of polls, however many jobs are ready.
///
/// One runner polls its jobs on one thread at a time. For more threads, clone it and spawn each clone: all take jobs
/// from the same line under the same limits, and a run stays with the runner that started it.
///
/// # Cancel safety
///
/// Dropping a runner ends the jobs that it is running with [`JobError::Closed`]. Dropping the last one closes the
/// queue, and ends the waiting jobs in the same way.
#[must_use = "no job runs until the runner is spawned or awaited"]
pub struct Runner<C: Clock, M: Mode = Sendable> {
    clock: Arc<C>,
    /// A deadline and the sleep until it. Boxed, so that the runner is `Unpin`.
    timer: Option<(Instant, Pin<Box<C::Sleep>>)>,
    hub: Arc<Hub<M>>,
    /// Not in the hub, which it may hold a pointer to.
    check: Option<Arc<Check>>,
    effects: Effects<M>,
    crew: Crew<M>,
}

/// The jobs that one runner has. This part does not depend on the clock.
struct Crew<M: Mode> {
    seat: u32,
    lanes: Slab<Lane<M>>,
    wakes: WakeSet,
    /// Lanes that await their first poll, in order of start.
    fresh: VecDeque<u32>,
    /// Runs that are over and not yet reported.
    finished: Vec<(Lane<M>, Report)>,
    orders: Vec<Order>,
    stride: usize,
    retry: Option<Retry>,
    pass_waker: bool,
}

struct Lane<M: Mode> {
    id: JobId,
    work: Boxed<M>,
}

/// What a visit to the schedule may start.
#[derive(Clone, Copy, PartialEq)]
enum Intake {
    Nothing,
    Any,
    /// Nothing, but it asks about the next job.
    Ask,
    Approved(JobId),
    /// Nothing, and it pauses the queue unless that has been resumed since it asked.
    Refused {
        resumes: u64,
    },
}

/// What the runner does after a visit.
enum Next {
    Continue,
    Check { job: Box<JobInfo>, resumes: u64 },
    Sleep(Instant),
    Finish,
}

impl<C: Clock, M: Mode> Runner<C, M> {
    pub(super) fn new(hub: Arc<Hub<M>>, clock: Arc<C>, check: Option<Arc<Check>>) -> Self {
        let wakes = WakeSet::new();
        let seat = Seat { bell: wakes.bell().clone(), alarm: Instant::ORIGIN, orders: Vec::new() };
        let crew = Crew {
            seat: hub.read(|state| state.seats.insert(seat)),
            lanes: Slab::new(),
            wakes,
            fresh: VecDeque::new(),
            finished: Vec::new(),
            orders: Vec::new(),
            stride: LONGEST_STRIDE / 8,
            retry: hub.policy.retry,
            pass_waker: hub.policy.pass_waker,
        };
        Self { clock, timer: None, hub, check, effects: Effects::new(), crew }
    }

    fn run(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut budget = BUDGET + self.crew.wake_all_if_blind();
        let open = if self.check.is_some() { Intake::Ask } else { Intake::Any };
        // When the first round and the latest round of this poll ended.
        let mut times = None;
        loop {
            budget = budget.saturating_sub(self.crew.round(cx) + 1);
            let now = self.clock.now();
            let (first, last) = times.unwrap_or((now, now));
            if times.replace((first, now)).is_some() {
                let stride = &mut self.crew.stride;
                *stride = if now - last > SLICE { 1 } else { LONGEST_STRIDE.min(*stride * 2) };
            }
            // A blind runner that yielded partway would begin again with every job, and might never get to sleep.
            if now - first > SLICE && !self.crew.pass_waker {
                budget = 0;
            }
            // A job that started now would have to wait out the yield for its first poll.
            let next = self.visit(now, if budget == 0 { Intake::Nothing } else { open });
            match next {
                Next::Continue => {}
                Next::Check { job, resumes } => self.check(&job, resumes),
                Next::Sleep(until) => {
                    if self.poll_timer(until, cx).is_pending() && self.crew.wakes.sleep(cx.waker()) {
                        return Poll::Pending;
                    }
                }
                Next::Finish => {
                    self.timer = None;
                    return Poll::Ready(());
                }
            }
            if budget == 0 {
                cx.waker().wake_by_ref();
                return Poll::Pending;
            }
        }
    }

    fn visit(&mut self, now: Instant, intake: Intake) -> Next {
        let known = self.crew.fresh.len();
        let next = self.hub.visit(&mut self.effects, |state, effects| {
            let question = self.crew.exchange(state, effects, now, intake);
            if !self.crew.is_busy() {
                self.hub.door.shut(state);
            }
            match (question, intake) {
                (Some(job), _) => Next::Check { job, resumes: state.resumes },
                (None, Intake::Approved(_) | Intake::Refused { .. }) => Next::Continue,
                (None, _) => self.crew.plan(state, now),
            }
        });
        for &lane in self.crew.fresh.range(known..) {
            self.crew.wakes.renew(lane);
        }
        // While rounds are quick, blocked calls of `add` are woken once, when this poll ends, to find room for many.
        let deferred = if self.crew.stride == LONGEST_STRIDE { mem::take(&mut self.effects.admit) } else { 0 };
        self.hub.perform(&mut self.effects);
        self.effects.admit = deferred;
        next
    }

    /// Asks the user's check about `job`, and acts on the answer.
    fn check(&mut self, job: &JobInfo, resumes: u64) {
        let approved = catch_panic(|| self.check.as_ref().is_none_or(|check| check(job))) == Some(true);
        self.visit(self.clock.now(), if approved { Intake::Approved(job.id) } else { Intake::Refused { resumes } });
    }

    fn poll_timer(&mut self, deadline: Instant, cx: &mut Context<'_>) -> Poll<()> {
        if deadline == Instant::NEVER {
            self.timer = None;
            return Poll::Pending;
        }
        let (due, sleep) = self.timer.get_or_insert_with(|| (deadline, Box::pin(self.clock.sleep_until(deadline))));
        if mem::replace(due, deadline) != deadline {
            sleep.set(self.clock.sleep_until(deadline));
        }
        sleep.as_mut().poll(cx).map(|()| self.timer = None)
    }
}

// Neither the clock nor a job is stored in place.
impl<C: Clock, M: Mode> Unpin for Runner<C, M> {}

impl<C: Clock, M: Mode> Future for Runner<C, M> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.get_mut();
        let polled = this.run(cx);
        this.hub.perform(&mut this.effects);
        polled
    }
}

impl<M: Mode> Crew<M> {
    /// With the task's own waker passed through, any job may be the one that woke it. Returns how many there are.
    fn wake_all_if_blind(&mut self) -> usize {
        if !self.pass_waker {
            return 0;
        }
        self.lanes.indices().for_each(|lane| self.wakes.mark_ready(lane));
        // Each is polled once, and in the worst case in a round of its own.
        2 * self.lanes.len()
    }

    /// Obeys orders, then polls the new jobs and a stride of the woken ones. Returns the number of polls.
    fn round(&mut self, cx: &mut Context<'_>) -> usize {
        self.wakes.collect();
        if !self.orders.is_empty() {
            self.obey(cx);
        }
        let (mut polls, limit) = (0, self.fresh.len() + self.stride);
        while polls < limit
            && !self.wakes.bell().is_interrupted()
            && let Some(lane) = self.fresh.pop_front().or_else(|| self.wakes.pop_ready())
        {
            self.poll_lane(lane, cx);
            polls += 1;
        }
        polls
    }

    #[inline]
    fn poll_lane(&mut self, index: u32, cx: &mut Context<'_>) {
        let Some(lane) = self.lanes.get_mut(index) else { return };
        let mut poll = |cx: &mut Context<'_>| {
            catch_panic(|| lane.work.as_mut().poll_run(cx)).unwrap_or(Poll::Ready(Err(JobError::Panicked)))
        };
        if let Poll::Ready(outcome) = if self.pass_waker { poll(cx) } else { self.wakes.poll(index, poll) } {
            self.retire(index, Some(outcome));
        }
    }

    #[cold]
    fn obey(&mut self, cx: &mut Context<'_>) {
        for Order { lane, why } in mem::take(&mut self.orders) {
            // A job that is ready at its time limit wins.
            if why == Stop::Timeout {
                self.poll_lane(lane, cx);
            }
            if self.lanes.get(lane).is_some() {
                self.retire(lane, (why == Stop::Timeout).then_some(Err(JobError::TimedOut)));
            }
        }
        self.fresh.retain(|&lane| self.lanes.get(lane).is_some());
    }

    /// Ends the run in a lane, which has no outcome if it is stopped from outside. Its future is dropped here, so
    /// before its share of the concurrency is free.
    #[inline]
    fn retire(&mut self, index: u32, outcome: Option<Outcome>) {
        let Lane { id, work } = &mut self.lanes[index];
        let report = catch_panic(|| {
            if matches!(outcome, None | Some(Err(JobError::TimedOut))) {
                work.as_mut().halt();
            }
            let Some(outcome) = outcome else { return Report::Stopped };
            if let Err(JobError::Failed(Withheld) | JobError::TimedOut) = outcome {
                // Jobs that fail together do not return together.
                let default = self.retry.map(|retry| Retry { backoff: retry.backoff.fork(id.serial), ..retry });
                if let Some(delay) = work.as_mut().back_off(default) {
                    return Report::Retry(delay);
                }
            }
            work.as_mut().conclude(&outcome);
            Report::Ended(outcome)
        });
        self.finished.push((self.lanes.remove(index), report.unwrap_or(Report::Ended(Err(JobError::Panicked)))));
    }

    /// Hands in reports, and takes new jobs and orders. Returns the job that the check must be asked about, if any.
    fn exchange(
        &mut self,
        state: &mut State<M>,
        effects: &mut Effects<M>,
        now: Instant,
        intake: Intake,
    ) -> Option<Box<JobInfo>> {
        state.seats[self.seat].alarm = Instant::ORIGIN;
        state.schedule.set_time(now);
        self.report(state, effects);
        // An order for a run that is over must not reach the next run in its lane, even one of the same job.
        state.seats[self.seat].orders.retain(|order| self.lanes.get(order.lane).is_some());
        state.schedule.fire_timers();
        let question = self.take_in(state, now, intake);
        state.apply_changes(effects);

        let seat = &mut state.seats[self.seat];
        self.orders.append(&mut seat.orders);
        seat.bell.set_interrupt(false);
        question
    }

    fn plan(&self, state: &mut State<M>, now: Instant) -> Next {
        let next_turn = state.schedule.next_turn();
        if state.schedule.is_over() {
            Next::Finish
        } else if self.is_busy() || next_turn <= now {
            Next::Continue
        } else {
            state.seats[self.seat].alarm = next_turn;
            Next::Sleep(next_turn)
        }
    }

    fn is_busy(&self) -> bool {
        self.fresh.len() + self.wakes.ready() + self.orders.len() > 0
    }

    fn report(&mut self, state: &mut State<M>, effects: &mut Effects<M>) {
        for (Lane { id, work }, report) in self.finished.drain(..) {
            state.schedule.record(id.slot).payload.work = Some(work);
            state.schedule.finish(id.slot, report);
        }
        state.apply_changes(effects);
    }

    /// Starts what `intake` allows, or returns the job that the check must be asked about.
    fn take_in(&mut self, state: &mut State<M>, now: Instant, intake: Intake) -> Option<Box<JobInfo>> {
        let alone = state.seats.len() == 1;
        match intake {
            Intake::Nothing => return None,
            Intake::Refused { resumes } => {
                state.schedule.limits_mut().paused |= resumes == state.resumes;
                return None;
            }
            // A runner with nothing to do gets the first chance.
            Intake::Any | Intake::Ask
                if !alone
                    && self.is_busy()
                    && state.schedule.may_have_next()
                    && state.seats.values_mut().any(|seat| seat.alarm != Instant::ORIGIN) =>
            {
                return None;
            }
            _ => {}
        }
        let schedule = &mut state.schedule;
        // Among several runners each takes one job at a time, since any of them may be a long one.
        while self.fresh.len() < if alone { self.stride } else { 1 }
            && let Some(slot) = schedule.next()
            && (self.fresh.is_empty() || !schedule.is_punctual(slot))
        {
            let id = schedule.record(slot).id(slot);
            match intake {
                Intake::Ask => return Some(Box::new(schedule.record(slot).info(slot, now))),
                Intake::Approved(approved) if approved != id => break,
                _ => schedule.start(slot),
            }
            let entry = &mut schedule.record(slot).payload;
            let lane = self.lanes.insert(Lane { id, work: entry.work.take().expect("a waiting job has its work") });
            (entry.seat, entry.lane) = (self.seat, lane);
            self.fresh.push_back(lane);
        }
        None
    }
}

impl<C: Clock, M: Mode> Clone for Runner<C, M> {
    /// Another runner for the same queue. It has none of this one's jobs.
    fn clone(&self) -> Self {
        Self::new(self.hub.clone(), self.clock.clone(), self.check.clone())
    }
}

impl<C: Clock, M: Mode> Drop for Runner<C, M> {
    fn drop(&mut self) {
        let crew = &mut self.crew;
        for lane in crew.lanes.indices().collect::<Vec<_>>() {
            crew.retire(lane, Some(Err(JobError::Closed)));
        }
        self.hub.change(&mut self.effects, |state, effects| {
            crew.report(state, effects);
            state.seats.remove(crew.seat);
            if state.seats.is_empty() {
                state.schedule.limits_mut().closed = true;
                state.schedule.cancel(Select::Queued, &JobError::Closed);
            }
        });
        self.hub.perform(&mut self.effects);
    }
}

impl<C: Clock, M: Mode> fmt::Debug for Runner<C, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").field("running", &self.crew.lanes.len()).finish_non_exhaustive()
    }
}
