//! A handler feeds an SPSC, an MPMC and a priority queue, and five tasks consume from them.
//!
//! The handler refills a queue only once it is empty, so no later push hides a lost wake-up: the test runs out of time.

use core::{cell::RefCell, cmp::Reverse, time::Duration};

use critical_section::Mutex;
use wakeq::{
    Notify, TimeoutError, TryPushError, mpmc,
    priority::{self, Prioritized},
    spsc,
    time::Clock,
};

use crate::{
    board,
    clock::{self, TICK},
    probe::{Counter, random, scramble},
};

/// How many go through each queue.
pub const ITEMS: u32 = 1200;
const CAPACITY: usize = 6;
const LEVEL: usize = 3;
const TIMEOUT_TICKS: u32 = 2;
const MAX_TICKS: u32 = 10_000;

#[derive(Clone, Copy)]
pub enum Role {
    PopSamples,
    PopEvents,
    PopAlarms,
    OrderAlarms,
}

impl Role {
    pub const CAST: [Self; 5] =
        [Self::PopSamples, Self::PopEvents, Self::PopAlarms, Self::PopEvents, Self::OrderAlarms];
}

pub struct Feed {
    samples: spsc::Queue<u32, CAPACITY>,
    sample_sender: Mutex<RefCell<Option<spsc::Sender<u32>>>>,
    samples_pushed: Counter,

    events: mpmc::Queue<u32, CAPACITY>,
    events_pushed: Counter,
    /// The sum of the scrambled events that have been popped.
    event_sum: Counter,
    timeouts: Counter,

    alarms: priority::Queue<Prioritized<u32, u32>, CAPACITY>,
    alarms_pushed: Counter,
    alarms_ordered: Counter,
    alarms_delivered: Notify,

    finished: Counter,
}

impl Feed {
    pub const fn new() -> Self {
        Self {
            samples: spsc::Queue::new(),
            sample_sender: Mutex::new(RefCell::new(None)),
            samples_pushed: Counter::new(),
            events: mpmc::Queue::new(),
            events_pushed: Counter::new(),
            event_sum: Counter::new(),
            timeouts: Counter::new(),
            alarms: priority::Queue::new(),
            alarms_pushed: Counter::new(),
            alarms_ordered: Counter::new(),
            alarms_delivered: Notify::new(),
            finished: Counter::new(),
        }
    }

    /// The handler's part.
    pub fn on_tick(&self) {
        assert!(clock::ticks() < MAX_TICKS, "a task was not woken");
        critical_section::with(|section| {
            let mut slot = self.sample_sender.borrow_ref_mut(section);
            let Some(sender) = slot.as_mut().filter(|sender| sender.is_empty()) else { return };
            if !burst(&self.samples_pushed, |sample| sender.try_push(sample)) {
                *slot = None;
            }
        });
        // The gaps make the pops time out.
        let is_gap = clock::ticks() % 32 < 8;
        if !is_gap && self.events.is_empty() && !burst(&self.events_pushed, |event| self.events.try_push(event)) {
            self.events.close();
        }
        while self.alarms_pushed.get() < self.alarms_ordered.get() {
            assert!(self.alarms.try_push(Prioritized::new(random(3), self.alarms_pushed.add(1))).is_ok());
            self.alarms_delivered.notify_one();
        }
    }

    /// One of the tasks.
    pub async fn play(&'static self, role: Role, clock: impl Clock) {
        match role {
            Role::PopSamples => self.pop_samples().await,
            Role::PopEvents => self.pop_events(clock).await,
            Role::PopAlarms => self.pop_alarms(clock).await,
            Role::OrderAlarms => self.order_alarms().await,
        }
        self.finished.add(1);
    }

    /// Whether all tasks have ended. If so, it checks what they saw together.
    pub fn is_done(&self) -> bool {
        let is_done = self.finished.get() == Role::CAST.len() as u32;
        if is_done {
            let sum = (0..ITEMS).map(scramble).fold(0, u32::wrapping_add);
            assert_eq!(self.event_sum.get(), sum, "each event is popped once");
            assert!(self.timeouts.get() >= 20, "only {} pops timed out", self.timeouts.get());
        }
        is_done
    }

    async fn pop_samples(&'static self) {
        let (tx, mut rx) = self.samples.split_once().expect("one task has this role");
        critical_section::with(|section| self.sample_sender.replace(section, Some(tx)));
        for sample in 0..ITEMS {
            assert_eq!(rx.pop().await, Ok(sample));
            if rx.is_empty() {
                meet_the_tick();
            }
        }
        assert!(rx.pop().await.is_err(), "dropping the sender in the handler closes the queue");
    }

    async fn pop_events(&self, clock: impl Clock) {
        let mut last = None;
        loop {
            let start = clock::cycles();
            match self.events.pop().timeout(&clock, Duration::from_millis(TIMEOUT_TICKS.into())).await {
                Ok(event) => {
                    assert!(last.replace(event) < Some(event), "event {event} came late");
                    self.event_sum.add(scramble(event));
                }
                Err(TimeoutError::TimedOut(())) => {
                    let waited = clock::cycles() - start;
                    assert!(waited >= u64::from(TIMEOUT_TICKS * TICK), "timed out after only {waited} cycles");
                    self.timeouts.add(1);
                }
                Err(TimeoutError::Closed(())) => return,
            }
            if self.events.is_empty() {
                meet_the_tick();
            }
        }
    }

    /// Alarms come a queueful at a time, so each queueful leaves sorted.
    async fn pop_alarms(&self, clock: impl Clock) {
        for queueful in 0..ITEMS / CAPACITY as u32 {
            let mut last = None;
            for _ in 0..CAPACITY {
                let Prioritized { priority, item } = self.alarms.pop().await.expect("no one closes this queue");
                assert_eq!(item / CAPACITY as u32, queueful);
                let rank = (Reverse(priority), item);
                assert!(last.replace(rank) < Some(rank), "alarm {item} came late");
                if random(3) == 0 {
                    clock.sleep(Duration::from_millis(1)).await;
                }
            }
        }
    }

    /// Nothing is pushed until this task orders it, so a level that has been reached holds.
    async fn order_alarms(&self) {
        let mut waits = 0;
        while self.alarms_ordered.get() < ITEMS {
            let ordered = self.alarms_ordered.add(CAPACITY as u32) + CAPACITY as u32;
            self.alarms_delivered.wait_until(|| (self.alarms_pushed.get() == ordered).then_some(())).await;
            waits += u32::from(self.alarms.len() >= LEVEL);
            assert_eq!(self.alarms.wait_below(LEVEL).await, Ok(()));
            assert!(self.alarms.len() < LEVEL, "`wait_below` ended early");
            self.alarms.wait_empty().await;
        }
        assert!(waits >= 20, "`wait_below` had to wait only {waits} times");
    }
}

/// Offers an empty queue the next few numbers, at times more than fit. Returns `false` if none was left.
fn burst(pushed: &Counter, mut try_push: impl FnMut(u32) -> Result<(), TryPushError<u32>>) -> bool {
    let first = pushed.get();
    for number in first..ITEMS.min(first + 1 + random(CAPACITY as u32 + 1)) {
        if let Err(error) = try_push(number) {
            // An interrupted pop holds its slot, and there can be one on each of two executors.
            assert!(matches!(error, TryPushError::Full(_)) && number - first + 2 >= CAPACITY as u32);
            break;
        }
        pushed.add(1);
    }
    first < ITEMS
}

/// Now and then, works until just before the next tick, so that the handler lands within the caller's next call.
fn meet_the_tick() {
    if random(4) == 0 {
        let (tick, until) = (clock::ticks(), TICK - random(600 * board::INSTRUCTION));
        while clock::ticks() == tick && board::cycles_into_period() < until {
            cortex_m::asm::delay(20);
        }
    }
}
