//! `timeout` and `deadline` on every sort of wait.

use std::{fmt::Debug, future::pending, pin::pin, task::Poll, time::Duration};

use futures::FutureExt;
use wakeq::{
    Notify, Semaphore,
    TimeoutError::{Closed, TimedOut},
    Wait, oneshot,
    time::{Clock, Instant, ManualClock, Rate, RateLimiter, Ticker},
    wait::Operation,
};

use crate::support::{Task, at, ms};

/// A clock that must not be needed.
struct Untouchable;

impl Clock for Untouchable {
    type Sleep = std::future::Pending<()>;

    fn now(&self) -> Instant {
        panic!("the clock was read");
    }

    fn sleep_until(&self, _: Instant) -> Self::Sleep {
        panic!("a sleep was made");
    }
}

/// Checks that `wait` gives up 100 after its first poll, no sooner, and leaves no timer. Returns its error.
#[track_caller]
fn time_out<T: Debug, E, O: Operation<Timed = Result<T, E>>>(wait: Wait<O>) -> E {
    let (clock, task) = (ManualClock::new(), Task::new());
    let mut wait = pin!(wait.timeout(&clock, ms(100)));
    clock.advance(ms(1000));
    assert!(task.poll(wait.as_mut()).is_pending());
    clock.advance(ms(99));
    assert!(task.wakes() == 0 && task.poll(wait.as_mut()).is_pending());
    clock.advance(ms(1));
    assert_eq!(task.wakes(), 1);
    let Poll::Ready(outcome) = task.poll(wait) else { panic!("the wait went on") };
    assert_eq!(clock.sleepers(), 0);
    outcome.unwrap_err()
}

macro_rules! on_every_kind {
    ($($kind:ident),+) => {$(
        mod $kind {
            use super::*;

            #[test]
            #[allow(unused_mut, reason = "only SPSC ends need it")]
            fn every_wait_times_out_and_loses_nothing() {
                let (mut tx, mut rx) = wakeq::$kind::channel::<u32>(1);
                assert_eq!(time_out(rx.pop()), TimedOut(()));
                assert_eq!(time_out(rx.pop_many(&mut Vec::new(), 4)), TimedOut(()));
                assert_eq!(time_out(rx.wait_at_least(1)), TimedOut(()));

                tx.try_push(1).unwrap();
                assert_eq!(time_out(tx.push(2)), TimedOut(2));
                assert_eq!(time_out(tx.push_all([3, 4])).into_inner().collect::<Vec<_>>(), [3, 4]);
                assert_eq!(time_out(tx.reserve()), TimedOut(()));
                assert_eq!(time_out(tx.wait_below(1)), TimedOut(()));
                assert_eq!(time_out(tx.wait_empty()), TimedOut(()));
                assert_eq!((rx.try_pop(), rx.len()), (Ok(1), 0));
            }
        }
    )+};
}

on_every_kind!(spsc, mpmc, priority, deque);

#[test]
fn waits_outside_the_queues_time_out_too() {
    assert_eq!(time_out(Notify::new().wait_until(|| None::<()>)), TimedOut(()));

    let semaphore = Semaphore::new(2);
    let _held = semaphore.try_acquire(1).unwrap();
    time_out(semaphore.acquire(2));
    assert_eq!(semaphore.available(), 1);

    let (_tx, mut rx) = oneshot::channel::<u32>();
    assert_eq!(time_out(rx.pop()), TimedOut(()));

    let stopped = ManualClock::new();
    assert_eq!(time_out(Ticker::new(&stopped, ms(1)).tick()), TimedOut(()));
    let limiter = RateLimiter::new(&stopped, Rate::bucket(1, ms(1)));
    limiter.try_acquire().unwrap();
    assert_eq!(time_out(limiter.acquire()), TimedOut(()));
    assert_eq!(stopped.sleepers(), 0);
}

#[test]
fn call_that_need_not_wait_leaves_the_clock_alone() {
    let queue = wakeq::mpmc::Queue::<u32, 1>::new();
    assert_eq!(queue.push(1).timeout(Untouchable, ms(5)).now_or_never(), Some(Ok(())));
    assert_eq!(queue.pop().deadline(Untouchable, at(5)).now_or_never(), Some(Ok(1)));
    queue.close();
    assert_eq!(queue.push(2).timeout(Untouchable, ms(5)).now_or_never(), Some(Err(Closed(2))));
}

#[test]
fn zero_tries_once_and_the_maximum_never_ends() {
    let queue = wakeq::mpmc::Queue::<u32, 1>::new();
    assert_eq!(queue.push(1).timeout(Untouchable, Duration::ZERO).now_or_never(), Some(Ok(())));
    assert_eq!(queue.push(2).timeout(Untouchable, Duration::ZERO).now_or_never(), Some(Err(TimedOut(2))));
    assert_eq!(queue.push(3).timeout(Untouchable, Duration::MAX).now_or_never(), None);
    assert_eq!(queue.push(4).deadline(Untouchable, Instant::NEVER).now_or_never(), None);
}

#[test]
fn deadline_in_the_past_tries_once_however_slow_the_timer() {
    struct Sluggish;
    impl Clock for Sluggish {
        type Sleep = std::future::Pending<()>;
        fn now(&self) -> Instant {
            at(10)
        }
        fn sleep_until(&self, _: Instant) -> Self::Sleep {
            pending()
        }
    }
    let queue = wakeq::mpmc::Queue::<u32, 1>::new();
    assert_eq!(queue.pop().deadline(Sluggish, at(10)).now_or_never(), Some(Err(TimedOut(()))));
    assert_eq!(queue.pop().deadline(Sluggish, at(11)).now_or_never(), None);
}

#[test]
fn deadline_does_not_move_with_the_first_poll() {
    let (clock, task, queue) = (ManualClock::new(), Task::new(), wakeq::mpmc::Queue::<u32, 1>::new());
    let mut pop = pin!(queue.pop().deadline(&clock, at(100)));
    clock.advance(ms(60));
    assert!(task.poll(pop.as_mut()).is_pending());
    assert_eq!(clock.next_deadline(), Some(at(100)));
    clock.advance(ms(40));
    assert_eq!(task.poll(pop), Poll::Ready(Err(TimedOut(()))));
}

#[test]
fn item_wins_when_it_comes_with_the_deadline() {
    let (clock, task, queue) = (ManualClock::new(), Task::new(), wakeq::mpmc::Queue::<u32, 1>::new());
    let mut pop = pin!(queue.pop().timeout(&clock, ms(100)));
    assert!(task.poll(pop.as_mut()).is_pending());
    clock.advance(ms(100));
    queue.try_push(7).unwrap();
    assert_eq!(task.poll(pop), Poll::Ready(Ok(7)));
}

#[test]
fn wait_that_succeeds_frees_its_timer_at_once() {
    let (clock, task, queue) = (ManualClock::new(), Task::new(), wakeq::mpmc::Queue::<u32, 1>::new());
    let mut pop = pin!(queue.pop().timeout(&clock, ms(100)));
    assert!(task.poll(pop.as_mut()).is_pending());
    queue.try_push(7).unwrap();
    assert_eq!((clock.sleepers(), task.poll(pop.as_mut()), clock.sleepers()), (1, Poll::Ready(Ok(7)), 0));
}
