//! The idle and feed tests on the executor of the `custom_executor` example, with no part of Embassy.

#![no_std]
#![no_main]

#[path = "../../../../examples/custom_executor/executor.rs"]
mod executor;

use core::pin::{Pin, pin};

use cortex_m_rt::{entry, exception};
use executor::{Signal, Task};
use firmware::{
    board,
    clock::{self, TickClock},
    feed::{Feed, ITEMS, Role},
    idle::{Idle, TASKS},
    probe::Counter,
};

firmware::report_panics!();

static IDLE: Idle = Idle::new();
static FEED: Feed = Feed::new();

static ROUSED: Counter = Counter::new();
static SLEEPS: Counter = Counter::new();

fn rouse() {
    ROUSED.set(1);
}

/// A pending interrupt ends `wfi` even while it is masked, so no wake slips in between the look and the sleep.
fn sleep() {
    critical_section::with(|_| {
        if ROUSED.get() == 0 {
            SLEEPS.add(1);
            cortex_m::asm::wfi();
        }
        ROUSED.set(0);
    });
}

fn run<const N: usize>(signals: &'static [Signal; N], futures: [impl Future<Output = ()>; N]) {
    let futures = pin!(futures);
    // SAFETY: the array is pinned, and so its elements are, since none is moved out of it.
    let tasks = unsafe { futures.get_unchecked_mut().each_mut().map(|future| Pin::new_unchecked(future) as Task<'_>) };
    executor::run(signals, tasks, sleep);
}

#[entry]
fn main() -> ! {
    static IDLE_SIGNALS: [Signal; TASKS] = [const { Signal::new(rouse) }; TASKS];
    static FEED_SIGNALS: [Signal; Role::CAST.len()] = [const { Signal::new(rouse) }; Role::CAST.len()];

    clock::start();
    run(&IDLE_SIGNALS, [(); TASKS].map(|()| IDLE.wait()));
    IDLE.check_sleeps(SLEEPS.get());
    run(&FEED_SIGNALS, Role::CAST.map(|role| FEED.play(role, TickClock)));
    assert!(FEED.is_done());
    board::pass(format_args!("{TASKS} tasks polled twice each, one sleep a tick, {ITEMS} items through 3 queues"))
}

#[exception]
fn SysTick() {
    clock::tick();
    IDLE.on_tick();
    FEED.on_tick();
}
