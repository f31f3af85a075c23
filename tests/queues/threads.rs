//! Blocking calls and races on real threads.

use std::{
    sync::{Arc, Barrier},
    thread,
    time::Duration,
};

use wakeq::ForcePushError;

use crate::support::{Ask, Item, Kind, Limit, Outcome, Task, each, ids, stop_tracking};

#[test]
fn blocking_iterator_gives_every_item_until_the_close() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        thread::spawn(move || {
            let outcome = Task::new(tx.push_all(&mut (0..60).map(Item::untracked), Limit::Block(Duration::MAX))).now();
            assert_eq!(outcome, Outcome::OK);
            tx.close();
        });
        assert_eq!(ids(rx.iter()), Vec::from_iter(0..60));
    });
}

#[test]
fn blocked_thread_is_woken_by_a_close() {
    each(Kind::any, |kind| {
        for ask in [Ask::Pop, Ask::PopMany(2), Ask::PopVec(2), Ask::AtLeast(1)] {
            let (tx, mut rx) = kind.open();
            thread::spawn(move || tx.close());
            assert_eq!(Task::new(rx.call(ask, Limit::Block(Duration::MAX))).now(), Outcome::CLOSED);
        }
    });
}

#[test]
fn push_that_races_a_close_is_either_refused_or_popped() {
    each(Kind::any, |kind| {
        for round in 0..8 {
            let (mut tx, mut rx) = kind.open();
            let pusher = thread::spawn(move || {
                let mut source = (0..).map(Item::untracked);
                loop {
                    let mut batch = source.by_ref().take(1 + round % 4);
                    if let Outcome::Closed(rest) = Task::new(tx.push_all(&mut batch, Limit::Block(Duration::MAX))).now()
                    {
                        return rest[0];
                    }
                }
            });
            let mut popped = ids(rx.iter().take(round));
            rx.close();
            popped.extend(ids(rx.iter()));
            assert_eq!(popped, Vec::from_iter(0..pusher.join().unwrap()));
        }
    });
}

#[test]
fn timeouts_that_race_items_lose_none() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        stop_tracking();
        let limits = || (0..).map(|n| Limit::Block(Duration::from_micros(n % 20)));
        let pusher = thread::spawn(move || {
            stop_tracking();
            for id in 0..60 {
                let mut outcomes = limits().map(|limit| Task::new(tx.call(Ask::Reserve(id), limit)).now());
                assert_eq!(outcomes.find(|outcome| *outcome != Outcome::TimedOut(vec![id])), Some(Outcome::OK));
            }
        });
        let outcomes = limits().map(|limit| Task::new(rx.call(Ask::Pop, limit)).now());
        let popped = outcomes.filter(|outcome| *outcome != Outcome::TimedOut(vec![]));
        assert!(popped.take(60).eq((0..60).map(|id| Outcome::Done(vec![id]))));
        pusher.join().unwrap();
    });
}

#[test]
fn force_push_that_races_pops_and_a_close_loses_nothing() {
    each(Kind::is_shared, |kind| {
        let (tx, mut rx) = kind.open();
        let start = Arc::new(Barrier::new(3));
        let pushers = [0, 1].map(|parity| {
            let (tx, start) = (tx.fork(), start.clone());
            thread::spawn(move || {
                start.wait();
                let outside = (parity..1000).step_by(2).flat_map(|id| match tx.force_push(Item::untracked(id)) {
                    Ok(evicted) => [evicted, None],
                    Err(ForcePushError::Full(item)) => [Some(item), None],
                    Err(ForcePushError::Closed { item, evicted }) => [Some(item), evicted],
                });
                ids(outside.flatten())
            })
        });
        start.wait();
        let mut all = ids(rx.iter().take(5));
        rx.close();
        all.extend(pushers.into_iter().flat_map(|pusher| pusher.join().unwrap()));
        all.extend(rx.drain());
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..1000));
    });
}
