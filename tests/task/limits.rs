//! Concurrency, rate, capacity, the start limit and the breaker.

use std::{panic::AssertUnwindSafe, time::Duration};

use wakeq::{TimeoutError, TryPushError};

use crate::rig::*;

#[test]
fn cost_is_shared_in_order_and_a_job_dearer_than_the_limit_runs_alone() {
    let mut rig = Rig::new(|queue| queue.concurrency(4));
    for cost in [3, 2, 1, usize::MAX, 1] {
        rig.add(rig.job(0, 10).cost(cost));
    }
    rig.run();
    assert_eq!((rig.tasks.running(), rig.tasks.stats().load), (1, 3));
    rig.pass(100);
    assert_eq!(rig.log.times(), [0, 10, 10, 20, 30]);
}

#[test]
fn the_rate_can_be_set_changed_and_lifted_while_jobs_wait() {
    let mut rig = Rig::new(Builder::paused);
    rig.add_many(5, 0);
    rig.tasks.set_rate(Rate::sliding(1, ms(1000)));
    rig.tasks.resume();
    rig.pass(50);
    rig.tasks.set_rate(Rate::sliding(1, ms(100)));
    rig.pass(170);
    rig.tasks.set_rate(None);
    rig.run();
    assert_eq!(rig.log.times(), [0, 100, 200, 220, 220]);
}

#[test]
fn running_jobs_can_count_against_later_periods() {
    let mut rig = Rig::new(|queue| queue.rate(Rate::fixed(2, ms(100))).rate_counts_running());
    for length in [250, 10, 10, 10, 10, 10, 10] {
        rig.add(rig.job(0, length));
    }
    rig.pass(1000);
    assert_eq!(rig.log.times(), [0, 0, 100, 200, 250, 300, 300]);
}

#[test]
fn a_full_queue_gives_the_job_back() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).capacity(2));
    rig.add_many(1, 100);
    rig.run();
    rig.add_many(2, 100);
    let Err(TryPushError::Full(job)) = rig.tasks.try_add(rig.job(7, 0)) else { panic!("there is no room") };
    let Err(TimeoutError::TimedOut(job)) = ready(rig.tasks.add(job).timeout(&rig.clock, ms(0))) else {
        panic!("there is no room")
    };
    rig.pass(100);
    let handle = rig.add(job);
    rig.pass(200);
    assert_eq!(ready(handle), Ok(7));
}

#[test]
fn the_capacity_is_exact_in_a_burst_and_a_new_one_holds_at_once() {
    let rig = Rig::new(|queue| queue.capacity(3000));
    let fill = || (0..).take_while(|_| rig.tasks.try_add(Job::new(async {})).is_ok()).count();
    assert_eq!(fill(), 3000);
    rig.tasks.clear();
    rig.add_many(10, 0);
    rig.tasks.set_capacity(12);
    assert_eq!(fill(), 2);
    rig.tasks.set_capacity(99);
    rig.add_many(10, 0);
    rig.tasks.close();
    assert_eq!(fill(), 0);
}

#[test]
fn room_made_in_any_way_wakes_as_many_adds_as_can_proceed() {
    type MakeRoom = fn(&mut Rig);
    let ways: [(MakeRoom, usize); 6] = [
        (|rig| rig.tasks.clear(), 2),
        (|rig| rig.tasks.set_capacity(3), 1),
        (|rig| drop(rig.tasks.take_queued()), 2),
        (|rig| (rig.tasks.resume(), rig.run()).1, 1),
        (|rig| rig.pass(50), 1),
        (|rig| assert!(rig.tasks.close()), 3),
    ];
    for (make_room, woken) in ways {
        let mut rig = Rig::new(|queue| queue.concurrency(1).capacity(2).paused());
        rig.add(rig.job(0, 100));
        rig.add(rig.job(1, 100).max_wait(ms(50)));
        let tasks = rig.tasks.clone();
        let mut adds = [0; 3].map(|_| Polled::waiting(tasks.add(rig.job(2, 100))));
        make_room(&mut rig);
        assert_eq!(adds.each_ref().map(Polled::is_woken), [0, 1, 2].map(|index| index < woken));
        assert!(adds[..woken].iter_mut().all(|add| add.run().is_some()));
    }
}

#[test]
fn a_woken_add_that_is_dropped_passes_its_turn_on() {
    let rig = Rig::new(|queue| queue.capacity(1).paused());
    let blocker = rig.add(rig.job(0, 0));
    let [first, mut second] = [1, 2].map(|label| Polled::waiting(rig.tasks.add(rig.job(label, 0))));
    blocker.cancel();
    assert!(first.is_woken() && !second.is_woken());
    drop(first);
    assert!(second.run().is_some_and(Result::is_ok));
}

#[test]
fn a_newcomer_replaces_the_oldest_of_the_lowest() {
    let mut rig = Rig::new(|queue| queue.capacity(4).paused());
    let jobs = [rig.job(0, 0).priority(1), rig.job(1, 0).delay(ms(5)), rig.job(2, 0), rig.job(3, 0)];
    let handles = jobs.map(|job| rig.add(job));
    rig.tasks.set_capacity(3);
    let newcomer = rig.tasks.force_add(rig.job(4, 0).priority(-1)).unwrap();
    rig.tasks.resume();
    rig.tasks.close();
    assert!(rig.tasks.force_add(rig.job(5, 0)).is_err());
    rig.run();
    assert_eq!(results(handles), [Ok(0), Err(JobError::Replaced), Err(JobError::Replaced), Ok(3)]);
    assert_eq!(ready(newcomer), Ok(4));
}

#[test]
fn a_closed_queue_that_runs_out_of_starts_ends_the_rest() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).start_limit(2));
    let handles = rig.add_many(3, 10);
    rig.tasks.close();
    rig.pass(20);
    assert_eq!((results(handles), rig.runner.output), (vec![Ok(0), Ok(1), Err(JobError::Closed)], Some(())));
}

#[test]
fn a_success_ends_the_breakers_streak_and_a_failed_trial_trips_it_again() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).breaker(2, ms(100)));
    for failures in [1, 0, 1, 1, 1, 0, 1, 0] {
        rig.add(Job::fallible(rig.log.flaky(0, 1, failures)));
    }
    rig.pass(1000);
    assert_eq!(rig.log.times(), [0, 1, 2, 3, 104, 205, 206, 207]);
}

#[test]
fn only_the_trial_itself_decides_and_a_cancelled_one_is_replaced() {
    let mut rig = Rig::new(|queue| queue.breaker(1, ms(100)));
    rig.add(rig.job(8, 150));
    rig.add(Job::fallible(rig.log.flaky(9, 0, 1)));
    rig.run();
    let handles = rig.add_many(3, 100);
    rig.pass(170);
    handles[0].cancel();
    rig.pass(1000);
    assert_eq!(rig.log.starts()[2..], [(0, 100), (1, 170), (2, 270)]);
}

#[test]
fn resume_ends_a_cool_down_of_any_length() {
    for (cool_down, paused) in [(ms(5000), false), (Duration::MAX, true)] {
        let mut rig = Rig::new(|queue| queue.breaker(1, cool_down));
        rig.add(Job::fallible(rig.log.flaky(9, 0, 1)));
        rig.add_many(2, 10);
        rig.pass(100);
        assert_eq!(rig.tasks.is_paused(), paused);
        rig.tasks.resume();
        rig.run();
        assert_eq!(rig.log.times(), [0, 100, 100]);
    }
}

#[test]
fn misuse_is_refused_by_name() {
    let rig = Rig::unlimited();
    let builder = || Builder::new(ManualClock::new());
    let cases: [(&str, &dyn Fn()); 10] = [
        ("`concurrency`", &|| drop(builder().concurrency(0))),
        ("`capacity`", &|| drop(builder().capacity(0))),
        ("`failures`", &|| drop(builder().breaker(0, ms(1)))),
        ("`concurrency`", &|| rig.tasks.set_concurrency(0)),
        ("`capacity`", &|| rig.tasks.set_capacity(0)),
        ("`capacity`", &|| drop(rig.tasks.events(0))),
        ("`level`", &|| drop(rig.tasks.wait_below(0))),
        ("`cost`", &|| drop(rig.job(0, 0).cost(0))),
        ("`limit`", &|| drop(rig.tasks.map(futures::stream::iter([0]), 0, |label| rig.job(label, 0)))),
        ("`period`", &|| drop(rig.tasks.every(ms(0), Overlap::Skip, |_| rig.job(0, 0)))),
    ];
    for (argument, misuse) in cases {
        let panic = std::panic::catch_unwind(AssertUnwindSafe(misuse)).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains(argument), "{argument}");
    }
}

#[test]
fn a_closed_queue_whose_rate_never_comes_back_ends_the_rest() {
    for kind in [Rate::sliding, Rate::fixed, Rate::bucket] {
        let mut rig = Rig::new(|queue| queue.rate(kind(1, std::time::Duration::MAX)));
        let handles = rig.add_many(2, 10);
        rig.tasks.close();
        rig.pass(10);
        assert_eq!((results(handles), rig.runner.output), (vec![Ok(0), Err(JobError::Closed)], Some(())));
    }
}
