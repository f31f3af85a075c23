//! What a time limit adds to a `pop` that finds an item, and a granted request on a token bucket.

use std::{
    hint::black_box,
    num::NonZeroU32,
    time::{Duration, Instant},
};

use futures::executor::block_on;
use governor::{
    Quota,
    clock::{MonotonicClock, QuantaClock},
};
use harness::{Case, Contestant, Role, Run, Target};
use wakeq::{
    deque, mpmc, spsc,
    time::{self, Clock, Rate, RateLimiter, StdClock, StdSleep},
};

/// More than any contestant can ask for, so that every request is granted.
const PER_SECOND: NonZeroU32 = NonZeroU32::new(1_000_000_000).unwrap();

/// Fills a channel off the clock, then times the pops that empty it, until `items` have passed.
macro_rules! pops {
    ($kind:ident, |$rx:ident| $pop:expr) => {
        move |items| {
            #[allow(unused_mut, reason = "only SPSC ends need it")]
            let (mut tx, mut $rx) = $kind::channel::<u64>(1024);
            let (mut elapsed, mut sum) = (Duration::ZERO, 0);
            for first in (0..items).step_by(1024) {
                let values = first..items.min(first + 1024);
                values.clone().for_each(|value| tx.try_push(value).unwrap());
                let start = Instant::now();
                sum += block_on(async {
                    let mut sum = 0;
                    for _ in values {
                        sum += $pop.await.unwrap();
                    }
                    sum
                });
                elapsed += start.elapsed();
            }
            Run::per_item(items, (elapsed, sum))
        }
    };
}

macro_rules! timeout_case {
    ($kind:ident) => {{
        let (clock, limit) = (StdClock::new(), black_box(Duration::from_secs(1)));
        Case::new(concat!("time/timeout/", stringify!($kind)))
            .with([
                Contestant::new("wakeq", Role::Subject, pops!($kind, |rx| rx.pop().timeout(clock, limit))),
                Contestant::new("plain pop", Role::Shown("no limit"), pops!($kind, |rx| rx.pop())),
            ])
            .target(Target::against("plain pop", 1.1))
    }};
}

/// Only granted requests add to the sum, so a refusal fails the run.
fn requests(items: u64, granted: impl Fn() -> bool) -> Run {
    let start = Instant::now();
    let sum = (0..items).filter(|_| granted()).sum();
    Run::per_item(items, (start.elapsed(), sum))
}

/// The processor's time-stamp counter, which is what governor reads by default.
#[derive(Clone)]
struct CounterClock {
    counter: quanta::Clock,
    origin: u64,
}

impl Clock for CounterClock {
    type Sleep = StdSleep;

    #[inline]
    fn now(&self) -> time::Instant {
        time::Instant::ORIGIN + Duration::from_nanos(self.counter.delta_as_nanos(self.origin, self.counter.raw()))
    }

    fn sleep_until(&self, deadline: time::Instant) -> StdSleep {
        StdClock::new().sleep(deadline - self.now())
    }
}

fn ours(clock: impl Clock + Clone + Send + Sync + 'static) -> Contestant {
    Contestant::new("wakeq", Role::Subject, move |items| {
        let rate = Rate::bucket(PER_SECOND.get() as usize, Duration::from_secs(1));
        let limiter = black_box(RateLimiter::new(clock.clone(), rate));
        requests(items, || limiter.try_acquire().is_ok())
    })
}

fn governor<C: governor::clock::Clock + Default>() -> Contestant {
    Contestant::new("governor", Role::Peer, |items| {
        let limiter = black_box(governor::RateLimiter::direct_with_clock(Quota::per_second(PER_SECOND), C::default()));
        requests(items, || limiter.check().is_ok())
    })
}

/// Reading the clock is most of a request's time, so there is a case for each clock, with both sides on it.
fn bucket_cases() -> [Case; 2] {
    let counter = quanta::Clock::new();
    let counter = CounterClock { origin: counter.raw(), counter };
    let by_default = governor::<QuantaClock>().shown_as("default governor", "reads the time-stamp counter");
    [
        Case::new("time/bucket/system-clock").with([ours(StdClock::new()), governor::<MonotonicClock>(), by_default]),
        Case::new("time/bucket/cpu-counter").with([ours(counter), governor::<QuantaClock>()]),
    ]
    .map(|case| case.target(Target::against("governor", 1.5)))
}

pub fn cases() -> Vec<Case> {
    [timeout_case!(spsc), timeout_case!(mpmc), timeout_case!(deque)].into_iter().chain(bucket_cases()).collect()
}
