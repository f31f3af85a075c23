//! Cancelling, closing, checking and taking the backlog.

use std::{
    future::{pending, poll_fn},
    sync::{Arc, Mutex, OnceLock},
    task::Poll,
};

use wakeq::TryPushError;

use crate::rig::*;

#[test]
fn a_cancelled_waiting_job_frees_its_place_data_and_timer_at_once() {
    let mut rig = Rig::new(|queue| queue.capacity(1));
    let data = Arc::new(());
    let handle = rig.add(Job::new(std::future::ready(data.clone())).delay(ms(10)));
    assert!(handle.cancel() && !handle.cancel());
    assert_eq!((Arc::strong_count(&data), rig.tasks.queued()), (1, 0));
    assert_eq!(ready(handle), Err(JobError::Cancelled));
    rig.run();
    assert_eq!(rig.clock.sleepers(), 0);
}

#[test]
fn a_cancelled_running_job_is_gone_before_its_handle_resolves_or_the_next_starts() {
    let mut rig = Rig::serial();
    let first = rig.add(rig.job(0, 100));
    let log = rig.log.clone();
    let second = rig.add(Job::new(async move { log.alive() }));
    rig.run();
    assert!(first.abort("enough") && !first.cancel() && !first.is_finished());
    rig.run();
    assert_eq!((ready(first), ready(second)), (Err(JobError::Aborted("enough".into())), Ok(0)));
}

#[test]
fn a_job_cancelled_by_one_that_started_with_it_is_never_polled() {
    let mut rig = Rig::unlimited();
    let victim = Arc::new(OnceLock::<JobHandle<u32>>::new());
    let seen = victim.clone();
    let killer = rig.add(Job::new(async move { seen.get().unwrap().cancel() }));
    victim.set(rig.add(rig.job(1, 0))).unwrap();
    rig.add(rig.job(2, 0));
    rig.run();
    assert_eq!((ready(killer), rig.log.order()), (Ok(true), vec![2]));
}

#[test]
fn an_accepted_cancel_stands_even_if_the_job_finishes_or_would_retry() {
    for result in [Ok(()), Err(())] {
        let mut rig = Rig::new(|queue| queue.retry(5, Backoff::fixed(ms(0))));
        let tasks = rig.tasks.clone();
        let handle = rig.add(Job::fallible(move || (tasks.stop(), std::future::ready(result)).1));
        rig.run();
        assert_eq!((ready(handle), rig.tasks.stats().started), (Err(JobError::Cancelled), 1));
    }
}

#[test]
fn an_old_id_does_not_reach_the_job_that_took_its_slot() {
    let mut rig = Rig::unlimited();
    let old = rig.add(rig.job(0, 0)).id();
    rig.run();
    let new = rig.add(rig.job(1, 0));
    assert_eq!(rig.tasks.cancel(Select::Job(old)), 0);
    rig.run();
    assert!(old < new.id() && !new.cancel());
    assert_eq!(ready(new), Ok(1));
}

#[test]
fn close_refuses_new_jobs_finishes_the_rest_and_ends_the_runner() {
    let mut rig = Rig::serial();
    let flaky = rig.add(Job::fallible(rig.log.flaky(7, 10, 1)).retry(1, Backoff::fixed(ms(50))));
    assert_eq!([rig.tasks.close(), rig.tasks.close()], [true, false]);
    rig.tasks.pause();
    assert!(matches!(rig.tasks.try_add(rig.job(1, 0)), Err(TryPushError::Closed(_))));
    assert!(ready(rig.tasks.add(rig.job(1, 0))).is_err());
    rig.pass(69);
    assert_eq!(rig.runner.output, None);
    rig.pass(1);
    assert_eq!((ready(flaky), rig.runner.output), (Ok(7), Some(())));
}

#[test]
fn dropping_the_last_tasks_closes_the_queue() {
    let Rig { tasks, mut runner, .. } = Rig::unlimited();
    let clone = tasks.clone();
    drop(tasks);
    assert_eq!(runner.run(), None);
    drop(clone);
    assert_eq!(runner.run(), Some(&()));
}

#[test]
fn dropping_the_runner_wakes_every_sort_of_waiter_and_frees_jobs_that_hold_the_queue() {
    let rig = Rig::new(|queue| queue.capacity(1).paused());
    let (data, tasks) = (Arc::new(()), rig.tasks.clone());
    let held = (data.clone(), tasks.clone());
    rig.add(Job::new(async move { drop(held) }));
    let mut add = Polled::waiting(tasks.add(rig.job(0, 0)));
    let mut idle = Polled::waiting(tasks.wait_idle());
    let mut events = Polled::waiting(futures::StreamExt::count(tasks.events(8)));
    drop(rig);
    assert!(add.run().is_some_and(Result::is_err) && idle.run().is_some() && events.run().is_some());
    assert_eq!((tasks.is_closed(), Arc::strong_count(&data)), (true, 1));
}

/// Uses its queue when it is dropped or woken.
struct Meddler(Tasks<ManualClock>);

impl Drop for Meddler {
    fn drop(&mut self) {
        self.0.set_concurrency(3);
    }
}

impl std::task::Wake for Meddler {
    fn wake(self: Arc<Self>) {
        self.0.set_capacity(9);
    }
}

#[test]
fn destructors_and_wakers_may_use_the_queue() {
    within_a_minute(|| {
        let mut rig = Rig::unlimited();
        let tasks = rig.tasks.clone();
        let meddler = || Meddler(tasks.clone());
        let poll_once = |future: std::pin::Pin<&mut dyn Future<Output = ()>>| {
            let waker = Arc::new(meddler()).into();
            assert!(future.poll(&mut std::task::Context::from_waker(&waker)).is_pending());
        };
        let [running, waiting] = [ms(0), ms(50)].map(|delay| {
            let held = meddler();
            rig.add(Job::new(async move { (pending::<()>().await, drop(held)).0 }).delay(delay))
        });
        drop(rig.add(Job::new(std::future::ready(meddler()))));
        rig.run();
        let mut both = Box::pin(async { drop(futures::join!(running, waiting, tasks.wait_idle())) });
        poll_once(both.as_mut());
        poll_once(both.as_mut());
        rig.tasks.stop();
        rig.run();
        ready(both);
        assert_eq!((rig.tasks.stats().concurrency, rig.tasks.stats().capacity), (3, 9));
    });
}

#[test]
fn the_check_sees_each_start_and_a_refusal_costs_the_job_nothing() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let seen = asked.clone();
    let mut rig = Rig::new(|queue| {
        queue.rate(Rate::fixed(3, ms(1000))).check(move |job| {
            let mut seen = seen.lock().unwrap();
            seen.push(job.name.clone().unwrap());
            let asks = seen.len();
            drop(seen);
            assert_ne!(asks, 3, "a panic is a refusal");
            asks != 2
        })
    });
    for (label, name) in [(0, "a"), (1, "b"), (2, "c")] {
        rig.add(rig.job(label, 10).name(name));
    }
    for _ in 0..2 {
        rig.run();
        assert_eq!((rig.tasks.is_paused(), rig.log.order()), (true, vec![0]));
        rig.tasks.resume();
    }
    rig.run();
    assert_eq!(rig.log.starts(), [(0, 0), (1, 0), (2, 0)]);
    assert_eq!(*asked.lock().unwrap(), ["a", "b", "b", "b", "c"]);
}

#[test]
fn a_resume_during_the_check_is_not_undone_and_a_new_first_job_is_checked_too() {
    let queue = Arc::new(OnceLock::<Tasks<ManualClock>>::new());
    let asked = Arc::new(Mutex::new(Vec::new()));
    let (tasks, seen) = (queue.clone(), asked.clone());
    let mut rig = Rig::new(|builder| {
        builder.check(move |job| {
            let (tasks, mut seen) = (tasks.get().unwrap(), seen.lock().unwrap());
            seen.push(job.priority);
            match seen.len() {
                1 => tasks.resume(),
                2 => drop(tasks.try_add(Job::new(async {}).priority(5))),
                _ => {}
            }
            seen.len() > 1
        })
    });
    queue.set(rig.tasks.clone()).unwrap();
    rig.add_many(1, 0);
    rig.run();
    assert_eq!((asked.lock().unwrap().clone(), rig.tasks.stats().done), (vec![0, 0, 5, 0], 2));
}

#[test]
fn a_taken_job_keeps_its_options_and_its_first_handle() {
    let (mut from, mut to) = (Rig::new(Builder::paused), Rig::serial());
    let flaky = from.add(Job::fallible(to.log.flaky(0, 0, 9)).retry(1, Backoff::fixed(ms(5))));
    let others = [to.job(1, 0).delay(ms(100)), to.job(2, 99).priority(1).timeout(ms(10)).name("slow")];
    let mut others = others.map(|job| Polled::waiting(from.add(job)));
    from.pass(40);
    let taken = from.tasks.take_queued();
    assert_eq!(taken[0].0.name.as_deref(), Some("slow"));
    assert!(from.tasks.is_idle());
    drop(from);
    let seconds: Vec<_> = taken.into_iter().map(|(_, job)| to.add(job)).collect();
    to.pass(100);
    assert_eq!(to.log.starts(), [(2, 0), (0, 10), (0, 15), (1, 60)]);
    assert_eq!(ready(flaky), Err(JobError::Failed(2)));
    assert_eq!(others.each_mut().map(|job| job.run().cloned()), [Some(Ok(1)), Some(Err(JobError::TimedOut))]);
    assert_eq!(results(seconds), [Err(JobError::TimedOut), Err(JobError::Failed(wakeq::task::Withheld)), Ok(())]);
}

#[test]
fn a_taken_job_can_be_dropped_or_cancelled_through_either_handle() {
    let mut rig = Rig::unlimited();
    let firsts = rig.add_many(3, 10);
    let mut taken = rig.tasks.take_queued().into_iter().map(|(_, job)| job);
    drop(taken.next());
    let seconds: Vec<_> = taken.map(|job| rig.add(job)).collect();
    assert!(firsts[1].cancel() && seconds[1].abort("moved"));
    rig.pass(100);
    let expected = [JobError::Cancelled, JobError::Cancelled, JobError::Aborted("moved".into())];
    assert_eq!((results(firsts), rig.log.order()), (expected.map(Err).to_vec(), vec![]));
    assert_eq!(results(seconds), [Err(JobError::Cancelled), Err(JobError::Aborted("moved".into()))]);
}

#[test]
#[should_panic(expected = "polled after it completed")]
fn a_spent_handle_says_so() {
    let mut rig = Rig::unlimited();
    let mut handle = rig.add(Job::new(poll_fn(|_| Poll::Ready(()))));
    rig.run();
    assert_eq!(ready(&mut handle), Ok(()));
    let _ = ready(&mut handle);
}

#[test]
fn a_check_that_holds_its_queue_is_freed_with_the_last_runner() {
    let queue = Arc::new(OnceLock::<Tasks<ManualClock>>::new());
    let held = queue.clone();
    let rig = Rig::new(|builder| builder.check(move |_| held.get().unwrap().running() < 9));
    queue.set(rig.tasks.clone()).unwrap();
    drop(rig);
    assert_eq!(Arc::strong_count(&queue), 1);
}

#[test]
fn a_taken_job_that_has_started_once_does_not_expire() {
    let (mut from, mut to) = (Rig::unlimited(), Rig::new(Builder::paused));
    let flaky = from.add(Job::fallible(to.log.flaky(0, 0, 1)).retry(1, Backoff::fixed(ms(5))).max_wait(ms(10)));
    from.run();
    for (_, job) in from.tasks.take_queued() {
        to.add(job);
    }
    to.pass(100);
    to.tasks.resume();
    to.run();
    assert_eq!(ready(flaky), Ok(0));
}
