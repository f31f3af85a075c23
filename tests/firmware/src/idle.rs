//! Eight tasks wait on one empty queue for 100 ticks, and then get one item a tick.

use core::{future::poll_fn, pin::pin};

use wakeq::mpmc;

use crate::probe::Counter;

pub const TASKS: usize = 8;
const QUIET_TICKS: u32 = 100;
const LAST_TICK: u32 = QUIET_TICKS + TASKS as u32;

pub struct Idle {
    queue: mpmc::Queue<u32, 4>,
    arrivals: Counter,
    /// By order of arrival.
    polls: [Counter; TASKS],
    served: Counter,
    ticks: Counter,
}

impl Idle {
    pub const fn new() -> Self {
        Self {
            queue: mpmc::Queue::new(),
            arrivals: Counter::new(),
            polls: [const { Counter::new() }; TASKS],
            served: Counter::new(),
            ticks: Counter::new(),
        }
    }

    /// One of the tasks.
    pub async fn wait(&self) {
        let place = self.arrivals.add(1);
        let mut pop = pin!(self.queue.pop());
        let item = poll_fn(|cx| {
            self.polls[place as usize].add(1);
            pop.as_mut().poll(cx)
        });
        assert_eq!(item.await, Ok(place), "the oldest waiter gets the item");
        self.served.add(1);
    }

    /// The handler's part. It checks that each task has been polled once to wait, and once more if it had an item.
    pub fn on_tick(&self) {
        if self.arrivals.get() < TASKS as u32 || self.is_done() {
            return;
        }
        let tick = self.ticks.add(1);
        let pushed = tick.saturating_sub(QUIET_TICKS);
        for (place, polls) in (0..).zip(&self.polls) {
            assert_eq!(polls.get(), 1 + u32::from(place < pushed), "polls of task {place} at tick {tick}");
        }
        if tick >= QUIET_TICKS {
            assert_eq!(self.queue.try_push(pushed), Ok(()));
        }
    }

    pub fn is_done(&self) -> bool {
        self.served.get() == TASKS as u32
    }

    /// Checks that the core went to sleep once before each tick, given how often it did.
    pub fn check_sleeps(&self, sleeps: u32) {
        assert_eq!((self.ticks.get(), sleeps), (LAST_TICK, LAST_TICK), "ticks and sleeps");
    }
}
