//! Three priorities push and pop one queue: the main loop, a software interrupt, and a jittered SysTick above both.
//!
//! Every refusal is checked against counters, every item is accounted for, and the main loop waits as a task does.

#![no_std]
#![no_main]

use core::{
    cell::Cell,
    pin::pin,
    task::{Context, Poll},
};

use cortex_m::peripheral::NVIC;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use critical_section::Mutex;
use firmware::{
    board::{self, INSTRUCTION},
    probe::{Counter, random, scramble},
};
use wakeq::{deque, mpmc, raw};

firmware::report_panics!();

const INTERRUPTS: u32 = 100_000;
/// Small, so that the queue is often full and often empty, and not a power of two.
const CAPACITY: usize = 3;

trait Subject: Sync {
    fn try_push(&self, item: u32) -> bool;
    fn try_pop(&self) -> Option<u32>;

    /// The main loop's push.
    fn push(&self, item: u32) -> bool {
        self.try_push(item)
    }

    /// The main loop's pop.
    fn pop(&self) -> Option<u32> {
        self.try_pop()
    }
}

impl Subject for raw::mpmc::Ring<u32, CAPACITY> {
    fn try_push(&self, item: u32) -> bool {
        self.try_push(item).is_ok()
    }

    fn try_pop(&self) -> Option<u32> {
        self.try_pop()
    }
}

impl<K: wakeq::queue::Kind<u32>> Subject for wakeq::queue::Queue<u32, K, CAPACITY>
where
    Self: Sync,
{
    fn try_push(&self, item: u32) -> bool {
        self.try_push(item).is_ok()
    }

    fn try_pop(&self) -> Option<u32> {
        self.try_pop().ok()
    }

    fn push(&self, item: u32) -> bool {
        wait_briefly(self.push(item), || self.is_full()).is_some_and(|pushed| pushed.is_ok())
    }

    fn pop(&self) -> Option<u32> {
        wait_briefly(self.pop(), || self.is_empty())?.ok()
    }
}

static WAKES: Counter = Counter::new();

/// Polls a future whenever it is woken, and at a random time gives it up. Unwoken, it must still be `blocked`.
fn wait_briefly<T>(future: impl Future<Output = T>, blocked: impl Fn() -> bool) -> Option<T> {
    let (mut future, waker) = (pin!(future), WAKES.waker());
    loop {
        let wakes = WAKES.get();
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Some(output);
        }
        while WAKES.get() == wakes {
            assert!(critical_section::with(|_| blocked() || WAKES.get() != wakes), "a wake-up was lost");
            if random(8) == 0 {
                return None;
            }
        }
    }
}

/// What one priority has done in one direction.
struct Tally {
    /// 1 from before a call until it has been counted.
    busy: Counter,
    done: Counter,
    refused: Counter,
    /// Of the scrambled items.
    sum: Counter,
}

impl Tally {
    const fn new() -> Self {
        Self { busy: Counter::new(), done: Counter::new(), refused: Counter::new(), sum: Counter::new() }
    }

    /// Makes a call, which returns the item that it moved, and counts it.
    fn record(&self, call: impl FnOnce() -> Option<u32>) -> Option<u32> {
        self.busy.set(1);
        let item = call();
        if let Some(item) = item {
            self.sum.add(scramble(item));
            self.done.add(1);
        } else {
            self.refused.add(1);
        }
        self.busy.set(0);
        item
    }
}

const MAIN: usize = 0;
const SOFTWARE: usize = 1;
const SYSTICK: usize = 2;

/// The record of one queue's run. Arrays are by priority.
struct Trial {
    subject: &'static dyn Subject,
    pushes: [Tally; 3],
    pops: [Tally; 3],
    /// By popper and pusher, the least serial number that may still come.
    expected: [[Counter; 3]; 3],
    interrupts: Counter,
    /// SysTicks that found a call under way at one priority, and at both.
    within_one: Counter,
    within_two: Counter,
}

fn total(tallies: &[Tally; 3], field: fn(&Tally) -> &Counter) -> u32 {
    tallies.iter().map(|tally| field(tally).get()).fold(0, u32::wrapping_add)
}

/// The calls that have been counted, and those that a lower priority is in the middle of.
fn at_most(tallies: &[Tally; 3]) -> u32 {
    total(tallies, |tally| &tally.done) + total(tallies, |tally| &tally.busy)
}

impl Trial {
    const fn new(subject: &'static dyn Subject) -> Self {
        Self {
            subject,
            pushes: [const { Tally::new() }; 3],
            pops: [const { Tally::new() }; 3],
            expected: [const { [const { Counter::new() }; 3] }; 3],
            interrupts: Counter::new(),
            within_one: Counter::new(),
            within_two: Counter::new(),
        }
    }

    fn push(&self, priority: usize) {
        let popped = total(&self.pops, |tally| &tally.done);
        let item = self.pushes[priority].done.get() << 2 | priority as u32;
        let push = || if priority == MAIN { self.subject.push(item) } else { self.subject.try_push(item) };
        if self.pushes[priority].record(|| push().then_some(item)).is_none() {
            assert!(at_most(&self.pushes) >= popped + CAPACITY as u32, "full, with a slot free throughout the call");
        }
    }

    fn pop(&self, priority: usize) {
        let pushed = total(&self.pushes, |tally| &tally.done);
        let pop = || if priority == MAIN { self.subject.pop() } else { self.subject.try_pop() };
        if let Some(item) = self.pops[priority].record(pop) {
            let expected = &self.expected[priority][item as usize & 3];
            assert!(item >> 2 >= expected.get(), "an item came late or twice");
            expected.set((item >> 2) + 1);
        } else {
            assert!(at_most(&self.pops) >= pushed, "empty, with an item there throughout the call");
        }
    }

    /// Makes from one to `most` calls.
    fn act(&self, priority: usize, most: u32) {
        for _ in 0..=random(most) {
            if random(2) == 0 { self.push(priority) } else { self.pop(priority) }
        }
    }

    fn on_systick(&self) {
        let is_busy = |priority: usize| self.pushes[priority].busy.get() + self.pops[priority].busy.get() > 0;
        self.within_one.add((is_busy(MAIN) || is_busy(SOFTWARE)).into());
        self.within_two.add((is_busy(MAIN) && is_busy(SOFTWARE)).into());
        self.act(SYSTICK, 3);
        if random(3) == 0 {
            NVIC::pend(board::SoftwareInterrupt);
        }
        // A fixed period would lock onto one phase of the main loop.
        board::start_systick(30 * INSTRUCTION + random(1100 * INSTRUCTION));
        if self.interrupts.add(1) + 1 == INTERRUPTS {
            board::stop_systick();
        }
    }

    fn run(&'static self, name: &str) {
        critical_section::with(|section| CURRENT.borrow(section).set(Some(self)));
        WAKES.set(0);
        board::start_systick(100 * INSTRUCTION);
        while self.interrupts.get() < INTERRUPTS {
            self.act(MAIN, 8);
        }
        (0..CAPACITY).for_each(|_| self.pop(MAIN));

        let both = |field| (total(&self.pushes, field), total(&self.pops, field));
        let ((pushed, popped), sums, (full, empty)) = (both(|t| &t.done), both(|t| &t.sum), both(|t| &t.refused));
        assert_eq!((pushed, sums.0), (popped, sums.1), "each item is popped once");
        let (within, nested, wakes) = (self.within_one.get(), self.within_two.get(), WAKES.get());
        hprintln!(
            "{}: {} interrupts, {} within a call, {} within two; {} items, {} full, {} empty, {} wakes",
            name,
            INTERRUPTS,
            within,
            nested,
            pushed,
            full,
            empty,
            wakes
        );
        assert!(within.min(full).min(empty) >= 10_000 && nested >= 1000, "the run proves too little");
    }
}

static CURRENT: Mutex<Cell<Option<&Trial>>> = Mutex::new(Cell::new(None));

fn current() -> &'static Trial {
    critical_section::with(|section| CURRENT.borrow(section).get()).expect("interrupts start after a trial does")
}

#[exception]
fn SysTick() {
    current().on_systick();
}

#[exception]
unsafe fn DefaultHandler(_: i16) {
    current().act(SOFTWARE, 3);
}

#[entry]
fn main() -> ! {
    static RING: raw::mpmc::Ring<u32, CAPACITY> = raw::mpmc::Ring::new();
    static MPMC: mpmc::Queue<u32, CAPACITY> = mpmc::Queue::new();
    static DEQUE: deque::Queue<u32, CAPACITY> = deque::Queue::new();
    static TRIALS: [Trial; 3] = [Trial::new(&RING), Trial::new(&MPMC), Trial::new(&DEQUE)];

    board::enable_software_interrupt();
    TRIALS[0].run("raw::mpmc");
    for (trial, name) in TRIALS[1..].iter().zip(["mpmc", "deque"]) {
        trial.run(name);
        assert!(WAKES.get() >= 1000, "the main loop was hardly ever woken");
    }
    board::exit(true)
}
