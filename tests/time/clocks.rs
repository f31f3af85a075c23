//! `Instant`, `ManualClock` and `StdClock`.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, panic_any},
    pin::Pin,
    rc::Rc,
    sync::{Arc, mpsc},
    task::{Context, Waker},
    thread,
    time::Duration,
};

use futures::{FutureExt, executor::block_on};
use wakeq::time::{Clock, Instant, ManualClock, ManualSleep, StdClock};

use crate::support::{PATIENCE, Task, at, in_time, ms, now, waker};

/// Polls `sleep` once. If real time has already passed its deadline, this stands in for the wake.
fn start<F: Future + Unpin>(mut sleep: F, waker: &Waker) -> F {
    if sleep.poll_unpin(&mut Context::from_waker(waker)).is_ready() {
        waker.wake_by_ref();
    }
    sleep
}

#[test]
fn instant_arithmetic_saturates() {
    assert_eq!(at(5) + Duration::MAX, Instant::NEVER);
    assert_eq!(at(5) + Duration::from_secs(1 << 55), Instant::NEVER);
    assert_eq!(at(5) - Duration::MAX, Instant::ORIGIN);
    assert_eq!(at(5) - at(9), Duration::ZERO);
    assert_eq!(Instant::NEVER - ms(1), Instant::NEVER);
    assert_eq!(Instant::NEVER - at(5), Duration::MAX);
}

#[test]
fn manual_sleep_ends_at_its_deadline_and_not_before() {
    let (clock, task) = (ManualClock::new(), Task::new());
    let mut sleep = clock.sleep(ms(10));
    assert!(task.poll(Pin::new(&mut sleep)).is_pending());
    clock.advance(ms(10) - Duration::from_nanos(1));
    assert_eq!(task.wakes(), 0);
    assert!(task.poll(Pin::new(&mut sleep)).is_pending());
    clock.advance(Duration::from_nanos(1));
    assert_eq!(task.wakes(), 1);
    assert!(task.poll(Pin::new(&mut sleep)).is_ready());
}

#[test]
fn manual_clock_wakes_by_deadline_then_by_arrival() {
    let (clock, (woken, order)) = (ManualClock::new(), mpsc::channel());
    let _sleeps = [(30, 'a'), (10, 'b'), (20, 'c'), (10, 'd'), (31, 'e')].map(|(time, name)| {
        let woken = woken.clone();
        start(clock.sleep(ms(time)), &waker(move || woken.send(name).unwrap()))
    });
    assert_eq!((clock.sleepers(), clock.next_deadline()), (5, Some(at(10))));
    clock.advance(ms(30));
    assert_eq!(order.try_iter().collect::<String>(), "bdca");
    assert_eq!((clock.sleepers(), clock.next_deadline()), (1, Some(at(31))));
}

#[test]
fn sleep_wakes_only_its_latest_waker() {
    let (clock, first, second) = (ManualClock::new(), Task::new(), Task::new());
    let mut sleep = clock.sleep(ms(1));
    assert!(first.poll(Pin::new(&mut sleep)).is_pending() && second.poll(Pin::new(&mut sleep)).is_pending());
    clock.advance(ms(1));
    assert_eq!((first.wakes(), second.wakes()), (0, 1));
}

#[test]
fn manual_clock_never_goes_back_and_never_reaches_never() {
    let clock = ManualClock::new();
    let forever = clock.sleep(Duration::MAX);
    clock.advance_to(at(7));
    clock.advance_to(at(3));
    assert_eq!(now(&clock), 7);
    clock.advance(Duration::MAX);
    assert!(clock.now() < Instant::NEVER);
    assert_eq!(forever.now_or_never(), None);
}

#[test]
fn waker_may_use_the_clock_when_woken_or_dropped() {
    struct Advances(ManualClock);
    impl Drop for Advances {
        fn drop(&mut self) {
            self.0.advance(ms(100));
        }
    }
    let time = in_time(|| {
        let clock = ManualClock::new();
        let reentrant = || {
            let owned = Advances(clock.clone());
            waker(move || owned.0.advance(ms(1)))
        };
        let cancelled = start(clock.sleep(ms(1000)), &reentrant());
        let replaced = start(clock.sleep(ms(1000)), &reentrant());
        let _woken = start(clock.sleep(ms(500)), &reentrant());
        drop(cancelled);
        let _replaced = start(replaced, Waker::noop());
        clock.advance(ms(300));
        now(&clock)
    });
    assert_eq!(time, 601);
}

#[test]
fn panicking_waker_does_not_stop_the_manual_clock_waking_the_rest() {
    let (clock, task) = (ManualClock::new(), Task::new());
    let _bad = start(clock.sleep(ms(1)), &waker(|| panic!("bad waker")));
    let mut good = clock.sleep(ms(2));
    assert!(task.poll(Pin::new(&mut good)).is_pending());
    assert!(catch_unwind(AssertUnwindSafe(|| clock.advance(ms(2)))).is_err());
    assert_eq!(task.wakes(), 1);
}

#[test]
fn pointers_to_a_clock_forward_every_method() {
    struct Odd(ManualClock);
    impl Clock for Odd {
        type Sleep = ManualSleep;
        fn now(&self) -> Instant {
            at(42)
        }
        fn sleep_until(&self, _: Instant) -> ManualSleep {
            self.0.sleep(Duration::MAX)
        }
        fn sleep(&self, _: Duration) -> ManualSleep {
            self.0.sleep(Duration::ZERO)
        }
        fn needs_task_waker(&self) -> bool {
            true
        }
    }
    fn check(clock: impl Clock) {
        assert_eq!((clock.now(), clock.needs_task_waker()), (at(42), true));
        assert_eq!((clock.sleep(ms(1)).now_or_never(), clock.sleep_until(at(0)).now_or_never()), (Some(()), None));
    }
    let odd = || Odd(ManualClock::new());
    let borrowed = odd();
    check(&borrowed);
    check(Box::new(odd()));
    check(Rc::new(odd()));
    check(Arc::new(odd()));
    assert!(!borrowed.0.needs_task_waker());
}

#[test]
fn cancelled_sleeps_free_their_entries() {
    fn check(clock: impl Clock<Sleep: Unpin>) {
        let token = Arc::new(());
        let sleeps: Vec<_> = (0..100_000)
            .map(|index| {
                let token = token.clone();
                start(clock.sleep(ms(3_600_000 + index * 7919 % 1000)), &waker(move || drop(token.clone())))
            })
            .collect();
        assert_eq!(Arc::strong_count(&token), 100_001);
        drop(sleeps);
        assert_eq!(Arc::strong_count(&token), 1);
    }
    check(ManualClock::new());
    check(StdClock::new());
}

#[test]
fn std_sleep_is_not_held_up_by_a_later_one() {
    let _later = start(StdClock::new().sleep(ms(3_600_000)), Waker::noop());
    let began = std::time::Instant::now();
    in_time(|| (0..3).for_each(|_| block_on(StdClock::new().sleep(ms(5)))));
    assert!(began.elapsed() >= ms(15));
}

#[test]
fn std_clock_wakes_every_sleep_of_racing_threads_and_none_early() {
    let race = |seed| {
        let (clock, mut rng) = (StdClock::new(), fastrand::Rng::with_seed(seed));
        for _ in 0..200 {
            let _cancelled = start(clock.sleep(Duration::from_micros(rng.u64(..200))), Waker::noop());
            let deadline = clock.now() + Duration::from_micros(rng.u64(..200));
            block_on(clock.sleep_until(deadline));
            assert!(clock.now() >= deadline);
        }
    };
    in_time(move || thread::scope(|scope| (0..4).for_each(|seed| _ = scope.spawn(move || race(seed)))));
}

#[test]
fn one_timer_thread_outlives_panicking_wakers() {
    struct PanicsOnDrop;
    impl Drop for PanicsOnDrop {
        fn drop(&mut self) {
            panic!("bad payload");
        }
    }
    let wake_then = |finish: fn()| {
        let (woken, threads) = mpsc::channel();
        let waker = waker(move || {
            woken.send(thread::current()).unwrap();
            finish();
        });
        // A sleep that is over by its first poll never reaches the thread.
        let mut sleeps = std::iter::repeat_with(|| StdClock::new().sleep(ms(2)));
        let _sleep = sleeps
            .find_map(|mut sleep| sleep.poll_unpin(&mut Context::from_waker(&waker)).is_pending().then_some(sleep));
        threads.recv_timeout(PATIENCE).expect("the timer thread is gone")
    };
    let threads = [wake_then(|| panic!("bad waker")), wake_then(|| panic_any(PanicsOnDrop)), wake_then(|| ())];
    assert!(threads.iter().all(|thread| thread.id() == threads[0].id() && thread.name() == Some("wakeq-timer")));
}
