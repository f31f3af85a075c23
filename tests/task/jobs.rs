//! The kinds of job and their options.

use std::{
    cell::Cell,
    future::{pending, ready as value},
    rc::Rc,
    sync::Arc,
    time::Duration,
};

use crate::rig::*;

#[test]
fn jobs_start_by_priority_then_front_then_arrival() {
    let mut rig = Rig::serial();
    for (label, priority) in [(0, 0), (1, -3), (2, 7), (3, 0), (4, 7), (5, i64::MIN), (6, i64::MAX)] {
        rig.add(rig.job(label, 1).priority(priority));
    }
    rig.add(rig.job(7, 1).front());
    rig.add(rig.job(8, 1).front());
    rig.pass(100);
    assert_eq!(rig.log.order(), [6, 2, 4, 8, 7, 0, 3, 1, 5]);
}

#[test]
fn a_waiting_job_can_change_priority() {
    let mut rig = Rig::serial();
    let handles = rig.add_many(4, 10);
    rig.run();
    assert_eq!([0, 3].map(|index| handles[index].set_priority(1)), [false, true]);
    assert!(handles[1].set_priority(-1));
    rig.pass(100);
    assert_eq!(rig.log.order(), [0, 3, 2, 1]);
}

#[test]
fn delayed_jobs_join_the_line_in_order_when_due() {
    let mut rig = Rig::unlimited();
    for (label, delay) in [(0, ms(30)), (1, ms(10)), (2, ms(30)), (3, Duration::MAX), (4, ms(0))] {
        rig.add(rig.job(label, 0).delay(delay));
    }
    rig.pass(1000);
    assert_eq!(rig.log.starts(), [(4, 0), (1, 10), (0, 30), (2, 30)]);
    assert_eq!((rig.tasks.queued(), rig.clock.sleepers()), (1, 0));
}

#[test]
fn a_timeout_never_fires_early_and_loses_a_tie() {
    let mut rig = Rig::new(|queue| queue.timeout(ms(100)));
    let late = rig.add(rig.job(0, 101));
    let others = [rig.job(1, 100), rig.job(2, 0).timeout(ms(0)), rig.job(3, 500).timeout(Duration::MAX)];
    let others = others.map(|job| rig.add(job));
    rig.pass(99);
    assert!(!late.is_finished());
    rig.pass(1);
    assert_eq!((ready(late), rig.log.alive()), (Err(JobError::TimedOut), 1));
    rig.pass(400);
    assert_eq!(results(others), [Ok(1), Ok(2), Ok(3)]);
}

#[test]
fn a_job_can_start_at_the_very_end_of_its_wait() {
    let mut rig = Rig::serial();
    let handles = [0, 100, 199].map(|max_wait| rig.add(rig.job(0, 100).max_wait(ms(max_wait))));
    rig.pass(199);
    assert!(handles[2].is_finished());
    rig.pass(1);
    assert_eq!(results(handles), [Ok(0), Ok(0), Err(JobError::Expired)]);
}

#[test]
fn a_job_expires_while_the_queue_is_paused_counting_from_the_end_of_its_delay() {
    let mut rig = Rig::new(Builder::paused);
    let handle = rig.add(rig.job(0, 0).delay(ms(50)).max_wait(ms(100)));
    rig.pass(149);
    assert!(!handle.is_finished());
    rig.pass(1);
    assert_eq!(ready(handle), Err(JobError::Expired));
}

#[test]
fn retries_back_off_and_end_with_the_last_error() {
    let mut rig = Rig::unlimited();
    let job = Job::fallible(rig.log.flaky(0, 0, 9)).max_wait(ms(1)).retry(3, Backoff::exponential(ms(100), ms(300)));
    let handle = rig.add(job);
    rig.pass(5000);
    assert_eq!((ready(handle), rig.log.times()), (Err(JobError::Failed(4)), vec![0, 100, 300, 600]));
}

#[test]
fn a_timeout_is_retried_with_the_whole_time() {
    let mut rig = Rig::unlimited();
    let (log, mut lengths) = (rig.log.clone(), [150, 90].into_iter());
    let job = Job::restartable(move || log.work(0, lengths.next().unwrap()));
    let handle = rig.add(job.timeout(ms(100)).retry(1, Backoff::fixed(ms(5))));
    rig.pass(500);
    assert_eq!((ready(handle), rig.log.times()), (Ok(0), vec![0, 105]));
}

#[test]
fn the_predicate_chooses_which_errors_are_retried() {
    let mut rig = Rig::new(|queue| queue.retry(9, Backoff::fixed(ms(1))));
    let failing = rig.add(Job::fallible(rig.log.flaky(0, 0, 9)).retry_if(|error| *error != JobError::Failed(2)));
    let slow = Job::fallible(rig.log.flaky(1, 50, 0)).timeout(ms(5));
    let slow = rig.add(slow.retry_if(|error| *error != JobError::TimedOut));
    rig.pass(100);
    assert_eq!(results([failing, slow]), [Err(JobError::Failed(2)), Err(JobError::TimedOut)]);
    assert_eq!(rig.log.order(), [0, 1, 0]);
}

#[test]
fn the_default_jitter_differs_from_job_to_job() {
    let mut rig = Rig::new(|queue| queue.retry(1, Backoff::fixed(ms(1000)).jitter(1)));
    for _ in 0..2 {
        rig.add(Job::fallible(rig.log.flaky(0, 0, 1)));
    }
    rig.pass(1000);
    assert_ne!(rig.log.times()[2], rig.log.times()[3]);
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("a destructor");
    }
}

#[test]
fn a_panic_ends_one_job_only() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).retry(1, Backoff::fixed(ms(0))));
    let holds_bomb = || {
        let bomb = Bomb;
        Job::new(async move { (pending::<()>().await, drop(bomb)).0 })
    };
    let in_poll = rig.add(Job::restartable(|| async { panic!("a poll") }));
    let in_closure = rig.add(Job::restartable(|| -> std::future::Ready<()> { panic!("a closure") }));
    let in_predicate = rig.add(Job::fallible(|| value(Err::<(), ()>(()))).retry_if(|_| panic!("a predicate")));
    let in_drop = rig.add(holds_bomb().timeout(ms(1)));
    let cancelled = rig.add(holds_bomb());
    drop(rig.add(Job::new(async { Bomb })));
    let survivor = rig.add(rig.job(7, 1));
    assert!(cancelled.cancel());
    rig.pass(10);
    assert_eq!(results([in_poll, in_closure, in_drop]), [const { Err(JobError::Panicked) }; 3]);
    assert_eq!((ready(in_predicate), ready(cancelled)), (Err(JobError::Panicked), Err(JobError::Cancelled)));
    assert_eq!((ready(survivor), rig.tasks.stats().started), (Ok(7), 6));
}

#[test]
fn a_dropped_handle_leaves_its_job_alone_and_frees_the_result() {
    let mut rig = Rig::unlimited();
    let data = Arc::new(());
    drop(rig.add(Job::new(value(data.clone()))));
    let kept = rig.add(Job::new(value(data.clone())));
    rig.run();
    assert_eq!((rig.tasks.stats().done, Arc::strong_count(&data)), (2, 2));
    drop(kept);
    assert_eq!(Arc::strong_count(&data), 1);
}

#[test]
fn a_handle_from_a_burst_can_be_dropped_at_any_stage() {
    for turns in 0..3 {
        let mut rig = Rig::serial();
        let data = Arc::new(());
        let job = |n| Job::new(value(data.clone())).max_wait(ms(if n % 2 == 0 { 0 } else { 99 }));
        let handles: Vec<_> = (0..2000).map(|n| rig.add(job(n))).collect();
        rig.clock.advance(ms(1));
        (0..turns).for_each(|_| _ = rig.runner.step());
        drop(handles);
        rig.run();
        assert_eq!((rig.tasks.stats().done, rig.tasks.stats().failed, Arc::strong_count(&data)), (1000, 1000, 1));
    }
}

#[test]
fn a_finished_job_drops_its_closure_before_its_result_is_read() {
    let mut rig = Rig::unlimited();
    let data = Arc::new(7);
    let held = data.clone();
    let handle = rig.add(Job::restartable(move || value(*held)));
    rig.run();
    assert_eq!((Arc::strong_count(&data), ready(handle)), (1, Ok(7)));
}

#[test]
fn a_handle_wakes_the_waker_of_its_latest_poll_and_survives_a_timeout() {
    let mut rig = Rig::unlimited();
    let mut handle = rig.add(rig.job(7, 100));
    let clock = rig.clock.clone();
    let mut impatient = Polled::waiting(handle.result().timeout(&clock, ms(10)));
    rig.pass(10);
    assert_eq!(impatient.run(), Some(&Err(wakeq::TimeoutError::TimedOut(()))));
    drop(impatient);
    let mut patient = Polled::waiting(handle);
    rig.pass(90);
    assert_eq!(patient.run(), Some(&Ok(7)));
}

#[test]
fn a_local_queue_takes_jobs_that_are_not_send_and_a_borrowed_clock() {
    let clock = ManualClock::new();
    let (tasks, runner) = Builder::new(&clock).build_local();
    let count = Rc::new(Cell::new(1));
    let handle = tasks.try_add(Job::new(async move { (yield_now().await, count.set(2), count).2 })).unwrap();
    drop(tasks);
    assert_eq!(Polled::new(runner).run(), Some(&()));
    assert_eq!(ready(handle).unwrap().get(), 2);
}

#[test]
fn an_urgent_job_pre_empts_the_newest_of_the_lowest_which_keeps_its_place() {
    let mut rig = Rig::new(|queue| queue.concurrency(4));
    let restartable = |rig: &Rig, label| Job::fallible(rig.log.flaky(label, 100, 0));
    let handles =
        [(0, 0), (1, 0), (2, 1)].map(|(label, priority)| rig.add(restartable(&rig, label).priority(priority)));
    rig.add(rig.job(3, 100));
    rig.add(restartable(&rig, 4));
    rig.pass(10);
    rig.add(rig.job(5, 100).front());
    rig.add(rig.job(9, 20).priority(5).urgent());
    rig.pass(1000);
    assert_eq!(rig.log.starts(), [(2, 0), (0, 0), (1, 0), (3, 0), (9, 10), (5, 30), (1, 100), (4, 100)]);
    assert_eq!(results(handles), [Ok(0), Ok(1), Ok(2)]);
}

#[test]
fn nothing_is_pre_empted_in_vain() {
    type Setup = fn(Builder<ManualClock>) -> Builder<ManualClock>;
    let (plain, rated): (Setup, Setup) = (|queue| queue, |queue| queue.rate(Rate::fixed(2, ms(500))));
    // Too dear, no higher, and held back by the rate.
    for (setup, cost, priority) in [(plain, 2, 1), (plain, 1, 0), (rated, 1, 1)] {
        let mut rig = Rig::new(|queue| setup(queue).concurrency(2));
        rig.add(Job::fallible(rig.log.flaky(0, 100, 0)));
        rig.add(rig.job(1, 100));
        rig.run();
        rig.add(rig.job(9, 10).cost(cost).priority(priority).urgent());
        rig.pass(1000);
        assert_eq!(rig.log.order(), [0, 1, 9]);
    }
}

#[test]
fn errors_say_what_happened() {
    assert_eq!(JobError::Failed("no route").to_string(), "the job failed: no route");
    let aborted: Box<dyn std::error::Error> = JobError::<String>::Aborted("shutdown".into()).into();
    assert_eq!(aborted.to_string(), "the job was aborted: shutdown");
}
