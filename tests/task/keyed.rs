//! Shared runs and the cache.

use std::time::Duration;

use crate::rig::*;

/// Asks for `key` with a job that gives `label` at once.
fn fetch(rig: &mut Rig, keyed: &Keyed<ManualClock, &'static str, u32>, key: &'static str, label: u32) -> u32 {
    let mut call = Polled::new(keyed.run(key, ms(100), rig.job(label, 0)));
    rig.pass_with(0, &mut call);
    call.output.unwrap().unwrap()
}

#[test]
fn a_value_lives_from_the_end_of_its_job_however_late_it_is_read() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let mut slow_reader = Polled::waiting(keyed.run("key", ms(100), rig.job(1, 10)));
    rig.pass(109);
    assert_eq!(fetch(&mut rig, &keyed, "key", 2), 1);
    rig.pass(1);
    assert_eq!(fetch(&mut rig, &keyed, "key", 3), 3);
    assert_eq!(slow_reader.run(), Some(&Ok(1)));
}

#[test]
fn a_run_that_ended_unread_long_ago_is_not_joined() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let mut slow_reader = Polled::waiting(keyed.run("key", ms(100), rig.job(1, 10)));
    rig.pass(110);
    assert_eq!(fetch(&mut rig, &keyed, "key", 2), 2);
    assert_eq!((slow_reader.run(), keyed.get("key")), (Some(&Ok(1)), Some(2)));
}

#[test]
fn the_least_recently_used_value_makes_way() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 2);
    let values = [("a", 1), ("b", 2), ("a", 3), ("c", 4)].map(|(key, label)| fetch(&mut rig, &keyed, key, label));
    assert_eq!(values, [1, 2, 1, 4]);
    assert_eq!(["a", "b", "c"].map(|key| keyed.get(key)), [Some(1), None, Some(4)]);
    keyed.invalidate("a");
    assert_eq!(["a", "c"].map(|key| keyed.get(key)), [None, Some(4)]);
}

#[test]
fn an_expired_value_makes_way_before_a_fresh_one() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 2);
    let mut lasting = Polled::new(keyed.run("lasting", Duration::MAX, rig.job(1, 0)));
    rig.pass_with(0, &mut lasting);
    fetch(&mut rig, &keyed, "brief", 2);
    let mut late = Polled::new(keyed.run("late", ms(100), rig.job(3, 150)));
    rig.pass_with(150, &mut late);
    assert_eq!(["lasting", "brief", "late"].map(|key| keyed.get(key)), [Some(1), None, Some(3)]);
}

#[test]
fn a_capacity_of_zero_caches_nothing() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 0);
    assert_eq!([1, 2].map(|label| fetch(&mut rig, &keyed, "key", label)), [1, 2]);
}

#[test]
fn an_error_is_shared_and_not_cached() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let call = |label| Polled::waiting(keyed.run("key", ms(100), Job::fallible(rig.log.flaky(label, 10, 1))));
    let mut calls = [1, 2].map(call);
    rig.pass(10);
    assert!(calls.iter_mut().all(|call| call.run() == Some(&Err(JobError::Failed(1)))));
    assert_eq!((keyed.get("key"), rig.log.order()), (None, vec![1]));
}

#[test]
fn the_last_caller_to_leave_cancels_the_run() {
    let mut rig = Rig::unlimited();
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let calls = [1, 2].map(|label| Polled::waiting(keyed.run("key", ms(100), rig.job(label, 10))));
    rig.run();
    drop(calls);
    rig.run();
    assert_eq!((rig.log.alive(), rig.tasks.stats().cancelled), (0, 1));
    assert_eq!(fetch(&mut rig, &keyed, "key", 3), 3);
}

#[test]
fn another_caller_takes_over_if_the_first_gives_up_waiting_for_room() {
    let mut rig = Rig::new(|queue| queue.capacity(1).paused());
    rig.add_many(1, 0);
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let [first, mut second] = [1, 2].map(|label| Polled::waiting(keyed.run("key", ms(100), rig.job(label, 10))));
    drop(first);
    rig.tasks.resume();
    rig.pass_with(10, &mut second);
    assert_eq!(second.output, Some(Ok(2)));
}

#[test]
fn closing_reaches_every_caller_that_waits_for_room() {
    let rig = Rig::new(|queue| queue.capacity(1).paused());
    rig.add_many(1, 0);
    let keyed = Keyed::new(rig.tasks.clone(), 8);
    let mut calls = [1, 2, 3].map(|label| Polled::waiting(keyed.run("key", ms(100), rig.job(label, 10))));
    rig.tasks.close();
    assert!(calls.iter_mut().all(|call| call.run() == Some(&Err(JobError::Closed))));
}

#[test]
fn callers_on_many_threads_share_one_run_for_each_key() {
    within_a_minute(|| {
        let (tasks, runner) = Builder::new(ManualClock::new()).concurrency(2).capacity(1).build();
        let keyed = Keyed::new(tasks.clone(), 500);
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(3).build().unwrap();
        runtime.spawn(runner);
        let callers = [0; 4].map(|_| {
            let keyed = keyed.clone();
            runtime.spawn(async move {
                for key in 0..500 {
                    assert_eq!(keyed.run(key, Duration::MAX, Job::new(async move { key })).await, Ok(key));
                }
            })
        });
        runtime.block_on(futures::future::try_join_all(callers)).unwrap();
        assert_eq!(tasks.stats().started, 500);
    });
}

#[test]
fn the_last_caller_to_time_out_cancels_the_run() {
    let mut rig = Rig::unlimited();
    let (keyed, clock) = (Keyed::new(rig.tasks.clone(), 8), rig.tasks.clock().clone());
    let mut callers =
        [5, 10].map(|limit| Polled::waiting(keyed.run("key", ms(100), rig.job(1, 50)).timeout(&clock, ms(limit))));
    for (caller, still_running) in callers.iter_mut().zip([1, 0]) {
        rig.pass_with(5, caller);
        rig.run();
        assert_eq!(
            (&caller.output, rig.tasks.running()),
            (&Some(Err(wakeq::TimeoutError::TimedOut(()))), still_running)
        );
    }
}
