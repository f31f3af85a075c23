//! Time from SysTick: a driver for Embassy with its default timer queue, and a clock for other executors.

use core::{
    cell::RefCell,
    pin::Pin,
    task::{Context, Poll, Waker},
    time::Duration,
};

use critical_section::Mutex;
use embassy_time_driver::{Driver, time_driver_impl};
use embassy_time_queue_utils::Queue;
use pin_project_lite::pin_project;
use wakeq::{
    Notify,
    time::{Clock, Instant},
    wait::Listener,
};

use crate::{board, probe::Counter};

/// The cycles in a tick, which counts as a millisecond.
pub const TICK: u32 = 20_000 * board::INSTRUCTION;

static TICKS: Counter = Counter::new();
static TICKED: Notify = Notify::new();

/// Starts SysTick, whose handler must call [`tick`] or [`tick_embassy`].
pub fn start() {
    board::start_systick(TICK);
}

pub fn ticks() -> u32 {
    TICKS.get()
}

/// The true time, in cycles.
pub fn cycles() -> u64 {
    loop {
        let (before, within) = (ticks(), board::cycles_into_period());
        if before == ticks() {
            return u64::from(before) * u64::from(TICK) + u64::from(within);
        }
    }
}

/// Advances the [`TickClock`].
pub fn tick() {
    TICKS.add(1);
    TICKED.notify_all();
}

/// Advances Embassy's time.
pub fn tick_embassy() {
    TICKS.add(1);
    critical_section::with(|section| DRIVER.0.borrow_ref_mut(section).next_expiration(DRIVER.now()));
}

struct TickDriver(Mutex<RefCell<Queue>>);

time_driver_impl!(static DRIVER: TickDriver = TickDriver(Mutex::new(RefCell::new(Queue::new()))));

impl Driver for TickDriver {
    fn now(&self) -> u64 {
        ticks().into()
    }

    fn schedule_wake(&self, at: u64, waker: &Waker) {
        critical_section::with(|section| {
            let mut timers = self.0.borrow_ref_mut(section);
            timers.schedule_wake(at, waker);
            timers.next_expiration(self.now());
        });
    }
}

/// A clock that works with any waker.
#[derive(Clone, Copy)]
pub struct TickClock;

impl Clock for TickClock {
    type Sleep = TickSleep;

    fn now(&self) -> Instant {
        Instant::ORIGIN + Duration::from_millis(ticks().into())
    }

    fn sleep_until(&self, deadline: Instant) -> TickSleep {
        TickSleep { deadline, listener: TICKED.listener() }
    }

    /// The present tick is partly over, so it does not count.
    fn sleep(&self, duration: Duration) -> TickSleep {
        self.sleep_until(self.now() + duration + Duration::from_millis(1))
    }
}

pin_project! {
    pub struct TickSleep {
        deadline: Instant,
        #[pin]
        listener: Listener<'static>,
    }
}

impl Future for TickSleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        this.listener.poll_until(cx, || (TickClock.now() >= *this.deadline).then_some(()))
    }
}
