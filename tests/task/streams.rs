//! One handler over a stream, and periodic jobs.

use futures::{StreamExt, stream};

use crate::rig::*;

#[test]
fn results_come_in_order_of_input_or_of_completion() {
    for (unordered, expected, times) in
        [(false, [30, 10, 5, 1], [0, 0, 30, 30]), (true, [10, 5, 1, 30], [0, 0, 10, 15])]
    {
        let mut rig = Rig::unlimited();
        let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
        let map = tasks.map(stream::iter([30, 10, 5, 1]), 2, |length| Job::new(log.work(length, length.into())));
        let mut all = Polled::new(if unordered { map.unordered() } else { map }.collect::<Vec<_>>());
        rig.pass_with(100, &mut all);
        assert_eq!((all.output, rig.log.times()), (Some(expected.map(Ok).to_vec()), times.to_vec()));
    }
}

#[test]
fn a_slow_reader_still_sees_the_order_of_completion() {
    let mut rig = Rig::unlimited();
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let map = tasks.map(stream::iter([30, 10, 20]), 9, |length| Job::new(log.work(length, length.into())));
    let mut all = Polled::waiting(map.unordered().collect::<Vec<_>>());
    rig.pass(100);
    assert_eq!(all.run(), Some(&vec![Ok(10), Ok(20), Ok(30)]));
}

#[test]
fn a_map_waits_for_room_and_reports_a_close_last() {
    let mut rig = Rig::new(|queue| queue.concurrency(1).capacity(1));
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let mut all = Polled::new(tasks.map(stream::iter(0..), 9, |label| Job::new(log.work(label, 10))).collect());
    rig.pass_with(15, &mut all);
    tasks.close();
    rig.pass_with(100, &mut all);
    assert_eq!(all.output, Some(vec![Ok(0), Ok(1), Ok(2), Err(JobError::Closed)]));
}

#[test]
fn dropping_a_map_cancels_its_jobs_and_no_others() {
    let mut rig = Rig::new(|queue| queue.concurrency(2));
    let other = rig.add(rig.job(9, 10));
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let all = Polled::waiting(tasks.map(stream::iter(0..), 3, |label| Job::new(log.work(label, 10))).count());
    rig.run();
    drop(all);
    rig.pass(10);
    assert_eq!((ready(other), tasks.stats().cancelled, rig.log.order()), (Ok(9), 3, vec![9, 0]));
}

#[test]
fn a_map_that_skips_an_endless_source_yields_to_the_executor() {
    let rig = Rig::unlimited();
    let items = stream::iter(0..).inspect(|&item| assert!(item < 10_000, "the map does not yield"));
    let mut all = Polled::new(rig.tasks.map(items, 1, |label| rig.job(label, 10)).overlap(Overlap::Skip).count());
    assert!(all.step() && all.is_woken());
}

#[test]
fn a_tick_that_overlaps_is_skipped_queued_or_replaces() {
    let replaced = Err(JobError::Replaced);
    let cases = [
        (Overlap::Skip, [100, 400, 700], [Ok(0), Ok(0), Ok(0)]),
        (Overlap::Queue, [100, 350, 600], [Ok(0), Ok(0), Ok(0)]),
        (Overlap::Replace, [100, 200, 300], [replaced.clone(), replaced, Ok(0)]),
    ];
    for (overlap, times, expected) in cases {
        let mut rig = Rig::unlimited();
        let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
        let runs = tasks.every(ms(100), overlap, |_| Job::new(log.work(0, 250))).times(3);
        let mut all = Polled::new(runs.inspect(|_| assert!(log.alive() <= 1)).collect::<Vec<_>>());
        rig.pass_with(2000, &mut all);
        assert_eq!((rig.log.times(), all.output), (times.to_vec(), Some(expected.to_vec())), "{overlap:?}");
    }
}

#[test]
fn a_map_can_be_spawned() {
    let Rig { tasks, .. } = Rig::unlimited();
    let words = async move {
        let lengths = tasks.map(stream::iter(["a", "bc"]), 2, |word: &str| Job::new(std::future::ready(word.len())));
        lengths.collect::<Vec<_>>().await
    };
    // The rig's runner is gone, so the queue is closed.
    assert_eq!(smol::block_on(smol::spawn(words)), [Err(JobError::Closed)]);
}

#[test]
fn a_map_that_is_not_polled_keeps_no_other_add_from_the_room() {
    let mut rig = Rig::new(|queue| queue.capacity(1).paused());
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let mut map = Box::pin(tasks.map(stream::iter(0..), 9, |label| Job::new(log.work(label, 10))));
    assert_eq!(drain(&mut map), []);
    let mut other = Polled::waiting(tasks.add(rig.job(99, 10)));
    tasks.resume();
    rig.pass_with(100, &mut other);
    assert_eq!(rig.log.order(), [0, 99]);
}

#[test]
fn ticks_missed_in_a_stall_do_not_replace_each_other() {
    let mut rig = Rig::unlimited();
    let (tasks, log) = (rig.tasks.clone(), rig.log.clone());
    let runs = tasks.every(ms(100), Overlap::Replace, |_| Job::new(log.work(0, 10))).times(3);
    let mut all = Polled::new(runs.collect::<Vec<_>>());
    rig.pass(1050);
    rig.pass_with(1000, &mut all);
    assert_eq!((rig.log.times(), all.output), (vec![1050, 1100, 1200], Some(vec![Ok(0); 3])));
}
