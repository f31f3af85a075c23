//! Seeded sequences of calls, polls, timeouts, drops and closes, run on each kind beside a [`Reference`].
//!
//! After every step the two must agree on the result, on the queue's state, and on exactly who has been woken.

mod reference;

use std::{cell::RefCell, sync::Arc, task::Poll, time::Duration};

use fastrand::Rng;
use wakeq::{ForcePushError, TryPopError, TryPushError, time::ManualClock};

use self::reference::{Reference, Sleep, Waiter};
use crate::support::{Ask, Handle, Item, Kind, Limit, Outcome, Permit, Task, each, ids, item, items, seeds};

const STEPS: usize = 150;
const TIMEOUT: Duration = Duration::from_secs(1);

/// A real wait. Its clock moves only to time it out.
struct Pending<'a> {
    name: usize,
    is_for_sender: bool,
    clock: Option<Arc<ManualClock>>,
    task: Task<'a, Outcome>,
}

struct Run<'a> {
    kind: Kind,
    capacity: usize,
    rng: Rng,
    /// An SPSC end stays borrowed for as long as it waits. Shared ends are cloned for each wait.
    ends: &'a [RefCell<Handle>; 2],
    pending: Vec<Pending<'a>>,
    permits: Vec<Box<dyn Permit + 'a>>,
    /// Senders that can still lend a permit.
    lenders: std::slice::IterMut<'a, Handle>,
    model: Reference,
    serial: u32,
    log: Vec<String>,
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}\n{:#?}", self.log.join("\n"), self.model);
        }
    }
}

/// A `try_` call's result in the terms of one poll.
fn polled<T>(result: Result<T, TryPopError>, ids: impl FnOnce(T) -> Vec<u32>) -> Option<Outcome> {
    match result {
        Ok(value) => Some(Outcome::Done(ids(value))),
        Err(TryPopError::Empty) => None,
        Err(TryPopError::Closed) => Some(Outcome::CLOSED),
    }
}

fn pushed<T>(result: Result<(), TryPushError<T>>, ids: impl FnOnce(T) -> Vec<u32>) -> Option<Outcome> {
    match result {
        Ok(()) => Some(Outcome::OK),
        Err(TryPushError::Full(_)) => None,
        Err(TryPushError::Closed(rest)) => Some(Outcome::Closed(ids(rest))),
    }
}

impl<'a> Run<'a> {
    /// The first of four new ids, which share a random priority.
    fn new_id(&mut self) -> u32 {
        self.serial += 4;
        self.rng.u32(..3) * 1000 + self.serial % 1000
    }

    fn random_ask(&mut self) -> Ask {
        let (id, n) = (self.new_id(), self.rng.usize(1..=self.capacity));
        let asks = [
            [Ask::Push(id), Ask::Push(id), Ask::PushFront(id), Ask::Reserve(id), Ask::Send(id)],
            [Ask::PushAll(id, id + self.rng.u32(1..=4)), Ask::Push(id), Ask::Below(n), Ask::Empty, Ask::Close],
            [Ask::Pop, Ask::Pop, Ask::PopBack, Ask::PopWith, Ask::Next],
            [Ask::PopMany(n), Ask::PopVec(n), Ask::PopPair, Ask::AtLeast(n), Ask::Change],
        ];
        let ask = *self.rng.choice(asks.as_flattened()).unwrap();
        if self.kind.has(ask) && (ask != Ask::PopPair || self.capacity > 1) { ask } else { self.random_ask() }
    }

    fn end(&self, is_sender: bool) -> &'a RefCell<Handle> {
        &self.ends[usize::from(!is_sender)]
    }

    fn is_free(&self, is_sender: bool) -> bool {
        self.kind.is_shared() || self.pending.iter().all(|pending| pending.is_for_sender != is_sender)
    }

    /// Tells the model whom the real queue has woken so far.
    fn model(&mut self) -> &mut Reference {
        let woken = self.pending.iter().filter(|pending| pending.task.is_woken());
        self.model.really_woken = woken.map(|pending| pending.name).collect();
        &mut self.model
    }

    fn try_call(&mut self, mut ask: Ask) {
        let mut end = self.end(ask.is_for_sender()).borrow_mut();
        let one = |item: Item| vec![item.id];
        let real = match ask {
            Ask::Push(id) => pushed(end.try_push(item(id)), one),
            Ask::PushFront(id) => pushed(end.try_push_front(item(id)), one),
            Ask::PushAll(from, to) => pushed(end.try_push_all(&mut items(from..to)), ids),
            Ask::Reserve(id) => pushed(end.try_reserve().map(|permit| permit.push(item(id)).unwrap()), |()| vec![id]),
            Ask::Pop => polled(end.try_pop(), one),
            Ask::PopBack => polled(end.try_pop_back(), one),
            Ask::PopWith => polled(end.try_pop_with(&mut |item| item.id), |id| vec![id]),
            Ask::PopMany(max) => polled(end.pop_ids(max), |ids| ids),
            Ask::PopPair => polled(end.try_pop_pair(), ids),
            Ask::PopVec(n) => polled(end.try_pop_vec(n), ids),
            _ => return,
        };
        self.log.push(format!("try {ask:?}"));
        assert_eq!(real, self.model().attempt(&mut ask, false));
    }

    #[expect(clippy::await_holding_refcell_ref, reason = "the borrow stands for an SPSC end's `&mut self`")]
    fn start(&mut self, ask: Ask) {
        let (name, is_for_sender) = (self.serial as usize, ask.is_for_sender());
        let clock = (ask.is_wait() && self.rng.bool()).then(|| Arc::new(ManualClock::new()));
        let limit = clock.clone().map_or(Limit::None, |clock| Limit::Timeout(clock, TIMEOUT));
        let end = self.end(is_for_sender);
        let task = if self.kind.is_shared() {
            let mut end = end.borrow().fork();
            Task::new(async move { end.call(ask, limit).await })
        } else {
            Task::new(async move { end.borrow_mut().call(ask, limit).await })
        };
        self.log.push(format!("start {name}: {ask:?}"));
        self.pending.push(Pending { name, is_for_sender, clock, task });
        self.model.waiters.push(Waiter { name, ask, sleep: Sleep::New });
        self.poll(self.pending.len() - 1, false);
    }

    fn poll(&mut self, index: usize, expire: bool) {
        let Pending { name, ref clock, ref mut task, .. } = self.pending[index];
        let is_late = clock.as_ref().filter(|_| expire).inspect(|clock| clock.advance(TIMEOUT)).is_some();
        self.log.push(format!("poll {name}, late: {is_late}"));
        if self.rng.bool() {
            task.wakes = Default::default();
        }
        let real = task.poll();
        if real.is_ready() {
            self.pending.remove(index);
        }
        assert_eq!(real, self.model().poll(name, is_late).map_or(Poll::Pending, Poll::Ready));
    }

    fn cancel(&mut self, index: usize) {
        let Pending { name, task, .. } = self.pending.remove(index);
        self.log.push(format!("drop {name}"));
        drop(task);
        self.model().cancel(name);
    }

    fn use_permits(&mut self) {
        self.log.push("permit".into());
        if let Some(permit) = self.permits.pop_if(|_| self.rng.bool()) {
            self.model.permits -= 1;
            if self.rng.bool() {
                drop(permit);
                return self.model().freed(1, false);
            }
            let id = self.new_id();
            assert_eq!(permit.push(item(id)).is_err(), self.model.is_closed);
            if !self.model.is_closed {
                self.model.insert(id);
                self.model().added(1);
            }
        } else if let Some(lender) = self.lenders.next() {
            let permit = lender.try_reserve().ok();
            assert_eq!(permit.is_some(), !self.model.is_closed && self.model.room() > 0);
            self.model.permits += usize::from(permit.is_some());
            self.permits.extend(permit);
        }
    }

    fn force_push(&mut self) {
        let id = self.new_id();
        self.log.push(format!("force {id}"));
        let real = self.end(true).borrow().force_push(item(id));
        let model = self.model();
        match real {
            Err(ForcePushError::Closed { evicted, .. }) => assert!(model.is_closed && evicted.is_none()),
            Err(ForcePushError::Full(_)) => assert!(!model.is_closed && model.room() == 0 && model.items.is_empty()),
            Ok(evicted) => {
                let is_full = model.room() == 0;
                assert!(!model.is_closed && (!is_full || !model.items.is_empty()));
                model.insert(id);
                assert_eq!(evicted.map(|item| item.id), is_full.then(|| model.evict().unwrap()));
                if is_full { model.replaced() } else { model.added(1) }
            }
        }
    }

    /// Removes items in one of the ways that hand none to a receiver.
    fn remove(&mut self) {
        let (mut rx, len) = (self.end(false).borrow_mut(), self.model.items.len());
        let (way, priority) = (if self.kind.is_locked() { self.rng.u8(..4) } else { 0 }, self.rng.u32(..3));
        self.log.push(format!("remove in way {way}, priority {priority}"));
        let matches = |id: u32| Item::priority(id) == priority;
        let model = &mut self.model;
        match way {
            0 => {
                rx.clear();
                model.items.clear();
            }
            1 => {
                rx.retain(&mut |item| !matches(item.id));
                model.items.retain(|id| !matches(*id));
            }
            2 => {
                let first = model.items.iter().position(|id| matches(*id)).and_then(|index| model.items.remove(index));
                assert_eq!(rx.remove(&mut |item| matches(item.id)).map(|item| item.id), first);
            }
            _ => assert_eq!(rx.evict_excess(), Vec::from_iter((model.limit..len).filter_map(|_| model.evict()))),
        }
        let count = len - self.model.items.len();
        self.model().freed(count, count > 0);
    }

    fn set_limit(&mut self) {
        let (old, new) = (self.model.limit, self.rng.usize(1..=self.capacity));
        self.log.push(format!("limit {new}"));
        let tx = self.end(true).borrow();
        assert_eq!((tx.set_limit(new), tx.peek_all()), (Ok(()), Vec::from(self.model.items.clone())));
        self.model.limit = new;
        self.model().freed(new.saturating_sub(old), new != old);
    }

    fn step(&mut self) {
        let (ask, index) = (self.random_ask(), self.rng.choice(0..self.pending.len()));
        let woken = self.pending.iter().position(|pending| pending.task.is_woken());
        match (self.rng.u8(..100), index) {
            (0..22, _) if self.is_free(ask.is_for_sender()) => self.try_call(ask),
            (22..50, _) if self.is_free(ask.is_for_sender()) => self.start(ask),
            (50..60, Some(index)) => self.poll(index, false),
            (60..70, Some(index)) => self.poll(woken.unwrap_or(index), false),
            (70..74, Some(index)) => self.poll(index, true),
            (74..78, Some(index)) => self.cancel(index),
            (78..82, Some(index)) => self.cancel(woken.unwrap_or(index)),
            (82..89, _) if self.kind.is_shared() => self.use_permits(),
            (89..92, _) if self.kind.is_shared() => self.force_push(),
            (92..96, _) if self.is_free(false) => self.remove(),
            (96..99, _) if self.kind.is_locked() => self.set_limit(),
            (99, _) if self.rng.bool() && self.is_free(ask.is_for_sender()) => {
                self.log.push("close".into());
                assert_eq!(self.end(ask.is_for_sender()).borrow().close(), self.model.close());
            }
            _ => {}
        }
    }

    fn compare(&mut self) {
        let model = self.model();
        let woken = model.waiters.iter().filter(|waiter| waiter.sleep != Sleep::Asleep);
        let mut expected: Vec<_> = woken.map(|waiter| waiter.name).collect();
        expected.sort_unstable();
        assert_eq!(model.really_woken, expected, "the wrong tasks are woken");
        if !model.is_closed {
            model.check_no_one_sleeps_in_vain();
        }
        for end in self.ends.iter().filter_map(|end| end.try_borrow().ok()) {
            let (status, model) = (end.status(), &self.model);
            assert_eq!((status.len, status.limit, status.is_closed), (model.items.len(), model.limit, model.is_closed));
            assert!(model.is_closed || end.is_full() == (model.room() == 0));
        }
    }
}

fn follow_the_reference(kind: Kind) {
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let (capacity, (tx, rx)) = std::iter::repeat_with(|| rng.usize(1..=5))
            .find_map(|capacity| Some((capacity, kind.open_with(capacity)?)))
            .unwrap();
        let mut lenders = Vec::from_iter((0..if kind.is_shared() { 12 } else { 0 }).map(|_| tx.fork()));
        let ends = [tx, rx].map(RefCell::new);
        let mut run = Run {
            kind,
            capacity,
            rng,
            ends: &ends,
            pending: Vec::new(),
            permits: Vec::new(),
            lenders: lenders.iter_mut(),
            model: Reference { by_priority: kind.is_priority(), limit: capacity, ..Reference::default() },
            serial: 0,
            log: vec![format!("seed {seed}, capacity {capacity}")],
        };
        for _ in 0..STEPS {
            run.step();
            run.compare();
        }
    }
}

#[test]
fn rings_follow_the_reference() {
    each(|kind| !kind.is_locked(), follow_the_reference);
}

#[test]
fn priority_queue_follows_the_reference() {
    each(Kind::is_priority, follow_the_reference);
}

#[test]
fn deque_follows_the_reference() {
    each(Kind::is_deque, follow_the_reference);
}
