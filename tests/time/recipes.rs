//! Timed jobs that are a few lines of composition, with no task queue.

use std::cell::{Cell, RefCell};

use futures::{
    FutureExt, StreamExt,
    future::{Either, join, ready, select},
};
use wakeq::{
    Semaphore, deque,
    pace::{Expired, Keep, PaceExt},
    priority,
    time::{Backoff, Clock, ManualClock, MissedTicks, Ticker},
};

use crate::support::{arrivals, at, ms, now, simulate, timeline};

/// A job that takes `length`, and gives the time at which it started.
async fn job(clock: &ManualClock, length: u64) -> u64 {
    let started = now(clock);
    clock.sleep(ms(length)).await;
    started
}

#[test]
fn interval_waits_for_its_work() {
    let clock = &ManualClock::new();
    let mut ticker = Ticker::new(clock, ms(100));
    let starts = [30, 250, 0].map(|length| {
        simulate(clock, async {
            ticker.tick().await;
            let started = job(clock, length).await;
            ticker.reset();
            started
        })
    });
    assert_eq!(starts, [100, 230, 580]);
}

#[test]
fn interval_starts_at_once_and_overlaps_at_most_n_runs() {
    let clock = &ManualClock::new();
    let runs = Ticker::new(clock, ms(100)).starting_now().take(3).map(|_| job(clock, 250));
    assert_eq!(timeline(clock, runs.buffer_unordered(usize::MAX)), [(250, 0), (350, 100), (450, 200)]);
}

#[test]
fn notice_comes_ahead_of_each_trigger() {
    let clock = &ManualClock::new();
    let mut ticker = Ticker::new(clock, ms(100));
    let rounds = [(); 2].map(|()| {
        simulate(clock, async {
            clock.sleep_until(ticker.next_tick().unwrap() - ms(10)).await;
            (now(clock), ticker.tick().await)
        })
    });
    assert_eq!(rounds, [(90, at(100)), (190, at(200))]);
}

#[test]
fn periodic_job_skips_ticks_while_too_many_run_and_stops_on_request() {
    let (clock, slots) = (&ManualClock::new(), Semaphore::new(2));
    let runs = Ticker::new(clock, ms(100))
        .on_missed(MissedTicks::Skip)
        .take_until(clock.sleep(ms(650)))
        .filter_map(|_| ready(slots.try_acquire(1).ok()))
        .map(|slot| job(clock, 350).map(|started| (drop(slot), started).1));
    assert_eq!(simulate(clock, runs.buffer_unordered(usize::MAX).collect::<Vec<_>>()), [100, 200, 500, 600]);
}

#[test]
fn calls_run_one_by_one_with_a_gap() {
    let clock = &ManualClock::new();
    let runs = futures::stream::iter([10, 300, 10, 10]).spaced(clock, ms(100)).then(|length| job(clock, length));
    assert_eq!(simulate(clock, runs.collect::<Vec<_>>()), [0, 100, 400, 500]);
}

#[test]
fn new_call_replaces_the_line() {
    let (clock, (tx, rx)) = (&ManualClock::new(), deque::channel::<u64>(1));
    let calls = arrivals(clock, &[0, 10, 20, 150], 500).for_each(move |call| {
        tx.force_push(call).unwrap();
        ready(())
    });
    let runs = rx.spaced(clock, ms(100)).map(|call| (now(clock), call)).collect::<Vec<_>>();
    assert_eq!(simulate(clock, join(calls, runs)).1, [(0, 0), (100, 20), (200, 150)]);
}

#[test]
fn new_call_cancels_the_running_one() {
    let clock = &ManualClock::new();
    let mut calls = arrivals(clock, &[0, 10, 20, 400], 1000).throttle(clock, ms(100), Keep::Both);
    let finished = simulate(clock, async {
        let (mut finished, mut next) = (Vec::new(), calls.next().await);
        while let Some(call) = next {
            next = match select(clock.sleep(ms(150)), calls.next()).await {
                Either::Left(((), following)) => {
                    finished.push((now(clock), call));
                    following.await
                }
                Either::Right((newer, _cancelled)) => newer,
            };
        }
        finished
    });
    assert_eq!(finished, [(250, 20), (550, 400)]);
}

#[test]
fn urgent_item_overtakes_during_the_gap() {
    let (clock, (tx, rx)) = (&ManualClock::new(), priority::unbounded::<u32>());
    tx.try_push_all([1, 2]).unwrap();
    let late = clock.sleep(ms(50)).map(move |()| tx.try_push(9).unwrap());
    let served = rx.spaced(clock, ms(100)).collect::<Vec<_>>();
    assert_eq!(simulate(clock, join(served, late)).0, [2, 9, 1]);
}

#[test]
fn expired_items_are_reported_and_use_no_turn() {
    let (clock, (tx, rx), expired) = (&ManualClock::new(), deque::unbounded(), RefCell::new(Vec::new()));
    tx.try_push_all([(at(0), 'a'), (at(0), 'b'), (at(0), 'c'), (at(90), 'd')]).unwrap();
    drop(tx);
    let fresh = rx.expire(clock, ms(50), |&(sent, _)| sent).filter_map(|item| {
        ready(item.map(|(_, name)| name).map_err(|Expired((_, name))| expired.borrow_mut().push(name)).ok())
    });
    assert_eq!(timeline(clock, fresh.spaced(clock, ms(100))), [(0, 'a'), (100, 'd')]);
    assert_eq!(expired.into_inner(), ['b', 'c']);
}

#[test]
fn queue_is_consumed_in_batches_or_after_a_quiet_time() {
    let clock = &ManualClock::new();
    let (tx, rx) = deque::unbounded::<u64>();
    let mut batches = rx.clone().batch(clock, 2, ms(100));
    tx.try_push_all([1, 2, 3]).unwrap();
    assert_eq!(timeline(clock, batches.by_ref().take(2)), [(0, vec![1, 2]), (100, vec![3])]);
    tx.try_push_all([4, 5, 6]).unwrap();
    assert_eq!(timeline(clock, rx.debounce_all(clock, ms(30)).take(1)), [(130, vec![4, 5, 6])]);
}

#[test]
fn delayed_retries_block_no_other_item() {
    let (clock, backoff, failures) = (&ManualClock::new(), Backoff::exponential(ms(100), ms(1000)), Cell::new(3_u32));
    let handle = async |item| {
        let mut retry = 0;
        while item == 0 && failures.replace(failures.get().saturating_sub(1)) > 0 {
            clock.sleep(backoff.delay(retry)).await;
            retry += 1;
        }
        item
    };
    assert_eq!(timeline(clock, arrivals(clock, &[0, 50], 50).map(handle).buffer_unordered(2)), [(50, 50), (700, 0)]);
}
