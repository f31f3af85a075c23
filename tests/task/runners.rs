//! How runners poll, sleep and share a queue.

use std::{
    future::poll_fn,
    sync::{
        Arc, Barrier, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    task::{Poll, Waker},
};

use futures::FutureExt;
use wakeq::time::{Instant, ManualSleep};

use crate::rig::*;

/// The wakers that a job was polled with.
#[derive(Clone, Default)]
struct Polls(Arc<Mutex<Vec<Waker>>>);

impl Polls {
    /// Records each poll, and never ends.
    fn future(&self) -> impl Future<Output = ()> + use<> {
        let polls = self.clone();
        poll_fn(move |cx| (polls.0.lock().unwrap().push(cx.waker().clone()), Poll::Pending).1)
    }

    fn count(&self) -> usize {
        self.0.lock().unwrap().len()
    }

    fn waker(&self) -> Waker {
        self.0.lock().unwrap()[0].clone()
    }
}

#[test]
fn only_a_woken_job_is_polled_and_only_once() {
    let mut rig = Rig::unlimited();
    let polls = [Polls::default(), Polls::default()];
    let handles = polls.each_ref().map(|polls| rig.add(Job::new(polls.future())));
    rig.run();
    polls[1].waker().wake();
    polls[1].waker().wake();
    rig.add_many(3, 10);
    rig.pass(100);
    assert_eq!(polls.each_ref().map(Polls::count), [1, 2]);

    // The waker of a job that is gone does not reach its successor.
    handles[1].cancel();
    rig.run();
    let successor = Polls::default();
    rig.add(Job::new(successor.future()));
    rig.run();
    polls[1].waker().wake();
    assert!(!rig.runner.is_woken());
    assert_eq!(successor.count(), 1);
}

#[test]
fn slow_jobs_make_the_runner_yield_after_each() {
    let mut rig = Rig::unlimited();
    for _ in 0..100 {
        let clock = rig.clock.clone();
        rig.add(Job::new(async move { clock.advance(ms(1)) }));
    }
    rig.runner.step();
    let done = rig.tasks.stats().done;
    rig.runner.step();
    assert_eq!(rig.tasks.stats().done, done + 1);
}

#[test]
fn a_runner_with_nothing_to_start_is_left_asleep() {
    let mut rig = Rig::serial();
    rig.add_many(2, 100);
    rig.run();
    rig.add_many(50, 100);
    rig.clock.advance(ms(99));
    assert!(!rig.runner.is_woken());
}

/// Like Embassy's, its timers accept only the waker of the task.
struct Picky(ManualClock);

impl Clock for Picky {
    type Sleep = ManualSleep;

    fn now(&self) -> Instant {
        self.0.now()
    }

    fn sleep_until(&self, deadline: Instant) -> ManualSleep {
        self.0.sleep_until(deadline)
    }

    fn needs_task_waker(&self) -> bool {
        true
    }
}

#[test]
fn the_tasks_own_waker_is_passed_through_if_the_clock_or_the_user_asks() {
    fn passes<C: Clock>(builder: Builder<C>) -> bool {
        let ((tasks, runner), polls) = (builder.build(), Polls::default());
        tasks.try_add(Job::new(polls.future())).unwrap();
        Polled::waiting(runner).waker.data() == polls.waker().data()
    }
    let (plain, picky) = (|| Builder::new(ManualClock::new()), || Builder::new(Picky(ManualClock::new())));
    assert_eq!([passes(plain()), passes(plain().pass_waker(true))], [false, true]);
    assert_eq!([passes(picky()), passes(picky().pass_waker(false))], [true, false]);
}

#[test]
fn with_the_waker_passed_through_thousands_of_jobs_all_progress_and_the_runner_sleeps() {
    let mut rig = Rig::new(|queue| queue.pass_waker(true));
    let handles = rig.add_many(2000, 10);
    rig.pass(9);
    assert_eq!(rig.log.alive(), 2000);
    rig.pass(1);
    assert_eq!(results(handles), (0..2000).map(Ok).collect::<Vec<_>>());
}

#[test]
fn dropping_one_of_two_runners_ends_only_its_own_jobs() {
    let clock = ManualClock::new();
    let (tasks, runner) = Builder::new(&clock).concurrency(1).build();
    let (mut second, mut first) = (Polled::waiting(runner.clone()), Polled::waiting(runner));
    let handles = [10, 0].map(|length| tasks.try_add(Job::new(clock.sleep(ms(length)))).unwrap());
    first.run();
    second.run();
    drop(first);
    second.run();
    assert_eq!((results(handles), tasks.is_closed()), (vec![Err(JobError::Closed), Ok(())], false));
}

#[test]
fn a_timeout_that_another_runner_fired_does_not_hit_the_retry() {
    let clock = ManualClock::new();
    let (tasks, runner) = Builder::new(clock.clone()).build();
    let (mut other, mut runner) = (Some(Polled::waiting(runner.clone())), Polled::waiting(runner));
    let job = Job::fallible(move || {
        let (clock, other) = (clock.clone(), other.take());
        async move {
            let Some(mut other) = other else { return clock.sleep(ms(5)).map(Ok).await };
            // The first run fails just as the other runner finds its time up.
            clock.sleep(ms(10)).await;
            other.run();
            Err(())
        }
    });
    let handle = tasks.try_add(job.timeout(ms(10)).retry(1, Backoff::fixed(ms(0)))).unwrap();
    for step in [0, 10, 5] {
        tasks.clock().advance(ms(step));
        runner.run();
    }
    assert_eq!(ready(handle), Ok(()));
}

#[test]
fn a_busy_runner_leaves_a_free_place_to_an_idle_one() {
    let (tasks, runner) = Builder::new(ManualClock::new()).concurrency(2).build();
    let (mut idle, mut busy) = (Polled::new(runner.clone()), Polled::new(runner));
    let spin = |turns| async move {
        for _ in 0..turns {
            yield_now().await;
        }
    };
    tasks.try_add(Job::new(spin(100_000))).unwrap();
    tasks.try_add(Job::new(spin(1000))).unwrap();
    tasks.try_add(Job::new(async {})).unwrap();
    busy.step();
    idle.run();
    while tasks.stats().done == 0 {
        assert!(busy.step());
    }
    assert!(idle.is_woken());
}

#[test]
fn two_runners_run_two_jobs_that_never_await_at_the_same_time() {
    within_a_minute(|| {
        let (tasks, runner) = Builder::new(ManualClock::new()).build();
        let barrier = Arc::new(Barrier::new(2));
        let handles = [barrier.clone(), barrier].map(|barrier| Job::new(async move { barrier.wait().is_leader() }));
        let handles = handles.map(|job| tasks.try_add(job).unwrap());
        drop(tasks);
        for thread in [runner.clone(), runner].map(|runner| std::thread::spawn(|| smol::block_on(runner))) {
            thread.join().unwrap();
        }
        assert_eq!(results(handles).into_iter().filter(|led| *led == Ok(true)).count(), 1);
    });
}

#[test]
fn runners_and_producers_on_several_threads_keep_one_set_of_limits() {
    within_a_minute(|| {
        let (tasks, runner) = Builder::new(ManualClock::new()).concurrency(3).capacity(4).build();
        let alive = Arc::new(AtomicUsize::new(0));
        let job = |label: u64| {
            let alive = alive.clone();
            Job::new(async move {
                assert!(alive.fetch_add(1, SeqCst) < 3);
                yield_now().await;
                alive.fetch_sub(1, SeqCst);
                label
            })
        };
        std::thread::scope(|scope| {
            for runner in [runner.clone(), runner.clone(), runner] {
                scope.spawn(|| smol::block_on(runner));
            }
            for tasks in [tasks.clone(), tasks] {
                scope.spawn(move || {
                    let handles: Vec<_> = (0..5000).map(|label| tasks.add(job(label)).wait().unwrap()).collect();
                    let sum: u64 = handles.into_iter().map(|mut handle| handle.result().wait().unwrap()).sum();
                    assert_eq!(sum, 5000 * 4999 / 2);
                });
            }
        });
    });
}

#[test]
fn the_ends_of_a_sendable_queue_cross_threads() {
    fn shared<T: Send + Sync + Unpin>(_: &T) {}
    fn sent<T: Send>(_: &T) {}
    let (tasks, runner) = Builder::new(ManualClock::new()).build();
    shared(&tasks);
    shared(&tasks.events(1));
    shared(&tasks.wait_idle());
    shared(&tasks.try_add(Job::new(async { std::cell::Cell::new(0) })).unwrap());
    shared(&Keyed::<_, u8, u8>::new(tasks.clone(), 1));
    sent(&tasks.add(Job::new(async {})));
    sent(&tasks.take_queued());
    sent(&runner);
}
