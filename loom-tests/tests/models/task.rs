//! The task queue: runners against callers, wakers and each other.

use std::{
    future::{pending, poll_fn, ready},
    pin::pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Poll, Waker},
};

use loom::sync::atomic::AtomicBool;
use loom_tests::{Task, block_on, model, outcomes, spawn};
use wakeq::{
    task::{Builder, Job, JobError},
    time::{Clock, Instant},
};

/// A clock that stands still, and adds no steps to a model.
struct Stopped;

impl Clock for Stopped {
    type Sleep = std::future::Pending<()>;

    fn now(&self) -> Instant {
        Instant::ORIGIN
    }

    fn sleep_until(&self, _: Instant) -> Self::Sleep {
        pending()
    }
}

#[test]
fn add_wakes_a_runner_that_is_going_to_sleep() {
    model(3, || {
        let (tasks, runner) = Builder::new(Stopped).build();
        let runner = spawn(|| block_on(runner));
        assert_eq!(block_on(tasks.try_add(Job::new(ready(7))).unwrap()), Ok(7));
        drop(tasks);
        runner.join();
    });
}

/// The first two jobs open the side door, so the third races the runner that shuts it.
#[test]
fn job_in_a_burst_is_not_left_at_the_door() {
    model(3, || {
        let (tasks, runner) = Builder::new(Stopped).build();
        let data = Arc::new(());
        let add = || drop(tasks.try_add(Job::new(ready(data.clone()))).unwrap());
        add();
        add();
        let runner = spawn(|| block_on(runner));
        add();
        block_on(tasks.wait_idle());
        assert_eq!(tasks.stats().done, 3);
        tasks.close();
        runner.join();
        assert_eq!(Arc::strong_count(&data), 1, "a result is left in the queue");
    });
}

#[test]
fn racing_adds_share_the_last_place() {
    outcomes(3, [[false, true], [true, false]], || {
        let (tasks, _runner) = Builder::new(Stopped).capacity(3).build();
        for _ in 0..2 {
            tasks.try_add(Job::new(ready(()))).unwrap();
        }
        let other = tasks.clone();
        let other = spawn(move || other.try_add(Job::new(ready(()))).is_ok());
        // This shuts the door and opens it again.
        tasks.resume();
        [tasks.try_add(Job::new(ready(()))).is_ok(), other.join()]
    });
}

#[test]
fn add_is_refused_or_resolved_when_the_runner_is_dropped() {
    outcomes(3, [false, true], || {
        let (tasks, runner) = Builder::new(Stopped).build();
        for _ in 0..2 {
            tasks.try_add(Job::new(ready(()))).unwrap();
        }
        let dropper = spawn(|| drop(runner));
        let added =
            tasks.try_add(Job::new(ready(()))).map(|handle| assert_eq!(block_on(handle), Err(JobError::Closed)));
        dropper.join();
        added.is_ok()
    });
}

#[test]
fn start_wakes_an_add_that_waits_for_room() {
    model(2, || {
        let (tasks, runner) = Builder::new(Stopped).capacity(1).build();
        tasks.try_add(Job::new(ready(1))).unwrap();
        let runner = spawn(|| block_on(runner));
        let second = block_on(tasks.add(Job::new(ready(2)))).unwrap();
        drop(tasks);
        runner.join();
        assert_eq!(block_on(second), Ok(2));
    });
}

#[test]
fn cancel_races_the_start_and_the_end() {
    // Whether it was cancelled, and how often it was polled.
    outcomes(3, [(true, 0), (true, 1), (false, 1)], || {
        let (tasks, runner) = Builder::new(Stopped).build();
        let polls = Arc::new(AtomicUsize::new(0));
        let counted = polls.clone();
        let handle = tasks.try_add(Job::new(async move { counted.fetch_add(1, Relaxed) })).unwrap();
        drop(tasks);
        let runner = spawn(|| block_on(runner));
        let cancelled = handle.cancel();
        assert_eq!(block_on(handle), if cancelled { Err(JobError::Cancelled) } else { Ok(0) });
        assert_eq!(Arc::strong_count(&polls), 1, "the job outlives its end");
        runner.join();
        (cancelled, polls.load(Relaxed))
    });
}

#[test]
fn cancel_reaches_a_job_that_sleeps() {
    model(3, || {
        let (tasks, runner) = Builder::new(Stopped).build();
        let handle = tasks.try_add(Job::new(pending::<()>())).unwrap();
        drop(tasks);
        let runner = spawn(|| block_on(runner));
        assert!(handle.cancel());
        runner.join();
        assert_eq!(block_on(handle), Err(JobError::Cancelled));
    });
}

/// The flag is relaxed, so only the job's waker can carry it to the poll that follows.
#[test]
fn wake_from_another_thread_is_never_lost_and_publishes_its_writes() {
    model(3, || {
        let (tasks, runner) = Builder::new(Stopped).build();
        let shared = Arc::new((AtomicBool::new(false), Mutex::new(None::<Waker>)));
        let seen = shared.clone();
        let job = poll_fn(move |cx| {
            seen.1.lock().unwrap().get_or_insert_with(|| cx.waker().clone());
            if seen.0.load(Relaxed) { Poll::Ready(()) } else { Poll::Pending }
        });
        tasks.try_add(Job::new(job)).unwrap();
        drop(tasks);
        let (task, mut runner) = (Task::new(), pin!(runner));
        task.start(runner.as_mut());
        let waker = shared.1.lock().unwrap().clone().unwrap();
        // With this wake pending, the other can come before, during or after a poll.
        waker.wake_by_ref();
        let other = spawn(move || {
            shared.0.store(true, Relaxed);
            waker.wake();
        });
        task.finish(runner);
        other.join();
    });
}

#[test]
fn two_runners_keep_one_limit_and_both_end() {
    model(2, || {
        let (tasks, runner) = Builder::new(Stopped).concurrency(1).build();
        let turns = Arc::new(loom::sync::Mutex::new(Vec::new()));
        for label in 0..2 {
            let turns = turns.clone();
            let job = async move { (0..2).for_each(|_| turns.lock().unwrap().push(label)) };
            tasks.try_add(Job::new(job)).unwrap();
        }
        drop(tasks);
        let other = runner.clone();
        let other = spawn(|| block_on(other));
        block_on(runner);
        other.join();
        assert_eq!(*turns.lock().unwrap(), [0, 0, 1, 1]);
    });
}
