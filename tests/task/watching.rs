//! Counts, lists, waits and events.

use futures::StreamExt;
use wakeq::{TimeoutError, task::JobState};

use crate::rig::*;

#[test]
fn every_ending_is_counted_once() {
    let mut rig = Rig::unlimited();
    rig.add(Job::fallible(rig.log.flaky(0, 0, 1)).retry(1, Backoff::fixed(ms(1))));
    rig.add(Job::fallible(rig.log.flaky(0, 0, 1)));
    rig.add(rig.job(0, 50).timeout(ms(1)));
    rig.add(rig.job(0, 50)).cancel();
    rig.pass(100);
    let stats = rig.tasks.stats();
    assert_eq!((stats.started, stats.done, stats.failed, stats.cancelled, stats.load), (4, 1, 2, 1, 0));
}

#[test]
fn each_wait_is_woken_only_at_its_own_level_and_stays_reached() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).paused());
    rig.add_many(3, 10);
    let tasks = rig.tasks.clone();
    let mut waits =
        [tasks.wait_idle(), tasks.wait_empty(), tasks.wait_below(2), tasks.wait_below(3)].map(Polled::waiting);
    rig.tasks.resume();
    rig.run();
    for asleep in (0..4).rev() {
        assert_eq!(waits.each_ref().map(Polled::is_woken), [0, 1, 2, 3].map(|index| index >= asleep));
        rig.pass(10);
    }
    rig.add_many(5, 10);
    assert!(waits.iter_mut().all(|wait| wait.run().is_some()));
}

#[test]
fn a_job_in_back_off_is_not_idle_and_each_wait_can_time_out() {
    let mut rig = Rig::unlimited();
    rig.add(Job::fallible(rig.log.flaky(0, 0, 1)).retry(1, Backoff::fixed(ms(100))));
    rig.run();
    let (tasks, clock) = (rig.tasks.clone(), rig.clock.clone());
    let waits = [tasks.wait_idle(), tasks.wait_empty(), tasks.wait_below(1)];
    let mut waits = waits.map(|wait| Polled::waiting(wait.timeout(&clock, ms(99))));
    let mut done = Polled::waiting(tasks.wait_done().timeout(&clock, ms(99)));
    rig.pass(99);
    assert!(waits.iter_mut().all(|wait| wait.run() == Some(&Err(TimeoutError::TimedOut(())))));
    assert_eq!(done.run(), Some(&Err(TimeoutError::TimedOut(()))));
    rig.pass(1);
    assert_eq!(ready(tasks.wait_done()), Ok(()));
}

#[test]
fn a_wait_wakes_the_waker_of_its_latest_poll() {
    let mut rig = Rig::unlimited();
    rig.add_many(1, 0);
    let tasks = rig.tasks.clone();
    let mut idle = Box::pin(tasks.wait_idle());
    drop(Polled::waiting(&mut idle));
    let mut second = Polled::waiting(&mut idle);
    rig.run();
    assert_eq!(second.run(), Some(&()));
}

#[test]
fn wait_done_reports_the_first_failure_until_the_queue_is_resumed() {
    let mut rig = Rig::unlimited();
    let [_, first] = [20, 10].map(|timeout| rig.add(rig.job(0, 99).timeout(ms(timeout))));
    rig.add(rig.job(0, 30));
    let tasks = rig.tasks.clone();
    let mut done = Polled::waiting(tasks.wait_done());
    rig.pass(20);
    let failure = ready(tasks.wait_done()).unwrap_err();
    assert_eq!((failure.id, &failure.cause), (first.id(), &JobError::TimedOut));
    tasks.resume();
    assert_eq!(done.run(), Some(&Err(failure)));
    let mut again = Polled::waiting(tasks.wait_done());
    rig.pass(10);
    assert_eq!(again.run(), Some(&Ok(())));
}

#[test]
fn the_list_shows_each_job_where_it_is() {
    let mut rig = Rig::serial();
    rig.add(rig.job(0, 99).name("late").delay(ms(500)));
    rig.add(rig.job(0, 99).name("low").cost(3));
    rig.add(rig.job(0, 99).name("high").priority(2));
    rig.add(rig.job(0, 99).priority(1));
    rig.run();
    let list = rig.tasks.jobs();
    let rows: Vec<_> = list.iter().map(|job| (job.name.as_deref(), job.state, job.cost, job.starts)).collect();
    let expected = [
        (Some("high"), JobState::Running, 1, 1),
        (None, JobState::InLine, 1, 0),
        (Some("low"), JobState::InLine, 3, 0),
        (Some("late"), JobState::Delayed, 1, 0),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn events_tell_the_whole_story_and_end_with_the_queue() {
    use Event::*;
    let mut rig = Rig::new(|queue| queue.capacity(1).breaker(1, ms(10)));
    let mut story = Polled::waiting(rig.tasks.events(64).collect::<Vec<_>>());
    rig.tasks.pause();
    let id = rig.add(Job::fallible(rig.log.flaky(0, 1, 1)).retry(1, Backoff::fixed(ms(5)))).id();
    rig.tasks.set_capacity(2);
    rig.tasks.resume();
    rig.tasks.close();
    rig.pass_with(100, &mut story);
    let expected = [
        vec![Paused, Added(id), Full, LimitChanged, Resumed, Closed],
        vec![Started(id), Empty, Requeued(id), Tripped],
        vec![Started(id), Empty, Finished(id, Ok(())), Idle],
    ];
    assert_eq!(story.output, Some(expected.concat()));
}

#[test]
fn a_slow_reader_is_told_what_it_missed_and_holds_up_nothing() {
    let mut rig = Rig::serial();
    let (mut slow, mut roomy) = (rig.tasks.events(2), rig.tasks.events(1000));
    let last = rig.add_many(10, 1).pop().unwrap().id();
    rig.pass(10);
    let missed = drain(&mut roomy).len() as u64 - 2;
    assert_eq!(missed, 30);
    assert_eq!(drain(&mut slow), [Event::Missed(missed), Event::Finished(last, Ok(())), Event::Idle]);
}

#[test]
fn a_reader_that_does_not_wait_can_tell_a_lull_from_the_end() {
    let rig = Rig::serial();
    let mut events = rig.tasks.events(8);
    assert_eq!(events.try_pop(), Err(wakeq::TryPopError::Empty));
    rig.tasks.close();
    assert_eq!([events.try_pop(), events.try_pop()], [Ok(Event::Closed), Err(wakeq::TryPopError::Closed)]);
    rig.tasks.set_concurrency(2);
    assert_eq!(events.try_pop(), Err(wakeq::TryPopError::Closed));
}

#[test]
fn a_failure_and_a_refused_job_are_errors_that_can_cross_threads() {
    let mut rig = Rig::serial();
    let _handle = rig.add(Job::fallible_once(async { Err::<(), _>("secret") }));
    rig.run();
    rig.tasks.close();
    let unshared = std::cell::Cell::new(0);
    let refused = rig.tasks.try_add(Job::restartable(move || std::future::ready(unshared.get()))).unwrap_err();
    let errors: [Box<dyn std::error::Error + Send + Sync>; 2] =
        [ready(rig.tasks.wait_done()).unwrap_err().cause.into(), refused.into()];
    assert_eq!(
        errors.map(|error| error.to_string()),
        ["the job failed: its handle has the error", "the queue is closed"]
    );
}
