//! Faults that other task queues have shipped.

use std::future::poll_fn;
use std::task::Poll;

use crate::rig::*;

#[test]
fn every_handle_resolves_with_the_cause() {
    use JobError::{Cancelled, Closed};
    type End = fn(Rig) -> Option<Rig>;
    let cases: [(End, _); 5] = [
        (|rig| (rig.tasks.clear(), Some(rig)).1, [Ok(0), Err(Cancelled), Err(Cancelled)]),
        (|rig| (rig.tasks.stop(), Some(rig)).1, [Err(Cancelled), Err(Cancelled), Err(Cancelled)]),
        (|rig| (rig.tasks.close(), Some(rig)).1, [Ok(0), Ok(1), Ok(2)]),
        (|rig| (rig.tasks.pause(), rig.tasks.close(), Some(rig)).2, [Ok(0), Err(Closed), Err(Closed)]),
        (|rig| (drop(rig.runner), None).1, [Err(Closed), Err(Closed), Err(Closed)]),
    ];
    for (end, expected) in cases {
        let mut rig = Rig::serial();
        let handles = [rig.job(0, 10), rig.job(1, 10), rig.job(2, 10).delay(ms(50))].map(|job| rig.add(job));
        let mut handles = handles.map(Polled::waiting);
        rig.run();
        if let Some(mut rig) = end(rig) {
            rig.pass(100);
        }
        assert_eq!(handles.each_mut().map(|handle| handle.run().cloned()), expected.map(Some));
    }
}

#[test]
fn resume_fills_every_place() {
    let mut rig = Rig::new(|queue| queue.concurrency(4));
    rig.tasks.pause();
    rig.add_many(10, 100);
    rig.run();
    assert_eq!(rig.log.alive(), 0);
    rig.tasks.resume();
    rig.run();
    assert_eq!((rig.log.alive(), rig.tasks.running(), rig.tasks.queued()), (4, 4, 6));
}

#[test]
fn shrinking_stops_none_and_starts_none_until_none_runs() {
    let mut rig = Rig::new(|queue| queue.concurrency(4));
    let handles = [10, 20, 30, 40, 5, 5].map(|length| rig.add(rig.job(0, length)));
    rig.run();
    rig.tasks.set_concurrency(1);
    rig.pass(100);
    assert_eq!(rig.log.times(), [0, 0, 0, 0, 40, 45]);
    assert!(results(handles).iter().all(Result::is_ok));
}

#[test]
fn the_job_is_chosen_when_the_rate_allows_it() {
    let mut rig = Rig::new(|queue| queue.rate(Rate::sliding(1, ms(1000))));
    rig.add_many(2, 0);
    rig.pass(500);
    rig.add(rig.job(9, 0).priority(1));
    rig.pass(2000);
    assert_eq!(rig.log.starts(), [(0, 0), (9, 1000), (1, 2000)]);
}

#[test]
fn a_cancelled_waiting_job_uses_no_rate() {
    let mut rig = Rig::new(|queue| queue.rate(Rate::sliding(1, ms(1000))));
    let handles = rig.add_many(3, 0);
    rig.pass(500);
    handles[1].cancel();
    rig.pass(2000);
    assert_eq!(rig.log.starts(), [(0, 0), (2, 1000)]);
}

#[test]
fn the_rate_is_remembered_while_idle() {
    let mut rig = Rig::new(|queue| queue.rate(Rate::fixed(1, ms(1000))));
    rig.add(rig.job(0, 10));
    rig.pass(20);
    rig.add(rig.job(1, 10));
    rig.pass(2000);
    assert_eq!(rig.log.times(), [0, 1000]);
}

#[test]
fn the_edge_of_a_window_is_exact() {
    let second = ms(1000);
    let cases = [
        (Rate::fixed(2, second), [0, 999, 1000, 1000]),
        (Rate::sliding(2, second), [0, 999, 1000, 1999]),
        (Rate::bucket(2, second), [0, 999, 999, 1499]),
    ];
    for (rate, expected) in cases {
        let mut rig = Rig::new(|queue| queue.rate(rate));
        rig.add_many(1, 0);
        rig.pass(999);
        rig.add_many(3, 0);
        rig.pass(2000);
        assert_eq!(rig.log.times(), expected);
    }
}

#[test]
fn a_job_in_back_off_holds_no_place_and_its_retry_obeys_the_rate() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).rate(Rate::sliding(1, ms(600))));
    let flaky = rig.add(Job::fallible(rig.log.flaky(9, 0, 1)).retry(1, Backoff::fixed(ms(1000))));
    rig.add_many(1, 10);
    rig.pass(3000);
    assert_eq!(rig.log.starts(), [(9, 0), (0, 600), (9, 1200)]);
    assert_eq!(ready(flaky), Ok(9));
}

#[test]
fn a_timeout_does_not_count_the_wait() {
    let mut rig = Rig::serial();
    rig.add_many(1, 500);
    let timed = rig.add(rig.job(1, 50).timeout(ms(100)));
    let impatient = rig.add(rig.job(2, 50).max_wait(ms(100)));
    rig.pass(1000);
    assert_eq!(results([timed, impatient]), [Ok(1), Err(JobError::Expired)]);
}

#[test]
fn a_million_ready_jobs_do_not_starve_the_executor() {
    let mut rig = Rig::unlimited();
    for _ in 0..1_000_000 {
        rig.add(Job::new(async {}));
    }
    let mut done = 0;
    while rig.runner.step() {
        let before = std::mem::replace(&mut done, rig.tasks.stats().done);
        assert!(done - before <= 1100, "{} jobs in one poll", done - before);
    }
    assert_eq!(done, 1_000_000);
}

#[test]
fn a_job_that_wakes_itself_for_ever_starves_neither_the_executor_nor_other_jobs() {
    for pass_waker in [false, true] {
        let mut rig = Rig::new(|queue| queue.pass_waker(pass_waker));
        let mut polls = 0;
        let spinner = rig.add(Job::new(poll_fn(move |cx| {
            polls += 1;
            assert!(polls < 10_000, "the runner does not yield");
            cx.waker().wake_by_ref();
            Poll::<()>::Pending
        })));
        assert!(rig.runner.step() && rig.runner.is_woken());
        let other = rig.add(rig.job(1, 0));
        assert!(rig.runner.step());
        assert_eq!(ready(other), Ok(1));
        assert!(spinner.cancel());
        rig.run();
        assert_eq!(ready(spinner), Err(JobError::Cancelled));
    }
}

#[test]
fn a_job_can_add_to_pause_and_clear_its_own_queue() {
    let mut rig = Rig::serial();
    let (tasks, doomed, child) = (rig.tasks.clone(), rig.job(1, 10), rig.job(2, 10));
    let parent = rig.add(Job::new(async move {
        let doomed = tasks.add(doomed).await.unwrap();
        tasks.pause();
        tasks.clear();
        tasks.resume();
        tasks.add(child).await.unwrap();
        doomed.await
    }));
    let tasks = rig.tasks.clone();
    let mut idle = Polled::waiting(tasks.wait_idle());
    rig.pass(9);
    assert_eq!(ready(parent), Ok(Err(JobError::Cancelled)));
    assert!(!idle.is_woken());
    rig.pass(1);
    assert_eq!((idle.run(), rig.log.order()), (Some(&()), vec![2]));
}

#[test]
fn one_trial_job_follows_the_cool_down() {
    let mut rig = Rig::new(|queue| queue.breaker(2, ms(1000)));
    for _ in 0..2 {
        rig.add(Job::fallible(rig.log.flaky(99, 0, 1)));
    }
    rig.run();
    assert!(rig.tasks.stats().tripped);
    rig.add_many(10, 50);
    rig.pass(2000);
    assert_eq!(rig.log.times()[2..], [[1000].as_slice(), &[1050; 9]].concat());
}

#[test]
fn a_shared_run_outlives_its_starter() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let first = Polled::waiting(keyed.run("key", ms(0), rig.job(1, 100)));
    let mut second = Polled::waiting(keyed.run("key", ms(0), rig.job(2, 100)));
    rig.pass(50);
    drop(first);
    rig.pass(50);
    assert_eq!((second.run(), rig.log.order()), (Some(&Ok(1)), vec![1]));
}

#[test]
fn a_key_that_is_invalidated_while_it_loads_is_not_cached() {
    for by_predicate in [false, true] {
        let mut rig = Rig::unlimited();
        let keyed = Keyed::new(rig.tasks.clone(), 8);
        let mut stale = Polled::waiting(keyed.run("key", ms(9000), rig.job(1, 100)));
        let mut other = Polled::waiting(keyed.run("other", ms(9000), rig.job(3, 100)));
        rig.pass(50);
        if by_predicate {
            keyed.invalidate_if(|key| *key == "key")
        } else {
            keyed.invalidate("key")
        }
        let mut fresh = Polled::waiting(keyed.run("key", ms(9000), rig.job(2, 100)));
        rig.pass(50);
        assert_eq!((stale.run(), keyed.get("key")), (Some(&Ok(1)), None));
        assert_eq!((other.run(), keyed.get("other")), (Some(&Ok(3)), Some(3)));
        rig.pass(50);
        assert_eq!((fresh.run(), keyed.get("key")), (Some(&Ok(2)), Some(2)));
    }
}
