//! Time limits on every sort of wait.

use std::{
    future::{pending, poll_fn, ready},
    sync::Arc,
    time::{Duration, Instant},
};

use wakeq::{TimeoutError, mpmc, time::ManualClock};

use crate::support::{Ask, End, Kind, Limit, Outcome, Task, each, guarded};

const LIMIT: Duration = Duration::from_millis(100);
const TICK: Duration = Duration::from_nanos(1);

fn timed<'a>(
    end: &'a mut (dyn End + 'static),
    ask: Ask,
    clock: &Arc<ManualClock>,
    limit: Duration,
) -> Task<'a, Outcome> {
    Task::new(end.call(ask, Limit::Timeout(clock.clone(), limit)))
}

fn waits(kind: Kind) -> impl Iterator<Item = (Ask, Arc<ManualClock>)> {
    kind.waits().filter(|ask| ask.is_wait()).map(|ask| (ask, Arc::new(ManualClock::new())))
}

#[test]
fn timeout_fires_on_time_and_hands_the_items_back() {
    each(Kind::any, |kind| {
        for (ask, clock) in waits(kind) {
            let (mut end, other) = kind.blocking(ask);
            let (mut task, len) = (timed(&mut *end, ask, &clock, LIMIT), other.len());
            task.stays_pending();
            clock.advance(LIMIT - TICK);
            assert!(!task.is_woken());
            task.stays_pending();
            clock.advance(TICK);
            assert_eq!(task.woken_with(), Outcome::TimedOut(ask.cargo()));
            assert_eq!((other.len(), task.wakes.holders()), (len, 0));
        }
    });
}

#[test]
fn operation_wins_when_the_deadline_comes_with_it() {
    each(Kind::any, |kind| {
        for (ask, clock) in waits(kind) {
            let (mut end, mut other) = kind.blocking(ask);
            let mut task = timed(&mut *end, ask, &clock, LIMIT);
            task.stays_pending();
            clock.advance(LIMIT);
            let expected = ask.unblock(&mut *other);
            assert_eq!(task.now(), expected);
        }
    });
}

#[test]
fn zero_timeout_tries_once() {
    each(Kind::any, |kind| {
        for (ask, clock) in waits(kind).filter(|(ask, _)| *ask != Ask::Change) {
            for limit in [Limit::Timeout(clock.clone(), Duration::ZERO), Limit::Block(Duration::ZERO)] {
                let (mut end, mut other) = kind.blocking(ask);
                assert_eq!(Task::new(end.call(ask, limit.clone())).now(), Outcome::TimedOut(ask.cargo()));
                let expected = ask.unblock(&mut *other);
                assert_eq!(Task::new(end.call(ask, limit)).now(), expected);
            }
        }
    });
}

#[test]
fn longest_timeout_never_fires() {
    each(Kind::any, |kind| {
        for (ask, clock) in waits(kind) {
            let (mut end, mut other) = kind.blocking(ask);
            let mut task = timed(&mut *end, ask, &clock, Duration::MAX);
            task.stays_pending();
            clock.advance(Duration::MAX);
            task.stays_pending();
            let expected = ask.unblock(&mut *other);
            assert_eq!((task.woken_with(), clock.sleepers()), (expected, 0));
        }
    });
}

#[test]
fn close_is_told_from_a_timeout() {
    each(Kind::any, |kind| {
        for (ask, clock) in waits(kind).filter(|(ask, _)| !matches!(ask, Ask::Empty | Ask::Close | Ask::Change)) {
            let (mut end, other) = kind.blocking(ask);
            let mut task = timed(&mut *end, ask, &clock, LIMIT);
            task.stays_pending();
            other.close();
            assert_eq!((task.woken_with(), clock.sleepers()), (Outcome::Closed(ask.cargo()), 0));
        }
    });
}

#[test]
fn timed_out_waiter_takes_no_turn() {
    each(Kind::is_shared, |kind| {
        for ask in kind.turn_waits() {
            let (end, mut other) = kind.blocking(ask);
            let (mut hasty, clock) = (end.fork(), Arc::new(ManualClock::new()));
            let mut first = timed(&mut *hasty, ask, &clock, LIMIT);
            first.stays_pending();
            let mut second = end.spawn(ask);
            clock.advance(LIMIT);
            assert_eq!(first.woken_with(), Outcome::TimedOut(ask.cargo()));
            let expected = ask.unblock(&mut *other);
            assert_eq!(second.woken_with(), expected);
        }
    });
}

#[test]
fn timeout_runs_from_the_first_poll() {
    let (queue, clock) = (mpmc::Queue::<u32, 1>::new(), ManualClock::new());
    let mut pop = Task::new(queue.pop().timeout(&clock, LIMIT));
    clock.advance(10 * LIMIT);
    pop.stays_pending();
    clock.advance(LIMIT - TICK);
    pop.stays_pending();
    clock.advance(TICK);
    assert_eq!(pop.woken_with(), Err(TimeoutError::TimedOut(())));
}

#[test]
fn limit_is_not_polled_unless_the_call_must_wait() {
    let queue = mpmc::Queue::<u32, 1>::new();
    assert_eq!(Task::new(queue.push(1).until(poll_fn(|_| panic!("polled")))).now(), Ok(()));
    assert_eq!(Task::new(queue.push(2).until(ready(()))).now(), Err(TimeoutError::TimedOut(2)));
}

#[test]
fn finished_wait_that_is_kept_holds_no_place_in_line() {
    let queue = mpmc::Queue::<u32, 1>::new();
    let mut gave_up = Task::new(queue.pop().until(ready(())));
    assert_eq!(gave_up.now(), Err(TimeoutError::TimedOut(())));
    let (mut first, mut unwoken) = (Task::waiting(queue.pop().until(pending())), Task::waiting(queue.pop()));
    let mut last = Task::waiting(queue.pop());
    queue.try_push(1).unwrap();
    assert_eq!(unwoken.now(), Ok(1));
    first.stays_pending();
    queue.try_push(2).unwrap();
    assert_eq!(first.woken_with(), Ok(2));
    queue.try_push(3).unwrap();
    assert_eq!(last.woken_with(), Ok(3));
}

#[test]
fn blocking_timeout_never_fires_early_even_if_the_thread_is_unparked() {
    guarded("blocking", || {
        let (queue, limit) = (mpmc::Queue::<u32, 1>::new(), Duration::from_millis(5));
        let start = Instant::now();
        std::thread::current().unpark();
        assert_eq!(queue.pop().wait_timeout(limit), Err(TimeoutError::TimedOut(())));
        assert!(start.elapsed() >= limit);
    });
}
