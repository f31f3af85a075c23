//! `RateLimiter`.

use std::{
    pin::pin,
    sync::atomic::{AtomicUsize, Ordering},
    task::Poll,
    thread,
    time::Duration,
};

use futures::FutureExt;
use wakeq::{
    TimeoutError,
    time::{Clock, Instant, ManualClock, Rate, RateError, RateLimiter, StdClock},
};

use crate::{
    rate::{KINDS, RULES, nanos},
    support::{Task, at, in_time, millis, ms, simulate, simulate_all},
};

fn limiter(rate: Rate) -> (ManualClock, RateLimiter<ManualClock>) {
    let clock = ManualClock::new();
    (clock.clone(), RateLimiter::new(clock, rate))
}

fn limited(retry_after: u64) -> Result<(), RateError> {
    Err(RateError::Limited { retry_after: ms(retry_after) })
}

/// When each request is granted, where each is a task that asks at a time for a weight.
fn grants(rate: Rate, requests: &[(u64, usize)]) -> Vec<u64> {
    let (clock, limiter) = &limiter(rate);
    let tasks = requests.iter().map(async |&(time, weight)| {
        clock.sleep_until(at(time)).await;
        limiter.acquire_many(weight).await.unwrap();
        millis(clock.now())
    });
    simulate_all(clock, tasks)
}

#[test]
fn each_kind_treats_the_window_edge_in_its_own_way() {
    let requests = [0, 999, 999, 999].map(|time| (time, 1));
    assert_eq!(grants(Rate::fixed(2, ms(1000)), &requests), [0, 999, 1000, 1000]);
    assert_eq!(grants(Rate::sliding(2, ms(1000)), &requests), [0, 999, 1000, 1999]);
    assert_eq!(grants(Rate::bucket(2, ms(1000)), &requests), [0, 999, 999, 1499]);
}

#[test]
fn idle_limiter_remembers_its_last_grant() {
    for kind in KINDS {
        assert_eq!(grants(kind(1, ms(1000)), &[(0, 1), (20, 1)]), [0, 1000]);
    }
}

#[test]
fn light_request_does_not_overtake_a_heavy_one() {
    assert_eq!(grants(Rate::bucket(10, ms(1000)), &[(0, 8), (1, 10), (2, 1), (3, 0)]), [0, 800, 900, 3]);
}

#[test]
fn no_window_exceeds_its_limit_and_no_grant_is_later_than_it_must_be() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (kind, rule) in KINDS.into_iter().zip(RULES).cycle().take(600) {
        let (count, period) = (rng.usize(1..6), rng.u64(1..20) * 4);
        let (clock, limiter) = &limiter(kind(count, Duration::from_nanos(period)));
        let mut asked = Instant::ORIGIN;
        let requests = [(); 25].map(|()| {
            asked += Duration::from_nanos(1 + (rng.u64(..period * 2) >> rng.u32(..4)));
            let gives_up =
                if rng.bool() { Instant::NEVER } else { asked + Duration::from_nanos(rng.u64(..period * 2)) };
            (asked, rng.usize(1..=count), gives_up)
        });
        let tasks = requests.map(async |(asked, weight, gives_up)| {
            clock.sleep_until(asked).await;
            let outcome = limiter.acquire_many(weight).deadline(clock, gives_up).await;
            (outcome.is_ok(), nanos(clock.now()))
        });

        let (mut granted, mut line_clears) = (Vec::new(), 0);
        for ((asked, weight, gives_up), (ok, ended)) in requests.into_iter().zip(simulate_all(clock, tasks)) {
            let with = |time| [&granted[..], &[(time, weight as u128)]].concat();
            let earliest = (nanos(asked).max(line_clears)..)
                .find(|&time| rule(&with(time), count as u128, period.into()))
                .unwrap();
            if ok {
                assert_eq!(ended, earliest);
                granted = with(ended);
            } else {
                assert!(ended == nanos(gives_up) && ended <= earliest);
            }
            line_clears = line_clears.max(ended);
        }
        assert_eq!(clock.sleepers(), 0);
    }
}

#[test]
fn try_acquire_says_exactly_how_long_the_line_takes() {
    let mut rng = fastrand::Rng::with_seed(4);
    for kind in KINDS.into_iter().cycle().take(300) {
        let (clock, limiter) = &limiter(kind(rng.usize(1..6), ms(100)));
        for _ in 0..rng.usize(..8) {
            clock.advance(ms(rng.u64(..40)));
            _ = limiter.try_acquire();
        }
        let task = Task::new();
        let mut line: Vec<_> = (0..rng.usize(5..20)).map(|_| Box::pin(limiter.acquire())).collect();
        line.retain_mut(|request| task.poll(request.as_mut()).is_pending());

        let Err(RateError::Limited { retry_after }) = limiter.try_acquire() else { panic!("the line was overtaken") };
        let promised = clock.now() + retry_after;
        line.push(Box::pin(limiter.acquire()));
        simulate_all(clock, line);
        assert_eq!(clock.now(), promised);
    }
}

#[test]
fn try_acquire_takes_only_what_the_line_leaves() {
    let ((clock, limiter), task) = (limiter(Rate::fixed(3, ms(100))), Task::new());
    limiter.try_acquire_many(2).unwrap();
    let mut waiting = pin!(limiter.acquire_many(2));
    assert!(task.poll(waiting.as_mut()).is_pending());
    assert_eq!((limiter.available(), limiter.try_acquire()), (0, limited(100)));

    clock.advance(ms(100));
    assert_eq!((limiter.available(), limiter.try_acquire(), limiter.try_acquire()), (1, Ok(()), limited(100)));
    assert_eq!(task.poll(waiting), Poll::Ready(Ok(())));
}

#[test]
fn only_the_first_in_line_has_a_timer_and_is_woken() {
    let (clock, limiter) = limiter(Rate::bucket(1, ms(100)));
    limiter.try_acquire().unwrap();
    let mut line = [(); 3].map(|()| (Task::new(), Box::pin(limiter.acquire())));
    assert!(line.iter_mut().all(|(task, request)| task.poll(request.as_mut()).is_pending()));
    assert_eq!((clock.sleepers(), line.each_ref().map(|(task, _)| task.wakes())), (1, [0, 0, 0]));
    clock.advance(ms(100));
    assert_eq!(line.each_ref().map(|(task, _)| task.wakes()), [1, 0, 0]);

    // The finished future is kept, and must hold up no one.
    assert!(line[0].0.poll(line[0].1.as_mut()).is_ready());
    assert_eq!([line[1].0.wakes(), line[2].0.wakes()], [1, 0]);
}

#[test]
fn cancelled_request_spends_nothing_and_passes_its_turn_on() {
    for kind in KINDS {
        let ((clock, limiter), first, second) = (limiter(kind(1, ms(100))), Task::new(), Task::new());
        limiter.try_acquire().unwrap();
        let (mut cancelled, mut next) = (Box::pin(limiter.acquire()), pin!(limiter.acquire()));
        assert!(first.poll(cancelled.as_mut()).is_pending() && second.poll(next.as_mut()).is_pending());
        clock.advance(ms(100));
        drop(cancelled);
        assert_eq!((second.wakes(), second.poll(next)), (1, Poll::Ready(())));
        assert_eq!(limiter.try_acquire(), limited(100));
    }
}

#[test]
fn request_that_times_out_spends_nothing() {
    let (clock, limiter) = limiter(Rate::sliding(2, ms(100)));
    limiter.try_acquire_many(2).unwrap();
    assert_eq!(simulate(&clock, limiter.acquire().timeout(&clock, ms(30))), Err(TimeoutError::TimedOut(())));
    assert_eq!(simulate(&clock, limiter.acquire_many(2).timeout(&clock, ms(30))), limited(40));
    assert_eq!(simulate(&clock, limiter.acquire_many(2).timeout(&clock, ms(40))), Ok(()));
}

#[test]
fn new_rate_applies_to_those_who_wait() {
    for (new, expected) in [(ms(100), [0, 100, 200]), (ms(20), [0, 50, 70]), (ms(5000), [0, 5000, 10_000])] {
        let (clock, limiter) = &limiter(Rate::sliding(1, ms(1000)));
        let tasks = [true, true, true, false].map(async |asks| {
            if asks {
                limiter.acquire().await;
            } else {
                clock.sleep(ms(50)).await;
                limiter.set_rate(Rate::sliding(1, new));
            }
            millis(clock.now())
        });
        assert_eq!(simulate_all(clock, tasks)[..3], expected);
    }
}

#[test]
fn weight_that_can_never_be_granted_is_refused_at_once() {
    let ((_, limiter), first, second) = (limiter(Rate::bucket(5, ms(100))), Task::new(), Task::new());
    limiter.try_acquire_many(5).unwrap();
    let (mut light, mut heavy) = (pin!(limiter.acquire()), pin!(limiter.acquire_many(5)));
    assert!(first.poll(light.as_mut()).is_pending() && second.poll(heavy.as_mut()).is_pending());
    assert_eq!(limiter.try_acquire_many(6), Err(RateError::TooHeavy { max: 5 }));
    assert_eq!(limiter.acquire_many(6).now_or_never(), Some(Err(RateError::TooHeavy { max: 5 })));

    limiter.set_rate(Rate::bucket(4, ms(100)));
    assert_eq!((second.wakes(), second.poll(heavy)), (1, Poll::Ready(Err(RateError::TooHeavy { max: 4 }))));
}

#[test]
fn threads_share_a_static_limiter_without_exceeding_it() {
    static LIMITER: RateLimiter<StdClock> = RateLimiter::new(StdClock::new(), Rate::bucket(10, ms(1)));
    static GRANTED: AtomicUsize = AtomicUsize::new(0);
    let began = std::time::Instant::now();
    let work = move || {
        for _ in 0..100 {
            LIMITER.acquire().wait();
            let granted = GRANTED.fetch_add(1, Ordering::SeqCst) + 1;
            assert!(granted as u128 <= 10 + began.elapsed().as_micros() / 100);
        }
    };
    in_time(move || thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(work))));
    assert_eq!(GRANTED.load(Ordering::SeqCst), 400);
}
