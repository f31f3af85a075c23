//! What users of JavaScript's timer, task-queue and request-queue libraries do, done with wakeq.
//!
//! superagent's test drives a real HTTP client, so it is in `examples/fetch`.

use std::{
    future::ready as value,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

use futures::{StreamExt, stream, stream::FuturesUnordered};
use wakeq::{TimeoutError, mpmc, pace::PaceExt, time::Ticker};

use crate::rig::*;

#[test]
fn interval() {
    // Triggers at once, at most three times, without waiting for the last run, with a notice 20 ms ahead of each.
    let mut rig = Rig::unlimited();
    let (tasks, log, clock) = (rig.tasks.clone(), rig.log.clone(), rig.clock.clone());
    let mut notices = Vec::new();
    let runs = tasks.map(Ticker::new(&clock, ms(100)).starting_now(), usize::MAX, |_| {
        notices.push(millis(&clock));
        Job::new(log.work(0, 250)).delay(ms(20))
    });
    let mut finished = Polled::new(runs.times(3).count());
    rig.pass_with(1000, &mut finished);
    assert_eq!(finished.output, Some(3));
    drop(finished);
    assert_eq!((notices, rig.log.times()), (vec![0, 100, 200], vec![20, 120, 220]));

    // Waits for the last run; is disabled, enabled and finished.
    let mut rig = Rig::unlimited();
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let mut runs = Polled::new(tasks.every(ms(100), Overlap::Queue, |_| Job::new(log.work(0, 150))).count());
    rig.pass_with(300, &mut runs);
    tasks.pause();
    rig.pass_with(700, &mut runs);
    tasks.resume();
    rig.pass_with(10, &mut runs);
    drop(runs);
    rig.pass(1000);
    assert_eq!(rig.log.times(), [100, 250, 1000]);
}

#[test]
fn modern_async_scheduler() {
    // Two runs at a time and one pending; further ticks are skipped.
    let mut rig = Rig::new(|queue| queue.concurrency(2));
    let (tasks, log, clock) = (rig.tasks.clone(), rig.log.clone(), rig.clock.clone());
    let ticks = Ticker::new(&clock, ms(100)).starting_now();
    let runs = tasks.map(ticks, 3, |tick| Job::new(log.work(tick.since_origin().as_millis() as u32, 450)));
    let mut runs = Polled::new(runs.overlap(Overlap::Skip).unordered().count());
    rig.pass_with(560, &mut runs);
    drop(runs);
    rig.pass(1000);
    assert_eq!(rig.log.starts(), [(0, 0), (100, 100), (200, 450), (500, 550)]);
}

#[test]
fn jqu() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).rate(Rate::sliding(1, ms(100))));
    // New calls join the line.
    rig.add_many(3, 50);
    rig.pass(110);
    // One replaces the line.
    rig.tasks.clear();
    rig.add(rig.job(3, 500));
    rig.pass(100);
    // One replaces the line and the running call.
    rig.tasks.stop();
    rig.add(rig.job(4, 50));
    rig.pass(190);
    assert_eq!(rig.log.starts(), [(0, 0), (1, 100), (3, 200), (4, 300)]);

    // Calls are refused while one runs; then one repeats twice.
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let calls = tasks.map(stream::iter([5, 6, 7]), 1, |label| Job::new(log.work(label, 10))).overlap(Overlap::Skip);
    let repeats = tasks.map(stream::repeat(8), 1, |label| Job::new(log.work(label, 10))).times(2);
    rig.pass_with(1000, &mut Polled::new(calls.chain(repeats).count()));
    assert_eq!(rig.log.starts()[4..], [(5, 400), (8, 500), (8, 600)]);
}

#[test]
fn simple_in_memory_queue_consumers() {
    // A concurrency limit, delayed retries that block nothing, and a pause after three failures in a row.
    let retry = Backoff::fixed(ms(100));
    let mut rig = Rig::new(|queue| queue.concurrency(1).retry(9, retry).breaker(3, Duration::MAX));
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let (tx, rx) = mpmc::channel(8);
    tx.try_push_all([(0, 9), (1, 0)]).unwrap();
    let consumer = tasks.map(rx, 8, |(label, failures)| Job::fallible(log.flaky(label, 10, failures)));
    let mut consumer = Polled::new(consumer.unordered().count());
    rig.pass_with(5000, &mut consumer);
    assert_eq!((rig.log.starts(), tasks.is_paused()), (vec![(0, 0), (1, 10), (0, 110), (0, 220), (0, 330)], true));
}

#[test]
fn rx_queue_calls() {
    // Calls run one by one with a gap, and a stream is mapped with limited concurrency.
    for (limit, times) in [(1, [0, 50, 100]), (2, [0, 20, 50])] {
        let mut rig = Rig::unlimited();
        let (tasks, log, clock) = (rig.tasks.clone(), rig.log.clone(), rig.clock.clone());
        let calls = tasks.map(stream::iter(0..3).spaced(&clock, ms(20)), limit, |label| Job::new(log.work(label, 50)));
        let mut all = Polled::new(calls.collect::<Vec<_>>());
        rig.pass_with(1000, &mut all);
        assert_eq!((all.output, rig.log.times()), (Some(vec![Ok(0), Ok(1), Ok(2)]), times.to_vec()));
    }
}

#[test]
fn p_queue() {
    let rate = Rate::fixed(2, ms(100));
    let mut rig = Rig::new(|queue| queue.concurrency(2).timeout(ms(150)).rate(rate).rate_counts_running().paused());
    let (tasks, mut events) = (rig.tasks.clone(), rig.tasks.events(64));
    let slow = rig.add(rig.job(9, 999).priority(1));
    rig.add_many(2, 10);
    assert_eq!((tasks.queued(), tasks.queued_at(1), tasks.queued_at(0)), (3, 1, 2));
    let mut waits = [tasks.wait_empty(), tasks.wait_idle()].map(Polled::waiting);
    tasks.resume();
    rig.pass(100);
    assert_eq!((waits.each_ref().map(Polled::is_woken), tasks.running_at(1)), ([true, false], 1));
    rig.pass(50);
    assert_eq!((waits[1].run(), ready(slow)), (Some(&()), Err(JobError::TimedOut)));
    assert_eq!(rig.log.starts(), [(9, 0), (0, 0), (1, 100)]);
    assert_eq!(drain(&mut events).iter().filter(|event| matches!(event, Event::Started(_))).count(), 3);

    // One's own ordering, here the earliest deadline first; then pause and clear.
    for deadline in [30, 40, 10, 20] {
        rig.add(rig.job(deadline, 1).priority(-i64::from(deadline)));
    }
    rig.pass(50);
    tasks.pause();
    tasks.clear();
    assert_eq!((&rig.log.order()[3..], tasks.queued()), (&[10, 20, 30][..], 0));
}

#[test]
fn libp2p_queue() {
    let mut rig = Rig::serial();
    let (tasks, mut events) = (rig.tasks.clone(), rig.tasks.events(64));
    let dials = Keyed::new(tasks.clone(), 0);
    let mut joined = [1, 2].map(|label| Polled::waiting(dials.run("peer", ms(0), rig.job(label, 10))));
    let mut results: FuturesUnordered<_> = (3..6).map(|label| rig.add(rig.job(label, 10))).collect();
    rig.run();
    assert_eq!((tasks.queued(), tasks.running()), (3, 1));
    for wait in [tasks.wait_empty(), tasks.wait_idle(), tasks.wait_below(3)] {
        assert_eq!(ready(wait.until(value(()))), Err(TimeoutError::TimedOut(())));
    }
    rig.pass(20);
    assert!(joined.iter_mut().all(|dial| dial.run() == Some(&Ok(1))));
    assert_eq!(drain(&mut results), [Ok(3)]);
    tasks.stop();
    rig.run();
    assert_eq!(drain(&mut results), [Err(JobError::Cancelled), Err(JobError::Cancelled)]);
    assert_eq!(drain(&mut events).pop(), Some(Event::Idle));
}

#[test]
fn asyncc_queue() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).paused());
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let handler = |item| Job::new(log.work(item, 10));
    for job in (0..3).map(handler).chain([handler(3).front(), handler(4).priority(1)]) {
        rig.add(job);
    }
    let mut drained = Polled::waiting(tasks.wait_idle());
    tasks.resume();
    rig.pass(35);
    // Reset.
    tasks.clear();
    rig.pass(5);
    assert_eq!((drained.run(), rig.log.order()), (Some(&()), vec![4, 3, 0, 1]));
}

#[test]
fn async_task_queue() {
    let online = Arc::new(AtomicBool::new(true));
    let seen = online.clone();
    let mut rig = Rig::new(|queue| queue.concurrency(1).check(move |_| seen.load(SeqCst)));
    let log = rig.log.clone();
    let default_handler = |item| Job::new(log.work(item, 10));
    let [last, ..] = [(0, 0), (1, 1), (2, 1)].map(|(item, priority)| rig.add(default_handler(item).priority(priority)));
    rig.pass(15);
    online.store(false, SeqCst);
    rig.pass(100);
    assert_eq!((rig.log.order(), rig.tasks.is_paused()), (vec![1, 2], true));
    rig.tasks.abort(Select::All, "destroyed");
    rig.tasks.close();
    assert_eq!((ready(last), rig.runner.run()), (Err(JobError::Aborted("destroyed".into())), Some(&())));
}

#[test]
fn job_queue() {
    let mut rig = Rig::new(|queue| queue.concurrency(4).capacity(5).breaker(1, Duration::MAX));
    rig.add(rig.job(0, 10).cost(3));
    let bad = rig.add(Job::fallible(rig.log.flaky(1, 10, 1)).cost(4));
    for name in ["x", "y", "z"] {
        rig.add(rig.job(2, 10).name(name));
    }
    assert!(rig.tasks.try_add(rig.job(3, 10)).is_err());
    rig.run();
    let stats = rig.tasks.stats();
    assert_eq!(stats.load as f64 / stats.concurrency as f64, 0.75);
    let found = rig.tasks.jobs().into_iter().find(|job| job.name.as_deref() == Some("y")).unwrap();
    assert_eq!(rig.tasks.cancel(Select::Job(found.id)), 1);

    let tasks = rig.tasks.clone();
    let mut completion = Polled::waiting(tasks.wait_done());
    rig.pass(1000);
    assert_eq!(completion.run().unwrap().as_ref().unwrap_err().id, bad.id());
    assert_eq!((tasks.stats().done, tasks.stats().failed), (1, 1));
    let backlog: Vec<_> = tasks.take_queued().into_iter().map(|(job, _)| job.name.unwrap()).collect();
    assert_eq!(backlog, ["x", "z"]);
}

#[test]
fn h_util_async_queue() {
    let mut rig = Rig::serial();
    let handler = |item: &str| Job::fallible_once(value(item.parse::<u32>().map_err(|_| item.to_owned())));
    let handles = ["1", "two", "3"].map(|item| rig.add(handler(item)));
    handles[2].cancel();
    for _ in 0..10_000 {
        rig.add(handler("0"));
    }
    rig.runner.step();
    assert!(rig.tasks.queued() > 8000, "one turn did too much");
    assert_eq!(results(handles), [Ok(1), Err(JobError::Failed("two".into())), Err(JobError::Cancelled)]);
}

#[test]
fn async_queue_js() {
    let mut rig = Rig::serial();
    let mut events = rig.tasks.events(64);
    let [slow, quick] = [500, 10].map(|length| rig.add(rig.job(0, length).timeout(ms(100))).id());
    rig.run();
    rig.tasks.pause();
    rig.pass(300);
    rig.tasks.resume();
    rig.pass(10);
    assert_eq!(rig.log.times(), [0, 300]);
    let mut events = drain(&mut events);
    events.retain(|event| matches!(event, Event::Finished(..) | Event::Paused | Event::Resumed));
    let timed_out = Event::Finished(slow, Err(JobError::TimedOut));
    assert_eq!(events, [Event::Paused, timed_out, Event::Resumed, Event::Finished(quick, Ok(()))]);
}

#[test]
fn awaitqueue() {
    let mut rig = Rig::serial();
    let handles = ["a", "b", "c"].map(|name| rig.add(rig.job(0, 100).name(name)));
    rig.pass(130);
    let dump: Vec<_> = rig.tasks.jobs().into_iter().map(|job| (job.name.unwrap(), job.waited, job.ran)).collect();
    assert_eq!(dump, [("b".into(), Some(ms(100)), ms(30)), ("c".into(), Some(ms(130)), ms(0))]);
    rig.tasks.stop();
    let after = rig.add(rig.job(7, 0));
    rig.tasks.close();
    assert!(rig.tasks.try_add(rig.job(8, 0)).is_err());
    rig.run();
    assert_eq!(results(handles), [Ok(0), Err(JobError::Cancelled), Err(JobError::Cancelled)]);
    assert_eq!(ready(after), Ok(7));
}

#[test]
fn surrealdb_task_queue() {
    let mut rig = Rig::unlimited();
    let handles = rig.add_many(1000, 100);
    rig.run();
    assert_eq!((rig.tasks.running(), rig.log.alive()), (1000, 1000));
    let tasks = rig.tasks.clone();
    let mut idle = Polled::waiting(tasks.wait_idle());
    assert_eq!(tasks.abort(Select::All, format!("lost {}", "db1")), 1000);
    rig.run();
    assert_eq!((idle.run(), rig.log.alive()), (Some(&()), 0));
    assert_eq!(results(handles), vec![Err(JobError::Aborted("lost db1".into())); 1000]);
}

#[test]
fn easy_action_queue() {
    let mut rig = Rig::serial();
    let mut events = rig.tasks.events(64);
    let (tx, mut streamed) = mpmc::channel(8);
    let failing = rig.add(Job::fallible_once(value(Err::<(), _>("no"))));
    let plain = rig.add(Job::new(async { 1 + 1 }));
    rig.add(Job::fallible_once(async move { tx.push_all(0..3).await }));
    let slow = rig.add_many(4, 100);
    rig.run();
    rig.tasks.set_concurrency(3);
    rig.run();
    rig.tasks.clear();
    rig.pass(100);
    assert_eq!(
        (ready(failing), ready(plain), drain(&mut streamed)),
        (Err(JobError::Failed("no")), Ok(2), vec![0, 1, 2])
    );
    assert_eq!(results(slow), [Ok(0), Ok(1), Ok(2), Err(JobError::Cancelled)]);
    assert_eq!(drain(&mut events).pop(), Some(Event::Idle));
}

#[test]
fn resolve() {
    struct Request;

    impl IntoFuture for Request {
        type Output = char;
        type IntoFuture = std::future::Ready<char>;

        fn into_future(self) -> Self::IntoFuture {
            value('r')
        }
    }

    let mut rig = Rig::unlimited();
    let from_value = rig.add(Job::new(value("value")));
    let from_closure = rig.add(Job::restartable(|| value(2.5)));
    let from_future = rig.add(Job::new(async { vec![true] }));
    let from_builder = rig.add(Job::new(Request));
    rig.run();
    assert_eq!((ready(from_value), ready(from_closure)), (Ok("value"), Ok(2.5)));
    assert_eq!((ready(from_future), ready(from_builder)), (Ok(vec![true]), Ok('r')));
}

#[test]
fn requestq() {
    let again = Backoff::fixed(ms(0));
    let mut rig = Rig::new(|queue| queue.concurrency(1).retry(1, again));
    let pre_empted = rig.add(Job::fallible(rig.log.flaky(0, 10, 1)));
    rig.pass(5);
    rig.add(rig.job(9, 10).priority(i64::MAX).urgent());
    let by_default = rig.add(Job::fallible(rig.log.flaky(1, 10, 9)));
    let its_own = rig.add(Job::fallible(rig.log.flaky(2, 10, 9)).retry(3, again));
    let never = rig.add(Job::fallible_once(rig.log.flaky(3, 10, 9)()));
    rig.pass(1000);
    assert_eq!(rig.log.starts()[..3], [(0, 0), (9, 5), (0, 15)]);
    let failed = |tries| Err(JobError::Failed(tries));
    assert_eq!(results([pre_empted, by_default, its_own, never]), [Ok(0), failed(2), failed(4), failed(1)]);
}

#[test]
fn request_queue() {
    let mut rig = Rig::new(|queue| queue.concurrency(2).start_limit(3));
    rig.add_many(9, 10);
    rig.pass(100);
    assert_eq!(rig.log.times(), [0, 0, 10]);
    rig.tasks.set_start_limit(9);
    rig.run();
    assert_eq!(rig.tasks.cancel(Select::Running), 2);
    rig.run();
    assert_eq!([Select::Queued, Select::All].map(|which| rig.tasks.cancel(which)), [2, 2]);
    rig.run();
    assert_eq!((rig.log.order().len(), rig.log.alive(), rig.tasks.stats().starts_left), (7, 0, 5));
}

#[test]
fn orq() {
    within_a_minute(|| {
        let clock = ManualClock::new();
        let (tasks, runner) = Builder::new(clock.clone()).paused().build();
        let worker = std::thread::spawn(|| smol::block_on(runner)).thread().id();
        let cache = Keyed::new(tasks.clone(), 16);
        let get = |path: &str, lifetime, version: u32| {
            let transport = async move { (std::thread::current().id() == worker).then_some(version).ok_or(()) };
            cache.run(path.to_owned(), ms(lifetime), Job::fallible_once(transport))
        };

        let cancelled = Polled::waiting(get("/gone", 100, 0));
        drop(cancelled);
        let calls = [get("/users/1", 100, 1), get("/users/1", 100, 2), get("/news", 10, 3), get("/me", 100, 4)];
        let (answers, ()) =
            smol::block_on(futures::future::join(futures::future::join_all(calls), async { tasks.resume() }));
        assert_eq!((answers, tasks.stats().started), (vec![Ok(1), Ok(1), Ok(3), Ok(4)], 3));

        clock.advance(ms(10));
        cache.invalidate_if(|path| path.starts_with("/users"));
        let again = ["/users/1", "/news", "/me"].map(|path| smol::block_on(get(path, 100, 5)));
        assert_eq!(again, [Ok(5), Ok(5), Ok(4)]);
    });
}
