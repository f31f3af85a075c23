//! Models of the manual clock's timers and of the rate limiter's line.

#![cfg(loom)]

use std::{pin::pin, rc::Rc, time::Duration};

use loom_tests::{Task, block_on, model, outcomes, spawn_with};
use wakeq::{
    TimeoutError, mpmc,
    time::{Clock, Instant, ManualClock, Rate, RateLimiter},
};

const SECOND: Duration = Duration::from_secs(1);

/// A limiter of one a second, which has just granted it.
fn spent_limiter(clock: &ManualClock) -> Rc<RateLimiter<ManualClock>> {
    let limiter = RateLimiter::new(clock.clone(), Rate::fixed(1, SECOND));
    limiter.try_acquire().unwrap();
    Rc::new(limiter)
}

#[test]
fn sleep_that_races_an_advance_is_woken() {
    model(3, || {
        let clock = Rc::new(ManualClock::new());
        let advancer = spawn_with(&clock, |clock| clock.advance(SECOND));
        block_on(clock.sleep_until(Instant::ORIGIN + SECOND));
        advancer.join();
        assert_eq!(clock.sleepers(), 0);
    });
}

#[test]
fn item_that_races_a_deadline_is_delivered_or_stays() {
    outcomes(2, [false, true], || {
        let shared = Rc::new((ManualClock::new(), mpmc::Queue::<u32, 1>::new()));
        let producer = spawn_with(&shared, |(clock, queue)| {
            clock.advance(SECOND);
            queue.try_push(7).unwrap();
        });
        let (clock, queue) = &*shared;
        let popped = block_on(queue.pop().deadline(clock, Instant::ORIGIN + SECOND));
        producer.join();
        assert!(matches!((popped, queue.try_pop()), (Ok(7), Err(_)) | (Err(TimeoutError::TimedOut(())), Ok(7))));
        popped.is_ok()
    });
}

#[test]
fn request_that_races_a_change_of_rate_sees_it() {
    model(3, || {
        let limiter = spent_limiter(&ManualClock::new());
        let changer = spawn_with(&limiter, |limiter| limiter.set_rate(Rate::fixed(2, SECOND)));
        block_on(limiter.acquire());
        changer.join();
        assert_eq!(limiter.available(), 0);
    });
}

#[test]
fn request_that_races_a_cancellation_moves_up() {
    model(2, || {
        let (clock, task) = (ManualClock::new(), Task::new());
        let limiter = spent_limiter(&clock);
        let second = {
            let mut first = pin!(limiter.acquire());
            task.start(first.as_mut());
            let second = spawn_with(&limiter, |limiter| block_on(limiter.acquire()));
            clock.advance(SECOND);
            second
        };
        second.join();
        assert_eq!((limiter.available(), clock.sleepers()), (0, 0));
    });
}
